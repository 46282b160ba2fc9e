"""A claim, and how it is judged."""

import inspect
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain, cycle, islice
from typing import Any, Literal, NamedTuple

import mpmath
import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from evtmean.errors import EvtmeanWarning, InputError

from ..engine.algebra import simplified
from ..engine.delta import evaluated
from ..engine.domain import Domain
from ..engine.integrals import with_integrals_done
from ..engine.law import Step
from ..engine.statistics import Statistic
from ..engine.symbols import Expr, K, Point, fraction, gamma, is_rounded, rho, u, y
from ..language.printing import point_text, value_text
from .quadrature import DIGITS
from .quantities import Working, compute
from .simulation import Measured

Verdict = Literal["holds", "refuted", "undecided"]

# What an unspecified kernel is tried at, and how the numerics are asked for each.
KERNELS: dict[Expr, Any] = {
    sp.S.One: "uniform",
    15 * (1 - u**2) ** 2 / 8: "biweight",
    35 * (1 - u**2) ** 3 / 16: "triweight",
    3 * (1 - u**2) / 2: "epanechnikov",
    (1 - rho) * (1 - rho - (1 - 2 * rho) * u**-rho) / rho**2: "least-squares",
    3 * (1 - u) ** 2: lambda rank: 3 * (1 - rank) ** 2,
}
_SEARCHED_POINTS, _POINTS_BY_QUADRATURE, _CODE_POINTS = 30, 6, 12


class Experiment(NamedTuple):
    """A Monte Carlo measurement of a claim's quantity at ``point``."""

    point: Point
    run: Callable[[np.random.Generator], Measured]


@dataclass(frozen=True, kw_only=True)
class Claim:
    """That ``printed`` equals ``definition`` throughout ``domain``.

    ``at`` is the first point to try. ``tolerance`` is the relative error allowed a rounded number. ``code``
    names functions of the package that should return the derived form; their parameters are named after its
    symbols. ``recorded`` is the verdict that must come out; without one, the claim must not be refuted.
    """

    name: str
    printed: Expr
    definition: Expr
    domain: Any = ()
    at: Point = field(default_factory=dict)
    tolerance: float = 0.0
    source: str = ""
    where: str = ""
    what: str = ""
    note: str = ""
    recorded: Verdict | None = None
    code: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    experiment: Experiment | None = None
    readings: tuple[tuple[str, str, Expr], ...] = ()  # each key, its text as typed, and what that was read as


class Witness(NamedTuple):
    """A point, with the printed and the derived value there."""

    point: Point
    printed: Expr
    derived: Expr

    def comparison(self, word: str) -> str:
        if self.derived is sp.false:  # the claim is a domain
            return "the law does not hold there"
        return f"{word} {value_text(self.printed)}, derived {value_text(self.derived)}"


class Check(NamedTuple):
    """A comparison of the derived form with a number from elsewhere; ``agrees`` is None if there is none."""

    agrees: bool | None
    detail: str
    figures: Mapping[str, Any] = {}


@dataclass(frozen=True, repr=False)
class Finding:
    """The ``verdict`` on a claim, with the ``derived`` form and, if it is refuted, a ``witness``.

    ``basis`` says what the verdict rests on. ``checks`` holds the quadrature, code and simulation checks.
    """

    claim: Claim
    derived: Expr
    domain: Expr
    verdict: Verdict
    basis: str
    witness: Witness | None = None
    checks: Mapping[str, Check] = field(default_factory=dict)
    steps: Callable[[], list[Step]] = list

    @property
    def as_expected(self) -> bool:
        recorded = self.claim.recorded
        return self.verdict == recorded if recorded else self.verdict == "holds" or self.basis == NUMERIC_ONLY

    @property
    def passed(self) -> bool:
        return self.as_expected and all(check.agrees is not False for check in self.checks.values())

    @property
    def label(self) -> str:
        return f"undecided ({self.basis})" if self.verdict == "undecided" else self.verdict

    def __repr__(self) -> str:
        if self.witness is None:
            return f"{self.claim.name}: {self.label}"
        where = f" at {point_text(self.witness.point)}" if self.witness.point else ""
        return f"{self.claim.name}: refuted{where}: {self.witness.comparison('claimed')}"


NUMERIC_ONLY = "numeric agreement only"


def judge(claim: Claim) -> Finding:
    """Derive what the claim is about, give a verdict, and check by quadrature and against the code."""
    working = Working(Domain.of(claim.domain))
    derived = working.derive(claim.definition)
    if derived == claim.definition:
        working.note("By definition it is", derived)
    domain = working.domain.pruned()
    derived = derived if derived.has(sp.Float) else simplified(derived, domain)
    case = _Case(claim, derived, domain)
    verdict, basis, witness = case.verdict()
    checks = {"quadrature": case.by_quadrature(witness)}
    if claim.code:
        checks["code"] = case.against_code()
    if witness:
        shown = sp.Tuple(claim.printed, derived)
        witness = witness._replace(point={s: v for s, v in witness.point.items() if shown.has(s)})
    return Finding(claim, derived, domain.as_boolean(), verdict, basis, witness, checks, working.steps)


def with_simulation(finding: Finding, rng: np.random.Generator) -> Finding:
    """Add the Monte Carlo check, if the claim has one."""
    if (experiment := finding.claim.experiment) is None:
        return finding
    printed, derived = (
        _number(value_at(f, experiment.point)) for f in (finding.claim.printed, finding.derived)
    )
    try:
        with warnings.catch_warnings(action="ignore", category=EvtmeanWarning):
            found = experiment.run(rng)
    except InputError as error:
        return replace(finding, checks={**finding.checks, "simulation": Check(None, str(error))})
    assert derived is not None
    rejects = printed is not None and not found.supports(printed)
    detail = (
        f"{found.value:.4g} with standard error {found.standard_error:.2g} at "
        f"{point_text(experiment.point)}, against the derived {derived.real:.4g}"
    )
    if printed is not None and finding.verdict == "refuted":
        detail += f"; it {'rejects' if rejects else 'cannot reject'} the printed {printed.real:.4g}"
    figures = {
        "point": experiment.point,
        **found._asdict(),
        "derived": derived.real,
        "rejects_printed": rejects,
    }
    return replace(
        finding, checks={**finding.checks, "simulation": Check(found.supports(derived), detail, figures)}
    )


def value_at(form: Expr, point: Point) -> Expr:
    """Return a form's value: exact, unless it holds an integral that needs quadrature."""
    try:
        return evaluated(with_integrals_done(form.xreplace({K: point.get(K, K)}).xreplace(point)))
    except (ValueError, TypeError):  # such as the larger of two values, one of which is not real
        return sp.nan


def _number(value: Expr) -> complex | None:
    if value.has(AppliedUndef):
        return None
    try:
        number = complex(value.evalf(30))
    except (TypeError, ArithmeticError):
        return None
    return number if np.isfinite(number) else None


@dataclass(frozen=True)
class _Case:
    claim: Claim
    derived: Expr
    domain: Domain

    def points(self) -> Iterator[Point]:
        """Points at which the derived form is finite. They cover the definition's symbols too."""
        claim = self.claim
        forms = sp.Tuple(claim.printed, self.derived)
        inside = {s for s in claim.definition.atoms(sp.Symbol) if not s.is_Dummy and s.name not in ("+", "-")}
        inside -= {fraction} if claim.definition.has(Statistic) else set()  # it is in a law's scale
        symbols = (forms.free_symbols | (inside - {u, y}) | {gamma, rho}) - {u}
        kernels = cycle(KERNELS) if forms.has(K) or claim.definition.has(K) else None
        for point in self.domain.points(symbols, claim.at):
            point |= {K: next(kernels)} if kernels else {}
            if _number(value_at(self.derived, point)) is not None:
                yield point

    def verdict(self) -> tuple[Verdict, str, Witness | None]:
        printed, derived = with_integrals_done(self.claim.printed), self.derived
        rounded = derived.has(sp.Float) or is_rounded(printed) or self.claim.tolerance > 0
        difference = (
            printed - derived if derived.has(sp.Float) else simplified(printed - derived, self.domain)
        )
        if difference == 0 and not derived.has(sp.Float):
            return "holds", "the difference simplifies to zero", None
        compared, undefined = 0, None
        for point in islice(self.points(), _SEARCHED_POINTS):
            ours, theirs = value_at(derived, point), value_at(self.claim.printed, point)
            if _number(theirs) is None:  # perhaps a removable singularity
                undefined = undefined or Witness(point, sp.nan, ours)
                continue
            inexact = sp.Tuple(ours, theirs).has(sp.Float, sp.Integral)
            if _differ(ours, theirs, max(self.claim.tolerance, 1e-8 if rounded or inexact else 0)):
                values = (each if each.has(sp.Float) else simplified(each) for each in (theirs, ours))
                return (
                    "refuted",
                    "values by quadrature" if inexact else "exact witness",
                    Witness(point, *values),
                )
            compared += 1
            if inexact and compared == _POINTS_BY_QUADRATURE:
                break
        if not compared:
            if undefined:
                return "refuted", "the printed form is nowhere finite", undefined
            return "undecided", "no point could be evaluated", None
        is_small = not difference.has(sp.Integral) and sp.count_ops(difference) < 150
        if not rounded and is_small and sp.simplify(difference) == 0:
            return "holds", "the difference simplifies to zero", None
        return "undecided", NUMERIC_ONLY, None

    def by_quadrature(self, witness: Witness | None) -> Check:
        if self.claim.definition.atoms(AppliedUndef) - {K}:
            return Check(None, "it holds an unspecified function other than K(u)")
        for point in chain([witness.point] if witness else [], islice(self.points(), 3)):
            definition = self.claim.definition.xreplace({K: point.get(K, K)})
            try:
                with mpmath.workdps(DIGITS):
                    values = {s: mpmath.mpf(v.evalf(DIGITS)) for s, v in point.items() if s != K}
                    found = complex(compute(definition, values))
            except ArithmeticError:
                continue
            if not np.isfinite(found):
                continue
            derived = complex(value_at(self.derived, point))
            return Check(
                abs(found - derived) <= 1e-6 * max(abs(derived), 1),
                f"{found.real:.8g} against the derived {derived.real:.8g}",
                {"point": point, "value": found.real, "derived": derived.real},
            )
        return Check(None, "the quadrature did not converge")

    def against_code(self) -> Check:
        points = list(islice(self.points(), _CODE_POINTS if self.derived.free_symbols else 1))
        for name, function in self.claim.code.items():
            wanted = inspect.signature(function).parameters
            for point in points:
                given = {
                    s.name: KERNELS[v] if s == K else float(v) for s, v in point.items() if s.name in wanted
                }
                derived = complex(value_at(self.derived, point)).real
                try:
                    with warnings.catch_warnings(action="ignore", category=EvtmeanWarning):
                        found = float(function(**given))
                except (ValueError, ArithmeticError) as error:
                    return Check(False, f"{name} fails at {given}: {error}")
                if not abs(found - derived) <= 1e-7 * abs(derived) + 1e-11:
                    return Check(
                        False, f"{name} gives {found:.8g} at {given}, against the derived {derived:.8g}"
                    )
        return Check(bool(points), f"{', '.join(self.claim.code)} at {len(points)} point(s)")


def _differ(first: Expr, second: Expr, tolerance: float) -> bool:
    gap = first - second
    if gap.is_Rational and not tolerance:
        return bool(gap != 0)
    ours, theirs = first.evalf(60), second.evalf(60)
    # Sums that should vanish leave a little noise, so tiny values are compared absolutely.
    size = max(abs(ours), abs(theirs), 1e-3)
    return bool(abs(ours - theirs) > max(tolerance, 1e-40) * size)
