"""A file's bytes, unpacked, within the size limit."""

import bz2
import gzip
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from evtmean.errors import InputError

Source = str | os.PathLike[str] | IO[bytes] | IO[str]

MAX_BYTES = 2_000_000_000
MAX_CELLS = 500_000_000

_MOST_SPARSE = 2_000_000
_HELD_BYTES = 1 << 27
_BLOCK = 1 << 16
_MAX_LAYERS = 3
_UNPACKERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}


def name_of(source: Source) -> str:
    """What to call the source in results and messages."""
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    name = os.fspath(name) if isinstance(name, str | os.PathLike) else "the input"
    return "standard input" if name == "<stdin>" else name


def check_size(size: int, limit: int, unit: str) -> None:
    """Refuse what would exhaust the memory."""
    if size > limit:
        raise InputError(f"it is too large: the limit is {limit:,} {unit}. Save the one column by itself.")


def check_bytes(size: int) -> None:
    check_size(size, MAX_BYTES, "bytes, unpacked")


def check_cells(cells: int, written: int = MAX_CELLS) -> None:
    """Refuse too many cells, or a rectangle that a few ``written`` ones would stretch with empty ones."""
    check_size(cells, MAX_CELLS, "cells")
    check_size(cells, max(_MOST_SPARSE, 20 * written), "cells, if most are empty")


def load_bytes(source: Source) -> bytes:
    """Read the source whole, and undo gzip, bzip2, xz, and a zip archive of one file."""
    data = _read_path(Path(source)) if isinstance(source, str | os.PathLike) else _read_stream(source)
    try:
        for _ in range(_MAX_LAYERS):
            if stream := _unpacked(data):
                data = _read_stream(stream, hold=_HELD_BYTES)
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError) as error:
        raise InputError(f"it cannot be unpacked ({error}). Copy or save it again.") from error
    return data


def _read_path(path: Path) -> bytes:
    try:
        if path.is_file():
            check_bytes(path.stat().st_size)
            return path.read_bytes()
        with path.open("rb") as pipe:
            return _read_stream(pipe)
    except FileNotFoundError:
        raise InputError("there is no such file. Give a file, - for a pipe, or danish, bmw, aids.") from None
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror}). Give a file that you may read.") from error


def _read_stream(stream: IO[bytes] | IO[str], hold: int = MAX_BYTES) -> bytes:
    """A stream longer than ``hold`` is measured and then read again, so that refusing needs no memory."""
    held, size = io.BytesIO(), 0
    while block := stream.read(_BLOCK):
        check_bytes(size := size + len(block))
        if size <= hold:
            held.write(block.encode(errors="surrogateescape") if isinstance(block, str) else block)
    if size > hold:
        stream.seek(0)
        return _read_stream(stream)
    return held.getvalue()


def _unpacked(data: bytes) -> Any:
    """A stream of what the data wraps, or None if it wraps nothing."""
    for magic, unpack in _UNPACKERS.items():
        if data.startswith(magic):
            return unpack(io.BytesIO(data))
    if not data.startswith(b"PK\x03\x04"):
        return None
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_bytes(sum(member.file_size for member in archive.infolist()))
    names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
    # Workbooks and .npz files are zip archives too.
    if {"[Content_Types].xml", "mimetype"} & set(names) or all(name.endswith(".npy") for name in names):
        return None
    if len(names) > 1:
        raise InputError(f"it is an archive of {len(names)} files. Unpack it, and give one of them.")
    return archive.open(names[0])
