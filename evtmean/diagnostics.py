"""Checks of what every estimator assumes: independent values, with a continuous power-law tail."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import scipy

from .arrays import Floats, Ints
from .data.order import is_sorted
from .data.prepare import as_sample
from .data.sample import EVERYTHING, SIGN, Sample
from .notes import Notes
from .options import one_of
from .tail.checks import cap_message, is_capped
from .tail.selection import TAILS, sides_to_fit
from .tail.uncensored import uncensored

__all__ = ["Check", "diagnose"]

_SIGNIFICANCE = 0.01
_LEAST_K = 10
_LAGS = 10
_LEAST_FOR_LAGS = 50
# In a long series even a correlation too small to matter is significant.
_LEAST_CORRELATION = 0.05
_BLOCKS, _BLOCK = 100, 1000
# Piles are sought in the outer half of a tail, but no deeper than a scan of files keeps.
_DEEPEST_PILE = 60_000
# A pile is judged against this many distinct values on each side. To matter it has three values, three
# times as many as they suggest, and this share of all from it outward.
_NEIGHBOURS, _LEAST_PILE, _LEAST_PILE_SHARE = 10, 3, 0.02
_PILES_SHOWN = 5


@dataclass(frozen=True)
class Check:
    """The outcome of one check.

    Attributes
    ----------
    name : {"cap", "ties", "power law", "independence"}
        "cap" looks for values piled at the end of the tail, or at round limits within it.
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
    """Look for limits, ties, a tail that is no power law, and dependence between neighbouring values.

    Parameters
    ----------
    x : array_like or Data
        One sample, in the order in which it was observed. What `Data` declares draws no warning.
    tail : {"auto", "right", "left", "both"}
        As in `mean`. Of m values of a tail's sign, the min(m/4, 4 sqrt(m)) most extreme are examined.
    nan_policy : {"raise", "omit"}

    Examples
    --------
    >>> import evtmean as em
    >>> em.diagnose(em.datasets.bmw())[-1].verdict
    'warning'
    """
    sample = as_sample(x, nan_policy, Notes(), honours=EVERYTHING)
    checks = []
    for side in sides_to_fit(sample, one_of(tail, "tail", TAILS), {"left": 1, "right": 1}, Notes()):
        checks += _tail_checks(sample, side)
    return [*checks, _independence(sample)]


def _tail_checks(sample: Sample, side: str) -> list[Check]:
    if sample.fit_limit(side) < min(sample.count(side), sample.n // 2):
        text = f"Censored values lie in the {side} tail, so it cannot be checked."
        return [Check(name, side, "unknown", text) for name in ("cap", "ties", "power law")]
    complete = uncensored(sample) if "censored" in sample.known and side == "right" else sample
    count = int(complete.count(side)) if complete else 0
    k = min(count // 4, 4 * math.isqrt(count))
    cap = _cap(sample, side)
    if k < _LEAST_K or not complete:
        text = f"The {side} tail has too few values to tell."
        return [cap, Check("ties", side, "unknown", text), Check("power law", side, "unknown", text)]
    values, counts, _ = _exact_table(sample, side, (k + 1) * int(sample.count(side)) // count)
    ties = _ties(values, counts, side)
    if ties.verdict == "warning":
        return [cap, ties, Check("power law", side, "unknown", f"Ties hide the shape of the {side} tail.")]
    inflation = sample.for_shape().inflation(side, k)
    return [cap, ties, _power_law(complete.largest(side, k + 1), side, inflation)]


def _exact_table(sample: Sample, side: str, depth: int) -> tuple[Floats, Ints, Ints]:
    """Return the distinct values that are not censored among the top ranks, their counts and last ranks."""
    values, ranks = sample.runs(side, depth)
    ends = np.flatnonzero(np.diff(values, append=-np.inf))
    counts = np.diff(sample.exact(side, ranks[ends]), prepend=0)
    return values[ends][counts > 0], counts[counts > 0], ranks[ends][counts > 0]


def _cap(sample: Sample, side: str) -> Check:
    """A tie at the very end is the estimators' own check, so that the two never disagree."""
    count, sign = int(sample.count(side)), SIGN[side]
    bound = sign * sample.bound[side == "right"]
    top = sample.largest(side, min(20, sample.n))
    declared = count and (not sample.exact(side, 1) or top[0] == bound)
    capped = count and not declared and is_capped(top)
    # Where limits are declared, other piles are rounding, which is the next check's matter.
    sought = count > 2 * _LEAST_K and "censored" not in sample.known
    piles = _piles(sample, side, min(count // 2, _DEEPEST_PILE)) if sought else {}
    piles.pop(bound, None)
    if set(piles) - {top[0]}:
        found = ", ".join(f"{piles[value]} at {sign * value:,.10g}" for value in list(piles)[:_PILES_SHOWN])
        text = (
            f"Values of the {side} tail pile up at round numbers: {found}"
            f"{', and more' * (len(piles) > _PILES_SHOWN)}. If those are limits that hide larger values, "
            "the results are too low: mark the rows with Data(x, censored=), or --censored."
        )
        return Check("cap", side, "warning", text)
    if capped:
        return Check("cap", side, "warning", cap_message(side))
    but = ", but for the limits that were declared" if declared or "censored" in sample.known else ""
    return Check("cap", side, "ok", f"Values do not pile up at the end of the {side} tail{but}.")


def _piles(sample: Sample, side: str, depth: int) -> dict[float, int]:
    """Return the round values that occur far more often than the spacing of their neighbours explains."""
    values, counts, ranks = _exact_table(sample, side, depth)
    candidates = [j for j in np.flatnonzero(counts[:-_LEAST_PILE] > 1) if _is_round(values[j])]
    piles = {}
    for j in candidates:
        if counts[j] < _LEAST_PILE_SHARE * ranks[j]:
            continue
        # The count under rounding to the smallest gap, at the density just inward; or a tied neighbour's.
        inward = slice(j + 1, j + 1 + _NEIGHBOURS)
        step = -np.diff(values[max(j - _NEIGHBOURS, 0) : inward.stop]).max()
        expected = counts[inward].sum() * step / (values[j] - values[inward][-1])
        expected = max(expected, counts[j + 1] - 1, (counts[j - 1] - 1) * (j > 0))
        chance = scipy.special.pdtrc(counts[j] - 1, expected) * len(candidates)
        if counts[j] >= _LEAST_PILE * max(expected, 1) and chance < _SIGNIFICANCE / 10:
            piles[float(values[j])] = int(counts[j])
    return piles


def _is_round(value: float) -> bool:
    """Two significant digits, or three that end in 5."""
    return bool(float(f"{value:.3g}") == value and f"{value:.2e}"[3] in "05")


def _ties(values: Floats, counts: Ints, side: str) -> Check:
    """A run of m ties at the threshold moves Hill's estimate by about m / (2 sqrt(k)) standard errors."""
    found = f"Of the {counts.sum()} most extreme values of the {side} tail, {len(values)} are distinct"
    if counts.max(initial=0) <= math.sqrt(counts.sum()):
        return Check("ties", side, "ok", f"{found}, so ties matter little.")
    commonest = values[counts.argmax()] * SIGN[side]
    text = (
        f"{found}, and {commonest:.10g} occurs {counts.max()} times. Rounding or a limit does "
        "that, and makes estimates jump with k."
    )
    return Check("ties", side, "warning", text)


def _power_law(top: Floats, side: str, inflation: float) -> Check:
    """Test for a trend in the scaled log spacings.

    Under a power law they are independent and exponential with one mean. Their running sums, as shares of
    the total, are then uniform order statistics, and the sum of their negated logarithms has a gamma law.
    Dependence makes that sum as variable as one of fewer terms.
    """
    sums = np.cumsum(np.arange(1, len(top)) * np.log(top[:-1] / top[1:]))
    # A tie at the very top would give a share of 0, and alone decide the test.
    shares = sums[sums > 0][:-1] / sums[-1]
    terms, statistic = len(shares) / inflation, -np.log(shares).sum() / inflation
    lighter = float(scipy.special.gammaincc(terms, statistic))
    p_value = 2 * min(lighter, float(scipy.special.gammainc(terms, statistic)))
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


def _independence(sample: Sample) -> Check:
    """Ljung and Box's test, on ranks since moments may be infinite: of the values, and of their sizes."""
    name, values = "independence", sample.in_order
    if sample.series:
        return Check(
            name, None, "ok", "The rows were declared serial, so the intervals allow for dependence."
        )
    if values is None:
        reason = (
            "A table of counts has no order."
            if "counts" in sample.known
            else "The check needs all the values."
        )
        return Check(name, None, "unknown", reason)
    if len(values) < _LEAST_FOR_LAGS:
        return Check(name, None, "unknown", "There are too few values to tell.")
    if is_sorted(values):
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
        f"{_p(p_value)}). If the rows are in order of time, the intervals may be too narrow: pass "
        "Data(x, serial=True), or --serial."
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
