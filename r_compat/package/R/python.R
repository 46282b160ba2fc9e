# Finding and calling the Python side. Nothing here runs when the package is loaded.

session <- new.env()

how_to_install <- 'Run evt_install("path/to/evtmean") with the folder of a checkout'

# Have Python do a job of evtmean.r_compat.serving, and signal what it reports.
ask <- function(job, ...) {
  arguments <- without_nulls(list(...))
  reply <- python_side()$answer(job, arguments)
  if (isTRUE(reply[["interrupted"]])) interrupt()
  if (!is.null(reply[["error"]])) fail(reply[["error"]], class = reply[["class"]])
  for (each in reply[["warnings"]]) caution(each$text, each$kind)
  reply[["value"]]
}

# It keeps its names when it is empty, so that it always reaches Python as a dict.
without_nulls <- function(values) {
  kept <- Filter(Negate(is.null), values)
  stats::setNames(kept, as.character(names(kept)))
}

python_side <- function() {
  if (is.null(session$module)) session$module <- connect()
  session$module
}

connect <- function() {
  if (reticulate::py_available()) {
    found <- tryCatch(import_installed("evtmean")$`__version__`, error = function(error) NULL)
    python <- reticulate::py_config()$python
    check_version(found, python)
  } else {
    python <- suitable_side()
  }
  tryCatch(with_variables(c(RETICULATE_PYTHON = python), import_installed("evtmean.r_compat.serving")),
           error = unusable)
}

# Python looks in the working directory first, and a checkout's folder evtmean is not the whole package.
import_installed <- function(module) {
  before <- setwd(tempdir())
  on.exit(setwd(before))
  reticulate::import(module)
}

unusable <- function(error) setup_fault("Python could not load evtmean (", trimws(conditionMessage(error)), ").")

# A session keeps the first Python that it starts, so look from outside first. The user's choice comes
# before evt_install()'s environment, and that before whatever reticulate would find or download.
suitable_side <- function() {
  own <- environment_python()
  settings <- c(RETICULATE_MINICONDA_ENABLED = "FALSE", RETICULATE_USE_MANAGED_VENV = "no",
                if (file.exists(own)) c(RETICULATE_PYTHON_FALLBACK = own))
  # reticulate 1.28 takes any folder with a pyproject.toml for Poetry's, and warns.
  config <- tryCatch(with_variables(settings, suppressWarnings(reticulate::py_discover_config("evtmean"))),
                     error = unusable)
  is_chosen <- any(grepl("RETICULATE_PYTHON|use_python", config$forced))
  python <- if (file.exists(own) && !is_chosen) own else config$python
  if (is.null(python)) setup_fault("No Python was found.")
  check_version(version_in(python), python)
  python
}

with_variables <- function(values, code) {
  before <- Sys.getenv(names(values), NA, names = TRUE)
  on.exit({
    Sys.unsetenv(names(values))
    if (!all(is.na(before))) do.call(Sys.setenv, as.list(before[!is.na(before)]))
  })
  do.call(Sys.setenv, as.list(values))
  code
}

version_in <- function(python) python_says(python, "import evtmean; print(evtmean.__version__)")

check_version <- function(found, python) {
  if (is.null(found)) setup_fault("The Python at ", python, " does not have the package evtmean.")
  own <- format(utils::packageVersion("evtmean"))
  series <- function(version) strsplit(version, ".", fixed = TRUE)[[1]][1:2]
  if (!identical(series(found), series(own))) {
    setup_fault("This R package is evtmean ", own, ", but the Python at ", python, " has evtmean ", found,
                ". Install both from one checkout.")
  }
}

setup_fault <- function(...) {
  chosen <- if (nzchar(Sys.getenv("RETICULATE_PYTHON"))) ", and unset RETICULATE_PYTHON, which overrides it"
  fail(..., " ", how_to_install, chosen, ". Or point RETICULATE_PYTHON at a Python that has evtmean.",
       if (reticulate::py_available()) " Then restart R.", class = "evtmean_setup_error")
}

# The last line that the code prints, or NULL if it fails.
python_says <- function(python, code) {
  # As in import_installed(), leave out the working directory.
  code <- paste("import sys; sys.path[:] = filter(None, sys.path);", code)
  said <- suppressWarnings(tryCatch(
    run_python(python, c("-c", code), stdout = TRUE, stderr = FALSE),
    error = function(error) NULL
  ))
  if (length(said) && is.null(attr(said, "status"))) said[length(said)]
}

# R puts the system's folders on the library path, where another Python's libpython would hide this one's.
run_python <- function(python, arguments, ...) {
  folders <- strsplit(Sys.getenv("LD_LIBRARY_PATH"), ":", fixed = TRUE)[[1]]
  kept <- paste(folders[!grepl("^(/usr)?/lib", folders)], collapse = ":")
  with_variables(c(LD_LIBRARY_PATH = kept), system2(python, shQuote(arguments), ...))
}

# reticulate looks for a package's environment under this name.
environment_folder <- function() {
  file.path(path.expand(reticulate::virtualenv_root()), "r-evtmean")
}

environment_python <- function() {
  file.path(environment_folder(), if (.Platform$OS.type == "windows") "Scripts/python.exe" else "bin/python")
}
