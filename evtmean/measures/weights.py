"""A risk measure is the integral of the quantile function against a weight.

A weight is written in s = P(X > x), so that s near 0 is the right tail. `Weight.toward` turns it to
face the left.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy

from ..arrays import Reals, reals
from ..data.sample import SIGN


class Weight:
    @property
    def gamma_limit(self) -> float:
        """The measure is infinite when the right tail's index reaches this."""
        raise NotImplementedError

    def cumulative(self, s: Reals) -> Reals:
        """Return G(s), the weight of the top share s of the law."""
        raise NotImplementedError

    def density(self, s: Reals) -> Reals:
        """Return G'(s)."""
        raise NotImplementedError

    def tail_integral(self, share: Reals, exponent: Reals, logs: int = 0) -> Reals:
        """Return the integral of s^-exponent log(s)^logs dG(share s) over (0, 1), for logs of 0 or 1."""
        raise NotImplementedError

    def toward(self, side: str) -> "Weight | None":
        """Return the weight with ``side`` as its right tail, or None if it has none far out on that side."""
        return self if side == "right" else None

    @property
    def direction(self) -> float:
        """The sign of the weight far out in the right tail."""
        return 1.0

    def sign_on(self, side: str) -> float:
        """For a weight turned toward ``side``: +1 if a heavier tail raises the measure, and otherwise -1."""
        return self.direction * SIGN[side]

    @property
    def plateau(self) -> float:
        """G is 1 at all shares above this."""
        return 1.0

    @property
    def is_spread(self) -> bool:
        """Whether the weights sum to 0, as a deviation's do, and not to 1."""
        return bool(self.cumulative(1.0) == 0)

    @property
    def is_flat(self) -> bool:
        """Whether all values count alike, so that the body need not be sorted."""
        return False


@dataclass(frozen=True)
class PowerWeight(Weight):
    """G(s) = flat s + upper s^r + lower (1 - (1 - s)^r).

    With ``leading_only``, a tail integral keeps only the term that dominates as s tends to 0.
    """

    flat: float = 0.0
    upper: float = 0.0
    lower: float = 0.0
    r: float = 1.0
    leading_only: bool = False

    @property
    def gamma_limit(self) -> float:
        return self.r if self.upper else 1.0

    @property
    def direction(self) -> float:
        return float(np.sign(self.upper or self.flat + self.lower * self.r))

    @property
    def is_flat(self) -> bool:
        return self == MEAN

    def cumulative(self, s: Reals) -> Reals:
        if self.is_flat:
            return s
        total = self.flat * s + self.upper * s**self.r
        return total - self.lower * np.expm1(self.r * np.log1p(-s)) if self.lower else total

    def density(self, s: Reals) -> Reals:
        return self.flat + self.r * (self.upper * s ** (self.r - 1) + self.lower * (1 - s) ** (self.r - 1))

    def toward(self, side: str) -> Self:
        return self if side == "right" else replace(self, upper=self.lower, lower=self.upper)

    def tail_integral(self, share: Reals, exponent: Reals, logs: int = 0) -> Reals:
        if self.is_flat:
            return _power_integral(share, 1 - exponent, logs)
        r = self.r
        total = _power_integral(self.upper * r * share**r, r - exponent, logs) if self.upper else 0.0
        if self.leading_only and self.upper:
            return total
        total += _power_integral(self.flat * share, 1 - exponent, logs)
        if self.lower:
            total += self.lower * r * share * self._far_side_integral(share, exponent, logs)
        return total

    def _far_side_integral(self, share: Reals, exponent: Reals, logs: int) -> Reals:
        """Return the integral of (1 - share s)^(r - 1) s^-exponent log(s)^logs."""

        def factor(exponent: Reals) -> Reals:
            power = np.maximum(1 - exponent, -0.5)  # beyond 1 the integral diverges, and is not used
            return 1.0 if self.leading_only else scipy.special.hyp2f1(1 - self.r, power, 1 + power, share)

        integral = _power_integral(factor(exponent), 1 - exponent, logs)
        if logs:  # the pole is exact above; the factor is smooth, so a difference serves
            integral -= (factor(exponent + 1e-4) - factor(exponent - 1e-4)) / 2e-4 / (1 - exponent)
        return integral


def _power_integral(coefficient: Reals, power: Reals, logs: int) -> Reals:
    """Return the integral of coefficient s^(power - 1) log(s)^logs over (0, 1)."""
    return np.divide(-coefficient, power**2) if logs else np.divide(coefficient, power)


MEAN = PowerWeight(flat=1.0)


def hazard_weight(r: float) -> PowerWeight:
    return MEAN if r == 1 else PowerWeight(upper=1.0, r=r)


def deviation_weight(r: float, part: str, *, leading_only: bool = False) -> PowerWeight:
    """Wang's right-tail deviation has G = s^r - s, the left is its mirror, and the two-sided their mean."""
    flat, upper, lower = {"right": (-1, 1, 0), "left": (1, 0, -1), "both": (0, 0.5, -0.5)}[part]
    return PowerWeight(flat, upper, lower, r, leading_only)


@dataclass(frozen=True)
class OneTailWeight(Weight):
    """A weight that lies within the share ``beyond`` of the law on its ``side``."""

    beyond: float
    side: str = "right"

    @property
    def plateau(self) -> float:
        return self.beyond if self.side == "right" else 1.0

    def toward(self, side: str) -> Weight | None:
        return replace(self, side="right") if side == self.side else None


class ShortfallWeight(OneTailWeight):
    """Equal weight on all of that share."""

    @property
    def gamma_limit(self) -> float:
        return 1.0

    def cumulative(self, s: Reals) -> Reals:
        if self.side == "right":
            return np.minimum(s / self.beyond, 1.0)
        return 1 - np.minimum((1 - s) / self.beyond, 1.0)

    def density(self, s: Reals) -> Reals:
        return ((s if self.side == "right" else 1 - s) <= self.beyond) / self.beyond

    def tail_integral(self, share: Reals, exponent: Reals, logs: int = 0) -> Reals:
        end, power = np.minimum(self.beyond / share, 1.0), 1 - exponent
        integral = share / self.beyond * end**power / power
        return integral * (np.log(end) - 1 / power) if logs else integral


class QuantileWeight(OneTailWeight):
    """All weight at the point where that share begins."""

    @property
    def gamma_limit(self) -> float:
        return np.inf

    def cumulative(self, s: Reals) -> Reals:
        # The margin allows for p and 1 - p being inexact in binary.
        if self.side == "right":
            return reals(s >= self.beyond * (1 - 1e-9))
        return reals(1 - s < self.beyond * (1 - 1e-9))

    def density(self, s: Reals) -> Reals:
        return np.zeros_like(s)

    def tail_integral(self, share: Reals, exponent: Reals, logs: int = 0) -> Reals:
        point = np.minimum(self.beyond / share, 1.0)
        return reals(point**-exponent * np.log(point) ** logs)
