"""DATA that is a folder or a pattern: scanned where it is large, and otherwise joined in memory."""

import glob
import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from evtmean.errors import InputError
from evtmean.progress import with_progress
from evtmean.reading import Reading

# So few values cost less to hold than to scan again, and then every plot and check can see them all.
_MOST_JOINED = 1_000_000
# So little text goes through the reader, which finds decimal commas, totals and missing codes.
_MOST_BYTES_READ = 10_000_000


def is_folder(source: str) -> bool:
    """Whether a name stands for many files. Asking does not wait for Arrow."""
    return Path(source).is_dir() or (glob.escape(source) != source and not Path(source).exists())


@dataclass(frozen=True, eq=False)
class Scan(Reading):
    """The account of ``files`` whose values are not held."""

    files: Any = field(kw_only=True)

    @property
    def n(self) -> int:
        return int(self.files.rows - self.missing)


def needs_scan(source: str) -> bool:
    """Whether the files are Parquet or long. Either way, they must agree in their columns."""
    from evtmean.data.files import Files

    paths = list(map(Path, Files(source, 1).paths))
    is_text = all({".csv", ".tsv", ".txt"} & set(map(str.lower, path.suffixes)) for path in paths)
    return not is_text or sum(path.stat().st_size for path in paths) > _MOST_BYTES_READ


def scanned(source: str, column: str | None) -> Reading:
    """Read plain tables by Arrow. The result is a `Scan` if they are long."""
    from evtmean.data.files import Files

    files = Files(source, column)
    name, notes = _name(source, len(files.paths)), []
    if files.missing:
        notes.append(f"Left out {files.missing:,} of {files.rows:,} rows, whose value is missing.")
    if files.rows > _MOST_JOINED:
        return Scan((), name, (files.column,), files.missing, tuple(notes), files=files)
    values = files.values[~np.isnan(files.values)]
    return Reading((values,), name, (files.column,), files.missing, tuple(notes))


def paths_in(source: str) -> list[str]:
    from evtmean.data.files import paths_of

    return paths_of(source)


def joined(source: str, read: Callable[[str], Reading]) -> Reading:
    """Read each file as if it were the only one, and lay them end to end."""
    every = paths_in(source)
    heading = _heading(max(every, key=os.path.getsize))
    paths = [path for path in every if not _holds_only(path, heading)] or every
    parts = [read(path) for path in with_progress(paths, "Reading")]
    first = parts[0]
    for path, part in zip(paths, parts, strict=True):
        if (part.columns, part.companions) != (first.columns, first.companions):
            raise InputError(
                f"{path} gives the column {part.columns[0]!r}, but {paths[0]} gives {first.columns[0]!r}. No "
                "file is skipped: name the --column, or give a pattern that leaves one out."
            )
    companions: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts])
        for name in ("counts", "censored", "labels")
        if getattr(first, name) is not None
    }
    return replace(
        first,
        arrays=tuple(map(np.concatenate, zip(*(part.arrays for part in parts), strict=True))),
        source=_name(source, len(every)),
        missing=sum(part.missing for part in parts),
        notes=tuple(f"{part.source}: {note}" for part in parts for note in part.notes),
        rows=None,
        **companions,
    )


def _heading(path: str) -> bytes:
    with Path(path).open("rb") as file:
        return file.readline(2**16)


def _holds_only(path: str, heading: bytes) -> bool:
    """Whether a file has the names and no rows, as a program that cuts a table into parts may leave."""
    has_names = any(map(str.isalpha, heading.decode(errors="replace").lower().replace("e", "")))
    is_line = heading.endswith(b"\n")
    return has_names and is_line and Path(path).stat().st_size == len(heading) and _heading(path) == heading


def _name(source: str, count: int) -> str:
    return f"{source} ({count} file{'s' * (count != 1)})"
