"""Extreme quantiles, in either tail."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Counts, Numbers
from ..batch import Outcome
from ..data.sample import Sample
from ..errors import InputError
from ..notes import Notes
from ..options import real_number
from ..results import Estimate, Path
from ..tail.fits import ParetoFit
from ..tail.fitter import Fitter
from ..tail.methods import Method
from ..tail.outcome import summary
from ..tail.selection import path_ks
from ..tail.statistics import Tail
from .approach import Fitting
from .empirical import empirical
from .estimation import Measure, estimate_measure, for_each, measure_path
from .risk import RISK_FITS
from .weights import QuantileWeight


class _Quantile(Measure):
    """A quantile lies in one tail. Inside the threshold, it is an order statistic."""

    weight: QuantileWeight

    def _least_k(self, n: int) -> int:
        return math.ceil(n * self.weight.beyond * (1 - 1e-9))

    def _lies_in(self, sample: Sample, k: Counts) -> Numbers:
        """Whether the tail of k values holds the quantile. Under censoring its share is more than k/n."""
        return (k > 0) & (sample.share(self.weight.side, np.maximum(k, 1)) >= self.weight.beyond * (1 - 1e-9))

    def fitted(self, fitting: Fitting, fitter: Fitter, tail: str, notes: Notes) -> Outcome:
        sample = fitting.sample
        if self._least_k(sample.n) > 1 and not np.any(self._lies_in(sample, sample.count(tail) - 1)):
            notes.tell(
                "in-body", f"The quantile lies in no {tail} tail that can be fitted, so it is the sample's."
            )
            return self.empirical(sample, notes)
        return super().fitted(fitting, fitter, tail, notes)

    def from_fits(self, tails: Sequence[Tail], fits: Sequence[ParetoFit], notes: Notes) -> Outcome:
        (top,), (fit,) = tails, fits
        if np.all(self._lies_in(top.sample, top.k)):
            return super().from_fits(tails, fits, notes)
        notes.tell(
            "in-body", f"At k = {top.k} the quantile lies inside the threshold, so it is the sample's."
        )
        return replace(self.empirical(top.sample, notes), tails=[summary(top, fit.gamma)])

    def empirical(self, sample: Sample, notes: Notes) -> Outcome:
        notes.warn(
            "beyond-sample",
            "The quantile lies beyond the sample, so the estimate is only its most extreme value.",
            sample.n * self.weight.beyond < 1 - 1e-9,
        )
        return empirical(sample, self.weight, notes)

    def along(self, sample: Sample, fitter: Fitter, k: Any, tail: str, notes: Notes) -> Outcome:
        least = max(fitter.least_k, self._least_k(sample.n))
        try:
            ks = path_ks(k, sample, [tail], least, every_k=fitter.has_running_sums)
        except InputError as error:
            raise InputError(f"{error} A path of this quantile starts at k = {least}.") from None
        return self._stretch(sample, fitter, ks, [tail], notes)


def _quantile(p: float) -> Measure:
    p = real_number(p, "p", 0, 1)
    weight = QuantileWeight(1 - p, "right") if p >= 0.5 else QuantileWeight(p, "left")
    return _Quantile("quantile", weight, RISK_FITS, {"p": p})


def quantile(
    x: Any,
    p: Any,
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
    """Estimate the value q with P(X <= q) = p, which may lie far beyond the sample.

    Parameters
    ----------
    x : array_like
    p : float or list
        Between 0 and 1. From 1/2 up the right tail is fitted, and below it the left. The entries of a list
        share one fit, and make the last axis of the result.
    method : str
        - "auto": this package's default, as in `mean`.
        - "weissman": a Pareto tail with Hill's index.
        - "reduced-bias": the corrected Hill index, with the extrapolation corrected too.
        - "least-squares": the second-order tail that least squares fits.
        - "cml": Li, Peng and Yang's, from the fit of `censored_ml`.
        - "empirical": no fitted tail.
        - Any other fit, formula or function, as in `mean`.
    k : int or str, optional
        As in `mean`. A quantile inside the threshold is the sample's, with a distribution-free interval.
    rho : float or "estimate", optional
        The second-order parameter: by default estimated, or -1 for "least-squares".
    tail, axis, nan_policy, threshold, by, **options
        As in `mean`.
    """
    measure = for_each(_quantile, p=p)
    options.update(rho=rho, threshold=threshold, by=by)
    return estimate_measure(
        measure, x, method=method, k=k, tail=tail, axis=axis, nan_policy=nan_policy, **options
    )


def quantile_path(
    x: Any,
    p: float,
    *,
    method: Method = "weissman",
    k: Any = None,
    rho: float | str | None = None,
    tail: str = "auto",
    nan_policy: str = "raise",
    threshold: Any = None,
    **options: Any,
) -> Path:
    """Return `quantile` along k, from the first k whose tail holds it. ``k`` is as in `tail_index_path`."""
    options.update(rho=rho, threshold=threshold)
    return measure_path(_quantile(p), x, method=method, k=k, tail=tail, nan_policy=nan_policy, **options)
