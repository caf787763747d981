# Makes the runs that the engine asks for, in batches of up to `jobs`.

new_dispatcher <- function(net, map, jobs, keep) {
  state <- list2env(list(waiting = list(), unconfirmed = list(), seconds = 0))

  hear <- function(event) {
    if (event$event == "note") {
      message(trimws(event$text, "right"))
    } else if (event$event == "run") {
      state$waiting <- c(state$waiting, list(event))
    } else {
      keep(event$model, event$parts$table)
      state$unconfirmed[[as.character(event$id)]] <- NULL
    }
  }

  # A batch waits a little to be full, as the engine chooses its runs one by one.
  next_event <- function(engine) {
    count <- length(state$waiting)
    if (count >= jobs || (count > 0 && !is_ready(engine, min(0.05 + state$seconds / 4, 30)))) {
      run_batch(state, engine, net$functions, map)
    }
    read_frame(engine)
  }

  # Keeps the runs that ended just as their engine died.
  recover <- function() {
    state$waiting <- list()
    for (run in state$unconfirmed) {
      request <- network_request(net, "outcome")
      request$header <- c(request$header, list(model = run$model), run$result)
      request$parts <- run$parts
      keep(run$model, ask(request)$parts$table)
    }
    state$unconfirmed <- list()
  }

  list(hear = hear, next_event = next_event, recover = recover)
}

# Workers also leave each result in a file, since an interrupted map gives none of them back.
run_batch <- function(state, engine, functions, map) {
  runs <- state$waiting
  state$waiting <- list()
  tasks <- lapply(runs, function(run) {
    list(fun = functions[[run$model]], arguments = lapply(run$arguments, unlist), file = tempfile("run"))
  })
  files <- vapply(tasks, `[[`, "", "file")
  results <- vector("list", length(runs))
  on.exit({
    for (k in which(file.exists(files))) results[k] <- list(readRDS(files[k]))
    unlink(files)
    send_results(state, engine, runs, results)
  })
  start <- Sys.time()
  mapped <- map(tasks, attempt)
  state$seconds <- as.numeric(Sys.time() - start, units = "secs")
  results <- lapply(seq_along(runs), function(k) {
    if (k <= length(mapped) && is.list(mapped[[k]])) mapped[[k]] else list(failure = "its worker ended with no result")
  })
}

send_results <- function(state, engine, runs, results) {
  finished <- which(lengths(results) > 0)
  for (k in finished) state$unconfirmed[[as.character(runs[[k]]$id)]] <- c(runs[[k]], list(result = results[[k]]))
  for (k in finished) write_bytes(engine, to_json(c(list(ask = "result", id = runs[[k]]$id), results[[k]])))
}

attempt <- function(task) {
  result <- tryCatch(
    list(value = do.call(task$fun, task$arguments)),
    error = function(error) list(failure = conditionMessage(error))
  )
  if (dir.exists(dirname(task$file))) {
    saveRDS(result, paste0(task$file, ".part"))
    file.rename(paste0(task$file, ".part"), task$file)
  }
  result
}

# So that a cluster's workers need not have this package.
environment(attempt) <- baseenv()
