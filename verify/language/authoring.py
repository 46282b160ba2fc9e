"""A derived form, regrouped as an author would write it. The value stays; the shortest form wins."""

from collections.abc import Callable, Iterator
from functools import lru_cache

import sympy as sp

from ..engine.algebra import EVERYWHERE, simplified
from ..engine.domain import Domain
from ..engine.symbols import Expr
from .printing import text

# Regrouping is for the eye, and nobody reads a longer form.
_MAX_LENGTH = 600


@lru_cache(maxsize=1024)
def authored(expression: Expr, domain: Domain = EVERYWHERE) -> Expr:
    """Return an equal form that is shorter, if one is found."""
    if expression.has(sp.Float, sp.Integral, sp.nan) or _length(expression) > _MAX_LENGTH:
        return expression
    for function in sorted(expression.atoms(sp.gamma), key=sp.default_sort_key):
        expression = min(expression, *_shifted(expression, function, domain), key=_length)
    expression = _shortened(expression, sp.Add, lambda node: _with_square(node, domain))
    for rule in (_with_common_exponent, _with_plain_sums):
        expression = _shortened(expression, sp.Mul, rule)
    return expression


def _length(expression: Expr) -> int:
    return len(text(expression))


def _shortened(expression: Expr, kind: type, rule: Callable[[Expr], Expr]) -> Expr:
    return expression.replace(
        lambda node: isinstance(node, kind), lambda node: min(node, rule(node), key=_length)
    )


def _shifted(expression: Expr, function: Expr, domain: Domain) -> Iterator[Expr]:
    """Yield the forms in Gamma(z + 1), Gamma(z - 1), ... for Gamma(z), where factors may cancel."""
    held = {each: sp.Dummy(positive=True) for each in expression.atoms(sp.gamma)}
    if function not in held or function.is_number:
        yield expression
        return
    for step in (1, -1, -2, -3):
        start = function.args[0] + step
        form = expression.xreplace(held | {function: held[function] * sp.rf(start, -step)})
        restored = {symbol: each for each, symbol in held.items()} | {held[function]: sp.gamma(start)}
        yield simplified(form, domain).xreplace(restored)


def _with_square(total: Expr, domain: Domain) -> Expr:
    """Write a quadratic in logarithms as a (b + logarithm)^2 + c."""
    logs = {each: sp.Dummy() for each in sorted(total.atoms(sp.log), key=sp.default_sort_key)}
    form = total.xreplace(logs)
    first = next((symbol for symbol in logs.values() if form.has(symbol)), None)
    if first is None or not form.is_polynomial(*logs.values()):
        return total
    if (quadratic := sp.Poly(form, first)).degree() != 2:
        return total
    a, b, c = (simplified(each, domain) for each in quadratic.all_coeffs())
    if a.has(*logs.values()):
        return total
    restored = {symbol: each for each, symbol in logs.items()}
    inside = simplified((first + b / (2 * a)).xreplace(restored), domain)
    # Each logarithm is real, so each argument is positive.
    plain, with_logs = inside.as_independent(sp.log, as_Add=True)
    inside = min(inside, plain + sp.logcombine(with_logs, force=True), key=_length)
    return a * inside**2 + simplified((c - b**2 / (4 * a)).xreplace(restored), domain)


def _with_common_exponent(product: Expr) -> Expr:
    """Write a^(x + 2) / b^x as a^2 (a/b)^x."""
    bases: dict[Expr, Expr] = {}
    rest = sp.S.One
    for factor in product.args:
        base, exponent = factor.as_base_exp()
        whole, varying = exponent.as_coeff_Add()
        if varying == 0 or base is sp.E or not whole.is_Integer:
            rest *= factor
            continue
        sign = -1 if varying.could_extract_minus_sign() else 1
        bases[sign * varying] = bases.get(sign * varying, 1) * base**sign
        rest *= base**whole
    return sp.Mul(rest, *(base**exponent for exponent, base in bases.items()))


def _with_plain_sums(product: Expr) -> Expr:
    """Take common numbers out of sums, and let a mostly negative sum absorb a leading minus."""
    number, factors = product.as_coeff_mul()
    plain = []
    for factor in factors:
        content, rest = factor.primitive() if factor.is_Add else (1, factor)
        negative = [term.could_extract_minus_sign() for term in sp.Add.make_args(rest)]
        if number < 0 and 2 * sum(negative) > len(negative):
            content, rest = -content, -rest
        number *= content
        plain.append(rest)
    return sp.Mul(number, *plain)
