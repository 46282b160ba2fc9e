"""The stable law with characteristic function exp(-|t|^alpha (1 - i skew sign(t) tan(pi alpha/2))).

Each quantity is derived from the law's series or its Lévy measure, and computed again by inverting that
function.
"""

import mpmath
import sympy as sp
from mpmath import fp

from ..engine.symbols import Expr
from ..judge.quadrature import Number, Values
from ..judge.quantities import Quantity, Working, plain_value


def survival(x: float, alpha: float, skew: float = 0.0) -> float:
    """P(X > x) for x > 0, by Fourier inversion along a ray, on which the integrand does not oscillate."""
    shape = 1 - 1j * skew * fp.tan(fp.pi * alpha / 2)
    turn = fp.exp(-1j * (fp.pi / 2 + fp.arg(shape)) / (1.5 * alpha))
    size = max(x, 1.0)

    def integrand(w: float) -> float:
        tau = w * turn / size
        exponent = -shape * tau**alpha
        # exp(exponent) - 1, without cancellation; the 1 that is taken out integrates to the usual 1/2.
        less_one = (
            2 * fp.exp(exponent / 2) * fp.sinh(exponent / 2) if abs(exponent) < 1 else fp.exp(exponent) - 1
        )
        return float((less_one * fp.exp(-1j * x * tau)).imag / w * size**alpha)

    far = 80 * size / x
    return float(fp.quad(integrand, [0, 1, 8, *([60] * (far > 80)), far]) / fp.pi / size**alpha)


def _power_less_one(change: Number, r: Number) -> Number:
    return mpmath.expm1(r * mpmath.log1p(change))


def _taylor_series(alpha: Number) -> list[Number]:
    """The symmetric law's 1/2 - S(x), over x, in powers of x^2; the highest first."""
    terms = ((-1) ** j * mpmath.gamma((2 * j + 1) / alpha) / mpmath.factorial(2 * j + 1) for j in range(170))
    return [term / (mpmath.pi * alpha) for term in terms][::-1]


def _tail_series(alpha: Number, split: Number) -> list[Number]:
    """Its S(x) x^alpha in powers of x^-alpha, the highest first. It diverges, so it stops early."""
    sizes = [mpmath.gamma(j * alpha) / mpmath.factorial(j) / mpmath.pi for j in range(1, 120)]
    last = min(range(len(sizes)), key=lambda j: sizes[j] / split ** (j * alpha))
    return [(-1) ** j * size * mpmath.sinpi((j + 1) * alpha / 2) for j, size in enumerate(sizes[:last])][::-1]


class SymmetricDeviation(Quantity):
    """Wang's deviation for (alpha, r): the integral over x > 0 of S^r + (1 - S)^r - 1."""

    def derived(self, working: Working) -> Expr:
        with mpmath.workdps(40):
            alpha, r = (mpmath.mpf(each.p) / each.q for each in self.args)
            # Here the tail series is good to e^-30, and the Taylor series cancels as much.
            split = alpha * (30 / (alpha - 1)) ** (1 - 1 / alpha)
            taylor, (*higher, leading) = _taylor_series(alpha), _tail_series(alpha, split)

        def body(x: Number) -> Number:
            with mpmath.workdps(40):
                below = 0.5 + x * mpmath.polyval(taylor, x * x)
            return (1 - below) ** r + below**r - 1

        def rest(w: Number) -> Number:
            x = split / w**4
            power = leading * x**-alpha
            correction = mpmath.polyval([*higher, 0], x**-alpha) / leading
            excess = power**r * _power_less_one(correction, r) + _power_less_one(-power * (1 + correction), r)
            return excess * 4 * x / w

        with mpmath.workdps(15):
            parts = {
                f"Up to x = {float(split):.3g}, by the Taylor series of S": mpmath.quad(
                    body, [0, 3, split], method="gauss-legendre"
                ),
                "Beyond it, the leading power of S^r, exactly": leading**r
                * split ** (1 - alpha * r)
                / (alpha * r - 1),
                "And the rest, by the tail series of S": mpmath.quad(rest, [0, 1]),
            }
        return sum(working.note(text, sp.Float(part, 12)) for text, part in parts.items())

    def computed(self, values: Values) -> Number:
        alpha, r = map(float, self.args)

        def integrand(z: float) -> float:
            beyond = survival(fp.exp(z), alpha)
            return float((beyond**r + _power_less_one(-beyond, r)) * fp.exp(z))

        # In z = log x. At the far end the integrand is a pure exponential, and at the near end nearly one.
        cuts = [-8, 0, 1.5, 3, 8, 40]
        inner = mpmath.quad(lambda z: integrand(float(z)), cuts, method="gauss-legendre", maxdegree=3)
        return inner + integrand(-8) + integrand(40) / (alpha * r - 1)


class LeftShare(Quantity):
    """The left tail's share of both, far out, for (alpha, skew)."""

    def derived(self, working: Working) -> Expr:
        alpha, skew = self.args
        share = sp.Symbol("share", real=True)
        # For t > 0, jumps to the right add Gamma(-alpha) (-it)^alpha, to the left its conjugate.
        right = sp.cos(sp.pi * alpha / 2) - sp.I * sp.sin(sp.pi * alpha / 2)
        exponent = sp.expand((1 - share) * right + share * right.xreplace({sp.I: -sp.I}))
        working.note(
            "For t > 0, the Lévy measure gives a log characteristic function in proportion to", exponent
        )
        tangent = sp.sin(sp.pi * alpha / 2) / sp.cos(sp.pi * alpha / 2)
        (root,) = sp.solve(sp.im(exponent) / sp.re(exponent) + skew * tangent, share)
        return working.note("That is the printed one when the left share is", root)

    def computed(self, values: Values) -> Number:
        alpha, skew = (float(plain_value(each, values)) for each in self.args)
        left, right = (survival(1e8, alpha, sign * skew) for sign in (-1, 1))
        return left / (left + right)


class SecondExponent(Quantity):
    """The second exponent of the symmetric law's tail, for (alpha, location)."""

    def derived(self, working: Working) -> Expr:
        alpha, location = self.args
        # The tail series is in powers of (x - location)^-alpha, and each of those expands in location/x.
        exponents = {j * alpha + m for j in (1, 2) for m in (0, 1) if location != 0 or m == 0}
        working.note("The tail's first exponents", sp.FiniteSet(*exponents))
        rest = exponents - {alpha}
        return next(e for e in rest if all(working.domain.sign(other - e) == 1 for other in rest - {e}))

    def computed(self, values: Values) -> Number:
        alpha, location = (plain_value(each, values) for each in self.args)
        ray = mpmath.expjpi(-1 / (3 * alpha))

        def second_term(x: Number) -> Number:
            """As in `survival`, with the leading term taken out before the integral."""

            def integrand(w: Number) -> Number:
                tau = w * ray / x
                rest = mpmath.expm1(-(tau**alpha)) * mpmath.expj(location * tau) + tau**alpha
                return (rest * mpmath.expj(-x * tau)).imag / w * x ** (alpha + 1)

            return mpmath.quad(integrand, [0, 10, 100], maxdegree=3) / x ** (alpha + 1)

        with mpmath.workdps(50):
            far = mpmath.mpf(10) ** 16
            return mpmath.log(second_term(far) / second_term(2 * far), 2)
