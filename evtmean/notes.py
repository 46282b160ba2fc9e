"""What a user should know about a result, collected while it is computed."""

import inspect
import math
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .errors import EvtmeanWarning

_MOST_NAMED = 5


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
        self._parts: dict[str, Notes] = {}

    def part(self, label: str) -> "Notes":
        """Return the notes that concern only one group or question, such as "p = 0.99"."""
        return self._parts.setdefault(label, Notes())

    def about(self, labels: Sequence[str]) -> tuple[Note, ...]:
        """Return the notes that apply to one part; further labels name the parts within it."""
        inner = self.part(labels[0]).about(labels[1:]) if labels else ()
        return (*self._by_kind.values(), *inner)

    def __iter__(self) -> Iterator[Note]:
        """Yield each note once. One that only some of the parts have names them."""
        yield from self._by_kind.values()
        holders: dict[Note, list[str]] = {}
        for label, part in self._parts.items():
            for note in part:
                holders.setdefault(note, []).append(label)
        for note, labels in holders.items():
            count, total = len(labels), len(self._parts)
            more = f" and {count - _MOST_NAMED} more" if count > _MOST_NAMED else ""
            lead = f"For {', '.join(labels[:_MOST_NAMED])}{more}" if count < total else ""
            yield Note.of(note.kind, str(note), warns=note.warns, count=count, total=total, lead=lead)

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
        self._parts |= other._parts

    def summarise(self, parts: Sequence["Notes"], sizes: Sequence[int] = ()) -> None:
        """Add the notes of samples that were estimated apart: one by one, or in batches of ``sizes``.

        The first of a kind stands for all.
        """
        sizes = sizes or [1] * len(parts)
        first: dict[str, Note] = {}
        counts: Counter[str] = Counter()
        for notes, size in zip(parts, sizes, strict=True):
            for kind, note in notes._by_kind.items():
                first.setdefault(kind, note)
                counts[kind] += math.ceil(size * note.count / note.total)
        for kind, note in first.items():
            self._add(kind, note.text, np.arange(sum(sizes)) < counts[kind], warns=note.warns)
        for label in dict.fromkeys(label for notes in parts for label in notes._parts):
            self.part(label).summarise([notes.part(label) for notes in parts], sizes)

    def publish(self) -> tuple[Note, ...]:
        """Issue the first warning of each kind at the user's line, and return all notes."""
        notes, warned = tuple(self), set()
        for note in notes:
            if note.warns and note.kind not in warned:
                warnings.warn(str(note), EvtmeanWarning, stacklevel=_depth_of_user_code())
                warned.add(note.kind)
        return notes


def _depth_of_user_code() -> int:
    frame, depth = inspect.currentframe(), 0
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == __package__:
        frame, depth = frame.f_back, depth + 1
    return depth
