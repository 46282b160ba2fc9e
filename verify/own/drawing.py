"""The map of which estimator wins."""

from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from evtmean.errors import InputError
from evtmean.plot.drawing import COLOURS, INK, axes

if TYPE_CHECKING:
    from .comparison import Winners

_HATCHES = ("", "//", "..", "\\\\", "xx", "--", "||")


def draw_winners(found: "Winners", ax: Axes | None) -> Axes:
    if min(found.winner.shape) < 2:
        raise InputError("A map needs at least two values of gamma and two of rho.")
    ax = axes(ax)
    ax.grid(False)
    handles = []
    for label, colour, hatch in zip(found.labels, cycle(COLOURS), cycle(_HATCHES)):
        wins, fill = (found.winner == label).astype(float), to_rgba(colour, 0.45)
        if wins.any():
            ax.contourf(found.gamma, found.rho, wins, [0.5, 1.5], colors=[fill], hatches=[hatch])
        if np.ptp(wins):
            ax.contour(found.gamma, found.rho, wins, [0.5], colors=INK, linewidths=0.6)
        name = label.replace("$", r"\$") if label.count("$") % 2 else label
        handles.append(
            Patch(
                facecolor=fill, edgecolor=INK, hatch=hatch, label=name + ("" if wins.any() else " (nowhere)")
            )
        )
    ax.set(xlabel=r"$\gamma$", ylabel=r"$\rho$")
    ax.legend(handles=handles, title="least error", loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    return ax
