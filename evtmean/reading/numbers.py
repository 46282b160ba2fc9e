"""A column's cells as numbers, by one decimal mark and one unit: from the evidence, or not at all."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from evtmean.errors import InputError
from evtmean.reading.cells import Kind, form_of, is_accountants_zero, kind_of, shape_of
from evtmean.reading.settings import Settings
from evtmean.reading.shapes import Group, bytes_of, shapes_of, with_bytes
from evtmean.reading.table import Column, Mask, Table
from evtmean.reading.words import quoted

# A column's values, NaN where a cell is missing or unreadable; the unreadable rows; and notes.
Numbers = tuple[NDArray[np.float64], Mask, list[str]]

_SAME_CURRENCY = {"usd": "$", "us$": "$", "eur": "€", "euro": "€", "euros": "€", "gbp": "£", "jpy": "¥"}
_POINT_CURRENCIES = {"$", "US$", "£", "¥", "￥", "円", "₹", "₩"}
_NAME = {".": "point", ",": "comma"}
_OTHER = {".": ",", ",": "."}


def numbers_of(column: Column, table: Table, settings: Settings) -> Numbers:
    """Read every cell, by one convention for the whole column."""
    kinds = [kind_of(cell, settings.missing) for cell in column.sample]
    if Kind.NUMBER not in kinds and Kind.TEXT in kinds:
        text = quoted(column.sample[kinds.index(Kind.TEXT)])
        raise InputError(f"column {quoted(column.name)} holds text, such as {text}. Choose another column.")
    plain = column.numbers if column.text is None else _plain_numbers(column, settings)
    if plain is None:
        values, unreadable, notes = _from_text(column, table, settings)
    else:
        values, unreadable, notes = plain, np.zeros(len(column), bool), []
    for word in settings.missing:
        with suppress(ValueError), np.errstate(over="ignore"):
            # A code that was divided by 100, or stored in single precision, is not quite the one typed.
            is_code = np.isclose(values, float(word), 1e-15, 0) | (values == np.float32(word))
            values = np.where(is_code, np.nan, values)
    infinite = np.isinf(values)
    return np.where(infinite, np.nan, values) if infinite.any() else values, unreadable | infinite, notes


def _proven(columns: Iterable[Column]) -> str:
    """The decimal marks that sampled cells of these columns leave no doubt of."""
    forms = [
        form_of(shape_of(cell)) for column in columns if column.numbers is None for cell in column.sample
    ]
    return "".join({form.decimals for form in forms if form and len(form.decimals) == 1})


def _plain_numbers(column: Column, settings: Settings) -> NDArray[np.float64] | None:
    """A short cut to the result of `_from_text`, for numbers as programs write them. None for any others."""
    proven, parts = _proven([column]), []
    is_coded = "," in "".join(settings.missing)
    if column.numbers is not None or len(proven) > 1 or settings.decimal not in (None, proven) or is_coded:
        return None
    for chunk in filter(len, column.text.chunks):
        data, is_filled = bytes_of(chunk), pc.cast(pc.binary_length(chunk), pa.bool_())
        if any(mark.encode() in data for mark in ".," if mark != proven):
            return None
        is_filled = pc.and_(is_filled, pc.not_equal(chunk, "NA")) if b"N" in data else is_filled
        cells = with_bytes(chunk, data.replace(b",", b"."), is_filled.buffers()[1])
        try:
            parts.append(cells.cast(pa.float64()))
        except pa.ArrowInvalid:
            return None
    return np.concatenate(parts)


def _from_text(column: Column, table: Table, settings: Settings) -> Numbers:
    text = column.text
    if settings.missing:
        labels, codes = column.labels
        is_declared = np.array([label.casefold() in settings.missing for label in labels])
        text = pc.if_else(is_declared[codes], "", text)
    shapes = shapes_of(text)
    decimal, notes = (
        (settings.decimal, []) if settings.decimal else _decimal_mark(shapes.groups, column, table)
    )
    values = shapes.values(decimal)
    values[np.array(list(map(is_accountants_zero, shapes.distinct)))[shapes.codes]] = 0
    notes += _apply_units(values, shapes.groups, column, table)
    unreadable = np.isnan(values) & (shapes.kinds() > Kind.MISSING)
    return values if column.numbers is None else np.fmin(values, column.numbers), unreadable, notes


def _cell(row: int, column: Column, table: Table) -> str:
    return f"{quoted(column.cell(row))} in row {table.number(row)}"


def _apply_units(values: NDArray[np.float64], groups: list[Group], column: Column, table: Table) -> list[str]:
    """Turn percentages into fractions, and refuse a column that is in several units."""
    units: dict[str, str] = {}
    for form, rows, _, _ in groups:
        unit = form.unit.casefold().rstrip(".")
        if unit or values[rows].any():
            units.setdefault(_SAME_CURRENCY.get(unit, unit), _cell(rows[0], column, table))
    cells = [cell for unit, cell in units.items() if unit or "%" in units]
    if len(cells) > 1:
        raise InputError(f"column {quoted(column.name)} mixes units: {', and '.join(cells)}. Convert to one.")
    if "%" in units:
        values /= 100
        return [f"Percentages, such as {cells[0]}, were divided by 100."]
    note = "Only some cells name a currency, such as {}. All were taken to be in the same one."
    return [note.format(cell) for cell in cells if "" in units]


def _decimal_mark(groups: list[Group], column: Column, table: Table) -> tuple[str, list[str]]:
    """The mark, and a note if it rests on an assumption.

    A cell such as 1,234 is settled by another that uses the same mark in a way that leaves no doubt: 12,5
    or 0,125 for a decimal comma; 1,234.5 or 1,234,567 for thousands.
    """
    proof: dict[str, str] = {}
    settled: set[str] = set()
    for form, rows, _, led_by_zero in groups:
        mark, proving = (form.decimals, rows) if len(form.decimals) == 1 else (form.marks, led_by_zero)
        if mark and len(proving):
            proof.setdefault(mark, f"a decimal {_NAME[mark]}, as in {_cell(proving[0], column, table)}")
            settled.update(form.marks)
    name = f"column {quoted(column.name)}"
    if len(proof) == 2:
        raise InputError(f"{name} mixes {proof['.']}, with {proof[',']}. Correct the cell that is wrong.")
    doubtful = {form.marks: rows[0] for form, rows, _, _ in groups[::-1] if set(form.marks) - settled}
    if not doubtful:
        return next(iter(proof), "."), []
    mark = min(doubtful)
    example = _cell(doubtful[mark], column, table)
    unmarked = [rows[:: 1 + len(rows) // 100] for form, rows, _, _ in groups if not form.marks]
    whole = {column.cell(row).strip() for rows in unmarked for row in rows} - {"0"}
    assumed = None if proof or len(doubtful) > 1 else _customary(mark, whole, groups, column, table)
    if assumed is None:
        raise InputError(
            f"{example} of {name} is ambiguous: the {_NAME[mark]} may mark decimals or thousands. Give "
            f"--decimal {_NAME[mark]} for decimals, or --decimal {_NAME[_OTHER[mark]]} for thousands."
        )
    meaning, other = ("decimals", "thousands") if assumed == mark else ("thousands", "decimals")
    note = f"The {_NAME[mark]} of {example} was taken to mark {meaning}. If it marks {other}, give --decimal "
    is_usual = mark == assumed == "." and table.delimiter == "," and not whole
    return assumed, [] if is_usual else [f"{note}{_NAME[_OTHER[assumed]]}."]


def _customary(mark: str, whole: set[str], groups: list[Group], column: Column, table: Table) -> str | None:
    """The decimal mark when every ``mark`` in the column is followed by three digits.

    Decimals come to a fixed number of places, or else some come to one or two. So ``whole`` numbers such as
    950 among cells like 1,234 speak for thousands, and their absence for decimals.
    """
    units = {group.form.unit for group in groups}
    if units <= _POINT_CURRENCIES:
        return "."
    elsewhere = _proven(other for other in table.columns if other is not column)
    usual = elsewhere if elsewhere in _NAME else "," if table.delimiter == ";" else "."
    if mark != usual:
        are_small = len(whole) >= 5 and all(sum(map(str.isdigit, cell)) <= 3 for cell in whole)
        looks_grouped = are_small and sum(len(group.rows) for group in groups if group.form.marks) >= 3
        return usual if elsewhere == usual or looks_grouped else None
    if len(whole) > (4 if table.delimiter == "," and mark == "." else 0) or units - {"", "%"}:
        return None
    # A spreadsheet stores real decimals as numbers. Text beside them was typed in some other convention.
    return None if column.numbers is not None and not np.isnan(column.numbers).all() else mark
