test_that("a result has one row, with no note, one or two", {
  fits <- suppressWarnings(list(
    evt_mean(loss, method = "peng", k = 200),
    evt_mean(loss^2, method = "peng", k = 200),
    evt_mean(c(NA, loss^2), method = "peng", k = 200, na.rm = TRUE)
  ))
  expect_equal(lengths(lapply(fits, function(fit) fit$notes)), 0:2)
  for (fit in fits) {
    expect_identical(class(as.data.frame(fit)), "data.frame")
    expect_equal(nrow(as.data.frame(fit)), 1)
  }
  expect_identical(class(do.call(rbind, fits)), "data.frame")
  expect_equal(nrow(do.call(rbind, fits)), 3)
})

test_that("a saved result gives intervals at any level", {
  file <- tempfile()
  saveRDS(evt_tail_index(loss, k = 200), file)
  fit <- readRDS(file)
  limits <- hill(loss, 200) * exp(qnorm(c(0.05, 0.95)) / sqrt(200))
  expect_equal(confint(fit, level = 0.9), matrix(limits, 1, dimnames = list("tail index", c("5 %", "95 %"))))
  expect_equal(summary(fit)$tails$threshold, top(loss, 201))
  expect_output(print(summary(fit)), "Fitted tails")
  expect_equal(as.numeric(fit), hill(loss, 200))
  fit$estimate <- 0
  expect_input_error(confint(fit, level = 0.9), "anew")
})

test_that("broom tidies a result", {
  skip_if_not_installed("broom")
  fit <- evt_quantile(loss, c(0.99, 0.999))
  tidied <- broom::tidy(fit, conf.level = 0.8)
  expect_equal(names(tidied)[1:6], c("term", "p", "estimate", "std.error", "conf.low", "conf.high"))
  expect_equal(tidied$conf.high, evt_quantile(loss, c(0.99, 0.999), level = 0.8)$high)
})

test_that("a result works in dplyr", {
  skip_if_not_installed("dplyr")
  lines <- dplyr::group_by(claims, line)
  expected <- c(hill(loss[1:1000], 50), hill(loss[-(1:1000)], 50))
  expect_equal(dplyr::summarise(lines, evt_tail_index(loss, k = 50))$estimate, expected)
  expect_equal(unname(dplyr::summarise(lines, gamma = coef(evt_tail_index(loss, k = 50)))$gamma), expected)
  packed <- dplyr::summarise(lines, fit = evt_tail_index(loss, k = 50))$fit
  expect_equal(packed$estimate, expected)
  expect_false(inherits(packed, "evt_estimate"))
  expect_false(inherits(dplyr::filter(evt_tail_index_path(loss), k < 10), "evt_estimate"))
})

test_that("a plot shows the interval, and leaves the settings as they were", {
  pdf(NULL)
  on.exit(dev.off())
  margins <- par("mai")
  fit <- evt_mean(loss)
  plot(fit)
  expect_true(par("usr")[3] < fit$low && fit$high < par("usr")[4])
  expect_silent(plot(suppressWarnings(evt_mean(loss^2 ~ line, claims, method = "peng", k = 100))))
  expect_equal(par("mai"), margins)
})

test_that("nothing in base R is masked", {
  expect_match(getNamespaceExports("evtmean"), "^evt_")
})
