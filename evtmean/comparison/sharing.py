"""Draws of two means from tails that the two samples partly share.

Each mean is a Bayesian bootstrap's: an average of the values under gamma weights. A sample's few most
extreme values matter most and say least, since the other sample might as well have had them. So each sample
gives up part of the weight of its own extremes, and takes on as much of the other's. That weight is about
one value in all, so it fades as the samples grow, whatever their laws.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple, Self

import numpy as np
import scipy

from ..arrays import Floats, Ints, geometric_ranks
from ..data.sample import SIGN, Sample
from ..measures.body import Body
from ..measures.weights import MEAN

# For each of the two orders of the samples, which makes swapping them an exact mirror.
HALF_DRAWS = 1000
# These values of a side have weights of their own. The rest are many, so their mean is nearly normal.
_OWN = 30
# The most extreme value trades up to this share of its weight, and the share falls by e every so many ranks.
# These and the next two were set by simulation on pairs from real populations, for coverage first.
_TRADED, _TRADED_RANKS = 0.5, 2.0
# What a sample borrows is rescaled by a lognormal factor with this deviation.
_SCALE_SPREAD = 0.35
# The weight of one more value, beyond the extremes of both samples.
_UNSEEN = 0.05
# The log of the factor between two tails' scales has the first deviation if they are alike, as lifts in a
# test leave them, and otherwise the second. Beforehand, one pair in eleven is taken to be unlike.
_ALIKE_SPREAD, _UNLIKE_SPREAD, _UNLIKE_ODDS = 0.25, 2.0, 0.1
# So many extremes tell how heavy the tails are; to tell if they are alike, sqrt(n) once that is more.
_TELLING = 20
_LENT_BINS = 24


@dataclass(frozen=True)
class Arm:
    """What the model needs of one sample. Extremes are distances from the ``centre``, a row for each side."""

    n: int
    centre: float
    possible: tuple[float, float]
    own: Floats
    lent: Floats  # at the ranks that the other sample borrows
    telling: Floats  # at the same shares in both samples
    rest: float  # the mean of the values that are not in ``own``, from the centre
    rest_error: float

    @classmethod
    def of(cls, sample: Sample, other_n: int) -> Self:
        n, own = sample.n, _own_count(sample.n)
        wanted = [np.arange(1, own + 2), _lent(n, other_n)[0], _telling_ranks(n, other_n)]
        ranks, cuts = np.concatenate(wanted), np.cumsum(list(map(len, wanted)))[:-1]
        middle = sample.at_ranks("right", np.array([(n + 1) // 2, n // 2 + 1]))
        centre = float(middle[0] / 2 + middle[1] / 2)
        values = np.array([sample.at_ranks(side, ranks) for side in SIGN])
        top, lent, telling = np.split(values - centre * np.array([[1], [-1]]), cuts, axis=1)

        ends = {side: sign * values[row, own] for row, (side, sign) in enumerate(SIGN.items())}
        body, unit = Body(sample, MEAN, dict.fromkeys(SIGN, own), ends), top[:, 0].max()
        mean, error = (body.value() - centre) / unit, body.standard_error({}) / unit
        # The body counts each extreme at its threshold; take those out again.
        pulled_in, size = top[:, -1] * [1, -1] / unit, n - 2 * own
        rest = (n * mean - own * pulled_in.sum()) / size
        squares = n * ((n - 1) * error**2 + mean**2) - own * pulled_in @ pulled_in
        rest_error = np.sqrt(max(squares / size - rest**2, 0) / size)
        possible = (float(sample.lowest), float(sample.highest))
        return cls(n, centre, possible, top[:, :-1], lent, telling, unit * rest, unit * rest_error)

    @classmethod
    def constant(cls, value: float, n: int, other_n: int) -> Self:
        sizes = _own_count(n), len(_lent(n, other_n)[0]), len(_telling_ranks(n, other_n))
        own, lent, telling = (np.zeros((2, size)) for size in sizes)
        return cls(n, value, (value, value), own, lent, telling, 0.0, 0.0)


def _own_count(n: int) -> int:
    return min(_OWN, (n - 1) // 3)


def _traded(edges: Floats | Ints, n: int, other_n: int) -> Floats:
    """Return the weight that the other sample takes from the ranks between ``edges`` of a sample of ``n``."""
    return -_TRADED * _TRADED_RANKS * np.diff(np.exp(-edges * min(other_n / n, 1) / _TRADED_RANKS))


def _lent(n: int, other_n: int) -> tuple[Ints, Floats]:
    """Return the ranks that stand for a sample's extremes in the other, and their weights there."""
    last = min(int(4 * _TRADED_RANKS * max(n / other_n, 1)), n // 2)
    edges = geometric_ranks(1, last + 1, _LENT_BINS + 1) - 1
    return (edges[:-1] + edges[1:] + 1) // 2, _traded(edges, n, other_n)


def _telling_ranks(n: int, other_n: int) -> Ints:
    smaller = min(n, other_n)
    count = min(max(_TELLING, math.isqrt(smaller)), smaller // 2)
    return np.ceil((np.arange(count + 1) + 0.5) * n / smaller).astype(np.int64)


class _Noise(NamedTuple):
    """Weights by side, value and draw; and what else is random in one sample's mean."""

    own: Floats
    borrowed: Floats
    unseen: Floats
    depths: Floats
    scale: Floats
    normal: Floats


def _shuffled_scores(state: np.random.RandomState) -> Floats:
    """Return the middles of equally likely strata of the normal law, one for each pair of draws."""
    return state.permutation(scipy.special.ndtri(np.arange(1, HALF_DRAWS, 2) / HALF_DRAWS))


@cache
def independent_scores() -> Floats:
    """Return normal scores for the draws of a mean on its own, a row for each order of the samples."""
    state = np.random.RandomState(7)
    half = np.array([_shuffled_scores(state), _shuffled_scores(state)])
    return np.hstack([half, -half])


@lru_cache(maxsize=16)
def _noise(n: int, other_n: int, seed: int) -> _Noise:
    # NumPy promises never to change RandomState's stream. Both sides share it, so signs mirror too.
    state = np.random.RandomState(seed)

    def weights(shapes: Floats) -> Floats:
        half = state.standard_gamma(shapes[:, None], (2, len(shapes), HALF_DRAWS // 2))
        return np.concatenate([half, half[::-1]], axis=-1)

    own = weights(1 - _traded(np.arange(_own_count(n) + 1), n, other_n))
    borrowed, unseen = weights(_lent(other_n, n)[1]), weights(np.array([_UNSEEN * n / (n + other_n)]))
    scale, normal, deep = (_shuffled_scores(state) for _ in range(3))
    depths = np.tile(-scipy.special.log_ndtr(deep), 2)
    scale = np.exp(_SCALE_SPREAD * np.tile(scale, 2))
    return _Noise(own, borrowed, unseen, depths, scale, np.append(normal, -normal))


def shared_draws(arm: Arm, other: Arm, possible: tuple[float, float], seed: int) -> Floats:
    """Return draws of the mean of ``arm``, whose values lie in the range ``possible``."""
    noise, size = _noise(arm.n, other.n, seed), arm.n - 2 * arm.own.shape[1]
    total = size + sum(weights.sum(axis=(0, 1)) for weights in noise[:3])
    draws = size / total * (arm.rest + arm.rest_error * noise.normal)
    for row, sign in enumerate(SIGN.values()):
        room = sign * (possible[1 - row] - arm.centre)
        pooled = np.sort(np.append(arm.own[row], other.own[row]))[::-1]
        beyond = pooled[0] * np.exp(_index(pooled) * noise.depths)
        borrowed = np.minimum(other.lent[row, :, None] * noise.scale, room)
        extremes = arm.own[row] @ noise.own[row] + np.sum(borrowed * noise.borrowed[row], axis=0)
        draws += sign * (extremes + np.minimum(beyond, room) * noise.unseen[row, 0]) / total
    return np.asarray(np.clip(arm.centre + draws, *possible))


def _index(largest: Floats) -> float:
    """Return Hill's index, up to 1. The floor under the threshold serves tails with few values beyond 0."""
    top = largest[: _TELLING + 1]
    threshold = max(top[-1], top[0] / _TELLING**2)
    return min(float(np.mean(np.log(np.maximum(top[:-1] / threshold, 1)))), 1.0) if threshold > 0 else 0.0


def chance_unlike(a: Arm, b: Arm) -> float:
    """Return the probability that one sample's extremes are on another scale than the other's.

    The evidence is the mean square root of each one's most distant values, whose variance is finite up to
    gamma = 1. It is tested against each factor between the scales.
    """
    roots = [np.sqrt(np.sort(np.abs(arm.telling).ravel())[::-1][: arm.telling.shape[1]]) for arm in (a, b)]
    means, sizes = np.array([root[:-1].mean() for root in roots]), np.array([a.n, b.n], dtype=float)
    counts = (len(roots[0]) - 1) * sizes / sizes.min()
    relative = [
        np.mean(((root[:-1] - root[-1]) / mean) ** 2) for root, mean in zip(roots, means, strict=True) if mean
    ]
    variance = (np.average(relative, weights=counts[means > 0]) if relative else 0.0) + 0.01
    logs = np.linspace(-4, 4, 321) * _UNLIKE_SPREAD
    first, second = means[0] * np.exp(-logs / 4), means[1] * np.exp(logs / 4)
    gaps = np.nan_to_num((first - second) * counts.sum() / (counts[0] * first + counts[1] * second))
    fit = -(gaps**2) / (2 * variance * np.sum(1 / counts))
    alike, unlike = (
        scipy.special.logsumexp(fit - (logs / spread) ** 2 / 2) - np.log(spread)
        for spread in (_ALIKE_SPREAD, _UNLIKE_SPREAD)
    )
    return float(scipy.special.expit(unlike - alike + np.log(_UNLIKE_ODDS)))
