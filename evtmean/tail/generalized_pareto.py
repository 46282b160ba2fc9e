"""The generalized Pareto tail, by maximum likelihood.

The excesses e have survival function (1 + gamma e / sigma)^(-1/gamma). At a given theta = gamma / sigma the
best gamma is the mean of log(1 + theta e), so the search is over theta alone (Grimshaw, 1993).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Floats, Reals, Truths
from ..notes import Notes
from ..uncertainty import normal_quantile, root_sum_of_squares
from .fits import Curve, ParetoFit, Term
from .likelihood import grouped
from .statistics import Tail

# The curve divides by gamma, and its noise by gamma^2. From this size on, rounding costs them under 1e-5.
_NEARLY_ZERO = 1e-5
# Below this shape, the estimate has no normal law (Smith, 1985).
_REGULAR = -0.5
# Values of log(1 + theta max(e)), from a largest value next to the end point to 300 orders of magnitude.
_SCAN = np.sinh(np.arange(-4.125, 7.3, 0.05))


@dataclass(frozen=True, kw_only=True)
class GeneralizedParetoFit(ParetoFit):
    """The curve 1 + sigma (s^-gamma - 1) / gamma, with ``sigma`` in units of the threshold."""

    sigma: Reals

    @property
    def asymptotic_gamma_error(self) -> Reals:
        return self.gamma_error

    def _steps(self) -> list[tuple[Reals, Reals]]:
        """Independent changes of (gamma, log sigma), each of one standard error, given the threshold.

        k times their covariance is (1 + gamma)^2, -(1 + gamma) and 2 (1 + gamma). Below the regular range
        it is taken at the edge, where the two are perfectly correlated.
        """
        unit = 1 / np.sqrt(self.k)
        return [(self.scale * unit, -unit), (0.0, np.sqrt(2 * self.scale - 1) * unit)]

    def curve(self) -> Curve:
        return _curve(self.gamma, self.sigma)

    def noise(self) -> list[Curve]:
        gamma = _off_zero(self.gamma)
        size = self.sigma / gamma
        return [
            [
                Term(size * (log_sigma - shape / gamma), gamma),
                Term(-size * (log_sigma - shape / gamma), 0.0),
                Term(-size * shape, gamma, 1),
            ]
            for shape, log_sigma in self._steps()
        ]

    def at_limits(self, errors: Sequence[Reals], finite: Truths, level: float) -> list[tuple[Reals, Curve]]:
        """Return gamma and the curve at both limits of a measure, which `noise` changes by ``errors``.

        The parameters move the way that changes it most; where it is not ``finite``, in the shape alone.
        """
        total = root_sum_of_squares(errors)
        usable = finite & np.isfinite(total) & (total > 0)
        way = [np.where(usable, error / total, alone) for error, alone in zip(errors, (1, 0), strict=True)]
        shape, log_sigma = (
            sum(size * step for size, step in zip(way, steps, strict=True))
            for steps in zip(*self._steps(), strict=True)
        )

        def moved(z: float) -> tuple[Reals, Curve]:
            gamma = self.gamma + self.scale * np.expm1(z * shape / self.scale)
            return gamma, _curve(gamma, self.sigma * np.exp(z * log_sigma))

        return [moved(-normal_quantile(level)), moved(normal_quantile(level))]


def _off_zero(gamma: Reals) -> Reals:
    return np.where(np.abs(gamma) < _NEARLY_ZERO, _NEARLY_ZERO, gamma)


def _curve(gamma: Reals, sigma: Reals) -> Curve:
    gamma = _off_zero(gamma)
    return [Term(sigma / gamma, gamma), Term(1 - sigma / gamma, 0.0)]


def generalized_pareto_fit(tail: Tail, notes: Notes) -> GeneralizedParetoFit:
    found = [
        np.apply_along_axis(_maximum, -1, one.rows, np.diff(one.ranks, prepend=0) / one.k)
        for one in tail.each()
    ]
    gamma, sigma = np.moveaxis(np.array(found) if np.ndim(tail.k) else found[0], -1, 0)
    notes.warn(
        f"boundary-{tail.side}",
        f"The generalized Pareto likelihood of the {tail.side} tail has no maximum with gamma > -1, so the "
        "fit is uniform up to the most extreme value, and its interval is not to be trusted. Try a larger k.",
        gamma == -1,
    )
    notes.warn(
        f"irregular-{tail.side}",
        f"The generalized Pareto shape of the {tail.side} tail is below {_REGULAR:g}, where it has no normal "
        "law, so the interval is only a rough guide.",
        (gamma > -1) & (gamma < _REGULAR),
    )
    return GeneralizedParetoFit(
        gamma=gamma,
        k=tail.effective_k,
        scale=1 + np.maximum(gamma, _REGULAR),
        sigma=sigma / tail.threshold,
        details={"scale": sigma},
    )


def _maximum(top: Floats, shares: Floats) -> Floats:
    """Return gamma and sigma at the highest local maximum, where each row has its share of the values.

    The likelihood has no bound below gamma = -1, nor, with ties at the threshold, as gamma grows. Without a
    maximum between, the fit is uniform if the likelihood rises that way, and otherwise NaN.
    """
    reach = top[0] - top[-1]
    if reach == 0:
        return np.full(2, np.nan)
    excesses = (top[:-1] - top[-1]) / reach
    groups = grouped(excesses, shares)
    slopes = _slopes(_SCAN, *groups)
    peaks = []
    for at in np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] <= 0)):
        point = scipy.optimize.brentq(_slope, _SCAN[at], _SCAN[at + 1], groups, xtol=1e-14)
        if len(groups[0]) < len(excesses):
            point = float(
                scipy.optimize.newton(_slope, point, args=(excesses, shares), tol=1e-10, disp=False)
            )
        theta = np.expm1(point)
        gamma = np.log1p(theta * excesses) @ shares
        if gamma > -1:
            peaks.append((gamma, gamma / theta if theta else excesses @ shares))
    uniform = (-1.0, 1.0) if slopes[len(slopes) // 3] < 0 else (np.nan, np.nan)
    # The log likelihood at a peak is -k (1 + gamma + log sigma).
    gamma, sigma = min(peaks, key=lambda peak: peak[0] + np.log(peak[1]), default=uniform)
    return np.array([gamma, sigma * reach])


def _slopes(points: Floats, excesses: Floats, shares: Floats) -> Floats:
    """The derivative of the profile log likelihood, over k, at each of ``points`` = log(1 + theta)."""
    theta = np.expm1(points)
    products = np.multiply.outer(theta, excesses)
    gamma, rate = np.log1p(products) @ shares, (products / (1 + products)) @ shares
    slopes = (1 - rate - rate / gamma) * (1 + theta) / theta
    if np.any(at_zero := np.abs(theta) < 1e-8):
        return np.where(at_zero, excesses**2 @ shares / (2 * (excesses @ shares)) - excesses @ shares, slopes)
    return np.asarray(slopes)


def _slope(point: float, excesses: Floats, shares: Floats) -> float:
    return float(_slopes(np.asarray(point), excesses, shares))
