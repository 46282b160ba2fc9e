"""The parts of a law as functions of arrays."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from evtmean.arrays import Floats, Reals, blocks

from ..engine.symbols import Expr
from ..law import Law, asymptotics

Values = Mapping[Expr, Reals]


@lru_cache(maxsize=128)
def law_of(expression: Expr) -> Law:
    return asymptotics(expression)


def value_at(form: Expr, values: Values) -> Any:
    """Return a form, or the truth of a condition, at the ``values`` of its symbols and statistics."""
    keys = _needed(form, tuple(values))
    with np.errstate(all="ignore"):
        return _compiled(form, keys)(*(np.asarray(values[key]) for key in keys))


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


@lru_cache(maxsize=1024)
def _needed(form: Expr, keys: tuple[Expr, ...]) -> tuple[Expr, ...]:
    return tuple(key for key in keys if form.has(key))


@lru_cache(maxsize=1024)
def _compiled(form: Expr, keys: tuple[Expr, ...]) -> Callable[..., Any]:
    slots = [sp.Dummy() for _ in keys]
    form = form.xreplace(dict(zip(keys, slots, strict=True)))
    if isinstance(form, sp.And):
        parts = [_compiled(part, tuple(slots)) for part in form.args]
        return lambda *values: np.all(np.broadcast_arrays(*(part(*values) for part in parts)), axis=0)
    if not form.has(sp.Integral, sp.hyper, sp.meijerg, sp.lerchphi, sp.polylog, sp.expint):
        return sp.lambdify(slots, form, ["scipy", "numpy"], cse=isinstance(form, sp.Expr))  # type: ignore[no-any-return]
    exact = sp.lambdify(slots, form, "mpmath")

    def one(*values: float) -> float:
        try:
            return float(exact(*values))
        except (ArithmeticError, TypeError, ValueError):
            return np.nan

    return np.vectorize(one, otypes=[float])
