"""A claim, and how it is judged."""

import inspect
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import Any, NamedTuple

import mpmath
import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from evtmean.errors import EvtmeanWarning, InputError

from ..engine.algebra import simplified
from ..engine.cases import unsigned
from ..engine.domain import Domain
from ..engine.law import Step
from ..engine.statistics import Statistic
from ..engine.symbols import Expr, K, Point, fraction, gamma, rho
from ..language.authoring import authored
from ..language.printing import point_text
from .comparison import (
    KERNELS,
    NUMERIC_ONLY,
    Comparison,
    Outcome,
    Verdict,
    Witness,
    concrete,
    number,
    value_at,
)
from .quadrature import DIGITS
from .quantities import Working, compute
from .simulation import Measured

__all__ = ["Check", "Claim", "Experiment", "Finding", "Verdict", "Witness", "judge", "with_simulation"]

_CODE_POINTS, _POINTS_TO_SETTLE = 12, 4
_LEDGER_PROBES = 6  # its verdicts are recorded, and all of it must run in under a minute
# The relative error allowed to quadrature, and the largest error bound with which it still says something.
_AGREEMENT, _VAGUEST = 1e-6, 0.2


class Simulated(NamedTuple):
    """A measurement, with what the law gives at the simulated sizes: a limit can be reached very slowly."""

    measured: Measured
    derived: float


class Experiment(NamedTuple):
    """A Monte Carlo measurement of a claim's quantity at ``point``."""

    point: Point
    run: Callable[[np.random.Generator], Measured | Simulated]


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


class Check(NamedTuple):
    """A comparison of the derived form with a number from elsewhere; ``agrees`` is None if there is none."""

    agrees: bool | None
    detail: str
    figures: Mapping[str, Any] = {}


@dataclass(frozen=True, repr=False)
class Finding:
    """The ``verdict`` on a claim, with the ``derived`` form and, if it is refuted, a ``witness``.

    ``basis`` says what the verdict rests on. ``checks`` holds the quadrature, code and simulation checks, and
    ``notes`` what else a reader should know.
    """

    claim: Claim
    derived: Expr
    domain: Expr
    verdict: Verdict
    basis: str
    witness: Witness | None = None
    checks: Mapping[str, Check] = field(default_factory=dict)
    steps: Callable[[], list[Step]] = list
    notes: tuple[str, ...] = ()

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


def judge(claim: Claim) -> Finding:
    """Derive what the claim is about, give a verdict, and check by quadrature and against the code."""
    working = Working(Domain.of(claim.domain))
    derived = working.derive(claim.definition)
    if derived == claim.definition:
        working.note("By definition it is", derived)
    domain = working.domain.pruned()
    derived = derived if derived.has(sp.Float) else simplified(derived, domain)
    inside = {s for s in claim.definition.atoms(sp.Symbol) if not s.is_Dummy and s.name not in ("+", "-")}
    inside -= {fraction} if claim.definition.has(Statistic) else set()  # it is in a law's scale
    others = sp.Tuple(*inside, gamma, rho, *claim.definition.atoms(AppliedUndef))
    comparison = Comparison(claim.printed, derived, domain, others, claim.at, claim.tolerance, _LEDGER_PROBES)

    def computed(point: Point) -> tuple[complex, float]:
        with mpmath.workdps(DIGITS):
            values = {s: mpmath.mpf(v.evalf(DIGITS)) for s, v in point.items() if s.is_Symbol}
            return complex(compute(concrete(claim.definition, point), values)), 0.0

    outcome = comparison.outcome()
    checks = {"quadrature": by_quadrature(comparison, outcome.witness, computed)}
    if claim.code:
        checks["code"] = _against_code(claim, comparison)
    return finding_of(claim, comparison, outcome, checks, working.steps)


def finding_of(
    claim: Claim,
    comparison: Comparison,
    outcome: Outcome,
    checks: dict[str, Check],
    steps: Callable[[], list[Step]],
) -> Finding:
    derived, domain = comparison.derived, comparison.domain
    if "quadrature" in checks and checks["quadrature"].agrees is False:
        outcome = Outcome("undecided", "the algebra and the quadrature disagree")
    verdict, basis, witness = outcome
    if claim.recorded != "holds":  # then the printed form stands for it
        derived = authored(derived, domain)
    if witness and witness.derived is not sp.false:
        shown = sp.Tuple(comparison.printed, derived)
        witness = witness._replace(
            point={s: v for s, v in witness.point.items() if shown.has(s if s.is_Symbol else s.func)}
        )
    return Finding(claim, derived, domain.as_boolean(), verdict, basis, witness, checks, steps)


def by_quadrature(
    comparison: Comparison,
    witness: Witness | None,
    computed: Callable[[Point], tuple[complex, float]],
    count: int = 1,
) -> Check:
    """Compare the derived form with a value and its error bound at ``count`` points, the witness first."""
    if comparison.has_other_functions:
        return Check(None, "it holds an unspecified function other than K(u)")
    checks = []
    for point in chain([witness.point] if witness else [], islice(comparison.points(), _POINTS_TO_SETTLE)):
        try:
            found, error = computed(point)
        except ArithmeticError:
            continue
        derived = number(value_at(comparison.derived, point))
        if derived is None or not (np.isfinite(found) and error <= _VAGUEST * (size := max(abs(derived), 1))):
            continue
        margin = f" ± {error:.1g}" if error > _AGREEMENT * size else ""
        check = Check(
            bool(abs(found - derived) <= _AGREEMENT * size + error),
            f"{found.real:.8g}{margin} against the derived {derived.real:.8g}",
            {"point": point, "value": found.real, "derived": derived.real},
        )
        checks.append(check)
        if not check.agrees or len(checks) == count:
            return check
    return checks[0] if checks else Check(None, "the quadrature did not converge")


def with_simulation(finding: Finding, rng: np.random.Generator) -> Finding:
    """Add the Monte Carlo check, if the claim has one."""
    if (experiment := finding.claim.experiment) is None:
        return finding
    point = {unsigned(symbol): unsigned(value) for symbol, value in experiment.point.items()}
    forms = finding.claim.printed, finding.derived
    printed, derived = (number(value_at(unsigned(form), point)) for form in forms)
    try:
        with warnings.catch_warnings(action="ignore", category=EvtmeanWarning):
            found = experiment.run(rng)
    except InputError as error:
        return replace(finding, checks={**finding.checks, "simulation": Check(None, str(error))})
    if isinstance(found, Simulated):
        is_reached = derived is not None and abs(found.derived - derived) <= found.measured.allowance
        printed = printed if is_reached else None
        found, derived = found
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


def _against_code(claim: Claim, comparison: Comparison) -> Check:
    points = list(islice(comparison.points(), _CODE_POINTS if comparison.derived.free_symbols else 1))
    for name, function in claim.code.items():
        wanted = inspect.signature(function).parameters
        for point in points:
            given = {s.name: KERNELS[v] if s == K else float(v) for s, v in point.items() if s.name in wanted}
            derived = complex(value_at(comparison.derived, point)).real
            try:
                with warnings.catch_warnings(action="ignore", category=EvtmeanWarning):
                    found = float(function(**given))
            except (ValueError, ArithmeticError) as error:
                return Check(False, f"{name} fails at {given}: {error}")
            if not abs(found - derived) <= 1e-7 * abs(derived) + 1e-11:
                return Check(False, f"{name} gives {found:.8g} at {given}, against the derived {derived:.8g}")
    return Check(bool(points), f"{', '.join(claim.code)} at {len(points)} point(s)")
