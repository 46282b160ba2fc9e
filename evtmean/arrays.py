"""Names for the array types that the numerics pass around."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]

# One value, or an array with one entry per sample of a batch or per k of a path.
Reals: TypeAlias = float | Floats
Counts: TypeAlias = int | Ints
Truths: TypeAlias = bool | np.bool_ | NDArray[np.bool_]
# Any of these, unchecked: a result's field is one or the other by ``axis``, which its type cannot tell.
Numbers: TypeAlias = Any

_BLOCK = 2**15


def blocks(length: int) -> Iterator[tuple[int, int]]:
    """Yield the ends of stretches short enough for the processor's cache, to keep temporaries small."""
    return ((start, min(start + _BLOCK, length)) for start in range(0, length, _BLOCK))


def geometric_ranks(first: int, last: int, points: int) -> Ints:
    """Return up to ``points`` whole numbers from ``first`` to ``last``, evenly spaced on a log scale."""
    return np.unique(np.rint(np.geomspace(first, last, points)).astype(np.int64))


def plain(value: Any) -> Any:
    """Return ``value`` in built-in types only, which cross to JSON and to R."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value


def scalar_or_array(value: Numbers) -> Numbers:
    """Return a Python scalar for a 0-d value, and anything else as it is."""
    return plain(value) if np.ndim(value) == 0 else value


def reals(value: Any) -> Reals:
    """Return what NumPy or SciPy computed, whose type they leave open, as a float or an array of floats."""
    array = np.asarray(value, dtype=float)
    return array if array.ndim else float(array)
