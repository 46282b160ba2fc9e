"""Ask one or several questions of the data, as a whole or group by group."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from .arrays import Counts
from .batch import Estimator, Outcome, as_estimate, join, no_outcome, outcome_of
from .data.groups import groups_of
from .data.known import Data
from .data.prepare import one_column, sample_of
from .data.sample import NAN_POLICIES, refuse_all_but
from .errors import InputError
from .notes import Notes
from .options import one_of
from .results import Estimate

Arguments = Mapping[str, float]


def label_of(arguments: Arguments) -> str:
    """Return the name of a question among the parts of `Notes`."""
    return " with ".join(f"{name} = {value:.15g}" for name, value in arguments.items())


def ask(
    estimator: Estimator,
    x: Any,
    *,
    quantity: str,
    method: str,
    axis: int | None,
    nan_policy: str,
    notes: Notes,
    arguments: Arguments | Sequence[Arguments] | None = None,
    honours: Collection[str] = (),
    by: Any = None,
) -> Estimate:
    """Apply ``estimator`` to ``x``, along ``axis`` of it, or to each group; and issue its warnings.

    With a list of ``arguments`` the estimator returns a `stack` of answers, which make the last axis.
    """
    questions = list(arguments) if isinstance(arguments, Sequence) else []
    options: dict[str, Any] = {"nan_policy": nan_policy, "honours": honours, "questions": len(questions)}

    def run(data: Any, notes: Notes) -> tuple[Outcome, Counts]:
        return outcome_of(estimator, data, method=method, axis=axis, notes=notes, **options)

    labels = {name: np.array([each[name] for each in questions]) for name in next(iter(questions), ())}
    parts = [list(map(label_of, questions))] if questions else []
    details: dict[str, Any] = dict(arguments) if isinstance(arguments, Mapping) else {}
    if by is None:
        outcome, n = run(x, notes)
    else:
        data = _checked_as_a_whole(x, axis, nan_policy, honours, method)
        names, rows = groups_of(by, len(data))
        parts.insert(0, [f"group {name!r}" for name in names])
        notes.warn("unlabelled", "Rows without a label make a group of their own, None.", None in names)
        each = [
            _or_a_note(run, data.take(picked), notes.part(part), len(questions))
            for part, picked in zip(parts[0], rows, strict=True)
        ]
        column = (len(names),) + (1,) * bool(questions)
        outcome = join([one for one, _ in each], (len(names), *np.shape(each[0][0].estimate)))
        n = np.reshape([size for _, size in each], column)
        labels = {"group": np.array(names, dtype=object).reshape(column), **labels}
    result = as_estimate(outcome, n, quantity, method, notes, details)
    if not parts:
        return result
    shape = np.shape(result.estimate)
    labels = {name: np.broadcast_to(value, shape).copy() for name, value in labels.items()}
    own = np.fromiter(map(notes.about, product(*parts)), dtype=object).reshape(list(map(len, parts)))
    details = result.details | {name: value for name, value in labels.items() if name != "group"}
    return replace(result, labels=labels, details=details, _own_notes=np.broadcast_to(own, shape))


def _checked_as_a_whole(
    x: Any, axis: int | None, nan_policy: str, honours: Collection[str], method: str
) -> Data:
    """What is wrong with the data or the options is an error, and no note on the groups that it touches.

    Making a sample checks it, and sorts nothing.
    """
    if axis is not None:
        raise InputError("by= and axis= both cut the data into samples. Give one of them.")
    data = one_column(x)
    refuse_all_but(honours, data.known, f"method={method!r}")
    sample_of(data, "raise" if one_of(nan_policy, "nan_policy", NAN_POLICIES) == "raise" else "omit", Notes())
    return data


def _or_a_note(
    run: Callable[[Data, Notes], tuple[Outcome, Counts]], data: Data, notes: Notes, questions: int
) -> tuple[Outcome, Counts]:
    try:
        return run(data, notes)
    except InputError as error:
        present = ~np.isnan(data.x)
        values, counts = data.x[present], (present if data.counts is None else data.counts)[present]
        average = (
            f" Its recorded values average {values @ counts / counts.sum():.6g}." if counts.any() else ""
        )
        notes.warn("no-estimate", f"There is no estimate, as {error}{average}")
        return no_outcome(questions), int(counts.sum())
