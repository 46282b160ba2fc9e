"""A quick look at the order of the rows, for data that were not said to be serial."""

import numpy as np

from ..arrays import Floats, Truths
from ..notes import Notes

# The extremes are counted in blocks of rows. A long sample is judged by this many, evenly spread.
_BLOCK, _LEAST_BLOCKS, _MOST_BLOCKS = 32, 6, 512
# A value is extreme if it lies beyond this share of a part of the sample, on either side.
_EXTREME, _PART = 1 / 8, 64
# From this variance ratio on, a 95% interval covers less than 90% of the time.
_RATIO_THAT_MATTERS = 1.45
# In standard deviations: of independent samples, about 1 in 1,000 passes it in one of the three counts.
_SIGNIFICANT = 3.5
# Sorted groups, one after another, turn back only where they meet.
_MOST_TURNS = 0.03


def is_sorted(values: Floats) -> Truths:
    """Whether nearly all steps go one way, so that the order is not that of time."""
    later, earlier = values[..., 1:], values[..., :-1]
    rises, falls = (np.count_nonzero(steps, axis=-1) for steps in (later > earlier, later < earlier))
    return np.asarray(np.minimum(rises, falls) <= _MOST_TURNS * (rises + falls))


def note_dependence(values: Floats, notes: Notes) -> None:
    """Compare the variance of the blocks' numbers of extremes with that under a random order."""
    count = values.shape[-1] // _BLOCK
    if count < _LEAST_BLOCKS:
        return
    blocks = values[..., : count * _BLOCK].reshape(*values.shape[:-1], count, _BLOCK)
    blocks = blocks[..., :: -(-count // _MOST_BLOCKS), :]
    count = blocks.shape[-2]
    part = np.sort(values[..., :: values.shape[-1] // _PART], axis=-1)
    # Missing values sort last.
    size = np.count_nonzero(part == part, axis=-1, keepdims=True)
    rank = (size * _EXTREME).astype(int)
    low, high = (np.take_along_axis(part, place, -1)[..., None] for place in (rank, size - 1 - rank))
    # On the near side of 0 there is no tail, and what happens there matters little.
    low, high = np.where(low < 0, low, -np.inf), np.where(high >= 0, high, np.inf)
    upper, lower = (
        np.einsum("...i->...", flags.view(np.uint8)).astype(float) for flags in (blocks > high, blocks < low)
    )
    # High values; extremes of either side, as in bursts of volatility; and a wandering level.
    sums, squares = np.array([upper, upper + lower, upper - lower]), np.array([upper, *[upper + lower] * 2])
    mean, square = sums.mean(axis=-1), squares.mean(axis=-1)
    expected = square - mean**2 / _BLOCK
    # With less than an extreme to a block, the ratio is far from its chi-squared law.
    ratio = np.max(np.where(square >= 1, sums.var(axis=-1, ddof=1) / np.maximum(expected, 1e-9), 0), axis=0)
    spread = 2 / (9 * (count - 1))
    found = ratio > max((1 - spread + _SIGNIFICANT * spread**0.5) ** 3, _RATIO_THAT_MATTERS)
    if found.any():
        notes.tell(
            "dependence",
            "Extreme values cluster in neighbouring rows, and the interval assumes independent rows. "
            "If they are in order of time, it is too narrow: pass Data(x, serial=True), or --serial.",
            found & ~is_sorted(blocks.reshape(*values.shape[:-1], -1)),
        )
