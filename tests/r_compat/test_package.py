"""The R package. Its own tests are in r_compat/package/tests, and R CMD check runs them."""

import inspect
import json
import os
import re
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

import evtmean as em

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "r_compat" / "package"
# Python's options that R spells otherwise. Groups stand in for axis.
IN_R = {"nan_policy": "na.rm", "axis": "x", "rng": "seed", "level": "q", "function": "f", "a": "x", "b": "y"}


def run(*command, folder, **variables):
    environment = os.environ | {"RETICULATE_PYTHON": sys.executable} | variables
    environment = {name: str(value) for name, value in environment.items() if value is not None}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture(scope="module")
def library(rscript, tmp_path_factory):
    folder = tmp_path_factory.mktemp("library")
    run("R", "CMD", "INSTALL", "--no-docs", "--no-byte-compile", "-l", folder, PACKAGE, folder=folder)
    return folder


@pytest.fixture
def in_r(library, tmp_path):
    def in_r(code, **variables):
        (tmp_path / "script.R").write_text(f"library(evtmean)\n{code}", encoding="utf-8")
        settings = {"R_LIBS": library, "WORKON_HOME": tmp_path / "environments"} | variables
        return run("Rscript", "script.R", folder=tmp_path, **settings)

    return in_r


def test_r_cmd_check_passes(rscript, unavailable, tmp_path):
    suggested = re.search(r"^Suggests: (.*)", (PACKAGE / "DESCRIPTION").read_text(), re.M)[1]
    needed = json.dumps(re.findall(r"\b[a-z]\w+", suggested))[1:-1]
    if rscript(f"stopifnot(c({needed}) %in% .packages(TRUE), rmarkdown::pandoc_available())").returncode:
        unavailable(f"R CMD check needs pandoc and the R packages {needed}.")
    run("R", "CMD", "build", PACKAGE, folder=tmp_path)
    # The build has run the vignette. The profile keeps R from asking CRAN about circular dependencies.
    (tmp_path / "src" / "contrib").mkdir(parents=True)
    (tmp_path / "src" / "contrib" / "PACKAGES").touch()
    (tmp_path / "profile").write_text(f"options(repos = c(CRAN = '{tmp_path.as_uri()}'))\n")
    command = ["R", "CMD", "check", "--no-manual", "--no-vignettes", f"evtmean_{em.__version__}.tar.gz"]
    log = run(*command, folder=tmp_path, R_PROFILE_USER=tmp_path / "profile", _R_CHECK_TESTS_NLINES_=0)
    assert "Status: OK" in log, log


def test_every_public_estimator_has_an_r_counterpart_with_its_options(in_r):
    listing = "for (name in ls('package:evtmean')) cat(name, names(formals(name)), '\\n')"
    offered = {name: set(arguments) for name, *arguments in map(str.split, in_r(listing).splitlines())}
    functions = {name: getattr(em, name) for name in em.__all__ if inspect.isfunction(getattr(em, name))}
    assert {f"evt_{name}" for name in [*functions, *em.datasets.__all__]} <= offered.keys()
    from evtmean.tail.methods import FitOptions

    for name, function in functions.items():
        arguments = offered[f"evt_{name}"]
        # The options of a fit go through the dots.
        arguments |= {"p", *FitOptions.__annotations__} if "..." in arguments else set()
        parameters = inspect.signature(function).parameters.values()
        wanted = {IN_R.get(each.name, each.name) for each in parameters if each.kind is not each.VAR_KEYWORD}
        assert not wanted - arguments, name


def test_the_help_names_every_fit():
    from evtmean.tail.methods import FIT_NAMES

    page = (PACKAGE / "man" / "evt_tail_index.Rd").read_text()
    assert [name for name in FIT_NAMES if f'"{name}"' not in page] == []


SAYS = "cat(tryCatch(evt_danish(), evtmean_setup_error = conditionMessage), reticulate::py_available())"


def test_a_missing_or_mismatched_python_side_says_what_to_do(in_r, tmp_path):
    (tmp_path / "other").mkdir()
    for code, words in [
        ("raise ImportError", "does not have"),
        ("__version__ = '0.1.0'", "has evtmean 0.1.0"),
    ]:
        (tmp_path / "other" / "evtmean.py").write_text(code)
        said = in_r(SAYS, PYTHONPATH=tmp_path / "other", PYTHONDONTWRITEBYTECODE=1)
        assert words in said
        assert "evt_install(" in said
        assert said.endswith("FALSE"), "Python must not have started, so that R needs no restart."
    assert "evt_install(" in in_r(SAYS, RETICULATE_PYTHON=tmp_path / "absent")
    assert not (tmp_path / "environments").exists()


def test_evt_install_makes_the_python_that_the_package_then_uses(in_r, tmp_path):
    """The wheel only points to this environment's packages, so that nothing is downloaded."""
    wheel, about = tmp_path / "evtmean-0-py3-none-any.whl", "evtmean-0.dist-info"
    with zipfile.ZipFile(wheel, "w") as files:
        files.writestr("here.pth", f"import site; site.addsitedir({sysconfig.get_path('purelib')!r})")
        files.writestr(f"{about}/METADATA", "Metadata-Version: 2.1\nName: evtmean\nVersion: 0\n")
        files.writestr(f"{about}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
        files.writestr(f"{about}/RECORD", "")
    # As in a checkout, whose folder of this name lacks r_compat.
    (tmp_path / "evtmean").mkdir()
    (tmp_path / "evtmean" / "__init__.py").write_text("raise ImportError")
    said = in_r(
        f"""
        stopifnot(inherits(try(evt_install(tempdir()), silent = TRUE), "try-error"))
        python <- evt_install("{wheel}", python = "{sys.executable}")
        # Under R's library path, a Python can load the system's libpython, and lose the ssl that pip needs.
        stopifnot(identical(evtmean:::python_says(python, "import ssl; print(sys.version)"), "{sys.version}"))
        cat(evt_mean(evt_danish(), method = "peng", k = 200)$estimate, reticulate::py_config()$python)
        """,
        RETICULATE_PYTHON=None,
    )
    assert f"3.873517 {tmp_path}/environments/r-evtmean/bin/python" in said


def test_an_interrupt_stops_a_study(in_r):
    said = in_r("""
        calls <- 0
        slow <- function(x) {
          if ((calls <<- calls + 1) == 3) { tools::pskill(Sys.getpid(), tools::SIGINT); Sys.sleep(0.2) }
          mean(x)
        }
        cat(tryCatch(evt_simulate("pareto(0.5)", 100, slow), interrupt = function(c) "stopped"), calls)
    """)
    assert "stopped 3" in said


def test_the_manuals_r_examples_print_what_they_show(in_r):
    page = (ROOT / "docs" / "r.md").read_text("utf-8")
    code = "\n".join(re.findall(r"^```r\n(.*?)^```", page, re.M | re.S))
    said = " ".join(in_r(code).split())
    shown = re.findall(r"^#> (.*)", code, re.M)
    assert shown
    assert [line for line in shown if " ".join(line.split()) not in said] == []
