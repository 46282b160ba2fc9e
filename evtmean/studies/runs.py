"""Draw one batch of samples and apply each estimator to it. This is what a worker does."""

import threading
import warnings
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from ..arrays import Floats
from ..data.known import Data
from ..default.prior import MODEL_VERSION
from ..errors import InputError
from ..results import Estimate
from .design import Cell, Scenario
from .laws import Truncated
from .tally import Tally, merged

FIELDS = ("estimate", "low", "high", "k")


@dataclass
class Runs:
    """One cell's results: a row of ``values`` for each of `FIELDS`, and a column for each replicate.

    ``form`` is "pole" for an estimate from a fitted tail, "average" for one from the sample alone, and empty
    for a bare number. ``model`` is the version of the default's model, or 0 if that was not used.
    """

    values: Floats
    failures: list[Tally] = field(default_factory=list)
    notes: list[Tally] = field(default_factory=list)
    form: str = ""
    model: int = 0

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(
            np.hstack([part.values for part in parts]),
            merged(count for part in parts for count in part.failures),
            merged(count for part in parts for count in part.notes),
            max(part.form for part in parts),
            max(part.model for part in parts),
        )


def run_batch(scenario: Scenario, batch: int, size: int) -> list[Runs]:
    """The samples depend on the seed, the law, n and the batch's number alone, not on who draws them."""
    key = (zlib.crc32(repr(scenario.law).encode()), scenario.n, batch)

    def generator(stream: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(scenario.seed, spawn_key=(*key, stream)))

    drawn = scenario.law.sample((size, scenario.n), rng=generator(0))
    x, y = drawn if isinstance(scenario.law, Truncated) else (drawn, None)
    with _SILENCE.kept(), np.errstate(all="ignore"):
        return [_run_cell(cell, x, y, generator(1), scenario.confidence_level) for cell in scenario.cells]


def _run_cell(cell: Cell, x: Floats | Data, y: Floats | None, rng: np.random.Generator, level: float) -> Runs:
    estimator = cell.estimator

    def call(rows: int | slice) -> Runs:
        offered = {"y": None if y is None else y[rows].copy(), "k": cell.k, "axis": -1, "rng": rng}
        options = {name: offered[name] for name in estimator.takes if offered[name] is not None}

        def pick(values: Any) -> Any:
            return values[rows].copy() if estimator.may_change_x else values[rows]

        sample = x.rearranged(pick) if isinstance(x, Data) else pick(x)
        return _read(estimator.function(sample, **options), sample.shape[:-1], level, estimator.interval)

    def one(row: int) -> Runs:
        try:
            return call(row)
        except Exception as error:
            reason = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            return Runs(np.full((len(FIELDS), 1), np.nan), [Tally(reason[:400], 1)])

    if "axis" in estimator.takes:
        try:
            return call(slice(None))
        except Exception:
            pass  # one bad sample must not fail its whole batch
    return Runs.joined([one(row) for row in range(len(x))])


def _read(result: Any, shape: tuple[int, ...], level: float, interval: str | None) -> Runs:
    """Accept an `Estimate`, a number for each sample, or a tuple (estimate, low, high)."""
    runs = Runs(np.full((len(FIELDS), *(shape or (1,))), np.nan))
    if isinstance(result, Estimate):
        parts = _read_estimate(result, runs, level, interval)
    else:
        parts = list(result) if isinstance(result, tuple) and len(result) == 3 else [result]
    for row, part in enumerate(map(np.asarray, parts)):
        if part.dtype.kind not in "fiu" or part.shape not in (shape, shape or (1,)):
            raise InputError(
                f"The estimator returned {result!r:.60}. It must return a real number, a tuple "
                "(estimate, low, high) or an Estimate."
            )
        runs.values[row] = part
    if undefined := int(np.isnan(runs.values[0]).sum()):
        runs.failures.append(Tally("The estimator returned NaN.", undefined))
    return runs


def _read_estimate(result: Estimate, runs: Runs, level: float, interval: str | None) -> list[Any]:
    size, missing = runs.values.shape[1], np.full(np.shape(result.estimate), np.nan)
    runs.notes += [Tally(note.text, note.count * size // note.total, note.kind) for note in result.notes]
    runs.form = "pole" if result.tails else "average"
    runs.model = MODEL_VERSION if result.method == "auto" else 0
    try:
        low, high = result.confidence_interval(level, interval)
    except InputError as error:
        runs.notes.append(Tally(str(error), size))
        low = high = missing
    return [result.estimate, low, high, missing if result.k is None else result.k]


class _Silence:
    """Ignore warnings while any thread runs a batch: the table counts what they would say.

    The filters belong to the process, so threads that each saved and restored them would undo one another.
    """

    def __init__(self) -> None:
        self._lock, self._threads, self._filters = threading.Lock(), 0, ExitStack()

    @contextmanager
    def kept(self) -> Iterator[None]:
        with self._lock:
            if not self._threads:
                self._filters.enter_context(warnings.catch_warnings(action="ignore"))
            self._threads += 1
        try:
            yield
        finally:
            with self._lock:
                self._threads -= 1
                if not self._threads:
                    self._filters.close()


_SILENCE = _Silence()
