"""Read laws and methods written as ``name(value, option=value)``. Nothing is evaluated."""

import dataclasses
import inspect
import re
from contextlib import suppress
from typing import Any, NamedTuple

import scipy

from ..errors import InputError
from ..options import one_of
from . import laws

_CALL = re.compile(r"\s*([A-Za-z][\w.-]*)\s*(?:\((.*)\))?\s*", re.DOTALL)
_DEEPEST = 3
_FAMILIES: dict[str, Any] = {"pareto": laws.Pareto} | {
    re.sub("(?<=[a-z])(?=[A-Z])", "-", name).lower(): getattr(laws, name)
    for name in laws.__all__
    if dataclasses.is_dataclass(getattr(laws, name))
}


class Call(NamedTuple):
    name: str
    values: list[Any]
    options: dict[str, Any]


def leading_name(text: str) -> str | None:
    """Return the name in ``name`` or ``name(...)``, or None for text of another form."""
    found = _CALL.fullmatch(text)
    return found[1] if found else None


def read_call(text: str) -> Call:
    found = _CALL.fullmatch(text)
    if not found:
        raise InputError(
            f"{text!r:.80} cannot be read. Write a name and its values, as in burr(0.6, rho=-1)."
        )
    call = Call(found[1], [], {})
    for argument in _split(found[2] or "", text):
        if named := re.fullmatch(r"\s*(\w+)\s*=(.*)", argument, re.DOTALL):
            if named[1] in call.options:
                raise InputError(f"{text!r:.80} gives {named[1]} twice. Keep one.")
            call.options[named[1]] = _value(named[2], text)
        else:
            call.values.append(_value(argument, text))
    return call


def _value(text: str, whole: str) -> Any:
    if listed := re.fullmatch(r"\s*\[(.*)\]\s*", text, re.DOTALL):
        return [number_or_word(item) for item in _split(listed[1], whole)]
    return number_or_word(text)


def number_or_word(text: str) -> float | str:
    """Read a decimal number or a fraction such as 2/3; anything else stays text."""
    above, slash, below = text.partition("/")
    with suppress(ValueError, ZeroDivisionError):
        number = float(above) / float(below) if slash else float(above)
        return int(number) if number.is_integer() else number
    return text.strip().strip("'\"")


def _split(arguments: str, whole: str) -> list[str]:
    parts, depth = [""], 0
    for character in arguments:
        depth += (character in "([") - (character in ")]")
        if not 0 <= depth <= _DEEPEST:
            break
        if character == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    if depth:
        raise InputError(f"{whole!r:.80} has unmatched or too many brackets. Check them.")
    return parts if arguments.strip() else []


def read_law(text: str) -> laws.Law:
    """Return the law written as ``frechet(2/3)``, ``scipy.lomax(1.5)`` or ``truncated(LAW, by=LAW)``."""
    name, values, options = read_call(text)
    if name.startswith("scipy."):
        return _scipy_law(name.removeprefix("scipy.").removeprefix("stats."), values, options)
    # A law's own label, such as LogGamma(gamma=0.5, shape=2), reads back too.
    known = {each.replace("-", ""): each for each in _FAMILIES}.get(re.sub("[-_]", "", name.lower()), name)
    family = _FAMILIES[one_of(known, "law", _FAMILIES)]
    signature = inspect.signature(family)
    try:
        given = dict(signature.bind(*values, **options).arguments)
    except TypeError as error:
        usage = f"{known}({', '.join(signature.parameters)})"
        raise InputError(f"law={text!r:.80} does not fit {usage}: {error}.") from None
    for parameter, value in given.items():
        if parameter == "law" or (parameter == "by" and isinstance(value, str)):
            given[parameter] = read_law(str(value))
    return laws.as_law(family(**given))


def _scipy_law(name: str, values: list[Any], options: dict[str, Any]) -> laws.Law:
    family = vars(scipy.stats).get(name)
    if not isinstance(family, scipy.stats.rv_continuous):
        raise InputError(f"scipy.stats has no continuous law {name!r:.60}. Name one, as in scipy.lomax(1.5).")
    if not any(isinstance(value, str) for value in [*values, *options.values()]):
        with suppress(TypeError):
            return laws.as_law(family(*values, **options))
    shapes = f"{family.shapes}, " if family.shapes else ""
    raise InputError(f"scipy.{name} takes the numbers ({shapes}loc, scale); the last two are optional.")
