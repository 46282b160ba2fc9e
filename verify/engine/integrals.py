"""Integrals over (0, 1): by rule for sums of u^a (-log u)^m, and otherwise left for quadrature."""

import warnings
from collections.abc import Callable
from functools import lru_cache
from itertools import islice, pairwise, product
from typing import NamedTuple

import mpmath
import numpy as np
import scipy
import sympy as sp
from sympy.core.function import AppliedUndef

from evtmean.errors import InputError

from .algebra import simplified
from .domain import Condition, Domain
from .symbols import Expr, u

# The coefficient of u^a (-log u)^m, by (a, m).
Terms = dict[tuple[Expr, Expr], Expr]
KINKED = (sp.Piecewise, sp.Heaviside, sp.Abs, sp.Max, sp.Min, sp.sign)


class Integrated(NamedTuple):
    """An integral's value, and the conditions for it to converge."""

    value: Expr
    conditions: tuple[Condition, ...] = ()


@lru_cache(maxsize=4096)
def terms_of(f: Expr) -> Terms | None:
    """Write ``f`` as a sum of c u^a (-log u)^m, or return None if it is not one."""
    if not f.has(u):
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
    if f.is_Pow and f.exp.has(u):
        return None if f.base.has(u) else terms_of(sp.exp(f.exp * sp.log(f.base), evaluate=False))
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


@lru_cache(maxsize=4096)
def integrate(f: Expr) -> Integrated:
    """Return the integral of ``f`` over u in (0, 1). What no rule covers stands as a SymPy `Integral`."""
    if (terms := terms_of(f)) is not None:
        return _by_rule(terms)
    if any(function.has(u) for function in f.atoms(AppliedUndef)):
        parts = [_unspecified(term) for term in sp.Add.make_args(sp.expand(f, power_exp=False, log=False))]
    else:
        parts = [_piece(*piece) for piece in pieces(f)]
    return _total(parts)


def with_integrals_done(form: Expr) -> Expr:
    """Do by rule the integrals over u that a formula holds."""

    def is_ours(node: Expr) -> bool:
        return isinstance(node, sp.Integral) and node.limits == ((u, 0, 1),)

    def done(integral: Expr) -> Expr:
        value, conditions = integrate(integral.function)
        return sp.oo if any(each.fails_everywhere for each in conditions) else value

    return form.replace(is_ours, done)


def _by_rule(terms: Terms) -> Integrated:
    """With z = -log u, each term is the integral of z^m exp(-(a + 1) z) over z > 0."""
    conditions = [Condition(a + 1) for a, _ in terms] + [Condition(m + 1) for m in _orders_at_one(terms)]
    value = sp.S.Zero
    for (a, m), c in terms.items():
        if m.is_Integer and m < 0:  # a pole of the gamma function; if the sum converges, the poles cancel
            value += c * (-a - 1) ** (-m - 1) * (sp.harmonic(-m - 1) - sp.log(a + 1)) / sp.factorial(-m - 1)
        else:
            value += c * sp.gamma(m + 1) * (a + 1) ** (-m - 1)
    return Integrated(value, tuple(conditions))


def _orders_at_one(terms: Terms) -> list[Expr]:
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


def _unspecified(term: Expr) -> Integrated:
    if not any(function.has(u) for function in term.atoms(AppliedUndef)):
        return integrate(term)
    constant, rest = term.as_independent(u, as_Add=False)
    return Integrated(
        constant if isinstance(rest, AppliedUndef) else constant * sp.Integral(sp.powsimp(rest), (u, 0, 1))
    )


def pieces(f: Expr) -> list[tuple[Expr, Expr, Expr]]:
    """Cut (0, 1) where ``f`` changes its formula; return each formula with its two ends."""
    kinked = [each for each in f.atoms(*KINKED) if each.has(u)]
    if not kinked:
        return [(f, sp.S.Zero, sp.S.One)]
    f = f.replace(lambda each: each in kinked, lambda each: each.rewrite(sp.Piecewise))
    tests, cuts = [each for each in f.atoms(sp.Rel) if each.has(u)], {sp.S.Zero, sp.S.One}
    for test in tests:
        roots = (
            sp.solveset(test.lhs - test.rhs, u, sp.Interval.open(0, 1)) if test.free_symbols == {u} else None
        )
        if roots is None or not (roots.is_FiniteSet or roots.is_empty):
            raise InputError(
                f"Cannot find where {test} changes. Put a kernel's breaks at numbers, as in u < 1/2."
            )
        cuts |= set(roots)
    return [
        (f.xreplace({test: test.xreplace({u: (low + high) / 2}) for test in tests}), low, high)
        for low, high in pairwise(sorted(cuts))
    ]


def _piece(f: Expr, low: Expr, high: Expr) -> Integrated:
    terms = terms_of(f)
    if terms is None or (upper := _primitive(terms, high)) is None:
        constant, rest = sp.factor_terms(f).as_independent(u, as_Add=False)
        closed = _termwise(f) if (low, high) == (0, 1) else None
        return closed or Integrated(constant * sp.Integral(rest, (u, low, high)))
    if low == 0:
        return Integrated(upper, tuple(Condition(a + 1) for a, _ in terms))
    at_one = _orders_at_one(terms) if high == 1 else []
    return Integrated(upper - _primitive(terms, low), tuple(Condition(m + 1) for m in at_one))


def _termwise(f: Expr) -> Integrated | None:
    """Try Euler's integral on the whole, and then either rule on each term, if each converges alone."""
    if whole := _beta(f):
        return whole
    parts = []
    for term in sp.Add.make_args(sp.expand_mul(sp.expand_multinomial(f, deep=False), deep=False)):
        terms = terms_of(term)
        part = _beta(term) if terms is None else _by_rule(terms)
        if part is None or any(each.fails_everywhere for each in part.conditions):
            return None
        parts.append(part)
    return _total(parts)


def _total(parts: list[Integrated]) -> Integrated:
    return Integrated(sp.Add(*(part.value for part in parts)), sum((part.conditions for part in parts), ()))


def _beta(f: Expr) -> Integrated | None:
    """Euler's integral for sums of u^a times (1 - u^c)^b; None for anything else."""
    for power in sp.Mul.make_args(sp.powsimp(f)):
        base, b = power.as_base_exp()
        variable, c = (1 - base).as_base_exp()
        is_euler = variable == u and c.is_positive and not (c.has(u) or b.has(u))
        terms = terms_of(sp.powsimp(f / power)) if is_euler else None
        if terms is not None and all(m == 0 for _, m in terms):
            value = sum(
                weight * sp.gamma((a + 1) / c) * sp.gamma(b + 1) / (c * sp.gamma((a + 1) / c + b + 1))
                for (a, _), weight in terms.items()
            )
            return Integrated(value, (Condition(b + 1), *(Condition(a + 1) for a, _ in terms)))
    return None


def _primitive(terms: Terms, end: Expr) -> Expr | None:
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


def integral_above(f: Expr) -> Expr | None:
    """Return the integral of ``f`` from u to 1 if it is elementary, and otherwise None."""
    terms = terms_of(f)
    if terms is None or (primitive := _primitive(terms, u)) is None:
        return None
    return _primitive(terms, sp.S.One) - primitive


def integral_below(f: Expr) -> Expr:
    """Return the integral of ``f`` from 0 to u, which must converge."""
    if (terms := terms_of(f)) is None:
        return partial_integral(f, 0, u)
    return sum(
        c * sp.uppergamma(m + 1, -(a + 1) * sp.log(u)) / (a + 1) ** (m + 1) for (a, m), c in terms.items()
    )


def partial_integral(f: Expr, low: Expr, high: Expr) -> Expr:
    inner = sp.Symbol("s_", positive=True)
    return sp.Integral(f.xreplace({u: inner}), (inner, low, high))


def may_converge(integral: Expr, domain: Domain) -> bool:
    """Test numerically whether an integral that no rule covers is finite, at some point of the domain."""
    if integral.has(AppliedUndef):
        return True
    points = islice(domain.points(integral.free_symbols), 8)
    return any(quadrature(integral.xreplace(point)) is not None for point in points)


@lru_cache(maxsize=1024)
def quadrature(integral: Expr) -> Expr | None:
    """Return the value of an integral without parameters, or None if it is not a finite real number."""
    if integral.function.has(sp.Integral):
        return _double_quadrature(integral)
    f, (_, low, high) = sp.lambdify(u, integral.function, "mpmath"), integral.limits[0]
    with mpmath.workdps(30):
        low, high = (mpmath.mpf(end.evalf(30)) for end in (low, high))
        try:
            halves = [_from_end(f, end, (low + high) / 2) for end in (low, high)]
        except (ArithmeticError, ValueError):
            return None
        value, error = halves[0][0] - halves[1][0], halves[0][1] + halves[1][1]
        settled = isinstance(value, mpmath.mpf) and error < 1e-12 * min(1e6, 1 + abs(value))
        return sp.Float(value, 30) if settled else None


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
