import pytest

import evtmean as em

# The expected values are worked out in R, from the definitions.
SCRIPT = """
source(reticulate::import("evtmean.r_compat")$r_source()$as_posix())
stopifnot(startsWith(reticulate::import("numpy")$`__version__`, "2"))
failure <- function(expression) tryCatch({ expression; "" }, error = conditionMessage)
is_plain <- function(v) if (is.list(v)) all(vapply(v, is_plain, TRUE)) else is.null(v) || is.atomic(v)

x <- evtmean$danish()
s <- sort(x, decreasing = TRUE)
hill <- cumsum(log(s[-2167])) / 1:2166 - log(s[-1])

r <- evtmean$mean(x, method = "peng", k = 200)
stopifnot(is_plain(r), round(r$estimate, 6) == 3.873517, r$k == 200, is.character(r$notes))
stopifnot(evtmean$mean(x, method = "peng", k = 200, confidence_level = 0.5)$high < r$high)
stopifnot(is_plain(evtmean$mean(x)), is_plain(evtmean$second_order(x)), evtmean$choose_k(x) == 546)
stopifnot(all.equal(evtmean$quantile(x, 0.999, method = "weissman", k = 200)$estimate,
                    s[201] * (200 / 2.167)^hill[200]))
deviation <- evtmean$two_sided_deviation(evtmean$bmw(), 0.9, method = "weissman", k = c(90, 110))
stopifnot(deviation$tails[[1]]$k == 90)

path <- evtmean$tail_index_path(data.frame(loss = x))
stopifnot(is.data.frame(path), all(vapply(path, is.atomic, TRUE)), all.equal(path$estimate, hill))
stopifnot(is.double(evtmean$rho_path(x, k = c(1000, 2000))$standard_error))
stopifnot(nrow(evtmean$tail_index_path(matrix(x), k = 200)) == 1)
aids <- evtmean$aids()
stopifnot(tail(evtmean$product_limit(aids[[1]], aids[[2]])$cdf, 1) == 1)

counts <- c(as.integer(1e6 * x), NA)
stopifnot(grepl("1 missing", failure(evtmean$tail_index(counts, k = 200))))
stopifnot(evtmean$tail_index(counts, k = 200, nan_policy = "omit")$n == 2167)
stopifnot(grepl("factor", failure(evtmean$mean(factor(x)))), grepl("text", failure(evtmean$mean(letters))))
stopifnot(grepl("one column", failure(evtmean$mean(cbind(x, x)))))
stopifnot(grepl("not known", failure(evtmean$mean(x, method = "'); 1/0; ('"))))
stopifnot(grepl("kk", failure(evtmean$mean(x, kk = 3))))
warned <- tryCatch(evtmean$mean(x^2, method = "peng", k = 200), warning = conditionMessage)
stopifnot(grepl("infinite", warned))
noted <- suppressWarnings(evtmean$mean(c(NA, x^2), method = "peng", k = 200, nan_policy = "omit"))
stopifnot(length(noted$notes) == 2, nrow(as.data.frame(noted)) == 1, as.data.frame(r)$high == r$high)
cat(format(r$high, digits = 17))
"""


def test_an_r_session_gets_ordinary_lists_and_data_frames(rscript):
    result = rscript(SCRIPT)
    assert result.returncode == 0, result.stderr
    _, high = em.mean(em.datasets.danish(), method="peng", k=200).confidence_interval()
    assert float(result.stdout) == pytest.approx(high, rel=1e-14)
