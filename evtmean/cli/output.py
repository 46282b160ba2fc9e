"""What every command prints with: a console, strict JSON, notes, errors and documents."""

import csv
import io
import itertools
import json
import math
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table

from evtmean.errors import InputError
from evtmean.files import spreadsheet_text, write_whole

# Markup is off, so that a user's text stays text. Style with `style=` or `rich.text.Text`.
console = Console(markup=False, emoji=False, highlight=False)
error_console = Console(stderr=True, markup=False, emoji=False, highlight=False)

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Spell out control characters, which a terminal would obey."""
    return _CONTROL_CHARACTERS.sub(lambda found: f"\\x{ord(found.group()):02x}", text)


def new_table(*headings: str, text_columns: int = 1) -> Table:
    """An empty table whose first ``text_columns`` columns are set left, and the numbers right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for position, heading in enumerate(headings):
        table.add_column(heading, justify="left" if position < text_columns else "right", overflow="fold")
    return table


def print_notes(notes: Iterable[str], *, title: str = "Be wary") -> None:
    """Print a list of remarks, each once, or nothing if there are none."""
    listing = Table.grid(padding=(0, 1))
    listing.add_column()
    listing.add_column(overflow="fold")
    for note in dict.fromkeys(notes):
        listing.add_row(" -", printable(note))
    if listing.row_count:
        console.print(f"\n{title}:", style="bold yellow")
        console.print(listing)


def print_error(message: str) -> None:
    """Print a message on standard error, unbroken, so that it can be searched for."""
    error_console.print(f"Error: {printable(message)}", style="red", soft_wrap=True)


def json_ready(value: Any) -> Any:
    """Plain Python values that strict JSON can hold.

    Infinities become ``"Inf"`` and ``"-Inf"``, which Python's ``float`` and R's ``as.numeric`` read back.
    NaN becomes ``None``.
    """
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "Inf" if value > 0 else "-Inf"
    return value


def print_json(value: Any) -> None:
    """Print strict JSON on standard output."""
    print(json.dumps(json_ready(value), indent=2, allow_nan=False))


def print_document(text: str) -> None:
    """Print CSV, Markdown or LaTeX. A file or a pipe gets UTF-8, whatever the console's encoding."""
    if hasattr(sys.stdout, "reconfigure") and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    print(text, end="")


def as_csv(headings: Iterable[str], rows: Iterable[Iterable[Any]]) -> str:
    """A table in which numbers keep every digit, and names stay text for a spreadsheet."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in row]
        for row in itertools.chain([headings], rows)
    )
    return text.getvalue()


@contextmanager
def written_first(files: Mapping[Path, Callable[[], str | bytes]]) -> Iterator[None]:
    """Write files before what is printed. One that fails costs neither the others nor the printing."""
    failures = []
    for path, content in files.items():
        try:
            write_whole(path, content())
        except InputError as error:
            failures.append(str(error))
    yield
    if failures:
        raise InputError(" ".join(failures))
