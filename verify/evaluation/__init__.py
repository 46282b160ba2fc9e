"""An expression in tail statistics, run on a `Tail`: at one k, on a batch, or along a path."""

from collections.abc import Mapping

import numpy as np

from evtmean.arrays import Numbers
from evtmean.tail.statistics import Tail, TailPath

from ..engine.symbols import Expr
from .direct import AtK
from .running import AlongK, has_running_sums

__all__ = ["evaluate", "has_running_sums"]


def evaluate(expression: Expr, tail: Tail, values: Mapping[Expr, Numbers] | None = None) -> Numbers:
    """Return the expression's value in the shape of ``tail.hill``, and NaN where it is undefined.

    ``values`` gives a number for each free symbol, or for a batch one number per sample. A left tail is the
    right tail of the negated sample. A path without `has_running_sums` takes a pass over the data for each k.
    """
    values = values or {}
    with np.errstate(all="ignore"):
        if not isinstance(tail, TailPath):
            return AtK(tail, values).estimates(expression)[()]
        if has_running_sums(expression):
            return AlongK(tail, values).estimates(expression)
        return np.array([AtK(each, values).estimates(expression) for each in tail.each()])
