"""The default method: one fit of a sample or a batch, from which any measure is read.

It is this package's own. The manual's page on the default method gives its equations and its coverage.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Ints
from ..batch import Outcome, rejoin
from ..data.sample import Sample
from ..errors import InputError
from ..measures.weights import Weight
from ..notes import Notes
from .group import Group
from .remarks import Remarks, on_tail
from .sides import Side, Survey, survey

# So many samples go through each step together: enough to share its overhead, and few enough for the cache.
_GROUP = 36


@dataclass(frozen=True)
class Fit:
    """``groups`` hold the samples of a batch, each with their places in it."""

    shape: tuple[int, ...]
    groups: list[tuple[Ints, Group]]

    @classmethod
    def of(cls, sample: Sample, k: Mapping[str, int | str] | None, tail: str, notes: Notes) -> Self:
        """Fit the sides that ``tail`` names, looking at ``k`` values of each."""
        shape, surveys = sample.lowest.shape, survey(sample, tail, has_k=bool(k))
        said, groups = Remarks(shape, notes), []
        for rows in _alike(surveys, sample.lowest.size):
            part = sample
            if shape:
                part = Sample(
                    sample.values.reshape(-1, sample.n)[rows], bound=sample.bound, known=sample.known
                )
            modelled = {name: each.of_rows(rows) for name, each in surveys.items() if each.size[rows[0]]}
            group = Group.of(part, [Side.of(part, name, each, k, notes) for name, each in modelled.items()])
            for drawn in (group.afresh() if shape else group).tails.values():
                on_tail(drawn, said.about(rows))
            groups.append((rows, group))
        said.record()
        return cls(shape, groups)

    def outcome(self, weight: Weight, quantity: str, notes: Notes) -> Outcome:
        """Return the integral of the quantile function against ``weight``."""
        return self._answer(lambda group, said: group.integral(weight, quantity, said), notes)

    def layer_outcome(self, low: float, high: float, quantity: str, notes: Notes) -> Outcome:
        """Return the mean of min(max(X, low), high) - low."""
        return self._answer(lambda group, said: group.layer(low, high, quantity, said), notes)

    def exceedance(self, level: float, notes: Notes) -> Outcome:
        """Return P(X > level)."""
        return self._answer(lambda group, said: group.exceedance(level, said), notes)

    def index(self, side: str, notes: Notes) -> Outcome:
        """Return the tail index, with the probabilities of an infinite variance and mean."""
        if not all(side in group.tails for _, group in self.groups):
            raise InputError(
                f"x has no {side} tail: half its values or more are equal to its most extreme one."
            )
        return self._answer(lambda group, _: group.index(side), notes)

    def _answer(self, question: Callable[[Group, Remarks], Outcome], notes: Notes) -> Outcome:
        said = Remarks(self.shape, notes)
        outcomes = [question(g.afresh() if self.shape else g, said.about(rows)) for rows, g in self.groups]
        said.record()
        return rejoin(outcomes, [rows for rows, _ in self.groups], self.shape) if self.shape else outcomes[0]


def _alike(surveys: Mapping[str, Survey], size: int) -> Iterator[Ints]:
    """Yield the places of a few samples at a time whose sides take the same steps."""
    keys = np.array([np.zeros(size), *(2 * each.size + each.is_cut for each in surveys.values())])
    order = np.lexsort(keys)
    for alike in np.split(order, (keys[:, order[1:]] != keys[:, order[:-1]]).any(axis=0).nonzero()[0] + 1):
        yield from (alike[start : start + _GROUP] for start in range(0, len(alike), _GROUP))
