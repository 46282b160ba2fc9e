"""A fitted quantile curve, turned round into the law of the values beyond its threshold.

A curve is a sum of terms c s^-g log(s)^m. In the depth t = -log(s) they are c exp(g t) (-t)^m.
"""

import math
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import scipy

from ..arrays import Reals, Truths, reals
from ..tail.fits import Curve, Term

# A level that is not reached by this depth has a probability below the smallest float.
_DEEPEST = 745.0
# A curve must rise at all these depths to be a quantile function; at the last, s is about 1e-11.
_CHECKED_DEPTHS = np.append(0, np.geomspace(0.1, 25, 12))


@dataclass(frozen=True)
class CurveLaw:
    """The top ``share`` of a law, whose quantiles are ``threshold`` times ``curve``."""

    threshold: Reals
    share: Reals
    curve: Curve

    def depth(self, size: Reals) -> Reals:
        """Return where the curve reaches ``size``: infinitely deep if it ends before."""
        target = np.log(size) - np.log(self.threshold)
        if len(self.curve) == 1:
            gamma = self.curve[0].exponent
            return np.where(target > 0, np.where(gamma > 0, target / gamma, np.inf), 0.0)
        from scipy.optimize.elementwise import find_root

        logs = [term.logs for term in self.curve]

        def gap(t: Any, target: Any, *terms: Any) -> Any:
            curve = list(map(Term, terms[::2], terms[1::2], logs))
            steepest = reduce(np.maximum, terms[1::2])
            return steepest * t + np.log(np.maximum(_value(tilted(curve, -steepest), t), 1e-300)) - target

        arguments: Any = (target, *(number for term in self.curve for number in term[:2]))
        # The curve is known to rise only as far as it was checked.
        near, checked = gap(_CHECKED_DEPTHS[-1], *arguments) >= 0, _CHECKED_DEPTHS[-1]
        bracket = np.where(near, 0.0, checked), np.where(near, checked, _DEEPEST)
        found = find_root(gap, bracket, args=arguments)
        return np.where(gap(0.0, *arguments) >= 0, 0.0, np.where(found.success, found.x, np.inf))

    def survival(self, size: Reals) -> Reals:
        return self.share * np.exp(-self.depth(size))

    def area(self, near: Reals, far: Reals) -> Reals:
        start, end = self.depth(near), self.depth(far)
        inside = self.threshold * _integral(self.curve, start, end) - near * _integral(
            [Term(1, 0)], start, end
        )
        exhausted = np.where(np.isfinite(end), (far - near) * np.exp(-end), 0.0)
        return reals(self.share * (np.maximum(inside, 0) + exhausted))


@dataclass(frozen=True)
class Change:
    """The first-order change in a `CurveLaw`, when ``by`` is added to its curve."""

    law: CurveLaw
    by: Curve

    @property
    def threshold(self) -> Reals:
        return self.law.threshold

    def survival(self, size: Reals) -> Reals:
        t = self.law.depth(size)
        change = self.law.share * np.exp(-t) * _value(self.by, t) / _value(_slope(self.law.curve), t)
        return np.where(np.isfinite(change), change, 0.0)

    def area(self, near: Reals, far: Reals) -> Reals:
        return self.law.share * self.threshold * _integral(self.by, *map(self.law.depth, (near, far)))


def tilted(curve: Curve, by: Reals) -> Curve:
    """Return the curve times s^-by, which adds ``by`` to its index."""
    return [Term(c, g + by, m) for c, g, m in curve]


def turns_back(curve: Curve) -> Truths:
    slope = _slope(curve)
    return reduce(np.logical_or, (_value(slope, t) <= 0 for t in _CHECKED_DEPTHS))


def _value(curve: Curve, t: Reals) -> Reals:
    return sum(c * np.exp(g * t) * (-t) ** m for c, g, m in curve)


def _slope(curve: Curve) -> Curve:
    return [Term(c * g, g, m) for c, g, m in curve] + [Term(-c * m, g, m - 1) for c, g, m in curve if m]


def _integral(curve: Curve, start: Reals, end: Reals) -> Reals:
    """Return the integral over s between two depths. It has no pole at g = 1 unless ``end`` is infinite."""
    width, total = end - start, 0.0
    endless = np.isinf(width)
    finite = np.where(np.isfinite(width), width, 0.0)
    for c, g, m in curve:
        rate = 1.0 - g
        for j in range(m + 1):
            # The integral of v^j exp(-rate v) over (0, width).
            whole = np.divide(math.factorial(j), rate ** (j + 1))
            part = finite ** (j + 1) * scipy.special.hyp1f1(j + 1, j + 2, -rate * finite) / (j + 1)
            factor = c * (-1) ** m * math.comb(m, j) * start ** (m - j) * np.exp(-rate * start)
            total = total + factor * np.where(endless, whole, part)
    diverges = endless & (reduce(np.maximum, (term.exponent for term in curve)) >= 1)
    return np.where(end > start, np.where(diverges, np.inf, total), 0.0)
