"""An estimator's expression, run on data."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from evtmean.arrays import Floats, Numbers
from evtmean.data.inputs import as_column, as_floats
from evtmean.data.sample import Sample
from evtmean.errors import EvtmeanWarning, InputError
from evtmean.options import whole_number
from evtmean.tail.choice import choose_k
from evtmean.tail.statistics import TailAtK

from .engine.statistics import Implicit
from .engine.symbols import Expr, by_name, fraction, gamma, rho, y
from .evaluation import evaluate
from .language.parser import as_estimator


@dataclass(frozen=True)
class Estimator:
    """An expression in tail statistics as a function of data. `estimator` makes one."""

    expression: Expr

    def __call__(self, x: Any, k: int | str = "amse", axis: int | None = None) -> Numbers:
        """Return the estimate from the top ``k`` values: a float, or with ``axis`` one for each sample.

        ``k`` is a whole number or a rule of `evtmean.choose_k`. Where the expression is undefined, or its
        equations have no solution, the result is NaN, with a warning.
        """
        values = as_column(x, remedy="Pass one column, or give axis.") if axis is None else as_floats(x)
        if axis is not None:
            if not -values.ndim <= whole_number(axis, "axis") < values.ndim:
                raise InputError(f"axis={axis} is out of range: x has {values.ndim} dimension(s).")
            values = np.moveaxis(values, int(axis), -1)
        if values.size and isinstance(k, str):
            estimates = np.apply_along_axis(self._estimate, -1, values, k)
        else:
            estimates = self._estimate(values, k)
        if undefined := np.count_nonzero(~np.isfinite(estimates)):
            message = f"{self} is undefined or infinite for {undefined} of {estimates.size} sample(s)."
            warnings.warn(message, EvtmeanWarning, stacklevel=2)
        return estimates if estimates.ndim else float(estimates)

    def _estimate(self, values: Floats, k: int | str) -> Floats:
        chosen = choose_k(values, method=k) if isinstance(k, str) else whole_number(k, "k")
        return np.asarray(evaluate(self.expression, TailAtK.of(Sample(values), "right", chosen)))

    def __str__(self) -> str:
        return str(self.expression)


def estimator(expression: Any, **parameters: float) -> Estimator:
    """Return an expression in tail statistics as a picklable function ``(x, k=, axis=)`` of data.

    Parameters
    ----------
    expression : SymPy expression or str
        Text is read through the whitelist of a claims file.
    **parameters : float
        A value for each symbol in the expression, such as ``rho=-1``.

    Examples
    --------
    >>> import evtmean as em
    >>> round(em.verify.estimator("log_moment(1)")(em.datasets.danish(), k=200), 6)
    0.734206
    """
    expression = as_estimator(expression)
    expression = expression.xreplace(by_name(expression.free_symbols - {fraction}, parameters))
    # The limits of unknowns may keep gamma and rho: they only say where the search starts.
    needed = expression.xreplace({each: each.args[0] for each in expression.atoms(Implicit)}).free_symbols
    needed |= {s for each in expression.atoms(Implicit) for s in each.args[2].free_symbols - {gamma, rho}}
    if missing := sorted(s.name for s in needed - {fraction, y} if not s.is_Dummy):
        raise InputError(
            f"To run on data, {expression} needs a value for {', '.join(missing)}. Write a number in its "
            f"place, or pass {missing[0]}=..."
        )
    if expression.has(AppliedUndef, sp.Integral):
        raise InputError(f"To run on data, {expression} needs its kernel and integrals written out.")
    if expression.has(sp.nan, sp.zoo):
        raise InputError(f"The estimator is undefined at {parameters}.")
    return Estimator(expression)
