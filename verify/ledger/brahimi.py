"""Brahimi, Meraghni, Necir and Touba, on Wang's two-sided deviation."""

from sympy import Derivative, Integral, Limit, S, Symbol, log, symbols

import evtmean as em
from evtmean.measures.weights import deviation_weight

from ..engine.symbols import Expr
from ..judge.quantities import Zero, at
from .common import OCR, R, alpha, beta, c, d, hall_quantile, mixture_weight, n, p, r, s, source, t, x
from .stable import LeftShare, SecondExponent, SymmetricDeviation

claim = source(
    "brahimi",
    "Brahimi, Meraghni, Necir and Touba, \"Bias-reduced estimation of Wang's two-sided deviation risk "
    "measure "
    'under Lévy-stable regime"',
)

lam, other, hill, epsilon = symbols("lambda lambda_R H epsilon", positive=True)
i = Symbol("i", positive=True, integer=True)
X = Symbol("X", negative=True)
skew = Symbol("beta", real=True)

# The deviation is the integral over x of this function of s = F(x).
DISTORTION = ((1 - s) ** r - (1 - s) + s**r - s) / 2
J = r / 2 * ((1 - s) ** (r - 1) - s ** (r - 1))
LEADING = r / 2 * s ** (r - 1)
STABLE = (alpha > 1, alpha < 2)
FINITE = (*STABLE, r < 1, r * alpha > 1, p < R(1, 2))
WITNESS = {r: R(7, 10), alpha: R(3, 2), lam: R(3), p: R(1, 10), X: R(-2), c: R(1, 5), d: R(3, 10), x: R(2)}
LEFT_QUANTILE = (s / p) ** (-1 / alpha) * X
LPY = (c / s) ** (1 / alpha) * (1 + c ** (-lam / alpha) * d * s ** (lam / alpha - 1) / alpha)
WEIGHT = mixture_weight(alpha, lam, hill)
FITTED = (*STABLE, lam > alpha + 1, hill * lam > 1, hill * alpha < 2, p < R(1, 2))
_TRUE_VALUE = (
    "The integrand falls like x^(−αr), barely fast enough to converge, so most of the integral lies beyond "
    "any practical cut-off. The table's biases are measured from the printed value."
)


def cell_weight(rank: Expr, size: Expr) -> Expr:
    return Integral(J, (s, (rank - 1) / size, rank / size))


def _package_weight(r: float, i: float, n: float) -> float:
    weight = deviation_weight(r, "both")
    return float(weight.cumulative(1 - (i - 1) / n) - weight.cumulative(1 - i / n))


CLAIMS = [
    claim(
        "balance",
        "after (1)",
        "the left tail's share of a stable law's tails",
        (1 + skew) / 2,
        LeftShare(alpha, skew),
        domain=(*STABLE, skew > -1, skew < 1),
        at={skew: R(1, 2), alpha: R(3, 2)},
        recorded="refuted",
        note="The printed value is the right tail's share. The simulations have β = 0, where both are 1/2.",
    ),
    claim(
        "lambda",
        "(2), (3)",
        "λ, the second exponent of the simulated stable law",
        2 * alpha,
        SecondExponent(alpha, 0),
        domain=STABLE,
    ),
    claim(
        "lambda-with-location",
        "(2), (3)",
        "λ for a symmetric stable law with location μ = 1",
        2 * alpha,
        SecondExponent(alpha, 1),
        domain=STABLE,
        at={alpha: R(17, 10)},
        recorded="refuted",
        note="A location other than 0 adds a term in x^(−α−1), which is the larger for α > 1.",
    ),
    claim(
        "J",
        "(4)",
        "the weight function J_r(s)",
        J,
        -Derivative(DISTORTION, s),
        domain=(r < 1, s < 1),
        code={"the deviation's weight": lambda r, s: deviation_weight(r, "both").density(1 - s)},
    ),
    claim(
        "weights",
        "after (4)",
        "the weight a_i,n of the i-th smallest value",
        ((1 - (i - 1) / n) ** r - (1 - i / n) ** r - ((i - 1) / n) ** r + (i / n) ** r) / 2,
        cell_weight(i, n),
        domain=(r < 1, i > 1, n > i),
        at={r: R(7, 10), n: R(10), i: R(2)},
        recorded="refuted",
        note="The last two terms have their signs reversed. The printed weights add up to 1, where a measure "
        "of spread needs 0.",
        code={"the deviation's weight": _package_weight},
    ),
    claim(
        "left-quantile",
        "after (8)",
        "Weissman's left quantile at s, with threshold X < 0 and p = ℓ/n",
        -LEFT_QUANTILE,
        -at((s / p) ** (-1 / alpha) * x, {x: -X}),
        domain=(*FINITE, s < p),
        at=WITNESS | {s: R(1, 80)},
        recorded="refuted",
        note="It is minus the right quantile of the negated data. The threshold is negative already, so the "
        "minus is one too many.",
    ),
    claim(
        "J-left",
        "after (9)",
        "J_r(s) over s^(r−1), as s tends to 0",
        -r / 2,
        at(Limit((J * s ** (1 - r)).xreplace({r: 1 - epsilon}), s, 0), {epsilon: 1 - r}),
        domain=r < 1,
    ),
    claim(
        "right-term",
        "(10)",
        "the right tail's leading term, with threshold x and p = m/n",
        r / 2 * p**r / (r - 1 / alpha) * x,
        Integral(LEADING * (s / p) ** (-1 / alpha) * x, (s, 0, p)),
        domain=FINITE,
        note="The display before (9) has X_m,n for this threshold, which (10) gives rightly as X_n−m,n.",
        code={
            "the deviation's leading term": lambda r, alpha, p, x: (
                x * deviation_weight(r, "both", leading_only=True).tail_integral(p, 1 / alpha)
            )
        },
    ),
    claim(
        "left-term",
        "(10)",
        "the left tail's leading term, with threshold X < 0 and p = ℓ/n",
        r / 2 * p**r / (r - 1 / alpha) * X,
        Integral(-LEADING * LEFT_QUANTILE, (s, 0, p)),
        domain=FINITE,
        at=WITNESS,
        recorded="refuted",
        note="The sign follows from the left quantile's. As printed, the two tails of a symmetric law "
        "cancel.",
    ),
    claim(
        "rate",
        "assertion (ii)",
        "the power of p = ℓ/n in √n times the error",
        R(1, 2) - 1 / alpha,
        # A tail's error is its term in (10) over the root of its count, n p.
        p * Derivative(log(Integral(LEADING * s ** (-1 / alpha), (s, 0, p)) / p ** R(1, 2)), p),
        domain=FINITE,
        at=WITNESS,
        recorded="refuted",
        note="The printed rate is that of the mean, r = 1. The sentence after it has the opposite sign.",
    ),
    claim(
        "hall-quantile",
        "(12), (13), (14)",
        "the tail quantile in Hall's model, to first order in d",
        LPY,
        at(hall_quantile(s), {beta: lam}),
        domain=(lam > alpha, s < 1),
    ),
    claim(
        "G_i",
        "(17), (18)",
        "G at an excess ratio x, where H is the mean log excess",
        alpha / lam * (1 + alpha * lam / (alpha - lam) * (1 / alpha - hill)) * x ** (lam - alpha)
        - alpha * lam / (alpha - lam) * (1 / alpha - hill),
        ((1 - WEIGHT) * alpha * x**-alpha + WEIGHT * lam * x**-lam) / (lam * x**-lam),
        domain=(*FITTED, x > 1),
    ),
    claim(
        "c_L",
        "(15)",
        "the left tail's c, at a threshold −x",
        p * alpha * other / (alpha - lam) * x**alpha * (1 / other - hill),
        p * (1 - WEIGHT) * x**alpha,
        domain=FITTED,
        at=WITNESS | {other: R(4), hill: R(1, 2)},
        recorded="refuted",
        note=f"The right tail's λ stands twice for the left tail's. {OCR}",
    ),
    claim(
        "c_R",
        "(16)",
        "the right tail's c, at a threshold x",
        p * alpha * lam / (alpha - lam) * x**alpha * (1 / lam - hill),
        p * (1 - WEIGHT) * x**alpha,
        domain=FITTED,
    ),
    claim(
        "d",
        "(15), (16)",
        "either tail's d",
        p * alpha * lam / (lam - alpha) * x**lam * (1 / alpha - hill),
        p * WEIGHT * x**lam,
        domain=FITTED,
    ),
    claim(
        "reduced-term",
        "before (20)",
        "either tail's leading term in the bias-reduced estimator",
        r
        / 2
        * c ** (1 / alpha)
        * p ** (r - 1 / alpha)
        * (
            alpha / (r * alpha - 1)
            + d * c ** (-lam / alpha) * p ** ((lam - 1) / alpha + r - 1) / (lam - 1 + alpha * (r - 1))
        ),
        Integral(LEADING * LPY, (s, 0, p)),
        domain=(*FINITE, lam > alpha),
        at=WITNESS,
        recorded="refuted",
        note="Inside the bracket the power of p is λ/α − 1. The printed power counts the factor before the "
        "bracket again.",
    ),
    *(
        claim(
            f"table-{table}",
            f"Table {table}",
            f"true deviation of the stable law, α = {index} and r = {order}",
            R(printed),
            SymmetricDeviation(R(index), R(order)),
            tolerance=5e-4,
            recorded="refuted",
            note=_TRUE_VALUE,
            code={
                "studies.Stable.two_sided_deviation": lambda a=float(index), b=float(order): (
                    em.studies.Stable(a).two_sided_deviation(b)
                )
            },
        )
        for table, index, order, printed in ((1, "1.7", "0.6", "1.659"), (2, "1.5", "0.7", "1.508"))
    ),
    claim(
        "lemma-1",
        "Lemma 1",
        "bias of the empirical deviation, for 4 uniform values",
        0,
        sum(cell_weight(S(rank), S(4)) * R(rank, 5) for rank in range(1, 5)) - Integral(J * s, (s, 0, 1)),
        domain=r < 1,
        at={r: R(1, 2)},
        recorded="refuted",
        note="The proof, which does not use the stable law, treats a linear approximation as exact. The "
        "estimator is a concave function of the empirical distribution, so it is biased down for every law.",
    ),
    claim(
        "lemma-2-quantile",
        "proof of Lemma 2",
        "Q(t) when F(−x) = c x^(−α)",
        -(t ** (-1 / alpha)) / c,
        -(Zero(c / x - t, x, R(1, 1000), 1000) ** (1 / alpha)),
        domain=(*STABLE, t < c, c < 1, 100 * t > c),
        at={alpha: R(3, 2), c: R(1, 8), t: R(1, 64)},
        recorded="refuted",
        note="The constant is c^(1/α). The lemma's conclusion does not depend on it.",
    ),
    claim(
        "lemma-2-integral",
        "proof of Lemma 2",
        "the integral of G_r² up to ε, where it converges, without the constant αC₁",
        r**2
        * epsilon ** (2 * (r - 1 / alpha - 1) + 1)
        / (4 * (r - 1 / alpha) ** 2 * (2 * (r - 1 / alpha) + 1)),
        Integral((r / 2 * s ** (r - 1 / alpha - 1) / (r - 1 / alpha - 1)) ** 2, (s, 0, epsilon)),
        domain=(r < 1, 2 * r - 2 / alpha > 1, epsilon < 1),
        at={r: R(9, 10), alpha: R(5), epsilon: R(1, 2)},
        recorded="refuted",
        note="Both factors of the denominator lack the −1 that the exponent has. G_r diverges at 0, so it is "
        "read as a primitive. The lemma's conclusion stands.",
    ),
    claim(
        "lemma-2",
        "Lemma 2",
        "the r below which the empirical deviation has infinite variance",
        R(1, 2) + 1 / alpha,
        # The influence function J dQ has a primitive in s^(r - 1 - 1/alpha), whose square must be integrable.
        Zero(
            2 * (s * Derivative(log(LEADING * Derivative(-(s ** (-1 / alpha)), s)), s) + 1) + 1,
            r,
            R(1, 10),
            2,
        ),
        domain=STABLE,
        note="The lemma's range 1 < r < 1 is read as 0 < r < 1.",
    ),
]
