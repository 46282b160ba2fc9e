"""Limits read off the default method's draws."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Floats, Numbers
from ..uncertainty import Limits, Spread, around, normal_quantile

# The draws resolve limits up to the last of these levels. They lie about evenly in the normal quantile.
_ANCHOR_LEVELS = (0.8, 0.95, 0.99)
# A limit may be an atom of the law, such as a cap, and must hold it though sums are rounded.
_ROUNDING = 1e-13


@dataclass(frozen=True)
class DrawnUncertainty(Spread):
    """``draws`` are sorted along the last axis. The last ``undefined`` are NaN, and widen both limits."""

    estimate: Numbers
    draws: Floats
    undefined: Numbers
    bounds: Limits
    subject = "the estimation method 'auto', which rests on no limit law"

    @classmethod
    def of(cls, estimate: Numbers, draws: Floats, bounds: Limits) -> Self:
        return cls(estimate, np.sort(draws), np.isnan(draws).sum(axis=-1), bounds)

    @property
    def standard_error(self) -> Numbers:
        """Half the width of the central 68%, since the draws need not have a variance."""
        low, high = (np.clip(self.drawn_limit(direction, 0.6827), *self.bounds) for direction in (-1, 1))
        return np.where(np.isfinite(high - low), (high - low) / 2, np.inf)

    def skewed(self, level: float) -> Limits:
        low, high = self.drawn_limit(-1, level), self.drawn_limit(1, level)
        low, high = low * (1 - _ROUNDING * np.sign(low)), high * (1 + _ROUNDING * np.sign(high))
        return around(self.estimate, np.clip(low, *self.bounds), np.clip(high, *self.bounds))

    def drawn_limit(self, direction: float, level: float) -> Numbers:
        """Return the lower or, for a positive ``direction``, the upper limit, whatever the bounds."""
        count = self.draws.shape[-1]
        outside = int((1 - level) / 2 * count - 0.5)  # a draw stands for the middle of its share
        place = (
            np.maximum(outside - self.undefined, 0)
            if direction < 0
            else 0 * self.undefined + count - 1 - outside
        )
        limit = np.take_along_axis(self.draws, np.asarray(place)[..., None], axis=-1)[..., 0]
        limit = np.where(outside < self.undefined, direction * np.inf, limit)
        if level > _ANCHOR_LEVELS[-1]:
            return direction * np.maximum(direction * limit, self._extrapolated(direction, level))
        return limit

    def _extrapolated(self, direction: float, level: float) -> Numbers:
        """Continue outward from the anchors, with steps that keep growing as they have, and never shrink."""
        inner, middle, outer = (direction * self.drawn_limit(direction, at) for at in _ANCHOR_LEVELS)
        before, last = map(normal_quantile, _ANCHOR_LEVELS[1:])
        steps = (normal_quantile(level) - last) / (last - before)
        step = np.maximum(outer - middle, middle - inner)
        growth = np.fmax(step / (middle - inner), 1.0)
        return np.where(np.isfinite(middle + outer), outer + step * steps * growth**steps, outer)
