"""Stationary series. Their samples are ``Data(x, serial=True)``, with time along the last axis."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from scipy import special

from ...arrays import Floats
from ...data.known import Data
from ...errors import InputError
from ...options import real_number
from .base import Law
from .observed import Observed


def _with_law(law: Law, above: Floats, below: Floats) -> Data:
    """Return the series whose values have these probabilities above and below them."""
    x, upper = np.empty(above.shape), above < below
    x[upper], x[~upper] = law._upper(above[upper]), law._lower(below[~upper])
    return Data(x, serial=True)


@dataclass(frozen=True)
class Autoregressive(Observed):
    """Values of ``law``, tied together as a Gaussian autoregression with coefficient ``phi`` is.

    Moderate extremes cluster, but the furthest do not: the extremal index is 1.
    """

    phi: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(phi=real_number(self.phi, "phi", -1, 1))

    def _draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Any:
        shocks = rng.standard_normal(shape)
        shocks[..., 1:] *= math.sqrt(1 - self.phi**2)
        z = scipy.signal.lfilter([1], [1, -self.phi], shocks)
        return _with_law(self.law, special.ndtr(-z), special.ndtr(z))


@dataclass(frozen=True)
class MaxAutoregressive(Observed):
    """Values of ``law``, tied together as Y_t = max(a Y_(t-1), (1 - a) Z_t) is, for unit Fréchet Z_t.

    The extremal index is 1 - a.
    """

    a: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(a=real_number(self.a, "a", 0, 1))

    def _draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Any:
        logs = -np.log(rng.standard_exponential(shape))
        logs[..., 1:] += math.log1p(-self.a)
        decay = np.arange(shape[-1]) * math.log(self.a)
        log_below = -np.exp(-np.maximum.accumulate(logs - decay, axis=-1) - decay)
        return _with_law(self.law, -np.expm1(log_below), np.exp(log_below))


# The law of the variance is solved on this grid of its excess over its least value, as a share of its mean.
_VARIANCES = np.geomspace(1e-5, 1e6, 2000)
# Quantiles are tabulated up to here, well inside that grid. Beyond, the tail is its limiting power.
_LAST_TABULATED = 100.0


@dataclass(frozen=True)
class Garch(Law):
    """Returns X_t = sqrt(V_t) Z_t of variance 1, with V_t = 1 - a - b + a X_(t-1)^2 + b V_(t-1).

    Z_t is Student's with ``df`` degrees of freedom, scaled to variance 1. gamma solves Kesten's equation
    E (a Z^2 + b)^(1 / (2 gamma)) = 1. The other true values come from the stationary law of V_t, which is
    solved on a grid to about three digits. beta is not known, and is NaN.
    """

    a: float
    b: float
    df: float = 6.0

    def __post_init__(self) -> None:
        self._set(a=real_number(self.a, "a", 0, 1), b=real_number(self.b, "b", 0, 1, closed="low"))
        self._set(df=real_number(self.df, "df", 2))
        if self.a + self.b >= 1:
            raise InputError(
                f"a + b = {self.a + self.b:g} is out of range: a finite variance needs less than 1."
            )
        squares, weights = self._shocks
        power = scipy.optimize.brentq(
            lambda p: special.logsumexp(p * np.log(self.a * squares + self.b), b=weights), 1, 1e4
        )
        gamma = max(1 / (2 * power), 1 / self.df)
        self._set(gamma=gamma, gamma_left=gamma, rho=-min(2 * gamma, self.df * gamma - 1), beta=math.nan)

    @property
    def _shock_scale(self) -> float:
        return math.sqrt(1 - 2 / self.df)

    @cached_property
    def _shocks(self) -> tuple[Floats, Floats]:
        """The nodes and weights of a quadrature rule for Z^2, even in log |Z|."""
        sizes = np.exp(np.arange(-12, 60, 0.1))
        weights = scipy.stats.t.pdf(sizes, self.df) * sizes
        return (self._shock_scale * sizes[weights > 0]) ** 2, weights[weights > 0] / weights.sum()

    @cached_property
    def _log_quantiles(self) -> Any:
        """log x as a function of the log odds of |X| <= x."""
        grid, (squares, weights), least = _VARIANCES, self._shocks, (1 - self.a - self.b) / (1 - self.b)
        following = np.clip(
            self.b * grid[:, None] + self.a * (grid[:, None] + least) * squares, *grid[[0, -1]]
        )
        # Each step is shared between two neighbours on the grid, so as to keep its mean.
        cell = np.clip(np.searchsorted(grid, following) - 1, 0, len(grid) - 2)
        upward = (following - grid[cell]) / np.diff(grid)[cell]
        balance, origin = -np.eye(len(grid)), np.arange(len(grid))[:, None]
        np.add.at(balance, (cell, origin), (1 - upward) * weights)
        np.add.at(balance, (cell + 1, origin), upward * weights)
        balance[0] = 1
        masses = np.maximum(np.linalg.solve(balance, np.eye(1, len(grid))[0]), 0)
        x = np.geomspace(1e-3, _LAST_TABULATED, 60)
        beyond = (
            2 * special.stdtr(self.df, -x[:, None] / (self._shock_scale * np.sqrt(grid + least))) @ masses
        )
        resolved = beyond > 1e-10
        return scipy.interpolate.CubicSpline(-special.logit(beyond[resolved]), np.log(x[resolved]))

    def _upper(self, s: Floats) -> Floats:
        table, odds = self._log_quantiles, -special.logit(2 * np.minimum(s, 1 - s))
        first, last = table.x[[0, -1]]
        logs = (
            table(np.clip(odds, first, last))
            + np.minimum(odds - first, 0)
            + self.gamma * np.maximum(odds - last, 0)
        )
        return np.asarray(np.sign(0.5 - s) * np.exp(logs))

    def _lower(self, s: Floats) -> Floats:
        return -self._upper(s)

    def _draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Any:
        # The start is forgotten at least as fast as (a + b)^t.
        burn_in = math.ceil(10 / (1 - self.a - self.b))
        x = self._shock_scale * rng.standard_t(self.df, (burn_in + shape[-1], *shape[:-1]))
        variance: Any = 1.0
        for t in range(len(x)):
            x[t] *= variance**0.5
            variance = 1 - self.a - self.b + self.a * x[t] ** 2 + self.b * variance
        return Data(np.ascontiguousarray(np.moveaxis(x[burn_in:], 0, -1)), serial=True)
