"""Asymptotic biases and variances, in the forms that ``evtmean verify`` derives.

Each takes numbers or arrays, and raises `InputError` outside the domain where the limit law holds.
``kernel`` is a name or a function on (0, 1); ``"least-squares"`` is Rassoul's K_rho.
"""

from typing import Any

import numpy as np
import scipy

from .arrays import Reals, reals
from .data.inputs import as_floats
from .errors import InputError
from .kernels import KernelOption, PowerKernel, get_kernel

__all__ = [
    "caeiro_gomes_alpha0",
    "caeiro_gomes_bias",
    "caeiro_gomes_variance",
    "cml_index_variance",
    "cml_mean_variance",
    "deviation_variance",
    "gpd_mean_variance",
    "kernel_index_bias",
    "kernel_index_variance",
    "kernel_mean_bias",
    "kernel_mean_variance",
    "moment_variance",
    "optimal_k",
    "peng_variance",
    "pickands_variance",
    "reduced_bias_mean_variance",
    "truncated_index_variance",
]


def _within(
    value: Any, name: str, low: float = -np.inf, high: float = np.inf, *, from_low: bool = False
) -> Reals:
    array = as_floats(value, name)
    outside = ~(((array >= low) if from_low else (array > low)) & (array < high))
    if outside.any():
        raise InputError(
            f"{name}={array[outside].flat[0]:g} is out of range: the formula holds on "
            f"{'[' if from_low else '('}{low:g}, {high:g})."
        )
    return reals(array)


def kernel_index_bias(rho: Reals, kernel: KernelOption = "uniform") -> Reals:
    """Bias of the kernel estimator of gamma, in units of A(n/k): the integral of u^-rho K(u)."""
    rho = _within(rho, "rho", high=0)
    return get_kernel(kernel, rho).moment(-rho)


def kernel_index_variance(gamma: Reals, kernel: KernelOption = "uniform", rho: Reals = -1.0) -> Reals:
    """k times the variance of the kernel estimator of gamma: gamma^2 times the integral of K^2."""
    return _within(gamma, "gamma", 0) ** 2 * get_kernel(kernel, _within(rho, "rho", high=0)).square_integral()


def moment_variance(gamma: Reals) -> Reals:
    """k times the variance of the moment estimator of Dekkers, Einmahl and de Haan, for gamma of any sign."""
    gamma = _within(gamma, "gamma")
    g = np.minimum(gamma, 0)
    bounded = (1 - g) ** 2 * (1 - 2 * g) * (1 - g + 6 * g**2) / ((1 - 3 * g) * (1 - 4 * g))
    return reals(np.where(gamma >= 0, 1 + gamma**2, bounded))


def pickands_variance(gamma: Reals) -> Reals:
    """k times the variance of Pickands's estimator from the ranks k/4, k/2 and k, for gamma of any sign."""
    t = _within(gamma, "gamma") * np.log(2)
    # gamma^2 (2^(2 gamma + 1) + 1) / ((2^gamma - 1) log 2)^2, in a form that holds at 0 and cannot overflow
    return reals((2 / scipy.special.exprel(-t) ** 2 + scipy.special.exprel(t) ** -2) / np.log(2) ** 4)


def gpd_mean_variance(gamma: Reals) -> Reals:
    """k times the variance of Johansson's mean at a random threshold, in units of ((k/n) U(n/k))^2."""
    gamma = _within(gamma, "gamma", 0.5, 1)
    return 4 * gamma**2 * peng_variance(1 / gamma)


def kernel_mean_bias(gamma: Reals, rho: Reals, kernel: KernelOption = "uniform") -> Reals:
    """Rassoul's AB_K: the kernel mean's bias in units of (k/n) U(n/k) A(n/k).

    The first term is printed with the opposite sign in Theorem 2.1.
    """
    gamma, rho = _within(gamma, "gamma", 0, 1), _within(rho, "rho", high=0)
    return -1 / ((1 - gamma) * (1 - gamma - rho)) + kernel_index_bias(rho, kernel) / (1 - gamma) ** 2


def kernel_mean_variance(gamma: Reals, kernel: KernelOption = "uniform", rho: Reals = -1.0) -> Reals:
    """Rassoul's AC_K: k times the kernel mean's variance in units of ((k/n) U(n/k))^2."""
    gamma = _within(gamma, "gamma", 0.5, 1)
    body = gamma**2 / ((1 - gamma) ** 2 * (2 * gamma - 1))
    return body + kernel_index_variance(gamma, kernel, rho) / (1 - gamma) ** 4


def reduced_bias_mean_variance(gamma: Reals, rho: Reals, kernel: KernelOption = "uniform") -> Reals:
    """The variance of Rassoul's Theorem 2.3, with the corrected AB_K, in the units of AC_K."""
    gamma, rho = _within(gamma, "gamma", 0.5, 1), _within(rho, "rho", high=0)
    kernel = get_kernel(kernel, rho)
    bias = kernel_mean_bias(gamma, rho, kernel)
    factor = gamma**2 * (1 - 2 * rho) * (1 - rho) / rho**2
    cross = 2 * (1 - (1 - rho) * kernel_index_bias(rho, kernel)) / (1 - gamma) ** 2
    return kernel_mean_variance(gamma, kernel) + factor * bias * ((1 - rho) * bias + cross)


def peng_variance(alpha: Reals) -> Reals:
    """sigma^2(alpha) of Peng's mean, where alpha = 1/gamma."""
    alpha = _within(alpha, "alpha", 1, 2)
    return alpha / ((alpha - 1) ** 4 * (2 - alpha))


def _alpha_and_beta(alpha: Reals, beta: Reals) -> tuple[Reals, Reals]:
    alpha, beta = _within(alpha, "alpha", 0), _within(beta, "beta", 0)
    _within(beta - alpha, "beta - alpha", 0)
    return alpha, beta


def cml_index_variance(alpha: Reals, beta: Reals) -> Reals:
    """k times the variance of the censored ML estimator of alpha, where beta = (1 - rho)/gamma."""
    alpha, beta = _alpha_and_beta(alpha, beta)
    return alpha**2 * (beta / (beta - alpha)) ** 4


def cml_mean_variance(alpha: Reals, beta: Reals) -> Reals:
    """sigma^2(alpha, beta) of the censored ML mean. It is not the form printed in Novikov's (25)."""
    alpha, beta = _alpha_and_beta(alpha, beta)
    return peng_variance(alpha) * ((beta - alpha + 1) / (beta - 1)) ** 4


def optimal_k(n: Reals, rho: Reals, beta: Reals) -> Reals:
    """The k, as a real number, of least asymptotic MSE for Hill's estimator when A(t) = gamma beta t^rho."""
    n, rho, beta = _within(n, "n", 0), _within(rho, "rho", high=0), _within(beta, "beta")
    with np.errstate(divide="ignore", over="ignore"):
        log_k = 2 * np.log1p(-rho) - 2 * rho * np.log(n) - np.log(-2 * rho) - 2 * np.log(np.abs(beta))
        return reals(np.exp(log_k / (1 - 2 * rho)))


def caeiro_gomes_variance(theta: Reals, alpha: Reals) -> Reals:
    """v of Caeiro and Gomes's Theorem 1: k times the variance, over gamma^2."""
    theta, alpha = _within(theta, "theta", 0), _within(alpha, "alpha", 1, from_low=True)

    def log_ratio(a: Reals, b: Reals) -> Reals:
        """The log of E[E^(a+b)] / (E[E^a] E[E^b]) for a unit exponential E."""
        return scipy.special.gammaln(a + b + 1) - scipy.special.gammaln(a + 1) - scipy.special.gammaln(b + 1)

    high, low = theta * alpha, alpha - 1
    logs = np.broadcast_arrays(log_ratio(high, high), log_ratio(low, low), log_ratio(high, low))
    largest = np.max(logs, axis=0)
    upper, lower, cross = np.exp(logs - largest)
    with np.errstate(over="ignore"):
        moments = np.exp(largest) * (upper / theta**2 + lower - 2 * cross / theta)
    return reals(moments - (1 - 1 / theta) ** 2)


def caeiro_gomes_bias(theta: Reals, alpha: Reals, rho: Reals) -> Reals:
    """b of Caeiro and Gomes's Theorem 1: the bias in units of A(n/k)."""
    theta, alpha = _within(theta, "theta", 0), _within(alpha, "alpha", 1, from_low=True)
    rho = _within(rho, "rho", high=0)
    log_q = np.log1p(-rho)
    bias = (np.expm1(-theta * alpha * log_q) - theta * np.expm1((1 - alpha) * log_q)) / (theta * rho)
    return reals(bias)


def caeiro_gomes_alpha0(theta: Reals, rho: Reals) -> Reals:
    """The alpha at which the bias b is zero, for any theta > 1."""

    def root(theta: float, rho: float) -> float:
        # At this alpha, b = (1 - rho)^(-theta alpha) / (theta rho), which is already negative.
        beyond = 1 + np.log(theta / (theta - 1)) / np.log1p(-rho)
        return float(
            scipy.optimize.brentq(
                lambda a: float(caeiro_gomes_bias(theta, a, rho)), 1, beyond + 1, xtol=1e-14
            )
        )

    return reals(np.vectorize(root)(_within(theta, "theta", 1), _within(rho, "rho", high=0)))


def deviation_variance(r: Reals, gamma: Reals) -> Reals:
    """One tail's share of the Weissman deviation's variance, times k, in units of ((k/n)^r U(n/k))^2."""
    r, gamma = _within(r, "r", 0), _within(gamma, "gamma", 0)
    room = _within(r - gamma, "r - gamma", 0, 0.5)
    return r**2 * gamma**2 * (1 - room) ** 2 / (4 * room**4 * (1 - 2 * room))


def truncated_index_variance(ratio: Reals, kernel: KernelOption = "uniform") -> Reals:
    """k times the variance of the truncated kernel estimator, over gamma1^2; ratio = gamma1/gamma2.

    It is the integral of t^-ratio h(t)^2 / (1 + ratio), where h(t) is the integral of K(s)/s from t to 1,
    less K(t).
    """
    ratio, kernel = _within(ratio, "ratio", 0, 1, from_low=True), get_kernel(kernel)
    if isinstance(kernel, PowerKernel):
        # h as terms c t^e log(t)^m
        h = [(-c, 0, 1) if e == 0 else (-c / e, e, 0) for c, e in kernel.terms]
        h += [(c / e, 0, 0) for c, e in kernel.terms if e != 0] + [(-c, e, 0) for c, e in kernel.terms]
        integral = sum(
            c * d * (1, -1, 2)[m + j] / (e + f + 1 - ratio) ** (m + j + 1) for c, e, m in h for d, f, j in h
        )
        return reals(integral / (1 + ratio))
    # With t = exp(-z), integrate to where K has reached K(0); beyond, h is linear in z.
    z = np.linspace(0, 40, 16001)
    values = kernel(np.minimum(np.exp(-z), 1 - 1e-12))
    h_values = scipy.integrate.cumulative_simpson(values, x=z, initial=0) - values

    def variance(ratio: float) -> float:
        rate, end, slope = 1 - ratio, h_values[-1], values[-1]
        rest = np.exp(-rate * z[-1]) * (end**2 / rate + 2 * end * slope / rate**2 + 2 * slope**2 / rate**3)
        return float(scipy.integrate.simpson(np.exp(-rate * z) * h_values**2, x=z) + rest) / (1 + ratio)

    return reals(np.vectorize(variance)(ratio))
