# Engines are child processes. Each ends when its socket closes, and so never outlives this one.

protocol <- "1"
pool <- new.env()

borrow_engine <- function() {
  if (!identical(pool$owner, Sys.getpid())) {
    # After a fork, the engines are still the parent's.
    close_idle()
    pool$owner <- Sys.getpid()
  }
  idle <- Filter(is_ours, pool$idle)
  pool$idle <- idle[-1]
  if (length(idle) > 0) idle[[1]] else start_engine()
}

return_engine <- function(engine) pool$idle <- c(list(engine), pool$idle)

close_engine <- function(engine) if (is_ours(engine)) close(engine)

close_idle <- function() {
  lapply(pool$idle, close_engine)
  pool$idle <- list()
}

# After closeAllConnections(), its number may belong to another connection.
is_ours <- function(engine) {
  number <- as.integer(engine)
  number %in% getAllConnections() && identical(attr(getConnection(number), "conn_id"), attr(engine, "conn_id"))
}

start_engine <- function() {
  path <- em_engine()
  if (!file.exists(path)) {
    no_engine(if (nzchar(path)) paste0("EMULINK_ENGINE is ", path, ", which is missing.") else "No engine is found.")
  }
  check <- tryCatch(
    suppressWarnings(system2(path, c("engine", "--protocol"), stdout = TRUE, stderr = TRUE)),
    error = conditionMessage
  )
  if (!identical(check, protocol)) {
    no_engine(paste(path, "is of another version, or cannot start:", check[1]))
  }

  address <- tempfile("engine", tempdir(check = TRUE))
  log <- paste0(address, ".log")
  on.exit(unlink(address))
  system2(path, c("engine", "--socket", shQuote(address)), stdout = log, stderr = log, wait = FALSE)
  deadline <- Sys.time() + 30
  while (!file.exists(address) && Sys.time() < deadline) Sys.sleep(0.005)
  if (!file.exists(address)) {
    stop("The engine did not start. ", paste(readLines(log), collapse = "\n"), call. = FALSE)
  }

  words <- strsplit(readLines(address), " ")[[1]]
  engine <- socketConnection("127.0.0.1", as.integer(words[1]), open = "r+b", blocking = TRUE, options = "no-delay")
  writeBin(charToRaw(words[2]), engine)
  read_frame(engine)
  engine
}

write_bytes <- function(engine, header, payload = raw()) {
  lengths <- writeBin(c(length(header), length(payload)), raw(), endian = "little")
  tryCatch(suspendInterrupts(writeBin(c(lengths, header, payload), engine)), error = died, warning = died)
}

is_ready <- function(engine, seconds) socketSelect(list(engine), timeout = seconds)

# An interrupt can come while it waits, and never within a frame.
read_frame <- function(engine) {
  while (!is_ready(engine, 0.2)) next
  take <- function(count) {
    bytes <- readBin(engine, "raw", count)
    if (length(bytes) < count) died() else bytes
  }
  suspendInterrupts({
    lengths <- readBin(take(8), "integer", 2, endian = "little")
    header <- take(lengths[1])
    payload <- take(lengths[2])
    unpack(header, payload)
  })
}

died <- function(...) {
  stop(errorCondition("The engine ended unexpectedly. The memory may have run out.", class = "emulink_dead_engine"))
}

.onUnload <- function(libpath) close_idle()
