"""``evtmean report``."""

import shlex
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import evtmean as em
from evtmean.cli.answers import answer
from evtmean.cli.estimator_options import Interval, K, Kernel, Level, Rho, Tails, api_options
from evtmean.cli.mean import Method
from evtmean.cli.options import Data, with_data
from evtmean.cli.output import console, print_notes, printable
from evtmean.files import check_outputs, write_whole
from evtmean.measures.mean import MEAN_METHODS

_STANDARD_INPUT = 0


@with_data
def report(
    data: Data,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The page to write.")] = Path(
        "report.html"
    ),
    method: Method = None,
    k: K = None,
    kernel: Kernel = None,
    rho: Rho = None,
    tail: Tails = None,
    confidence_level: Level = 0.95,
    interval: Interval = None,
) -> None:
    """Write one self-contained page on the mean: the answer, the methods side by side, checks and plots."""
    # Imported here, so that `evtmean --help` does not wait for matplotlib.
    from evtmean.cli.page import page

    check_outputs(output, inputs=[_STANDARD_INPUT if data.source == "-" else data.source])
    read = data.read_column()
    options = api_options(method=method, k=k, kernel=kernel, rho=rho, tail=tail)
    shared = api_options(k=k, tail=tail)
    others = [
        {"method": name} | ({} if name == "sample" else shared)
        for name in MEAN_METHODS
        if name != (method or "auto") or kernel or rho
    ]
    found = answer(partial(em.mean, read.values), options, others, confidence_level, interval)
    typed = {"method": method, "k": k, "kernel": kernel, "rho": rho, "tail": tail, "interval": interval}
    command = _command(data, typed | {"confidence_level": confidence_level})
    write_whole(output, page(read, found, command))
    console.print(printable(f"Wrote {output}, on {read}."), soft_wrap=True)
    print_notes(read.notes, title="In reading the data")


def _command(data: Data, options: dict[str, Any]) -> str:
    """The command line that makes this report again."""
    settings = vars(data) | options
    words = ["evtmean", "report", settings.pop("source")]
    for name, value in settings.items():
        flag = f"--{name.replace('_', '-')}"
        if value is True:
            words.append(flag)
        elif value is not None and value is not False:
            for each in value if isinstance(value, list | tuple) else [value]:
                words += [flag, str(each)]
    return shlex.join(words)
