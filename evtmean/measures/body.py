"""The empirical part of a measure: the sample with each fitted tail pulled in to its threshold.

To first order its weighted integral is a mean of influences, one per value, which gives its variance
whether or not the data have one. Under censoring the sample's law is Kaplan and Meier's.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ..arrays import Counts, Numbers, Reals
from ..data.sample import Payoff, Sample, Winsorised
from ..results import TailSummary
from .body_sums import DirectSums, Influences, RunningSums
from .weights import Weight

# Dependence is measured on this many times the values that a tail's measure uses. Those alone show few
# clusters just when the estimate is too low.
_DEEPER = 4


@dataclass(frozen=True)
class Body:
    """``k`` and ``thresholds`` hold the size and the signed threshold of each side that has a fitted tail.

    They may be arrays along a path. ``payoff`` is a non-decreasing function of arrays, such as a layer's
    payment or an indicator. With it, the integral is that of the payoff of each value. If it has an
    attribute ``low``, it is constant up to there.
    """

    sample: Sample
    weight: Weight
    k: Mapping[str, Counts]
    thresholds: Mapping[str, Reals]
    payoff: Payoff | None = None

    @classmethod
    def inside(
        cls, tails: Sequence[TailSummary], sample: Sample, weight: Weight, payoff: Payoff | None = None
    ) -> Self:
        return cls(sample, weight, {t.side: t.k for t in tails}, {t.side: t.threshold for t in tails}, payoff)

    @cached_property
    def _sums(self) -> DirectSums | RunningSums:
        sample = self.sample
        ends = {"left": sample.lowest, "right": sample.highest, **self.thresholds}
        along = {side: k for side, k in self.k.items() if np.ndim(k)}
        if not along:
            winsorised = Winsorised(ends["left"], ends["right"], self.payoff)
            if not sample.is_batch and "censored" not in sample.known:
                side, depth = self._outer_part()
                if depth < sample.n / 3:
                    steps = sample.outer_steps(winsorised, side, depth)
                    return RunningSums(steps, self.weight, {"left": 0, "right": len(steps.levels) - 1})
            if sample.is_array:
                return DirectSums(sample, self.weight, winsorised)
        outermost = Winsorised(np.min(ends["left"]), np.max(ends["right"]), self.payoff)
        depths = {side: int(np.max(k)) + 1 for side, k in self.k.items()}
        steps = sample.steps(outermost, depths if self.weight.is_flat else {"right": sample.n})
        places = {side: steps.place(side, along.get(side, 0)) for side in ends}
        return RunningSums(steps, self.weight, places)

    def _outer_part(self) -> tuple[str, int]:
        """Return a side, and a rank on it inward of which the values make no difference."""
        sample, (side, share) = self.sample, support(self.weight)
        depth = math.ceil(sample.n * share) + 2
        # On files, a count deep in the sample would cost a pass of its own.
        if sample.is_array and (start := getattr(self.payoff, "low", None)) is not None:
            depth = min(depth, int(sample.count("right", start)) + 2)
        return side, depth

    def value(self) -> Numbers:
        return self._sums.value()

    def influences(self, orders: int) -> Influences:
        """Return the first 2 or 3 moments of the influences, were the values complete and independent."""
        return self._sums.influences(orders)

    def _cumulants(self, jumps: Mapping[str, Reals], orders: int) -> tuple[Numbers, Numbers, Numbers]:
        """Return a unit, and in it the influences' variance and, if ``orders`` is 3, their skewness.

        ``jumps`` holds, for each side, the further influence of a value beyond the threshold.
        """
        unit, moments, left, right = self.influences(orders)
        # A jump can dwarf the body, so the unit grows to hold it.
        larger = np.max(np.broadcast_arrays(unit, *map(np.abs, jumps.values())), axis=0)
        shrink = unit / larger
        moments = [moment * shrink**order for order, moment in enumerate(moments, 1)]
        shares = {side: self.sample.share(side, k) for side, k in self.k.items()}
        for side, jump in jumps.items():
            end = shrink * (right if side == "right" else left)
            moments = [
                moment + shares[side] * ((end + jump / larger) ** order - end**order)
                for order, moment in enumerate(moments, 1)
            ]
        mean = moments[0]
        complete = variance = np.maximum(moments[1] - mean**2, 0)
        if isinstance(self._sums, RunningSums) and "censored" in self.sample.known:
            end = self.thresholds.get("right", self.sample.highest)
            lost = self._sums.lost_to_censoring(
                larger, end, shares.get("right", 0.0), jumps.get("right", 0.0)
            )
            variance = variance + np.maximum(lost, 0)
        variance = variance * self.inflation()
        if orders == 2:
            return larger, variance, None
        # Censoring and dependence act as a smaller sample would, on the skewness too.
        third = moments[2] - 3 * mean * complete - mean**3
        return larger, variance, third / complete**1.5 * np.sqrt(variance / complete)

    def inflation(self) -> Numbers:
        """Return the factor by which dependence raises the variance, for the ranks that the measure uses."""
        sample = self.sample
        if sample.series is None:
            return 1.0
        side, depth = self._outer_part()
        if depth < sample.n / 2:
            reach = np.maximum(min(_DEEPER * depth, sample.n), self.k.get(side, 0))
            return sample.series.of_tail(side, reach)
        # A deviation, or a weight that stresses a tail, feels clusters of volatility that cancel in a mean.
        sides = () if self.weight.is_flat and self.payoff is None else ("left", "right")
        return max([sample.series.of_mean, *(sample.series.of_tail(each, sample.n // 2) for each in sides)])

    def standard_error(self, jumps: Mapping[str, Reals]) -> Numbers:
        unit, variance, _ = self._cumulants(jumps, 2)
        return unit * np.sqrt(variance / (self.sample.n - (not jumps)))

    def error_and_skewness(self, jumps: Mapping[str, Reals]) -> tuple[Numbers, Numbers]:
        """Return the standard error of the weighted integral, and its skewness."""
        unit, variance, skewness = self._cumulants(jumps, 3)
        n = self.sample.n
        return unit * np.sqrt(variance / (n - 1)), np.clip(np.nan_to_num(skewness / np.sqrt(n)), -1, 1)


def support(weight: Weight) -> tuple[str, float]:
    """Return a side, and the share of the law on that side that holds all the weight."""
    shares = {side: turned.plateau for side in ("right", "left") if (turned := weight.toward(side))}
    return min(shares.items(), key=lambda item: item[1])
