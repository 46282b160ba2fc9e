oldest_python <- "3.11"

evt_install <- function(source = ".", python = NULL) {
  source <- checked_source(source)
  target <- environment_python()
  if (!is.null(python) || is.null(python_says(target, "import pip; print(1)"))) {
    base <- suitable_python(python)
    message("Creating ", environment_folder(), " from ", base)
    run_step(base, c("-m", "venv", "--clear", environment_folder()),
             "Python could not create the environment. On Debian or Ubuntu: apt-get install python3-venv.")
  }
  message("Installing evtmean from ", source, ", with its dependencies")
  run_step(target, c("-m", "pip", "install", "--quiet", "--disable-pip-version-check", source),
           "pip could not install evtmean. Its own message is above.")
  check_version(version_in(target), target)
  if (nzchar(Sys.getenv("RETICULATE_PYTHON"))) {
    message("RETICULATE_PYTHON is set, and overrides this environment. Unset it to use this one.")
  }
  message(if (reticulate::py_available()) "Done. Restart R to use it." else "Done.")
  invisible(target)
}

checked_source <- function(source) {
  if (is.character(source) && length(source) == 1 && !is.na(source)) {
    project <- file.path(source, "pyproject.toml")
    is_checkout <- file.exists(project) && 'name = "evtmean"' %in% readLines(project, warn = FALSE)
    is_archive <- file.exists(source) && grepl("^evtmean-.*[.](whl|tar[.]gz)$", basename(source))
    if (is_checkout || is_archive) return(normalizePath(source))
  }
  fail("source must be the folder of a checkout of evtmean, which holds pyproject.toml, or a wheel built from one.")
}

suitable_python <- function(python) {
  candidates <- if (is.null(python)) Sys.which(c("python3", "python", paste0("python3.", 20:11))) else python
  for (candidate in unname(candidates[nzchar(candidates)])) {
    version <- python_says(candidate, "print('%d.%d' % sys.version_info[:2])")
    if (!is.null(version) && numeric_version(version) >= oldest_python) return(candidate)
  }
  fail("evtmean needs Python ", oldest_python, " or later, and ",
       if (is.null(python)) "none is on the PATH" else paste(python, "is not one"),
       ". Install one, and give its path as python =.", class = "evtmean_setup_error")
}

run_step <- function(python, arguments, failure) {
  if (run_python(python, arguments) != 0) fail(failure, class = "evtmean_setup_error")
}
