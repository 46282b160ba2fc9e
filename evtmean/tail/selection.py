"""Turn the options ``k``, ``threshold`` and ``tail`` into the tails to fit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Ints, geometric_ranks
from ..batch import OneAtATime, Outcome, join
from ..data.inputs import as_column
from ..data.sample import OTHER_SIDE, SIGN, Sample
from ..errors import InputError
from ..notes import Notes
from ..options import one_of, real_number, whole_number
from .checks import check_tail
from .choice import RULES, Rule, apply_rule
from .statistics import TailAtK, bad_threshold

KOption = int | float | str | None
TAILS = ("auto", "right", "left", "both")
# The rarer sign gets a fitted tail of its own only from this many values on.
LEAST_MINORITY = 20
_GRID_POINTS = 100
# Counts can stand for more values of k than memory holds.
_LONGEST_PATH = 10**7


@dataclass(frozen=True)
class Threshold:
    """A tail that begins at a given ``size``, measured outward from zero, and needs ``least`` values."""

    size: float
    least: int

    def count(self, sample: Sample, side: str) -> int:
        if sample.is_batch:
            raise OneAtATime
        return int(sample.count(side, SIGN[side] * self.size)) if self.size > 0 else 0

    def tail(self, sample: Sample, side: str) -> TailAtK:
        """The excesses are over the threshold itself, and not over the next value inside it."""
        if self.size < 0:
            raise InputError(f"threshold={self.size:g} is out of range: the right tail's must be positive.")
        k = self.count(sample, side)
        if k < self.least:
            raise InputError(
                f"The {side} tail has {k} value(s) beyond the threshold {self.size:g}, and at least "
                f"{self.least} are needed. Choose a threshold nearer to 0."
            )
        return TailAtK.over(sample, side, k, self.size)


# Where a tail begins: at a number of values, by a rule that chooses that number, or at a threshold.
Cut = int | str | Rule | Threshold


def k_option(k: Any, least: int = 1, default: str = "amse") -> int | str:
    if k is None or isinstance(k, str):
        return one_of(default if k is None else k, "k", RULES)
    return whole_number(k, "k", least)


def k_for_each_side(k: Any, least: int, threshold: Any = None) -> dict[str, Cut]:
    """Read one k for both tails, or a pair (left, right); or a ``threshold`` in its place."""
    if threshold is None:
        left, right = _pair(k, "k")
        return {"left": k_option(left, least), "right": k_option(right, least)}
    _refuse_k_beside_a_threshold(k)
    left, right = (real_number(value, "threshold") for value in _pair(threshold, "threshold"))
    if not (left and right):
        raise InputError("threshold=0 is out of range: a tail is fitted in ratios to it. Shift the data.")
    return {"left": Threshold(abs(left), least), "right": Threshold(right, least)}


def _refuse_k_beside_a_threshold(k: Any) -> None:
    if k is not None:
        raise InputError("k and threshold both say where the tail begins. Give one of them.")


def _pair(value: Any, name: str) -> list[Any]:
    pair = list(value) if isinstance(value, tuple | list) or np.ndim(value) == 1 else [value, value]
    if len(pair) != 2:
        raise InputError(
            f"{name} must be one value or a pair (left, right). For many, use the function's _path form."
        )
    return pair


def select_tail(sample: Sample, side: str, k: Cut, notes: Notes) -> TailAtK:
    if isinstance(k, Threshold):
        tail = k.tail(sample, side)
    else:
        tail = TailAtK.of(sample, side, k if isinstance(k, int) else apply_rule(k, sample, side, notes))
    check_tail(tail, notes)
    return tail


def as_counts(cuts: Mapping[str, Cut], sample: Sample, tail: str) -> dict[str, int | str]:
    """Replace each threshold by the number of values beyond it, for a method that takes only a k."""
    counts: dict[str, int | str] = {}
    for side, cut in cuts.items():
        if isinstance(cut, Threshold):
            fitted = side in sides_to_fit(sample, tail, cuts, Notes())
            cut = cut.tail(sample, side).k if fitted else cut.least
        counts[side] = cut if isinstance(cut, int | str) else cut.name
    return counts


def along_thresholds(thresholds: Any, k: Any, at: Callable[[float, Notes], Outcome], notes: Notes) -> Outcome:
    """Return the path of the estimates ``at`` each of ``thresholds``, from the outermost inward."""
    _refuse_k_beside_a_threshold(k)
    values = np.unique(as_column(thresholds, "threshold"))
    if not values.size:
        raise InputError("threshold is empty. Give the values at which the tail begins.")
    each = [(float(value), Notes()) for value in values[np.argsort(-np.abs(values))]]
    outcomes = [at(*one) for one in each]
    notes.summarise([own for _, own in each])
    return join(outcomes, values.shape)


def sides_to_fit(sample: Sample, tail: str, k: Mapping[str, Cut], notes: Notes) -> list[str]:
    """With ``tail="auto"``, fit each side that has enough values of its sign for its k."""
    if tail != "auto":
        return ["left", "right"] if tail == "both" else [tail]
    counts = {side: sample.count(side) for side in ("left", "right")}
    sides = []
    for side, count in counts.items():
        wanted = k[side]
        enough = (count >= LEAST_MINORITY) | (count >= counts[OTHER_SIDE[side]])
        if isinstance(wanted, Threshold):
            enough &= wanted.count(sample, side) >= wanted.least
        else:
            enough &= count > (wanted if isinstance(wanted, int) else 0)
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
    return sides or ["left" if np.all(counts["left"] > counts["right"]) else "right"]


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
    if (every_k and (last < _LONGEST_PATH or "counts" not in sample.known)) or last - least < _GRID_POINTS:
        return np.arange(least, last + 1)
    return geometric_ranks(max(least, 10), last, _GRID_POINTS)
