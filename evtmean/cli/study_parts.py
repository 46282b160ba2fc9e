"""What ``evtmean simulate`` and ``evtmean reproduce`` share."""

import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer

from evtmean.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_SAME_NAMES = "law n estimator k measure p r resample replicates confidence_level error_quantile n_jobs "
_SAME_NAMES += "checkpoint batch_size"
_FLAGS = {name: f"--{name.replace('_', '-')}" for name in _SAME_NAMES.split()} | {
    "rng": "--seed",
    "client": "--scheduler",
    "level": "--exceeds",
    "attachment and limit": "--layer",
    "attachment": "--layer's attachment",
    "limit": "--layer's limit",
}
# A message names an option at its start, or where it says what to give. Elsewhere the word may be a law's.
_NAMED = re.compile(rf"(^|needs |Set |Give |such as |run with )({'|'.join(_FLAGS)})(?=[=, ]|\.$)")


def study_option(panel: str, metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel)


Seed = Annotated[
    int, study_option("Running", "SEED", "The same seed gives the same numbers.", "--seed", "--rng")
]
Jobs = Annotated[
    int | None, study_option("Running", "COUNT", "Processes; -1 is one a core.", "--n-jobs", "--jobs")
]


@contextmanager
def errors_in_flags() -> Iterator[None]:
    """A study's errors name its Python options, and a command's user needs the flags."""
    try:
        yield
    except InputError as error:
        text = _NAMED.sub(lambda found: found[1] + _FLAGS[found[2]], str(error))
        raise InputError(text.replace(", or pass a dict that names them", "")) from None


def records(table: "pd.DataFrame") -> list[dict[Any, Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("records")


def picture(draw: Callable[[], "Figure"], form: str) -> bytes:
    content = io.BytesIO()
    draw().savefig(content, format=form, dpi=110)
    return content.getvalue()
