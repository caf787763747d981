#' Draw an emulator or an answer
#'
#' An emulator is drawn with its 95% interval as one input at a time moves. `ggplot2::autoplot()` takes the same
#' arguments, and gives a plot that can be added to.
#'
#' @param x An emulator, or an answer such as that of [em_validate()].
#' @param y The output to draw, or for a calibration the input. Default: the first for an emulator, and else all.
#' @param along The inputs to move. Default: each in a panel of its own.
#' @param at Named values at which to hold the other inputs. Default: their middles.
#' @param ... Passed to [plot.default()], as for `main` or `ylim`.
#' @return The data that are drawn, invisibly.
#' @export
plot.emulink <- function(x, y = NULL, along = NULL, at = NULL, ...) draw(slice_picture(x, y, along, at), ...)

#' @rdname plot.emulink
#' @export
plot.emulink_answer <- function(x, y = NULL, ...) draw(answer_picture(x, y), ...)

#' @exportS3Method ggplot2::autoplot
autoplot.emulink <- function(object, y = NULL, along = NULL, at = NULL, ...) { # nolint: object_name_linter.
  as_ggplot(slice_picture(object, y, along, at))
}

#' @exportS3Method ggplot2::autoplot
autoplot.emulink_answer <- function(object, y = NULL, ...) { # nolint: object_name_linter.
  as_ggplot(answer_picture(object, y))
}

ink <- c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")

draw <- function(picture, ...) {
  panels <- split(picture$data, picture$data$panel)
  if (length(panels) > 1) {
    before <- graphics::par(mfrow = rev(grDevices::n2mfrow(length(panels))), mar = c(4, 4, 1, 1))
    on.exit(graphics::par(before))
  }
  for (panel in panels) draw_panel(panel, picture, ...)
  invisible(picture$data)
}

draw_panel <- function(panel, picture, ...) {
  is_named <- !anyNA(panel$label)
  scaled <- if (picture$shares_height) picture$data else panel
  frame <- list(
    x = range(panel$x) + if (is_named) c(-0.5, 0.5) else 0,
    y = range(picture$floor, unlist(scaled[c("y", "lower", "upper")]), finite = TRUE),
    type = "n", xlab = panel$panel[1], ylab = picture$height, xaxt = if (is_named) "n" else "s",
    log = if (panel$log[1] == 1) "x" else ""
  )
  do.call(graphics::plot, utils::modifyList(frame, list(...)))
  if (is_named) graphics::axis(1, unique(panel$x), unique(panel$label))
  if (picture$has_diagonal) graphics::abline(0, 1, lty = 2, col = "grey50")
  lines <- split(panel, panel$line, drop = TRUE)
  colours <- rep_len(ink, nlevels(panel$line))[match(names(lines), levels(panel$line))]
  if (is_named) lines <- Map(beside, lines, 0.12 * (seq_along(lines) - (length(lines) + 1) / 2))
  Map(draw_line, lines, colours, is_named || picture$has_diagonal)
  corner <- if (is_named) "topright" else "topleft"
  if (length(lines) > 1) graphics::legend(corner, names(lines), col = colours, pch = 16, bty = "n")
}

beside <- function(line, shift) replace(line, "x", list(line$x + shift))

draw_line <- function(line, colour, is_dots) {
  if (is_dots) {
    graphics::segments(line$x, line$lower, y1 = line$upper, col = colour)
    graphics::points(line$x, line$y, pch = 16, col = colour)
  } else {
    shade <- grDevices::adjustcolor(colour, 0.25)
    graphics::polygon(c(line$x, rev(line$x)), c(line$lower, rev(line$upper)), col = shade, border = NA)
    graphics::lines(line$x, line$y, col = colour, lwd = 2)
  }
}

utils::globalVariables(".data")

as_ggplot <- function(picture) {
  data <- picture$data
  is_named <- !is.na(data$label)
  is_dots <- is_named | picture$has_diagonal
  if (all(is_named)) data$x <- factor(data$label, unique(data$label))
  mapping <- ggplot2::aes(
    .data$x, .data$y, ymin = .data$lower, ymax = .data$upper, colour = .data$line, fill = .data$line
  )
  colours <- rep_len(ink, nlevels(data$line))
  position <- if (all(is_named)) ggplot2::position_dodge(0.25) else "identity"
  ggplot2::ggplot(data, mapping) + list(
    if (picture$has_diagonal) ggplot2::geom_abline(linetype = 2, colour = "grey50"),
    if (any(is_dots)) ggplot2::geom_pointrange(data = data[is_dots, ], size = 0.2, position = position),
    # Beside panels of numbers, classes cannot have an axis of their own.
    if (any(is_named) && !all(is_named)) {
      ggplot2::geom_text(ggplot2::aes(label = .data$label), data[is_named, ], hjust = "inward", vjust = "inward")
    },
    if (!all(is_dots)) ggplot2::geom_ribbon(data = data[!is_dots, ], alpha = 0.25, colour = NA),
    if (!all(is_dots)) ggplot2::geom_line(data = data[!is_dots, ]),
    if (!is.null(picture$floor)) ggplot2::expand_limits(y = picture$floor),
    if (all(data$log == 1)) ggplot2::scale_x_log10(),
    ggplot2::scale_colour_manual(values = colours, aesthetics = c("colour", "fill")),
    ggplot2::facet_wrap("panel", scales = if (picture$shares_height) "free_x" else "free", strip.position = "bottom"),
    ggplot2::labs(x = NULL, y = picture$height, colour = NULL, fill = NULL),
    ggplot2::theme(strip.placement = "outside", legend.position = if (nlevels(data$line) > 1) "top" else "none")
  )
}
