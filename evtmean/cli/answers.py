"""An estimate with its interval, its warnings, and other estimates to compare it with."""

import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from evtmean.cli.loading import Loaded
from evtmean.data.sample import EVERYTHING
from evtmean.diagnostics import Check, diagnose
from evtmean.errors import EvtmeanWarning, InputError
from evtmean.notes import Note, Notes
from evtmean.results import Estimate
from evtmean.tail.methods import FIT_NAMES, make_fitter

Estimator = Callable[..., Estimate]
_MOST_OF_A_KIND = 3
_MOST_GROUPS_NAMED = 6
# A sentence that advises one of the flags which truncated pairs cannot take.
_NOT_FOR_PAIRS = re.compile(r"(?<=\.) [A-Z][^.]*--(?:bound|censored|counts|serial)\b[^.]*\.")


@dataclass(frozen=True)
class Row:
    """One estimate as the tables show it."""

    result: Estimate
    level: float
    low: float
    high: float

    @property
    def label(self) -> str:
        is_plain = self.result.method == "sample" and self.result.quantity == "mean"
        return "sample mean" if is_plain else self.result.method

    @property
    def warnings(self) -> list[Note]:
        return [note for note in self.result.notes if note.warns]

    def to_dict(self) -> dict[str, Any]:
        own = {"low": self.low, "high": self.high, "warnings": self.warnings}
        return self.result.to_dict(self.level) | own


@dataclass(frozen=True)
class Answer:
    """The estimate that was asked for, and others beside it. ``failures`` says which could not be had."""

    main: Row
    comparisons: list[Row] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    @property
    def rows(self) -> list[Row]:
        return [self.main, *self.comparisons]

    @property
    def group(self) -> str | None:
        return self.main.result.labels.get("group")

    @property
    def notes(self) -> list["Remark"]:
        """All that is worth knowing, apart from the main estimate's warnings."""
        said = dict.fromkeys(self.main.result.notes, "")
        kinds = {note.kind for note in said}
        for row in self.comparisons:
            for note in row.result.notes:
                if note.warns or note.kind not in kinds:
                    said.setdefault(note, f"Of the row {row.label}: ")
        told = [(note, lead) for note, lead in said.items() if note not in self.main.warnings]
        remarks = [Remark(self.group, lead + note.kind, lead + note) for note, lead in told]
        return remarks + [Remark(None, text, text) for text in self.failures]

    def row(self, method: str) -> Row | None:
        return next((row for row in self.rows if row.result.method == method), None)

    def led_by(self, first: Row) -> "Answer":
        return Answer(first, [row for row in self.rows if row is not first], self.failures)

    def to_dict(self) -> dict[str, Any]:
        return self.main.to_dict() | {"comparisons": [row.to_dict() for row in self.comparisons]}


def answer(
    loaded: Loaded,
    estimator: Estimator,
    options: Mapping[str, Any],
    comparisons: Iterable[Mapping[str, Any]],
    level: float,
    interval: str | None = None,
) -> list[Answer]:
    """Run ``estimator`` with ``options``, then with each of ``comparisons``, which are allowed to fail.

    There is an answer for each group, and for each p, level or layer. A comparison that cannot honour what is
    known about the values is left out.
    """
    answers = [Answer(row) for row in rows_of(loaded, estimator, options, level, interval)]
    for other in comparisons:
        if not _honours(other.get("method"), loaded):
            continue
        try:
            rows = rows_of(loaded, estimator, other, level)
        except InputError as error:
            settings = ", ".join(f"{name} {value}" for name, value in other.items())
            answers[0].failures.append(f"No comparison with {settings}: {error}")
            continue
        for found, row in zip(answers, rows, strict=True):
            if all(_identity(row) != _identity(shown) for shown in found.rows):
                found.comparisons.append(row)
    return answers


def _honours(method: str | None, loaded: Loaded) -> bool:
    needed = set(loaded.x.known) & set(EVERYTHING)
    return method not in FIT_NAMES or needed <= set(make_fitter(method, Notes()).honours)


def _identity(row: Row) -> object:
    return row.result.method, [(tail.side, tail.k) for tail in row.result.tails]


def rows_of(
    loaded: Loaded,
    estimator: Estimator,
    options: Mapping[str, Any],
    level: float,
    interval: str | None = None,
) -> list[Row]:
    def with_limits(*arguments: Any, **given: Any) -> tuple[Estimate, Any]:
        result = estimator(*arguments, **given)
        return result, result.confidence_interval(level, interval)

    # Each warning is also one of the notes.
    with warnings.catch_warnings(action="ignore", category=EvtmeanWarning):
        result, (low, high) = loaded.estimate(with_limits, **options)
    return [
        Row(with_flags(each, loaded), level, float(below), float(above))
        for each, below, above in zip(_each(result), np.ravel(low), np.ravel(high), strict=True)
    ]


def _each(result: Estimate) -> Iterator[Estimate]:
    if not np.ndim(result.estimate):
        yield result
        return
    for position in range(len(result.estimate)):
        yield from _each(result[position])


def _worded(text: str, loaded: Loaded) -> str:
    text, is_pair = loaded.reworded(text), len(loaded.read.arrays) == 2
    return _NOT_FOR_PAIRS.sub("", text) if is_pair else text


def with_flags(result: Any, loaded: Loaded) -> Any:
    """The result with its notes in the words of the command line."""

    def reworded(note: Note) -> Note:
        lead = note.removesuffix(note.text).removesuffix(": ")
        text = _worded(note.text, loaded)
        return Note.of(note.kind, text, warns=note.warns, count=note.count, total=note.total, lead=lead)

    return replace(result, notes=tuple(map(reworded, result.notes)))


class Remark(NamedTuple):
    group: str | None
    kind: str
    text: str


def in_brief(remarks: Iterable[Remark]) -> list[str]:
    """Each remark once, after the groups that it is about. Of many that are alike, only the first few."""
    kinds: dict[str, dict[str, dict[str | None, None]]] = {}
    for group, kind, text in remarks:
        kinds.setdefault(kind, {}).setdefault(text, {})[group] = None
    lines = []
    for texts in kinds.values():
        rest: dict[str | None, None] = {}
        for place, (text, groups) in enumerate(texts.items()):
            if None in groups:
                lines.append(text)
            elif place < _MOST_OF_A_KIND:
                lines.append(f"{_named(groups)}: {text}")
            else:
                rest |= groups
        if rest:
            lines.append(f"{_named(rest)}: Likewise, with other figures.")
    return lines


def _named(groups: Iterable[str | None]) -> str:
    names = [f'"{group}"' for group in groups]
    more = f" and {len(names) - _MOST_GROUPS_NAMED} more" * (len(names) > _MOST_GROUPS_NAMED)
    return f"Group{'s' * (len(names) > 1)} {', '.join(names[:_MOST_GROUPS_NAMED])}{more}"


def notes_on(answers: Sequence[Answer], checks: Iterable["GroupCheck"]) -> list[str]:
    """The answers' other notes, but for those that a warning or another table makes needless."""
    dependent = {
        group for group, check in checks if (check.name, check.verdict) == ("independence", "warning")
    }
    has_left = any(each.main.result.quantity.startswith("left expected") for each in answers)
    remarks = [remark for each in answers for remark in each.notes]
    # Each measure says that it allows for dependence, and once is enough.
    serial = {remark.group: remark for remark in reversed(remarks) if remark.kind == "serial"}
    return in_brief(
        serial[remark.group] if remark.kind == "serial" else remark
        for remark in remarks
        if not (remark.kind.endswith("dependence") and remark.group in dependent)
        and not (remark.kind.endswith("other-tail") and has_left)
    )


class GroupCheck(NamedTuple):
    group: str | None
    check: Check

    def to_dict(self) -> dict[str, Any]:
        return ({} if self.group is None else {"group": self.group}) | asdict(self.check)


def checks_for(loaded: Loaded, answers: Sequence[Answer]) -> list[GroupCheck]:
    """Check each group's data in the tails that the answers rest on."""
    sides = {tail.side for each in answers for tail in each.main.result.tails}
    tail = "both" if len(sides) == 2 else next(iter(sides), "auto")
    found = []
    for group, part in loaded.groups():
        for tried in (tail, "auto"):
            try:
                checks = diagnose(part.x, tail=tried, nan_policy="omit")
            except InputError:
                continue  # a group may lack a tail, or be too poor for any check; its row says so
            found += [GroupCheck(group, replace(each, text=_worded(each.text, loaded))) for each in checks]
            break
    return found


def cautions(answers: Iterable[Answer], checks: Iterable[GroupCheck]) -> list[str]:
    """The estimators' warnings and those of the checks, each once."""
    remarks = [Remark(each.group, note.kind, note) for each in answers for note in each.main.warnings]
    said = {(remark.group, remark.text) for remark in remarks}
    return in_brief(
        remarks
        + [
            Remark(group, f"{check.name} {check.side}", check.text)
            for group, check in checks
            if check.verdict == "warning" and (group, check.text) not in said
        ]
    )
