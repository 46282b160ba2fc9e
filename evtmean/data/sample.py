"""A checked sample, ordered only as far as an estimator needs.

`Sample` is the interface through which the estimators see every kind of data, and its implementation for
plain arrays. Ranks count from 1 at the extreme of a side, and the left side's values are negated.
"""

import copy
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..arrays import Counts, Floats, Ints, Numbers, Reals
from ..errors import InputError
from .serial import Series

Flags: TypeAlias = NDArray[np.bool_]

Payoff: TypeAlias = Callable[[Floats], Floats]

# What turns a side's values into sizes, measured outward from zero.
SIGN = {"right": 1, "left": -1}
OTHER_SIDE = {"right": "left", "left": "right"}
MIN_SIZE = 5
# The most values that are made from counts, or read from files, for a step that needs them all at once.
MOST_HELD = 30_000_000
NAN_POLICIES = ("raise", "omit", "propagate")
UNBOUNDED = (-math.inf, math.inf)
# Leaves room to sum and to extrapolate without overflow.
_LARGEST = 1e290

# What a method may be unable to honour, and what can. Counts are honoured by all.
_HONOURED_BY = {
    "bound": "method='auto' does",
    "censored": "method='auto' and Hill's fit (method='hill') do",
    "serial": "method='auto' and Hill's fit (method='hill') do",
}
EVERYTHING = tuple(_HONOURED_BY)


def refuse_all_but(honours: Collection[str], known: Collection[str], what: str) -> None:
    """Refuse, in the name of ``what``, if something is ``known`` that it does not honour."""
    for name in known:
        if name in _HONOURED_BY and name not in honours:
            raise InputError(f"{what} cannot honour {name}=; {_HONOURED_BY[name]}.")


class ConstantSample(InputError):
    """All ``n`` values of a sample equal ``value``."""

    def __init__(self, message: str, value: float = math.nan, n: int = 0) -> None:
        super().__init__(message)
        self.value, self.n = value, n


class Runs(NamedTuple):
    """Values from the extreme inward. Each fills the ranks after the last one's, up to its own ``ranks``."""

    values: Floats
    ranks: Ints


@dataclass(frozen=True)
class Winsorised:
    """The payoff of values that are first pulled in to lie from ``low`` to ``high``."""

    low: Reals
    high: Reals
    payoff: Payoff | None

    def __call__(self, values: Floats) -> Floats:
        return self._paid(values.clip(np.asarray(self.low)[..., None], np.asarray(self.high)[..., None]))

    def _paid(self, values: Reals) -> Floats:
        return np.asarray(values if self.payoff is None else self.payoff(np.asarray(values)), dtype=float)

    @property
    def ends(self) -> tuple[Floats, Floats]:
        return self._paid(self.low), self._paid(self.high)

    def is_identity_on(self, low: float, high: float) -> bool:
        return bool(self.payoff is None and self.low <= low and high <= self.high)


class Steps(NamedTuple):
    """The sample's law, in rising order.

    ``paid`` is the payoff of each of ``levels``, ``masses`` its probability, and ``above`` that of all later
    ones. ``below`` counts the values before each step, and then all; it is None if each step is one value,
    as deep as the law is exact. Under censoring, ``observed`` is the chance that a value of that size is
    seen exactly.
    """

    levels: Floats
    paid: Floats
    masses: Reals
    above: Floats
    below: Numbers = None
    observed: Floats | None = None

    def place(self, side: str, k: Counts) -> Numbers:
        """Return the step that holds the value of rank k + 1."""
        n = len(self.levels) if self.below is None else self.below[-1]
        position = n - 1 - k if side == "right" else k
        return position if self.below is None else np.searchsorted(self.below, position, "right") - 1


class Sample:
    """Finite values along the last axis; leading axes hold a batch of samples of one size.

    Attributes
    ----------
    n, lowest, highest, magnitude
        The size, the extremes, and the largest absolute value.
    bound : (low, high)
        What no value can pass; infinite where nothing is known.
    known : tuple of str
        Which of "bound", "censored", "counts" and "serial" apply.
    series : Series or None
        The dependence between the rows, if they are serial.
    """

    def __init__(
        self,
        values: Floats,
        name: str = "x",
        *,
        bound: tuple[float, float] = UNBOUNDED,
        known: tuple[str, ...] = (),
        rows: Ints | None = None,
    ) -> None:
        self.bound, self.known, self._recorded, self._rows = bound, known, values, rows
        self._sorted: Floats | None = None
        self._tops: dict[str, Floats] = {}
        self.series, self._for_shape = Series(values) if "serial" in known else None, False
        self.n = self._size()
        if self.n < MIN_SIZE:
            size = f"is too small: it has {self.n} value(s)" if self.n else "is empty"
            raise InputError(f"{name} {size}, and at least {MIN_SIZE} are needed.")
        self.lowest: Numbers = values.min(axis=-1)
        self.highest: Numbers = values.max(axis=-1)
        self.magnitude: Numbers = np.maximum(self.highest, -self.lowest)
        if not (self.magnitude <= _LARGEST).all():
            raise _unusable(values, name)
        for value in (self.lowest.min(), self.highest.max()):
            if not bound[0] <= value <= bound[1]:
                raise InputError(
                    f"{name} holds {value:.15g} at position {self.row_of(value)}, beyond the bound "
                    f"{np.clip(value, *bound):.15g}. Correct the value, or the bound."
                )
        if (self.lowest == self.highest).any():
            message = f"{name} is constant: all its values are equal, so it has no tail to estimate."
            raise ConstantSample(message, float(self.lowest.flat[0]), self.n)

    def _size(self) -> int:
        return int(self._recorded.shape[-1])

    @property
    def is_batch(self) -> bool:
        return self._recorded.ndim > 1

    @property
    def is_array(self) -> bool:
        """Whether `values` is at hand, complete, so that its sums describe the law."""
        return True

    @property
    def values(self) -> Floats:
        """Every value. Data that stand for more than memory holds refuse, so prefer the methods below."""
        return self._recorded

    @property
    def in_order(self) -> Floats | None:
        """The recorded values in the order of their rows, if they are at hand and have one."""
        return None if "counts" in self.known else self._recorded

    @property
    def sorted(self) -> Floats:
        """Every value, in rising order; see `values`."""
        if self._sorted is None:
            self._sorted = np.sort(self.values, axis=-1)
        return self._sorted

    def row_of(self, value: float) -> int:
        """Return the first position of ``value`` in the user's data, missing values counted."""
        position = int(np.argmax(self._recorded == value))
        return position if self._rows is None else int(self._rows[position])

    def count(self, side: str, origin: Reals = 0.0) -> Numbers:
        """Count the values strictly beyond ``origin``: above it for the right side, below for the left."""
        near, far = (self.lowest, self.highest) if side == "right" else (self.highest, self.lowest)
        beyond = np.greater if side == "right" else np.less
        if beyond(near, origin).all():
            return np.full(near.shape, self.n)[()]
        if not beyond(far, origin).any():
            return np.zeros(near.shape, dtype=int)[()]
        return self._count(side, origin)

    def _count(self, side: str, origin: Reals) -> Numbers:
        beyond = np.greater if side == "right" else np.less
        if self.is_batch:
            return np.count_nonzero(beyond(self.values, np.expand_dims(origin, -1)), axis=-1)
        return np.int64(np.count_nonzero(beyond(self.values, origin)))

    def _selects(self, count: int) -> bool:
        """Selecting is faster than sorting only for a small share of a long sample."""
        return self._sorted is None and self.n > 5000 and count < self.n // 3

    def largest(self, side: str, count: int) -> Floats:
        """Return the values of ranks 1 to ``count``."""
        if side not in self._tops or self._tops[side].shape[-1] < count:
            self._tops[side] = self._largest(side, count)
        return self._tops[side][..., :count]

    def _largest(self, side: str, count: int) -> Floats:
        if not self._selects(count):
            return self.sorted[..., ::-1][..., :count] if side == "right" else -self.sorted[..., :count]
        values = self.values if self.is_batch else _sieved(self.values, side, count)
        if side == "right":
            return np.sort(np.partition(values, -count)[..., -count:])[..., ::-1]
        return -np.sort(np.partition(values, count - 1)[..., :count])

    def runs(self, side: str, count: int) -> Runs:
        """Return the same as `largest`, in memory that follows the rows. Equal values need not be merged."""
        return Runs(self.largest(side, count), np.arange(1, count + 1))

    def at_ranks(self, side: str, ranks: Ints) -> Floats:
        """Return the values at an array of ranks. Ask for all at once: on files, deep ranks cost a pass."""
        sign, first, last = SIGN[side], int(np.min(ranks)), int(np.max(ranks))
        if self._selects(last):
            return self.largest(side, last)[..., ranks - 1]
        positions = self.n - ranks if side == "right" else ranks - 1
        if not self._selects(last - first):
            return sign * self.sorted[..., positions]
        start = int(np.min(positions))
        above = np.partition(self.values, start)[..., start:]
        above.partition(last - first)
        return sign * np.sort(above[..., : last - first + 1])[..., positions - start]

    def steps(self, payoff: Winsorised, depths: Mapping[str, int]) -> Steps:
        """Return the law, exactly down to the rank ``depths[side]`` of each side.

        Between those, it may be any that gives the payoff the same first three moments.
        """
        return Steps(self.sorted, payoff(self.sorted), 1 / self.n, np.arange(self.n - 1.0, -1, -1) / self.n)

    def fit_limit(self, side: str) -> int:
        """Return the largest k that a fit may use. A left tail ends at its first censored value."""
        return self.n

    def exact(self, side: str, k: Counts) -> Numbers:
        """Count the values that are not censored among ranks 1 to k, for one k or an array."""
        return k

    def share(self, side: str, k: Counts) -> Numbers:
        """Return the probability beyond the value of rank k + 1: k/n, or Kaplan and Meier's."""
        return k / self.n

    def outer_steps(self, payoff: Winsorised, side: str, depth: int) -> Steps:
        """Return the law with all values from the rank ``depth`` of ``side`` inward moved to that rank's."""
        values, ranks = self.runs(side, depth)
        edges = np.concatenate([[0], ranks[:-1], [self.n]])
        levels, below = (values[::-1], self.n - edges[::-1]) if side == "right" else (-values, edges)
        return Steps(levels, payoff(levels), np.diff(below) / self.n, (self.n - below[1:]) / self.n, below)

    def inflation(self, side: str, k: Counts) -> Numbers:
        """Return the factor, at least 1, by which dependence raises the variance of a fit to k values."""
        return self.series.of_tail(side, k, of_shape=self._for_shape) if self.series else 1.0

    def cluster_size(self, side: str) -> float:
        """Return how many extremes come together. The value of rank r is then as rare as r + size - 1 is."""
        return self.series.cluster_size(side) if self.series else 1.0

    def for_shape(self) -> Self:
        """Return this sample for a question about a tail's shape alone, which dependence disturbs less."""
        twin = copy.copy(self)
        twin._for_shape = True
        return twin


def _sieved(values: Floats, side: str, count: int) -> Floats:
    """Return a part that holds the ``count`` most extreme values. That is quicker than a copy of them all."""
    few = np.sort(values[:: 1 + len(values) // 4000])
    spare = int(1.3 * count * len(few) / len(values)) + 20
    part = values.compress(values >= few[-spare] if side == "right" else values <= few[spare])
    return part if len(part) >= count else values


def _unusable(values: Floats, name: str) -> InputError:
    if missing := np.count_nonzero(np.isnan(values)):
        return missing_values(int(missing), values.size, name)
    if infinite := np.count_nonzero(np.isinf(values)):
        return InputError(f"{name} has {infinite} infinite value(s). Remove or correct them.")
    return InputError(f"{name} has values beyond {_LARGEST:g}, too large to compute with. Use a larger unit.")


def missing_values(missing: int, size: int, name: str = "x") -> InputError:
    return InputError(
        f"{name} has {missing} missing value(s) (NaN) among {size}. Remove them, or pass nan_policy='omit'."
    )


def needs_all_values(count: int, most: int) -> InputError:
    return InputError(
        f"This needs all of {count:,} values in memory at once, and the limit is {most:,}. The mean, "
        "quantiles, shortfalls, layers and the tail index do not, by method='auto' or by Hill's fit with "
        "k given as a number."
    )
