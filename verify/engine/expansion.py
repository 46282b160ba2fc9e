"""The limit law of an estimator, for one sign of gamma."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp

from evtmean.errors import InputError

from . import covariances
from .algebra import simplified
from .domain import Condition, Domain
from .expander import Doubt, Expander
from .failures import NoLawError
from .growth import Growth
from .model import Model, Setting
from .numerical import evaluated, outermost_integrals
from .pieces import KINKED
from .statistics import Implicit, Root, TrueValue
from .symbols import A, B, Expr, U, by_name, exact, k, negative_gamma, parameters_of, tail_scale, u


class SecondOrder(NamedTuple):
    """The next terms of the bias: the coefficients of A(n/k)^2 and of A(n/k) B(n/k)."""

    a_squared: Expr
    a_b: Expr


class Step(NamedTuple):
    text: str
    value: Expr


class Finite(NamedTuple):
    """A law before its sequences go to their limits, which is what a simulation can see.

    estimator ~ centre + scale (bias A + sqrt(variance / k) N(0, 1)).
    """

    estimator: Expr
    centre: Expr
    scale: Expr
    bias: Expr
    variance: Expr


@dataclass(frozen=True, repr=False)
class Expansion:
    """What `Law` shows to users."""

    expression: Expr
    limit: Expr
    bias: Expr
    variance: Expr
    scale: Expr
    domain: Expr
    _derivation: Expander = field(compare=False)
    setting: Setting = Setting()  # noqa: RUF009

    @property
    def model(self) -> Model:
        return self.setting.model.xreplace(self.setting.values)

    @property
    def sign(self) -> int | None:
        """The sign of gamma if the domain asked for any real gamma, and otherwise None."""
        return int(sp.sign(self.setting.gamma)) if self.setting.is_extended else None

    @property
    def doubts(self) -> dict[str, Doubt]:
        return self._derivation.doubts

    @property
    def is_settled(self) -> bool:
        """Whether ``domain`` is known to hold every condition."""
        return self._derivation.derivation.is_settled

    @property
    def needs_a(self) -> bool:
        """Whether the estimator holds a ratio that is 0/0 on a Pareto tail."""
        return self._derivation.is_linearized

    @property
    def is_invariant(self) -> bool:
        return self._derivation.is_invariant

    @property
    def notes(self) -> tuple[str, ...]:
        """What must be known besides the forms."""
        notes = {
            "the law is degenerate: at this rate the estimator has no noise": self.variance == 0,
            "sqrt(k) A must tend to infinity": self._derivation.slowness < 0,
            "A is the rate of the second-order condition for any real gamma": self.setting.is_extended,
            "an integral or a function may need conditions that were not found": not self.is_settled,
        }
        return tuple(note for note, applies in notes.items() if applies)

    @property
    def finite(self) -> Finite:
        expander, model = self._derivation, self.model
        is_plain = model.centre is model.rate is model.A is None and not (model.relative or model.tends)
        if is_plain and not (expander.sequences.occur_in(self.expression) or self.expression.has(TrueValue)):
            return Finite(
                self.expression.xreplace(self.setting.values),
                self.limit,
                self.scale,
                self.bias,
                self.variance,
            )

        def on_curve(expression: Expr) -> Expr:
            smooth = expander.smooth(expression)
            slope = expander.derivation.linear(smooth, A) * expander.unit
            return expander.derivation.jet(smooth).limit + A * slope

        estimator = expander.estimator.xreplace(
            {each: on_curve(each) for each in expander.estimator.atoms(TrueValue)}
        )
        centre = expander.jet.limit if expander.centre is None else on_curve(expander.centre)
        scale = expander.scale * (centre.xreplace({A: sp.S.Zero}) if model.relative else 1)
        forms = sp.Tuple(
            estimator, centre, scale, expander.finite_bias, expander.finite_variance / expander.scale**2
        )
        if model.A is not None and len(free := parameters_of(model.A)) == 1:
            forms = forms.xreplace(next(iter(sp.solve(model.A - A, *free, dict=True)), {}))
        estimator, *rest = forms.xreplace(expander.sequences.back)
        return Finite(estimator, *map(expander.tidy, rest))

    def has_sequences(self, form: Expr) -> bool:
        return self._derivation.sequences.occur_in(self._derivation.in_sequences(form))

    def in_the_limit(self, form: Expr) -> Expr:
        """Return a form of the user's with its sequences sent to their limits, if it has one."""
        expander = self._derivation
        form, epsilon = expander.in_sequences(form), sp.Dummy(positive=True)
        if expander.light and not (ratio := expander.tidy(form.xreplace({tail_scale: epsilon * U}))).has(U):
            form = (
                end
                if (end := Growth(epsilon, expander.derivation.domain).limit(ratio)).is_finite is not False
                else form
            )
        end = expander.end(form)
        return form if end is None or end is sp.zoo else end

    @cached_property
    def second_order_with_domain(self) -> tuple[SecondOrder, Domain]:
        expander = self._fresh()
        terms = SecondOrder(*(_finished(expander, term) for term in expander.second_order()))
        return terms, expander.conditions()

    @property
    def second_order(self) -> SecondOrder:
        """The bias in A^2 and A B, in units of ``scale``, under Caeiro and Gomes's third-order condition."""
        terms, domain = self.second_order_with_domain
        return SecondOrder(*(_guarded(term, domain, Domain.of(self.domain), sp.nan) for term in terms))

    def _fresh(self) -> Expander:
        """An expander whose further conditions leave this law's alone."""
        return Expander(self.expression, Domain.of(self.domain), self.setting, self._derivation.with_variance)

    def truncated_variance(self, ratio: Any) -> Expr:
        """Return the variance for right-truncated data, when a product limit stands in for the ranks.

        ``ratio`` is gamma1/gamma2, in [0, 1), and k counts observed values. The limit and the bias stay as
        they are. If truncation needs more than ``domain``, the result is infinite where that fails.
        """
        ratio = exact(ratio, "ratio")
        if ratio.is_negative:
            raise InputError(f"ratio={ratio} is out of range: gamma1/gamma2 lies in [0, 1).")
        variance, domain = self.truncated_with_domain(ratio)
        known = Domain((*Domain.of(self.domain).conditions, Condition(ratio, ">="), Condition(1 - ratio)))
        return _guarded(variance, domain, known, sp.oo)

    def truncated_with_domain(self, ratio: Expr) -> tuple[Expr, Domain]:
        expander = self._fresh()
        variance = covariances.truncated(expander.derivation, expander.jet, expander.jet, ratio)
        return _finished(expander, variance / self._derivation.scale**2), expander.conditions()

    def at(self, **parameters: float) -> dict[str, float]:
        """Return the bias and the variance as numbers, by quadrature where an integral stands in them."""
        forms = {"bias": self.bias, "variance": self.variance}
        needed = sp.Tuple(*forms.values(), self.domain).free_symbols
        indices = {each for each in (self.setting.gamma, self.setting.rho) if each.is_Symbol}
        numbers = {name for name in ("gamma", "rho") if getattr(self.setting, name).is_number}
        parameters = {
            n: v for n, v in parameters.items() if n not in numbers or exact(v) != getattr(self.setting, n)
        }
        point = by_name(
            needed
            | parameters_of(sp.Tuple(self.expression, self.model.formulas))
            | indices
            | (self.expression.free_symbols - set(self.setting.values)),
            parameters,
        )
        if missing := sorted(symbol.name for symbol in needed - set(point)):
            raise InputError(f"A value is needed for {', '.join(missing)}: pass {missing[0]}=...")
        if next(Domain.of(self.domain).points(point, point), None) != point:
            where = "" if self.domain is sp.true else f" and {self.domain}"
            side = ">" if self.setting.is_heavy else "<"
            raise InputError(f"The law holds only for gamma {side} 0 and rho < 0{where}.")
        values = {name: evaluated(form.xreplace(point)).evalf() for name, form in forms.items()}
        if not all(value.is_Number and value.is_finite for value in values.values()):
            raise InputError("The law has no finite value there, or its kernel is unspecified.")
        return {name: float(value) for name, value in values.items()}

    def limit_of(self, part: Expr) -> Expr:
        """Return the limit of any expression in statistics, on this law's domain."""
        expander = self._derivation
        return expander.derivation.jet(expander.smooth(expander.in_sequences(part))).limit

    def influence(self) -> Expr:
        """Return phi on (0, 1): the part of the noise that comes from there is the integral of phi dW."""
        expander = self._derivation
        phi = expander.derivation.influence(expander.jet) / expander.scale
        below_one = Domain((*expander.derivation.domain.conditions, Condition(1 - u)))
        steps = {each: simplified(each, below_one) for each in phi.atoms(sp.Heaviside)}
        return phi.xreplace(steps).xreplace(expander.sequences.back)

    def steps(self) -> list[Step]:
        expander = self._derivation
        derivation, jet, curve = expander.derivation, expander.jet, expander.derivation.curve
        of = "X_{n-i:n} / U(n/k)" if self.setting.is_heavy else "the standard Pareto value behind X_{n-i:n}"
        noise = curve.index * sp.Function("W")(u) / (u * sp.sqrt(k))
        steps = [
            Step("The estimator", self.expression),
            Step(
                f"At u = i/k, with W a Brownian motion, log({of}) is",
                curve.log_excess().xreplace({B: 0}) + noise,
            ),
        ]
        for system in sorted({each.sibling(0) for each in self.expression.atoms(Implicit)}, key=str):
            definition, unknowns, limits, _ = system.args
            kind = "make these zero" if isinstance(system, Root) else "maximize the likelihood of the density"
            steps += [
                Step(f"The unknowns {', '.join(each.name for each in unknowns)} {kind}", definition),
                Step("They are linearized in their equations' statistics, at", limits),
            ]
        if expander.error != self.expression and not self.expression.has(Implicit):
            steps.append(Step("What is expanded, in statistics of that curve", expander.error))
        names = {each: f"S{number}" for number, each in enumerate(jet.noisy, 1)}
        for statistic, name in names.items():
            steps += [
                Step(f"Statistic {name}", statistic),
                Step(f"  {name}, integrated along that curve, tends to", derivation.term(statistic)),
                *(
                    []
                    if self.bias is sp.nan
                    else [Step(f"  the derivative of {name} in A", derivation.term(statistic, A))]
                ),
                Step(f"  the estimator's derivative in {name}", jet.gradient[statistic]),
            ]
        steps += [
            Step(f"k Cov({names[first]}, {names[second]}), from their parts in W", value)
            for (first, second), value in derivation.pairs.items()
            if first in names and second in names
        ]
        if self.scale != 1:
            steps.append(Step("The unit of the bias and of the standard deviation", self.scale))
        steps += [Step("The limit", self.limit)]
        steps += [Step("The bias, by the chain rule", self.bias)] * (self.bias is not sp.nan)
        steps += [Step("The variance, by the delta method", self.variance)] * expander.with_variance
        return [step._replace(value=step.value.xreplace(expander.sequences.back)) for step in steps]


def expand(
    expression: Expr,
    domain: Any = None,
    setting: Setting | None = None,
    *,
    with_variance: bool = True,
    with_bias: bool = True,
) -> Expansion:
    """Derive a law. A part that is left out is NaN, and the rest may then need fewer conditions."""
    setting = setting or Setting()
    given = domain if isinstance(domain, Domain) else Domain.of(domain)
    if setting.gamma == 0 and expression.has(Implicit):
        return _at_zero(expression, given, setting, with_variance=with_variance, with_bias=with_bias)
    expander = Expander(expression, given, setting, with_variance)
    variance = expander.variance if with_variance else sp.nan
    limit, bias, scale = expander.limit, expander.bias if with_bias else sp.nan, expander.scale
    found = expander.conditions()
    if next(found.points(), None) is None:
        raise InputError(f"The integrals diverge: no parameters were found with {found.as_boolean()}.")
    limit = _finished(expander, limit)
    bias = _finished(expander, bias) if with_bias else bias
    variance = _finished(expander, variance) if with_variance else variance
    scale = scale.xreplace(expander.sequences.back)
    return Expansion(expression, limit, bias, variance, scale, found.as_boolean(), expander, setting)


def _at_zero(expression: Expr, given: Domain, setting: Setting, **parts: bool) -> Expansion:
    """Equations such as the generalized Pareto likelihood's are written for gamma = 0 only as a limit."""
    near = expand(expression, given, replace(setting, gamma=negative_gamma), **parts)
    x, domain = sp.Dummy(positive=True), Domain.of(near.domain)
    growth = Growth(x, given)
    forms = [
        form if form is sp.nan else growth.limit(form.xreplace({negative_gamma: -x}))
        for form in (near.limit, near.bias, near.variance)
    ]
    ends = [
        each._replace(quantity=growth.limit(each.quantity.xreplace({negative_gamma: -x})))
        for each in domain.conditions
    ]
    is_rough = expression.has(*KINKED) or setting.model.tends or near.scale.has(negative_gamma)
    if is_rough or any(form.is_infinite for form in forms) or any(each.fails_everywhere for each in ends):
        raise InputError(
            "The law at gamma = 0 of an estimator defined by equations is not a limit of those nearby."
        )
    kept = Domain(tuple(each for each in ends if each.quantity.free_symbols)).as_boolean()
    return replace(near, limit=forms[0], bias=forms[1], variance=forms[2], domain=kept, setting=setting)


def covariance_of(first: Expansion, second: Expansion) -> Expr:
    """Return k times the covariance of two estimators in one setting, in units of their scales."""
    domain = Domain.of([first.domain, second.domain])
    expander = Expander(first.expression, domain, first.setting)
    if first._derivation.is_weighted != second._derivation.is_weighted:
        raise InputError("A covariance is derived between two estimators with kaplan_meier, or two without.")
    other = expander.derivation.jet(Expander(second.expression, domain, second.setting).error)
    value = expander.covariance(first._derivation.jet, other)
    scales = first._derivation.scale * second._derivation.scale
    return _finished(expander, expander.in_the_limit("covariance", value / scales))


def _guarded(form: Expr, needed: Domain, known: Domain, otherwise: Expr) -> Expr:
    further = Domain(tuple(each for each in needed.conditions if not known.implies(each)))
    return sp.Piecewise((form, further.as_boolean()), (otherwise, True))


def _finished(expander: Expander, value: Expr) -> Expr:
    value = expander.tidy(value)
    if value.has(*expander.sequences.back):
        value = expander.tidy(value.xreplace(expander.sequences.back))
    numeric = evaluated(value)
    if numeric.has(sp.nan):
        raise InputError("The law is undefined: its derivation divides by zero, or an integral diverges.")
    if numeric.has(sp.I) or any(p.base.is_negative and not p.exp.is_integer for p in numeric.atoms(sp.Pow)):
        raise NoLawError(
            "The law is not real: the estimator takes a root or a logarithm of a negative number."
        )
    if numeric == value and not expander.derivation.has_decimals:
        return value
    # Integrals keep their exact ends.
    integrals = {each: sp.Dummy() for each in outermost_integrals(numeric)}
    rounded = sp.nfloat(sp.nfloat(numeric.xreplace(integrals), 30), 15)
    return rounded.xreplace({symbol: each for each, symbol in integrals.items()})
