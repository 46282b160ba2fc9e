"""Rules that choose k, the number of values in the tail."""

import bisect
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from .. import formulas
from ..arrays import Floats
from ..data.prepare import as_sample
from ..data.sample import Sample
from ..errors import InputError
from ..notes import Notes
from ..options import one_of, real_number, whole_number
from ..uncertainty import normal_quantile
from .double_bootstrap import double_bootstrap_k
from .reiss_thomas import absolute_criterion, squared_criterion
from .second_order import SIDES, rho_and_beta, side_count
from .statistics import TailAtK, TailPath
from .uncensored import uncensored

_CRITERIA = {"absolute": absolute_criterion, "squared": squared_criterion}


@dataclass(frozen=True)
class Search:
    """One tail, the range of k allowed in it, and the rules' settings."""

    sample: Sample
    side: str
    low: int
    high: int
    notes: Notes
    theta: float = 0.3
    criterion: str = "absolute"
    resamples: int = 200
    subsample_exponent: float = 0.9
    rng: Any = 0

    def hill_path(self, last: int) -> Floats:
        self.sample.largest(self.side, last + 1)  # refuses a tail that is too long to hold
        return TailPath(self.sample, self.side, np.arange(1, last + 1)).log_moment(1)

    def clipped(self, k: float) -> int:
        return int(min(max(k, self.low), self.high))


def _amse(search: Search) -> float:
    rho, beta = rho_and_beta(search.sample, search.side, None, search.notes)
    return float(formulas.optimal_k(search.sample.n, rho, beta))


def _cheng_peng(search: Search) -> float:
    """Minimise the coverage error of the one-sided 95% interval (0, H + z H / sqrt(k)) for gamma.

    An Edgeworth expansion gives that error as phi(z) (sqrt(k) b (k/n)^-rho - c / sqrt(k)), with
    b = beta / (1 - rho) and c = (1 + 2 z^2) / 3. It has a root if b > 0, and otherwise a least size.
    """
    rho, beta = rho_and_beta(search.sample, search.side, None, search.notes)
    skew = (1 + 2 * normal_quantile(0.9) ** 2) / 3
    bias = np.abs(beta) / (1 - rho) * (1 if beta > 0 else 1 - 2 * rho)
    return float((skew / bias) ** (1 / (1 - rho)) * search.sample.n ** (-rho / (1 - rho)))


def _least_criterion(search: Search, estimates: Floats, low: int) -> int:
    return low + int(np.argmin(_CRITERIA[search.criterion](estimates, search.theta)[low - 1 :]))


def _reiss_thomas(search: Search) -> int:
    return _least_criterion(search, search.hill_path(search.high), search.low)


def _two_stage(search: Search) -> int:
    """Brahimi et al.: Reiss and Thomas's criterion for alpha, between Cheng and Peng's k and its double."""
    start = search.clipped(_cheng_peng(search))
    hill = search.hill_path(search.clipped(2 * start))
    # Tied maxima give a Hill estimate of 0, and so no alpha.
    first = np.argmax(hill > 0)
    hill[:first] = hill[first]
    return _least_criterion(search, 1 / hill, start) if hill[-1] > 0 else start


def _double_bootstrap(search: Search) -> float:
    top = TailAtK.of(search.sample, search.side, side_count(search.sample, search.side) - 1).top
    try:
        rng = np.random.default_rng(search.rng)
    except (TypeError, ValueError) as error:
        raise InputError(f"rng={search.rng!r:.60} must be a seed or a numpy Generator.") from error
    return round(double_bootstrap_k(np.log(top / top[-1]), search.resamples, search.subsample_exponent, rng))


def _stability(search: Search) -> int:
    """Find the longest run of Hill estimates equal to one decimal, and its commonest value to three.

    Return the largest k at which the path has that value.
    """
    hill = search.hill_path(search.high)[search.low - 1 :]
    coarse, fine = np.round(hill, 1), np.round(hill, 3)
    edges = np.concatenate([[0], np.flatnonzero(np.diff(coarse)) + 1, [len(hill)]])
    longest = np.argmax(np.diff(edges))
    values, first, counts = np.unique(
        fine[edges[longest] : edges[longest + 1]], return_index=True, return_counts=True
    )
    commonest = values[np.lexsort((first, -counts))[0]]
    return search.low + int(np.flatnonzero(fine == commonest)[-1])


RULES: dict[str, Callable[[Search], float]] = {
    "amse": _amse,
    "reiss-thomas": _reiss_thomas,
    "cheng-peng": _cheng_peng,
    "two-stage": _two_stage,
    "double-bootstrap": _double_bootstrap,
    "stability": _stability,
}


class Rule(Protocol):
    """A rule from outside this module, such as the optimal k of a user's own estimator."""

    @property
    def name(self) -> str: ...

    def __call__(self, search: Search) -> float: ...


def apply_rule(
    rule: str | Rule,
    sample: Sample,
    side: str,
    notes: Notes,
    k_min: int | None = None,
    k_max: int | None = None,
    **settings: Any,
) -> int:
    if "censored" in sample.known and side == "right":
        return _apply_under_censoring(rule, sample, notes, k_min, k_max, settings)
    count = side_count(sample, side)
    high = count - 1 if k_max is None else min(k_max, count - 1)
    low = min(max(4, math.isqrt(count)), high) if k_min is None else k_min
    if low > high:
        raise InputError(f"k_min={low} is out of range: the largest k allowed here is {high}.")
    search = Search(sample, side, low, high, notes, **settings)
    name, found = (rule, RULES[rule](search)) if isinstance(rule, str) else (rule.name, rule(search))
    k = search.clipped(found)
    if not low <= found < high + 1:
        notes.tell(
            f"clipped-{side}", f"The rule {name!r} gave a k outside {low} to {high}, so k = {k} was used."
        )
    return k


def _apply_under_censoring(
    rule: str | Rule,
    sample: Sample,
    notes: Notes,
    k_min: int | None,
    k_max: int | None,
    settings: dict[str, Any],
) -> int:
    """Let the rule choose a number of exact values, and return the k that holds as many."""
    if (complete := uncensored(sample)) is None:
        raise InputError(
            "No rule can choose k: too few distinct positive values are not censored. Give k as a number, "
            "or use method='auto'."
        )
    last = int(sample.count("right")) - 1
    low, high = (k and max(int(sample.exact("right", min(k, last))), 1) for k in (k_min, k_max))
    chosen = apply_rule(rule, complete, "right", notes, low, high, **settings)
    # The threshold is the next exact value.
    k = bisect.bisect_right(range(1, last + 1), chosen, key=lambda rank: sample.exact("right", rank))
    return int(np.clip(k, k_min or 1, k_max or last))


def choose_k(
    x: Any,
    *,
    method: str = "amse",
    tail: str = "right",
    k_min: int | None = None,
    k_max: int | None = None,
    theta: float = 0.3,
    criterion: str = "absolute",
    resamples: int = 200,
    subsample_exponent: float = 0.9,
    rng: int | np.random.Generator | None = 0,
    nan_policy: str = "raise",
) -> int:
    """Choose the number of values in the tail. Each rule also works as ``k="name"`` in the estimators.

    Parameters
    ----------
    x : array_like
        One sample. If it is censored, the rules read the censored Hill plot. They look at the law of one
        value, so ``serial=True`` leaves k as it is, and widens the interval at that k.
    method : str
        - "amse": least asymptotic mean squared error of Hill's estimator, at estimates of rho and beta.
        - "reiss-thomas": where the Hill estimates up to k scatter least.
        - "cheng-peng": least coverage error of a one-sided 95% interval for gamma. The formula is our
          own derivation of that criterion, and may differ from Cheng and Peng's in its plug-in estimates.
        - "two-stage": Reiss and Thomas's criterion between the "cheng-peng" k and its double.
        - "double-bootstrap": the method of Danielsson, de Haan, Peng and de Vries.
        - "stability": the end of the longest flat stretch of the Hill plot.
    tail : {"right", "left"}
    k_min, k_max : int, optional
        The result lies in this range: by default from sqrt(m) to m - 1, where m counts the values of
        the tail's sign. Without a lower bound, Reiss and Thomas's rule often picks k <= 5.
    theta : float
        The power of the weights in Reiss and Thomas's criterion, from 0 to 1/2.
    criterion : {"absolute", "squared"}
        Their deviations from the median, or squared deviations from the last estimate.
    resamples, subsample_exponent, rng
        For the double bootstrap: resamples at each size, the first size m^subsample_exponent, and the
        seed. The default seed is fixed, so the same data give the same k.
    nan_policy : {"raise", "omit"}
    """
    notes = Notes()
    rule, side = one_of(method, "method", RULES), one_of(tail, "tail", SIDES)
    settings = {
        "theta": 0.0 if theta == 0 else real_number(theta, "theta", 0, 0.5, closed="high"),
        "criterion": one_of(criterion, "criterion", _CRITERIA),
        "resamples": whole_number(resamples, "resamples", 1),
        "subsample_exponent": real_number(subsample_exponent, "subsample_exponent", 0.5, 1),
        "rng": rng,
    }
    low, high = (
        None if k is None else whole_number(k, name, 1) for k, name in ((k_min, "k_min"), (k_max, "k_max"))
    )
    sample = as_sample(x, nan_policy, notes, honours=["censored", "serial"], what="choose_k", interval=False)
    with np.errstate(all="ignore"):
        k = apply_rule(rule, sample, side, notes, low, high, **settings)
    notes.publish()
    return k
