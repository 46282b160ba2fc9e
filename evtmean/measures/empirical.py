"""Measures of the sample as it stands, with no fitted tail."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Floats, Numbers
from ..batch import Outcome
from ..data.sample import Sample
from ..uncertainty import Limits, NormalError, around, normal_limits, normal_quantile
from .body import Body
from .integral import possible_range
from .weights import MEAN, QuantileWeight, Weight

# The rank of a confidence limit is within this many standard deviations of the estimate's, at any level.
_REACH = 9


def empirical(sample: Sample, weight: Weight) -> Outcome:
    if isinstance(weight, QuantileWeight):
        return _order_statistic(sample, weight)
    body = Body(sample, weight, {}, {})
    estimate = body.value()
    return Outcome(estimate, NormalError(estimate, body.standard_error({})))


def _order_statistic(sample: Sample, weight: QuantileWeight) -> Outcome:
    n, p = sample.n, 1 - weight.beyond if weight.side == "right" else weight.beyond
    rank = max(1, math.ceil(n * p * (1 - 1e-14)))
    reach = math.ceil(_REACH * (math.sqrt(n * p * (1 - p)) + 3))
    first, last = max(0, rank - reach), min(n + 1, rank + reach)
    bottom, top = (np.expand_dims(bound, -1) for bound in possible_range(sample, weight))
    nearby = sample.sorted[..., max(first, 1) - 1 : last]
    nearby = np.concatenate([bottom] * (first == 0) + [nearby] + [top] * (last > n), axis=-1)
    estimate = nearby[..., rank - first]
    return Outcome(estimate, RankUncertainty(estimate, nearby, first, n, p))


@dataclass(frozen=True)
class RankUncertainty:
    """The distribution-free interval between two order statistics.

    ``nearby`` holds those from rank ``first`` on; ranks 0 and n + 1 are the ends of the possible range.
    """

    estimate: Numbers
    nearby: Floats
    first: int
    n: int
    p: float

    @property
    def standard_error(self) -> Numbers:
        low, high = self.limits(0.95, "skewed")
        return (high - low) / (2 * normal_quantile(0.95))

    def limits(self, level: float, method: str) -> Limits:
        if method != "skewed":
            return normal_limits(self.estimate, self.standard_error, level)
        ranks = self.first + np.arange(self.nearby.shape[-1])
        # The order statistic of rank j exceeds the quantile when fewer than j values lie below it.
        too_high = np.where(ranks > 0, scipy.special.bdtr(np.maximum(ranks - 1, 0), self.n, self.p), 0.0)
        low = max(int(np.sum(too_high <= (1 - level) / 2)) - 1, 0)
        high = min(int(np.sum(too_high < (1 + level) / 2)), len(ranks) - 1)
        return around(self.estimate, self.nearby[..., low], self.nearby[..., high])


def share_above(sample: Sample, level: float) -> Outcome:
    """Return the sample's own P(X > level), with Clopper and Pearson's interval."""
    body = Body(sample, MEAN, {}, {}, lambda values: 1.0 * (values > level))
    share, variance = body.value(), body.standard_error({}) ** 2
    # Under censoring or dependence, the size of an independent, complete sample that is as precise.
    size = np.where(variance > 0, 1 + share * (1 - share) / variance, sample.n)
    return Outcome(share, BinomialUncertainty(share, size))


@dataclass(frozen=True)
class BinomialUncertainty:
    estimate: Numbers
    size: Numbers

    @property
    def standard_error(self) -> Numbers:
        low, high = self.limits(0.95, "skewed")
        return (high - low) / (2 * normal_quantile(0.95))

    def limits(self, level: float, method: str) -> Limits:
        if method != "skewed":
            return normal_limits(self.estimate, self.standard_error, level)
        hits, misses = self.size * self.estimate, self.size * (1 - self.estimate)
        low = scipy.special.betaincinv(hits, misses + 1, (1 - level) / 2)
        high = scipy.special.betaincinv(hits + 1, misses, (1 + level) / 2)
        return np.where(hits > 0, low, 0.0), np.where(misses > 0, high, 1.0)
