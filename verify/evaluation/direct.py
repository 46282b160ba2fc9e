"""Each statistic by its definition, at one k."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy as sp

from evtmean.arrays import Floats, Numbers

from ..engine import statistics as st
from ..engine.symbols import Expr, fraction, k, t, u, uncensored, y
from .compiling import compiled, plain_value
from .ranked import Ranked, body_weights, whole_part
from .running import AlongK, has_running_sums
from .searching import maximizer, root

# Where a search starts if the definition holds at 0 only as a limit, as the generalized Pareto density does.
_BESIDE_ZERO = 0.02


class _Shares(NamedTuple):
    """Each top value's share of the tail, the share down to it, and the u of its summand and its spacing."""

    own: Floats
    cumulative: Floats
    u_of_value: Floats
    u_of_spacing: Floats


class AtK:
    """Values carry a last axis of length 1, so that one statistic can be plugged into another."""

    def __init__(self, ranked: Ranked, top: int, given: Mapping[Expr, Numbers]) -> None:
        self.ranked, self.k, self.given = ranked, top, given
        self._count = int(ranked.above(top))
        self._known = {**given, k: float(top), fraction: top / ranked.n}
        self._solved: dict[Expr, Floats] = {}

    def estimates(self, expression: Expr) -> Floats:
        shape = self.ranked.values.shape[:-1]
        if shape and expression.has(st.Implicit):
            return np.reshape([self._of_sample(at).estimates(expression) for at in np.ndindex(shape)], shape)
        return np.broadcast_to(self.value(expression), (*shape, 1))[..., 0].astype(float)

    def _of_sample(self, at: tuple[int, ...]) -> "AtK":
        shape = (*self.ranked.values.shape[:-1], 1)
        given = {symbol: np.broadcast_to(value, shape)[at] for symbol, value in self.given.items()}
        return AtK(self.ranked.sample(at), self.k, given)

    def value(self, expression: Expr, bound: Mapping[Expr, Numbers] | None = None) -> Numbers:
        """``bound`` has the values of the unknowns, of t, and inside a mean those of u and y."""
        if not 0 <= self._count < self.ranked.values.shape[-1]:
            return np.nan
        inputs, function = compiled(expression)
        known = self._known | dict(bound or {})
        return function(*(known[each] if each.is_Symbol else self._statistic(each, known) for each in inputs))

    def _statistic(self, statistic: Expr, known: dict[Expr, Numbers]) -> Numbers:
        ranked, count, arguments = self.ranked, self._count, statistic.args
        if np.ndim(known.get(t, 0)) and t in statistic.free_symbols:
            return self._at_each_level(statistic, known)
        match statistic:
            case st.Threshold():
                return self._threshold
            case st.Implicit():
                return self._solution(statistic.sibling(0), known)[int(arguments[3])]
            case st.AtLevel():
                top = int(np.ravel(whole_part(plain_value(arguments[1], known) * self.k))[0])
                return AtK(ranked, top, known).value(arguments[0])
            case st.KaplanMeier():
                return AtK(self._by_product_limit(), self.k, known).value(arguments[0])
            case st.LevelIntegral():
                low, high = (whole_part(plain_value(end, known) * self.k).item() for end in arguments[1:])
                at = np.arange(low + 1, high + 1) / self.k
                weights, terms = np.full(len(at), 1 / self.k), self.value(arguments[0], known | {t: at})
            case st.BodySum() | st.WeightedBody():
                weights = body_weights(statistic, ranked, known)[..., count:]
                terms = ranked.values[..., count:]
            case st.SampleMean():
                weights = ranked.sizes / ranked.n
                terms = self.value(statistic.summand, known | {y: ranked.values / self._threshold})
            case st.Spacings():
                weights = self._shares.cumulative * ranked.gaps[..., :count]
                terms = self.value(statistic.kernel, known | self._inside | {u: self._shares.u_of_spacing})
            case _:
                weights, terms = self._shares.own, self.value(statistic.summand, known | self._inside)
        return np.sum(weights * terms, axis=-1, keepdims=True) if weights.size else np.nan

    @property
    def _threshold(self) -> Floats:
        return self.ranked.values[..., self._count : self._count + 1]

    @cached_property
    def _inside(self) -> dict[Expr, Numbers]:
        observed, top = self.ranked.observed, slice(self._count)
        marks = 1.0 if observed is None else observed[..., top]
        ratios = self.ranked.values[..., top] / self._threshold
        return {u: self._shares.u_of_value, y: ratios, uncensored: marks}

    @cached_property
    def _shares(self) -> _Shares:
        if (masses := self.ranked.masses) is not None:
            own = masses[..., : self._count] / masses[..., : self._count].sum(axis=-1, keepdims=True)
            cumulative = np.cumsum(own, axis=-1)
            return _Shares(own, cumulative, *[cumulative * self.k / (self.k + 1)] * 2)
        ranks, sizes = self.ranked.ranks[: self._count], self.ranked.sizes[: self._count]
        middles = ranks - (sizes - 1) / 2
        return _Shares(sizes / self.k, ranks / self.k, middles / (self.k + 1), ranks / (self.k + 1))

    def _by_product_limit(self) -> Ranked:
        """The largest value takes what the others leave, even if it is censored."""
        if (observed := self.ranked.observed) is None:
            return self.ranked
        factors = 1 - observed[..., 1:] / self.ranked.ranks[1:]
        survival = np.cumprod(np.insert(1 / factors, 0, 1.0, axis=-1), axis=-1, dtype=float)
        return replace(self.ranked, masses=np.diff(survival, axis=-1, prepend=0))

    def _at_each_level(self, statistic: Expr, known: dict[Expr, Numbers]) -> Floats:
        """Return a statistic in an integral over levels, with t along the last axis."""
        ranked, inner = self.ranked, statistic.args[0]
        if (
            isinstance(statistic, st.AtLevel)
            and ranked.blocks is ranked.masses is None
            and t not in inner.free_symbols
            and has_running_sums(inner)
        ):
            tops = whole_part(plain_value(statistic.args[1], known) * self.k)
            return np.asarray(AlongK(ranked, tops, known).value(inner))
        shape = (*ranked.values.shape[:-1], 1)
        each = [np.broadcast_to(self._statistic(statistic, known | {t: at}), shape) for at in known[t]]
        return np.concatenate(each, axis=-1) if each else np.empty(0)

    def _solution(self, system: Expr, known: dict[Expr, Numbers]) -> Floats:
        """Search from the unknowns' limits, taken at Hill's estimate and rho = -1."""
        key = system.xreplace({t: known[t]}) if t in known and t in system.free_symbols else system
        if key in self._solved:
            return self._solved[key]
        definition, unknowns, limits, _ = system.args

        def at(expression: Expr, point: Floats) -> float:
            return float(np.ravel(self.value(expression, known | dict(zip(unknowns, point, strict=True))))[0])

        hill, threshold = self.value(st.log_moment(1)), self._threshold
        pilot = {"gamma": hill, "rho": np.float64(-1), "U": threshold, "tail_scale": hill * threshold, "A": 0}
        point = {symbol: pilot[symbol.name] for symbol in limits.free_symbols if symbol.name in pilot}
        start = np.array([np.ravel(plain_value(limit, point | known))[0] for limit in limits], dtype=float)
        zeros = {unknown: sp.S.Zero for unknown, value in zip(unknowns, start, strict=True) if value == 0}
        if zeros and definition.xreplace(zeros).has(sp.nan, sp.zoo):
            start[start == 0] = _BESIDE_ZERO
        if isinstance(system, st.Root):
            found = root(lambda point: np.array([at(each, point) for each in definition]), start)
        else:
            log_likelihood = st.tail_mean(sp.log(definition))
            found = maximizer(lambda point: at(log_likelihood, point), start)
        self._solved[key] = found
        return found
