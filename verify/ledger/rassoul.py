"""Rassoul, "Kernel-type estimator of the mean for a heavy tailed distribution"."""

from sympy import Integral, Limit, S, log

import evtmean as em
from evtmean import formulas
from evtmean.kernels import least_squares_kernel

from ..engine.statistics import body_sum, spacings, threshold
from ..engine.symbols import BIWEIGHT, Expr, K, fraction, gamma, rho, u
from ..judge.quantities import Bias, LimitOf, Variance, at
from ..own.standard import HILL
from .common import (
    FRECHET,
    LS_A,
    LS_GAMMA,
    LS_KERNELS,
    R,
    alpha,
    beta,
    c,
    d,
    hall_rate,
    s,
    source,
    t,
    tail_mean_with,
    x,
)
from .experiments import of_index, of_mean

claim = source("rassoul", 'Rassoul, "Kernel-type estimator of the mean for a heavy tailed distribution"')

INFINITE_VARIANCE = (gamma > R(1, 2), gamma < 1)
MOMENT, SQUARE = Integral(K / u**rho, (u, 0, 1)), Integral(K**2, (u, 0, 1))
AB_PRINTED = 1 / ((gamma - 1) * (gamma + rho - 1)) + MOMENT / (1 - gamma) ** 2
AB = -1 / ((1 - gamma) * (1 - gamma - rho)) + MOMENT / (1 - gamma) ** 2
AC = gamma**2 / ((1 - gamma) ** 2 * (2 * gamma - 1)) + gamma**2 / (1 - gamma) ** 4 * SQUARE
K_RHO = (1 - rho) / rho + (1 - (1 - rho) / rho) * (1 - rho) / rho * (s**-rho - 1)
WITH_BIWEIGHT = FRECHET | {K: BIWEIGHT}


def reduced_mean(kernel: Expr) -> Expr:
    """The kernel mean less its estimated bias. That this AB_K is the right one shows in the bias being 0."""
    factor = AB.xreplace({MOMENT: MOMENT.xreplace({K: kernel}), gamma: LS_GAMMA})
    return tail_mean_with(spacings(kernel)) - fraction * threshold * LS_A * factor


def reduced_variance(bias: Expr) -> Expr:
    factor = gamma**2 * (1 - 2 * rho) * (1 - rho) / rho**2
    return AC + factor * (1 - rho) * bias**2 + 2 * factor / (1 - gamma) ** 2 * (1 - (1 - rho) * MOMENT) * bias


def frechet_mean(index: Expr) -> Expr:
    return Integral((-log(s)) ** -index, (s, 0, 1))


_TABLE_NOTE = (
    "The mean of a Fréchet law is Γ(1 − γ). The table's rows of bias are measured from the printed value"
)

CLAIMS = [
    claim(
        "weissman-tail",
        "(5), (9)",
        "the integral of Weissman's quantile, over the threshold",
        fraction / (1 - gamma),
        Integral((fraction / s) ** gamma, (s, 0, fraction)),
        domain=(gamma < 1, fraction < 1),
    ),
    claim(
        "hall-quantile",
        "(12)",
        "the limit in (11) when U(t) = c t^γ (1 + d A(t)/ρ)",
        (x**rho - 1) / rho,
        Limit((log(1 + d * t * x**rho / rho) - log(1 + d * t / rho)) / t, t, 0),
        at={x: R(2), rho: R(-1), d: R(2)},
        recorded="refuted",
        note="With A as in (11), the factor d does not belong in (12). Nothing later depends on it.",
    ),
    claim(
        "hall-A",
        "after (12)",
        "A(t) when 1 − F(x) = c x^(−1/γ) (1 + d x^(ρ/γ))",
        d * gamma * rho * t**rho,
        at(hall_rate(), {alpha: 1 / gamma, beta: (1 - rho) / gamma, d: c * d}),
        at=FRECHET | {c: R(2), d: R(1), t: R(10)},
        recorded="refuted",
        note="A factor c^ρ is missing, so the form is right for c = 1, as for the Fréchet law.",
    ),
    claim(
        "index-bias",
        "proof of Theorem 2.1",
        "bias of the kernel estimator of γ",
        MOMENT,
        Bias(spacings(K)),
        code={"formulas.kernel_index_bias": lambda rho, K: formulas.kernel_index_bias(rho, K)},
        experiment=of_index("bias", WITH_BIWEIGHT, method="kernel", kernel="biweight"),
    ),
    claim(
        "AB_K",
        "Theorem 2.1",
        "bias of the kernel mean",
        AB_PRINTED,
        Bias(tail_mean_with(spacings(K))),
        domain=INFINITE_VARIANCE,
        at=FRECHET,
        recorded="refuted",
        note="The first term has the wrong sign, which comes from the term T_n,4 of the proof. The paper's "
        "own Remark 2.2 agrees with the derived form. The reduced-bias estimators subtract AB_K, so the sign "
        "changes their values.",
        code={"formulas.kernel_mean_bias": lambda gamma, rho, K: formulas.kernel_mean_bias(gamma, rho, K)},
        experiment=of_mean("bias", FRECHET | {K: S.One}, method="kernel", kernel="uniform"),
    ),
    claim(
        "T_n4",
        "proof of Theorem 2.1",
        "the true tail's share of the bias",
        1 / ((gamma - 1) * (gamma + rho - 1)),
        -Integral(s ** (gamma - 2) * (s**rho - 1) / rho, (s, 1, S.Infinity)),
        domain=INFINITE_VARIANCE,
        at=FRECHET,
        recorded="refuted",
        note="The integral is positive, and the minus before it is lost in the last line.",
    ),
    claim(
        "AC_K",
        "Theorem 2.1",
        "variance of the kernel mean",
        AC,
        Variance(tail_mean_with(spacings(K))),
        domain=INFINITE_VARIANCE,
        code={
            "formulas.kernel_mean_variance": lambda gamma, rho, K: formulas.kernel_mean_variance(
                gamma, K, rho
            )
        },
        experiment=of_mean("variance", WITH_BIWEIGHT, method="kernel", kernel="biweight"),
    ),
    claim(
        "body-and-threshold",
        "Theorem 2.1",
        "the share of AC_K from W_1 and W_3",
        gamma**2 / ((1 - gamma) ** 2 * (2 * gamma - 1)),
        Variance(body_sum() + fraction * threshold / (1 - gamma)),
        domain=INFINITE_VARIANCE,
    ),
    claim(
        "remark-2.2-bias",
        "Remark 2.2",
        "bias of Peng's mean",
        gamma * rho / ((1 - rho) * (gamma + rho - 1) * (1 - gamma) ** 2),
        Bias(tail_mean_with(HILL)),
        domain=INFINITE_VARIANCE,
        experiment=of_mean("bias", FRECHET, method="peng"),
    ),
    claim(
        "remark-2.2-variance",
        "Remark 2.2",
        "variance of Peng's mean",
        gamma**4 / ((1 - gamma) ** 4 * (2 * gamma - 1)),
        Variance(tail_mean_with(HILL)),
        domain=INFINITE_VARIANCE,
    ),
    claim(
        "A-kernel",
        "after (14)",
        "weight of the spacing at s in the least-squares A",
        (1 - 2 * rho) * (1 - rho) ** 2 / rho**2 * (s**-rho - 1 / (1 - rho)),
        LS_KERNELS[1].xreplace({u: s}),
        domain=s < 1,
    ),
    claim(
        "A-estimate",
        "(20)",
        "the least-squares A, over A(n/k), without its noise",
        1,
        Bias(LS_A) + LimitOf(LS_A),
    ),
    claim(
        "A-representation",
        "(20)",
        "the same weight, in terms of K_ρ",
        (1 - rho) * (1 - K_RHO),
        LS_KERNELS[1].xreplace({u: s}),
        domain=s < 1,
    ),
    claim(
        "K_rho",
        "(15)",
        "the kernel of the least-squares γ, at s",
        K_RHO,
        LS_KERNELS[0].xreplace({u: s}),
        domain=s < 1,
        code={"the least-squares kernel": lambda rho, s: least_squares_kernel(rho)(s)},
    ),
    claim(
        "K_rho-bias",
        "(19)",
        "bias of the least-squares γ",
        0,
        Bias(spacings(K_RHO.xreplace({s: u}))),
        experiment=of_index("bias", FRECHET, method="least-squares"),
    ),
    claim(
        "theorem-2.3-bias",
        "Theorem 2.3",
        "bias of the reduced-bias mean, with the derived AB_K",
        0,
        Bias(reduced_mean(K)),
        domain=INFINITE_VARIANCE,
        experiment=of_mean("bias", WITH_BIWEIGHT, method="kernel-reduced", kernel="biweight"),
    ),
    claim(
        "theorem-2.3-variance",
        "Theorem 2.3",
        "variance of the reduced-bias mean, with the derived AB_K",
        reduced_variance(AB),
        Variance(reduced_mean(K)),
        domain=INFINITE_VARIANCE,
        code={
            "formulas.reduced_bias_mean_variance": lambda gamma, rho, K: formulas.reduced_bias_mean_variance(
                gamma, rho, K
            )
        },
        experiment=of_mean("variance", WITH_BIWEIGHT, method="kernel-reduced", kernel="biweight"),
    ),
    claim(
        "theorem-2.3-as-printed",
        "Theorem 2.3",
        "the same variance, with the printed AB_K",
        reduced_variance(AB_PRINTED),
        Variance(reduced_mean(K)),
        domain=INFINITE_VARIANCE,
        at=FRECHET,
        recorded="refuted",
        note="This only follows from the sign in AB_K: with the derived AB_K the theorem holds as printed.",
    ),
    claim(
        "remark-2.4",
        "Remark 2.4",
        "variance of the reduced-bias mean, uniform kernel",
        gamma**4 * (gamma - rho) ** 2 / ((2 * gamma - 1) * (gamma + rho - 1) ** 2 * (1 - gamma) ** 4),
        Variance(reduced_mean(S.One)),
        domain=INFINITE_VARIANCE,
    ),
    claim(
        "corollary-2.5",
        "Corollary 2.5",
        "variance of the least-squares mean",
        gamma**2 * (1 - rho) ** 2 / (rho**2 * (1 - gamma) ** 4)
        + gamma**2 / ((2 * gamma - 1) * (1 - gamma) ** 2)
        + gamma**2
        * (1 - 2 * rho)
        * (1 - rho)
        * (gamma * rho + 2 * rho + gamma - rho - 1)
        / (rho**2 * (1 - gamma) ** 3 * (gamma + rho - 1) ** 2),
        Variance(reduced_mean(LS_KERNELS[0])),
        domain=INFINITE_VARIANCE,
        experiment=of_mean("variance", FRECHET, method="least-squares"),
    ),
    claim(
        "table-1",
        "Table 1",
        "true mean of the Fréchet law, γ = 2/3",
        R("2.5553"),
        frechet_mean(R(2, 3)),
        tolerance=5e-5,
        recorded="refuted",
        note=f"{_TABLE_NOTE}, and its rows of mean squared error are their squares, with no variance in "
        "them.",
        code={"studies.Frechet.mean": lambda: em.studies.Frechet(2 / 3).mean()},
    ),
    claim(
        "table-2",
        "Table 2",
        "true mean of the Fréchet law, γ = 3/4",
        R("3.2636"),
        frechet_mean(R(3, 4)),
        tolerance=5e-5,
        recorded="refuted",
        note=f"{_TABLE_NOTE} here too.",
        code={"studies.Frechet.mean": lambda: em.studies.Frechet(3 / 4).mean()},
    ),
]
