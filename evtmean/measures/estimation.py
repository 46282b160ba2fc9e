"""From a measure and the user's options to an estimate or a path."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..arrays import Ints
from ..batch import Outcome, as_path, join, run_estimator
from ..data.sample import Sample
from ..default.averaged import average_over
from ..default.sides import modelled_sides
from ..errors import InputError
from ..notes import Notes
from ..options import one_of
from ..results import Estimate, Path
from ..tail.checks import check_tail
from ..tail.methods import Fitter, make_fitter, warn_unused
from ..tail.second_order import SIDES
from ..tail.selection import TAILS, k_for_each_side, path_ks, select_tail, sides_to_fit
from ..tail.statistics import TailPath
from .empirical import empirical
from .integral import integrate
from .weights import Weight


@dataclass(frozen=True)
class Measure:
    """``methods`` maps each method's name to that of its tail fit; None is the empirical estimate."""

    quantity: str
    weight: Weight
    methods: Mapping[str, str | None]
    arguments: dict[str, Any] = field(default_factory=dict)

    def tail_option(self, tail: str) -> str:
        """A measure that lies in one tail only has no choice."""
        sides = [side for side in SIDES if self.weight.toward(side)]
        if len(sides) == 2:
            return one_of(tail, "tail", TAILS)
        one_of(tail, "tail", ["auto", *sides])
        return sides[0]

    def fitted(
        self, sample: Sample, fitter: Fitter, k: dict[str, int | str], tail: str, notes: Notes
    ) -> Outcome:
        tails = [select_tail(sample, side, k[side], notes) for side in sides_to_fit(sample, tail, k, notes)]
        return integrate(sample, self.weight, tails, fitter, self.quantity, notes)

    def empirical(self, sample: Sample, notes: Notes) -> Outcome:
        return empirical(sample, self.weight)

    def default(self, sample: Sample, k: dict[str, int | str] | None, tail: str, notes: Notes) -> Outcome:
        return average_over(sample, self.weight, modelled_sides(sample, k, tail, notes), self.quantity, notes)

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
        return join(outcomes, ks.shape) if len(outcomes) > 1 else outcomes[0]

    def _stretch(self, sample: Sample, fitter: Fitter, ks: Ints, sides: list[str], notes: Notes) -> Outcome:
        tails = [TailPath(sample, side, ks) for side in sides]
        for tail in tails:
            check_tail(tail, notes)
        return integrate(sample, self.weight, tails, fitter, self.quantity, notes)


def estimate_measure(
    measure: Measure,
    x: Any,
    *,
    method: str,
    k: Any,
    tail: str,
    axis: int | None,
    nan_policy: str,
    **options: Any,
) -> Estimate:
    notes = Notes()
    method, tail = one_of(method, "method", ["auto", *measure.methods]), measure.tail_option(tail)
    fit_name = measure.methods.get(method)
    fitter = make_fitter(fit_name, notes, method=method, **options) if fit_name else None
    ks = k_for_each_side(k, fitter.least_k if fitter else 2)
    if not fitter:
        warn_unused(notes, method, k=None if method == "auto" else k, **options)

    def estimator(sample: Sample, notes: Notes) -> Outcome:
        if fitter:
            return measure.fitted(sample, fitter, ks, tail, notes)
        if method == "auto":
            return measure.default(sample, None if k is None else ks, tail, notes)
        return measure.empirical(sample, notes)

    return run_estimator(
        estimator,
        x,
        quantity=measure.quantity,
        method=method,
        axis=axis,
        nan_policy=nan_policy,
        notes=notes,
        arguments=measure.arguments,
    )


def measure_path(
    measure: Measure, x: Any, *, method: str, k: Any, tail: str, nan_policy: str, **options: Any
) -> Path:
    notes = Notes(along_path=True)
    with_path = {name: fit for name, fit in measure.methods.items() if fit}
    if isinstance(method, str) and method in {"auto", *measure.methods} - set(with_path):
        raise InputError(f"method={method!r} has no path over k. Choose from: {', '.join(with_path)}.")
    fitter = make_fitter(with_path[one_of(method, "method", with_path)], notes, method=method, **options)
    sample = Sample.of(x, nan_policy, notes)
    with np.errstate(all="ignore"):
        outcome = measure.along(sample, fitter, k, measure.tail_option(tail), notes)
    return as_path(outcome, sample.n, measure.quantity, method, notes, measure.arguments)
