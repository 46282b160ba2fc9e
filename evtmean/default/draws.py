"""Limits read off the default method's draws."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Floats
from ..uncertainty import Limits, around, no_asymptotic_interval, normal_limits, normal_quantile

# The draws resolve limits up to the last of these levels. They lie about evenly in the normal quantile.
_ANCHOR_LEVELS = (0.8, 0.95, 0.99)
# A limit may be an atom of the law, such as a cap, and must hold it though sums are rounded.
_ROUNDING, _LARGEST = 1e-13, 1e308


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
        half = (self.drawn_limit(1, 0.6827) - self.drawn_limit(-1, 0.6827)) / 2
        return half if np.isfinite(half) else np.inf

    def limits(self, level: float, method: str) -> Limits:
        if method == "asymptotic":
            raise no_asymptotic_interval("the estimation method 'auto', which rests on no limit law")
        if method == "normal":
            return normal_limits(self.estimate, self.standard_error, level)
        low, high = self.drawn_limit(-1, level), self.drawn_limit(1, level)
        low, high = low - _ROUNDING * min(abs(low), _LARGEST), high + _ROUNDING * min(abs(high), _LARGEST)
        low, high = (min(max(limit, self.bounds[0]), self.bounds[1]) for limit in (low, high))
        return around(self.estimate, low, high)

    def drawn_limit(self, direction: float, level: float) -> float:
        outside = int((1 - level) / 2 * len(self.draws) + 1e-9) - self.undefined
        if outside < 0:
            return direction * np.inf
        limit = self.draws[outside if direction < 0 else -1 - self.undefined - outside]
        if level > _ANCHOR_LEVELS[-1]:
            limit = direction * max(direction * limit, self._extrapolated(direction, level))
        return float(limit)

    def _extrapolated(self, direction: float, level: float) -> float:
        """Continue outward from the anchors, with steps that keep growing as they have."""
        inner, middle, outer = (
            np.float64(direction * self.drawn_limit(direction, at)) for at in _ANCHOR_LEVELS
        )
        if not np.isfinite(middle + outer):
            return float(outer)
        before, last = map(normal_quantile, _ANCHOR_LEVELS[1:])
        steps = (normal_quantile(level) - last) / (last - before)
        growth = np.fmax((outer - middle) / (middle - inner), 1.0)
        return float(outer + (outer - middle) * steps * growth**steps)
