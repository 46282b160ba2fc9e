"""Options that several commands share, and the one way in which they all load DATA."""

import functools
import inspect
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, is_dataclass
from typing import Annotated, Any

import typer

from evtmean import reading
from evtmean.cli import folders
from evtmean.cli.estimator_options import option
from evtmean.errors import InputError
from evtmean.reading.bundled import bundled_name

Json = Annotated[bool, typer.Option("--json", help="Print strict JSON instead of a table.")]


_file_option = functools.partial(option, panel="Reading DATA")


@dataclass(frozen=True)
class Data:
    """The DATA argument with its reading options. A command gets one by `with_data`."""

    source: Annotated[
        str,
        typer.Argument(
            metavar="DATA",
            help="A file, a folder, a quoted pattern, `-` for standard input, or danish, bmw or aids.",
            show_default=False,
        ),
    ]
    column: Annotated[
        str | None, _file_option("--column", "NAME", "The column's name, or its position from 1.")
    ] = None
    sheet: Annotated[
        str | None, _file_option("--sheet", "NAME", "The sheet of a workbook, or the object in an R file.")
    ] = None
    header: Annotated[
        int | None, _file_option("--header", "ROW", "The row that holds the names; 0 if there is none.")
    ] = None
    delimiter: Annotated[
        str | None, _file_option("--delimiter", "MARK", "Between cells: a character, tab, space or none.")
    ] = None
    decimal: Annotated[str | None, _file_option("--decimal", "MARK", "The decimal mark: point or comma.")] = (
        None
    )
    encoding: Annotated[
        str | None, _file_option("--encoding", "NAME", "The text's encoding, such as cp1252.")
    ] = None
    missing: Annotated[
        list[str] | None,
        _file_option("--missing", "TEXT", "A cell that means no value; may be repeated. none: all is data."),
    ] = None
    keep_totals: Annotated[
        bool, _file_option("--keep-totals", None, "Keep rows that look like totals as data.")
    ] = False
    drop_totals: Annotated[
        bool, _file_option("--drop-totals", None, "Drop rows such as Total, World and Asia, sums or not.")
    ] = False
    where: Annotated[
        list[str] | None,
        _file_option(
            "--where", "COLUMN=VALUE", "Keep only such rows, or with != drop them; * matches any text."
        ),
    ] = None
    table: Annotated[
        str | None,
        _file_option("--table", "WHICH", "Of tables stacked in a file: a number, words of a title, or all."),
    ] = None

    @property
    def is_pair(self) -> bool:
        """Whether DATA is a bundled set of right-truncated pairs."""
        return self.column is None and reading.is_bundled_pair(self.source)

    @property
    def is_folder(self) -> bool:
        return folders.is_folder(self.source) and not bundled_name(self.source)

    @property
    def inputs(self) -> Sequence[str | int]:
        """The files that will be read; standard input goes by its descriptor."""
        if self.is_folder:
            return folders.paths_in(self.source)
        return [0 if self.source == "-" else self.source]

    @property
    def is_plain(self) -> bool:
        """Whether no option is given that a scan could not honour."""
        return all(value in (None, [], ()) or value is False for value in self._layout().values())

    def read_column(self, **companions: Any) -> reading.Reading:
        """Load one column of numbers, and the columns that give its counts, censoring or groups."""
        return self._read(reading.read_column, **companions)

    def read_pair(self, truncated_by: str | None = None) -> reading.Reading:
        """Load two columns of numbers: ``--column`` and the one that truncates it."""
        return self._read(reading.read_pair, truncated_by=truncated_by)

    def _read(self, reader: Callable[..., reading.Reading], **others: Any) -> reading.Reading:
        read = functools.partial(reader, column=self.column, **others, **self._layout())
        return folders.joined(self.source, read) if self.is_folder else read(self._opened())

    def _opened(self) -> reading.Source:
        if self.source != "-":
            return self.source
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("DATA is -, but nothing is piped in. Pipe a file in, or give its name.")
        return sys.stdin.buffer

    def _layout(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("source", "column")}


def with_data(command: Callable[..., None]) -> Callable[..., None]:
    """Spread each parameter that is a dataclass, such as `Data`, into the options that are its fields."""
    own = inspect.signature(command, eval_str=True).parameters
    groups: dict[str, Any] = {
        name: each.annotation for name, each in own.items() if is_dataclass(each.annotation)
    }
    shared = {name: inspect.signature(group).parameters for name, group in groups.items()}
    parameters = [
        each.replace(kind=each.KEYWORD_ONLY)
        for name, parameter in own.items()
        for each in (shared[name].values() if name in groups else [parameter])
    ]

    @functools.wraps(command)
    def expanded(**options: Any) -> None:
        made = {
            name: group(**{key: options.pop(key) for key in shared[name]}) for name, group in groups.items()
        }
        command(**made, **options)

    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {each.name: each.annotation for each in parameters}
    return expanded
