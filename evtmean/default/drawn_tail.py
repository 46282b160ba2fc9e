"""What one side of the sample adds to a measure under the default method."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy
from numpy.typing import NDArray

from ..arrays import Floats
from ..measures.weights import MEAN, PowerWeight, Weight
from .curve_integral import contributions
from .posterior import Bins, Curves, bins_for, draw_curves
from .sides import Side

# The mean's estimate exceeds the sample's by at most this many of the tail's naive standard errors. That
# bounds the loss when the tail stops just beyond the sample, which no data can show.
_MOST_ADDED = 0.6
# Bins that reach above this rank hold too few values for their mean to say more than their edges do.
_LEAST_RANK = 5


@dataclass(frozen=True)
class DrawnTail:
    """``excesses`` are draws of what the tail adds to a body that is flat at the threshold, in size."""

    side: Side
    weight: Weight
    n: int
    gamma: float
    excesses: Floats
    jumps: Floats  # the influence of one more value beyond the threshold
    diverges: NDArray[np.bool_]

    @classmethod
    def of(cls, side: Side, n: int, weight: Weight) -> Self:
        bins = bins_for(side.k, len(side.distances))
        knots = side.at_ranks(bins.ranks)
        unit, relative = knots[0], (knots - knots[0]) / knots[0]
        # Values that differ only in their last digits must not come out equal.
        relative = np.append(0.0, np.cumsum(np.maximum(np.diff(relative), 1e-15 * relative[1:] + 1e-18)))
        curves = draw_curves(relative, bins)
        depth = float(np.log(n + 0.5) - scipy.special.digamma(side.k + 1))
        corrections = np.ones(len(curves.widths) + 1)
        corrections[: len(bins.widths)] = _within_bins(side, unit, n, weight, bins, relative, depth)

        def integrate(depth: float) -> Floats:
            on_plateau, parts = contributions(curves, depth, weight)
            total: Floats = unit * (on_plateau + corrections @ parts)
            return np.where(np.isnan(total), np.inf, total)

        excesses = integrate(depth)
        # The slope in the log of the threshold's share; for the mean the excess is proportional to the share.
        slopes = excesses if weight.is_flat else (integrate(depth - 0.001) - excesses) / 0.001
        jumps = np.nan_to_num(slopes * (n / side.k), posinf=0.0, neginf=0.0)
        # Reversing one side's draws makes the two independent, and a mirrored sample's result the mirror.
        order = slice(None, None, 1 if side.name == "right" else -1)
        diverges = curves.gamma >= weight.gamma_limit
        return cls(side, weight, n, _median(curves.gamma), excesses[order], jumps[order], diverges[order])

    @property
    def sign(self) -> float:
        return self.weight.sign_on(self.side.name)

    @property
    def estimate(self) -> float:
        median = _median(self.excesses)
        if not self.weight.is_flat or np.isinf(median):
            return median
        largest, threshold = self.side.distances[[0, self.side.k]]
        observed = (self.side.distances[: self.side.k] - threshold) / largest
        return min(
            median, float(largest * (observed.sum() + _MOST_ADDED * np.linalg.norm(observed)) / self.n)
        )


def _median(draws: Floats) -> float:
    return float(np.partition(draws, len(draws) // 2)[len(draws) // 2])


def _within_bins(
    side: Side, unit: float, n: int, weight: Weight, bins: Bins, relative: Floats, depth: float
) -> Floats:
    """Return the ratio of the sample's own integral over each bin to that of a power through its edges.

    Scaling the draws by it restores what binning and unrounding took away.
    """
    smooth = weight if isinstance(weight, PowerWeight) else MEAN
    gaps = -np.diff(side.distances[: side.k + 1]) / unit
    terms = gaps * np.abs(smooth.cumulative(np.arange(1, side.k + 1) / n))
    observed = np.add.reduceat(terms, bins.ranks[:0:-1] - 1)[::-1]
    through_edges = Curves(
        np.ones(1), bins.widths[:, None], np.diff(np.log1p(relative))[:, None], np.zeros(1)
    )
    ratios = observed / contributions(through_edges, depth, smooth)[1][:-1, 0]
    return np.where((bins.ranks[1:] >= _LEAST_RANK) & np.isfinite(ratios), ratios, 1.0)
