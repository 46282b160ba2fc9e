"""Fixed pseudo-random numbers, so that the same data give the same answer with no seed to pass."""

from functools import cache
from statistics import NormalDist
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints

# Arrays of draws are mostly in single precision, which is ample for them and several times faster.
Singles: TypeAlias = NDArray[np.floating[Any]]

# The draws are the points of a Korobov lattice. This multiplier has the least P2 discrepancy.
DRAWS, _MULTIPLIER = 601, 181
_MOST_BINS = 64


def strata(rows: int, columns: int, seed: int) -> Ints:
    """Return a Latin hypercube: each column is a permutation of the rows' numbers."""
    # NumPy promises never to change RandomState's stream, unlike Generator's.
    state = np.random.RandomState(seed)
    return np.column_stack([state.permutation(rows) for _ in range(columns)])


def uniform_scores(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count


@cache
def normal_scores(count: int) -> Floats:
    return np.array([NormalDist().inv_cdf(share) for share in uniform_scores(count)])


def gamma_over_mean(shape: Singles | float, normal: Singles) -> Singles:
    """Turn normal numbers into gamma ones with mean 1, by Wilson and Hilferty's cube."""
    return normal_cubed((1 / 3) / np.sqrt(shape), normal)


def normal_cubed(spread: Singles, normal: Singles) -> Singles:
    """That cube, where the ``spread`` 1 / (3 sqrt(shape)) is at hand."""
    root = normal - spread
    root *= spread
    root += 1
    cube = root * root
    cube *= root
    return np.maximum(cube, 1e-3, out=cube)


class Numbers(NamedTuple):
    """One side's random numbers, with the draws along the last axis."""

    stratum: Ints  # of the posterior over the models
    factor: Singles  # these three are normal
    share: Floats
    widths: Singles
    free: Floats  # these three are uniform
    capped: Floats
    in_run: Singles  # by stratum, not by draw


@cache
def numbers_for(side: str) -> Numbers:
    """The left side's are the right's reversed: the two are independent, and a mirror gives the mirror."""
    powers = [pow(_MULTIPLIER, j, DRAWS) for j in range(6 + _MOST_BINS)]
    # Unshifted, the lattice has a point that is the most extreme in every coordinate.
    lattice = (np.outer(powers, np.arange(DRAWS)) + strata(DRAWS, 1, seed=3)[: len(powers)]) % DRAWS
    stratum = strata(DRAWS, 1, seed=10)[:: 1 if side == "right" else -1, 0]
    uniform, normal = uniform_scores(DRAWS)[lattice], normal_scores(DRAWS)[lattice[:, stratum]]
    singles, (free, capped) = normal.astype(np.float32), uniform[-2:, stratum]
    return Numbers(
        stratum, singles[1], normal[3], singles[4:-2, None], free, capped, uniform[2].astype(np.float32)
    )


@cache
def body_noise(number: int, *, mirrored: bool) -> Floats:
    """Normal numbers that, read backwards, are their own negatives if ``mirrored``, or else the same."""
    half = normal_scores(DRAWS // 2)[strata(DRAWS // 2, 2, seed=5)[:, number]]
    return np.concatenate([half, [0.0], -half[::-1] if mirrored else half[::-1]])
