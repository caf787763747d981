fall <- em_model(function(height, g = 9.81) c(speed = sqrt(2 * g * height)), list(height = c(4, 48)), "speed")
air <- em_model(function(speed, area) 0.3 * area * speed^2, list(area = c(1, 2)), "drag", cost = 2)

test_that("functions are linked by name, and a store is resumed", {
  store <- tempfile()
  linked <- quick_design(em_network(fall, air, inputs = list(height = em_normal(25, 5))), budget = 36, store = store)
  expect_equal(as.function(linked)(c(25, 1.5)), 0.45 * 19.62 * 25, tolerance = 0.01)
  first <- read.csv(file.path(store, "air.csv"))
  again <- em_network(fall, air)
  quick_design(again, runs = 20, store = store)
  expect_equal(head(em_runs(again)$air, nrow(first)), first)
  expect_identical(nrow(read.csv(file.path(store, "air.csv"))), 20L)
})

test_that("runs keep every digit, and forked workers make them", {
  skip_on_os("windows")
  net <- em_network(m = em_model(function(x) c(x / 3, Sys.getpid()), list(x = c(0, 1)), c("y", "worker")))
  runs <- em_run(net, count = 6, map = parallel::mclapply)
  expect_identical(runs$y, runs$x / 3)
  expect_true(any(runs$worker != Sys.getpid()))
  expect_identical(nrow(em_runs(quick_design(em_network(fall, air), runs = 9, map = parallel::mclapply))$air), 9L)
})

test_that("runs are asked for and told", {
  net <- em_network(fall)
  told <- em_add_runs(net, "fall", transform(em_suggest(net, 8), speed = sqrt(19.62 * height)))
  expect_length(em_runs(net), 0)
  expect_equal(as.function(emulate(told))(25), sqrt(19.62 * 25), tolerance = 1e-3)
  expect_error(em_add_runs(net, "fal", list(height = 5, speed = 1)), "Did you mean 'fall'")
})

test_that("an error is a failed run, and a broken simulator stops the design", {
  net <- em_network(m = em_model(function(x) if (x < 0.8) x else stop("too far"), list(x = c(0, 1)), "y"))
  expect_match(capture_warnings(quick_design(net, runs = 10)), "too far", all = FALSE)
  expect_identical(is.na(em_runs(net)$m$y), em_runs(net)$m$x >= 0.8)
  expect_error(quick_design(em_network(em_model(function(x) stop("no licence"), list(x = 0:1), "y")), 9), "no licence")
})

test_that("an interrupt keeps finished runs, those of its own batch too", {
  skip_on_os("windows")
  made <- c()
  slow <- function(x) {
    made <<- c(made, x)
    if (length(made) == 3) {
      tools::pskill(Sys.getpid(), tools::SIGINT)
      Sys.sleep(60)
    }
    x^2
  }
  net <- em_network(m = em_model(slow, list(x = c(0, 1)), "y"))
  expect_identical(tryCatch(quick_design(net, 12, map = lapply, jobs = 4), interrupt = class)[1], "interrupt")
  expect_identical(em_runs(net)$m$x, made[1:2])
  expect_identical(em_runs(quick_design(net, 12))$m$x, made[-3])
})

test_that("a simulator may call an emulator, and a goal is named", {
  f <- as.function(em)
  net <- em_network(em_model(function(x) f(c(x, 0.5)), list(x = c(0.1, 0.9)), "z"))
  expect_equal(quick_design(net, 12, maximize = "z")$best$x, pi / 6, tolerance = 0.02)
})
