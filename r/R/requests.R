# Asks the engine for something, and follows the work to its end.

endings <- c("done", "refused", "failed", "cancelled", "missing")

refuse <- function(...) stop(errorCondition(paste0(...), class = "emulink_input_error"))

new_request <- function(ask, ..., parts = list(), emulators = list()) {
  list(header = list(ask = ask, ...), parts = parts, emulators = emulators)
}

is_path <- function(table) is.character(table) && is.null(names(table)) && !is.matrix(table)

# Adds a table as a command's next argument, or as the value of one of its options.
with_table <- function(request, table, option = NULL) {
  if (is.null(table)) {
    return(request)
  }
  word <- if (is_path(table)) path.expand(table) else paste0("<", c(option, "table")[1], ">")
  if (!is_path(table)) request$parts[[word]] <- as_table(table)
  if (is.null(option)) {
    request$header$words <- c(request$header$words, word)
  } else {
    request$header$options[[option]] <- word
  }
  request
}

read_table <- function(table) {
  if (is_path(table)) ask(new_request("read", words = path.expand(table)))$parts$table else as_table(table)
}

request_frame <- function(request, with_files) {
  header <- c(request$header, list(folder = getwd(), emulators = lapply(request$emulators, `[[`, "key")))
  if (with_files) {
    for (emulator in request$emulators) request$parts[[emulator$key]] <- emulator$file
  }
  pack(header, request$parts)
}

ask <- function(request) {
  force(request)
  converse(function() request)
}

# If the engine dies, another gets the request, made afresh with any runs so far.
converse <- function(request, listener = NULL) {
  with_files <- FALSE
  for (attempt in 1:4) {
    frame <- request_frame(request(), with_files)
    reply <- tryCatch(exchange(frame, listener), emulink_dead_engine = function(death) close_idle())
    if (identical(reply$event, "missing")) {
      with_files <- TRUE
    } else if (!is.null(reply$event)) {
      return(conclude(reply))
    }
  }
  died()
}

exchange <- function(frame, listener = NULL) {
  engine <- borrow_engine()
  has_ended <- FALSE
  on.exit(if (has_ended) return_engine(engine) else abandon(engine, listener))
  write_bytes(engine, frame$header, frame$payload)
  repeat {
    event <- if (is.null(listener)) read_frame(engine) else listener$next_event(engine)
    has_ended <- event$event %in% endings
    if (has_ended) {
      return(event)
    }
    if (!is.null(listener)) listener$hear(event)
  }
}

# Runs that have finished may still be on their way back.
abandon <- function(engine, listener) {
  on.exit(close_engine(engine))
  if (!is.null(listener)) {
    tryCatch(
      {
        write_bytes(engine, to_json(list(ask = "cancel")))
        while (!(event <- read_frame(engine))$event %in% endings) listener$hear(event)
      },
      emulink_dead_engine = identity
    )
  }
}

conclude <- function(reply) {
  if (reply$event == "refused") refuse(reply$message)
  if (reply$event != "done") stop(reply$message, call. = FALSE)
  for (text in reply$warnings) warning(warningCondition(text, class = "emulink_warning"))
  reply
}
