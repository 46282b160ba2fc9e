"""What one fitted tail adds to a weighted integral."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Self

import numpy as np

from ..arrays import Reals, Truths, reals
from ..notes import Notes
from ..tail.fits import Curve, ParetoFit, Term
from ..tail.generalized_pareto import GeneralizedParetoFit
from ..tail.statistics import Tail
from ..uncertainty import Limits, normal_quantile, skewed_limits
from .weights import PowerWeight, Weight


def root_sum_of_squares(values: list[Reals]) -> Reals:
    total: Reals = np.float64(0)
    for value in values:
        total = np.hypot(total, value)
    return total


def curve_integral(weight: Weight, share: Reals, curve: Curve) -> Reals:
    terms = (c * weight.tail_integral(share, exponent, logs) for c, exponent, logs in curve)
    return reals(weight.direction * reduce(np.add, terms))


@dataclass(frozen=True)
class FittedTail:
    """A tail's fit under the weight as that side sees it, with sizes measured outward from zero."""

    side: str
    k: Reals
    share: Reals
    threshold: Reals
    hill: Reals
    fit: ParetoFit
    weight: Weight

    @classmethod
    def of(cls, tail: Tail, fit: ParetoFit, weight: Weight) -> Self:
        return cls(tail.side, tail.effective_k, tail.share, tail.threshold, tail.hill, fit, weight)

    @property
    def sign(self) -> float:
        return self.weight.sign_on(self.side)

    def _integral(self, curve: Curve) -> Reals:
        return curve_integral(self.weight, self.share, curve)

    @cached_property
    def _mass(self) -> Reals:
        return reals(self.weight.direction * self.weight.cumulative(self.share))

    @cached_property
    def _fitted_integral(self) -> Reals:
        return self._integral(self.fit.curve())

    @cached_property
    def broke_down(self) -> Truths:
        """Where a bias correction is so large that the tail's values come out negative on average.

        A measure of the far tail alone is lost sooner: as soon as the curve turns back.
        """
        if isinstance(self.fit, GeneralizedParetoFit):  # a law for any gamma, and no correction
            return np.False_
        usable = self._fitted_integral > 0
        if self.weight.plateau < 1 and len(self.fit.curve()) > 1:
            usable = usable & (self.fit.gamma > 0) & (self._fitted_integral >= self._mass * (1 - 1e-12))
        return np.less(self.fit.heaviest, self.weight.gamma_limit) & np.logical_not(usable)

    @cached_property
    def _pareto(self) -> ParetoFit:
        return ParetoFit(gamma=self.hill, k=self.k, scale=self.hill)

    def _or_pareto(self, fitted: Reals, of_pareto: Callable[[ParetoFit], Reals]) -> Reals:
        return (
            np.where(self.broke_down, of_pareto(self._pareto), fitted) if np.any(self.broke_down) else fitted
        )

    @cached_property
    def heaviest(self) -> Reals:
        return self._or_pareto(self.fit.heaviest, lambda fit: fit.gamma)

    @cached_property
    def integral(self) -> Reals:
        """The integral of the fitted curve, in units of the threshold; infinite where it diverges."""
        value = self._or_pareto(self._fitted_integral, lambda fit: self._integral(fit.curve()))
        return np.where(self.heaviest < self.weight.gamma_limit, value, np.inf)

    @cached_property
    def excess(self) -> Reals:
        """What the fitted curve adds to a tail that is flat at the threshold."""
        return self.threshold * (self.integral - self._mass)

    def _finite_only(self, statistic: Callable[[ParetoFit], Reals], otherwise: float) -> Reals:
        return np.where(np.isfinite(self.excess), self._or_pareto(statistic(self.fit), statistic), otherwise)

    def jump(self) -> Reals:
        """The influence of one more value beyond the threshold: the integral of -s d(curve)/ds, over k/n."""

        def slope(fit: ParetoFit) -> Reals:
            curve = fit.curve()
            terms = [Term(c * g, g, logs) for c, g, logs in curve] + [
                Term(-c, g) for c, g, logs in curve if logs
            ]
            return self.threshold * self._integral(terms) / self.share

        return self._finite_only(slope, 0.0)

    def error(self) -> "TailError":
        def spread(fit: ParetoFit) -> Reals:
            return root_sum_of_squares([self._integral(curve) for curve in fit.noise()])

        return TailError(
            self.sign,
            self.weight,
            self.share,
            self.threshold,
            self.excess,
            self.heaviest,
            self._or_pareto(self.fit.scale, lambda fit: fit.scale),
            self._or_pareto(self.fit.gamma_error, lambda fit: fit.gamma_error),
            self.integral,
            np.where(np.isinf(self.fit.gamma_error), np.inf, self._finite_only(spread, np.inf)),
            self.fit if isinstance(self.fit, GeneralizedParetoFit) else None,
        )

    def report(self, quantity: str, notes: Notes) -> None:
        finite, limit = np.isfinite(self.excess), self.weight.gamma_limit
        too_heavy = self.heaviest >= limit
        found = f" = {self.heaviest:.3g}" if np.ndim(finite) == 0 else ""
        notes.warn(
            f"infinite-{self.side}",
            f"The fitted gamma{found} of the {self.side} tail is at least {limit:g}, so the {quantity} is "
            "infinite under this fit. Look at other k before concluding that it is.",
            too_heavy & np.isfinite(self.heaviest),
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
                self.excess < -1e-9 * self.threshold * self._mass,
            )


@dataclass(frozen=True)
class TailError:
    """The sampling error of a fitted tail's integral. It holds no data, so a result can keep it."""

    sign: float
    weight: Weight
    share: Reals
    threshold: Reals
    excess: Reals
    gamma: Reals
    scale: Reals
    gamma_error: Reals
    integral: Reals
    integral_error: Reals
    two_parameters: GeneralizedParetoFit | None = None

    @property
    def standard_error(self) -> Reals:
        return self.threshold * self.integral_error

    def _power(self, gamma: Reals) -> Reals:
        value = self.weight.direction * self.weight.tail_integral(self.share, gamma)
        return np.where(gamma < self.weight.gamma_limit, value, np.inf)

    def _as_error_in_gamma(self, level: float) -> Limits:
        """Express the error as one in gamma, where it is nearly normal, and carry gamma's limits back."""
        finite, power = np.isfinite(self.excess), self._power(self.gamma)
        slope = -self.weight.direction * self.weight.tail_integral(self.share, self.gamma, 1)
        as_gamma = self.integral_error / self.integral * power / slope
        error = np.where(finite, np.where(slope > 0, as_gamma, 0.0), self.gamma_error)
        factor = np.where(finite, self.integral / power, 1.0)
        low, high = (
            factor * self._power(gamma) for gamma in skewed_limits(self.gamma, error, self.scale, level)
        )
        return low, high

    def _along_steepest(self, fit: GeneralizedParetoFit, level: float) -> Limits:
        """Move both parameters the way that changes the integral most: in the shape alone, past the pole."""
        parts = [curve_integral(self.weight, self.share, curve) for curve in fit.noise()]
        usable = np.isfinite(self.excess) & (self.integral_error > 0)
        way = [
            np.where(usable, part / self.integral_error, past)
            for part, past in zip(parts, (1, 0), strict=True)
        ]

        def limit(z: float) -> Reals:
            gamma, curve = fit.moved([z * each for each in way])
            value = curve_integral(self.weight, self.share, curve)
            return np.where(gamma < self.weight.gamma_limit, value, np.inf)

        return limit(-normal_quantile(level)), limit(normal_quantile(level))

    def excess_limits(self, level: float) -> Limits:
        mass = self.weight.direction * self.weight.cumulative(self.share)
        low, high = (
            self._along_steepest(self.two_parameters, level)
            if self.two_parameters
            else self._as_error_in_gamma(level)
        )
        unknown = np.isinf(self.gamma) | np.isinf(self.gamma_error)
        return (
            np.where(unknown, 0.0, self.threshold * (low - mass)),
            np.where(unknown, np.inf, self.threshold * (high - mass)),
        )
