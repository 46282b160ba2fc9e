"""Turn the options ``k`` and ``tail`` into the tails to fit."""

from typing import Any

import numpy as np

from ..arrays import Ints, geometric_ranks
from ..batch import OneAtATime
from ..data.inputs import as_column
from ..data.sample import Sample
from ..errors import InputError
from ..notes import Notes
from ..options import one_of, whole_number
from .checks import check_tail
from .choice import RULES, apply_rule
from .statistics import TailAtK, bad_threshold

KOption = int | float | str | None
TAILS = ("auto", "right", "left", "both")
# The rarer sign gets a fitted tail of its own only from this many values on.
LEAST_MINORITY = 20
_GRID_POINTS = 100


def k_option(k: Any, least: int = 1, default: str = "amse") -> int | str:
    if k is None or isinstance(k, str):
        return one_of(default if k is None else k, "k", RULES)
    return whole_number(k, "k", least)


def k_for_each_side(k: Any, least: int) -> dict[str, int | str]:
    """Read one k for both tails, or a pair (left, right)."""
    pair = list(k) if isinstance(k, tuple | list) or np.ndim(k) == 1 else [k, k]
    if len(pair) != 2:
        raise InputError(
            "k must be one value or a pair (left, right). For many k, use the function's _path form."
        )
    return {"left": k_option(pair[0], least), "right": k_option(pair[1], least)}


def select_tail(sample: Sample, side: str, k: int | str, notes: Notes) -> TailAtK:
    tail = TailAtK.of(sample, side, apply_rule(k, sample, side, notes) if isinstance(k, str) else k)
    check_tail(tail, notes)
    return tail


def sides_to_fit(sample: Sample, tail: str, k: dict[str, int | str], notes: Notes) -> list[str]:
    """With ``tail="auto"``, fit each side that has enough values of its sign for its k."""
    if tail != "auto":
        return ["left", "right"] if tail == "both" else [tail]
    counts = {side: sample.count(side) for side in ("left", "right")}
    sides = []
    for side, other in (("left", "right"), ("right", "left")):
        count, wanted = counts[side], k[side]
        enough = (count >= LEAST_MINORITY) | (count >= counts[other])
        enough &= count > (0 if isinstance(wanted, str) else wanted)
        if np.all(enough):
            sides.append(side)
        elif np.any(enough):
            raise OneAtATime
        else:
            notes.tell(
                f"unfitted-{side}",
                f"There are too few {'positive' if side == 'right' else 'negative'} values to fit a "
                f"{side} tail, so they count as they are.",
                count > 0,
            )
    # With neither, fitting the commoner sign raises the error that explains why.
    return sides or [commoner_side(sample)]


def commoner_side(sample: Sample) -> str:
    return "left" if np.all(sample.count("left") > sample.count("right")) else "right"


def path_ks(k: Any, sample: Sample, sides: list[str], least: int, *, every_k: bool) -> Ints:
    """Return the k of a path: those given, or all that have a threshold, or a grid when each costs O(k)."""
    if k is not None:
        if isinstance(k, str):
            raise InputError(
                f"k={k!r:.60} chooses one k. A path takes a list of whole numbers, or None for all."
            )
        values = np.unique(as_column(k, "k"))
        if (
            values.size == 0
            or not np.all(values == np.floor(values))
            or not least <= values[0] <= values[-1] < sample.n
        ):
            raise InputError(f"k is out of range: it must hold whole numbers from {least} to {sample.n - 1}.")
        return values.astype(np.int64)
    side = min(sides, key=sample.count)
    last = int(sample.count(side)) - 1
    if last < least:
        raise bad_threshold(sample, side, least)
    if every_k or last - least < _GRID_POINTS:
        return np.arange(least, last + 1)
    return geometric_ranks(max(least, 10), last, _GRID_POINTS)
