"""The one first principle, and what it gives for each statistic.

With u = i/k, W a Brownian motion and h(r) = (u^-r - 1)/r, the tail quantile process is

    log(X_{n-i:n} / U(n/k)) = -gamma log u + A h(rho) + A B h(2 rho) + gamma W(u) / (u sqrt(k)).

A statistic is an integral over that curve. Its derivatives in A and B give the bias. Its derivative in W is
linear in W, so it is the integral of an influence function against dW, and covariances are integrals of
products of influence functions.
"""

from collections.abc import Callable
from functools import lru_cache

import sympy as sp

from .integrals import integral_above, integral_below, partial_integral, terms_of
from .statistics import BodySum, Spacings, TailMean, Threshold
from .symbols import A, B, Expr, U, fraction, gamma, rho, u, y

LOG_EXCESS = -gamma * sp.log(u) + A * (u**-rho - 1) / rho + A * B * (u ** (-2 * rho) - 1) / (2 * rho)

# Integrates a function of u over (0, 1), and keeps account of the conditions for that.
Integrate = Callable[[Expr], Expr]


def along(summand: Expr, log_excess: Expr) -> Expr:
    return summand.xreplace({sp.log(y): log_excess, y: sp.exp(log_excess)})


@lru_cache(maxsize=1024)
def population(statistic: Expr) -> Expr:
    """Return the function of u, A and B whose integral over (0, 1) is the statistic without its noise."""
    if isinstance(statistic, Threshold):
        return U
    if isinstance(statistic, Spacings):
        return statistic.kernel * sp.powsimp(sp.expand_mul(-u * LOG_EXCESS.diff(u)))
    if isinstance(statistic, BodySum):  # the whole premium, less its part beyond the threshold
        (r,) = statistic.args
        return statistic.truth - U * fraction**r * r * u ** (r - 1) * sp.exp(LOG_EXCESS)
    return along(statistic.summand, LOG_EXCESS)


def coefficient(statistic: Expr, *orders: Expr) -> Expr:
    """Return the integrand of a statistic's derivative in ``orders`` (each A or B), on a Pareto tail."""
    f = population(statistic)
    return _on_pareto(f.diff(*orders) if orders else f)


def _on_pareto(f: Expr) -> Expr:
    """Set A and B to 0, and write exp(c log u) as u^c."""
    return f.xreplace({A: sp.S.Zero, B: sp.S.Zero}).replace(
        sp.exp, lambda x: sp.exp(x) if (x / sp.log(u)).has(u) else u ** (x / sp.log(u))
    )


def is_ratio(statistic: Expr) -> bool:
    """Whether a statistic depends on the excess ratios alone."""
    return not isinstance(statistic, Threshold | BodySum)


def is_plain_mean(statistic: Expr) -> bool:
    return isinstance(statistic, TailMean) and not statistic.summand.has(u)


def response(statistic: Expr) -> Expr:
    """Return the derivative of a tail mean's summand in the log excess, on a Pareto tail."""
    log_excess = sp.Dummy(positive=True)
    return _on_pareto(
        along(statistic.summand, log_excess).diff(log_excess).xreplace({log_excess: LOG_EXCESS})
    )


def _above(f: Expr) -> Expr:
    elementary = integral_above(f)
    return partial_integral(f, u, 1) if elementary is None else elementary


def influence(statistic: Expr, integrate: Integrate) -> Expr:
    """Return phi on (0, 1), where sqrt(k) times the statistic's noise is the integral of phi dW."""
    if isinstance(statistic, Threshold):
        return gamma * U
    if isinstance(statistic, BodySum):
        # The body's noise is the integral of r u^(r-1) u^-gamma gamma W(u)/u over u > 1; put 1/u for u.
        (r,) = statistic.args
        return U * fraction**r * integrate(r * gamma * u ** (gamma - r))
    return _uncentred(statistic) - _centre(statistic, integrate)


def _uncentred(statistic: Expr) -> Expr:
    """Return a ratio statistic's influence up to a constant, which is the part of the threshold."""
    if isinstance(statistic, Spacings):  # the integral of -K u d(gamma W/u)
        return gamma * (_above(statistic.kernel / u) - statistic.kernel)
    if is_plain_mean(statistic):  # the case below, where the integral is the summand itself
        return coefficient(statistic)
    return gamma * _above(response(statistic) / u)


def _centre(statistic: Expr, integrate: Integrate) -> Expr:
    """Return the integral of `_uncentred`."""
    if isinstance(statistic, Spacings):
        return sp.S.Zero
    return integrate(coefficient(statistic) if is_plain_mean(statistic) else gamma * response(statistic))


def _influence_beyond(statistic: Expr, integrate: Integrate) -> Expr:
    """Return phi(1/u): only the body feels W beyond 1, through a weight that is a pure power."""
    if not isinstance(statistic, BodySum):
        return sp.S.Zero
    return influence(statistic, integrate) * u ** (1 + gamma - statistic.args[0])


def equivalent_kernel(statistic: Expr) -> Expr:
    """Return the kernel whose spacings have a ratio statistic's noise: log excesses are sums of spacings."""
    return statistic.kernel if isinstance(statistic, Spacings) else integral_below(response(statistic)) / u


def covariance(first: Expr, second: Expr, integrate: Integrate) -> Expr:
    """Return k times the covariance of two statistics."""
    if is_ratio(first) != is_ratio(second):
        # A ratio's influence integrates to 0 and ends at 1; up to there, the other's is constant.
        return sp.S.Zero
    if not is_ratio(first):
        inner = influence(first, integrate) * influence(second, integrate)
        return inner + integrate(
            _influence_beyond(first, integrate) * _influence_beyond(second, integrate) / u**2
        )
    # u times the slope of -W/u is white noise again, so the product of the equivalent kernels has the same
    # integral. Take whichever product is the simpler.
    product = _uncentred(first) * _uncentred(second)
    kinds = {isinstance(each, Spacings) for each in (first, second)}
    if kinds == {True} or not (all(map(is_plain_mean, (first, second))) or terms_of(product) is not None):
        kernels = equivalent_kernel(first) * equivalent_kernel(second)
        if kinds == {True} or product.has(sp.Integral) or not kernels.has(sp.Integral):
            return gamma**2 * integrate(kernels)
    return integrate(product) - _centre(first, integrate) * _centre(second, integrate)


def truncation_clock(ratio: Expr, integrate: Integrate) -> Expr:
    """Return the rate at which W gathers variance when the data are right-truncated; ratio is gamma1/gamma2.

    A value at u is seen with a chance in proportion to P(Y > x), which is u^ratio. The product limit weights
    it by the reciprocal of the resulting density, so the variance at u is that weight squared times the
    density. The noise of the risk sets is of smaller order, since far more than k pairs are at risk.
    """
    density = u**ratio / integrate(u**ratio)
    return (1 / density) ** 2 * density
