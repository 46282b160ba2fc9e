"""Sums of terms c u^a (-log u)^m, and their integrals."""

from functools import lru_cache
from itertools import product

import sympy as sp

from .algebra import simplified
from .symbols import Expr, depends, u

# The coefficient of u^a (-log u)^m, by (a, m).
Terms = dict[tuple[Expr, Expr], Expr]


@lru_cache(maxsize=4096)
def terms_of(f: Expr) -> Terms | None:
    """Write ``f`` as a sum of c u^a (-log u)^m, or return None if it is not one."""
    if not depends(f):
        return _collected([((sp.S.Zero, sp.S.Zero), f)])
    if f == u:
        return {(sp.S.One, sp.S.Zero): sp.S.One}
    if not (f.is_Add or f.is_Mul or f.is_Pow or isinstance(f, sp.log | sp.exp)):
        return None
    parts = [terms for argument in f.args if (terms := terms_of(argument)) is not None]
    if len(parts) < len(f.args):
        return None
    if f.is_Add:
        return _collected([item for part in parts for item in part.items()])
    if f.is_Mul:
        return _product(parts)
    if isinstance(f, sp.exp):
        return _exponential(parts[0])
    if f.is_Pow and depends(f.exp):
        return None if depends(f.base) else terms_of(sp.exp(f.exp * sp.log(f.base), evaluate=False))
    if len(parts[0]) != 1:
        return _product([parts[0]] * int(f.exp)) if f.is_Pow and f.exp.is_Integer and f.exp > 0 else None
    (((a, m), c),) = parts[0].items()
    if f.is_Pow:
        return _collected([((a * f.exp, m * f.exp), c**f.exp)])
    return None if m != 0 else _collected([((m, m), sp.log(c)), ((m, m + 1), -a)])


def _exponential(terms: Terms) -> Terms | None:
    if set(terms) - {(0, 0), (0, 1)}:
        return None
    return _collected([((-terms.get((0, 1), sp.S.Zero), sp.S.Zero), sp.exp(terms.get((0, 0), 0)))])


def _product(parts: list[Terms]) -> Terms:
    total = parts[0]
    for part in parts[1:]:
        pairs = product(total.items(), part.items())
        total = _collected([((a + b, m + n), c * d) for ((a, m), c), ((b, n), d) in pairs])
    return total


def _collected(items: list[tuple[tuple[Expr, Expr], Expr]]) -> Terms:
    like: dict[tuple[Expr, Expr], list[Expr]] = {}
    for (a, m), coefficient in items:
        like.setdefault((simplified(a), simplified(m)), []).append(coefficient)
    sums = {key: simplified(sp.Add(*each)) for key, each in like.items()}
    return {key: coefficient for key, coefficient in sums.items() if coefficient != 0}


def unit_integral(terms: Terms) -> Expr:
    """The integral over (0, 1). With z = -log u, each term is that of z^m exp(-(a + 1) z) over z > 0."""
    value = sp.S.Zero
    for (a, m), c in terms.items():
        if m.is_Integer and m < 0:  # a pole of the gamma function; if the sum converges, the poles cancel
            value += c * (-a - 1) ** (-m - 1) * (sp.harmonic(-m - 1) - sp.log(a + 1)) / sp.factorial(-m - 1)
        else:
            value += c * sp.gamma(m + 1) * (a + 1) ** (-m - 1)
    return value


def orders_at_one(terms: Terms) -> list[Expr]:
    """The powers of z that lead as z tends to 0, once the terms have cancelled what they can."""
    orders = []
    for family in dict.fromkeys(m - m.as_coeff_Add()[0] // 1 for _, m in terms):
        members = [(a, m - family, c) for (a, m), c in terms.items() if (m - family).is_Integer]
        step = min(shift for _, shift, _ in members)
        while (
            not (family + step).is_nonnegative
            and simplified(
                sum(
                    c * (-a) ** (step - shift) / sp.factorial(step - shift)
                    for a, shift, c in members
                    if shift <= step
                )
            )
            == 0
        ):
            step += 1
        orders.append(family + step)
    return orders


def primitive(terms: Terms, end: Expr) -> Expr | None:
    """The integral from 0 to ``end`` where that converges, by parts; None unless it is elementary."""
    z, total = -sp.log(end), sp.S.Zero
    for (a, m), c in terms.items():
        if a == -1 and m != -1:
            total -= 0 if end == 1 else c * z ** (m + 1) / (m + 1)
        elif m.is_Integer and m >= 0:
            total += (
                c
                * end ** (a + 1)
                * sum(sp.ff(m, j) * z ** (m - j) / (a + 1) ** (j + 1) for j in range(m + 1))
            )
        else:
            return None
    return total
