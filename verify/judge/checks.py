"""The three checks that stand beside the algebra: by quadrature, by simulation, and against the code."""

import inspect
import warnings
from collections.abc import Callable
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from evtmean.errors import EvtmeanWarning, InputError

from ..engine.cases import unsigned
from ..engine.symbols import K, Point
from ..language.printing import point_text
from .claims import Check, Claim, Finding, Simulated
from .comparison import KERNELS, Comparison, Witness, number, value_at

_CODE_POINTS, _POINTS_TO_SETTLE = 12, 4
# The relative error allowed to quadrature, and the largest error bound with which it still says something.
_AGREEMENT, _VAGUEST = 1e-6, 0.2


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
    first = [witness.point] if witness else []
    others = (point for point in islice(comparison.points(), _POINTS_TO_SETTLE) if point not in first)
    for point in chain(first, others):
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


def against_code(claim: Claim, comparison: Comparison) -> Check:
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
