"""An expression in tail statistics, run on a `Tail`: at one k, on a batch, or along a path."""

from collections.abc import Mapping

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from evtmean.arrays import Numbers
from evtmean.errors import InputError
from evtmean.tail.statistics import Tail

from ..engine.statistics import Implicit, KaplanMeier, TrueMeasure, TrueValue
from ..engine.symbols import Expr, fraction, k, uncensored, y
from .direct import AtK
from .ranked import PILOTS, Ranked, is_whole, reach
from .running import AlongK, has_running_sums

__all__ = ["check_runnable", "evaluate", "has_running_sums", "uses_censoring"]


def evaluate(expression: Expr, tail: Tail, values: Mapping[Expr, Numbers] | None = None) -> Numbers:
    """Return the expression's value in the shape of ``tail.hill``, and NaN where it is undefined.

    ``values`` gives a number for each free symbol, or for a batch one number per sample. A left tail is the
    right tail of the negated sample. A path without `has_running_sums` takes a pass over the data for each k.
    """
    known = {symbol: np.expand_dims(value, -1) for symbol, value in (values or {}).items()}
    with np.errstate(all="ignore"):
        ranked = _ranked(expression, tail, known)
        if np.ndim(tail.k) == 0:
            return AtK(ranked, tail.k, known).estimates(expression)[()]
        if has_running_sums(expression):
            path = AlongK(ranked, tail.k, known).value(expression)
            return np.array(np.broadcast_to(path, tail.k.shape), dtype=float)
        return np.array([AtK(ranked, each, known).estimates(expression) for each in tail.k])


def _ranked(expression: Expr, tail: Tail, known: Mapping[Expr, Numbers]) -> Ranked:
    """Take as many values as the expression reaches."""
    depth = tail.n if is_whole(expression) else min(reach(expression, tail.k, tail.n, known) + 1, tail.n)
    observed = None
    if uses_censoring(expression) and "censored" in tail.sample.known:
        observed = np.diff(tail.sample.exact(tail.side, np.arange(1, depth + 1)), prepend=0.0)
    values = tail.top if depth == tail.top.shape[-1] else tail.sample.largest(tail.side, depth)
    return Ranked(tail.n, values, observed=observed)


def uses_censoring(expression: Expr) -> bool:
    return bool(expression.has(uncensored, KaplanMeier))


def check_runnable(expression: Expr) -> None:
    """Refuse an expression that the data alone give no value."""
    if expression.has(TrueValue, TrueMeasure):
        raise InputError(f"{expression} holds a true value of the law, which data do not give.")
    systems = expression.atoms(Implicit)
    # The limits of unknowns only say where the search starts, so a pilot's value will do there.
    needed = expression.xreplace({each.args[2]: each.args[1] for each in systems}).free_symbols
    needed |= {s for each in systems for s in each.args[2].free_symbols if s.name not in PILOTS}
    if missing := sorted(s.name for s in needed - {fraction, k, y}):
        raise InputError(
            f"To run on data, {expression} needs a value for {', '.join(missing)}. Write a number in its "
            f"place, or pass {missing[0]}=..."
        )
    if expression.has(AppliedUndef, sp.Integral):
        raise InputError(f"To run on data, {expression} needs its kernel and integrals written out.")
