"""Estimates against k."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..arrays import Floats, Ints
from ..errors import InputError
from ..measures.index import rho_path, tail_index_path
from ..measures.index import tail_index as estimate_index
from ..measures.mean import mean as estimate_mean
from ..measures.mean import mean_path
from ..notes import Notes
from ..results import Estimate, Path
from ..tail.fitter import OwnMethod
from ..tail.methods import Method, make_fitter
from ..tail.selection import sides_to_fit
from .drawing import COLOURS, INK, as_list, axes, literal, log_scale, thinned
from .plotted import Plotted

_MOST_POINTS = 1000
_DEFAULT = "#7B3294"


def paths(
    estimates: Path | Sequence[Path],
    *,
    chosen: Estimate | None = None,
    labels: Sequence[str] | None = None,
    confidence_level: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Overlay paths of one quantity, each with its pointwise interval as a band.

    Parameters
    ----------
    estimates : Path or list of Path
        From any of the ``_path`` functions. Where an estimate is infinite, its line has a gap.
    chosen : Estimate, optional
        Marked at its k, with its interval.
    labels : list of str, optional
        One for each path; by default the methods' names.
    confidence_level : float
    ax : matplotlib.axes.Axes, optional
    """
    drawn = list(estimates) if isinstance(estimates, Sequence) else [estimates]
    if not drawn or not all(isinstance(path, Path) for path in drawn):
        raise InputError("estimates must be one or more paths. Make them with a function such as mean_path.")
    if labels is not None and len(labels) != len(drawn):
        raise InputError(f"labels has {len(labels)} entries for {len(drawn)} path(s). Give one for each.")
    lines = [_line(path, confidence_level) for path in drawn]
    marks = [] if chosen is None else [chosen.estimate, *chosen.confidence_interval(confidence_level)]
    bottom, top = _view(lines, marks)
    # An infinite limit runs off the plot.
    reach = (2 * bottom - top, 2 * top - bottom)
    ax = axes(ax)
    first_colour = len(ax.get_legend_handles_labels()[1])
    for position, (path, (k, estimate, low, high)) in enumerate(zip(drawn, lines, strict=True)):
        colour = COLOURS[(first_colour + position) % len(COLOURS)]
        label = labels[position] if labels else literal(path.method)
        finite = np.where(np.isfinite(estimate), estimate, np.nan)
        marker, height = "." if len(k) < 30 else None, 2 - position / 100
        ax.plot(k, finite, color=colour, linewidth=1.2, label=label, marker=marker, zorder=height)
        ax.fill_between(k, np.clip(low, *reach), np.clip(high, *reach), color=colour, alpha=0.1, linewidth=0)
    if chosen is not None and chosen.k is not None:
        k, limits = chosen.k, np.clip(marks[1:], *reach)
        ks = " and ".join(dict.fromkeys(str(tail.k) for tail in chosen.tails))
        ax.axvline(k, color=INK, linewidth=0.8, linestyle=":")
        ax.plot([k, k], limits, color=INK, linewidth=2)
        ax.plot(k, chosen.estimate, "o", color=INK, label=f"{literal(chosen.method)}, k = {ks}")
    if not any(np.isfinite(estimate).any() for _, estimate, _, _ in lines):
        ax.text(0.5, 0.5, "infinite at every k", transform=ax.transAxes, ha="center", color=INK)
    ax.set(ylim=(bottom, top), xlabel="k, the number of values in the tail", ylabel=drawn[0].quantity)
    ax.margins(x=0.01)
    log_scale(ax, "x")
    ax.legend(fontsize="small")
    return ax


def _line(path: Path, level: float) -> tuple[Floats, ...]:
    """k, the estimate and its limits, thinned."""
    kept = thinned(1, len(path), _MOST_POINTS) - 1 if len(path) > _MOST_POINTS else slice(None)
    return tuple(np.asarray(each)[kept] for each in (path.k, path.estimate, *path.confidence_interval(level)))


def _view(lines: Sequence[tuple[Floats, ...]], marks: Sequence[float]) -> tuple[float, float]:
    """Limits that show the bulk of the lines and bands, since either end of a path may be wild."""
    estimates, lows, highs = (np.concatenate([line[column] for line in lines]) for column in (1, 2, 3))
    wanted = [mark for mark in marks if np.isfinite(mark)]
    for values, shares in ((estimates, [0.04, 0.92]), (lows, [0.2]), (highs, [0.6])):
        if np.isfinite(values).any():
            wanted += np.quantile(values[np.isfinite(values)], shares).tolist()
    low, high = min(wanted, default=0.0), max(wanted, default=1.0)
    margin = 0.2 * (high - low) or 0.1 * abs(high) or 1.0
    return low - margin, high + margin


def _grid(count: int, method: Method) -> Ints:
    """Up to half of the tail's sign. A fit that starts afresh at each k gets fewer, and resampling fewest."""
    fitter, last = make_fitter(method, Notes(), others=["auto"]), count // 2 if count > 40 else count - 1
    points = 400 if fitter.has_running_sums else 40 if isinstance(method, str | OwnMethod) else 15
    return thinned(max(min(max(4, count // 40), 10), fitter.least_k), last, points)


def _with_paths(plotted: Plotted, methods: Any) -> list[Method]:
    names = [name for name in as_list("methods", methods) if name != "auto"]
    if not names:
        raise InputError("method='auto' has no path over k, and is always shown. Name another in methods.")
    return plotted.usable(names)


def _level(ax: Axes, value: float, **style: Any) -> None:
    """A level line, which the view is widened to hold."""
    bottom, top = ax.get_ylim()
    ax.axhline(value, **style)
    if np.isfinite(value):
        margin = (max(top, value) - min(bottom, value)) / 20
        ax.set_ylim(min(bottom, value - margin), max(top, value + margin))


def _default(ax: Axes, result: Estimate, level: float) -> None:
    """The default's answer, which no k changes, and its limits as far as they are near the paths."""
    _level(ax, result.estimate, color=_DEFAULT, linewidth=1.6, label="auto (default)")
    bottom, top = ax.get_ylim()
    for limit in result.confidence_interval(level):
        if abs(limit - (bottom + top) / 2) < 0.75 * (top - bottom):
            _level(ax, limit, color=_DEFAULT, linewidth=0.7, linestyle=(0, (4, 3)))


def tail_index(
    x: Any,
    *,
    methods: Method | Sequence[Method] = ("hill", "corrected-hill", "moment"),
    k: int | str | None = None,
    tail: str = "right",
    confidence_level: float = 0.95,
    nan_policy: str = "raise",
    ax: Axes | None = None,
) -> Axes:
    """Plot estimates of gamma against k beside that of "auto", and mark the first at the chosen ``k``.

    The arguments are those of `evtmean.tail_index`. For other options, pass your own paths to `paths`.
    """
    plotted = Plotted(x, nan_policy)
    count, names = plotted.count(tail), _with_paths(plotted, methods)
    lines = [plotted.run(tail_index_path, name, k=_grid(count, name), tail=tail) for name in names]
    chosen = plotted.run(estimate_index, names[0], k=plotted.k(k), tail=tail)
    default = plotted.run(estimate_index, "auto", tail=tail)
    ax = paths(lines, chosen=chosen, confidence_level=confidence_level, ax=ax)
    _default(ax, default, confidence_level)
    ax.set_ylabel(f"γ of the {tail} tail")
    return plotted.with_legend(ax, columns=2)


def mean(
    x: Any,
    *,
    methods: Method | Sequence[Method] = ("peng", "least-squares"),
    k: Any = None,
    tail: str = "auto",
    confidence_level: float = 0.95,
    nan_policy: str = "raise",
    ax: Axes | None = None,
) -> Axes:
    """Plot estimates of the mean against k, beside the default's answer and the sample mean.

    The first method is marked at the chosen ``k``. The arguments are those of `evtmean.mean`. For other
    options, pass your own paths to `paths`.
    """
    plotted = Plotted(x, nan_policy)
    sample, names = plotted.sample, _with_paths(plotted, methods)
    chosen = plotted.run(estimate_mean, names[0], k=plotted.k(k), tail=tail)
    counts = [plotted.count(side) for side in sides_to_fit(sample, tail, {"left": 4, "right": 4}, Notes())]
    count = max(counts) if tail == "auto" else min(counts)
    lines = [plotted.run(mean_path, name, k=_grid(count, name), tail=tail) for name in names]
    default, average = (plotted.run(estimate_mean, name, tail=tail) for name in ("auto", "sample"))
    ax = paths(lines, chosen=chosen, confidence_level=confidence_level, ax=ax)
    _default(ax, default, confidence_level)
    label = "Kaplan–Meier mean" if "censored" in sample.known else "sample mean"
    _level(ax, average.estimate, color=INK, linewidth=1, linestyle="--", label=label)
    return plotted.with_legend(ax, columns=2)


def rho(
    x: Any,
    *,
    taus: float | Sequence[float] = (0, 0.5, 1),
    tail: str = "right",
    nan_policy: str = "raise",
    ax: Axes | None = None,
) -> Axes:
    """Plot the estimate of rho against k for each tau. It settles, if at all, only at large k."""
    plotted, tried = Plotted(x, nan_policy), as_list("taus", taus)
    count = plotted.count(tail)
    ks = np.unique(np.rint(np.linspace(max(3, count // 50), count - 1, 400)))
    # Neither changes an estimate of rho, which has no interval.
    data = plotted.without("bound", "serial")
    lines = [rho_path(data, tau=tau, k=ks, tail=tail, nan_policy=nan_policy) for tau in tried]
    ax = paths(lines, labels=[f"τ = {tau:g}" for tau in tried], ax=ax)
    ax.set(xscale="linear", ylim=(max(ax.get_ylim()[0], -8), 0), ylabel=f"ρ of the {tail} tail")
    return ax
