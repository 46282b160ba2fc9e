"""What a user should know about a result, collected while it is computed."""

import inspect
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .errors import EvtmeanWarning


class Note(str):
    """A note on a result. It is a string, and also says what it is about.

    Attributes
    ----------
    kind : str
        A short name, such as "infinite-right", that stays when the wording changes.
    count, total : int
        It applies to ``count`` of ``total`` samples, groups or values of k; for one estimate both are 1.
        ``count`` can still be called, as that of any string.
    text : str
        The note without the words that give the count.
    warns : bool
        Whether it was also issued as an `EvtmeanWarning`.
    """

    kind: str
    count: "_Count"
    total: int
    text: str
    warns: bool

    @classmethod
    def of(
        cls, kind: str, text: str, *, warns: bool = False, count: int = 1, total: int = 1, lead: str = ""
    ) -> Self:
        note = cls(f"{lead}: {text}" if lead else text)
        note.kind, note.text, note.warns, note.total = kind, text, warns, total
        note.count = _Count(count)
        note.count.within = str(note)
        return note


class _Count(int):
    """A note's count hides ``str.count``, so calling it does that job."""

    within: str

    def __call__(self, *arguments: Any) -> int:
        return self.within.count(*arguments)


class Notes:
    """Notes by kind, so that a batch reports each kind once, with a count."""

    def __init__(self, *, along_path: bool = False) -> None:
        self._along_path = along_path
        self._by_kind: dict[str, Note] = {}

    def __iter__(self) -> Iterator[Note]:
        return iter(self._by_kind.values())

    def tell(self, kind: str, text: str, where: ArrayLike = True) -> None:
        """Record a fact about the result."""
        self._add(kind, text, where, warns=False)

    def warn(self, kind: str, text: str, where: ArrayLike = True) -> None:
        """Record a reason for caution. Trouble at some k of a path is usual, so it is only noted."""
        self._add(kind, text, where, warns=not (self._along_path and np.ndim(where)))

    def _add(self, kind: str, text: str, where: ArrayLike, *, warns: bool) -> None:
        count, total, lead = int(np.count_nonzero(where)), np.size(where), ""
        if not count or kind in self._by_kind:
            return
        if np.ndim(where):
            lead = (
                f"At {count} of {total} values of k" if self._along_path else f"In {count} of {total} samples"
            )
        self._by_kind[kind] = Note.of(kind, text, warns=warns, count=count, total=total, lead=lead)

    def update(self, other: "Notes") -> None:
        self._by_kind |= other._by_kind

    def summarise(self, per_sample: Sequence["Notes"]) -> None:
        """Add the notes of samples that were estimated one by one; the first of a kind stands for all."""
        for notes in per_sample:
            for note in notes:
                if note.kind not in self._by_kind:
                    where = [note.kind in other._by_kind for other in per_sample]
                    self._add(note.kind, note.text, where, warns=note.warns)

    def publish(self) -> tuple[Note, ...]:
        """Issue the warnings at the user's line, and return all notes."""
        return published(self)


def published(notes: Iterable[Note]) -> tuple[Note, ...]:
    notes = tuple(notes)
    for note in notes:
        if note.warns:
            warnings.warn(str(note), EvtmeanWarning, stacklevel=_depth_of_user_code())
    return notes


def _depth_of_user_code() -> int:
    frame, depth = inspect.currentframe(), 0
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == __package__:
        frame, depth = frame.f_back, depth + 1
    return depth
