"""The ordered values that statistics are computed from, and what the two ways to compute them share."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import scipy
import sympy as sp

from evtmean.arrays import Floats, Numbers

from ..engine.statistics import AtLevel, BodySum, LevelIntegral, SampleMean, WeightedBody
from ..engine.symbols import Expr, fraction, k, t, u
from .compiling import plain_value

# The symbols that the limits of unknowns may keep on data.
PILOTS = ("gamma", "rho", "U", "tail_scale", "A")


@dataclass(frozen=True)
class Ranked:
    """The largest of ``n`` values, in falling order along the last axis; leading axes hold a batch.

    Attributes
    ----------
    blocks
        If given, each value stands for the middle of a block of ranks, and these are the blocks' last ranks.
    observed
        If given, 1 for an exact value and 0 for a censored one.
    masses
        If given, each value's probability, up to a factor.
    """

    n: int
    values: Floats
    blocks: Floats | None = None
    observed: Floats | None = None
    masses: Floats | None = None

    @cached_property
    def ranks(self) -> Floats:
        return np.arange(1.0, self.values.shape[-1] + 1) if self.blocks is None else self.blocks

    @cached_property
    def sizes(self) -> Floats:
        """The number of ranks that each value stands for."""
        return np.ones(self.values.shape[-1]) if self.blocks is None else np.diff(self.blocks, prepend=0.0)

    @cached_property
    def gaps(self) -> Floats:
        """The logarithm of each value over the next."""
        ratios = self.values[..., :-1] / self.values[..., 1:]
        return np.log(ratios, out=ratios)

    def above(self, count: Numbers) -> Numbers:
        """Return the position of the value with ``count`` ranks above it."""
        return count if self.blocks is None else np.searchsorted(self.blocks, count, "right")

    def sample(self, at: tuple[int, ...]) -> Self:
        """Return one sample of a batch."""
        observed, masses = (None if each is None else each[at] for each in (self.observed, self.masses))
        return replace(self, values=self.values[at], observed=observed, masses=masses)


def whole_part(rank: Numbers) -> Numbers:
    """0.29 times 100 is 29, though not in floating point."""
    return np.floor(np.nan_to_num(rank, nan=-1).clip(-1, 2.0**62) * (1 + 1e-14)).astype(np.int64)


def is_whole(expression: Expr) -> bool:
    """Whether an expression needs the values below the threshold, all of them."""
    return bool(expression.has(BodySum, WeightedBody, SampleMean))


def levels(expression: Expr) -> set[Expr]:
    """Return the multiples of k at which statistics are taken; of an integral, those at its ends."""
    inner = {sp.S.One}.union(*map(levels, expression.args))
    if isinstance(expression, AtLevel):
        level = expression.args[1]
        return {level * each.xreplace({k: level * k, fraction: level * fraction}) for each in inner}
    if isinstance(expression, LevelIntegral):
        ends = {each.xreplace({t: end}) for each in inner for end in expression.args[1:]}
        return {1 / fraction if each.has(sp.zoo, sp.nan) else each for each in ends}
    return inner


def reach(expression: Expr, top: Numbers, n: int, known: Mapping[Expr, Numbers]) -> int:
    """Return the largest number of top values that a statistic takes, when k is ``top``."""
    if not expression.has(AtLevel):
        return int(np.max(top))
    known = {**known, k: top, fraction: top / n}
    ranks = (whole_part(plain_value(each, known) * top) for each in {sp.S.One, *levels(expression)})
    return max(int(np.max(each)) for each in ranks)


def body_weights(statistic: Expr, ranked: Ranked, known: Mapping[Expr, Numbers]) -> Floats:
    """Return the integral of a body sum's weight over each value's share. That of the first is not needed."""
    if statistic == BodySum(1):
        return ranked.sizes / ranked.n
    edges = ranked.ranks / ranked.n
    if isinstance(statistic, BodySum):
        return np.diff(np.asarray(edges ** plain_value(statistic.args[0], known)), prepend=0)

    def weight(at: Numbers) -> Numbers:
        return plain_value(statistic.args[0], {**known, u: at}) + 0 * at

    middles, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    at_edges, offset = weight(edges), widths / (2 * np.sqrt(3))
    simpson = widths * (at_edges[..., 1:] + 4 * weight(middles) + at_edges[..., :-1]) / 6
    cells = widths * (weight(middles - offset) + weight(middles + offset)) / 2
    # Where two rules differ, the weight has a step or a pole.
    for *row, at in np.argwhere(~(np.abs(cells - simpson) <= 1e-8 * np.abs(cells))):
        cells[*row, at] = scipy.integrate.quad(
            lambda x, row=row: np.atleast_1d(weight(x))[*row, 0],
            edges[at],
            edges[at + 1],
            epsabs=0,
            full_output=1,
        )[0]
    return np.insert(np.asarray(cells), 0, 0.0, axis=-1)
