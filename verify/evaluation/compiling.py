"""Formulas as functions of arrays."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from evtmean.arrays import Numbers

from ..engine.statistics import outermost
from ..engine.symbols import Expr

_WITHOUT_ARRAYS = (sp.Integral, sp.hyper, sp.meijerg, sp.lerchphi, sp.polylog, sp.expint)


@lru_cache(maxsize=1024)
def compiled(expression: Expr) -> tuple[list[Expr], Callable[..., Any]]:
    """Return the statistics and symbols of a formula or a condition, and a function of their values."""
    slots = {each: sp.Dummy() for each in outermost(expression)}
    slots |= {each: sp.Dummy() for each in expression.xreplace(slots).free_symbols - set(slots.values())}
    return list(slots), _function(expression.xreplace(slots), list(slots.values()))


def plain_value(expression: Expr, known: Mapping[Expr, Numbers]) -> Numbers:
    """Return an expression's value, from those of its symbols and statistics."""
    inputs, function = compiled(expression)
    return function(*(known[each] for each in inputs))


def _function(form: Expr, slots: list[Expr]) -> Any:
    if isinstance(form, sp.And):
        parts = [_function(part, slots) for part in form.args]
        return lambda *values: np.all(np.broadcast_arrays(*(part(*values) for part in parts)), axis=0)
    if not form.has(*_WITHOUT_ARRAYS):
        modules = [{"Heaviside": np.heaviside}, "scipy", "numpy"]
        form = form.replace(sp.Heaviside, sp.Function("Heaviside"))
        return sp.lambdify(slots, form, modules, cse=isinstance(form, sp.Expr), docstring_limit=0)
    exact = sp.lambdify(slots, form, "mpmath")

    def one(*values: float) -> float:
        try:
            return float(exact(*values))
        except (ArithmeticError, TypeError, ValueError):
            return np.nan

    return np.vectorize(one, otypes=[float])
