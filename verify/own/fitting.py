"""A formula as a tail fit, with the error that its derived law gives at the fitted values.

The threshold and the body are held fixed while the law is derived. Their noise is independent of the excess
ratios', and every measure already takes it from the data, on either side of gamma = 1/2. What is left is a
function L(gamma) that the formula tends to, and a variance V(gamma). The fit is the Pareto tail whose gamma
makes L equal to the formula's value, with variance V / L'^2. For an estimator of gamma, L is gamma itself.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from evtmean import formulas
from evtmean.arrays import Reals
from evtmean.batch import Outcome
from evtmean.errors import InputError
from evtmean.notes import Notes
from evtmean.tail.choice import RULES, Search
from evtmean.tail.fits import ParetoFit
from evtmean.tail.fitter import Fitter, FromFits
from evtmean.tail.second_order import estimated_rho, rho_and_beta
from evtmean.tail.selection import Cut
from evtmean.tail.statistics import MAX_RUNNING_ORDER, Tail, TailAtK
from evtmean.uncertainty import Limits, Spread, Uncertainty

from ..engine import symbols
from ..engine.statistics import (
    AtLevel,
    BodySum,
    LevelIntegral,
    LogMoment,
    Statistic,
    Threshold,
    WeightedBody,
    outermost,
    threshold,
)
from ..engine.symbols import Expr, fraction, gamma, rho
from ..evaluation import evaluate, has_running_sums
from ..language.printing import text
from ..law import Law
from .comparison import optimal_k
from .numeric import Values, in_blocks, law_of, value_at

# Halley's method triples its digits at each step, so a search that takes more has failed.
_MOST_STEPS = 40
# Gaps from the package's measure, in standard errors: one that rounding ranks another way can explain, and
# one that no correction for bias can.
_IMMATERIAL, _ANOTHER_QUANTITY = 0.1, 3.0
# A denominator this far below its limit is a rounded zero.
_ROUNDING = 1e-12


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
class _GivenTheBody:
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
    return bool(sp.simplify(limit - gamma) == 0)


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
def _given_the_body(expression: Expr) -> _GivenTheBody:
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
    limits = {}
    for each in denominators(expression):
        with suppress(InputError):  # an unknown that has no effect at the limit has no law of its own
            limits[each] = law.limit_of(each.xreplace(swaps))
    factor = law.scale**2 * law.variance / (gamma * slope) ** 2 if slope else sp.S.One
    factor = factor if limit == gamma else sp.factor(sp.expand_log(factor, factor=True))  # the unit cancels
    plugged_in = (each for each in _parts(expression) if _tends_to_gamma(law, each.xreplace(swaps)))
    start = gamma if limit == gamma else next(plugged_in, gamma)
    is_plug_in = not expression.xreplace({start: gamma}).xreplace(swaps).has(Statistic)
    bend = sp.factor(slope.diff(gamma) / (2 * slope))
    return _GivenTheBody(fixed, limit, slope, bend, start, is_plug_in, factor, law.domain, limits)


def _statistic(statistic: Expr, tail: Tail) -> Reals:
    """The tail keeps the running sums of its log moments, of which Hill's is needed in any case."""
    if isinstance(statistic, LogMoment) and statistic.args[0] in range(1, MAX_RUNNING_ORDER + 1):
        return np.asarray(tail.hill if statistic.args[0] == 1 else tail.log_moment(int(statistic.args[0])))
    return np.asarray(tail.threshold if statistic == threshold else evaluate(statistic, tail))


class FormulaFitter(Fitter):
    least_k = 1
    why_undefined = "the formula has no finite value, or its equations have no solution"

    def __init__(self, expression: Expr, label: str) -> None:
        self.expression, self.label = expression, label
        self._law = _given_the_body(expression)

    @property
    def honours(self) -> tuple[str, ...]:
        return ("serial",)

    @property
    def has_running_sums(self) -> bool:
        return has_running_sums(self.expression)

    @property
    def has_bias(self) -> bool:
        return bool(law_of(self.expression).bias != 0)

    def cuts(self, k: Any, threshold: Any = None) -> dict[str, Cut]:
        own = _LeastError(self)
        return {side: own if cut == own.name else cut for side, cut in super().cuts(k, threshold).items()}

    def __call__(self, tail: Tail, notes: Notes) -> ParetoFit:
        law = self._law
        known = {each: _statistic(each, tail) for each in outermost(self.expression)}
        needed = sp.Tuple(
            self.expression, law.limit, law.variance_factor, law.domain, *law.denominators.values()
        )
        known |= {
            each: _statistic(each, tail)
            for each, symbol in law.fixed.items()
            if each not in known and needed.has(each, symbol)
        }
        known |= {symbol: known[each] for each, symbol in law.fixed.items() if each in known}
        known[gamma] = tail.hill
        if sp.Tuple(law.variance_factor, law.domain, *law.denominators.values()).has(rho):
            known[rho] = estimated_rho(tail.sample, tail.side, notes)
        value, index, scale, factor = in_blocks(self._at_fitted_values, known)
        self._report(tail.side, value, np.isinf(index), index <= 0, notes)
        return ParetoFit(
            gamma=index,
            k=tail.effective_k,
            scale=scale,
            variance_factor=factor,
            details={"formula_value": value},
        )

    def narrowed(self, fit: ParetoFit, kept: Any, path: Tail, notes: Notes) -> ParetoFit:
        fields = {name: getattr(fit, name)[kept] for name in ("gamma", "k", "scale", "variance_factor")}
        return ParetoFit(**fields, details={name: value[kept] for name, value in fit.details.items()})

    def _at_fitted_values(self, known: Values) -> tuple[Reals, Reals, Reals, Reals]:
        """Return the formula's value, and the fit's gamma, scale and variance factor. It starts at Hill's."""
        law, hill = self._law, known[gamma]
        value = value_at(self.expression, known) + np.zeros_like(hill)
        index = value if law.limit == gamma else self._implied(value, known)
        known = {**known, gamma: np.where(index > 0, index, hill)}
        factor, defined = value_at(law.variance_factor, known), np.isfinite(value)
        inside = value_at(law.domain, known) & (factor < np.inf) & ((index > 0) | (law.limit == gamma))
        for denominator, limit in law.denominators.items():
            ratio = value_at(denominator, known) / value_at(limit, known)
            defined, inside = defined & ~(np.abs(ratio) < _ROUNDING), inside & ~(ratio < 0)
        if np.all(defined & inside):
            return value, index, known[gamma], factor
        index = np.where(defined, np.where(inside, index, np.inf), np.nan)
        return value, index, np.where(inside, known[gamma], 1.0), np.where(inside, factor, np.inf)

    def _implied(self, value: Reals, known: Values) -> Reals:
        """Return the gamma at which the formula's limit is its value, or NaN if the search finds none."""
        law, index = self._law, value_at(self._law.start, known)
        if law.is_plug_in or not law.limit.has(gamma):
            return index
        for _ in range(_MOST_STEPS):
            at = {**known, gamma: index}
            miss = value_at(law.limit, at) - value
            if not np.any(searching := np.abs(miss) > 1e-13 * np.abs(value)):
                break
            step = 1 / (value_at(law.slope, at) / miss - value_at(law.bend, at))
            index = np.where(searching, index - step, index)
            if not np.any(searching := searching & (np.abs(step) > 1e-11)):
                break
        return np.where(searching, np.nan, index)

    def _report(self, side: str, value: Reals, outside: Any, not_positive: Any, notes: Notes) -> None:
        domain = self._law.domain
        needs = "" if domain is sp.true or domain.atoms(sp.Dummy) else f" (it needs {text(domain)})"
        found = "is in details['formula_value']" if np.ndim(value) else f"is {value:.4g}"
        notes.warn(
            f"outside-domain-{side}",
            f"The fit of the {side} tail lies outside the domain of the formula's law{needs}, or past a pole "
            "of the formula. So there is no estimate: the result is infinite, or the most it can be. "
            f"The formula's own value {found}.",
            outside,
        )
        notes.warn(
            f"not-positive-{side}",
            f"The formula gives the {side} tail a gamma of 0 or less, and its law is derived for gamma > 0. "
            "The error is that at Hill's estimate, and may be too small.",
            not_positive,
        )

    def outcome(self, tails: Sequence[Tail], from_fits: FromFits, quantity: str, notes: Notes) -> Outcome:
        if self._law.limit == gamma:
            return super().outcome(tails, from_fits, quantity, notes)
        notes.tell(
            "unfitted-left",
            "The formula describes the right tail, so the negative values count as they are.",
            len(tails) > 1,
        )
        outcome = super().outcome(tails[-1:], from_fits, quantity, notes)
        (value,) = (
            v if tails[-1].sign > 0 else -v
            for name, v in outcome.details.items()
            if name.startswith("formula_value")
        )
        finite = np.isfinite(outcome.estimate)
        self._note_the_body(outcome.tails[0].gamma, finite, notes)
        if not np.any(np.abs(value / outcome.estimate - 1) > 1e-9, where=finite):
            return outcome
        shift = np.where(finite, value - outcome.estimate, 0.0)
        # An error grows with its estimate, so it is taken at the smaller of the two.
        smaller = np.minimum(np.abs(value / outcome.estimate), 1)
        errors = np.abs(shift) / (outcome.uncertainty.standard_error * smaller)
        if np.mean(errors[finite] > _ANOTHER_QUANTITY) > 0.5:
            raise InputError(
                f"{self.label} estimates neither gamma nor this {quantity}: under a Pareto tail it tends to "
                "another value. Check the measure, and the levels written in the formula."
            )
        notes.warn(
            "off-target",
            f"Under an exact Pareto tail the formula misses this {quantity} by more than {_IMMATERIAL:g} "
            "standard errors. A correction for bias does that, and so does a wrong level in the formula. It "
            "is used as it is.",
            errors > _IMMATERIAL,
        )
        estimate = np.where(finite, value, outcome.estimate)
        return replace(outcome, estimate=estimate, uncertainty=_Shifted(estimate, outcome.uncertainty, shift))

    def _note_the_body(self, index: Reals, finite: Any, notes: Notes) -> None:
        with suppress(InputError):  # then no law was derived that a user could take this one for
            domain = law_of(self.expression).domain
            if domain.free_symbols == {gamma}:
                notes.tell(
                    "outside-domain-body",
                    f"The derived law holds for {text(domain)}, and the fitted gamma lies outside, where the "
                    "body's noise leads. The standard error takes that noise from the data, and still holds.",
                    finite & ~np.asarray(value_at(domain, {gamma: index})),
                )


@dataclass(frozen=True)
class _Shifted(Spread):
    estimate: Reals
    original: Uncertainty
    shift: Reals
    subject = "a formula that differs from its measure under a Pareto tail"

    @property
    def standard_error(self) -> Any:
        return self.original.standard_error

    def skewed(self, level: float) -> Limits:
        low, high = self.original.limits(level, "skewed")
        return low + self.shift, high + self.shift


@dataclass(frozen=True)
class _LeastError:
    """The rule "amse" for a formula: its own law's best k, at Hill's estimate and those of rho and beta.

    Where the bias of first order nearly vanishes, that k runs to n, and the next order takes over. So it is
    held to the best k for a bias like Hill's with A/gamma squared, which is of that order.
    """

    fitter: FormulaFitter
    name = "amse"

    def __call__(self, search: Search) -> float:
        n, hills, kind = search.sample.n, RULES[self.name](search), f"amse-{search.side}"
        second, beta = rho_and_beta(search.sample, search.side, None, search.notes)
        pilot = TailAtK.of(search.sample, search.side, search.clipped(hills))
        factor = self.fitter(pilot, Notes()).variance_factor
        most = formulas.optimal_k(n, 2 * second, beta**2 / np.sqrt(factor if 0 < factor < np.inf else 1))
        try:
            point = {"gamma": pilot.hill, "rho": second, "beta": beta}
            best = optimal_k(self.fitter.expression, n, **point) if self.fitter.has_bias else np.inf
        except InputError as error:
            search.notes.tell(kind, f"{error} The best k for Hill's estimator was used.")
            return hills
        search.notes.tell(
            kind,
            "The formula has little or no bias of first order here, so k was chosen for one of second order, "
            "of a usual size.",
            most < min(best, search.high),
        )
        return float(min(best, most))
