"""The symbols that estimators and their laws are written in."""

import numbers
from typing import Any, TypeAlias

import sympy as sp

from evtmean.errors import InputError

# SymPy ships no annotations.
Expr: TypeAlias = Any
Point: TypeAlias = dict[Expr, Expr]

gamma = sp.Symbol("gamma", positive=True)
rho = sp.Symbol("rho", negative=True)

# Bound inside a statistic: the rank i/(k+1), and the excess ratio X_i / threshold.
u = sp.Symbol("u", positive=True)
y = sp.Symbol("y", positive=True)
K = sp.Function("K")(u)

fraction = sp.Symbol("fraction", positive=True)  # k/n
U = sp.Symbol("U", positive=True)  # U(n/k), the threshold's true value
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
    swaps |= {s: SHARED[s.name] for s in value.atoms(sp.Symbol) if s.name in SHARED and not s.is_Dummy}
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
