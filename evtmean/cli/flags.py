"""The functions' messages name Python's options and positions. A command's user needs flags and rows."""

import re
from typing import Any

from evtmean.uncertainty import INTERVAL_METHODS

_OPTIONS = "alpha|bound|by|censored|counts|integral|k|kernel|kind|method|order|p|part|r|rate|rho|serial|tail|"
_OPTIONS += "theta|threshold|trim|confidence_level"
_QUOTED = r"""(?:'[^']*'|"[^"]*")"""
# Quoted text is matched too, so that a user's own words are passed over.
_SPELLINGS = re.compile(
    rf"""(?<![\w/\\.-])(?:
        (?:(?:em\.|evtmean\.)?Data\(x,\ (?P<inside>[^()]*)\))
        | (?P<name>{_OPTIONS})=(?P<value>{_QUOTED}|True|\.\.\.|)
        | (?:at\ )?position\ (?P<position>\d+)
        | (?P<column>x(?=\ (?:has|holds|is)\ ))
        | \w+_path\b
        | {_QUOTED}
    )""",
    re.VERBOSE,
)
# Positions count from 0, but the rows that replace them from 1.
_FROM_ZERO = re.compile(r"[,;] (?:positions )?count(?:ing)? from 0")
# Some messages give the flag beside the option already.
_SAID_TWICE = re.compile(r"(--\w+)(?:,? or \1\b| \(\1\))")


def in_flags(text: str, rows: Any = None) -> str:
    """``rows`` holds the file's row for each position among the values."""

    def respelled(found: re.Match[str]) -> str:
        if found["inside"]:
            return in_flags(found["inside"])
        if found["column"]:
            return "the column" if found.start() else "The column"
        if found["position"]:
            position = int(found["position"])
            row = f"row {rows[position]}" if rows is not None else f"value number {position + 1}"
            return "at " * found[0].startswith("at") + row
        if not found["name"]:
            return "--path" if found[0].endswith("_path") else found[0]
        name, value = found["name"].replace("_", "-"), found["value"].strip("'\"")
        if name == "method" and value in INTERVAL_METHODS:
            name = "interval"
        if value in ("True", "...", ""):
            return f"--{name}" + "=" * bool(re.match(r"[-(\w]", text[found.end() :]))
        return f"--{name} {value}"

    return _SAID_TWICE.sub(r"\1", _SPELLINGS.sub(respelled, _FROM_ZERO.sub("", text)))
