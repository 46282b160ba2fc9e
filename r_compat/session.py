"""Ask the embedded R for packages, and evaluate calls on values."""

import functools
import signal
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from evtmean.arrays import Floats

from .embedding import RUnavailableError as RUnavailableError
from .embedding import running_r

R_FILES = Path(__file__).parent / "R"
_IN_DEBIAN = {"laeken", "fExtremes", "survival", "evd", "actuar", "stabledist"}


class RError(Exception):
    """R started, but could not give what was asked. The message says why."""


@functools.cache
def _helpers() -> Any:
    with running_r() as robjects:
        helpers = robjects.baseenv["new.env"](parent=robjects.baseenv)
        robjects.baseenv["sys.source"](str(R_FILES / "session.R"), helpers)
        return helpers


def attempt(helper: str, *arguments: Any) -> list[Any]:
    """Call a function of R/session.R, and return the items of its value."""
    with running_r() as robjects:
        outcome, value = map(
            list, _helpers()["attempt"](_helpers()[helper], *(_in_r(each, robjects) for each in arguments))
        )
    if outcome == ["interrupt"]:  # R takes Ctrl-C for itself while it waits, as in Sys.sleep
        signal.raise_signal(signal.SIGINT)
    if outcome != ["value"]:
        raise RError(" ".join(value[0].split()))
    return value


def _in_r(value: Any, robjects: Any) -> Any:
    if isinstance(value, Mapping):
        vector = robjects.rinterface.FloatSexpVector.from_memoryview
        return robjects.ListVector(
            {name: vector(np.array(item, dtype=float).ravel().data) for name, item in value.items()}
        )
    return robjects.StrVector(value) if isinstance(value, list) else value


def r_version() -> str:
    return package_version("base")


def package_version(name: str) -> str:
    """Load an R package's namespace and return its version, or say how to install it."""
    try:
        found = attempt("loaded_version", name)
    except RError as error:
        raise RError(f"The R package {name} cannot be loaded ({error}). {_remedy(name)}") from None
    if not found:
        raise RError(f"The R package {name} is not installed. {_remedy(name)}")
    return str(found[0])


def _remedy(name: str) -> str:
    if name == "Expectrem":
        return 'In R: remotes::install_github("AntoineUC/Expectrem").'
    debian = f", or on Debian: apt-get install r-cran-{name.lower()}" if name in _IN_DEBIAN else ""
    return f'In R: install.packages("{name}"){debian}.'


def evaluate(call: Any, values: Mapping[str, Any], source: str | Path | None = None) -> Floats:
    """Evaluate R code, or an R function, with ``values`` bound to their names as numeric vectors."""
    try:
        return np.array(attempt("evaluate", call, values, [] if source is None else [str(source)]), float)
    except RError as error:
        raise RError(f"R stopped: {error}") from None
