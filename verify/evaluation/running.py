"""Statistics along k, by running sums.

They exist for a summand or a kernel made of terms c u^a log(u)^l y^q log(y)^m, with l and m whole, and for an
integrand made of terms c t^a f, with f any such statistics at the level t. The factor c may hold other
statistics; the exponents may not.
"""

import math
from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import sympy as sp

from evtmean.arrays import Floats, Ints, Numbers
from evtmean.tail.statistics import MAX_RUNNING_ORDER

from ..engine import statistics as st
from ..engine.symbols import Expr, fraction, k, t, u, uncensored, y
from .compiling import compiled, plain_value
from .ranked import Ranked, body_weights, whole_part

# log u is log i - log(k + 1), and each power of that difference loses a digit.
_MAX_RANK_ORDER = 4
# A larger logarithm of a running sum's terms might overflow.
_MAX_LOG = 600
_LOG_I, _LOG_K, _LOG_Y = sp.Dummy(), sp.Dummy(), sp.Dummy()


class _Powers(NamedTuple):
    """The exponents in u^a y^q log(i)^l log(y)^m uncensored^j."""

    a: Expr
    q: Expr
    of_log_i: Expr
    of_log_y: Expr
    of_mark: Expr


def _depends_on_k(expression: Expr) -> bool:
    return bool(expression.has(st.Statistic, k, fraction))


def _split(function: Expr, varying: tuple[Expr, ...]) -> list[tuple[Expr, Expr]]:
    """Return a sum's terms, each as a factor and its part in ``varying``. Statistics are kept whole."""
    inner = {each: sp.Dummy(positive=_is_positive(each)) for each in st.outermost(function)}
    function = sp.expand_log(function.xreplace(inner))
    function = function.xreplace({sp.log(u): _LOG_I - _LOG_K, sp.log(y): _LOG_Y})
    varying += tuple(symbol for each, symbol in inner.items() if each.free_symbols & set(varying))
    restored = {symbol: each for each, symbol in inner.items()}
    return [
        tuple(part.xreplace(restored) for part in term.as_independent(*varying, as_Add=False))
        for term in sp.Add.make_args(sp.expand(function, power_exp=False, log=False))
    ]


def _is_positive(statistic: Expr) -> bool | None:
    return (statistic.args[0] if isinstance(statistic, st.AtLevel) else statistic).is_positive or None


@lru_cache(maxsize=256)
def _terms(function: Expr) -> dict[_Powers, Expr] | None:
    """Return the factor of each term of a summand or kernel, if it is a sum of such terms."""
    bases = (u, y, _LOG_I, _LOG_Y, uncensored)
    terms: dict[_Powers, Expr] = {}
    for factor, varying in _split(function, bases):
        found = sp.powsimp(varying).as_powers_dict()
        powers = _Powers(*(sp.S(found.pop(base, 0)) for base in bases))
        if (
            set(found) - {1}
            or sp.Tuple(*powers).has(*bases, _LOG_K)
            or _depends_on_k(sp.Tuple(*powers))
            or powers.of_log_i not in range(_MAX_RANK_ORDER + 1)
            or powers.of_log_y not in range(MAX_RUNNING_ORDER + 1)
            or not powers.of_mark.is_nonnegative
        ):
            return None
        terms[powers] = terms.get(powers, 0) + factor
    return terms


@lru_cache(maxsize=256)
def _level_terms(integrand: Expr) -> list[tuple[Expr, Expr]] | None:
    """Return each term as a factor at k, and a function to be summed over the ranks j = t k."""
    terms = []
    for factor, varying in _split(integrand, (t,)):
        at_t = {each: sp.Dummy() for each in st.outermost(varying)}
        rest, power = varying.xreplace(at_t).as_independent(t, as_Add=False)
        base, a = power.as_base_exp() if power != 1 else (t, sp.S.Zero)
        is_at_t = all(isinstance(each, st.AtLevel) and each.args[1] == t for each in at_t)
        if base != t or not a.is_number or not is_at_t or _depends_on_k(rest):
            return None
        summand = k**a * rest.xreplace({symbol: each.args[0] for each, symbol in at_t.items()})
        if t in summand.free_symbols:
            return None
        terms.append((factor / k ** (a + 1), summand))
    return terms


def _has_sums(statistic: Expr) -> bool:
    match statistic:
        case st.Spacings():
            return _terms(statistic.kernel) is not None
        case st.TailMean():
            return _terms(statistic.summand) is not None
        case st.LevelIntegral():
            return _level_terms(statistic.args[0]) is not None
        case st.BodySum() | st.WeightedBody():
            return not _depends_on_k(statistic.args[0])
    return isinstance(statistic, st.Threshold | st.AtLevel)


def has_running_sums(expression: Expr) -> bool:
    """Whether a whole path of the expression costs only a few passes over the data."""
    return all(map(_has_sums, expression.atoms(st.Statistic)))


class AlongK:
    """Values have the k of ``tops`` along their last axis. They are NaN where it is out of range."""

    def __init__(self, ranked: Ranked, tops: Ints, given: Mapping[Expr, Numbers]) -> None:
        self.ranked, self.tops = ranked, tops
        self.given = {symbol: value for symbol, value in given.items() if symbol not in (k, fraction)}
        self._known = dict(self.given)

    def value(self, expression: Expr) -> Numbers:
        inputs, function = compiled(expression)
        for each in inputs:
            if each not in self._known:
                self._known[each] = self._input(each)
        return function(*(self._known[each] for each in inputs))

    @cached_property
    def _is_run(self) -> bool:
        return bool(len(self.tops) and (np.diff(self.tops) == 1).all())

    def _at(self, series: Floats, first: int = 1) -> Floats:
        """Pick from a series that starts at k = ``first``."""
        length = series.shape[-1]
        if self._is_run and first <= self.tops[0] and self.tops[-1] - first < length:
            return series[..., self.tops[0] - first : self.tops[-1] - first + 1]
        return _picked(series, self.tops - first)

    def _input(self, each: Expr) -> Numbers:
        match each:
            case sp.Symbol():
                top = self.tops.astype(float)
                return top if each == k else top / self.ranked.n if each == fraction else np.log1p(top)
            case st.Threshold():
                return self._at(self.ranked.values, 0)
            case st.BodySum() | st.WeightedBody():
                terms = body_weights(each, self.ranked, self.given) * self.ranked.values
                return self._at(np.cumsum(terms[..., ::-1], axis=-1)[..., ::-1], 0)
            case st.AtLevel():
                tops = whole_part(self.value(each.args[1]) * self.tops)
                return AlongK(self.ranked, tops, self.given).value(each.args[0])
            case st.LevelIntegral():
                return self._level_integral(*each.args)
        of_spacings = isinstance(each, st.Spacings)
        terms_found = _terms(each.kernel if of_spacings else each.summand) or {}
        parts = [self.value(factor) * self._mean(of_spacings, p) for p, factor in terms_found.items()]
        return sum(parts[1:], parts[0])

    def _level_integral(self, integrand: Expr, *ends: Expr) -> Numbers:
        low, high = (whole_part(self.value(end) * self.tops) for end in ends)
        every = AlongK(self.ranked, np.arange(1, self.ranked.values.shape[-1]), self.given)
        total: Numbers = np.where(high > low, 0.0, np.nan)
        for factor, summand in _level_terms(integrand) or []:
            terms = every.value(summand) + np.zeros(len(every.tops))
            # An undefined term spoils only the integrals that hold it.
            is_undefined = ~np.isfinite(terms)
            sums, spoilt = (
                _picked(series, high) - _picked(series, low)
                for part in (np.where(is_undefined, 0, terms), is_undefined)
                for series in [np.insert(np.cumsum(part, axis=-1), 0, 0, axis=-1)]
            )
            total = total + self.value(factor) * np.where(spoilt, np.nan, sums)
        return total

    @cached_property
    def _logs(self) -> Floats:
        values = self.ranked.values
        return np.asarray(np.log(values[..., : self._depth + 1] / values[..., :1]))

    @cached_property
    def _log_ranks(self) -> Floats:
        return np.log(self.ranked.ranks[: self._depth + 1])

    @cached_property
    def _depth(self) -> int:
        return int(np.clip(self.tops.max(initial=1), 1, self.ranked.values.shape[-1] - 1))

    def _mean(self, of_spacings: bool, powers: _Powers) -> Numbers:
        """Return the mean of u^a log(i)^l, times either Z_i or y^q log(y)^m."""
        a, q = (plain_value(each, self.given) for each in powers[:2])
        ranks, order = self.ranked.ranks[: self._depth + 1], int(powers.of_log_y)
        weights: Numbers = self._log_ranks[:-1] ** int(powers.of_log_i) if powers.of_log_i else 1.0
        if powers.of_mark != 0 and self.ranked.observed is not None:
            weights = weights * self.ranked.observed[..., : self._depth]
        if of_spacings:
            weights = weights * ranks[:-1] * self.ranked.gaps[..., : self._depth]
        gaps = self.ranked.gaps[..., : self._depth] if order else np.empty(0)
        if not (np.any(a) or np.any(q)):
            sums = np.cumsum(weights, axis=-1) if np.ndim(weights) else ranks[:-1]
            return self._at(_with_logs(sums, gaps, order)) / self.tops
        # With f = i^a X_i^q, u^a y^q is f at i over f at k + 1.
        log_f: Numbers = (a * self._log_ranks if np.any(a) else 0) + (q * self._logs if np.any(q) else 0)
        if np.nanmax(log_f) > _MAX_LOG or np.nanmin(log_f) < -_MAX_LOG:
            sums = np.logaddexp.accumulate(np.log(weights) + log_f[..., :-1], axis=-1)
            sums = _with_logs(sums, np.log(gaps), order, np.logaddexp, np.add, np.log)
            return np.exp(self._at(sums) - self._at(log_f, 0)) / self.tops
        f = np.exp(log_f, out=log_f)
        sums = np.cumsum(weights * f[..., :-1], axis=-1)
        return self._at(_with_logs(sums, gaps, order)) / (self._at(f, 0) * self.tops)


def _with_logs(
    plain: Floats,
    gaps: Floats,
    order: int,
    plus: np.ufunc = np.add,
    times: np.ufunc = np.multiply,
    number: Callable[[int], float] = float,
) -> Floats:
    """Turn the running sums of a weight into those of the weight times log(y)^order.

    The increments are all positive, as in `TailPath`. The last three arguments allow sums kept as logarithms.
    """
    sums = [plain]
    for power in range(1, order + 1):
        increments = times(plain, gaps)
        for lower in range(1, power):
            later = increments[..., 1:]
            plus(later, times(number(math.comb(power, lower)), sums[lower][..., :-1]), out=later)
            times(increments, gaps, out=increments)
        sums.append(plus.accumulate(increments, axis=-1, out=increments))
    return sums[-1]


def _picked(series: Floats, positions: Ints) -> Floats:
    is_inside = (positions >= 0) & (positions < series.shape[-1])
    return np.where(is_inside, np.take(series, positions, axis=-1, mode="clip"), np.nan)
