"""Values, functions and words, between R and Python."""

import hashlib
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from evtmean.errors import InputError
from evtmean.notes import Note

from ..conversion import LARGEST_R_INTEGER, unpacked
from ..functions import FromR

_SPELLINGS = {
    r"nan_policy=.omit.": "na.rm = TRUE",
    r"positions count from 0": "positions count from 1",
    r",? or --[a-z-]+": "",
    r"\bconfidence_level\b": "level",
    r"\bData\(x, ([^()]*)\)": r"\1",
    r"\b(?=(tail_index|choose_k|censored_ml|custom_kernel|expected_shortfall|compare_means)\b)": "evt_",
    r"=True\b": " = TRUE",
    r"=False\b": " = FALSE",
}


def in_r_words(text: str) -> str:
    """Spell the arguments in a message as the R package does, and count positions from 1."""
    for python, r in _SPELLINGS.items():
        text = re.sub(python, r, text)
    return re.sub(r"(?<=\bposition )\d+", lambda found: str(int(found[0]) + 1), text)


def plain(value: Any) -> Any:
    """reticulate makes a vector only of a list whose items are all of one type, and has 32-bit integers."""
    if isinstance(value, Note):
        return in_r_words(value)
    if isinstance(value, dict):
        return {str(name): plain(item) for name, item in value.items()}
    value = list(value) if isinstance(value, list | tuple) else unpacked(value)
    if isinstance(value, dict):
        return plain(value)
    if not isinstance(value, list):
        return float(value) if type(value) is int and abs(value) > LARGEST_R_INTEGER else value
    kinds = set(map(type, value))
    if kinds in ({float}, {str}) or (kinds == {int} and max(map(abs, value)) <= LARGEST_R_INTEGER):
        return value
    if kinds <= {int, float, type(None)}:
        return [math.nan if item is None else float(item) for item in value]
    return [plain(item) for item in value]


def numbers(value: Any) -> Any:
    """Return the doubles that R wrote as bytes; anything else is left as it is."""
    return np.frombuffer(value, dtype=np.float64) if isinstance(value, bytearray | bytes) else value


@dataclass(frozen=True, eq=False)
class Callback(FromR):
    """A function of the R session. ``run`` takes named values, and returns a value or why there is none."""

    run: Callable[[dict[str, Any]], dict[str, Any]]

    @classmethod
    def of(cls, sent: dict[str, Any]) -> Self:
        digest = hashlib.sha256(sent["source"].encode()).hexdigest()[:12]
        return cls(sent["name"], tuple(sent["takes"]), tuple(sent["needs"]), digest, sent["run"])

    def values(self, x: Any, **given: Any) -> list[float]:
        sent = {
            name: bytearray(np.asarray(each, float).tobytes()) for name, each in {"x": x, **given}.items()
        }
        reply = self.run(sent)
        if "interrupted" in reply:
            raise KeyboardInterrupt
        if "error" in reply:
            raise InputError(f"The R function {self.name} stopped: {reply['error']}")
        return list(numbers(reply["value"]).tolist())
