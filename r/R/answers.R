#' Ask an emulator a question
#'
#' * `em_validate()` says how far it can be trusted. See `$verdict`, `$trust`, `$scores`, `$checks` and `$network`.
#' * `em_propagate()` says how the outputs vary when the inputs do. See `$shares`, `$chances` and `$fails`.
#' * `em_sensitivity()` says which inputs drive them. See `$curves` for the main effects.
#' * `em_calibrate()` finds the inputs that agree with observations. See `$draws`, `$errors` and `$modes`.
#' * `em_history_match()` finds those that observations rule out. See `$verdict` and `$not_ruled_out`.
#' * `em_optimize()` finds where an output is least, or greatest. See `$inputs` and `$next_runs`.
#'
#' @param em An emulator.
#' @param test Runs that it has not seen. Default: cross-validate.
#' @param observed A table with the columns `output`, `value` and `sd`. A column named after an input is the condition
#'   under which that row was observed.
#' @param covariance By output, the known covariance of its measurement errors: a matrix or a path. Without it,
#'   `noise = c(y = "fit")` learns them, and `discrepancy = c(y = "fit")` learns the gap from reality.
#' @param output The output to make least.
#' @param maximize Whether to make it greatest.
#' @param at_least,at_most Named bounds on outputs or inputs.
#' @param ... Other options of the command of the same name, with `_` for `-`: such as `above = c(y = 3)`,
#'   `fix = list(soil = "clay")` or `seed`.
#' @return A list with methods for `print()`, `plot()` and `as.data.frame()`. The last gives its `$table`.
#' @examplesIf nzchar(em_engine())
#' runs <- expand.grid(a = 0:4, b = 0:4)
#' runs$y <- runs$a + (runs$b - 1.5)^2
#' em <- emulate(y ~ ., data = runs, kind = "gp")
#' em_sensitivity(em)
#' em_optimize(em, "y", at_least = c(a = 1))$inputs
#' @export
em_validate <- function(em, test = NULL, ...) {
  answer <- new_answer(command(em, "validate", list(...), test), "validation")
  answer$scores <- answer$table
  answer
}

#' @rdname em_validate
#' @export
em_propagate <- function(em, ...) new_answer(command(em, "propagate", list(...)), "propagation", targets = em$targets)

#' @rdname em_validate
#' @export
em_sensitivity <- function(em, ...) new_answer(command(em, "sensitivity", list(...)), "sensitivity")

#' @rdname em_validate
#' @export
em_calibrate <- function(em, observed, ..., covariance = NULL) {
  request <- with_table(emulator_request(em, "calibrate", words = "<emulator>", options = list(...)), observed)
  if (length(covariance) && (is.null(names(covariance)) || is.data.frame(covariance))) {
    refuse("Name the output of each covariance, as in covariance = list(y = matrix).")
  }
  for (name in names(covariance)) {
    given <- covariance[[name]]
    word <- if (is_path(given)) path.expand(given) else paste0("<covariance ", match(name, names(covariance)), ">")
    if (!is_path(given)) request$parts[[word]] <- as_table(as.data.frame(unname(as.matrix(given))))
    request$header$flags <- c(request$header$flags, "--covariance", paste0(name, "=", word))
  }
  new_answer(ask(request), "calibration")
}

#' @rdname em_validate
#' @export
em_history_match <- function(em, observed, ...) {
  new_answer(command(em, "calibrate", list(history_match = TRUE, ...), observed), "history_match")
}

#' @rdname em_validate
#' @export
em_optimize <- function(em, output, maximize = FALSE, at_least = NULL, at_most = NULL, ...) {
  options <- list(at_least = at_least, at_most = at_most, ...)
  options[[if (maximize) "maximize" else "minimize"]] <- output
  new_answer(command(em, "optimize", options), "optimum", emulator = em, output = output)
}

new_answer <- function(reply, kind, ...) {
  answer <- c(reply$parts, lapply(reply$values, unlist))
  structure(answer, text = reply$text, ..., class = c(paste0("emulink_", kind), "emulink_answer"))
}

#' @export
print.emulink_answer <- function(x, ...) {
  cat(attr(x, "text"))
  invisible(x)
}

#' @export
as.data.frame.emulink_answer <- function(x, ...) x$table
