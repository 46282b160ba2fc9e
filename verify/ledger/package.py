"""Formulas that this package relies on and the five papers do not print."""

import sympy as sp
from sympy import Integral, S, Symbol, exp, log

import evtmean as em
from evtmean import formulas
from evtmean.measures.weights import ShortfallWeight, deviation_weight, hazard_weight
from evtmean.tail.fits import second_order_terms

from ..engine.process import LOG_EXCESS
from ..engine.statistics import at_level, body_sum, spacings, tail_mean, threshold
from ..engine.symbols import BIWEIGHT, TRIWEIGHT, A, B, Expr, K, fraction, gamma, rho, u, y
from ..judge.quantities import Bias, Covariance, LimitOf, TruncatedVariance, Variance, at
from ..own.standard import EPD_DELTA, GPD_SCALE, GPD_SHAPE, HILL, STANDARD, mean_of_order, moment_correction
from .common import (
    CML_WITH_RHO,
    FRECHET,
    LS_A,
    LS_GAMMA,
    R,
    alpha,
    beta,
    c,
    cml_mean,
    hazard_premium_with,
    in_alpha,
    least_mse_k,
    n,
    p,
    r,
    s,
    source,
    x,
)
from .experiments import experiment, of_index, of_mean, truncated_experiment

claim = source("evtmean", "This package")

negative = Symbol("xi", negative=True)
ROOM = r - gamma
PREMIUM = (r < 1, gamma < r, gamma > r - R(1, 2))
_POLES = (1 + p) * (1 - p) ** 3
TRUNCATED = {
    "uniform": (S.One, (1 + p**2) / _POLES),
    "biweight": (
        BIWEIGHT,
        450
        * (3 * p**4 - 20 * p**3 + 26 * p**2 - 6 * p + 45)
        / (_POLES * (3 - p) ** 2 * (5 - p) ** 2 * (7 - p) * (9 - p)),
    ),
    "triweight": (
        TRIWEIGHT,
        22050
        * (1050 - 261 * p + 583 * p**2 - 537 * p**3 + 135 * p**4 - 10 * p**5)
        / (_POLES * ((3 - p) * (5 - p) * (7 - p)) ** 2 * (9 - p) * (11 - p) * (13 - p)),
    ),
}


# For an index xi < 0 the log excesses are a vanishing multiple of (Y^xi - 1)/xi, with Y unit Pareto.
_BOUNDED = (y ** (negative / gamma) - 1) / negative


def _beta_estimator() -> Expr:
    """Gomes and Martins's estimator of beta, times (n/k)^rho, has this numerator and denominator."""
    mean, (d0, d1, d2) = 1 / (1 - rho), (spacings(u ** (-j * rho)) for j in range(3))
    return (mean * d0 - d1) / (mean * d1 - d2)


ORDER = Symbol("p", real=True)
_TRIMMED = (HILL - c * at_level(HILL, c)) / (1 - c)

RIVALS = [
    claim(
        "gpd-variance",
        "tail_index",
        "variance of the generalized Pareto shape",
        (1 + gamma) ** 2,
        Variance(GPD_SHAPE),
        experiment=of_index("variance", FRECHET, {"k": 1000, "n": 2000, "runs": 1000}, method="gpd"),
    ),
    claim(
        "gpd-bias",
        "tail_index",
        "its bias",
        (1 + gamma) * (gamma + rho) / (gamma * (1 - rho) * (1 + gamma - rho)),
        Bias(GPD_SHAPE),
    ),
    claim(
        "gpd-scale-variance",
        "tail_index",
        "variance of the logarithm of its scale over the threshold",
        2 * (1 + gamma),
        Variance(log(GPD_SCALE)),
    ),
    claim(
        "gpd-covariance",
        "tail_index",
        "covariance of the two",
        -(1 + gamma),
        Covariance(GPD_SHAPE, log(GPD_SCALE)),
    ),
    claim(
        "gpd-mean-variance",
        "mean",
        "variance of Johansson's mean at a random threshold",
        4 * gamma**6 / ((1 - gamma) ** 4 * (2 * gamma - 1)),
        Variance(body_sum() + fraction * threshold * (1 + GPD_SCALE / (1 - GPD_SHAPE))),
        domain=(gamma > R(1, 2), gamma < 1),
        code={"formulas.gpd_mean_variance": lambda gamma: formulas.gpd_mean_variance(gamma)},
        experiment=of_mean("variance", FRECHET, method="gpd"),
    ),
    claim(
        "epd-variance",
        "tail_index",
        "variance of the extended Pareto γ",
        gamma**2 * (1 - rho) ** 2 / rho**2,
        Variance(STANDARD["epd"]),
        experiment=of_index("variance", FRECHET, method="epd"),
    ),
    claim("epd-bias", "tail_index", "its bias at the true ρ", 0, Bias(STANDARD["epd"])),
    claim(
        "epd-as-least-squares",
        "mean",
        "variance of ρδ less the least-squares A, by which the two fits share their errors",
        0,
        Variance(rho * EPD_DELTA - LS_A),
    ),
    claim(
        "mean-of-order-variance",
        "tail_index",
        "variance of the mean of order p",
        gamma**2 * (1 - ORDER * gamma) ** 2 / (1 - 2 * ORDER * gamma),
        Variance(mean_of_order(ORDER)),
        domain=(ORDER * gamma < R(1, 2), sp.Ne(ORDER, 0)),
        experiment=of_index("variance", FRECHET | {ORDER: R(1, 4)}, method="mean-of-order-p", p=0.25),
    ),
    claim(
        "mean-of-order-bias",
        "tail_index",
        "its bias",
        (1 - ORDER * gamma) / (1 - ORDER * gamma - rho),
        Bias(mean_of_order(ORDER)),
        domain=(ORDER * gamma < R(1, 2), sp.Ne(ORDER, 0)),
    ),
    claim(
        "trimmed-hill-variance",
        "tail_index",
        "variance of Hill's estimator without a share c of the largest values",
        gamma**2 / (1 - c),
        Variance(_TRIMMED),
        domain=c < 1,
        experiment=of_index("variance", FRECHET | {c: R(1, 4)}, method="trimmed-hill", trim=1000),
    ),
    claim(
        "trimmed-hill-bias",
        "tail_index",
        "its bias",
        (1 - c ** (1 - rho)) / ((1 - c) * (1 - rho)),
        Bias(_TRIMMED),
        domain=c < 1,
    ),
    claim(
        "pickands-variance",
        "tail_index",
        "variance of Pickands's estimator",
        gamma**2 * (2 ** (2 * gamma + 1) + 1) / ((2**gamma - 1) * log(2)) ** 2,
        Variance(STANDARD["pickands"]),
        code={"formulas.pickands_variance": lambda gamma: formulas.pickands_variance(gamma)},
        experiment=of_index("variance", FRECHET, method="pickands"),
    ),
    claim(
        "pickands-bias",
        "tail_index",
        "its bias",
        (2**rho - 1) * (2 ** (gamma + rho) - 1) / (rho * (2**gamma - 1) * log(2)),
        Bias(STANDARD["pickands"]),
    ),
]

CLAIMS = [
    claim(
        "kernel-index-variance",
        "tail_index",
        "variance of the kernel estimator of γ",
        gamma**2 * Integral(K**2, (u, 0, 1)),
        Variance(spacings(K)),
        code={
            "formulas.kernel_index_variance": lambda gamma, rho, K: formulas.kernel_index_variance(
                gamma, K, rho
            )
        },
        experiment=of_index("variance", FRECHET | {K: BIWEIGHT}, method="kernel", kernel="biweight"),
    ),
    claim(
        "least-squares-variance",
        "tail_index",
        "variance of the least-squares γ",
        gamma**2 * (1 - rho) ** 2 / rho**2,
        Variance(LS_GAMMA),
        experiment=of_index("variance", FRECHET, method="least-squares"),
    ),
    claim(
        "moment-variance",
        "tail_index",
        "variance of the moment estimator, γ > 0",
        1 + gamma**2,
        Variance(STANDARD["moment"]),
        code={"formulas.moment_variance": lambda gamma: formulas.moment_variance(gamma)},
        experiment=of_index("variance", FRECHET, method="moment"),
    ),
    claim(
        "moment-variance-bounded",
        "tail_index",
        "the same for an index ξ < 0",
        (1 - negative) ** 2
        * (1 - 2 * negative)
        * (1 - negative + 6 * negative**2)
        / ((1 - 3 * negative) * (1 - 4 * negative)),
        Variance(moment_correction(tail_mean(_BOUNDED), tail_mean(_BOUNDED**2))),
        code={"formulas.moment_variance": lambda xi: formulas.moment_variance(xi)},
    ),
    claim(
        "corrected-hill",
        "tail_index",
        "Hill's relative bias over β (n/k)^ρ, which the corrected estimator removes",
        1 / (1 - rho),
        gamma * Bias(log(HILL)),
    ),
    claim(
        "beta-estimate",
        "second_order",
        "the estimate of β over β, without its noise",
        1,
        gamma * Bias(_beta_estimator()) + LimitOf(_beta_estimator()),
    ),
    claim(
        "optimal-k",
        "choose_k",
        "the k of least mean squared error when A(t) = γ β t^ρ",
        ((1 - rho) ** 2 * n ** (-2 * rho) / (-2 * rho * beta**2)) ** (1 / (1 - 2 * rho)),
        least_mse_k(Variance(HILL), Bias(HILL) * gamma * beta * n**rho, rho),
        code={"formulas.optimal_k": lambda n, rho, beta: formulas.optimal_k(n, rho, beta)},
    ),
    claim(
        "cml-index-known-rho",
        "tail_index",
        "variance of the censored ML α when ρ is known",
        alpha**2 * beta**2 / (beta - alpha) ** 2,
        in_alpha(Variance(CML_WITH_RHO[0])),
        domain=beta > alpha,
    ),
    claim(
        "cml-mean-known-rho",
        "mean",
        "variance of the censored ML mean when ρ is known",
        alpha * (beta - alpha + 1) ** 2 / ((2 - alpha) * (alpha - 1) ** 4 * (beta - 1) ** 2),
        in_alpha(Variance(cml_mean(*CML_WITH_RHO))),
        domain=(alpha > 1, alpha < 2, beta > alpha),
    ),
    claim(
        "second-order-curve",
        "quantile",
        "the coefficient of A in a reduced-bias quantile, at s times k/n",
        s**-gamma * (s**-rho - 1) / rho,
        at(sp.Derivative(exp(LOG_EXCESS.xreplace({u: s, B: 0})), A), {A: S.Zero}),
        domain=s < 1,
        code={
            "the fitted curve": lambda gamma, rho, s: sum(
                size * s**-exponent for size, exponent, _ in second_order_terms(1.0, gamma, rho)
            )
        },
    ),
    claim(
        "quantile-variance",
        "quantile",
        "variance of the logarithm of Weissman's quantile, extrapolated by a factor x",
        gamma**2 * (1 + log(x) ** 2),
        Variance(log(threshold) + HILL * log(x)),
        domain=x > 1,
    ),
    claim(
        "shortfall",
        "expected_shortfall",
        "the mean of Weissman's quantile over the top share p, over the threshold",
        (fraction / p) ** gamma / (1 - gamma),
        Integral((fraction / s) ** gamma / p, (s, 0, p)),
        domain=(gamma < 1, p < fraction, fraction < 1),
        code={
            "the shortfall's weight": lambda gamma, p, fraction: ShortfallWeight(p).tail_integral(
                fraction, gamma
            )
        },
    ),
    claim(
        "premium",
        "hazard_premium",
        "the tail's part of the premium, over the threshold",
        r * fraction**r / (r - gamma),
        Integral(r * s ** (r - 1) * (fraction / s) ** gamma, (s, 0, fraction)),
        domain=(gamma < r, r < 1, fraction < 1),
        code={
            "the premium's weight": lambda gamma, r, fraction: hazard_weight(r).tail_integral(fraction, gamma)
        },
    ),
    claim(
        "premium-bias",
        "hazard_premium",
        "bias of the Weissman premium",
        -r * rho * (1 - ROOM) / ((1 - rho) * ROOM**2 * (ROOM - rho)),
        Bias(hazard_premium_with(HILL)),
        domain=PREMIUM,
        experiment=experiment(
            "bias",
            lambda samples, k: em.hazard_premium(samples, 0.9, method="weissman", k=k, axis=-1),
            FRECHET | {r: R(9, 10)},
            order=0.9,
        ),
    ),
    claim(
        "deviation-variance",
        "two_sided_deviation",
        "one tail's share of the variance: far out, the weight is half the premium's",
        r**2 * gamma**2 * (1 - ROOM) ** 2 / (4 * ROOM**4 * (1 - 2 * ROOM)),
        Variance(hazard_premium_with(HILL) / 2),
        domain=PREMIUM,
        code={"formulas.deviation_variance": lambda r, gamma: formulas.deviation_variance(r, gamma)},
        experiment=experiment(
            "variance",
            lambda samples, k: em.hazard_premium(samples, 0.9, method="weissman", k=k, axis=-1),
            FRECHET | {r: R(9, 10)},
            order=0.9,
            unit=4,
        ),
    ),
    claim(
        "deviation-tail",
        "two_sided_deviation",
        "the exact integral of J_r over a Weissman tail of share p, over the threshold",
        r / 2 * (p**r / ROOM - p * sp.hyper([1 - r, 1 - gamma], [2 - gamma], p) / (1 - gamma)),
        Integral(r / 2 * s ** (r - 1) * (p / s) ** gamma, (s, 0, p))
        - Integral(r / 2 * (1 - s) ** (r - 1) * (p / s) ** gamma, (s, 0, p)),
        domain=(gamma < r, r < 1, p < R(1, 2)),
        recorded="undecided",
        note="The second integral is Euler's for the hypergeometric function, which the rules do not cover.",
        code={
            "the deviation's weight": lambda r, gamma, p: deviation_weight(r, "both").tail_integral(p, gamma)
        },
    ),
    claim(
        "truncated-bias",
        "truncated_tail_index",
        "bias of the truncated kernel estimator, in units of A at the threshold's untruncated level",
        Integral(K / u**rho, (u, 0, 1)),
        Bias(spacings(K)),
        note="The product limit is consistent for the untruncated law, so the curve and the bias are those "
        "of complete data. Only the noise changes.",
        experiment=truncated_experiment("bias", "biweight", {p: R(1, 4), rho: R(-1), K: BIWEIGHT}, 300),
    ),
    *(
        claim(
            f"truncated-variance-{name}",
            "truncated_tail_index",
            f"its variance over γ₁², {name} kernel, with p = γ₁/γ₂",
            stated,
            TruncatedVariance(spacings(kernel), p) / gamma**2,
            domain=p < 1,
            code={
                "formulas.truncated_index_variance": lambda p, name=name: formulas.truncated_index_variance(
                    p, name
                )
            },
            experiment=truncated_experiment("variance", name, {p: R(1, 4)}, 1500),
        )
        for name, (kernel, stated) in TRUNCATED.items()
    ),
    *RIVALS,
]
