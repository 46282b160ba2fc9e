"""Which sides of a sample the default method models, from which origin, and how many of their values.

On a side, values are counted outward: those of the left are negated. No choice here is a switch. Each moves
by degrees as the data do, so that close samples get close answers.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..batch import OneAtATime
from ..data.sample import Sample
from ..errors import InputError
from ..notes import Notes
from ..tail.choice import apply_rule
from ..tail.statistics import check_span
from .prior import PRIOR

SIGNS = {"left": -1.0, "right": 1.0}
# Data beyond memory keep this multiple of sqrt(n) values of each side from their first pass.
_KEPT_ROOTS = 40


@dataclass(frozen=True)
class Side:
    """``count`` values lie beyond the ``origin``. The model looks at ``k`` and replaces ``replaced``.

    ``values`` are those of the ranks down to the deeper of the two thresholds, largest first. In a share
    ``freedom`` of the draws the tail goes as far as the model takes it, and in the others only to ``end``.
    """

    name: str
    values: Floats
    origin: float
    count: int
    k: int
    replaced: int
    freedom: float
    end: float

    @property
    def sign(self) -> float:
        return SIGNS[self.name]

    @property
    def distances(self) -> Floats:
        return self.values - self.origin


def modelled_sides(sample: Sample, k: Mapping[str, int | str] | None, tail: str, notes: Notes) -> list[Side]:
    """``tail`` names the sides, or with "auto" leaves out one that ends tamely towards 0."""
    if sample.is_batch:
        raise OneAtATime
    kept = min(sample.n, int(_KEPT_ROOTS * math.sqrt(sample.n)))
    tops = {name: sample.largest(name, kept) for name in SIGNS}
    sides = []
    for name, freedom in _freedoms(tops["left"], tops["right"], sample.n).items():
        if tail in (name, "both") or (tail == "auto" and freedom):
            # A side that was asked for goes on past its last value, though not across 0.
            end = float(tops[name][0] if tail == "auto" else max(tops[name][0], 0))
            sides.append(_side(sample, name, tops[name], k[name] if k else None, freedom, end, notes))
    return [side for side in sides if side]


def _freedoms(left: Floats, right: Floats, n: int) -> dict[str, float]:
    """A side is free if it reaches well across 0, or has far outliers.

    In a large sample the quartiles give way to quantiles further out, which need no full pass to find.
    """
    rank = min(n, len(right)) // 4
    spread = right[rank] + left[rank] + PRIOR.negligible * (right[0] + left[0])

    def ramp(distance: float, fences: tuple[float, float]) -> float:
        return min(max((distance / spread - fences[0]) / (fences[1] - fences[0]), 0.0), 1.0)

    return {
        name: max(ramp(top[0], PRIOR.crossing_fences), ramp(top[0] - top[rank], PRIOR.outlier_fences))
        for name, top in (("left", left), ("right", right))
    }


def _origin(sample: Sample, name: str) -> float:
    """Return 0, or the median if that lies further from this side."""
    n = sample.n
    if 2 * sample.count("left" if name == "right" else "right") < n:
        return 0.0
    middle = sample.at_ranks(name, np.array([(n + 1) // 2, n // 2 + 1]))
    return min(float(middle[0] / 2 + middle[1] / 2), 0.0)


def _side(
    sample: Sample, name: str, top: Floats, k: int | str | None, freedom: float, end: float, notes: Notes
) -> Side | None:
    origin = _origin(sample, name)
    distances = top - origin
    if distances[0] <= 0:
        return None
    # Values that are all but at the origin count as there, or noise on a mass of zeros would be a tail.
    scale = (distances * (np.arange(1, len(top) + 1) / sample.n)).max()
    count = int(np.count_nonzero(distances > (PRIOR.negligible * scale if k is None else 0)))
    if count == len(top) < sample.n:
        count = int(sample.count(name, SIGNS[name] * origin))
    if k is None:
        k = int(min(PRIOR.looks_at_share * count, PRIOR.looks_at_roots * math.sqrt(count)))
        k = max(k, _holding(sample, name, k // 2, count - 1))
    elif isinstance(k, str):
        if origin:
            k = apply_rule(k, Sample(sample.largest(name, count) - origin), "right", notes)
        else:
            k = apply_rule(k, sample, name, notes)
    elif k >= count:
        raise InputError(
            f"k={k} is out of range: method='auto' measures the {name} tail from "
            f"{SIGNS[name] * origin + 0.0:.6g}, and only {count} values lie beyond that. Choose k below "
            f"{count}, or leave it out."
        )
    replaced = _holding(sample, name, PRIOR.replaced, sample.n // 2 - 1)
    values = sample.largest(name, max(k, replaced) + 1)
    check_span(distances[0], values[k] - origin, name, k)
    return Side(name, values, origin, count, k, replaced, freedom, end)


def _holding(sample: Sample, name: str, wanted: int, most: int) -> int:
    """Return the least rank, up to ``most``, down to which ``wanted`` values are not censored."""
    rank = min(wanted, most)
    while 0 < rank < most and (missing := wanted - int(sample.exact(name, rank))) > 0:
        rank = min(rank + missing, most)
    return rank
