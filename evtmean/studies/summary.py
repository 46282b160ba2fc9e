"""From the runs of a study to its table, with a Monte Carlo standard error for each statistic."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats
from .runs import Runs
from .tally import as_lines
from .targets import may_be_infinite

STATISTICS = {
    "median_bias": "median bias",
    "median_error": "median error",
    "upper_error": "upper error",
    "coverage": "coverage",
    "width": "median width",
    "infinite": "share infinite",
    "failed": "share failed",
    "mean_bias": "mean bias",
    "rmse": "RMSE",
}
CAVEATS = {
    "pole": "The estimator has a pole, so its mean bias and RMSE do not exist. Those of the finite runs are "
    "shown, and do not settle as replicates are added.",
    "infinite variance": "The estimator's variance is infinite, so its RMSE does not exist, and its mean "
    "bias settles slowly if at all.",
    "unstable": "One run makes up most of the squared error, so the mean bias and RMSE cannot be trusted.",
    "unchecked": "The study cannot see inside this estimator. If it integrates a fitted tail it has a pole, "
    "and then its mean bias and RMSE do not exist.",
}
# With fewer runs, even a normal error is often dominated by one of them.
_LEAST_RUNS_TO_CALL_UNSTABLE = 50
_UNKNOWN = (math.nan, math.nan)


def scenario_table(
    measure: str, settings: dict[str, Any], cells: Sequence[Runs], error_quantile: float, *, raw: bool
) -> pd.DataFrame:
    """Return a row for each cell of a scenario, or with ``raw`` for each run."""
    rows = []
    for cell, runs in zip(settings["cells"], cells, strict=True):
        row = {"law": settings["law"], "n": settings["n"], "measure": measure}
        row |= {name: cell[name] for name in ("estimator", "k", "rule")} | {"truth": settings["truth"]}
        if raw:
            estimate, low, high, k = runs.values
            row |= {"replicate": range(len(k)), "estimate": estimate, "low": low, "high": high, "fitted_k": k}
        else:
            with np.errstate(all="ignore"):
                row |= _summary(runs, measure, settings, error_quantile)
        rows.append(row)
    table = pd.concat(map(pd.DataFrame, rows), ignore_index=True) if raw else pd.DataFrame(rows)
    return table.astype({"k": "Int64"})


def _summary(runs: Runs, measure: str, settings: dict[str, Any], error_quantile: float) -> dict[str, Any]:
    estimate, low, high, k = runs.values
    truth, failed = settings["truth"], np.isnan(estimate)
    error = np.where(estimate == truth, 0.0, estimate - truth)
    # Leaving failed runs out of the errors and the coverage would flatter an estimator that gives up.
    distance = np.where(failed, np.inf, np.abs(error))
    bounded = ~(failed | np.isnan(low) | np.isnan(high))
    finite = error[np.isfinite(estimate)]
    statistics = {
        "median_bias": _quantile(error[~failed], 0.5),
        "median_error": _quantile(distance, 0.5),
        "upper_error": _quantile(distance, error_quantile),
        "coverage": _share(bounded & (low <= truth) & (truth <= high)) if bounded.any() else _UNKNOWN,
        "width": _quantile(np.where(np.isinf(low), np.inf, high - low)[bounded], 0.5),
        "infinite": _share(np.isinf(estimate)),
        "failed": _share(failed),
        "mean_bias": _mean(finite),
        "rmse": _root_mean_square(finite),
    }
    row: dict[str, Any] = {"replicates": len(estimate)}
    for name, (value, standard_error) in statistics.items():
        row |= {name: value, f"{name}_se": standard_error}
    return row | {
        "moments_caveat": _caveat(runs, measure, finite, settings["heaviest"]),
        "median_k": _quantile(k[~np.isnan(k)], 0.5)[0],
        "failures": as_lines(runs.failures),
        "notes": as_lines(runs.notes),
        "error_quantile": error_quantile,
        "confidence_level": settings["confidence_level"],
        "seed": settings["seed"],
    }


def _quantile(values: Floats, p: float) -> tuple[float, float]:
    """The standard error is read off the order statistics that bound the quantile, so it needs no moments."""
    size, ordered = len(values), np.sort(values)
    if not size:
        return _UNKNOWN
    rank, spread = size * p, math.sqrt(size * p * (1 - p))
    # Where the rank is whole, these are neighbours, as in the median of an even count.
    below, above, first, last = np.clip(
        [
            math.ceil(rank - 1e-9) - 1,
            int(rank + 1e-9),
            math.floor(rank - 2 * spread),
            math.ceil(rank + 2 * spread),
        ],
        0,
        size - 1,
    )
    span = ordered[last] - ordered[first]
    standard_error = span * spread / (last - first) if last > first else math.nan
    return float(ordered[below] / 2 + ordered[above] / 2), float(standard_error)


def _share(happened: Any) -> tuple[float, float]:
    share = float(np.mean(happened))
    return share, math.sqrt(share * (1 - share) / len(happened))


def _mean(values: Floats) -> tuple[float, float]:
    if len(values) < 2:
        return _UNKNOWN
    return float(values.mean()), float(values.std(ddof=1) / math.sqrt(len(values)))


def _root_mean_square(errors: Floats) -> tuple[float, float]:
    square, standard_error = _mean(errors**2)
    root = math.sqrt(square)
    return root, standard_error / (2 * root) if root else 0.0


def _caveat(runs: Runs, measure: str, finite_errors: Floats, heaviest: float) -> str:
    is_integral = may_be_infinite(measure)
    if (is_integral and runs.form == "pole") or np.isinf(runs.values[0]).any():
        return "pole"
    if is_integral and runs.form == "average" and heaviest >= 0.5:
        return "infinite variance"
    squares = finite_errors**2
    if len(squares) >= _LEAST_RUNS_TO_CALL_UNSTABLE and squares.max() > squares.sum() / 2:
        return "unstable"
    return "unchecked" if len(squares) and not runs.form and is_integral else ""
