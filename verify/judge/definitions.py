"""The verdict on a claim that gives its own definition, as those of the ledger do."""

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef

from ..engine.algebra import simplified
from ..engine.domain import Domain
from ..engine.statistics import Statistic
from ..engine.symbols import Point, fraction, gamma, rho
from .checks import against_code, by_quadrature
from .claims import Claim, Finding, finding_of
from .comparison import Comparison, concrete
from .quantities import DIGITS, Working, compute

_LEDGER_PROBES = 6  # its verdicts are recorded, and all of it must run in under a minute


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
        checks["code"] = against_code(claim, comparison)
    return finding_of(claim, comparison, outcome, checks, working.steps)
