"""Whether 1,234 is a thousand or one: the decimal mark of a column, from the evidence or not at all."""

from collections.abc import Iterable

import numpy as np

from evtmean.errors import InputError
from evtmean.reading.cells import Form, form_of, shape_of
from evtmean.reading.shapes import Shapes
from evtmean.reading.table import Column, Table
from evtmean.reading.words import quoted

_NAME = {".": "point", ",": "comma"}
_OTHER = {".": ",", ",": "."}
_POINT_CURRENCIES = ("$", "US$", "£", "¥", "￥", "円", "₹", "₩")


def decimal_mark(shapes: Shapes, column: Column, table: Table) -> tuple[str, list[str]]:
    """The mark, and a note if it rests on an assumption.

    A cell such as 1,234 is settled by another that uses the same mark in a way that leaves no doubt: 12,5
    or 0,125 for a decimal comma; 1,234.5 or 1,234,567 for thousands.
    """
    # For each reading, the first row that allows no other; and the marks that those rows use.
    proof: dict[str, int] = {}
    proven_marks: set[str] = set()
    doubtful: dict[str, list[int]] = {".": [], ",": []}
    for code, form in shapes.forms():
        marks = set(shapes.distinct[code][form.start : form.stop]) & set(".,")
        if len(form.decimals) == 1:
            proof.setdefault(form.decimals, shapes.first_row([code]))
            proven_marks |= marks
        elif marks:
            doubtful[marks.pop()].append(code)
    for mark, codes in doubtful.items():
        if len(rows := shapes.rows_with_leading_zero(codes)):
            proof.setdefault(mark, int(rows[0]))
            proven_marks.add(mark)

    def cell(row: int) -> str:
        return f"{quoted(column.cell(row))} in row {table.number(row)}"

    if len(proof) == 2:
        raise InputError(
            f"column {quoted(column.name)} mixes a decimal point, as in {cell(proof['.'])}, with a decimal "
            f"comma, as in {cell(proof[','])}. Correct the cell that is wrong."
        )
    unsettled = [mark for mark, codes in doubtful.items() if codes and mark not in proven_marks]
    if not unsettled:
        return next(iter(proof), "."), []
    mark = unsettled[-1]
    example = cell(shapes.first_row(doubtful[mark]))
    assumed = None if proof or len(unsettled) > 1 else _customary(mark, doubtful[mark], shapes, column, table)
    if assumed is None:
        raise InputError(
            f"{example} of column {quoted(column.name)} is ambiguous: the {_NAME[mark]} may mark decimals or "
            f"thousands. Give --decimal {_NAME[mark]} for decimals, or --decimal {_NAME[_OTHER[mark]]} for "
            "thousands."
        )
    if mark == assumed == "." and table.delimiter == "," and not _whole_numbers(shapes, column):
        return assumed, []
    meaning, other = ("decimals", "thousands") if assumed == mark else ("thousands", "decimals")
    return assumed, [
        f"The {_NAME[mark]} of {example} was taken to mark {meaning}. If it marks {other}, give --decimal "
        f"{_NAME[_OTHER[assumed]]}."
    ]


def _whole_numbers(shapes: Shapes, column: Column) -> set[str]:
    """Some of the cells that have no mark at all."""
    rows = shapes.rows([code for code, form in shapes.forms() if not form.marked])
    return {column.cell(row).strip() for row in rows[:: max(1, len(rows) // 100)]} - {"0"}


def _customary(mark: str, codes: list[int], shapes: Shapes, column: Column, table: Table) -> str | None:
    """The decimal mark when every ``mark`` in the column is followed by three digits.

    Decimals come to a fixed number of places, or else some come to one or two. So 950 among cells like
    1,234 speaks for thousands, and its absence for decimals.
    """
    units = {form.unit for _, form in shapes.forms()}
    if units <= set(_POINT_CURRENCIES):
        return "."
    whole_numbers = _whole_numbers(shapes, column)
    elsewhere = _proven(other for other in table.columns if other is not column)
    usual = elsewhere or ("," if table.delimiter == ";" else ".")
    if mark != usual:
        are_below_1000 = all(sum(map(str.isdigit, cell)) <= 3 for cell in whole_numbers)
        looks_grouped = are_below_1000 and len(whole_numbers) >= 5 and len(shapes.rows(codes)) >= 3
        return usual if elsewhere or looks_grouped else None
    if len(whole_numbers) > (4 if table.delimiter == "," and mark == "." else 0) or units - {"", "%"}:
        return None
    # A spreadsheet stores real decimals as numbers. Text beside them was typed in some other convention.
    return None if column.numbers is not None and not np.isnan(column.numbers).all() else mark


def _proven(columns: Iterable[Column]) -> str | None:
    """The decimal mark on which the unambiguous cells of these columns agree."""
    forms: list[Form | None] = []
    for column in columns:
        if column.numbers is None:
            forms += [form_of(shape_of(cell)) for cell in column.sample]
    marks = {form.decimals for form in forms if form and len(form.decimals) == 1}
    return marks.pop() if len(marks) == 1 else None
