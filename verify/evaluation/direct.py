"""Each statistic by its definition, at one k."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import scipy
import sympy as sp

from evtmean.arrays import Floats, Numbers
from evtmean.data.sample import Sample
from evtmean.tail.statistics import Tail, TailAtK

from ..engine.statistics import BodySum, Implicit, Root, Spacings, Threshold, outermost, tail_mean
from ..engine.symbols import Expr, fraction, gamma, rho, u, y


@lru_cache(maxsize=1024)
def compiled(expression: Expr) -> tuple[list[Expr], Callable[..., Any]]:
    """Return an expression's statistics and symbols, and the expression as a function of them."""
    slots = {each: sp.Dummy() for each in outermost(expression)}
    slots |= {each: sp.Dummy() for each in expression.xreplace(slots).free_symbols - set(slots.values())}
    return list(slots), sp.lambdify(list(slots.values()), expression.xreplace(slots), ["scipy", "numpy"])


def weighted_values(tail: Tail, r: Numbers) -> Floats:
    """Return the terms of a body sum of order r, from the far end of the sample up to the tail's."""
    values = tail.sample.sorted if tail.side == "right" else -tail.sample.sorted[..., ::-1]
    if np.all(r == 1):
        return values / tail.n
    return values * -np.diff((np.arange(tail.n, -1.0, -1) / tail.n) ** r)


class AtK:
    """Values carry a last axis of length 1, so that one statistic can be plugged into another."""

    def __init__(self, tail: Tail, values: Mapping[Expr, Numbers]) -> None:
        self.tail, self.given = tail, values
        top, k = tail.top, tail.k
        self._known: dict[Expr, Numbers] = {s: np.expand_dims(v, -1) for s, v in values.items()}
        self._known |= {u: np.arange(1, k + 1) / (k + 1), y: top[..., :-1] / top[..., -1:]}
        self._known[fraction] = k / tail.n
        self._solved: dict[Expr, Floats] = {}

    def estimates(self, expression: Expr) -> Floats:
        shape = self.tail.top.shape[:-1]
        if shape and expression.has(Implicit):
            return np.reshape([self._of_sample(at).estimates(expression) for at in np.ndindex(shape)], shape)
        return np.broadcast_to(self.value(expression, {}), (*shape, 1))[..., 0].astype(float)

    def _of_sample(self, at: tuple[int, ...]) -> "AtK":
        tail, shape = self.tail, self.tail.top.shape[:-1]
        values = {symbol: np.broadcast_to(value, shape)[at] for symbol, value in self.given.items()}
        return AtK(TailAtK(Sample(tail.sample.values[at]), tail.side, tail.k, tail.top[at]), values)

    def value(self, expression: Expr, unknowns: dict[Expr, float]) -> Numbers:
        inputs, function = compiled(expression)
        known = self._known | unknowns
        return function(
            *(known[each] if each.is_Symbol else self._statistic(each, unknowns) for each in inputs)
        )

    def _statistic(self, statistic: Expr, unknowns: dict[Expr, float]) -> Numbers:
        if isinstance(statistic, Threshold):
            return self.tail.top[..., -1:]
        if isinstance(statistic, Implicit):
            if (system := statistic.sibling(0)) not in self._solved:
                self._solved[system] = self._solve(system)
            return self._solved[system][int(statistic.args[3])]
        if isinstance(statistic, BodySum):
            terms = weighted_values(self.tail, self.value(statistic.args[0], unknowns))
            return terms[..., : self.tail.n - self.tail.k].sum(axis=-1, keepdims=True)
        if isinstance(statistic, Spacings):
            terms = self.value(statistic.kernel, unknowns) * self.tail.spacings
        else:
            terms = self.value(statistic.summand, unknowns)
        return np.mean(terms, axis=-1, keepdims=True)

    def _solve(self, system: Expr) -> Floats:
        """Search from the unknowns' limits, taken at Hill's estimate and rho = -1."""
        definition, unknowns, limits, _ = system.args

        def at(expression: Expr, point: dict[Expr, float]) -> float:
            return float(np.ravel(self.value(expression, point))[0])

        def named(point: Floats) -> dict[Expr, float]:
            return dict(zip(unknowns, point, strict=True))

        start = [at(limit, {gamma: self.tail.hill, rho: np.float64(-1)}) for limit in limits]
        found: Any
        if isinstance(system, Root):

            def residuals(point: Floats) -> Floats:
                return np.array([at(each, named(point)) for each in definition])

            found = scipy.optimize.root(residuals, start)
        else:
            log_likelihood = tail_mean(sp.log(definition))

            def loss(point: Floats) -> float:
                return float(np.nan_to_num(-at(log_likelihood, named(point)), nan=np.inf))

            options: Any = {"xatol": 1e-7, "fatol": 1e-13, "maxfev": 1000 * len(start)}
            found = scipy.optimize.minimize(loss, start, method="Nelder-Mead", options=options)
        return np.asarray(found.x) if found.success else np.full(len(start), np.nan)
