"""The symbols that estimators and their laws are written in."""

import numbers
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
import sympy as sp

from evtmean.errors import InputError

# SymPy ships no annotations.
Expr: TypeAlias = Any
Point: TypeAlias = dict[Expr, Expr]


class Builtin(sp.Symbol):  # type: ignore[misc]
    """A symbol that no user's symbol equals, whatever its name and assumptions."""


gamma = sp.Symbol("gamma", positive=True)
rho = sp.Symbol("rho", negative=True)
negative_gamma = Builtin("gamma", negative=True)
# The two before a domain has settled their signs. SymPy would reduce gamma > -1 to True.
real_gamma, real_rho = Builtin("gamma", real=True), Builtin("rho", real=True)

# Bound inside a statistic: the rank i/(k+1), and the excess ratio X_i / threshold.
u = sp.Symbol("u", positive=True)
y = sp.Symbol("y", positive=True)
K = sp.Function("K")(u)
BIWEIGHT, TRIWEIGHT = 15 * (1 - u**2) ** 2 / 8, 35 * (1 - u**2) ** 3 / 16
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

_MOST_BITS = 3000
SHARED = {symbol.name: symbol for symbol in (gamma, rho, u, y, fraction)}
_OTHER_SPELLINGS = {"γ": gamma, r"\gamma": gamma, "ρ": rho, "ϱ": rho, r"\rho": rho}


def parameters_of(f: Expr) -> set[Expr]:
    """Return the user's own symbols in ``f``."""
    own = {each for each in f.free_symbols if not isinstance(each, Builtin | sp.Dummy)}
    return own - {*SHARED.values(), mu}


def depends(f: Expr) -> bool:
    """Whether ``f`` is a function of u, which an integral over u is not."""
    return bool(f.has(u)) and u in f.free_symbols


def with_u(f: Expr, value: Expr) -> Expr:
    """Put ``value`` for u, but not in an integral over u."""
    return f.xreplace({u: value} | {each: each for each in f.atoms(sp.Integral) if not depends(each)})


@lru_cache(maxsize=16384)
def derivative(f: Expr, x: Expr) -> Expr:
    """SymPy's `diff` asks of every part whether it is zero, which takes ten times as long as the rules."""
    if not f.has(x):
        return sp.S.Zero
    if f.is_Add:
        return sp.Add(*(derivative(term, x) for term in f.args))
    if f.is_Mul:
        factors = enumerate(f.args)
        return sp.Add(
            *(sp.Mul(*f.args[:i], derivative(g, x), *f.args[i + 1 :]) for i, g in factors if g.has(x))
        )
    if f.is_Pow:
        by_exponent = derivative(f.exp, x) * sp.log(f.base) if f.exp.has(x) else 0
        return f * (by_exponent + derivative(f.base, x) * f.exp / f.base)
    return f.fdiff() * derivative(f.args[0], x) if isinstance(f, sp.exp | sp.log) else f.diff(x)


def exact(value: Any, name: str = "expression") -> Expr:
    """Return a SymPy object with decimals as fractions, and with our symbols for any of the same name."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool | sp.Basic):
        value = sp.Rational(value) if isinstance(value, numbers.Rational) else sp.Float(float(value))
    if not isinstance(value, sp.Basic):
        raise InputError(f"{name} must be a SymPy expression or a number, not a {type(value).__name__}.")
    if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
        raise InputError(f"{name} is not a finite real quantity: {value}.")
    if any(map(_is_huge, value.atoms(sp.Rational, sp.Float))):
        raise InputError(f"{name} holds a number of too many digits.")
    swaps = {number: _as_fraction(float(number)) for number in value.atoms(sp.Float)}
    # Symbols of one name are one symbol: ours, or else the one of which most is assumed.
    named = sorted(
        (each for each in value.atoms(sp.Symbol) if not isinstance(each, sp.Dummy | Builtin)),
        key=lambda each: (len(each.assumptions0), str(each.assumptions0)),
    )
    meant = {each.name: each for each in named} | SHARED | _OTHER_SPELLINGS
    return value.xreplace(swaps | {each: meant[each.name] for each in named})


def _is_huge(number: Expr) -> bool:
    """Whether it is beyond floating point, or a fraction that Python may refuse to print."""
    if number.is_Float:
        return bool(number) and abs(float(number)) in (0, np.inf)
    return bool(max(abs(number.p), number.q).bit_length() > _MOST_BITS)


def _as_fraction(number: float) -> Expr:
    """Python's 1/3 means a third, and so does NumPy's in single precision."""
    decimal = sp.Rational(repr(number))
    if is_single(decimal) and float(np.float32(f"{number:.4g}")) == number:
        return sp.Rational(f"{number:.4g}")
    largest, error = (100, 4e-7) if is_single(decimal) else (10_000, 4e-16)
    simple = decimal.limit_denominator(largest)
    return simple if abs(simple - decimal) <= error * abs(decimal) else decimal


def is_single(number: Expr) -> bool:
    """Whether a long decimal is a number of single precision, of which only seven digits mean anything."""
    return is_rounded(number) and abs(number) < 10**30 and float(np.float32(number)) == float(number)


def is_rounded(expression: Expr) -> bool:
    """Whether an expression holds a decimal so long that it must be rounded, such as 6 ** (1/3)."""
    return any(number.q >= 10**11 and 10**40 % number.q == 0 for number in expression.atoms(sp.Rational))


def by_name(symbols: set[Expr], values: dict[str, Any]) -> Point:
    """Match keyword arguments to the symbols of the same name."""
    known = {
        symbol.name: symbol for symbol in sorted(symbols, key=lambda each: not isinstance(each, Builtin))
    }
    if unknown := sorted(set(values) - set(known)):
        raise InputError(
            f"{unknown[0]} is not a parameter here. The parameters are: {', '.join(sorted(known)) or 'none'}."
        )
    return {known[name]: exact(value, name) for name, value in values.items()}
