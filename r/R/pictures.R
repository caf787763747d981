# Lays out each thing that can be drawn in one shape, for base graphics and ggplot2 alike.

# More panels than this cannot be read. The rest are drawn when they are named.
most_panels <- 12

new_picture <- function(height, panel, x, y, lower = y, upper = y, line = "", label = NA, log = 0,
                        shares_height = FALSE, has_diagonal = FALSE) {
  in_order <- function(names) factor(names, unique(names))
  data <- data.frame(panel = in_order(panel), line = in_order(line), x, y, lower, upper, label, log)
  data <- droplevels(data[as.integer(data$panel) <= most_panels, ])
  list(data = data, height = height, shares_height = shares_height, has_diagonal = has_diagonal)
}

slice_picture <- function(em, output, along, at, ...) {
  output <- c(output, em$targets)[1]
  held <- list(at = as_table(as.list(at)))
  rows <- ask(emulator_request(em, "slice", output = output, along = along, ..., parts = held))$parts$table
  new_picture(
    output, rows$along, rows$x, rows$mean, rows$lower, rows$upper, rows$line, rows$label, rows$log,
    shares_height = TRUE
  )
}

answer_picture <- function(answer, name) {
  switch(class(answer)[1],
    emulink_validation = checks_picture(only(answer$checks, name)),
    emulink_propagation = quantiles_picture(answer$quantiles, name, attr(answer, "targets")),
    emulink_sensitivity = indices_picture(only(answer$table, name)),
    emulink_calibration = draws_picture(answer$draws, name),
    emulink_history_match = {
      last <- ncol(answer$table)
      draws_picture(answer$table[answer$table[[last]] <= answer$cutoff, -last, drop = FALSE], name)
    },
    emulink_optimum = slice_picture(
      attr(answer, "emulator"), c(name, attr(answer, "output")), NULL, answer$inputs,
      moves_held = TRUE
    )
  )
}

check_drawn <- function(names, known) {
  for (name in setdiff(names, known)) refuse("'", name, "' cannot be drawn. There are ", toString(unique(known)), ".")
}

only <- function(table, names) {
  check_drawn(names, table$output)
  if (is.null(names)) table else table[table$output %in% names, ]
}

checks_picture <- function(checks) {
  is_class <- if (is.null(checks$true_class)) logical(nrow(checks)) else !is.na(checks$true_class)
  if (all(is_class)) {
    right <- stats::aggregate(list(share = checks$truth == checks$mean), checks[c("true_class", "output")], mean)
    return(new_picture(
      "share that is predicted", paste("true", right$output), seq_len(nrow(right)), right$share, 0,
      label = right$true_class
    ))
  }
  checks <- checks[!is_class, ]
  is_missed <- checks$truth < checks$lower | checks$truth > checks$upper
  checks <- checks[order(is_missed), ]
  new_picture(
    "predicted", paste("true", checks$output), checks$truth, checks$mean, checks$lower, checks$upper,
    line = ifelse(sort(is_missed), "missed", "in its 95% interval"), has_diagonal = TRUE
  )
}

quantiles_picture <- function(table, name, targets) {
  table <- only(table, if (is.null(name) && any(targets %in% table$output)) intersect(targets, table$output) else name)
  new_picture("chance of less", table$output, table$value, table$level)
}

indices_picture <- function(table) {
  table <- table[order(match(table$output, table$output), -table$total), ]
  is_shapley <- !is.null(table$shapley)
  kinds <- if (is_shapley) c(shapley = "Shapley effect") else c(total = "with other inputs", first = "alone")
  of <- function(ending) unlist(table[paste0(names(kinds), ending)], use.names = FALSE)
  picture <- new_picture(
    "share of the variance", paste("inputs of", table$output), seq_len(nrow(table)), of(""), of("_lower"), of("_upper"),
    line = rep(unname(kinds), each = nrow(table)), label = table$input, shares_height = TRUE
  )
  picture$floor <- 0
  picture
}

draws_picture <- function(draws, name) {
  check_drawn(name, names(draws))
  if (nrow(draws) < 2) refuse("Too few points are left to draw.")
  one <- function(input) {
    values <- draws[[input]]
    if (is.numeric(values)) {
      curve <- stats::density(values, from = min(values), to = max(values))
      return(data.frame(input, x = curve$x, y = curve$y, label = NA))
    }
    shares <- prop.table(table(values))
    data.frame(input, x = seq_along(shares), y = as.vector(shares), label = names(shares))
  }
  rows <- do.call(rbind, lapply(if (is.null(name)) names(draws) else name, one))
  new_picture("density", rows$input, rows$x, rows$y, lower = 0, label = rows$label)
}
