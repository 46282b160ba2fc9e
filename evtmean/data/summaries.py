"""What one pass over the values gathers. Summaries of consecutive stretches merge, however they are cut."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from ..arrays import Floats, Ints
from .sample import Payoff

# The sketch takes one value in this many; a prime, so that it falls in step with no usual period.
_FIRST_STRIDE = 251
_LONGEST_SKETCH = 2**20
# The rows of this many distinct values at each end are remembered, for a note that names one.
_MARKED = 32


class Summary(Protocol):
    size: int  # the number of rows so far

    def add(self, values: Floats) -> None:
        """Take in the next values, with NaN for those that are missing."""

    def absorb(self, other: Self) -> None:
        """Take in the summary of the next stretch, and leave that one unchanged."""


@dataclass(frozen=True)
class Moments:
    """The count and mean, and the sums of squared and cubed deviations in a ``unit`` that cannot overflow."""

    count: int = 0
    mean: float = 0.0
    unit: float = 0.0
    squares: float = 0.0
    cubes: float = 0.0

    @classmethod
    def of(cls, values: Floats, low: float, high: float, but: Ints | None = None) -> Self:
        """Of ``values`` that lie from ``low`` to ``high``, ``but`` for those at some positions."""
        but = np.empty(0, dtype=np.int64) if but is None else but
        if not (count := len(values) - len(but)):
            return cls()
        # Any of the values is near enough to their mean for the sums about it to keep their digits.
        centre = values[np.count_nonzero(but == np.arange(len(but)))]
        deviations, unit = values - centre, 1.0
        deviations[but] = 0
        if not 1e-50 < high - low < 1e50:
            deviations /= (unit := max(high - low, 1e-300))
        shift, squares = np.einsum("i->", deviations) / count, deviations * deviations
        second, third = np.einsum("i->", squares), np.einsum("i,i", squares, deviations)
        central = max(second - count * shift**2, 0), third - 3 * shift * second + 2 * count * shift**3
        return cls(count, centre + unit * shift, unit, *central)

    def __add__(self, other: "Moments") -> "Moments":
        """Pool two groups, as Chan, Golub and LeVeque do."""
        if not (self.count and other.count):
            return self if self.count else other
        count, gap = self.count + other.count, other.mean - self.mean
        mean, unit = self.mean + gap * other.count / count, max(self.unit, other.unit, abs(gap))
        squares = cubes = 0.0
        for part in (self, other):
            shift, shrink = (part.mean - mean) / unit, part.unit / unit
            squares += part.squares * shrink**2 + part.count * shift**2
            cubes += part.cubes * shrink**3 + 3 * shift * part.squares * shrink**2 + part.count * shift**3
        return Moments(count, mean, unit, squares, cubes)

    def two_points(self) -> tuple[Floats, Floats]:
        """Return the two values, and their fractional counts, that have these moments (Gauss's rule)."""
        spread = math.sqrt(self.squares / self.count)
        half_skew = self.cubes / self.squares / spread / 2 if spread else 0.0
        far = math.copysign(abs(half_skew) + math.hypot(1, half_skew), half_skew)
        nodes = np.sort([far, -1 / far])
        return self.mean + self.unit * spread * nodes, self.count / (1 + nodes**2)


class Extremes:
    """The most extreme values of each side, and the moments of the rest, which lie from ``low`` to ``high``.

    A side keeps ``least[side]`` values, and as many more as it has of its own sign, up to ``most[side]``.
    The ``sketch`` is a small part of all the values, which tells roughly where a rank lies.
    """

    def __init__(self, least: Mapping[str, int], most: Mapping[str, int]) -> None:
        self.least, self.most, self.rest = least, most, Moments()
        self.size = self.missing = 0
        self.signs = {"left": 0, "right": 0}
        self.low, self.high = math.inf, -math.inf
        # The very outermost values, in rising order, with their rows.
        self.marked, self.rows = np.empty(0), np.empty(0, dtype=np.int64)
        self._held, self._count = [np.empty(0)], 0
        self._sketch, self._stride = [np.empty(0)], _FIRST_STRIDE

    def depth(self, side: str) -> int:
        return min(self.least[side] + self.signs[side], self.most[side])

    def add(self, values: Floats) -> None:
        self._sketch.append(values[-self.size % self._stride :: self._stride].copy())
        rows = self._set_aside(values)
        outer = values[rows]
        if (missing := np.isnan(outer)).any():
            self.missing += int(np.count_nonzero(missing))
            outer, rows = outer[~missing], rows[~missing]
        positive_rest = (len(values) - len(missing)) * (self.low > 0)
        looked_at = outer if self.low > 0 else values
        self.signs["right"] += positive_rest + int(np.count_nonzero(looked_at > 0))
        self.signs["left"] += int(np.count_nonzero(looked_at < 0))
        self._mark(outer, rows)
        self._hold(outer)
        self._advance(len(values))

    def absorb(self, other: Self) -> None:
        self.missing += other.missing
        self.signs = {side: count + other.signs[side] for side, count in self.signs.items()}
        self.rest += other.rest
        self._thin_sketch(other._stride)
        self._sketch.append(np.concatenate(other._sketch)[:: self._stride // other._stride])
        self._mark(other.marked, other.rows)
        values = np.concatenate(other._held)
        self._hold(values[self._set_aside(values)])
        self._advance(other.size)

    def _set_aside(self, values: Floats) -> Ints:
        """Add to the rest what cannot be extreme, and return the positions of all else."""
        outside = np.flatnonzero(~((values >= self.low) & (values <= self.high)))
        self.rest += Moments.of(values, self.low, self.high, outside)
        return outside

    def _mark(self, values: Floats, rows: Ints) -> None:
        if len(self.marked) == 2 * _MARKED:
            further = (values < self.marked[_MARKED - 1]) | (values > self.marked[_MARKED])
            values, rows = values[further], rows[further]
        if len(values):
            # Of equal values the first row stands for all.
            marked, first = np.unique(np.append(self.marked, values), return_index=True)
            rows, middle = np.append(self.rows, self.size + rows)[first], slice(_MARKED, -_MARKED)
            self.marked, self.rows = np.delete(marked, middle), np.delete(rows, middle)

    def _hold(self, values: Floats) -> None:
        self._held.append(values)
        self._count += len(values)
        if self._count > 1.5 * (self.depth("left") + self.depth("right")):
            self._select()

    def _select(self) -> None:
        values = np.concatenate(self._held)
        first, last = self.depth("left"), len(values) - self.depth("right")
        if first < last:
            values.partition(last)
            values[:last].partition(first - 1)
            self.low, self.high = values[[first - 1, last]]
            self.rest += Moments.of(values[first:last], self.low, self.high)
            values = np.append(values[:first], values[last:])
        self._held, self._count = [values], len(values)

    def _advance(self, size: int) -> None:
        self.size += size
        while self.size > _LONGEST_SKETCH * self._stride:
            self._thin_sketch(2 * self._stride)

    def _thin_sketch(self, stride: int) -> None:
        if stride > self._stride:
            self._sketch = [np.concatenate(self._sketch)[:: stride // self._stride].copy()]
            self._stride = stride

    def finish(self) -> None:
        """Set ``ordered`` to the extremes of both sides, in rising order."""
        with np.errstate(all="ignore"):
            self._select()
        self.ordered = self._held[0]
        self.ordered.sort()
        if self.rest.count:
            self.low, self.high = self.ordered[self.depth("left") - 1 :][:2]

    def windows(self) -> list["Window"]:
        """Return what the extremes show of the sorted sample."""
        below = np.arange(len(self.ordered) + 1)
        if not self.rest.count:
            return [Window(-np.inf, np.inf, self.ordered, below)]
        cut = self.depth("left")
        return [
            Window(-np.inf, np.nextafter(self.low, -np.inf), self.ordered[:cut], below[: cut + 1]),
            Window(
                np.nextafter(self.high, np.inf), np.inf, self.ordered[cut:], self.rest.count + below[cut:]
            ),
        ]

    def sketch(self) -> Floats:
        values = np.concatenate(self._sketch)
        return np.sort(values[~np.isnan(values)])


@dataclass(frozen=True)
class Window:
    """A stretch of the sorted sample. ``below`` counts the values before each of ``levels``, and through all.

    No value from ``low`` to ``high`` is left out.
    """

    low: float
    high: float
    levels: Floats
    below: Ints


class Between:
    """The values within each of several ``ranges``, and the number below each."""

    def __init__(self, ranges: Sequence[tuple[float, float]]) -> None:
        self.ranges, self.size = ranges, 0
        self._below = np.zeros(len(ranges), dtype=np.int64)
        # Tied values are counted, since a range may hold an atom of any size.
        self._tables: list[list[tuple[Floats, Ints]]] = [[] for _ in ranges]

    def add(self, values: Floats) -> None:
        self.size += len(values)
        for j, (low, high) in enumerate(self.ranges):
            self._below[j] += np.count_nonzero(values < low)
            self._tables[j].append(np.unique(values[(values >= low) & (values <= high)], return_counts=True))

    def absorb(self, other: Self) -> None:
        self.size += other.size
        self._below += other._below
        for tables, more in zip(self._tables, other._tables, strict=True):
            tables += more

    def windows(self) -> list[Window]:
        windows = []
        for (low, high), below, tables in zip(self.ranges, self._below, self._tables, strict=True):
            levels, counts = map(np.concatenate, zip(*tables, strict=True))
            order = np.argsort(levels)
            windows.append(Window(low, high, levels[order], np.cumsum(np.append(below, counts[order]))))
        return windows


class PaidBetween:
    """The moments of a payoff strictly between ``low`` and ``high``, and the count up to ``low``."""

    def __init__(self, payoff: Payoff, low: float, high: float) -> None:
        self.payoff, self.low, self.high = payoff, low, high
        self.moments, self.up_to_low, self.size = Moments(), 0, 0

    def add(self, values: Floats) -> None:
        self.size += len(values)
        self.up_to_low += int(np.count_nonzero(values <= self.low))
        paid = self.payoff(values[(values > self.low) & (values < self.high)])
        self.moments += Moments.of(paid, *self.payoff(np.array([self.low, self.high])))

    def absorb(self, other: Self) -> None:
        self.size += other.size
        self.up_to_low += other.up_to_low
        self.moments += other.moments


class Everything:
    """All the values, in their order."""

    def __init__(self) -> None:
        self.parts: list[Floats] = [np.empty(0)]
        self.size = 0

    def add(self, values: Floats) -> None:
        self.size += len(values)
        self.parts.append(values)

    def absorb(self, other: Self) -> None:
        self.size += other.size
        self.parts += other.parts
