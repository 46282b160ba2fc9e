"""The delta method, carried from the statistics up through an expression."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import combinations_with_replacement, islice
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from evtmean.errors import InputError

from . import process
from .algebra import simplified
from .domain import Condition, Domain
from .failures import NoLawError, VanishingError, as_one_part
from .integrals import Integrated, integral_in_u, integrate, integrate_over
from .numerical import evaluated, outermost_integrals, quadrature
from .pieces import KINKED, branches, order, stepped
from .process import Curve, Integrate
from .statistics import (
    BodySum,
    Drift,
    LevelIntegral,
    Root,
    Spacings,
    Statistic,
    TailMean,
    Threshold,
    hidden,
    mapped,
    outermost,
    template,
)
from .symbols import A, Expr, derivative, is_rounded, t, u, uncensored, y

_ROUGH = (sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.DiracDelta, sp.Integral, sp.Derivative, sp.Sum, sp.Subs)
_ENTIRE = (sp.exp, sp.sin, sp.cos, sp.atan, sp.sinh, sp.cosh, sp.tanh, sp.erf, sp.erfc)
# Where a function of x is smooth.
_SMOOTH: dict[type, Callable[[Expr], Condition]] = {
    sp.log: Condition,
    sp.tan: lambda x: Condition(sp.cos(x), "!="),
    **dict.fromkeys((sp.gamma, sp.loggamma, sp.polygamma), Condition),
    **dict.fromkeys((sp.asin, sp.acos, sp.atanh), lambda x: Condition(1 - x**2)),
}
_POINTS_FOR_CONVERGENCE = 8
# Messages are written before it is known that they are needed, and printing is slow.
_name = lru_cache(maxsize=4096)(str)


class Jet(NamedTuple):
    """To first order an expression is ``limit`` plus the statistics' errors, weighted by ``gradient``."""

    limit: Expr
    gradient: dict[Expr, Expr]

    @property
    def noisy(self) -> dict[Expr, Expr]:
        return {each: slope for each, slope in self.gradient.items() if not isinstance(each, Drift)}


class Derivation:
    """Expands expressions, and narrows ``domain`` to where each step is valid.

    ``is_settled`` says that no further condition can be needed.
    """

    def __init__(self, domain: Domain, curve: Curve | None = None) -> None:
        self.domain, self.curve, self.is_settled = domain, curve or Curve(), True
        self.pairs: dict[tuple[Expr, Expr], Expr] = {}
        self._jets: dict[Expr, Jet] = {}
        self._inverses: dict[Expr, Expr] = {}

    def branch(self, *conditions: Condition) -> "Derivation":
        """Return a derivation whose further conditions do not come back to this one."""
        return Derivation(Domain((*self.domain.conditions, *conditions)), self.curve)

    @property
    def has_decimals(self) -> bool:
        """Whether a rounded constant went in, so that results are good to its digits only."""
        return any(is_rounded(node) for node in self._jets if node.has(Statistic))

    def tidy(self, expression: Expr) -> Expr:
        return simplified(expression, self.domain)

    def integrator(self, what: str) -> Integrate:
        def integral(f: Expr, low: Expr = 0, high: Expr = 1) -> Expr:
            if u in (low, high):
                return self._accepted(integral_in_u(f, sp.S(low), sp.S(high), self.domain), what)
            found = integrate(f, self.domain, sp.S(low), sp.S(high))
            if not all(self._may_converge(each, found) for each in outermost_integrals(found.value)):
                raise InputError(
                    f"{what} is a divergent integral over u, or one that quadrature cannot settle. The "
                    f"integrand is {f}."
                )
            return self.tidy(self._accepted(found, what))

        return integral

    def _accepted(self, found: Integrated, what: str) -> Expr:
        for condition in found.conditions:
            self.require(condition, f"{what} is a divergent integral over u")
        self.is_settled &= found.is_settled or not found.value.free_symbols - {u}
        return found.value

    def _may_converge(self, integral: Expr, found: Integrated) -> bool:
        if found.is_settled or integral.has(AppliedUndef):
            return True
        points = islice(self.domain.points(integral.free_symbols), _POINTS_FOR_CONVERGENCE)
        return any(quadrature(integral.xreplace(point)) is not None for point in points)

    def require(self, condition: Condition, problem: str) -> None:
        narrower = self.domain.requiring(condition._replace(quantity=self.tidy(condition.quantity)))
        if narrower is None:
            needs = f": it needs {condition.as_relational()}" if condition.quantity.free_symbols else ""
            where = f", but {self.domain.pruned().as_boolean()}" if needs and self.domain.conditions else ""
            raise NoLawError(f"{problem}{needs}{where}.")
        self.domain = narrower

    def _over_levels(self, node: Expr, part: Callable[["Derivation", Expr], Expr]) -> Expr:
        """Integrate over the levels one part of the expansion of an integrand."""
        integrand, low, high = node.args
        inner = self.branch(Condition(t - low), Condition(high - t))
        given = inner.domain
        value = part(inner, integrand)
        for condition in inner.domain.conditions:
            if not condition.quantity.has(t):
                self.require(condition, f"{node} has no law")
            elif not given.implies(condition):
                raise InputError(f"It is not known that {condition.as_relational()} at each level in {node}.")
        self.is_settled &= inner.is_settled
        return self._accepted(integrate_over(value, t, low, high, self.domain), str(node))

    def term(self, statistic: Expr, *orders: Expr) -> Expr:
        """Return a statistic's limit, or its derivative in A and B."""
        if isinstance(statistic, Drift):
            return sp.S(int(orders == (A,)))
        if isinstance(statistic, LevelIntegral):
            return self.tidy(self._over_levels(statistic, lambda inner, f: inner._part(f, orders)))
        integral = self.integrator(f"The {'bias' if orders else 'limit'} of {_name(statistic)}")
        end = statistic.end if isinstance(statistic, TailMean) else 1
        return integral(process.coefficient(self.curve, statistic, *orders), 0, end)

    def _part(self, expression: Expr, orders: tuple[Expr, ...]) -> Expr:
        if orders == (A, A):
            return 2 * self.curvature(expression)
        return self.linear(expression, *orders) if orders else self.jet(expression).limit

    def pair(self, first: Expr, second: Expr) -> Expr:
        """Return k times the covariance of two statistics."""
        first, second = sorted((first, second), key=sp.default_sort_key)
        if (first, second) not in self.pairs:
            self.pairs[first, second] = self._pair(first, second)
        return self.pairs[first, second]

    def _pair(self, first: Expr, second: Expr) -> Expr:
        pair = first, second
        what = f"The covariance of {_name(first)} and {_name(second)}"
        what = f"The variance of {_name(first)}" if first == second else what
        if first == second and isinstance(first, BodySum):
            what += " is that of the whole law, not of its tail, whose part"
        integral, ratios = self.integrator(what), [process.is_ratio(each) for each in pair]
        if first.level == second.level and all(ratios):
            value = process.covariance(self.curve, first, second, integral) / first.level
        elif any(self._lies_above(*each) for each in (pair, pair[::-1])):
            value = sp.S.Zero  # a ratio's influence integrates to 0, and where it lives the other is constant
        else:
            value = integral(self._influence(first) * self._influence(second), 0, sp.oo)
        if first.has(uncensored) and second.has(uncensored):
            marks = sp.Mul(*(self._influence(each, of_marks=True) for each in pair))
            value += self.curve.share * (1 - self.curve.share) * integral(marks, 0, sp.oo)
        return self.tidy(value)

    def _lies_above(self, ratio: Expr, other: Expr) -> bool:
        is_flat = isinstance(other, Threshold | BodySum)
        return is_flat and process.is_ratio(ratio) and order(ratio.level, other.level, self.domain) in (0, 1)

    def linear(self, expression: Expr, *orders: Expr) -> Expr:
        """Return the coefficient of A, or of A B, both of which pass linearly through an expression."""
        gradient = self.jet(expression).gradient
        with as_one_part():
            return self.tidy(sp.Add(*(slope * self.term(each, *orders) for each, slope in gradient.items())))

    def covariance(self, first: Jet, second: Jet) -> Expr:
        one, other = first.noisy, second.noisy
        for statistic in one | other:  # a covariance exists only where both variances do
            self.pair(statistic, statistic)
        return self.tidy(sp.Add(*(one[a] * other[b] * self.pair(a, b) for a in one for b in other)))

    def joint_variance(self, jet: Jet) -> Expr:
        """Return a variance from the sum of the influences, in which parts without a variance may cancel."""
        integral, share = self.integrator("The variance"), self.curve.share
        squares = self.influence(jet) ** 2 + share * (1 - share) * self.influence(jet, of_marks=True) ** 2
        return integral(squares, 0, sp.oo)

    def influence(self, jet: Jet, *, of_marks: bool = False) -> Expr:
        """Return the influence on (0, infinity) of W, or of the marks of censoring."""
        return sp.Add(
            *(slope * self._influence(each, of_marks=of_marks) for each, slope in jet.noisy.items())
        )

    def _influence(self, statistic: Expr, *, of_marks: bool = False) -> Expr:
        if isinstance(statistic, LevelIntegral):
            return self._over_levels(
                statistic, lambda inner, f: inner.influence(inner.jet(f), of_marks=of_marks)
            )
        if of_marks:
            return process.marks_influence(self.curve, statistic)
        return process.influence(
            self.curve, statistic, self.integrator(f"The influence of {_name(statistic)}")
        )

    def jet(self, node: Expr) -> Jet:
        if node not in self._jets:
            self._jets[node] = self._jet(node)
        return self._jets[node]

    def _jet(self, node: Expr) -> Jet:
        if not node.has(Statistic):
            return Jet(self.tidy(node), {})
        if isinstance(node, Root):
            equations, _, limits, position = node.args
            for power in limits.atoms(sp.Pow):
                if not power.exp.is_integer:
                    self.require(Condition(power.base), f"The limit {power} is not real")
            at_limit = [self.jet(each.xreplace(_limits(node))) for each in equations]
            row = self._inverse_jacobian(node.sibling(0)).row(position)
            return Jet(limits[position], self._combined(zip(-row, at_limit, strict=True)))
        if (smooth := self._without_kink(node)) != node:
            return self.jet(smooth)
        form, inputs = _split(node)
        if isinstance(node, Statistic) and any(
            each.has(y, *inputs) for each in form.atoms(*_ROUGH) - form.atoms(sp.DiracDelta)
        ):
            raise InputError(f"{node} is not smooth in the data, and has more than kinks and steps.")
        if not inputs:
            return Jet(self.term(node), {node: sp.S.One})
        jets = {symbol: self.jet(each) for symbol, each in inputs.items()}
        at = {symbol: jet.limit for symbol, jet in jets.items()}
        self._check_smooth(node)
        own = self.jet(form.xreplace(at))
        with as_one_part():
            slopes = [self.jet(_slope(form, symbol).xreplace(at)).limit for symbol in jets]
        if any(each.has(sp.nan, sp.zoo) for each in (own.limit, *slopes)):
            raise NoLawError(
                f"{node} is not smooth at the limits of its statistics, so it has no normal law."
            )
        return Jet(own.limit, self._combined([(1, own), *zip(slopes, jets.values(), strict=True)]))

    def _combined(self, weighted: Iterable[tuple[Expr, Jet]]) -> dict[Expr, Expr]:
        total: dict[Expr, Expr] = {}
        for weight, jet in weighted:
            for statistic, slope in jet.gradient.items():
                total[statistic] = total.get(statistic, 0) + weight * slope
        return {statistic: slope for statistic, each in total.items() if (slope := self.tidy(each)) != 0}

    def curvature(self, node: Expr) -> Expr:
        """Return the coefficient of A^2."""
        if not node.has(Statistic):
            return sp.S.Zero
        if isinstance(node, Root):
            inputs = {unknown: node.sibling(i) for i, unknown in enumerate(node.args[1])}
            rest = sp.Matrix([self._bend(equation, inputs) for equation in node.args[0]])
            return self.tidy(-(self._inverse_jacobian(node.sibling(0)) * rest)[node.args[3]])
        if (smooth := self._without_kink(node)) != node:
            return self.curvature(smooth)
        form, inputs = _split(node)
        if not inputs:
            return self.term(node, A, A) / 2
        at = {symbol: self.jet(each).limit for symbol, each in inputs.items()}
        passed = (
            self.jet(_slope(form, s).xreplace(at)).limit * self.curvature(each) for s, each in inputs.items()
        )
        return self.tidy(self._bend(form, inputs) + sp.Add(*passed))

    def _bend(self, form: Expr, inputs: dict[Expr, Expr]) -> Expr:
        """The coefficient of A^2 in ``form`` when its inputs move in proportion to A."""
        at = {symbol: self.jet(each).limit for symbol, each in inputs.items()}
        shift = {symbol: self.linear(each, A) for symbol, each in inputs.items()}
        total = self.curvature(form.xreplace(at))
        total += sum(shift[s] * self.linear(_slope(form, s).xreplace(at), A) for s in inputs)
        for a, b in combinations_with_replacement(inputs, 2):
            total += (
                shift[a] * shift[b] * self.jet(_slope(_slope(form, a), b).xreplace(at)).limit / (1 + (a == b))
            )
        return total

    def _inverse_jacobian(self, system: Expr) -> Expr:
        if system in self._inverses:
            return self._inverses[system]
        equations, unknowns, _, _ = system.args
        at = _limits(system)
        shown = ", ".join(f"{unknown.name} = {limit}" for unknown, limit in at.items())
        for number, equation in enumerate(equations, 1):
            if not self.vanishes(residual := self.jet(equation.xreplace(at)).limit):
                raise InputError(
                    f"{shown} is not the limit: there, equation or score {number} tends to {residual}, not "
                    "to 0."
                )
        jacobian = sp.Matrix([[self._limit(_slope(e, s).xreplace(at)) for s in unknowns] for e in equations])
        determinant = self.tidy(_determinant(jacobian.tolist()))
        if self.vanishes(determinant):
            raise InputError(
                f"The equations do not determine the unknowns at {shown}: their Jacobian is singular."
            )
        self.require(Condition(determinant, "!="), "The Jacobian is singular")
        adjugate = sp.Matrix(*jacobian.shape, lambda i, j: _cofactor(jacobian.tolist(), j, i))
        self._inverses[system] = (adjugate / determinant).applyfunc(self.tidy)
        return self._inverses[system]

    def _limit(self, expression: Expr) -> Expr:
        """Return a limit without the slopes in plugged statistics, which a step may not have."""

        def settled(statistic: Expr) -> Expr:
            form, inputs = _split(statistic)
            return form.xreplace({symbol: self.jet(each).limit for symbol, each in inputs.items()})

        return self.jet(mapped(expression, settled)).limit

    def vanishes(self, value: Expr) -> bool:
        """Whether a limit is zero, also by an identity that the normal form does not know."""
        if value == 0 or value.has(AppliedUndef) or (value.is_rational_function() and not value.is_number):
            return bool(value == 0)
        if self.domain.sign(value) or value.is_Rational:
            return False
        points = list(islice(self.domain.points(value.free_symbols), 3))
        return bool(points) and all(evaluated(value.xreplace(p)).evalf(30, chop=1e-20) == 0 for p in points)

    def _check_smooth(self, node: Expr) -> None:
        if isinstance(node, _ROUGH):
            raise InputError(
                f"{node} is not a smooth function of its statistics, which the delta method needs."
            )
        whole_power = node.is_Pow and node.exp.is_Integer
        if not (node.is_Pow or type(node) in _SMOOTH) or (whole_power and node.exp > 0):
            self.is_settled &= not node.is_Function or isinstance(node, (Statistic, *_ENTIRE))
            return
        inside = node.base if node.is_Pow else node.args[-1]
        limit = self.jet(inside).limit
        if node.is_Pow or isinstance(node, sp.log):
            if self.vanishes(limit):
                raise (VanishingError if whole_power else InputError)(
                    f"{node} is not smooth at the limit, where {inside} tends to 0, so the delta method does "
                    "not apply."
                )
            self.require(
                Condition(limit, "!=" if whole_power else ">"), f"{_name(node)} is not real at the limit"
            )
        elif not limit.is_number:  # at a number, a pole shows in the value
            if self.domain.sign((condition := _SMOOTH[type(node)](limit)).quantity) == -1:
                self.is_settled = False
            else:
                self.require(condition, f"{node} is not smooth at the limit")

    def _without_kink(self, node: Expr) -> Expr:
        """Replace a kink in statistics by the smooth formula that it follows throughout the domain."""
        kinks = node.atoms(*KINKED) if isinstance(node, (*KINKED, TailMean, Spacings)) else ()
        random = [
            each for each in kinks if each.has(Statistic) and not each.free_symbols & {u, y, uncensored}
        ]
        if not random:
            return node
        kink = node if isinstance(node, KINKED) else min(random, key=sp.default_sort_key)
        gap, above, below = branches(kink)
        limit = self.jet(gap).limit
        if (sign := self.domain.sign(limit)) is None:
            remedy = "" if limit == 0 else f" Give a domain in which {limit} keeps one sign."
            raise InputError(f"{kink} is not smooth where {gap} = 0, and the limit can lie there.{remedy}")
        return node.xreplace({kink: above if sign > 0 else below})


def _slope(expression: Expr, symbol: Expr) -> Expr:
    """Differentiate under the means. A step gives Dirac's delta, which differentiates the expectation."""
    if symbol not in expression.free_symbols:
        return sp.S.Zero
    if isinstance(expression, TailMean):
        return expression.of(_slope(stepped(expression.summand, [u, y]), symbol))
    if isinstance(expression, Spacings):
        return expression.of(_slope(stepped(expression.kernel, [u]), symbol))
    if isinstance(expression, LevelIntegral):
        return LevelIntegral(_slope(expression.args[0], symbol), *expression.args[1:])
    form, inputs = hidden(expression)
    passed = (derivative(form, slot) * _slope(each, symbol) for slot, each in inputs.items())
    return (derivative(form, symbol) + sp.Add(*passed)).xreplace(inputs)


def _determinant(rows: list[list[Expr]]) -> Expr:
    """SymPy's own simplifies each product, at far more cost than one normal form of the whole."""
    return sp.Add(*(entry * _cofactor(rows, 0, j) for j, entry in enumerate(rows[0]))) if rows else sp.S.One


def _cofactor(rows: list[list[Expr]], i: int, j: int) -> Expr:
    return (-1) ** (i + j) * _determinant([row[:j] + row[j + 1 :] for row in rows[:i] + rows[i + 1 :]])


def _limits(root: Expr) -> dict[Expr, Expr]:
    return dict(zip(root.args[1], root.args[2], strict=True))


@lru_cache(maxsize=2048)
def _split(node: Expr) -> tuple[Expr, dict[Expr, Expr]]:
    """Return a node as a function of symbols, and the random quantity that each symbol stands for."""
    if isinstance(node, LevelIntegral):
        return node, {}
    if isinstance(node, Statistic):
        return template(node)
    slots = [
        sp.Dummy(real=True) if outermost(each) and isinstance(each, sp.Expr) else each for each in node.args
    ]
    inputs = {slot: each for slot, each in zip(slots, node.args, strict=True) if slot != each}
    return node.func(*slots), inputs
