"""The parts of a law as functions of arrays."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from evtmean.arrays import Floats, Reals, blocks

from ..engine.symbols import Expr
from ..evaluation.compiling import compiled
from ..law import Law, asymptotics

Values = Mapping[Expr, Reals]


@lru_cache(maxsize=128)
def law_of(expression: Expr) -> Law:
    return asymptotics(expression)


def value_at(form: Expr, values: Values) -> Any:
    """Return a form, or the truth of a condition, at the ``values`` of its symbols and statistics."""
    inputs, function = compiled(form)
    with np.errstate(all="ignore"):
        return function(*(np.asarray(values[each]) for each in inputs))


def in_blocks(function: Callable[[Values], Sequence[Any]], values: Values) -> Sequence[Any]:
    """Return ``function(values)``, which works entry by entry. A long path goes faster a block at a time."""
    shape = np.broadcast_shapes(*map(np.shape, values.values()))
    if len(shape) != 1:
        return function(values)
    whole = {key: np.broadcast_to(value, shape) for key, value in values.items()}
    results: list[Floats] = []
    for start, stop in blocks(shape[0]):
        parts = function({key: value[start:stop] for key, value in whole.items()})
        results = results or [np.empty(shape) for _ in parts]
        for result, part in zip(results, parts, strict=True):
            result[start:stop] = part
    return results
