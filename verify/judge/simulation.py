"""Monte Carlo checks of a limit law."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import scipy

from evtmean.arrays import Floats, Numbers
from evtmean.errors import InputError
from evtmean.options import whole_number
from evtmean.progress import progress_bar

from ..engine.law import Expansion
from .sampling import Design
from .trial import Trial

__all__ = ["Design", "Measured", "Simulation", "check_law", "measure", "spread"]

QUANTITIES = ("limit", "bias", "variance")
# The A of the second run on the same random numbers, whose difference from the first gives the bias.
_NUDGE = 0.005
# Quantiles, since an estimator with a pole has no mean or variance. These two measure a normal spread best.
_SPREAD_LEVEL = 0.93
# Bowley's skewness at those quantiles, from which the estimates are not yet normal.
_MOST_SKEWNESS = 0.1


class Measured(NamedTuple):
    """A simulated value, its standard error, and what is allowed besides for k and A being finite."""

    value: float
    standard_error: float
    allowance: float

    def supports(self, claimed: complex) -> bool:
        return abs(self.value - claimed) <= 4 * self.standard_error + self.allowance


def _central(values: Floats) -> Floats:
    return np.quantile(values, [1 - _SPREAD_LEVEL, 0.5, _SPREAD_LEVEL], method="inverted_cdf")


def spread(estimates: Floats, k: int, rng: np.random.Generator) -> Measured:
    """Return k times the variance of the normal law with the same central quantiles."""

    def variance(values: Floats) -> Numbers:
        low, _, high = _central(values)
        return k * ((high - low) / (2 * scipy.special.ndtri(_SPREAD_LEVEL))) ** 2

    value, error = _bootstrapped(variance, estimates, rng)
    return Measured(value, error, 0.1 * value)


def _bootstrapped(
    statistic: Callable[[Floats], Numbers], values: Floats, rng: np.random.Generator
) -> tuple[float, float]:
    usable = values[~np.isnan(values)]
    if np.isfinite(usable).sum() < 0.95 * len(values):
        raise InputError("Over 5% of the simulated estimates are infinite or undefined. Use a larger k.")
    return float(statistic(usable)), float(
        np.std([statistic(rng.choice(usable, len(usable))) for _ in range(200)])
    )


def _designs(design: Design, with_bias: bool) -> list[Design]:
    """Deep ranks bend more for the same A, so the nudge shrinks with the depth."""
    nudge = _NUDGE * (design.depth / 2) ** design.rho
    return [design, replace(design, a=design.a + nudge)][: 1 + with_bias]


def _gathered(batches: Iterable[list[Floats]], runs: int, progress: bool) -> Floats:
    """Return a row of estimates for each design."""
    done = []
    with progress_bar("Simulating", runs, shown=None if progress else False) as advance:
        for batch in batches:
            done.append(batch)
            advance(len(batch[0]))
    return np.concatenate(done, axis=1)


def _summary(
    runs: Floats,
    designs: list[Design],
    truth: Callable[[Design], float],
    scale: float,
    rng: np.random.Generator,
    middle: Callable[[Floats], Numbers] = np.median,
) -> dict[str, Measured]:
    design = designs[0]
    variance = spread(runs[0] / scale, design.k, rng)
    deviation = variance.value**0.5
    allowance = 0.25 * abs(scale) * deviation / design.k**0.5
    found = {"limit": Measured(*_bootstrapped(np.median, runs[0], rng), allowance)}
    for nudged in designs[1:]:
        with np.errstate(invalid="ignore"):
            shifts = (runs[1] - runs[0] - (truth(nudged) - truth(design))) / ((nudged.a - design.a) * scale)
        # This ratio bounds the bias that a kernel of this variance can have.
        found["bias"] = Measured(*_bootstrapped(middle, shifts, rng), 0.02 * deviation / design.noise)
    return found | {"variance": variance}


def measure(
    estimate: Callable[[Floats], Floats],
    design: Design,
    truth: Callable[[Design], float],
    scale: float,
    rng: np.random.Generator,
    *,
    with_bias: bool = True,
    progress: bool = False,
) -> dict[str, Measured]:
    """Return the limit, bias and variance of ``estimate``, which maps rows of whole samples to estimates."""
    designs = _designs(design, with_bias)
    batches = ([estimate(each.sample(x)) for each in designs] for x in design.levels(rng))
    return _summary(_gathered(batches, design.runs, progress), designs, truth, scale, rng)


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
    designs = _designs(design, "bias" in quantities and trial.has_bias)
    runs = _gathered(trial.estimates(designs, rng), design.runs, progress)
    scale = trial.derived("scale", design)
    # With steps in y most shifts are equal, and only their mean is smooth in A.
    middle = np.mean if trial.has_steps else np.median
    found = _summary(runs, designs, lambda under: trial.derived("limit", under), scale, rng, middle)
    limit = found["limit"]
    # The limit is reached only as A tends to 0.
    found["limit"] = limit._replace(
        allowance=limit.allowance + 10 * abs(design.a / design.noise * limit.value)
    )
    found = {name: value for name, value in found.items() if name in (*quantities, "variance")}
    low, median, high = _central(runs[0][~np.isnan(runs[0])])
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
