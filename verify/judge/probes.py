"""Where a formula is most likely to fail: at and around boundaries, poles and kinks, and far out."""

from collections.abc import Iterable, Iterator
from itertools import islice, pairwise

import numpy as np
import sympy as sp

from ..engine.domain import Domain
from ..engine.pieces import KINKED, branches
from ..engine.symbols import Expr, Point

_BASES, _MAX_DEGREE = 3, 12
# Exact powers and gamma functions of anything larger or finer would take too long.
_FAR, _FAR_IF_RATIONAL = 500, 10**9
_SCAN = np.sinh(np.linspace(-7, 7, 1401))


def features(form: Expr) -> list[Expr]:
    """Return the quantities at whose zeros a formula may have a kink, a pole or a peak."""
    kinks = [branches(each)[0] for each in form.atoms(*KINKED)]
    functions = [each.args[0] for each in form.atoms(sp.gamma)]
    return sorted({*kinks, *functions, *form.atoms(sp.Add)}, key=lambda each: (each not in kinks, str(each)))


def probes(domain: Domain, symbols: Iterable[Expr], marks: list[Expr], is_rational: bool) -> Iterator[Point]:
    """Move one symbol at a time through the zeros of the ``marks`` and of the conditions; then move all."""
    marks = [*marks, *(each.quantity for each in domain.conditions)]
    far = sp.Integer(_FAR_IF_RATIONAL if is_rational else _FAR)
    seen = set()
    for base in islice(domain.points(symbols), _BASES):
        corners = [base, base]
        for symbol in base:
            line = list(_along(domain, base, symbol, marks, far))
            for side in (0, -1):
                corners[side] = [*_along(domain, corners[side], symbol, marks, far), corners[side]][
                    side and -2
                ]
            for point in [*line, *corners]:
                if (key := tuple(point.values())) not in seen:
                    seen.add(key)
                    yield point


def _along(domain: Domain, base: Point, symbol: Expr, marks: list[Expr], far: Expr) -> Iterator[Point]:
    others = {each: value for each, value in base.items() if each != symbol}
    zeros = sorted({sp.S.Zero, *(z for mark in marks for z in zeros_of(mark.xreplace(others), symbol))})
    near = [z if z.is_Rational else sp.Rational(round(z * far), far) for z in zeros]
    values = {
        *zeros,
        base[symbol],
        min(near) - far,
        max(near) + far,
        *(z + s / far for z in near for s in (1, -1)),
    }
    values |= {(low + high) / 2 for low, high in pairwise(near)}
    values = {sp.ceiling(each) for each in values} if symbol.is_integer else values
    return filter(domain.holds_at, (base | {symbol: value} for value in sorted(values)))


def zeros_of(mark: Expr, symbol: Expr) -> list[Expr]:
    """Return all real zeros if `is_exhaustive`, and otherwise brackets of those that a scan finds."""
    if mark.free_symbols != {symbol} or mark.has(sp.Integral, sp.nan, sp.zoo):
        return []
    if is_exhaustive(mark):
        return [
            root for part in sp.fraction(sp.together(mark)) for root in sp.Poly(part, symbol).real_roots()
        ]
    x = sp.Dummy(real=True)
    if (mark := mark.xreplace({symbol: x})).diff(x, 2) == 0 and (slope := mark.diff(x)) != 0:
        return [-mark.xreplace({x: sp.S.Zero}) / slope]
    try:
        with np.errstate(all="ignore"):
            signs = np.sign(np.real(sp.lambdify(x, mark, ["scipy", "numpy"])(_SCAN))) * np.ones_like(_SCAN)
    except (NameError, TypeError, ArithmeticError):
        return []
    changes = np.flatnonzero(signs[1:] * signs[:-1] < 0)[:_MAX_DEGREE]
    return [sp.Rational(round(_SCAN[j + side] * _FAR), _FAR) for j in changes for side in (0, 1)]


def is_exhaustive(mark: Expr) -> bool:
    if len(mark.free_symbols) != 1 or not mark.is_rational_function() or mark.has(sp.Float):
        return False
    parts = [sp.Poly(part, *mark.free_symbols) for part in sp.fraction(sp.together(mark))]
    return all(part.domain in (sp.ZZ, sp.QQ) and part.degree() <= _MAX_DEGREE for part in parts)
