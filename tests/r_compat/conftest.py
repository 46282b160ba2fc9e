import os
import shutil
import subprocess
import sys

import pytest

from evtmean import r_compat
from evtmean.r_compat import session


def unavailable(reason):
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


@pytest.fixture(name="unavailable", scope="session")
def unavailable_fixture():
    return unavailable


def require(*packages):
    try:
        for package in packages:
            session.package_version(package)
    except (r_compat.RUnavailableError, session.RError) as error:
        unavailable(str(error))


@pytest.fixture(scope="session")
def robjects():
    require("base")
    from rpy2 import robjects

    return robjects


@pytest.fixture(scope="session")
def debian_packages():
    packages = ("laeken", "fExtremes", "survival", "evd", "actuar", "stabledist")
    require(*packages)
    return packages


@pytest.fixture(scope="session")
def rscript(tmp_path_factory):
    """Run R code in a real Rscript whose reticulate uses this Python, and return what it printed."""
    if not shutil.which("Rscript"):
        unavailable("Rscript is not installed.")
    folder = tmp_path_factory.mktemp("rscript")

    def run(code):
        (folder / "script.R").write_text(code, encoding="utf-8")
        environment = os.environ | {"RETICULATE_PYTHON": sys.executable}
        return subprocess.run(
            ["Rscript", "script.R"], cwd=folder, env=environment, capture_output=True, text=True, check=False
        )

    if run("stopifnot(nzchar(system.file(package = 'reticulate')))").returncode:
        unavailable("The R package reticulate is not installed.")
    return run
