"""A claim, and what is found about it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ..engine.expansion import Step
from ..engine.symbols import Expr, Point
from ..language.authoring import authored
from ..language.printing import point_text, text
from .comparison import (
    NUMERIC_ONLY,
    Comparison,
    Outcome,
    Verdict,
    Witness,
)
from .simulation import Measured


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

    ``basis`` says what the verdict rests on, and for a user's claim ``judged`` where it applies, with the
    signs of gamma and rho written out. ``checks`` holds the quadrature, code and simulation checks, and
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
    judged: Expr | None = None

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
            return f"{self.claim.name}: {self.label}" + (
                "" if self.judged is None else f" for {text(self.judged)}"
            )
        where = f" at {point_text(self.witness.point)}" if self.witness.point else ""
        return f"{self.claim.name}: refuted{where}: {self.witness.comparison('claimed')}"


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
