"""The report's page. Every text passes through the template's escaping."""

import hashlib
import platform
from dataclasses import dataclass
from importlib.metadata import version
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np

from evtmean import __version__
from evtmean.cli import pictures
from evtmean.cli.answers import Answer, cautions, checks_for, notes_on
from evtmean.cli.compare import Comparison
from evtmean.cli.loading import Loaded
from evtmean.cli.output import printable
from evtmean.cli.questions import Risks
from evtmean.cli.tables import TEXT_HEADINGS, cells, tables_of
from evtmean.cli.wording import groups_in_words, mean_in_words, risks_in_words
from evtmean.reading import Reading
from evtmean.tail.second_order import SIDES

_LIBRARIES = ("numpy", "scipy", "pyarrow", "matplotlib")
_METHODS = {
    "auto": "averages over many shapes of the tail",
    "peng": "a Pareto tail with Hill’s index",
    "kernel": "a Pareto tail with a kernel estimate of the index",
    "kernel-reduced": "the kernel estimate, less its estimated bias",
    "least-squares": "a Pareto tail with a second-order term",
    "cml": "two power terms, by censored maximum likelihood",
    "gpd": "a generalized Pareto tail, by maximum likelihood",
    "epd": "an extended Pareto tail",
    "sample mean": "the plain average, with the normal interval",
}


@dataclass(frozen=True)
class Contents:
    """``means`` has an answer for each group; ``options`` are the estimator's."""

    loaded: Loaded
    means: list[Answer]
    risks: Risks
    comparison: Comparison | None
    options: dict[str, Any]
    rate: float | None
    command: str


def page(contents: Contents) -> str:
    """The whole page. The same data and command give the same bytes."""
    loaded, means, risks, comparison = contents.loaded, contents.means, contents.risks, contents.comparison
    sections = list(filter(None, [*risks.sections, risks.left]))
    measured = [found for section in sections for found in section]
    compared = [comparison.own] if comparison else []
    checks, has_groups = checks_for(loaded, [*means, *measured]), loaded.labels is not None
    if comparison:
        sentences = comparison.sentences
    else:
        sentences = groups_in_words(means) if has_groups else mean_in_words(means[0], loaded.known)
    fitted = {tail.side for each in means for row in each.rows for tail in row.result.tails}
    sides = sorted(fitted & {check.side for _, check in checks}) or [max(SIDES, key=loaded.count)]
    drawings = pictures.Drawings(loaded, contents.options, means[0].main.level, contents.rate)
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if hasattr(value, "__html__") else printable(str(value)),
    )
    template = environment.from_string(files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
    return template.render(
        read=loaded.read,
        subject="The mean and the risks" if sections else "The mean",
        by=loaded.read.companions.get("by"),
        facts=loaded.facts,
        sentences=sentences,
        cautions=cautions([*means, *measured, *compared], checks),
        table=cells(means),
        methods=_METHODS,
        text_headings=TEXT_HEADINGS,
        notes=notes_on(means, checks),
        mean_pictures=drawings.of_groups(means) if has_groups else [],
        comparison=comparison
        and {"tables": comparison.tables, "caveat": comparison.caveat, "notes": notes_on(compared, checks)},
        risk_sentences=risks_in_words(risks, contents.rate),
        risk_tables={
            name: table for each in sections for name, table in tables_of(each, contents.rate).items()
        },
        risk_notes=notes_on(measured, checks),
        risk_pictures=drawings.of_risks(sections) if sections else [],
        checks=[each for each in checks if not has_groups or each.check.verdict == "warning"],
        pictures=[] if has_groups and sections else drawings.of_tails(means[0], sides),
        summary=_summary(loaded),
        command=contents.command,
        digest=None if loaded.is_scanned else _digest(loaded.read),
        versions={"evtmean": __version__, "Python": platform.python_version()}
        | {name: version(name) for name in _LIBRARIES},
    )


def _summary(loaded: Loaded) -> dict[str, float]:
    """Of the values as recorded. The median of a scan would cost another pass."""
    sample = loaded.sample()
    if loaded.is_scanned:
        return {"Least": sample.lowest, "Greatest": sample.highest}
    middle = sample.at_ranks("right", np.array([sample.n + 1, sample.n + 2]) // 2)
    return {"Least": sample.lowest, "Median": float(middle.mean()), "Greatest": sample.highest}


def _digest(read: Reading) -> str:
    return hashlib.sha256(read.values.astype("<f8").tobytes()).hexdigest()
