# One function for each of Python's estimators. They only name the arguments; estimate() reads them.

evt_mean <- function(x, data = NULL, method = "auto", k = NULL, threshold = NULL, tail = "auto", ...,
                     by = NULL, bound = NULL, censored = NULL, counts = NULL, serial = FALSE,
                     level = 0.95, na.rm = FALSE) {
  estimate("mean", ...)
}

evt_quantile <- function(x, p, data = NULL, method = "auto", k = NULL, threshold = NULL, tail = "auto", ...,
                         by = NULL, bound = NULL, censored = NULL, counts = NULL, serial = FALSE,
                         level = 0.95, na.rm = FALSE) {
  estimate("quantile", ...)
}

evt_expected_shortfall <- function(x, p, data = NULL, method = "auto", k = NULL, threshold = NULL,
                                   tail = "auto", ..., by = NULL, bound = NULL, censored = NULL,
                                   counts = NULL, serial = FALSE, level = 0.95, na.rm = FALSE) {
  estimate("expected_shortfall", ...)
}

evt_hazard_premium <- function(x, r, data = NULL, method = "auto", k = NULL, threshold = NULL,
                               tail = "auto", ..., by = NULL, bound = NULL, censored = NULL,
                               counts = NULL, serial = FALSE, level = 0.95, na.rm = FALSE) {
  estimate("hazard_premium", ...)
}

evt_two_sided_deviation <- function(x, r, data = NULL, method = "auto", k = NULL, threshold = NULL,
                                    tail = "auto", part = "both", integral = "exact", ..., by = NULL,
                                    bound = NULL, censored = NULL, counts = NULL, serial = FALSE,
                                    level = 0.95, na.rm = FALSE) {
  estimate("two_sided_deviation", ...)
}

evt_layer_premium <- function(x, attachment, limit = Inf, data = NULL, method = "auto", k = NULL,
                              threshold = NULL, tail = "auto", ..., by = NULL, bound = NULL,
                              censored = NULL, counts = NULL, serial = FALSE, level = 0.95, na.rm = FALSE) {
  estimate("layer_premium", ...)
}

evt_exceedance_probability <- function(x, q, data = NULL, rate = NULL, method = "auto", k = NULL,
                                       threshold = NULL, tail = "auto", ..., by = NULL, bound = NULL,
                                       censored = NULL, counts = NULL, serial = FALSE, level = 0.95,
                                       na.rm = FALSE) {
  estimate("exceedance_probability", ...)
}

evt_tail_index <- function(x, data = NULL, method = "hill", k = NULL, threshold = NULL, tail = "right", ...,
                           by = NULL, bound = NULL, censored = NULL, counts = NULL, serial = FALSE,
                           level = 0.95, na.rm = FALSE) {
  estimate("tail_index", ...)
}

evt_compare_means <- function(x, y = NULL, data = NULL, kind = "difference", method = "auto", k = NULL,
                              tail = "auto", ..., bound = NULL, censored = NULL, counts = NULL,
                              serial = FALSE, level = 0.95, na.rm = FALSE) {
  # As in t.test(spend ~ arm, trial).
  if (inherits(x, "formula") && is.data.frame(y) && is.null(data)) {
    data <- y
    y <- NULL
  }
  estimate("compare_means", ..., .reader = two_arms)
}

evt_mean_path <- function(x, data = NULL, method = "peng", k = NULL, threshold = NULL, tail = "auto", ...,
                          censored = NULL, counts = NULL, serial = FALSE, level = 0.95, na.rm = FALSE) {
  estimate("mean_path", ...)
}

evt_quantile_path <- function(x, p, data = NULL, method = "weissman", k = NULL, threshold = NULL,
                              tail = "auto", ..., censored = NULL, counts = NULL, serial = FALSE,
                              level = 0.95, na.rm = FALSE) {
  estimate("quantile_path", ...)
}

evt_expected_shortfall_path <- function(x, p, data = NULL, method = "weissman", k = NULL, threshold = NULL,
                                        tail = "auto", ..., censored = NULL, counts = NULL, serial = FALSE,
                                        level = 0.95, na.rm = FALSE) {
  estimate("expected_shortfall_path", ...)
}

evt_hazard_premium_path <- function(x, r, data = NULL, method = "weissman", k = NULL, threshold = NULL,
                                    tail = "auto", ..., censored = NULL, counts = NULL, serial = FALSE,
                                    level = 0.95, na.rm = FALSE) {
  estimate("hazard_premium_path", ...)
}

evt_two_sided_deviation_path <- function(x, r, data = NULL, method = "weissman", k = NULL, threshold = NULL,
                                         tail = "auto", part = "both", integral = "exact", ...,
                                         censored = NULL, counts = NULL, serial = FALSE, level = 0.95,
                                         na.rm = FALSE) {
  estimate("two_sided_deviation_path", ...)
}

evt_layer_premium_path <- function(x, attachment, limit = Inf, data = NULL, method = "weissman", k = NULL,
                                   threshold = NULL, tail = "auto", ..., censored = NULL, counts = NULL,
                                   serial = FALSE, level = 0.95, na.rm = FALSE) {
  estimate("layer_premium_path", ...)
}

evt_exceedance_probability_path <- function(x, q, data = NULL, rate = NULL, method = "weissman", k = NULL,
                                            threshold = NULL, tail = "auto", ..., censored = NULL,
                                            counts = NULL, serial = FALSE, level = 0.95, na.rm = FALSE) {
  estimate("exceedance_probability_path", ...)
}

evt_tail_index_path <- function(x, data = NULL, method = "hill", k = NULL, threshold = NULL, tail = "right",
                                ..., censored = NULL, counts = NULL, serial = FALSE, level = 0.95,
                                na.rm = FALSE) {
  estimate("tail_index_path", ...)
}

evt_rho_path <- function(x, tau = 0, k = NULL, tail = "right", na.rm = FALSE) {
  estimate("rho_path")
}

evt_second_order <- function(x, tau = "auto", k = NULL, rho = NULL, tail = "right", na.rm = FALSE) {
  estimate("second_order", .class = "evt_parameters")
}

evt_censored_ml <- function(x, k = NULL, threshold = NULL, rho = "estimate", tail = "right", na.rm = FALSE) {
  estimate("censored_ml", .class = "evt_parameters")
}

evt_choose_k <- function(x, method = "amse", tail = "right", k_min = NULL, k_max = NULL, theta = 0.3,
                         criterion = "absolute", resamples = 200, subsample_exponent = 0.9, seed = 0,
                         na.rm = FALSE) {
  estimate("choose_k")
}

evt_diagnose <- function(x, data = NULL, tail = "auto", bound = NULL, censored = NULL, counts = NULL,
                         serial = FALSE, na.rm = FALSE) {
  estimate("diagnose", .class = "evt_diagnosis")
}

evt_truncated_tail_index <- function(x, y, k = NULL, kernel = "uniform", product_limit = "lynden-bell",
                                     weights = "jump", level = 0.95, na.rm = FALSE) {
  estimate("truncated_tail_index", .reader = truncated_pairs)
}

evt_truncated_tail_index_path <- function(x, y, k = NULL, kernel = "uniform", product_limit = "lynden-bell",
                                          weights = "jump", level = 0.95, na.rm = FALSE) {
  estimate("truncated_tail_index_path", .reader = truncated_pairs)
}

evt_product_limit <- function(x, y, method = "lynden-bell", na.rm = FALSE) {
  estimate("product_limit", .reader = truncated_pairs, .class = "evt_product_limit")
}

evt_danish <- function() ask("dataset", name = "danish")
evt_bmw <- function() ask("dataset", name = "bmw")
evt_aids <- function() list2DF(stats::setNames(ask("dataset", name = "aids"), c("x", "y")))
