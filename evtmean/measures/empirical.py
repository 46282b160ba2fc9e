"""Measures of the sample as it stands, with no fitted tail."""

import bisect
import math
from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Floats, Numbers
from ..batch import OneAtATime, Outcome
from ..data.sample import Payoff, Sample
from ..data.table import CensoredSample
from ..notes import Notes
from ..uncertainty import Limits, NormalError, Uncertainty, around, normal_limits, normal_quantile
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
    ends = possible_range(sample, MEAN)
    if np.any(error == 0):
        return Outcome(estimate, _without_spread(sample, weight, pay, estimate, notes))
    low, high = (-np.inf, np.inf) if weight.is_spread else pay(np.array(sample.bound))
    hidden = _hidden_weight(sample, weight, notes)
    # Where the hidden values are put decides the upper limit: as high as they may be.
    unseen = np.nan_to_num(hidden * (pay(ends[1]) - pay(sample.highest)), posinf=np.inf) if hidden else 0.0
    if not sample.known:
        return Outcome(estimate, NormalError(estimate, error))
    return Outcome(estimate, _Bounded(NormalError(estimate, error), unseen, (low, high)))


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
    """A normal interval that reaches further up by ``unseen``, and stays within ``bounds``."""

    normal: NormalError
    unseen: Numbers
    bounds: Limits

    @property
    def standard_error(self) -> Numbers:
        return self.normal.standard_error

    def limits(self, level: float, method: str) -> Limits:
        low, high = self.normal.limits(level, method)
        return np.clip(low, *self.bounds), np.clip(high + self.unseen, *self.bounds)


class _FromLimits:
    """An uncertainty that is its limits; the standard error is that of a normal interval as long."""

    estimate: Numbers

    def _limits(self, level: float) -> Limits:
        raise NotImplementedError

    @property
    def standard_error(self) -> Numbers:
        low, high = self._limits(0.95)
        return (high - low) / (2 * normal_quantile(0.95))

    def limits(self, level: float, method: str) -> Limits:
        if method == "skewed":
            return self._limits(level)
        return normal_limits(self.estimate, self.standard_error, level)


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

    def _limits(self, level: float) -> Limits:
        missed = -math.expm1(math.log((1 - level) / 2) / self.size)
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
    n, p = sample.n, 1 - weight.beyond if weight.side == "right" else weight.beyond
    inflation = Body(sample, weight, {}, {}).inflation()
    if isinstance(sample, CensoredSample):
        return _censored_quantile(sample, p, inflation, notes)
    rank = max(1, math.ceil(n * p * (1 - 1e-14)))
    reach = math.ceil(_REACH * (math.sqrt(n * p * (1 - p) * inflation) + 3 * inflation))
    stride = 1 + 2 * reach // _MOST_RANKS
    ranks = np.unique(np.clip(rank + stride * np.arange(-reach // stride, reach // stride + 1), 0, n + 1))
    seen = np.clip(ranks, 1, n)
    nearby = sample.at_ranks("right", n + 1 - seen) if p > 0.5 else -sample.at_ranks("left", seen)
    # Ranks 0 and n + 1 are the ends of the possible range.
    bottom, top = (np.expand_dims(end, -1) for end in possible_range(sample, weight))
    nearby = np.where(ranks == 0, bottom, np.where(ranks > n, top, nearby))
    estimate = nearby[..., np.searchsorted(ranks, rank)]
    # The order statistic of rank j exceeds the quantile when fewer than j values lie below it.
    fewer = np.where(ranks > 0, (ranks - 1) / inflation, -1)
    chances = _Binomials(fewer, np.broadcast_to(n / inflation, ranks.shape), p)
    resolution = _resolution(sample, weight, estimate, nearby)
    return Outcome(estimate, RankUncertainty(estimate, nearby, chances, resolution))


@dataclass(frozen=True)
class _Binomials:
    """The rising chances of at most ``counts`` successes in ``sizes`` trials, which need not be whole."""

    counts: Floats
    sizes: Floats
    p: float

    def _chance(self, place: int) -> float:
        count, size = self.counts[place], self.sizes[place]
        if not -1 < count < size:
            return float(count >= size)
        return float(scipy.special.betaincc(count + 1, size - count, self.p))

    def around(self, outside: float) -> tuple[int, int]:
        """Return the last place with a chance up to ``outside``, and the first with 1 - ``outside``."""
        places = range(len(self.counts))
        first = bisect.bisect_right(places, outside, key=self._chance) - 1
        return max(first, 0), min(bisect.bisect_left(places, 1 - outside, key=self._chance), places[-1])


def _censored_quantile(sample: CensoredSample, p: float, inflation: float, notes: Notes) -> Outcome:
    """Kaplan and Meier's quantile. Each step has the binomial law that is as precise as Greenwood says."""
    n, weight = sample.n, QuantileWeight(1 - p)
    levels, above, sizes = sample.survival_curve()
    sizes = sizes / inflation
    bottom, top = possible_range(sample, weight)
    reached = np.flatnonzero(above <= (1 - p) * (1 + 1e-12))
    estimate = levels[reached[0]] if len(reached) else sample.highest
    notes.warn(
        "censored-top",
        "The quantile lies among the values that censoring hides, so the estimate is only the largest that "
        "was recorded. method='auto' extends the tail.",
        not len(reached),
    )
    # A level serves as a lower limit by the share before it, and as an upper one by the share through it.
    nearby = np.concatenate([[bottom], np.repeat(levels, 2), [sample.highest, top]])
    sizes = np.repeat(np.append(n / inflation, sizes), 2)
    counts = sizes * np.repeat(np.append(0, 1 - above), 2) - np.resize([1 / inflation, 0], len(sizes))
    chances = _Binomials(np.concatenate([[-1], counts[1:], [n]]), np.append(sizes, n), p)
    first, last = chances.around(1e-16)
    near = np.arange(first, last + 1)
    chances = _Binomials(chances.counts[near], chances.sizes[near], p)
    resolution = _resolution(sample, weight, estimate, nearby[near])
    return Outcome(estimate, RankUncertainty(estimate, nearby[near], chances, resolution))


def _resolution(sample: Sample, weight: Weight, estimate: Numbers, nearby: Floats) -> Limits:
    """Return the points half way to the distinct values beside the estimate, if it is tied.

    Values between them may have been recorded as the estimate. At an end of the sample the one gap serves
    for both sides.
    """
    if np.all(np.count_nonzero(nearby == np.expand_dims(estimate, -1), axis=-1) < 2):
        return estimate, estimate
    if sample.is_batch:
        raise OneAtATime
    lower, higher = nearby[nearby < estimate], nearby[nearby > estimate]
    if len(lower) and len(higher) and np.isfinite(lower[-1] + higher[0]):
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

    ``too_high`` is the chance that each of ``nearby`` exceeds the quantile. Where both limits are one tied
    value, the interval is its ``resolution``.
    """

    estimate: Numbers
    nearby: Floats
    too_high: _Binomials
    resolution: Limits

    def _limits(self, level: float) -> Limits:
        first, last = self.too_high.around((1 - level) / 2)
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

    estimate: Numbers
    size: Numbers
    is_ceiling: Numbers = False

    def _limits(self, level: float) -> Limits:
        hits, misses = self.size * self.estimate, self.size * (1 - self.estimate)
        low = scipy.special.betaincinv(hits, misses + 1, (1 - level) / 2)
        high = scipy.special.betaincinv(hits + 1, misses, (1 + level) / 2)
        return np.where((hits > 0) & ~np.asarray(self.is_ceiling), low, 0.0), np.where(misses > 0, high, 1.0)
