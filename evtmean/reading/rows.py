"""The rows that are data, with an account of every row that is not."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from fnmatch import fnmatchcase

import numpy as np

from evtmean.arrays import Floats
from evtmean.errors import InputError
from evtmean.reading.cells import YEAR, Kind, kind_of
from evtmean.reading.choice import choose_columns, column_named, counts_notes
from evtmean.reading.numbers import Numbers, numbers_of
from evtmean.reading.result import Reading
from evtmean.reading.settings import Settings
from evtmean.reading.table import Column, Mask, Rows, Table, as_text
from evtmean.reading.totals import find_totals
from evtmean.reading.words import counted, folded, listed, quoted

_TRUE, _FALSE = ("1", "1.0", "true", "t", "yes", "y"), ("0", "0.0", "false", "f", "no", "n")
_FLAGS = dict.fromkeys(_TRUE, 1.0) | dict.fromkeys(_FALSE, 0.0)
_NEEDS = {"counts": "a count: a whole number from 0", "censored": "true or false, 1 or 0, yes or no"}
_CODE = re.compile(
    r"-9(\.9+|[78])?|-?99(\.9+)?|-?9{3,}(\.9+|\.25|[78])?|-?(6{4,}|7{4,}|8{4,}|3276[78]|65535|214748364[78])"
    r"|-(0\.9999|666|777|888|[67]999)|-?(1e\+(20|30|35)|[\d.]+e\+3[6-8])"
)


def _rows_where(table: Table, settings: Settings) -> Table:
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
    """The rows with this value: as written, or else as a label or a pattern in any letter case."""
    cells, codes = column.labels
    names = [column.value_labels.get(cell, cell) for cell in cells]
    value = re.sub(r"^(-?\d+)\.0*$", r"\1", value) if column.numbers is not None else value
    pattern = folded(value).replace("[", "[[]")
    is_same = cells == value if value in cells else [fnmatchcase(folded(name), pattern) for name in names]
    if not any(is_same):
        near = listed(map(quoted, get_close_matches(value, names[:10_000]) or names[:100]))
        raise InputError(f"--where: column {quoted(column.name)} has no {quoted(value)}, but it has {near}.")
    return np.asarray(is_same)[codes]


def extract(table: Table, settings: Settings) -> Reading:
    """Read the columns and their companions, leaving out totals and missing cells, each with a note."""
    if not len(table):
        raise InputError("it has no rows of data. Give a file with numbers below the header.")
    columns, column_notes = choose_columns(table, settings)
    table = _rows_where(table, settings) if settings.where else table
    columns = [table.columns[column.position] for column in columns]
    chosen, roles = columns[: len(settings.columns)], [""] * len(settings.columns) + [*settings.companions]
    parsed = [_parse(role, column, table, settings) for role, column in zip(roles, columns, strict=True)]
    _check_periods(table.columns[0], settings)
    totals, notes = ([], []) if settings.keep_totals else find_totals(table, chosen, parsed[0], settings)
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
    notes = [*table.notes, *column_notes, *(x for each in parsed for x in each[2]), *notes, *lacking_notes]
    notes += _code_notes(arrays[0], chosen[0], settings) + counts_notes(table, columns, settings)
    of = dict(zip(roles, arrays, strict=True))
    by = dict(zip(roles, columns, strict=True)).get("by")
    names = np.array([by.value_labels.get(cell, cell) for cell in by.labels[0]], object) if by else None
    return Reading(
        *(tuple(arrays[: len(chosen)]), "", tuple(column.name for column in chosen), missing, tuple(notes)),
        counts=of["counts"].astype(np.int64) if "counts" in of else None,
        censored=of["censored"] == 1 if "censored" in of else None,
        labels=None if names is None else names[of["by"].astype(np.intp)],
        companions={role: column.name for role, column in zip(roles, columns, strict=True) if role},
        rows=table.number(used),
    )


def _check_periods(key: Column, settings: Settings) -> None:
    """Refuse years that are listed along with their quarters or months."""
    years = set(filter(YEAR.fullmatch, key.sample))
    parts = [x for x in key.sample if x[:4] in years and re.fullmatch(r"[ -]?(Q\d|M?\d\d|[A-Z]{3})", x[4:])]
    if len(years) > 1 and len(parts) > len(key.sample) / 2 and not settings.keep_totals:
        raise InputError(
            f"it lists years and their parts, such as {quoted(parts[0])}. Keep the years with --where "
            '"1=????", or one kind of part by a like pattern; or give --keep-totals.'
        )


def _parse(role: str, column: Column, table: Table, settings: Settings) -> Numbers:
    """A column as numbers: flags as 0 and 1, and labels by their indices."""
    if role in ("", "counts"):
        values, unreadable, notes = numbers_of(column, table, settings)
        is_no_count = role == "counts" and (values < 0) | (values % 1 > 0) | (values > 2**53)
        return values, unreadable | is_no_count, notes
    labels, codes = column.labels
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
    unsure = rows[rows > last] if len(table.columns) == 1 else rows
    blank = table.blank(unsure) if table.free_form else rows[:0]
    inside = int(np.searchsorted(blank, last))
    notes = [f"Skipped {counted(inside, 'empty row')}."] if inside else []
    if len(rows := np.setdiff1d(rows, blank, assume_unique=True)):
        cells = dict.fromkeys(column.cell(row) for row in rows[:1000] for column in columns)
        marks = [cell for cell in cells if len(columns) == 1 or kind_of(cell) <= Kind.MISSING]
        how = f" ({listed((quoted(cell) if cell else 'empty' for cell in marks), 4)})" * bool(marks)
        where = listed(table.number(rows[:5]), count=len(rows))
        notes.append(f"Left out {counted(len(rows), 'row')} with a missing value{how}: row {where}.")
    return len(rows), notes


def _code_notes(values: Floats, column: Column, settings: Settings) -> list[str]:
    """Codes for no value, such as -99.99, land in a tail. We stop at one far below the data, or repeated."""
    sample = np.append(values[:: 1 + len(values) // 20_000], [values.min(), values.max()])
    distinct, counts = np.unique(sample, return_counts=True)
    mode = distinct[np.argmax(counts)] if counts.max() > 2 else 0
    suspects = np.array([*distinct[:3], *distinct[-3:], mode]).tolist()
    texts = {x: f"{x:.7g}" if x % 1 or abs(x) > 1e15 else as_text(x) for x in suspects}
    # Among amounts, a value that a survey's file gives a label is an answer such as "Refused".
    labelled = column.value_labels if 4 * len(column.value_labels) < len(distinct) else {}
    codes = sorted(x for x in texts if _CODE.fullmatch(texts[x]) or (x and texts[x] in labelled))
    rest = np.setdiff1d(distinct, codes)
    low, high = float(rest.min(initial=0)), float(rest.max(initial=0))
    are_prices = 2 * sum(f"{x:g}".endswith("9") for x in rest[-20:]) > len(rest[-20:])
    beyond = [x for x in codes if x < 1.1 * low or (x > 1.1 * high and not are_prices)]
    is_sure = any(x < 2 * low or np.count_nonzero(values == x) > 1 for x in beyond)
    codes = [x for x in codes if x in beyond or (x == mode and not -10 < x < 100)]
    # So may any few whole numbers below zero, among amounts that are otherwise not.
    if not codes and distinct[:4].max() >= 0 and np.count_nonzero(values < 0) > 2 and len(distinct) > 20:
        codes = [x for x in suspects[:3] if x < 0 and not x % 1]
    if "none" in settings.missing or not codes:
        return []
    options = " ".join(f"--missing={texts[x]}" for x in codes)
    advice = f"{listed(texts[x] for x in codes)} may be a code for no value. If so, give {options}"
    if is_sure:
        raise InputError(f"{advice}; if it is data, give --missing none.")
    return [f"Used as data, though {advice}."]
