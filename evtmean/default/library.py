"""The prior as a fixed library of models, tabled once for all samples.

A model is a slope at each depth, and a setting: a roughness at each depth, and whether the data are shifted.
Models come in blocks that share a setting, and most of the likelihood is worked out once for each setting.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints
from . import shapes
from .prior import PRIOR, Family, Kind, Range, RealTails
from .stratified import Singles, normal_scores, strata, uniform_scores

BLOCK = 96
# The tables have a column for each cell of depth: narrow at first, where shapes change fast.
CELL_EDGES = np.concatenate([[0, 0.1, 0.25, 0.45, 0.7, 1, 1.4], np.arange(1.85, 25, 0.45)])
_DEPTHS = np.append((CELL_EDGES[:-1] + CELL_EDGES[1:]) / 2, np.inf)


def cell_of(depths: Floats) -> Ints:
    return CELL_EDGES[1:-1].searchsorted(depths)


class Library(NamedTuple):
    # By model
    levels: Floats
    gamma: Singles  # the slope in the limit
    bends: NDArray[np.bool_]  # whether that is below the slope that any sample shows
    order: Ints  # neighbours in this order extrapolate alike
    # By cell and model
    slopes: Singles
    # By block, cell and model of the block
    inverse_slopes: Floats
    log_slopes: Floats
    # By block
    log_prior: Singles  # of each of its models
    setting: Ints
    # By cell and setting
    misfit: Floats  # the squared roughness
    typical_slopes: Floats  # 0 unless it is shifted


@cache
def library() -> Library:
    kinds = [kind for _, kind in PRIOR.kinds]
    built = [_models(kind, seed=100 * number) for number, kind in enumerate(kinds, 1)]
    levels, slopes, roughness = (np.concatenate(parts) for parts in zip(*built, strict=True))
    kind = np.repeat(np.arange(len(kinds)), [BLOCK * each.blocks for each in kinds])
    gamma, slopes = slopes[:, -1], np.maximum(slopes[:, :-1], 1e-6)
    logs = np.log(slopes).reshape(-1, BLOCK, slopes.shape[1]).transpose(0, 2, 1).copy()
    near, far = (slopes[:, slice(*cell_of(np.array(ends)))].mean(axis=1) for ends in ((1, 4), (6, 14)))
    shifted = np.array([each.shifted for each in kinds])[kind[::BLOCK], None]
    by_block = np.hstack([roughness[::BLOCK, :-1] ** 2, shifted * np.exp(logs.mean(axis=2))])
    settings, setting = np.unique(by_block, axis=0, return_inverse=True)
    misfit, typical_slopes = np.split(settings.T, 2)
    return Library(
        log_prior=np.log([each.share / (BLOCK * each.blocks) for each in kinds], dtype=np.float32)[
            kind[::BLOCK]
        ],
        levels=levels,
        gamma=gamma.astype(np.float32),
        bends=np.array([bool(each.bend) for each in kinds])[kind],
        order=np.argsort(far / near, kind="stable"),
        slopes=slopes.T.astype(np.float32, order="C"),
        inverse_slopes=np.exp(-logs),
        log_slopes=logs,
        setting=setting.ravel(),
        misfit=misfit,
        typical_slopes=typical_slopes,
    )


def _models(kind: Kind, seed: int) -> tuple[Floats, Floats, Floats]:
    """Return the levels of a kind's models, and their slopes and roughness at the depths in columns."""
    size = BLOCK * kind.blocks
    if kind.shifted:  # a block has one shift, and that goes with one level
        scores = np.repeat(normal_scores(kind.blocks), BLOCK)
    else:
        scores = normal_scores(size)[strata(size, 1, seed)[:, 0]]
    levels = kind.level * np.exp(kind.spread * scores)
    slopes = np.outer(levels, np.ones_like(_DEPTHS))
    if kind.bend:
        slopes *= _members(kind.bend, size, seed + 2)
    if isinstance(kind.shapes, RealTails):
        slopes *= _real_tails(kind.shapes, size, seed + 1)
        return levels, slopes, np.full_like(slopes, kind.shapes.roughness)

    for number, family in enumerate(kind.shapes):
        members = slopes[number :: len(kind.shapes)]
        members *= _members(family, len(members), seed + 10 + number)
    slopes *= np.exp(PRIOR.drift * _process(size, PRIOR.drift_reach, np.inf, seed + 3))
    change, added = _splice(kind.blocks, seed + 4) if kind.spliced else (1.0, 0.0)
    return levels, slopes * change, np.full_like(slopes, PRIOR.roughness) + added


def _within(ranges: list[Range], size: int, seed: int) -> list[Floats]:
    """Return a column of ``size`` values for each range."""
    uniform = uniform_scores(size)[strata(size, len(ranges) + 1, seed)].T[..., None]
    return [
        low * (high / low) ** share if log else low + (high - low) * share
        for (low, high, log), share in zip(ranges, uniform, strict=False)
    ]


def _members(family: Family, size: int, seed: int) -> Floats:
    values = _within(list(family.ranges.values()), size, seed)
    return family.function(_DEPTHS, **dict(zip(family.ranges, values, strict=True)))


def _process(size: int, reach: float, last: float, seed: int) -> Floats:
    """Return paths of a standard Gaussian process in log(1 + depth), which are flat past ``last``."""
    places = np.log1p(np.minimum(_DEPTHS, min(last, _DEPTHS[-2])))
    knots = np.arange(-reach, places[-1] + reach, reach / 2)
    basis = shapes.bell(np.subtract.outer(knots, places) * np.sqrt(2) / reach)
    normal = normal_scores(size)[strata(size, len(knots), seed)]
    return np.asarray(normal @ (basis / np.linalg.norm(basis, axis=0)))


def _real_tails(real: RealTails, size: int, seed: int) -> Floats:
    median, spread = (
        np.exp(np.interp(np.log(_DEPTHS), np.log(real.depths), np.log(values)))
        for values in (real.slopes, real.spreads)
    )
    strays = np.exp(spread * _process(size, real.reach, real.depths[-1], seed))
    return np.asarray(np.maximum((median + real.offset) * strays - real.offset, real.least))


def _splice(blocks: int, seed: int) -> tuple[Floats, Floats]:
    """Return the factor and the added roughness of a body that differs from its tail."""
    splice = PRIOR.splice
    joint = np.repeat(_within([splice.joint], blocks, seed)[0], BLOCK, axis=0)
    ratio, power, gap = _within([splice.ratio, splice.power, splice.gap], BLOCK * blocks, seed + 1)
    at_joint = shapes.bell((_DEPTHS - joint) / splice.gap_width)
    return (
        shapes.other_body(_DEPTHS, joint, ratio, power) * (1 + np.maximum(gap, 0) * at_joint),
        splice.body_roughness * shapes.in_body(_DEPTHS, joint) + splice.joint_roughness * at_joint,
    )
