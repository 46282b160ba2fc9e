"""The expected loss in a layer, and the probability of exceeding a level."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Reals, scalar_or_array
from ..batch import OneAtATime, Outcome
from ..data.sample import MIN_SIZE, Sample
from ..notes import Notes
from ..options import real_number
from ..results import Estimate, Path
from ..tail.fits import ParetoFit
from ..tail.fitter import Fitter
from ..tail.methods import Method
from ..tail.statistics import Tail
from ..uncertainty import Limits, Spread, Uncertainty, around, unseen_share
from .approach import Fitting
from .empirical import empirical, share_above
from .estimation import Measure, estimate_measure, for_each, measure_path
from .fitted_payoff import mean_payoff
from .payoffs import Exceeds, Layer, Payoff, from_log_odds, log_odds
from .risk import RISK_FITS
from .weights import MEAN

# Real tails have bumps, which average out in a mean but not at one level. So where few values reach a level
# the default's interval is stretched, by up to this share; not at all from this many values on. The share is
# what lifts the least covered real populations from 0.80 to over 0.90 (`benchmarks/levels.py`).
_MOST_STRETCH, _AMPLE = 0.35, 30


@dataclass(frozen=True)
class _Stretched(Spread):
    """An interval whose limits lie ``factor`` times as far from the estimate, in log odds.

    Where all draws agree, it allows for the share of the law that ``size`` values may have missed.
    """

    estimate: Reals
    inner: Uncertainty
    factor: Reals
    most: float
    size: float
    subject = "a layer or a probability"

    @property
    def standard_error(self) -> Reals:
        return np.multiply(self.factor, self.inner.standard_error)

    def skewed(self, level: float) -> Limits:
        centre = log_odds(self.estimate, self.most)

        def stretched(limit: Reals) -> Reals:
            moved = from_log_odds(centre + self.factor * (log_odds(limit, self.most) - centre), self.most)
            return np.where(np.isfinite(centre) & (self.factor > 1), moved, limit)

        low, high = around(self.estimate, *map(stretched, self.inner.limits(level, "skewed")))
        missed = np.where(high - low > 1e-12 * high, 0.0, unseen_share(self.size, level))
        return low - missed * low, high + missed * (self.most - high)


@dataclass(frozen=True, kw_only=True)
class _MeanPayoff(Measure):
    payoff: Payoff

    def fitted(self, fitting: Fitting, fitter: Fitter, tail: str, notes: Notes) -> Outcome:
        return super().fitted(fitting, fitter, self._tail(fitting.sample, tail), notes)

    def along(self, sample: Sample, fitter: Fitter, k: Any, tail: str, notes: Notes) -> Outcome:
        return super().along(sample, fitter, k, self._tail(sample, tail), notes)

    def _tail(self, sample: Sample, tail: str) -> str:
        """A level's side is fitted, as a quantile's is. A layer takes the mean's tails, so they add up."""
        side = "right" if self.payoff.low >= 0 else "left"
        own_side = (
            tail == "auto" and isinstance(self.payoff, Exceeds) and np.all(sample.count(side) >= MIN_SIZE)
        )
        return side if own_side else tail

    def from_fits(self, tails: Sequence[Tail], fits: Sequence[ParetoFit], notes: Notes) -> Outcome:
        return mean_payoff(self.payoff, tails, fits, self.quantity, notes)

    def default(self, fitting: Fitting, tail: str, notes: Notes) -> Outcome:
        payoff, sample = self.payoff, fitting.sample
        above = sample.count("right", payoff.low)
        if isinstance(payoff, Exceeds):
            # The quantile at this level fits the tail on its side of the median, and only that.
            upper = 2 * np.asarray(above) <= sample.n
            if tail == "auto" and upper.any() != upper.all():
                raise OneAtATime
            side = tail if tail != "auto" else "right" if upper.all() else "left"
            outcome, most = fitting.model(side).exceedance(payoff.low, notes), 1.0
        else:
            outcome = fitting.model(tail).layer_outcome(payoff.low, payoff.high, self.quantity, notes)
            most = min(payoff.most, sample.bound[1] - payoff.low)
        if payoff.most == math.inf:
            return outcome
        reaching = np.minimum(above, sample.count("left", payoff.high))
        factor = 1 + _MOST_STRETCH * np.maximum(1 - reaching / _AMPLE, 0)
        settled = payoff.low >= sample.bound[1] or payoff.high < sample.bound[0]
        size = math.inf if settled else sample.n
        uncertainty = _Stretched(outcome.estimate, outcome.uncertainty, factor, max(most, 0.0), size)
        return replace(outcome, uncertainty=uncertainty)

    def empirical(self, sample: Sample, notes: Notes) -> Outcome:
        notes.warn(
            "beyond-sample",
            f"No value lies above {self.payoff.low:g}, so the sample's own {self.quantity} is 0. A fitted "
            "tail, such as that of method='auto', can say more.",
            sample.highest <= self.payoff.low,
        )
        if isinstance(self.payoff, Exceeds):
            return share_above(sample, self.payoff.low)
        return empirical(sample, MEAN, notes, self.payoff)


def _layer(attachment: float, limit: float) -> Measure:
    layer = Layer(real_number(attachment, "attachment"), real_number(limit, "limit", 0, closed="high"))
    arguments = {"attachment": layer.low, "limit": layer.most}
    return _MeanPayoff("layer premium", MEAN, RISK_FITS, arguments, payoff=layer)


def _exceedance(level: float) -> Measure:
    level = real_number(level, "level")
    return _MeanPayoff("exceedance probability", MEAN, RISK_FITS, {"level": level}, payoff=Exceeds(level))


def layer_premium(
    x: Any,
    attachment: Any,
    limit: Any = math.inf,
    *,
    method: Method = "auto",
    k: Any = None,
    rho: float | str | None = None,
    tail: str = "auto",
    axis: int | None = None,
    nan_policy: str = "raise",
    threshold: Any = None,
    by: Any = None,
    **options: Any,
) -> Estimate:
    """Estimate the expected loss in a layer, E min(max(X - attachment, 0), limit), for each value of X.

    Parameters
    ----------
    x : array_like or Data
    attachment : float or list
        Where the layer begins, within the data or beyond them.
    limit : float or list
        The layer's width, and so the most that it pays: "200 in excess of 300" has ``attachment=300`` and
        ``limit=200``. A finite layer has a finite premium and interval for any gamma. With no limit this is
        the stop-loss premium, which is infinite when gamma >= 1. The layers of a list share one fit.
    method, k, rho, tail, axis, nan_policy, threshold, by, **options
        As in `quantile` and `mean`. Under a named fit, the premiums of adjacent layers add up exactly.

    Examples
    --------
    >>> import evtmean as em
    >>> round(em.layer_premium(em.datasets.danish(), 300, 200, method="hill", k=200).estimate, 5)
    0.05938
    """
    measure = for_each(_layer, attachment=attachment, limit=limit)
    options.update(rho=rho, threshold=threshold, by=by)
    return estimate_measure(
        measure, x, method=method, k=k, tail=tail, axis=axis, nan_policy=nan_policy, **options
    )


def exceedance_probability(
    x: Any,
    level: Any,
    *,
    rate: float | None = None,
    method: Method = "auto",
    k: Any = None,
    rho: float | str | None = None,
    tail: str = "auto",
    axis: int | None = None,
    nan_policy: str = "raise",
    threshold: Any = None,
    by: Any = None,
    **options: Any,
) -> Estimate:
    """Estimate P(X > level), which is the inverse of `quantile`.

    Parameters
    ----------
    x : array_like or Data
    level : float or list
        Within the data or beyond them. The levels of a list share one fit.
    rate : float, optional
        The number of values in a year. With it, the return period is in years.
    method, k, rho, tail, axis, nan_policy, threshold, by, **options
        As in `quantile` and `mean`.

    Returns
    -------
    Estimate
        ``details["return_period"]`` is the mean wait for a value above the level: in observations, or in
        years. ``"return_period_low"`` and ``"return_period_high"`` are its 95% limits.
    """
    measure = for_each(_exceedance, level=level)
    per_year = 1.0 if rate is None else real_number(rate, "rate", 0)
    options.update(rho=rho, threshold=threshold, by=by)
    result = estimate_measure(
        measure, x, method=method, k=k, tail=tail, axis=axis, nan_policy=nan_policy, **options
    )
    low, high = result.confidence_interval()
    chances = {"return_period": result.estimate, "return_period_low": high, "return_period_high": low}
    with np.errstate(all="ignore"):
        result.details.update(
            {name: scalar_or_array(np.divide(1 / per_year, p)) for name, p in chances.items()}
        )
    result.details.update({} if rate is None else {"rate": per_year})
    return result


def layer_premium_path(
    x: Any,
    attachment: float,
    limit: float = math.inf,
    *,
    method: Method = "weissman",
    k: Any = None,
    rho: float | str | None = None,
    tail: str = "auto",
    nan_policy: str = "raise",
    threshold: Any = None,
    **options: Any,
) -> Path:
    """Return `layer_premium` along k. ``k`` is as in `tail_index_path`."""
    options.update(rho=rho, threshold=threshold)
    return measure_path(
        _layer(attachment, limit), x, method=method, k=k, tail=tail, nan_policy=nan_policy, **options
    )


def exceedance_probability_path(
    x: Any,
    level: float,
    *,
    method: Method = "weissman",
    k: Any = None,
    rho: float | str | None = None,
    tail: str = "auto",
    nan_policy: str = "raise",
    threshold: Any = None,
    **options: Any,
) -> Path:
    """Return `exceedance_probability` along k. ``k`` is as in `tail_index_path`."""
    options.update(rho=rho, threshold=threshold)
    return measure_path(
        _exceedance(level), x, method=method, k=k, tail=tail, nan_policy=nan_policy, **options
    )
