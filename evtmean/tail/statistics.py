"""The statistics of the k largest values, at one k or along many.

An estimator is written once, against `Tail`. `TailAtK` gives direct sums, for a batch too, and
`TailPath` gives the same statistics by running sums.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..arrays import Floats, Ints, Numbers, Reals, blocks, reals
from ..data.sample import OTHER_SIDE, SIGN, Sample
from ..errors import InputError
from ..kernels import Kernel, PowerKernel

# Above this order, running sums of a log moment cost more than they save, and may overflow.
MAX_RUNNING_ORDER = 8


class Tail:
    """The values beyond the threshold X_{n-k:n} on one side of a sample.

    They are held as ``rows``, from the largest down to the threshold. Where a row stands for several equal
    values, ``ends`` has the last rank of each row before the threshold's.
    """

    def __init__(self, sample: Sample, side: str, k: Numbers, rows: Floats, ends: Ints | None = None) -> None:
        self.sample, self.side, self.k, self.rows, self.ends = sample, side, k, rows, ends
        self.n, self.sign = sample.n, SIGN[side]
        # A tail is selected for one method, whose fit is kept here for the several questions of a call.
        self.fit: Any = None

    @cached_property
    def top(self) -> Floats:
        """The values one by one, down to the threshold. With counts, ``rows`` takes less memory."""
        if self.ends is None:
            return self.rows
        return np.append(self.sample.largest(self.side, self.ends[-1]), self.rows[-1])

    @property
    def threshold(self) -> Reals:
        """The size of X_{n-k:n}, positive on either side."""
        raise NotImplementedError

    def log_moment(self, order: int) -> Reals:
        """Return the mean of log(X_i / threshold)^order; order 1 is Hill's estimator."""
        raise NotImplementedError

    def log_of_log_moment(self, order: float) -> Reals:
        """Return the logarithm of that mean, for any order >= 0, without overflow."""
        raise NotImplementedError

    def kernel_mean(self, kernel: Kernel) -> Reals:
        """Return the mean of K(i/(k+1)) Z_i, where Z_i = i log(X_{n-i+1:n} / X_{n-i:n})."""
        raise NotImplementedError

    def each(self) -> Iterator["TailAtK"]:
        """Yield this tail one k at a time."""
        raise NotImplementedError

    def row_of(self, rank: Numbers) -> Numbers:
        """Return the row that holds a rank, or each of an array of them."""
        return rank - 1 if self.ends is None else np.searchsorted(self.ends, rank)

    @property
    def share(self) -> Reals:
        """The probability beyond the threshold: k/n, or Kaplan and Meier's estimate."""
        return reals(self.sample.share(self.side, self.k))

    @property
    def effective_k(self) -> Reals:
        """The number of independent, exact values that the tail is worth. An error follows this, not k."""
        exact = self.sample.exact(self.side, self.k)
        effective: Reals = exact / self.sample.inflation(self.side, self.k) if self.sample.series else exact
        return effective

    @cached_property
    def hill(self) -> Numbers:
        """The Pareto tail's likeliest index: the sum of log excesses over the number of exact values."""
        if "censored" not in self.sample.known:
            return self.log_moment(1)
        exact = self.sample.exact(self.side, self.k)
        return np.where(exact > 0, self.log_moment(1) * self.k / exact, np.inf)[()]

    @cached_property
    def ranks(self) -> Floats:
        """The last rank of each row before the threshold's."""
        return np.arange(1.0, self.rows.shape[-1]) if self.ends is None else self.ends.astype(float)

    @cached_property
    def row_spacings(self) -> Floats:
        """Z_i at ``ranks``. All others are 0."""
        return _scaled_spacings(self.rows, self.ranks)


def _log_ratios(values: Floats, to: Floats) -> Floats:
    ratios = values / to
    return np.log(ratios, out=ratios)


def _scaled_spacings(values: Floats, ranks: Floats) -> Floats:
    """Return Z_i at ``ranks``, from the values of those ranks and the next."""
    spacings = _log_ratios(values[..., :-1], values[..., 1:])
    spacings *= ranks
    return spacings


def extreme_rows(sample: Sample, side: str, ks: Ints) -> tuple[Floats, Ints | None]:
    """Return a tail's ``rows`` and ``ends``, with a row that ends at each k. Their logarithms exist."""
    k = int(ks[-1])
    if not 1 <= k < sample.n:
        raise InputError(f"k={k} is out of range: for {sample.n} values it must be from 1 to {sample.n - 1}.")
    if "counts" in sample.known:
        ranks = np.union1d(sample.runs(side, k + 1).ranks, ks)
        rows, ends = sample.at_ranks(side, ranks), ranks[:-1]
    else:
        rows, ends = sample.largest(side, k + 1), None
    if (rows[..., -1] <= 0).any():
        raise bad_threshold(sample, side, k)
    check_span(rows[..., 0], rows[..., -1], side, k)
    return rows, ends


def check_span(largest: Reals, threshold: Reals, side: str, k: int) -> None:
    if np.any(largest * 1e-300 > threshold):
        raise InputError(f"The {side} tail spans over 300 orders of magnitude at k={k}. Check the data.")


def bad_threshold(sample: Sample, side: str, k: int) -> InputError:
    kind, count = "positive" if side == "right" else "negative", np.min(sample.count(side))
    remedy = f"Choose k below {count}." if count > 1 else f"Use tail={OTHER_SIDE[side]!r}, or shift the data."
    return InputError(
        f"The threshold of the {side} tail at k={k} is not {kind}: only {count} of {sample.n} values are "
        f"{kind}. {remedy}"
    )


class TailAtK(Tail):
    @classmethod
    def of(cls, sample: Sample, side: str, k: int) -> Self:
        return cls(sample, side, k, *extreme_rows(sample, side, np.array([k])))

    @classmethod
    def over(cls, sample: Sample, side: str, k: int, threshold: float) -> Self:
        """The k values beyond a ``threshold`` that need not be one of the values."""
        rows, ends = sample.runs(side, k)
        check_span(rows[0], threshold, side, k)
        return cls(sample, side, k, np.append(rows, threshold), ends if len(ends) < k else None)

    @property
    def threshold(self) -> Reals:
        return self.rows[..., -1].copy()[()]

    def log_excesses(self) -> Floats:
        return _log_ratios(self.top[..., :-1], self.rows[..., -1:])

    def mean_over_excesses(self, function: Callable[[Floats], Floats]) -> Reals:
        """Return the mean of function(log(X_i / threshold))."""
        counts = None if self.ends is None else np.diff(self.ranks, prepend=0)
        total: Reals = 0.0
        for start, stop in blocks(self.rows.shape[-1] - 1):
            terms = function(_log_ratios(self.rows[..., start:stop], self.rows[..., -1:]))
            total += terms.sum(axis=-1) if counts is None else terms @ counts[start:stop]
        mean: Reals = total / self.k
        return mean

    def mean_over_spacings(self, weight: Callable[[Floats], Reals]) -> Reals:
        """Return the mean of weight(i) Z_i."""
        total: Reals = 0.0
        for start, stop in blocks(self.rows.shape[-1] - 1):
            ranks = np.arange(start + 1.0, stop + 1) if self.ends is None else self.ranks[start:stop]
            total += (weight(ranks) * _scaled_spacings(self.rows[..., start : stop + 1], ranks)).sum(axis=-1)
        mean: Reals = total / self.k
        return mean

    def log_moment(self, order: int) -> Reals:
        return self.mean_over_excesses(lambda logs: logs if order == 1 else logs**order)

    def log_of_log_moment(self, order: float) -> Reals:
        largest = _log_ratios(self.rows[..., :1], self.rows[..., -1:])
        relative = self.mean_over_excesses(lambda logs: (logs / largest) ** order)
        return order * np.log(largest[..., 0]) + np.log(relative)

    def kernel_mean(self, kernel: Kernel) -> Reals:
        return self.mean_over_spacings(lambda ranks: kernel(ranks / (self.k + 1)))

    def each(self) -> Iterator["TailAtK"]:
        yield self


class TailPath(Tail):
    def __init__(self, sample: Sample, side: str, k: Ints) -> None:
        """``k`` must be strictly increasing."""
        super().__init__(sample, side, k, *extreme_rows(sample, side, k))
        # Of an array with an entry per row, ``pick`` takes those at k. A slice does so without copying.
        first, last = self.row_of(k[[0, -1]])
        self.pick = slice(first, None) if last - first == len(k) - 1 else self.row_of(k)
        self._power_sums: dict[int, Floats] = {}
        self._spacing_means: dict[float, Floats] = {}

    @property
    def threshold(self) -> Floats:
        return self.rows[1:][self.pick]

    def log_moment(self, order: int) -> Floats:
        return self._power_sum(order)[self.pick] / self.ranks[self.pick]

    def _power_sum(self, order: int) -> Floats:
        """Lowering the threshold by a log gap d turns each L^order into (L + d)^order.

        Expanding that gives increments that are all positive, so nothing cancels.
        """
        if order not in self._power_sums:
            increments = self.row_spacings
            if order > 1:
                gaps = self.row_spacings / self.ranks
                increments = increments.copy()
                for lower in range(1, order):
                    increments[1:] += math.comb(order, lower) * self._power_sum(lower)[:-1]
                    increments *= gaps
            self._power_sums[order] = np.cumsum(increments)
        return self._power_sums[order]

    def log_of_log_moment(self, order: float) -> Floats:
        if order == 0:
            return np.zeros(len(self.k))
        if has_running_sum(order):
            return np.log(self.log_moment(int(order)))
        return self._one_by_one(lambda tail: tail.log_of_log_moment(order))

    def kernel_mean(self, kernel: Kernel) -> Floats:
        if not isinstance(kernel, PowerKernel):
            return self._one_by_one(lambda tail: tail.kernel_mean(kernel))
        (first, power), *rest = kernel.terms
        total: Floats = first * self._spacing_mean(power)
        for coefficient, power in rest:
            total += coefficient * self._spacing_mean(power)
        return total

    def _spacing_mean(self, power: float) -> Floats:
        """Return the mean of (i/(k+1))^power Z_i."""
        if power == 0:
            return np.asarray(self.hill)
        if power not in self._spacing_means:
            self._spacing_means[power] = self._running_spacing_mean(power)
        return self._spacing_means[power]

    def _running_spacing_mean(self, power: float) -> Floats:
        last = self.ranks[-1] + 1
        if power * math.log10(last) > 250:
            logs = np.logaddexp.accumulate(power * np.log(self.ranks) + np.log(self.row_spacings))
            return np.asarray(np.exp(logs[self.pick] - power * np.log(self.k + 1)) / self.k)
        powers = np.append(self.ranks, last) ** power
        sums = powers[:-1] * self.row_spacings
        np.cumsum(sums, out=sums)
        sums /= powers[1:] if self.ends is None else (self.ranks + 1) ** power
        sums /= self.ranks
        return np.asarray(sums[self.pick])

    def each(self) -> Iterator[TailAtK]:
        for k, place in zip(self.k, self.row_of(self.k), strict=True):
            ends = None if self.ends is None else self.ends[: place + 1]
            yield TailAtK(self.sample, self.side, int(k), self.rows[: place + 2], ends)

    def _one_by_one(self, statistic: Callable[[TailAtK], Reals]) -> Floats:
        return np.array([statistic(tail) for tail in self.each()])


def has_running_sum(order: float) -> bool:
    return float(order).is_integer() and order <= MAX_RUNNING_ORDER
