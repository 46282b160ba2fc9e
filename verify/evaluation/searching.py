"""The searches behind estimating equations and likelihoods. One that fails gives NaN."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from evtmean.arrays import Floats


def root(residuals: Callable[[Floats], Floats], start: Floats) -> Floats:
    found = scipy.optimize.root(residuals, start)
    if found.success:
        return np.asarray(found.x)
    if len(start) > 1:
        return np.full(len(start), np.nan)
    return np.array([_crossing(lambda x: float(residuals(np.array([x]))[0]), float(start[0]))])


def _crossing(residual: Callable[[float], float], start: float) -> float:
    """Find the nearest change of sign: an equation with steps has no slope to follow, and no exact root."""
    first, size = residual(start), abs(start) or 1.0
    for step in np.outer(size * 2.0 ** np.arange(-6, 7), (1, -1)).ravel():
        if first * (last := residual(start + step)) <= 0:
            try:
                found = scipy.optimize.brentq(residual, start, start + step, xtol=1e-12 * size)
            except (ValueError, RuntimeError):  # it is undefined in between
                break
            # A pole changes sign too.
            return float(found) if abs(residual(found)) <= max(abs(first), abs(last)) else np.nan
    return np.nan


def maximizer(height: Callable[[Floats], float], start: Floats) -> Floats:
    # The tolerance is relative for a small unknown, such as the scale of a bounded tail's excess ratios.
    unit = np.where((start != 0) & (np.abs(start) < 0.01), np.abs(start), 1.0)

    def loss(point: Floats) -> float:
        return np.inf if np.isnan(value := height(point * unit)) else -value

    if loss(start / unit) == np.inf:  # some value lies outside the support
        others = [start * (1 + change * axis) for change in (1, -0.5) for axis in np.eye(len(start))]
        start = min(others, key=lambda point: loss(point / unit))
        if loss(start / unit) == np.inf:
            return np.full(len(start), np.nan)
    options: Any = {"xatol": 1e-7, "fatol": 1e-9, "maxfev": 1000 * len(start)}
    found = scipy.optimize.minimize(loss, start / unit, method="Nelder-Mead", options=options)
    return np.asarray(found.x * unit) if found.success else np.full(len(start), np.nan)
