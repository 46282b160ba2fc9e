"""What one fitted tail adds to a weighted integral."""

from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Self

import numpy as np

from ..arrays import Reals, Truths, reals
from ..notes import Notes
from ..tail.fits import Curve, ParetoFit, Term, or_hill
from ..tail.generalized_pareto import GeneralizedParetoFit
from ..tail.statistics import Tail
from ..uncertainty import Limits, root_sum_of_squares, skewed_limits
from .weights import PowerWeight, Weight


def curve_integral(weight: Weight, share: Reals, curve: Curve) -> Reals:
    terms = (c * weight.tail_integral(share, exponent, logs) for c, exponent, logs in curve)
    return reals(weight.direction * reduce(np.add, terms))


def _has_broken_down(fit: ParetoFit, weight: Weight, integral: Reals, mass: Reals) -> Truths:
    """Where a bias correction is so large that the tail's values come out negative on average.

    A measure of the far tail alone is lost sooner: as soon as the curve turns back.
    """
    if isinstance(fit, GeneralizedParetoFit):  # a law for any gamma, and no correction
        return np.False_
    usable = integral > 0
    if weight.plateau < 1 and len(fit.curve()) > 1:
        usable = usable & (fit.gamma > 0) & (integral >= mass * (1 - 1e-12))
    return np.less(fit.heaviest, weight.gamma_limit) & np.logical_not(usable)


@dataclass(frozen=True)
class FittedTail:
    """A tail's fit under the weight as that side sees it, with sizes measured outward from zero.

    ``fit`` is the ``asked`` one, but Hill's where that ``broke_down``. ``integral`` is that of its curve, in
    units of the threshold, and infinite where it diverges. ``excess`` is what the curve adds to a tail that
    is flat at the threshold, whose integral is ``mass``. None of it holds data, so a result can keep it.
    """

    side: str
    share: Reals
    threshold: Reals
    weight: Weight
    asked: ParetoFit
    fit: ParetoFit
    broke_down: Truths
    mass: Reals
    integral: Reals
    excess: Reals

    @classmethod
    def of(cls, tail: Tail, asked: ParetoFit, weight: Weight) -> Self:
        share, threshold = tail.share, tail.threshold
        mass, integral = (
            weight.direction * weight.cumulative(share),
            curve_integral(weight, share, asked.curve()),
        )
        broke_down = _has_broken_down(asked, weight, integral, mass)
        if (fit := or_hill(asked, tail, broke_down)) is not asked:
            integral = curve_integral(weight, share, fit.curve())
        integral = np.where(fit.heaviest < weight.gamma_limit, integral, np.inf)
        excess = threshold * (integral - mass)
        return cls(tail.side, share, threshold, weight, asked, fit, broke_down, mass, integral, excess)

    @property
    def sign(self) -> float:
        return self.weight.sign_on(self.side)

    def jump(self) -> Reals:
        """The influence of one more value beyond the threshold: the integral of -s d(curve)/ds, over k/n."""
        curve = self.fit.curve()
        slope = [Term(c * g, g, logs) for c, g, logs in curve] + [Term(-c, g) for c, g, logs in curve if logs]
        jump = self.threshold * curve_integral(self.weight, self.share, slope) / self.share
        return np.where(np.isfinite(self.excess), jump, 0.0)

    @cached_property
    def _errors(self) -> list[Reals]:
        return [curve_integral(self.weight, self.share, curve) for curve in self.fit.noise()]

    @cached_property
    def integral_error(self) -> Reals:
        known = np.isfinite(self.excess) & ~np.isinf(self.fit.gamma_error)
        return np.where(known, root_sum_of_squares(self._errors), np.inf)

    def excess_limits(self, level: float) -> Limits:
        fit = self.fit
        if isinstance(fit, GeneralizedParetoFit):
            ends = fit.at_limits(self._errors, np.isfinite(self.excess), level)
        else:
            ends = self._as_error_in_gamma(level)
        low, high = (self._integral_at(gamma, curve) for gamma, curve in ends)
        unknown = np.isinf(fit.heaviest) | np.isinf(fit.gamma_error)
        return (
            np.where(unknown, 0.0, self.threshold * (low - self.mass)),
            np.where(unknown, np.inf, self.threshold * (high - self.mass)),
        )

    def _integral_at(self, gamma: Reals, curve: Curve) -> Reals:
        return np.where(
            gamma < self.weight.gamma_limit, curve_integral(self.weight, self.share, curve), np.inf
        )

    def _as_error_in_gamma(self, level: float) -> list[tuple[Reals, Curve]]:
        """Express the error as one in gamma, where it is nearly normal, and return the tail at each limit."""
        gamma, finite = self.fit.heaviest, np.isfinite(self.excess)
        power = self._integral_at(gamma, [Term(1.0, gamma)])
        slope = curve_integral(self.weight, self.share, [Term(-1.0, gamma, 1)])
        as_gamma = self.integral_error / self.integral * power / slope
        error = np.where(finite, np.where(slope > 0, as_gamma, 0.0), self.fit.gamma_error)
        factor = np.where(finite, self.integral / power, 1.0)
        return [(g, [Term(factor, g)]) for g in skewed_limits(gamma, error, self.fit.scale, level)]

    def report(self, quantity: str, notes: Notes) -> None:
        finite, limit = np.isfinite(self.excess), self.weight.gamma_limit
        too_heavy = self.fit.heaviest >= limit
        found = f" = {self.fit.heaviest:.3g}" if np.ndim(finite) == 0 else ""
        notes.warn(
            f"infinite-{self.side}",
            f"The fitted gamma{found} of the {self.side} tail is at least {limit:g}, so the {quantity} is "
            "infinite under this fit. Look at other k before concluding that it is.",
            too_heavy & np.isfinite(self.fit.heaviest),
        )
        notes.warn(f"overflow-{self.side}", f"The {quantity} is too large for a float.", ~finite & ~too_heavy)
        notes.warn(
            f"broke-down-{self.side}",
            f"The bias correction of the {self.side} tail failed (it turned the tail back), so the plain "
            "Pareto tail with Hill's index was used. Try a larger k.",
            self.broke_down,
        )
        if not (isinstance(self.weight, PowerWeight) and self.weight.leading_only):
            notes.warn(
                f"implausible-{self.side}",
                f"The fitted {self.side} tail lies on average inside its own threshold, which no real tail "
                "does. The fit is unreliable: try a larger k.",
                self.excess < -1e-9 * self.threshold * self.mass,
            )
