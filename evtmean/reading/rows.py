"""The rows that are data, with an account of every row that is not."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from evtmean.errors import InputError
from evtmean.reading.cells import SPACES, Kind, kind_of
from evtmean.reading.header import is_comment
from evtmean.reading.numbers import Numbers, numbers_of
from evtmean.reading.result import Reading
from evtmean.reading.selection import NEEDS, companion
from evtmean.reading.settings import Settings
from evtmean.reading.table import Column, Mask, Rows, Table, as_mask, as_text
from evtmean.reading.totals import find_totals, is_labelled_figure, is_summary_label
from evtmean.reading.words import counted, folded, listed, quoted

_FOOTNOTE = re.compile(
    r"(source|note|quelle|kilde|generated|exported|printed|created|end of|copyright|©|\*+ ?[a-z]).*"
    r"|\(?\d+ (rows?|records?)\b.*|[-=_+|]{3,}|name: .*dtype: .*",
    re.IGNORECASE,
)
_RULE = re.compile(r"[-=_+|]{3,}")
_MOST_EXCUSED = 100_000
_LONGEST_FOOTER = 50


def extract(table: Table, columns: Sequence[Column], settings: Settings) -> Reading:
    """Read the columns, leaving out totals, remarks and missing cells, each with a note."""
    chosen = columns[: len(settings.columns)]
    companions = dict(zip(settings.companions, columns[len(chosen) :], strict=True))
    for column in chosen:
        _check_holds_numbers(column, table, settings)
    parsed = [numbers_of(column, table, settings) for column in chosen]
    parsed += [companion(role, column, table, settings) for role, column in companions.items()]
    numbers = [values for values, _, _ in parsed]
    notes = [*table.notes, *(note for _, _, notes in parsed for note in notes)]
    is_data = np.ones(len(table), bool)
    remarks = _remarks(table, chosen[0], parsed[0])
    is_data[remarks] = False
    if remarks:
        notes.append(f"Skipped as a remark or a repeated header: {table.quote(remarks)}.")
        numbers[0][remarks] = np.nan
    if not settings.keep_totals:
        totals, more_notes = find_totals(table, chosen, numbers[0])
        is_data[totals] = False
        notes += more_notes
    roles = [""] * len(chosen) + list(companions)
    for role, column, (_, unreadable, _) in zip(roles, columns, parsed, strict=True):
        _check_readable(np.flatnonzero(unreadable & is_data), role, column, table, settings)

    is_complete = np.logical_and.reduce([~np.isnan(values) for values in numbers])
    is_used = is_data & is_complete
    if not is_used.any():
        raise InputError(f"column {quoted(chosen[0].name)} holds no numbers. Choose another with --column.")
    lacking = np.flatnonzero(is_data & ~is_complete)
    missing, more_notes = _count_missing(lacking, is_used, table, columns)
    used = np.flatnonzero(is_used)
    numbers = [values if len(used) == len(table) else values[used] for values in numbers]
    if len(chosen) == 2:
        _check_order(numbers, used, table, chosen)
    by_role = dict(zip(roles, numbers, strict=True))
    return Reading(
        tuple(numbers[: len(chosen)]),
        "",
        tuple(column.name for column in chosen),
        missing,
        (*notes, *more_notes, *_code_notes(numbers[0])),
        counts=by_role["counts"].astype(np.int64) if "counts" in by_role else None,
        censored=by_role["censored"] == 1 if "censored" in by_role else None,
        labels=companions["by"].labels[0][by_role["by"].astype(np.intp)] if "by" in by_role else None,
        companions={role: column.name for role, column in companions.items()},
        rows=table.number(used),
    )


def _check_holds_numbers(column: Column, table: Table, settings: Settings) -> None:
    """Refuse a column of text before millions of its cells are looked at."""
    kinds = [kind_of(cell, settings.missing) for cell in column.sample]
    if Kind.NUMBER not in kinds and Kind.TEXT in kinds:
        row = next(
            row for row in range(len(column)) if kind_of(column.cell(row), settings.missing) is Kind.TEXT
        )
        raise InputError(
            f"column {quoted(column.name)} holds text, not numbers: row {table.number(row)} is "
            f"{quoted(column.cell(row))}. Choose another with --column, or give --delimiter."
        )


def _remarks(table: Table, column: Column, numbers: Numbers) -> list[int]:
    """Comments, repeated headers, footnotes, and totals that stand in the column with their label."""
    if not table.free_form:
        return []
    found = set(_comments(table.columns[0]))
    last = len(table) - 1 - int(np.argmax(~np.isnan(numbers[0][::-1])))
    for row in np.flatnonzero(numbers[1])[:_MOST_EXCUSED].tolist():
        cell = column.cell(row).strip(SPACES)
        if folded(cell) in map(folded, column.names[:1]) or is_labelled_figure(cell) or _RULE.fullmatch(cell):
            found.add(row)
        elif is_summary_label(cell) and row >= last - 1 and len(table.columns) == 1:
            found.update(range(row, max(row, last) + 1))
    is_apart = False
    for row in range(last + 1, min(last + _LONGEST_FOOTER, len(table))):
        cells = [cell for cell in table.row(row) if cell]
        is_apart |= not cells
        if len(cells) == 1 or (cells and not column.cell(row).strip(SPACES)):
            words = len(re.findall(r"[^\W\d]{2,}", cells[0]))
            is_prose = is_apart and len(cells) == 1 and words > (3 if column.cell(row) else 1)
            if is_prose or _FOOTNOTE.fullmatch(cells[0]) or is_labelled_figure(cells[0]):
                found.add(row)
    return sorted(found)


def _comments(first: Column) -> list[int]:
    if first.text is None or sum(map(is_comment, first.sample)) > len(first.sample) / 2:
        return []
    rows, start = [], 0
    for chunk in first.text.chunks:
        data = bytes(chunk.buffers()[2] or b"")
        if b"#" in data or b"`" in data:
            rows += (start + np.flatnonzero(as_mask(pc.match_substring_regex(chunk, "^[#`]")))).tolist()
        start += len(chunk)
    return [row for row in rows if is_comment(first.cell(row))]


def _check_readable(rows: Rows, role: str, column: Column, table: Table, settings: Settings) -> None:
    if not len(rows):
        return
    cell = column.cell(int(rows[0])).strip(SPACES)
    number = table.number(rows[0])
    if role:
        cause = f"but --{role} needs {NEEDS[role]}"
    elif re.fullmatch(r"[-+]?(inf(inity)?|∞|[\d.,]+e\+?\d{3,})", cell, re.IGNORECASE):
        cause = "which is infinite"
    elif kind_of(cell) is Kind.NUMBER:
        cause = f"which does not fit the decimal mark{' given by --decimal' * bool(settings.decimal)}"
    else:
        cause = "which is not a number"
    others = listed((table.number(row) for row in rows[1:6]), 5) + ", ..." * (len(rows) > 6)
    also = f" ({counted(len(rows) - 1, 'more such cell')}: row {others})" if len(rows) > 1 else ""
    header = (
        f" If row {number} is the header, give --header {number}." if rows[0] < 20 and table.free_form else ""
    )
    raise InputError(
        f"row {number} of column {quoted(column.name)} holds {quoted(cell)}, {cause}{also}. Correct it, or "
        f"give --missing {quoted(cell)} to leave such cells out.{header * (kind_of(cell) is Kind.TEXT)}"
    )


def _count_missing(
    rows: Rows, is_used: Mask, table: Table, chosen: Sequence[Column]
) -> tuple[int, list[str]]:
    """In a table of one column, an empty row above the last value is a missing value."""
    notes = []
    if table.free_form and len(rows):
        is_inside = rows < len(is_used) - np.argmax(is_used[::-1])
        is_blank = ~is_inside if len(table.columns) == 1 else np.ones(len(rows), bool)
        is_blank[is_blank] = table.is_blank(rows[is_blank])
        if count := int(np.count_nonzero(is_blank & is_inside)):
            notes.append(f"Skipped {counted(count, 'empty row')}.")
        rows = rows[~is_blank]
    if len(rows):
        cells = Counter(column.cell(row).strip(SPACES) for row in rows[:1000].tolist() for column in chosen)
        marks = [
            quoted(cell) if cell else "empty"
            for cell in cells
            if len(chosen) == 1 or kind_of(cell) is not Kind.NUMBER
        ]
        where = listed((table.number(row) for row in rows[:5]), 5) + ", ..." * (len(rows) > 5)
        how = f" ({listed(marks, 4)})" if marks else ""
        notes.append(f"Left out {counted(len(rows), 'row')} with a missing value{how}: row {where}.")
    return len(rows), notes


def _check_order(
    arrays: Sequence[NDArray[np.float64]], rows: Rows, table: Table, chosen: Sequence[Column]
) -> None:
    """Checked here too, because only here are the file's row numbers known."""
    wrong = rows[arrays[0] > arrays[1]]
    if len(wrong):
        raise InputError(
            f"column {quoted(chosen[0].name)} exceeds column {quoted(chosen[1].name)} in "
            f"{counted(len(wrong), 'row')}, first in row {table.number(wrong[0])}. Right truncation "
            "needs x <= y: check that --column names x and --truncated-by names y."
        )


def _code_notes(values: NDArray[np.float64]) -> list[str]:
    """Codes for no value, such as -999, land at the very end of a tail."""
    extremes = dict.fromkeys(as_text(float(value)) for value in (values.min(), values.max()))
    return [
        f"The extreme value {text} was used as data. If it is a code for no value, give --missing={text}."
        for text in extremes
        if re.fullmatch(r"(-999|9999)9*(\.9+)?", text)
    ]
