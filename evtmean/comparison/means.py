"""Which of two means is the larger, and by how much."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import scipy

from ..arrays import Floats
from ..batch import Outcome, as_estimate, no_outcome, outcome_of
from ..data.prepare import one_column
from ..data.sample import ConstantSample, Sample
from ..default.draws import DrawnUncertainty
from ..errors import InputError
from ..measures.approach import EMPIRICAL, Approach, Fitting
from ..measures.body import Body
from ..measures.mean import MEAN_MEASURE
from ..measures.weights import MEAN
from ..notes import Notes
from ..options import one_of
from ..results import Estimate
from ..tail.methods import Method
from ..uncertainty import Limits, NormalError, Spread
from .result import Comparison
from .sharing import HALF_DRAWS, Arm, chance_unlike, independent_scores, shared_draws

_NAMES = ("the first sample", "the second sample")
# An estimate's limits are read at these normal scores, and joined by straight lines.
_SCORES = np.linspace(1e-9, 3.3, 12)


def compare_means(
    a: Any,
    b: Any,
    *,
    kind: str = "difference",
    method: Method = "auto",
    k: Any = None,
    tail: str = "auto",
    nan_policy: str = "raise",
    **options: Any,
) -> Comparison:
    """Compare the means of two independent samples of heavy-tailed data, such as the arms of an A/B test.

    Parameters
    ----------
    a, b : array_like or Data
        The samples, of any sizes. Zeros count as data, and one sample may hold nothing else.
    kind : {"difference", "ratio"}
        mean(a) - mean(b), or mean(a) / mean(b) for means that are positive.
    method : str, formula or callable
        - "auto": the samples share their most extreme values, as far as their tails look alike. As far as
          they do not, and for censored or serial data, each mean is that of `mean`.
        - "welch" (also "sample"): the sample means, with Welch's interval for the difference.
        - Any tail fit of `mean`, for each sample on its own.
    k, tail, nan_policy, **options
        As in `mean`.

    Returns
    -------
    Comparison
        Swapping the samples mirrors it. ``details`` has the two ``sample_means``, and under "auto" the
        ``probability_alike`` with which the tails were shared.

    Notes
    -----
    Where the tails are alike, what lies far beyond both samples largely cancels. So the interval can be
    finite although neither mean's is. It then assumes that the means exist; a note says if that is in doubt.

    References
    ----------
    Taddy, Lopes and Gardner, "Scalable semiparametric inference for the means of heavy-tailed distributions",
    also keep a Bayesian bootstrap in the body and let samples inform each other's tails. The model here is
    this package's own.
    """
    notes, is_ratio = Notes(), one_of(kind, "kind", ["difference", "ratio"]) == "ratio"
    approach = Approach.of(method, {**MEAN_MEASURE.methods, "welch": None}, notes, k=k, **options)
    tail = MEAN_MEASURE.tail_option(tail)
    with np.errstate(all="ignore"):
        first, second = (
            _Mean.of(x, name, approach, tail, nan_policy) for x, name in zip((a, b), _NAMES, strict=True)
        )
        outcome = _compared(first, second, approach, is_ratio, notes)
    shared = outcome.details.get("probability_alike", 0) > 0.5
    for mean, name in zip((first, second), _NAMES, strict=True):
        part = notes.part(name)
        for note in mean.result.notes:
            # That note is about the limits of one mean, which a shared comparison does not use.
            if not (shared and note.kind == "may-be-infinite"):
                (part.warn if note.warns else part.tell)(note.kind, note.text)
    details = {"kind": kind, "sample_means": [first.plain, second.plain]}
    result = as_estimate(outcome, first.n + second.n, f"{kind} of means", approach.label, notes, details)
    return Comparison(**vars(result), first=first.result, second=second.result)


@dataclass(frozen=True)
class _Mean:
    """One sample's mean on its own. There is no ``sample`` where it is constant, or NaN by propagation."""

    result: Estimate
    plain: float
    sample: Sample | None
    bound: tuple[float, float]

    @classmethod
    def of(cls, x: Any, name: str, approach: Approach, tail: str, nan_policy: str) -> Self:
        notes, samples, plain = Notes(), [], np.nan

        def estimator(sample: Sample, notes: Notes) -> Outcome:
            samples.append(sample)
            return MEAN_MEASURE.answer(Fitting(approach, sample, notes), tail, notes)

        options: dict[str, Any] = {"nan_policy": nan_policy, "notes": notes, "honours": approach.honours}
        try:
            data = one_column(x)
            try:
                outcome, n = outcome_of(estimator, data, method=approach.label, axis=None, **options)
            except ConstantSample as constant:
                if approach.fitter or not _can_share(data.known):
                    raise
                plain, n = constant.value, constant.n
                outcome = Outcome(plain, NormalError(plain, np.inf))
                notes.warn(
                    "constant", f"All {n} values are {plain:g}, so they say nothing of their own tail."
                )
        except InputError as error:
            raise InputError(f"In {name}: {error}") from None
        sample = samples[0] if samples else None
        result = replace(as_estimate(outcome, n, "mean", approach.label, Notes()), notes=tuple(notes))
        return cls(result, float(Body(sample, MEAN, {}, {}).value() if sample else plain), sample, data.bound)

    @property
    def n(self) -> int:
        return int(self.result.n)

    def arm(self, other: "_Mean") -> Arm:
        return Arm.of(self.sample, other.n) if self.sample else Arm.constant(self.plain, self.n, other.n)

    def draws_alone(self) -> Floats:
        """Return draws whose central intervals are the estimate's, for each order of the samples."""
        if not self.sample:
            return np.full((2, HALF_DRAWS), self.plain)
        scores, own = independent_scores(), self.result._uncertainty
        if isinstance(own, DrawnUncertainty):
            places = (scipy.special.ndtr(scores) * len(own.draws)).astype(int)
            return np.asarray(np.clip(own.draws[places], *own.bounds))
        levels = scipy.special.erf(_SCORES / np.sqrt(2))
        lows, highs = np.transpose([self.result.confidence_interval(level) for level in levels])
        step, share = np.divmod(np.abs(scores) / _SCORES[-1] * (len(_SCORES) - 1), 1)
        inner, outer = (
            np.where(scores < 0, lows[at], highs[at]) for at in (step.astype(int), step.astype(int) + 1)
        )
        return np.asarray((1 - share) * inner + share * outer)


def _can_share(known: tuple[str, ...]) -> bool:
    return not {"censored", "serial"} & set(known)


def _compared(a: _Mean, b: _Mean, approach: Approach, is_ratio: bool, notes: Notes) -> Outcome:
    if np.isnan([a.plain, b.plain]).any():
        return replace(no_outcome(), details={"probability_larger": np.nan})
    if not (a.sample or b.sample):
        raise InputError("Both samples are constant, so nothing tells how far their means could differ.")
    if is_ratio and min(a.plain, b.plain) < 0:
        raise InputError(
            f"kind='ratio' needs means that are positive, and the sample means are {a.plain:.6g} and "
            f"{b.plain:.6g}. Use kind='difference'."
        )
    combine = np.divide if is_ratio else np.subtract
    estimate = combine(a.result.estimate, b.result.estimate)
    # What lies beyond a censored value makes a mean's interval lopsided, which Welch's cannot be.
    is_censored = any(mean.sample and "censored" in mean.sample.known for mean in (a, b))
    if approach.label in ("welch", *EMPIRICAL) and not (is_ratio or is_censored):
        welch = _Welch.of(a, b)
        chance = scipy.special.stdtr(welch.freedom, estimate / welch.standard_error)
        return Outcome(estimate, welch, details={"probability_larger": chance})

    details = {}
    if approach.label == "auto":
        first, second, details["probability_alike"] = _mixed_draws(a, b, notes)
    else:
        first, second = a.draws_alone(), b.draws_alone()
    first, second = first.ravel(), second[::-1].ravel()
    # A draw of a ratio with a negative mean in it is undefined, and counts against both limits.
    draws = np.where(is_ratio & (np.minimum(first, second) < 0), np.nan, combine(first, second))
    if approach.label == "auto":
        estimate = _median(draws, is_ratio)
    notes.warn(
        "undefined",
        "The means cannot be compared: both are estimated as infinite, or one of a ratio's as negative.",
        np.isnan(estimate),
    )
    # What is undefined or equal counts half, and one draw more on each side keeps the answer from certainty.
    larger, smaller = np.count_nonzero(first > second), np.count_nonzero(first < second)
    details["probability_larger"] = 0.5 + (larger - smaller) / (2 * (len(draws) + 2))
    if np.isnan(estimate):
        return Outcome(estimate, NormalError(estimate, np.inf), details=details)
    bounds = (0.0 if is_ratio else -np.inf, np.inf)
    return Outcome(estimate, DrawnUncertainty.of(estimate, draws, bounds), details=details)


def _mixed_draws(a: _Mean, b: _Mean, notes: Notes) -> tuple[Floats, Floats, float]:
    """Return draws of each mean, and the share of them that come from shared tails."""
    if not all(_can_share(mean.sample.known) for mean in (a, b) if mean.sample):
        if not (a.sample and b.sample):
            raise InputError(
                "A constant sample can be compared only with one that is not censored or serial."
            )
        notes.tell("separate", "Censored or serial samples do not share their tails: each is modelled alone.")
        return a.draws_alone(), b.draws_alone(), 0.0
    arms = a.arm(b), b.arm(a)
    infinite = [mean.result.details.get("probability_infinite", 0.0) for mean in (a, b)]
    # Tails cancel only if their means exist, so the sharing fades as it gets likely that they do not.
    alike = (1 - chance_unlike(*arms)) * min(2 - sum(infinite), 1)
    notes.tell(
        "assumes-finite",
        f"One sample alone gives its mean a probability of {100 * max(infinite):.2g}% of being infinite. The "
        "comparison shares the two tails, and so assumes that both means are finite.",
        alike > 0.5 and max(infinite) >= 0.025,
    )
    notes.tell(
        "unlike",
        "The two tails are unlike, or too heavy to cancel, so each was mostly modelled alone.",
        alike <= 0.5,
    )
    seen = [end for arm in arms for end in arm.possible]
    signs = (0.0 if min(seen) >= 0 else -np.inf, 0.0 if max(seen) <= 0 else np.inf)
    # Whole pairs of draws change over, since each has its mirror image half way along.
    alone = np.tile(np.arange(HALF_DRAWS // 2) < round((1 - alike) * HALF_DRAWS / 2), 2)

    def draws(mean: _Mean, arm: Arm, other: Arm) -> Floats:
        possible = max(signs[0], mean.bound[0]), min(signs[1], mean.bound[1])
        shared = np.array([shared_draws(arm, other, possible, seed) for seed in (11, 12)])
        return np.where(alone, mean.draws_alone(), shared) if mean.sample and alone.any() else shared

    return draws(a, *arms), draws(b, *arms[::-1]), alike


def _median(draws: Floats, is_ratio: bool) -> float:
    """Return NaN if most draws are undefined. A ratio's median is geometric, so that it inverts exactly."""
    defined = np.sort(draws[~np.isnan(draws)])
    if 2 * len(defined) < len(draws):
        return np.nan
    low, high = defined[[(len(defined) - 1) // 2, len(defined) // 2]]
    return float(np.sqrt(low) * np.sqrt(high) if is_ratio else low / 2 + high / 2)


@dataclass(frozen=True)
class _Welch(Spread):
    estimate: float
    standard_error: float
    freedom: float

    @classmethod
    def of(cls, a: _Mean, b: _Mean) -> Self:
        errors = np.array([mean.result.standard_error if mean.sample else 0.0 for mean in (a, b)])
        error = np.hypot(*errors)
        return cls(a.plain - b.plain, error, 1 / np.sum((errors / error) ** 4 / [a.n - 1, b.n - 1]))

    def skewed(self, level: float) -> Limits:
        reach = scipy.special.stdtrit(self.freedom, (1 + level) / 2) * self.standard_error
        return self.estimate - reach, self.estimate + reach
