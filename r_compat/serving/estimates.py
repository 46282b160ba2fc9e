"""The estimators and the bundled data, for R."""

import dataclasses
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

import evtmean as em
from evtmean.options import one_of
from evtmean.tail.methods import FitOptions

from .crossing import Callback, in_r_words, numbers
from .methods import as_method


def estimate(name: str, samples: list[dict[str, Any]], options: dict[str, Any], level: float) -> Any:
    """Run the estimator of that name. A result with rows gives its ``table``, and what else it holds."""
    function, given = getattr(em, one_of(name, "name", em.__all__)), dict(options)
    if "method" in given:
        given["method"] = as_method(given["method"])
    if isinstance(given.get("kernel"), dict):
        given["kernel"] = _kernel(**given["kernel"])
    if "by" in given:
        codes = numbers(given["by"]["codes"]).astype(int)
        given["by"] = np.array(given["by"]["labels"], dtype=object)[codes - 1]
    if unknown := sorted(given.keys() - options_of(function)):
        raise em.InputError(f"evt_{name} has no argument {unknown[0]}. See ?evt_{name}.")
    return _described(function(*(_as_data(**sample) for sample in samples), **given), level)


def options_of(function: Callable[..., Any]) -> set[str]:
    parameters = inspect.signature(function).parameters.values()
    takes_a_fits = any(each.kind is each.VAR_KEYWORD for each in parameters)
    named = {each.name for each in parameters if each.kind is not each.VAR_KEYWORD}
    return named | set(FitOptions.__annotations__) if takes_a_fits else named


def _as_data(x: Any, **known: Any) -> Any:
    return (
        em.Data(numbers(x), **{name: numbers(each) for name, each in known.items()}) if known else numbers(x)
    )


def _described(result: Any, level: float) -> Any:
    if isinstance(result, em.Estimate | em.Path):
        table = result.to_frame(level)
        if "notes" in table:
            table["notes"] = table["notes"].map(in_r_words)
        if "return_period" in result.details:
            table["return_period"] = np.ravel(result.details["return_period"])
        arms = []
        if isinstance(result, em.Comparison):
            table["probability_larger"], arms = result.probability_larger, [result.first, result.second]
        return {
            "table": table,
            "tails": result.tails,
            "details": result.details,
            "notes": result.notes,
            "kinds": [note.kind for note in result.notes],
            "arms": [arm.to_frame(level) for arm in arms],
        }
    if isinstance(result, list):
        return {"table": {name: [vars(row)[name] for row in result] for name in vars(result[0])}}
    if dataclasses.is_dataclass(result):
        fields = {name: value for name, value in vars(result).items() if not name.startswith("_")}
        return {"notes": fields.pop("notes", ()), "table": fields}
    return result


def dataset(name: str) -> Any:
    return getattr(em.datasets, one_of(name, "name", em.datasets.__all__))()


def _kernel(function: dict[str, Any], strict: bool) -> Any:
    callback = Callback.of(function)

    def at(u: Any) -> Any:
        found = callback.values(np.ravel(u))
        if len(found) not in (1, np.size(u)):
            raise em.InputError(f"The kernel returned {len(found)} values for {np.size(u)} values of u.")
        return np.resize(found, np.shape(u))

    at.__name__ = callback.name
    return em.custom_kernel(at, strict=strict)


def check_kernel(function: dict[str, Any], strict: bool) -> None:
    _kernel(function, strict)
