"""A sample that is known through a few passes over its source, and never held whole unless it must be."""

from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..arrays import Floats, Ints, Numbers, Reals
from ..notes import Notes
from .sample import Payoff, Sample, Steps, Winsorised, needs_all_values
from .sources import Source
from .summaries import Between, Moments, PaidBetween, Window

# A rank is sought within this many standard errors of where the sketch puts it.
_MARGIN = 5


class ScannedSample(Sample):
    """The extremes are exact. Anything deeper is fetched by a further pass, which the source remembers."""

    def __init__(self, source: Source, notes: Notes, **facts: Any) -> None:
        self._source, self._notes = source, notes
        super().__init__(source.extremes().ordered, **facts)

    def _size(self) -> int:
        return self._source.extremes().size - self._source.extremes().missing

    @property
    def is_array(self) -> bool:
        return False

    @property
    def in_order(self) -> Floats | None:
        return None if self._source.extremes().rest.count else self.values

    @cached_property
    def values(self) -> Floats:
        values = self._source.values
        self._notes.tell("all-values", f"This needs all {self.n:,} values, so they were read into memory.")
        return values[~np.isnan(values)] if len(values) > self.n else values

    def row_of(self, value: float) -> int:
        found = self._source.extremes()
        rows = found.rows[found.marked == value]
        return int(rows[0] if len(rows) else np.argmax(self._source.values == value))

    def _reach(self, depths: Mapping[str, int]) -> bool:
        """Have the source keep each side to its depth, or return False if that is most of the values."""
        if 2 * sum(depths.values()) > self.n:
            return False
        if (deepest := max(depths.values(), default=0)) > self._source.most_held:
            raise needs_all_values(deepest, self._source.most_held)
        self._source.extremes(**depths)
        return True

    def _largest(self, side: str, count: int) -> Floats:
        if not self._reach({side: count}):
            return super()._largest(side, count)
        kept = self._source.extremes().ordered
        return kept[::-1][:count] if side == "right" else -kept[:count]

    def _windows(self) -> list[Window]:
        return [*self._source.extremes().windows(), *self._source.windows]

    def _fetch(self, ranges: list[tuple[float, float]]) -> None:
        self._source.windows += self._source.scan(partial(Between, ranges)).windows()

    def _count(self, side: str, origin: Reals) -> Numbers:
        found = self._source.extremes()
        if origin == 0:
            return np.int64(found.signs[side])
        while not (window := next((w for w in self._windows() if w.low <= origin <= w.high), None)):
            self._fetch([(float(origin),) * 2])
        if side == "right":
            return self.n - window.below[np.searchsorted(window.levels, origin, "right")]
        return window.below[np.searchsorted(window.levels, origin, "left")]

    def at_ranks(self, side: str, ranks: Ints) -> Floats:
        positions = np.asarray(self.n - ranks if side == "right" else ranks - 1)
        values, margin = np.full(positions.shape, np.nan), _MARGIN
        while True:
            for window in self._windows():
                inside = (window.below[0] <= positions) & (positions < window.below[-1])
                values[inside] = window.levels[np.searchsorted(window.below, positions[inside], "right") - 1]
            if not np.isnan(values).any():
                return values if side == "right" else -values
            self._fetch(self._ranges_around(np.unique(positions[np.isnan(values)]), margin))
            margin *= 4

    def _ranges_around(self, positions: Ints, margin: float) -> list[tuple[float, float]]:
        """Return ranges, apart from each other, that very likely hold the values at rising ``positions``."""
        sketch = np.concatenate([[-np.inf], self._source.extremes().sketch(), [np.inf]])
        centres = positions / self.n * len(sketch)
        reach = margin * (1 + np.sqrt(centres * (1 - positions / self.n)))
        first, last = (np.clip(centres + sign * reach, 0, len(sketch) - 1).astype(int) for sign in (-1, 1))
        starts = np.flatnonzero(np.append(True, first[1:] > last[:-1]))
        first, last = np.minimum.reduceat(first, starts), np.maximum.reduceat(last, starts)
        if (needed := int(np.sum(last - first) / len(sketch) * self.n)) > self._source.most_held:
            raise needs_all_values(needed, self._source.most_held)
        return list(zip(sketch[first], sketch[last], strict=True))

    def steps(self, payoff: Winsorised, depths: Mapping[str, int]) -> Steps:
        if not self._reach(depths):
            return super().steps(payoff, depths)
        found = self._source.extremes()
        levels, paid, counts = found.ordered, payoff(found.ordered), np.ones(len(found.ordered))
        if found.rest.count:
            rest = found.rest if payoff.is_identity_on(found.low, found.high) else self._paid_rest(payoff)
            middle = [found.depth("left")] * 2
            levels = np.insert(levels, middle, found.rest.mean)
            nodes, weights = rest.two_points()
            paid, counts = np.insert(paid, middle, nodes), np.insert(counts, middle, weights)
        above = np.append(np.cumsum(counts[:0:-1])[::-1], 0)
        return Steps(levels, paid, counts / self.n, above / self.n)

    def _paid_rest(self, payoff: Payoff) -> Moments:
        """Return the moments of the payoff over the values that are not kept."""
        found = self._source.extremes()
        least, most = payoff(np.array([found.low, found.high]))
        if least == most:
            return Moments(found.rest.count, least, 1e-300)
        inner = self._source.scan(partial(PaidBetween, payoff, found.low, found.high))
        # The others are tied with the last value that is kept on either side.
        at_low = inner.up_to_low - found.depth("left")
        at_high = found.rest.count - inner.moments.count - at_low
        return inner.moments + Moments(at_low, least) + Moments(at_high, most)
