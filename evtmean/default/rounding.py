"""Undo rounding in a tail, so that ties do not pass for gaps of zero."""

import numpy as np

from ..arrays import Floats, Ints


def unrounded(values: Floats, ranks: Ints) -> Floats:
    """Return positive ``values``, largest first and not all equal, at ``ranks`` from 1, with ties spread out.

    A run of ties is taken to fill the stretch between the midpoints to its neighbours, evenly in log rank.
    """
    ends = np.flatnonzero(np.diff(values, append=0.0)) + 1
    distinct, tied = values[ends - 1], np.diff(ends, prepend=0) > 1
    above = distinct[0] + (distinct[0] - distinct[1]) / 2
    below = max(distinct[-1] - (distinct[-2] - distinct[-1]) / 2, distinct[-1] / 2)
    midpoints = np.concatenate([[above], (distinct[:-1] + distinct[1:]) / 2, [below]])
    beside_ties = np.append(tied, False) | np.append(False, tied)
    known_ranks = np.concatenate([ends[~tied], np.append(0, ends)[beside_ties] + 0.5])
    known_values = np.concatenate([distinct[~tied], midpoints[beside_ties]])
    order = np.argsort(known_ranks)
    return np.asarray(np.interp(np.log(ranks), np.log(known_ranks[order]), known_values[order]))
