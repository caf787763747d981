#' Fit an emulator
#'
#' Fits a fast stand-in for a simulator to a table of its runs, with no tuning. The result holds the bytes of its
#' file, so [saveRDS()] and parallel workers keep it whole.
#'
#' @param formula The outputs and the inputs, as in `y ~ .` or `cbind(y1, y2) ~ x1 + x2`. Or an [em_network()], whose
#'   models are each fitted to their own runs.
#' @param data The runs: a data frame, a list of columns, or a path. Factors, text and logicals are classes, and `NA`
#'   in an output marks a failed run.
#' @param kind `"auto"` (the default), `"gp"` or `"dgp"`.
#' @param seed The seed of all randomness. Default: 1.
#' @param validation Further runs, which decide between candidates.
#' @param ... Other options of `emulink fit`, with `_` for `-`: such as `noisy = "catch"`, `log_inputs = "k"`,
#'   `field = "level"` or `bounds = list(share = c(0, 1))`.
#' @return An object of class `emulink`.
#' @examplesIf nzchar(em_engine())
#' runs <- data.frame(height = seq(4, 48, by = 4))
#' runs$speed <- sqrt(19.62 * runs$height)
#' em <- emulate(speed ~ height, data = runs)
#' predict(em, list(height = c(10, 25)))
#' @export
emulate <- function(formula, data = NULL, kind = NULL, seed = NULL, validation = NULL, ...) {
  options <- list(kind = kind, seed = seed, quiet = TRUE, ...)
  if (inherits(formula, "emulink_network")) {
    return(new_emulator(ask(network_request(formula, "fit", options))))
  }
  if (!inherits(formula, "formula")) refuse("Start with a formula, as in emulate(y ~ ., data = runs).")
  data <- if (is.null(data)) stats::get_all_vars(formula) else data
  request <- new_request("fit", options = c(read_formula(formula, data), options))
  new_emulator(ask(with_table(with_table(request, data), validation, "validation")))
}

read_formula <- function(formula, data) {
  names_in <- function(terms) {
    for (term in Filter(Negate(is.name), terms)) {
      refuse("A formula takes the names of columns, and not ", deparse1(term), ". Add that to the data as a column.")
    }
    vapply(terms, as.character, "")
  }
  left <- if (length(formula) == 3) formula[[2]]
  outputs <- names_in(if (is.call(left) && left[[1]] == "cbind") as.list(left)[-1] else c(left))
  if (identical(formula[[length(formula)]], quote(.))) {
    return(list(outputs = unname(outputs)))
  }
  labels <- attr(stats::terms(formula, data = read_table(data)), "factors")
  if (length(labels) == 0) refuse("The formula has no inputs. Name some, or write a dot for all the other columns.")
  list(outputs = unname(outputs), inputs = names_in(lapply(rownames(labels)[rowSums(labels) > 0], str2lang)))
}

new_emulator <- function(reply) {
  about <- reply$emulator
  emulator <- lapply(about[c("key", "inputs", "outputs", "targets", "columns")], as.character)
  emulator$fields <- lapply(about$fields, as.character)
  emulator$file <- reply$parts$emulator
  emulator$best <- reply$parts$best
  structure(emulator, class = "emulink")
}

emulator_request <- function(em, ask, ...) {
  if (!inherits(em, "emulink")) refuse("An emulator is needed, from emulate(), em_design() or read_emulator().")
  new_request(ask, ..., emulators = list(`<emulator>` = em))
}

command <- function(em, verb, options = list(), table = NULL, flags = NULL) {
  ask(with_table(emulator_request(em, verb, words = "<emulator>", options = options, flags = flags), table))
}

#' Predict and draw from an emulator
#'
#' @param object An emulator.
#' @param newdata The points: a data frame, a list of columns, or a path. A column `NAME_sd` makes that input
#'   uncertain. Default: the runs of its first model.
#' @param level The probability inside each interval.
#' @param nsim The number of draws.
#' @param seed The seed of the draws. Default: one from R's generator, so that [set.seed()] works.
#' @param long Whether to give a row for each draw and point, as `emulink sample` does.
#' @param ... Other options of `emulink predict` or `emulink sample`, such as `outputs` or `mean_only`.
#' @return `predict()` gives `NAME_mean`, `NAME_sd`, `NAME_lower` and `NAME_upper` for each output. `simulate()` gives
#'   a row for each point and the columns `sim_1`, `sim_2` and so on, each a data frame if there are several outputs.
#'   The draws are joint across the points. Where some runs of a model failed, `predict()` adds `MODEL_fails`: the
#'   probability that one would fail at that point.
#' @export
predict.emulink <- function(object, newdata = NULL, level = 0.95, ...) {
  points <- points_of(object, newdata)
  predictions <- command(object, "predict", list(level = level, ...), points)$parts$table
  structure(predictions, row.names = .row_names_info(points, 0))
}

#' @rdname predict.emulink
#' @importFrom stats simulate
#' @export
simulate.emulink <- function(object, nsim = 1, seed = NULL, newdata = NULL, long = FALSE, ...) {
  seed <- if (is.null(seed)) sample.int(.Machine$integer.max, 1) else seed
  points <- points_of(object, newdata)
  draws <- command(object, "sample", list(draws = nsim, seed = seed, ...), points)$parts$table
  if (long) {
    return(draws)
  }
  rows <- .row_names_info(points, 0)
  one <- function(draw) if (ncol(draw) == 1) draw[[1]] else structure(draw, row.names = rows)
  columns <- lapply(split(draws[-(1:2)], draws[[1]]), one)
  structure(columns, names = paste0("sim_", seq_len(nsim)), row.names = rows, class = "data.frame", seed = seed)
}

points_of <- function(em, newdata) {
  points <- read_table(if (is.null(newdata)) em_runs(em)[[1]] else newdata)
  is_needed <- names(points) %in% c(em$columns, paste0(em$columns, "_sd"))
  if (all(em$columns %in% names(points))) points[is_needed] else points
}

#' @export
print.emulink <- function(x, ...) {
  cat(ask(emulator_request(x, "summary"))$text)
  invisible(x)
}

#' @export
summary.emulink <- function(object, ...) {
  description <- jsonlite::parse_json(command(object, "describe", flags = "--json")$text, simplifyVector = TRUE)
  structure(description, text = command(object, "describe")$text, class = "summary.emulink")
}

#' @export
print.summary.emulink <- function(x, ...) {
  cat(attr(x, "text"))
  invisible(x)
}

#' Files and links of emulators
#'
#' `write_emulator()` writes the file that the command, Python and C# open too. `em_report()` writes one page of
#' pictures. `em_link()` joins emulators with no new fit: each output feeds every input of the same name.
#'
#' @param em,.em An emulator.
#' @param path The file.
#' @param test Runs that the emulator has not seen. Default: cross-validate.
#' @param ... For `em_link()`, emulators. For `em_rename()`, `old = "new"`. For `em_report()`, options such as `title`.
#' @return An emulator, or for those that write, the path.
#' @export
read_emulator <- function(path) new_emulator(ask(new_request("load", words = path.expand(path))))

#' @rdname read_emulator
#' @export
write_emulator <- function(em, path) {
  ask(emulator_request(em, "save", words = path.expand(path), parts = list(file = em$file)))
  invisible(path)
}

#' @rdname read_emulator
#' @export
em_report <- function(em, path, test = NULL, ...) {
  options <- utils::modifyList(list(title = tools::file_path_sans_ext(basename(path))), list(...))
  command(em, "report", options, test, flags = c("--output", path.expand(path)))
  invisible(path)
}

#' @rdname read_emulator
#' @export
em_link <- function(...) {
  parts <- list(...)
  if (!all(vapply(parts, inherits, TRUE, "emulink"))) refuse("em_link() takes emulators. For models, use em_network().")
  new_emulator(ask(new_request("link", emulators = stats::setNames(parts, seq_along(parts)))))
}

#' @rdname read_emulator
#' @export
em_rename <- function(.em, ...) new_emulator(ask(emulator_request(.em, "rename", names = c(...))))
