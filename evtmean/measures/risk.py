"""Expected shortfall, the proportional hazard premium and Wang's deviations."""

from functools import partial
from typing import Any

from ..batch import Outcome
from ..notes import Notes
from ..options import one_of, real_number
from ..results import Estimate, Path
from ..tail.methods import Method
from .approach import WITHOUT_A_FIT, Fitting
from .estimation import Measure, estimate_measure, for_each, measure_path
from .weights import ShortfallWeight, deviation_weight, hazard_weight

RISK_FITS = {
    "weissman": "hill",
    "reduced-bias": "corrected-hill",
    "least-squares": "least-squares",
    "cml": "cml",
    "empirical": None,
}
RISK_METHODS = ("auto", *RISK_FITS)


class _Shortfall(Measure):
    def answer(self, fitting: Fitting, tail: str, notes: Notes) -> Outcome:
        p = self.arguments["p"]
        notes.tell(
            "other-tail",
            f"This is the mean of all the values above the {p:g} quantile. For that of the lowest "
            f"{100 * p:g}%, use tail='left'.",
            tail == "right" and p < 0.5,
        )
        return super().answer(fitting, tail, notes)


def _shortfall(p: float, *, tail: str) -> Measure:
    p = real_number(p, "p", 0, 1)
    if one_of(tail, "tail", ["auto", "right", "left"]) == "left":
        return Measure("left expected shortfall", ShortfallWeight(p, "left"), RISK_FITS, {"p": p})
    return _Shortfall("expected shortfall", ShortfallWeight(1 - p), RISK_FITS, {"p": p})


def _premium(r: float) -> Measure:
    r = real_number(r, "r", 0, 1, closed="high")
    return Measure("hazard premium", hazard_weight(r), RISK_FITS, {"r": r})


def _deviation(r: float, part: str, integral: str, method: Method) -> Measure:
    r, part = real_number(r, "r", 0, 1), one_of(part, "part", ["both", "left", "right"])
    one_of(integral, "integral", ["exact"] if method in WITHOUT_A_FIT else ["exact", "leading"])
    quantity = "two-sided deviation" if part == "both" else f"{part}-tail deviation"
    return Measure(
        quantity, deviation_weight(r, part, leading_only=integral == "leading"), RISK_FITS, {"r": r}
    )


def expected_shortfall(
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
    """Estimate the mean of the values above the p-quantile; with ``tail="left"``, of those below it.

    The other arguments are those of `quantile`. The result is infinite when gamma >= 1.
    """
    measure = for_each(partial(_shortfall, tail=tail), p=p)
    options.update(rho=rho, threshold=threshold, by=by)
    return estimate_measure(
        measure, x, method=method, k=k, tail=tail, axis=axis, nan_policy=nan_policy, **options
    )


def hazard_premium(
    x: Any,
    r: Any,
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
    """Estimate the proportional hazard premium: the mean of the law with survival function P(X > x)^r.

    ``r`` lies in (0, 1], and 1 gives the mean; where a text has a distortion of 1 or more, r is its
    reciprocal. The other arguments are those of `quantile`. The result is infinite when gamma >= r.
    """
    measure = for_each(_premium, r=r)
    options.update(rho=rho, threshold=threshold, by=by)
    return estimate_measure(
        measure, x, method=method, k=k, tail=tail, axis=axis, nan_policy=nan_policy, **options
    )


def two_sided_deviation(
    x: Any,
    r: Any,
    *,
    method: Method = "auto",
    k: Any = None,
    rho: float | str | None = None,
    part: str = "both",
    integral: str = "exact",
    tail: str = "auto",
    axis: int | None = None,
    nan_policy: str = "raise",
    threshold: Any = None,
    by: Any = None,
    **options: Any,
) -> Estimate:
    """Estimate Wang's two-sided deviation, or its left or right part.

    The right part is the integral of S(x)^r - S(x), with S the survival function. The left part is that of
    -X, and the two-sided deviation is their average. The result is infinite when gamma >= r.

    Parameters
    ----------
    x : array_like
    r : float
        Between 0 and 1; the smaller, the more weight on the tails.
    method : str
        As in `quantile`. "weissman" is Necir and Meraghni's estimator, and "cml" is the bias-reduced one
        of Brahimi et al., both with their signs and weights corrected.
    k : int, str or pair, optional
        A pair is (left, right).
    part : {"both", "left", "right"}
    integral : {"exact", "leading"}
        "leading" keeps only the leading term of each tail's integral, as the paper does. The term that it
        drops can be many standard errors.

    Other Parameters
    ----------------
    rho, tail, axis, nan_policy, threshold, by, **options
        As in `quantile` and `mean`.

    References
    ----------
    Brahimi, Meraghni, Necir and Touba, "Bias-reduced estimation of Wang's two-sided deviation risk measure
    under Lévy-stable regime".
    """
    measure = for_each(lambda r: _deviation(r, part, integral, method), r=r)
    options.update(rho=rho, threshold=threshold, by=by)
    return estimate_measure(
        measure, x, method=method, k=k, tail=tail, axis=axis, nan_policy=nan_policy, **options
    )


def expected_shortfall_path(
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
    """Return `expected_shortfall` along k. ``k`` is as in `tail_index_path`."""
    options.update(rho=rho, threshold=threshold)
    return measure_path(
        _shortfall(p, tail=tail), x, method=method, k=k, tail=tail, nan_policy=nan_policy, **options
    )


def hazard_premium_path(
    x: Any,
    r: float,
    *,
    method: Method = "weissman",
    k: Any = None,
    rho: float | str | None = None,
    tail: str = "auto",
    nan_policy: str = "raise",
    threshold: Any = None,
    **options: Any,
) -> Path:
    """Return `hazard_premium` along k. ``k`` is as in `tail_index_path`."""
    options.update(rho=rho, threshold=threshold)
    return measure_path(_premium(r), x, method=method, k=k, tail=tail, nan_policy=nan_policy, **options)


def two_sided_deviation_path(
    x: Any,
    r: float,
    *,
    method: Method = "weissman",
    k: Any = None,
    rho: float | str | None = None,
    part: str = "both",
    integral: str = "exact",
    tail: str = "auto",
    nan_policy: str = "raise",
    threshold: Any = None,
    **options: Any,
) -> Path:
    """Return `two_sided_deviation` along k, the same in both tails. ``k`` is as in `tail_index_path`."""
    measure = _deviation(r, part, integral, method)
    options.update(rho=rho, threshold=threshold)
    return measure_path(measure, x, method=method, k=k, tail=tail, nan_policy=nan_policy, **options)
