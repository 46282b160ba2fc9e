"""Dependence between rows in order of time: how much it raises a variance, and whether it is there.

Everything is computed from ranks, since the values themselves need not have a variance.
"""

import math
from functools import cache, cached_property

import numpy as np
import scipy

from ..arrays import Counts, Floats, Ints, Reals
from ..notes import Notes

# The spectrum is read at this many of the lowest frequencies, from sums over this many stretches.
_FREQUENCIES, _STRETCHES = 128, 1024
# A peak at frequency 0 is from 0.3 to 3,000 times the level beside it. It falls to half no sooner than at the
# fourth cosine, so the series is at least a dozen times as long as its memory.
_HEIGHTS, _NARROWEST = np.geomspace(0.3, 3000, 16), 4
# Independence has half the prior. Of the rest, half has no peak, and log a is even over this long a range.
_PRIOR_OF_NO_PEAK, _LEVELS = 0.5, 4.6
# The ratio is taken this many posterior standard deviations high. A series that happens to lack a large
# cluster has both a low estimate and a low ratio, so the ratio's mean would cover too seldom.
_MARGIN = 1.25
# Fewer values than this show too few clusters: a sample that happens to lack them would look independent.
_LEAST_DEPTH = 64
# With fewer effective values than this, the series is too short for its dependence to be measured.
_LEAST_EFFECTIVE = 25


def variance_ratio(sums: Floats, variance: float, n: int) -> float:
    """Return n Var(mean) / ``variance`` for a series, from its centred ``sums`` over equal stretches.

    Its squared cosine coefficients are nearly independent, with means f(j) = a (1 + b / (1 + (j / c)^2)),
    the low frequencies of noise plus an autoregression. The ratio is read from the posterior of log f(0),
    over a grid of b and c. So a short memory uses many frequencies, and a long one few.
    """
    count = min(_FREQUENCIES, max(n // 4, 4))
    squares = scipy.fft.dct(sums, norm="ortho")[1 : count + 1] ** 2 * len(sums) / (n * variance)
    inverse_shapes, log_prior, at_zero = _spectra(count)
    totals = np.maximum(inverse_shapes @ squares, 1e-300)
    log_weights = log_prior + math.lgamma(count / 2) - count / 2 * np.log(totals / 2) - math.log(_LEVELS)
    # The last hypothesis is independence, under which f is exactly 1.
    weights = scipy.special.softmax(np.append(log_weights, -squares.sum() / 2))
    logs = np.append(np.log(totals / (count - 1) * at_zero), 0.0)
    centre = weights @ logs
    spread = math.sqrt(weights @ (logs - centre) ** 2 + (1 - weights[-1]) * 2 / count)
    return max(math.exp(centre + _MARGIN * spread), 1.0)


@cache
def _spectra(count: int) -> tuple[Floats, Floats, Floats]:
    """Return 1/shape in rows, the log of each one's prior and constant, and its value at frequency 0."""
    grid = np.meshgrid(_HEIGHTS, np.geomspace(_NARROWEST, 2 * count, len(_HEIGHTS)))
    heights, widths = np.append(0, grid[0]), np.append(1, grid[1])
    shapes = 1 + heights[:, None] / (1 + (np.arange(1, count + 1) / widths[:, None]) ** 2)
    prior = np.where(heights == 0, _PRIOR_OF_NO_PEAK, (1 - _PRIOR_OF_NO_PEAK) / (len(heights) - 1))
    return 1 / shapes, np.log(prior) - np.log(shapes).sum(axis=1) / 2, 1 + heights


class Series:
    """One sample in order of time.

    An estimator's influence is replaced by a score of the same form in the ranks r: log(k/r) on the top k
    for a measure of the tail, and that less its mean of 1 for the tail's shape.
    """

    def __init__(self, values: Floats) -> None:
        self._values, self._n = values, len(values)
        self._stretches = min(self._n, _STRETCHES)
        self._ratios: dict[tuple[str, int, bool], float] = {}

    @cached_property
    def _ranked(self) -> tuple[Ints, Floats]:
        """The times in rising order of value, and the ranks. Equal values share one, whatever their times."""
        times = np.argsort(self._values)
        starts = np.flatnonzero(np.diff(self._values[times], prepend=-np.inf))
        lengths = np.diff(starts, append=self._n)
        return times, np.repeat(starts + (lengths + 1) / 2, lengths)

    def _from(self, side: str) -> tuple[Ints, Floats]:
        times, ranks = self._ranked
        return (times, ranks) if side == "left" else (times[::-1], self._n + 1 - ranks[::-1])

    def _ratio(self, times: Ints, scores: Floats) -> float:
        """The score is 0 at all other times."""
        n, stretches = self._n, self._stretches
        mean = scores.sum() / n
        variance = scores @ scores / n - mean**2
        lengths = np.diff(-(-np.arange(stretches + 1) * n // stretches))
        sums = np.bincount(times * stretches // n, scores, stretches) - mean * lengths
        return variance_ratio(sums, variance, n) if variance > 1e-12 / n else 1.0

    def _at_rung(self, side: str, rung: int, of_shape: bool) -> float:
        if (side, rung, of_shape) not in self._ratios:
            times, ranks = self._from(side)
            # Values tied with the k-th all count, or none would where the extreme is an atom.
            count = int(np.searchsorted(ranks, ranks[min(2**rung, self._n) - 1], "right"))
            scores = np.log((count + 0.5) / ranks[:count]) - of_shape
            self._ratios[side, rung, of_shape] = self._ratio(times[:count], scores)
        return self._ratios[side, rung, of_shape]

    def of_tail(self, side: str, k: Counts, *, of_shape: bool = False) -> Reals:
        """Return the ratio for the top k. It is interpolated between powers of 2, which serves a path too."""
        depth = np.log2(np.maximum(k, min(_LEAST_DEPTH, self._n / 4)))
        rungs = range(math.floor(np.min(depth)), math.ceil(np.max(depth)) + 1)
        return np.interp(depth, rungs, [self._at_rung(side, rung, of_shape) for rung in rungs])

    @cached_property
    def of_mean(self) -> float:
        """The ratio for a mean: its score is a logarithm toward each side of 0 that has values."""
        times, ranks = self._ranked
        lowest, highest = self._values[times[[0, -1]]]
        return self._ratio(times, (lowest < 0) * np.log(ranks) - (highest > 0) * np.log(self._n + 1 - ranks))

    def extremal_index(self, side: str) -> float:
        """Return Ferro and Segers's intervals estimator, on the top min(n/20, 4 sqrt(n)) values or 10."""
        times, ranks = self._from(side)
        k = min(max(min(self._n // 20, 4 * math.isqrt(self._n)), 10), self._n // 2)
        gaps = np.diff(np.sort(times[ranks <= max(k, ranks[0])])).astype(float)
        if len(gaps) < 2:
            return math.nan
        if gaps.max() <= 2:  # they are all one cluster
            return 1 / (len(gaps) + 1)
        return min(1.0, float(2 * np.mean(gaps - 1) ** 2 / np.mean((gaps - 1) * (gaps - 2))))

    def cluster_size(self, side: str) -> float:
        """Return the mean number of extremes that come together, which cannot exceed the variance ratio."""
        return float(np.fmin(1 / self.extremal_index(side), self.of_tail(side, 1)))

    def report(self, sides: list[str], notes: Notes) -> dict[str, float]:
        """Note what was found, and return the extremal index of each side; the first has the plain name."""
        indices = {side: self.extremal_index(side) for side in sides}
        found = " and ".join(f"{index:.2f} in the {side} tail" for side, index in indices.items())
        notes.tell(
            "serial",
            f"The interval allows for dependence between the rows. The extremal index is {found} (1 means "
            "that extremes come singly, and 0.5 in pairs on average).",
        )
        worst = max(self.of_mean, *(self.of_tail(side, self._n // 4) for side in sides))
        notes.warn(
            "long-memory",
            "The rows depend on each other over much of the series, as with a trend, a break or sorted "
            "values. The interval needs a stationary series that is long beside its memory, and may be too "
            "narrow.",
            worst > max(self._n / _LEAST_EFFECTIVE, 4),
        )
        return {"extremal_index" + f"_{side}" * (side != sides[0]): index for side, index in indices.items()}
