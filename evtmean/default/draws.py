"""Limits read off the default method's draws."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Floats
from ..uncertainty import Limits, around, no_asymptotic_interval, normal_limits, normal_quantile

# The draws resolve limits up to the last of these levels. They lie about evenly in the normal quantile.
_ANCHOR_LEVELS = (0.8, 0.95, 0.99)


@dataclass(frozen=True)
class DrawnUncertainty:
    """``draws`` are sorted. The last ``undefined`` of them are NaN, and count against both limits."""

    estimate: float
    draws: Floats
    undefined: int
    bounds: Limits

    @classmethod
    def of(cls, estimate: float, draws: Floats, bounds: Limits) -> Self:
        return cls(estimate, np.sort(draws), int(np.count_nonzero(np.isnan(draws))), bounds)

    @property
    def standard_error(self) -> float:
        """Half the width of the central 68%, since the draws need not have a variance."""
        half = (self._limit(1, 0.6827) - self._limit(-1, 0.6827)) / 2
        return half if np.isfinite(half) else np.inf

    def limits(self, level: float, method: str) -> Limits:
        if method == "asymptotic":
            raise no_asymptotic_interval("the estimation method 'auto', which rests on no limit law")
        if method == "normal":
            return normal_limits(self.estimate, self.standard_error, level)
        low, high = (np.clip(self._limit(direction, level), *self.bounds) for direction in (-1, 1))
        return around(self.estimate, low, high)

    def _limit(self, direction: int, level: float) -> float:
        outside = int((1 - level) / 2 * len(self.draws) + 1e-9) - self.undefined
        if outside < 0:
            return direction * np.inf
        limit = self.draws[outside if direction < 0 else -1 - self.undefined - outside]
        if level > _ANCHOR_LEVELS[-1]:
            limit = direction * max(direction * limit, self._extrapolated(direction, level))
        return float(limit)

    def _extrapolated(self, direction: int, level: float) -> float:
        """Continue outward from the anchors, with steps that keep growing as they have."""
        inner, middle, outer = (np.float64(direction * self._limit(direction, at)) for at in _ANCHOR_LEVELS)
        if not np.isfinite(middle + outer):
            return float(outer)
        before, last = map(normal_quantile, _ANCHOR_LEVELS[1:])
        steps = (normal_quantile(level) - last) / (last - before)
        growth = np.fmax((outer - middle) / (middle - inner), 1.0)
        return float(outer + (outer - middle) * steps * growth**steps)
