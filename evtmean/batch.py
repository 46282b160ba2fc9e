"""Run an estimator on one sample or on many, under one missing-value policy."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from operator import itemgetter
from typing import Any

import numpy as np

from .arrays import Numbers, scalar_or_array
from .data.known import Data, as_data
from .data.prepare import Missing, look_at_order, one_column, sample_of
from .data.sample import NAN_POLICIES, Sample, refuse_all_but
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


def no_outcome(questions: int | None = None) -> Outcome:
    """Return NaN, for one question or for each of several."""
    missing = Outcome(np.nan, NormalError(np.nan, np.nan))
    return stack([missing] * questions) if questions else missing


def outcome_of(
    estimator: Estimator,
    x: Any,
    *,
    method: str,
    axis: int | None,
    nan_policy: str,
    notes: Notes,
    honours: Collection[str] = (),
    questions: int | None = None,
) -> tuple[Outcome, Numbers]:
    """Return the outcome, and the number of values used. ``honours`` is as in `as_sample`.

    An estimator that answers several ``questions`` returns their `stack`.
    """
    one_of(nan_policy, "nan_policy", NAN_POLICIES)
    data = _samples_last(x, axis)
    refuse_all_but(honours, data.known, f"method={method!r}")

    def run_one(data: Data, notes: Notes) -> tuple[Outcome, Numbers]:
        try:
            sample = sample_of(data, nan_policy, notes)
        except Missing as missing:
            return no_outcome(questions), missing.args[0]
        return _with_extremal_index(estimator(sample, notes), sample, notes), sample.n

    # Poles and empty tails are expected, and each is reported by the step that meets it.
    with np.errstate(all="ignore"):
        if data.is_lazy or len(data.shape) == 1:
            found = run_one(data, notes)
        else:
            found = _all_at_once(estimator, data, notes) or _one_by_one(run_one, data, notes)
        look_at_order(data, notes)
    return found


def _with_extremal_index(outcome: Outcome, sample: Sample, notes: Notes) -> Outcome:
    if sample.series is None:
        return outcome
    fitted = {tail.side for tail in outcome.tails}
    sides = [side for side in ("right", "left") if (side in fitted if fitted else sample.count(side))]
    return replace(outcome, details=outcome.details | sample.series.report(sides, notes))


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
    """Lay outcomes end to end."""
    return _combine(outcomes, shape)


def stack(outcomes: Sequence[Outcome]) -> Outcome:
    """Put the answers to several questions about one sample, or one batch, along a new last axis."""
    return _combine(outcomes, None)


def _combine(outcomes: Sequence[Outcome], shape: tuple[int, ...] | None) -> Outcome:
    """A tail that some of the outcomes lack has k = 0 and NaN there."""
    uncertainty = Joined([outcome.uncertainty for outcome in outcomes], shape)

    def joined(values: Sequence[Numbers]) -> Numbers:
        pairs = zip(values, outcomes, strict=True)
        return uncertainty.arrange([np.broadcast_to(value, np.shape(o.estimate)) for value, o in pairs])

    tails = []
    for side in sorted({tail.side for outcome in outcomes for tail in outcome.tails}):
        absent = TailSummary(side, 0, np.nan, np.nan)
        parts = [next((t for t in outcome.tails if t.side == side), absent) for outcome in outcomes]
        fields = ([getattr(part, name) for part in parts] for name in ("k", "threshold", "gamma"))
        tails.append(TailSummary(side, *map(joined, fields)))
    names = dict.fromkeys(name for outcome in outcomes for name in outcome.details)
    return Outcome(
        joined([outcome.estimate for outcome in outcomes]),
        uncertainty,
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


def _samples_last(x: Any, axis: int | None) -> Data:
    if axis is None:
        return one_column(x, "Pass one column, or axis= to name the axis along which each sample lies.")
    data, axis = as_data(x), whole_number(axis, "axis")
    if data.is_lazy and axis in (0, -1):
        return data
    if not -len(data.shape) <= axis < len(data.shape):
        raise InputError(f"axis={axis} is out of range for x of shape {data.shape}.")
    if 0 in data.shape:
        raise InputError(f"x is empty: it has shape {data.shape}.")
    return data.rearranged(lambda column: np.ascontiguousarray(np.moveaxis(column, axis, -1)))


def _all_at_once(estimator: Estimator, data: Data, notes: Notes) -> tuple[Outcome, Numbers] | None:
    if set(data.known) - {"bound"}:
        return None
    together = Notes()
    try:
        outcome = estimator(Sample(data.x, bound=data.bound, known=data.known), together)
    except (OneAtATime, InputError):
        return None  # going one by one also finds which sample an error belongs to
    notes.update(together)
    return outcome, data.shape[-1]


def _one_by_one(
    run: Callable[[Data, Notes], tuple[Outcome, Numbers]], data: Data, notes: Notes
) -> tuple[Outcome, Numbers]:
    shape = data.shape[:-1]
    results, row_notes = [], []
    for index in np.ndindex(shape):
        row_notes.append(Notes())
        try:
            results.append(run(data.rearranged(itemgetter(index)), row_notes[-1]))
        except InputError as error:
            raise InputError(f"In sample {', '.join(map(str, index))} of the batch: {error}") from None
    notes.summarise(row_notes)
    outcomes, sizes = zip(*results, strict=True)
    questions = np.shape(outcomes[0].estimate)
    return join(outcomes, shape + questions), np.reshape(sizes, shape + (1,) * len(questions))
