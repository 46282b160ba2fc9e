"""An oracle: one quantity, as R computes it and as Python does."""

import inspect
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from evtmean.arrays import Floats
from evtmean.data.inputs import as_floats
from evtmean.errors import EvtmeanWarning, InputError
from evtmean.options import one_of, real_number


class NotComparable(Exception):
    """Raised by an oracle's Python function on data where the two sides do not mean the same thing."""


@dataclass(frozen=True)
class Oracle:
    """One quantity, computed in R and in Python.

    Parameters
    ----------
    quantity : str
        Its name in the table.
    call : str or rpy2 function
        R code, which sees ``x``, ``n``, ``k`` and, for pairs, ``y``. A function, or code that gives one, is
        called on ``x``, and on those of the others that it names. Write ``package::f``, and the package is
        looked for and its version reported.
    ours : callable
        A Python function, called in the same way. It returns a number, an array or an `Estimate`, or
        raises `NotComparable`.
    convention : str
        How the two sides' definitions were brought into line.
    tolerance : float
        The largest relative difference that counts as agreement.
    scale : float or callable
        For a quantity that can be near 0: differences are relative to this, when it exceeds both values.
    data : {"sample", "positive", "pairs", "none"}
        What both sides are given: the sample, its positive values, truncated pairs, or nothing.
    source : path, optional
        A file of R definitions that ``call`` uses.
    evidence : str
        Whose code the R side is.
    values : dict, optional
        More numbers that both sides see by name, such as ``{"p": 0.999}``.
    """

    quantity: str
    call: Any
    ours: Callable[..., Any]
    _: KW_ONLY
    convention: str = ""
    tolerance: float = 1e-10
    scale: float | Callable[..., float] = 0.0
    data: str = "sample"
    source: str | Path | None = None
    evidence: str = "user"
    values: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if not (isinstance(self.call, str) or "function" in getattr(self.call, "rclass", ())):
            raise InputError(f"call={self.call!r:.60} must be R code as text, or an R function from rpy2.")
        if not callable(self.ours):
            raise InputError(f"ours={self.ours!r:.60} must be a Python function of x, and perhaps of k.")
        if self.source is not None and not Path(self.source).is_file():
            raise InputError(f"source={str(self.source)!r} is not a file. Give the path of an R file.")
        real_number(self.tolerance, "tolerance", 0, 1, closed="low")
        one_of(self.data, "data", ["sample", "positive", "pairs", "none"])

    @property
    def call_text(self) -> str:
        return self.call if isinstance(self.call, str) else "<R function>"

    @property
    def packages(self) -> list[str]:
        """The R packages that the call names, or else base R."""
        return list(dict.fromkeys(re.findall(r"([A-Za-z][\w.]*)::", self.call_text))) or ["base"]


def apply_to(function: Callable[..., Any], values: Mapping[str, Any]) -> Floats:
    """Call a Python function as `Oracle` describes, on copies, and return its numbers."""
    try:
        named = list(inspect.signature(function).parameters)[1:]
    except ValueError:  # a built-in without a signature
        named = []
    given = {name: np.copy(value) if np.ndim(value) else value for name, value in values.items()}
    sample = [given.pop("x")] if "x" in given else []
    # The data's oddities are the same on both sides, and the estimators' own commands report them.
    with warnings.catch_warnings(action="ignore", category=EvtmeanWarning):
        result = function(*sample, **{name: value for name, value in given.items() if name in named})
    return as_floats(getattr(result, "estimate", result), "The Python function's result").ravel()
