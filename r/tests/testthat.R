library(testthat)
library(emulink)

# The engine is installed apart, and nothing works without it.
if (nzchar(em_engine())) test_check("emulink")
