"""The delta method, carried from the statistics up through an expression."""

from collections.abc import Iterable
from itertools import combinations_with_replacement, islice
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from evtmean.errors import InputError

from . import process
from .algebra import simplified
from .domain import Condition, Domain
from .integrals import KINKED, integrate, may_converge, quadrature
from .statistics import Root, Statistic, outermost, template
from .symbols import A, Expr, is_rounded, y

_STEPPED = (sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.DiracDelta, sp.Integral, sp.Derivative, sp.Sum, sp.Subs)


class Jet(NamedTuple):
    """To first order an expression is ``limit`` plus the statistics' errors, weighted by ``gradient``."""

    limit: Expr
    gradient: dict[Expr, Expr]


class Derivation:
    """Expands expressions, and narrows ``domain`` to where each step is valid."""

    def __init__(self, domain: Domain) -> None:
        self.domain = domain
        self._jets: dict[Expr, Jet] = {}
        self._inverses: dict[Expr, Expr] = {}

    @property
    def has_decimals(self) -> bool:
        """Whether a rounded constant went in, so that results are good to its digits only."""
        return any(is_rounded(node) for node in self._jets if node.has(Statistic))

    def tidy(self, expression: Expr) -> Expr:
        return simplified(expression, self.domain)

    def integral(self, f: Expr, what: str) -> Expr:
        value, conditions = integrate(f)
        problem = f"{what} is a divergent integral over u in (0, 1)"
        for condition in conditions:
            self._require(condition, problem)
        if not all(may_converge(each, self.domain) for each in outermost_integrals(value)):
            raise InputError(f"{problem}, or one that quadrature cannot settle. The integrand is {f}.")
        return self.tidy(value)

    def _require(self, condition: Condition, problem: str) -> None:
        narrower = self.domain.requiring(condition._replace(quantity=self.tidy(condition.quantity)))
        if narrower is None:
            needs = f": it needs {condition.as_relational()}" if condition.quantity.free_symbols else ""
            where = f", but {self.domain.pruned().as_boolean()}" if needs and self.domain.conditions else ""
            raise InputError(f"{problem}{needs}{where}.")
        self.domain = narrower

    def term(self, statistic: Expr, *orders: Expr) -> Expr:
        """Return a statistic's limit, or its derivative in A and B."""
        what = f"The {'bias' if orders else 'limit'} of {statistic}"
        return self.integral(process.coefficient(statistic, *orders), what)

    def pair(self, first: Expr, second: Expr) -> Expr:
        """Return k times the covariance of two statistics."""
        first, second = sorted((first, second), key=sp.default_sort_key)
        what = f"The variance of {first}" if first == second else f"The covariance of {first} and {second}"
        return self.tidy(process.covariance(first, second, lambda f: self.integral(f, what)))

    def linear(self, expression: Expr, *orders: Expr) -> Expr:
        """Return the coefficient of A, or of A B, both of which pass linearly through an expression."""
        gradient = self.jet(expression).gradient
        return self.tidy(sp.Add(*(slope * self.term(each, *orders) for each, slope in gradient.items())))

    def covariance(self, first: Jet, second: Jet) -> Expr:
        one, other = first.gradient, second.gradient
        for statistic in one | other:  # a covariance exists only where both variances do
            self.pair(statistic, statistic)
        return self.tidy(sp.Add(*(one[s] * other[t] * self.pair(s, t) for s in one for t in other)))

    def influence(self, expression: Expr) -> Expr:
        gradient, what = self.jet(expression).gradient, f"The influence of {expression}"
        return sp.Add(
            *(c * process.influence(s, lambda f: self.integral(f, what)) for s, c in gradient.items())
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
            if any(each.has(*node.args[1]) for each in equations.atoms(*KINKED, *_STEPPED)):
                raise InputError(f"The equations for {node} are not smooth in the unknowns.")
            at_limit = [self.jet(each.xreplace(_limits(node))) for each in equations]
            row = self._inverse_jacobian(node.sibling(0)).row(position)
            return Jet(limits[position], self._combined(zip(-row, at_limit, strict=True)))
        if isinstance(node, KINKED):
            return self.jet(self._branch(node))
        form, inputs = _split(node)
        if isinstance(node, Statistic) and any(
            each.has(y, *inputs) for each in form.atoms(*KINKED, *_STEPPED)
        ):
            raise InputError(f"{node} is not smooth in the data. Kinks and steps may depend on u alone.")
        if not inputs:
            return Jet(self.term(node), {node: sp.S.One})
        jets = {symbol: self.jet(each) for symbol, each in inputs.items()}
        at = {symbol: jet.limit for symbol, jet in jets.items()}
        self._check_smooth(node)
        own = self.jet(form.xreplace(at))
        slopes = [self.jet(form.diff(symbol).xreplace(at)).limit for symbol in jets]
        if any(each.has(sp.nan, sp.zoo) for each in (own.limit, *slopes)):
            raise InputError(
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
        if isinstance(node, KINKED):
            return self.curvature(self._branch(node))
        form, inputs = _split(node)
        if not inputs:
            return self.term(node, A, A) / 2
        at = {symbol: self.jet(each).limit for symbol, each in inputs.items()}
        passed = (
            self.jet(form.diff(s).xreplace(at)).limit * self.curvature(each) for s, each in inputs.items()
        )
        return self.tidy(self._bend(form, inputs) + sp.Add(*passed))

    def _bend(self, form: Expr, inputs: dict[Expr, Expr]) -> Expr:
        """The coefficient of A^2 in ``form`` when its inputs move in proportion to A."""
        at = {symbol: self.jet(each).limit for symbol, each in inputs.items()}
        shift = {symbol: self.linear(each, A) for symbol, each in inputs.items()}
        total = self.curvature(form.xreplace(at))
        total += sum(shift[s] * self.linear(form.diff(s).xreplace(at), A) for s in inputs)
        for s, t in combinations_with_replacement(inputs, 2):
            total += shift[s] * shift[t] * self.jet(form.diff(s, t).xreplace(at)).limit / (1 + (s == t))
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
        jacobian = sp.Matrix([[self.jet(e.diff(s).xreplace(at)).limit for s in unknowns] for e in equations])
        determinant = self.tidy(jacobian.det(method="laplace"))
        if self.vanishes(determinant):
            raise InputError(
                f"The equations do not determine the unknowns at {shown}: their Jacobian is singular."
            )
        self._require(Condition(determinant, "!="), "The Jacobian is singular")
        adjugate = jacobian.adjugate(method="laplace") if len(unknowns) > 1 else sp.eye(1)
        self._inverses[system] = (adjugate / determinant).applyfunc(self.tidy)
        return self._inverses[system]

    def vanishes(self, value: Expr) -> bool:
        """Whether a limit is zero, also by an identity that the normal form does not know."""
        if value == 0 or value.has(AppliedUndef) or (value.is_rational_function() and not value.is_number):
            return bool(value == 0)
        points = islice(self.domain.points(value.free_symbols), 3)
        numbers = [evaluated(value.xreplace(point)).evalf(30, chop=1e-20) for point in points]
        return bool(numbers) and all(number == 0 for number in numbers) and not value.is_Rational

    def _check_smooth(self, node: Expr) -> None:
        if isinstance(node, _STEPPED):
            raise InputError(
                f"{node} is not a smooth function of its statistics, which the delta method needs."
            )
        whole_power = node.is_Pow and node.exp.is_Integer
        if not (node.is_Pow or isinstance(node, sp.log)) or (whole_power and node.exp > 0):
            return
        inside, limit = node.args[0], self.jet(node.args[0]).limit
        if self.vanishes(limit):
            raise InputError(
                f"{node} is not smooth at the limit, where {inside} tends to 0, so the delta method does not "
                "apply. For a ratio of the form 0/0, derive its numerator and denominator apart."
            )
        self._require(Condition(limit, "!=" if whole_power else ">"), f"{node} is not real at the limit")

    def _branch(self, node: Expr) -> Expr:
        """Return the smooth formula that a function with kinks follows throughout the domain."""
        piecewise = node if isinstance(node, sp.Piecewise) else _as_piecewise(node)
        decided = {}
        for test in piecewise.atoms(sp.Rel):
            gap = self.jet(test.lhs - test.rhs).limit
            if (sign := self.domain.sign(gap)) is None:
                remedy = "" if gap == 0 else f" Give a domain in which {gap} keeps one sign."
                raise InputError(
                    f"{node} is not smooth where {test.lhs} = {test.rhs}, and the limit can lie "
                    f"there.{remedy}"
                )
            decided[test] = test.func(sign, 0)
        return piecewise.xreplace(decided)


def _as_piecewise(node: Expr) -> Expr:
    slots = [sp.Dummy(real=True) for _ in (node.args[:1] if isinstance(node, sp.Heaviside) else node.args)]
    return node.func(*slots).rewrite(sp.Piecewise).xreplace(dict(zip(slots, node.args, strict=False)))


def _limits(root: Expr) -> dict[Expr, Expr]:
    return dict(zip(root.args[1], root.args[2], strict=True))


def _split(node: Expr) -> tuple[Expr, dict[Expr, Expr]]:
    """Return a node as a function of symbols, and the random quantity that each symbol stands for."""
    if isinstance(node, Statistic):
        return template(node)
    slots = [
        sp.Dummy(real=True) if outermost(each) and isinstance(each, sp.Expr) else each for each in node.args
    ]
    inputs = {slot: each for slot, each in zip(slots, node.args, strict=True) if slot != each}
    return node.func(*slots), inputs


def outermost_integrals(expression: Expr) -> set[Expr]:
    if isinstance(expression, sp.Integral):
        return {expression}
    return set().union(*map(outermost_integrals, expression.args))


def evaluated(expression: Expr) -> Expr:
    """Replace each integral that has no parameters by its value from quadrature."""
    closed = [
        each for each in outermost_integrals(expression) if not (each.free_symbols or each.has(AppliedUndef))
    ]
    return expression.xreplace({each: sp.nan if (v := quadrature(each)) is None else v for each in closed})
