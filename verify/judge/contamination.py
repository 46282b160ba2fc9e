"""An estimator on the true law of the data, with a little mass added at one place.

The change per unit of mass is the influence there. This is worked out from the definitions of the statistics
alone, by quadrature in floats: no influence formula, integral rule or chain rule of the engine is used. The
mass is imaginary, so that a derivative is an imaginary part and loses no digits (the complex step).

A value's place is x = n P(X > value) / k. Arrays have an axis for the places of the mass, one for the levels
of an integral, and last one for the nodes of a quadrature.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
import sympy as sp

from ..engine import statistics as st
from ..engine.pieces import stepped
from ..engine.symbols import A, Expr, U, fraction, k, mu, t, tail_scale, u, uncensored, y

STEP = 1e-20
Array = Any
_log_y, _log_u = sp.Dummy(real=True), sp.Dummy(real=True)
_unit_step = sp.Function("unit_step")
_NEWTON_STEPS, _BISECTIONS, _SCANNED = 6, 55, 120


class Unsettled(ArithmeticError):
    """The quadrature did not converge."""


@dataclass(frozen=True)
class Grid:
    """Takahasi and Mori's rule, to within ``nearest`` of each end, and as far as z = ``reach``."""

    step: float
    nearest: float
    reach: float

    def nodes(self, low: Array, high: Array, cuts: Sequence[Array]) -> tuple[Array, Array]:
        """Return nodes and weights, on a new last axis. A complex cut moves with the added mass."""
        low, high, *inner = np.broadcast_arrays(low, high, *cuts)
        inside = [np.where(c.real < low.real, low, np.where(c.real > high.real, high, c)) for c in inner]
        ends = np.sort(np.stack([low, high, *inside], axis=-1), axis=-1)
        count = int(np.arcsinh(-np.log(self.nearest) / np.pi) / self.step)
        place = np.linspace(-1, 1, 2 * count + 1) * np.arcsinh(-np.log(self.nearest) / np.pi)
        share = 1 / (1 + np.exp(-np.pi * np.sinh(place)))
        weight = np.cosh(place) * share * share[::-1]
        widths = np.diff(ends, axis=-1)
        used = np.any(widths != 0, axis=tuple(range(widths.ndim - 1)))
        starts, widths = ends[..., :-1][..., used, None], widths[..., used, None]
        shape = (*low.shape, -1)
        return (starts + widths * share).reshape(shape), (widths * weight / weight.sum()).reshape(shape)


def _box_cox(order: float, z: Array) -> Array:
    return np.expm1(order * z.real) / order + 1j * z.imag * np.exp(order * z.real) if order else z


def _log1p(x: Array) -> Array:
    return np.log1p(x.real) + 1j * x.imag / (1 + x.real)


@dataclass(frozen=True)
class TrueLaw:
    """The quantile function. Without ``epsilon`` = a(n/k)/U, its second order is that of log U."""

    index: float
    rho: float
    epsilon: float | None = None
    weibull: tuple[float, float] | None = None  # theta and log(n/k)
    a: complex = 0
    b: complex = 0

    def log_excess(self, x: Array, z: Array) -> Array:
        x, z = np.asarray(x, complex), np.asarray(z, complex)
        if self.weibull:
            return self.weibull[0] * _log1p(z / (self.weibull[1] - np.log(x)))
        if self.epsilon is None:
            sizes = {1: self.a, 2: self.a * self.b}
            bends = (c * x ** (-j * self.rho) * _box_cox(j * self.rho, z) for j, c in sizes.items() if c)
            return self.index * z + sum(bends)
        return _log1p(self._rise(x, z) / (1 + self._rise(1, -np.log(x))))

    def _rise(self, x: Array, z: Array) -> Array:
        rho = self.rho or -1e-7
        plain, bent = (x**-order * _box_cox(order, z) for order in (self.index, self.index + rho))
        return self.epsilon * (plain + self.a * (bent - plain) / rho)

    def slope(self, x: Array) -> Array:
        """Minus the derivative of the log quantile in log x."""
        if self.weibull:
            return self.weibull[0] / (self.weibull[1] - np.log(x))
        if self.epsilon is None:
            return self.index + (self.a * x**-self.rho * (1 + self.b * x**-self.rho) if self.a else 0)
        z = -np.log(x + 0j)
        return self.epsilon * x**-self.index * (1 + self.a * _box_cox(self.rho, z)) / (1 + self._rise(1, z))

    def quantile(self, x: Array) -> Array:
        return np.exp(self.log_excess(1, -np.log(x + 0j)))


@lru_cache(maxsize=2048)
def _compiled(expression: Expr) -> tuple[list[Expr], Callable[..., Array]]:
    form = expression.replace(st.TrueMeasure, lambda _: mu)  # any constant will do
    form = stepped(form, form.free_symbols).xreplace(
        {sp.log(y): _log_y, y: sp.exp(_log_y), sp.log(u): _log_u}
    )
    form = form.replace(sp.Heaviside, lambda gap, *_: _unit_step(gap))
    slots = {symbol: sp.Dummy() for symbol in form.free_symbols}
    modules = [{"unit_step": lambda gap: 1.0 * (np.real(gap) > 0)}, "scipy", "numpy"]
    function = sp.lambdify(list(slots.values()), form.xreplace(slots), modules, cse=True, docstring_limit=0)
    return list(slots), function


def formula(expression: Expr, values: dict[Expr, Array]) -> Array:
    keys, function = _compiled(expression)
    return np.asarray(function(*(values[key] for key in keys)), complex)


@dataclass(frozen=True)
class Sample:
    """The true law, plus the mass ``STEP * place`` at ``place``, looked at from ``level``.

    The mass is censored or not as ``mark`` says. With ``is_hazard`` it is taken from the values above it.
    ``breaks`` gathers the places at which the influence may jump.
    """

    law: TrueLaw
    grid: Grid
    values: dict[Expr, Array]
    share: float = 1.0
    level: Array = 1.0
    place: Array = None
    mark: float = 1.0
    is_hazard: bool = False
    breaks: list[Array] = field(default_factory=list)
    _known: dict[Expr, Array] = field(default_factory=dict, init=False)

    def value(self, expression: Expr) -> Array:
        form, inputs = st.hidden(expression)
        return formula(form, self._inputs(inputs))

    def _inputs(self, statistics: dict[Expr, Expr]) -> dict[Expr, Array]:
        for each in statistics.values():
            if each not in self._known:
                self._known[each] = self._statistic(each)
        own = {symbol: self.values[symbol] * self.level for symbol in (fraction, k)}
        own |= {A: self.law.a, tail_scale: self.values[U] * self.law.slope(1.0)}
        return self.values | own | {slot: self._known[each] for slot, each in statistics.items()}

    @property
    def _mass(self) -> Array:
        return 0.0 if self.place is None else 1j * STEP * self.place

    @property
    def _cut(self) -> Array:
        """The place of the threshold, which has the mass ``level`` above it."""
        self.breaks.append(self.level)
        moves = self.place is not None and not self.is_hazard
        return self.level - (self._mass * (self.place < self.level) if moves else 0j)

    def _statistic(self, node: Expr) -> Array:
        if isinstance(node, st.Threshold):
            return self.values[U] * self.law.quantile(self._cut)
        if isinstance(node, st.AtLevel):
            level = self.level * self.value(node.args[1]).real
            return replace(self, level=np.where(level > 0, level, self.values[fraction])).value(node.args[0])
        if isinstance(node, st.TrueValue):
            return replace(self, place=None, breaks=[]).value(node.args[0])
        if isinstance(node, st.KaplanMeier):
            return replace(self, is_hazard=True).value(node.args[0])
        if isinstance(node, st.LevelIntegral):
            return self._over_levels(*node.args)
        if isinstance(node, st.Root):
            if (system := node.args[:3]) not in self._known:
                self._known[system] = self._solution(*system)
            return self._known[system][..., int(node.args[3])]
        if isinstance(node, st.BodySum):
            return self._body(node.args[0] * u ** (node.args[0] - 1), node.truth, np.inf)
        if isinstance(node, st.WeightedBody):
            return self._body(node.args[0], node.truth, -np.log(self.values[fraction]))
        return self._mean(node)

    def _widened(self) -> "Sample":
        """Return the same sample with one more axis."""
        values = {key: np.asarray(value)[..., None] for key, value in self.values.items()}
        place = None if self.place is None else self.place[..., None]
        return replace(self, values=values, level=np.asarray(self.level)[..., None], place=place, breaks=[])

    def _mean(self, node: Expr) -> Array:
        """Integrate in z, the logarithm of the threshold's place over a value's."""
        is_spacings, is_whole = isinstance(node, st.Spacings), isinstance(node, st.SampleMean)
        form, statistics = st.hidden(node.kernel if is_spacings else node.summand)
        inputs = {key: np.asarray(each)[..., None] for key, each in self._inputs(statistics).items()}
        wide, cut = self._widened(), np.asarray(self._cut)[..., None]
        added = np.inf if self.place is None else np.log(cut / wide.place)

        def rank(z: Array) -> Array:
            x = cut * np.exp(-z)
            taken = (
                wide._mass * np.minimum(x.real / wide.place, 1)
                if wide.is_hazard and self.place is not None
                else 0
            )
            return (x + wide._mass * (z.real < np.real(added)) - taken) / wide.level

        def at(f: Expr, z: Array, mark: float = 1.0) -> Array:
            bound = {uncensored: mark, _log_y: self.law.log_excess(cut, z)}
            if f.has(u):
                ranks = rank(z)
                bound |= {u: ranks, _log_u: -z.real + 1j * ranks.imag / ranks.real}
            return formula(f, inputs | bound)

        low = np.log(cut * self.values[fraction]) if is_whole else 0 * cut
        gaps = (each.args[0] for each in stepped(form, [u, y]).atoms(sp.Heaviside) if each.has(u, y))
        kinks = [root for gap in gaps for root in _roots(partial(at, gap), low, self.grid.reach)]
        self.breaks.extend(self.level * np.exp(-root.real[..., 0]) for root in kinks)
        feels_ranks = is_spacings or self.is_hazard or form.has(u)
        cuts = [*_CUTS, *kinks, *[added] * (self.place is not None and feels_ranks)]
        z, weights = (each[..., 0, :] for each in self.grid.nodes(low, self.grid.reach, cuts))
        if form.has(uncensored):
            terms = self.share * at(form, z, 1.0) + (1 - self.share) * at(form, z, 0.0)
        else:
            terms = at(form, z)
        x = cut * np.exp(-z)
        if is_spacings:  # a spacing times its rank
            return _sum(weights, terms * rank(z) * self.law.slope(x))
        thinning = 1 - 1j * STEP * (z.real > np.real(added)) * self.is_hazard
        total = _sum(weights, terms * x * thinning)
        if self.place is not None:
            counts = is_whole | (added.real > 0)
            own = at(form, np.where(counts, added.real, 1.0) + 0j, self.mark).real
            total = total + (wide._mass * counts * own)[..., 0]
        return total * (self.values[fraction] if is_whole else 1 / self.level)

    def _body(self, weight: Expr, truth: Expr, reach: float) -> Array:
        """The truth less its tail. The added mass raises each value below it by one rank."""
        share, wide = self.values[fraction], self._widened()

        def integral(low: Array, high: Array, factor: Callable[[Array], Array]) -> Array:
            log_x, weights = self.grid.nodes(low, high, [end + cut for end in (low, high) for cut in _CUTS])
            x = np.exp(log_x)
            density = formula(weight, wide.values | {u: share * x, _log_u: np.log(share) + log_x})
            return share * self.values[U] * _sum(weights, density * self.law.quantile(x) * factor(x))

        start = np.log(self._cut.real)
        total = formula(truth, self.values) - integral(start - self.grid.reach, start, lambda x: x)
        if self.place is None:
            return total
        low = np.minimum(np.maximum(start, np.log(self.place)), reach)
        return (
            total + self._mass * integral(low, np.minimum(low + self.grid.reach, reach), self.law.slope).real
        )

    def _over_levels(self, integrand: Expr, low: Expr, high: Expr) -> Array:
        low, high = (self.value(end).real for end in (low, high))
        probes: list[list[Array]] = [[], []]
        for factor, found in zip((1, 0.999), probes, strict=True):
            replace(self, values=self.values | {t: factor * high}, place=None, breaks=found).value(integrand)
        ratios = {float(one / high) for one, other in zip(*probes, strict=True) if one != other}
        self.breaks.extend([*probes[0], *(ratio * low for ratio in ratios)])
        bottom = np.log(low) if low > 0 else np.log(high) - self.grid.reach
        cuts = [] if self.place is None else [np.log(self.place / ratio) for ratio in ratios]
        log_t, weights = self.grid.nodes(bottom, np.log(high), [np.log(high) - _CUTS[-2], *cuts])
        wide = self._widened()
        return _sum(
            weights, np.exp(log_t) * replace(wide, values=wide.values | {t: np.exp(log_t)}).value(integrand)
        )

    def _solution(self, equations: Expr, unknowns: Expr, limits: Expr) -> Array:
        """Newton's method from the limits on the true law, and then one more step for the added mass."""
        still = replace(self, place=None, law=replace(self.law, a=self.law.a.real, b=self.law.b.real))

        def residuals(sample: Sample, point: Array) -> Array:
            moved = replace(
                sample, values=sample.values | dict(zip(unknowns, np.moveaxis(point, -1, 0), strict=True))
            )
            return np.stack(np.broadcast_arrays(*map(moved.value, equations)), axis=-1)

        point = np.stack(np.broadcast_arrays(*(still.value(limit).real for limit in limits)), axis=-1)
        for _ in range(_NEWTON_STEPS):
            sizes = np.where(point == 0, 1, np.abs(point))
            moved = [
                residuals(replace(still, breaks=[]), point + 1j * STEP * sizes * row)
                for row in np.eye(len(limits))
            ]
            jacobian = np.stack([each.imag for each in moved], axis=-1) / (STEP * sizes[..., None, :])
            change = np.linalg.solve(jacobian, moved[0].real[..., None])[..., 0]
            point = point - change
            if np.all(np.abs(change) <= 1e-9 * sizes):
                break
        return point - 1j * np.linalg.solve(jacobian, residuals(self, point + 0j).imag[..., None])[..., 0]


# Integrands fall exponentially in z, so the rule starts afresh at these.
_CUTS = (-30.0, -4.0, 0.0, 4.0, 30.0)


def _sum(weights: Array, terms: Array) -> Array:
    return np.where(np.abs(weights) > 0, weights * terms, 0).sum(axis=-1)


def _roots(f: Callable[[Array], Array], low: Array, high: float) -> list[Array]:
    """Find where a function of z changes sign, with the imaginary part that the added mass gives the root."""
    scan = np.maximum(np.sinh(np.linspace(-1, 1, _SCANNED) * np.arcsinh(high)), low.real + 1e-9)
    positive = f(scan + 0j).real > 0
    changes = np.cumsum(positive[..., 1:] != positive[..., :-1], axis=-1)
    scan = np.broadcast_to(scan, positive.shape)
    roots = []
    for number in range(1, changes.max() + 1):
        position = np.argmax(changes == number, axis=-1)[..., None]
        left, right, start = (
            np.take_along_axis(a, position + j, -1) for a, j in ((scan, 0), (scan, 1), (positive, 0))
        )
        for _ in range(_BISECTIONS):
            middle = (left + right) / 2
            is_before = (f(middle + 0j).real > 0) == start
            left, right = np.where(is_before, middle, left), np.where(is_before, right, middle)
        slope = (f(left + 1e-6 + 0j) - f(left - 1e-6 + 0j)).real / 2e-6
        roots.append(np.where(changes[..., -1:] >= number, left - 1j * f(left + 0j).imag / slope, high))
    return roots
