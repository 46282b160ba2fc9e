"""The rows that are data, with an account of every row that is not."""

import re
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from evtmean.errors import InputError
from evtmean.reading.cells import Kind, kind_of
from evtmean.reading.choice import column_named, counts_notes
from evtmean.reading.numbers import Numbers, numbers_of
from evtmean.reading.result import Reading
from evtmean.reading.settings import Settings
from evtmean.reading.table import Column, Mask, Rows, Table, as_text
from evtmean.reading.totals import Values, find_totals
from evtmean.reading.words import counted, folded, listed, quoted

_TRUE, _FALSE = ("1", "1.0", "true", "t", "yes", "y"), ("0", "0.0", "false", "f", "no", "n")
_FLAGS = dict.fromkeys(_TRUE, 1.0) | dict.fromkeys(_FALSE, 0.0)
_NEEDS = {"counts": "a count: a whole number from 0", "censored": "true or false, 1 or 0, yes or no"}
_CODE = re.compile(
    r"-(9+(\.9+|\.25|[78])?|7{3,}|8{3,}|3276[78])|9{3,}(\.9+|[78])?|-?(1e\+(20|30|3[5-8])|9\.9\d*e\+3\d)"
)


def rows_where(table: Table, settings: Settings) -> Table:
    """The rows that meet the conditions. Several values to keep from one column are alternatives."""
    met: dict[object, Mask] = {}
    for name, sign, value in settings.where:
        column = column_named(table, name, "--where")
        key = column if sign == "=" else (column, value)
        met[key] = met.get(key, False) | (_holds(column, value) == (sign == "="))
    rows = np.flatnonzero(np.logical_and.reduce(list(met.values())))
    conditions = listed(quoted("".join(condition)) for condition in settings.where)
    if not len(rows):
        raise InputError(f"no row meets all of {conditions}. Loosen --where.")
    return table.take(rows, f"Left out {counted(len(table) - len(rows), 'row')} by --where {conditions}.")


def _holds(column: Column, value: str) -> Mask:
    """The rows with this value: as written, or else in any letter case, or else as a stored number."""
    labels, codes = column.labels
    is_same = labels == value if value in labels else [folded(x) == folded(value) for x in labels]
    rows: Mask = np.asarray(is_same)[codes]
    if not rows.any() and column.numbers is not None and re.fullmatch(r"-?[0-9]+\.?[0-9]*", value):
        rows = column.numbers == float(value)
    if not rows.any():
        near = listed(map(quoted, get_close_matches(value, labels[:10_000]) or labels[:100]))
        raise InputError(f"--where: column {quoted(column.name)} has no {quoted(value)}, but it has {near}.")
    return rows


def extract(table: Table, columns: Sequence[Column], settings: Settings) -> Reading:
    """Read the columns and their companions, leaving out totals and missing cells, each with a note."""
    chosen, roles = columns[: len(settings.columns)], [""] * len(settings.columns) + [*settings.companions]
    parsed = [_parse(role, column, table, settings) for role, column in zip(roles, columns, strict=True)]
    totals, notes = ([], []) if settings.keep_totals else find_totals(table, chosen, parsed[0][0], settings)
    is_data = np.ones(len(table), bool)
    is_data[totals] = False
    for role, column, (_, unreadable, _) in zip(roles, columns, parsed, strict=True):
        if len(rows := np.flatnonzero(unreadable & is_data)):
            raise _unreadable(rows, role, column, table, settings)
    is_lacking = np.logical_or.reduce([np.isnan(values) for values, _, _ in parsed])
    if not len(used := np.flatnonzero(is_data & ~is_lacking)):
        raise InputError(f"column {quoted(chosen[0].name)} holds no numbers. Choose another with --column.")
    arrays = [values if len(used) == len(table) else values[used] for values, _, _ in parsed]
    if len(chosen) == 2 and len(wrong := used[arrays[0] > arrays[1]]):
        raise InputError(
            f"column {quoted(chosen[0].name)} exceeds column {quoted(chosen[1].name)} in "
            f"{counted(len(wrong), 'row')}, first in row {table.number(wrong[0])}. Right truncation "
            "needs x <= y: check that --column names x and --truncated-by names y."
        )
    missing, lacking_notes = _count_missing(np.flatnonzero(is_data & is_lacking), used[-1], table, columns)
    notes = [*table.notes, *(note for each in parsed for note in each[2]), *notes, *lacking_notes]
    notes += _code_notes(arrays[0], settings) + counts_notes(table, columns, arrays[0], settings)
    of = dict(zip(roles, arrays, strict=True))
    return Reading(
        *(tuple(arrays[: len(chosen)]), "", tuple(column.name for column in chosen), missing, tuple(notes)),
        counts=of["counts"].astype(np.int64) if "counts" in of else None,
        censored=of["censored"] == 1 if "censored" in of else None,
        labels=columns[roles.index("by")].labels[0][of["by"].astype(np.intp)] if "by" in of else None,
        companions={role: column.name for role, column in zip(roles, columns, strict=True) if role},
        rows=table.number(used),
    )


def _parse(role: str, column: Column, table: Table, settings: Settings) -> Numbers:
    """A column as numbers: flags as 0 and 1, and labels by their indices."""
    if role in ("", "counts"):
        values, unreadable, notes = numbers_of(column, table, settings)
        is_no_count = role == "counts" and (values < 0) | (values % 1 > 0) | (values > 2**53)
        return values, unreadable | is_no_count, notes
    labels, codes = (column if role == "by" else replace(column, value_labels={})).labels
    if role == "by":
        return np.where((labels == "")[codes], np.nan, codes), np.zeros(len(codes), bool), []
    flags = np.array([_FLAGS.get(label.casefold(), np.nan) for label in labels])
    is_written = np.array([kind_of(label, settings.missing) > Kind.MISSING for label in labels])
    return flags[codes], (np.isnan(flags) & is_written)[codes], []


def _unreadable(rows: Rows, role: str, column: Column, table: Table, settings: Settings) -> InputError:
    cell, number, cause = column.cell(rows[0]), table.number(rows[0]), "which is not a number"
    if role:
        cause = f"but --{role} needs {_NEEDS[role]}"
    elif re.fullmatch(r"(?i)[-+]?(inf(inity)?|∞|[\d.,]+e\+?\d{3,})", cell):
        cause = "which is infinite"
    elif kind_of(cell) is Kind.NUMBER:
        cause = f"which does not fit the decimal mark{' given by --decimal' * bool(settings.decimal)}"
    also = f" (so does row {listed(table.number(rows[1:6]), count=len(rows) - 1)})" * (len(rows) > 1)
    advice = f"Correct it, or give --missing {quoted(cell)} to leave such cells out."
    if table.free_form and rows[0] < 20 and kind_of(cell) is Kind.TEXT:
        advice += f" If row {number} is the header, give --header {number}."
    where = f"row {number} of column {quoted(column.name)}"
    return InputError(f"{where} holds {quoted(cell)}, {cause}{also}. {advice}")


def _count_missing(rows: Rows, last: int, table: Table, columns: Sequence[Column]) -> tuple[int, list[str]]:
    """In a table of one column, an empty row above the ``last`` value is a missing value."""
    blank = (
        table.blank(rows[rows > last] if len(table.columns) == 1 else rows) if table.free_form else rows[:0]
    )
    inside = int(np.searchsorted(blank, last))
    notes = [f"Skipped {counted(inside, 'empty row')}."] if inside else []
    if len(rows := np.setdiff1d(rows, blank, assume_unique=True)):
        cells = dict.fromkeys(column.cell(row) for row in rows[:1000] for column in columns)
        marks = [cell for cell in cells if len(columns) == 1 or kind_of(cell) <= Kind.MISSING]
        how = f" ({listed((quoted(cell) if cell else 'empty' for cell in marks), 4)})" * bool(marks)
        where = listed(table.number(rows[:5]), count=len(rows))
        notes.append(f"Left out {counted(len(rows), 'row')} with a missing value{how}: row {where}.")
    return len(rows), notes


def _code_notes(values: Values, settings: Settings) -> list[str]:
    """Codes for no value, such as -99.99, land in a tail. We stop at one far below the data, or repeated."""
    sample = np.append(values[:: 1 + len(values) // 100_000], [values.min(), values.max()])
    distinct, counts = np.unique(sample, return_counts=True)
    mode = distinct[np.argmax(counts)]
    suspects = np.unique([*distinct[:3], *distinct[-3:], mode]).tolist()
    texts = {x: f"{x:.7g}" if x % 1 or abs(x) > 1e15 else as_text(x) for x in suspects}
    codes = [x for x in suspects if _CODE.fullmatch(texts[x])]
    rest = np.setdiff1d(distinct, codes)
    low, high = rest.min(initial=0), rest.max(initial=0)
    if "none" in settings.missing or not (codes := [x for x in codes if x == mode or not low < x < high]):
        return []
    options = " ".join(f"--missing={texts[x]}" for x in codes)
    advice = f"{listed(texts[x] for x in codes)} may be a code for no value. If so, give {options}"
    if any(x < 2 * low or (np.sum(values == x) > 1 and not 1.1 * low <= x <= 1.1 * high) for x in codes):
        raise InputError(f"{advice}; if it is data, give --missing none.")
    return [f"Used as data, though {advice}."]
