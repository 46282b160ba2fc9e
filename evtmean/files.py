"""The one way in which the package writes a file: whole, or not at all."""

import contextlib
import os
import secrets
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path

from .errors import InputError

DRAFT_SUFFIX = ".part"
_FORMULA_STARTS = ("=", "+", "-", "−", "@")


def check_outputs(*paths: Path | None, inputs: Iterable[str | Path | int | None] = ()) -> None:
    """Refuse, before any work is done, a path that `write_whole` would refuse or that would lose data.

    ``inputs`` are the names, or the open descriptors, of files that must not be overwritten.
    """
    read = list(filter(None, map(_status, inputs)))
    targets: set[Path] = set()
    for path in filter(None, paths):
        # By identity, so that a link, another spelling or a redirection does not hide it.
        if (earlier := _status(path)) and any(os.path.samestat(earlier, each) for each in read):
            raise InputError(f"{path} is the input, which would be overwritten. Give another name.")
        with _draft(path) as (_, target):
            if target in targets:
                raise InputError(f"{path} is named for two outputs. Give each its own file.")
            targets.add(target)


def write_whole(path: Path, content: str | bytes) -> None:
    """Write bytes, or text as UTF-8. An earlier file keeps its mode, and stays as it is if writing fails."""
    if isinstance(content, str):
        content = content.encode("utf-8", "backslashreplace")
    with _draft(path) as (draft, target):
        with draft.open("wb") as file:
            if earlier := _status(target):
                if hasattr(os, "chown"):
                    with contextlib.suppress(OSError):  # not every user may give a file away
                        os.chown(draft, earlier.st_uid, earlier.st_gid)
                draft.chmod(stat.S_IMODE(earlier.st_mode))
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {folder}: {error.strerror}. Choose another folder.") from error


def spreadsheet_text(text: str) -> str:
    """A name as a cell of a CSV file. An apostrophe keeps a spreadsheet from running it as a formula."""
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


@contextlib.contextmanager
def _draft(path: Path) -> Iterator[tuple[Path, Path]]:
    """Yield a new empty file, and the file beside it that ``path`` leads to."""
    try:
        earlier, target = _status(path), Path(os.path.realpath(path))
        if (earlier and not stat.S_ISREG(earlier.st_mode)) or not target.parent.is_dir():
            raise InputError(f"cannot write {path}: give a regular file's name, in a folder that exists.")
        # Replacing a file needs no right to write to it, and the superuser has every right.
        if earlier and not (earlier.st_mode & 0o222 and os.access(target, os.W_OK)):
            raise InputError(f"cannot write {path}: it is read-only. Give another name, or make it writable.")
        with contextlib.suppress(FileNotFoundError):
            target.stat()  # raises for a name that is too long, or a loop of links
        draft = target.with_name(f".evtmean-{secrets.token_hex(6)}{DRAFT_SUFFIX}")
        draft.touch(exist_ok=False)
        try:
            yield draft, target
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Choose another place.") from error


def _status(file: str | Path | int | None) -> os.stat_result | None:
    try:
        return None if file is None else os.stat(file)  # noqa: PTH116 (it may be a descriptor)
    except (OSError, ValueError):
        return None
