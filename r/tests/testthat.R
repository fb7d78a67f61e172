library(testthat)
library(kdmc)

test_check("kdmc")
