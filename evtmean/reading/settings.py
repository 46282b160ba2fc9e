"""The options that settle what a file leaves open."""

import operator
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypedDict

from evtmean.errors import InputError

# A one-column file is split at a character that no one types.
NO_DELIMITER = "\x1f"

_DECIMALS = {"point": ".", "dot": ".", ".": ".", "comma": ",", ",": ","}
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "none": NO_DELIMITER}


class ReadingOptions(TypedDict, total=False):
    """The keywords that `read_column` and `read_pair` share."""

    sheet: str | int | None
    header: int | None
    delimiter: str | None
    decimal: str | None
    encoding: str | None
    missing: str | float | Iterable[str | float] | None
    keep_totals: bool
    where: str | Iterable[str] | None
    table: str | int | None


@dataclass(frozen=True)
class Settings:
    """The options, checked. ``columns`` has None for a column to be found; ``companions`` are by role."""

    columns: tuple[str | None, ...]
    companions: dict[str, str]
    where: tuple[tuple[str, ...], ...]
    table: str | None
    sheet: str | None
    header: int | None
    delimiter: str | None
    decimal: str | None
    encoding: str | None
    missing: frozenset[str]
    keep_totals: bool


def checked_settings(
    columns: Iterable[str | int | None], companions: dict[str, str | int | None], options: ReadingOptions
) -> Settings:
    """Check the options, and spell each in one way."""
    if unknown := options.keys() - ReadingOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    header, decimal, delimiter = options.get("header"), options.get("decimal"), options.get("delimiter")
    if header is not None and operator.index(header) < 0:
        raise InputError(f"--header is {header}: give a row counted from 1, or 0 if there is no header.")
    if decimal is not None and decimal.lower() not in _DECIMALS:
        raise InputError(f'--decimal is "{decimal}": give point or comma.')
    if delimiter is not None:
        delimiter = _DELIMITERS.get(delimiter.lower(), delimiter)
        if len(delimiter) != 1 or not delimiter.isascii() or delimiter.isalnum() or delimiter in '".-\r\n\0':
            raise InputError(f'--delimiter is "{delimiter}": give a mark such as ; or tab, space or none.')
    return Settings(
        columns=tuple(None if name is None else str(name) for name in columns),
        companions={role: str(name) for role, name in companions.items() if name is not None},
        where=tuple(map(_condition, _texts(options.get("where")))),
        table=next(iter(_texts(options.get("table"))), None),
        sheet=next(iter(_texts(options.get("sheet"))), None),
        header=header,
        delimiter=delimiter,
        decimal=None if decimal is None else _DECIMALS[decimal.lower()],
        encoding=options.get("encoding"),
        missing=frozenset(text.strip().casefold() for text in _texts(options.get("missing"))),
        keep_totals=options.get("keep_totals", False),
    )


def _texts(given: object) -> list[str]:
    several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [str(each) for each in several if each is not None]


def _condition(text: str) -> tuple[str, ...]:
    if not (found := re.fullmatch(r"(.*?[^!<>=])(!?=)=?(.*)", text, re.DOTALL)):
        raise InputError(f'--where is "{text}": give COLUMN=VALUE to keep rows, or COLUMN!=VALUE.')
    return tuple(part.strip() for part in found.groups())
