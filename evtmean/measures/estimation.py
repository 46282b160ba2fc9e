"""From a question and the user's options to an estimate or a path."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..arrays import Ints, plain
from ..batch import Outcome, as_path, join, stack
from ..data.inputs import as_floats
from ..data.prepare import as_sample
from ..data.sample import Sample
from ..errors import InputError
from ..notes import Notes
from ..options import one_of
from ..questions import ask, label_of
from ..results import Estimate, Path
from ..tail.checks import check_tail
from ..tail.fits import ParetoFit
from ..tail.fitter import Fitter
from ..tail.methods import Method
from ..tail.second_order import SIDES
from ..tail.selection import TAILS, along_thresholds, path_ks, sides_to_fit
from ..tail.statistics import Tail, TailPath
from .approach import Approach, Fitting
from .empirical import empirical
from .integral import integrate_fits
from .weights import Weight


class Question:
    """What is asked of a sample. Every fit, formula and function answers it, at one k or along many.

    ``methods`` maps its own names for methods to tail fits; None is the empirical estimate.
    """

    quantity: str
    methods: Mapping[str, str | None]
    arguments: Mapping[str, Any]

    def tail_option(self, tail: str) -> str:
        """Check the user's ``tail``, and return the one to fit."""
        raise NotImplementedError

    def from_fits(self, tails: Sequence[Tail], fits: Sequence[ParetoFit], notes: Notes) -> Outcome:
        raise NotImplementedError

    def default(self, fitting: Fitting, tail: str, notes: Notes) -> Outcome:
        raise NotImplementedError

    def empirical(self, sample: Sample, notes: Notes) -> Outcome:
        raise NotImplementedError

    def answer(self, fitting: Fitting, tail: str, notes: Notes) -> Outcome:
        """``notes`` are this question's own; those on the fit go to ``fitting``."""
        if fitter := fitting.approach.fitter:
            return self.fitted(fitting, fitter, tail, notes)
        if fitting.approach.label == "auto":
            return self.default(fitting, tail, notes)
        return self.empirical(fitting.sample, notes)

    def fitted(self, fitting: Fitting, fitter: Fitter, tail: str, notes: Notes) -> Outcome:
        return fitter.outcome(
            fitting.tails(tail),
            lambda tails, fits, _: self.from_fits(tails, fits, notes),
            self.quantity,
            fitting.notes,
        )

    def along(self, sample: Sample, fitter: Fitter, k: Any, tail: str, notes: Notes) -> Outcome:
        """Each k fits the tails that it would alone, so a signed sample's path may lose a tail at large k."""
        sides = sides_to_fit(sample, tail, dict.fromkeys(SIDES, fitter.least_k), notes)
        commoner = [max(sides, key=sample.count)] if tail == "auto" else sides
        end = min(map(sample.count, sides))
        # By default the path ends with its shorter tail, unless that is only a few stray values.
        bounding = sides if 10 * end > sample.n else commoner
        ks = path_ks(k, sample, bounding, fitter.least_k, every_k=fitter.has_running_sums)
        if sides == commoner:
            return self._stretch(sample, fitter, ks, sides, notes)
        stretches = [(ks[ks < end], sides), (ks[ks >= end], commoner)]
        notes.tell(
            "one-tail",
            f"From k = {end} on, only the {commoner[0]} tail has values enough to be fitted.",
            ks[-1] >= end,
        )
        outcomes = [
            self._stretch(sample, fitter, part, fitted, notes) for part, fitted in stretches if len(part)
        ]
        return join(outcomes, (-1,)) if len(outcomes) > 1 else outcomes[0]

    def _stretch(self, sample: Sample, fitter: Fitter, ks: Ints, sides: list[str], notes: Notes) -> Outcome:
        tails = [TailPath(sample, side, ks) for side in sides]
        for tail in tails:
            check_tail(tail, notes)
        return fitter.outcome(tails, self.from_fits, self.quantity, notes)


@dataclass(frozen=True)
class Measure(Question):
    """The integral of the quantile function against a ``weight``."""

    quantity: str
    weight: Weight
    methods: Mapping[str, str | None]
    arguments: Mapping[str, Any] = field(default_factory=dict)

    def tail_option(self, tail: str) -> str:
        """A measure that lies in one tail only has no choice."""
        sides = [side for side in SIDES if self.weight.toward(side)]
        if len(sides) == 2:
            return one_of(tail, "tail", TAILS)
        one_of(tail, "tail", ["auto", *sides])
        return sides[0]

    def from_fits(self, tails: Sequence[Tail], fits: Sequence[ParetoFit], notes: Notes) -> Outcome:
        return integrate_fits(self.weight, self.quantity, tails, fits, notes)

    def default(self, fitting: Fitting, tail: str, notes: Notes) -> Outcome:
        return fitting.model(tail).outcome(self.weight, self.quantity, notes)

    def empirical(self, sample: Sample, notes: Notes) -> Outcome:
        return empirical(sample, self.weight, notes)


def for_each(make: Callable[..., Measure], **arguments: Any) -> Measure | list[Measure]:
    """Return the measure that the numbers ``arguments`` make, or one for each entry of lists."""
    given = {
        name: as_floats(value, name)
        for name, value in arguments.items()
        if np.iterable(value) and not isinstance(value, str)
    }
    if not given:
        return make(**{name: plain(value) for name, value in arguments.items()})
    sizes = {values.size for values in given.values()} - {1}
    if any(values.ndim > 1 for values in given.values()) or len(sizes) > 1 or 0 in sizes:
        found = " and ".join(f"{name} has shape {values.shape}" for name, values in given.items())
        raise InputError(f"{found}. Give one number, or a flat list with an entry for each question.")
    columns = np.broadcast_arrays(*(arguments | given).values())
    return [make(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]


def estimate_measure(
    measure: Question | Sequence[Question],
    x: Any,
    *,
    method: Method,
    k: Any,
    tail: str,
    axis: int | None,
    nan_policy: str,
    by: Any = None,
    **options: Any,
) -> Estimate:
    """Estimate one measure, or several of one kind from one fit."""
    notes, measures = Notes(), [measure] if isinstance(measure, Question) else measure
    approach = Approach.of(method, measures[0].methods, notes, k=k, **options)
    tails = [each.tail_option(tail) for each in measures]

    def estimator(sample: Sample, notes: Notes) -> Outcome:
        fitting = Fitting(approach, sample, notes)
        if isinstance(measure, Question):
            return measure.answer(fitting, tails[0], notes)
        pairs = zip(measure, tails, strict=True)
        return stack(
            [each.answer(fitting, side, notes.part(label_of(each.arguments))) for each, side in pairs]
        )

    return ask(
        estimator,
        x,
        quantity=measures[0].quantity,
        method=approach.label,
        axis=axis,
        nan_policy=nan_policy,
        notes=notes,
        arguments=measure.arguments if isinstance(measure, Question) else [m.arguments for m in measure],
        honours=approach.honours,
        by=by,
    )


def measure_path(
    measure: Question,
    x: Any,
    *,
    method: Method,
    k: Any,
    tail: str,
    nan_policy: str,
    threshold: Any = None,
    **options: Any,
) -> Path:
    notes, tail = Notes(along_path=True), measure.tail_option(tail)
    approach = Approach.of(method, measure.methods, notes, **options)
    if not (fitter := approach.fitter):
        with_path = ", ".join(name for name, fit in measure.methods.items() if fit)
        raise InputError(f"method={method!r} has no path over k. Choose a tail fit, such as: {with_path}.")
    sample = as_sample(x, nan_policy, notes, honours=fitter.honours, what=f"method={fitter.label!r}")

    def at(value: float, notes: Notes) -> Outcome:
        return measure.answer(Fitting(approach.at_threshold(value), sample, notes), tail, notes)

    with np.errstate(all="ignore"):
        if threshold is None:
            outcome = measure.along(sample, fitter, k, tail, notes)
        else:
            outcome = along_thresholds(threshold, k, at, notes)
    return as_path(outcome, sample.n, measure.quantity, fitter.label, notes, measure.arguments)
