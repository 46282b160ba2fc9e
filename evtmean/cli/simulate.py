"""``evtmean simulate``: a Monte Carlo study from the command line."""

import importlib.util
import pkgutil
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from evtmean.cli.estimator_options import layer_ends
from evtmean.cli.options import Json
from evtmean.cli.output import (
    as_csv,
    console,
    error_console,
    new_table,
    print_json,
    print_notes,
    printable,
    written_first,
)
from evtmean.cli.study_parts import Jobs, Seed, errors_in_flags, picture, records
from evtmean.cli.study_parts import study_option as _option
from evtmean.errors import EvtmeanWarning, InputError
from evtmean.files import check_outputs

if TYPE_CHECKING:
    import pandas as pd

_PICTURES = (".png", ".pdf", ".svg")
_LONGEST_RANGE = 10_000


def simulate(
    law: Annotated[
        list[str],
        _option(
            "Study",
            "LAW",
            "Such as `frechet(2/3)`, `burr(0.6, rho=-0.5)` or `scipy.lomax(1.5)`; may be repeated. Also "
            "pareto, generalized-pareto, student, log-gamma, hall, stable, `garch(0.09, 0.89)`, and of "
            "another law: truncated, `censored(LAW, by=50)`, counted, bounded, autoregressive and "
            "max-autoregressive.",
            "--law",
        ),
    ],
    n: Annotated[list[str], _option("Study", "SIZES", "Sample sizes, such as `400,1000`.", "--n")] = ["1000"],  # noqa: B006
    estimator: Annotated[
        list[str] | None,
        _option(
            "Study",
            "METHOD",
            "A method such as `peng` or `kernel(kernel=triweight)`, or a formula; may be repeated. "
            "By default auto, or hill for the tail index.",
            "--estimator",
            "--method",
        ),
    ] = None,
    function: Annotated[
        list[str] | None,
        _option(
            "Study",
            "FILE:NAME",
            "Your own estimator: runs this Python or R file, and uses its function NAME.",
        ),
    ] = None,
    k: Annotated[
        list[str] | None,
        _option("Study", "VALUES", "Counts, shares of n, rules and ranges: `50,0.1,amse,25:250:25`.", "--k"),
    ] = None,
    measure: Annotated[
        str | None,
        _option(
            "Study",
            "NAME",
            "mean (the default), tail-index, quantile, expected-shortfall, hazard-premium or "
            "two-sided-deviation. `--layer` and `--exceeds` choose their own.",
        ),
    ] = None,
    p: Annotated[float | None, _option("Study", "NUMBER", "For a quantile or a shortfall.", "--p")] = None,
    r: Annotated[float | None, _option("Study", "NUMBER", "For a premium or a deviation.", "--r")] = None,
    layer: Annotated[
        str | None, _option("Study", "ATTACHMENT,LIMIT", "For a layer's premium.", "--layer")
    ] = None,
    exceeds: Annotated[
        float | None, _option("Study", "LEVEL", "For the chance of a value above it.", "--exceeds", "--level")
    ] = None,
    resample: Annotated[
        bool,
        _option("Study", "", "Give each `--function` an interval by resampling.", "--resample"),
    ] = False,
    replicates: Annotated[int, _option("Study", "COUNT", "Samples for each law and size.")] = 1000,
    confidence_level: Annotated[float, _option("Study", "NUMBER", "The level of the intervals.")] = 0.95,
    error_quantile: Annotated[float, _option("Study", "NUMBER", "The upper quantile of the error.")] = 0.9,
    seed: Seed = 0,
    n_jobs: Jobs = None,
    scheduler: Annotated[str | None, _option("Running", "ADDRESS", "Run on this Dask scheduler.")] = None,
    checkpoint: Annotated[
        Path | None, _option("Running", "FOLDER", "Keep finished batches here, and resume from them.")
    ] = None,
    batch_size: Annotated[int | None, _option("Running", "COUNT", "Samples drawn at once.")] = None,
    csv: Annotated[Path | None, _option("Saving", "FILE", "The whole table, as CSV.", "--csv")] = None,
    latex: Annotated[Path | None, _option("Saving", "FILE", "The main columns, as LaTeX.", "--latex")] = None,
    plot: Annotated[
        Path | None, _option("Saving", "FILE", "Plots against k: png, pdf or svg.", "--plot")
    ] = None,
    json: Json = False,
) -> None:
    """Measure estimators on samples from laws whose true values are known.

    For example: `evtmean simulate --law "frechet(2/3)" --k 50,100,200 --estimator peng --estimator auto`
    """
    from evtmean import studies
    from evtmean.studies.plot import study_figure

    # A long study must not end on a mistake that could be seen at its start.
    check_outputs(csv, latex, plot, inputs=[text.rpartition(":")[0] for text in function or []])
    if plot and plot.suffix.lower() not in _PICTURES:
        raise InputError(f"--plot {plot} has no known ending. Use one of: {', '.join(_PICTURES)}.")
    if resample and not function:
        raise InputError("--resample applies only to a --function. Leave it out.")
    estimators = [*(estimator or []), *map(_load_function, function or [])]
    attachment, limit = (None, None) if layer is None else layer_ends(layer)
    implied = "layer-premium" if layer else "mean" if exceeds is None else "exceedance-probability"
    measure = measure or implied
    try:
        with (
            errors_in_flags(),
            warnings.catch_warnings(record=True, action="always", category=EvtmeanWarning) as caught,
        ):
            table = studies.simulate(
                law,
                list(_values(n, "--n")),
                estimators or ("hill" if measure.startswith("tail") else "auto"),
                k=list(_values(k, "--k")) if k else None,
                measure=measure,
                p=p,
                r=r,
                attachment=attachment,
                limit=limit,
                level=exceeds,
                resample=resample,
                replicates=replicates,
                rng=seed,
                confidence_level=confidence_level,
                error_quantile=error_quantile,
                n_jobs=n_jobs,
                client=scheduler,
                checkpoint=checkpoint,
                batch_size=batch_size,
            )
    except KeyboardInterrupt:
        kept = "Run the same command to resume." if checkpoint else "With --checkpoint, a study can resume."
        error_console.print(f"Interrupted. {kept}")
        raise typer.Exit(130) from None
    contents: dict[Path | None, Callable[[], str | bytes]] = {
        csv: lambda: as_csv(table.columns, (row.values() for row in records(table))),
        latex: lambda: studies.to_latex(table),
        plot: lambda: picture(lambda: study_figure(table), plot.suffix[1:].lower() if plot else ""),
    }
    with written_first({path: content for path, content in contents.items() if path}):
        if json:
            print_json(records(table))
        else:
            _show(table)
        for text in (printable(str(warning.message)) for warning in caught):
            error_console.print(f"Warning: {text}", style="yellow", soft_wrap=True)


def _values(texts: list[str], option: str) -> Iterator[float | str]:
    from evtmean.studies.notation import number_or_word

    for item in ",".join(texts).split(","):
        if ":" not in item:
            yield number_or_word(item)
            continue
        match [number_or_word(part) for part in item.split(":")]:
            case [int(first), int(last), int(step)] if step > 0 and 0 <= last - first < _LONGEST_RANGE * step:
                yield from range(first, last + 1, step)
            case _:
                raise InputError(
                    f"{option} {item!r:.60} is not a range. Write FIRST:LAST:STEP in whole numbers, as in "
                    f"25:250:25, for at most {_LONGEST_RANGE} values."
                )


def _load_function(text: str) -> Callable[..., Any]:
    file, _, name = text.rpartition(":")
    if Path(file).suffix.lower() == ".r":
        in_r: Callable[..., Any] = pkgutil.resolve_name("evtmean.r_compat:r_function")(file, name)
        return in_r
    spec = importlib.util.spec_from_file_location("_user_estimators", file) if Path(file).is_file() else None
    if spec is None or spec.loader is None:
        raise InputError(
            f"--function {text!r:.80} must be a Python or R file and a name in it, as in mine.py:trimmed."
        )
    # The module stays out of sys.modules, so that its functions travel to workers by value.
    module = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        raise InputError(f"{file} cannot be run ({type(error).__name__}: {error}). Correct it.") from error
    found: Callable[..., Any] | None = getattr(module, name, None)
    if not callable(found):
        raise InputError(f"{file} has no function {name!r:.60}. Name one that it defines.")
    return found


def _show(table: "pd.DataFrame") -> None:
    from evtmean.studies import export, summary, tally

    robust = ["median_bias", "median_error", "upper_error", "coverage", "width"]
    for (law, n), rows in table.groupby(["law", "n"], sort=False):
        first = rows.iloc[0]
        setting = f"{first['measure']} {first['truth']:.7g}, n = {n}, {first['replicates']} samples"
        console.print(printable(f"{law}: {setting}"), style="bold")
        # Two tables, so that each fits 80 columns.
        for shown in (robust, ["infinite", "failed", *export.MOMENTS]):
            shown = [name for name in shown if rows[name].notna().any()]
            grid = new_table(
                "estimator", "k", *(export.title_of(name, rows).replace(" ", "\n") for name in shown)
            )
            for row in rows.itertuples():
                grid.add_row(
                    printable(str(row.estimator)), export.k_text(row), *(_cell(row, name) for name in shown)
                )
            console.print(grid, "")
    console.print("In brackets: the Monte Carlo standard error, in units of the last digit.")
    for caveat, mark in export.MARKS.items():
        if caveat in set(table["moments_caveat"]):
            console.print(f"{mark} {summary.CAVEATS[caveat]}")
    print_notes(
        (
            f"{estimator}, {line}"
            for estimator, rows in table.groupby("estimator", sort=False)
            for line in tally.as_lines(tally.from_lines("\n".join(rows["notes"]))).splitlines()
        ),
        title="Notes from the runs",
    )


def _cell(row: Any, statistic: str) -> str:
    from evtmean.studies.export import MARKS, MOMENTS, compact_text

    text = compact_text(getattr(row, statistic), getattr(row, f"{statistic}_se"))
    return text + MARKS.get(row.moments_caveat, " ") if statistic in MOMENTS else text
