#' Find or install the engine
#'
#' The package does its work through the `emulink` command. It looks for that in the environment variable
#' `EMULINK_ENGINE`, then on the `PATH`, and then where `install_emulink()` puts it.
#'
#' @param from A release's archive for this system, as a path or an address, or the folder that it unpacks to.
#' @return `em_engine()` gives the command's path, or `""` if there is none. `install_emulink()` gives the new path.
#' @examples
#' em_engine()
#' @export
em_engine <- function() {
  named <- Sys.getenv("EMULINK_ENGINE")
  if (nzchar(named)) {
    return(path.expand(named))
  }
  found <- c(Sys.which("emulink"), file.path(own_folder(), engine_name()))
  unname(c(found[file.exists(found)], "")[1])
}

#' @rdname em_engine
#' @export
install_emulink <- function(from) {
  if (!dir.exists(from)) {
    work <- tempfile()
    dir.create(work)
    on.exit(unlink(work, recursive = TRUE))
    archive <- from
    if (grepl("^[a-z]+://", from)) {
      archive <- file.path(work, "archive")
      utils::download.file(from, archive, mode = "wb")
    }
    unpack <- if (grepl("[.](zip|whl)$", from)) utils::unzip else utils::untar
    unpack(archive, exdir = work)
  }
  files <- list.files(if (dir.exists(from)) from else work, recursive = TRUE, full.names = TRUE)
  engine <- files[basename(files) == engine_name()]
  if (length(engine) != 1) {
    refuse(from, " does not hold the emulink command for this system.")
  }
  dir.create(own_folder(), recursive = TRUE, showWarnings = FALSE)
  stopifnot(file.copy(files[dirname(files) == dirname(engine)], own_folder(), overwrite = TRUE))
  installed <- file.path(own_folder(), engine_name())
  Sys.chmod(installed, "755")
  invisible(installed)
}

own_folder <- function() file.path(tools::R_user_dir("emulink"), "engine")

engine_name <- function() if (.Platform$OS.type == "windows") "emulink.exe" else "emulink"

no_engine <- function(cause) {
  stop(
    cause, "\nTo get the emulink command, give a release's archive to install_emulink(), or install the Python",
    " package, or build it in a clone:\n  dotnet publish src/Emulink.Cli -p:Standalone=true -o engine\n",
    "Then put it on the PATH, or set EMULINK_ENGINE to its path.",
    call. = FALSE
  )
}
