"""The symbols that estimators and their laws are written in."""

import numbers
from typing import Any, TypeAlias

import sympy as sp

from evtmean.errors import InputError

# SymPy ships no annotations.
Expr: TypeAlias = Any
Point: TypeAlias = dict[Expr, Expr]


class Builtin(sp.Symbol):  # type: ignore[misc]
    """A symbol that no user's symbol equals, whatever its name and assumptions."""


gamma = sp.Symbol("gamma", positive=True)
rho = sp.Symbol("rho", negative=True)
# The same two before a domain has settled their signs. SymPy would reduce gamma > -1 to True.
real_gamma, real_rho = Builtin("gamma", real=True), Builtin("rho", real=True)

# Bound inside a statistic: the rank i/(k+1), and the excess ratio X_i / threshold.
u = sp.Symbol("u", positive=True)
y = sp.Symbol("y", positive=True)
K = sp.Function("K")(u)
uncensored = Builtin("uncensored", nonnegative=True)  # 1 for an observed value and 0 for a censored one
# The level in an integral over levels; and with s, the arguments of a tail copula.
s, t = Builtin("s", positive=True), Builtin("t", positive=True)
R = sp.Function("R", nonnegative=True)

fraction = sp.Symbol("fraction", positive=True)  # k/n
k = Builtin("k", positive=True)
U = Builtin("U", positive=True)  # U(n/k), the threshold's true value
tail_scale = Builtin("tail_scale", positive=True)  # a(n/k), which is gamma U if gamma > 0
A, B = Builtin("A", real=True), Builtin("B", real=True)  # the rates of the second and third order at n/k
mu = sp.Symbol("mu", positive=True)

SHARED = {symbol.name: symbol for symbol in (gamma, rho, u, y, fraction)}


def exact(value: Any, name: str = "expression") -> Expr:
    """Return a SymPy object with decimals as fractions, and with our symbols for any of the same name."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool | sp.Basic):
        value = sp.Rational(value) if isinstance(value, numbers.Rational) else sp.Float(float(value))
    if not isinstance(value, sp.Basic):
        raise InputError(f"{name} must be a SymPy expression or a number, not a {type(value).__name__}.")
    if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
        raise InputError(f"{name} is not a finite real quantity: {value}.")
    swaps = {number: _as_fraction(float(number)) for number in value.atoms(sp.Float)}
    swaps |= {
        each: SHARED[each.name]
        for each in value.atoms(sp.Symbol)
        if each.name in SHARED and not isinstance(each, sp.Dummy | Builtin)
    }
    return value.xreplace(swaps)


def _as_fraction(number: float) -> Expr:
    """Python's 1/3 means a third."""
    decimal = sp.Rational(repr(number))
    simple = decimal.limit_denominator(10_000)
    return simple if abs(simple - decimal) <= 4e-16 * abs(decimal) else decimal


def is_rounded(expression: Expr) -> bool:
    """Whether an expression holds a decimal so long that it must be rounded, such as 6 ** (1/3)."""
    return any(number.q >= 10**11 and 10**40 % number.q == 0 for number in expression.atoms(sp.Rational))


def by_name(symbols: set[Expr], values: dict[str, Any]) -> Point:
    """Match keyword arguments to the symbols of the same name."""
    known = {symbol.name: symbol for symbol in symbols}
    if unknown := sorted(set(values) - set(known)):
        raise InputError(
            f"{unknown[0]} is not a parameter here. The parameters are: {', '.join(sorted(known)) or 'none'}."
        )
    return {known[name]: exact(value, name) for name, value in values.items()}
