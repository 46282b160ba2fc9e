"""Plots of a study against k."""

import itertools
import math
import string
import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..errors import InputError
from .export import MOMENTS, checked_table, title_of
from .labels import estimator_name, law_name, measure_name
from .summary import STATISTICS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Curves differ in colour, marker and dashes, so that they stay apart in grey print.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#333333", "#E69F00", "#56B4E9")
_MARKERS = "osD^vPX<"
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_PANEL_INCHES = (3.4, 2.9)
_AXES = {"median_error": "Median absolute error", "width": "Median width of the interval"}

_Panel = tuple[str, int, str]  # the law, the size and the statistic


def plot_study(
    table: pd.DataFrame,
    statistic: str | Sequence[str] = "median_error",
    *,
    law: Any = None,
    n: int | Sequence[int] | None = None,
    ax: Any = None,
    labels: Mapping[str, str] | None = None,
) -> Any:
    """Plot a study's statistics against k, with bands of two Monte Carlo standard errors.

    Several laws, sizes or statistics get a lettered panel each, above one legend. An estimator without a
    fixed k is a level line. An infinite value is a triangle on the edge. The legend says where runs failed,
    and where a mean bias or an RMSE means nothing.

    Parameters
    ----------
    table : pandas.DataFrame
        From `simulate`.
    statistic : str or list of str
        Among its statistics, such as "median_bias", "coverage" or "rmse".
    law, n : optional
        The laws (or their labels) and the sizes to show, one or a list; by default all.
    ax : matplotlib.axes.Axes, or one for each panel, optional
        Where to draw; by default a new figure.
    labels : dict, optional
        What to print for some of the table's laws and estimators. It may hold mathematics between dollar
        signs, which the table's own labels may not.

    Returns
    -------
    matplotlib.axes.Axes, or for several panels an array of them
    """
    table = checked_table(table)
    panels, columns = _panels(table, statistic, law, n)
    if ax is None:
        import matplotlib.pyplot as plt

        axes = _grid(plt.figure(), len(panels), columns)
    elif len(axes := list(np.ravel(ax))) != len(panels):
        choices = {name: "; ".join(map(str, table[name].unique())) for name in ("law", "n")}
        advice = [f"Set {name} to one of: {each}. " for name, each in choices.items() if "; " in each]
        raise InputError(
            f"The plot has {len(panels)} panel(s), and ax holds {len(axes)}. {''.join(advice)}Leave out ax "
            "for a new figure with all the panels."
        )
    _draw_panels(axes, table, panels, labels or {}, is_own_figure=ax is None)
    return axes[0] if len(axes) == 1 else np.array(axes)


def study_figure(
    table: pd.DataFrame,
    statistics: Sequence[str] = ("median_bias", "median_error", "coverage"),
    labels: Mapping[str, str] | None = None,
) -> "Figure":
    """Return a figure, unknown to pyplot, of those of the statistics that have values."""
    from matplotlib.figure import Figure

    table, figure = checked_table(table), Figure()
    panels, columns = _panels(table, [name for name in statistics if table[name].notna().any()] or "failed")
    _draw_panels(_grid(figure, len(panels), columns), table, panels, labels or {}, is_own_figure=True)
    return figure


def _panels(table: pd.DataFrame, statistic: Any, law: Any = None, n: Any = None) -> tuple[list[_Panel], int]:
    """Return the panels, and how many stand in a row: the statistics, else the sizes, else up to three."""
    statistics = [statistic] if isinstance(statistic, str) else list(statistic)
    if not [title_of(name, table) for name in statistics]:
        raise InputError("statistic is empty. Give at least one.")
    if table["measure"].nunique() > 1:
        raise InputError("table holds several measures, and a plot shows one. Select its rows.")
    laws, sizes = _chosen(table, "law", law), _chosen(table, "n", n)
    present = set(zip(table["law"], table["n"], strict=True))
    panels = [each for each in itertools.product(laws, sizes, statistics) if each[:2] in present]
    if not panels:
        raise InputError("table has no rows for this law at this n. Choose others.")
    in_a_row = math.ceil(len(laws) / math.ceil(len(laws) / 3))
    return panels, next((len(each) for each in (statistics, sizes) if len(each) > 1), in_a_row)


def _chosen(table: pd.DataFrame, column: str, wanted: Any) -> list[Any]:
    present = {str(each): each for each in table[column].unique()}
    listed = np.ravel(wanted).tolist() if column == "n" or isinstance(wanted, list | tuple) else [wanted]
    names = [f"{each:.0f}" if isinstance(each, float) else str(each) for each in listed]
    if wanted is not None and not set(names) <= present.keys():
        raise InputError(f"table has no such {column}. Set {column} to one of: {'; '.join(present)}.")
    return [present[name] for name in (present if wanted is None else names)]


def _grid(figure: "Figure", count: int, columns: int) -> list["Axes"]:
    rows, (width, height) = math.ceil(count / columns), _PANEL_INCHES
    figure.set_size_inches((width * columns, height * rows + 0.6) if count > 1 else (8, 4.5))
    figure.set_layout_engine("constrained")
    return [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def _draw_panels(
    axes: Sequence["Axes"],
    table: pd.DataFrame,
    panels: Sequence[_Panel],
    labels: Mapping[str, str],
    *,
    is_own_figure: bool,
) -> None:
    # A fixed k and each rule make separate curves, styled alike in every plot of one table.
    keys = list(dict.fromkeys(_curve_keys(table)))
    drawn: dict[int, tuple[Any, list[tuple[pd.DataFrame, str]]]] = {}
    laws = {law: labels.get(law, _literal(law_name(law), 30 if axes[1:] else 80)) for law, _, _ in panels}
    joint = "\n" if axes[1:] and max(map(len, laws.values())) > 18 else ", "
    for letter, ax, (law, n, statistic) in zip(itertools.cycle(string.ascii_lowercase), axes, panels):
        rows = table[(table["law"] == law) & (table["n"] == n)]
        for position, key in enumerate(keys):
            if any(chosen := [each == key for each in _curve_keys(rows)]):
                curve = rows.loc[chosen].sort_values("k")
                line = _draw(ax, curve, statistic, position)
                line.set_label(_label([(curve, statistic)], labels.get(key[0], _literal(key[0]))))
                drawn.setdefault(position, (line, []))[1].append((curve, statistic))
        ax.set_title(f"({letter}) " * (len(axes) > 1) + f"{laws[law]}{joint}$n$ = {n:,}", fontsize="medium")
        _label_axes(ax, rows, statistic)
    measure = _literal(measure_name(table["measure"].iloc[0]))
    if len(axes) == 1:
        beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
        axes[0].legend(fontsize="small", **beside if is_own_figure else {})
        axes[0].set_title(
            f"{axes[0].get_title()}\n{measure} = {rows['truth'].iloc[0]:.5g}", fontsize="medium"
        )
        return
    names = [labels.get(keys[place][0], _literal(estimator_name(keys[place][0]))) for place in drawn]
    texts = [_label(curves, name) for name, (_, curves) in zip(names, drawn.values(), strict=True)]
    lines, figure = [line for line, _ in drawn.values()], axes[0].figure
    if is_own_figure:
        longest = max(len(line) for text in texts for line in text.splitlines() or [""])
        across = max(1, int(figure.bbox.width / figure.dpi / (0.7 + 0.085 * longest)))
        title = f"Estimators of the {measure}"
        figure.legend(lines, texts, title=title, loc="outside lower center", ncols=across, frameon=False)
    else:
        axes[-1].legend(lines, texts, fontsize="small")


def _label_axes(ax: "Axes", rows: pd.DataFrame, statistic: str) -> None:
    if statistic in ("median_bias", "mean_bias", "coverage"):
        level = rows["confidence_level"].iloc[0] if statistic == "coverage" else 0
        ax.axhline(level, color="0.5", linewidth=0.6, zorder=1)
    title = title_of(statistic, rows).replace("% error", "% quantile of the error")
    ax.set(xlabel="$k$", ylabel=_AXES.get(statistic, title[0].upper() + title[1:]))
    ax.spines[["top", "right"]].set_visible(False)
    if rows["k"].isna().all():
        ax.set(xticks=[], xlabel="")


def _curve_keys(table: pd.DataFrame) -> list[tuple[Any, ...]]:
    return [(row.estimator, row.rule, pd.isna(row.k)) for row in table.itertuples()]


def _draw(ax: "Axes", curve: pd.DataFrame, statistic: str, position: int) -> Any:
    value, error = (curve[name].to_numpy(float) for name in (statistic, f"{statistic}_se"))
    finite = np.where(np.isfinite(value), value, np.nan)
    reach = 2 * np.where(np.isfinite(error), error, np.nan)
    colour = _COLOURS[position % len(_COLOURS)]
    style: dict[str, Any] = {"color": colour, "linestyle": _DASHES[position % len(_DASHES)], "linewidth": 1.3}
    band: dict[str, Any] = {"color": colour, "alpha": 0.15, "linewidth": 0}
    if curve["k"].isna().all():
        if np.isfinite(finite[0] + reach[0]):
            ax.axhspan(finite[0] - reach[0], finite[0] + reach[0], **band | {"alpha": 0.07})
        return ax.axhline(finite[0], **style)
    k = curve["k"].to_numpy(float)
    marker = _MARKERS[position % len(_MARKERS)] if len(k) <= 25 else ""
    (line,) = ax.plot(k, finite, marker=marker, markersize=3.5, **style)
    ax.fill_between(k, finite - reach, finite + reach, **band)
    for infinity, edge, arrow in ((np.inf, 1, "^"), (-np.inf, 0, "v")):
        if len(at := k[value == infinity]):
            ax.plot(
                at, [edge] * len(at), arrow, color=colour, clip_on=False, transform=ax.get_xaxis_transform()
            )
    return line


def _label(curves: Sequence[tuple[pd.DataFrame, str]], name: str) -> str:
    """An estimator's name, with what a reader must know about its curves in all the panels."""
    rule = curves[0][0]["rule"].iloc[0]
    remarks = [f"k by {rule}"] if rule and rule not in name else []
    for curve, statistic in curves:
        if statistic in MOMENTS:
            remarks += sorted(set(curve["moments_caveat"]) - {""})
        if not np.isfinite(curve[statistic]).any():
            remarks.append(f"{'no' if curve[statistic].isna().all() else 'infinite'} {STATISTICS[statistic]}")
    if failed := max(curve["failed"].max() for curve, _ in curves):
        remarks.append(f"up to {100 * failed:.3g}% failed")
    # Matplotlib leaves a label that starts with an underscore out of the legend.
    return " " * name.startswith("_") + name + (f" ({', '.join(dict.fromkeys(remarks))})" if remarks else "")


def _literal(text: str, width: int = 48) -> str:
    lines = textwrap.fill(text.replace(" = ", "\0"), width - 2 * min(text.count(" = "), 2))
    return lines.replace("\0", " = ").replace("$", r"\$")
