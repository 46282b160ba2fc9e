"""The one weighted integral: the empirical body plus each fitted tail."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from ..arrays import Reals
from ..batch import Outcome
from ..data.sample import Sample
from ..notes import Notes
from ..tail.fits import ParetoFit
from ..tail.outcome import details_of, summary, when_needed
from ..tail.statistics import Tail
from ..uncertainty import Limits, Spread, around, normal_quantile, root_sum_of_squares
from .asymptotic import asymptotic_error
from .body import Body
from .fitted_tail import FittedTail
from .weights import Weight


def integrate_fits(
    weight: Weight, quantity: str, tails: Sequence[Tail], fits: Sequence[ParetoFit], notes: Notes
) -> Outcome:
    """Integrate ``weight`` over the sample, with each of ``tails`` replaced by its fit."""
    fitted = [
        FittedTail.of(tail, fit, weight.toward(tail.side) or weight)
        for tail, fit in zip(tails, fits, strict=True)
    ]
    summaries = [summary(tail, fit.gamma) for tail, fit in zip(tails, fits, strict=True)]
    body = Body.inside(summaries, tails[0].sample, weight)
    body_value = body.value()
    estimate = body_value
    for part in fitted:
        part.report(quantity, notes)
        estimate = estimate + part.excess if part.sign > 0 else estimate - part.excess
    if len(fitted) == 2 and np.any(undefined := np.isnan(estimate)):
        notes.warn(
            "undefined",
            f"Both fitted tails are too heavy, so the {quantity} does not exist. The estimate has the sign "
            "of the heavier tail, and the interval is the whole line.",
            undefined,
        )
        first, second = fitted
        estimate = np.where(
            undefined,
            np.where(first.fit.heaviest > second.fit.heaviest, first.sign, second.sign) * np.inf,
            estimate,
        )
    if weight.is_spread:  # only a fit that was reported as implausible can take it below 0
        estimate = np.maximum(estimate, 0.0)
    uncertainty = when_needed(
        partial(IntegralUncertainty.of, body, body_value, fitted, estimate), tails[0], fits[0]
    )
    return Outcome(estimate, uncertainty, summaries, details_of(tails, fits))


def possible_range(sample: Sample, weight: Weight) -> Limits:
    """A deviation cannot be negative. A location keeps to the bounds, and to a sample's only sign."""
    if weight.is_spread:
        return 0.0, np.inf
    low, high = np.where(sample.lowest >= 0, 0.0, -np.inf), np.where(sample.highest <= 0, 0.0, np.inf)
    return np.maximum(low, sample.bound[0]), np.minimum(high, sample.bound[1])


@dataclass(frozen=True)
class IntegralUncertainty(Spread):
    """The body's normal error and each tail's skewed one, which are independent."""

    estimate: Reals
    body_value: Reals
    body_error: Reals
    tails: Sequence[FittedTail]
    bounds: Limits

    @classmethod
    def of(cls, body: Body, body_value: Reals, fitted: Sequence[FittedTail], estimate: Reals) -> Self:
        body_error = body.standard_error({part.side: part.sign * part.jump() for part in fitted})
        return cls(estimate, body_value, body_error, fitted, possible_range(body.sample, body.weight))

    @property
    def standard_error(self) -> Reals:
        return root_sum_of_squares([self.body_error, *(t.threshold * t.integral_error for t in self.tails)])

    def asymptotic_error(self) -> Reals:
        return root_sum_of_squares([asymptotic_error(tail) for tail in self.tails])

    def skewed(self, level: float) -> Limits:
        excess_limits = [tail.excess_limits(level) for tail in self.tails]
        low, high = (self._limit(direction, level, excess_limits) for direction in (-1, 1))
        return around(self.estimate, np.clip(low, *self.bounds), np.clip(high, *self.bounds))

    def _limit(self, direction: int, level: float, excess_limits: Sequence[Limits]) -> Reals:
        """Add in quadrature each part's distance to its limit. An infinite tail starts at its limit."""
        centre = self.body_value
        reaches: list[Reals] = [normal_quantile(level) * self.body_error]
        for tail, (smaller, larger) in zip(self.tails, excess_limits, strict=True):
            limit = larger if tail.sign == direction else smaller
            finite = np.isfinite(tail.excess)
            start: Reals = np.where(finite, tail.excess, limit)
            centre = centre + tail.sign * start
            reaches.append(np.where(finite, limit - tail.excess, 0.0))
        limit = centre + direction * root_sum_of_squares(reaches)
        return np.where(np.isnan(limit), direction * np.inf, limit)
