"""The one form that every format is brought to."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from evtmean.reading.cells import SPACES
from evtmean.reading.words import listed, quoted

Rows = NDArray[np.intp]
Mask = NDArray[np.bool_]

_SAMPLE_SIZE = 400


@dataclass(frozen=True, eq=False)
class Column:
    """Cells stored as text (an Arrow string array without nulls), as numbers (NaN elsewhere), or some each.

    ``names`` holds the name, then what other rows of the header call the column. It may be empty.
    """

    position: int
    names: tuple[str, ...]
    text: Any = None
    numbers: NDArray[np.float64] | None = None
    holds_row_names: bool = False
    value_labels: Mapping[float, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.text if self.numbers is None else self.numbers)

    @property
    def name(self) -> str:
        """The name, or else the position from 1."""
        return self.names[0] if self.names else str(self.position + 1)

    def cell(self, row: int) -> str:
        """One cell as text."""
        if self.numbers is not None and not np.isnan(self.numbers[row]):
            return as_text(float(self.numbers[row]))
        return "" if self.text is None else str(self.text[row].as_py())

    @cached_property
    def sample(self) -> list[str]:
        """The first cells, and some from all along the column."""
        spread = range(_SAMPLE_SIZE, len(self), max(1, len(self) // _SAMPLE_SIZE))
        return [self.cell(row) for row in (*range(min(len(self), _SAMPLE_SIZE)), *spread)]

    @cached_property
    def labels(self) -> tuple[NDArray[np.object_], Rows]:
        """The distinct cells as text, and each cell's index among them."""
        text = self.text
        if self.numbers is not None:
            distinct, codes = np.unique(self.numbers, return_inverse=True)
            typed = [self.value_labels.get(number) or as_text(number) for number in distinct.tolist()]
            stored = pa.chunked_array([typed], pa.string()).take(codes)
            text = stored if text is None else pc.if_else(pc.equal(text, ""), stored, text)
        encoded = pc.utf8_trim(text, SPACES).combine_chunks().dictionary_encode()
        return encoded.dictionary.to_numpy(zero_copy_only=False), encoded.indices.to_numpy()

    def take(self, rows: Rows | slice) -> "Column":
        """The column of these rows."""
        text = self.text and (self.text[rows] if isinstance(rows, slice) else self.text.take(rows))
        return replace(self, text=text, numbers=None if self.numbers is None else self.numbers[rows])

    def is_blank(self, rows: Rows) -> Mask:
        """Which of the rows hold nothing here."""
        blank = np.ones(len(rows), bool) if self.numbers is None else np.isnan(self.numbers[rows])
        if self.text is not None and len(rows):
            blank &= as_mask(pc.equal(pc.utf8_trim(self.text.take(rows), SPACES), ""))
        return blank


@dataclass(frozen=True)
class Table:
    """Columns of equal length, of which the first cells are row ``first_row`` of the file.

    A table is ``free_form`` if people lay it out, as in text and spreadsheets. Then empty rows at its end
    are not data.
    """

    columns: tuple[Column, ...]
    first_row: int = 1
    free_form: bool = False
    delimiter: str | None = None
    notes: tuple[str, ...] = ()
    taken: Rows | None = None

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def number(self, rows: Any) -> Any:
        """Where a row, or an array of them, stands in the file."""
        return self.first_row + (rows if self.taken is None else self.taken[rows])

    def take(self, rows: Rows, *notes: str) -> "Table":
        """The table of these rows, which keep their numbers."""
        columns = tuple(column.take(rows) for column in self.columns)
        taken = rows if self.taken is None else self.taken[rows]
        return replace(self, columns=columns, taken=taken, notes=(*self.notes, *notes))

    def quote(self, rows: Sequence[int]) -> str:
        """The first of these rows, with their numbers, for a message."""
        texts = [f"{self.number(row)} {quoted(' '.join(self.row(row)))}" for row in rows[:3]]
        return "row " + listed(texts, count=len(rows))

    def row(self, row: int) -> list[str]:
        """One row's cells as text."""
        return [column.cell(row).strip(SPACES) for column in self.columns]

    def is_blank(self, rows: Rows, apart_from: Sequence[Column] = ()) -> Mask:
        """Which of the rows hold nothing, perhaps apart from some columns."""
        blank = np.ones(len(rows), bool)
        for column in self.columns:
            if column not in apart_from:
                blank[blank] = column.is_blank(rows[blank])
        return blank


def as_mask(booleans: Any) -> Mask:
    """Arrow booleans as NumPy's."""
    return np.asarray(booleans.to_numpy(zero_copy_only=False), dtype=bool)


def as_text(value: object) -> str:
    """A stored value as it would be typed."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    # Arrow takes no half of a surrogate pair, and JSON can spell one.
    return re.sub("[\ud800-\udfff]", "\ufffd", str(value))


def _as_number(value: object) -> float:
    if type(value) is float or (type(value) is int and value.bit_length() < 1024):
        return float(value)
    return math.nan


def column_of(position: int, names: Iterable[str], values: Any, *, row_names: bool = False) -> Column:
    """A column from a NumPy array, or from a list in which numbers, text and None may be mixed."""
    names = tuple(as_text(name) for name in names if name.strip())
    if isinstance(values, np.ndarray):
        if values.dtype.kind in "iuf":
            with np.errstate(over="ignore", invalid="ignore"):
                return Column(position, names, None, values.astype(np.float64), row_names)
        values = values.astype(str).tolist()
    numbers = np.fromiter(map(_as_number, values), np.float64, len(values))
    text = [""] * len(values)
    for row in np.flatnonzero(np.isnan(numbers)):
        text[row] = as_text(values[row])
    cells = pa.chunked_array([text], pa.string()) if any(text) else None
    return Column(position, names, cells, numbers, row_names)
