"""Samples whose rows stand for several values each, or for a lower limit."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Counts, Floats, Ints, Numbers, Reals
from ..errors import InputError
from .sample import MOST_HELD, SIGN, Flags, Runs, Sample, Steps, Winsorised, needs_all_values


class CountedSample(Sample):
    """``levels`` are the rows in rising order, each with its count. They are sorted when first needed."""

    def __init__(self, values: Floats, counts: Ints, **facts: Any) -> None:
        self._recorded_counts = counts
        super().__init__(values, **facts)

    def _size(self) -> int:
        return int(self._recorded_counts.sum())

    @cached_property
    def _order(self) -> Ints:
        return np.argsort(self._recorded, kind="stable")

    @cached_property
    def levels(self) -> Floats:
        return self._recorded[self._order]

    @cached_property
    def counts(self) -> Ints:
        return self._recorded_counts[self._order]

    @cached_property
    def _below(self) -> Ints:
        """The number of values below each row, and in the last place all of them."""
        return np.append(0, np.cumsum(self.counts))

    @property
    def is_array(self) -> bool:
        return False

    @property
    def values(self) -> Floats:
        return self.largest("right", self.n)[::-1]

    @property
    def sorted(self) -> Floats:
        return self.values

    def _count(self, side: str, origin: Reals) -> Numbers:
        if side == "right":
            return self.n - self._below[np.searchsorted(self.levels, origin, "right")]
        return self._below[np.searchsorted(self.levels, origin, "left")]

    def _row_at(self, side: str, ranks: Counts) -> Numbers:
        return np.searchsorted(self._below, self.n - ranks if side == "right" else ranks - 1, "right") - 1

    def _largest(self, side: str, count: int) -> Floats:
        if count > MOST_HELD:
            raise needs_all_values(count, MOST_HELD)
        values, ranks = self.runs(side, count)
        return np.repeat(values, np.diff(ranks, prepend=0))

    def runs(self, side: str, count: int) -> Runs:
        last = self._row_at(side, count)
        if side == "right":
            return Runs(self.levels[last:][::-1], np.minimum(self.n - self._below[last:-1][::-1], count))
        return Runs(-self.levels[: last + 1], np.minimum(self._below[1 : last + 2], count))

    def at_ranks(self, side: str, ranks: Ints) -> Floats:
        return np.asarray(SIGN[side] * self.levels[self._row_at(side, ranks)])

    def steps(self, payoff: Winsorised, depths: Mapping[str, int]) -> Steps:
        above = (self.n - self._below[1:]) / self.n
        return Steps(self.levels, payoff(self.levels), self.counts / self.n, above, self._below)


class CensoredSample(CountedSample):
    """Ranks are those of the recorded values. Among equal ones the censored count as the larger."""

    def __init__(self, values: Floats, counts: Ints, censored: Flags, **facts: Any) -> None:
        super().__init__(values, counts, **facts)
        self._recorded_flags = censored
        if censored.all():
            raise InputError(
                "Every value is censored, so the data tell nothing. censored= is True where the value is "
                "only a lower limit: the opposite of the event indicator of R's Surv."
            )

    @cached_property
    def _order(self) -> Ints:
        return np.lexsort((self._recorded_flags, self._recorded))

    @cached_property
    def censored(self) -> Flags:
        return self._recorded_flags[self._order]

    @cached_property
    def _exact_from(self) -> Ints:
        """The number of exact values in each row and those above it."""
        return np.cumsum(np.where(self.censored, 0, self.counts)[::-1])[::-1]

    @cached_property
    def _survival_before(self) -> Floats:
        """Kaplan and Meier's estimate before each row, and in the last place after all."""
        at_risk = self.n - self._below
        return np.append(1.0, np.cumprod(np.where(self.censored, 1.0, at_risk[1:] / at_risk[:-1])))

    def steps(self, payoff: Winsorised, depths: Mapping[str, int]) -> Steps:
        """What the estimate leaves beyond the largest value, if that is censored, is put on that value."""
        before, at_risk = self._survival_before[:-1], self.n - self._below[:-1]
        masses = np.append(np.where(self.censored, 0.0, before * self.counts / at_risk)[:-1], before[-1])
        observed = at_risk / (self.n * before)
        return Steps(
            self.levels, payoff(self.levels), masses, np.append(before[1:], 0.0), self._below, observed
        )

    def survival_curve(self) -> tuple[Floats, Floats, Floats]:
        """Return the distinct exact values, the probability above each, and the sample size that is worth.

        That is the size of a complete sample whose share would have Greenwood's variance.
        """
        at_risk, above = self.n - self._below, self._survival_before[1:]
        greenwood = np.cumsum(np.where(self.censored, 0.0, self.counts / at_risk[:-1] / at_risk[1:]))
        exact = np.flatnonzero(~self.censored)
        rows = exact[np.append(np.diff(self.levels[exact]) > 0, True)]
        # Where nothing is left above, the last values at risk set the size.
        sizes = np.where(
            above > 0, (1 - above) / (above * greenwood), at_risk[:-1] / self._survival_before[:-1]
        )
        return self.levels[rows], above[rows], sizes[rows]

    def fit_limit(self, side: str) -> int:
        return int(self._below[np.argmax(self.censored)]) if side == "left" else self.n

    def _check_left(self, k: Counts) -> None:
        if np.max(k) > (limit := self.fit_limit("left")):
            raise InputError(
                f"Only the lowest {limit} values lie below all that are censored, and no fit of the left "
                "tail can go further. Give a smaller k, or tail='right'; method='empirical' needs no fit."
            )

    def exact(self, side: str, k: Counts) -> Numbers:
        if side == "left":
            self._check_left(k)
            return k
        row = self._row_at(side, k)
        return self._exact_from[row] - np.where(self.censored[row], 0, self.n - self._below[row] - k)

    def share(self, side: str, k: Counts) -> Numbers:
        if side == "left":
            self._check_left(k)
            return k / self.n
        row = self._row_at(side, np.minimum(k + 1, self.n))
        return self._survival_before[row] * np.where(self.censored[row], 1.0, k / (self.n - self._below[row]))
