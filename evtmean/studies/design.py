"""Check a study's settings, and cross its laws, sizes, estimators and k."""

import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ..data.sample import MIN_SIZE
from ..errors import InputError
from ..options import one_of, real_number, whole_number
from ..tail.choice import RULES
from .estimators import Estimator, make_estimator
from .laws import Law, Truncated, as_law
from .notation import read_law
from .targets import Target

_VALUES_PER_BATCH = 500_000
_MOST_REPLICATES_PER_BATCH = 250
_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Cell:
    """One row of a study's table. ``k`` is a whole number, a rule's name, or None if it is not passed."""

    label: str
    estimator: Estimator
    k: int | str | None

    def describe(self) -> dict[str, Any]:
        k = self.estimator.own_k if self.k is None else self.k
        return {
            "estimator": self.label,
            "definition": self.estimator.definition,
            "k": int(k) if isinstance(k, numbers.Integral) else None,
            "rule": k if isinstance(k, str) else "",
        }


@dataclass(frozen=True)
class Scenario:
    """One law at one size. All its cells see the same samples, so that their differences are precise."""

    label: str
    law: Law
    n: int
    truth: float
    cells: tuple[Cell, ...]
    replicates: int
    batch_size: int
    seed: int
    confidence_level: float

    def describe(self) -> dict[str, Any]:
        """Return the settings in plain values: all that a summary needs, and what a checkpoint stores."""
        return {
            "law": self.label,
            "definition": repr(self.law),
            "n": self.n,
            "truth": self.truth,
            "heaviest": float(np.fmax(self.law.gamma, self.law.gamma_left)),
            "replicates": self.replicates,
            "batch_size": self.batch_size,
            "seed": self.seed,
            "confidence_level": self.confidence_level,
            "cells": [cell.describe() for cell in self.cells],
        }


def make_scenarios(
    target: Target,
    laws: Any,
    n: Any,
    estimators: Any,
    k: Any,
    *,
    replicates: int,
    batch_size: int | None,
    rng: Any,
    confidence_level: float,
    resample: bool = False,
) -> list[Scenario]:
    named_laws = _labelled(
        laws, "laws", lambda law: read_law(law) if isinstance(law, str) else as_law(law), str
    )
    named = _labelled(
        estimators, "estimators", lambda e: make_estimator(e, target, resample=resample), lambda e: e.label
    )
    sizes = list(dict.fromkeys(whole_number(size, "n", MIN_SIZE) for size in _listed(n, "n")))
    ks = _listed(k, "k")
    if ks != [None] and not any("k" in estimator.takes for estimator in named.values()):
        raise InputError(
            f"k is given, but none of the estimators takes it: {', '.join(named)}. Leave it out."
        )
    shared: dict[str, Any] = {
        "replicates": whole_number(replicates, "replicates", 2),
        "seed": _seed(rng),
        "confidence_level": real_number(confidence_level, "confidence_level", 0, 1),
    }
    scenarios = []
    for label, law in named_laws.items():
        truth = float(target.truth(law))
        if math.isnan(truth):
            raise InputError(
                f"The measure {target.label!r} is undefined or not known for {label}, so no error can be "
                "measured. Choose another law or measure."
            )
        for size in sizes:
            cells = _cells(named, list(dict.fromkeys(_k_at(each, size) for each in ks)), law)
            default = min(_MOST_REPLICATES_PER_BATCH, max(1, _VALUES_PER_BATCH // size))
            batch = default if batch_size is None else whole_number(batch_size, "batch_size", 1)
            scenarios.append(Scenario(label, law, size, truth, cells, batch_size=batch, **shared))
    return scenarios


def _listed(given: Any, name: str) -> list[Any]:
    if isinstance(given, np.ndarray):
        given = given.tolist()
    if isinstance(given, set | frozenset):
        raise InputError(f"{name} is a set, which has no order. Pass a list.")
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not items:
        raise InputError(f"{name} is empty. Give at least one.")
    return items


def _labelled(
    given: Any, name: str, make: Callable[[Any], _Item], label_of: Callable[[_Item], str]
) -> dict[str, _Item]:
    items = [make(each) for each in _listed(given.values() if isinstance(given, Mapping) else given, name)]
    labels = list(map(str, given) if isinstance(given, Mapping) else map(label_of, items))
    for label in labels:
        if labels.count(label) > 1:
            raise InputError(
                f"Two of the {name} have the label {label!r:.80}. Drop one, or pass a dict that names them."
            )
    return dict(zip(labels, items, strict=True))


def _seed(rng: Any) -> int:
    if isinstance(rng, numbers.Integral) and not isinstance(rng, bool) and int(rng) >= 0:
        return int(rng)
    if rng is None or isinstance(rng, np.random.Generator | np.random.SeedSequence):
        return int(np.random.default_rng(rng).integers(2**53))
    return whole_number(rng, "rng", 0)


def _k_at(k: Any, n: int) -> int | str | None:
    if k is None or isinstance(k, str):
        return None if k is None else one_of(k, "k", RULES)
    if isinstance(k, float | np.floating) and 0 < k < 1:
        k = min(max(1, round(k * n)), n - 1)
    if whole_number(k, "k", 1) >= n:
        raise InputError(
            f"k={k} is out of range for n={n}. Keep k below every n, or give it as a share of n, such as 0.1."
        )
    return int(k)


def _cells(estimators: dict[str, Estimator], ks: list[int | str | None], law: Law) -> tuple[Cell, ...]:
    cells = []
    for label, estimator in estimators.items():
        if "y" in estimator.needs and not isinstance(law, Truncated):
            raise InputError(f"{label} needs pairs (x, y), which {law} does not give. Use a truncated law.")
        if "k" in estimator.needs and None in ks:
            raise InputError(f"{label} needs k, and has no default for it. Give k, such as k=100.")
        cells += [Cell(label, estimator, k) for k in (ks if "k" in estimator.takes else [None])]
    return tuple(cells)
