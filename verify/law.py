"""An estimator's limit law, as a user meets it."""

from typing import Any

import sympy as sp

from .engine.law import Expansion, covariance_of, expand
from .engine.symbols import Expr
from .judge.simulation import Simulation, check_law
from .language.parser import as_estimator, parse_conditions
from .language.printing import latex, text


class Law(Expansion):
    """estimator ~ limit + scale (bias A(n/k) + sqrt(variance / k) N(0, 1)). `asymptotics` makes one.

    Attributes
    ----------
    expression, limit, bias, variance : SymPy expression
    scale : SymPy expression
        1 for a function of the excess ratios. With the threshold or the body it is a product of powers of
        k/n and U = U(n/k).
    domain : SymPy boolean
        The conditions for the law to hold, besides gamma > 0 and rho < 0.
    """

    def simulate(
        self, *, k: int = 2000, n: int | None = None, runs: int = 2000, rng: Any = 0, **parameters: float
    ) -> Simulation:
        """Run the estimator on simulated data, and set the result beside this law.

        Parameters
        ----------
        k, n : int
            The number of top values, and the size of a sample. By default n is 2 k for a function of the
            excess ratios, which does not feel n, and otherwise 50 k.
        runs : int
            The number of samples.
        rng : int or numpy.random.Generator
        **parameters : float
            Values of gamma, of rho (default -1) and of every other symbol.
        """
        return check_law(self, k=k, n=n, runs=runs, rng=rng, parameters=parameters)

    def __repr__(self) -> str:
        rows = {name: getattr(self, name) for name in ("limit", "bias", "variance", "scale", "domain")}
        idle = {"scale": sp.S.One, "domain": sp.true}
        return "\n".join(
            f"{name:9} {text(value)}" for name, value in rows.items() if value is not idle.get(name)
        )

    def _repr_latex_(self) -> str:
        error = r"b\,A(n/k) + \sqrt{v/k}\;\mathcal{N}(0, 1)"
        error = error if self.scale == 1 else rf"{latex(self.scale)} \left({error}\right)"
        rows = [
            rf"{latex(self.expression)} &\approx {latex(self.limit)} + {error}",
            f"b &= {latex(self.bias)}",
            f"v &= {latex(self.variance)}",
        ]
        if self.domain is not sp.true:
            rows.append(rf"&\text{{for }} {latex(self.domain)}")
        return r"$\displaystyle \begin{aligned} " + r" \\ ".join(rows) + r" \end{aligned}$"


def asymptotics(expression: Any, *, domain: Any = None) -> Law:
    """Derive the limit, asymptotic bias and variance of an estimator written in tail statistics.

    Parameters
    ----------
    expression : SymPy expression or str
        A smooth function of `log_moment`, `power_moment`, `spacings`, `tail_mean`, `threshold`, `body_sum`
        and the results of `solve` and `maximum_likelihood`. Any other symbol is a real parameter.
    domain : inequality, list of them, or str, optional
        What may be assumed of gamma, rho and the parameters. The law's own conditions are added to it.

    Raises
    ------
    InputError
        If an integral diverges, or the expression is not smooth at the limit.

    Examples
    --------
    >>> from evtmean import verify as v
    >>> v.asymptotics(v.log_moment(2) / (2 * v.log_moment(1)))
    limit     gamma
    bias      (1 - rho)**(-2)
    variance  2*gamma**2
    """
    expression = as_estimator(expression)
    if isinstance(domain, str):
        domain = parse_conditions(domain, {symbol.name: symbol for symbol in expression.free_symbols})
    return Law(**vars(expand(expression, domain)))


def covariance(first: Any, second: Any, *, domain: Any = None) -> Expr:
    """Return k times the asymptotic covariance of two estimators, in units of the product of their scales.

    It holds where both laws do. The arguments are as in `asymptotics`.
    """
    return covariance_of(asymptotics(first, domain=domain), asymptotics(second, domain=domain))
