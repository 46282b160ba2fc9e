"""Fixed pseudo-random numbers, so that the same data give the same answer with no seed to pass."""

from statistics import NormalDist

import numpy as np

from ..arrays import Floats


def _shuffled(values: Floats, columns: int, seed: int) -> Floats:
    # NumPy promises never to change RandomState's stream, unlike Generator's.
    state = np.random.RandomState(seed)
    return np.column_stack([state.permutation(values) for _ in range(columns)])


def uniforms(rows: int, columns: int, seed: int) -> Floats:
    """Return a Latin hypercube: each column holds the middles of ``rows`` equal strata of (0, 1)."""
    return _shuffled((np.arange(rows) + 0.5) / rows, columns, seed)


def normals(rows: int, columns: int, seed: int) -> Floats:
    """Return the same for the standard normal law."""
    quantile = NormalDist().inv_cdf
    return _shuffled(np.array([quantile((row + 0.5) / rows) for row in range(rows)]), columns, seed)
