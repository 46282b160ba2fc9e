"""Telling a file's format from its first bytes, whatever its name, and handing it to its reader."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evtmean.errors import InputError
from evtmean.reading.delimited import read_delimited
from evtmean.reading.encoding import as_utf8
from evtmean.reading.json_files import is_json, json_tables
from evtmean.reading.layout import table_from_rows
from evtmean.reading.r_files import r_tables
from evtmean.reading.settings import Settings
from evtmean.reading.source import check_bytes, check_cells
from evtmean.reading.table import Column, Table, Tables, as_text, column_of

_CODED_TEXT = re.compile(r"dictionary<values=\w*(string|binary)")
_NOT_READ = {
    rb"\x80[\x02-\x05]": "a Python pickle, which could run code when opened",
    rb"%PDF": "a PDF document",
    rb"SQLite format": "an SQLite database",
    rb"\x89HDF|MATLAB \d": "an HDF5 or MATLAB file",
    rb"(?i)\s*<(!doctype|html|\?xml|table)": "an HTML or XML page",
}
# Each group is named as pyreadstat names the format's reader.
_STAT_FILE = (
    rb"(?P<dta><stata_dta>|[\x68-\x73][\x01\x02]\x01)|(?P<sav>\$FL[23])|(?P<sas7bdat>\0{12}\xc2\xea\x81`)"
    rb"|(?P<por>(?s:.{40})ASCII SPSS PORT FILE)|(?P<xport>HEADER RECORD\*{7}LIB)"
)


def tables_in(data: bytes, settings: Settings) -> tuple[Tables, list[str]]:
    """The file's tables by name, each read when it is called for; and notes."""
    kind = next((kind for kind, (magic, _) in _FORMATS.items() if re.match(magic, data)), None)
    notes: list[str] = []
    if kind is None:
        for magic, what in _NOT_READ.items():
            if re.match(magic, data[:100]):
                raise InputError(f"it is {what}. Save the data as CSV, xlsx or Parquet.")
        data, notes = as_utf8(data, settings)
        if not re.search(rb"[^\s\0]", data):
            raise InputError("it is empty. Give a file that holds numbers.")
        if not is_json(data):
            return {None: partial(read_delimited, data, settings)}, notes
    with _reading(kind or "JSON"):
        tables = (_FORMATS[kind][1] if kind else json_tables)(data, settings)
    return {name: _reading(kind or "JSON")(load) for name, load in tables.items()}, notes


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    """Each library fails in its own ways on a damaged file; a panic in Rust is not even an Exception."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(f"it cannot be read as {kind} data ({reason}). Save it again.") from error


def _workbook_tables(data: bytes, settings: Settings) -> Tables:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    for name in archive.namelist() if archive else ():
        # A sheet is loaded as a full rectangle, so one stray cell in a far corner would exhaust the memory.
        xml = archive.read(name) if archive and name.startswith("xl/worksheets/sheet") else b""
        if letters := re.findall(rb'<c r="([A-Z]{2,3})\d+"[^>/]*>', xml):
            last = max(letters, key=lambda each: (len(each), each))
            width = sum((letter - 64) * 26**place for place, letter in enumerate(last[::-1]))
            rows = re.findall(rb'<c r="[A-Z]+(\d+)"[^>/]*>', xml)
            check_cells(width * max(map(int, rows)), 5 * len(rows))
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def load(name: str) -> Table:
        return table_from_rows(book.get_sheet_by_name(name).to_python(skip_empty_area=False), settings)

    shown = (x for x in book.sheets_metadata if settings.sheet or x.visible == SheetVisibleEnum.Visible)
    return {sheet.name: partial(load, sheet.name) for sheet in shown if sheet.typ == SheetTypeEnum.WorkSheet}


def _parquet_tables(data: bytes, settings: Settings) -> Tables:
    from pyarrow import parquet

    about = parquet.read_metadata(pa.BufferReader(data))
    leaves = range(about.num_columns)
    chunks = [about.row_group(group).column(at) for group in range(about.num_row_groups) for at in leaves]
    check_cells(sum(chunk.num_values for chunk in chunks))
    check_bytes(sum(chunk.total_uncompressed_size for chunk in chunks))
    return _arrow_tables(parquet.ParquetFile(pa.BufferReader(data), read_dictionary=list(leaves)).read())


def _feather_tables(data: bytes, settings: Settings) -> Tables:
    from pyarrow import dataset, feather

    about = dataset.IpcFileFormat().make_fragment(pa.BufferReader(data))
    check_cells(about.count_rows() * len(about.physical_schema))
    # Each packed buffer is its full length in 8 bytes, and then a frame of LZ4 or Zstandard.
    words = np.frombuffer(data, "<u4", len(data) // 8 * 2).reshape(-1, 2)
    lengths = words[:-1][np.isin(words[1:, 0], [0x184D2204, 0xFD2FB528])].view("<u8")
    check_bytes(int(lengths[lengths < 2**48].sum()))
    return _arrow_tables(feather.read_table(pa.BufferReader(data)))


def _arrow_tables(table: Any) -> Tables:
    table = table.flatten()
    coded = (x for column in table.columns if _CODED_TEXT.match(str(column.type)) for x in column.chunks)
    lengths = (pc.binary_length(x.dictionary.cast("binary")).take(x.indices) for x in coded)
    check_bytes(sum(pc.sum(each).as_py() or 0 for each in lengths))
    columns = tuple(_arrow_column(at, name, table.column(at)) for at, name in enumerate(table.column_names))
    return {None: lambda: Table(columns)}


def _arrow_column(position: int, name: str, cells: Any) -> Column:
    if _CODED_TEXT.match(str(cells.type)):
        # Arrow cannot decode the string views that polars writes.
        cells = cells.cast(pa.dictionary(pa.int32(), pa.binary()))
    if pa.types.is_dictionary(cells.type):
        cells = cells.cast(cells.type.value_type)
    if pa.types.is_decimal(cells.type):
        # By way of text, since Arrow's direct cast is not correctly rounded.
        cells = cells.cast(pa.string()).cast(pa.float64())
    if pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type):
        column = column_of(position, [name], cells.cast(pa.float64(), safe=False).to_numpy())
    else:
        try:
            column = Column(position, (name,), cells.cast(pa.string()).fill_null(""))
        except pa.ArrowException:
            column = Column(position, (name,), pa.chunked_array([pa.repeat("[...]", len(cells))]))
    return replace(column, holds_row_names=name.startswith("__index_level_"))


def _stat_tables(data: bytes, settings: Settings) -> Tables:
    """ReadStat gives no number for a code that a file declares missing. Labels name variables too."""
    import pyreadstat

    if data.startswith(b"HEADER") and len(data) % 80:
        raise ValueError("it is cut short, within a record of 80 bytes")
    read = getattr(pyreadstat, f"read_{next(re.finditer(_STAT_FILE, data)).lastgroup}")
    options = {"output_format": "dict"} | ({"encoding": settings.encoding} if settings.encoding else {})
    _, about = read(io.BytesIO(data), metadataonly=True, **options)
    check_cells((about.number_rows or 0) * about.number_columns)
    variables, about = read(io.BytesIO(data), **options)
    columns = []
    for at, (name, values) in enumerate(variables.items()):
        column = column_of(at, [name, about.column_names_to_labels[name] or ""], values)
        labels = {as_text(value): label for value, label in about.variable_value_labels.get(name, {}).items()}
        columns.append(replace(column, value_labels=labels))
    return {None: lambda: Table(tuple(columns))}


def _numpy_tables(data: bytes, settings: Settings) -> Tables:
    loaded = np.load(io.BytesIO(data), allow_pickle=False)
    if isinstance(loaded, np.ndarray):
        return {None: partial(_from_array, loaded)}
    return {name: partial(lambda key: _from_array(loaded[key]), name) for name in loaded}


def _from_array(array: Any) -> Table:
    array = np.atleast_1d(np.squeeze(array))
    if array.ndim > (1 if array.dtype.names else 2):
        raise InputError(f"it holds an array of shape {array.shape}. Save a vector, or a table of columns.")
    if array.dtype.names:
        return Table(tuple(column_of(at, [name], array[name]) for at, name in enumerate(array.dtype.names)))
    return Table(tuple(column_of(at, [], values) for at, values in enumerate(np.atleast_2d(array.T))))


_FORMATS: dict[str, tuple[bytes, Callable[[bytes, Settings], Tables]]] = {
    "Parquet": (rb"PAR1[^\0]{0,1000}\0", _parquet_tables),
    "Arrow": (rb"ARROW1\0", _feather_tables),
    "NumPy": (rb"(?s)\x93NUMPY|PK\x03\x04.{26}[^\0]{1,200}?\.npy", _numpy_tables),
    "spreadsheet": (rb"PK\x03\x04|\xd0\xcf\x11\xe0", _workbook_tables),
    "R": (rb"RD[XAB][23]\r?\n|[XB]\n\0|B\n[\x02\x03]\0|A\r?\n[23]\r?\n(\d{6}\r?\n){2}", r_tables),
    "Stata, SPSS or SAS": (_STAT_FILE, _stat_tables),
}
