"""Which sides of a sample the default method models, and from which origin it measures them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from ..batch import OneAtATime
from ..data.sample import MIN_SIZE, Sample
from ..errors import InputError
from ..notes import Notes
from ..tail.checks import cap_message, is_capped
from ..tail.choice import apply_rule
from ..tail.statistics import check_span
from .posterior import default_k
from .rounding import unrounded

_FEW_VALUES = 30


@dataclass(frozen=True)
class Side:
    """``distances`` from the origin of all values on that side of it, largest first."""

    name: str
    distances: Floats
    k: int
    threshold: float

    @cached_property
    def ties(self) -> int:
        top = self.distances[: self.k + 2]
        return int(np.count_nonzero(top[1:] == top[:-1]))

    def at_ranks(self, ranks: Ints) -> Floats:
        return unrounded(self.distances, ranks) if self.ties else self.distances[ranks - 1]


def modelled_sides(sample: Sample, k: Mapping[str, int | str] | None, tail: str, notes: Notes) -> list[Side]:
    """Amounts have one tail, measured from 0. Other data have two, measured from the median."""
    if sample.is_batch:
        raise OneAtATime
    values, n = sample.sorted, sample.n
    only = _only_side(values)
    if only and tail in ("auto", only):
        origin, names = 0.0, [only]
    else:
        origin = values[(n - 1) // 2] / 2 + values[n // 2] / 2
        names = ["left", "right"] if tail in ("auto", "both") else [tail]
    sides = (_side(values, origin, name, k[name] if k else None, notes) for name in names)
    return [side for side in sides if side]


def _only_side(values: Floats) -> str | None:
    """Return the side of 0 that holds three quarters of the values, unless the other way lie far outliers."""
    lower, upper = values[len(values) // 4], values[-1 - len(values) // 4]
    fence = 3 * (upper - lower)
    if lower >= 0 and values[0] >= lower - fence:
        return "right"
    return "left" if upper <= 0 and values[-1] <= upper + fence else None


def _side(values: Floats, origin: float, name: str, k: int | str | None, notes: Notes) -> Side | None:
    if name == "right":
        outward = values[np.searchsorted(values, origin, "right") :][::-1]
        distances = outward - origin if origin else outward
    else:
        outward = values[: np.searchsorted(values, origin, "left")]
        distances = origin - outward
    count = len(distances)
    if count < MIN_SIZE:
        notes.warn(
            f"unfitted-{name}",
            f"Only {count} value(s) lie to the {name} of {origin:.6g}, too few to model a tail. They count "
            "as they are, and the interval is too short if that tail is heavy.",
            count > 0,
        )
        return None
    if is_capped(distances):
        # A floor of zeros is no cap.
        notes.warn(f"cap-{name}", cap_message(name), outward[0] != 0)
        return None
    if k is None:
        k = default_k(count)
    elif isinstance(k, str):
        k = apply_rule(k, Sample(distances), "right", notes)
    elif k >= count:
        raise InputError(
            f"k={k} is out of range: method='auto' measures the {name} tail from {origin:.6g}, and only "
            f"{count} values lie beyond that. Choose k below {count}, or leave it out."
        )
    check_span(distances[0], distances[k], name, k)
    notes.tell(
        f"few-{name}",
        f"The {name} tail is modelled from only {k} values, so the interval leans on the method's prior.",
        k < _FEW_VALUES,
    )
    side = Side(name, distances, k, float(outward[k]))
    notes.warn(
        f"ties-{name}",
        f"The {name} tail has many ties, as rounding causes. They were spread out to fit its shape, and the "
        "result is for the values as recorded.",
        2 * side.ties > k,
    )
    return side
