"""The names that a formula may use."""

from collections.abc import Callable
from typing import NoReturn

import sympy as sp

from evtmean.errors import InputError

from . import statistics
from .integrals import with_integrals_done
from .symbols import SHARED, A, Expr, K, R, U, fraction, k, mu, t, tail_scale, u, uncensored, y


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
    "ln": (sp.log, (1,)),
    "abs": (sp.Abs, (1,)),
    "min": (sp.Min, (2,)),
    "max": (sp.Max, (2,)),
    "step": (sp.Heaviside, (1,)),
    **{name: (getattr(sp, name), (1,)) for name in ("sqrt", "exp", "log", "sin", "cos", "tan", "atan")},
}
CONSTANTS: dict[str, Expr] = {
    **SHARED,
    **{symbol.name: symbol for symbol in (mu, k, t, A, U, tail_scale, uncensored)},
    "n": k / fraction,
    "pi": sp.pi,
    "threshold": statistics.threshold,
}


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
