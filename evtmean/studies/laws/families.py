"""The heavy-tailed laws that simulation studies usually draw from."""

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import integrate, special

from ...arrays import Floats, Numbers
from ...options import real_number
from .base import Law, invert


class _FromHazard(Law):
    """A law given by its quantile at each cumulative hazard h = -log P(X > x), which is exponential."""

    @abstractmethod
    def _at(self, hazard: Floats) -> Numbers: ...

    def _upper(self, s: Floats) -> Numbers:
        return self._at(-np.log(s))

    def _lower(self, s: Floats) -> Numbers:
        return self._at(-np.log1p(-s))

    def _draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Numbers:
        return self._at(rng.standard_exponential(shape))


@dataclass(frozen=True)
class Pareto(_FromHazard):
    """P(X > x) = x^(-1/gamma) for x >= 1. Hill's estimator has no bias here."""

    gamma: float

    def __post_init__(self) -> None:
        self._set(gamma=real_number(self.gamma, "gamma", 0), rho=-math.inf, beta=0.0)

    def _at(self, hazard: Floats) -> Numbers:
        return np.exp(self.gamma * hazard)


@dataclass(frozen=True)
class Frechet(Law):
    """P(X <= x) = exp(-x^(-1/gamma)) for x > 0. rho is -1, and the mean is Gamma(1 - gamma)."""

    gamma: float

    def __post_init__(self) -> None:
        self._set(gamma=real_number(self.gamma, "gamma", 0), rho=-1.0, beta=0.5)

    def _upper(self, s: Floats) -> Numbers:
        return (-np.log1p(-s)) ** -self.gamma

    def _lower(self, s: Floats) -> Numbers:
        return (-np.log(s)) ** -self.gamma

    def _draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Numbers:
        return rng.standard_exponential(shape) ** -self.gamma


@dataclass(frozen=True)
class Burr(_FromHazard):
    """P(X > x) = (1 + x^(-rho/gamma))^(1/rho) for x > 0."""

    gamma: float
    rho: float = -1.0

    def __post_init__(self) -> None:
        gamma, rho = real_number(self.gamma, "gamma", 0), real_number(self.rho, "rho", high=0)
        self._set(gamma=gamma, rho=rho, beta=1.0)

    def _at(self, hazard: Floats) -> Numbers:
        return np.exp(self.gamma * hazard) * (-np.expm1(self.rho * hazard)) ** (-self.gamma / self.rho)


@dataclass(frozen=True)
class GeneralizedPareto(_FromHazard):
    """P(X > x) = (1 + gamma x)^(-1/gamma) for x > 0. rho is -gamma."""

    gamma: float

    def __post_init__(self) -> None:
        gamma = real_number(self.gamma, "gamma", 0)
        self._set(gamma=gamma, rho=-gamma, beta=1.0)

    def _at(self, hazard: Floats) -> Numbers:
        return np.expm1(self.gamma * hazard) / self.gamma


@dataclass(frozen=True)
class Hall(_FromHazard):
    """Hall's two-term model: P(X > x) = (1 - d) x^(-1/gamma) + d x^(-(1 - rho)/gamma) for x >= 1.

    Censored maximum likelihood fits exactly this. ``d`` lies in [1/rho, 1), where the density is positive.
    """

    gamma: float
    rho: float = -1.0
    d: float = 0.5

    def __post_init__(self) -> None:
        gamma, rho = real_number(self.gamma, "gamma", 0), real_number(self.rho, "rho", high=0)
        d = real_number(self.d, "d", 1 / rho, 1, closed="low")
        self._set(gamma=gamma, rho=rho, d=d, beta=rho * d * (1 - d) ** (rho - 1))

    def _at(self, hazard: Floats) -> Numbers:
        def hazard_at(y: Floats) -> Numbers:
            return y - np.log1p(self.d * np.expm1(self.rho * y))

        return np.exp(self.gamma * invert(hazard_at, hazard, 0.0, hazard + max(math.log1p(-self.d), 0) + 1))


@dataclass(frozen=True)
class LogGamma(Law):
    """log X is gamma times a Gamma variable of this ``shape``.

    rho is 0 and A(t) = gamma (shape - 1) / log t, so the bias hardly falls with k, and beta is NaN.
    """

    gamma: float
    shape: float = 2.0

    def __post_init__(self) -> None:
        gamma, shape = real_number(self.gamma, "gamma", 0), real_number(self.shape, "shape", 0)
        self._set(gamma=gamma, shape=shape, rho=0.0, beta=math.nan)

    def _second_order(self, t: Floats) -> Numbers:
        return self.gamma * (self.shape - 1) / np.log(t)

    def _upper(self, s: Floats) -> Numbers:
        return np.exp(self.gamma * special.gammainccinv(self.shape, s))

    def _lower(self, s: Floats) -> Numbers:
        return np.exp(self.gamma * special.gammaincinv(self.shape, s))

    def _draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Numbers:
        return np.exp(self.gamma * rng.standard_gamma(self.shape, shape))

    def _beyond(self, side: str, power: float, s: float) -> float:
        """The tail never becomes a power, so the integral goes on in y = log(x) / gamma."""
        if side == "left":
            return super()._beyond(side, power, s)
        shape, rate = self.shape, power - self.gamma
        start = special.gammainccinv(shape, s)

        def integrand(v: float) -> float:
            y = start + v / rate
            # The survival function is exp(-y) times this, over Gamma(shape).
            slow = math.log(special.hyperu(1, 1 + shape, y)) + shape * math.log(y)
            log_weight = (power - 1) * slow + (shape - 1) * math.log(y) - power * special.gammaln(shape)
            return math.exp(log_weight - rate * y) / rate

        return integrate.quad(integrand, 0, math.inf, epsabs=0, epsrel=1e-10)[0]


@dataclass(frozen=True)
class Student(Law):
    """Student's t with ``df`` degrees of freedom. Both tails have gamma = 1/df and rho = -2/df."""

    df: float

    def __post_init__(self) -> None:
        df = real_number(self.df, "df", 0)
        self._set(df=df, gamma=1 / df, gamma_left=1 / df, rho=-2 / df)
        b = -(df**2) * (df + 1) / (2 * df + 4)
        self._set(beta=self.rho * b * math.exp(self.rho * self._log_c))

    @property
    def _log_c(self) -> float:
        """P(X > x) = c x^-df (1 + b x^-2 + ...)."""
        return float((self.df / 2 - 1) * math.log(self.df) - special.betaln(self.df / 2, 0.5))

    def _upper(self, s: Floats) -> Numbers:
        tail, half = np.minimum(s, 1 - s), self.df / 2
        with np.errstate(all="ignore"):
            ratio = special.betainccinv(0.5, half, 2 * tail) / special.betaincinv(half, 0.5, 2 * tail)
            power = np.exp((self._log_c - np.log(tail)) / self.df)
        # The ratio is about x^2, so it overflows long before x does.
        return np.sign(0.5 - s) * np.where(power > 1e50, power, np.sqrt(self.df * ratio))

    def _lower(self, s: Floats) -> Numbers:
        return -self._upper(s)

    def _draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Numbers:
        return rng.standard_t(self.df, shape)
