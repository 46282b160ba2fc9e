"""An estimator's law at one point, by numbers alone: the second opinion on every derivation."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ..engine.implicit import with_scores
from ..engine.model import Setting
from ..engine.statistics import (
    Implicit,
    KaplanMeier,
    LevelIntegral,
    Threshold,
    TrueValue,
)
from ..engine.symbols import Expr, U, fraction, k, mu, parameters_of, s, t
from ..evaluation.ranked import is_whole
from .contamination import STEP, Array, Grid, Sample, TrueLaw, Unsettled, formula

_LEAST_REACH = 8  # as a divisor of the usual one. With less, too much of the tail would be left out.
Number = Any
Values = dict[Expr, Number]


@dataclass(frozen=True)
class Depth:
    """How near each limit is taken. The change from `ROUGH` to `FINE` bounds the error of `FINE`."""

    step: float
    nearest: float
    reach: float
    digits: float  # k/n and the other sequences are 10^-digits, or a root of that
    small: float  # a(n/k)/U, and A where it must not be 0


ROUGH, FINE = Depth(1 / 7, 1e-11, 200, 45, 4e-4), Depth(1 / 10, 1e-15, 300, 90, 1e-4)


@dataclass(frozen=True)
class NumericLaw:
    """The law of ``expression`` at the parameters ``values``, in units of ``scale``.

    A sequence that ``values`` does not give is taken near its limit. With ``needs_a``, so is A.
    """

    expression: Expr
    values: Values
    setting: Setting = Setting()  # noqa: RUF009
    scale: Expr = sp.S.One
    needs_a: bool = False
    depth: Depth = FINE

    def _number(self, form: Expr, values: Values) -> float:
        return float(formula(form.xreplace(self.setting.values), values).real)

    @cached_property
    def _sample(self) -> Sample:
        setting, model, depth = self.setting, self.setting.model, self.depth
        values: Values = {symbol: float(value) for symbol, value in self.values.items()}
        index = self._number(setting.gamma if self.expression.has(KaplanMeier) else setting.observed, values)
        rho, room = self._number(setting.rho, values), max(index, 1)
        tiny = 10 ** (-depth.digits / room)
        values.setdefault(fraction, tiny if model.A is None else depth.small ** (-1 / rho))
        tied = values[fraction] ** -max(index, 0)
        # U must be of its true size where it meets a power or the logarithm of k/n.
        has_log = self.expression.has(fraction) and sp.Tuple(*self.expression.atoms(sp.log)).has(Threshold)
        size = tied if has_log or is_whole(self.expression) else min(tied, 1 / tiny**0.25)
        values = {k: 1 / tiny, U: size, mu: 1 / (1 - min(index, 0.9))} | values
        for each, end in model.tends:
            if free := parameters_of(each) - set(values):
                given = sp.Dummy(positive=True)
                solved = sp.solve(each - given, parameter := free.pop())[0]
                values[parameter] = self._number(solved, values | {given: tiny if end == 0 else 1 / tiny})
        law = TrueLaw(index, rho, a=self._number(model.A, values) if model.A else depth.small * self.needs_a)
        if model.weibull_tail is not None:
            law = replace(law, weibull=(self._number(model.weibull_tail, values), -np.log(values[fraction])))
        elif setting.is_extended or index <= 0:
            law = replace(law, epsilon=index if index > 0 else depth.small)
        grid = Grid(depth.step, depth.nearest, depth.reach / room)
        if index < 0 and self.expression.has(Implicit, TrueValue):  # y soon rounds to its endpoint
            grid = replace(grid, reach=grid.reach / max(1, -15 * index))
        if grid.reach < depth.reach / _LEAST_REACH:
            raise Unsettled
        if self.expression.has(LevelIntegral):  # three integrals nest
            grid = Grid(2.5 * depth.step, depth.nearest**0.7, grid.reach / 5)
        elif model.tail_copula is not None:  # the double sum is only of second order
            grid = replace(grid, step=depth.step / 2)
        return Sample(law, grid, values, self._number(model.censoring or sp.S.One, values))

    def _smooth(self, expression: Expr) -> Expr:
        return with_scores(expression.xreplace(self.setting.values))[0]

    def _error(self, sample: Sample, expression: Expr | None = None) -> Array:
        model = self.setting.model
        with np.errstate(all="ignore"):
            value = sample.value(self._smooth(self.expression if expression is None else expression))
            centre = self.limit() if model.centre is None and model.relative else 0.0
            centre = centre if model.centre is None else sample.value(self._smooth(model.centre))
            error = value / centre - 1 if model.relative else value - centre
            return error / self._sample.value(self.scale.xreplace(self.setting.values)).real

    def _bent(self, a: complex, b: complex = 0) -> Sample:
        return replace(self._sample, law=replace(self._sample.law, a=a, b=b))

    def _slope(self, a: float) -> float:
        return float(self._error(self._bent(a + 1j * STEP)).imag / STEP)

    def limit(self) -> float:
        with np.errstate(all="ignore"):
            return float(self._sample.value(self._smooth(self.expression)).real)

    def bias(self) -> float:
        a = self._sample.law.a.real
        if self.setting.model.A is None:
            return self._slope(a)
        if self.setting.model.centre is None:  # the error is then all that changes with A
            rough = replace(self, depth=replace(self.depth, small=self.depth.small / 2))
            shift = self._error(self._sample) - rough._error(rough._sample)
            return float(shift.real / (a - rough._sample.law.a.real))
        return float(self._error(self._sample).real / a)

    def a_squared(self) -> float:
        if a := self._sample.law.a.real:
            return self._slope(a) / a
        step = self.depth.small / 10
        return (self._slope(step) - self._slope(-step)) / (4 * step)

    def a_b(self) -> float:
        a = self._sample.law.a.real or self.depth.small**2
        return float(self._error(self._bent(a, 1j * STEP)).imag / (STEP * a))

    def variance(self) -> float:
        return self.covariance(self.expression)

    @np.errstate(all="ignore")
    def covariance(self, other: Expr) -> float:
        model, sample = self.setting.model, replace(self._sample, breaks=[])
        pair = self.expression, other
        for each in set(pair):
            self._error(sample, each)
        breaks = sorted({float(np.log(each)) for each in np.ravel(sample.breaks) if each > 0})
        if not breaks:
            return 0.0
        reach = sample.grid.reach
        has_body = is_whole(sp.Tuple(*pair))
        end = min(reach, -np.log(sample.values[fraction]) or reach) if has_body else breaks[-1]
        cuts = [*breaks, breaks[0] - 4, breaks[0] - 30, breaks[-1] + 4, breaks[-1] + 30]
        log_x, weights = sample.grid.nodes(breaks[0] - 0.9 * reach, end, cuts)
        x = np.exp(log_x)
        weights = weights * x * self._clock(x, sample)
        total = 0.0
        for mark, share in ((1.0, sample.share), (0.0, 1 - sample.share))[: 1 + (sample.share < 1)]:
            added = replace(sample, place=x, mark=mark, breaks=[])
            first, second = (self._error(added, each).imag / (STEP * x) for each in pair)
            total += share * np.sum(first * weights * second)
        if model.tail_copula is not None:
            edges = np.cumsum(np.concatenate([[x[0]], weights]))
            copula = formula(
                model.tail_copula.xreplace(self.setting.values), sample.values | {s: edges[:, None], t: edges}
            ).real
            cells = np.diff(np.diff(copula + copula.T, axis=0), axis=1)
            total += first @ cells @ second
        return float(total)

    def _clock(self, x: Array, sample: Sample) -> Array:
        """The variance of the mass at x, over that for complete data."""
        if (truncation := self.setting.model.truncation) is not None:
            ratio = self._number(truncation, sample.values)
            return 1 / ((1 + ratio) * x**ratio)
        return x ** (1 - 1 / sample.share) if self.expression.has(KaplanMeier) else 1.0

    @np.errstate(all="ignore")
    def with_error(self, quantity: str) -> tuple[float, float]:
        """Return a quantity, and a bound on its error."""
        try:
            fine, rough = (getattr(replace(self, depth=depth), quantity)() for depth in (FINE, ROUGH))
        except (np.linalg.LinAlgError, TypeError, NameError, NotImplementedError) as error:
            raise Unsettled from error  # such as a function that SciPy has for real arguments only
        # A kink in a tail copula falls between the nodes of the double sum, differently at each depth.
        floor = 2e-3 * abs(fine) * (self.setting.model.tail_copula is not None)
        return fine, 3 * abs(fine - rough) + floor
