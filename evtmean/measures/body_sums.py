"""The body's integral and the moments of its influences: by direct sums, or by running sums over steps."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Counts, Floats, Reals, blocks, reals
from ..data.sample import Sample, Steps, Winsorised
from .weights import Weight

# The unit of influences that are all 0.
_TINY = 1e-300


class Influences(NamedTuple):
    """Their moments from the first up, and their values at the two ends, in a unit that cannot overflow."""

    unit: Reals
    moments: list[Reals]
    left: Reals
    right: Reals


@dataclass(frozen=True)
class DirectSums:
    """For an array, or a batch of them, at one k. Under a flat weight the values need not be sorted."""

    sample: Sample
    weight: Weight
    winsorised: Winsorised

    def _survival(self, start: int, stop: int) -> Floats:
        """The share of the sample above each gap between neighbours."""
        n = self.sample.n
        return np.arange(n - 1.0 - start, n - 1 - stop, -1) / n

    @cached_property
    def _flat(self) -> tuple[Reals, Influences]:
        """The mean, and its influences, in one pass."""
        (low, high), n = self.winsorised.ends, self.sample.n
        unit = _unit(high - low, high)
        total, sums = np.zeros(unit.shape), np.zeros((3, *unit.shape))
        for start, stop in blocks(n):
            part = self.winsorised(self.sample.values[..., start:stop])
            total += part.sum(axis=-1)
            part -= low[..., None]
            sums += _power_sums(part, unit)
        return total / n, Influences(unit, list(sums / n), 0.0, (high - low) / unit)

    def value(self) -> Reals:
        if self.weight.is_flat:
            return self._flat[0]
        # Centring keeps a deviation exact for data far from zero.
        values, n = self.sample.sorted, self.sample.n
        centre = self.winsorised(values[..., [n // 2]]) if self.weight.is_spread else 0.0
        total: Reals = 0.0
        for start, stop in blocks(n):
            weights = -np.diff(self.weight.cumulative(self._survival(start - 1, stop)))
            total += np.vecdot(self.winsorised(values[..., start:stop]) - centre, weights)
        return total

    def _weighted_influences(self) -> Floats:
        """Return the influence of each value in order, less that of the lowest."""
        influence = np.zeros_like(self.sample.values)
        for start, stop in blocks(self.sample.n - 1):
            gaps = np.diff(self.winsorised(self.sample.sorted[..., start : stop + 1]))
            influence[..., start + 1 : stop + 1] = gaps * self.weight.density(self._survival(start, stop))
        return np.cumsum(influence, axis=-1, out=influence)

    def influences(self, orders: int) -> Influences:
        if self.weight.is_flat:
            found = self._flat[1]
            return found._replace(moments=found.moments[:orders])
        influence = self._weighted_influences()
        unit = _unit(np.maximum(influence.max(axis=-1), -influence.min(axis=-1)), self.winsorised.ends[1])
        top = influence[..., -1] / unit
        sums = np.sum([_power_sums(influence[..., slice(*ends)], unit) for ends in blocks(self.sample.n)], 0)
        return Influences(unit, list(sums / self.sample.n)[:orders], 0.0, top)


def _unit(span: Reals, size: Reals) -> Floats:
    return np.asarray(np.maximum(np.maximum(span, 1e-8 * np.abs(size)), _TINY))


def _power_sums(part: Floats, unit: Floats) -> Floats:
    """Return the sums of the first three powers of ``part``, which is divided by ``unit`` in place."""
    part *= 1 / unit[..., None]
    squares = part * part
    return np.array([part.sum(axis=-1), squares.sum(axis=-1), np.vecdot(squares, part)])


@dataclass(frozen=True)
class RunningSums:
    """For any one sample, at one k or along many.

    Sums run outward from zero, so that no tail's large values swamp the rest. ``places`` holds the step at
    each side's threshold, or at its end.
    """

    steps: Steps
    weight: Weight
    places: Mapping[str, Counts]

    @cached_property
    def _pivot(self) -> int:
        zero = np.searchsorted(self.steps.levels, 0)
        return int(np.clip(zero, np.max(self.places["left"]), np.min(self.places["right"])))

    def _outward_sums(self, per_gap: Floats) -> Floats:
        """Return, for each step, the sum of the terms of the gaps between it and the pivot."""
        sums, pivot = np.empty(len(per_gap) + 1), self._pivot
        sums[pivot] = 0
        np.cumsum(per_gap[pivot:], out=sums[pivot + 1 :])
        np.cumsum(per_gap[:pivot][::-1], out=sums[:pivot][::-1])
        return sums

    def _at_thresholds(self, per_step: Floats) -> tuple[Reals, Reals]:
        return per_step[self.places["left"]], per_step[self.places["right"]]

    def value(self) -> Reals:
        total, pivot = self.weight.cumulative(1.0), self._pivot
        terms, beyond = np.diff(self.steps.paid), np.asarray(self.weight.cumulative(self.steps.above[:-1]))
        terms[:pivot] *= beyond[:pivot] - total
        terms[pivot:] *= beyond[pivot:]
        left, right = self._at_thresholds(self._outward_sums(terms))
        return reals(right + (left + total * self.steps.paid[pivot]))

    @cached_property
    def _rises(self) -> Floats:
        """The change in influence over each gap."""
        return np.asarray(np.diff(self.steps.paid) * self.weight.density(self.steps.above[:-1]))

    def influences(self, orders: int) -> Influences:
        influence = self._outward_sums(self._rises)
        influence[: self._pivot] *= -1
        # Midway between the largest and the least that matters, so that squares stay within range.
        reach = np.maximum(*map(np.abs, self._at_thresholds(influence)))
        largest = max(influence.max(), -influence.min(), _TINY)
        unit = np.sqrt(largest) * np.sqrt(np.min(reach, where=reach > 0, initial=largest))
        influence /= unit
        left, right = self._at_thresholds(influence)
        masses = np.broadcast_to(self.steps.masses, influence.shape)
        below = np.append(0.0, np.cumsum(masses[: np.max(self.places["left"])]))[self.places["left"]]
        above = self.steps.above[self.places["right"]]

        def moment(power: int) -> Reals:
            terms = np.delete(influence**power * masses, self._pivot)
            inner = sum(self._at_thresholds(self._outward_sums(terms)))
            return reals(inner + below * left**power + above * right**power)

        return Influences(unit, [moment(order) for order in range(1, orders + 1)], left, right)

    def lost_to_censoring(self, unit: Reals, threshold: Reals, share: Reals, jump: Reals) -> Reals:
        """Return what Greenwood's formula adds to the influences' variance, in the square of ``unit``.

        A step down in the survival function from S to S' moves the integral in proportion to A, the
        weighted area beyond it. It adds A^2 (1/S' - 1/S) to the variance, over the chance of being observed.
        ``share`` lies beyond the right ``threshold``, and ``jump`` is the influence of a value there.
        """
        levels, above, observed = self.steps.levels, self.steps.above, self.steps.observed
        assert observed is not None
        scale = np.min(unit)
        area = np.append(0.0, np.cumsum(self._rises / scale * above[:-1]))
        before, odds = np.append(1.0, above[:-1]), 1 / observed - 1
        terms = ((1 / above - 1 / before) * odds)[:-1]
        # Of the values equal to the threshold, those outside the tail count.
        end = np.searchsorted(levels, threshold)
        at_end = np.where(share > 0, (np.divide(1, share) - 1 / before[end]) * odds[end], 0.0)
        zeroth, first, second = (np.append(0.0, np.cumsum(terms * area[:-1] ** j))[end] for j in range(3))
        whole, shrink = (area[end] * scale + share * jump) / unit, scale / unit
        inner = whole**2 * zeroth - 2 * whole * shrink * first + shrink**2 * second
        return reals(inner + at_end * (share * jump / unit) ** 2)
