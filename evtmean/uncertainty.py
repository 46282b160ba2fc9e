"""Standard errors and confidence limits, kept so that any level can be asked for later."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from .arrays import Numbers, Reals
from .errors import InputError

INTERVAL_METHODS = ("skewed", "normal", "asymptotic")
Limits = tuple[Numbers, Numbers]


class Uncertainty(Protocol):
    @property
    def standard_error(self) -> Numbers: ...

    def limits(self, level: float, method: str) -> Limits: ...


def normal_quantile(level: float) -> float:
    """Return z such that a standard normal lies in (-z, z) with probability ``level``."""
    return -NormalDist().inv_cdf((1 - level) / 2)


def normal_limits(estimate: Reals, error: Reals, level: float) -> Limits:
    reach = normal_quantile(level) * error
    unbounded = np.isinf(reach)
    return np.where(unbounded, -np.inf, estimate - reach), np.where(unbounded, np.inf, estimate + reach)


def skewed_limits(estimate: Reals, error: Reals, scale: Reals, level: float) -> Limits:
    """Limits for an index whose error grows in proportion to it: normal on the log scale of ``scale``."""
    reach = normal_quantile(level) * np.where(scale > 0, error / scale, 0.0)
    return estimate + scale * np.expm1(-reach), estimate + scale * np.expm1(reach)


def around(estimate: Reals, low: Reals, high: Reals) -> Limits:
    """Widen the limits, where needed, to hold the estimate."""
    return np.minimum(low, estimate), np.maximum(high, estimate)


def unseen_share(size: float, level: float) -> float:
    """Return the upper limit for a share of the law in which none of ``size`` values fell."""
    return -math.expm1(math.log((1 - level) / 2) / size)


def root_sum_of_squares(values: Iterable[Reals]) -> Reals:
    total: Reals = np.float64(0)
    for value in values:
        total = np.hypot(total, value)
    return total


def no_asymptotic_interval(what: str) -> InputError:
    return InputError(f"method='asymptotic' is not available for {what}. Use 'skewed' or 'normal'.")


class Spread:
    """One estimate's own uncertainty. A subclass gives ``standard_error`` and the `skewed` limits."""

    # What a refusal of the asymptotic interval names.
    subject = "this method"

    if TYPE_CHECKING:

        @property
        def estimate(self) -> Numbers: ...

        @property
        def standard_error(self) -> Numbers: ...

    def skewed(self, level: float) -> Limits:
        raise NotImplementedError

    def asymptotic_error(self) -> Numbers:
        raise no_asymptotic_interval(self.subject)

    def limits(self, level: float, method: str) -> Limits:
        if method == "skewed":
            return self.skewed(level)
        error = self.standard_error if method == "normal" else self.asymptotic_error()
        return normal_limits(self.estimate, error, level)


@dataclass(frozen=True)
class NormalError(Spread):
    """A normal error. With a ``scale`` it grows in proportion to that, and ``asymptotic`` is the papers'."""

    estimate: Reals
    standard_error: Reals
    scale: Reals | None = None
    asymptotic: Reals | None = None

    def skewed(self, level: float) -> Limits:
        if self.scale is None:
            return normal_limits(self.estimate, self.standard_error, level)
        low, high = skewed_limits(self.estimate, self.standard_error, self.scale, level)
        unknown = np.isinf(self.estimate)
        return np.where(unknown, -np.inf, low), np.where(unknown, np.inf, high)

    def asymptotic_error(self) -> Reals:
        return self.standard_error if self.asymptotic is None else self.asymptotic


@dataclass(frozen=True)
class Joined:
    """The uncertainties of a batch's samples or a path's stretches end to end; or, with no ``shape``, those
    of several questions along a new last axis."""

    parts: Sequence[Uncertainty]
    shape: tuple[int, ...] | None = None

    def arrange(self, values: Sequence[Numbers]) -> Numbers:
        if self.shape is None:
            return np.stack(np.broadcast_arrays(*values), axis=-1)
        return np.concatenate(values, axis=None).reshape(self.shape)

    @property
    def standard_error(self) -> Numbers:
        return self.arrange([part.standard_error for part in self.parts])

    def limits(self, level: float, method: str) -> Limits:
        lows, highs = zip(*(part.limits(level, method) for part in self.parts), strict=True)
        return self.arrange(lows), self.arrange(highs)


@dataclass(frozen=True)
class Picked:
    """Some of an array of estimates. Its siblings share ``worked_out``, so a loop costs one pass."""

    whole: Uncertainty
    position: Any
    worked_out: dict[Any, Any]

    @property
    def standard_error(self) -> Numbers:
        if "error" not in self.worked_out:
            self.worked_out["error"] = self.whole.standard_error
        return self.worked_out["error"][self.position]

    def limits(self, level: float, method: str) -> Limits:
        if (level, method) not in self.worked_out:
            self.worked_out[level, method] = self.whole.limits(level, method)
        low, high = self.worked_out[level, method]
        return low[self.position], high[self.position]
