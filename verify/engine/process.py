"""The one first principle, and what it gives for each statistic.

With u = i/k, W a Brownian motion and h(r) = (u^-r - 1)/r, the tail quantile process is

    log(X_{n-i:n} / U(n/k)) = -gamma log u + A h(rho) + A B h(2 rho) + gamma W(u) / (u sqrt(k)).

A statistic is an integral over that curve. Its derivatives in A and B give the bias. Its derivative in W is
linear in W, so it is the integral of an influence function against dW, and covariances are integrals of
products of influence functions. At the level t the same holds with t u for u.
"""

from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Protocol

import sympy as sp

from .algebra import simplified
from .pieces import KINKED, stepped
from .statistics import BodySum, Spacings, TailMean, Threshold
from .symbols import A, B, Expr, U, derivative, fraction, gamma, rho, u, uncensored, with_u, y
from .terms import terms_of


def box_cox(order: Expr, x: Expr) -> Expr:
    return sp.log(x) if order == 0 else (x**order - 1) / order


@dataclass(frozen=True)
class Curve:
    """The process above, with ``index`` for gamma; ``share`` of the values are uncensored.

    A tail whose index ``light`` is at most 0 is a function of a standard Pareto sample, whose index is 1. Its
    second-order term (Drees, "On smooth statistical tail functionals") is then a bend in that sample's curve.
    """

    index: Expr = gamma
    rho: Expr = rho
    share: Expr = sp.S.One
    light: Expr | None = None

    def bend(self, rank: Expr) -> Expr:
        if self.light is None:
            first, second = (sp.expand_log(box_cox(j * self.rho, 1 / u)) for j in (1, 2))
            return with_u(A * first + A * B * second, rank)
        if self.rho != 0:
            psi = (box_cox(self.light + self.rho, 1 / u) - box_cox(self.light, 1 / u)) / self.rho
        elif self.light != 0:
            psi = (u**-self.light * sp.log(1 / u) - box_cox(self.light, 1 / u)) / self.light
        else:
            psi = sp.log(u) ** 2 / 2
        return with_u(A * u**self.light * sp.expand_log(psi), rank)

    def log_excess(self, level: Expr = sp.S.One) -> Expr:
        return -self.index * sp.log(u) + self.bend(level * u) - self.bend(level)

    def quantile(self, level: Expr) -> Expr:
        return U * level**-self.index * sp.exp(self.bend(level))


LOG_EXCESS = Curve().log_excess()


class Integrate(Protocol):
    """Integrates a function of u, and keeps account of the conditions for that. An end may be u itself."""

    def __call__(self, f: Expr, low: Expr = ..., high: Expr = ...) -> Expr: ...


def _along(summand: Expr, log_excess: Expr) -> Expr:
    return summand.xreplace({sp.log(y): log_excess, y: sp.exp(log_excess)})


def _summand(curve: Curve, statistic: Expr) -> Expr:
    """Return a mean's summand, with its kinks in y as steps, and averaged over the marks of censoring."""
    f = stepped(statistic.summand, [y])
    if not f.has(uncensored):
        return f
    observed, censored = (f.xreplace({uncensored: sp.S(mark)}) for mark in (1, 0))
    return curve.share * observed + (1 - curve.share) * censored


@lru_cache(maxsize=1024)
def population(curve: Curve, statistic: Expr) -> Expr:
    """Return the function of u, A and B whose integral is the statistic without its noise."""
    level = statistic.level
    if isinstance(statistic, Threshold):
        return curve.quantile(level)
    log_excess = curve.log_excess(level)
    if isinstance(statistic, Spacings):
        return statistic.kernel * sp.powsimp(sp.expand_mul(-u * derivative(log_excess, u)))
    if isinstance(statistic, BodySum):  # the whole premium, less its part beyond the threshold
        r = statistic.args[0]
        beyond = curve.quantile(level) * (level * fraction) ** r * r * u ** (r - 1) * sp.exp(log_excess)
        return statistic.truth - beyond
    return _along(_summand(curve, statistic), log_excess)


@lru_cache(maxsize=1024)
def coefficient(curve: Curve, statistic: Expr, *orders: Expr) -> Expr:
    """Return the integrand of a statistic's derivative in ``orders`` (each A or B), on a Pareto tail."""
    return _on_pareto(reduce(derivative, orders, population(curve, statistic)))


def _on_pareto(f: Expr) -> Expr:
    """Set A and B to 0, and write exp(c log u) as u^c."""
    return f.xreplace({A: sp.S.Zero, B: sp.S.Zero}).replace(
        sp.exp, lambda x: sp.exp(x) if (x / sp.log(u)).has(u) else u ** (x / sp.log(u))
    )


def is_ratio(statistic: Expr) -> bool:
    """Whether a statistic depends on the excess ratios above its threshold alone."""
    return isinstance(statistic, Spacings) or (isinstance(statistic, TailMean) and statistic.end == 1)


def _is_plain_mean(statistic: Expr) -> bool:
    return isinstance(statistic, TailMean) and u not in statistic.summand.free_symbols


@lru_cache(maxsize=1024)
def _response(curve: Curve, statistic: Expr) -> Expr:
    """Return the derivative of a tail mean's summand in the log excess, on a Pareto tail."""
    log_excess = sp.Dummy(real=True)
    slope = derivative(_along(_summand(curve, statistic), log_excess), log_excess)
    return _on_pareto(slope.xreplace({log_excess: -curve.index * sp.log(u)}))


def _uncentred(curve: Curve, statistic: Expr, integrate: Integrate) -> tuple[Expr, Expr]:
    """Return a ratio statistic's influence at level 1 but for the threshold's part, which is a constant.

    The second function has that constant as its integral.
    """
    if isinstance(statistic, Spacings):  # the integral of -K u d(gamma W/u)
        return curve.index * (integrate(statistic.kernel / u, u, 1) - statistic.kernel), sp.S.Zero
    summand, own = _summand(curve, statistic), coefficient(curve, statistic)
    if _is_plain_mean(statistic):  # the case below, where the integral is the summand itself
        return own, own
    powers = (each for each in summand.atoms(sp.Pow) if each.base.has(y) and not each.exp.is_positive)
    if any(simplified(each.base.xreplace({y: sp.S.One})) == 0 for each in powers):
        # The response is not integrable next to the threshold, so integrate it by parts.
        by_rank = _on_pareto(_along(stepped(summand, [u]).diff(u), -curve.index * sp.log(u)))
        return own + integrate(by_rank, u, 1), own + u * by_rank
    response = curve.index * _response(curve, statistic)
    return integrate(response / u, u, 1), response


def influence(curve: Curve, statistic: Expr, integrate: Integrate) -> Expr:
    """Return phi on (0, infinity), where sqrt(k) times the statistic's noise is the integral of phi dW."""
    level = statistic.level
    above = sp.Heaviside(level - u)
    if isinstance(statistic, Threshold):
        return curve.index * U * level ** (-curve.index - 1) * above
    if isinstance(statistic, BodySum):  # the integral of r u^(r-1) u^-gamma gamma W(u)/u beyond the level
        r = statistic.args[0]
        power = r - curve.index - 1
        size = U * fraction**r * integrate(r * curve.index * u ** (-power - 1))
        return size * (level**power * above + u**power * (1 - above))
    own, centre = _uncentred(curve, statistic, integrate)
    is_short = is_ratio(statistic)
    constant = integrate(centre, 0, 1 if is_short else sp.oo)
    return (with_u(own, u / level) * (above if is_short else 1) - constant * above) / level


def marks_influence(curve: Curve, statistic: Expr) -> Expr:
    """Return the influence of the marks of censoring, whose noise is independent of W."""
    if not isinstance(statistic, TailMean):
        return sp.S.Zero
    observed, censored = (statistic.summand.xreplace({uncensored: sp.S(mark)}) for mark in (1, 0))
    effect = _on_pareto(_along(observed - censored, -curve.index * sp.log(u)))
    above = sp.Heaviside(statistic.level - u) if is_ratio(statistic) else 1
    return with_u(effect, u / statistic.level) * above / statistic.level


def equivalent_kernel(curve: Curve, statistic: Expr, integrate: Integrate) -> Expr:
    """Return the kernel whose spacings have a ratio statistic's noise: log excesses are sums of spacings."""
    if isinstance(statistic, Spacings):
        return statistic.kernel
    response = _response(curve, statistic)
    if (terms := terms_of(response)) is None:
        return integrate(response, 0, u) / u
    below = (
        c * sp.uppergamma(m + 1, -(a + 1) * sp.log(u)) / (a + 1) ** (m + 1) for (a, m), c in terms.items()
    )
    return sp.Add(*below) / u


def covariance(curve: Curve, first: Expr, second: Expr, integrate: Integrate) -> Expr:
    """Return k times the covariance of two ratio statistics at one level, times that level."""
    # u times the slope of -W/u is white noise again, so the product of the equivalent kernels has the same
    # integral as that of the influences. Take whichever product is the simpler.
    pair = first, second
    if all(isinstance(each, Spacings) for each in pair):
        return curve.index**2 * integrate(first.kernel * second.kernel)
    (one, one_centre), (other, other_centre) = (_uncentred(curve, each, integrate) for each in pair)
    product = one * other
    is_elementary = terms_of(product) is not None or (product.has(*KINKED) and not product.has(sp.Integral))
    if not (is_elementary or all(map(_is_plain_mean, pair))):
        kernels = sp.Mul(*(equivalent_kernel(curve, each, integrate) for each in pair))
        if product.has(sp.Integral) or not kernels.has(sp.Integral):
            return curve.index**2 * integrate(kernels)
    return integrate(product) - integrate(one_centre) * integrate(other_centre)
