"""Novikov, "On the estimation of the expectation of a heavy-tail distribution"."""

from itertools import combinations_with_replacement

from sympy import Derivative, Integral, Matrix, S, Symbol, diff, exp, log, symbols

from evtmean import formulas

from ..engine.statistics import body_sum, tail_mean
from ..engine.symbols import Expr, fraction, gamma, rho, y
from ..judge.quantities import Bias, Covariance, LimitOf, Variance, Zero, at
from ..own.standard import HILL
from .common import (
    CML,
    R,
    alpha,
    beta,
    c,
    cml_mean,
    d,
    hall_quantile,
    hall_rate,
    in_alpha,
    least_mse_k,
    mixture_density,
    mixture_weight,
    n,
    s,
    source,
    t,
    tail_mean_with,
    x,
)
from .experiments import of_index, of_mean
from .frechet import FIRST, SECOND

claim = source("novikov", 'Novikov, "On the estimation of the expectation of a heavy-tail distribution"')

lam, hill, k = symbols("lambda H k", positive=True)
HALL = (beta > alpha,)
FINITE_MEAN = (alpha > 1, alpha < 2, beta > alpha)
WITNESS = {alpha: R(3, 2), beta: R(3), lam: R(2)}
# The fit of beta needs a large sqrt(k) A, and the limit law a small A.
CML_SIZES = {"k": 30_000, "n": 150_000, "runs": 200, "a": 0.08}
CML_POINT = {alpha: R(3, 2), beta: R(9, 2)}


def in_lambda(definition: Expr) -> Expr:
    return at(definition, {gamma: 1 / alpha, rho: 1 - lam})


# (27) and (28), on the unit Pareto values Y = y^(1/gamma), and the body, whose limit is W_4.
STATISTICS = [
    tail_mean(log(y) / gamma),
    tail_mean(y ** (rho / gamma)),
    tail_mean(y ** (rho / gamma) * log(y) / gamma),
    body_sum(),
]
ETA = [
    lam**4 / (lam - 1) ** 4,
    lam**2 * (2 * lam - 1) * (3 * lam - 1) / (lam - 1) ** 5,
    lam**3 * (2 * lam - 1) ** 2 / (lam - 1) ** 4,
]
_UPPER_SIGMA = {
    (0, 0): 1,
    (0, 1): 1 / lam**2 - 1 / lam,
    (0, 2): 2 / lam**3 - 1 / lam**2,
    (0, 3): -1,
    (1, 1): 1 / (2 * lam - 1) - 1 / lam**2,
    (1, 2): 1 / (2 * lam - 1) ** 2 - 1 / lam**3,
    (1, 3): (lam - 1) / lam,
    (2, 2): 2 / (2 * lam - 1) ** 3 - 1 / lam**4,
    (2, 3): -1 / lam**2,
    (3, 3): 2 / (2 - alpha),
}
SIGMA = Matrix(4, 4, lambda i, j: _UPPER_SIGMA[min(i, j), max(i, j)])
GAMMA = Matrix([*(-alpha / (alpha - 1) ** 2 * eta for eta in ETA), 1])
SIGMA_SQUARED = (
    alpha**2 * beta**4 / ((alpha - 1) ** 4 * (alpha - beta) ** 4)
    + 2 / (2 - alpha)
    + 2 * alpha * beta**2 / ((alpha - 1) ** 2 * (alpha - beta) ** 2)
)


def derived_eta(position: int) -> Expr:
    """Regress the relative error of alpha on the three statistics, by Cramer's rule."""
    gram = Matrix(3, 3, lambda i, j: Covariance(STATISTICS[min(i, j)], STATISTICS[max(i, j)]))
    replaced = gram.copy()
    replaced[:, position] = Matrix([Covariance(each, log(CML[0])) for each in STATISTICS[:3]])
    return in_lambda(replaced.det(method="laplace") / gram.det(method="laplace"))


# At any stationary point of the likelihood the fitted mean log excess equals the observed one, H.
_w = Symbol("w", real=True)
_SCORES = [diff(log(mixture_density(alpha, beta, _w)), each) for each in (alpha, beta, _w)]
WEIGHT = mixture_weight(alpha, beta, hill)
FITTED = (*HALL, hill * beta > 1, hill * alpha < 2, alpha > 1, beta > alpha + 1)
H = 1 / alpha - hill

_f = x ** (lam - 1) * log(x)
_epsilon = Symbol("epsilon", positive=True)

CLAIMS = [
    claim(
        "peng-tail",
        "(7)",
        "the integral of Weissman's quantile, over the threshold",
        fraction * alpha / (alpha - 1),
        Integral((fraction / s) ** (1 / alpha), (s, 0, fraction)),
        domain=(alpha > 1, fraction < 1),
    ),
    claim(
        "sigma2-alpha",
        "(8)",
        "σ²(α), the variance of Peng's mean",
        alpha / ((1 - alpha) ** 4 * (2 - alpha)),
        at(Variance(tail_mean_with(HILL)), {gamma: 1 / alpha}),
        domain=FINITE_MEAN[:2],
        note="The factor 2 − α is read as part of the denominator.",
        code={"formulas.peng_variance": lambda alpha: formulas.peng_variance(alpha)},
        experiment=of_mean("variance", {alpha: R(3, 2)}, method="peng"),
    ),
    claim(
        "hall-quantile",
        "(10), (14), (18)",
        "Q(1 − s) in Hall's model, to first order in d",
        c ** (1 / alpha)
        * s ** (-1 / alpha)
        * (1 + c ** (-beta / alpha) * d * s ** (beta / alpha - 1) / alpha),
        hall_quantile(s),
        domain=(*HALL, s < 1),
    ),
    claim(
        "A_1",
        "(19)",
        "A₁(t) in Hall's model",
        d / alpha * (1 - beta / alpha) * c ** (-beta / alpha) * t ** (1 - beta / alpha),
        hall_rate(),
        domain=HALL,
    ),
    claim(
        "k-star",
        "(11)",
        "k*, the k of least mean squared error for Hill's estimator",
        (alpha * beta**2 * c ** (2 * beta / alpha) / (2 * (beta - alpha) ** 3 * d**2))
        ** (alpha / (2 * beta - alpha))
        * n ** ((2 * beta - 2 * alpha) / (2 * beta - alpha)),
        least_mse_k(
            in_alpha(Variance(HILL)), in_alpha(Bias(HILL)) * at(hall_rate(), {t: n}), 1 - beta / alpha
        ),
        domain=(*HALL, d > 0),
    ),
    claim(
        "likelihood-equations",
        "(12), (13)",
        "the combination of the three scores that H(α) rests on, at an excess ratio x",
        (1 - _w) / alpha + _w / beta - log(x),
        (_SCORES[0] + _SCORES[1] - _w * (1 - _w) * (1 / beta - 1 / alpha) * _SCORES[2]).xreplace({y: x}),
        domain=(*HALL, x > 1, _w > 0, _w < 1),
        note="So at a root of the likelihood equations the fitted mean log excess is the observed one, "
        "written H in the next three entries. Here w is the second term's share of the values beyond the "
        "threshold.",
    ),
    claim(
        "G_i",
        "(13)",
        "G at an excess ratio x: the fitted density over that of the second term",
        alpha / beta * (1 + alpha * beta / (alpha - beta) * H) * x ** (beta - alpha)
        - alpha * beta / (alpha - beta) * H,
        (mixture_density(alpha, beta, WEIGHT) / mixture_density(alpha, beta, S.One)).xreplace({y: x}),
        domain=(*FITTED, x > 1),
    ),
    claim(
        "c-hat",
        "(15)",
        "the estimate of c, at a threshold x",
        alpha * beta / (alpha - beta) * fraction * x**alpha * (1 / beta - hill),
        fraction * (1 - WEIGHT) * x**alpha,
        domain=(*FITTED, fraction < 1),
    ),
    claim(
        "d-hat",
        "(15)",
        "the estimate of d, at a threshold x",
        alpha * beta / (beta - alpha) * fraction * x**beta * (1 / alpha - hill),
        fraction * WEIGHT * x**beta,
        domain=(*FITTED, fraction < 1),
    ),
    claim(
        "tail-integral",
        "(17)",
        "the integral of the bias-reduced quantile",
        fraction
        * (c / fraction) ** (1 / alpha)
        * (alpha / (alpha - 1) + d * c ** (-beta / alpha) * fraction ** (beta / alpha - 1) / (beta - 1)),
        Integral(
            (c / s) ** (1 / alpha) * (1 + c ** (-beta / alpha) * d * s ** (beta / alpha - 1) / alpha),
            (s, 0, fraction),
        ),
        domain=(alpha > 1, *HALL, fraction < 1),
    ),
    claim(
        "frechet-d",
        "Example 1",
        "d of the Fréchet law, where β = 2α and c = 1",
        R(-1, 2),
        at(Derivative(1 - exp(-_w), _w, 2), {_w: S.Zero}) / 2,
    ),
    claim("frechet-A_1", "Example 1", "A₁(t) of the Fréchet law", 1 / (2 * alpha * t), -FIRST / (alpha * t)),
    claim(
        "frechet-A_2",
        "Example 1",
        "A₂(t) of the Fréchet law",
        (alpha - 3) / (12 * alpha**2 * t**2),
        -2 * SECOND / (FIRST * t),
        at={alpha: R(3, 2), t: R(10)},
        recorded="refuted",
        note="A₂ is of order 1/t. Condition (20) as printed also needs A₁ to the next order, 1/(2αt) + "
        "5/(12αt²). The paper's range of ε agrees with the derived order, not with the printed one.",
    ),
    claim(
        "frechet-third-order",
        "Example 1",
        "the third-order parameter of the Fréchet law",
        3 * alpha,
        t * Derivative(log(SECOND / (FIRST * t)), t),
        at={alpha: R(3, 2)},
        recorded="refuted",
        note="It is the index of A₂, so it cannot be positive. 3α is the third exponent of 1 − F.",
    ),
    *(
        claim(
            f"epsilon-{end}",
            "after Example 1",
            f"the {end} end of the ε for which k = n^ε satisfies (21)",
            printed,
            Zero(_epsilon / 2 + power * (_epsilon - 1), _epsilon, 0, 1),
        )
        for end, printed, power in (("lower", R(2, 3), 1), ("upper", R(4, 5), 2))
    ),
    *(
        claim(
            f"S_{j}", "(26)", f"the limit of S_{j}", lam ** (1 - j), in_lambda(LimitOf(each)), domain=lam > 1
        )
        for j, each in enumerate(STATISTICS[:3], 1)
    ),
    *(
        claim(
            f"eta_{j}",
            "Theorem 1, (26)",
            f"the weight of S_{j} in the relative error of the estimate of α",
            eta,
            derived_eta(j - 1),
            domain=lam > 1,
            at=WITNESS,
            recorded="refuted",
            note="The size is right, and all three signs are reversed. Theorem 2 is not affected.",
        )
        for j, eta in enumerate(ETA, 1)
    ),
    claim("theorem-2-bias", "Theorem 2", "bias of the censored ML α", 0, Bias(CML[0])),
    claim(
        "theorem-2",
        "Theorem 2",
        "variance of the censored ML α",
        alpha**2 * beta**4 / (alpha - beta) ** 4,
        in_alpha(Variance(CML[0])),
        domain=HALL,
        code={"formulas.cml_index_variance": lambda alpha, beta: formulas.cml_index_variance(alpha, beta)},
        experiment=of_index("variance", CML_POINT, CML_SIZES | {"n": 60_000, "unit": 1.5**-4}, method="cml"),
    ),
    *(
        claim(
            f"Sigma_{i + 1}{j + 1}",
            "proof of Theorem 4",
            f"the covariance of W_{i + 1} and W_{j + 1}",
            SIGMA[i, j],
            in_lambda(Covariance(STATISTICS[i], STATISTICS[j])),
            domain=(lam > 1, *FINITE_MEAN[:2]),
            at=WITNESS,
            recorded="refuted" if i < j == 3 else "holds",
            note="The excess ratios are independent of the values below the threshold." * (i < j == 3),
        )
        for i, j in combinations_with_replacement(range(4), 2)
    ),
    claim(
        "Gamma-Sigma-Gamma",
        "proof of Theorem 4",
        "the product of the printed Γ and Σ",
        SIGMA_SQUARED,
        at((GAMMA.T * SIGMA * GAMMA)[0], {lam: beta / alpha}),
        domain=FINITE_MEAN,
    ),
    claim("theorem-4-bias", "Theorem 4", "bias of the censored ML mean", 0, Bias(cml_mean(*CML))),
    claim(
        "sigma2-alpha-beta",
        "Theorem 4, (25)",
        "σ²(α, β), the variance of the censored ML mean",
        SIGMA_SQUARED,
        in_alpha(Variance(cml_mean(*CML))),
        domain=FINITE_MEAN,
        at=WITNESS,
        recorded="refuted",
        note="The proof of Theorem 3 drops the errors of the fitted scale (T_2n) and of the second-order "
        "term. Both are of the same order as the error of α, and they cancel much of it. The derived form is "
        "Peng's σ²(α) times ((β − α + 1)/(β − 1))⁴.",
        code={"formulas.cml_mean_variance": lambda alpha, beta: formulas.cml_mean_variance(alpha, beta)},
        experiment=of_mean("variance", CML_POINT, CML_SIZES, method="cml"),
    ),
    claim(
        "c-hat-error",
        "proof of Theorem 3",
        "the slope of log ĉ in the estimate of α, to leading order in log(n/k)",
        log(1 / fraction) / alpha,
        at(Derivative(log(fraction * x**alpha), alpha), {x: fraction ** (-1 / alpha)}),
        domain=fraction < 1,
    ),
    claim(
        "f-derivative",
        "proof of Theorem 1",
        "the derivative of f(x) = x^(λ−1) log x",
        (lam - 1) * x ** (lam - 2) * log(x) + x ** (lam - 2),
        Derivative(_f, x),
        domain=lam > 1,
    ),
    claim(
        "f-integral",
        "proof of Theorem 1",
        "the integral of f up to 1/k; k = 1 gives −1/λ²",
        k**-lam / lam * (log(1 / k) - 1 / lam),
        Integral(_f, (x, 0, 1 / k)),
        domain=(lam > 1, k >= 1),
    ),
    claim(
        "remainder-integral",
        "proof of Theorem 1",
        "the integral that bounds I_n",
        2 / (2 * lam - 1) ** 2 * k ** (R(1, 2) - lam) * (2 * lam - log(k) + 2 * lam * log(k) + 1),
        Integral(t ** (lam - R(3, 2)) * (1 - log(t)), (t, 0, 1 / k)),
        domain=(lam > 1, k >= 1),
    ),
]
