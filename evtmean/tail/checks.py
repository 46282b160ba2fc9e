"""Tails that a continuous power law cannot have produced."""

import numpy as np

from ..arrays import Floats, Truths
from ..notes import Notes
from .statistics import Tail


def check_tail(tail: Tail, notes: Notes) -> None:
    capped = is_capped(tail.sample.largest(tail.side, min(20, tail.n)))
    notes.warn(f"cap-{tail.side}", cap_message(tail.side), capped & (tail.sample.exact(tail.side, 1) > 0))
    if np.ndim(tail.k) == 0:
        notes.warn(
            f"ties-{tail.side}",
            f"There are ties at the threshold of the {tail.side} tail, as rounding causes. Many ties bias "
            "the index: choose a k between two distinct values, or method='auto' for a measure.",
            tail.rows[..., -1] == tail.rows[..., -2],
        )


def is_capped(top: Floats) -> Truths:
    """Whether the extreme value is repeated: three times, or twice among otherwise distinct values."""
    tied = top[..., :19][..., : top.shape[-1] - 1] == top[..., 1:20]
    return np.asarray(tied[..., 0] & (tied[..., 1] | ~tied[..., 1:].any(axis=-1)))[()]


def cap_message(side: str) -> str:
    return (
        f"The {side} tail looks capped at a limit: its most extreme value is tied. The result says little "
        "about what lies beyond the cap, and any fitted index is biased low. If those values are limits "
        "that hide larger ones, mark them: Data(x, censored=), or --censored."
    )
