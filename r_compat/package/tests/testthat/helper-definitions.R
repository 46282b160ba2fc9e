# The expected values come from the definitions, worked out here in R.

loss <- evt_danish()
claims <- data.frame(loss, line = factor(rep(c("motor", "fire"), c(1000, 1167)), c("motor", "unused", "fire")))

top <- function(x, i) sort(x, decreasing = TRUE)[i]
hill <- function(x, k) mean(log(top(x, 1:k) / top(x, k + 1)))
weissman <- function(x, k, p) top(x, k + 1) * (k / length(x) / (1 - p))^hill(x, k)
peng <- function(x, k) (sum(top(x, -(1:k))) + k * top(x, k + 1) / (1 - hill(x, k))) / length(x)

expect_input_error <- function(code, words) expect_error(code, words, class = "evtmean_input_error")
