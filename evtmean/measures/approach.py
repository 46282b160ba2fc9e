"""What ``method=`` stands for, and its fit to one sample, which several questions can share."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from ..data.sample import EVERYTHING, Sample
from ..default.fit import Fit
from ..notes import Notes
from ..tail.fitter import Fitter
from ..tail.methods import FIT_NAMES, FitOptions, Method, make_fitter, warn_unused
from ..tail.selection import Cut, as_counts, k_for_each_side, select_tail, sides_to_fit
from ..tail.statistics import TailAtK

EMPIRICAL = ("sample", "empirical")
WITHOUT_A_FIT = ("auto", *EMPIRICAL)


@dataclass(frozen=True)
class Approach:
    """A tail fit; or, without a ``fitter``, the default method or the sample as it stands.

    ``cuts`` say where each side's tail begins. They are empty where the default method is left to choose.
    """

    label: str
    fitter: Fitter | None
    cuts: Mapping[str, Cut]

    @classmethod
    def of(
        cls,
        method: Method,
        own_names: Mapping[str, str | None],
        notes: Notes,
        *,
        k: Any = None,
        threshold: Any = None,
        **options: Any,
    ) -> Self:
        if unknown := options.keys() - FitOptions.__optional_keys__:
            raise TypeError(f"got an unexpected keyword argument {min(unknown)!r}")
        names = dict.fromkeys(WITHOUT_A_FIT) | dict(own_names)
        fit, label = (names.get(method, method), method) if isinstance(method, str) else (method, "")
        if fit is not None or method is None:
            others = [name for name in names if name not in FIT_NAMES]
            fitter = make_fitter(fit, notes, others=others, label=label, **options)
            return cls(fitter.label, fitter, fitter.cuts(k, threshold))
        cuts = k_for_each_side(k, 2, threshold)
        warn_unused(notes, label, **({} if method == "auto" else {"k": k, "threshold": threshold}), **options)
        return cls(label, None, {} if k is None and threshold is None else cuts)

    @property
    def honours(self) -> tuple[str, ...]:
        return self.fitter.honours if self.fitter else EVERYTHING

    def at_threshold(self, threshold: float) -> Self:
        return replace(self, cuts=k_for_each_side(None, self.fitter.least_k if self.fitter else 2, threshold))


@dataclass(frozen=True)
class Fitting:
    """Each tail is selected and fitted when a question first needs it. ``tail`` is the user's option."""

    approach: Approach
    sample: Sample
    notes: Notes
    _tails: dict[str, list[TailAtK]] = field(default_factory=dict)
    _models: dict[str, Fit] = field(default_factory=dict)

    def tails(self, tail: str) -> list[TailAtK]:
        if tail not in self._tails:
            cuts = self.approach.cuts
            sides = sides_to_fit(self.sample, tail, cuts, self.notes)
            self._tails[tail] = [select_tail(self.sample, side, cuts[side], self.notes) for side in sides]
        return self._tails[tail]

    def model(self, tail: str) -> Fit:
        if tail not in self._models:
            counts = as_counts(self.approach.cuts, self.sample, tail)
            self._models[tail] = Fit.of(self.sample, counts or None, tail, self.notes)
        return self._models[tail]
