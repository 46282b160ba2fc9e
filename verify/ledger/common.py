"""Notation and estimators that several sources share."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from ..engine.integrals import integrate
from ..engine.statistics import body_sum, maximum_likelihood, spacings, threshold
from ..engine.symbols import Expr, fraction, gamma, rho, u, y
from ..judge.claims import Claim
from ..judge.quantities import Zero, at

alpha, beta, theta, c, r, p, s, t, x, n = sp.symbols("alpha beta theta c r p s t x n", positive=True)
d = sp.Symbol("d", real=True)
R = sp.Rational

OCR = "The slip may be only in our OCR copy."
# The usual witness: the Fréchet law of Rassoul's first table.
FRECHET = {gamma: R(2, 3), rho: R(-1)}


def source(key: str, title: str) -> Callable[..., Claim]:
    """Return a maker of one source's claims. A claim is recorded as holding unless it says otherwise."""

    def claim(name: str, where: str, what: str, printed: Any, definition: Expr, **rest: Any) -> Claim:
        return Claim(
            name=f"{key}.{name}",
            source=title,
            where=where,
            what=what,
            printed=sp.S(printed),
            definition=definition,
            **{"recorded": "holds", **rest},
        )

    return claim


def in_alpha(definition: Expr) -> Expr:
    """Convert to Hall's exponents: 1 - F(x) = c x^-alpha + d x^-beta."""
    return at(definition, {gamma: 1 / alpha, rho: 1 - beta / alpha})


def tail_mean_with(index: Expr) -> Expr:
    """The mean whose tail is Weissman's, with the given estimator of gamma."""
    return body_sum() + fraction * threshold / (1 - index)


def hazard_premium_with(index: Expr) -> Expr:
    return body_sum(r) + fraction**r * threshold * r / (r - index)


def hall_correction(level: Expr) -> Expr:
    """The relative change, for small d, in the x at which c x^-alpha + d x^-beta equals ``level``."""
    survival = c * x**-alpha + d * x**-beta
    slope = -sp.Derivative(survival, d) / (x * sp.Derivative(survival, x))
    return d * at(slope, {x: (c / level) ** (1 / alpha), d: sp.S.Zero})


def hall_quantile(level: Expr) -> Expr:
    return (c / level) ** (1 / alpha) * (1 + hall_correction(level))


def hall_rate() -> Expr:
    """A(t) in Hall's model: t times the slope of log U(t) - gamma log t."""
    return t * sp.Derivative(hall_correction(1 / t), t)


def least_mse_k(variance: Expr, bias: Expr, second_order: Expr) -> Expr:
    """The k that minimizes variance/k + (bias k^-rho)^2, where ``bias`` is the bias at k = 1."""
    # In the slope of the error, times k^2, the only power of k is z = k^(1 - 2 rho).
    z = sp.Symbol("z", positive=True)
    root = Zero(-variance - 2 * second_order * bias**2 * z, z, 0, 10**12)
    return root ** (1 / (1 - 2 * second_order))


_a, _b, _w = sp.symbols("alpha beta w", real=True)


def mixture_density(first: Expr, second: Expr, weight: Expr) -> Expr:
    """Hall's model for the excess ratios, whose survival function must be 1 at y = 1."""
    return (1 - weight) * first * y ** (-first - 1) + weight * second * y ** (-second - 1)


def mixture_weight(first: Expr, second: Expr, hill: Expr) -> Expr:
    """The second term's weight at which the mean log excess is ``hill``."""
    return Zero((1 - _w) / first + _w / second - hill, _w, -50, 50)


def cml_mean(first: Expr, second: Expr, weight: Expr) -> Expr:
    """Novikov's (17), in which c and d are (k/n) (1 - w) threshold^alpha and (k/n) w threshold^beta."""
    bracket = first / (first - 1) + weight * (1 - weight) ** (-second / first) / (second - 1)
    return body_sum() + fraction * threshold * (1 - weight) ** (1 / first) * bracket


CML = maximum_likelihood(mixture_density(_a, _b, _w), {_a: 1 / gamma, _b: (1 - rho) / gamma, _w: 0})
_known = maximum_likelihood(mixture_density(_a, _a * (1 - rho), _w), {_a: 1 / gamma, _w: 0})
CML_WITH_RHO = _known[0], _known[0] * (1 - rho), _known[1]

# Least squares for Z_i = gamma + A u^-rho: the normal equations, with sums of weights as integrals.
_regressors = sp.Matrix([1, u**-rho])
_gram = (_regressors * _regressors.T).applyfunc(lambda f: integrate(f).value)
LS_KERNELS = (_gram.adjugate() * _regressors / _gram.det()).applyfunc(sp.together)
LS_GAMMA, LS_A = map(spacings, LS_KERNELS)
