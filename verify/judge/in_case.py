"""The verdicts on a statement in one case of its domain, where gamma and rho each have one sign."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from evtmean.errors import InputError

from ..engine.cases import Case, overreach, unsigned
from ..engine.domain import Condition, Domain, flattened
from ..engine.expander import understood
from ..engine.expansion import Expansion, expand
from ..engine.failures import MisstatedError, NoLawError
from ..engine.growth import Growth
from ..engine.model import Setting
from ..engine.statistics import Implicit, TrueMeasure
from ..engine.symbols import Expr, Point, U, is_rounded, mu, parameters_of, tail_scale
from ..language.printing import text
from ..language.statement import Statement
from .checks import by_quadrature
from .claims import Check, Claim, Finding, finding_of
from .comparison import PROVED, Comparison, Outcome, Witness, concrete, worst
from .coverage import coverage, has_variance, unproved
from .experiment import experiment_on
from .quadrature import NumericLaw
from .quantities import ASquared, ATimesB, Bias, LimitOf, Variance
from .readings import other_reading

_DEFINITIONS = {"limit": LimitOf, "bias": Bias, "variance": Variance, "a_squared": ASquared, "a_b": ATimesB}
_SECOND_ORDER = ("a_squared", "a_b")
_QUADRATURE_POINTS = 2


@lru_cache(maxsize=256)
def law_or_error(
    estimator: Expr, domain: Domain, setting: Setting, with_variance: bool, with_bias: bool = True
) -> Expansion | InputError:
    try:
        return expand(estimator, domain, setting, with_variance=with_variance, with_bias=with_bias)
    except InputError as error:
        return error


@lru_cache(maxsize=256)
def _by_numbers(
    quantity: str, estimator: Expr, point: frozenset[tuple[Expr, Expr]], *rest: Any
) -> tuple[float, float]:
    """Like the law, this does not depend on the claim, so a corrected claim is checked at once."""
    return NumericLaw(estimator, dict(point), *rest).with_error(quantity)


def claim_of(statement: Statement, part: str) -> Claim:
    if part == "domain":
        what, definition = "where the law holds", sp.true
        printed = sp.And(*flattened(statement.domain), evaluate=False)
    else:
        what, definition = f"{part} of {text(statement.estimator)}", _DEFINITIONS[part](statement.estimator)
        printed = statement.claimed[part]
    return Claim(
        name=statement.named(part),
        what=what,
        printed=printed,
        definition=definition,
        at=statement.at,
        tolerance=statement.tolerance,
        readings=tuple(
            each for each in statement.readings if each[0] == part or each[0] not in statement.parts
        ),
    )


@dataclass(frozen=True)
class InCase:
    """A statement in one case of its domain."""

    statement: Statement
    case: Case

    @cached_property
    def _estimator(self) -> Expr:
        return self.statement.estimator.xreplace(dict(self.case.fixed))

    @cached_property
    def _stated(self) -> Domain:
        setting, domain = self.case.setting, self.case.domain
        inputs = self.case.applied(sp.Tuple(self._estimator, setting.model.formulas))
        for condition in understood(inputs, replace(setting, model=setting.model.xreplace(setting.values))):
            domain = domain.requiring(condition) or domain
        return domain

    @cached_property
    def law(self) -> Expansion | InputError:
        """The law; or if only parts that are not claimed stand in the way, the law without those."""
        inputs, claimed = (self._estimator, self.case.domain, self.case.setting), set(self.statement.claimed)
        whole = law_or_error(*inputs, True)
        if self._covers(whole) or not claimed <= {"limit", "variance"}:
            return whole
        if self._covers(rest := law_or_error(*inputs, True, False)):
            return rest
        is_consistency = claimed == {"limit"} and self.statement.model.rate is None
        if is_consistency and self.statement.domain is not None and not isinstance(whole, MisstatedError):
            return limit if isinstance(limit := law_or_error(*inputs, False, False), Expansion) else whole
        return whole

    def _covers(self, law: Expansion | InputError) -> bool:
        if isinstance(law, InputError):
            return False
        return self.statement.domain is None or not unproved(
            self._stated, Domain.of(law.domain), self._estimator
        )

    @cached_property
    def _at(self) -> Point:
        return {self.case.applied(symbol): value for symbol, value in self.statement.at.items()}

    @property
    def has_the_point(self) -> bool:
        free = {symbol: value for symbol, value in self._at.items() if symbol.is_Symbol}
        is_fixed = all(symbol == value for symbol, value in self._at.items() if symbol.is_number)
        return is_fixed and free.items() <= next(self.case.domain.points(free, free), {}).items()

    @property
    def is_removable(self) -> bool:
        """Whether the estimator is 0/0 in this case, say at rho = 0, while each claimed form has a limit."""
        if not self.case.numbers or self._estimator.has(Implicit):
            return False
        try:
            forms = (_by_continuity(form, self.case, {}) for form in self.statement.claimed.values())
            is_undefined = self.case.applied(self._estimator).has(sp.nan, sp.zoo)
            return is_undefined and not sp.Tuple(*forms).has(sp.nan, sp.zoo, sp.oo, -sp.oo)
        except InputError:
            return False

    @property
    def overreach(self) -> Condition | None:
        inputs = sp.Tuple(self._estimator, self.case.setting.model.formulas)
        return overreach(self.statement.domain, understood(inputs, self.case.setting))

    def _law_for(self, quantity: str) -> Expansion | InputError:
        """A limit or a bias may be claimed where there is no variance."""
        law = self.law
        if quantity == "variance" or self.statement.domain is None or isinstance(law, MisstatedError):
            return law
        if isinstance(law, Expansion) and law.variance is sp.nan:
            return law
        if isinstance(law, NoLawError | Expansion) and not self._covers(law):
            return law_or_error(self._estimator, self.case.domain, self.case.setting, False)
        return law

    def _without_law(self, claim: Claim, error: InputError) -> Finding:
        setting, basis = self.case.setting, str(error).rstrip(".")
        finding = Finding(claim, sp.nan, self.case.domain.as_boolean(), "undecided", basis)
        if not isinstance(error, NoLawError):
            return finding
        point = next(self._stated.points(setting.symbols_with(self._estimator)), {})
        if not isinstance(error, MisstatedError) and has_variance(self._estimator, setting, point):
            return finding
        shown = {
            each: value
            for each, value in point.items()
            if each in self._stated.symbols or each == setting.gamma
        }
        return replace(finding, verdict="refuted", witness=Witness(shown, sp.true, sp.false), notes=(basis,))

    def domain_finding(self) -> Finding:
        """A claim for a domain on which the law does not hold throughout is wrong too."""
        claim, law = claim_of(self.statement, "domain"), self.law
        if isinstance(law, InputError):
            return replace(self._without_law(claim, law), derived=sp.false, domain=sp.true)
        outcome = coverage(
            self._stated, law, Domain.of(law.domain), lambda *_: Outcome("holds", "a law exists there")
        )
        return Finding(claim, law.domain, sp.true, *outcome, steps=law.steps)

    def finding(self, quantity: str) -> Finding:
        claim, law = claim_of(self.statement, quantity), self._law_for(quantity)
        if isinstance(law, InputError):
            return self._without_law(claim, law)
        try:
            comparison = self._comparison(law, quantity, {})
        except InputError as error:
            return self._without_law(claim, error)
        outcome, checks = self._outcome(law, quantity, comparison), {}
        if not (law.setting.is_extended or self.case.numbers):
            claim = replace(claim, printed=self.case.applied(claim.printed))
        doubt = law.doubts.get(quantity)
        is_measurable = {
            "limit": law.model.centre is None and not law.limit.has(U, tail_scale, mu, TrueMeasure),
            "bias": not doubt or (doubt.may_confirm and not law.setting.is_extended),
        }
        if is_measurable.get(quantity, True):
            checks["quadrature"] = self._by_quadrature(law, quantity, comparison, outcome.witness)
            claim = replace(claim, experiment=experiment_on(law, quantity, self._at))
        if self.statement.domain is not None and outcome.verdict != "refuted":

            def judged(local: Expansion, values: Point) -> Outcome:
                verdict, basis, witness = self._outcome(
                    local, quantity, self._comparison(local, quantity, values)
                )
                return Outcome(verdict, basis, witness and witness._replace(point=values | witness.point))

            outcome = worst([outcome, coverage(self._stated, law, comparison.domain, judged)])
        notes = law.notes if quantity == "variance" else tuple(n for n in law.notes if "degenerate" not in n)
        if law.scale != 1 and quantity != "limit" and law.model.rate is None:
            notes += (f"the error is in units of {text(law.scale)}",)
        return replace(finding_of(claim, comparison, outcome, checks, law.steps), notes=notes)

    def _comparison(self, law: Expansion, quantity: str, values: Point) -> Comparison:
        if quantity in _SECOND_ORDER:
            terms, domain = law.second_order_with_domain
            derived = getattr(terms, quantity)
        else:
            derived, domain = getattr(law, quantity), Domain.of(law.domain)
        printed = _by_continuity(self.statement.claimed[quantity], self.case, values)
        inputs = self.case.applied(sp.Tuple(self._estimator, law.model.formulas)).xreplace(values)
        indices = (each.xreplace(values) for each in (law.setting.gamma, law.setting.rho))
        rounded = filter(is_rounded, inputs.atoms(sp.Rational))
        others = sp.Tuple(*parameters_of(inputs), *inputs.atoms(AppliedUndef), *indices, *rounded)
        return Comparison(printed, derived, domain, others, self._at, self.statement.tolerance)

    def _outcome(self, law: Expansion, quantity: str, comparison: Comparison) -> Outcome:
        if law.has_sequences(comparison.printed) and not comparison.is_proved:
            finite = getattr(law.finite, "centre" if quantity == "limit" else quantity, sp.nan)
            if replace(comparison, derived=finite).is_proved:
                return Outcome("holds", PROVED)
            if not law.has_sequences(comparison.derived):
                comparison = replace(comparison, printed=law.in_the_limit(comparison.printed))
        printed = comparison.printed
        if quantity == "limit" and not (
            comparison.is_proved or law.has_sequences(printed) or printed.has(tail_scale)
        ):
            comparison = replace(comparison, derived=law.in_the_limit(comparison.derived))
        doubt, outcome = law.doubts.get(quantity), comparison.outcome()
        if doubt and not doubt.may_confirm:
            return Outcome("undecided", doubt.reason)
        if outcome.verdict == "refuted" and (
            reason := other_reading(law, quantity, comparison, self.statement.domain is not None)
        ):
            return Outcome("undecided", reason)
        return outcome

    def _by_quadrature(
        self, law: Expansion, quantity: str, comparison: Comparison, witness: Witness | None
    ) -> Check:
        setting = law.setting
        moving = (
            parameters_of(sp.Tuple(*(each for each, _ in setting.model.tends)))
            - comparison.derived.free_symbols
        )
        is_finite = law.has_sequences(comparison.derived)

        def computed(point: Point) -> tuple[complex, float]:
            given = {
                x: v
                for x, v in point.items()
                if x.is_Symbol
                and x not in moving
                and (is_finite or not law.has_sequences(x) or x in parameters_of(x))
            }
            model = setting.model
            model = (
                model
                if model.tail_copula is None
                else replace(model, tail_copula=concrete(model.tail_copula, point))
            )
            estimator, own = concrete(law.expression, point), replace(setting, model=model)
            return _by_numbers(quantity, estimator, frozenset(given.items()), own, law.scale, law.needs_a)

        return by_quadrature(
            comparison,
            witness if witness and witness.derived is not sp.false else None,
            computed,
            _QUADRATURE_POINTS,
        )


def _by_continuity(form: Expr, case: Case, values: Point) -> Expr:
    """Put a case's numbers into a claimed form. Where that gives 0/0, the form's limit is meant."""
    numbers = case.numbers
    free = {symbol: sp.Dummy(real=True) for symbol in numbers}
    form = case.applied(unsigned(form).xreplace(free))
    for symbol, value in [*((free[each], numbers[each]) for each in numbers), *values.items()]:
        plain = form.xreplace({symbol: value})
        if plain.has(sp.nan, sp.zoo):
            gap = sp.Dummy(positive=True)
            ends = {
                Growth(gap, case.domain).limit(form.xreplace({symbol: value + side * gap}))
                for side in (1, -1)
            }
            plain = ends.pop() if len(ends) == 1 else sp.nan
        form = plain
    return form
