"""What a claim is about, as an expression that can be worked out in two independent ways.

A definition such as ``Variance(estimator) / gamma**2`` may hold the nodes below and SymPy's `Integral`,
`Derivative` and `Limit`. `Working.derive` does it by algebra, and `compute` by numbers.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import mpmath
import sympy as sp

from evtmean.errors import InputError

from ..engine.algebra import simplified
from ..engine.delta import Derivation
from ..engine.domain import Condition, Domain
from ..engine.expansion import Expansion, SecondOrder, Step, covariance_of, expand
from ..engine.integrals import with_integrals_done
from ..engine.model import Model, Setting
from ..engine.symbols import Expr, U, fraction, u
from .contamination import Unsettled
from .quadrature import FINE, Number, NumericLaw, Values

DIGITS = 25
_HIGH_ORDER = 10


@lru_cache(maxsize=2048)
def _compiled(expression: Expr) -> tuple[list[Expr], Callable[..., Number]]:
    slots = {symbol: sp.Dummy() for symbol in expression.free_symbols}
    return list(slots), sp.lambdify(
        list(slots.values()), expression.xreplace(slots), "mpmath", cse=True, docstring_limit=0
    )


def plain_value(expression: Expr, values: Values) -> Number:
    symbols, function = _compiled(expression)
    return mpmath.mpmathify(function(*(values[symbol] for symbol in symbols)))


class Quantity(sp.Function):  # type: ignore[misc]
    is_number = False

    def derived(self, working: "Working") -> Expr:
        raise NotImplementedError

    def computed(self, values: Values) -> Number:
        raise NotImplementedError


_OPERATORS = (Quantity, sp.Integral, sp.Derivative, sp.Limit)


@lru_cache(maxsize=512)
def law_of(estimator: Expr, domain: Expr) -> Expansion:
    return expand(with_integrals_done(estimator), domain)


class Working:
    """The algebra behind one definition: its steps, and the domain narrowed to where they are valid."""

    def __init__(self, domain: Domain) -> None:
        self.domain = domain
        self._laws: dict[Expr, Expansion] = {}
        self._steps: list[Step] = []
        self.covariances: dict[Expr, Expr] = {}

    def steps(self) -> list[Step]:
        return [step for law in self._laws.values() for step in law.steps()] + self._steps

    def note(self, text: str, value: Expr) -> Expr:
        self._steps.append(Step(text, value))
        return value

    def require(self, conditions: tuple[Condition, ...]) -> None:
        for condition in conditions:
            if (narrower := self.domain.requiring(condition)) is None:
                raise InputError(
                    f"The derivation needs {condition.as_relational()}, which the domain excludes."
                )
            self.domain = narrower

    def law(self, estimator: Expr) -> Expansion:
        if estimator not in self._laws:
            self._laws[estimator] = law_of(estimator, self.domain.as_boolean())
            self.require(Domain.of(self._laws[estimator].domain).conditions)
        return self._laws[estimator]

    def second_order(self, estimator: Expr) -> SecondOrder:
        terms, domain = self.law(estimator).second_order_with_domain
        self.require(domain.conditions)
        return terms

    def derive(self, node: Expr) -> Expr:
        if isinstance(node, Quantity):
            return node.derived(self)
        if not node.has(*_OPERATORS):
            return node
        if not isinstance(node, _OPERATORS):
            return node.func(*map(self.derive, node.args))
        inner = self.derive(node.args[0])
        if isinstance(node, sp.Integral):
            value = self._integral(inner, *node.limits[0])
        else:
            value = node.func(inner, *node.args[1:]).doit(deep=False)
        self.note(f"{type(node).__name__}", node.func(inner, *node.args[1:]))
        return self.note("  is", simplified(value, self.domain))

    def _integral(self, f: Expr, x: Expr, low: Expr, high: Expr) -> Expr:
        """Carry the range to (0, 1), where the rules are."""
        if high is sp.oo:
            position = -sp.log(u) if low == 0 else low / u
        elif low == 0:
            position = high * u
        elif high == 1:
            position = 1 - (1 - low) * u
        else:
            primitive = sp.Add(*(_power_primitive(term, x) for term in sp.Add.make_args(sp.expand_mul(f))))
            return primitive.xreplace({x: high}) - primitive.xreplace({x: low})
        stretch = position.diff(u) * (1 if position == high * u else -1)
        derivation = Derivation(self.domain)
        value = derivation.integrator("This")(f.xreplace({x: position}) * stretch)
        self.domain = derivation.domain
        return value


def _power_primitive(term: Expr, x: Expr) -> Expr:
    constant, power = term.as_independent(x, as_Add=False)
    base, exponent = power.as_base_exp()
    if base.diff(x, 2) != 0 or exponent.has(x):
        raise NotImplementedError(f"{term} is not a power of a linear function")
    return constant * base ** (exponent + 1) / ((exponent + 1) * base.diff(x))


@lru_cache(maxsize=1024)
def _with_slots(node: Expr) -> tuple[Expr, dict[Expr, Expr]]:
    found: dict[Expr, Expr] = {}

    def replaced(each: Expr) -> Expr:
        if isinstance(each, _OPERATORS):
            return found.setdefault(each, sp.Dummy())
        return each.func(*map(replaced, each.args)) if each.has(*_OPERATORS) else each

    return replaced(node), found


def compute(node: Expr, values: Values) -> Number:
    """Work a definition out by quadrature and finite differences, at mpmath's current precision."""
    if isinstance(node, Quantity):
        return node.computed(values)
    if not isinstance(node, _OPERATORS):
        form, slots = _with_slots(node)
        return plain_value(form, values | {slot: compute(each, values) for each, slot in slots.items()})
    x = node.args[1] if isinstance(node, sp.Limit) else node.args[1][0]

    def f(position: Number) -> Number:
        return compute(node.args[0], values | {x: position})

    if isinstance(node, sp.Derivative):
        # mpmath's own step is too small for the digits that an integral has.
        step = {"h": 1e-4 * values[x]} if node.args[0].has(sp.Integral, Quantity) else {}
        return mpmath.diff(f, values[x], int(node.derivative_count), **step)
    if isinstance(node, sp.Integral):
        return _integral(f, *(compute(end, values) for end in node.limits[0][1:]))
    end, side = compute(node.args[2], values), -1 if str(node.args[3]) == "-" else 1
    if node.args[0].has(Quantity):  # as near as the quadrature allows
        return f(mpmath.mpf(50) if mpmath.isinf(end) else end + side * mpmath.mpf(10) ** -9)
    with mpmath.workdps(8 * DIGITS):
        return f(
            mpmath.mpf(10) ** (2 * DIGITS)
            if mpmath.isinf(end)
            else end + side * mpmath.mpf(10) ** (-2 * DIGITS)
        )


def _integral(f: Callable[[Number], Number], low: Number, high: Number) -> Number:
    """A power of the distance from each end softens a pole there."""
    if mpmath.isinf(high):
        return _integral(lambda t: f(low - 1 + 1 / t) / t**2, mpmath.mpf(0), mpmath.mpf(1))
    middle, power, total = (low + high) / 2, 16, mpmath.mpf(0)
    for end in (low, high):

        def softened(w: Number, end: Number = end) -> Number:
            with mpmath.extraprec(-power * mpmath.mag(w) if end else 0):
                return f(end + (middle - end) * w**power) * w ** (power - 1)

        with mpmath.workdps(15):
            value, error = mpmath.quad(softened, [0, 1], error=True)
        if error > 1e-9 * (1 + abs(value)):
            raise Unsettled
        total += value * power * abs(middle - end)
    return total


def _numeric(estimator: Expr, values: Values, model: Model | None = None) -> NumericLaw:
    """Bias and variance are in units of the scale, which is 1 at these values."""
    # A moment of high order peaks far out, where the nodes are sparse.
    depth = replace(FINE, step=FINE.step / 4) if max(map(abs, values.values())) > _HIGH_ORDER else FINE
    return NumericLaw(estimator, {U: 1, fraction: 1} | values, Setting(model or Model()), depth=depth)


class LimitOf(Quantity):
    def derived(self, working: Working) -> Expr:
        return working.law(self.args[0]).limit

    def computed(self, values: Values) -> Number:
        return _numeric(self.args[0], values).limit()


class Bias(Quantity):
    def derived(self, working: Working) -> Expr:
        return working.law(self.args[0]).bias

    def computed(self, values: Values) -> Number:
        return _numeric(self.args[0], values).bias()


class Variance(Quantity):
    def derived(self, working: Working) -> Expr:
        return working.law(self.args[0]).variance

    def computed(self, values: Values) -> Number:
        return _numeric(self.args[0], values).variance()


class Covariance(Quantity):
    def derived(self, working: Working) -> Expr:
        if self not in working.covariances:
            value = covariance_of(*map(working.law, self.args))
            working.covariances[self] = working.note(f"k Cov{self.args}", value)
        return working.covariances[self]

    def computed(self, values: Values) -> Number:
        return _numeric(self.args[0], values).covariance(self.args[1])


class ASquared(Quantity):
    def derived(self, working: Working) -> Expr:
        return working.note("The coefficient of A^2", working.second_order(self.args[0]).a_squared)

    def computed(self, values: Values) -> Number:
        return _numeric(self.args[0], values).a_squared()


class ATimesB(Quantity):
    def derived(self, working: Working) -> Expr:
        return working.note("The coefficient of A B", working.second_order(self.args[0]).a_b)

    def computed(self, values: Values) -> Number:
        return _numeric(self.args[0], values).a_b()


class TruncatedVariance(Quantity):
    """The arguments are an estimator and p = gamma1/gamma2."""

    def derived(self, working: Working) -> Expr:
        law = working.law(self.args[0])
        variance, domain = law.truncated_with_domain(self.args[1])
        working.require(domain.conditions)
        working.note("Its influence function phi on (0, 1)", law.influence())
        return working.note(
            "Under truncation the top values have density (1 + p) u^p, and the product limit weights each by "
            "the reciprocal. So the variance is the integral of phi^2 / ((1 + p) u^p)",
            variance,
        )

    def computed(self, values: Values) -> Number:
        return _numeric(self.args[0], values, Model(truncation=self.args[1])).variance()


class At(Quantity):
    """A definition worked out first, and then taken at other values of some symbols. See `at`."""

    def derived(self, working: Working) -> Expr:
        swaps, outer = dict(zip(*self.args[1:], strict=True)), working.domain
        working.domain = Domain(tuple(each for each in outer.conditions if not each.quantity.has(*swaps)))
        inner = working.derive(self.args[0])
        found, working.domain = working.domain.conditions, outer
        working.require(tuple(c._replace(quantity=simplified(c.quantity.xreplace(swaps))) for c in found))
        shown = ", ".join(f"{symbol} = {value}" for symbol, value in swaps.items())
        return working.note(f"At {shown}", simplified(inner.xreplace(swaps), working.domain))

    def computed(self, values: Values) -> Number:
        swaps = {symbol: compute(value, values) for symbol, value in zip(*self.args[1:], strict=True)}
        return compute(self.args[0], values | swaps)


def at(definition: Expr, swaps: dict[Expr, Expr]) -> Expr:
    return At(definition, sp.Tuple(*swaps), sp.Tuple(*swaps.values()))


def _real_roots(polynomial: Expr) -> list[Expr]:
    """A cubic goes by Viète's cosines, which stay real when all three roots are."""
    if polynomial.degree() != 3:
        return list(sp.roots(polynomial))
    _, b, c, d = (each / polynomial.LC() for each in polynomial.all_coeffs())
    radius = sp.sqrt(simplified((b**2 - 3 * c) / 9))
    angle = sp.acos(simplified((9 * b * c - 2 * b**3 - 27 * d) / (54 * radius**3)))
    return [2 * radius * sp.cos((angle + 2 * sp.pi * turn) / 3) - b / 3 for turn in range(3)]


class Zero(Quantity):
    """The arguments are a definition, a symbol, and the ends of a range in which it has one zero."""

    def derived(self, working: Working) -> Expr:
        _, x, low, high = self.args
        equation = working.note(
            f"Solve for {x}: zero equals", simplified(working.derive(self.args[0]), working.domain)
        )
        roots = _real_roots(sp.Poly(sp.numer(sp.together(equation)), x))
        point = next(working.domain.points(sp.Tuple(equation, low, high).free_symbols - {x}))
        (root,) = (each for each in roots if Condition((each - low) * (high - each)).holds_at(point))
        return working.note(f"The root between {low} and {high}", simplified(root, working.domain))

    def computed(self, values: Values) -> Number:
        definition, x, *ends = self.args
        bracket = [compute(end, values) for end in ends]
        return mpmath.findroot(
            lambda t: compute(definition, values | {x: t}), bracket, "anderson", 1e-12, verify=False
        )
