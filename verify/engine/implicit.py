"""Likelihoods as estimating equations, also when an unknown has no effect at the limit."""

from functools import lru_cache

import sympy as sp

from evtmean.errors import InputError

from .algebra import simplified
from .statistics import Maximizer, Root, tail_mean
from .symbols import Expr


def _equations(density: Expr, unknowns: Expr) -> Expr:
    return sp.Tuple(*(tail_mean(density.diff(unknown) / density) for unknown in unknowns))


@lru_cache(maxsize=256)
def with_scores(expression: Expr) -> tuple[Expr, bool]:
    """Replace each maximum by the root of its scores; also say whether the model had to be made linear.

    Suppose the density does not depend on an unknown b while another, w, is at its limit: b is the exponent
    of a term whose weight w tends to 0. Then b enters only through e = w (b - its limit), which is estimated
    at the usual rate. To first order any function F becomes F at the limit of b, plus e times its mixed
    derivative in w and b. That is applied to the density and to the estimator alike.
    """
    linearized = False
    for system in sorted({each.sibling(0) for each in expression.atoms(Maximizer)}, key=sp.default_sort_key):
        density, unknowns, limits, _ = system.args
        limit = dict(zip(unknowns, limits, strict=True))
        expression = expression.xreplace({system.sibling(i): unknown for i, unknown in enumerate(unknowns)})
        for idle in [each for each in unknowns if simplified(density.diff(each).xreplace(limit)) == 0]:
            weights = [w for w in unknowns if simplified(density.diff(idle).xreplace({w: limit[w]})) == 0]
            if len(weights) != 1:
                raise InputError(
                    f"The likelihood says nothing about {idle.name} at the limit. Fix its value."
                )
            at_rest = {weights[0]: limit[weights[0]]}
            if simplified(_slope(expression, idle, at_rest)) != 0:
                raise InputError(
                    f"The estimate of {idle.name} converges more slowly than 1/sqrt(k), because it has no "
                    f"effect at {weights[0].name} = {limit[weights[0]]}. It may enter only in a term that "
                    "vanishes there."
                )
            fixed = {idle: limit[idle]}
            # From here on the symbol stands for e.
            density, expression = (
                each.xreplace(fixed) + idle * _slope(each.diff(weights[0]), idle, at_rest).xreplace(fixed)
                for each in (density, expression)
            )
            limit[idle], linearized = sp.S.Zero, True
        roots = Root(_equations(density, unknowns), unknowns, sp.Tuple(*limit.values()), 0)
        expression = expression.xreplace({unknown: roots.sibling(i) for i, unknown in enumerate(unknowns)})
    return expression, linearized


def _slope(function: Expr, unknown: Expr, at: dict[Expr, Expr]) -> Expr:
    return function.diff(unknown).xreplace(at)
