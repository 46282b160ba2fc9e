"""The default method's prior: a fixed library of shapes that a tail may have.

A shape is the slope of the Pareto quantile plot, d log Q / dt, up to a factor. The depth t is log(1/s),
where s is the share of that side's values lying further out. A power tail's shape tends to 1, so its
factor is gamma. Each family below turns uniform numbers a, b, c, d into one of its members.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .stratified import normals, uniforms

SIZE = 4096
# Any real tail departs from a smooth shape by about this share of its slope, from one stretch to the next.
_ROUGHNESS = 0.04
# It also drifts by about this share, around each of these depths.
_DRIFT, _DRIFT_DEPTHS = 0.04, np.arange(0, 24, 1.5)
# These shares of the library have another law for a body, and among them an exact Pareto tail.
_SPLICED, _SPLICED_PARETO = 0.35, 0.27


def _logistic(x: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(x / 2)


def _second_order(t: Floats, size: Floats | float, a: Floats) -> Floats:
    """1 / (1 - size s^-rho), with -rho between 0.2 and 2.5, evenly on a log scale."""
    return 1 / (1 - size * np.exp(-0.2 * 12.5**a * t))


def _pareto(t: Floats, a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    return np.ones_like(t)


def _burr(t: Floats, a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    """Exact for Burr's laws, and typical of a law that reaches down to 0."""
    return _second_order(t, 1.0, a)


def _falling(t: Floats, a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    return _second_order(t, b, a)


def _rising(t: Floats, a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    """A lighter power law that gives way to a heavier, as when two are mixed."""
    start = 0.1 + 0.55 * b
    return start + (1 - start) * _logistic(0.6 * 5**c * (t - 0.5 - 5 * a))


def _centred(t: Floats, a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    """A bell around the origin that blends into a power tail, as in Student's law with this index."""
    index = 0.2 + 0.8 * a
    return 1 + np.exp(-(1.2 + 0.6 * b) * index * t) / ((0.9 + 0.4 * c) * index * t)


def _shouldered(t: Floats, a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    """A nearly normal bell whose power tail sets in late, as in a stable law or any long sum."""
    onset = 5 * a
    return np.exp(-(0.4 - 0.05 * onset + 0.3 * b) * t) / ((0.25 + 0.5 * c) * t) + _logistic(t - onset)


def _light(t: Floats, a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    """gamma = 0. The power is -1/2 for a lognormal law, and -1 for Weibull's."""
    return np.asarray((t + b**2) ** -(0.3 + a))


def _bounded(t: Floats, a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    """A power tail that is cut off around some depth, which may lie beyond the sample."""
    return _logistic((0.7 + 0.6 * b) * (10 * a - t)) / (1 - np.clip(4 * c - 2, 0, 1) * np.exp(-t))


_FAMILIES: dict[Callable[..., Floats], float] = {
    _pareto: 0.11,
    _burr: 0.18,
    _falling: 0.12,
    _rising: 0.14,
    _centred: 0.08,
    _shouldered: 0.12,
    _light: 0.09,
    _bounded: 0.16,
}


class Shapes(NamedTuple):
    """The shapes in rows, at the depths in columns, with the relative error expected of each value.

    ``heaviness`` times a shape's factor is its index, leaving aside any cut-off. ``turns_up`` is 1 for a
    shape that ends clearly heavier than it is somewhere before, and otherwise 0.
    """

    slopes: Floats
    roughness: Floats
    heaviness: Floats
    turns_up: Floats


@cache
def _random_numbers() -> tuple[Floats, Floats]:
    return uniforms(SIZE, 11, seed=1), normals(SIZE, 1 + len(_DRIFT_DEPTHS), seed=2)


def shapes_at(depths: Floats) -> Shapes:
    """Evaluate the library. The last of ``depths`` must be infinite."""
    uniform, normal = _random_numbers()
    family = np.searchsorted(np.cumsum(list(_FAMILIES.values())), uniform[:, 0])
    family[uniform[:, 5] < _SPLICED_PARETO] = list(_FAMILIES).index(_pareto)
    slopes = np.empty((SIZE, len(depths)))
    for number, shape in enumerate(_FAMILIES):
        slopes[family == number] = shape(depths, *uniform[family == number, 1:5].T[..., None])
    roughness = np.full_like(slopes, _ROUGHNESS)

    spliced = uniform[:, 5] < _SPLICED
    change, misfit = _splice(depths, normal[spliced, :1], *uniform[spliced, 6:].T[..., None])
    slopes[spliced] *= change
    roughness[spliced] += misfit

    slopes *= np.exp(_DRIFT * normal[:, 1:] @ _bell(np.subtract.outer(_DRIFT_DEPTHS, depths) / 1.2))
    heaviness = np.where(family == list(_FAMILIES).index(_bounded), 1.0, slopes[:, -1])
    return Shapes(slopes, roughness, heaviness, 1.0 * (slopes.min(axis=1) < 0.8 * slopes[:, -1]))


def _bell(x: Floats) -> Floats:
    return np.exp(-0.5 * x**2)


def _splice(
    t: Floats, normal: Floats, a: Floats, b: Floats, c: Floats, d: Floats, e: Floats
) -> tuple[Floats, Floats]:
    """Return the factor and the extra roughness of a body that differs from its tail.

    A rough body says little about the tail, so these shapes in effect try out smaller values of k.
    """
    # Most joints leave the tail between 20% and 2% of the values.
    joint = np.interp(a, [0, 0.15, 0.8, 1], [0.7, 1.6, 4, 8])
    body = np.exp(0.7 * normal - 0.8) * (np.minimum(t, 50) / joint) ** (-1.5 * b)
    # Nearly half have a stretch with few values at the joint, as when two laws are mixed.
    gap = np.maximum(1 - d / 0.45, 0) * _bell((t - joint) / (0.15 + 0.3 * e))
    change = body ** _logistic(10 * (joint - t)) * (1 + 6 * gap)
    return change, 0.05 * 10**c * _logistic(10 * (joint + 0.2 - t)) + 0.5 * gap
