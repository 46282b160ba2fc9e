"""Proofs that one polynomial inequality follows from others."""

from itertools import combinations_with_replacement

import numpy as np
import scipy
import sympy as sp

from ..engine.domain import Condition, Domain
from ..engine.symbols import Expr

_MAX_GENERATORS = 12


def follows(domain: Domain, condition: Condition) -> bool:
    """Whether the condition is a positive sum of products of the domain's own (Handelman's certificate).

    A linear program proposes the weights, and they are then checked exactly.
    """
    if domain.implies(condition):
        return True
    if condition.relation == "!=":
        return any(follows(domain, Condition(sign * condition.quantity)) for sign in (1, -1))
    symbols = sorted(domain.symbols | condition.quantity.free_symbols, key=sp.default_sort_key)
    signed = (Condition(sign * each) for each in symbols if (sign := domain.sign(each)))
    given = [c for c in (Condition(sp.S.One), *domain.conditions, *signed) if c.relation != "!="]
    known = [(p, c.relation == ">") for c in given if (p := _numerator(domain, c.quantity, symbols))]
    if not (target := _numerator(domain, condition.quantity, symbols)) or len(known) > _MAX_GENERATORS:
        return False
    products = [(p * q, a and b) for (p, a), (q, b) in combinations_with_replacement(known, 2)]
    monomials = sorted({m for each in (target, *(p for p, _ in products)) for m in each.monoms()})
    matrix = sp.Matrix([[p.coeff_monomial(m) for p, _ in products] for m in monomials])
    wanted = sp.Matrix([target.coeff_monomial(m) for m in monomials])
    found = scipy.optimize.linprog(
        [-float(is_strict) for _, is_strict in products],
        A_eq=np.array(matrix, float),
        b_eq=np.array(wanted, float).ravel(),
        bounds=(0, 10**4),
    )
    if found.x is None:
        return False
    weights = sp.Matrix([sp.Rational(max(each, 0)).limit_denominator(10**6) for each in found.x])
    is_positive = any(
        weight > 0 and is_strict for weight, (_, is_strict) in zip(weights, products, strict=True)
    )
    return bool(matrix * weights == wanted) and (is_positive or condition.relation == ">=")


def _numerator(domain: Domain, quantity: Expr, symbols: list[Expr]) -> Expr | None:
    """Return a polynomial with rational coefficients and the sign of ``quantity``, if there is one."""
    top, bottom = sp.fraction(sp.together(quantity))
    if not (symbols and (sign := domain.sign(bottom)) and top.is_polynomial(*symbols)):
        return None
    polynomial = sp.Poly(sign * top, *symbols)
    return polynomial if polynomial.domain in (sp.ZZ, sp.QQ) else None
