#' An emulator as a plain function
#'
#' For [optim()], samplers and other packages that call a model themselves.
#'
#' @param x An emulator.
#' @param output The output. Default: the only one.
#' @param inputs The order of the inputs. Default: that of the runs' columns.
#' @param at Named values at which to hold the other inputs.
#' @param ... Not used.
#' @return A function from a vector, or a matrix with a row for each point, to the predicted means. A class is given
#'   by its position, from 0. Its attributes `gradient` and `moments` are functions of the same argument, and
#'   `lower` and `upper` are the inputs' ranges. It warns once of points that are far from the runs or where runs
#'   fail, and looks at only a sample of many calls.
#' @examplesIf nzchar(em_engine())
#' runs <- expand.grid(a = 0:4, b = 0:4)
#' runs$y <- (runs$a - 2.5)^2 + (runs$b - 1.5)^2
#' f <- as.function(emulate(y ~ ., data = runs, kind = "gp"))
#' optim(c(1, 1), f, gr = attr(f, "gradient"), method = "L-BFGS-B", lower = 0, upper = 4)$par
#' @export
as.function.emulink <- function(x, output = NULL, inputs = NULL, at = NULL, ...) {
  opening <- emulator_request(x, "function", output = output, inputs = inputs, at = at)
  reply <- ask(opening)
  ranges <- reply$parts$inputs
  results <- as.character(reply$results)

  caller <- function(want) {
    call <- list(ask = "call", want = want, warns = TRUE, emulators = list(em = x$key))
    header <- to_json(c(call, opening$header[-1]))
    function(points) call_function(list(header = header, payload = to_bytes(t(points))), opening)
  }
  shape <- function(values) {
    if (length(results) == 1) values else t(matrix(values, length(results), dimnames = list(results, NULL)))
  }
  means <- caller("mean")
  moments <- caller("moments")
  gradients <- caller("gradient")

  structure(
    function(x) shape(means(as_points(x, ranges$input))),
    moments = function(x) {
      both <- matrix(moments(as_points(x, ranges$input)), ncol = 2)
      list(mean = shape(both[, 1]), variance = shape(both[, 2]))
    },
    gradient = function(x) {
      points <- as_points(x, ranges$input)
      slopes <- gradients(points)[-seq_len(nrow(points) * length(results))]
      if (length(slopes) == nrow(ranges)) slopes else matrix(slopes, ncol = nrow(ranges), byrow = TRUE)
    },
    lower = stats::setNames(ranges$low, ranges$input),
    upper = stats::setNames(ranges$high, ranges$input)
  )
}

as_points <- function(x, inputs) {
  if (is.list(x)) x <- as_table(x)
  if (is.null(dim(x))) x <- if (length(inputs) == 1) cbind(x) else rbind(x)
  x <- as.matrix(if (all(inputs %in% colnames(x))) x[, inputs, drop = FALSE] else x)
  if (!is.numeric(x) || ncol(x) != length(inputs)) {
    refuse("A point must be ", length(inputs), " numbers, for ", toString(inputs), ".")
  }
  x
}

# A new engine must first be sent the emulator.
call_function <- function(frame, opening) {
  reply <- tryCatch(exchange(frame), emulink_dead_engine = function(death) list(event = "missing"))
  if (reply$event == "missing") {
    ask(opening)
    reply <- exchange(frame)
  }
  conclude(reply)$numbers
}
