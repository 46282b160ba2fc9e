"""A stated domain as cases, in each of which gamma and rho have one sign.

gamma > 0 and rho < 0 are understood, unless the domain asks for more. It asks for gamma <= 0 by a lower bound
on gamma that admits such values, by gamma != 0, or by leaving no positive gamma. It asks for rho = 0 by an
upper bound on rho that admits 0.
"""

from dataclasses import dataclass
from itertools import product
from typing import Any

import sympy as sp

from evtmean.errors import InputError

from .domain import Condition, Domain, flattened
from .model import Model, Setting
from .symbols import Expr, Point, gamma, negative_gamma, parameters_of, real_gamma, real_rho, rho

_FAR = sp.Integer(10**9)
_UNSIGNED = {gamma: real_gamma, negative_gamma: real_gamma, rho: real_rho}


def unsigned(expression: Expr) -> Expr:
    """Return an expression in the gamma and rho of which no sign is assumed."""
    return expression.xreplace(_UNSIGNED)


@dataclass(frozen=True)
class Case:
    """``fixed`` gives the parameters that an equation of the domain determines."""

    setting: Setting
    domain: Domain
    fixed: tuple[tuple[Expr, Expr], ...] = ()

    def applied(self, expression: Expr) -> Expr:
        return expression.xreplace(dict(self.fixed)).xreplace(self.setting.values)

    @property
    def numbers(self) -> Point:
        """The symbols that have one value in this case."""
        values = {real_gamma: self.setting.gamma, real_rho: self.setting.rho, **dict(self.fixed)}
        return {symbol: value for symbol, value in values.items() if value.is_number}

    @property
    def signs(self) -> Expr:
        """What sets this case apart from the others of its domain."""
        index, second = self.setting.gamma, self.setting.rho
        side = sp.Eq if index == 0 else sp.Gt if index.is_positive else sp.Lt
        return sp.And(side(real_gamma, 0), sp.Eq(real_rho, 0) if second == 0 else real_rho < 0)


def cases_of(stated: Any, model: Model) -> list[Case]:
    relations = _relations(stated)
    fixed = _solved([each for each in relations if each.rel_op == "=="])
    bounds = [each for each in relations if each.rel_op != "=="]
    if model.weibull_tail is not None and fixed.setdefault(real_gamma, sp.S.Zero) != 0:
        raise InputError("A Weibull tail has gamma = 0.")
    index, second = fixed.pop(real_gamma, None), fixed.pop(real_rho, None)
    conditions = [
        each._replace(quantity=each.quantity.xreplace(fixed)) for each in Domain.of(bounds).conditions
    ]
    seconds = [rho, *[sp.S.Zero] * _has_ceiling(conditions)] if second is None else [second]

    def cases(indices: list[Expr], is_extended: bool) -> list[Case]:
        found = []
        for one, other in product(indices, seconds):
            setting = Setting(model.xreplace(fixed), one, other.xreplace({real_gamma: one}), is_extended)
            domain: Domain | None = Domain()
            for each in conditions:
                domain = domain and domain.requiring(
                    each._replace(quantity=each.quantity.xreplace(setting.values))
                )
            if domain and not setting.rho.is_positive and next(domain.points(), None) is not None:
                values = tuple((symbol, value.xreplace(setting.values)) for symbol, value in fixed.items())
                found.append(Case(setting, domain, values))
        return found

    if index is not None:
        found = cases([index], not index.is_positive)
    else:
        found = cases([gamma], False)
        if not found or _has_floor(bounds, conditions):
            wider = cases([gamma, sp.S.Zero, negative_gamma], True)
            found = found if all(case.setting.is_heavy for case in wider) else wider
    if not found:
        raise InputError("The domain seems empty: no point with rho <= 0 was found in it.")
    return found


def _relations(stated: Any) -> list[Expr]:
    return [each.func(*map(unsigned, each.args), evaluate=False) for each in flattened(stated)]


def _bounded_by(relations: list[Expr]) -> Domain:
    return Domain.of([each for each in relations if each.rel_op != "=="])


def with_signs(stated: Any, cases: list[Case]) -> Expr:
    """Return a domain with the signs that its cases take as understood."""
    relations = _relations(stated)
    bounds, settings = _bounded_by(relations), [case.setting for case in cases]
    if all(each.gamma == gamma for each in settings) and bounds.sign(real_gamma) != 1:
        relations.append(real_gamma > 0)
    if settings[0].model.weibull_tail is not None:
        relations.append(sp.Eq(real_gamma, 0))
    if all(each.rho == rho for each in settings) and bounds.sign(real_rho) != -1:
        relations.append(real_rho < 0)
    return sp.And(*(each.reversed if each.lhs.is_number else each for each in relations), evaluate=False)


def leaves_gamma_open(stated: Any) -> bool:
    """Whether a domain bounds gamma from above alone, so that a reader might take it to hold gamma <= 0."""
    own = [each for each in flattened(stated) if unsigned(each).free_symbols == {real_gamma}]
    return bool(own) and all(unsigned(each).xreplace({real_gamma: -_FAR}) == sp.true for each in own)


def overreach(stated: Any, understood: list[Condition]) -> Condition | None:
    """Return a condition for the claim to have a meaning, if the domain sets its own bound beyond that."""
    given = _bounded_by(_relations(stated))
    for condition in [*understood, Condition(-real_rho, ">=")]:
        if len(symbols := condition.quantity.free_symbols) == 1:
            (symbol,) = symbols
            own = Domain(tuple(each for each in given.conditions if each.quantity.free_symbols == symbols))
            slope, end = condition.quantity.diff(symbol), condition.quantity.xreplace({symbol: sp.S.Zero})
            if slope.is_number:
                outside = [{symbol: -(end + gap) / slope} for gap in (0, 1 / _FAR, _FAR)]
                is_reached = any(own.holds_at(each) and not condition.holds_at(each) for each in outside[:2])
                if is_reached and not own.holds_at(outside[2]):
                    return condition
    return None


def _has_floor(bounds: list[Expr], conditions: list[Condition]) -> bool:
    own = [each for each in conditions if each.quantity.free_symbols == {real_gamma}]
    is_explicit = any(set(each.args) == {real_gamma, -sp.oo} for each in bounds)
    # A bound in other symbols, as in gamma > rho, counts if it can have no other purpose.
    rest = Domain((*conditions, Condition(-real_rho)))
    lower = (each.lts for each in bounds if each.rel_op != "!=" and each.gts == real_gamma)
    is_explicit |= any(each.free_symbols and rest.sign(each) == -1 for each in lower)
    return is_explicit or any(
        not each.holds_at({real_gamma: sp.S.Zero if each.relation == "!=" else -_FAR}) for each in own
    )


def _has_ceiling(conditions: list[Condition]) -> bool:
    own = (each for each in conditions if each.quantity.free_symbols == {real_rho})
    return any(not each.holds_at({real_rho: _FAR}) for each in own)


def _solved(equations: list[Expr]) -> Point:
    """Solve each equation for a parameter if it has one, and otherwise for rho or gamma."""
    fixed: Point = {}
    for equation in equations:
        gap = (equation.lhs - equation.rhs).xreplace(fixed)
        if gap == 0:
            continue
        symbols = sorted(parameters_of(gap), key=str) or [s for s in (real_rho, real_gamma) if gap.has(s)]
        is_linear = [s for s in symbols if sp.numer(sp.together(gap)).diff(s, 2) == 0]
        values = sp.solve(gap, is_linear[0]) if is_linear else []
        if len(values) != 1 or (is_linear[0] == real_gamma and not values[0].is_number):
            raise InputError(f"The equation {gap} = 0 in the domain must give one value to one name.")
        swap = {is_linear[0]: values[0]}
        fixed = {symbol: value.xreplace(swap) for symbol, value in fixed.items()} | swap
    return fixed
