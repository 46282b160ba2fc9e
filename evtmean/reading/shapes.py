"""A column of text grouped by shape, so that Python looks at each shape and Arrow at each cell."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from evtmean.reading.cells import Form, form_of, kind_of, with_ascii_digits

_SHAPE = bytes.maketrans(b"012345678", b"9" * 9)


class Group(NamedTuple):
    """The rows that write a number in one form; their digits; and the rows whose first digit is 0."""

    form: Form
    rows: NDArray[np.intp]
    digits: Any
    led_by_zero: NDArray[np.intp]


@dataclass(frozen=True)
class Shapes:
    """The cells, their ``distinct`` shapes in order of appearance, and each cell's index among those."""

    cells: Any
    distinct: list[str]
    codes: NDArray[np.int32]

    def kinds(self) -> NDArray[np.int8]:
        """Each cell's `Kind`."""
        return np.array([kind_of(shape) for shape in self.distinct], np.int8)[self.codes]

    @cached_property
    def groups(self) -> list[Group]:
        """The shapes that are numbers."""
        order = np.argsort(self.codes.astype(np.min_scalar_type(len(self.distinct))), kind="stable")
        parts, cells = np.split(order, np.cumsum(np.bincount(self.codes))), self.cells.combine_chunks()
        groups = []
        for shape, rows in zip(self.distinct, parts, strict=False):
            if form := form_of(shape):
                digits = pc.utf8_slice_codeunits(cells.take(rows), form.start, form.stop)
                groups.append(Group(form, rows, digits, rows[np.asarray(pc.starts_with(digits, "0"))]))
        return groups

    def values(self, decimal: str) -> NDArray[np.float64]:
        """Each cell's number under this decimal mark, correctly rounded; NaN where there is none."""
        values = np.full(len(self.codes), np.nan)
        for form, rows, digits, led_by_zero in self.groups:
            if decimal in form.decimals:
                for mark in sorted(set(digits[0].as_py()) - set("0123456789eE+-"), key=decimal.__eq__):
                    plain = {decimal: ".", "d": "e", "D": "e"}.get(mark, "")
                    digits = pc.replace_substring(digits, mark, plain)
                values[rows] = np.asarray(digits.cast(pa.float64())) * (-1 if form.negative else 1)
                # No one puts a 0 before a thousands mark.
                values[led_by_zero if form.marks.strip(decimal) else []] = np.nan
        return values


def shapes_of(text: Any) -> Shapes:
    """Group a chunked Arrow array of strings by shape."""
    shaped = [with_bytes(chunk, bytes_of(chunk).translate(_SHAPE)) for chunk in text.chunks if len(chunk)]
    encoded = pa.chunked_array(shaped, pa.string()).dictionary_encode().combine_chunks()
    distinct = encoded.dictionary.to_pylist()
    if any(with_ascii_digits(shape) != shape for shape in distinct):
        return shapes_of(pa.chunked_array([list(map(with_ascii_digits, text.to_pylist()))]))
    return Shapes(text, distinct, encoded.indices.to_numpy())


def _offsets(chunk: Any) -> NDArray[np.int32]:
    return np.frombuffer(chunk.buffers()[1], np.int32, len(chunk) + 1, 4 * chunk.offset)


def bytes_of(chunk: Any) -> bytes:
    """The bytes of an Arrow array's strings, end to end."""
    start, stop = _offsets(chunk)[[0, -1]] if len(chunk) else (0, 0)
    return bytes(memoryview(chunk.buffers()[2] or b"")[start:stop])


def with_bytes(chunk: Any, data: bytes, validity: Any = None) -> Any:
    """Strings of the same lengths, cut from other bytes."""
    offsets = pa.py_buffer(_offsets(chunk) - _offsets(chunk)[0])
    return pa.StringArray.from_buffers(len(chunk), offsets, pa.py_buffer(data), validity)
