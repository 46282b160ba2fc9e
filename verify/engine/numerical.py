"""The values of integrals that no rule covers."""

import warnings
from collections.abc import Callable
from functools import lru_cache

import mpmath
import numpy as np
import scipy
import sympy as sp
from sympy.core.function import AppliedUndef

from .symbols import Expr, u


def outermost_integrals(expression: Expr) -> set[Expr]:
    if isinstance(expression, sp.Integral):
        return {expression}
    return set().union(*map(outermost_integrals, expression.args))


def evaluated(expression: Expr) -> Expr:
    """Replace each integral that has no parameters by its value from quadrature."""
    closed = [
        each for each in outermost_integrals(expression) if not (each.free_symbols or each.has(AppliedUndef))
    ]
    return expression.xreplace({each: sp.nan if (v := quadrature(each)) is None else v for each in closed})


@lru_cache(maxsize=1024)
def quadrature(integral: Expr) -> Expr | None:
    """Return the value of an integral without parameters, or None if it is not a finite real number."""
    integral = integral.func(evaluated(integral.function), *integral.limits)
    if not isinstance(integral, sp.Integral):
        return None
    if integral.function.has(sp.Integral):
        return _double_quadrature(integral)
    x, low, high = integral.limits[0]
    f = sp.lambdify(x, integral.function, [{"gammainc": _incomplete_gamma}, "mpmath"])
    with mpmath.workdps(30):
        low, high = (mpmath.mpf(end.evalf(30)) for end in (low, high))
        try:
            halves = [_from_end(f, end, (low + high) / 2) for end in (low, high)]
        except (ArithmeticError, ValueError):
            return None
        value, error = halves[0][0] - halves[1][0], halves[0][1] + halves[1][1]
        settled = isinstance(value, mpmath.mpf) and error < 1e-12 * min(1e6, 1 + abs(value))
        return sp.Float(value, 30) if settled else None


def _incomplete_gamma(*arguments: Expr) -> Expr:
    """The many digits that 1 - u needs next to an end would take minutes here, and are not needed."""
    with mpmath.workdps(35):
        return mpmath.gammainc(*(+each for each in arguments))


def _double_quadrature(integral: Expr) -> Expr | None:
    """mpmath would take minutes, so this is in floats. It runs in -log u, where the ends are gentle."""

    def number(node: Expr) -> Callable[..., float]:
        inner = {each: sp.Dummy() for each in node.function.atoms(sp.Integral)}
        x, *ends = node.limits[0]
        f = sp.lambdify([x, *inner.values()], node.function.xreplace(inner), ["scipy", "numpy"])
        parts, bounds = [number(each) for each in inner], sp.lambdify(u, ends, "math")

        def stretched(z: float) -> float:
            position = np.exp(-z)
            return float(f(position, *(part(position) for part in parts)) * position)

        def value(outer: float) -> float:
            low, high = -np.log(bounds(outer))
            # Floats end near z = 700, and the outer integral stops early to leave the inner one room.
            end = min(low, 150.0 if inner else high + 150)
            if low > end and not abs(stretched(end)) <= 1e-9 * (
                abs(stretched(high + 0.5)) + abs(stretched(high + 2))
            ):
                raise ArithmeticError
            cuts = [high + step for step in (1, 5, 25) if high + step < end]
            return float(
                scipy.integrate.quad(stretched, high, end, points=cuts, epsabs=0, epsrel=1e-9, limit=200)[0]
            )

        return value

    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="error"):
            return sp.Float(number(integral)(1.0), 10)
    except (ArithmeticError, Warning):
        return None


def _from_end(f: Callable[[Expr], Expr], end: Expr, middle: Expr) -> tuple[Expr, Expr]:
    """Integrate in the logarithm of the distance from an end, where a pole shows as a tail that stays."""

    def stretched(z: Expr) -> Expr:
        with mpmath.extraprec(2 * int(z) if end or z < 50 else 100):
            offset = (middle - end) * mpmath.exp(-z)
            return f(end + offset) * offset

    reach = next((z for z in (60, 240, 960, 3840) if abs(stretched(mpmath.mpf(z))) < 1e-22), None)
    if reach is None:
        return mpmath.inf, mpmath.inf
    cuts = [z for z in (0, 1, 4, 15, 60, 240, 960, 3840) if z <= reach]
    value, error = mpmath.quad(stretched, cuts, method="gauss-legendre", error=True, maxdegree=6)
    return value, error
