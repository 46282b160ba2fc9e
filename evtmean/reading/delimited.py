"""CSV, TSV and plain text, split by Arrow's reader."""

import csv
import io
import re
import statistics
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from evtmean.errors import InputError
from evtmean.reading.cells import SPACES, Kind, kind_of
from evtmean.reading.delimiter import find_delimiter
from evtmean.reading.layout import find_table, table_from_rows
from evtmean.reading.settings import Settings
from evtmean.reading.source import check_cells
from evtmean.reading.table import Cells, Column, Table
from evtmean.reading.totals import is_summary
from evtmean.reading.words import counted, listed, quoted

_HEAD_BYTES = 1 << 20
_HEAD_ROWS = 300


def read_delimited(data: bytes, settings: Settings) -> Table:
    """Split UTF-8 text into columns of text."""
    if data.endswith((b"\x1a", b"\0")):
        data = data.rstrip(b"\x1a\0")
    # Python's csv module on Windows, without newline="", ends lines so.
    if b"\r\r\n" in data[:_HEAD_BYTES]:
        data = data.replace(b"\r\r\n", b"\r\n")
    delimiter = settings.delimiter
    if declared := re.match(rb'"?sep=([\t -~])"?[,;]*(?=[\r\n])', data):
        data, delimiter = data[declared.end() :], delimiter or declared[1].decode()
    try:
        delimiter = delimiter or find_delimiter(_first_lines(data, settings), settings)
        return _read_table(_without_padding(data, delimiter), delimiter, settings)
    except (csv.Error, pa.ArrowInvalid) as error:
        raise InputError(f"its cells cannot be told apart ({error}). Is a quotation mark open?") from error


def _lines(data: bytes) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")


def _first_lines(data: bytes, settings: Settings) -> list[str]:
    """Enough lines to judge the rest by, below however many comments."""
    comments = data.count(b"\n#", 0, _HEAD_BYTES)
    return list(islice(_lines(data), _HEAD_ROWS + comments + (settings.header or 0)))


def _without_padding(data: bytes, delimiter: str) -> bytes:
    if delimiter == " ":
        data = data.replace(b"\t", b" ")
        while b"  " in data:
            data = data.replace(b"  ", b" ")
        for end in (b"\n", b"\r"):
            data = data.replace(b" " + end, end).replace(end + b" ", end)
        # NumPy writes its header as a comment, whose mark is no cell.
        return data.strip(b" ").replace(b"# ", "#\u00a0".encode())
    # Arrow takes a quotation mark for one only at the very start of a cell.
    padded = re.compile(re.escape(delimiter.encode()) + rb' +"(?![\r\n%s]|$)' % re.escape(delimiter.encode()))
    if padded.search(data, 0, _HEAD_BYTES):
        return padded.sub(lambda _: delimiter.encode() + b'"', data)
    return data


def _read_table(data: bytes, delimiter: str, settings: Settings) -> Table:
    rows = list(csv.reader(_first_lines(data, settings), delimiter=delimiter))
    if sum(map(any, rows)) <= 2 and len(rows) < _HEAD_ROWS:
        return replace(table_from_rows(rows, settings), delimiter=delimiter)
    width = statistics.mode([len(row) for row in rows[::-1] if any(row) and row[0][:1] != "#"] or [1])
    table, header = find_table(_split(data, delimiter, width), settings)
    is_ragged = np.isin(np.asarray(table.taken), list(table.ragged))
    ragged = {row: table.row(row) for row in np.flatnonzero(is_ragged).tolist()}
    head = {row: cells for row in range(min(len(table), _HEAD_ROWS)) if any(cells := table.row(row))}
    if not head:
        return table.named(header)
    width = statistics.mode(map(len, reversed(head.values())))
    regular = {row: cells for row, cells in head.items() if len(cells) == width}
    is_quoted = b'\n"%s"' % regular[min(regular)][0].encode() in data[:_HEAD_BYTES].replace(b"\r", b"\n")
    notes = list(table.notes)
    if header and delimiter == " " and len(header[0]) > width:
        notes.append(f"The header {quoted(' '.join(header[0]))} does not fit: columns go by position.")
        header = []
    has_row_names = bool(header) and _lacks_first_name(len(header[0]), table, regular, is_quoted)
    if has_row_names and not is_quoted:
        notes.append("The header is one name short, so the first column was taken to hold row names.")
    header = [[""] * has_row_names + [re.sub(r"^#+\s+(?!of )", "", row[0]), *row[1:]] for row in header]
    most = max([width, *map(len, header[:1])])
    notes += _check_widths(table, ragged, width, most)
    check_cells(len(table) * most, len(data))
    texts = [column.text for column in table.columns[:most]]
    for at in range(len(texts), most):
        texts.append(_with_rows(pa.chunked_array([pa.repeat("", len(table) - len(ragged))]), at, ragged))
    columns = tuple(Column(at, (), text, None, has_row_names and at == 0) for at, text in enumerate(texts))
    return replace(table, columns=columns, notes=tuple(notes)).named(header)


def _lacks_first_name(names: int, table: Table, regular: dict[int, Cells], is_quoted: bool) -> bool:
    """A header one short is R's way with row names. It is also what an unquoted 1,234.50 leaves."""
    rows, mark = list(regular.values()), table.delimiter or ""
    used = max(at + 1 for row in rows for at, cell in enumerate(row) if cell)
    if names >= used or sum(bool(row[used - 1]) for row in rows) < len(rows) / 2:
        return False
    pairs = ({kind_of(mark.join(row[at : at + 2])) for row in rows} for at in range(names == 1, used - 1))
    is_split_number = not is_quoted and mark in ", " and {Kind.NUMBER} in pairs
    if names != used - 1 or len({row[0] for row in rows}) < len(rows) or is_split_number:
        raise _too_many_cells(table, min(regular), names)
    return True


def _too_many_cells(table: Table, row: int, expected: int) -> InputError:
    return InputError(
        f"{table.quote([row])} has {len(table.row(row))} cells where {expected} are expected. Quote a cell "
        "that holds the delimiter; or, if the layout was misjudged, give --delimiter or --header."
    )


def _split(data: bytes, delimiter: str, width: int) -> Table:
    """Every row as columns of text, with the rows of another width in their places."""
    ragged: dict[int, Cells] = {}

    def set_aside(row: Any) -> str:
        ragged[row.number - 1] = [x.strip(SPACES) for x in next(csv.reader([row.text], delimiter=delimiter))]
        return "skip"

    ends = np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")) or data.count(b"\r")
    lines = int(ends) + (not data.endswith((b"\n", b"\r")))
    check_cells(width * lines, len(data))
    names, has_quotes = [str(position) for position in range(width)], b'"' in data
    texts = pyarrow.csv.read_csv(
        pa.BufferReader(data),
        # Rows are numbered only without threads.
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
        pyarrow.csv.ParseOptions(
            delimiter=delimiter,
            newlines_in_values=has_quotes,
            ignore_empty_lines=False,
            invalid_row_handler=set_aside,
        ),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
    ).columns
    notes = _check_quotes(data, delimiter) if has_quotes and lines > len(texts[0]) + len(ragged) else []
    columns = tuple(Column(at, (), _with_rows(text, at, ragged)) for at, text in enumerate(texts))
    return Table(columns, True, delimiter, tuple(notes), ragged=ragged)


def _check_quotes(data: bytes, delimiter: str) -> list[str]:
    """A quotation mark that is not closed swallows the rows below it."""
    row, broken = 1, []
    try:
        for cells in csv.reader(_lines(data), delimiter=delimiter, strict=True):
            if any("\n" in cell or "\r" in cell for cell in cells):
                broken.append(row)
            row += 1
    except csv.Error:
        raise InputError(f"row {row} has a quotation mark that is not closed. Close or remove it.") from None
    return [f"A quoted cell runs over several lines in row {listed(broken, 5)}."] if broken else []


def _check_widths(table: Table, ragged: dict[int, Cells], width: int, most: int) -> list[str]:
    """Refuse or point out the rows whose cells may have slipped into other columns."""
    doubtful = []
    for row, cells in ragged.items():
        if any(cells[most:]):
            raise _too_many_cells(table, row, most)
        telling = cells if len(cells) < width else cells[width:]
        if any(kind_of(cell) is Kind.NUMBER for cell in telling) and not is_summary(cells[0]):
            if table.delimiter == " ":
                raise InputError(
                    f"{table.quote([row])} has {counted(len(cells), 'cell')}, not {width}, and spaces do not "
                    "show which is missing. Write NA in its place."
                )
            doubtful.append(table.number(row))
    note = f"Check that no cell has slipped in row {listed(doubtful, 5)}: most rows have {width} cells."
    return [note] if doubtful else []


def _with_rows(text: Any, position: int, ragged: dict[int, Cells]) -> Any:
    """Put the ragged rows' cells back among the others."""
    extra = pa.array(["".join(cells[position : position + 1]) for cells in ragged.values()], pa.string())
    is_extra = np.zeros(len(text) + len(extra), bool)
    is_extra[list(ragged)] = True
    above = int(np.argmin(is_extra))
    if is_extra[above + len(text) :].all():
        return pa.chunked_array([extra[:above], *text.chunks, extra[above:]])
    order = np.where(is_extra, len(text) + np.cumsum(is_extra), np.cumsum(~is_extra)) - 1
    return pa.chunked_array([*text.chunks, extra]).take(order)
