"""Which rpy2 suits which R. pip cannot tell, and installs the newest beside an R that it cannot load."""

import os
import re
import shlex
import subprocess
import sys
from importlib import metadata
from pathlib import Path

# By rpy2's NEWS, 3.6.7 needs R 4.5, and R 4.6 needs 3.6.7. rpy2 does not cap its two parts, so we do.
_FIRST_R_FOR_NEWEST = (4, 5)
_NEWEST = ("rpy2>=3.6.7",)
_FOR_OLDER_R = ("rpy2==3.6.6", "rpy2-rinterface==3.6.5", "rpy2-robjects==3.6.4")
_DISTRIBUTIONS = ("rpy2", "rpy2-rinterface", "rpy2-robjects")


def found_r() -> tuple[int, ...] | None:
    """Return the version of the R that rpy2 would embed, without rpy2."""
    home = os.environ.get("R_HOME")
    program = str(Path(home, "bin", "R")) if home else "R"
    try:
        said = subprocess.run([program, "--version"], capture_output=True, text=True, errors="replace")
    except OSError:
        return None
    text = said.stdout + said.stderr
    if number := re.search(r"R version (\d+)\.(\d+)\.(\d+)", text):
        return tuple(map(int, number.groups()))
    # A development build gives no number.
    return _FIRST_R_FOR_NEWEST if "R Under development" in text else None


def rpy2_requirements(r_version: tuple[int, ...] | None) -> tuple[str, ...]:
    return _FOR_OLDER_R if r_version and r_version < _FIRST_R_FOR_NEWEST else _NEWEST


def other_line(r_version: tuple[int, ...] | None) -> tuple[str, ...]:
    """For the tests: the line of rpy2 that is not installed, if this R runs both."""
    if rpy2_requirements(r_version) == _NEWEST:
        return ()
    return _FOR_OLDER_R if metadata.version("rpy2").startswith("3.5") else ("rpy2==3.5.17",)


def remedy() -> str:
    """Say what to run so that rpy2 works with this machine's R."""
    version = found_r()
    if version is None:
        where = "in R_HOME" if os.environ.get("R_HOME") else "on the PATH"
        return (
            f"No R was found {where}. Install R with its headers (on Debian or Ubuntu: apt-get install "
            "r-base-dev), or correct R_HOME. Then run this again, to learn which rpy2 suits that R."
        )
    quoted = subprocess.list2cmdline if os.name == "nt" else shlex.join
    pip = [sys.executable, "-m", "pip"]
    # The lines 3.5 and 3.6 share files, which an upgrade would delete. A cached wheel may be for another R.
    remove = quoted([*pip, "uninstall", "-y", *_DISTRIBUTIONS])
    install = quoted([*pip, "install", "--no-cache-dir", *rpy2_requirements(version)])
    return f"For R {'.'.join(map(str, version))}, run: {remove} && {install}"
