"""A fit's index as a result, the summary of a fitted tail, and a path's deferred uncertainty."""

import copy
from collections.abc import Callable
from functools import cached_property
from typing import Any, cast

import numpy as np

from ..arrays import Reals
from ..batch import Outcome
from ..results import TailSummary
from ..uncertainty import NormalError, Uncertainty
from .fits import ParetoFit
from .statistics import Tail


class _Deferred:
    """Stands for the uncertainty that ``work`` returns. That one is what is kept, and pickled."""

    def __init__(self, work: Callable[[], Uncertainty]) -> None:
        self._work = work

    @cached_property
    def _done(self) -> Uncertainty:
        done = self._work()
        del self._work  # it holds the data
        return done

    def __getattr__(self, name: str) -> Any:
        return getattr(self._done, name)

    def __reduce__(self) -> tuple[Any, ...]:
        return copy.copy, (self._done,)


def when_needed(work: Callable[[], Uncertainty], tail: Tail, fit: ParetoFit) -> Uncertainty:
    """Where a path's uncertainty costs more than its estimates, work it out when it is first asked for."""
    is_costly = np.ndim(tail.k) > 0 and (fit.is_resampled or 10 * np.size(tail.k) > tail.n)
    return cast(Uncertainty, _Deferred(work)) if is_costly else work()


def index_outcome(tail: Tail, fit: ParetoFit) -> Outcome:
    def error() -> NormalError:
        return NormalError(fit.gamma, fit.gamma_error, fit.scale, fit.asymptotic_gamma_error)

    return Outcome(fit.gamma, when_needed(error, tail, fit), [summary(tail, fit.gamma)], fit.details)


def summary(tail: Tail, gamma: Reals) -> TailSummary:
    return TailSummary(tail.side, tail.k, tail.threshold if tail.sign > 0 else -tail.threshold, gamma)
