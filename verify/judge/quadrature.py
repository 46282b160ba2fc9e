"""An estimator's law at one point, by mpmath quadrature and finite differences.

It shares the definitions of the statistics with the algebra and nothing else: no integral is done by rule, no
expression is simplified, and the chain rule is not applied.
"""

from collections.abc import Callable
from functools import cache, lru_cache
from itertools import pairwise
from typing import Any

import mpmath
import sympy as sp

from ..engine.implicit import with_scores
from ..engine.integrals import pieces
from ..engine.process import A, B, is_plain_mean, is_ratio, population, response
from ..engine.statistics import BodySum, Root, Spacings, Threshold, TrueMeasure, outermost, template
from ..engine.symbols import Expr, U, fraction, gamma, u

DIGITS = 25
Number = Any
Values = dict[Expr, Number]
_z = sp.Dummy("z", positive=True)  # -log u


class Unsettled(ArithmeticError):
    """The quadrature did not converge."""


@lru_cache(maxsize=2048)
def _compiled(expression: Expr) -> tuple[list[Expr], Callable[..., Number]]:
    expression = expression.replace(TrueMeasure, lambda _: sp.S(7))
    slots = {symbol: sp.Dummy() for symbol in expression.free_symbols}
    return list(slots), sp.lambdify(
        list(slots.values()), expression.xreplace(slots), "mpmath", cse=True, docstring_limit=0
    )


def plain_value(expression: Expr, values: Values) -> Number:
    symbols, function = _compiled(expression)
    return mpmath.mpmathify(function(*(values[symbol] for symbol in symbols)))


@cache
def _grid(cuts: tuple[Expr, ...]) -> list[tuple[Number, Number]]:
    """Return double-exponential nodes z with their weights for du. One grid serves every integrand."""
    step, ends = mpmath.mpf(1) / 12, [-mpmath.log(sp.N(cut, DIGITS)) for cut in cuts]
    nodes = []
    for low, high in pairwise(ends):
        for t in (j * step for j in range(-54, 42)):
            share = 1 / (1 + mpmath.exp(-mpmath.pi * mpmath.sinh(t)))
            nodes.append(
                (low + (high - low) * share, (high - low) * mpmath.pi * mpmath.cosh(t) * share * (1 - share))
            )
    for t in (j * step for j in range(-60, 70)):
        distance = mpmath.exp(t - mpmath.exp(-t))
        nodes.append((ends[-1] + distance, distance * (1 + mpmath.exp(-t))))
    return [(z, step * weight * mpmath.exp(-z)) for z, weight in nodes]


@lru_cache(maxsize=2048)
def _in_z(f: Expr) -> Expr:

    return f.xreplace({sp.log(u): -_z, u: sp.exp(-_z)})


@lru_cache(maxsize=2048)
def _on_grid(f: Expr, values: tuple[tuple[Expr, Number], ...], cuts: tuple[Expr, ...]) -> list[Number]:
    at = dict(values)
    return [_value_at(f, at, z) for z, _ in _grid(cuts)]


def _value_at(f: Expr, values: Values, z: Number) -> Number:
    # Next to u = 1, a difference such as 1 - u needs as many more digits as z has zeros.
    with mpmath.extraprec(max(0, -mpmath.mag(z))):
        return plain_value(_in_z(f), values | {_z: z})


class NumericLaw:
    """The law of ``expression`` at the parameters ``values``, which give gamma and rho too."""

    def __init__(self, expression: Expr, values: Values) -> None:
        self.expression = with_scores(expression)[0]
        truths = {body.truth: mpmath.mpf(7) for body in expression.atoms(BodySum)}  # any value will do
        # Bias and variance are in units of the scale, which is 1 at these values.
        self.values = {U: mpmath.mpf(1), fraction: mpmath.mpf(1)} | truths | values
        kernels = [each.args[0] for each in expression.atoms(Spacings)]
        kernels += [each.summand for each in self.expression.atoms(sp.Function) if hasattr(each, "summand")]
        self.cuts = tuple(
            sorted({high for f in kernels for *_, high in pieces(f)} | {sp.S.One}, reverse=True)
        )
        self._step = mpmath.mpf(10) ** -5
        self._forms: dict[Expr, tuple[Expr, dict[Expr, Expr]]] = {}
        self._seen: dict[Expr, tuple[Expr, Values]] = {}
        self._jacobians: dict[Expr, Any] = {}

    def _column(self, f: Expr, values: Values) -> list[Number]:
        needed = sorted(_compiled(_in_z(f))[0], key=sp.default_sort_key)
        return _on_grid(f, tuple((s, values[s]) for s in needed if s != _z), self.cuts)

    def _integral(self, *columns: list[Number]) -> Number:
        rows = zip(_grid(self.cuts), *columns, strict=True)
        terms = [weight * mpmath.fprod(factors) for (_, weight), *factors in rows]
        total, size = mpmath.fsum(terms), mpmath.fsum(terms, absolute=True)
        if (
            abs(total - 2 * mpmath.fsum(terms[::2])) > 1e-4 * size
            or max(abs(terms[0]), abs(terms[-1])) > 1e-10 * size
        ):
            raise Unsettled
        return total

    def _value(self, node: Expr, values: Values, nudged: Values, rounds: int) -> Number:
        """Evaluate on the curve given by A and B in ``values``, with an error added to some statistics."""
        if node not in self._forms:
            slots = {each: sp.Dummy() for each in outermost(node)}
            self._forms[node] = (
                template(node) if node in slots else (node.xreplace(slots), {s: e for e, s in slots.items()})
            )
        if isinstance(node, Root):
            return self._solution(node.sibling(0), values, nudged, rounds)[int(node.args[3])]
        form, inputs = self._forms[node]
        values = values | {
            symbol: self._value(each, values, nudged, rounds) for symbol, each in inputs.items()
        }
        if outermost(node) != [node]:
            return plain_value(form, values)
        self._seen.setdefault(node, (form, values))
        return self._integral(self._column(population(form), values)) + nudged.get(node, 0)

    def _size(self, statistic: Expr, values: Values) -> Number:
        column = self._column(population(statistic), values)
        return mpmath.fdot((weight for _, weight in _grid(self.cuts)), map(abs, column)) or 1

    def _solution(self, system: Expr, values: Values, nudged: Values, rounds: int) -> Any:
        """Newton's steps from the limit; each makes one more order of the expansion exact."""
        equations, unknowns, limits, _ = system.args

        def residual(point: Any, values: Values, nudged: Values) -> Any:
            at = values | dict(zip(unknowns, point, strict=True))
            return mpmath.matrix([self._value(equation, at, nudged, rounds) for equation in equations])

        point = mpmath.matrix([plain_value(limit, values) for limit in limits])
        if system not in self._jacobians:
            rest, step, size = values | {A: 0, B: 0}, self._step**2, len(unknowns)
            here = residual(point, rest, {})
            moved = [residual(point + step * mpmath.eye(size).column(j), rest, {}) for j in range(size)]
            self._jacobians[system] = mpmath.matrix([list((each - here) / step) for each in moved]).T
        for _ in range(rounds):
            point -= mpmath.lu_solve(self._jacobians[system], residual(point, values, nudged))
        return point

    def at(self, a: Number = 0, b: Number = 0, nudged: Values | None = None, rounds: int = 1) -> Number:
        return self._value(self.expression, self.values | {A: a, B: b}, nudged or {}, rounds)

    def _shift(self, a: Number, b: Number = 0, rounds: int = 1) -> Number:
        return self.at(a, b, rounds=rounds) - self.at(rounds=rounds)

    def bias(self, b: Number = 0) -> Number:
        step = self._step / 1000
        return (self.at(step, b) - self.at(-step, b)) / (2 * step)

    def a_squared(self) -> Number:
        return (self._shift(self._step, rounds=2) + self._shift(-self._step, rounds=2)) / (2 * self._step**2)

    def a_b(self) -> Number:
        return self.bias(1) - self.bias()

    def gradient(self) -> list[tuple[Number, Expr, Values]]:
        """Return, for each statistic, the estimator's slope in it, and the statistic with its arguments."""
        self.at()
        found = []
        for node, seen in self._seen.items():
            step = self._step**2 * self._size(*seen)
            found.append(((self.at(nudged={node: step}) - self.at(nudged={node: -step})) / (2 * step), *seen))
        return found

    def _running(self, f: Expr, values: Values) -> list[Number]:
        """Return the integral of f(s)/s from u to 1 at each node, by Gauss's rule from node to node."""
        rule = mpmath.calculus.quadrature.GaussLegendre(mpmath.mp).get_nodes(0, 1, 2, mpmath.mp.prec)
        total, found = mpmath.mpf(0), []
        for low, high in pairwise([0, *(z for z, _ in _grid(self.cuts))]):
            count = int((high - low) / 4) + 1
            width = (high - low) / count
            inside = (w * _value_at(f, values, low + width * (j + x)) for j in range(count) for x, w in rule)
            found.append(total := total + width * mpmath.fsum(inside))
        return found

    def influence(self, statistic: Expr, values: Values) -> list[Number]:
        """Return a ratio statistic's influence function at each node."""
        if is_plain_mean(statistic):
            summand = self._column(population(statistic), values)
            mean = self._integral(summand)
            return [each - mean for each in summand]
        if isinstance(statistic, Spacings):
            f, less = statistic.kernel, self._column(statistic.kernel, values)
        else:
            f = response(statistic)
            less = [self._integral(self._column(f, values))] * len(_grid(self.cuts))
        return [
            values[gamma] * (above - own) for above, own in zip(self._running(f, values), less, strict=True)
        ]

    def _brownian(self, statistic: Expr, values: Values) -> list[list[Number]]:
        """Return the influence on (0, 1), and on (1, infinity) as a function of the reciprocal."""
        ones, zeros = self._column(sp.S.One, values), self._column(sp.S.Zero, values)
        if is_ratio(statistic):
            return [self.influence(statistic, values), zeros]
        if isinstance(statistic, Threshold):
            return [[values[gamma] * values[U] * one for one in ones], zeros]
        (r,) = statistic.args
        weight = U * fraction**r * r * gamma * u ** (gamma - r + 1)
        size = self._integral(self._column(weight / u, values))
        return [[size * one for one in ones], [size * x for x in self._column(u ** (gamma - r), values)]]

    def covariance(self, other: "NumericLaw") -> Number:
        self.cuts = other.cuts = tuple(sorted({*self.cuts, *other.cuts}, reverse=True))
        mine = self._total_influence()
        theirs = mine if other is self else other._total_influence()
        return sum(self._integral(f, g) for f, g in zip(mine, theirs, strict=True))

    def _total_influence(self) -> list[list[Number]]:
        slopes, parts = zip(
            *((c, self._brownian(s, values)) for c, s, values in self.gradient()), strict=True
        )
        return [
            [mpmath.fdot(slopes, row) for row in zip(*side, strict=True)] for side in zip(*parts, strict=True)
        ]

    def truncated_variance(self, ratio: Expr) -> Number:
        influence, seen = self._total_influence()[0], self._column(u**ratio, self.values)
        return self._integral(seen) * self._integral(influence, influence, [1 / each for each in seen])
