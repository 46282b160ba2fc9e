"""What all the plots share."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from ..arrays import Ints, geometric_ranks
from ..errors import InputError

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
INK = "#333333"


def axes(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    ax.grid(alpha=0.25, linewidth=0.6)
    return ax


def log_scale(ax: Axes, which: str) -> None:
    """Make an axis logarithmic, with short labels at its ticks. Call it once the data are drawn."""
    (ax.set_xscale if which == "x" else ax.set_yscale)("log")
    axis: Axis = ax.xaxis if which == "x" else ax.yaxis
    low, high = np.log10(np.sort(axis.get_view_interval()))
    if high - low < 2.5:
        is_narrow = high - low < 1
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5]) if is_narrow else LogLocator(subs=(1, 2, 5)))
    is_plain = low > -4 and high < 5
    axis.set_major_formatter(lambda value, _: f"{value:.10g}" if is_plain else _short(value))
    axis.set_minor_formatter(NullFormatter())


def _short(value: float) -> str:
    if 0.01 <= value < 1000:
        return f"{value:.10g}"
    return np.format_float_scientific(value, 5, trim="-", exp_digits=1).replace("+", "")


def thinned(first: int, last: int, points: int = 400) -> Ints:
    """Ranks from ``first`` to ``last``: all the low ones, then as many as the eye can tell apart."""
    return geometric_ranks(first, max(first, last), points)


def as_list(name: str, values: Any) -> Sequence[Any]:
    """One value or several."""
    listed = [values] if np.ndim(values) == 0 else list(values)
    if not listed:
        raise InputError(f"{name} is empty. Give at least one.")
    return listed


def literal(text: object, width: int = 44) -> str:
    """A user's words as a label. Matplotlib would read $ as mathematics, and hide what starts with _."""
    spelled = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in str(text))
    lines = textwrap.fill(spelled, width, max_lines=2, placeholder="…") or "“”"
    return " " * lines.startswith("_") + lines.replace("$", r"\$")


def value_label(tail: str) -> str:
    return "value" if tail == "right" else "size of the negative value"
