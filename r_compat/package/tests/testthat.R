library(testthat)
library(evtmean)

test_check("evtmean")
