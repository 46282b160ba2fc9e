"""What each of many drawn tail curves adds to a weighted integral.

By parts, a tail adds the integral of G(s) dQ to a body that is flat beyond the threshold. Within a stretch
Q is a power of s, and G is one too, or nearly, except that it may be flat up to the weight's plateau.
"""

import numpy as np

from ..arrays import Floats
from ..measures.weights import Weight
from .posterior import Curves

# Shares stay above the smallest float.
_DEEPEST = 700.0


def contributions(curves: Curves, depth: float, weight: Weight) -> tuple[Floats, Floats]:
    """Return each curve's excess on the plateau, and beyond it by stretch, for a threshold at ``depth``.

    The last row is all that lies beyond the stretches; it is infinite where the measure diverges.
    """
    start, widths, rises, gamma = curves
    on_plateau = np.zeros_like(start)
    if (flat := -np.log(weight.plateau) - depth) > 0:
        used = np.clip((flat - _running(widths)[:-1]) / widths, 0, 1)
        rise = np.sum(used * rises, axis=0) + gamma * np.maximum(flat - widths.sum(axis=0), 0)
        on_plateau, start = start * np.expm1(rise), start * np.exp(rise)
        depth, widths, rises = depth + flat, widths * (1 - used), rises * (1 - used)
    if weight.gamma_limit == np.inf:
        return on_plateau, np.zeros((len(widths) + 1, len(start)))

    if weight.is_flat:
        logs = _running(rises - widths) - depth
    else:
        shares = np.exp(-np.minimum(depth + _running(widths), _DEEPEST))
        logs = _running(rises) + np.log(np.abs(weight.cumulative(shares)))
    growth = logs[1:] - logs[:-1]
    growth[growth == 0] = 1e-300
    parts = np.exp(logs, out=logs)
    parts[:-1] *= rises * (np.expm1(growth) / growth)
    room = weight.gamma_limit - gamma
    parts[-1] = np.where(room > 0, parts[-1] * gamma / room, np.inf)
    parts *= start
    return on_plateau, parts


def _running(steps: Floats) -> Floats:
    """Return the sums before each step, and after the last."""
    sums = np.zeros((len(steps) + 1, steps.shape[1]))
    # Row by row is several times faster than cumsum down the columns.
    for row, step in enumerate(steps):
        np.add(sums[row], step, out=sums[row + 1])
    return sums
