"""The default method's tail: quantile curves drawn from the posterior over the library of shapes.

The tail is cut into bins at ranks that fall geometrically. The rise of log(x + shift) over a bin is a sum
of nearly exponential spacings, so it is nearly gamma distributed, with a mean that the shape gives up to
one factor. Under the prior 1/factor that factor integrates out, and each shape gets its weight from two
sums over the bins.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from ..arrays import Floats, Ints, geometric_ranks
from . import shapes
from .stratified import normals, uniforms

DRAWS = 1000
_BIN_WIDTH = 1 / 3
_MOST_BINS = 80
_WIDTHS_BEYOND_SAMPLE = (0.7, 0.8, 1, 1.2, 1.5, 2, 3, 4, 6, 10)

# Half of the prior holds that the origin means nothing. A shift is named by the index of the Pareto law that
# would rise as the shifted data do over the first bins; each is tried with the first few shapes.
_SHIFTED_SHARE, _SHIFTED_SHAPES = 0.5, 256
_SHIFT_INDICES = np.concatenate([[0.003, 0.015], np.arange(0.04, 0.8, 0.04), np.geomspace(0.8, 2, 9)])
_SHIFT_PRIOR = np.gradient(_SHIFT_INDICES) / (0.15 + _SHIFT_INDICES)
_LOG_PRIOR = np.log(
    np.append(
        (1 - _SHIFTED_SHARE) / shapes.SIZE,
        _SHIFTED_SHARE * _SHIFT_PRIOR / _SHIFT_PRIOR.sum() / _SHIFTED_SHAPES,
    )
)


def _on_ladder(count: int) -> float:
    """Round to within 5%, so that samples of about one size share their bins."""
    return float(2 ** (round(8 * np.log2(count)) / 8))


def default_k(count: int) -> int:
    """Look at 65% of a side's values, and from a few thousand on at a share that falls as 1/sqrt(count)."""
    size = _on_ladder(count)
    return min(count - 1, int(min(0.65 * size, 31 * np.sqrt(size))))


@dataclass(frozen=True)
class Bins:
    """All that depends on the sizes alone. Bins run outward from the threshold; shapes are in rows."""

    ranks: Ints
    widths: Floats
    library: shapes.Shapes
    counts: Floats  # the number of exact exponential spacings that a bin is worth, given its roughness
    counts_over_slopes: Floats
    total_count: Floats
    log_constant: Floats
    trust: Floats  # the weight of a bin's own slope against the shape's
    scatter: Floats  # the relative error that is left in the blend


def bins_for(k: int, count: int) -> Bins:
    return _bins(k, max(_on_ladder(count), k + 1))


@lru_cache(maxsize=8)
def _bins(k: int, count: float) -> Bins:
    steps = int(np.ceil(np.log(k + 1) / _BIN_WIDTH))
    ranks = geometric_ranks(1, k + 1, steps + 1)[::-1]
    depths = np.log(count) - scipy.special.digamma(ranks)
    widths = np.diff(depths)
    edges = np.append(depths, depths[-1] + np.cumsum(_WIDTHS_BEYOND_SAMPLE))
    library = shapes.shapes_at(np.append((edges[:-1] + edges[1:]) / 2, np.inf))

    slopes, misfit = library.slopes[:, : len(widths)], library.roughness[:, : len(widths)] ** 2
    noise = np.diff(scipy.special.polygamma(1, ranks)) / widths**2
    counts = 1 / (noise + misfit)
    total = counts.sum(axis=1)
    log_constant = np.sum(counts * np.log(counts / slopes) - scipy.special.gammaln(counts), axis=1)
    return Bins(
        ranks=ranks,
        widths=widths,
        library=library,
        counts=counts,
        counts_over_slopes=counts / slopes,
        total_count=total,
        log_constant=log_constant + scipy.special.gammaln(total),
        trust=counts * misfit,
        scatter=np.sqrt(counts * misfit * noise),
    )


class Curves(NamedTuple):
    """Quantile curves beyond a threshold, one in each column, in units of the threshold.

    The shifted quantile begins at ``start``. Its log grows by ``rises`` over stretches of depth ``widths``,
    and after the last with slope ``gamma``.
    """

    start: Floats
    widths: Floats
    rises: Floats
    gamma: Floats


@cache
def _random_numbers() -> tuple[Floats, Floats]:
    return uniforms(DRAWS, 1, seed=3)[:, 0], normals(DRAWS, 1 + _MOST_BINS, seed=4).T.copy()


def draw_curves(excesses: Floats, bins: Bins) -> Curves:
    """``excesses`` holds value / threshold - 1 at the ranks of ``bins``."""
    reach = min(6, len(bins.widths))
    starts = np.append(1.0, excesses[reach] / np.expm1(bins.widths[:reach].sum() * _SHIFT_INDICES))
    shifted = starts[:, None] + excesses
    observed = np.log1p(np.diff(excesses) / shifted[:, :-1]) / bins.widths
    shift, shape, sums = _pick_models(observed, shifted, bins)

    # The factor is inverse gamma, here by Wilson and Hilferty's cube.
    normal, total, count = _random_numbers()[1], bins.total_count[shape], len(bins.widths)
    root = np.maximum(1 - 1 / (9 * total) + normal[0] / np.sqrt(9 * total), 0.01)
    slopes = _columns(bins.library.slopes, shape)
    slopes *= sums / (total * root**3)
    inside, seen = slopes[:count], _columns(observed, shift)
    inside += _columns(bins.trust, shape) * (seen - inside)
    inside *= np.exp(_columns(bins.scatter, shape) * normal[1 : count + 1])

    # The values at the bins' edges are known; it is their probabilities that are uncertain.
    widths = np.repeat(np.append(bins.widths, _WIDTHS_BEYOND_SAMPLE)[:, None], DRAWS, axis=1)
    widths[:count] *= seen / inside
    return Curves(starts[shift], widths, widths * slopes[:-1], slopes[-1])


def _columns(table: Floats, rows: Ints) -> Floats:
    """Return the chosen rows as columns, laid out so that sums down the columns are quick."""
    return np.ascontiguousarray(table.take(rows, axis=0).T)


def _pick_models(observed: Floats, shifted: Floats, bins: Bins) -> tuple[Ints, Ints, Floats]:
    """Draw pairs of a shift and a shape by their posterior weights, each with its sum of scaled slopes."""
    logs = np.log(observed)
    # The second term turns a density of the slopes into one of the data, so that shifts can be compared.
    by_shift = _LOG_PRIOR - np.sum(logs + np.log(shifted[:, 1:]), axis=1)

    def weigh(shifts: slice, used: int) -> tuple[Floats, Floats]:
        sums, total = observed[shifts] @ bins.counts_over_slopes[:used].T, bins.total_count[:used]
        log_weight = logs[shifts] @ bins.counts[:used].T - total * np.log(sums) + bins.log_constant[:used]
        gamma = sums * (bins.library.heaviness[:used] / total)
        log_weight += by_shift[shifts, None] + _log_prior_of_index(gamma)
        # A turn to an infinite mean needs more evidence than a tail that is that heavy all along.
        log_weight -= bins.library.turns_up[:used] * np.clip(7 * (gamma - 0.77), 0, 3)
        return sums.ravel(), log_weight.ravel()

    blocks = weigh(slice(0, 1), shapes.SIZE), weigh(slice(1, None), _SHIFTED_SHAPES)
    sums, log_weight = np.concatenate(blocks, axis=1)
    cumulative = np.cumsum(np.exp(np.fmax(log_weight - np.nanmax(log_weight), -50)))
    picked = np.searchsorted(cumulative, _random_numbers()[0] * cumulative[-1])
    shift, shape = np.divmod(picked - shapes.SIZE, _SHIFTED_SHAPES)
    return np.maximum(shift + 1, 0), np.where(shift < 0, picked, shape), sums[picked]


def _log_prior_of_index(gamma: Floats) -> Floats:
    """Tilt the prior 1/gamma towards the range that this package is for. Light tails are left as they are.

    An index up to 0.15 counts 2.6 times less than one from 0.6 to 0.75, and one from 1.1 up 4.5 times less.
    """
    return np.interp(gamma, [0, 1e-9, 0.15, 0.3, 0.6, 0.75, 1.1], [0, -0.97, -0.97, -0.49, 0, 0, -1.5])
