"""A side's drawn quantile curves, and their integrals.

Within the sample a curve passes through the observed values, and it is their probabilities that are drawn.
Beyond the largest it follows its model. Draws lie along the last axis, and a depth here is -log P(X > x).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ..arrays import Floats, Reals
from ..measures.weights import MEAN, Weight
from .bins import Bins
from .library import BLOCK, cell_of, library
from .posterior import Picks
from .prior import PRIOR
from .sides import Side
from .stratified import Numbers, gamma_over_mean

# The stretches of depth beyond the largest value. The last has the slope gamma, and is as good as endless.
_BEYOND = np.array([0.7, 0.9, 1.2, 1.7, 2.5, 4, 7, 12, 1e4], dtype=np.float32)
_MIDDLES = (_BEYOND.cumsum() - _BEYOND / 2)[:-1]
# Shares stay above the smallest double, and distances over the largest above the smallest single.
_DEEPEST, _NEAREST = 700.0, 1e-25


@dataclass(frozen=True)
class Curves:
    """From one edge to the next, ``heights`` are linear in ``depths``.

    A height is log(distance / ``unit``) up to the largest value, whose distance is the unit. Beyond, it is
    log(1 + (x - largest) / ``reach``), where the reach is the largest's distance from the shifted origin.
    """

    # By observed value, outward from the threshold
    values: Floats
    observed_heights: Floats
    observed_depths: Floats
    shares: Floats  # the sample's own, between one value and the next
    edges: Floats  # the places among these of the bins' edges
    # By edge and draw
    heights: Floats
    depths: Floats
    # By draw
    reach: Floats
    gamma: Floats
    edge_slope: Floats  # at the largest value
    ends: Floats | None  # no value lies beyond
    # Of the whole
    unit: float
    surprises: Floats  # by bin, its slope over that of the models

    @classmethod
    def of(
        cls,
        side: Side,
        bins: Bins,
        picks: Picks,
        numbers: Numbers,
        *,
        shares: Floats,
        nominal_depth: float,
        first_depths: Floats,
        ends: Floats | None,
    ) -> Self:
        models, drawn = library(), slice(bins.first_drawn, None)
        values, edges = side.values[side.replaced :: -1], side.replaced - bins.ranks[drawn]
        unit, threshold = side.values[0] - side.origin, side.values[side.k] - side.origin
        relative = np.maximum((values - side.origin) / unit, max(threshold / unit, _NEAREST))
        heights = np.log(relative)

        count, factors = len(edges) - 1, picks.factors.astype(np.float32)
        cells = np.concatenate([bins.cells[drawn], cell_of(bins.depths[-1] + _MIDDLES)])
        slopes = models.slopes[cells].take(picks.models, axis=1)
        slopes *= factors
        gamma = models.gamma[picks.models] * picks.factors
        # The shift that the likelihood saw is that of values whose ties were given room.
        seen = np.exp(np.maximum(-bins.rises[bins.first_seen :].sum(), np.log(_NEAREST)))
        shifts = picks.shifts * seen
        widths, surprises = _widths(bins, slopes[:count], shifts, picks, numbers)

        steps = np.empty((count + len(_BEYOND) + 1, 2, len(gamma)), dtype=np.float32)
        steps[0, 0], steps[1 : count + 1, 0], steps[count + 1 :, 0] = first_depths, widths, _BEYOND[:, None]
        steps[: count + 1, 1] = 0
        np.multiply(slopes[count:], _BEYOND[:-1, None], out=steps[count + 1 : -1, 1])
        steps[-1, 1] = gamma * _BEYOND[-1]
        # Row by row is several times faster than cumsum down the columns.
        for before, row in zip(steps, steps[1:]):  # noqa: B905, RUF007
            row += before
        steps[: count + 1, 1] = heights[edges, None]
        depths = bins.depths[-len(values) :]
        return cls(
            values=values,
            observed_heights=heights,
            observed_depths=depths + (nominal_depth - depths[0]),
            shares=shares,
            edges=edges,
            heights=steps[:, 1],
            depths=steps[:, 0],
            reach=unit * np.maximum(1 + shifts, 1e-15),
            gamma=gamma,
            edge_slope=slopes[count - 1].astype(float),
            ends=ends,
            unit=float(unit),
            surprises=surprises,
        )

    @property
    def threshold(self) -> float:
        return float(self.values[0])

    def quantile(self, share: float) -> Floats:
        """Return the value that each curve passes with this probability, or the threshold if it is less."""
        depth, count = -np.log(share), len(self.edges)
        nominal = _across(depth, self.depths[:count], self.observed_depths[self.edges, None])
        place = np.interp(nominal, self.observed_depths, np.arange(len(self.values)))
        below = np.minimum(place.astype(int), len(self.values) - 2)
        rise = self._rises[below]
        inside = np.expm1((place - below) * rise) / np.expm1(rise) * np.diff(self.values)[below]
        height = _across(depth, self.depths[count - 1 :], self.heights[count - 1 :])
        beyond = self.values[-1] + self.reach * np.expm1(height)
        value = np.where(depth >= self.depths[count - 1], beyond, self.values[below] + inside)
        return value if self.ends is None else np.minimum(value, self.ends)

    def share_beyond(self, value: float) -> Floats:
        """Return each curve's probability of passing a value that is at or beyond the threshold."""
        shares = np.exp(-self._locate(value)[1])
        return shares if self.ends is None else np.where(value < self.ends, shares, 0.0)

    def excess(self, weight: Weight) -> Floats:
        """Return what each curve adds to the weighted integral of a law that ends at the threshold."""
        if weight.plateau == 1:
            return self.area(weight=weight)
        start = self.quantile(weight.plateau)
        return (
            start - self.threshold + (self.area(start, weight=weight) if weight.gamma_limit < np.inf else 0)
        )

    def area(self, low: Reals | None = None, high: Reals | None = None, weight: Weight = MEAN) -> Floats:
        """Return the integral of G(P(X > x)) over x from ``low`` to ``high``, beyond the threshold.

        Over a bin it is the sample's own, times the factor by which the drawn depths change it.
        """
        count = len(self.edges)
        if self.ends is not None:
            high = self.ends if high is None else np.minimum(high, self.ends)
        heights, depths = self.heights, self.depths
        nominal = self.observed_depths[self.edges, None]
        gaps = (self.values[1:] - self.values[:-1]) * np.abs(weight.cumulative(self.shares))
        own = np.concatenate([[0.0], gaps.cumsum()])
        own_at_edges = own[self.edges, None]
        nominal_heights = self.observed_heights[self.edges, None]
        for limit, cut in ((low, np.maximum), (high, np.minimum)):
            if limit is not None:
                height, depth, nominal_depth = self._locate(limit)
                heights, depths = cut(heights, height), cut(depths, depth)
                nominal_heights, nominal = cut(nominal_heights, height), cut(nominal, nominal_depth)
                own_at_edges = cut(own_at_edges, np.interp(limit, self.values, own))

        means = _mean_over_stretches(heights + _log_weight(weight, depths))
        nominal_means = _mean_over_stretches(nominal_heights + _log_weight(weight, nominal))
        masses = own_at_edges[1:] - own_at_edges[:-1]
        rises = heights[count:] - heights[count - 1 : -1]
        # Outside the limits a stretch is empty, but its mean need not be finite.
        inside = np.fmax(means[: count - 1] * (masses / nominal_means), 0).sum(axis=0)
        beyond = np.fmax(means[count - 1 :] * rises, 0).sum(axis=0)
        endless = np.isinf(means[-1]) & (rises[-1] > 0) | self.diverges(weight, high)
        return np.where(endless, np.inf, inside + self.reach * beyond)

    def diverges(self, weight: Weight, high: Reals | None = None) -> Floats:
        """Return whether each curve makes the weight's integral infinite."""
        high = self.ends if high is None else high
        heavy = self.gamma >= weight.gamma_limit
        return heavy if high is None else heavy & np.isinf(high)

    @cached_property
    def _rises(self) -> Floats:
        return np.maximum(np.diff(self.observed_heights), 1e-30)

    def _locate(self, value: Reals) -> tuple[Floats, Floats, Floats]:
        """Return the height of a value, its depth on each curve, and its depth in the sample."""
        count, largest = len(self.edges), self.values[-1]
        inner = np.minimum(np.maximum(value, self.threshold), largest)
        below = np.minimum(self.values.searchsorted(inner, "right") - 1, len(self.values) - 2)
        rise, gap = self._rises[below], self.values[below + 1] - self.values[below]
        along = np.where(
            inner < largest, np.log1p((inner - self.values[below]) / gap * np.expm1(rise)) / rise, 1
        )
        nominal = np.interp(below + along, np.arange(len(self.values)), self.observed_depths)
        height = np.log1p(np.maximum(value - largest, 0) / self.reach)
        depth = _across(height, self.heights[count - 1 :], self.depths[count - 1 :])
        if np.all(value >= largest):
            return height, depth, nominal
        inside = _across(nominal, self.observed_depths[self.edges, None], self.depths[:count])
        return (
            np.where(value < largest, self.observed_heights[below] + along * rise, height),
            np.where(value < largest, inside, depth),
            nominal,
        )


def _widths(
    bins: Bins, slopes: Floats, shifts: Floats, picks: Picks, numbers: Numbers
) -> tuple[Floats, Floats]:
    """Draw each bin's width in depth, and return too its observed slope over the models'.

    A bin's rate of events is gamma distributed: the model is worth ``trust`` events, beside those seen.
    """
    drawn, single = slice(bins.first_drawn, None), np.float32
    events, rises = np.maximum(bins.events[drawn], 1e-9), bins.rises[drawn]
    # A shift lowers the slope in the ratio of the distances, here in the middle of the bin.
    inverse_distances = np.exp(np.minimum(rises[::-1].cumsum()[::-1] - rises / 2, -np.log(_NEAREST)))
    expected = slopes * np.maximum(
        1 + inverse_distances.astype(single)[:, None] * shifts.astype(single), 1e-9
    )
    expected *= (events / (rises * bins.at_risk[drawn])).astype(single)[:, None]

    surprises = expected.shape[1] / expected.sum(axis=1, dtype=float)
    misfit = np.maximum(events * (surprises - 1 - np.log(surprises)) - PRIOR.surprise, 0) ** 2 / 4
    variances = library().misfit[bins.cells[drawn]] + (bins.lumpiness[drawn] + misfit)[:, None]
    trust = (1 / variances).astype(single).take(picks.models // BLOCK, axis=1)
    events = events.astype(single)[:, None]
    widths = gamma_over_mean(trust + events, numbers.widths[len(events) - 1 :: -1])
    widths *= (trust + events) / (trust * expected + events)
    widths *= bins.widths[drawn, None].astype(single)
    return widths, surprises


def _across(x: Reals, xs: Floats, ys: Floats) -> Floats:
    """Interpolate down each column, and stay flat outside."""
    xs, ys = np.broadcast_arrays(xs, ys)
    below = (xs[1:-1] <= x).sum(axis=0)
    columns = np.arange(xs.shape[1])
    x0, x1, y0, y1 = (table[row, columns].astype(float) for table in (xs, ys) for row in (below, below + 1))
    return np.asarray(y0 + (y1 - y0) * np.where(x < x1, np.fmax((x - x0) / (x1 - x0), 0), 1.0))


def _log_weight(weight: Weight, depths: Floats) -> Floats:
    """Return log G(s) at these depths. Far out, G is a power of s."""
    if weight.is_flat:
        return -depths
    within = np.minimum(depths, _DEEPEST, dtype=float)
    return np.asarray(
        np.log(np.abs(weight.cumulative(np.exp(-within)))) - weight.gamma_limit * (depths - within)
    )


def _mean_over_stretches(logs: Floats) -> Floats:
    """Return the mean of exp(``logs``) from each row to the next, between which the logs are linear."""
    ends = np.exp(logs)
    half = np.maximum(np.abs(logs[1:] - logs[:-1]), 1e-6) / 2
    return np.asarray((ends[1:] + ends[:-1]) * np.tanh(half) / (2 * half))
