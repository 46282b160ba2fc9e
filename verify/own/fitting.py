"""A formula as a tail fit, with the error that its derived law gives at the fitted values.

The fit is the Pareto tail whose gamma makes the formula's limit L, given the body, equal to its value. That
gamma has the variance V / L'^2. For an estimator of gamma, L is gamma itself.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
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

from ..engine.statistics import (
    LogMoment,
    outermost,
    threshold,
)
from ..engine.symbols import Expr, gamma, rho
from ..evaluation import evaluate, has_running_sums
from ..language.printing import text
from .comparison import optimal_k
from .given_body import given_the_body
from .numeric import Values, in_blocks, law_of, value_at

# Halley's method triples its digits at each step, so a search that takes more has failed.
_MOST_STEPS = 40
# Gaps from the package's measure, in standard errors: one that rounding ranks another way can explain, and
# one that no correction for bias can.
_IMMATERIAL, _ANOTHER_QUANTITY = 0.1, 3.0
# A denominator this far below its limit is a rounded zero.
_ROUNDING = 1e-12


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
        self._law = given_the_body(expression)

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
        known[gamma] = tail.hill if law.start == gamma else value_at(law.start, known)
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
        """Return the formula's value, and the fit's gamma, scale and variance factor, from a first gamma."""
        law, first = self._law, known[gamma]
        value = value_at(self.expression, known) + np.zeros_like(first)
        index = value if law.limit == gamma else self._implied(value, known)
        known = {**known, gamma: np.where(index > 0, index, first)}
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
        law, index = self._law, known[gamma]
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
