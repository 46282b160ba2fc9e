"""The verdicts on a user's claims about one estimator."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import islice
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from evtmean.errors import EvtmeanWarning, InputError

from ..engine.cases import Case, cases_of, leaves_gamma_open, overreach, unsigned
from ..engine.domain import Condition, Domain, flattened
from ..engine.expanding import understood
from ..engine.failures import MisstatedError, NoLawError
from ..engine.growth import Growth
from ..engine.law import Expansion, expand
from ..engine.model import Setting
from ..engine.statistics import Implicit, TrueMeasure
from ..engine.symbols import (
    Expr,
    K,
    Point,
    R,
    U,
    fraction,
    is_rounded,
    mu,
    parameters_of,
    s,
    t,
    tail_scale,
    u,
)
from ..language.objects import statement_of
from ..language.printing import text
from ..language.statement import Statement
from .claims import Check, Claim, Experiment, Finding, Simulated, by_quadrature, finding_of
from .comparison import PROVED, Comparison, Outcome, Witness, concrete, value_at, worst
from .coverage import coverage, has_variance, unproved
from .quadrature import NumericLaw
from .quantities import ASquared, ATimesB, Bias, LimitOf, Variance
from .readings import other_reading
from .simulation import check_law

_DEFINITIONS = {"limit": LimitOf, "bias": Bias, "variance": Variance, "a_squared": ASquared, "a_b": ATimesB}
_SECOND_ORDER = ("a_squared", "a_b")
_QUADRATURE_POINTS = 2
# Where a simulation is run: its unspecified functions, its k/n, and the size of a sequence that grows.
_SIMULATED = {K: 15 * (1 - u**2) ** 2 / 8, R(s, t): sp.Min(s, t) / 2}
_FRACTION, _LARGE = sp.Rational(1, 50), sp.Integer(20)


def findings(statement: Statement) -> list[Finding]:
    """Judge each claim in each case of the domain. One case that fails decides."""
    parts = [_Part(statement, case) for case in cases_of(statement.domain, statement.model)]
    if statement.at and not any(part.has_the_point for part in parts):
        raise InputError("The point in at lies outside the domain (gamma > 0 and rho < 0 are understood).")
    parts = [part for part in parts if not part.is_removable] or parts
    failures = [part.law for part in parts if isinstance(part.law, InputError)]
    if len(failures) == len(parts) and not any(isinstance(each, MisstatedError) for each in failures):
        # If the law exists somewhere else, it is the domain that is wrong.
        elsewhere = _law(statement.estimator, Domain(), Setting(statement.model), True)
        if isinstance(elsewhere, InputError) or not any(isinstance(each, NoLawError) for each in failures):
            raise failures[0]
    found = [_combined(parts, [part.finding(quantity) for part in parts]) for quantity in statement.claimed]
    if statement.domain is None:
        return found
    domain = _combined(parts, [part.domain_finding() for part in parts])
    if not parts[0].case.setting.is_extended and leaves_gamma_open(statement.domain):
        domain = replace(
            domain, notes=("gamma > 0 is understood. For more, bound it from below: -inf < gamma",)
        )
    if condition := parts[0].overreach:
        reason = f"the domain goes beyond {text(condition.as_relational())}, where the claim has a meaning"
        return [
            each if each.verdict == "refuted" else replace(each, verdict="undecided", basis=reason)
            for each in (*found, domain)
        ]
    return [*found, domain]


def refused(statement: Statement, error: InputError) -> list[Finding]:
    """Return the claims as undecided, for an estimator whose law could not be derived."""
    basis = str(error).rstrip(".")
    claims = (_claim(statement, part) for part in statement.parts)
    return [Finding(claim, sp.nan, sp.true, "undecided", basis) for claim in claims]


def _combined(parts: list["_Part"], each: list[Finding]) -> Finding:
    outcomes = [Outcome(finding.verdict, finding.basis, finding.witness) for finding in each]
    deciding = worst(outcomes[::-1])
    position = next(number for number, outcome in enumerate(outcomes) if outcome is deciding)
    finding, case = each[position], parts[position].case
    if finding.witness:
        finding = replace(
            finding, witness=finding.witness._replace(point=case.numbers | finding.witness.point)
        )
    if len(each) == 1:
        return finding
    if finding.verdict != "holds":
        return replace(finding, domain=unsigned(finding.domain) & case.signs)
    forms = [(unsigned(own.derived), part.case.signs) for own, part in zip(each, parts, strict=True)]
    is_uniform = all(
        part.case.applied(forms[0][0]) in (own.derived, sp.nan) for own, part in zip(each, parts, strict=True)
    )
    is_domain = not isinstance(finding.derived, sp.Expr)
    derived = finding.claim.printed if is_domain else forms[0][0] if is_uniform else sp.Piecewise(*forms)
    checks = max((own.checks for own in each), key=lambda own: [c.agrees is True for c in own.values()])
    return replace(finding, derived=derived, domain=sp.true, checks=checks)


@lru_cache(maxsize=256)
def _law(
    estimator: Expr, domain: Domain, setting: Setting, with_variance: bool, with_bias: bool = True
) -> Expansion | InputError:
    try:
        return expand(estimator, domain, setting, with_variance=with_variance, with_bias=with_bias)
    except InputError as error:
        return error


def _claim(statement: Statement, part: str) -> Claim:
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
class _Part:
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
        """The law; or if no bias is claimed, and it alone stands in the way, the law without it."""
        inputs = self._estimator, self.case.domain, self.case.setting
        whole = _law(*inputs, True)
        if self._covers(whole) or not set(self.statement.claimed) <= {"limit", "variance"}:
            return whole
        return rest if self._covers(rest := _law(*inputs, True, False)) else whole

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
        if isinstance(law, NoLawError | Expansion) and not self._covers(law):
            return _law(self._estimator, self.case.domain, self.case.setting, False)
        return law

    def _without_law(self, claim: Claim, error: InputError) -> Finding:
        setting, basis = self.case.setting, str(error).rstrip(".")
        finding = Finding(claim, sp.nan, self.case.domain.as_boolean(), "undecided", basis)
        if not isinstance(error, NoLawError):
            return finding
        symbols = sp.Tuple(setting.gamma, setting.rho).free_symbols | parameters_of(self._estimator)
        point = next(self._stated.points(symbols), {})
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
        claim, law = _claim(self.statement, "domain"), self.law
        if isinstance(law, InputError):
            return replace(self._without_law(claim, law), derived=sp.false, domain=sp.true)
        outcome = coverage(
            self._stated, law, Domain.of(law.domain), lambda *_: Outcome("holds", "a law exists there")
        )
        return Finding(claim, law.domain, sp.true, *outcome, steps=law.steps)

    def finding(self, quantity: str) -> Finding:
        claim, law = _claim(self.statement, quantity), self._law_for(quantity)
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
            claim = replace(claim, experiment=self._experiment(law, quantity))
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
            numeric = NumericLaw(
                concrete(law.expression, point), given, replace(setting, model=model), law.scale, law.needs_a
            )
            return numeric.with_error(quantity)

        return by_quadrature(
            comparison,
            witness if witness and witness.derived is not sp.false else None,
            computed,
            _QUADRATURE_POINTS,
        )

    def _experiment(self, law: Expansion, quantity: str) -> Experiment | None:
        if quantity not in ("bias", "variance") or sp.nan in (law.bias, law.variance):
            return None
        setting, model = law.setting, law.model
        inputs = sp.Tuple(law.expression, model.formulas)
        functions = {call: each for call, each in _SIMULATED.items() if inputs.has(call.func)}
        usual = {
            setting.gamma: sp.S.Half if setting.is_heavy else -sp.Rational(1, 4),
            setting.rho: sp.S.NegativeOne,
        }
        symbols = parameters_of(inputs) | sp.Tuple(setting.gamma, setting.rho).free_symbols
        forms = sp.Tuple(law.bias, law.variance).xreplace({fraction: _FRACTION})
        usable = islice(Domain.of(law.domain).points(symbols, usual | self._at), 10)
        points = (p for p in usable if not self.case.applied(law.expression).xreplace(p).has(sp.nan, sp.zoo))
        point = next((p for p in points if not value_at(forms, p | functions).has(sp.nan, sp.zoo)), None)
        if point is None:
            return None
        for each, end in model.tends:
            gap = each.xreplace({fraction: _FRACTION}) - (1 / _LARGE if end == 0 else _LARGE)
            if free := sorted(parameters_of(each), key=str):
                point[free[-1]] = sp.solve(gap, free[-1])[0].xreplace(point)

        def run(rng: np.random.Generator) -> Simulated:
            own = law
            if functions:
                copula = model.tail_copula and concrete(model.tail_copula, functions)
                particular = replace(setting, model=replace(model, tail_copula=copula))
                own = expand(concrete(law.expression, functions), law.domain, particular)
            numbers = {"gamma": setting.gamma.xreplace(point), "rho": setting.rho.xreplace(point)}
            parameters = {symbol.name: value for symbol, value in point.items()} | numbers
            runs = 300 if law.expression.has(Implicit) else 1000
            found = check_law(
                own,
                k=2000,
                n=None,
                runs=runs,
                rng=rng,
                parameters=parameters,
                quantities=(quantity,),
                progress=False,
            )
            return Simulated(found.settled(quantity), found.derived[quantity])

        return Experiment(point | functions, run)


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


def check(estimator: Any, *, domain: Any = None, **claimed: Any) -> list[Finding]:
    """Judge claimed forms of an estimator's law.

    Parameters
    ----------
    estimator : SymPy expression or str
        As in `asymptotics`.
    domain : inequality, list of them, or str, optional
        Where the forms are claimed to hold, which is judged too. The default is wherever the law holds.
    **claimed : SymPy expression or str
        Any of ``limit``, ``bias``, ``variance``, ``a_squared`` and ``a_b``, as in `Law`; and the model, as in
        `asymptotics`.

    Returns
    -------
    list
        For each claim an object with ``verdict`` ("holds", "refuted" or "undecided"), ``basis``, ``derived``
        and ``witness``.

    Examples
    --------
    >>> from evtmean import verify as v
    >>> v.check(v.log_moment(1), bias=1 / (1 + v.rho**2), variance="gamma^2")
    [bias: refuted at rho = -3/4: claimed 16/25, derived 4/7, variance: holds]
    """
    if any(each is sp.true for each in (domain if isinstance(domain, list | tuple) else [domain])):
        message = (
            "SymPy has reduced an inequality of the domain to True, since it takes gamma > 0 and rho < 0. "
            'Only those signs are judged. For others, give the domain as text, such as "gamma > -1".'
        )
        warnings.warn(message, EvtmeanWarning, stacklevel=2)
    return findings(statement_of(estimator, domain, claimed))
