"""The map of which estimator wins."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch
from numpy.typing import NDArray

from evtmean.arrays import Floats
from evtmean.errors import InputError
from evtmean.plot.drawing import COLOURS, INK, axes

_HATCHES = ("", "//", "..", "\\\\", "xx", "--", "||")


def draw_winners(
    gamma: Floats, rho: Floats, labels: Sequence[str], winner: NDArray[np.str_], ax: Axes | None
) -> Axes:
    if min(winner.shape) < 2:
        raise InputError("A map needs at least two values of gamma and two of rho.")
    ax = axes(ax)
    ax.grid(False)
    handles = []
    for label, colour, hatch in zip(labels, cycle(COLOURS), cycle(_HATCHES)):
        wins, fill = (winner == label).astype(float), to_rgba(colour, 0.45)
        if wins.any():
            ax.contourf(gamma, rho, wins, [0.5, 1.5], colors=[fill], hatches=[hatch])
        if np.ptp(wins):
            ax.contour(gamma, rho, wins, [0.5], colors=INK, linewidths=0.6)
        name = label.replace("$", r"\$") if label.count("$") % 2 else label
        handles.append(
            Patch(
                facecolor=fill, edgecolor=INK, hatch=hatch, label=name + ("" if wins.any() else " (nowhere)")
            )
        )
    ax.set(xlabel=r"$\gamma$", ylabel=r"$\rho$")
    ax.legend(handles=handles, title="least error", loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    return ax
