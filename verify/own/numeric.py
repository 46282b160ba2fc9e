"""The parts of a law as functions of arrays."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from evtmean.arrays import Reals

from ..engine.symbols import Expr
from ..law import Law, asymptotics

Values = Mapping[Expr, Reals]


@lru_cache(maxsize=128)
def law_of(expression: Expr) -> Law:
    return asymptotics(expression)


def value_at(form: Expr, values: Values) -> Any:
    """Return a form, or the truth of a condition, at the ``values`` of its symbols and statistics."""
    keys = tuple(key for key in values if form.has(key))
    with np.errstate(all="ignore"):
        return _compiled(form, keys)(*(np.asarray(values[key]) for key in keys))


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
