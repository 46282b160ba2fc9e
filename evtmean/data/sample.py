"""A checked sample, ordered only as far as an estimator needs."""

from typing import Any, Self

import numpy as np

from ..arrays import Floats, Numbers
from ..errors import InputError
from ..notes import Notes
from ..options import one_of
from .inputs import as_column

MIN_SIZE = 5
NAN_POLICIES = ("raise", "omit", "propagate")
# Leaves room to sum and to extrapolate without overflow.
_LARGEST = 1e290


class Sample:
    """Finite values along the last axis; leading axes hold a batch of samples of one size."""

    def __init__(self, values: Floats, name: str = "x") -> None:
        self.values = values
        self.n: int = values.shape[-1]
        self._sorted: Floats | None = None
        if self.n < MIN_SIZE:
            size = f"is too small: it has {self.n} value(s)" if self.n else "is empty"
            raise InputError(f"{name} {size}, and at least {MIN_SIZE} are needed.")
        self.lowest: Numbers = values.min(axis=-1)
        self.highest: Numbers = values.max(axis=-1)
        self.magnitude: Numbers = np.maximum(self.highest, -self.lowest)
        if not (self.magnitude <= _LARGEST).all():
            raise _unusable(values, name)
        if (self.lowest == self.highest).any():
            raise InputError(f"{name} is constant: all its values are equal, so it has no tail to estimate.")

    @classmethod
    def of(cls, x: Any, nan_policy: str, notes: Notes) -> Self:
        """Check one sample for a function whose result has no missing form."""
        one_of(nan_policy, "nan_policy", NAN_POLICIES[:2])
        values = as_column(x)
        return cls(without_missing(values, notes) if nan_policy == "omit" else values)

    @property
    def is_batch(self) -> bool:
        return self.values.ndim > 1

    @property
    def sorted(self) -> Floats:
        if self._sorted is None:
            self._sorted = np.sort(self.values, axis=-1)
        return self._sorted

    def count(self, side: str) -> Numbers:
        """Count the values that can lie in a tail: positive for the right, negative for the left."""
        near, far = (self.lowest, self.highest) if side == "right" else (-self.highest, -self.lowest)
        if (near > 0).all():
            return np.full(near.shape, self.n)[()]
        if (far <= 0).all():
            return np.zeros(near.shape, dtype=int)[()]
        return np.count_nonzero(self.values > 0 if side == "right" else self.values < 0, axis=-1)

    def largest(self, side: str, count: int) -> Floats:
        """Return a tail's ``count`` most extreme values, largest first; the left tail's are negated."""
        # Selecting is faster than sorting only for a small share of a long sample.
        select = self._sorted is None and self.n > 5000 and count < self.n // 3
        if side == "right":
            cut = self.n - count
            top = np.sort(np.partition(self.values, cut)[..., cut:]) if select else self.sorted[..., cut:]
            return top[..., ::-1]
        if select:
            return -np.sort(np.partition(self.values, count - 1)[..., :count])
        return -self.sorted[..., :count]


def without_missing(values: Floats, notes: Notes) -> Floats:
    missing = np.isnan(values)
    count = np.count_nonzero(missing)
    if not count:
        return values
    notes.tell("omitted", f"{count} missing value(s) (NaN) of {values.size} were omitted.")
    return values[~missing]


def _unusable(values: Floats, name: str) -> InputError:
    if missing := np.count_nonzero(np.isnan(values)):
        return InputError(
            f"{name} has {missing} missing value(s) (NaN) among {values.size}. "
            "Remove them, or pass nan_policy='omit'."
        )
    if infinite := np.count_nonzero(np.isinf(values)):
        return InputError(f"{name} has {infinite} infinite value(s). Remove or correct them.")
    return InputError(f"{name} has values beyond {_LARGEST:g}, too large to compute with. Use a larger unit.")
