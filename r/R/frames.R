# Turns tables and arguments into the engine's frames, and back.

verbatim <- function(text) structure(text, class = "json")

# Named vectors become objects, and numbers keep every digit.
plain <- function(value) {
  if (inherits(value, c("json", "AsIs"))) {
    return(value)
  }
  if (is.list(value) || length(value) > 1 || !is.null(names(value))) {
    return(lapply(as.list(value), plain))
  }
  plain_cell(value)
}

plain_cell <- function(value) {
  if (length(value) == 0 || is.na(value)) {
    NULL
  } else if (is.numeric(value)) {
    if (is.finite(value)) verbatim(sprintf("%.17g", value)) else paste0(value, "inity")
  } else if (is.logical(value)) {
    value
  } else {
    enc2utf8(as.character(value))
  }
}

to_json <- function(header) {
  charToRaw(jsonlite::toJSON(plain(header), auto_unbox = TRUE, null = "null", na = "null", json_verbatim = TRUE))
}

as_table <- function(table) {
  if (is.atomic(table) && !is.matrix(table)) table <- as.list(table)
  if (length(table) > 0 && is.null(colnames(table)) && is.null(names(table))) {
    refuse("A table must be a data frame, a named list of columns, or a path.")
  }
  tryCatch(
    data.frame(table, check.names = FALSE),
    error = function(error) refuse("The columns of a table must be of one length: ", conditionMessage(error))
  )
}

# Such cells would otherwise become text, and so each a class of its own.
refuse_compound <- function(name, cells) {
  if (is.complex(cells)) {
    refuse("'", name, "' holds complex numbers, which are not taken. Give Re() and Im() of them as two columns.")
  }
  if (is.list(cells) && any(vapply(cells, is.numeric, NA))) {
    refuse("'", name, "' is a list, but each cell must be one number. Use unlist(), or give a column for each number.")
  }
}

pack <- function(header, parts) {
  is_number <- function(cells) is.numeric(cells) || (is.logical(cells) && all(is.na(cells)))
  column <- function(name, cells) {
    refuse_compound(name, cells)
    if (is_number(cells)) list(name = name) else list(name = name, text = I(enc2utf8(as.character(cells))))
  }
  describe <- function(name, part) {
    if (is.raw(part)) {
      list(name = name, bytes = length(part))
    } else {
      list(name = name, rows = nrow(part), columns = unname(Map(column, names(part), part)))
    }
  }
  bytes <- function(part) if (is.raw(part)) part else to_bytes(unlist(Filter(is_number, as.list(part)), FALSE, FALSE))
  header$parts <- unname(Map(describe, as.character(names(parts)), parts))
  list(header = to_json(header), payload = as.raw(unlist(lapply(parts, bytes), use.names = FALSE)))
}

to_bytes <- function(numbers) writeBin(as.double(numbers), raw(), endian = "little")

to_numbers <- function(bytes) readBin(bytes, "double", length(bytes) / 8, endian = "little")

# The header, with data frames and bytes by name in `parts`. The reply to a function's call is bare numbers,
# with a header only if there are warnings.
unpack <- function(header, payload) {
  if (length(header) == 2) {
    return(list(event = "done", numbers = to_numbers(payload)))
  }
  text <- rawToChar(header)
  Encoding(text) <- "UTF-8"
  frame <- jsonlite::parse_json(text)
  source <- rawConnection(payload)
  on.exit(close(source))
  read_part <- function(part) {
    if (!is.null(part$bytes)) {
      return(readBin(source, "raw", part$bytes))
    }
    list2DF(by_name(part$columns, function(column) {
      if (is.null(column$text)) {
        numbers <- readBin(source, "double", part$rows, endian = "little")
        return(replace(numbers, is.na(numbers), NA))
      }
      cells <- as.character(column$text)
      replace(cells, cells == "", NA)
    }))
  }
  if (length(frame$parts) == 0) frame$numbers <- to_numbers(payload)
  frame$parts <- by_name(frame$parts, read_part)
  frame
}

by_name <- function(items, read) stats::setNames(lapply(items, read), vapply(items, `[[`, "", "name"))
