"""``evtmean crosscheck``."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.text import Text

from evtmean.cli.estimator_options import TruncatedBy, api_options, option
from evtmean.cli.options import Data, Json, with_data
from evtmean.cli.output import console, print_json, print_notes, printable
from evtmean.errors import InputError

from . import checking
from .reconciling import crosscheck_call
from .recorded_values import crosscheck_recorded
from .report import DIFFERS, NOT_CHECKED, Comparison, Crosscheck, omissions, package_label
from .session import RUnavailableError

_HEADINGS = {
    "user": "Your R code",
    "R package": "Against R packages",
    "second implementation": "Against our own second implementation in base R, which is not outside evidence",
    "recorded": "Against values recorded from R on bundled samples, not on your data",
}


def _own(name: str, metavar: str, text: str) -> Any:
    return typer.Option(
        name, metavar=metavar, help=text, show_default=False, rich_help_panel="Your own R code"
    )


@with_data
def crosscheck(
    data: Data,
    k: Annotated[str | None, option("--k", "K", "The number of values in the tail, or a rule.")] = None,
    truncated_by: TruncatedBy = None,
    recorded: Annotated[
        bool, typer.Option("--recorded", help="Also compare with the values recorded from R packages.")
    ] = False,
    json: Json = False,
    r_file: Annotated[Path | None, _own("--r-file", "FILE", "An R file, which is run first.")] = None,
    r_call: Annotated[
        str | None, _own("--r-call", "CODE", "Such as `my_hill(x, k)`. It sees x, n, k, p and r.")
    ] = None,
    against: Annotated[
        str | None, _own("--against", "METHOD", "A method such as `hill` or `peng`, or a formula.")
    ] = None,
    measure: Annotated[
        str | None,
        _own("--measure", "NAME", "What the method estimates, as in simulate, if its name does not say."),
    ] = None,
    p: Annotated[float | None, _own("--p", "NUMBER", "For a quantile or a shortfall.")] = None,
    r: Annotated[float | None, _own("--r", "NUMBER", "For a premium or a deviation.")] = None,
    tolerance: Annotated[
        float | None, _own("--tolerance", "NUMBER", "The relative difference allowed; by default 1e-8.")
    ] = None,
) -> None:
    """Compute the same quantities in R and here, and compare. Exit status 1 unless they agree."""
    own = api_options(
        call=r_call, against=against, source=r_file, measure=measure, p=p, r=r, tolerance=tolerance
    )
    if own and not (r_call and against):
        raise InputError(
            "to check your own R code, give both --r-call and --against, as in: "
            '--r-file mine.R --r-call "my_hill(x, k)" --against hill'
        )
    if r_file and not r_file.is_file():
        raise InputError(f"--r-file {r_file} is not a file. Give the path of an R file.")
    paired = data.is_pair or truncated_by is not None
    if own and paired:
        raise InputError(
            "--r-call takes one column, not truncated pairs. For pairs, write an Oracle in Python."
        )
    read = data.read_pair(truncated_by) if paired else data.read_column()
    try:
        run: Callable[..., Crosscheck] = crosscheck_call if own else checking.crosscheck
        check = run(*read.arrays, **own, **api_options(k=k))
    except RUnavailableError as error:
        raise InputError(f"nothing was checked: {error}") from None
    if recorded:
        check = replace(check, rows=check.rows + crosscheck_recorded().rows)
    if json:
        print_json(check.to_dict() | {"data": read.to_dict()})
    else:
        console.print(printable(f"Data: {read}; k = {check.k}; R {check.r_version}"), soft_wrap=True)
        _print_tables(check)
        print_notes(read.notes, title="In reading the data")
        print_notes(omissions(check), title="Not checked")
        print_notes(map(_explained, check.disagreements), title="Disagreements")
        console.print(f"\n{check.summary()}", style="bold green" if check.passed else "bold red")
    if not check.passed:
        raise typer.Exit(1)


def _print_tables(check: Crosscheck) -> None:
    for evidence, heading in _HEADINGS.items():
        rows = [row for row in check.rows if row.evidence == evidence and row.verdict != NOT_CHECKED]
        if rows:
            console.print(f"\n{heading}", style="bold")
            _print_rows(rows)


def _print_rows(rows: list[Comparison]) -> None:
    """Each R call gets a whole line under its row, so that it can be copied."""
    width = max(len("quantity"), *(len(row.quantity) for row in rows))

    def line(quantity: str, theirs: str, ours: str, difference: str) -> str:
        return f"{quantity:<{width}} {theirs:>12} {ours:>12} {difference:>10} "

    heading = line("quantity", "R", "ours", "difference") + "verdict"
    console.print(f"{heading}\n{'─' * len(heading)}", soft_wrap=True)
    for row in rows:
        difference = f"{row.difference:.0e}" if row.difference else "0"
        numbers = line(row.quantity, f"{row.r_value:.7g}", f"{row.ours:.7g}", difference)
        verdict = (row.verdict, "bold red" if row.verdict == DIFFERS else "green")
        worst = f", worst of {row.count}" if row.count > 1 else ""
        call = (f"\n  {package_label(row)}{worst}: {row.call}", "dim")
        console.print(Text.assemble(numbers, verdict, call), soft_wrap=True)


def _explained(row: Comparison) -> str:
    found = (
        row.reason or f"R has {row.r_value!r} and evtmean {row.ours!r}; the tolerance is {row.tolerance:g}."
    )
    return f"{row.quantity} ({package_label(row)}): {found} {row.convention}".rstrip()
