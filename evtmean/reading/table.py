"""The one form that every format is brought to."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import zip_longest
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from evtmean.reading.cells import SPACES, Kind, kind_of
from evtmean.reading.shapes import bytes_of, shapes_of
from evtmean.reading.source import check_size
from evtmean.reading.words import listed, quoted

Rows = NDArray[np.intp]
Mask = NDArray[np.bool_]
Cells = list[str]

FEWEST_IN_A_TABLE = 10
_SAMPLE_SIZE = 400
_MANY, _MOST_COLUMNS = 10_000, 50_000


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
    value_labels: Mapping[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.text if self.numbers is None else self.numbers)

    @property
    def name(self) -> str:
        """The name, or else the position from 1."""
        return self.names[0] if self.names else str(self.position + 1)

    def cell(self, row: int) -> str:
        """One cell as text."""
        stored = "" if self.numbers is None else as_text(float(self.numbers[row]))
        return stored or ("" if self.text is None else str(self.text[row].as_py()).strip(SPACES))

    @cached_property
    def sample(self) -> Cells:
        """The first cells, and some from all along the column."""
        spread = range(_SAMPLE_SIZE, len(self), max(1, len(self) // _SAMPLE_SIZE))
        return [self.cell(row) for row in (*range(min(len(self), _SAMPLE_SIZE)), *spread)]

    @cached_property
    def is_numeric(self) -> bool:
        """Whether the sample holds more numbers than text."""
        kinds = list(map(kind_of, self.sample))
        return kinds.count(Kind.NUMBER) > kinds.count(Kind.TEXT)

    @cached_property
    def labels(self) -> tuple[NDArray[np.object_], Rows]:
        """The distinct cells as text, and each cell's index among them."""
        text = self.text
        if self.numbers is not None:
            distinct, codes = np.unique(self.numbers, return_inverse=True)
            typed = [as_text(number) for number in distinct.tolist()]
            stored = pa.chunked_array([typed], pa.string()).take(codes)
            text = stored if text is None else pc.if_else(pc.equal(text, ""), stored, text)
        encoded = pc.utf8_trim(text, SPACES).combine_chunks().dictionary_encode()
        return np.asarray(encoded.dictionary), encoded.indices.to_numpy()

    def take(self, rows: Rows) -> "Column":
        """The column of these rows, which must ascend. A run of them is not copied."""
        span = slice(rows[0], rows[-1] + 1) if len(rows) else slice(0, 0)
        if span.stop - span.start == len(rows):
            text, numbers = (None if x is None else x[span] for x in (self.text, self.numbers))
        else:
            text = self.text and self.text[span].take(rows - span.start)
            numbers = None if self.numbers is None else self.numbers[rows]
        return replace(self, text=text, numbers=numbers)

    def kinds(self, rows: Rows) -> NDArray[np.int8]:
        """The `Kind` of these cells. For speed, all amid thousands of figures or dates pass for numbers."""
        part, found = self.take(rows), []
        for chunk in filter(len, part.text.chunks if part.text else ()):
            if len(chunk) > _MANY and not bytes_of(chunk).translate(None, b"0123456789.,-+/:eNA"):
                found.append((np.asarray(pc.binary_length(chunk)) > 0) * np.int8(Kind.NUMBER))
            else:
                found.append(shapes_of(pa.chunked_array([chunk])).kinds())
        kinds = np.concatenate(found or [np.zeros(len(rows), np.int8)])
        kinds[[] if part.numbers is None else ~np.isnan(part.numbers)] = Kind.NUMBER
        return kinds


@dataclass(frozen=True)
class Table:
    """Columns of equal length. ``taken`` holds the rows' places in the file, if some were left out.

    A table is ``free_form`` if people lay it out, as in text and spreadsheets. Then empty rows at its end
    are not data. ``ragged`` holds whole, by their places, the rows of a text that have another width.
    """

    columns: tuple[Column, ...]
    free_form: bool = False
    delimiter: str | None = None
    notes: tuple[str, ...] = ()
    taken: Rows | None = None
    ragged: Mapping[int, Cells] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def number(self, rows: Any) -> Any:
        """Where a row, or an array of them, stands in the file."""
        return (rows if self.taken is None else self.taken[rows]) + 1

    def row(self, row: int) -> Cells:
        """One row's cells as text."""
        return self.ragged.get(self.number(row) - 1) or [column.cell(row) for column in self.columns]

    def quote(self, rows: Sequence[int]) -> str:
        """The first of these rows, with their numbers, for a message."""
        texts = [f"{self.number(row)} {quoted(' '.join(self.row(row)))}" for row in rows[:3]]
        return "row " + listed(texts, count=len(rows))

    def take(self, rows: Rows, *notes: str) -> "Table":
        """The table of these rows, which keep their numbers."""
        columns = tuple(column.take(rows) for column in self.columns)
        taken = rows if self.taken is None else self.taken[rows]
        return replace(self, columns=columns, taken=taken, notes=(*self.notes, *notes))

    def named(self, header: Sequence[Cells]) -> "Table":
        """The table with the names in these rows."""
        names = [tuple(filter(None, each)) for each in zip_longest([""] * len(self.columns), *header)]
        return replace(self, columns=tuple(replace(x, names=names[x.position]) for x in self.columns))

    def blank(self, rows: Rows) -> Rows:
        """Those of the rows that hold nothing."""
        for column in self.columns:
            rows = rows[column.kinds(rows) == Kind.EMPTY]
        return rows


# A file's sheets or objects by name, each read when it is called for.
Tables = Mapping[str | None, Callable[[], Table]]


def as_text(value: object) -> str:
    """A stored value as it would be typed."""
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(value).removesuffix(".0")
    # Arrow takes no half of a surrogate pair, and JSON can spell one.
    return "" if value is None else re.sub("[\ud800-\udfff]", "\ufffd", str(value))


def column_of(position: int, names: Iterable[str], values: Any, *, row_names: bool = False) -> Column:
    """A column from a NumPy array, or from a list in which numbers, text and None may be mixed."""
    check_size(position, _MOST_COLUMNS, "columns")
    names = tuple(as_text(name) for name in names if name.strip())
    if isinstance(values, np.ndarray):
        if values.dtype.kind in "iuf":
            with np.errstate(over="ignore", invalid="ignore"):
                return Column(position, names, None, values.astype(np.float64), row_names)
        values = values.astype(str).tolist()
    stored = (x if type(x) is float or (type(x) is int and x.bit_length() < 1024) else None for x in values)
    numbers, text = np.array(list(stored), np.float64), [""] * len(values)
    for row in np.flatnonzero(np.isnan(numbers)):
        text[row] = as_text(values[row])
    return Column(position, names, pa.chunked_array([text]) if any(text) else None, numbers, row_names)
