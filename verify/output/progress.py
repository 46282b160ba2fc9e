"""Progress on standard error: a bar in a terminal or a notebook, and otherwise a line now and then."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

_Item = TypeVar("_Item")
_SECONDS_BETWEEN_LINES = 10


def with_progress(items: Iterable[_Item], doing: str, total: int) -> Iterator[_Item]:
    from rich.console import Console
    from rich.progress import track

    console = Console(stderr=True)
    if console.is_terminal or console.is_jupyter:
        yield from track(items, doing, total=total, console=console, transient=True)
        return
    last = time.monotonic()
    for done, item in enumerate(items):
        if time.monotonic() - last > _SECONDS_BETWEEN_LINES:
            print(f"{doing}: {done} of {total}", file=sys.stderr, flush=True)
            last = time.monotonic()
        yield item
