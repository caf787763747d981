test_that("predictions keep the row names and are near the truth", {
  predicted <- predict(em, points)
  expect_identical(dimnames(predicted), list(c("p", "q"), c("y_mean", "y_sd", "y_lower", "y_upper")))
  expect_equal(predicted$y_mean, wave(points$a, points$b), tolerance = 1e-3)
  expect_identical(predict(em, list(a = 0.3, b = 0.5))$y_mean, predicted$y_mean[1])
  expect_equal(predict(em)$y_mean, waves(40)$y, tolerance = 1e-3)
  expect_output(print(em), "from 40 runs")
  expect_equal(summary(em)$models$y$runs, 40)
})

test_that("draws have the predicted mean and follow R's seed", {
  set.seed(1)
  draws <- simulate(em, 200, newdata = points)
  expect_equal(unname(rowMeans(draws)), predict(em, points)$y_mean, tolerance = 1e-4)
  set.seed(1)
  expect_identical(simulate(em, 200, newdata = points, long = TRUE)$y, unlist(draws, use.names = FALSE))
})

test_that("the command gives the same numbers and opens the same files", {
  files <- tempfile(fileext = c(".csv", ".emulink", ".emulink"))
  runs <- waves(15)
  write.csv(format(runs, digits = 17), files[1], row.names = FALSE, quote = FALSE)
  system2(em_engine(), c("fit", shQuote(files[1]), "--outputs y --seed 3 -q -o", shQuote(files[2])))
  ours <- emulate(y ~ a + b, runs, seed = 3)
  expect_identical(predict(read_emulator(files[2]), points), predict(ours, points))
  write_emulator(ours, files[3])
  printed <- read.csv(text = system2(em_engine(), c("predict", shQuote(files[c(3, 1)])), stdout = TRUE))
  expect_equal(printed$y_mean, predict(ours, runs)$y_mean, tolerance = 1e-14)
})

test_that("a saved emulator and its function work in a new session", {
  file <- tempfile()
  saveRDS(list(em, as.function(em)), file)
  script <- "library(emulink); x <- readRDS(commandArgs(TRUE)); cat(x[[2]](c(.3, .5)), predict(x[[1]])$y_mean[1])"
  printed <- system2(file.path(R.home("bin"), "Rscript"), shQuote(c("-e", script, file)), stdout = TRUE)
  expect_equal(scan(text = printed, quiet = TRUE), c(wave(0.3, 0.5), waves(1)$y), tolerance = 1e-3)
})

test_that("formulas choose the columns, and factors are classes", {
  runs <- transform(waves(40), soil = factor(c("clay", "l\u00f6ss")), junk = 1)
  runs$`my y` <- runs$y + (runs$soil == "clay")
  both <- emulate(cbind(y, `my y`) ~ . - junk, runs, kind = "gp")
  expect_identical(both$inputs, c("a", "b", "soil"))
  at <- list(a = 0.5, b = 0.5, soil = c("clay", "l\u00f6ss"))
  expect_equal(predict(both, at)$`my y_mean`, wave(0.5, 0.5) + 1:0, tolerance = 0.01)
  expect_named(simulate(both, 2, newdata = at)$sim_2, c("y", "my y"))
})

test_that("its function drives optim, also in forked workers", {
  f <- as.function(em, inputs = c("b", "a"))
  expect_equal(attr(f, "gradient")(c(0.5, 0.3)), c(1, 3 * cos(0.9)), tolerance = 0.01)
  best <- optim(c(0.5, 0.3), f, attr(f, "gradient"), method = "L-BFGS-B", lower = c(0.2, 0.1), upper = c(0.8, 0.4))
  expect_equal(best$par, c(0.2, 0.1))
  expect_equal(f(points), predict(em, points)$y_mean)
  moments <- attr(f, "moments")(unname(as.matrix(points[1:2])))
  expect_equal(moments$variance, predict(em, points)$y_sd^2, tolerance = 1e-4)
  skip_on_os("windows")
  expect_equal(unlist(parallel::mclapply(1:4, function(k) f(c(k / 5, 0.3)))), f(cbind(1:4 / 5, 0.3)))
})

test_that("the answers are the known ones, and are drawn", {
  varied <- list(a = em_normal(0, 1), b = em_normal(0, 1, within = c(-6, Inf)))
  plane <- emulate(em_network(em_model(formula = list(y = "a + 2 * b")), inputs = varied))
  spread <- em_propagate(plane)
  expect_equal(as.data.frame(spread)$sd, sqrt(5), tolerance = 0.01)
  indices <- em_sensitivity(plane)
  expect_equal(as.data.frame(indices)$first, c(0.2, 0.8), tolerance = 0.02)
  posterior <- em_calibrate(plane, data.frame(output = "y", value = 1, sd = 1), fix = c(b = 0))
  expect_equal(mean(posterior$draws$a), 0.5, tolerance = 0.1)
  twice <- data.frame(output = "y", value = c(0.9, 1.1))
  known <- em_calibrate(plane, twice, fix = c(b = 0), covariance = list(y = diag(2) + 0.5))
  expect_equal(var(known$draws$a), 0.5, tolerance = 0.1)
  learnt <- em_calibrate(plane, twice, fix = c(b = 0), noise = c(y = "fit"))
  expect_identical(learnt$errors$parameter, "y_noise_sd")
  match <- em_history_match(plane, list(output = "y", value = 0, sd = sqrt(5) / 3))
  expect_equal(match$not_ruled_out, 0.683, tolerance = 0.02)
  best <- em_optimize(em, "y", maximize = TRUE, at_most = c(b = 0.5))
  expect_equal(unlist(best$inputs), c(a = pi / 6, b = 0.5), tolerance = 0.01)
  check <- em_validate(em)
  expect_identical(check$trust, "good")

  pdf(NULL)
  on.exit(dev.off())
  slice <- plot(em, "y", along = "a", at = c(b = 0.9))
  expect_equal(slice$y, wave(slice$x, 0.9), tolerance = 0.01)
  skip_if_not_installed("ggplot2")
  for (one in list(em, spread, indices, posterior, match, best, check)) {
    expect_identical(ggplot2::autoplot(one)$data$y, plot(one)$y)
    expect_silent(print(ggplot2::autoplot(one)))
  }
})

test_that("renamed emulators link", {
  twice <- em_link(em, em_rename(em, a = "y", b = "c", y = "z"))
  expect_equal(as.function(twice)(c(0.1, 0.2, 0.3)), wave(wave(0.1, 0.2), 0.3), tolerance = 0.01)
})

test_that("bad input is an error that names the cause, and slips are warnings", {
  refused <- function(call, cause) expect_error(call, cause, class = "emulink_input_error")
  refused(emulate(z ~ ., waves(9)), "no column 'z'")
  refused(emulate(y ~ log(a), waves(9)), "not log")
  refused(emulate(y ~ ., waves(9), kernal = "matern52"), "Did you mean 'kernel'")
  refused(predict(em, list(a = 1)), "no column 'b'")
  refused(predict(em, list(a = NA, b = 1)), "'a'")
  refused(as.function(em)(1:3), "2 numbers")
  refused(read_emulator("nowhere.emulink"), "nowhere")
  expect_warning(predict(em, list(a = 9, b = 9)), "extrapolate", class = "emulink_warning")
})

test_that("a missing engine is explained, and a closed one replaced", {
  engine <- Sys.getenv("EMULINK_ENGINE")
  on.exit(Sys.setenv(EMULINK_ENGINE = engine))
  for (idle in pool$idle) close(idle)
  Sys.setenv(EMULINK_ENGINE = "no-such-engine")
  expect_error(predict(em, points), "install_emulink")
  Sys.setenv(EMULINK_ENGINE = engine)
  expect_equal(as.function(em)(c(0.3, 0.5)), wave(0.3, 0.5), tolerance = 1e-3)
})

test_that("a network has an estimate and a weak place", {
  first <- emulate(u ~ x, data.frame(x = 0:8 / 8, u = 3 + 0:8 / 8), kind = "gp")
  second <- emulate(y ~ u, data.frame(u = 0:8 / 8, y = sin(5 * 0:8 / 8)), kind = "gp")
  check <- em_validate(em_link(first, second))
  expect_identical(check$trust, "poor")
  expect_identical(check$network$weak_input, "u")
  expect_equal(check$network$weak_high, 4, tolerance = 0.01)
  expect_null(em_validate(second)$network)
})
