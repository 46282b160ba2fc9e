"""One side under the default method: the curves drawn from its posterior, and the estimate among them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from ..arrays import Floats
from ..data.sample import Sample
from ..measures.weights import QuantileWeight, Weight
from .bins import Bins, nominal_depth
from .curves import Curves
from .library import cell_of, library
from .posterior import Picks, by_row
from .prior import PRIOR
from .sides import Side
from .stratified import DRAWS, Singles, normal_cubed, numbers_for

# The stretches of depth beyond the largest value. The last has the slope gamma, and is as good as endless.
_BEYOND = np.array([0.8, 1.1, 1.6, 2.6, 5, 14, 1e4], dtype=np.float32)
_MIDDLES = (_BEYOND.cumsum() - _BEYOND / 2)[:-1]
# Distances over the largest stay well above the smallest single float.
_NEAREST = 1e-25
# Bins are drawn a few at a time, so that about this many numbers go through each step in the cache.
_CACHED = 25_000
_QUARTER, _MIDDLE = DRAWS // 4, DRAWS // 2


@dataclass(frozen=True)
class DrawnTail:
    """``share_ratios`` are draws of the probability of reaching the threshold, over the sample's own."""

    sample: Sample
    side: Side
    bins: Bins
    picks: Picks
    share_ratios: Floats

    @cached_property
    def share(self) -> float:
        """The sample's own probability of reaching the threshold."""
        replaced = self.side.replaced
        return float(self.sample.share(self.side.name, replaced) * (replaced + 1) / replaced)

    def holds(self, weight: Weight) -> bool:
        """Whether all the weight lies in the curves, with room for the error of their threshold."""
        side = self.side
        rank = side.outer if isinstance(weight, QuantileWeight) else (side.replaced + 1) // 2
        return bool(weight.plateau <= self.sample.share(side.name, rank) * (1 + 1e-9))

    @cached_property
    def _slopes(self) -> Singles:
        """By bin that is drawn and then by stretch beyond the sample."""
        bins = self.bins
        cells = np.concatenate([bins.cells[bins.first_drawn :], cell_of(bins.depths[-1] + _MIDDLES)])
        table = np.concatenate([library().slopes[cells], library().gamma[None]])
        slopes = table.take(self.picks.models, axis=1, mode="wrap")
        slopes *= self.picks.factors
        return slopes

    @cached_property
    def curves(self) -> Curves:
        sample, side, bins, slopes = self.sample, self.side, self.bins, self._slopes
        values, edges = side.values[:, side.replaced :: -1], side.replaced - bins.ranks[bins.first_drawn :]
        origin, last = side.survey.origin[:, None], len(edges) - 1
        unit = values[:, -1:] - origin
        observed = np.log(
            np.maximum((np.maximum(values, side.values[:, [side.k]]) - origin) / unit, _NEAREST)
        )
        # Over the largest distance as the likelihood saw it, with ties given room.
        shifts = self.picks.shifts * np.exp(-bins.rises[bins.first_seen :].sum(axis=0))[:, None]

        heights, depths = np.empty((2, len(slopes) + 1, *slopes.shape[1:]), dtype=np.float32)
        heights[: last + 1] = observed.T[edges, :, None]
        depths[0] = -np.log((self.share * self.share_ratios).astype(np.float32))
        # Row by row is several times faster than cumsum along the first axis.
        for row, width in enumerate(chain(self._widths(shifts), _BEYOND)):
            np.add(depths[row], width, out=depths[row + 1])
        rises = _BEYOND[:, None, None] * slopes[last:]
        # Amounts that come in tiers, if they go on at all, go on by a step like the last ones.
        steps = np.diff(observed[:, -PRIOR.least_replaced :]).max(axis=1, initial=0)
        rises[0] += (np.minimum(steps, PRIOR.most_step) * side.survey.capped / PRIOR.cap_most)[:, None]
        for row, rise in enumerate(rises, last):
            np.add(heights[row], rise, out=heights[row + 1])
        expected = bins.depths[-side.replaced - 1 :]
        return Curves(
            values=values,
            observed_heights=observed,
            observed_depths=expected + (nominal_depth(sample, side.name, side.replaced) - expected[0]),
            shares=sample.share(side.name, np.arange(side.replaced, 0, -1)),
            edges=edges,
            heights=heights,
            depths=depths,
            reach=by_row(unit * np.maximum(1 + shifts, 1e-15), self.picks.settings),
            gamma=slopes[-1],
            ends=self._ends(),
        )

    def _widths(self, shifts: Floats) -> Iterator[Singles]:
        """Draw each bin's width in depth. It blends the sample's own with the rise over the model's slope.

        The first is worth the bin's events, and the second as many as its roughness and doubt leave it.
        """
        bins, drawn = self.bins, slice(self.bins.first_drawn, None)
        events, rises = np.maximum(bins.events[drawn, None, None], 1e-9), bins.rises[drawn, :, None]
        # By bin, sample and setting. A shift lowers the observed slope in the ratio of the distances.
        distances = np.exp(rises / 2 - rises[::-1].cumsum(axis=0)[::-1])
        observed = rises * bins.at_risk[drawn, :, None] / events * distances / np.abs(distances + shifts)
        trust = 1 / (library().misfit[bins.cells[drawn], None] + bins.doubt[drawn, :, None])
        worth = events + trust
        scale = bins.widths[drawn, None, None] / worth
        by_model = np.where(trust > 0, scale * trust * observed, 0.0)
        tables = np.array([by_model, scale * events, 1 / (3 * np.sqrt(worth))], dtype=np.float32)
        normals = numbers_for(self.side.name).widths[len(rises) - 1 :: -1]
        step = max(_CACHED // self.picks.settings.size, 1)
        for some in (slice(start, min(start + step, len(rises))) for start in range(0, len(rises), step)):
            by_model, own, spread = by_row(tables[:, some], self.picks.settings)
            yield from (by_model / self._slopes[some] + own) * normal_cubed(spread, normals[some])

    def _ends(self) -> Floats | None:
        side, survey, numbers = self.side, self.side.survey, numbers_for(self.side.name)
        bound = side.sign * self.sample.bound[side.name == "right"]
        if bound == np.inf and not survey.is_cut.any():
            return None
        ends = np.where(numbers.free < survey.freedom[:, None], bound, np.minimum(survey.end, bound)[:, None])
        return np.where(numbers.capped < survey.capped[:, None], side.values[:, :1], ends)

    @cached_property
    def _mean_excess(self) -> Floats:
        return self.curves.area()

    def excess(self, weight: Weight) -> Floats:
        """Return draws of what the tail adds, in size, to a body that is flat at the threshold."""
        return self._mean_excess if weight.is_flat else self.curves.excess(weight)

    @cached_property
    def _sorted_mean_excess(self) -> Floats:
        return np.sort(self._mean_excess)

    @cached_property
    def _central_place(self) -> Floats:
        """The place among sorted draws at which the mean's are near their mode, or add all that they may."""
        sample, side, draws = self.sample, self.side, self._sorted_mean_excess
        lower, median, upper = draws[:, [_QUARTER, _MIDDLE, -1 - _QUARTER]].T
        target = median - PRIOR.towards_mode * ((upper - median) - (median - lower))
        if sample.exact(side.name, side.replaced) == side.replaced:
            observed = side.values[:, : side.replaced] - self.curves.threshold
            unit = observed[:, :1] + 1e-300
            error = unit[:, 0] * np.linalg.norm(observed / unit, axis=1)
            target = np.minimum(target, (observed.sum(axis=1) + PRIOR.most_added * error) / sample.n)
        below = _QUARTER + (draws[:, _QUARTER + 1 : _MIDDLE] <= target[:, None]).sum(axis=1)
        low, high = by_row(draws, below[:, None] + [0, 1]).T
        return np.where(
            median < np.inf, below + np.fmin(np.fmax((target - low) / (high - low), 0), 1), _MIDDLE
        )

    def central(self, draws: Floats) -> Floats:
        """Return the estimate among draws of anything that a heavier tail raises: one rule for all."""
        ordered: Floats = self._sorted_mean_excess if draws is self._mean_excess else np.sort(draws)
        below, along = np.divmod(self._central_place, 1)
        low, high = by_row(ordered, below.astype(int)[:, None] + [0, 1]).T
        return np.asarray(np.where((along > 0) & (low < high), low + along * (high - low), low))

    @cached_property
    def index(self) -> Singles:
        """Draws of gamma, leaving aside any bend that lies beyond the sample."""
        at_edge, in_limit = self._slopes[-len(_BEYOND) - 1], self._slopes[-1]
        return np.asarray(np.where(library().bends[self.picks.models], at_edge, in_limit))

    @cached_property
    def gamma(self) -> Floats:
        return np.partition(self.index, _MIDDLE)[:, _MIDDLE].astype(float)
