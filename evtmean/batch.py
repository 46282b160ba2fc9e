"""Run an estimator on one sample or on many, under one missing-value policy."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .arrays import Floats, Numbers, scalar_or_array
from .data.inputs import as_column, as_floats
from .data.sample import NAN_POLICIES, Sample, without_missing
from .errors import InputError
from .notes import Notes
from .options import one_of, whole_number
from .results import Estimate, Path, TailSummary
from .uncertainty import Joined, NormalError, Uncertainty


class OneAtATime(Exception):
    """Raised by a step that cannot treat the samples of a batch alike."""


@dataclass(frozen=True)
class Outcome:
    """What an estimator computed, before it is labelled for the user."""

    estimate: Numbers
    uncertainty: Uncertainty
    tails: Sequence[TailSummary] = ()
    details: dict[str, Any] = field(default_factory=dict)


Estimator = Callable[[Sample, Notes], Outcome]
_MISSING = Outcome(np.nan, NormalError(np.nan, np.nan))


def run_estimator(
    estimator: Estimator,
    x: Any,
    *,
    quantity: str,
    method: str,
    axis: int | None,
    nan_policy: str,
    notes: Notes,
    arguments: dict[str, Any] | None = None,
) -> Estimate:
    """Apply ``estimator`` to ``x``, or along ``axis`` of it, and issue its warnings."""
    one_of(nan_policy, "nan_policy", NAN_POLICIES)
    values = _samples_last(x, axis)
    # Poles and empty tails are expected, and each is reported by the step that meets it.
    with np.errstate(all="ignore"):
        run = _run_one if values.ndim == 1 else _run_batch
        outcome, n = run(estimator, values, nan_policy, notes)
    return as_estimate(outcome, n, quantity, method, notes, arguments)


def as_estimate(
    outcome: Outcome,
    n: Numbers,
    quantity: str,
    method: str,
    notes: Notes,
    arguments: dict[str, Any] | None = None,
) -> Estimate:
    shape = np.shape(outcome.estimate)

    def per_sample(value: Numbers) -> Numbers:
        return np.broadcast_to(value, shape).copy() if shape else scalar_or_array(value)

    tails = [TailSummary(t.side, *map(per_sample, (t.k, t.threshold, t.gamma))) for t in outcome.tails]
    k, gamma = _heavier(tails)
    return Estimate(
        quantity=quantity,
        method=method,
        estimate=per_sample(outcome.estimate),
        n=per_sample(n),
        k=k,
        gamma=gamma,
        tails=tuple(tails),
        details=(arguments or {}) | {name: per_sample(value) for name, value in outcome.details.items()},
        notes=notes.publish(),
        _uncertainty=outcome.uncertainty,
    )


def as_path(
    outcome: Outcome,
    n: int,
    quantity: str,
    method: str,
    notes: Notes,
    arguments: dict[str, Any] | None = None,
) -> Path:
    k, gamma = _heavier(outcome.tails)
    return Path(
        quantity=quantity,
        method=method,
        estimate=outcome.estimate,
        n=n,
        k=k,
        gamma=gamma,
        tails=tuple(outcome.tails),
        details=(arguments or {}) | outcome.details,
        notes=notes.publish(),
        _uncertainty=outcome.uncertainty,
    )


def join(outcomes: Sequence[Outcome], shape: tuple[int, ...]) -> Outcome:
    """Lay outcomes end to end. A tail that some of them lack has k = 0 and NaN there."""

    def joined(values: Sequence[Numbers]) -> Numbers:
        pairs = zip(values, outcomes, strict=True)
        return np.hstack([np.broadcast_to(value, np.shape(o.estimate)) for value, o in pairs]).reshape(shape)

    tails = []
    for side in sorted({tail.side for outcome in outcomes for tail in outcome.tails}):
        absent = TailSummary(side, 0, np.nan, np.nan)
        parts = [next((t for t in outcome.tails if t.side == side), absent) for outcome in outcomes]
        fields = ([getattr(part, name) for part in parts] for name in ("k", "threshold", "gamma"))
        tails.append(TailSummary(side, *map(joined, fields)))
    names = dict.fromkeys(name for outcome in outcomes for name in outcome.details)
    return Outcome(
        joined([outcome.estimate for outcome in outcomes]),
        Joined([outcome.uncertainty for outcome in outcomes], shape),
        tails,
        {name: joined([outcome.details.get(name, np.nan) for outcome in outcomes]) for name in names},
    )


def _heavier(tails: Sequence[TailSummary]) -> tuple[Numbers, Numbers]:
    if len(tails) < 2:
        return (tails[0].k, tails[0].gamma) if tails else (None, None)
    first, second = tails
    pick = (first.gamma > second.gamma) | np.isnan(second.gamma)
    k, gamma = np.where(pick, first.k, second.k), np.where(pick, first.gamma, second.gamma)
    return scalar_or_array(k), scalar_or_array(gamma)


def _samples_last(x: Any, axis: int | None) -> Floats:
    if axis is None:
        return as_column(x, remedy="Pass one column, or axis= to name the axis along which each sample lies.")
    values, axis = as_floats(x), whole_number(axis, "axis")
    if not -values.ndim <= axis < values.ndim:
        raise InputError(f"axis={axis} is out of range for x of shape {values.shape}.")
    if values.size == 0:
        raise InputError(f"x is empty: it has shape {values.shape}.")
    return np.ascontiguousarray(np.moveaxis(values, axis, -1))


def _run_one(estimator: Estimator, values: Floats, nan_policy: str, notes: Notes) -> tuple[Outcome, Numbers]:
    if nan_policy == "omit":
        values = without_missing(values, notes)
    elif nan_policy == "propagate" and (missing := np.count_nonzero(np.isnan(values))):
        notes.tell("propagated", f"The result is NaN because x has {missing} missing value(s).")
        return _MISSING, values.size
    return estimator(Sample(values), notes), values.size


def _run_batch(
    estimator: Estimator, values: Floats, nan_policy: str, notes: Notes
) -> tuple[Outcome, Numbers]:
    if nan_policy == "raise" or not np.isnan(values).any():
        together = Notes()
        try:
            outcome = estimator(Sample(values), together)
        except (OneAtATime, InputError):
            pass  # the loop below also finds which sample an error belongs to
        else:
            notes.update(together)
            return outcome, values.shape[-1]
    shape = values.shape[:-1]
    results, row_notes = [], []
    for index in np.ndindex(shape):
        row_notes.append(Notes())
        try:
            results.append(_run_one(estimator, values[index], nan_policy, row_notes[-1]))
        except InputError as error:
            raise InputError(f"In sample {', '.join(map(str, index))} of the batch: {error}") from None
    notes.summarise(row_notes)
    outcomes, sizes = zip(*results, strict=True)
    return join(outcomes, shape), np.reshape(sizes, shape)
