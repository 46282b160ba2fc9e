"""A column's cells as numbers."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from evtmean.errors import InputError
from evtmean.reading.cells import SPACES, Kind, form_of, is_accountants_zero, kind_of, shape_of
from evtmean.reading.decimal_mark import decimal_mark
from evtmean.reading.settings import Settings
from evtmean.reading.shapes import Shapes, shapes_of
from evtmean.reading.table import Column, Mask, Table
from evtmean.reading.words import quoted

_SAME_CURRENCY = {"usd": "$", "us$": "$", "eur": "€", "euro": "€", "euros": "€", "gbp": "£", "jpy": "¥"}


# A column's values, NaN where a cell is missing or unreadable; the unreadable rows; and notes.
Numbers = tuple[NDArray[np.float64], Mask, list[str]]


def numbers_of(column: Column, table: Table, settings: Settings) -> Numbers:
    """Read every cell, by one convention for the whole column."""
    if column.text is None:
        assert column.numbers is not None
        values, unreadable, notes = column.numbers.copy(), np.zeros(len(column), bool), list[str]()
    elif (plain := _plain_numbers(column, settings)) is not None:
        values, unreadable, notes = plain, np.zeros(len(column), bool), []
    else:
        values, unreadable, notes = _from_text(column, table, settings)
        if column.numbers is not None:
            values = np.where(np.isnan(column.numbers), values, column.numbers)
    for word in settings.missing:
        try:
            values[values == float(word)] = np.nan
        except ValueError:
            continue
    infinite = np.isinf(values)
    values[infinite] = np.nan
    return values, unreadable | infinite, notes


def _plain_numbers(column: Column, settings: Settings) -> NDArray[np.float64] | None:
    """A short cut to the result of `_from_text`, for numbers as programs write them. None for any others."""
    forms = [form for cell in column.sample if (form := form_of(shape_of(cell)))]
    proven = "".join({form.decimals for form in forms if len(form.decimals) == 1})
    if column.numbers is not None or len(proven) > 1 or settings.decimal not in (None, proven):
        return None
    values, start = np.empty(len(column)), 0
    for chunk in column.text.chunks:
        _, offsets, buffer = chunk.buffers()
        data = bytes(buffer or b"")
        if any(mark.encode() in data for mark in ".," if mark != proven):
            return None
        is_filled = pc.cast(pc.binary_length(chunk), pa.bool_())
        if b"N" in data:
            is_filled = pc.and_(is_filled, pc.not_equal(chunk, "NA"))
        digits = pa.py_buffer(data.replace(b",", b"."))
        cells = pa.StringArray.from_buffers(
            len(chunk), offsets[4 * chunk.offset :], digits, is_filled.buffers()[1]
        )
        try:
            numbers = cells.cast(pa.float64())
        except pa.ArrowInvalid:
            return None
        values[start : (start := start + len(chunk))] = numbers.to_numpy(zero_copy_only=False)
    return values


def _from_text(column: Column, table: Table, settings: Settings) -> Numbers:
    text = column.text
    if settings.missing:
        words = pc.utf8_trim(text, SPACES)
        declared = [word for word in pc.unique(words).to_pylist() if word.casefold() in settings.missing]
        if declared:
            text = pc.if_else(pc.is_in(words, pc.cast(declared, words.type)), "", text)
    shapes = shapes_of(text)
    decimal, notes = (settings.decimal, []) if settings.decimal else decimal_mark(shapes, column, table)
    values = shapes.values(decimal)

    group_mark = "," if decimal == "." else "."
    grouped = [
        code for code, form in shapes.forms() if group_mark in shapes.distinct[code][form.start : form.stop]
    ]
    values[shapes.rows_with_leading_zero(grouped)] = np.nan
    values[
        shapes.rows([code for code, shape in enumerate(shapes.distinct) if is_accountants_zero(shape)])
    ] = 0
    notes += _apply_units(values, shapes, column, table)

    absent = [
        code for code, shape in enumerate(shapes.distinct) if kind_of(shape) in (Kind.EMPTY, Kind.MISSING)
    ]
    unreadable = np.isnan(values)
    unreadable[shapes.rows(absent)] = False
    return values, unreadable, notes


def _apply_units(values: NDArray[np.float64], shapes: Shapes, column: Column, table: Table) -> list[str]:
    """Turn percentages into fractions, and refuse a column that is in several units."""
    units: dict[str, list[int]] = {}
    for code, form in shapes.forms():
        unit = form.unit.casefold().rstrip(".")
        units.setdefault(_SAME_CURRENCY.get(unit, unit), []).append(code)
    bare = units.pop("", [])
    bare_rows = shapes.rows(bare) if units else np.empty(0, np.intp)
    examples = [shapes.first_row(codes) for codes in units.values()]
    if "%" in units:
        examples += [int(row) for row in bare_rows[values[bare_rows] != 0][:1]]
    cells = [f"{quoted(column.cell(row))} in row {table.number(row)}" for row in examples]
    if len(cells) > 1:
        raise InputError(
            f"column {quoted(column.name)} mixes units: {cells[0]}, and {cells[1]}. Convert them to one."
        )
    if "%" in units:
        values /= 100
        return [f"Percentages, such as {cells[0]}, were divided by 100."]
    if len(bare_rows):
        return [f"Only some cells name a currency, such as {cells[0]}. All were taken to be in the same one."]
    return []
