"""Whether two formulas are equal throughout a domain."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count, cycle, islice
from typing import Any, Literal, NamedTuple

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from evtmean.errors import InputError

from ..engine.algebra import simplified
from ..engine.domain import Condition, Domain
from ..engine.integrals import with_integrals_done
from ..engine.numerical import evaluated
from ..engine.pieces import branches, innermost_kink
from ..engine.statistics import TrueMeasure
from ..engine.symbols import (
    BIWEIGHT,
    TRIWEIGHT,
    Expr,
    K,
    Point,
    R,
    is_rounded,
    is_single,
    mu,
    rho,
    s,
    t,
    u,
    y,
)
from ..language.printing import value_texts
from .probes import features, probes

Verdict = Literal["holds", "refuted", "undecided"]
NUMERIC_ONLY = "numeric agreement only"
PROVED = "the difference simplifies to zero"

# What an unspecified kernel is tried at, and how the numerics are asked for each.
KERNELS: dict[Expr, Any] = {
    sp.S.One: "uniform",
    BIWEIGHT: "biweight",
    TRIWEIGHT: "triweight",
    3 * (1 - u**2) / 2: "epanechnikov",
    (1 - rho) * (1 - rho - (1 - 2 * rho) * u**-rho) / rho**2: "least-squares",
    3 * (1 - u) ** 2: lambda rank: 3 * (1 - rank) ** 2,
}
_PARTICULAR = {K: list(KERNELS), R(s, t): [sp.Min(s, t / 3), sp.Min(s, t) / 2, s * t / (s + 2 * t)]}
# The true measures are tried on a Pareto law with this index.
_INDEX_OF_TRUTHS = sp.Rational(1, 10)
_POINTS, _POINTS_BY_QUADRATURE, _PROBES_BY_QUADRATURE = 30, 4, 12
# The relative errors of a value by quadrature, of double precision, and of single precision.
_QUADRATURE, _FLOATING, _SINGLE = 1e-8, 1e-13, 1e-5


class Witness(NamedTuple):
    """A point, with the printed and the derived value there."""

    point: Point
    printed: Expr
    derived: Expr

    def comparison(self, word: str) -> str:
        if self.derived is sp.false:
            return "the law does not hold there"
        return "{} {}, derived {}".format(word, *value_texts(self.printed, self.derived))


class Outcome(NamedTuple):
    verdict: Verdict
    basis: str
    witness: Witness | None = None


def worst(outcomes: list[Outcome]) -> Outcome:
    """Return the outcome of a claim that is made of several."""
    ranks = {"refuted": 0, "undecided": 1, "holds": 3}
    return min(outcomes, key=lambda each: ranks[each.verdict] + (each.basis == NUMERIC_ONLY))


def concrete(form: Expr, point: Point) -> Expr:
    """Put the point's functions for the unspecified ones."""
    for call in (each for each in point if not each.is_Symbol):
        form = form.replace(call.func, sp.Lambda(call.args, point[call]))
    return form


def value_at(form: Expr, point: Point) -> Expr:
    """Return a form's value: exact, unless it holds an integral that needs quadrature."""

    def truth(weight: Expr) -> Expr:
        on_pareto = weight.xreplace({TrueMeasure.share: u}) * u**-_INDEX_OF_TRUTHS
        return point.get(mu, 1) * (1 - _INDEX_OF_TRUTHS) * sp.Integral(on_pareto, (u, 0, 1))

    try:
        return evaluated(
            with_integrals_done(concrete(form, point).xreplace(point).replace(TrueMeasure, truth))
        )
    except (ValueError, TypeError, InputError):  # such as the larger of two values, one of which is not real
        return sp.nan


def number(value: Expr) -> complex | None:
    if value.has(AppliedUndef):
        return None
    try:
        found = complex(value.evalf(30))
    except (TypeError, ArithmeticError):
        return None
    return found if np.isfinite(found) else None


@dataclass(frozen=True)
class Comparison:
    """``others`` holds further symbols and functions that a point must give, and ``at`` is tried first."""

    printed: Expr
    derived: Expr
    domain: Domain
    others: Expr = sp.S.One
    at: Point = field(default_factory=dict)
    tolerance: float = 0.0
    most_probes: int | None = None

    @cached_property
    def _all(self) -> Expr:
        return sp.Tuple(self.printed, self.derived, self.others)

    @property
    def has_other_functions(self) -> bool:
        return any(each.func not in (K.func, R) for each in self._all.atoms(AppliedUndef))

    @cached_property
    def _symbols(self) -> set[Expr]:
        kernel = {rho} if self._all.has(K.func) else set()
        return set(self._all.free_symbols | kernel) - {u, y, s, t, TrueMeasure.share}

    def _completed(self, points: Iterator[Point]) -> Iterator[Point]:
        calls = {call: cycle(each) for call, each in _PARTICULAR.items() if self._all.has(call.func)}
        return (point | {call: next(each) for call, each in calls.items()} for point in points)

    def points(self) -> Iterator[Point]:
        """Yield points at which the derived form is finite."""
        points = islice(self._completed(self.domain.points(self._symbols, self.at)), 2 * _POINTS)
        return (point for point in points if number(value_at(self.derived, point)) is not None)

    @cached_property
    def _difference(self) -> Expr:
        gap = with_integrals_done(self.printed, self.domain) - self.derived
        return gap if gap.has(sp.Float) else simplified(gap, self.domain)

    @property
    def is_proved(self) -> bool:
        return bool(self._difference == 0 and not self.derived.has(sp.Float))

    def outcome(self) -> Outcome:
        if self.is_proved:
            return Outcome("holds", PROVED)
        inexact = self._difference.has(sp.Float, sp.Integral, TrueMeasure)
        found = self._search(
            islice(self.points(), _POINTS_BY_QUADRATURE if inexact else _POINTS), is_first=True
        )
        if found.basis != NUMERIC_ONLY:
            return found
        if (kink := innermost_kink(self._difference, self._symbols)) is not None and not kink.has(u):
            return self._on_either_side(kink)
        marks = features(sp.Tuple(self.printed, *[self.derived] * (not inexact)))
        varied = sp.Tuple(self.printed, self.derived).free_symbols & self._symbols
        rest = next(self.points())
        hard = (
            rest | each
            for each in probes(self.domain, varied, marks, self._difference.is_rational_function())
        )
        found = self._search(
            islice(hard, self.most_probes or (_PROBES_BY_QUADRATURE * len(marks or [1]) if inexact else None))
        )
        is_small = not inexact and sp.count_ops(self._difference) < 150
        if (
            found.basis == NUMERIC_ONLY
            and is_small
            and not self._allowed
            and sp.simplify(self._difference) == 0
        ):
            return Outcome("holds", PROVED)
        return found

    def _on_either_side(self, kink: Expr) -> Outcome:
        gap, *sides = branches(kink)
        outcomes = []
        for sign, side in zip((1, -1), sides, strict=True):
            if (domain := self.domain.requiring(Condition(simplified(sign * gap)))) is not None:
                printed, derived = (each.xreplace({kink: side}) for each in (self.printed, self.derived))
                narrower = replace(self, printed=printed, derived=derived, domain=domain, at={})
                if narrower._difference.has(kink):
                    return Outcome("undecided", f"the two sides of {kink} could not be told apart")
                outcomes.append(narrower.outcome())
        rest = next(self.points())
        hard = probes(self.domain, gap.free_symbols, [gap], is_rational=False)
        on_it = self._search(rest | each for each in hard)  # a step has a value of its own at its place
        return worst([*outcomes, *[on_it] * (on_it.verdict == "refuted" or not outcomes)])

    @cached_property
    def _allowed(self) -> float:
        """The relative error that rounded constants explain."""
        long = [each for each in sp.Tuple(self.printed, self.others).atoms(sp.Rational) if is_rounded(each)]
        return max(self.tolerance, sum(map(_rounding, long)))

    def _search(self, points: Iterator[Point], *, is_first: bool = False) -> Outcome:
        found, undefined, compared = Outcome("undecided", NUMERIC_ONLY), None, 0
        for point in points:
            ours = value_at(self.derived, point)
            if not self.domain.holds_at(point) or number(ours) is None:
                continue
            theirs = value_at(self.printed, point)
            if number(theirs) is None:  # perhaps a removable singularity
                undefined = undefined or Witness(point, sp.nan, ours)
                continue
            compared += 1
            inexact = sp.Tuple(ours, theirs).has(sp.Float, sp.Integral)
            if (gap := self._gap(ours, theirs, point, inexact)) <= max(self._allowed, _QUADRATURE * inexact):
                continue
            if self._allowed and gap < _SINGLE and not self.tolerance:
                found = Outcome("undecided", f"they differ by {gap:.0e}, which a rounded decimal may explain")
                continue
            values = (_plain(each) for each in (theirs, ours))
            basis = "values by quadrature" if inexact else "exact witness"
            return Outcome("refuted", basis, Witness(point, *values))
        if compared or not is_first:
            return found
        if undefined and not self.printed.has(sp.Integral):
            return Outcome("refuted", "the printed form is nowhere finite", undefined)
        return Outcome("undecided", "no point could be evaluated")

    def _gap(self, ours: Expr, theirs: Expr, point: Point, inexact: bool) -> Expr:
        """Return the relative difference. An exact one counts however small, once a digit is certain."""
        if not (inexact or self._allowed):
            gap = value_at(self._difference, point)
            return int(_is_nonzero(ours - theirs if gap.has(sp.nan, sp.zoo) else gap))
        # Sums that should vanish leave a little noise, and a rounded constant matters more next to a zero.
        sizes = [abs(ours.evalf(30)), abs(theirs.evalf(30)), 1e-3]
        for constant in self.printed.atoms(sp.Rational) if self._allowed else ():
            if constant.q > 10 and 10**40 % constant.q == 0:
                nudged = value_at(
                    self.printed.xreplace({constant: constant * (1 + sp.Rational(1, 10**12))}), point
                )
                sizes.append(
                    10**12 * abs(number(nudged - theirs) or 0) * (not inexact or not nudged.has(sp.Float))
                )
        return abs((ours - theirs).evalf(30)) / max(sizes)


def _rounding(decimal: Expr) -> float:
    """Half a unit in the last place, or what a few operations in floating point lose."""
    if is_single(decimal):
        return _SINGLE
    digits = next(whole for places in count() if (whole := abs(decimal) * 10**places).is_Integer)
    if digits < 10**10:  # a small number, such as 1e-40, and not a long one
        return 0.0
    return _FLOATING if 10**14 <= digits < 10**17 else float(0.6 / digits)


def _is_nonzero(value: Expr) -> bool:
    try:
        rough, fine = (value.evalf(digits, maxn=200, strict=True) for digits in (15, 40))
    except ArithmeticError:  # no digit is left, after hundreds have cancelled
        return False
    return bool(fine != 0 and abs(rough / fine - 1) < _SINGLE)


def _plain(value: Expr) -> Expr:
    is_short = all(each.exp.q < 50 for each in value.atoms(sp.Pow) if each.exp.is_Rational)
    return simplified(value) if is_short and not value.has(sp.Float) else value
