"""The estimators' options on the command line. The estimators themselves check those of a fit."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import typer

from evtmean.adapters import formula
from evtmean.errors import InputError
from evtmean.kernels import KERNEL_NAMES
from evtmean.options import one_of, real_number
from evtmean.tail.choice import RULES
from evtmean.tail.methods import DISTINCT_FITS
from evtmean.uncertainty import INTERVAL_METHODS


def option(
    name: str,
    metavar: str | None,
    text: str,
    choices: Iterable[str] = (),
    *,
    panel: str | None = None,
    **others: Any,
) -> Any:
    """An option whose default is the API's own."""
    listing = f" One of: {', '.join(choices)}." if choices else ""
    return typer.Option(
        name, metavar=metavar, help=text + listing, show_default=False, rich_help_panel=panel, **others
    )


def _checked_level(value: float) -> float:
    return real_number(value, "--confidence-level", 0, 1)


def _checked_interval(value: str | None) -> str | None:
    return None if value is None else one_of(value, "--interval", INTERVAL_METHODS)


Level = Annotated[
    float,
    typer.Option("--confidence-level", metavar="LEVEL", help="Of the interval.", callback=_checked_level),
]
Interval = Annotated[
    str | None,
    option("--interval", "NAME", "The kind of interval.", INTERVAL_METHODS, callback=_checked_interval),
]
TruncatedBy = Annotated[
    str | None, option("--truncated-by", "NAME", "The column y of pairs that are seen only if x <= y.")
]
AlongK = Annotated[
    bool, typer.Option("--path", help="Print the estimates along k as CSV. `--k` may then be a list.")
]


@dataclass(frozen=True)
class Fit:
    """The options that choose an estimator and tune it."""

    method: Annotated[
        str | None,
        option(
            "--method",
            "NAME",
            f"auto; sample, for no fitted tail; a fit: {', '.join(DISTINCT_FITS)}; or a formula such as "
            "`log_moment(2)/(2*log_moment(1))`. peng and weissman are names of hill.",
        ),
    ] = None
    k: Annotated[
        str | None,
        option(
            "--k", "K", f"The number of values in a tail, LEFT,RIGHT for two, or a rule: {', '.join(RULES)}."
        ),
    ] = None
    threshold: Annotated[
        str | None,
        option("--threshold", "VALUE", "In place of k: the tail lies beyond it. LEFT,RIGHT for two."),
    ] = None
    kernel: Annotated[str | None, option("--kernel", "NAME", "For the kernel methods.", KERNEL_NAMES)] = None
    rho: Annotated[
        str | None, option("--rho", "RHO", "The second-order parameter: below 0, or estimate.")
    ] = None
    theta: Annotated[float | None, option("--theta", "THETA", "For caeiro-gomes.")] = None
    alpha: Annotated[float | None, option("--alpha", "ALPHA", "For caeiro-gomes.")] = None
    order: Annotated[float | None, option("--order", "P", "For mean-of-order-p; 0.5 by default.")] = None
    trim: Annotated[int | None, option("--trim", "COUNT", "For trimmed-hill; 1 by default.")] = None
    tail: Annotated[str | None, option("--tail", "SIDE", "The tails to fit: auto, right, left or both.")] = (
        None
    )

    @property
    def is_default(self) -> bool:
        return self.method in (None, "auto")

    def options(self, *names: str) -> dict[str, Any]:
        """Those that were given, as the API takes them: all, or only ``names``."""
        options = api_options(
            **{name: value for name, value in vars(self).items() if name in names or not names}
        )
        # A mistyped name should be told the names that there are, and not be read as a formula.
        if "method" in options and not re.fullmatch(r"[\w-]*", options["method"]):
            options["method"] = formula(options["method"])
        return options


def numbers(texts: Iterable[str], flag: str) -> list[float]:
    """The numbers of an option that may be repeated, or list several between commas."""
    text = ",".join(texts)
    try:
        return [float(part) for part in text.split(",")] if text else []
    except ValueError:
        raise InputError(f"{flag} {text!r:.60} must be a number, or several between commas.") from None


def layer_ends(text: str) -> list[float]:
    if len(ends := numbers([text], "--layer")) != 2:
        raise InputError(f"--layer {text!r:.60} must be ATTACHMENT,LIMIT: 300,200 pays from 300 up to 500.")
    return ends


def api_options(*, k: str | None = None, rho: str | None = None, **others: Any) -> dict[str, Any]:
    """The options that were given, as the API takes them."""
    if k is not None:
        others["k"] = one_or_several([_number_or_name(part) for part in k.split(",")])
    if others.get("threshold") is not None:
        others["threshold"] = one_or_several(numbers([others["threshold"]], "--threshold"))
    if rho is not None:
        others["rho"] = _number_or_name(rho)
    return {name: value for name, value in others.items() if value is not None}


def one_or_several(values: Sequence[Any]) -> Any:
    return values[0] if len(values) == 1 else tuple(values)


def _number_or_name(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text.strip()
