"""Estimates against k."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..arrays import Floats, Ints
from ..data.sample import Sample
from ..errors import InputError
from ..measures.mean import mean as estimate_mean
from ..measures.mean import mean_path
from ..notes import Notes
from ..results import Estimate, Path
from ..tail.index import rho_path, tail_index_path
from ..tail.index import tail_index as estimate_index
from ..tail.selection import sides_to_fit
from .drawing import COLOURS, INK, as_list, axes, log_scale, tail_of, thinned

_MOST_POINTS = 1000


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
        label = labels[position] if labels else path.method
        finite = np.where(np.isfinite(estimate), estimate, np.nan)
        marker, height = "." if len(k) < 30 else None, 2 - position / 100
        ax.plot(k, finite, color=colour, linewidth=1.2, label=label, marker=marker, zorder=height)
        ax.fill_between(k, np.clip(low, *reach), np.clip(high, *reach), color=colour, alpha=0.1, linewidth=0)
    if chosen is not None and chosen.k is not None:
        k, limits = chosen.k, np.clip(marks[1:], *reach)
        ks = " and ".join(dict.fromkeys(str(tail.k) for tail in chosen.tails))
        ax.axvline(k, color=INK, linewidth=0.8, linestyle=":")
        ax.plot([k, k], limits, color=INK, linewidth=2)
        ax.plot(k, chosen.estimate, "o", color=INK, label=f"{chosen.method}, k = {ks}")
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


def _grid(count: int, method: str) -> Ints:
    """Up to half of the tail's sign. Censored ML solves an equation at each k, so it gets fewer."""
    last = count // 2 if count > 40 else count - 1
    return thinned(min(max(4, count // 40), 10), last, 40 if method == "cml" else 400)


def tail_index(
    x: Any,
    *,
    methods: str | Sequence[str] = ("hill", "corrected-hill", "moment"),
    k: int | str | None = None,
    tail: str = "right",
    confidence_level: float = 0.95,
    nan_policy: str = "raise",
    ax: Axes | None = None,
) -> Axes:
    """Plot estimates of gamma against k, and mark the first method's at the chosen ``k``.

    The arguments are those of `evtmean.tail_index`. For other options, pass your own paths to `paths`.
    """
    (sample, count), names = tail_of(x, tail, nan_policy), as_list("methods", methods)
    lines = [tail_index_path(sample.values, method=name, k=_grid(count, name), tail=tail) for name in names]
    chosen = estimate_index(sample.values, method=names[0], k=k, tail=tail)
    ax = paths(lines, chosen=chosen, confidence_level=confidence_level, ax=ax)
    ax.set_ylabel(f"γ of the {tail} tail")
    return ax


def mean(
    x: Any,
    *,
    methods: str | Sequence[str] = ("peng", "least-squares"),
    k: Any = None,
    tail: str = "auto",
    confidence_level: float = 0.95,
    nan_policy: str = "raise",
    ax: Axes | None = None,
) -> Axes:
    """Plot estimates of the mean against k, beside the sample mean, and mark the first at the chosen ``k``.

    The arguments are those of `evtmean.mean`. For other options, pass your own paths to `paths`.
    """
    sample, names = Sample.of(x, nan_policy, Notes()), as_list("methods", methods)
    chosen = estimate_mean(sample.values, method=names[0], k=k, tail=tail)
    counts = [
        int(sample.count(side)) for side in sides_to_fit(sample, tail, {"left": 4, "right": 4}, Notes())
    ]
    count = max(counts) if tail == "auto" else min(counts)
    lines = [mean_path(sample.values, method=name, k=_grid(count, name), tail=tail) for name in names]
    ax = paths(lines, chosen=chosen, confidence_level=confidence_level, ax=ax)
    average, (bottom, top) = sample.values.mean(), ax.get_ylim()
    ax.axhline(average, color=INK, linewidth=1, linestyle="--", label="sample mean")
    margin = (max(top, average) - min(bottom, average)) / 20
    ax.set_ylim(min(bottom, average - margin), max(top, average + margin))
    ax.legend(fontsize="small")
    return ax


def rho(
    x: Any,
    *,
    taus: float | Sequence[float] = (0, 0.5, 1),
    tail: str = "right",
    nan_policy: str = "raise",
    ax: Axes | None = None,
) -> Axes:
    """Plot the estimate of rho against k for each tau. It settles, if at all, only at large k."""
    (sample, count), tried = tail_of(x, tail, nan_policy), as_list("taus", taus)
    ks = np.unique(np.rint(np.linspace(max(3, count // 50), count - 1, 400)))
    lines = [rho_path(sample.values, tau=tau, k=ks, tail=tail) for tau in tried]
    ax = paths(lines, labels=[f"τ = {tau:g}" for tau in tried], ax=ax)
    ax.set(xscale="linear", ylim=(max(ax.get_ylim()[0], -8), 0), ylabel=f"ρ of the {tail} tail")
    return ax
