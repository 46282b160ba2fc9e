"""A formula's law when the threshold and the body are held fixed.

Their noise is independent of the excess ratios', and every measure already takes it from the data, on either
side of gamma = 1/2. What is left is a function L(gamma) that the formula tends to, and a variance V(gamma).
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from evtmean.errors import InputError

from ..engine import symbols
from ..engine.statistics import (
    AtLevel,
    BodySum,
    LevelIntegral,
    Statistic,
    Threshold,
    WeightedBody,
    threshold,
)
from ..engine.symbols import Expr, fraction, gamma, rho
from ..evaluation import uses_censoring
from ..language.printing import text
from ..law import Law
from .numeric import law_of


def is_measure(expression: Expr) -> bool:
    """Whether a formula holds more than the excess ratios."""
    return bool(expression.has(Threshold, BodySum, WeightedBody))


def denominators(expression: Expr) -> list[Expr]:
    """Return what a formula divides by, outside its statistics, that the data can take through zero."""
    powers = (each for each in _parts(expression) if each.is_Pow and each.exp.is_negative)
    return list(
        dict.fromkeys(each.base for each in powers if each.base.has(Statistic) and not each.base.is_positive)
    )


@dataclass(frozen=True)
class GivenTheBody:
    """A formula's law when each of the ``fixed`` statistics is the symbol that it maps to."""

    fixed: dict[Expr, Expr]
    limit: Expr
    slope: Expr
    bend: Expr  # the second derivative over twice the slope
    start: Expr  # the estimator of gamma that is plugged in, if there is one, and otherwise gamma itself
    is_plug_in: bool  # whether the excess ratios enter through that alone, so that no search is needed
    variance_factor: Expr
    domain: Expr
    denominators: dict[Expr, Expr]  # each with its limit


def _is_gamma(limit: Expr) -> bool:
    return bool(limit == gamma or (limit.free_symbols <= {gamma, rho} and sp.simplify(limit - gamma) == 0))


def _parts(expression: Expr) -> Iterator[Expr]:
    """Yield a formula's statistics and what it builds from them, the largest first."""
    if isinstance(expression, sp.Expr) and expression.has(Statistic):
        yield expression
    if not isinstance(expression, Statistic):
        for argument in expression.args:
            yield from _parts(argument)


def _tends_to_gamma(law: Law, part: Expr) -> bool:
    with suppress(InputError):
        return bool(law.limit_of(part) == gamma)
    return False


def _held_fixed(expression: Expr) -> dict[Expr, Expr]:
    """An estimator of gamma needs nothing held, even if it is written in order statistics or in k/n."""
    levels = (*expression.atoms(BodySum, WeightedBody), threshold, fraction, symbols.k)
    with suppress(InputError):
        if not is_measure(expression) or _is_gamma(law_of(expression).limit):
            return {each: each for each in levels}
    return {each: sp.Dummy(str(each), positive=each.is_positive, real=True) for each in levels}


@lru_cache(maxsize=128)
def given_the_body(expression: Expr) -> GivenTheBody:
    if uses_censoring(expression):
        raise InputError("A formula for censored data cannot serve as a method. Use method='hill' or 'auto'.")
    fixed = _held_fixed(expression)
    # At another level these names mean other things, and an order statistic keeps its ratio to the threshold.
    swaps = fixed | {
        each: each * (fixed[threshold] / threshold if each.args[0] == threshold else 1)
        for each in expression.atoms(AtLevel, LevelIntegral)
    }
    try:
        law = law_of(expression.xreplace(swaps))
    except InputError as error:
        raise InputError(
            f"{text(expression)} has no derived law, and so no interval. {error} For one by resampling, pass "
            "a plain function: method=lambda x, k: own(x, k)."
        ) from None
    limit = gamma if _is_gamma(law.limit) else law.limit
    unknown = sp.Tuple(limit, law.scale, law.variance).free_symbols - {gamma, rho, *fixed.values()}
    if unknown or (limit != gamma and not is_measure(expression)):
        raise InputError(
            f"{text(expression)} tends to {text(limit)}. A method must tend to gamma, or to a measure that "
            "it builds from the threshold, the body and the excess ratios."
        )
    slope = sp.factor(limit.diff(gamma))
    factor = law.scale**2 * law.variance / (gamma * slope) ** 2 if slope else sp.S.One
    factor = factor if limit == gamma else sp.factor(sp.expand_log(factor, factor=True))  # the unit cancels
    plugged_in = (each for each in _parts(expression) if _tends_to_gamma(law, each.xreplace(swaps)))
    start = gamma if limit == gamma else next(plugged_in, gamma)
    is_plug_in = not expression.xreplace({start: gamma}).xreplace(swaps).has(Statistic)
    # Past the pole of a plug-in, its gamma is too large for the measure, which then is infinite by itself.
    limits = {}
    for each in denominators(start if is_plug_in else expression):
        with suppress(InputError):  # an unknown that has no effect at the limit has no law of its own
            limits[each] = law.limit_of(each.xreplace(swaps)).xreplace({symbols.U: fixed[threshold]})
    bend = sp.factor(slope.diff(gamma) / (2 * slope))
    return GivenTheBody(fixed, limit, slope, bend, start, is_plug_in, factor, law.domain, limits)
