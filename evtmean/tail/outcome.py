"""A fit's index as a result, and the summary of a fitted tail."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Numbers
from ..batch import Outcome
from ..results import TailSummary
from ..uncertainty import Limits, normal_limits, skewed_limits
from .fits import ParetoFit
from .statistics import Tail


@dataclass(frozen=True)
class IndexUncertainty:
    fit: ParetoFit

    @property
    def standard_error(self) -> Numbers:
        return self.fit.gamma_error

    def limits(self, level: float, method: str) -> Limits:
        fit = self.fit
        if method == "skewed":
            low, high = skewed_limits(fit.gamma, fit.gamma_error, fit.scale, level)
        else:
            error = fit.gamma_error if method == "normal" else fit.asymptotic_gamma_error
            low, high = normal_limits(fit.gamma, error, level)
        unknown = np.isinf(fit.gamma)
        return np.where(unknown, -np.inf, low), np.where(unknown, np.inf, high)


def index_outcome(tail: Tail, fit: ParetoFit) -> Outcome:
    return Outcome(fit.gamma, IndexUncertainty(fit), [summary(tail, fit.gamma)], fit.details)


def summary(tail: Tail, gamma: Numbers) -> TailSummary:
    return TailSummary(tail.side, tail.k, tail.threshold if tail.sign > 0 else -tail.threshold, gamma)
