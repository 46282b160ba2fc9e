"""Kinks and steps, written as unit steps at known places."""

from collections.abc import Collection
from itertools import pairwise

import sympy as sp

from evtmean.errors import InputError

from .algebra import simplified
from .domain import Domain
from .symbols import Expr, depends, derivative, u, with_u
from .terms import terms_of

KINKED = (sp.Piecewise, sp.Heaviside, sp.Abs, sp.Max, sp.Min, sp.sign)
_MAX_BREAKS = 12


def branches(kink: Expr) -> tuple[Expr, Expr, Expr]:
    """Return a quantity, what a kinked function is where that is positive, and what it is elsewhere."""
    if isinstance(kink, sp.Piecewise):
        test = min(kink.atoms(sp.Rel), key=sp.default_sort_key)
        above, below = (kink.xreplace({test: test.func(side, 0)}) for side in (1, -1))
        return test.lhs - test.rhs, above, below
    first = kink.args[0]
    if isinstance(kink, sp.Max | sp.Min):
        rest = kink.func(*kink.args[1:])
        return (first - rest if isinstance(kink, sp.Max) else rest - first), first, rest
    if isinstance(kink, sp.Abs):
        return first, first, -first
    return first, sp.S.One, kink.func(-1)


def innermost_kink(f: Expr, variables: Collection[Expr]) -> Expr | None:
    kinks = {each for each in f.atoms(*KINKED) if not each.free_symbols.isdisjoint(variables)}
    if len(kinks) > _MAX_BREAKS:
        raise InputError(f"{f!s:.60} has more than {_MAX_BREAKS} kinks and steps.")
    inner = (each for each in kinks if kinks.isdisjoint(sp.Tuple(*each.args).atoms(*KINKED)))
    return min(inner, key=sp.default_sort_key, default=None)


def stepped(f: Expr, variables: Collection[Expr]) -> Expr:
    """Write ``f`` as a sum of smooth formulas times unit steps, whose derivatives are Dirac's deltas."""
    if (kink := innermost_kink(f, variables)) is None:
        return f
    gap, *sides = branches(kink)
    slot = sp.Dummy(real=True)
    hidden = f.xreplace({kink: slot})
    if isinstance(kink, sp.Heaviside) and not derivative(hidden, slot).has(slot):
        return stepped(hidden, variables).xreplace({slot: kink})  # it is linear in this step already
    above, below = (stepped(f.xreplace({kink: side}), variables) for side in sides)
    return sp.Heaviside(gap) * above + (1 - sp.Heaviside(gap)) * below


def order(low: Expr, high: Expr, domain: Domain) -> int | None:
    """Return 1 if provably low <= high, -1 if high <= low, 0 if they are equal, and otherwise None."""
    if sp.oo in (low, high):
        return int(high is sp.oo) - int(low is sp.oo)
    gap = simplified(high - low, domain)
    return 0 if gap == 0 else domain.weak_sign(gap) or domain.weak_sign(high - low)


def crossings(gap: Expr, domain: Domain) -> tuple[int, list[Expr]]:
    """Return the sign of a function of u > 0 at the start, and the places where that changes."""
    if sign := domain.sign(gap):
        return sign, []
    terms = terms_of(gap) or {}
    if (
        terms
        and set(terms) <= {(0, 0), (0, 1)}
        and (sign := domain.sign(slope := terms.get((0, 1), sp.S.Zero)))
    ):
        return sign, [simplified(sp.exp(terms.get((0, 0), 0) / slope), domain)]
    if len(terms) == 2 and not any(m for _, m in terms):
        for ((a, _), c), ((b, _), d) in (terms.items(), reversed(terms.items())):
            if domain.sign(step := simplified(b - a)) == 1 and (sign := domain.sign(d)):
                side = 1 if step == 1 else domain.weak_sign(simplified(-c / d, domain))
                if side:
                    return -sign * side, [simplified((-c / d) ** (1 / step), domain)] * (side == 1)
    if gap.free_symbols == {u} and (roots := _roots(gap)) is not None:
        inside = [(low + high) / 2 for low, high in pairwise([0, *roots, max([1, *roots]) + 1])]
        signs = [domain.sign(with_u(gap, each)) for each in inside]
        if signs[0] and all(signs):
            return signs[0], [root for root, (a, b) in zip(roots, pairwise(signs), strict=True) if a != b]
    raise InputError(
        f"Cannot find where {gap} changes sign. Put a break at a number or a parameter, as in u < 1/2, and "
        "give the parameter's sign in the domain."
    )


def _roots(gap: Expr) -> list[Expr] | None:
    if gap.is_polynomial(u) and sp.Poly(gap, u).domain in (sp.ZZ, sp.QQ):
        return [root for root in dict.fromkeys(sp.real_roots(gap)) if root > 0]
    roots = sp.solveset(gap, u, sp.Interval.open(0, 1))  # such a function is a kernel, and ends at 1
    return sorted(roots) if roots.is_FiniteSet or roots.is_empty else None


def with_breaks(f: Expr, domain: Domain) -> tuple[Expr, dict[Expr, tuple[Expr, Expr]]]:
    """Return ``f`` without kinks in u, and for each break the symbols for the step up and the delta there."""
    breaks: dict[Expr, tuple[Expr, Expr]] = {}

    def marks(place: Expr) -> tuple[Expr, Expr]:
        return breaks.setdefault(place, (sp.Dummy(real=True), sp.Dummy(real=True)))

    f = stepped(f, [u]) if f.has(*set(KINKED) - {sp.Heaviside}) else f
    swaps = {}
    for each in sorted(f.atoms(sp.Heaviside, sp.DiracDelta), key=sp.default_sort_key):
        gap = each.args[0]
        if not depends(gap):
            continue
        if gap.has(sp.Heaviside):
            return with_breaks(stepped(f, [u]), domain)
        start, places = crossings(gap, domain)
        turns = [(-start * (-1) ** number, place) for number, place in enumerate(places)]
        if isinstance(each, sp.Heaviside):
            swaps[each] = sp.Add(int(start > 0), *(turn * marks(place)[0] for turn, place in turns))
        elif len(each.args) > 1:
            raise InputError("The second-order terms of a statistic with a step in y are not derived.")
        else:
            slope = gap.diff(u)
            swaps[each] = sp.Add(*(turn * marks(place)[1] / with_u(slope, place) for turn, place in turns))
    return f.xreplace(swaps), breaks


def jumps(f: Expr, domain: Domain) -> Expr:
    """Write a function of u with one unit step for each break, and linear in each."""
    f, breaks = with_breaks(f, domain)
    for place, (step, _) in breaks.items():
        above, below = (f.xreplace({step: side}) for side in (sp.S.One, sp.S.Zero))
        f = below + (above - below) * sp.Heaviside(u - place)
    return f
