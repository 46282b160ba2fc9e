"""Measures of the sample as it stands, with no fitted tail."""

import bisect
import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from ..arrays import Floats, Ints, Reals, Truths, reals
from ..batch import OneAtATime, Outcome
from ..data.sample import Payoff, Sample
from ..data.table import CensoredSample
from ..notes import Notes
from ..uncertainty import (
    Limits,
    NormalError,
    Spread,
    Uncertainty,
    around,
    normal_limits,
    normal_quantile,
    unseen_share,
)
from .body import Body, support
from .integral import possible_range
from .weights import MEAN, QuantileWeight, Weight

# The rank of a confidence limit is within this many standard deviations of the estimate's, at any level.
_REACH = 9
# Beyond this many ranks within that reach, only some are kept, and a limit is the next one outward.
_MOST_RANKS = 2**18


def empirical(sample: Sample, weight: Weight, notes: Notes, payoff: Payoff | None = None) -> Outcome:
    """Return the weighted integral of the values, or of their ``payoff``, under the sample's own law."""
    if isinstance(weight, QuantileWeight):
        return _quantile(sample, weight, notes)
    body = Body(sample, weight, {}, {}, payoff)
    estimate, error = body.value(), body.standard_error({})
    pay = payoff or np.asarray
    if np.any(error == 0):
        return Outcome(estimate, _without_spread(sample, weight, pay, estimate, notes))
    if not (sample.known or payoff):
        return Outcome(estimate, NormalError(estimate, error))
    low, high = (-np.inf, np.inf) if weight.is_spread else pay(np.array(sample.bound))
    # For the upper limit, what censoring hides is put as high as it may be.
    hidden = _hidden_weight(sample, weight, notes)
    unseen = hidden and hidden * (pay(possible_range(sample, MEAN)[1]) - pay(sample.highest))
    return Outcome(estimate, _Bounded(estimate, error, unseen, (low, high)))


def _hidden_weight(sample: Sample, weight: Weight, notes: Notes) -> float:
    """Return the weight of what lies beyond the largest value, if that is censored."""
    if "censored" not in sample.known or sample.exact("right", 1):
        return 0.0
    share = sample.share("right", 0)
    hidden = abs(float(weight.cumulative(share)))
    notes.warn(
        "censored-top",
        f"The largest value is censored, and an estimated {100 * share:.3g}% of the law lies beyond it. The "
        "sample's own estimate counts that as equal to it, and the sample cannot tell how far it reaches. "
        "method='auto' extends the tail.",
        hidden > 0,
    )
    return hidden


@dataclass(frozen=True)
class _Bounded:
    """A normal interval that reaches further up by ``unseen``, and stays within ``bounds``.

    It is no `Spread`, whose "normal" limits would leave out what censoring hides.
    """

    estimate: Reals
    standard_error: Reals
    unseen: Reals
    bounds: Limits

    def limits(self, level: float, method: str) -> Limits:
        low, high = normal_limits(self.estimate, self.standard_error, level)
        return np.clip(low, *self.bounds), np.clip(high + self.unseen, *self.bounds)


class _FromLimits(Spread):
    """An uncertainty that is its limits; the standard error is that of a normal interval as long."""

    @property
    def standard_error(self) -> Reals:
        low, high = self.skewed(0.95)
        return reals((high - low) / (2 * normal_quantile(0.95)))

    def asymptotic_error(self) -> Reals:
        return self.standard_error


def _without_spread(
    sample: Sample, weight: Weight, pay: Payoff, estimate: float, notes: Notes
) -> Uncertainty:
    """All the values that count are equal, or there are none, so only what was not seen gives an interval."""
    if sample.is_batch:
        raise OneAtATime
    side, share = support(weight)
    notes.warn(
        "beyond-sample",
        "The sample's values show no spread where this measure lies, so its own estimate says little. The "
        "interval allows for values that were not seen; method='auto' extends the tail.",
    )
    bottom, top = pay(np.array(possible_range(sample, MEAN)))
    inner = None
    if share < 1:
        inner = _quantile(sample, QuantileWeight(share, side), Notes()).uncertainty
        bottom, top = (estimate, top) if side == "right" else (bottom, estimate)
    size = sample.n / sample.inflation(side, 1)
    hidden = sample.share("right", 0) if _hidden_weight(sample, weight, notes) else 0.0
    return _Unseen(estimate, weight, size, hidden, (bottom, top), inner)


@dataclass(frozen=True)
class _Unseen(_FromLimits):
    """Moves to either end of the ``possible`` range as much of the law as the sample may have missed.

    A shortfall lies beyond its quantile, so that gives its ``inner`` limit.
    """

    estimate: float
    weight: Weight
    size: float
    hidden: float
    possible: Limits
    inner: Uncertainty | None

    def skewed(self, level: float) -> Limits:
        missed = unseen_share(self.size, level)
        down, up = (
            1 - self.weight.cumulative(1 - missed),
            self.weight.cumulative(min(missed + self.hidden, 1)),
        )
        low, high = (
            self.estimate + (moved * (end - self.estimate) if moved and end != self.estimate else 0.0)
            for moved, end in zip((down, up), self.possible, strict=True)
        )
        if self.inner is None:
            return low, high
        inner_low, inner_high = self.inner.limits(level, "skewed")
        return min(low, inner_low), max(high, inner_high)


def _quantile(sample: Sample, weight: QuantileWeight, notes: Notes) -> Outcome:
    if isinstance(sample, CensoredSample):
        return _censored_quantile(sample, weight, notes)
    n, p, inflation = sample.n, _level(weight), Body(sample, weight, {}, {}).inflation()
    rank = max(1, math.ceil(n * p * (1 - 1e-14)))
    reach = math.ceil(_REACH * (math.sqrt(n * p * (1 - p) * inflation) + 3 * inflation))
    stride = 1 + 2 * reach // _MOST_RANKS
    ranks = rank + stride * np.arange(-reach // stride, reach // stride + 1)
    ranks = np.concatenate([[0], ranks[(ranks > 0) & (ranks <= n)], [n + 1]])
    seen = np.clip(ranks, *ranks[[1, -2]])
    nearby = sample.at_ranks("right", n + 1 - seen) if p > 0.5 else -sample.at_ranks("left", seen)
    # Ranks 0 and n + 1 are the ends of the possible range.
    bottom, top = (np.expand_dims(end, -1) for end in possible_range(sample, weight))
    nearby = np.where(ranks == 0, bottom, np.where(ranks > n, top, nearby))
    estimate = nearby[..., np.searchsorted(ranks, rank)]
    positions = _Positions.of(sample, weight, ranks, n + 1 - ranks)
    return Outcome(
        estimate, RankUncertainty(estimate, nearby, positions, _resolution(sample, weight, estimate, nearby))
    )


def _level(weight: QuantileWeight) -> float:
    return 1 - weight.beyond if weight.side == "right" else weight.beyond


@dataclass(frozen=True)
class _Positions:
    """The probability below each of some rising values, which has the law Beta(``below``, ``above``)."""

    below: Floats
    above: Floats
    p: float

    @classmethod
    def of(cls, sample: Sample, weight: QuantileWeight, below: Floats | Ints, above: Floats | Ints) -> Self:
        """``below`` and ``above`` are the ranks from either end, were the values independent."""
        inflation = Body(sample, weight, {}, {}).inflation()
        # A value lies on average in the middle of its cluster, whose other values are no further evidence.
        more = (sample.cluster_size(weight.side) - 1) / 2
        if weight.side == "right":
            above = above + more * (above > 0)
        else:
            below = below + more * (below > 0)
        return cls(below / inflation, above / inflation, _level(weight))

    def _too_high(self, place: int) -> float:
        """Return the chance that a value exceeds the quantile."""
        below, above = self.below[place], self.above[place]
        return float(scipy.special.betaincc(below, above, self.p) if min(below, above) > 0 else below > 0)

    def around(self, outside: float) -> tuple[int, int]:
        """Return the nearest places that are too high, and too low, with a chance of at most ``outside``."""
        places = range(len(self.below))
        first = bisect.bisect_right(places, outside, key=self._too_high) - 1
        return max(first, 0), min(bisect.bisect_left(places, 1 - outside, key=self._too_high), places[-1])


def _censored_quantile(sample: CensoredSample, weight: QuantileWeight, notes: Notes) -> Outcome:
    """Kaplan and Meier's quantile. Each step is ranked as in the complete sample that is as precise."""
    levels, above, sizes = sample.survival_curve()
    reached = np.flatnonzero(above <= (1 - _level(weight)) * (1 + 1e-12))
    estimate = levels[reached[0]] if len(reached) else sample.highest
    notes.warn(
        "censored-top",
        "The quantile lies among the values that censoring hides, so the estimate is only the largest that "
        "was recorded. method='auto' extends the tail.",
        not len(reached),
    )
    # Each stretch between exact values has two ends: the last of the values below it, and the next.
    bottom, top = possible_range(sample, weight)
    nearby = np.concatenate([[bottom], np.repeat(levels, 2), [sample.highest if above[-1] else top, top]])
    sizes, above = np.repeat(np.append(sample.n, sizes), 2), np.repeat(np.append(1, above), 2)
    is_next = np.arange(len(sizes)) % 2
    ranks = np.append(sizes * (1 - above) + is_next, sample.n), np.append(sizes * above + 1 - is_next, 0)
    first, last = _Positions.of(sample, weight, *ranks).around(1e-16)
    near = np.arange(first, last + 1)
    positions = _Positions.of(sample, weight, ranks[0][near], ranks[1][near])
    resolution = _resolution(sample, weight, estimate, nearby[near])
    return Outcome(estimate, RankUncertainty(estimate, nearby[near], positions, resolution))


def _resolution(sample: Sample, weight: Weight, estimate: Reals, nearby: Floats) -> Limits:
    """Return the points half way to the distinct values beside the estimate, if it is tied.

    Values between them may have been recorded as the estimate. At an end of the sample the one gap serves
    for both sides.
    """
    if np.all(np.count_nonzero(nearby == np.expand_dims(estimate, -1), axis=-1) < 2):
        return estimate, estimate
    if sample.is_batch:
        raise OneAtATime
    seen = nearby[1:-1]
    lower, higher = seen[seen < estimate], seen[seen > estimate]
    if len(lower) and len(higher):
        below, above = lower[-1], higher[0]
    else:
        ranks = np.array([sample.n + 1 - sample.count("left", estimate), sample.count("right", estimate)])
        below, above = sample.at_ranks("right", np.clip(ranks, 1, sample.n))
    down, up = (estimate - below) / 2, (above - estimate) / 2
    low, high = np.clip([estimate - (down or up), estimate + (up or down)], *possible_range(sample, weight))
    return low, high


@dataclass(frozen=True)
class RankUncertainty(_FromLimits):
    """The distribution-free interval between two order statistics.

    Where both limits are one tied value, the interval is its ``resolution``.
    """

    estimate: Reals
    nearby: Floats
    positions: _Positions
    resolution: Limits

    def skewed(self, level: float) -> Limits:
        first, last = self.positions.around((1 - level) / 2)
        low, high = around(self.estimate, self.nearby[..., first], self.nearby[..., last])
        return np.where(low < high, low, self.resolution[0]), np.where(low < high, high, self.resolution[1])


def share_above(sample: Sample, level: float) -> Outcome:
    """Return the sample's own P(X > level), with Clopper and Pearson's interval."""
    if isinstance(sample, CensoredSample):
        levels, above, sizes = sample.survival_curve()
        step = np.searchsorted(levels, level, "right")
        share, size = np.append(1.0, above)[step], np.append(sample.n, sizes)[step]
    else:
        share, size = sample.count("right", level) / sample.n, sample.n
    rarer = (
        QuantileWeight(np.min(share)) if np.min(share) < 0.5 else QuantileWeight(1 - np.max(share), "left")
    )
    size = size / Body(sample, rarer, {}, {}).inflation()
    # Beyond a largest value that is censored, the share can be anything up to what is left there.
    return Outcome(share, BinomialUncertainty(share, size, is_ceiling=level > sample.highest))


@dataclass(frozen=True)
class BinomialUncertainty(_FromLimits):
    """``size`` is that of an independent, complete sample that is as precise."""

    estimate: Reals
    size: Reals
    is_ceiling: Truths = False

    def skewed(self, level: float) -> Limits:
        hits, misses = self.size * self.estimate, self.size * (1 - self.estimate)
        low = scipy.special.betaincinv(hits, misses + 1, (1 - level) / 2)
        high = scipy.special.betaincinv(hits + 1, misses, (1 + level) / 2)
        return np.where((hits > 0) & ~np.asarray(self.is_ceiling), low, 0.0), np.where(misses > 0, high, 1.0)
