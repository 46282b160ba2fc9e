"""Checks of what every estimator assumes: independent values, with a continuous power-law tail."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import scipy

from .arrays import Floats
from .data.sample import Sample
from .notes import Notes
from .options import one_of
from .tail.checks import cap_message, is_capped
from .tail.selection import TAILS, sides_to_fit

__all__ = ["Check", "diagnose"]

_SIGNIFICANCE = 0.01
_LEAST_K = 10
_LAGS = 10
_LEAST_FOR_LAGS = 50
# In a long series even a correlation too small to matter is significant.
_LEAST_CORRELATION = 0.05
_BLOCKS, _BLOCK = 100, 1000


@dataclass(frozen=True)
class Check:
    """The outcome of one check.

    Attributes
    ----------
    name : {"cap", "ties", "power law", "independence"}
    side : {"left", "right"} or None
        The tail that was checked.
    verdict : {"ok", "warning", "unknown"}
        "ok" means only that nothing was found. "unknown" means that the data do not allow the check.
    text : str
        The finding in plain words.
    p_value : float or None
    """

    name: str
    side: str | None
    verdict: Literal["ok", "warning", "unknown"]
    text: str
    p_value: float | None = None


def diagnose(x: Any, *, tail: str = "auto", nan_policy: str = "raise") -> list[Check]:
    """Look for a cap, ties, a tail that is no power law, and dependence between neighbouring values.

    Parameters
    ----------
    x : array_like
        One sample, in the order in which it was observed.
    tail : {"auto", "right", "left", "both"}
        As in `mean`. Of m values of a tail's sign, the min(m/4, 4 sqrt(m)) most extreme are examined.
    nan_policy : {"raise", "omit"}

    Examples
    --------
    >>> import evtmean as em
    >>> em.diagnose(em.datasets.bmw())[-1].verdict
    'warning'
    """
    sample = Sample.of(x, nan_policy, Notes())
    checks = []
    for side in sides_to_fit(sample, one_of(tail, "tail", TAILS), {"left": 1, "right": 1}, Notes()):
        checks += _tail_checks(sample, side)
    return [*checks, _independence(sample.values)]


def _tail_checks(sample: Sample, side: str) -> list[Check]:
    count = int(sample.count(side))
    k = min(count // 4, 4 * math.isqrt(count))
    cap = _cap(sample, side)
    if k < _LEAST_K:
        text = f"The {side} tail has too few values to tell."
        return [cap, Check("ties", side, "unknown", text), Check("power law", side, "unknown", text)]
    top = sample.largest(side, k + 1)
    ties = _ties(top, side)
    if ties.verdict == "warning":
        return [cap, ties, Check("power law", side, "unknown", f"Ties hide the shape of the {side} tail.")]
    return [cap, ties, _power_law(top, side)]


def _cap(sample: Sample, side: str) -> Check:
    """The estimators' own check, so that the two never disagree."""
    if sample.count(side) and is_capped(sample.largest(side, min(20, sample.n))):
        return Check("cap", side, "warning", cap_message(side))
    return Check("cap", side, "ok", f"Values do not pile up at the end of the {side} tail.")


def _ties(top: Floats, side: str) -> Check:
    """A run of m ties at the threshold moves Hill's estimate by about m / (2 sqrt(k)) standard errors."""
    values, counts = np.unique(top, return_counts=True)
    found = f"Of the {len(top)} most extreme values of the {side} tail, {len(values)} are distinct"
    if counts.max() <= math.sqrt(len(top)):
        return Check("ties", side, "ok", f"{found}, so ties matter little.")
    commonest = values[counts.argmax()] * (1 if side == "right" else -1)
    text = (
        f"{found}, and {commonest:.10g} occurs {counts.max()} times. Rounding or a limit does "
        "that, and makes estimates jump with k."
    )
    return Check("ties", side, "warning", text)


def _power_law(top: Floats, side: str) -> Check:
    """Test for a trend in the scaled log spacings.

    Under a power law they are independent and exponential with one mean. Their running sums, as shares of
    the total, are then uniform order statistics, and the sum of their negated logarithms has a gamma law.
    """
    sums = np.cumsum(np.arange(1, len(top)) * np.log(top[:-1] / top[1:]))
    # A tie at the very top would give a share of 0, and alone decide the test.
    shares = sums[sums > 0][:-1] / sums[-1]
    statistic = -np.log(shares).sum()
    lighter = float(scipy.special.gammaincc(len(shares), statistic))
    p_value = 2 * min(lighter, float(scipy.special.gammainc(len(shares), statistic)))
    where = f"The {len(top)} most extreme values of the {side} tail"
    if p_value >= _SIGNIFICANCE:
        return Check("power law", side, "ok", f"{where} agree with a power law ({_p(p_value)}).", p_value)
    meaning = (
        "lighter further out, as a lognormal or bounded one does. A fitted power law may overstate the risk."
        if lighter < 0.5
        else "heavier further out. Check the most extreme values for errors; if they are right, a fitted "
        "power law may understate the risk."
    )
    text = f"{where} do not look like a power law ({_p(p_value)}): the tail gets {meaning}"
    return Check("power law", side, "warning", text, p_value)


def _independence(values: Floats) -> Check:
    """Ljung and Box's test, on ranks since moments may be infinite: of the values, and of their sizes."""
    name, steps = "independence", np.diff(values)
    if len(values) < _LEAST_FOR_LAGS:
        return Check(name, None, "unknown", "There are too few values to tell.")
    if (steps >= 0).all() or (steps <= 0).all():
        return Check(name, None, "unknown", "The values are sorted, so their order tells nothing.")
    if len(values) > _BLOCKS * _BLOCK:
        starts = np.linspace(0, len(values) - _BLOCK, _BLOCKS, dtype=np.intp)
        values = values[starts[:, None] + np.arange(_BLOCK)].ravel()
    tests = {
        "values": _ljung_box(values),
        "sizes of the deviations": _ljung_box(np.abs(values - np.median(values))),
    }
    p_value = min(1.0, 2 * min(p for p, _ in tests.values()))
    found = {what: r for what, (p, r) in tests.items() if 2 * p < _SIGNIFICANCE}
    what = max(found, key=lambda each: abs(found[each]), default=None)
    if what is None or abs(found[what]) < _LEAST_CORRELATION:
        return Check(name, None, "ok", "Neighbouring rows show no dependence that matters.", p_value)
    text = (
        f"The {what} in neighbouring rows are not independent (rank correlation {found[what]:.2f}, "
        f"{_p(p_value)}). If the rows are in order of time, the intervals may be too narrow."
    )
    return Check(name, None, "warning", text, p_value)


def _ljung_box(values: Floats) -> tuple[float, float]:
    """The p-value, and the strongest autocorrelation of the ranks."""
    _, inverse, counts = np.unique(values, return_inverse=True, return_counts=True)
    n, lags = len(values), np.arange(1, _LAGS + 1)
    # Ranks that are nearly all tied are too far from normal for the chi-squared law.
    if n - counts.max() < 3 * math.sqrt(n):
        return 1.0, 0.0
    ranks = (np.cumsum(counts) - (counts + n) / 2)[inverse]
    correlations = np.array([ranks[lag:] @ ranks[:-lag] for lag in lags]) / (ranks @ ranks)
    statistic = n * (n + 2) * np.sum(correlations**2 / (n - lags))
    return float(scipy.special.chdtrc(_LAGS, statistic)), float(correlations[np.abs(correlations).argmax()])


def _p(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"
