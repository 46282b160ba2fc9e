"""Which sides of a sample the default method models, from which origin, and how many of their values.

On a side, values are counted outward: those of the left are negated. Each choice here moves by degrees as
the data do, so that close samples get close answers. Arrays have a row for each sample.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ..arrays import Floats, Ints
from ..batch import OneAtATime
from ..data.sample import MIN_SIZE, OTHER_SIDE, SIGN, Flags, Sample
from ..errors import InputError
from ..notes import Notes
from ..tail.choice import apply_rule
from ..tail.statistics import check_span
from .prior import PRIOR

# This multiple of sqrt(n) values holds all that the model looks at, and files yield them in their first pass.
_KEPT_ROOTS = 32


class Survey(NamedTuple):
    """``size`` values lie beyond the ``origin``; it is 0 where the side is not modelled.

    In a share ``freedom`` of the draws the tail goes as far as the model takes it, and in the others only
    to ``end``. With the probability ``capped`` it ends at the largest value.
    """

    origin: Floats
    size: Ints
    freedom: Floats
    end: Floats
    capped: Floats

    def of_rows(self, rows: Ints) -> "Survey":
        return Survey._make(field[rows] for field in self)

    @property
    def is_cut(self) -> Flags:
        return np.asarray((self.size > 0) & ((self.freedom < 1) | (self.capped > 0)))


def survey(sample: Sample, tail: str, *, has_k: bool) -> dict[str, Survey]:
    """``tail`` names the sides, or with "auto" leaves out one that ends tamely towards 0."""
    kept = min(sample.n, int(_KEPT_ROOTS * math.sqrt(sample.n)))
    if (sample.lowest >= 0).all() and tail != "left":
        sample.largest("right", kept)  # the sample remembers them, so the quartile costs no pass of its own
    surveys = {}
    for name, freedom in _freedoms(sample, kept // 4 + 1).items():
        wanted = tail in (name, "both") or (tail == "auto" and freedom.any())
        if wanted and sample.fit_limit(name) >= MIN_SIZE:
            top, origin = sample.largest(name, kept).reshape(-1, kept), _origin(sample, name)
            count = _count(sample, name, top, origin, 0.0 if has_k else PRIOR.negligible)
            if tail == "auto":
                count, end = count * (freedom > 0), top[:, 0]
            else:  # a side that was asked for goes on past its last value, though not across 0
                end = np.maximum(top[:, 0], 0)
            surveys[name] = Survey(origin, count, freedom, end, _capped(sample, name, top))
    return surveys


def _freedoms(sample: Sample, quartile: int) -> dict[str, Floats]:
    """A side is free if it reaches well across 0, or has far outliers.

    In a large sample the quartiles give way to quantiles further out, which need no full pass to find.
    """
    left, right = (
        sample.at_ranks(name, np.array([1, quartile])).reshape(-1, 2) for name in ("left", "right")
    )
    spread = right[:, 1] + left[:, 1] + PRIOR.negligible * (right[:, 0] + left[:, 0])
    return {
        name: np.maximum(
            np.interp(top[:, 0] / spread, PRIOR.crossing_fences, (0, 1)),
            np.interp((top[:, 0] - top[:, 1]) / spread, PRIOR.outlier_fences, (0, 1)),
        )
        for name, top in (("left", left), ("right", right))
    }


def _origin(sample: Sample, name: str) -> Floats:
    """Return 0, or the median if that lies further from this side."""
    n, other = sample.n, OTHER_SIDE[name]
    if (2 * sample.count(other) < n).all():
        return np.zeros(sample.lowest.size)
    middle = sample.at_ranks(name, np.array([(n + 1) // 2, n // 2 + 1])).reshape(-1, 2)
    return np.minimum(middle[:, 0] / 2 + middle[:, 1] / 2, 0.0)


def _count(sample: Sample, name: str, top: Floats, origin: Floats, negligible: float) -> Ints:
    """Values that are all but at the origin count as there, or noise on a mass of zeros would be a tail."""
    distances, kept = top - origin[:, None], top.shape[1]
    scale = (distances * (np.arange(1, kept + 1) / sample.n)).max(axis=1, keepdims=True, initial=0)
    count: Ints = (distances > negligible * scale).sum(axis=1)
    if kept == sample.n or (count < kept).all():
        return count
    beyond = sample.count(name, SIGN[name] * origin.reshape(sample.lowest.shape)[()])
    return np.where(count < kept, count, np.ravel(beyond))


def _capped(sample: Sample, name: str, top: Floats) -> Floats:
    below = top[:, :1] - top[:, 1 : PRIOR.least_replaced]
    closeness = PRIOR.cap_closeness * below[:, -1:] + 1e-12 * np.abs(top[:, :1]) + 1e-300
    ties = np.maximum(1 - below / closeness, 0).sum(axis=1) * sample.exact(name, 1)
    return np.asarray(PRIOR.cap_most * ties**3 / (ties**3 + PRIOR.cap_half**3))


@dataclass(frozen=True)
class Side:
    """One side of samples that agree in ``count``. The model looks at ``k`` values and replaces ``replaced``.

    ``values`` are those of the ranks down to the deeper of the two thresholds, largest first. Quantiles
    are the model's where they have no more than ``outer`` values beyond them.
    """

    name: str
    survey: Survey
    values: Floats
    count: int
    k: int
    replaced: int
    outer: int

    @classmethod
    def of(
        cls, sample: Sample, name: str, survey: Survey, ks: Mapping[str, int | str] | None, notes: Notes
    ) -> Self:
        count = int(survey.size[0])
        k = _k(sample, name, count, survey.origin[0], ks[name] if ks else None, notes)
        # These limits leave the other side room for its own.
        room = min(sample.n // 3, sample.fit_limit(name) - 1)
        wanted = round(PRIOR.least_replaced * sample.inflation(name, min(PRIOR.least_replaced, room)))
        replaced = max(_holding(sample, name, wanted, room), min(k, int(PRIOR.looks_at_share * count)))
        outer = _holding(sample, name, wanted // 2, (replaced + 1) // 2)
        values = np.atleast_2d(sample.largest(name, max(k, replaced) + 1))
        check_span(values[:, 0] - survey.origin, values[:, k] - survey.origin, name, k)
        return cls(name, survey, values, count, k, replaced, outer)

    @property
    def sign(self) -> float:
        return SIGN[self.name]

    @property
    def first_modelled(self) -> Floats:
        return self.values[:, self.outer]


def _k(sample: Sample, name: str, count: int, origin: float, k: int | str | None, notes: Notes) -> int:
    if k is None:
        k = int(min(PRIOR.looks_at_share * count, PRIOR.looks_at_roots * math.sqrt(count)))
        most = min(count, sample.fit_limit(name)) - 1
        return max(min(k, most), _holding(sample, name, k // 2, most))
    if isinstance(k, str):
        if sample.is_batch:
            raise OneAtATime
        if origin:
            return apply_rule(k, Sample(sample.largest(name, count) - origin), "right", notes)
        return apply_rule(k, sample, name, notes)
    if k >= count:
        raise InputError(
            f"k={k} is out of range: method='auto' measures the {name} tail from "
            f"{SIGN[name] * origin + 0.0:.6g}, and only {count} values lie beyond that. Choose k below "
            f"{count}, or leave it out."
        )
    return k


def _holding(sample: Sample, name: str, wanted: int, most: int) -> int:
    """Return the least rank, up to ``most``, down to which ``wanted`` values are not censored."""
    rank = min(wanted, most)
    while 0 < rank < most and (missing := wanted - int(sample.exact(name, rank))) > 0:
        rank = min(rank + missing, most)
    return rank
