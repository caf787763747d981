test_that("tables and em_propagate() give the chance of failing", {
  runs <- waves(50)
  runs$y[runs$a > 0.7] <- NA
  suppressWarnings({
    brittle <- emulate(y ~ ., data = runs, kind = "gp")
    predicted <- predict(brittle, data.frame(a = c(0.2, 0.95), b = 0.5))
    fails <- em_propagate(brittle, samples = 1024)$fails
  })
  expect_equal(names(predicted)[5], paste0(names(fails), "_fails"))
  expect_equal(round(predicted[[5]]), c(0, 1))
  expect_lt(abs(fails - 0.3), 0.05)
})

test_that("a function warns once of points that are far from the runs", {
  f <- as.function(em, inputs = c("b", "a"))
  expect_warning(first <- f(c(4, 0.3)), "'b' is 4, outside the range of its runs")
  expect_equal(expect_silent(f(c(4, 0.3))), first)
})

test_that("complex numbers are refused", {
  runs <- waves(10)
  runs$y <- runs$y + 1i
  expect_error(emulate(y ~ ., data = runs), "complex numbers", class = "emulink_input_error")
})
