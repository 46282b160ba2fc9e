"""Values that are read a stretch at a time, here or on the user's Dask cluster."""

import math
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..progress import progress_bar
from .inputs import as_column, comes_from
from .sample import MOST_HELD, needs_all_values
from .summaries import Everything, Extremes, Summary, Window

_S = TypeVar("_S", bound=Summary)
# Called, it yields a stretch of the values in order. It can be sent to another process.
Part = Callable[[], Iterable[Floats]]

# The default method looks at up to this many times sqrt(n) values of a tail, and at a quarter as many on a
# side that has none.
_KEPT_PER_ROOT = 40
_LEAST_KEPT = 2**16
# A summary takes this many values at a time, which keeps its temporary arrays small.
_STRETCH = 2**17
# Each thread holds extremes of its own, so more would cost memory.
_MOST_THREADS = 4
_MERGED_AT_ONCE = 8


class Source:
    """Values that can be read again and again, with what has been found about them so far."""

    most_held = MOST_HELD

    def __init__(self, parts: Sequence[Any], expected: float = math.nan) -> None:
        """``expected`` is about the number of values, or more; it only decides how many a pass keeps."""
        self.parts, self.passes = parts, 0
        keep = int(_KEPT_PER_ROOT * math.sqrt(1e9 if math.isnan(expected) else expected))
        self._least, self._most = (
            dict.fromkeys(("left", "right"), max(count, _LEAST_KEPT)) for count in (keep // 4 + 1, keep)
        )
        self._extremes: Extremes | None = None
        self.windows: list[Window] = []

    def extremes(self, **depths: int) -> Extremes:
        """Return the first pass's summary, or that of a new one if a side is needed to a greater depth."""
        found = self._extremes
        if found is None or (found.rest.count and any(depths[side] > found.depth(side) for side in depths)):
            self._least, self._most = (
                {side: max(count, depths.get(side, 0)) for side, count in counts.items()}
                for counts in (self._least, self._most)
            )
            found = self._extremes = self.scan(partial(Extremes, self._least, self._most))
            found.finish()
        return found

    @cached_property
    def values(self) -> Floats:
        """All the values in order, with NaN for those that are missing, unless they are too many."""
        if (size := self.extremes().size) > self.most_held:
            raise needs_all_values(size, self.most_held)
        return np.concatenate(self.scan(Everything).parts)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.values, dtype=dtype, copy=copy)

    def scan(self, start: Callable[[], _S]) -> _S:
        """Make one pass, into summaries that ``start`` makes."""
        self.passes += 1
        with progress_bar(f"Scanning, pass {self.passes}", len(self.parts)) as advance:
            summary = self._scan(start, advance)
        if self._extremes and summary.size != self._extremes.size:
            raise InputError(
                f"The data changed while they were read: one pass found {self._extremes.size} rows, and the "
                f"next {summary.size}. Try again when nothing writes to them."
            )
        return summary

    def _scan(self, start: Callable[[], _S], advance: Callable[[int], object]) -> _S:
        if (client := _cluster()) is None:
            return _in_threads(self.parts, start, advance)
        import dask

        # A few tasks for each thread: a lost one is soon made up for, and few extremes are sent.
        groups = _groups(self.parts, 4 * max(sum(client.nthreads().values()), 1))
        tasks = [dask.delayed(partial(_of_parts, start, group))() for group in groups]
        return _by_dask(tasks, list(map(len, groups)), start, advance)


class DaskSource(Source):
    """The blocks of a Dask array or series."""

    def __init__(self, x: Any) -> None:
        if hasattr(x, "chunks"):
            super().__init__(list(x.to_delayed().flat), x.size)
        else:
            super().__init__(x.to_delayed())
        # An array that the machine can hold has always been accepted by every method.
        if hasattr(os, "sysconf"):
            self.most_held = max(MOST_HELD, os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") // 32)

    def _scan(self, start: Callable[[], _S], advance: Callable[[int], object]) -> _S:
        import dask

        of_block = dask.delayed(partial(_of_block, start))
        return _by_dask([of_block(block) for block in self.parts], [1] * len(self.parts), start, advance)


class PolarsSource(Source):
    """A lazy frame of one column. Polars runs its query itself, in this process."""

    def __init__(self, frame: Any) -> None:
        names = frame.collect_schema().names()
        if len(names) != 1:
            raise InputError(f"x has the columns {', '.join(names)}. Select one, as in x.select(name).")
        super().__init__([partial(_polars_batches, frame)])

    def _scan(self, start: Callable[[], _S], advance: Callable[[int], object]) -> _S:
        return _in_threads(self.parts, start, advance)


def as_source(x: Any) -> Source | None:
    """Return ``x`` as a source if it is one column that is read lazily, and otherwise None."""
    if isinstance(x, Source):
        return x
    if comes_from(x, "dask", "dask_expr") and hasattr(x, "to_delayed"):
        return DaskSource(x) if x.ndim == 1 else None
    if comes_from(x, "polars") and hasattr(x, "collect"):
        return PolarsSource(x)
    if comes_from(x, "pyarrow") and (hasattr(x, "scanner") or hasattr(x, "scan_batches")):
        from .files import Files

        return Files(x)
    return None


def _polars_batches(frame: Any) -> Iterator[Floats]:
    try:
        for batch in frame.collect_batches() if hasattr(frame, "collect_batches") else [frame.collect()]:
            yield as_column(batch.to_series())
    except (sys.modules["polars"].exceptions.PolarsError, OSError) as error:
        raise InputError(f"Polars could not read x: {error}") from error


def _fed(summary: _S, values: Floats) -> _S:
    # Infinite values spoil the sums, and are reported when the pass is over.
    with np.errstate(all="ignore"):
        for first in range(0, len(values), _STRETCH):
            summary.add(values[first : first + _STRETCH])
    return summary


def _of_block(start: Callable[[], _S], block: Any) -> _S:
    return _fed(start(), as_column(block))


def _of_parts(start: Callable[[], _S], parts: Iterable[Part]) -> _S:
    summary = start()
    for part in parts:
        for values in part():
            _fed(summary, values)
    return summary


def _merged(start: Callable[[], _S], *summaries: _S) -> _S:
    total = start()
    with np.errstate(all="ignore"):
        for summary in summaries:
            total.absorb(summary)
    return total


def _groups(parts: Sequence[Part], most: int) -> list[Sequence[Part]]:
    count = min(most, len(parts))
    return [parts[len(parts) * j // count : len(parts) * (j + 1) // count] for j in range(count)]


def _in_threads(parts: Sequence[Part], start: Callable[[], _S], advance: Callable[[int], object]) -> _S:
    stop = threading.Event()

    def until_stopped(group: Sequence[Part]) -> Iterator[Floats]:
        for part in group:
            for values in part():
                if stop.is_set():
                    return
                yield values
            advance(1)

    groups = _groups(parts, min(os.cpu_count() or 1, _MOST_THREADS))
    with ThreadPoolExecutor(_MOST_THREADS) as pool:
        try:
            summaries = list(
                pool.map(lambda group: _of_parts(start, [partial(until_stopped, group)]), groups)
            )
        finally:
            stop.set()
    return _merged(start, *summaries)


def _cluster() -> Any:
    """Return the user's Dask client, if there is one."""
    try:
        return sys.modules["distributed"].default_client()
    except (KeyError, ValueError):
        return None


def _by_dask(
    tasks: list[Any], sizes: list[int], start: Callable[[], _S], advance: Callable[[int], object]
) -> _S:
    """Merge the summaries of ``tasks`` in a tree. No task changes its inputs, so a lost one can be redone."""
    import dask
    from dask.callbacks import Callback

    level, merge = tasks, dask.delayed(partial(_merged, start))
    while len(level) > 1:
        level = [merge(*level[j : j + _MERGED_AT_ONCE]) for j in range(0, len(level), _MERGED_AT_ONCE)]
    summary: _S
    if (client := _cluster()) is None:
        size_of = {task.key: size for task, size in zip(tasks, sizes, strict=True)}
        with Callback(posttask=lambda key, *_: advance(size_of.get(key, 0))):
            summary = level[0].compute()
        return summary
    # The bar waits for small stand-ins, so that the summaries themselves can be freed as they are merged.
    total, *marks = client.compute([level[0], *(task.size for task in tasks)])
    size_of = {mark.key: size for mark, size in zip(marks, sizes, strict=True)}
    for mark in sys.modules["distributed"].as_completed(marks):
        mark.result()
        advance(size_of[mark.key])
    summary = total.result()
    return summary
