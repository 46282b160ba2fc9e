"""One side of a sample under the default method: its bins, its posterior, and curves drawn from that."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..data.sample import Sample
from ..measures.weights import MEAN, Weight
from ..results import TailSummary
from .bins import Bins, nominal_depth
from .curves import Curves
from .library import library
from .posterior import Picks, Posterior
from .prior import PRIOR
from .sides import Side
from .stratified import DRAWS, Numbers

_PLACES = np.arange(DRAWS, dtype=float)
_MIDDLE = DRAWS // 2


@dataclass(frozen=True)
class DrawnTail:
    """``share_ratios`` are draws of the probability of reaching the threshold, over the sample's."""

    sample: Sample
    side: Side
    bins: Bins
    posterior: Posterior
    picks: Picks
    numbers: Numbers
    share_ratios: Floats

    @cached_property
    def share(self) -> float:
        """The sample's own probability of reaching the threshold."""
        replaced = self.side.replaced
        return float(self.sample.share(self.side.name, replaced) * (replaced + 1) / replaced)

    @cached_property
    def curves(self) -> Curves:
        sample, side = self.sample, self.side
        return Curves.of(
            side,
            self.bins,
            self.picks,
            self.numbers,
            shares=sample.share(side.name, np.arange(side.replaced, 0, -1)),
            nominal_depth=nominal_depth(sample, side.name, side.replaced),
            first_depths=-np.log((self.share * self.share_ratios).astype(np.float32)),
            ends=self._ends(),
        )

    @cached_property
    def probability_capped(self) -> float:
        """The probability that the law ends at the largest value, from the number that are tied with it."""
        values = self.side.values[: self.side.k + 1]
        closeness = PRIOR.cap_closeness * (values[0] - values[-1]) + 1e-12 * abs(values[0])
        if len(values) < 2 or values[0] - values[1] > closeness or not self.sample.exact(self.side.name, 1):
            return 0.0
        ties = np.fmax(1 - (values[0] - values[1:]) / closeness, values[1:] == values[0]).sum()
        return float(PRIOR.cap_most * ties**2 / (ties**2 + PRIOR.cap_half**2))

    def _ends(self) -> Floats | None:
        side = self.side
        bound = side.sign * self.sample.bound[side.name == "right"]
        if bound == np.inf and side.freedom == 1 and not self.probability_capped:
            return None
        ends = np.where(self.numbers.free < side.freedom, bound, min(side.end, bound))
        return np.where(self.numbers.capped < self.probability_capped, side.values[0], ends)

    @cached_property
    def _mean_excess(self) -> Floats:
        return self.curves.excess(MEAN)

    def excess(self, weight: Weight) -> Floats:
        """Return draws of what the tail adds, in size, to a body that is flat at the threshold."""
        return self._mean_excess if weight.is_flat else self.curves.excess(weight)

    @cached_property
    def _central_place(self) -> float:
        """The median's place among sorted draws, or the lower one at which the mean adds all that it may."""
        sample, side = self.sample, self.side
        draws = np.sort(self._mean_excess)
        if draws[_MIDDLE] == np.inf or sample.exact(side.name, side.replaced) < side.replaced:
            return _MIDDLE
        unit = self.curves.unit + abs(self.curves.threshold)
        observed = (side.values[: side.replaced] - self.curves.threshold) / unit
        most = unit * (observed.sum() + PRIOR.most_added * np.sqrt(observed @ observed)) / sample.n
        place = np.interp(most, draws[: _MIDDLE + 1], _PLACES[: _MIDDLE + 1])
        return max(float(place), PRIOR.least_level * DRAWS)

    def central(self, draws: Floats) -> float:
        """Return the estimate among draws of anything that a heavier tail raises: one rule for all."""
        below, along = divmod(self._central_place, 1)
        low, high = np.sort(draws)[int(below) : int(below) + 2]
        return float(low + along * (high - low) if along and low < high else low)

    @cached_property
    def index(self) -> Floats:
        """Draws of gamma, leaving aside any bend that lies beyond the sample."""
        return np.where(library().bends[self.picks.models], self.curves.edge_slope, self.curves.gamma)

    @cached_property
    def summary(self) -> TailSummary:
        side = self.side
        gamma = float(np.partition(self.index, _MIDDLE)[_MIDDLE])
        return TailSummary(side.name, side.k, float(side.sign * side.values[side.k]), gamma)
