"""Run an estimator on one sample or on many, under one missing-value policy."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from operator import itemgetter
from typing import Any, TypeVar

import numpy as np

from .arrays import Counts, Numbers, scalar_or_array
from .data.known import Data, as_data
from .data.prepare import Missing, apply_policy, look_at_order, one_column, sample_of
from .data.sample import NAN_POLICIES, Sample, refuse_all_but
from .errors import InputError
from .notes import Notes
from .options import one_of, whole_number
from .results import Estimate, Path, TailSummary
from .uncertainty import Joined, NormalError, Picked, Uncertainty


class OneAtATime(Exception):
    """Raised by a step that cannot treat the samples of a batch alike."""


@dataclass(frozen=True)
class Outcome:
    """What an estimator computed, before it is labelled for the user."""

    estimate: Numbers
    uncertainty: Uncertainty
    tails: Sequence[TailSummary] = ()
    details: dict[str, Any] = field(default_factory=dict)

    def mapped(self, change: Callable[[Numbers], Numbers]) -> "Outcome":
        """Return this with ``change`` applied to all that has an entry for each estimate."""
        tails = [tail.mapped(change) for tail in self.tails]
        details = {name: change(value) for name, value in self.details.items()}
        return Outcome(change(self.estimate), self.uncertainty, tails, details)


Estimator = Callable[[Sample, Notes], Outcome]
_Result = TypeVar("_Result", Estimate, Path)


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
) -> tuple[Outcome, Counts]:
    """Return the outcome, and the number of values used. ``honours`` is as in `as_sample`.

    An estimator that answers several ``questions`` returns their `stack`.
    """
    one_of(nan_policy, "nan_policy", NAN_POLICIES)
    data = _samples_last(x, axis)
    refuse_all_but(honours, data.known, f"method={method!r}")

    def run_one(data: Data, notes: Notes) -> tuple[Outcome, Counts]:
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
            found = _all_at_once(estimator, data, notes) or _in_parts(
                estimator, run_one, data, nan_policy, notes
            )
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
    n: Counts,
    quantity: str,
    method: str,
    notes: Notes,
    arguments: dict[str, Any] | None = None,
) -> Estimate:
    shape = np.shape(outcome.estimate)

    def per_sample(value: Numbers) -> Numbers:
        return np.broadcast_to(value, shape).copy() if shape else scalar_or_array(value)

    return _labelled(Estimate, outcome.mapped(per_sample), per_sample(n), quantity, method, notes, arguments)


def as_path(
    outcome: Outcome,
    n: int,
    quantity: str,
    method: str,
    notes: Notes,
    arguments: Mapping[str, Any] | None = None,
) -> Path:
    return _labelled(Path, outcome, n, quantity, method, notes, arguments)


def _labelled(
    kind: type[_Result],
    outcome: Outcome,
    n: Counts,
    quantity: str,
    method: str,
    notes: Notes,
    arguments: Mapping[str, Any] | None,
) -> _Result:
    k, gamma = _heavier(outcome.tails)
    return kind(
        quantity=quantity,
        method=method,
        estimate=outcome.estimate,
        n=n,
        k=k,
        gamma=gamma,
        tails=tuple(outcome.tails),
        details={**(arguments or {}), **outcome.details},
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


def _all_at_once(estimator: Estimator, data: Data, notes: Notes) -> tuple[Outcome, Counts] | None:
    if set(data.known) - {"bound"}:
        return None
    together = Notes()
    try:
        outcome = estimator(Sample(data.x, bound=data.bound, known=data.known), together)
    except (OneAtATime, InputError):
        return None  # going one by one also finds which sample an error belongs to
    notes.update(together)
    return outcome, data.shape[-1]


def _in_parts(
    estimator: Estimator,
    run_one: Callable[[Data, Notes], tuple[Outcome, Counts]],
    data: Data,
    nan_policy: str,
    notes: Notes,
) -> tuple[Outcome, Counts]:
    """Run the samples that keep as many values together, where that can be done, and the rest one by one."""
    shape, length = data.shape[:-1], data.shape[-1]
    rows = data.rearranged(lambda column: column.reshape(-1, length))
    gaps = np.isnan(rows.x).sum(axis=-1)
    sizes = np.zeros(len(rows), dtype=np.int64)
    parts: list[tuple[Any, Outcome, Notes]] = []
    # With no gaps at all, the whole has been tried.
    for missing in np.unique(gaps) if gaps.any() else ():
        picked, own = np.flatnonzero(gaps == missing), Notes()
        if len(picked) > 1 and (not missing or nan_policy == "omit"):
            if missing:
                apply_policy(nan_policy, missing, length, own)
            if found := _all_at_once(estimator, _without_gaps(rows.rearranged(itemgetter(picked))), own):
                outcome, sizes[picked] = found
                parts.append((picked, outcome, own))
    for row in np.flatnonzero(sizes == 0):
        try:
            outcome, sizes[row] = run_one(rows.rearranged(itemgetter(row)), own := Notes())
        except InputError as error:
            index = ", ".join(map(str, np.unravel_index(row, shape)))
            raise InputError(f"In sample {index} of the batch: {error}") from None
        parts.append((row, outcome, own))
    places, outcomes, each_notes = zip(*parts, strict=True)
    notes.summarise(each_notes, list(map(np.size, places)))
    questions = np.shape(outcomes[0].estimate)[np.ndim(places[0]) :]
    return rejoin(outcomes, places, shape, questions), sizes.reshape(shape + (1,) * len(questions))


def rejoin(
    outcomes: Sequence[Outcome],
    places: Sequence[Any],
    shape: tuple[int, ...],
    questions: tuple[int, ...] = (),
) -> Outcome:
    """Join the outcomes for the samples at ``places`` of a batch, each back in its place."""
    joined, order = join(outcomes, (-1, *questions)), np.argsort(np.hstack(places)).reshape(shape)
    return replace(joined.mapped(itemgetter(order)), uncertainty=Picked(joined.uncertainty, order, {}))


def _without_gaps(rows: Data) -> Data:
    """Each of the ``rows`` lacks as many values."""
    present = ~np.isnan(rows.x)
    return rows.rearranged(lambda column: column[present].reshape(len(present), -1))
