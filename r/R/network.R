#' Declare models and link them
#'
#' A model's input is fed by the output of the same name. `read_network()` opens a network file, whose simulators are
#' commands.
#'
#' @param simulator An R function whose arguments are the inputs. It returns the outputs by name or in order; an error
#'   or an `NA` is a failed run. `NULL` if the runs are made elsewhere, or a list with a `command` as in the network
#'   file.
#' @param ranges For each input that no model feeds: `c(low, high)`, its classes, a distribution, or the network file's
#'   settings as a list.
#' @param outputs The names of a model's outputs, or a named list of their settings. For a network, those that matter.
#' @param cost The cost of one run, in the units of a budget.
#' @param runs A table of the model's runs so far, or of runs of the whole network.
#' @param ... For `em_model()`, other keys of a model in the network file, such as `formula = list(y = "a * b")`. For
#'   `em_network()`, the models and fitted emulators, by name.
#' @param inputs A named list of how the network's inputs vary: see [em_normal()].
#' @param correlations,feedback,steps As in the network file.
#' @param path The network file.
#' @return A model, or a network.
#' @examplesIf nzchar(em_engine())
#' fall <- em_model(function(height) sqrt(19.62 * height), list(height = c(4, 48)), outputs = "speed")
#' air <- em_model(function(speed, area) 0.3 * area * speed^2, list(area = c(1, 2)), outputs = "drag")
#' em_network(fall = fall, air = air, inputs = list(height = em_normal(25, 5)))
#' @export
em_model <- function(simulator = NULL, ranges = list(), outputs = NULL, cost = NULL, runs = NULL, ...) {
  keys <- list(outputs = outputs, cost = cost, ...)
  arguments <- if (is.function(simulator)) formals(args(simulator))
  if (is.function(simulator) && !"..." %in% names(arguments)) {
    for (name in setdiff(names(ranges), names(arguments))) {
      refuse("The simulator has no argument '", name, "'. It has ", toString(names(arguments)), ".")
    }
  }
  if (!is.function(simulator)) keys$simulator <- simulator
  arguments <- arguments[names(arguments) != "..."]
  needed <- names(arguments)[vapply(arguments, identical, TRUE, quote(expr = ))] # nolint: spaces_inside_linter.
  model <- list(fun = if (is.function(simulator)) simulator, ranges = ranges, runs = runs, keys = keys)
  structure(c(model, list(arguments = names(arguments), needed = needed)), class = "emulink_model")
}

#' @rdname em_model
#' @export
em_network <- function(..., inputs = list(), outputs = NULL, runs = NULL, correlations = NULL, feedback = NULL,
                       steps = NULL) {
  models <- named_models(list(...), as.list(substitute(list(...)))[-1])
  is_fitted <- vapply(models, inherits, TRUE, "emulink")
  declared <- models[!is_fitted]
  known <- c(names(inputs), unlist(lapply(models, outputs_of)))
  sections <- lapply(declared, section_of, known)
  sections[names(models)[is_fitted]] <- lapply(names(models)[is_fitted], function(name) list(fitted = name))
  for (model in declared) {
    varied <- Filter(function(range) inherits(range, "emulink_distribution"), model$ranges)
    inputs <- c(inputs, varied[setdiff(names(varied), names(inputs))])
  }
  document <- list(
    models = sections[names(models)], inputs = if (length(inputs) > 0) inputs, outputs = outputs,
    correlations = correlations, feedback = feedback, steps = steps
  )
  new_network(
    list(document = document),
    functions = present(lapply(declared, `[[`, "fun")),
    emulators = models[is_fitted],
    runs = lapply(present(lapply(declared, `[[`, "runs")), read_table),
    whole = if (!is.null(runs)) read_table(runs)
  )
}

#' @rdname em_model
#' @export
read_network <- function(path) new_network(list(path = normalizePath(path, mustWork = FALSE)))

present <- function(items) Filter(Negate(is.null), items)

# A model with no name takes that of its variable, or of its first output.
named_models <- function(models, written) {
  given <- if (is.null(names(models))) character(length(models)) else names(models)
  for (k in seq_along(models)) {
    if (!inherits(models[[k]], c("emulink", "emulink_model"))) refuse("Make each model with em_model() or emulate().")
    if (given[k] == "") given[k] <- if (is.name(written[[k]])) deparse(written[[k]]) else outputs_of(models[[k]])[1]
  }
  for (name in given[duplicated(given)]) refuse("Two models are named '", name, "'. Give one of them another name.")
  stats::setNames(models, given)
}

outputs_of <- function(model) {
  if (inherits(model, "emulink")) {
    return(model$outputs)
  }
  outputs <- model$keys$outputs
  c(if (is.null(names(outputs))) unlist(outputs) else names(outputs), names(model$keys$formula))
}

# Its entry in a network file. An argument with a default is an input only if the network gives it.
section_of <- function(model, known) {
  taken <- union(intersect(model$arguments, c(model$needed, names(model$ranges), known)), names(model$ranges))
  settings <- function(range) {
    if (is.character(range) || is.factor(range)) {
      list(classes = as.character(range))
    } else if (is.numeric(range)) {
      unname(range)
    } else if (!inherits(range, "emulink_distribution")) {
      range
    }
  }
  inputs <- stats::setNames(lapply(taken, function(name) settings(model$ranges[[name]])), taken)
  c(list(inputs = if (length(inputs) > 0) inputs), model$keys)
}

# Its runs are in an environment, so that those of an interrupted design stay.
new_network <- function(source, functions = list(), emulators = list(), runs = list(), whole = NULL) {
  net <- list(source = source, functions = functions, emulators = emulators, whole = whole, made = new.env())
  net$made$runs <- runs
  ask(network_request(net, "network"))
  structure(net, class = "emulink_network")
}

network_request <- function(net, verb, options = list()) {
  if (!is.environment(net$made)) refuse("A network is needed, from em_network() or read_network().")
  runs <- net$made$runs
  parts <- stats::setNames(runs, sprintf("runs %s", names(runs)))
  parts$whole <- net$whole
  request <- new_request(verb, words = "<network>", options = options, parts = parts, emulators = net$emulators)
  request$header <- c(request$header, net$source)
  request
}

#' @export
print.emulink_network <- function(x, ...) {
  print(ask(network_request(x, "network"))$parts$table, row.names = FALSE)
  invisible(x)
}

#' How an input varies
#'
#' @param mean,sd The mean and standard deviation; for `em_lognormal()`, those of the natural logarithm.
#' @param low,mode,high The ends, and the likeliest value.
#' @param within Two ends at which to cut the distribution. `NA` or `Inf` leaves a side open.
#' @return A distribution, for the `inputs` of [em_network()].
#' @examples
#' em_normal(25, 5, within = c(0, NA))
#' @export
em_normal <- function(mean, sd, within = NULL) distribution(list(normal = c(mean, sd)), within)

#' @rdname em_normal
#' @export
em_lognormal <- function(mean, sd, within = NULL) distribution(list(lognormal = c(mean, sd)), within)

#' @rdname em_normal
#' @export
em_uniform <- function(low, high) distribution(list(uniform = c(low, high)))

#' @rdname em_normal
#' @export
em_loguniform <- function(low, high) distribution(list(loguniform = c(low, high)))

#' @rdname em_normal
#' @export
em_triangular <- function(low, mode, high) distribution(list(triangular = c(low, mode, high)))

distribution <- function(family, within = NULL) {
  if (!is.null(within)) family$within <- replace(within, is.infinite(within), NA)
  structure(lapply(family, unname), class = "emulink_distribution")
}
