"""The weight of each model of the library, given a side's bins.

A bin's exposure is gamma distributed, with a mean that the model gives up to one factor. That factor has an
inverse gamma prior and integrates out, so each model's weight comes from two sums over the bins.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import scipy

from ..arrays import Floats, Ints
from .bins import Bins
from .library import BLOCK, library
from .prior import PRIOR
from .stratified import DRAWS, Numbers, gamma_over_mean, uniform_scores

_STRATA = uniform_scores(DRAWS)


class Picks(NamedTuple):
    """For each draw: its model, the factor on that model's slopes, and the shift, over the threshold."""

    models: Ints
    factors: Floats
    shifts: Floats


@dataclass(frozen=True)
class Posterior:
    """A model's factor is ``scales`` over a gamma variable, whose shape ``events`` is that of its block."""

    log_likelihood: Floats
    scales: Floats
    events: Floats
    shifts: Floats

    @classmethod
    def of(cls, bins: Bins) -> Self:
        """Arrays have the bins in rows and the blocks in columns."""
        models, seen = library(), slice(bins.first_seen, None)
        cells, events = bins.cells[seen], bins.events[seen, None]
        if not len(cells):
            prior_events = np.full(len(models.shifted), PRIOR.factor_events)
            flat = np.zeros(len(models.kind))
            return cls(flat, flat + PRIOR.factor_events, prior_events, np.zeros_like(prior_events))

        excesses = np.expm1(np.concatenate([[0.0], bins.rises[seen].cumsum()]))
        starts, log_prior_of_start = _starts(excesses, bins.widths[seen], cells)
        shifted = starts + excesses[:, None]
        gaps = (excesses[:-1] + 1) * np.expm1(bins.rises[seen])
        exposures = np.log1p(gaps[:, None] / shifted[:-1]) * bins.at_risk[seen, None]

        # Roughness and ties make a bin worth fewer events.
        worth = 1 / (1 + events * (models.misfit[cells] + bins.lumpiness[seen, None]))
        counts, sums = events * worth, exposures * worth
        # The last term makes it a density of the values, so that shifts can be compared.
        by_bin = counts * np.log(sums) - scipy.special.gammaln(counts) - np.log(exposures * shifted[1:])
        total = counts.sum(axis=0) + PRIOR.factor_events
        by_block = by_bin.sum(axis=0, where=events > 0) + scipy.special.gammaln(total) + log_prior_of_start

        used = slice(cells[0], cells[-1] + 1)
        in_cell = 1.0 * (cells[:, None] == np.arange(used.start, used.stop))
        scales = ((sums.T @ in_cell)[:, None] @ models.inverse_slopes[:, used])[:, 0] + PRIOR.factor_events
        logs = ((counts.T @ in_cell)[:, None] @ models.log_slopes[:, used])[:, 0]
        log_likelihood = by_block[:, None] - logs - total[:, None] * np.log(scales)
        return cls(log_likelihood.ravel(), scales.ravel(), total, starts - 1)

    def pick(self, numbers: Numbers) -> Picks:
        """Draw by strata, along an order in which a small change of the weights makes a small difference."""
        order = library().order
        logs = (self.log_likelihood + library().log_prior).take(order)
        weights = np.exp(np.fmax(logs - np.fmax.reduce(logs), -50).astype(np.float32))
        cumulative = weights.astype(float).cumsum()
        models = order[cumulative.searchsorted(_STRATA * cumulative[-1])][numbers.model]
        blocks = models // BLOCK
        events = self.events[blocks]
        factors = self.scales[models] / (events * gamma_over_mean(events, numbers.factor))
        return Picks(models, factors, self.shifts[blocks])


def _starts(excesses: Floats, widths: Floats, cells: Ints) -> tuple[Floats, Floats]:
    """Return each block's (threshold + shift) / threshold, and the log of its prior density.

    A shifted block takes the shift under which the data rise over the first bins as its models do.
    """
    models = library()
    depths = widths.cumsum()
    reach = min(max(PRIOR.shift_depth, depths[0]), depths[-1])
    used = np.minimum(np.maximum(reach - depths + widths, 0), widths)
    excess = np.expm1(np.interp(reach, depths, np.log1p(excesses[1:])))
    rises = np.maximum(used @ models.typical_slopes[cells], 1e-9)
    starts = np.where(models.shifted, excess / np.expm1(rises), 1.0)
    density = 1 / (np.pi * PRIOR.shift_scale * (1 + (np.log(starts) / PRIOR.shift_scale) ** 2))
    return starts, np.log(density) * models.shifted
