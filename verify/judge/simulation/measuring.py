"""An estimator's limit, bias and variance, read from its values on simulated samples."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from evtmean.arrays import Floats, Numbers
from evtmean.errors import InputError
from evtmean.progress import progress_bar

from .samples import Design

# The A of the second run on the same random numbers, whose difference from the first gives the bias.
_NUDGE = 0.005
# Quantiles, since an estimator with a pole has no mean or variance. These two measure a normal spread best.
_SPREAD_LEVEL = 0.93


class Measured(NamedTuple):
    """A simulated value, its standard error, and what is allowed besides for k and A being finite."""

    value: float
    standard_error: float
    allowance: float

    def supports(self, claimed: complex) -> bool:
        return abs(self.value - claimed) <= 4 * self.standard_error + self.allowance


def central(values: Floats) -> Floats:
    return np.quantile(values, [1 - _SPREAD_LEVEL, 0.5, _SPREAD_LEVEL], method="inverted_cdf")


def spread(estimates: Floats, k: int, rng: np.random.Generator) -> Measured:
    """Return k times the variance of the normal law with the same central quantiles."""

    def variance(values: Floats) -> Numbers:
        low, _, high = central(values)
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


def nudged(design: Design, with_bias: bool) -> list[Design]:
    """Deep ranks bend more for the same A, so the nudge shrinks with the depth."""
    nudge = _NUDGE * (design.depth / 2) ** design.rho
    return [design, replace(design, a=design.a + nudge)][: 1 + with_bias]


def gathered(batches: Iterable[list[Floats]], runs: int, progress: bool) -> Floats:
    """Return a row of estimates for each design."""
    done = []
    with progress_bar("Simulating", runs, shown=None if progress else False) as advance:
        for batch in batches:
            done.append(batch)
            advance(len(batch[0]))
    return np.concatenate(done, axis=1)


def summary(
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
    for bent in designs[1:]:
        with np.errstate(invalid="ignore"):
            shifts = (runs[1] - runs[0] - (truth(bent) - truth(design))) / ((bent.a - design.a) * scale)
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
    designs = nudged(design, with_bias)
    batches = ([estimate(each.sample(x)) for each in designs] for x in design.levels(rng))
    return summary(gathered(batches, design.runs, progress), designs, truth, scale, rng)
