"""Compare a user's R code with a method or a formula, and look for the convention that parts them."""

import functools
import itertools
import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import evtmean as em
from evtmean.arrays import Floats
from evtmean.data.inputs import as_column
from evtmean.options import real_number

from .checking import crosscheck
from .oracle import Oracle
from .report import AGREES, DIFFERS, Comparison, Crosscheck

# These names of fits say which measure is meant. The others are the tail index's.
_MEAN_METHODS = ("auto", "peng", "kernel-reduced", "sample")
# The tolerance of R's optim(), a relative 1e-8 in the objective, leaves about this much in the estimates.
_OPTIMISER = 1e-3


@dataclass(frozen=True)
class Convention:
    """A way in which other code commonly departs from ours. The default departs in nothing."""

    reciprocal: bool = False
    # The threshold's level is (k + added[0]) / (n + added[1]).
    added: tuple[int, int] = (0, 0)
    step: int = 0
    # The sum of k - 1 log excesses is divided by k, the threshold's own excess of 0 being counted.
    counts_threshold: bool = False

    @property
    def words(self) -> list[str]:
        above, below = (f"({name}+1)" if one else name for name, one in zip("kn", self.added, strict=True))
        said = {
            "R's value is the reciprocal, as 1/gamma is of gamma": self.reciprocal,
            f"R puts the threshold at the level {above}/{below}, not k/n": any(self.added),
            f"R's value is ours at k {'+' if self.step > 0 else '-'} 1": self.step
            and not self.counts_threshold,
            "R counts the threshold among its k values: (k-1)/k times ours at k - 1": self.counts_threshold,
        }
        return [text for text, applies in said.items() if applies]


def _conventions() -> Iterator[Convention]:
    added = ((0, 0), (1, 1), (1, 0), (0, 1))
    steps = ((0, False), (-1, False), (1, False), (-1, True))
    for reciprocal, level, step in itertools.product((False, True), added, steps):
        yield Convention(reciprocal, level, *step)


# Our value on x, given k, p, and the threshold's level as a multiple of k/n.
_Ours = Callable[[Floats, int, float | None, float], float]


def _formula(text: str, r: float | None) -> _Ours:
    from evtmean.verify import estimator, fraction

    from .serving.formulas import read_formula

    expression = read_formula(text)
    names = {symbol.name for symbol in expression.free_symbols}

    def ours(x: Floats, k: int, p: float | None, share: float) -> float:
        given = {name: value for name, value in {"p": p, "r": r}.items() if name in names and value}
        at_level = expression if share == 1 else expression.xreplace({fraction: share * fraction})
        return float(estimator(at_level, **given)(x, k=k))

    return ours


def _method(text: str, measure: str, r: float | None) -> _Ours:
    from evtmean.studies.notation import read_call
    from evtmean.studies.targets import make_target

    method, values, options = read_call(text)
    if values or options.keys() & {"k", "method"}:
        raise em.InputError(f"Write {text!r:.80} as in kernel(kernel=triweight), and give k on its own.")

    def ours(x: Floats, k: int, p: float | None, share: float) -> float:
        # Moving the threshold's level moves a level beyond it in proportion.
        moved = None if p is None else 1 - (1 - p) / share if p >= 0.5 else p / share
        function = make_target(measure, p=moved, r=r).estimator
        assert function is not None
        try:
            result = function(x, method=method, **{"k": None if method == "auto" else k} | options)
        except TypeError as error:
            raise em.InputError(f"In {text!r:.80}: {error}.") from None
        if result.quantity != "mean" or len(result.tails) != 1 or share == 1:
            return float(result)
        body = np.sum(np.sort(x)[: len(x) - k]) / len(x)
        return float(body + share * (float(result) - body))

    return ours


def _counterpart(against: str, measure: str | None, p: float | None, r: float | None) -> tuple[str, _Ours]:
    from evtmean.studies.notation import leading_name
    from evtmean.studies.targets import MEASURES

    name = leading_name(against)
    if name != against.strip() and not any(name in methods for _, methods, _ in MEASURES.values()):
        return against, _formula(against, r)
    by_name = "mean" if name in _MEAN_METHODS else "tail-index"
    measure = measure or ("quantile" if p is not None else "hazard-premium" if r is not None else by_name)
    return f"{measure}, {against}", _method(against, measure, r)


def crosscheck_call(
    x: Any,
    call: str,
    against: str,
    *,
    source: str | Path | None = None,
    k: int | str | None = None,
    measure: str | None = None,
    p: float | None = None,
    r: float | None = None,
    tolerance: float = 1e-8,
) -> Crosscheck:
    """Compare your own R code with one of the package's methods, or with a formula.

    If they differ, the row's ``convention`` names what reconciles them, if one of the usual conventions
    does, or several together: 1/gamma, k + 1 or k - 1, the level (k+1)/(n+1), and the other tail's p.

    Parameters
    ----------
    x : array_like
    call : str
        R code, which sees ``x``, ``n``, ``k``, ``p`` and ``r``; or the name of a function that takes them.
    against : str
        A method with any options, as in ``"kernel(kernel=triweight)"``, or a formula of `evtmean.verify`,
        which may hold ``p`` and ``r``.
    source : path, optional
        A file of R definitions that ``call`` uses.
    k : int or str, optional
        As in `crosscheck`.
    measure : str, optional
        What the method estimates, named as in `evtmean.simulate`. By default the quantile if ``p`` is given,
        the hazard premium if ``r`` is, the mean for "auto", "peng", "kernel-reduced" and "sample", and
        otherwise the tail index.
    p, r : float, optional
    tolerance : float
        The largest relative difference that counts as agreement.
    """
    named = {"p": p, "r": r}
    given = {name: real_number(v, name, 0, 1, closed="high") for name, v in named.items() if v is not None}
    quantity, ours = _counterpart(against, measure, p, r)
    values = as_column(x)
    with warnings.catch_warnings(action="ignore", category=em.EvtmeanWarning):
        size = em.tail_index(values, k=k).k
        plain, refusal = math.nan, ""
        try:
            plain = ours(values, size, p, 1)
        except em.InputError as error:
            if p is None:
                raise
            ours(values, size, 1 - p, 1)  # if this raises too, p is not the trouble
            refusal = f"evtmean has no value at p = {p:g}: {error}"

        def compared(**changed: float) -> Crosscheck:
            options: dict[str, Any] = {"source": source, "tolerance": tolerance, "values": given | changed}
            return crosscheck(values, k=size, oracles=Oracle(quantity, call, lambda x: plain, **options))

        check = compared()
        (row,) = check.rows
        if row.verdict != DIFFERS or not row.count:
            return check
        # A fitted tail answers for only one of p and 1 - p, so either side may be the one to change.
        readings = [_Reading(row.r_value, p, other_tail=False)]
        if p is not None:
            mirrored = compared(p=1 - p).rows[0].r_value
            readings += [
                _Reading(row.r_value, 1 - p, other_tail=True),
                _Reading(mirrored, p, other_tail=True),
            ]
        found = _reconciled(
            row, readings, functools.cache(functools.partial(ours, values)), size, len(values)
        )
    return replace(check, rows=(replace(row, reason=refusal, convention=found),))


class _Reading(NamedTuple):
    r_value: float
    our_p: float | None
    other_tail: bool


def _reconciled(row: Comparison, readings: list[_Reading], ours: Callable[..., float], k: int, n: int) -> str:
    """Name the fewest conventions under which our value is R's. Of as few, the closest wins."""
    found = []
    for reading, each in itertools.product(readings, _conventions()):
        size = k + each.step
        with suppress(em.InputError, ZeroDivisionError):
            value = ours(size, reading.our_p, (size + each.added[0]) * n / (size * (n + each.added[1])))
            value *= size / k if each.counts_threshold else 1
            value = 1 / value if each.reciprocal else value
            trial = row.judged(np.array([reading.r_value]), np.array([value]))
            words = each.words + ["R's p is the other tail's probability, 1 - p"] * reading.other_tail
            if trial.verdict == AGREES:
                found.append((len(words), trial.difference, words))
    if found:
        return f"They agree once you allow for this: {'; '.join(min(found)[-1])}."
    hint = " If an optimiser is at work, raise the tolerance." if row.difference < _OPTIMISER else ""
    return f"None of the usual conventions reconciles them: 1/gamma, k ± 1, (k+1)/(n+1), 1 - p.{hint}"
