"""Covariances when the data are truncated, weighted for censoring, or serially dependent."""

from itertools import product

import sympy as sp

from evtmean.errors import InputError

from . import process
from .delta import Derivation, Jet
from .domain import Condition
from .pieces import jumps
from .symbols import Expr, R, s, t, u, with_u


def _require_ratios(jet: Jet, what: str) -> None:
    if not all(process.is_ratio(each) and each.level == 1 for each in jet.noisy):
        raise InputError(f"The law {what} is for functions of the excess ratios at one k alone.")


def truncated(derivation: Derivation, first: Jet, second: Jet, ratio: Expr) -> Expr:
    """Under right truncation with ``ratio`` gamma1/gamma2, W gathers variance at another rate.

    A value at u is seen with a chance in proportion to P(Y > x), which is u^ratio. The product limit weights
    it by the reciprocal of the resulting density, so the variance at u is that weight squared times the
    density. The noise of the risk sets is of smaller order, since far more than k pairs are at risk.
    """
    for jet in (first, second):
        _require_ratios(jet, "under truncation")
    integrate = derivation.integrator("The variance under truncation")
    density = u**ratio / integrate(u**ratio)
    return integrate(derivation.influence(first) * derivation.influence(second) / density)


def kaplan_meier(derivation: Derivation, first: Jet, second: Jet, share: Expr) -> Expr:
    """With Kaplan and Meier's weights each spacing counts as before, but fewer values are at risk.

    Where the uncensored law has the rank u, k u^(1/share) values are at risk and not k u. The noise of the
    hazard there, and so of the spacings, grows by the reciprocal.
    """
    integrate, curve = derivation.integrator("The variance with Kaplan and Meier's weights"), derivation.curve
    kernels = []
    for jet in (first, second):
        _require_ratios(jet, "with Kaplan and Meier's weights")
        kernels.append(
            sum(c * process.equivalent_kernel(curve, each, integrate) for each, c in jet.noisy.items())
        )
    return integrate(curve.index**2 * kernels[0] * kernels[1] * u ** (1 - 1 / share))


def serial(derivation: Derivation, first: Jet, second: Jet, copula: Expr) -> Expr:
    """In a stationary series, the covariance of W(s) and W(t) is min(s, t) + R(s, t) + R(t, s)."""
    one, other = derivation.influence(first), derivation.influence(second)
    lagged = _lagged(derivation, one, other, copula) + _lagged(derivation, other, one, copula)
    return derivation.tidy(derivation.covariance(first, second) + lagged)


def _lagged(derivation: Derivation, first: Expr, second: Expr, copula: Expr) -> Expr:
    """A tail copula is homogeneous and concave, so it is a mixture of the copulas min(w s, t).

    The weight of w is minus the second derivative of R(1, w). Integrating by parts twice moves that
    derivative to the covariance under min(w s, t), so that R need not be smooth or even specified.
    """
    w, what = sp.Dummy(positive=True), "The covariance between lags"
    under_one = derivation.integrator(what)(with_u(first, u / w) * second, 0, sp.oo)
    if any(each.has(w) for each in under_one.atoms(sp.Integral)):
        raise InputError("Under serial dependence, the covariance of two levels must have a closed form.")
    slope = jumps(under_one.xreplace({w: u}), derivation.domain).diff(u).replace(sp.DiracDelta, lambda _: 0)
    total = derivation.integrator(what)(-slope.diff(u) * copula.xreplace({s: sp.S.One, t: u}), 0, sp.oo)
    return total.xreplace({R(1, 1 / u): R(u, 1) / u})


def check_copula(derivation: Derivation, copula: Expr) -> None:
    """Test at a few points what `_lagged` rests on."""
    if copula.has(R):
        if copula != R(s, t):
            raise InputError("An unspecified tail copula is written R(s, t).")
        return
    point = next(derivation.domain.points(copula.free_symbols - {s, t}), {})
    for a, b in product((sp.Rational(1, 7), sp.S.One, sp.S(5)), repeat=2):
        value, doubled, far = (
            copula.xreplace(point | {s: x, t: y}) for x, y in ((a, b), (2 * a, 2 * b), (a * 10**40, b))
        )
        bounded = Condition(10**6 * b - far, ">=")
        if not (Condition(value, ">=").holds_at({}) and bounded.holds_at({})) or (
            abs(doubled - 2 * value).evalf(30) > 1e-20
        ):
            raise InputError(
                f"{copula} is no sum of tail copulas: it must be at least 0, at most a multiple of "
                "min(s, t), and double when s and t do."
            )
