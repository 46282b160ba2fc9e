"""A fit's index as a result, what a result tells of its fitted tails, and a path's deferred uncertainty."""

import copy
from collections.abc import Callable, Sequence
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
        with np.errstate(all="ignore"):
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
        errors = fit.gamma_error, fit.asymptotic_gamma_error
        own, papers = (np.where(np.isinf(fit.gamma), np.inf, each) for each in errors)
        return NormalError(fit.gamma, own, fit.scale, papers)

    return Outcome(fit.gamma, when_needed(error, tail, fit), [summary(tail, fit.gamma)], fit.details)


def details_of(tails: Sequence[Tail], fits: Sequence[ParetoFit]) -> dict[str, Any]:
    """Return the details of a measure's fits. Those of a left tail end in "_left"."""
    return {
        name + "_left" * (tail.side == "left"): value
        for tail, fit in zip(tails, fits, strict=True)
        for name, value in fit.details.items()
    }


def summary(tail: Tail, gamma: Reals) -> TailSummary:
    return TailSummary(tail.side, tail.k, tail.threshold if tail.sign > 0 else -tail.threshold, gamma)
