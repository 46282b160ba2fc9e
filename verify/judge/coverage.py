"""Whether a law holds throughout a stated domain."""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain, islice

import sympy as sp

from evtmean.errors import InputError

from ..engine.domain import Condition, Domain
from ..engine.expansion import Expansion, expand
from ..engine.failures import NoLawError
from ..engine.model import Setting
from ..engine.statistics import BodySum, WeightedBody
from ..engine.symbols import Expr, Point, parameters_of
from .comparison import NUMERIC_ONLY, Outcome, Witness, worst
from .probes import is_exhaustive, probes
from .proofs import follows
from .quadrature import NumericLaw

_POINTS, _DERIVATIONS = 40, 3
_SETTLED = 1e-3
NO_LAW = "no law exists at the witness"


def unproved(stated: Domain, needed: Domain, estimator: Expr) -> list[Condition]:
    """Return the conditions that may fail. Nothing is claimed where the parameters make the estimator 0/0."""

    def is_undefined(quantity: Expr) -> bool:
        linear = (s for s in parameters_of(quantity) if quantity.diff(s, 2) == 0)
        zeros = ({s: sp.cancel(s - quantity / quantity.diff(s))} for s in linear)
        return any(estimator.xreplace(zero).has(sp.nan, sp.zoo) for zero in zeros)

    open_ = (each for each in needed.conditions if not follows(stated, each))
    return [each for each in open_ if not (each.relation == "!=" and is_undefined(each.quantity))]


def has_variance(estimator: Expr, setting: Setting, point: Point, scale: Expr = sp.S.One) -> bool:
    """Whether the numbers settle on a variance where the algebra met a divergence, which then cancels."""
    if estimator.has(BodySum, WeightedBody):  # the numbers take the true measure as finite
        return False
    try:
        value, error = NumericLaw(estimator, point, setting, scale).with_error("variance")
    except (ArithmeticError, KeyError):  # the point may lack a symbol, or the kernel be unspecified
        return False
    return error < _SETTLED * value


def coverage(
    stated: Domain, law: Expansion, needed: Domain, judged: Callable[[Expansion, Point], Outcome]
) -> Outcome:
    """Look for a point where a ``needed`` condition fails.

    The conditions suffice, but need not be necessary. So the law is derived again at such a point, and
    ``judged`` says what the claim is worth if there is one.
    """
    conditions = unproved(stated, needed, law.expression)
    outcomes = (
        []
        if law.is_settled
        else [Outcome("undecided", "an integral or a function may fail in a part of the domain")]
    )
    if not conditions:
        return worst([*outcomes, Outcome("holds", "it implies the law's conditions")])
    marks = [each.quantity for each in conditions]
    symbols = sp.Tuple(*marks).free_symbols
    signs: dict[Condition, set[bool]] = {each: set() for each in conditions if each.relation == "!="}
    failures = 0
    for point in chain(islice(stated.points(symbols), _POINTS), probes(stated, symbols, marks, False)):
        failing = [each for each in conditions if not each.holds_at(point)]
        for each in signs.keys() - set(failing):
            signs[each].add(Condition(each.quantity).holds_at(point))
        if failing and failures < _DERIVATIONS:
            failures += 1
            outcomes.append(outcome := _derived_at(law, stated, point, failing, judged))
            if outcome.verdict == "refuted":
                return outcome
    if not failures and (crossed := [each.quantity for each, seen in signs.items() if len(seen) == 2]):
        outcomes.append(Outcome("undecided", f"the law needs {crossed[0]} != 0, and that changes its sign"))
    related = [each.quantity for each in stated.conditions if each.quantity.has(*symbols)]
    is_proof = len(symbols) == 1 and all(map(is_exhaustive, marks + related)) and failures < _DERIVATIONS
    last = (
        Outcome("holds", "it implies the law's conditions")
        if is_proof
        else Outcome("undecided", NUMERIC_ONLY)
    )
    return worst([*outcomes, last])


def _completed(stated: Domain, law: Expansion, point: Point) -> Point:
    return next(stated.points(law.setting.symbols_with(law.expression), point), {}) | point


def _derived_at(
    law: Expansion,
    stated: Domain,
    point: Point,
    failing: list[Condition],
    judged: Callable[[Expansion, Point], Outcome],
) -> Outcome:
    model = law.model
    moving = parameters_of(sp.Tuple(*(each for each, _ in model.tends)))
    values = {symbol: value for symbol, value in point.items() if symbol not in moving}
    indices = {name: getattr(law.setting, name).xreplace(values) for name in ("gamma", "rho")}
    setting = replace(law.setting, model=model.xreplace(values), **indices)
    unproved_here = Outcome("undecided", f"the derivation needs {failing[0].as_relational()}")
    try:
        estimator = law.expression.xreplace(law.setting.values).xreplace(values)
        if estimator.has(sp.nan, sp.zoo):
            return Outcome("holds", "the estimator is not defined there")
        rest = [each._replace(quantity=each.quantity.xreplace(values)) for each in stated.conditions]
        domain = Domain(tuple(each for each in rest if each.quantity.free_symbols))
        parts = {"with_variance": law.variance is not sp.nan, "with_bias": law.bias is not sp.nan}
        local = expand(estimator, domain, setting, **parts)
    except NoLawError:
        if has_variance(law.expression, law.setting, _completed(stated, law, point), law.scale):
            return unproved_here
        return Outcome("refuted", NO_LAW, Witness(point, sp.true, sp.false))
    except InputError:
        return unproved_here
    if local.scale != law.scale.xreplace(values):
        return unproved_here
    outcome = judged(local, values)
    is_isolated = all(each.quantity.xreplace(point) == 0 for each in failing)
    return outcome if outcome.verdict == "refuted" or is_isolated else unproved_here
