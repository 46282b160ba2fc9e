"""A side's drawn quantile curves: how they are read, and integrated.

Within the sample a curve passes through the observed values, and it is their probabilities that are drawn.
Beyond the largest it follows its model. A depth here is -log P(X > x). The last two axes of an array are
the sample and the draw.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, Reals
from ..data.sample import Flags
from ..measures.weights import MEAN, Weight
from .posterior import by_row
from .stratified import Singles

# Shares stay above the smallest float.
_DEEPEST = 700.0
# Keeps a quotient of differences clear of 0/0, and of rounding.
_NUDGE = 1e-3


class _Place(NamedTuple):
    """Where a value lies: on the drawn curves, and among the observed values."""

    height: Floats
    depth: Floats
    observed_depth: Floats
    below: Ints  # the observed value at or below it
    along: Floats  # the share of the gap from that to the next


@dataclass(frozen=True)
class Curves:
    """From one edge to the next, ``heights`` are linear in ``depths``.

    Up to the largest value, a height is the log of the distance from the origin over the largest's. Beyond,
    it is log(1 + (x - largest) / ``reach``), with the largest's distance from the shifted origin.
    """

    # Of the observed values, outward from the threshold along the last axis
    values: Floats
    observed_heights: Floats
    observed_depths: Floats  # as expected, before any model
    shares: Floats  # the sample's own, between one value and the next
    edges: Ints  # the places among them of the bins' edges
    # By edge, of the bins and then of the stretches beyond the sample
    heights: Singles
    depths: Singles
    # By draw
    reach: Floats
    gamma: Singles
    ends: Floats | None  # no value lies beyond

    @property
    def threshold(self) -> Floats:
        return self.values[:, :1]

    def quantile(self, share: float) -> Floats:
        """Return the value that each curve passes with this probability, or the threshold if it is less."""
        depth, last = -np.log(share), len(self.edges) - 1
        observed = _across(depth, self.depths[: last + 1], self._edge_depths)
        place = np.interp(observed, self.observed_depths, np.arange(len(self.observed_depths)))
        below = np.minimum(place.astype(int), len(self.shares) - 1)
        start, gap, rise = by_row(self._gaps, below)
        inside = start + gap * (np.expm1((place - below) * rise) / np.expm1(rise))
        height = _across(depth, self.depths[last:], self.heights[last:])
        value = np.where(
            depth < self.depths[last], inside, self.values[:, -1:] + self.reach * np.expm1(height)
        )
        return value if self.ends is None else np.minimum(value, self.ends)

    def share_beyond(self, value: Reals) -> Floats:
        """Return each curve's probability of passing a value that is at or beyond the threshold."""
        shares = np.exp(-self._locate(value).depth)
        return shares if self.ends is None else np.where(value < self.ends, shares, 0.0)

    def excess(self, weight: Weight) -> Floats:
        """Return what each curve adds to the weighted integral of a law that ends at the threshold."""
        if -np.log(weight.plateau) <= self.depths[0].min():
            return self.area(weight=weight)
        start = self.quantile(weight.plateau)
        return (
            start - self.threshold + (self.area(start, weight=weight) if weight.gamma_limit < np.inf else 0)
        )

    def area(self, low: Reals | None = None, high: Reals | None = None, weight: Weight = MEAN) -> Floats:
        """Return the integral of G(P(X > x)) over x from ``low`` to ``high``, beyond the threshold.

        Over a bin it is the sample's own, times the factor by which the drawn depths change it.
        """
        if self.ends is not None:
            high = self.ends if high is None else np.minimum(high, self.ends)
        terms = self._gaps[1] * np.abs(weight.cumulative(self.shares))
        running = np.concatenate([np.zeros_like(self.threshold), terms.cumsum(axis=1)], axis=1)
        own, own_heights = (table.T[self.edges, :, None] for table in (running, self.observed_heights))
        heights, depths, own_depths = self.heights, self.depths, self._edge_depths
        for limit, cut in ((low, np.maximum), (high, np.minimum)):
            if limit is not None:
                at = self._locate(limit)
                heights, depths = cut(heights, at.height), cut(depths, at.depth)
                own_heights, own_depths = cut(own_heights, at.height), cut(own_depths, at.observed_depth)
                own = cut(own, by_row(running, at.below) + at.along * by_row(terms, at.below))

        last, unit = len(self.edges) - 1, running[:, -1:] + self.reach.max(axis=1, keepdims=True)
        means = _mean_over_stretches(_log_integrand(weight, heights, depths))
        scales = (
            (own[1:] - own[:-1])
            / unit
            / _mean_over_stretches(_log_integrand(weight, own_heights, own_depths))
        )
        means[:last] *= scales.astype(means.dtype, copy=False)
        rises = heights[last + 1 :] - heights[last:-1]
        means[last:] *= rises
        if high is not None:  # a stretch outside the limits is empty, though its mean need not be finite
            means[last:][~(rises > 0)] = 0
        total = unit * means[:last].sum(axis=0) + self.reach * means[last:].sum(axis=0)
        return np.where(np.isnan(total) | self.diverges(weight.gamma_limit, high), np.inf, total)

    def diverges(self, gamma_limit: float, high: Reals | None = None) -> Flags:
        """Return whether each curve goes on without end, with an index of at least this."""
        high = self.ends if high is None else high
        heavy = self.gamma >= gamma_limit
        return heavy if high is None else heavy & np.isinf(high)

    @cached_property
    def _edge_depths(self) -> Floats:
        return self.observed_depths[self.edges, None, None]

    @cached_property
    def _gaps(self) -> Floats:
        """Each observed value but the largest, the gap to the next, and the rise in height."""
        values, heights = self.values, self.observed_heights
        rises = np.maximum(heights[:, 1:] - heights[:, :-1], 1e-30)
        return np.array([values[:, :-1], values[:, 1:] - values[:, :-1], rises])

    def _locate(self, value: Reals) -> _Place:
        last, largest = len(self.edges) - 1, self.values[:, -1:]
        inner = np.minimum(np.maximum(value, self.threshold), largest)
        below = np.array(
            [row[1:-1].searchsorted(x, "right") for row, x in zip(self.values, inner, strict=True)]
        )
        start, gap, rise = by_row(self._gaps, below)
        along = np.where(inner < largest, (inner - start) / gap, 1.0)
        risen = np.log1p(along * np.expm1(rise))
        observed = np.interp(below + risen / rise, np.arange(len(self.observed_depths)), self.observed_depths)
        height = np.log1p(np.maximum(value - largest, 0) / self.reach)
        depth = _across(height, self.heights[last:], self.depths[last:])
        if (inside := value < largest).any():
            height = np.where(inside, by_row(self.observed_heights, below) + risen, height)
            depth = np.where(inside, _across(observed, self._edge_depths, self.depths[: last + 1]), depth)
        return _Place(height, depth, observed, below, along)


def _across(x: Reals, xs: Singles, ys: Singles) -> Floats:
    """Interpolate along the first axis, and stay flat outside."""
    shape = np.broadcast_shapes(xs.shape, ys.shape)[1:]
    below = np.broadcast_to((xs[1:-1] <= x).sum(axis=0, dtype=np.int8), shape).astype(int)
    own = np.arange(below.size).reshape(shape)

    def at(table: Singles, rows: Ints) -> Floats:
        return table.take(rows if table.size == len(table) else rows * own.size + own).astype(float)

    x0, x1, y0, y1 = (at(table, rows) for table in (xs, ys) for rows in (below, below + 1))
    return np.asarray(y0 + (y1 - y0) * np.where(x < x1, np.fmax((x - x0) / (x1 - x0), 0), 1.0))


def _log_integrand(weight: Weight, heights: Singles, depths: Singles) -> Singles:
    """Return the height plus log G(s). Far out, G is a power of s."""
    if weight.is_flat:
        return heights - depths
    within = np.minimum(depths, _DEEPEST, dtype=float)
    logs = np.log(np.abs(weight.cumulative(np.exp(-within))))
    return np.asarray(heights + logs - weight.gamma_limit * (depths - within))


def _mean_over_stretches(logs: Singles) -> Singles:
    """Return the mean of exp(``logs``) from each edge to the next, between which the logs are linear."""
    spans = logs[1:] - logs[:-1]
    np.abs(spans, out=spans)
    spans += _NUDGE
    ends = np.exp(logs, out=logs)
    means = ends[1:] - ends[:-1]
    np.abs(means, out=means)
    ends *= _NUDGE
    means += ends[:-1]
    means /= spans
    return np.asarray(means)
