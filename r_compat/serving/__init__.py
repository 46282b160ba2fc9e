"""The Python side of the R package in ``r_compat/package``, which calls `answer` and nothing else.

Only plain values cross, since reticulate 1.28 cannot convert NumPy 2's. A sample crosses as its bytes.
"""

import pkgutil
import warnings
from typing import Any

import evtmean as em
from evtmean.notes import Note

from .crossing import in_r_words, plain

# A job's module loads when it is first asked for, so an estimate never waits for SymPy.
_JOBS = {
    "estimate": "estimates:estimate",
    "dataset": "estimates:dataset",
    "check_kernel": "estimates:check_kernel",
    "simulate": "studies:simulate",
    "notation": "formulas:notation",
    "asymptotics": "formulas:asymptotics",
    "law_at": "formulas:law_at",
    "verify": "formulas:verify",
    "verify_code": "formulas:verify_code",
}


def answer(job: str, arguments: dict[str, Any]) -> dict[str, Any]:
    """Do a job. Its warnings, an error or an interrupt are returned, for R to signal as its own."""
    with warnings.catch_warnings(record=True, action="always", category=em.EvtmeanWarning) as caught:
        try:
            value = pkgutil.resolve_name(f"{__name__}.{_JOBS[job]}")(**arguments)
        except em.InputError as error:
            return {"error": in_r_words(str(error)), "class": "evtmean_input_error"}
        except Exception as error:
            return {"error": f"{type(error).__name__}: {error}", "class": "evtmean_python_error"}
        except KeyboardInterrupt:
            return {"interrupted": True}
    notes = value.get("notes", ()) if isinstance(value, dict) else ()
    kinds = {str(note): note.kind for note in notes if isinstance(note, Note)}
    texts = [str(each.message) for each in caught if issubclass(each.category, em.EvtmeanWarning)]
    return {
        "value": plain(value),
        "warnings": [{"text": in_r_words(text), "kind": kinds.get(text, "other")} for text in texts],
    }
