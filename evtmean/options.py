"""Checks of the options that the public functions share."""

import difflib
import math
import numbers
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from .errors import InputError


def one_of(value: Any, name: str, choices: Collection[str]) -> str:
    """Return ``value`` if it is among ``choices``."""
    if isinstance(value, str) and value in choices:
        return value
    close = difflib.get_close_matches(str(value).lower(), list(choices), n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise InputError(f"{name}={value!r:.60} is not known. Choose from: {', '.join(choices)}.{hint}")


def real_number(
    value: Any, name: str, low: float = -math.inf, high: float = math.inf, *, closed: str = ""
) -> float:
    """Return ``value`` as a float between ``low`` and ``high``; ``closed`` names an end that is allowed."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        with suppress(OverflowError):
            number = float(value)
            if low < number < high or (closed, number) in {("low", low), ("high", high)}:
                return number
    span = f"{'[' if closed == 'low' else '('}{low:g}, {high:g}{']' if closed == 'high' else ')'}"
    raise InputError(f"{name}={value!r:.60} is out of range: it must be one number in {span}.")


def whole_number(value: Any, name: str, low: int | None = None) -> int:
    """Return ``value`` as an int; 50.0 is accepted, since R sends its numbers as floats."""
    is_whole = isinstance(value, numbers.Integral) or (
        isinstance(value, numbers.Real) and float(value).is_integer()
    )
    if isinstance(value, bool) or not is_whole:
        raise InputError(f"{name}={value!r:.60} must be a whole number.")
    number = int(value)
    if low is not None and number < low:
        raise InputError(f"{name}={number} is out of range: it must be at least {low}.")
    return number


def rho_option(rho: Any) -> float | None:
    """Return a fixed second-order parameter, or None when it is to be estimated."""
    if isinstance(rho, str):
        one_of(rho, "rho", ["estimate"])
        return None
    return real_number(rho, "rho", high=0)
