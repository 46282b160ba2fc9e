"""Pairs (x, y) that are seen only when x <= y."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from .observed import Observed, plain_law

_MOST_DRAWS_PER_PAIR = 1000


@dataclass(frozen=True)
class Truncated(Observed):
    """X from ``law``, observed with an independent Y from the law ``by`` only when X <= Y.

    ``x, y = law.sample(n)`` gives n observed pairs. gamma, rho, the quantiles and the measures are those of
    the untruncated X, which an estimator should recover.

    Attributes
    ----------
    observed_gamma : float
        The index of the observed x, gamma1 gamma2 / (gamma1 + gamma2), which Hill's estimator finds.
    """

    by: Any

    def __post_init__(self) -> None:
        if isinstance(self.law, Truncated) or isinstance(self.by, Truncated):
            raise InputError("A truncated law cannot be truncated again. Pass two laws of single values.")
        super().__post_init__()
        self._set(by=plain_law(self.by))

    @property
    def observed_gamma(self) -> float:
        return float(self.gamma * self.by.gamma / (self.gamma + self.by.gamma))

    def _draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        wanted = math.prod(shape)
        kept, count = [], 0
        for _ in range(_MOST_DRAWS_PER_PAIR):
            pairs = np.stack([law._draw((max(wanted, 100),), rng) for law in (self.law, self.by)])
            kept.append(pairs[:, pairs[0] <= pairs[1]])
            count += kept[-1].shape[1]
            if count >= wanted:
                return np.hstack(kept)[:, :wanted].reshape(2, *shape)
        raise InputError(
            f"{self} hides nearly every pair: fewer than 1 in {_MOST_DRAWS_PER_PAIR} have x <= y. Choose a "
            "law for y with larger values."
        )
