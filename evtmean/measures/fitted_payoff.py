"""The mean of a payoff under named fits: the empirical body's, plus what each fitted tail adds."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Self

import numpy as np

from ..arrays import Reals
from ..batch import Outcome
from ..data.sample import SIGN
from ..notes import Notes
from ..tail.fits import Curve, ParetoFit, Term, or_hill
from ..tail.generalized_pareto import GeneralizedParetoFit
from ..tail.outcome import details_of, summary
from ..tail.statistics import Tail
from ..uncertainty import Limits, Spread, around, normal_limits, root_sum_of_squares, skewed_limits
from .body import Body
from .curve_law import Change, CurveLaw, tilted, turns_back
from .empirical import BinomialUncertainty
from .payoffs import Payoff, from_log_odds, log_odds
from .weights import MEAN

# A payoff that can reach this multiple of its mean has, to six digits, the interval of one with no end.
_AS_GOOD_AS_ENDLESS = 1e6
# A tail that lies, all of it, beyond any level.
_ENDLESS = [Term(1.0, 1e300)]


def mean_payoff(
    payoff: Payoff,
    tails: Sequence[Tail],
    fits: Sequence[ParetoFit],
    quantity: str,
    notes: Notes,
) -> Outcome:
    sample = tails[0].sample
    parts = [PaidTail.of(tail, fit, payoff, quantity, notes) for tail, fit in zip(tails, fits, strict=True)]
    summaries = [summary(tail, fit.gamma) for tail, fit in zip(tails, fits, strict=True)]
    body = Body.inside(summaries, sample, MEAN, payoff)
    inside = body.value()
    estimate = np.clip(inside + sum(part.sign * part.excess for part in parts), 0, payoff.most)
    jumps = {p.side: p.sign * np.where(np.isfinite(p.excess), p.excess / p.law.share, 0.0) for p in parts}
    uncertainty = PayoffUncertainty(
        estimate, inside, body.standard_error(jumps), sample.n, payoff.most, parts
    )
    return Outcome(estimate, uncertainty, summaries, details_of(tails, fits))


@dataclass(frozen=True)
class PaidTail:
    """A fitted tail under a payoff. ``noise`` is the sampling error of its curve, as in `ParetoFit`."""

    side: str
    payoff: Payoff
    law: CurveLaw
    noise: list[Curve]
    gamma: Reals
    scale: Reals
    gamma_error: Reals
    two_parameters: GeneralizedParetoFit | None

    @classmethod
    def of(cls, tail: Tail, fit: ParetoFit, payoff: Payoff, quantity: str, notes: Notes) -> Self:
        two_parameters = fit if isinstance(fit, GeneralizedParetoFit) else None
        failed = np.False_ if two_parameters else turns_back(fit.curve()) & (fit.gamma != tail.hill)
        notes.warn(
            f"broke-down-{tail.side}",
            f"The fitted curve of the {tail.side} tail turns back, so the plain Pareto tail with Hill's "
            "index was used. Try a larger k, or method='gpd'.",
            failed,
        )
        fit = or_hill(fit, tail, failed)
        law = CurveLaw(tail.threshold, tail.share, fit.curve())
        part = cls(tail.side, payoff, law, fit.noise(), fit.gamma, fit.scale, fit.gamma_error, two_parameters)
        notes.warn(
            f"infinite-{tail.side}",
            f"The fitted gamma of the {tail.side} tail is at least 1, so with no limit the {quantity} is "
            "infinite under this fit. Look at other k before concluding that it is.",
            np.isinf(part.excess),
        )
        return part

    @property
    def sign(self) -> int:
        return SIGN[self.side]

    def _paid(self, curve: Curve) -> Reals:
        return self.payoff.beyond(CurveLaw(self.law.threshold, self.law.share, curve), self.side)

    @cached_property
    def excess(self) -> Reals:
        """Where the fit has no estimate, the whole tail counts as infinitely far out."""
        return np.where(np.isinf(self.gamma), self._paid(_ENDLESS), self._paid(self.law.curve))

    def _change(self, by: Curve) -> Reals:
        return self.payoff.beyond(Change(self.law, by), self.side)

    @cached_property
    def _errors(self) -> list[Reals]:
        return [self._change(curve) for curve in self.noise]

    @property
    def standard_error(self) -> Reals:
        error = root_sum_of_squares(self._errors)
        return np.where(np.isnan(error), np.inf, error)

    def excess_limits(self, level: float) -> Limits:
        """Move the curve as changes the payoff most, on the scale of the index, where errors are normal."""
        finite = np.isfinite(self.excess)
        if self.two_parameters:
            curves = [curve for _, curve in self.two_parameters.at_limits(self._errors, finite, level)]
        else:
            error = self.standard_error
            usable = finite & np.isfinite(error) & (error > 0)
            slope = self._change([Term(-c, g, m + 1) for c, g, m in self.law.curve])
            as_gamma = np.where(usable & (slope > 0), error / slope, self.gamma_error)
            curves = [tilted(self.law.curve, by) for by in skewed_limits(0.0, as_gamma, self.scale, level)]
        low, high = map(self._paid, curves)
        known = np.isfinite(self.gamma + self.gamma_error)
        return np.where(known, low, 0.0), np.where(known, high, self._paid(_ENDLESS))


@dataclass(frozen=True)
class PayoffUncertainty(Spread):
    """The body's error, which includes that of each tail's share, and the curves' independent errors."""

    estimate: Reals
    body_value: Reals
    body_error: Reals
    n: int
    most: float
    tails: Sequence[PaidTail]
    subject = "a layer or a probability"

    @property
    def standard_error(self) -> Reals:
        error = root_sum_of_squares([self.body_error, *(tail.standard_error for tail in self.tails)])
        low, high = self._body_limits(0.6827)
        return np.where(error > 0, error, (high - low) / 2)

    def _body_limits(self, level: float) -> Limits:
        """Clopper and Pearson's, for the number of all-or-nothing payoffs that would be as precise."""
        top = np.where(
            self.estimate > 0, np.minimum(self.most, _AS_GOOD_AS_ENDLESS * self.estimate), self.most
        )
        share = np.where(self.estimate > 0, self.estimate / top, 0.0)
        size = np.where(self.body_error > 0, 1 + share * (1 - share) / (self.body_error / top) ** 2, self.n)
        low, high = BinomialUncertainty(share, size).limits(level, "skewed")
        # For a size beyond the beta function's reach, the law is normal.
        normal = normal_limits(self.estimate, self.body_error, level)
        limits = np.where(low == 0, 0.0, low * top), high * top
        return np.where(np.isnan(limits[0]), normal[0], limits[0]), np.where(
            np.isnan(high), normal[1], limits[1]
        )

    def skewed(self, level: float) -> Limits:
        lows, highs = ([limit] for limit in self._body_limits(level))
        for tail in self.tails:
            rest = self.body_value + sum(
                other.sign * other.excess for other in self.tails if other is not tail
            )
            low, high = (rest + tail.sign * limit for limit in tail.excess_limits(level)[:: tail.sign])
            lows.append(low)
            highs.append(high)
        return around(self.estimate, self._combined(lows, -1), self._combined(highs, 1))

    def _combined(self, limits: Sequence[Reals], direction: int) -> Reals:
        """Add the distances in quadrature, in log odds. From an end of the range, take the furthest."""
        centre = log_odds(self.estimate, self.most)
        reach = root_sum_of_squares([log_odds(limit, self.most) - centre for limit in limits])
        furthest = np.clip(reduce(np.fmax if direction > 0 else np.fmin, limits), 0, self.most)
        return np.where(np.isfinite(centre), from_log_odds(centre + direction * reach, self.most), furthest)
