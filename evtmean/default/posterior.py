"""The weight of each model of the library, given a side's bins.

A bin's exposure is gamma distributed, with a mean that the model gives up to one factor. That factor has an
inverse gamma prior and integrates out, so each model's weight comes from two sums over the bins.
"""

from typing import NamedTuple, Self, TypeVar

import numpy as np
import scipy
from numpy.typing import NDArray

from ..arrays import Floats, Ints
from .bins import Bins
from .library import BLOCK, library
from .prior import PRIOR
from .stratified import DRAWS, Numbers, Singles, gamma_over_mean

_RUN = 32  # a power of 2 that divides BLOCK
_Float = TypeVar("_Float", np.float32, np.float64)


class Picks(NamedTuple):
    """By sample and draw: the model, its setting, and the factor on its slopes."""

    models: Ints
    settings: Ints
    factors: Singles
    shifts: Floats  # over the threshold, by sample and setting


class Posterior(NamedTuple):
    """A model's factor is its ``scales`` over a gamma variable of mean 1, worth its setting's ``events``.

    The first two arrays are by sample and model, and the others by sample and setting.
    """

    log_weights: Singles
    scales: Singles
    events: Floats
    shifts: Floats

    @classmethod
    def of(cls, bins: Bins) -> Self:
        """Arrays here are by bin, sample and setting."""
        models, seen = library(), slice(bins.first_seen, None)
        cells, events, rises = bins.cells[seen], bins.events[seen, None, None], bins.rises[seen, :, None]
        edges = np.concatenate([np.zeros((1, *rises.shape[1:])), rises.cumsum(axis=0)])
        starts, log_prior_of_start = _starts(rises, bins.widths[seen], cells)
        shifted = starts + np.expm1(edges)
        exposures = (
            np.log1p(np.exp(edges[:-1]) * np.expm1(rises) / shifted[:-1]) * bins.at_risk[seen, :, None]
        )

        # Roughness and doubt make a bin worth fewer events.
        worth = 1 / (1 + events * (models.misfit[cells, None] + bins.doubt[seen, :, None]))
        counts, sums = events * worth, exposures * worth
        # The last term makes it a density of the values, so that shifts can be compared.
        by_bin = counts * np.log(sums) - scipy.special.gammaln(counts) - np.log(exposures * shifted[1:])
        total = counts.sum(axis=0) + PRIOR.factor_events
        common = by_bin[bins.events[seen] > 0].sum(axis=0) + log_prior_of_start
        common += scipy.special.gammaln(total) - total * np.log(total)

        def by_block(values: Floats) -> Singles:
            return values[:, models.setting, None].astype(np.float32)

        scales = _weighted_sums(sums / total, cells, models.inverse_slopes)
        scales += by_block(PRIOR.factor_events / total)
        log_weights = np.log(scales)
        log_weights *= by_block(-total)
        log_weights -= _weighted_sums(counts, cells, models.log_slopes)
        log_weights += by_block(common - common.max(axis=1, keepdims=True)) + models.log_prior[:, None]
        return cls(log_weights.reshape(len(total), -1), scales.reshape(len(total), -1), total, starts - 1)

    def pick(self, numbers: Numbers) -> Picks:
        """Draw a run of models that extrapolate alike, and then one of the run.

        In two steps, a small change in the weights changes few of the draws, and those only a little.
        """
        order = library().order.reshape(-1, _RUN)
        weights = self.log_weights.take(order.T, axis=1)
        weights -= weights.max(axis=(1, 2), keepdims=True)
        sums = np.exp(np.fmax(weights, -20, out=weights), out=weights)
        for place in range(1, _RUN):  # several times faster than cumsum
            sums[:, place] += sums[:, place - 1]
        ends = sums[:, -1].cumsum(axis=1, dtype=float)
        counts = np.diff(np.rint(ends * (DRAWS / ends[:, -1:])).astype(int), prepend=0)
        runs = np.repeat(np.arange(counts.size) % len(order), counts.ravel()).reshape(-1, DRAWS)
        places = _first_reaching(sums, runs, numbers.in_run * by_row(sums[:, -1], runs))
        models = order.T.take(places).take(numbers.stratum, axis=1)
        settings = library().setting.take(models // BLOCK)
        events = by_row(self.events.astype(np.float32), settings)
        factors = by_row(self.scales, models) / gamma_over_mean(events, numbers.factor)
        return Picks(models, settings, factors, self.shifts)


def _first_reaching(sums: Singles, runs: Ints, targets: Singles) -> Ints:
    """Return where each run's rising sums reach the target, as flat places in a sample's, by bisection."""
    starts = np.arange(0, sums.size, sums[0].size)[:, None]
    places, step, row = starts + runs, _RUN, sums.shape[2]
    while step := step // 2:
        places += step * row * (sums.ravel()[(step - 1) * row :].take(places) < targets)
    return places - starts


def by_row(table: NDArray[_Float], places: Ints) -> NDArray[_Float]:
    """Return the entries at ``places`` along the last axis, for each row of the axis before it."""
    *others, rows, columns = table.shape
    places = places + np.arange(0, rows * columns, columns)[:, None]
    return table.reshape(*others, -1).take(places, axis=-1, mode="wrap")  # the mode that checks least


def _weighted_sums(weights: Floats, cells: Ints, table: Floats) -> Singles:
    """Return the sum over the bins of each model's entry in ``table``, by sample, block and model.

    It is summed in double precision and then rounded, so that it is the same alone and in a batch.
    """
    used = slice(cells[0], cells[-1] + 1) if len(cells) else slice(0, 0)
    by_cell = weights.T @ (1.0 * (cells[:, None] == np.arange(used.start, used.stop)))
    sums: Floats = by_cell[library().setting] @ table[:, used]
    return sums.transpose(1, 0, 2).astype(np.float32, order="C")


def _starts(rises: Floats, widths: Floats, cells: Ints) -> tuple[Floats, Floats]:
    """Return each setting's (threshold + shift) / threshold, and the log of its prior density.

    A shifted one takes the shift under which the data rise over the first bins as its models do.
    """
    used = np.minimum(np.maximum(PRIOR.shift_depth - widths.cumsum() + widths, 0), widths)
    seen = np.fmax(used / widths, 0) @ rises[..., 0]
    expected = used @ library().typical_slopes[cells]
    starts = np.where(expected > 0, np.expm1(seen)[:, None] / np.expm1(expected), 1.0)
    density = 1 / (np.pi * PRIOR.shift_scale * (1 + (np.log(starts) / PRIOR.shift_scale) ** 2))
    return starts, np.log(density) * (expected > 0)
