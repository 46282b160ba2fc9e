"""Caeiro and Gomes, "Bias reduction in the estimation of parameters of rare events"."""

from sympy import Derivative, Integral, Limit, S, Symbol, atan, cos, exp, log, oo, pi, sqrt, symbols
from sympy import gamma as G

from evtmean import formulas

from ..engine.statistics import log_moment as M
from ..engine.symbols import Expr, gamma, rho
from ..judge.quantities import ASquared, ATimesB, Bias, Covariance, LimitOf, Variance, Zero, at
from .common import FRECHET, OCR, R, alpha, beta, source, theta, x
from .experiments import of_index
from .frechet import FIRST, SECOND

claim = source(
    "caeiro-gomes", 'Caeiro and Gomes, "Bias reduction in the estimation of parameters of rare events"'
)

tau, E, z = symbols("tau E z", positive=True)
q = 1 - rho
UPPER = (M(theta * alpha) / G(theta * alpha + 1)) ** (1 / theta)
LOWER = G(alpha) / M(alpha - 1)
ESTIMATOR = UPPER * LOWER
CLASS = (alpha >= 1,)
WITNESS = {gamma: R(1), rho: R(-1), theta: R(2), alpha: R(3, 2)}
SIMULATED = FRECHET | {theta: R(2), alpha: R(3, 2)}
OPTIONS = {"method": "caeiro-gomes", "theta": 2.0, "alpha": 1.5}
ALPHA_0 = -log(q - sqrt(q**2 - 1)) / log(q)


def sigma_squared(a: Expr) -> Expr:
    return G(2 * a + 1) - G(a + 1) ** 2


def mu2(a: Expr, second: Expr = rho) -> Expr:
    return (1 - (1 - second) ** a) / (a * second * (1 - second) ** a)


def mu3(a: Expr) -> Expr:
    return ((1 - 2 * rho) ** (1 - a) - 2 * q ** (1 - a) + 1) / (rho**2 * a * (a - 1))


def exponential_mean(order: Expr, power: int) -> Expr:
    """E[E^order h^power] for a unit exponential E, where h = (exp(rho E) - 1)/rho."""
    return Integral(E**order * ((exp(rho * E) - 1) / rho) ** power * exp(-E), (E, 0, oo))


def unbiased_alpha(order: int) -> Expr:
    """With z = (1 - rho)^-alpha the bias is a polynomial, and alpha > 1 puts z below 1/(1 - rho)."""
    bias = at(Bias(ESTIMATOR), {theta: S(order), alpha: -log(z) / log(q)})
    return -log(Zero(bias, z, q**-8, 1 / q)) / log(q)


def limit_of_t(means: list[Expr]) -> Expr:
    """Both differences tend to 0, so once bias outweighs noise T tends to the ratio of their biases."""
    return Bias(means[0] - means[1]) / Bias(means[1] - means[2])


_MEANS = [(M(j) / G(j + 1)) ** R(1, j) for j in (1, 2, 3)]
_T = Symbol("T", positive=True)
_HIGH, _LOW = alpha * theta, alpha - 1
A_SQUARED = (
    alpha * (_HIGH - 1) * mu3(_HIGH)
    - alpha**2 * (theta - 1) * mu2(_HIGH) ** 2
    - _LOW * (alpha - 2) * mu3(_LOW)
    + 2 * _LOW**2 * mu2(_LOW) ** 2
) / (2 * gamma)


def phi_squared(third_denominator: Expr) -> Expr:
    first = G(4 * alpha) / (alpha * G(2 * alpha) ** 2) + 4 * G(2 * alpha - 1) / G(alpha) ** 2
    return (first - 2 * G(3 * alpha) / third_denominator - 1) / 4


CLAIMS = [
    claim(
        "M-limit",
        "Proposition 1",
        "limit of the log moment of order α",
        gamma**alpha * G(alpha + 1),
        LimitOf(M(alpha)),
    ),
    claim(
        "M-bias",
        "Proposition 1",
        "its bias",
        gamma ** (alpha - 1) * G(alpha + 1) * (1 - q**alpha) / (rho * q**alpha),
        Bias(M(alpha)),
    ),
    claim(
        "M-bias-at-0",
        "Proposition 1",
        "its bias as ρ tends to 0",
        gamma ** (alpha - 1) * G(alpha + 1) * alpha,
        Limit(Bias(M(alpha)), rho, 0, "-"),
    ),
    claim(
        "sigma",
        "Proposition 1",
        "σ²_α, its variance over γ^(2α)",
        sigma_squared(alpha),
        Variance(M(alpha)) / gamma ** (2 * alpha),
    ),
    claim(
        "correlation",
        "Proposition 1",
        "σ_α,β, the correlation of two log moments",
        (G(alpha + beta + 1) - G(alpha + 1) * G(beta + 1)) / sqrt(sigma_squared(alpha) * sigma_squared(beta)),
        Covariance(M(alpha), M(beta)) / sqrt(Variance(M(alpha)) * Variance(M(beta))),
    ),
    claim("limit", "Theorem 1", "limit of the (θ, α) estimator", gamma, LimitOf(ESTIMATOR), domain=CLASS),
    claim(
        "v",
        "Theorem 1",
        "v, its variance over γ²",
        (
            2 * G(2 * _HIGH) / (_HIGH * G(_HIGH) ** 2)
            + theta**2 * G(2 * alpha - 1) / G(alpha) ** 2
            - 2 * G((theta + 1) * alpha) / (alpha * G(_HIGH) * G(alpha))
            - (theta - 1) ** 2
        )
        / theta**2,
        Variance(ESTIMATOR) / gamma**2,
        domain=CLASS,
        code={
            "formulas.caeiro_gomes_variance": lambda theta, alpha: formulas.caeiro_gomes_variance(
                theta, alpha
            )
        },
        experiment=of_index("variance", SIMULATED, {"unit": 4 / 9}, **OPTIONS),
    ),
    claim(
        "b",
        "Theorem 1",
        "b, its bias",
        (q**-_HIGH - theta * q ** (1 - alpha) + theta - 1) / (theta * rho),
        Bias(ESTIMATOR),
        domain=CLASS,
        code={
            "formulas.caeiro_gomes_bias": lambda theta, alpha, rho: formulas.caeiro_gomes_bias(
                theta, alpha, rho
            )
        },
        experiment=of_index("bias", SIMULATED, {}, **OPTIONS),
    ),
    claim(
        "b-at-rho-0", "Theorem 1", "b as ρ tends to 0", 1, Limit(Bias(ESTIMATOR), rho, 0, "-"), domain=CLASS
    ),
    claim(
        "b-at-alpha-1",
        "proof of Theorem 1",
        "b as α tends to 1",
        (1 - q**theta) / (theta * rho * q**theta),
        Limit(Bias(ESTIMATOR), alpha, 1),
    ),
    claim(
        "b-at-alpha-infinity",
        "proof of Theorem 1",
        "b as α grows",
        (theta - 1) / (rho * theta),
        Limit(Bias(ESTIMATOR), alpha, oo),
        at={rho: R(-1), theta: R(3, 2)},
    ),
    claim(
        "first-display",
        "proof of Theorem 1",
        "limit of the estimator's second factor, shown with the power 1/2",
        gamma ** (_HIGH / 2),
        LimitOf(UPPER),
        at={gamma: R(1, 2), theta: R(4), alpha: R(1)},
        recorded="refuted",
        note=f"The power is 1/θ, as in the next line. {OCR}",
    ),
    claim(
        "alpha0-2",
        "Remark 1",
        "α₀ for θ = 2",
        ALPHA_0,
        unbiased_alpha(2),
        code={"formulas.caeiro_gomes_alpha0": lambda rho: formulas.caeiro_gomes_alpha0(2, rho)},
    ),
    claim(
        "alpha0-3",
        "Remark 1",
        "α₀ for θ = 3",
        -log(2 * sqrt(q) * cos((atan(-sqrt(q**3 - 1)) + 4 * pi) / 3)) / log(q),
        unbiased_alpha(3),
        at=WITNESS,
        recorded="refuted",
        note="With the principal arctangent the logarithm is of a negative number. The formula is right if "
        "the arctangent is taken between π/2 and π.",
        code={"formulas.caeiro_gomes_alpha0": lambda rho: formulas.caeiro_gomes_alpha0(3, rho)},
    ),
    claim(
        "third-order",
        "the third-order condition",
        "its limit for the Fréchet law, where ρ = −1, A = γ/(2t) and B = 5/(6t)",
        (x**-2 - 1) / -2,
        SECOND * (x**-2 - 1) / (-FIRST * R(5, 6)),
    ),
    claim("mu1", "(1)", "μ⁽¹⁾", G(alpha + 1), exponential_mean(alpha, 0)),
    claim(
        "sigma-bar-1",
        "(1)",
        "the square of σ̄⁽¹⁾",
        2 * G(2 * alpha) / (alpha * G(alpha) ** 2) - 1,
        exponential_mean(2 * alpha, 0) / exponential_mean(alpha, 0) ** 2 - 1,
    ),
    claim("mu-bar-2", "(1)", "μ̄⁽²⁾", mu2(alpha), exponential_mean(alpha - 1, 1) / G(alpha + 1)),
    claim(
        "sigma-bar-2",
        "(1)",
        "the square of σ̄⁽²⁾",
        (G(2 * alpha + 1) * mu3(2 * alpha) - (G(alpha + 1) * mu2(alpha)) ** 2) / G(alpha + 1) ** 2,
        (exponential_mean(2 * alpha - 2, 2) - exponential_mean(alpha - 1, 1) ** 2) / G(alpha + 1) ** 2,
        domain=CLASS,
        note="The r in the exponent is read as ρ.",
    ),
    claim("mu-bar-3", "(1)", "μ̄⁽³⁾ for α ≠ 1", mu3(alpha), exponential_mean(alpha - 2, 2) / G(alpha + 1)),
    claim(
        "mu-bar-3-recurrence",
        "(1)",
        "μ̄⁽³⁾ in terms of μ⁽²⁾",
        2 * G(alpha) * (mu2(_LOW, 2 * rho) - mu2(_LOW)) / (rho * G(alpha + 1)),
        exponential_mean(alpha - 2, 2) / G(alpha + 1),
    ),
    claim(
        "mu-bar-3-at-1",
        "(1)",
        "μ̄⁽³⁾ for α = 1",
        log(q**4 / (1 - 2 * rho)) / rho**2,
        exponential_mean(S(-1), 2),
        at=WITNESS,
        recorded="refuted",
        note=f"The power of 1 − ρ is 2, not 4. {OCR}",
    ),
    claim(
        "theorem-2-A",
        "Theorem 2",
        "the coefficient of A, which θ and α are chosen to cancel",
        alpha * mu2(_HIGH) - _LOW * mu2(_LOW),
        Bias(ESTIMATOR),
        domain=CLASS,
    ),
    claim(
        "theorem-2-AB",
        "Theorem 2",
        "the coefficient of A B",
        alpha * mu2(_HIGH, 2 * rho) - _LOW * mu2(_LOW, 2 * rho),
        ATimesB(ESTIMATOR),
        domain=CLASS,
    ),
    claim(
        "theorem-2-upper",
        "proof of Theorem 2",
        "the coefficient of A² in the factor of order θα",
        alpha * gamma ** (alpha - 2) / 2 * ((_HIGH - 1) * mu3(_HIGH) + alpha * (1 - theta) * mu2(_HIGH) ** 2),
        ASquared(UPPER),
        domain=CLASS,
    ),
    claim(
        "theorem-2-lower",
        "proof of Theorem 2",
        "the coefficient of A² in the factor of order α − 1",
        -_LOW / (2 * gamma ** (alpha + 1)) * ((alpha - 2) * mu3(_LOW) - 2 * _LOW * mu2(_LOW) ** 2),
        ASquared(LOWER),
        domain=CLASS,
    ),
    claim(
        "theorem-2-A2",
        "Theorem 2",
        "the coefficient of A², for θ = 2 and α = α₀",
        A_SQUARED.xreplace({theta: 2}),
        at(ASquared(ESTIMATOR), {theta: S(2)}),
        domain=CLASS,
        at=WITNESS | {alpha: ALPHA_0.xreplace(WITNESS)},
        recorded="refuted",
        note="The proof multiplies two correct expansions and leaves out the product of their terms in A. "
        "Where the bias in A vanishes, that product cancels the printed term (α − 1)² (μ̄⁽²⁾)²/γ, for every "
        "θ.",
    ),
    claim(
        "T-limit",
        "after Theorem 2",
        "limit of T for τ > 0",
        3 * q / (3 - rho),
        limit_of_t([each**tau for each in _MEANS]),
    ),
    claim(
        "T-limit-0",
        "after Theorem 2",
        "limit of T for τ = 0",
        3 * q / (3 - rho),
        limit_of_t([log(each) for each in _MEANS]),
    ),
    claim(
        "rho-estimate",
        "after Theorem 2",
        "ρ as a function of T",
        3 * (_T - 1) / (_T - 3),
        Zero(limit_of_t(_MEANS) - _T, rho, -30, R(-1, 100)),
        domain=(R(11, 10) < _T, R(5, 2) > _T),
    ),
    claim(
        "phi2",
        "proof of Theorem 3",
        "φ², the variance over γ² for θ = 2, at α = α₀",
        phi_squared(alpha * G(alpha) ** 2),
        at(Variance(ESTIMATOR), {theta: S(2)}) / gamma**2,
        domain=CLASS,
        at={alpha: ALPHA_0.xreplace(WITNESS)},
        recorded="refuted",
        note="The third term's denominator is α Γ(2α) Γ(α), as in v. At ρ = −1 the printed variance is "
        f"negative. {OCR}",
    ),
    claim(
        "theorem-3-slope",
        "proof of Theorem 3",
        "the slope of the limit in α: it is 0, so estimating ρ adds no error",
        0,
        Derivative(LimitOf(ESTIMATOR), alpha),
        domain=alpha > 1,
    ),
]
