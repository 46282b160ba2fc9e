"""The data's own tail, and fits laid over it. Long samples are thinned, but never their extremes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ..arrays import Floats
from ..data.sample import Flags
from ..errors import InputError
from ..measures.index import tail_index
from ..measures.quantile import quantile
from ..options import real_number
from ..tail.methods import Method
from .drawing import COLOURS, INK, as_list, axes, literal, log_scale, thinned, value_label
from .plotted import Plotted, Points

_POINTS = 700
_CURVE_POINTS = 25


def _scatter(
    ax: Axes, across: Floats, up: Floats, exact: Flags, towards: str, label: str = "data", colour: str = INK
) -> None:
    """A censored value is an open triangle, which points ``towards`` the true one."""
    ax.plot(
        across[exact],
        up[exact],
        "o",
        color=colour,
        markersize=2.5,
        markeredgewidth=0,
        alpha=0.75,
        label=label,
    )
    if not exact.all():
        style: dict[str, Any] = {
            "color": colour,
            "markersize": 4,
            "markeredgewidth": 0.6,
            "fillstyle": "none",
        }
        ax.plot(across[~exact], up[~exact], towards, label=label and "censored", **style)


def pareto_quantiles(
    x: Any,
    *,
    k: int | str | None = None,
    tail: str = "right",
    nan_policy: str = "raise",
    ax: Axes | None = None,
) -> Axes:
    """Plot the i-th largest value, on a log scale, against log((n+1)/i), or its Kaplan-Meier form.

    A power tail is a straight line of slope gamma. Hill's line is drawn through the ``k`` largest.
    """
    plotted = Plotted(x, nan_policy)
    count, n = plotted.count(tail), plotted.sample.n
    fit = plotted.run(tail_index, "hill", k=plotted.k(k), tail=tail)
    last = max(fit.k + 1, min(count, n * 3 // 4, count * 3 // 4 + 40))
    values, shares, exact = plotted.points(tail, thinned(1, last, _POINTS))
    ax = axes(ax)
    _scatter(ax, -np.log(shares), values, exact, "^")
    ends = np.array([plotted.sample.share(tail, fit.k) * (fit.k + 1) / fit.k * n / (n + 1), shares[0]])
    line = abs(fit.tails[0].threshold) * (ends[0] / ends) ** fit.gamma
    label = f"Hill's slope {fit.gamma:.3g}, k = {fit.k}"
    ax.plot(-np.log(ends), line, color=COLOURS[0], linewidth=1.5, label=label)
    position = "log((n + 1) / rank)" if exact.all() else "by Kaplan–Meier"
    ax.set(xlabel=f"exponential quantile, {position}", ylabel=value_label(tail))
    log_scale(ax, "y")
    return plotted.with_legend(ax, "upper left")


def mean_excess(x: Any, *, tail: str = "right", nan_policy: str = "raise", ax: Axes | None = None) -> Axes:
    """Plot the mean of X - u among the values above u, against u, while three or more lie above.

    A power tail rises with slope gamma / (1 - gamma), an exponential one is flat, and a bounded one falls.
    Where the largest value is censored, the mean reaches only that far, and so falls in the end.
    """
    plotted = Plotted(x, nan_policy)
    sample = plotted.sample
    values, ranks = sample.runs(tail, plotted.count(tail))
    shares, steps = sample.share(tail, ranks[:-1]), -np.diff(values)
    excess = np.cumsum(shares * steps) / shares
    shown = np.flatnonzero((steps > 0) & (ranks[:-1] >= 3))
    if len(shown) > _POINTS:
        shown = shown[thinned(1, len(shown), _POINTS) - 1]
    ax = axes(ax)
    _scatter(ax, values[1:][shown], excess[shown], np.full(len(shown), True), "")
    limit = "" if sample.exact(tail, 1) else ", up to the last limit"
    ax.set(xlabel=f"threshold u ({value_label(tail)})", ylabel=f"mean excess over u{limit}", ylim=(0, None))
    return ax


class _Curve(NamedTuple):
    label: str
    shares: Floats
    values: Floats
    limits: Floats


def _curves(
    plotted: Plotted, methods: Any, k: Any, tail: str, level: float, furthest: float, **options: Any
) -> tuple[Points, list[_Curve]]:
    """The data, and each method's quantiles out to the share ``furthest``, as sizes."""
    count, sign = plotted.count(tail), 1 if tail == "right" else -1
    points = plotted.points(tail, thinned(1, max(count // 2, min(count, 40)), _POINTS))

    def quantiles(method: Method, shares: Any, k: Any) -> Any:
        return plotted.run(quantile, method, p=1 - shares if tail == "right" else shares, k=k, **options)

    curves = []
    for method in plotted.usable(as_list("methods", methods)):
        nearest, cut, used = points.shares[-1], k, None
        if method != "auto":
            cut = k if "threshold" in options else plotted.k(k)
            used = quantiles(method, furthest, cut).k
            nearest = plotted.sample.share(tail, used) if used else nearest
        shares = np.geomspace(furthest, min(nearest, 0.49), _CURVE_POINTS)
        fit = quantiles(method, shares, cut)
        label = literal(fit.method) + f", k = {used}" * bool(used)
        limits = np.sort(sign * np.array(fit.confidence_interval(level)), axis=0)
        curves.append(_Curve(label, shares, sign * fit.estimate, limits))
    return points, curves


def _reach(points: Points, curves: Sequence[_Curve]) -> float:
    return float(max(points.values[0], *(np.nan_to_num(each.values[0], posinf=0) for each in curves)))


def fitted_tail(
    x: Any,
    *,
    methods: Method | Sequence[Method] = ("auto", "weissman"),
    k: int | str | None = None,
    tail: str = "right",
    confidence_level: float = 0.95,
    nan_policy: str = "raise",
    ax: Axes | None = None,
) -> Axes:
    """Plot the share of the data beyond each value, on log-log axes, with fitted tails that go further.

    ``methods`` and ``k`` are those of `evtmean.quantile`. The band is the first method's pointwise interval.
    """
    plotted = Plotted(x, nan_policy)
    points, curves = _curves(plotted, methods, k, tail, confidence_level, 0.2 / plotted.sample.n)
    least, reach = points.values[-1], _reach(points, curves)
    ax = axes(ax)
    _scatter(ax, *points, ">")
    for position, curve in enumerate(curves):
        colour = COLOURS[position % len(COLOURS)]
        ax.plot(curve.values, curve.shares, color=colour, linewidth=1.5, label=curve.label)
    band = curves[0].limits.clip(least / 10, reach * 100)
    ax.fill_betweenx(curves[0].shares, *band, color=COLOURS[0], alpha=0.12, linewidth=0)
    if (bound := _bound(plotted, tail)) < 100 * reach:
        ax.axvline(bound, color=INK, linewidth=1, linestyle=":", label="bound")
        reach = max(reach, bound)
    margin = max((reach / least) ** 0.05, 1.02)
    ax.set(xlim=(least / margin, reach * margin), xlabel=value_label(tail), ylabel="share beyond it")
    log_scale(ax, "x")
    log_scale(ax, "y")
    return plotted.with_legend(ax, "lower left")


def _bound(plotted: Plotted, tail: str) -> float:
    low, high = plotted.sample.bound
    return high if tail == "right" else -low


def return_levels(
    x: Any,
    *,
    methods: Method | Sequence[Method] = "auto",
    k: int | str | None = None,
    rate: float | None = None,
    longest: float | None = None,
    tail: str = "right",
    label: str | None = None,
    confidence_level: float = 0.95,
    nan_policy: str = "raise",
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Plot the level that is passed once in a period, against that period, with the data.

    Parameters
    ----------
    x, methods, k, tail, confidence_level, nan_policy, ax
        As in `fitted_tail`.
    rate : float, optional
        The number of values in a year. Periods are then in years, and otherwise in values.
    longest : float, optional
        The longest period; by default ten times the length of the data.
    label : str, optional
        A name for these data, to draw several groups on the same axes, each in its own colour.
    **options
        Others of `evtmean.quantile`, such as ``threshold``.
    """
    plotted, per_period = Plotted(x, nan_policy), 1.0 if rate is None else real_number(rate, "rate", 0)
    values_in_it = (
        10 * plotted.sample.n if longest is None else per_period * real_number(longest, "longest", 0)
    )
    if not 3 <= values_in_it <= 1e15:
        raise InputError(f"longest={longest} is out of range: the period must hold from 3 to 1e15 values.")
    points, curves = _curves(plotted, methods, k, tail, confidence_level, 1 / values_in_it, **options)
    least, reach = points.values[-1], _reach(points, curves)
    # The band shows as far as it leaves the data a fair part of the plot.
    reach = max(reach, min(np.nanmax(curves[0].limits), 5 * reach))
    ax = axes(ax)
    earlier = sum(line.get_gid() == "return-level" for line in ax.lines)
    view = ax.get_ylim() if earlier else (np.inf, 0)
    colours = [COLOURS[(earlier + position) % len(COLOURS)] for position in range(len(curves))]
    own = {} if label is None else {"label": "", "colour": colours[0]}
    _scatter(ax, 1 / (points.shares * per_period), points.values, points.exact, "^", **own)
    for curve, colour in zip(curves, colours, strict=True):
        name = curve.label if label is None else literal(label) + f": {curve.label}" * (len(curves) > 1)
        periods = 1 / (curve.shares * per_period)
        ax.plot(periods, curve.values, color=colour, linewidth=1.5, label=name, gid="return-level")
    band = curves[0].limits.clip(least / 10, reach * 100)
    ax.fill_between(1 / (curves[0].shares * per_period), *band, color=colours[0], alpha=0.12, linewidth=0)
    if (bound := _bound(plotted, tail)) <= reach:
        ax.axhline(bound, color=INK, linewidth=1, linestyle=":", label="" if earlier else "bound")
    margin = max((reach / least) ** 0.04, 1.02)
    ax.set_xlabel(f"return period, in {'values' if rate is None else 'years'}")
    ax.set_ylabel("return level" if tail == "right" else "size of the negative return level")
    ax.set(xscale="log", ylim=(min(view[0], least / margin), max(view[1], reach * margin)))
    log_scale(ax, "x")
    log_scale(ax, "y")
    return plotted.with_legend(ax, "upper left")
