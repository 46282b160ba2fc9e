"""A side's largest values, cut into bins, each with its events and its exposure.

Spacing j is the rise in log distance from rank j + 1 to rank j. While it lasts j values are at risk, and it
ends in an event unless the value of rank j is censored. Arrays here run outward from the threshold.
"""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
import scipy

from ..arrays import Floats, Ints
from ..data.sample import Sample
from .library import cell_of
from .prior import PRIOR
from .sides import Side

# The largest values are cut after so many events, about evenly in depth. The rest follow the cells.
_TOP_EVENTS = np.array([1, 2, 3, 5, 9, 16, 30])
# Rounding to a float ties values that are this close, so no spacing counts as less.
_RESOLUTION = 1e-12
_ROOT_OFFSET = 1e-4


@dataclass(frozen=True)
class Bins:
    """``ranks`` count the spacings beyond each edge. The bins from ``first_seen`` on enter the likelihood,
    and those from ``first_drawn`` on the curves.
    """

    ranks: Ints
    first_seen: int
    first_drawn: int
    depths: Floats  # of each value, on the side's own scale
    cells: Ints
    widths: Floats  # in depth, by Nelson and Aalen
    events: Floats
    # By bin and sample
    rises: Floats
    at_risk: Floats  # the exposure is this times the rise
    doubt: Floats  # the relative variance that ties, or a gap, add to any model's roughness
    surprises: Floats  # the slope over that of the neighbours

    @classmethod
    def of(cls, sample: Sample, side: Side) -> Self:
        last = side.values.shape[1] - 1
        ranks = np.arange(last, 0, -1)
        exact = sample.exact(side.name, ranks)
        events = exact.copy()
        events[:-1] -= exact[1:]
        depths = np.empty(last + 1)
        depths[0] = nominal_depth(sample, side.name, last) + np.log((side.count + 0.5) / (sample.n + 0.5))
        depths[1:] = events / ranks
        depths = depths.cumsum()

        cells = cell_of(depths[:-1])
        starts = np.zeros(last + 1, dtype=bool)
        starts[1:-1] = (cells[1:] != cells[:-1]) & (exact[1:] > 1.5 * _TOP_EVENTS[-1])
        starts[last - exact[::-1].searchsorted(_TOP_EVENTS, "right")] = True
        starts[[0, last - side.k, last - side.replaced, last]] = True
        edges = starts.nonzero()[0]
        first_seen, first_drawn = edges.searchsorted([last - side.k, last - side.replaced])
        sizes = edges[1:] - edges[:-1]
        events, inverses = np.add.reduceat([events, 1 / ranks], edges[:-1], axis=1)

        # Values inside the model's threshold may lie at or behind the origin, and have no spacings.
        distances = np.maximum(side.values[:, ::-1], side.values[:, [side.k]]) - side.survey.origin[:, None]
        spacings = np.log(distances[:, 1:] / distances[:, :-1]) + _RESOLUTION / ranks
        scaled = spacings * ranks
        # Without this offset the root would magnify the least difference between tied values.
        offset = _ROOT_OFFSET * scaled.mean(axis=1, keepdims=True)
        roots = np.sqrt(scaled + offset) - np.sqrt(offset)
        rises, exposures, roots = (
            np.add.reduceat(terms, edges[:-1], axis=1) for terms in (spacings, scaled, roots)
        )
        doubt, surprises = np.full_like(rises, np.inf), np.ones_like(rises)
        if side.k:
            seen = slice(first_seen, None)
            lumpiness = _lumpiness(sizes[seen], exposures[:, seen], roots[:, seen])
            least = PRIOR.least_spacing * (exposures[:, seen] / sizes[seen]).mean(axis=1, keepdims=True)
            rises, exposures = rises + least * inverses, exposures + least * sizes
            surprises[:, seen], misfit = _surprises(
                np.maximum(events[seen], 1), exposures[:, seen], lumpiness
            )
            doubt[:, seen] = lumpiness + misfit
        inner, outer = depths[edges[:-1]], depths[edges[1:]]
        inflation = sample.inflation(side.name, max(side.k, 1))
        return cls(
            ranks=last - edges,
            first_seen=int(first_seen),
            first_drawn=int(first_drawn),
            depths=depths,
            cells=cell_of((inner + outer) / 2),
            widths=outer - inner,
            events=events / inflation,
            rises=rises.T,
            at_risk=(exposures / rises / inflation).T,
            doubt=doubt.T,
            surprises=surprises.T,
        )


def nominal_depth(sample: Sample, side: str, k: int) -> float:
    """Return the expected value of -log P(X > the value of rank k + 1)."""
    raised = sample.share(side, k) * sample.n / k  # by censoring
    return float(np.log((sample.n + 0.5) / raised) - scipy.special.digamma(k + 1))


def _lumpiness(sizes: Ints, sums: Floats, roots: Floats) -> Floats:
    """Return the relative variance that ties add: a rise in a few steps is known to within about a step.

    Exponential spacings have (mean root)^2 / mean = pi/4, and ties lower that by their share.
    """
    near = _decay(len(sizes), PRIOR.tie_neighbours)
    distinct = 4 / np.pi * (roots @ near) ** 2 / ((sums @ near) * (sizes @ near))
    distinct = np.minimum(PRIOR.distinct_margin * distinct, 1)
    return np.asarray((1 - distinct) / (2 * (distinct * sizes) ** 2))


def _surprises(events: Floats, exposures: Floats, lumpiness: Floats) -> tuple[Floats, Floats]:
    """Return each bin's slope over its neighbours', and the relative variance of one far out of line."""
    worth = 1 / (1 / events + PRIOR.surprise_roughness**2)
    near = worth[:, None] * _decay(len(events), PRIOR.surprise_neighbours)
    np.fill_diagonal(near, 1e-9)
    logs = np.log(exposures / events)
    logs -= logs @ (near / near.sum(axis=0))
    ratios = np.exp(logs)
    loss = (ratios - 1 - logs) / (1 / worth + lumpiness)
    return ratios, (np.maximum(loss - PRIOR.surprise, 0) / PRIOR.surprise_range) ** 2


@cache
def _decay(count: int, factor: float) -> Floats:
    return np.asarray(factor ** np.abs(np.subtract.outer(range(count), range(count))))
