"""The names that a formula may use."""

from collections.abc import Callable
from functools import partial
from typing import NoReturn

import sympy as sp

from evtmean.errors import InputError

from ..engine import statistics
from ..engine.integrals import with_integrals_done
from ..engine.symbols import SHARED, A, Expr, K, R, U, fraction, k, mu, t, tail_scale, u, uncensored, y


def _integral(integrand: Expr) -> Expr:
    if integrand.has(statistics.Statistic):
        raise InputError("integral takes a function of u, not a statistic")
    return sp.Integral(integrand, (u, 0, 1))


def _kernel(argument: Expr) -> Expr:
    if argument != u:
        raise InputError("the unspecified kernel is written K(u)")
    return K


def _block_mean(_: Expr) -> NoReturn:
    raise InputError("block maxima are not covered: every statistic here is one of the top k values")


# Each function with the numbers of arguments that it takes.
FUNCTIONS: dict[str, tuple[Callable[..., Expr], tuple[int, ...]]] = {
    **{
        function.__name__: (function, (1,))
        for function in (
            statistics.log_moment,
            statistics.power_moment,
            statistics.spacings,
            statistics.tail_mean,
            statistics.sample_mean,
            statistics.order_statistic,
            statistics.weighted_body,
            statistics.kaplan_meier,
            statistics.true_value,
            statistics.true_quantile,
            statistics.true_shortfall,
            statistics.true_measure,
        )
    },
    "body_sum": (statistics.body_sum, (0, 1)),
    "at_level": (statistics.at_level, (2,)),
    "level_integral": (statistics.level_integral, (3,)),
    "block_mean": (_block_mean, (1,)),
    "K": (_kernel, (1,)),
    "R": (R, (2,)),
    "integral": (_integral, (1,)),
    "Gamma": (sp.gamma, (1,)),
    "log": (sp.log, (1, 2)),
    "ln": (sp.log, (1,)),
    **{name: (getattr(sp, name), (1,)) for name in ("sqrt", "exp", "sin", "cos", "tan")},
    # These also go by their names in R, SymPy and LaTeX.
    **dict.fromkeys(("atan", "arctan"), (sp.atan, (1,))),
    **dict.fromkeys(("abs", "Abs"), (sp.Abs, (1,))),
    **dict.fromkeys(("min", "pmin", "Min"), (sp.Min, (2,))),
    **dict.fromkeys(("max", "pmax", "Max"), (sp.Max, (2,))),
    **dict.fromkeys(("step", "Heaviside"), (sp.Heaviside, (1,))),
    "log2": (lambda x: sp.log(x, 2), (1,)),
    "log10": (lambda x: sp.log(x, 10), (1,)),
    "log1p": (lambda x: sp.log(1 + x), (1,)),
    "expm1": (lambda x: sp.exp(x) - 1, (1,)),
    "lgamma": (lambda x: sp.log(sp.Abs(sp.gamma(x))), (1,)),
    "factorial": (lambda x: sp.gamma(x + 1), (1,)),
    "choose": (lambda n, j: sp.gamma(n + 1) / (sp.gamma(j + 1) * sp.gamma(n - j + 1)), (2,)),
    "Beta": (lambda a, b: sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b), (2,)),
    "digamma": (partial(sp.polygamma, 0), (1,)),
    "trigamma": (partial(sp.polygamma, 1), (1,)),
}
# Functions whose large arguments would make a huge number or polynomial.
GROWING = {"Gamma", "exp", "expm1", "lgamma", "factorial", "Beta", "digamma", "trigamma"}
GROWING |= {"choose", "log_moment", "power_moment"}
CONSTANTS: dict[str, Expr] = {
    **SHARED,
    **{symbol.name: symbol for symbol in (mu, k, t, A, U, tail_scale, uncensored)},
    "n": k / fraction,
    "pi": sp.pi,
    "EulerGamma": sp.EulerGamma,
    "threshold": statistics.threshold,
}
INFINITY = ("∞", "inf", "Inf", "oo")
RESERVED = frozenset((*FUNCTIONS, *CONSTANTS, *INFINITY))


def checked_estimator(expression: Expr) -> Expr:
    """Return an estimator with its integrals done, or say why it is none."""
    if not isinstance(expression, sp.Expr) or not expression.has(statistics.Statistic):
        raise InputError(
            f"{expression} holds no statistic. Write the estimator in log_moment, power_moment, spacings, "
            "tail_mean, threshold or body_sum."
        )
    if loose := sorted(symbol.name for symbol in expression.free_symbols & {u, y, uncensored}):
        raise InputError(f"{loose[0]} has a meaning only inside spacings or tail_mean.")
    if t in expression.free_symbols:
        raise InputError(
            "t has a meaning only inside level_integral. For a fixed level, declare a parameter."
        )
    return with_integrals_done(expression)
