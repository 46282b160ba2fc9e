"""Statistics along k, by running sums.

They exist for a summand or a kernel made of terms c u^a log(u)^l y^q log(y)^m, with l and m whole. The factor
c may hold other statistics; the exponents may not.
"""

import math
from collections.abc import Mapping
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import sympy as sp

from evtmean.arrays import Floats, Numbers
from evtmean.tail.statistics import MAX_RUNNING_ORDER, TailPath

from ..engine.statistics import BodySum, Spacings, Statistic, TailMean, Threshold, outermost
from ..engine.symbols import Expr, fraction, u, y
from .direct import AtK, compiled, weighted_values

# log u is log i - log(k + 1), and each power of that difference loses a digit.
_MAX_RANK_ORDER = 4
# A larger logarithm of a running sum's terms might overflow.
_MAX_LOG = 600
_LOG_I, _LOG_K, _LOG_Y = sp.Dummy(), sp.Dummy(), sp.Dummy()


class _Powers(NamedTuple):
    """The exponents in u^a log(i)^l y^q log(y)^m."""

    a: Expr
    q: Expr
    of_log_i: Expr
    of_log_y: Expr


@lru_cache(maxsize=256)
def _terms(function: Expr) -> dict[_Powers, Expr] | None:
    """Return the factor of each term of a summand or kernel, if it is a sum of such terms."""
    inner = {each: sp.Dummy(positive=each.is_positive) for each in outermost(function)}
    function = sp.expand_log(function.xreplace(inner))
    function = function.xreplace({sp.log(u): _LOG_I - _LOG_K, sp.log(y): _LOG_Y})
    terms: dict[_Powers, Expr] = {}
    for term in sp.Add.make_args(sp.expand(function, power_exp=False, log=False)):
        factor, varying = term.as_independent(u, y, _LOG_I, _LOG_Y, as_Add=False)
        found = sp.powsimp(varying).as_powers_dict()
        powers = _Powers(*(sp.S(found.pop(base, 0)) for base in (u, y, _LOG_I, _LOG_Y)))
        if (
            set(found) - {1}
            or sp.Tuple(*powers).has(u, y, _LOG_I, _LOG_Y, *inner.values())
            or powers.of_log_i not in range(_MAX_RANK_ORDER + 1)
            or powers.of_log_y not in range(MAX_RUNNING_ORDER + 1)
        ):
            return None
        terms[powers] = terms.get(powers, 0) + factor.xreplace({v: each for each, v in inner.items()})
    return terms


def _terms_of(statistic: Expr) -> dict[_Powers, Expr] | None:
    if isinstance(statistic, Spacings):
        return _terms(statistic.kernel)
    return _terms(statistic.summand) if isinstance(statistic, TailMean) else None


def has_running_sums(expression: Expr) -> bool:
    """Whether a whole path of the expression costs only a few passes over the data."""
    return all(
        isinstance(each, Threshold | BodySum) or _terms_of(each) is not None
        for each in expression.atoms(Statistic)
    )


class AlongK:
    def __init__(self, tail: TailPath, values: Mapping[Expr, Numbers]) -> None:
        self.tail, self.given = tail, values
        self._known: dict[Expr, Numbers] = dict(values)
        k = tail.k
        # A slice picks without copying.
        self._pick = slice(k[0] - 1, k[-1]) if k[-1] - k[0] == len(k) - 1 else k - 1

    def estimates(self, expression: Expr) -> Floats:
        return np.array(np.broadcast_to(self.value(expression), self.tail.k.shape), dtype=float)

    def value(self, expression: Expr) -> Numbers:
        inputs, function = compiled(expression)
        for each in inputs:
            if each not in self._known:
                self._known[each] = self._input(each)
        return function(*(self._known[each] for each in inputs))

    def _input(self, each: Expr) -> Floats:
        tail = self.tail
        if each == fraction:
            return np.asarray(tail.k / tail.n)
        if each == _LOG_K:
            return np.asarray(np.log(tail.k + 1.0))
        if isinstance(each, Threshold):
            return tail.threshold
        if isinstance(each, BodySum):
            sums = np.cumsum(weighted_values(tail, self.value(each.args[0])))
            return sums[-2::-1][self._pick]
        terms = _terms_of(each)
        assert terms is not None
        try:
            parts = [self.value(c) * self._mean(isinstance(each, Spacings), p) for p, c in terms.items()]
        except OverflowError:
            return np.array([AtK(at_k, self.given).estimates(each) for at_k in tail.each()])
        return np.asarray(sum(parts[1:], parts[0]))

    @cached_property
    def _ranks(self) -> Floats:
        """1 to the largest k + 1."""
        return np.arange(1.0, len(self.tail.top) + 1)

    @cached_property
    def _logs(self) -> Floats:
        """The logarithms of the top values, centred so that their powers stay within range."""
        top = self.tail.top
        return np.asarray(np.log(top / (math.sqrt(top[0]) * math.sqrt(top[-1]))))

    def _mean(self, of_spacings: bool, powers: _Powers) -> Numbers:
        """Return the mean of u^a log(i)^l, times either Z_i or y^q log(y)^m."""
        a, q = float(self.value(powers.a)), float(self.value(powers.q))
        order = 1 if of_spacings else int(powers.of_log_y)
        if not (a or q or powers.of_log_i):
            return self.tail.log_moment(order) if order else 1.0
        if abs(a) * math.log(len(self._ranks)) + (q and abs(q) * self._logs[0]) > _MAX_LOG:
            raise OverflowError
        # With f = i^a X_i^q, u^a y^q is f at i over f at k + 1.
        f = self._ranks**a if a else np.ones(len(self._ranks))
        if q:
            f *= np.exp(q * self._logs)
        weights = f[:-1] * np.log(self._ranks[:-1]) ** int(powers.of_log_i) if powers.of_log_i else f[:-1]
        sums = np.cumsum(weights * self.tail.spacings) if of_spacings else self._log_sums(weights, order)
        return sums[self._pick] / (f[1:][self._pick] * self._ranks[self._pick])

    def _log_sums(self, weights: Floats, order: int) -> Floats:
        """Return the sums of weight times log(y)^order, by the positive increments that `TailPath` uses."""
        sums = [np.cumsum(weights)]
        gaps = self.tail.spacings / self._ranks[:-1] if order else None
        for power in range(1, order + 1):
            increments = sums[0] * gaps
            for lower in range(1, power):
                increments[1:] += math.comb(power, lower) * sums[lower][:-1]
                increments *= gaps
            sums.append(np.cumsum(increments))
        return sums[-1]
