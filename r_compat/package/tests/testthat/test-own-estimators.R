test_that("a formula may be text or an R expression, whatever the workspace holds", {
  rho <- -1
  text <- "log_moment(1)"
  laws <- list(evt_asymptotics(text), evt_asymptotics(log_moment(1)), evt_asymptotics(~ log_moment(1)),
               evt_asymptotics(quote(log_moment(1))), evt_asymptotics(expression(log_moment(1))))
  for (law in laws) expect_equal(c(law$bias, law$variance), c("1/(1 - rho)", "gamma^2"))
  expect_equal(predict(laws[[1]], gamma = 1:2, rho = -3)$variance, c(1, 4))
  expect_equal(evt_verify(text, bias = 1 / (1 - rho))$verdict, "holds")
  expect_equal(evt_verify(log_moment(2) / gamma(3), limit = gamma^2)$verdict, "holds")
  expect_input_error(evt_asymptotics(quote(log_moment(1) + stop("run"))), "Cannot read")
})

test_that("the domain and the model reach the engine", {
  # Dekkers, Einmahl and de Haan's variance of the moment estimator, for a negative index.
  moment <- quote(log_moment(1) + 1 - 1 / (2 * (1 - log_moment(1)^2 / log_moment(2))))
  expect_equal(predict(evt_asymptotics(moment, domain = gamma < 0), gamma = -1, rho = -2)$variance, 4.8)
  weissman <- evt_verify(threshold * (fraction / p)^log_moment(1), variance = gamma^2, relative = TRUE,
                         centre = "true_quantile(p)", rate = ~ sqrt(k) / log(fraction / p),
                         tends = c("fraction/p" = Inf))
  expect_equal(weissman$verdict, "holds")
  expect_equal(evt_verify(log_moment(1), limit = p * gamma, censoring = ~ p)$verdict, "holds")
})

test_that("a wrong claim is refuted, with a witness", {
  verdicts <- evt_verify((1 - 1 / power_moment(q)) / q, bias = "(1 - q*gamma) / (1 - q*gamma - rho)",
                         variance = ~ gamma^2 * (1 - q * gamma) / (1 - 2 * q * gamma),
                         domain = q < 0 & gamma < 1)
  expect_equal(verdicts$verdict, c("holds", "refuted", "holds"))
  expect_output(print(verdicts), "witness +at gamma")
})

test_that("R code is held to the claimed law", {
  verdicts <- function(f, ...) evt_verify(f, ..., k = 200, replicates = 400, seed = 1)$verdict
  expect_equal(verdicts(hill, limit = gamma, bias = 1 / (1 - rho), variance = gamma^2, at = list(rho = -2)),
               rep("agrees", 3))
  expect_equal(verdicts(hill, bias = -1 / (1 - rho), variance = 2 * gamma^2), rep("differs", 2))
  expect_equal(verdicts(function(x, k) 1 / hill(x, k), limit = gamma), "differs")
  expect_equal(verdicts(peng, limit = mu, variance = gamma^4 / ((1 - gamma)^4 * (2 * gamma - 1))), rep("agrees", 2))
  expect_input_error(verdicts(function(x, k) var(x), limit = 1), "doubled")
})

study <- function(...) {
  evt_simulate("pareto(0.5)", 200, ..., k = 40, measure = "tail-index", replicates = 30)
}

test_that("an R function sees the samples that the built-in methods see", {
  with_limits <- function(x, k) evt_tail_index(x, k = k)
  runs <- study(list(hill, with_limits, ours = "hill", ~ log_moment(1)), raw = TRUE)
  runs <- split(runs, runs$estimator)
  expect_setequal(names(runs), c("hill", "with_limits", "ours", "log_moment(1)"))
  expect_equal(runs$hill$estimate, runs$ours$estimate)
  expect_equal(runs$with_limits$high, runs$ours$high)
})

test_that("an R function is given the measure's parameters by their names in R", {
  runs <- evt_simulate("pareto(0.5)", 50, function(x, q) q / 10, measure = "exceedance-probability", q = 3,
                       replicates = 2, raw = TRUE)
  expect_equal(runs$estimate, c(0.3, 0.3))
})

test_that("a seed repeats a study, and leaves R's stream alone", {
  noisy <- function(x, k) hill(x, k) + rnorm(1)
  set.seed(5)
  before <- .Random.seed
  expect_identical(study(noisy, seed = 1), study(noisy, seed = 1))
  expect_identical(.Random.seed, before)
  first <- study(noisy)
  expect_false(identical(study(noisy), first))
  set.seed(5)
  expect_identical(study(noisy), first)
  expect_output(print(first), "noisy")
  pdf(NULL)
  on.exit(dev.off())
  expect_silent(plot(first, "median_bias"))
})

test_that("an error in an R function fails its run only", {
  fussy <- function(x, k) if (x[1] > x[2]) stop("too large") else hill(x, k)
  expect_warning(table <- study(fussy, seed = 1), "too large", class = "evtmean_warning")
  expect_true(table$failed > 0 && table$failed < 1)
  expect_input_error(study(function(x, tuning) 1), "needs tuning")
})
