"""Samples from the laws that the derivations assume.

A value's level is x = (k/n) / P(X > value). The threshold's true level is 1, where U(n/k) = 1 and A(n/k) = A.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from evtmean.arrays import Floats, Numbers
from evtmean.errors import InputError

from ...evaluation.ranked import Ranked

VALUES_PER_BATCH = 2_000_000
# a(n/k) / U(n/k) when gamma <= 0, where it tends to 0.
_SMALL_SCALE = 1e-6
# The step of the difference that stands for a derivative at rho = 0.
_SMALL_RHO = 1e-4
# A block of ranks is this share of its first rank. The error of its midpoint is of the order of the square.
_BLOCK = 0.004
_DEEP_BLOCK = 0.02
# More ranks than these are drawn in blocks.
_MOST_SINGLE_RANKS = 10**6


@dataclass(frozen=True, kw_only=True)
class Design:
    """The value at level x is x^gamma exp(A (x^rho - 1)/rho), held at its Pareto shape below 1/``depth``."""

    gamma: float
    rho: float
    k: int
    n: int
    runs: int
    a: float = 0.0
    depth: float = 2

    @property
    def tail_scale(self) -> float:
        return self.gamma

    @property
    def noise(self) -> float:
        """The factor of W in the expansion whose second term has the factor A."""
        return self.gamma

    def _bend(self, x: Numbers) -> Numbers:
        return np.exp(self.a * scipy.special.boxcox(np.maximum(x, 1 / self.depth), self.rho))

    def sample(self, x: Floats) -> Floats:
        return np.asarray(x**self.gamma * self._bend(x) if self.a else x**self.gamma)

    def levels(self, rng: np.random.Generator) -> Iterator[Floats]:
        """Yield batches of whole samples, in no order."""
        rows = max(1, VALUES_PER_BATCH // self.n)
        for start in range(0, self.runs, rows):
            yield self.k / self.n / (1 - rng.random((min(rows, self.runs - start), self.n)))

    def premium(self, r: float) -> float:
        """The true proportional hazard premium of order r; order 1 is the mean."""
        return self.measure(lambda share: r * share ** (r - 1), 1.0)

    def measure(self, weight: Callable[[float], float], last: float) -> float:
        """Return the integral of the true quantile times ``weight``, over the shares from 0 to ``last``."""
        share = self.k / self.n

        def term(z: float) -> float:
            at = share * np.exp(-z)
            return float(weight(at) * at * self.sample(np.exp(z)))

        # In z = log x, as far as floats go. From there on it is an exponential, whose rate two terms give.
        start, end = np.log(share / last), 250 / max(self.gamma, 0.5)
        breaks = [z for z in (-np.log(self.depth), 1, 5, 30) if z > start]
        inner = scipy.integrate.quad(
            term, start, end, points=breaks, epsabs=0, epsrel=1e-11, limit=200, full_output=1
        )
        return float(inner[0] + (term(end) and term(end) / np.log(term(end - 1) / term(end))))


class AnyIndex(Design):
    """Drees's expansion, 1 + a (D(gamma) + A (D(gamma + rho) - D(gamma))/rho), with D(c) = (x^c - 1)/c."""

    @property
    def tail_scale(self) -> float:
        return self.gamma if self.gamma > 0 else _SMALL_SCALE

    @property
    def noise(self) -> float:
        return 1.0

    def sample(self, x: Floats) -> Floats:
        excess = scipy.special.boxcox(x, self.gamma)
        if self.a:
            held, rho = np.maximum(x, 1 / self.depth), self.rho or -_SMALL_RHO
            bent, plain = (scipy.special.boxcox(held, c) for c in (self.gamma + rho, self.gamma))
            excess = excess + self.a * (bent - plain) / rho
        return np.asarray(1 + self.tail_scale * excess)


class WeibullTail(Design):
    """A power of the logarithm of the return period. ``gamma`` holds that power, theta."""

    @property
    def tail_scale(self) -> float:
        return float(self.gamma / np.log(self.n / self.k))

    def sample(self, x: Floats) -> Floats:
        return np.asarray((1 + np.log(x) / np.log(self.n / self.k)) ** self.gamma)


class Clusters:
    """Extremes that come alone, in pairs at a fixed ratio of levels, or in groups of equal values.

    Pairs at the ratio c have the tail copula min(c s, t), and every tail copula is a mixture of those. Its
    weights are the drops in the slope of R(1, c).
    """

    def __init__(self, copula: Callable[[Floats], Floats]) -> None:
        grid = np.concatenate([[0], 2.0 ** (np.arange(-320, 321) / 16)])
        slopes = np.diff(np.concatenate([[0], copula(grid[1:])])) / np.diff(grid)
        ratios, drops = grid[1:], -np.diff(slopes, append=0)
        equal = ratios == 1
        pairs = np.where(equal, 0, drops * np.maximum(ratios, 1))
        apart = np.maximum(ratios, 1 / ratios)
        left = 1 - pairs @ (1 + 1 / apart)
        ties = drops[equal].item()
        if not (drops > -1e-6).all() or left < (0.02 if ties > 0.01 else -0.01):
            raise InputError("A series with this tail copula cannot be drawn from pairs of extremes.")
        self.size = max(2, int(np.ceil(2 * ties / max(left, 0.02) - 1e-6)) + 1)
        groups = 2 * ties / (self.size * (self.size - 1))
        self.rates = np.clip([left - groups * self.size, groups, *pairs], 0, None)
        self.apart = np.array([np.inf, 1, *apart])

    def arrivals(self, rng: np.random.Generator, shape: tuple[int, int]) -> Floats:
        """Return the expected number of values above each of the largest."""
        total = self.rates.sum()
        first = np.cumsum(rng.exponential(size=shape), axis=-1) / total
        kinds = rng.choice(len(self.rates), shape, p=self.rates / total)
        further = [np.where(kinds == 1, first, np.inf)] * (self.size - 2)
        return np.sort(np.concatenate([first, first * self.apart[kinds], *further], -1))[:, : shape[1]]


@dataclass(frozen=True, kw_only=True)
class Draws:
    """The largest values of a design's samples, drawn in order from sums of exponentials (Rényi).

    ``cuts`` are the numbers of top values that statistics take. If the sample is needed ``whole``, or k is
    huge, one value stands for each narrow block of deep ranks.
    """

    design: Design
    cuts: tuple[int, ...]
    whole: bool = False
    censoring: float | None = None
    is_of_the_uncensored: bool = False  # whether the design is the uncensored law, or the observed one
    truncation: float | None = None
    clusters: Clusters | None = None

    @cached_property
    def ranks(self) -> Floats:
        """The last rank of each block."""
        depth, n = min(max(self.cuts) + 1, self.design.n), self.design.n
        if depth > _MOST_SINGLE_RANKS:
            ranks = np.union1d(_geometric(1, depth, _BLOCK), np.add.outer(self.cuts, [0, 1]))
            return np.asarray(ranks[ranks > 0])
        single = np.arange(1.0, min(2 * depth, n) + 1 if self.whole else depth + 1)
        if not self.whole:
            return single
        # A step may lie as deep as the bend goes. So far, a block is small beside its rank's own noise.
        last = min(max(self.design.depth * self.design.k, single[-1]), n)
        fine = np.rint(np.arange(single[-1] ** 0.5, last**0.5, 0.1) ** 2)
        return np.unique(np.concatenate([single, fine, _geometric(last, n, _DEEP_BLOCK)]))

    @cached_property
    def _middles(self) -> Floats:
        return self.ranks - (np.diff(self.ranks, prepend=0) - 1) / 2

    @property
    def has_blocks(self) -> bool:
        return bool(self.ranks[-1] > len(self.ranks))

    def batches(self, rng: np.random.Generator) -> Iterator[Callable[[Design], Ranked]]:
        """Yield batches of random numbers, each as a function from a design to its values."""
        if self.has_blocks and (self.censoring or self.truncation or self.clusters):
            raise InputError("Censored, truncated or dependent data are drawn only as single top values.")
        rows = max(1, VALUES_PER_BATCH // 8 // len(self.ranks))
        for start in range(0, self.design.runs, rows):
            yield self._batch(rng, (min(rows, self.design.runs - start), len(self.ranks)))

    def _batch(self, rng: np.random.Generator, shape: tuple[int, int]) -> Callable[[Design], Ranked]:
        k, n = self.design.k, self.design.n
        if self.clusters:
            levels = k / self.clusters.arrivals(rng, shape)
        else:
            sums = np.cumsum(rng.standard_gamma(np.diff(self._middles, prepend=0), shape), axis=-1)
            total = sums[:, -1:] + rng.standard_gamma(n + 1 - self._middles[-1], (shape[0], 1))
            levels = k / n * total / sums
        observed = None if self.censoring is None else (rng.random(shape) < self.censoring).astype(float)
        if self.censoring and self.is_of_the_uncensored:
            levels = levels**self.censoring
        masses = None
        if self.truncation:
            # A value is seen with a chance in proportion to level^-p. Far more than k pairs are at risk, so
            # the product limit's weight is the reciprocal of that chance.
            levels = levels ** (1 / (1 + self.truncation))
            masses = levels**self.truncation
        blocks = self.ranks if self.has_blocks else None
        return lambda design: Ranked(n, design.sample(levels), blocks, observed, masses)

    def truth(
        self, design: Design, weight: Callable[[float], float], shares: Callable[[Ranked], Floats]
    ) -> float:
        """Return a measure's true value, with the deep values in the same blocks as a sample's."""
        first = np.count_nonzero(self.ranks == np.arange(1, len(self.ranks) + 1))
        exact = Ranked(design.n, design.sample(design.k / (self._middles - 0.5)), self.ranks)
        deep = shares(exact)[first:] @ exact.values[first:]
        return design.measure(weight, self.ranks[first - 1] / design.n) + float(deep)


def _geometric(first: float, last: float, width: float) -> Floats:
    return np.unique(np.rint(np.geomspace(first, last, 2 + int(np.log(last / first) / width))))
