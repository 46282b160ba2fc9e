"""Options that several commands share, and the one way in which they all load DATA."""

import functools
import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Concatenate, ParamSpec

import typer

from evtmean import reading
from evtmean.errors import InputError

Json = Annotated[bool, typer.Option("--json", help="Print strict JSON instead of a table.")]


def _file_option(name: str, metavar: str | None, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False, rich_help_panel="Reading DATA")


@dataclass(frozen=True)
class Data:
    """The DATA argument with its reading options. A command gets one by `with_data`."""

    source: Annotated[
        str,
        typer.Argument(
            metavar="DATA",
            help="A file, `-` for standard input, or a bundled set: danish, bmw, aids.",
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
    where: Annotated[
        list[str] | None,
        _file_option(
            "--where", "COLUMN=VALUE", "Keep only such rows, or with != drop them; may be repeated."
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

    def read_column(self, **companions: Any) -> reading.Reading:
        """Load one column of numbers, and the columns that give its counts, censoring or groups."""
        return reading.read_column(self._opened(), column=self.column, **companions, **self._layout())

    def read_pair(self, truncated_by: str | None = None) -> reading.Reading:
        """Load two columns of numbers: ``--column`` and the one that truncates it."""
        return reading.read_pair(
            self._opened(), column=self.column, truncated_by=truncated_by, **self._layout()
        )

    def _opened(self) -> reading.Source:
        if self.source != "-":
            return self.source
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("DATA is -, but nothing is piped in. Pipe a file in, or give its name.")
        return sys.stdin.buffer

    def _layout(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("source", "column")}


_Options = ParamSpec("_Options")


def with_data(command: Callable[Concatenate[Data, _Options], None]) -> Callable[..., None]:
    """Give a command the DATA argument and the reading options, as a `Data` in its first parameter."""
    shared = inspect.signature(Data).parameters
    own = list(inspect.signature(command, eval_str=True).parameters.values())[1:]
    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (*shared.values(), *own)]
    run: Callable[..., None] = command

    @functools.wraps(command)
    def expanded(**options: Any) -> None:
        run(Data(**{name: options.pop(name) for name in shared}), **options)

    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {each.name: each.annotation for each in parameters}
    return expanded
