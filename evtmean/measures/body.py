"""The empirical part of a measure: the sample with each fitted tail pulled in to its threshold.

To first order its weighted integral is a mean of independent influences, one per value, which gives
its variance whether or not the data have one.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Numbers, blocks
from ..data.sample import Sample
from .weights import Weight


class Influences(NamedTuple):
    """Their moments from the first up, and their values at the two ends, in a unit that cannot overflow."""

    unit: Numbers
    moments: list[Numbers]
    left: Numbers
    right: Numbers


@dataclass(frozen=True)
class Body:
    """``k`` and ``thresholds`` hold the size and the signed threshold of each side that has a fitted tail.

    ``payoff`` is a non-decreasing function of arrays, such as a layer's payment or an indicator. With it,
    the integral is that of the payoff of each value, after the tails are pulled in.
    """

    sample: Sample
    weight: Weight
    k: Mapping[str, Numbers]
    thresholds: Mapping[str, Numbers]
    payoff: Callable[[Floats], Floats] | None = None

    def _paid(self, values: Floats) -> Floats:
        return values if self.payoff is None else np.asarray(self.payoff(values), dtype=float)

    @property
    def _ends(self) -> tuple[Numbers, Numbers]:
        ends = {"left": self.sample.lowest, "right": self.sample.highest, **self.thresholds}
        return ends["left"], ends["right"]

    def _winsorised(self, values: Floats) -> Floats:
        return self._paid(np.clip(values, *(np.expand_dims(end, -1) for end in self._ends)))

    def _survival(self, start: int = 0, stop: int | None = None) -> Floats:
        """The share of the sample above each gap between neighbours."""
        n = self.sample.n
        return np.arange(n - 1.0 - start, 0 if stop is None else n - 1 - stop, -1) / n

    def value(self) -> Numbers:
        if self.weight.is_flat:
            return sum(part.sum(axis=-1) for part in self._winsorised_blocks()) / self.sample.n
        # Centring keeps a deviation exact for data far from zero.
        values, n = self.sample.sorted, self.sample.n
        centre = self._winsorised(values[..., [n // 2]]) if self.weight.is_spread else 0.0
        total: Numbers = 0.0
        for start, stop in blocks(n):
            weights = -np.diff(self.weight.cumulative(self._survival(start - 1, stop)))
            total += np.vecdot(self._winsorised(values[..., start:stop]) - centre, weights)
        return total

    def _winsorised_blocks(self) -> Iterator[Floats]:
        return (
            self._winsorised(self.sample.values[..., start:stop]) for start, stop in blocks(self.sample.n)
        )

    def _weighted_influences(self) -> Floats:
        """Return the influence of each value in order, less that of the lowest."""
        influence = np.zeros_like(self.sample.values)
        for start, stop in blocks(self.sample.n - 1):
            gaps = np.diff(self._winsorised(self.sample.sorted[..., start : stop + 1]))
            influence[..., start + 1 : stop + 1] = gaps * self.weight.density(self._survival(start, stop))
        return np.cumsum(influence, axis=-1, out=influence)

    def _influences(self, orders: int) -> Influences:
        low, high = (self._paid(np.asarray(end)) for end in self._ends)
        parts: Iterable[Floats]
        if self.weight.is_flat:
            parts = (
                np.subtract(part, np.expand_dims(low, -1), out=part) for part in self._winsorised_blocks()
            )
            top = unit = high - low
        else:
            influence = self._weighted_influences()
            parts, top = [influence], influence[..., -1].copy()
            unit = np.maximum(influence.max(axis=-1), -influence.min(axis=-1))
        unit = np.maximum(unit, 1e-8 * np.abs(high))
        unit = np.where(unit > 0, unit, self.sample.magnitude)
        sums = np.zeros((orders, *np.shape(unit)))
        for part in parts:
            part /= np.expand_dims(unit, -1)
            sums[:2] += part.sum(axis=-1), np.vecdot(part, part)
            if orders == 3:
                sums[2] += np.einsum("...i,...i,...i->...", part, part, part)
        return Influences(unit, list(sums / self.sample.n), 0.0, top / unit)

    def _moments(self, jumps: Mapping[str, Numbers], orders: int) -> tuple[Numbers, list[Numbers]]:
        """``jumps`` holds, for each side, the further influence of a value beyond the threshold."""
        unit, moments, left, right = self._influences(orders)
        # A jump can dwarf the body, so the unit grows to hold it.
        larger = np.max(np.broadcast_arrays(unit, *map(np.abs, jumps.values())), axis=0)
        shrink = unit / larger
        moments = [moment * shrink**order for order, moment in enumerate(moments, 1)]
        for side, jump in jumps.items():
            share, end = self.k[side] / self.sample.n, shrink * (right if side == "right" else left)
            moments = [
                moment + share * ((end + jump / larger) ** order - end**order)
                for order, moment in enumerate(moments, 1)
            ]
        return larger, moments

    def standard_error(self, jumps: Mapping[str, Numbers]) -> Numbers:
        unit, (mean, square) = self._moments(jumps, 2)
        return unit * np.sqrt(np.maximum(square - mean**2, 0) / (self.sample.n - (not jumps)))

    def error_and_skewness(self, jumps: Mapping[str, Numbers]) -> tuple[Numbers, Numbers]:
        """Return the standard error of the weighted integral, and its skewness."""
        unit, (mean, square, cube) = self._moments(jumps, 3)
        variance, n = np.maximum(square - mean**2, 0), self.sample.n
        skewness = (cube - 3 * mean * variance - mean**3) / (variance**1.5 * np.sqrt(n))
        return unit * np.sqrt(variance / (n - 1)), np.clip(np.nan_to_num(skewness), -1, 1)


class BodyPath(Body):
    """The same along k. Sums run outward from zero, so that no tail's large values swamp the rest."""

    @cached_property
    def _pivot(self) -> int:
        first_allowed = int(np.max(self.k.get("left", 0)))
        last_allowed = self.sample.n - 1 - int(np.max(self.k.get("right", 0)))
        return min(max(int(np.searchsorted(self.sample.sorted, 0)), first_allowed), last_allowed)

    def _outward_sums(self, per_gap: Floats) -> Floats:
        """Return, for each value, the sum of the terms of the gaps between it and the pivot."""
        sums, pivot = np.empty(self.sample.n), self._pivot
        sums[pivot] = 0
        np.cumsum(per_gap[pivot:], out=sums[pivot + 1 :])
        np.cumsum(per_gap[:pivot][::-1], out=sums[:pivot][::-1])
        return sums

    def _at_thresholds(self, per_value: Floats) -> tuple[Numbers, Numbers]:
        return per_value[self.k.get("left", 0)], per_value[::-1][self.k.get("right", 0)]

    def value(self) -> Numbers:
        values, total = self._paid(self.sample.sorted), self.weight.cumulative(1.0)
        terms = self.weight.cumulative(self._survival())
        terms[: self._pivot] -= total
        terms *= np.diff(values)
        left, right = self._at_thresholds(self._outward_sums(terms))
        return right + (left + total * values[self._pivot])

    def _influences(self, orders: int) -> Influences:
        nearest = min(np.abs(threshold).min() for threshold in self.thresholds.values())
        unit, n = np.sqrt(self.sample.magnitude) * np.sqrt(nearest), self.sample.n
        influence = self._outward_sums(
            np.diff(self._paid(self.sample.sorted)) / unit * self.weight.density(self._survival())
        )
        influence[: self._pivot] *= -1
        left, right = self._at_thresholds(influence)

        def moment(power: int) -> Numbers:
            inner = sum(self._at_thresholds(self._outward_sums(np.delete(influence, self._pivot) ** power)))
            return (inner + self.k.get("left", 0) * left**power + self.k.get("right", 0) * right**power) / n

        return Influences(unit, [moment(order) for order in range(1, orders + 1)], left, right)
