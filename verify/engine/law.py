"""The limit law of an estimator."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp

from evtmean.errors import InputError

from . import process
from .delta import Derivation, evaluated, outermost_integrals
from .domain import Domain
from .implicit import with_scores
from .process import A, B
from .statistics import Implicit, Root, outermost, template
from .symbols import Expr, U, by_name, exact, fraction, gamma, rho, u


class SecondOrder(NamedTuple):
    """The next terms of the bias: the coefficients of A(n/k)^2 and of A(n/k) B(n/k)."""

    a_squared: Expr
    a_b: Expr


class Step(NamedTuple):
    text: str
    value: Expr


@dataclass(frozen=True, repr=False)
class Expansion:
    """What `Law` shows to users."""

    expression: Expr
    limit: Expr
    bias: Expr
    variance: Expr
    scale: Expr
    domain: Expr
    _derivation: Derivation = field(compare=False)

    @property
    def _regular(self) -> Expr:
        return with_scores(self.expression)[0]

    @cached_property
    def second_order(self) -> SecondOrder:
        """The bias in A^2 and A B, in units of ``scale``, under Caeiro and Gomes's third-order condition."""
        if with_scores(self.expression)[1]:
            raise InputError("There are no second-order terms when an unknown has no effect at the limit.")
        derivation = self._derivation
        terms = derivation.curvature(self._regular), derivation.linear(self._regular, A, B)
        return SecondOrder(*(_finished(derivation, term / self.scale) for term in terms))

    def truncated_variance(self, ratio: Any) -> Expr:
        """Return the variance for right-truncated data, when a product limit stands in for the ranks.

        ``ratio`` is gamma1/gamma2, and k counts observed values. The limit and the bias stay as they are.
        """
        return truncated_variance(Derivation(self._derivation.domain), self._regular, exact(ratio, "ratio"))

    def at(self, **parameters: float) -> dict[str, float]:
        """Return the bias and the variance as numbers, by quadrature where an integral stands in them."""
        forms = {"bias": self.bias, "variance": self.variance}
        needed = sp.Tuple(*forms.values(), self.domain).free_symbols
        point = by_name(needed | self.expression.free_symbols | {gamma, rho}, parameters)
        if missing := sorted(symbol.name for symbol in needed - set(point)):
            raise InputError(f"A value is needed for {', '.join(missing)}: pass {missing[0]}=...")
        inside = Domain.of(self.domain).points(point, point)
        if next(inside, None) != point:
            where = "" if self.domain is sp.true else f" and {self.domain}"
            raise InputError(f"The law holds only for gamma > 0 and rho < 0{where}.")
        values = {name: evaluated(form.xreplace(point)).evalf() for name, form in forms.items()}
        if not all(value.is_Number and value.is_finite for value in values.values()):
            raise InputError("The law has no finite value there, or its kernel is unspecified.")
        return {name: float(value) for name, value in values.items()}

    def limit_of(self, part: Expr) -> Expr:
        """Return the limit of any expression in statistics, on this law's domain."""
        return self._derivation.jet(with_scores(part)[0]).limit

    def influence(self) -> Expr:
        """Return phi on (0, 1): the part of the noise that comes from there is the integral of phi dW."""
        return self._derivation.influence(self._regular) / self.scale

    def steps(self) -> list[Step]:
        derivation, jet = self._derivation, self._derivation.jet(self._regular)
        steps = [
            Step("The estimator", self.expression),
            Step(
                "At u = i/k, with W a Brownian motion, log(X_{n-i:n} / U(n/k)) is",
                process.LOG_EXCESS.xreplace({B: 0})
                + gamma * sp.Function("W")(u) / (u * sp.sqrt(sp.Symbol("k"))),
            ),
        ]
        for system in sorted({each.sibling(0) for each in self.expression.atoms(Implicit)}, key=str):
            definition, unknowns, limits, _ = system.args
            kind = "make these zero" if isinstance(system, Root) else "maximize the likelihood of the density"
            steps += [
                Step(f"The unknowns {', '.join(each.name for each in unknowns)} {kind}", definition),
                Step("They are linearized in their equations' statistics, at", limits),
            ]
        names = {each: f"S{number}" for number, each in enumerate(jet.gradient, 1)}
        for statistic, name in names.items():
            steps += [
                Step(f"Statistic {name}", statistic),
                Step(f"  {name}, integrated along that curve, tends to", derivation.term(statistic)),
                Step(f"  the derivative of {name} in A", derivation.term(statistic, A)),
                Step(f"  the estimator's derivative in {name}", jet.gradient[statistic]),
            ]
        steps += [
            Step(f"k Cov({names[s]}, {names[t]}), from their parts in W", derivation.pair(s, t))
            for position, s in enumerate(names)
            for t in list(names)[position:]
        ]
        if self.scale != 1:
            steps.append(Step("The unit of the bias and of the standard deviation", self.scale))
        return [
            *steps,
            Step("The limit", self.limit),
            Step("The bias, by the chain rule", self.bias),
            Step("The variance, by the delta method", self.variance),
        ]


def expand(expression: Expr, domain: Any = None) -> Expansion:
    regular = with_scores(expression)[0]
    derivation = _prepared(regular, domain)
    jet = derivation.jet(regular)
    variance = derivation.covariance(jet, jet)
    bias, scale = derivation.linear(regular, A), _scale(derivation, variance)
    found = derivation.domain.pruned()
    if next(found.points(), None) is None:
        raise InputError(f"The integrals diverge: no parameters were found with {found.as_boolean()}.")
    parts = jet.limit, bias / scale, variance / scale**2
    limit, bias, variance = (_finished(derivation, part) for part in parts)
    return Expansion(expression, limit, bias, variance, scale, found.as_boolean(), derivation)


def covariance_of(first: Expansion, second: Expansion) -> Expr:
    derivation = Derivation(Domain.of([first.domain, second.domain]))
    value = derivation.covariance(*(law._derivation.jet(law._regular) for law in (first, second)))
    return _finished(derivation, value / (first.scale * second.scale))


def truncated_variance(derivation: Derivation, expression: Expr, ratio: Expr) -> Expr:
    if not all(map(process.is_ratio, derivation.jet(expression).gradient)):
        raise InputError("The law under truncation is for functions of the excess ratios alone.")
    if ratio.is_negative:
        raise InputError(f"ratio={ratio} is out of range: gamma1/gamma2 lies in [0, 1).")

    def integrate(f: Expr) -> Expr:
        return derivation.integral(f, "The variance under truncation")

    clock = process.truncation_clock(ratio, integrate)
    return _finished(derivation, integrate(derivation.influence(expression) ** 2 * clock))


def _prepared(expression: Expr, domain: Any) -> Derivation:
    """Find first where the statistics have variances, since signs known there simplify every later step."""
    derivation = Derivation(Domain.of(domain))
    for statistic in outermost(expression):
        if not isinstance(statistic, Implicit) and not template(statistic)[1]:
            derivation.jet(statistic)
            derivation.pair(statistic, statistic)
    return derivation


def _scale(derivation: Derivation, variance: Expr) -> Expr:
    """Return the powers of U and of k/n that factor out of the standard deviation."""
    scale = sp.S.One
    for symbol in (U, fraction):
        power = sp.S(variance.as_powers_dict().get(symbol, 0))
        if not derivation.tidy(variance / symbol**power).has(symbol):
            scale *= symbol ** (power / 2)
    return scale


def _finished(derivation: Derivation, value: Expr) -> Expr:
    value = derivation.tidy(value)
    numeric = evaluated(value)
    if numeric.has(sp.nan):
        raise InputError("The law is undefined: its derivation divides by zero, or an integral diverges.")
    if numeric.has(sp.I) or any(p.base.is_negative and not p.exp.is_integer for p in numeric.atoms(sp.Pow)):
        raise InputError(
            "The law is not real: the estimator takes a root or a logarithm of a negative number."
        )
    if numeric == value and not derivation.has_decimals:
        return value
    # Integrals keep their exact ends.
    integrals = {each: sp.Dummy() for each in outermost_integrals(numeric)}
    rounded = sp.nfloat(sp.nfloat(numeric.xreplace(integrals), 30), 15)
    return rounded.xreplace({symbol: each for each, symbol in integrals.items()})
