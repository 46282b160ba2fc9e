"""The one progress bar. It is plain text on standard error, so a notebook needs no widgets for it."""

import sys
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import TypeVar

_Item = TypeVar("_Item")
_SECONDS_BEFORE_A_BAR = 1
_SECONDS_BETWEEN_LINES = 10


@contextmanager
def progress_bar(
    doing: str, total: int, *, done: int = 0, shown: bool | None = None, logged: bool = False
) -> Iterator[Callable[[int], object]]:
    """Yield a function that adds to the count of what is done.

    Unless ``shown`` decides, work that lasts has a bar in a terminal or a notebook. Elsewhere it is silent,
    or if ``logged`` prints a line now and then.
    """
    if sys.stderr is not None and (_is_watched() if shown is None else shown):
        from tqdm.std import tqdm

        delay = 0 if shown else _SECONDS_BEFORE_A_BAR
        with tqdm(desc=doing, total=total, initial=done, delay=delay, leave=bool(shown)) as bar:
            yield bar.update
        return
    last = time.monotonic()

    def advance(count: int) -> None:
        nonlocal done, last
        done += count
        if logged and time.monotonic() - last > _SECONDS_BETWEEN_LINES:
            print(f"{doing}: {done} of {total}", file=sys.stderr, flush=True)
            last = time.monotonic()

    yield advance


def with_progress(items: Collection[_Item], doing: str) -> Iterator[_Item]:
    """Go through ``items`` under a `progress_bar` that also writes to a log."""
    with progress_bar(doing, len(items), logged=True) as advance:
        for item in items:
            yield item
            advance(1)


def _is_watched() -> bool:
    return sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")
