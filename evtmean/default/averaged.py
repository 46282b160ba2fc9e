"""The default method: a measure averaged over the shapes that each tail may have.

It is this package's own. The manual's page on the default method gives its reasons and its coverage.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from ..arrays import Floats
from ..batch import Outcome
from ..data.sample import Sample
from ..measures.body import Body
from ..measures.integral import possible_range
from ..measures.weights import Weight
from ..notes import Notes
from ..results import TailSummary
from .drawn_tail import DrawnTail
from .draws import DrawnUncertainty
from .posterior import DRAWS
from .sides import Side
from .stratified import normals


def average_over(
    sample: Sample, weight: Weight, sides: Sequence[Side], quantity: str, notes: Notes
) -> Outcome:
    tails = [DrawnTail.of(side, sample.n, weight.toward(side.name) or weight) for side in sides]
    body = Body(sample, weight, {s.name: s.k for s in sides}, {s.name: s.threshold for s in sides})
    error, skewness = body.error_and_skewness({t.side.name: t.sign * t.jumps for t in tails})
    noise = _noise(mirrored=not weight.is_spread)
    estimate = body.value()
    # The square is Johnson's correction, which matters when the body holds a tail that is not modelled.
    draws = estimate + error * (noise + skewness * (2 * noise**2 + 1) / 6)
    for part in tails:
        draws += part.sign * part.excesses
        estimate += part.sign * part.estimate
    if np.isnan(estimate):
        estimate = max(tails, key=lambda part: part.gamma).sign * np.inf
    bounds = possible_range(sample, weight)
    estimate = float(np.clip(estimate, *bounds))

    probability = _chance(tails)
    _report(probability, estimate, tails, quantity, notes)
    return Outcome(
        estimate,
        DrawnUncertainty.of(estimate, draws, bounds),
        [TailSummary(t.side.name, t.side.k, t.side.threshold, t.gamma) for t in tails],
        {"probability_infinite": probability},
    )


@cache
def _noise(*, mirrored: bool) -> Floats:
    """Standard normal numbers that, read backwards, are their own negatives if ``mirrored``, or the same."""
    half = normals(DRAWS // 2, 1, seed=5)[:, 0]
    return np.concatenate([half, -half[::-1] if mirrored else half[::-1]])


def _chance(tails: Sequence[DrawnTail]) -> float:
    """Return the share of the draws in which any of these tails makes the measure infinite."""
    return float(np.mean(np.any([part.diverges for part in tails], axis=0)))


def _report(
    probability: float, estimate: float, tails: Sequence[DrawnTail], quantity: str, notes: Notes
) -> None:
    if probability >= 0.005:
        heavy = max(tails, key=lambda part: part.diverges.sum())
        shown = "over 99%" if probability > 0.99 else f"{100 * probability:.2g}%"
        cause = (
            f"the model gives a probability of {shown} that gamma is at least {heavy.weight.gamma_limit:g}"
        )
        if np.isinf(estimate):
            notes.warn("infinite", f"The {quantity} is probably infinite: {cause}.")
            return
        reaches = " ".join(
            f"The {'upper' if sign > 0 else 'lower'} limit is unbounded at confidence levels above "
            f"{max(100 * (1 - 2 * chance), 0):.3g}%."
            for sign in (-1, 1)
            if (chance := _chance([part for part in tails if part.sign == sign])) >= 0.0025
        )
        notes.tell(
            "may-be-infinite",
            f"The data cannot rule out an infinite {quantity}: {cause}. {reaches}",
        )
    notes.warn("overflow", f"The {quantity} is too large for a float.", np.isinf(estimate))
