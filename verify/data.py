"""An estimator's expression, run on data."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import scipy
import sympy as sp
from sympy.core.function import AppliedUndef

from evtmean.arrays import Floats, Numbers
from evtmean.data.inputs import as_column, as_floats
from evtmean.data.sample import Sample
from evtmean.errors import EvtmeanWarning, InputError
from evtmean.options import whole_number
from evtmean.tail.choice import choose_k
from evtmean.tail.statistics import TailAtK

from .engine.statistics import BodySum, Implicit, Root, Spacings, Threshold, outermost, tail_mean
from .engine.symbols import Expr, by_name, fraction, gamma, rho, u, y
from .language.parser import as_estimator


@dataclass(frozen=True)
class Estimator:
    """An expression in tail statistics as a function of data. `estimator` makes one."""

    expression: Expr

    def __call__(self, x: Any, k: int | str = "amse", axis: int | None = None) -> Numbers:
        """Return the estimate from the top ``k`` values: a float, or with ``axis`` one for each sample.

        ``k`` is a whole number or a rule of `evtmean.choose_k`. Where the expression is undefined, or its
        equations have no solution, the result is NaN, with a warning.
        """
        values = as_column(x, remedy="Pass one column, or give axis.") if axis is None else as_floats(x)
        if axis is not None:
            if not -values.ndim <= whole_number(axis, "axis") < values.ndim:
                raise InputError(f"axis={axis} is out of range: x has {values.ndim} dimension(s).")
            values = np.moveaxis(values, int(axis), -1)
        if values.size and (isinstance(k, str) or self.expression.has(Implicit)):
            estimates = np.apply_along_axis(self._estimate, -1, values, k)
        else:
            estimates = self._estimate(values, k)
        if undefined := np.count_nonzero(~np.isfinite(estimates)):
            message = f"{self} is undefined or infinite for {undefined} of {estimates.size} sample(s)."
            warnings.warn(message, EvtmeanWarning, stacklevel=2)
        return estimates if estimates.ndim else float(estimates)

    def _estimate(self, values: Floats, k: int | str) -> Floats:
        chosen = choose_k(values, method=k) if isinstance(k, str) else whole_number(k, "k")
        with np.errstate(all="ignore"):
            estimates = _OnData(TailAtK.of(Sample(values), "right", chosen)).value(self.expression, {})
        return np.broadcast_to(estimates, (*values.shape[:-1], 1))[..., 0].astype(float)

    def __str__(self) -> str:
        return str(self.expression)


def estimator(expression: Any, **parameters: float) -> Estimator:
    """Return an expression in tail statistics as a picklable function ``(x, k=, axis=)`` of data.

    Parameters
    ----------
    expression : SymPy expression or str
        Text is read through the whitelist of a claims file.
    **parameters : float
        A value for each symbol in the expression, such as ``rho=-1``.

    Examples
    --------
    >>> import evtmean as em
    >>> round(em.verify.estimator("log_moment(1)")(em.datasets.danish(), k=200), 6)
    0.734206
    """
    expression = as_estimator(expression)
    expression = expression.xreplace(by_name(expression.free_symbols - {fraction}, parameters))
    # The limits of unknowns may keep gamma and rho: they only say where the search starts.
    needed = expression.xreplace({each: each.args[0] for each in expression.atoms(Implicit)}).free_symbols
    needed |= {s for each in expression.atoms(Implicit) for s in each.args[2].free_symbols - {gamma, rho}}
    if missing := sorted(s.name for s in needed - {fraction, y} if not s.is_Dummy):
        raise InputError(
            f"To run on data, {expression} needs a value for {', '.join(missing)}. Write a number in its "
            f"place, or pass {missing[0]}=..."
        )
    if expression.has(AppliedUndef, sp.Integral):
        raise InputError(f"To run on data, {expression} needs its kernel and integrals written out.")
    if expression.has(sp.nan, sp.zoo):
        raise InputError(f"The estimator is undefined at {parameters}.")
    return Estimator(expression)


@lru_cache(maxsize=256)
def _compiled(expression: Expr) -> tuple[list[Expr], Callable[..., Any]]:
    """Return an expression's statistics and symbols, and the expression as a function of them."""
    slots = {each: sp.Dummy() for each in outermost(expression)}
    slots |= {each: sp.Dummy() for each in expression.xreplace(slots).free_symbols - set(slots.values())}
    return list(slots), sp.lambdify(list(slots.values()), expression.xreplace(slots), ["scipy", "numpy"])


@dataclass
class _OnData:
    """Values carry a last axis of length 1, so that one statistic can be plugged into another."""

    tail: TailAtK

    def __post_init__(self) -> None:
        self._solved: dict[Expr, Floats] = {}

    @cached_property
    def _bound(self) -> dict[Expr, Numbers]:
        top, k = self.tail.top, self.tail.k
        return {u: np.arange(1, k + 1) / (k + 1), y: top[..., :-1] / top[..., -1:], fraction: k / self.tail.n}

    def value(self, expression: Expr, unknowns: dict[Expr, float]) -> Numbers:
        inputs, function = _compiled(expression)
        known = self._bound | unknowns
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
            n, k = self.tail.n, self.tail.k
            weights = np.diff((np.arange(k, n + 1) / n) ** float(statistic.args[0]))[::-1]
            return (self.tail.sample.sorted[..., : n - k] @ weights)[..., None]
        if isinstance(statistic, Spacings):
            terms = self.value(statistic.kernel, unknowns) * self.tail.spacings
        else:
            terms = self.value(statistic.summand, unknowns)
        return np.mean(terms, axis=-1, keepdims=True)

    def _solve(self, system: Expr) -> Floats:
        """Search from the unknowns' limits, taken at Hill's estimate and rho = -1."""
        definition, unknowns, limits, _ = system.args
        pilot = {gamma: self.tail.hill, rho: np.float64(-1)}
        start = [float(self.value(limit, pilot)) for limit in limits]

        def at(expression: Expr, point: Floats) -> float:
            return float(np.ravel(self.value(expression, dict(zip(unknowns, point, strict=True))))[0])

        found: Any
        if isinstance(system, Root):

            def residuals(point: Floats) -> Floats:
                return np.array([at(each, point) for each in definition])

            found = scipy.optimize.root(residuals, start)
        else:
            log_likelihood = tail_mean(sp.log(definition))

            def loss(point: Floats) -> float:
                return float(np.nan_to_num(-at(log_likelihood, point), nan=np.inf))

            options: Any = {"xatol": 1e-7, "fatol": 1e-13, "maxfev": 1000 * len(start)}
            found = scipy.optimize.minimize(loss, start, method="Nelder-Mead", options=options)
        return np.asarray(found.x) if found.success else np.full(len(start), np.nan)
