"""The censored likelihood of Peng and Qi, and the search for its maxima.

The excess ratios y have survival function (1 - w) y^-a + w y^-b with b > a. The search works on
log excesses scaled to mean 1, in the parameters (log a, log b, w).
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats

# A maximum counts only if rho = 1 - b/a lies in this range. Towards 0 the two terms merge; towards
# -infinity the second fits the few values next to the threshold, and with a tie there it has no bound.
RHO_RANGE = (-20.0, -0.05)
_GROUPS = 400


class Maximum(NamedTuple):
    parameters: Floats
    covariance: Floats
    log_likelihood: float


def highest_maximum(excesses: Floats, rho: float | None) -> Maximum | None:
    """Return the highest local maximum inside the admissible region, or None if there is none."""
    ratios = 1 + np.geomspace(-RHO_RANGE[1], -RHO_RANGE[0], 48) if rho is None else np.array([1 - rho])
    # With rho fixed, log a and log b move together.
    free = np.eye(3) if rho is None else np.array([[1.0, 0], [1, 0], [0, 1]])
    found = [
        _climb(start, excesses, free) for start in _starts(*grouped(excesses, np.ones(len(excesses))), ratios)
    ]
    inside = [peak for peak in found if peak and (rho is not None or _rho_is_in_range(peak.parameters))]
    return max(inside, key=lambda peak: peak.log_likelihood, default=None)


def _rho_is_in_range(parameters: Floats, slack: float = 1.0) -> bool:
    return bool(RHO_RANGE[0] * slack < -np.expm1(parameters[1] - parameters[0]) < RHO_RANGE[1] / slack)


def grouped(excesses: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return group means and weights, finest at both ends, so that the scan's cost is bounded."""
    size = len(excesses)
    if size <= _GROUPS:
        return excesses, weights
    half = np.geomspace(1, size / 2, _GROUPS // 2).astype(int)
    starts = np.unique(np.concatenate([[0], half, size - half]))
    totals = np.add.reduceat(weights, starts)
    return np.add.reduceat(excesses * weights, starts) / totals, totals


def _starts(excesses: Floats, counts: Floats, ratios: Floats) -> list[Floats]:
    """Scan the surface that holds every stationary point: the fitted mean excess equals the observed."""
    ratio = ratios[:, None]
    # w runs from where the density vanishes at the threshold to 1, finely near both ends and near 0.
    ends = (1 - np.cos(np.linspace(0.04, np.pi - 0.04, 24))) / 2
    weight = np.concatenate(
        [-ends[::-1] / (ratio - 1), np.broadcast_to(ends, (len(ratios), len(ends)))], axis=1
    )
    a = 1 - weight + weight / ratio
    mixture = (1 - weight)[..., None] + (weight * ratio)[..., None] * np.exp(
        -(a * (ratio - 1))[..., None] * excesses
    )
    heights = np.log(mixture) @ counts / counts.sum() + np.log(a) - a

    padded = np.pad(heights, 1, constant_values=-np.inf)
    on_ridge = (heights >= padded[1:-1, :-2]) & (heights >= padded[1:-1, 2:])
    # A ridge's height by a parabola, or the grid's coarseness would hide its shallow peaks.
    before, after = padded[1:-1, :-2], padded[1:-1, 2:]
    lift = np.nan_to_num((after - before) ** 2 / (8 * (2 * heights - before - after)), posinf=0.0)
    crests = np.pad(np.where(on_ridge, heights + lift, heights), ((1, 1), (2, 2)), constant_values=-np.inf)
    around = np.lib.stride_tricks.sliding_window_view(crests, (3, 5)).max(axis=(2, 3))
    rows, columns = np.nonzero(on_ridge & (crests[1:-1, 2:-2] >= around))
    return [
        np.array([np.log(a[i, j]), np.log(a[i, j] * ratios[i]), weight[i, j]])
        for i, j in zip(rows, columns, strict=True)
    ]


def _derivatives(parameters: Floats, excesses: Floats) -> tuple[float, Floats, Floats] | None:
    """Return the log likelihood, its gradient and the information; None where there is no density."""
    a, b, weight = np.exp(parameters[0]), np.exp(parameters[1]), parameters[2]
    if not (b > a and weight < 1 and (1 - weight) * a + weight * b > 0):
        return None
    relative = b / a * np.exp((a - b) * excesses)
    mixture = 1 - weight + weight * relative
    first, second = 1 / mixture, relative / mixture
    slope_a, slope_b = 1 - a * excesses, 1 - b * excesses
    scores = np.array([(1 - weight) * first * slope_a, weight * second * slope_b, second - first])
    by_a, by_b = -first @ slope_a, second @ slope_b
    curvature = np.array(
        [
            [(1 - weight) * first @ (slope_a**2 - a * excesses), 0, by_a],
            [0, weight * second @ (slope_b**2 - b * excesses), by_b],
            [by_a, by_b, 0],
        ]
    )
    height = np.sum(np.log(a * mixture) - a * excesses)
    return float(height), scores.sum(axis=1), scores @ scores.T - curvature


def _climb(parameters: Floats, excesses: Floats, free: Floats) -> Maximum | None:
    """Newton's method in the directions ``free``, kept uphill; None if it runs to an edge."""
    here = _derivatives(parameters, excesses)
    for _ in range(80):
        if here is None or (free.shape[1] == 3 and not _rho_is_in_range(parameters, slack=1.5)):
            return None
        height, gradient, information = here
        if not np.isfinite(information).all():
            return None
        values, vectors = np.linalg.eigh(free.T @ information @ free)
        directions = free @ vectors
        inverse = directions / np.maximum(np.abs(values), 1e-300) @ directions.T
        step = inverse @ gradient
        size = np.abs(step / [1, 1, 1 + abs(parameters[2])]).max()
        if size < 1e-9:
            return Maximum(parameters + step, inverse, height) if values[0] > 0 else None
        step *= min(1, 0.3 / size)
        for _ in range(12):
            here = _derivatives(parameters + step, excesses)
            if here and here[0] >= height - 1e-13 * len(excesses):
                break
            step /= 2
        else:
            return None
        parameters = parameters + step
    return None
