test_that("the estimates are those of the definitions", {
  expect_equal(evt_mean(loss, method = "peng", k = 200)$estimate, peng(loss, 200))
  expect_equal(evt_tail_index(loss, threshold = 10)$estimate, mean(log(loss[loss > 10] / 10)))
  p <- c(0.9999, 0.99)
  expect_equal(evt_quantile(loss, p, method = "weissman", k = 200)$estimate, weissman(loss, 200, p))
  expect_equal(evt_expected_shortfall(loss, p, method = "weissman", k = 200)$estimate,
               weissman(loss, 200, p) / (1 - hill(loss, 200)))
  chances <- evt_exceedance_probability(loss, weissman(loss, 200, p), method = "weissman", k = 200)
  expect_equal(chances$estimate, 1 - p)
  expect_equal(chances$q, weissman(loss, 200, p))
  expect_equal(evt_layer_premium(loss, 5, 10, method = "empirical")$estimate, mean(pmin(pmax(loss - 5, 0), 10)))
  expect_equal(evt_tail_index_path(loss, k = c(10, 50))$estimate, c(hill(loss, 10), hill(loss, 50)))
  expect_equal(evt_mean(loss, method = "sample", level = 0.8)$high, mean(loss) + qnorm(0.9) * sd(loss) / sqrt(2167))
})

test_that("every function runs with its defaults, prints and plots", {
  aids <- evt_aids()
  needed <- list(p = 0.999, r = 0.95, q = 100, attachment = 50)
  others <- c("install", "simulate", "verify", "asymptotics", "estimator", "custom_kernel", "danish", "bmw", "aids")
  pdf(NULL)
  on.exit(dev.off())
  for (name in setdiff(getNamespaceExports("evtmean"), paste0("evt_", others))) {
    arguments <- names(formals(name))
    samples <- if (name == "evt_compare_means") list(loss[1:300], loss[301:600]) else
      if ("y" %in% arguments) as.list(aids) else list(loss[1:400])
    result <- suppressWarnings(do.call(name, c(samples, needed[intersect(names(needed), arguments)])))
    expect_lt(length(capture.output(print(result))), 30, label = name)
    if (inherits(result, c("evt_estimate", "evt_product_limit"))) expect_silent(plot(result, main = name))
    if (is.data.frame(result)) expect_true(all(vapply(result, is.atomic, TRUE)), label = name)
  }
})

test_that("missing values are an error, unless na.rm leaves their rows out", {
  integers <- c(NA, as.integer(1e6 * loss))
  expect_error(evt_tail_index(integers, k = 200), "na.rm = TRUE", class = "evtmean_missing_error")
  expect_equal(evt_tail_index(integers, k = 200, na.rm = TRUE)$estimate, hill(integers[-1], 200))
  claims$line[1:10] <- NA
  expect_error(evt_mean(loss ~ line, claims), "grouping has 10", class = "evtmean_missing_error")
  expect_equal(evt_mean(loss ~ line, claims, na.rm = TRUE)$n, c(990, 1167))
})

test_that("a formula gives a row for each group, in the order of the levels", {
  fit <- evt_mean(loss ~ line, data = claims, method = "peng", k = 100)
  expect_equal(coef(fit), c(motor = peng(loss[1:1000], 100), fire = peng(loss[-(1:1000)], 100)))
  expect_equal(coef(evt_mean(loss, by = claims$line, method = "peng", k = 100)), coef(fit))
  expect_equal(evt_mean(2 * loss ~ 1, claims, method = "peng", k = 100)$estimate, 2 * peng(loss, 100))
  expect_equal(fit$tails$threshold, c(top(loss[1:1000], 101), top(loss[-(1:1000)], 101)))
  scale_of <- function(...) evt_tail_index(..., method = "gpd", k = 100)$details$scale
  expect_equal(scale_of(loss ~ line, claims), c(scale_of(loss[1:1000]), scale_of(loss[-(1:1000)])))
  both <- evt_quantile(loss ~ line, c(0.99, 0.999), claims, method = "weissman", k = 100)
  expect_equal(coef(both)[["fire, 99%"]], weissman(loss[-(1:1000)], 100, 0.99))
  expect_equal(confint(both, "fire, 99%", level = 0.5)[1, ],
               confint(evt_quantile(loss[-(1:1000)], 0.99, method = "weissman", k = 100, level = 0.5))[1, ])
})

test_that("labels stay text, and a group that is too small does not stop the others", {
  labels <- c("007", "Z\u00fcrich", "1 + 1")
  fit <- suppressWarnings(evt_mean(loss, by = factor(rep(labels, c(1000, 1166, 1)), labels)))
  expect_equal(fit$group, labels)
  expect_true(all(is.finite(fit$estimate[1:2])))
  expect_gt(length(fit$notes), 0)
})

test_that("censoring, counts, a bound and an order in time reach the estimate", {
  skip_if_not_installed("survival")
  policies <- data.frame(paid = pmin(loss, 50), capped = loss > 50)
  censored_hill <- hill(policies$paid, 200) * 200 / (200 - sum(policies$capped))
  expect_equal(evt_tail_index(survival::Surv(paid, !capped) ~ 1, policies, k = 200)$estimate, censored_hill)
  expect_equal(evt_tail_index(paid ~ 1, policies, censored = capped, k = 200)$estimate, censored_hill)
  expect_input_error(evt_mean(survival::Surv(loss, loss > 2, type = "left")), "Only right censoring")
  times <- rep(1:2, length.out = 2167)
  expect_equal(evt_mean(loss, counts = times, method = "peng", k = 300)$estimate, peng(rep(loss, times), 300))
  expect_lte(evt_quantile(loss, 0.99999, bound = 300)$high, 300)
  width <- function(...) diff(confint(suppressWarnings(evt_quantile(evt_bmw(), 0.01, ...)))[1, ])
  expect_gt(width(serial = TRUE), width())
})

test_that("two means are compared as t.test compares them", {
  welch <- t.test(loss ~ line, droplevels(claims), conf.level = 0.9)
  fit <- evt_compare_means(loss ~ line, claims, method = "welch", level = 0.9)
  expect_equal(c(fit$low, fit$high), c(welch$conf.int))
  expect_equal(fit$arms$estimate, unname(welch$estimate))
  expect_equal(evt_compare_means(loss[1:1000], loss[-(1:1000)])$estimate,
               evt_compare_means(loss ~ line, claims)$estimate)
  expect_output(print(fit), "motor - fire")
  expect_input_error(evt_compare_means(loss ~ seq_along(loss) %% 3), "two groups")
})

test_that("a kernel or a method may be the user's own", {
  flat <- function(u) 1
  expect_equal(evt_tail_index(loss, method = "kernel", kernel = flat, k = 200)$estimate, hill(loss, 200))
  expect_input_error(evt_custom_kernel(function(u) 2 * u), "increas")
  expect_equal(evt_tail_index(loss[1:300], method = hill, k = 50)$estimate, hill(loss[1:300], 50))
  for (own in list(~ log_moment(1), quote(log_moment(1L)), "log_moment(1)", evt_estimator(log_moment(a), a = 1))) {
    expect_equal(evt_mean(loss, method = own, k = 200)$estimate, peng(loss, 200))
  }
})

test_that("warnings and errors are conditions with classes", {
  warned <- expect_warning(evt_mean(loss^2, method = "peng", k = 200), "infinite", class = "evtmean_warning")
  expect_equal(warned$kind, "infinite-right")
  expect_equal(conditionCall(warned)[[1]], quote(evt_mean))
  expect_input_error(evt_mean(loss, method = "pen"), "Did you mean 'peng'")
  expect_input_error(evt_mean(loss, kk = 3), "no argument kk")
  expect_input_error(evt_mean(loss, level = 95), "between 0 and 1")
  expect_input_error(evt_mean(factor(loss)), "factor")
  expect_input_error(evt_mean(cbind(loss, loss)), "2 columns")
  expect_input_error(evt_mean(loss, counts = 1:3), "3 entries")
  expect_input_error(evt_mean(loss, counts = c(1, 0.5, rep(1, 2165))), "position 2\\b")
  expect_warning(evt_mean(c(loss, 1e5)), "position 2168.*count from 1", class = "evtmean_warning")
  expect_input_error(evt_mean(absent ~ line, claims), "absent")
  expect_input_error(evt_mean_path(loss ~ line, claims), "no groups")
  expect_input_error(evt_quantile(loss), "p is missing")
})
