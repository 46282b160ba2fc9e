"""Run oracles on a sample."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

import evtmean as em
from evtmean.arrays import Floats
from evtmean.data.inputs import as_column
from evtmean.data.prepare import as_sample
from evtmean.notes import Notes
from evtmean.tail.product_limit import Pairs

from . import session
from .laws import LAW_ORACLES
from .oracle import NotComparable, Oracle, apply_to
from .peers import PEER_ORACLES
from .report import NOT_CHECKED, Comparison, Crosscheck
from .second_implementation import SECOND_ORACLES

ORACLES: tuple[Oracle, ...] = (*PEER_ORACLES, *LAW_ORACLES, *SECOND_ORACLES)


def crosscheck(
    x: Any,
    y: Any = None,
    *,
    k: int | str | None = None,
    oracles: Oracle | Iterable[Oracle] = ORACLES,
    nan_policy: str = "raise",
) -> Crosscheck:
    """Compute each quantity in R and here, on the same data, and compare.

    Parameters
    ----------
    x : array_like
        One sample.
    y : array_like, optional
        The truncation limits of right-truncated pairs, which add the product limits and the truncated index.
    k : int or str, optional
        The number of values in the right tail, or a rule of `choose_k` (default "amse").
    oracles : Oracle or iterable of Oracle
        By default `ORACLES`, all that the package has.
    nan_policy : {"raise", "omit"}

    Returns
    -------
    Crosscheck
        An oracle that cannot be run, as when its package is missing, is a row "not checked" with the reason.

    Raises
    ------
    RUnavailableError
        If R or rpy2 is missing or broken.
    """
    chosen = list(oracles) if isinstance(oracles, Iterable) else [oracles]
    if not all(isinstance(oracle, Oracle) for oracle in chosen):
        raise em.InputError("oracles must be an Oracle or a list of them. See evtmean.r_compat.Oracle.")
    values, limits = _checked(x, y, nan_policy)
    with warnings.catch_warnings(action="ignore", category=em.EvtmeanWarning):
        size = em.tail_index(values, k=k).k
    version = session.r_version()
    rows = tuple(_compare(oracle, values, limits, size) for oracle in chosen)
    on_data = [row.verdict for row, oracle in zip(rows, chosen, strict=True) if oracle.data != "none"]
    return Crosscheck(rows, version, len(values), size, reached_data=set(on_data) != {NOT_CHECKED})


def _checked(x: Any, y: Any, nan_policy: str) -> tuple[Floats, Floats | None]:
    if y is None:
        return as_sample(x, nan_policy, Notes()).values, None
    x, y = as_column(x), as_column(y, "y")
    Pairs.of(x, y, nan_policy, Notes())
    complete = ~(np.isnan(x) | np.isnan(y))
    return x[complete], y[complete]


def _arguments(data: str, x: Floats, y: Floats | None, k: int) -> dict[str, Any]:
    if data == "none":
        return {}
    if data == "pairs" and y is None:
        raise NotComparable("The data are not right-truncated pairs.")
    x = x[x > 0] if data == "positive" else x
    return {"x": x, "n": len(x), "k": k} | ({"y": y} if data == "pairs" else {})


def _compare(oracle: Oracle, x: Floats, y: Floats | None, k: int) -> Comparison:
    row = Comparison(
        quantity=oracle.quantity,
        call=oracle.call_text,
        package=", ".join(oracle.packages),
        evidence=oracle.evidence,
        tolerance=oracle.tolerance,
        convention=oracle.convention,
    )
    try:
        arguments = _arguments(oracle.data, x, y, k) | dict(oracle.values)
        row = replace(row, version=", ".join(map(session.package_version, oracle.packages)))
        ours = apply_to(oracle.ours, arguments)
        theirs = session.evaluate(oracle.call, arguments, oracle.source)
    except (NotComparable, session.RError, em.InputError) as error:
        return replace(row, reason=str(error))
    scale = apply_to(oracle.scale, arguments)[0] if callable(oracle.scale) else oracle.scale
    return row.judged(theirs, ours, scale)
