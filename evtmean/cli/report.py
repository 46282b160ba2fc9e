"""``evtmean report``."""

import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

import evtmean as em
from evtmean.cli.answers import answer
from evtmean.cli.compare import Groups, compared
from evtmean.cli.estimator_options import Fit, Interval, Level
from evtmean.cli.loading import Known, Loaded, load
from evtmean.cli.options import Data, with_data
from evtmean.cli.output import console, print_notes, printable
from evtmean.cli.questions import Questions, Risks, answer_all
from evtmean.errors import InputError
from evtmean.files import check_outputs, write_whole

_BESIDE = ("auto", "peng", "kernel", "kernel-reduced", "least-squares", "cml", "sample")


@with_data
def report(
    data: Data,
    fit: Fit,
    known: Known,
    questions: Questions,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The page to write.")] = Path(
        "report.html"
    ),
    group: Groups = None,
    confidence_level: Level = 0.95,
    interval: Interval = None,
) -> None:
    """Write one self-contained page: the mean, the methods side by side, checks and plots.

    The options of `risk` add those measures and a plot of return levels. `--by` gives a row for each group,
    and compares two groups if there are just two, or if `--group` names them.
    """
    check_outputs(output, inputs=data.inputs)
    if group and known.by is None:
        raise InputError("--group needs --by COLUMN, the column that says which group each value belongs to.")
    has_questions = questions.measure or questions.given or questions.rate is not None
    asked, options = questions.asked(fit.tail) if has_questions else {}, fit.options()
    loaded = load(data, known, negate=questions.negate)
    means = answer(loaded, em.mean, options, _beside(fit, loaded), confidence_level, interval)
    risks = answer_all(loaded, asked, options, confidence_level, interval) if asked else Risks([], [])
    comparison = None
    if group or len(means) == 2:
        try:
            comparison = compared(loaded, group, "difference", options, confidence_level)
        except InputError as error:
            if group:
                raise
            means[0].failures.append(f"The two groups cannot be compared: {error}")
    typed = vars(data) | vars(fit) | vars(known) | vars(questions) | {"scheduler": None}
    command = _command(typed | {"group": group, "interval": interval, "confidence_level": confidence_level})
    # Imported here, so that neither `evtmean --help` nor an error waits for matplotlib.
    from evtmean.cli.page import Contents, page

    contents = Contents(loaded, means, risks, comparison, options, questions.rate, command)
    write_whole(output, page(contents))
    console.print(printable(f"Wrote {output}, on {loaded.read}."), soft_wrap=True)
    print_notes(loaded.read.notes, title="In reading the data")


def _beside(fit: Fit, loaded: Loaded) -> list[dict[str, Any]]:
    """The other methods. Groups have room for one."""
    names = _BESIDE if loaded.known.by is None else ["sample"]
    shared = fit.options("k", "threshold", "tail")
    if loaded.is_scanned and not shared.keys() & {"k", "threshold"}:
        shared["k"] = loaded.round_k()
    return [
        {"method": name} | ({} if name == "sample" else shared)
        for name in names
        if name != (fit.method or "auto") or fit.kernel or fit.rho
    ]


def _command(settings: dict[str, Any]) -> str:
    """The command line that makes this report again."""
    words = ["evtmean", "report", settings.pop("source")]
    for name, value in settings.items():
        flag = f"--{name.replace('_', '-')}"
        if value is True:
            words.append(flag)
        elif value is not None and value is not False:
            for each in value if isinstance(value, list | tuple) else [value]:
                words += [flag, str(each)]
    return shlex.join(words)
