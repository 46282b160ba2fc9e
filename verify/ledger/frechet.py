"""The second- and third-order behaviour of the Fréchet law, by series in 1/t."""

import mpmath
import sympy as sp
from sympy.polys.ring_series import rs_log
from sympy.polys.rings import ring

from ..engine.symbols import Expr
from ..judge.quadrature import Number, Values
from ..judge.quantities import Quantity, Working


class FrechetTerm(Quantity):
    """The coefficient of t^-j in log(U(t) / t^gamma) / gamma, where U(t) = (-log(1 - 1/t))^-gamma."""

    def derived(self, working: Working) -> Expr:
        small, order = sp.Symbol("epsilon", positive=True), int(self.args[0])
        _, x = ring([small], sp.QQ)
        series = -rs_log(-rs_log(1 - x, x, order + 2) / x, x, order + 1).as_expr()
        return working.note("With epsilon = 1/t, log(U(t) / t^gamma) / gamma starts", series).coeff(
            small, order
        )

    def computed(self, values: Values) -> Number:
        def shape(small: Number) -> Number:
            return -mpmath.log(-mpmath.log1p(-small) / small)

        order = int(self.args[0])
        return mpmath.diff(shape, 0, order, method="quad", radius=0.25).real / mpmath.factorial(order)


# With log U = gamma (log t + first/t + second/t^2), the difference log U(tx) - log U(t) - gamma log x is
# gamma (first/t) (1/x - 1) + gamma (second/t^2) (1/x^2 - 1).
FIRST, SECOND = FrechetTerm(1), FrechetTerm(2)
