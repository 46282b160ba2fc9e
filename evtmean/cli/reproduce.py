"""``evtmean reproduce``: the papers' simulations, rerun against the exact truth."""

import math
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from evtmean.cli.options import Json
from evtmean.cli.output import console, new_table, print_json, print_notes, written_first
from evtmean.cli.study_parts import Jobs, Seed, errors_in_flags, picture, records
from evtmean.files import check_outputs, make_folder
from evtmean.options import one_of

if TYPE_CHECKING:
    from evtmean.studies import Reproduction


def reproduce(
    papers: Annotated[
        list[str] | None,
        typer.Argument(metavar="PAPER", help="rassoul, brahimi or benchaira; by default all three."),
    ] = None,
    replicates: Annotated[
        int | None,
        typer.Option(metavar="COUNT", help="Samples for each setting; fewer is quicker and noisier."),
    ] = None,
    figures: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Save the figures here.")] = None,
    full: Annotated[
        bool, typer.Option("--full", help="Every k of Brahimi et al.'s figures, not six.")
    ] = False,
    seed: Seed = 0,
    n_jobs: Jobs = None,
    json: Json = False,
) -> None:
    """Rerun the papers' simulations: printed values, ours and the exact truth, side by side.

    All three take about two minutes on one core. The exit status is 0 whether or not a table reproduces.
    """
    from evtmean.studies import papers as known

    names = [one_of(name.lower(), "PAPER", known.PAPERS) for name in dict.fromkeys(papers or known.PAPERS)]
    if figures:
        make_folder(figures)
        for name in names:
            check_outputs(*list(figures.glob(f"{name}-*.png")) or [figures / f"{name}-figure.png"])
    report = {}
    with ExitStack() as stack:
        for name in names:
            with errors_in_flags():
                result = known.reproduce(name, replicates=replicates, full=full, rng=seed, n_jobs=n_jobs)
            drawings = {
                figures / f"{name}-{title}.png": partial(picture, draw, "png")
                for title, draw in result.figures.items()
                if figures
            }
            stack.enter_context(written_first(drawings))
            saved = list(map(str, drawings))
            if json:
                report[name] = _as_dict(result) | {"figures": saved}
                continue
            _show(result)
            if result.figures:
                where = f"Saved {', '.join(saved)}" if saved else "To save the figures, add --figures FOLDER."
                console.print(f"{where}\n", soft_wrap=True)
        if json:
            print_json(report)


def _as_dict(result: "Reproduction") -> dict[str, Any]:
    return {
        "paper": result.paper,
        "method": result.method,
        "tables": {title: records(table) for title, table in result.tables.items()},
        "findings": result.findings,
        "curves": [] if result.curves is None else records(result.curves),
    }


def _show(result: "Reproduction") -> None:
    console.print(result.paper, style="bold underline")
    console.print(result.method)
    for title, table in result.tables.items():
        console.print(f"\n{title}", style="bold")
        grid = new_table(*(name.replace("_", "\n") for name in table.columns))
        for row in table.itertuples(index=False):
            grid.add_row(*map(_text, table.columns, row))
        console.print(grid)
    print_notes(result.findings, title="Findings")
    console.print()


def _text(column: str, value: Any) -> str:
    if not isinstance(value, float) or not math.isfinite(value):
        return str(value)
    if column == "infinite":
        return f"{value:.1%}"
    # Printed and exact values keep their digits; simulated ones would only show noise.
    if column.startswith("printed") or column in ("truth", "bias_squared"):
        return f"{value:.4f}" if abs(value) >= 1e-3 else f"{value:.1e}"
    return f"{value:z.3f}" if abs(value) < 10 else f"{value:.3g}"
