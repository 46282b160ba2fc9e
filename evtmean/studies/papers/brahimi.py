"""Tables 1 and 2 and Figures 1 to 4 of Brahimi et al.: the two-sided deviation of stable samples."""

import math
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from ...arrays import Floats
from ...measures.index import tail_index
from ...measures.risk import two_sided_deviation
from ..laws import Stable
from ..simulation import simulate
from .result import Reproduction

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Column(NamedTuple):
    """What a table prints for one estimator. The pairs are (left, right)."""

    bias: float
    rmse: float
    k: tuple[int, int]
    alpha: tuple[float, float]


class _Setting(NamedTuple):
    table: int
    alpha: float
    r: float
    printed_truth: float
    n: int
    last_step: int
    weissman: _Column
    cml: _Column


_SETTINGS = (
    _Setting(
        table=1,
        alpha=1.7,
        r=0.6,
        printed_truth=1.659,
        n=2000,
        last_step=200,
        weissman=_Column(0.553, 0.554, (191, 182), (2.330, 2.588)),
        cml=_Column(0.093, 0.189, (271, 262), (2.120, 2.321)),
    ),
    _Setting(
        table=1,
        alpha=1.7,
        r=0.6,
        printed_truth=1.659,
        n=5000,
        last_step=500,
        weissman=_Column(0.301, 0.302, (441, 433), (2.045, 2.506)),
        cml=_Column(0.019, 0.082, (781, 773), (1.920, 2.092)),
    ),
    # Here our copy swaps the labels of the two Hill estimates; they are taken by their rows.
    _Setting(
        table=2,
        alpha=1.5,
        r=0.7,
        printed_truth=1.508,
        n=2000,
        last_step=200,
        weissman=_Column(0.407, 0.408, (180, 181), (1.878, 2.003)),
        cml=_Column(0.087, 0.153, (250, 251), (1.717, 1.751)),
    ),
    _Setting(
        table=2,
        alpha=1.5,
        r=0.7,
        printed_truth=1.508,
        n=5000,
        last_step=500,
        weissman=_Column(0.168, 0.172, (449, 452), (1.747, 1.782)),
        cml=_Column(0.009, 0.051, (769, 772), (1.708, 1.710)),
    ),
)
_METHODS = ("weissman", "cml")
_ESTIMATES = ["method", "n", "printed", "truth", "our_median", "our_5%", "our_95%", "infinite"]
_ERRORS = ["method", "n", "printed_bias", "our_bias", "printed_rmse", "our_rmse", "printed_sd", "our_sd"]
_TAILS = [
    "method",
    "n",
    "left_k",
    "right_k",
    "printed_left",
    "our_left",
    "printed_right",
    "our_right",
    "truth",
]


def rerun(*, replicates: int = 200, full: bool, **running: Any) -> Reproduction:
    rows = pd.DataFrame([row for each in _SETTINGS for row in _rows(each, replicates=replicates, **running)])
    # The paper's text gives the figures half as many samples as the tables.
    curves = [_curves(each, full, replicates=replicates // 2, **running) for each in _SETTINGS]
    tables = {}
    for each in _SETTINGS[::2]:
        own, name = rows[rows["table"] == each.table].reset_index(drop=True), f"Table {each.table}"
        tables[f"{name}: alpha = {each.alpha}, r = {each.r}, printed true value {each.printed_truth}"] = own[
            _ESTIMATES
        ]
        tables[f"{name}, errors"] = own[_ERRORS]
        tables[f"{name}, estimates of alpha"] = own.assign(truth=each.alpha)[_TAILS]
    return Reproduction(
        "Brahimi, Meraghni, Necir and Touba, \"Bias-reduced estimation of Wang's two-sided deviation risk "
        'measure under Lévy-stable regime"',
        f"{replicates} symmetric stable samples for each n, at the tables' own k. 'weissman' is Necir and "
        "Meraghni's estimator and 'cml' the bias-reduced one, with signs and weights corrected and, as in "
        "the paper, only the leading term of each tail. 'printed' is the printed true value plus the printed "
        "bias, and 'printed sd' is what the printed bias and rmse imply. 'our bias' is the median's, from "
        "the exact truth. 'our rmse' leaves out infinite estimates. 'our sd' is the interquartile range over "
        "1.349. Our estimates of alpha are medians.",
        tables,
        _findings(rows, pd.concat(curves)),
        {f"figure-{i + 1}": partial(_figure, each, curves[i]) for i, each in enumerate(_SETTINGS)},
        pd.concat(curves, ignore_index=True),
    )


def _estimator(setting: _Setting, method: str, k: Any) -> Any:
    return partial(two_sided_deviation, r=setting.r, method=method, k=k, integral="leading")


def _with_alphas(x: Floats, *, estimator: Any) -> tuple[float, float, float]:
    """Return the two fitted alphas in place of an interval's limits, so that each sample is fitted once."""
    result = estimator(x)
    left, right = (1 / tail.gamma for tail in result.tails)
    return result.estimate, left, right


def _as_printed(x: Floats, *, setting: _Setting) -> float:
    """Formula (10) with its printed weights, which sum to 1 instead of 0, and its printed left term."""
    (left, right), r, n, x = setting.weissman.k, setting.r, setting.n, np.sort(x)
    s = np.arange(n + 1) / n
    weights = np.diff(s**r - (1 - s) ** r) / 2
    total = weights[left : n - right] @ x[left : n - right]
    for side, k, threshold in (("left", left, x[left - 1]), ("right", right, x[n - right - 1])):
        total += r / 2 * (k / n) ** r * threshold / (r - tail_index(x, k=k, tail=side).estimate)
    return float(total)


def _runs(setting: _Setting, estimators: dict[str, Any], **options: Any) -> dict[Any, pd.DataFrame]:
    law, measure = Stable(setting.alpha), "two-sided-deviation"
    runs = simulate(
        law, setting.n, estimators, measure=measure, r=setting.r, raw=True, batch_size=25, **options
    )
    return dict(iter(runs.groupby("estimator")))


def _rows(setting: _Setting, **options: Any) -> list[dict[str, Any]]:
    columns = dict(zip(_METHODS, (setting.weissman, setting.cml), strict=True))
    estimators: dict[str, Any] = {
        method: partial(_with_alphas, estimator=_estimator(setting, method, column.k))
        for method, column in columns.items()
    }
    estimators["by rule"] = _estimator(setting, "weissman", "cheng-peng")
    estimators["as printed"] = partial(_as_printed, setting=setting)
    runs = _runs(setting, estimators, **options)
    rows = []
    for method, column in columns.items():
        estimates, truth = runs[method]["estimate"].to_numpy(), runs[method]["truth"].iloc[0]
        left, right = runs[method]["low"], runs[method]["high"]
        low, lower, median, upper, high = _quantiles(estimates, [0.05, 0.25, 0.5, 0.75, 0.95])
        rows.append(
            {
                "table": setting.table,
                "method": method,
                "n": setting.n,
                "printed": setting.printed_truth + column.bias,
                "truth": truth,
                "our_median": median,
                "our_5%": low,
                "our_95%": high,
                "infinite": np.isinf(estimates).mean(),
                "printed_bias": column.bias,
                "our_bias": median - truth,
                "printed_rmse": column.rmse,
                "our_rmse": _rmse(estimates, truth),
                "printed_sd": math.sqrt(column.rmse**2 - column.bias**2),
                "our_sd": (upper - lower) / 1.349,
                "left_k": column.k[0],
                "right_k": column.k[1],
                "printed_left": column.alpha[0],
                "our_left": left.median(),
                "printed_right": column.alpha[1],
                "our_right": right.median(),
                # The standard error of the difference between two averages of 200.
                "asymmetry": (column.alpha[1] - column.alpha[0]) / ((right - left).std() / math.sqrt(200)),
                "k_by_rule": runs["by rule"]["fitted_k"].median(),
                "median_by_rule": runs["by rule"]["estimate"].median(),
                "as_printed": runs["as printed"]["estimate"].median(),
            }
        )
    return rows


def _curves(setting: _Setting, full: bool, **options: Any) -> pd.DataFrame:
    left, right = setting.weissman.k
    steps = range(0, setting.last_step + 1, 10 if full else setting.last_step // 5)
    points = [("weissman", 0), *(("cml", step) for step in steps)]
    estimators = {f"{m} {step}": _estimator(setting, m, (left + step, right + step)) for m, step in points}
    runs, rows = _runs(setting, estimators, **options), []
    for label, (method, step) in zip(estimators, points, strict=True):
        estimates, truth = runs[label]["estimate"].to_numpy(), runs[label]["truth"].iloc[0]
        row = {"alpha": setting.alpha, "n": setting.n, "method": method, "step": step, "truth": truth}
        row |= dict(
            zip(("our_25%", "our_median", "our_75%"), _quantiles(estimates, [0.25, 0.5, 0.75]), strict=True)
        )
        rows.append(
            row
            | {
                "rmse_from_printed": _rmse(estimates, setting.printed_truth),
                "infinite": np.isinf(estimates).mean(),
            }
        )
    return pd.DataFrame(rows)


def _quantiles(estimates: Floats, levels: list[float]) -> Floats:
    """Take order statistics, since interpolation fails next to an infinite estimate."""
    return np.quantile(estimates, levels, method="inverted_cdf")


def _rmse(estimates: Floats, truth: float) -> float:
    finite = estimates[np.isfinite(estimates)]
    return math.sqrt(np.mean((finite - truth) ** 2)) if len(finite) else math.nan


def _share_left_out(setting: _Setting) -> float:
    """Return the probability in each tail without which the deviation is the printed one."""
    law, r = Stable(setting.alpha), setting.r
    missing = law.two_sided_deviation(r) - setting.printed_truth

    def beyond(log_s: float) -> float:
        s = math.exp(log_s)  # so far out, the tail is a power
        return float(-law.quantile(s) * r * (s**r / (r - law.gamma) - s / (1 - law.gamma)))

    return math.exp(brentq(lambda log_s: beyond(log_s) - missing, -30, -7, xtol=1e-4))


def _findings(rows: pd.DataFrame, curves: pd.DataFrame) -> tuple[str, ...]:
    first, second = _SETTINGS[::2]
    first_truth, second_truth = rows["truth"].unique()
    old, new = (rows[rows["method"] == method].reset_index() for method in _METHODS)
    along = curves[curves["method"] == "cml"].merge(
        curves[curves["method"] == "weissman"], on=["alpha", "n"], suffixes=("", "_old")
    )
    wins = (along["rmse_from_printed"] < along["rmse_from_printed_old"]).sum()

    def span(values: "pd.Series[float]", digits: int = 2) -> str:
        return f"{values.min():z.{digits}f} to {values.max():z.{digits}f}"

    return (
        f"The deviations are {first_truth:.6f} and {second_truth:.6f}, where the paper has "
        f"{first.printed_truth} and {second.printed_truth}. The printed values are what the integral gives "
        f"without the outer {_share_left_out(first):.1e} and {_share_left_out(second):.1e} of probability "
        "in each tail, as a numerical integral that stops early would. We cannot tell how they were found.",
        "Every printed bias is positive. From the exact truth, our median bias is "
        f"{span(rows['our_bias'], 1)}: most of the deviation lies beyond any sample of these sizes.",
        "For 'weissman', the printed bias and rmse imply a standard deviation of "
        f"{span(old['printed_sd'], 3)}. Ours is {span(old['our_sd'])}, even when read off the quartiles. The "
        "estimator has a pole at gamma = r, so its rmse does not exist.",
        "The law is symmetric, so the two averages of Hill's alpha must agree. The printed ones differ by "
        f"{span(old['asymmetry'].abs(), 0)} standard errors.",
        f"'cml' is infinite in {span(100 * new['infinite'], 1)}% of the samples, and 'weissman' in "
        f"{span(100 * old['infinite'], 1)}%. Measured from the printed true value, as in the figures, 'cml' "
        f"has the smaller rmse at {wins} of {len(along)} values of k. The likelihood equations can have "
        "several roots or none, and the paper does not say which it takes, so these figures depend on our "
        "rule for that.",
        f"Our version of Cheng and Peng's rule gives k of {span(old['k_by_rule'], 0)}, where the paper "
        f"reports {span(old['right_k'], 0)}. At our k, the median of 'weissman' is "
        f"{span(old['median_by_rule'])}.",
        "With the weights and the left tail's sign as our copy prints them, the two sides of (10) cancel. "
        f"Its median is {span(old['as_printed'])}, so the tables did not come from that formula.",
    )


def _figure(setting: _Setting, curves: pd.DataFrame) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9.5, 4.4), layout="constrained")
    bias, rmse = figure.subplots(1, 2)
    old, new = curves.iloc[0], curves.iloc[1:]
    origin, best = setting.printed_truth, setting.cml.k[0] - setting.weissman.k[0]
    gap = old["truth"] - origin
    top = 1.15 * gap
    lower, upper = (np.minimum(new[name] - origin, top) for name in ("our_25%", "our_75%"))
    median = new["our_median"] - origin
    bias.plot(new["step"], median.where(median < top), "o-", markersize=4, label="cml, ours")
    if len(above := new["step"][median >= top]):
        bias.plot(above, [top] * len(above), "^", color="C0", clip_on=False, label="larger, or infinite")
    bias.fill_between(new["step"], lower, upper, alpha=0.15, linewidth=0, label="its quartiles")
    bias.axhline(old["our_median"] - origin, color="C1", label="weissman, ours")
    rmse.plot(new["step"], new["rmse_from_printed"], "o-", markersize=4)
    rmse.axhline(old["rmse_from_printed"], color="C1")
    for ax, name in ((bias, "bias"), (rmse, "rmse")):
        ax.plot(best, getattr(setting.cml, name), "*", color="C0", markersize=11, label="cml, printed")
        ax.axhline(getattr(setting.weissman, name), color="C1", linestyle=":", label="weissman, printed")
        ax.set_xlabel(f"values added to k = {setting.weissman.k}")
    bias.axhline(gap, color="black", linestyle="--", label=f"exact truth, {old['truth']:.4f}")
    bias.set_yscale("symlog", linthresh=1, linscale=1.5)
    ticks = [tick for tick in (0, 0.5, 1, 2, 5, 10) if tick < top]
    bias.set_yticks(ticks, map(str, ticks))
    bias.set(ylim=(min(lower.min(), 0) - 0.1, top), ylabel=f"bias from {origin} (ours: of the median)")
    rmse.set(yscale="log", ylabel=f"RMSE from {origin} (ours: finite estimates)")
    figure.suptitle(f"Stable law, alpha = {setting.alpha}, r = {setting.r}, n = {setting.n}")
    figure.legend(*bias.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    return figure
