"""Questions about levels of X itself: the mean of a payoff that rises from 0 to its ``most``.

A weight asks about shares of the law; a payoff asks about values. Beyond a threshold either payoff needs
only the tail's survival function: its value at one level, or its area between two.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Floats, Reals, reals


class TailLaw(Protocol):
    """The law beyond a threshold, at sizes measured outward from zero."""

    @property
    def threshold(self) -> Reals: ...

    def survival(self, size: Reals) -> Reals:
        """Return the probability of lying beyond ``size``, which is not inside the threshold."""

    def area(self, near: Reals, far: Reals) -> Reals:
        """Return the integral of `survival` between two such sizes."""


@dataclass(frozen=True)
class Layer:
    """min(max(X - low, 0), most)."""

    low: float
    most: float

    @property
    def high(self) -> float:
        return self.low + self.most

    def __call__(self, values: Floats) -> Floats:
        return np.clip(values - self.low, 0, self.most)

    def beyond(self, law: TailLaw, side: str) -> Reals:
        """Return the size of what a tail adds to a body that is flat at its threshold."""
        ends = (self.low, self.high) if side == "right" else (-self.high, -self.low)
        near, far = (np.maximum(end, law.threshold) for end in ends)
        return np.where(far > near, law.area(near, far), 0.0)


@dataclass(frozen=True)
class Exceeds:
    """1 if X > low, and otherwise 0."""

    low: float
    most: float = 1.0

    @property
    def high(self) -> float:
        return self.low

    def __call__(self, values: Floats) -> Floats:
        return (values > self.low).astype(np.float64)

    def beyond(self, law: TailLaw, side: str) -> Reals:
        size = self.low if side == "right" else -self.low
        # The values that were pulled in to a left threshold exceed only the levels strictly beyond it.
        reached = size >= law.threshold if side == "right" else size > law.threshold
        return np.where(reached, law.survival(np.maximum(size, law.threshold)), 0.0)


Payoff = Layer | Exceeds


def log_odds(mean: Reals, most: float) -> Reals:
    """Map the range of a payoff's mean onto the line. With no ``most``, this is the log."""
    mean = np.clip(mean, 0, most)
    return np.subtract(np.log(mean), np.log1p(-mean / most) if np.isfinite(most) else 0.0)


def from_log_odds(odds: Reals, most: float) -> Reals:
    return reals(1 / (np.exp(-odds) + np.divide(1, most)))
