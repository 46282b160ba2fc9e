"""The risk measures on the command line: which ones the options ask for, and their answers."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import evtmean as em
from evtmean.cli.answers import Answer, answer
from evtmean.cli.estimator_options import layer_ends, numbers, one_or_several, option
from evtmean.cli.loading import Loaded
from evtmean.errors import InputError
from evtmean.options import one_of, real_number

# Each measure's options; the first is its argument.
_MEASURES = {
    "quantile": ("p",),
    "expected-shortfall": ("p",),
    "hazard-premium": ("r",),
    "two-sided-deviation": ("r", "part", "integral"),
    "layer-premium": ("layer",),
    "exceedance-probability": ("exceeds",),
}
_DEFAULTS = {"p": 0.99, "r": 0.9}
_DEFAULT_LEFT_P = 0.01
_question = partial(option, panel="Risk measures")


@dataclass(frozen=True)
class Questions:
    """The options that ask for risk measures."""

    measure: Annotated[
        list[str] | None, _question("--measure", "NAME", f"May be repeated. One of: {', '.join(_MEASURES)}.")
    ] = None
    p: Annotated[
        list[str] | None,
        _question("--p", "P", "For the quantile and the shortfall: 0.99 by default, or a list: 0.99,0.999."),
    ] = None
    r: Annotated[
        float | None, _question("--r", "R", "The power in the premium and the deviation; 0.9 by default.")
    ] = None
    layer: Annotated[
        list[str] | None,
        _question(
            "--layer", "ATTACHMENT,LIMIT", "The loss above ATTACHMENT, up to LIMIT or inf; repeatable."
        ),
    ] = None
    exceeds: Annotated[
        list[str] | None, _question("--exceeds", "LEVEL", "The chance of a value above it; may be a list.")
    ] = None
    rate: Annotated[
        float | None, _question("--rate", "COUNT", "Values a year, for return periods and premiums in years.")
    ] = None
    part: Annotated[str | None, _question("--part", "SIDE", "Of the deviation: both, left or right.")] = None
    integral: Annotated[
        str | None,
        _question("--integral", "NAME", "Of the deviation's tails: exact, or the paper's leading."),
    ] = None
    negate: Annotated[
        bool, _question("--negate", None, "Change every sign, so that returns become losses.")
    ] = False

    def __post_init__(self) -> None:
        if self.rate is not None:
            real_number(self.rate, "--rate", 0)

    @property
    def given(self) -> set[str]:
        return {
            name for own in _MEASURES.values() for name in own if getattr(self, name) not in (None, [], ())
        }

    def asked(self, tail: str | None) -> dict[str, dict[str, Any]]:
        """The measures that were named, or that the options belong to, or else all that need no option.

        Each is under its function's name, with its arguments.
        """
        if self.measure:
            names = [one_of(name.replace("_", "-"), "measure", _MEASURES) for name in self.measure]
            if idle := self.given.difference(*(_MEASURES[name] for name in names)):
                raise InputError(f"--{min(idle)} does not apply to {' or '.join(names)}. Leave it out.")
        else:
            names = [name for name, own in _MEASURES.items() if set(own) & (self.given or set(_DEFAULTS))]
        return {name.replace("-", "_"): self._arguments(name, tail) for name in names}

    def _arguments(self, name: str, tail: str | None) -> dict[str, Any]:
        first, *others = _MEASURES[name]
        if first not in {*self.given, *_DEFAULTS}:
            raise InputError(f"The measure {name} needs --{first}.")
        match first:
            case "layer":
                attachments, limits = zip(*map(layer_ends, self.layer or []), strict=True)
                return {"attachment": one_or_several(attachments), "limit": one_or_several(limits)}
            case "exceeds":
                level = one_or_several(numbers(self.exceeds or [], "--exceeds"))
                return {"level": level} | ({} if self.rate is None else {"rate": self.rate})
            case "p":
                default = _DEFAULT_LEFT_P if tail == "left" else _DEFAULTS["p"]
                return {"p": one_or_several(numbers(self.p or [], "--p") or [default])}
        chosen = {other: getattr(self, other) for other in others if other in self.given}
        return {"r": _DEFAULTS["r"] if self.r is None else self.r} | chosen


@dataclass(frozen=True)
class Risks:
    """The answers for each measure; and the left shortfall, where a low p suggests that it was meant."""

    sections: list[list[Answer]]
    left: list[Answer]


def answer_all(
    loaded: Loaded,
    asked: dict[str, dict[str, Any]],
    options: dict[str, Any],
    level: float,
    interval: str | None,
) -> Risks:
    def section(name: str, arguments: dict[str, Any], options: dict[str, Any]) -> list[Answer]:
        empirical = arguments | {"method": "empirical"}
        empirical |= {"integral": "exact"} if "integral" in arguments else {}
        # For the shortfall, the tail is part of the question.
        empirical |= (
            {"tail": "left"} if name == "expected_shortfall" and options.get("tail") == "left" else {}
        )
        return answer(loaded, getattr(em, name), arguments | options, [empirical], level, interval)

    sections, left = [section(name, arguments, options) for name, arguments in asked.items()], []
    ps = asked.get("expected_shortfall", {}).get("p", ())
    low = [p for p in (ps if isinstance(ps, tuple) else [ps]) if p < 0.5]
    if low and options.get("tail", "auto") == "auto":
        try:
            left = section("expected_shortfall", {"p": one_or_several(low)}, options | {"tail": "left"})
        except InputError as error:
            sections[-1][0].failures.append(f"No shortfall of the left tail: {error}")
    return Risks(sections, left)
