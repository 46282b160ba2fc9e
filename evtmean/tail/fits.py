"""Fitted tails: each gives an index, and the quantile curve beyond the threshold.

A curve is Q(1 - s k/n) / threshold for s in (0, 1), as a sum of terms c s^-g log(s)^m, which every
weight can integrate. Its sampling error is a list of such curves, each times an independent standard
normal, so that every risk measure gets a standard error from the same integrals.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .. import formulas
from ..arrays import Reals, Truths
from ..kernels import UNIFORM, Kernel, least_squares_kernel
from ..notes import Notes
from .second_order import high_level
from .statistics import Tail


class Term(NamedTuple):
    coefficient: Reals
    exponent: Reals
    logs: int = 0


Curve = list[Term]


@dataclass(frozen=True, kw_only=True)
class ParetoFit:
    """A pure power tail, which is Weissman's. Fits with a second-order term extend it.

    ``gamma`` is NaN where the estimator is undefined. It is infinite where the fit has said why the data give
    no estimate, and then so is every result. ``k`` is the number of values that the error rests on.
    """

    gamma: Reals
    k: Reals
    # k Var(gamma estimate) is variance_factor * scale^2. An index that can be negative uses Hill's as scale.
    scale: Reals
    variance_factor: Reals = 1.0
    details: dict[str, Any] = field(default_factory=dict)
    is_resampled: ClassVar[bool] = False

    @property
    def gamma_error(self) -> Reals:
        return self.scale * np.sqrt(self.variance_factor / self.k)

    @property
    def asymptotic_gamma_error(self) -> Reals:
        return np.abs(self.gamma) * np.sqrt(self.variance_factor / self.k)

    @property
    def heaviest(self) -> Reals:
        """The largest exponent in the curve, which decides whether an integral is finite."""
        return self.gamma

    def curve(self) -> Curve:
        return [Term(1.0, self.gamma)]

    def noise(self) -> list[Curve]:
        return [[Term(-self.gamma_error, self.gamma, 1)]]


@dataclass(frozen=True, kw_only=True)
class _PartlyReplaced(ParetoFit):
    """The ``original`` fit, but the ``pareto`` one at the samples or the k ``where`` that failed."""

    original: ParetoFit
    pareto: ParetoFit
    where: Truths

    @property
    def gamma_error(self) -> Reals:
        return np.where(self.where, self.pareto.gamma_error, self.original.gamma_error)

    @property
    def heaviest(self) -> Reals:
        return np.where(self.where, self.pareto.gamma, self.original.heaviest)

    def _either(self, original: Curve, pareto: Curve) -> Curve:
        sets = (original, np.logical_not(self.where)), (pareto, self.where)
        return [Term(np.where(on, c, 0), np.where(on, g, 0), m) for curve, on in sets for c, g, m in curve]

    def curve(self) -> Curve:
        return self._either(self.original.curve(), self.pareto.curve())

    def noise(self) -> list[Curve]:
        pairs = zip_longest(self.original.noise(), self.pareto.noise(), fillvalue=Curve())
        return [self._either(*pair) for pair in pairs]


def or_hill(fit: ParetoFit, tail: Tail, where: Truths) -> ParetoFit:
    """Return ``fit``, with the Pareto tail of Hill's index in its place ``where`` it has failed."""
    if not np.any(where):
        return fit
    gamma, scale = (np.where(where, tail.hill, own) for own in (fit.gamma, fit.scale))
    pareto = ParetoFit(gamma=tail.hill, k=tail.effective_k, scale=tail.hill)
    return _PartlyReplaced(gamma=gamma, k=fit.k, scale=scale, original=fit, pareto=pareto, where=where)


def hill_fit(tail: Tail, notes: Notes) -> ParetoFit:
    if "censored" in tail.sample.known:
        notes.warn(
            f"all-censored-{tail.side}",
            f"Every value beyond the threshold of the {tail.side} tail is censored, so the data cannot tell "
            "how heavy it is, and the result is infinite. Choose a larger k.",
            np.isinf(tail.hill),
        )
    return ParetoFit(gamma=tail.hill, k=tail.effective_k, scale=tail.hill)


def kernel_fit(tail: Tail, kernel: Kernel) -> ParetoFit:
    gamma = tail.hill if kernel is UNIFORM else tail.kernel_mean(kernel)
    signed = kernel is not UNIFORM and (kernel(np.linspace(0.01, 0.999, 50)) < -1e-9).any()
    scale = tail.hill if signed else gamma
    return ParetoFit(gamma=gamma, k=tail.effective_k, scale=scale, variance_factor=kernel.square_integral())


@dataclass(frozen=True, kw_only=True)
class SignedFit(ParetoFit):
    """An estimator for gamma of any sign. Its ``variance``, a function of gamma, does not vanish at 0."""

    variance: Callable[[Reals], Reals]

    @property
    def gamma_error(self) -> Reals:
        return np.sqrt(self.variance(np.nan_to_num(self.gamma, posinf=0, neginf=0)) / self.k)

    @property
    def asymptotic_gamma_error(self) -> Reals:
        return self.gamma_error


def moment_fit(tail: Tail) -> SignedFit:
    """The estimator of Dekkers, Einmahl and de Haan."""
    spread = 1 - tail.hill**2 / tail.log_moment(2)
    gamma = np.where(spread > 1e-12, tail.hill + 1 - 0.5 / spread, np.nan)
    return SignedFit(
        gamma=gamma, k=tail.effective_k, scale=1 + np.abs(gamma), variance=formulas.moment_variance
    )


def caeiro_gomes_fit(tail: Tail, theta: float, alpha: float, details: dict[str, Any]) -> ParetoFit:
    high, low = theta * alpha, alpha - 1
    upper, lower = (tail.log_of_log_moment(order) - math.lgamma(order + 1) for order in (high, low))
    return ParetoFit(
        gamma=np.where(tail.hill > 0, np.exp(upper / theta - lower), np.nan),
        k=tail.effective_k,
        scale=tail.hill,
        variance_factor=formulas.caeiro_gomes_variance(theta, alpha),
        details={"theta": theta, "alpha": alpha, **details},
    )


def second_order_terms(size: Reals, gamma: Reals, rho: Reals) -> Curve:
    """Return size * s^-gamma (s^-rho - 1) / rho: how A(n/k) = size bends a power tail."""
    return [Term(size / rho, gamma + rho), Term(-size / rho, gamma)]


@dataclass(frozen=True, kw_only=True)
class ReducedBiasFit(ParetoFit):
    """Rassoul's kernel tail, less its bias as least squares estimates it; ``gamma`` is least squares'."""

    kernel: Kernel
    kernel_gamma: Reals
    a: Reals
    rho: float

    @property
    def heaviest(self) -> Reals:
        return self.gamma if self.kernel_gamma is self.gamma else np.maximum(self.gamma, self.kernel_gamma)

    def _correction(self, size: Reals) -> Curve:
        """Integrated over s, this is -size * AB_K."""
        terms = second_order_terms(size, self.gamma, self.rho)
        if self.kernel_gamma is self.gamma:  # K_rho has no bias of its own
            return terms
        return [*terms, Term(size * self.kernel.moment(-self.rho), self.gamma, 1)]

    def curve(self) -> Curve:
        return [Term(1.0, self.kernel_gamma), *self._correction(self.a)]

    def noise(self) -> list[Curve]:
        # The estimate of A weights the spacings by spread * e(u), where e is the unit-variance multiple of
        # u^-rho less its mean. The kernel splits into its part along e and an independent rest.
        rho, unit = self.rho, self.scale / np.sqrt(self.k)
        spread = (1 - rho) * np.sqrt(1 - 2 * rho) / -rho
        along = spread * (self.kernel.moment(-rho) - 1 / (1 - rho))
        rest = np.sqrt(self.kernel.square_integral() - along**2)
        return [
            [Term(-unit * along, self.kernel_gamma, 1), *self._correction(unit * spread)],
            [Term(-unit * rest, self.kernel_gamma, 1)],
        ]


def reduced_bias_fit(tail: Tail, kernel: Kernel | None, rho: float) -> ReducedBiasFit:
    """Fit Z_i = gamma + A (i/(k+1))^-rho by least squares; no kernel means K_rho."""
    unbiased = least_squares_kernel(rho)
    gamma = tail.kernel_mean(unbiased)
    a = (1 - rho) * (tail.hill - gamma)
    return ReducedBiasFit(
        gamma=gamma,
        k=tail.effective_k,
        scale=tail.hill,
        variance_factor=unbiased.square_integral(),
        kernel=kernel or unbiased,
        kernel_gamma=gamma if kernel is None else tail.kernel_mean(kernel),
        a=a,
        rho=rho,
        details={"rho": rho, "A": a},
    )


@dataclass(frozen=True, kw_only=True)
class CorrectedFit(ParetoFit):
    """The corrected Hill estimator, with the extrapolation corrected too.

    rho and beta come from nearly all the values, so in the limit they add no error. Beta's counts when k is
    no small share of them.
    """

    a: Reals
    rho: float

    @property
    def asymptotic_gamma_error(self) -> Reals:
        return np.abs(self.gamma) / np.sqrt(self.k)

    def curve(self) -> Curve:
        return [Term(1.0, self.gamma), *second_order_terms(self.a, self.gamma, self.rho)]

    def noise(self) -> list[Curve]:
        return [[Term(-self.gamma_error * c, g, 1) for c, g, _ in self.curve()]]


def corrected_fit(tail: Tail, rho: float, beta: float) -> CorrectedFit:
    relative_a = beta * (tail.k / np.float64(tail.n)) ** -rho
    gamma = tail.hill * (1 - relative_a / (1 - rho))
    share = np.minimum(tail.k / high_level(tail.sample, tail.side), 1)
    return CorrectedFit(
        gamma=gamma,
        k=tail.effective_k,
        scale=np.where(gamma > 0, gamma, tail.hill),
        variance_factor=1 + share ** (1 - rho) * (2 - share**-rho) * (1 - 2 * rho) / rho**2,
        a=gamma * relative_a,
        rho=rho,
        details={"rho": rho, "beta": beta},
    )
