#' Choose runs and make them
#'
#' `em_design()` runs the simulators where it helps most, and fits the network. Finished runs stay in `net` whatever
#' happens, an interrupt included, and calling again goes on from them. `em_run()` runs the true network end to end, as
#' for test runs. For simulators that you run yourself, `em_suggest()` lists the most useful runs, `em_add_runs()` takes
#' the finished ones, and [emulate()] fits the network.
#'
#' @param net A network.
#' @param runs For `em_design()`, the runs that each model should have. For `em_add_runs()`, a table of them.
#' @param budget The cost of all the runs together, in place of `runs`. Each goes to the model that gains most.
#' @param store A folder to which each run is written as it ends, and from which a later call goes on.
#' @param map A function like [lapply()] that runs R simulators side by side, such as `parallel::mclapply`.
#' @param jobs The runs to keep going at once. Default: 1, or with `map` the option `mc.cores`, or 2.
#' @param observed Observations, as for [em_calibrate()], on whose inputs the runs are then spent.
#' @param points A table of the network's inputs.
#' @param count How many points to choose.
#' @param model The name of a model.
#' @param x A network or an emulator.
#' @param ... Other options of the command, such as `minimize = "y"`, `tolerance`, `kind`, `seed` or `quiet`.
#' @return `em_design()` gives an emulator, with `$best` after a design for a goal. `em_add_runs()` gives a new network,
#'   `em_runs()` a list of each model's runs, and the others a data frame.
#' @examplesIf nzchar(em_engine())
#' net <- em_network(fall = em_model(function(height) sqrt(19.62 * height), list(height = c(4, 48)), "speed"))
#' em <- em_design(net, runs = 8, kind = "gp")
#' em_suggest(net, 2)
#' @export
em_design <- function(net, runs = NULL, budget = NULL, store = NULL, map = NULL, jobs = NULL, observed = NULL, ...) {
  if (is.null(runs) && is.null(budget)) {
    refuse("Say how far to go: runs for each model, or a budget for the cost of all the runs.")
  }
  options <- list(runs = runs, budget = budget, ...)
  request <- function() with_table(network_request(net, "design", options), observed, "observed")
  keep <- function(model, row) keep_runs(net, model, row)
  em <- new_emulator(with_simulators(net, request, store, map, jobs, keep))
  if (!is.null(store)) net$made$runs[names(net$functions)] <- em_runs(em)[names(net$functions)]
  em
}

#' @rdname em_design
#' @export
em_run <- function(net, points = NULL, count = NULL, store = NULL, map = NULL, jobs = NULL, ...) {
  request <- function() with_table(network_request(net, "run", list(count = count, ...)), points)
  with_simulators(net, request, store, map, jobs, keep = function(model, row) NULL)$parts$table
}

#' @rdname em_design
#' @export
em_suggest <- function(net, count = 1, observed = NULL, ...) {
  ask(with_table(network_request(net, "suggest", list(count = count, ...)), observed, "observed"))$parts$table
}

#' @rdname em_design
#' @export
em_add_runs <- function(net, model, runs) {
  runs <- read_table(runs)
  check <- network_request(net, "network")
  check$parts[[paste("runs", model)]] <- runs
  ask(check)
  net$made <- list2env(as.list(net$made))
  keep_runs(net, model, runs)
  net
}

#' @rdname em_design
#' @export
em_runs <- function(x) if (inherits(x, "emulink_network")) x$made$runs else ask(emulator_request(x, "runs"))$parts

keep_runs <- function(net, model, runs) {
  runs[] <- lapply(runs, function(cells) if (is.factor(cells)) as.character(cells) else cells)
  before <- net$made$runs[[model]]
  if (NROW(before) > 0) {
    before[setdiff(names(runs), names(before))] <- NA
    runs[setdiff(names(before), names(runs))] <- list(rep(NA, nrow(runs)))
    runs <- rbind(before, runs, make.row.names = FALSE)
  }
  net$made$runs[[model]] <- runs
}

with_simulators <- function(net, request, store, map, jobs, keep) {
  if (is.null(jobs) && !is.null(map)) jobs <- getOption("mc.cores", 2)
  listener <- new_dispatcher(net, if (is.null(map)) lapply else match.fun(map), if (is.null(map)) 1 else jobs, keep)
  complete <- function() {
    listener$recover()
    made <- request()
    made$header$options$jobs <- jobs
    made$header$store <- if (!is.null(store)) path.expand(store)
    made$header$hosted <- names(net$functions)
    made$header$environment <- unclass(Sys.getenv())
    made
  }
  converse(complete, listener)
}
