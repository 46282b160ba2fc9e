"""One column of many Parquet or CSV files, or of an Arrow dataset, scanned without being held."""

import csv
import glob
import math
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.csv
import pyarrow.dataset as ds
import pyarrow.fs
import pyarrow.parquet as pq

from ..arrays import Floats
from ..errors import InputError
from ..options import one_of
from .inputs import as_floats
from .sample import MOST_HELD, needs_all_values
from .sources import Source

_PARQUET = (".parquet", ".parq", ".pq")
_TEXT = (".csv", ".tsv", ".txt")
_COMPRESSED = (".gz", ".bz2", ".zst")
_BATCH, _ROWS_IN_A_PART = 2**17, 2**22
# Reading far ahead is what fills memory, and the parts already keep the processors busy.
_SCAN_OPTIONS = {"batch_size": _BATCH, "batch_readahead": 1, "fragment_readahead": 1, "use_threads": False}
_PARQUET_OPTIONS = {"pre_buffer": False, "buffer_size": 2**20, "page_checksum_verification": True}


class Files(Source):
    """A column of a folder or pattern of Parquet or CSV files. It goes wherever ``x`` goes.

    The files are read in the order of their paths, and what a pass has found is remembered, so later
    estimates seldom read them again. If a Dask client is open, its workers do the reading.

    Parameters
    ----------
    source : str, path or pyarrow.dataset.Dataset
        A folder, with its subfolders, or a pattern such as ``"logs/**/*.parquet"``. In a folder, names that
        start with "." or "_" are not data. CSV files must be plain tables: UTF-8, with one row of names or
        none, and decimal points.
    column : str or int, optional
        A name, or a position from 1. It is needed if several columns are numeric, or if CSV has several.

    Attributes
    ----------
    column : str
    paths : list of str
    rows, missing : int
        The number of rows, and of missing values among them. Asking makes the first pass.
    """

    def __init__(self, source: Any, column: str | int | None = None) -> None:
        self.source = source
        if isinstance(source, str | os.PathLike):
            pieces = [_fragment(path) for path in paths_of(os.fspath(source))]
        else:
            pieces = _pieces_of(source)
        self.paths = [piece.path for piece in pieces if hasattr(piece, "path")]
        self._schema = _common_schema(pieces)
        self.column = _chosen(self._schema, _only_column(self._schema, pieces) if column is None else column)
        self._pieces = pieces
        parts, expected = [], 0.0
        for piece in pieces:
            with _naming(piece):
                stretches, rows = _stretches(piece)
            parts += [partial(_values, piece, self.column, groups) for groups in stretches]
            expected += rows
        super().__init__(parts, expected)

    @property
    def rows(self) -> int:
        return self.extremes().size

    @property
    def missing(self) -> int:
        return self.extremes().missing

    def read(self, column: str | int) -> Any:
        """Return another column whole, as an Arrow array: labels, counts or flags. From CSV it is text."""
        name = _chosen(self._schema, column)
        if self.rows > MOST_HELD:
            raise needs_all_values(self.rows, MOST_HELD)
        tables = []
        for piece in self._pieces:
            with _naming(piece):
                tables += [pa.table([array], [name]) for array in _arrays(piece, name, pa.string())]
        with _naming(self.source):
            return pa.concat_tables(tables, promote_options="permissive")[name]

    def __repr__(self) -> str:
        return f"Files({self.source!r}, column={self.column!r})"


def paths_of(source: str) -> list[str]:
    path = Path(source).expanduser()
    # Path.glob takes no absolute pattern.
    found = [path] if path.exists() else sorted(map(Path, glob.glob(str(path), recursive=True)))  # noqa: PTH207
    paths = [str(file.absolute()) for match in found for file in _files_in(match)]
    if not paths:
        raise InputError(f"{source} names no file. Give a folder or a pattern of Parquet or CSV files.")
    # A pattern with ** matches a folder and also the files in it.
    return list(dict.fromkeys(paths))


def _files_in(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    with _naming(str(path)):
        entries = sorted(path.iterdir())
    for entry in entries:
        if not entry.name.startswith((".", "_")):
            yield from _files_in(entry)


@contextmanager
def _naming(piece: Any) -> Iterator[None]:
    """Name the file in any error from reading it."""
    try:
        yield
    except (pa.ArrowException, OSError, ValueError, csv.Error) as error:
        name = piece if isinstance(piece, str) else getattr(piece, "path", "The dataset")
        cause = " ".join(str(error).split())[:300]
        raise InputError(f"{name} cannot be read, and no file is skipped: {cause}") from error


def _fragment(path: str) -> Any:
    name = Path(path.lower())
    suffix = Path(name.stem).suffix if name.suffix in _COMPRESSED else name.suffix
    with _naming(path):
        if suffix in _TEXT:
            kind = _text_format(path)
        elif suffix in ("", *_PARQUET):
            kind = ds.ParquetFileFormat()
        else:
            raise ValueError("it is neither Parquet nor CSV. Give a pattern that leaves it out.")
        return kind.make_fragment(path, pa.fs.LocalFileSystem())


def _text_format(path: str) -> Any:
    with pa.input_stream(path) as stream:
        lines = stream.read(2**16).decode("utf-8-sig", "replace").splitlines()[:2]
    if not lines:
        raise ValueError("it is empty.")
    delimiter = max(",;\t|", key=lines[0].count)
    rows = list(csv.reader(lines, delimiter=delimiter))
    if rows[0] == [str(position) for position in range(len(rows[0]))]:
        raise ValueError(
            "its first row may be data, or pandas's numbers for columns. Give the columns names."
        )
    # The first row is data if it has numbers wherever the next has.
    first, second = ({j for j, cell in enumerate(row) if _is_number(cell)} for row in (rows[0], rows[-1]))
    # With one column, an empty line is a missing value.
    several = len(rows[0]) > 1
    return ds.CsvFileFormat(
        pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=several, newlines_in_values=several),
        read_options=pyarrow.csv.ReadOptions(autogenerate_column_names=bool(first) and first >= second),
    )


def _is_number(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False


def _pieces_of(dataset: Any) -> list[Any]:
    """Return a dataset's files. A scanner, or a dataset with a filter or no files, is read as one piece."""
    if isinstance(dataset, ds.Scanner):
        return [dataset]
    if not isinstance(dataset, ds.Dataset):
        raise InputError(f"source={dataset!r:.60} must be a folder, a pattern or an Arrow dataset.")
    if not isinstance(dataset, ds.FileSystemDataset) or not dataset.files:
        return [dataset]
    try:
        return list(dataset.get_fragments())
    except ValueError:
        # Arrow would fill a column that a file lacks with nulls.
        _common_schema([dataset.format.make_fragment(path, dataset.filesystem) for path in dataset.files])
        return [dataset]


def _schema_of(piece: Any) -> Any:
    with _naming(piece):
        if isinstance(piece, ds.Fragment):
            return piece.physical_schema
        return piece.projected_schema if isinstance(piece, ds.Scanner) else piece.schema


def _common_schema(pieces: Sequence[Any]) -> Any:
    """Return the first file's schema, having checked that all have the same columns, in any order."""
    schemas = list(map(_schema_of, pieces))
    names = [tuple(sorted(schema.names)) for schema in schemas]
    usual = Counter(names).most_common(1)[0][0]
    for piece, own in zip(pieces, names, strict=True):
        if own != usual:
            raise InputError(
                f"{piece.path} has the columns {', '.join(own)}, but {pieces[names.index(usual)].path} has "
                f"{', '.join(usual)}. No file is skipped: mend it, or give a pattern that leaves it out."
            )
    return schemas[0]


def _numeric(schema: Any) -> list[str]:
    """Name the columns of numbers, but for the index that pandas stores beside them."""
    kinds = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)
    return [
        field.name
        for field in schema
        if any(
            is_kind(field.type.value_type if pa.types.is_dictionary(field.type) else field.type)
            for is_kind in kinds
        )
        and field.name not in ("", "__index_level_0__", "__null_dask_index__")
    ]


def _only_column(schema: Any, pieces: Sequence[Any]) -> str:
    """In CSV one odd cell, or a decimal comma, makes the wanted column text, so types do not decide there."""
    named = [name for name in schema.names if name]
    candidates: list[str] = named if len(named) == 1 or any(map(_is_text, pieces)) else _numeric(schema)
    if len(candidates) != 1:
        raise InputError(
            f"The files have the columns {', '.join(named)}. Name one: --column NAME, or in Python "
            "evtmean.Files(source, NAME)."
        )
    return candidates[0]


def _is_text(piece: Any) -> bool:
    return isinstance(piece, ds.Fragment) and isinstance(piece.format, ds.CsvFileFormat)


def _chosen(schema: Any, column: str | int) -> str:
    names: list[str] = schema.names
    if column not in names and str(column).isdecimal() and 1 <= int(column) <= len(names):
        column = names[int(column) - 1]
    if names.count(name := one_of(column, "column", names)) > 1:
        raise InputError(f"The files have several columns named {name!r}. Rename them.")
    return name


def _stretches(piece: Any) -> tuple[list[list[int] | None], float]:
    """Cut a Parquet file into runs of row groups, and count its rows. Anything else is read in one go."""
    if not isinstance(piece, ds.ParquetFileFragment):
        return [None], math.nan
    rows, groups = piece.metadata.num_rows, list(range(piece.metadata.num_row_groups))
    step = max(len(groups) * _ROWS_IN_A_PART // max(rows, 1), 1)
    return [groups[first : first + step] for first in range(0, len(groups), step)] or [[]], rows


def _arrays(piece: Any, column: str, text_as: Any, groups: list[int] | None = None) -> Iterator[Any]:
    """Yield a column in batches. CSV is parsed as ``text_as``, not as its first rows happen to suggest."""
    with ExitStack() as opened:
        if isinstance(piece, ds.ParquetFileFragment):
            file = pq.ParquetFile(opened.enter_context(piece.open()), **_PARQUET_OPTIONS)
            batches = file.iter_batches(_BATCH, groups, [column], use_threads=False)
        elif isinstance(piece, ds.Scanner):
            batches = piece.to_batches()
        elif _is_text(piece):
            batches = piece.to_batches(schema=pa.schema({column: text_as}), **_SCAN_OPTIONS)
        else:
            batches = piece.to_batches(columns=[column], **_SCAN_OPTIONS)
        yield from (batch.column(column) for batch in batches)


def _values(piece: Any, column: str, groups: list[int] | None) -> Iterator[Floats]:
    with _naming(piece):
        for array in _arrays(piece, column, pa.float64(), groups):
            # By way of text, a decimal becomes the nearest float.
            exact = array.cast(pa.string()).cast(pa.float64()) if pa.types.is_decimal(array.type) else array
            yield as_floats(exact, f"The column {column!r}")
