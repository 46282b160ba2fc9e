"""The options that settle what a file leaves open."""

import operator
import re
from collections.abc import Iterable
from typing import TypedDict

from evtmean.errors import InputError

Name = str | int | None
# A one-column file is split at a character that no one types.
NO_DELIMITER = "\x1f"

_DECIMALS = {"point": ".", "dot": ".", ".": ".", "comma": ",", ",": ","}
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "none": NO_DELIMITER}


class ReadingOptions(TypedDict, total=False):
    """The keywords that `read_column` and `read_pair` share."""

    sheet: Name
    header: int | None
    delimiter: str | None
    decimal: str | None
    encoding: str | None
    missing: str | float | Iterable[str | float] | None
    keep_totals: bool
    drop_totals: bool
    where: str | Iterable[str] | None
    table: Name


class Settings:
    """The options, checked. ``columns`` has None for a column to be found; ``companions`` are by role."""

    def __init__(self, columns: list[Name], roles: dict[str, Name], options: ReadingOptions) -> None:
        if unknown := options.keys() - ReadingOptions.__annotations__.keys():
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        self.columns = [None if name is None else str(name) for name in columns]
        self.companions = {role: str(name) for role, name in roles.items() if name is not None}
        self.where = list(map(_condition, _texts(options.get("where"))))
        self.table = next(iter(_texts(options.get("table"))), None)
        self.sheet = next(iter(_texts(options.get("sheet"))), None)
        self.missing = frozenset(text.strip().casefold() for text in _texts(options.get("missing")))
        self.header, self.encoding = options.get("header"), options.get("encoding")
        self.keep_totals, self.drop_totals = options.get("keep_totals"), options.get("drop_totals")
        decimal, mark = options.get("decimal"), options.get("delimiter")
        self.decimal = decimal and _DECIMALS.get(decimal.lower())
        self.delimiter = mark and _DELIMITERS.get(mark.lower(), mark)
        if self.header is not None and operator.index(self.header) < 0:
            raise InputError(f"--header is {self.header}: give a row counted from 1, or 0 for no header.")
        if decimal is not None and not self.decimal:
            raise InputError(f'--decimal is "{decimal}": give point or comma.')
        if mark is not None and not re.fullmatch(r"[\t\x01-\x08\x1c-!#-,/:-@[-`{-~]", self.delimiter or ""):
            raise InputError(f'--delimiter is "{mark}": give a mark such as ; or tab, space or none.')
        if self.keep_totals and self.drop_totals:
            raise InputError("--keep-totals and --drop-totals contradict each other. Give one.")


def _texts(given: object) -> list[str]:
    several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [str(each) for each in several if each is not None]


def _condition(text: str) -> tuple[str, ...]:
    if not (found := re.fullmatch(r"(.*?[^!<>=])(!?=)=?(.*)", text, re.DOTALL)):
        raise InputError(f'--where is "{text}": give COLUMN=VALUE to keep rows, or COLUMN!=VALUE.')
    return tuple(part.strip() for part in found.groups())
