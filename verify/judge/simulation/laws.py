"""Monte Carlo checks of a limit law."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from evtmean.errors import InputError
from evtmean.options import whole_number

from ...engine.expansion import Expansion
from .measuring import Measured, central, gathered, nudged, summary
from .trial import Trial

QUANTITIES = ("limit", "bias", "variance")
# Bowley's skewness at those quantiles, from which the estimates are not yet normal.
_MOST_SKEWNESS = 0.1


@dataclass(frozen=True, repr=False)
class Simulation:
    """The ``derived`` and ``simulated`` limit, bias and variance, each by name.

    A simulated value has ``value`` and ``standard_error``. It agrees with the derived one within four
    standard errors plus an ``allowance`` for finite k. If it does not, but the sample is visibly too small
    for the limit, ``doubts`` says so, and the value counts neither way.
    """

    derived: dict[str, float]
    simulated: dict[str, Measured]
    doubts: dict[str, str] = field(default_factory=dict)

    @property
    def missed(self) -> list[str]:
        """The names of the values that do not agree."""
        return [name for name, found in self.simulated.items() if not found.supports(self.derived[name])]

    @property
    def agrees(self) -> bool | None:
        """None if every value that misses is in doubt."""
        return None if self.doubts and set(self.missed) <= set(self.doubts) else not self.missed

    def settled(self, name: str) -> Measured:
        """Return a simulated value, or raise `InputError` if it says nothing about the limit."""
        if name not in self.simulated:
            raise InputError(f"The {name} of this law cannot be measured by simulation.")
        if name in self.doubts:
            found, derived = self.simulated[name].value, self.derived[name]
            raise InputError(
                f"inconclusive: {found:.4g} against the derived {derived:.4g}, {self.doubts[name]}"
            )
        return self.simulated[name]

    def __repr__(self) -> str:
        rows = [f"{'':8} {'derived':>10} {'simulated':>10} {'std. error':>10}  agrees"]
        for name, found in self.simulated.items():
            answer = "yes" if name not in self.missed else "not yet" if name in self.doubts else "NO"
            rows.append(
                f"{name:8} {self.derived[name]:10.4g} {found.value:10.4g} {found.standard_error:10.2g}  "
                f"{answer}"
            )
        return "\n".join(rows + [f"The {name} misses, {doubt}." for name, doubt in self.doubts.items()])


class _Outcome(NamedTuple):
    simulation: Simulation
    skewness: float
    scale: float

    def gap(self, name: str) -> Measured:
        """The simulated value less the derived one, in units that do not change with the sizes."""
        found, unit = self.simulation.simulated[name], abs(self.scale) if name == "limit" else 1
        return Measured((found.value - self.simulation.derived[name]) / unit, found.standard_error / unit, 0)


def _run(trial: Trial, quantities: Collection[str], rng: np.random.Generator, progress: bool) -> _Outcome:
    design = trial.design
    designs = nudged(design, "bias" in quantities and trial.has_bias)
    runs = gathered(trial.estimates(designs, rng), design.runs, progress)
    scale = trial.derived("scale", design)
    # With steps in y most shifts are equal, and only their mean is smooth in A.
    middle = np.mean if trial.has_steps else np.median
    found = summary(runs, designs, lambda under: trial.derived("limit", under), scale, rng, middle)
    limit = found["limit"]
    # The limit is reached only as A tends to 0.
    found["limit"] = limit._replace(
        allowance=limit.allowance + 10 * abs(design.a / design.noise * limit.value)
    )
    found = {name: value for name, value in found.items() if name in (*quantities, "variance")}
    low, median, high = central(runs[0][~np.isnan(runs[0])])
    skewness = abs(high + low - 2 * median) / (high - low) if high > low else 0.0
    return _Outcome(Simulation({name: trial.derived(name, design) for name in found}, found), skewness, scale)


def _doubt(name: str, outcome: _Outcome, smaller: _Outcome | None) -> str | None:
    """Return why a miss is no evidence against a limit, if it is none."""
    if outcome.skewness > _MOST_SKEWNESS:
        return "but the estimates are still skewed at this k"
    if smaller is None:
        return "but a smaller sample gives no estimates to compare with"
    gap, earlier = outcome.gap(name), smaller.gap(name)
    drift = (earlier.value - gap.value) * np.sign(gap.value)
    # A bias or a variance may grow like log k, so that it drifts by a share of itself, and not of the gap.
    value = abs(outcome.simulation.simulated[name].value)
    least = 1.5 * abs(gap.value) if name == "limit" else 0.1 * min(abs(gap.value), value)
    if drift > least + np.hypot(gap.standard_error, earlier.standard_error):
        return "but it still moves that way as the sample grows"
    return None


def check_law(
    law: Expansion,
    *,
    k: int,
    n: int | None,
    runs: int,
    rng: Any,
    parameters: dict[str, Any],
    quantities: Collection[str] = QUANTITIES,
    progress: bool = True,
) -> Simulation:
    """Simulate a law. A miss is tried again with more runs, and set beside a smaller sample."""
    k, runs, rng = whole_number(k, "k", 50), whole_number(runs, "runs", 100), np.random.default_rng(rng)
    if list(quantities) == ["bias"]:  # differences on the same random numbers have little noise
        runs = max(runs // 4, 100)
    trial = Trial.of(law, parameters, k, None if n is None else whole_number(n, "n", 2 * k), runs)
    simulation = _run(trial, quantities, rng, progress).simulation
    if not set(simulation.missed) & set(quantities):
        return simulation
    trial = replace(trial, design=replace(trial.design, runs=4 * runs))
    outcome = _run(trial, quantities, rng, progress)
    try:
        smaller = _run(trial.smaller(), quantities, rng, progress)
    except InputError:
        smaller = None
    doubts = {name: _doubt(name, outcome, smaller) for name in outcome.simulation.missed}
    # While the variance is far from its limit, so may the rest be.
    unsettled = "but the variance has not settled either" if doubts.get("variance") else None
    reasons = {name: doubt or unsettled for name, doubt in doubts.items()}
    return replace(outcome.simulation, doubts={name: doubt for name, doubt in reasons.items() if doubt})
