"""Count messages by kind, so that a thousand runs that fail alike make one line."""

import re
from collections.abc import Iterable
from typing import NamedTuple

_NUMBER = re.compile(r"-?\d+\.?\d*(?:e[-+]?\d+)?")
_LINE = re.compile(r"(\d+) runs?: (.*)")
_MOST_KINDS = 20


class Tally(NamedTuple):
    """A message and the runs that gave it. A note has a ``kind``; an exception has none."""

    text: str
    runs: int
    kind: str = ""


def merged(tallies: Iterable[Tally]) -> list[Tally]:
    """Add up the runs of each kind, commonest first. The first message of a kind stands for all.

    Messages that differ only in their numbers are of one kind too.
    """
    totals: list[Tally] = []
    places: dict[str, int] = {}
    for text, runs, kind in tallies:
        keys = [key for key in (kind, _NUMBER.sub("", text)) if key] or [""]
        place = next((places[key] for key in keys if key in places), min(len(totals), _MOST_KINDS))
        if place == len(totals):
            is_last = place == _MOST_KINDS
            totals.append(Tally("Other messages.", 0) if is_last else Tally(" ".join(text.split()), 0, kind))
        places |= dict.fromkeys(keys, place)
        totals[place] = totals[place]._replace(runs=totals[place].runs + runs)
    return sorted(totals, key=lambda tally: -tally.runs)


def as_lines(tallies: Iterable[Tally]) -> str:
    return "\n".join(f"{runs} run{'s' * (runs != 1)}: {text}" for text, runs, _ in merged(tallies))


def from_lines(lines: str) -> list[Tally]:
    return [Tally(text, int(runs)) for runs, text in _LINE.findall(lines)]
