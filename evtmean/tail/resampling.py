"""A plain function f(x, k) as a method, with an interval from half-samples.

Half the values, drawn without replacement, and half the k leave the share k/n, and so the threshold and the
bias, as they were. To first order the half's estimate differs from the whole's as the whole's does from its
own limit. The ordinary bootstrap would repeat the largest values, and its ties upset log spacings.
"""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from ..arrays import Counts, Floats, Reals, reals
from ..batch import OneAtATime, Outcome
from ..errors import InputError
from ..notes import Notes
from ..progress import progress_bar
from ..uncertainty import Limits, Spread, Uncertainty, normal_quantile
from .fits import ParetoFit
from .fitter import Fitter, FromFits
from .outcome import summary
from .statistics import Tail

# Enough for a standard error within 4%, and for ten half-samples beyond each end of a 95% interval.
HALF_SAMPLES = 400
# Multiplying by a power of 2 is exact.
_OTHER_UNIT = 4.0
# A function that searches numerically may stop this far apart in two units.
_SEARCH_NOISE = 0.01


class FunctionFitter(Fitter):
    """A function whose value does not depend on the data's unit estimates gamma; any other, the measure."""

    least_k = 2
    why_undefined = "the function returned no finite number"

    def __init__(self, function: Callable[..., Any]) -> None:
        self.label = getattr(function, "__name__", "function").strip("<>")
        if _accepts(function, "x", "k"):
            self.function = function
        elif _accepts(function, "x", k="k"):
            self.function = lambda x, k: function(x, k=k)
        else:
            raise InputError(f"method={self.label} must take two arguments: the values, and k.")

    def __call__(self, tail: Tail, notes: Notes) -> ParetoFit:
        halves = self._halves(tail, tail.sign, notes)
        gamma = np.where(np.isinf(halves.estimate), np.nan, halves.estimate)
        return _ResampledFit(
            gamma=gamma, k=tail.k, scale=np.where(gamma > 0, gamma, tail.hill), halves=halves
        )

    def outcome(self, tails: Sequence[Tail], from_fits: FromFits, quantity: str, notes: Notes) -> Outcome:
        tail = tails[-1]
        if tail.sample.is_batch:
            raise OneAtATime
        as_index = quantity == "tail index" or self._is_free_of_unit(tail)
        notes.tell(
            "resampled",
            f"The function {self.label} was taken to estimate {'gamma' if as_index else 'the ' + quantity}. "
            f"Its error comes from resampling: {HALF_SAMPLES} half-samples, each with half of k. That holds "
            "for smooth statistics of a tail, not for those that rest on its few largest values, and it "
            "leaves out the bias.",
        )
        if as_index:
            return super().outcome(tails, from_fits, quantity, notes)
        pareto = from_fits([tail], [ParetoFit(gamma=tail.hill, k=tail.k, scale=tail.hill)], notes)
        notes.warn(
            "past-pole",
            "That fit is Hill's. The function's own value is given as it is, but it may have passed through "
            "a pole.",
            np.isinf(pareto.estimate),
        )
        halves = self._halves(tail, 1, notes, pareto.uncertainty)
        if not np.ndim(tail.k) and np.isnan(halves.estimate):
            raise InputError(f"method={self.label!r} is undefined at k={tail.k}: {self.why_undefined}.")
        notes.warn("undefined", "The function returned no finite number.", ~np.isfinite(halves.estimate))
        return Outcome(halves.estimate, halves, [summary(tail, tail.hill)])

    def _is_free_of_unit(self, tail: Tail) -> bool:
        """A value that is 0 or not finite does not tell, so then it is tried at a larger k."""
        values, middle = tail.sign * tail.sample.values, int(np.median(tail.k))
        for k in (middle, (middle + int(tail.sample.count(tail.side)) - 1) // 2):
            first, second = (_call(self.function, unit * values, k) for unit in (1.0, _OTHER_UNIT))
            if first and np.isfinite(first):
                return abs(second / first - 1) < _SEARCH_NOISE
        return False

    def _halves(
        self, tail: Tail, sign: int, notes: Notes, pareto: Uncertainty | None = None
    ) -> "HalfSamples":
        if tail.sample.is_batch:
            raise OneAtATime
        halves = HalfSamples(self.function, sign * tail.sample.values, tail.k, pareto)
        if not np.ndim(tail.k):
            notes.warn(
                "resampling-failed",
                f"The function {self.label} gave no finite number for "
                f"{np.count_nonzero(~np.isfinite(halves.errors))} of {HALF_SAMPLES} half-samples. The "
                "interval counts them as beyond both its ends.",
                not np.isfinite(halves.errors).all(),
            )
        return halves


def _accepts(function: Callable[..., Any], *arguments: str, **keywords: str) -> bool:
    try:
        inspect.signature(function).bind(*arguments, **keywords)
    except TypeError:
        return False
    except ValueError:  # a compiled function need not tell its signature
        pass
    return True


def _call(function: Callable[[Any, int], Any], values: Floats, k: int) -> float:
    result = function(values.copy(), k)
    try:
        return float(np.reshape(getattr(result, "estimate", result), ()))
    except (TypeError, ValueError):
        raise InputError(f"method must return one number, but it returned {result!r:.60}.") from None


@dataclass
class HalfSamples(Spread):
    """The function's estimate at each ``k``, and its errors, which are worked out when first asked for.

    Half-samples cannot see beyond a pole. So a limit is infinite wherever that of ``pareto`` is, which is the
    same measure's uncertainty under Hill's fit.
    """

    function: Callable[[Any, int], Any]
    values: Floats
    k: Counts
    pareto: Uncertainty | None
    estimate: Reals = field(init=False)
    subject = "a plain function, which has no derived law"

    def __post_init__(self) -> None:
        self.estimate = self._at_each(lambda k: _call(self.function, self.values, k))

    def __getstate__(self) -> dict[str, Any]:
        return {"estimate": self.estimate, "errors": self.errors, "pareto": self.pareto}

    def _at_each(self, function: Callable[[int], float]) -> Reals:
        return np.reshape([function(int(k)) for k in np.ravel(self.k)], np.shape(self.k))[()]

    @cached_property
    def errors(self) -> Floats:
        """Halves are drawn by rank, so that the order of the values has no effect, and kept in that order."""
        rng, n = np.random.default_rng(0), len(self.values)
        ranks = np.argsort(np.argsort(self.values))

        def one(turn: int) -> Reals:
            half = self.values[(rng.permutation(n) < (n + turn % 2) // 2)[ranks]]

            def attempt(k: int) -> float:
                try:
                    return _call(self.function, half, min((k + turn % 2) // 2, len(half) - 1))
                except (ArithmeticError, ValueError):
                    return np.nan

            return self._at_each(attempt)

        halves = []
        with progress_bar("Resampling", HALF_SAMPLES) as advance:
            for turn in range(HALF_SAMPLES):
                halves.append(one(turn))
                advance(1)
        del self.values  # so that a result does not keep the data
        return np.asarray(np.array(halves) - self.estimate)

    def _reach(self, z: float, direction: int) -> Reals:
        """The errors' quantile at a normal score; beyond the 99.5% one, it grows in proportion to z."""
        score = min(z, normal_quantile(0.99))
        errors = np.where(np.isnan(self.errors), np.inf, direction * self.errors)
        quantile = np.quantile(errors, scipy.special.ndtr(score), axis=0, method="higher")
        return reals(np.maximum(quantile, 0) * z / score)

    @property
    def standard_error(self) -> Reals:
        """From the central 90% of the errors, since some half-samples may pass through a pole."""
        z = normal_quantile(0.9)
        return (self._reach(z, -1) + self._reach(z, 1)) / (2 * z)

    def skewed(self, level: float) -> Limits:
        low, high = (self.estimate + way * self._reach(normal_quantile(level), way) for way in (-1, 1))
        lowest, highest = self.pareto.limits(level, "skewed") if self.pareto else (0.0, 0.0)
        low = np.where(np.isnan(low) | np.isneginf(lowest), -np.inf, low)
        return low, np.where(np.isposinf(highest), np.inf, high)


@dataclass(frozen=True, kw_only=True)
class _ResampledFit(ParetoFit):
    halves: HalfSamples
    is_resampled = True

    @property
    def gamma_error(self) -> Reals:
        return self.halves.standard_error

    @property
    def asymptotic_gamma_error(self) -> Reals:
        return self.gamma_error
