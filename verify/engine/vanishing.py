"""Ratios of the form 0/0. A part that tends to 0 is close to its bias times A, if sqrt(k) A grows."""

from typing import NamedTuple

import sympy as sp

from evtmean.errors import InputError

from .delta import Derivation
from .domain import Condition
from .failures import NoLawError, VanishingError
from .growth import Growth, Term
from .pieces import branches, innermost_kink
from .statistics import Statistic, drift
from .symbols import A, Expr, derivative

_UNBIASED = "A ratio of the form 0/0 has a part without bias, which would need terms of the third order."


class Linearized(NamedTuple):
    """A smooth expression with the same law. Its slopes are of the order of A to the ``power``."""

    expression: Expr
    power: Expr


def linearized(derivation: Derivation, expression: Expr) -> Linearized:
    parts: dict[Expr, Expr] = {}
    form = _in_smooth_parts(derivation, expression, parts)
    a = sp.Dummy(positive=True)
    first = {slot: (derivation.jet(each).limit, derivation.linear(each, A)) for each, slot in parts.items()}
    # The terms in A^2 stay unknown. Nothing may depend on them.
    unknown = {slot: sp.Dummy(real=True) for slot in first}
    point = {slot: limit + a * bias for slot, (limit, bias) in first.items()}
    blurred = {slot: value + a**2 * unknown[slot] for slot, value in point.items()}
    growth = Growth(a, derivation.domain)

    def leading(part: Expr) -> Term:
        term = growth.leading(part.xreplace(blurred))
        if term.coefficient.has(*unknown.values()):
            raise InputError(_UNBIASED)
        return term

    while (kink := innermost_kink(form, first)) is not None:
        gap, above, below = branches(kink)
        if leading(gap).power != 0 or not (sign := derivation.domain.sign(leading(gap).coefficient)):
            raise InputError(f"{expression} is not smooth at its limit, or not throughout the domain.")
        form = form.xreplace({kink: above if sign > 0 else below})
    for node in form.atoms(sp.Pow, sp.Function):
        is_whole = node.is_Pow and node.exp.is_Integer
        if not node.has(*first) or (is_whole and node.exp > 0) or isinstance(node, sp.exp):
            continue
        inside = leading(node.args[0]) if node.is_Pow or isinstance(node, sp.log) else None
        if inside is None or not (is_whole or inside.power == 0):
            raise InputError(
                "A part that tends to 0 may be divided, and only a ratio may enter a root or a log."
            )
        derivation.require(
            Condition(inside.coefficient, "!=" if is_whole else ">"), f"{expression} is not real"
        )
    limit = growth.limit(form.xreplace(blurred))
    slopes = {slot: growth.leading(derivative(form, slot).xreplace(blurred)) for slot in first}
    if sp.Tuple(limit, *(slope.coefficient for slope in slopes.values())).has(*unknown.values()):
        raise InputError(_UNBIASED)
    if limit.is_infinite:
        raise NoLawError("The estimator has a pole at the limits of its statistics.")
    total = limit + drift * growth.limit((form.xreplace(point) - limit) / a)
    for each, slot in parts.items():
        total += slopes[slot].at(A) * (each - first[slot][0] - drift * first[slot][1])
    return Linearized(total, min(slope.power for slope in slopes.values() if slope.coefficient != 0))


def _in_smooth_parts(derivation: Derivation, node: Expr, parts: dict[Expr, Expr]) -> Expr:
    """Put a symbol for each largest part that the delta method covers, but look into products."""
    if not node.has(Statistic):
        return node
    if not (node.is_Mul or (node.is_Pow and node.exp.is_Integer)) and isinstance(node, sp.Expr):
        try:
            derivation.jet(node)
            return parts.setdefault(node, sp.Dummy(real=True))
        except VanishingError:
            if isinstance(node, Statistic):
                raise InputError(
                    f"A ratio of the form 0/0 is plugged into {node!s:.80}. Fix its value."
                ) from None
    return node.func(*(_in_smooth_parts(derivation, each, parts) for each in node.args))
