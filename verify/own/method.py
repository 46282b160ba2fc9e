"""An expression in tail statistics as a function of data, and as a ``method=``."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from evtmean.arrays import Floats
from evtmean.data.inputs import as_column, as_floats
from evtmean.data.sample import Sample
from evtmean.errors import EvtmeanWarning, InputError
from evtmean.options import whole_number
from evtmean.tail.choice import choose_k
from evtmean.tail.statistics import Tail, TailAtK

from ..engine.symbols import Expr, by_name, fraction
from ..evaluation import check_runnable, evaluate
from ..language.parser import as_estimator
from ..law import Law
from . import comparison
from .fitting import FormulaFitter
from .given_body import denominators, is_measure
from .numeric import law_of

# A Pareto tail so light that every measure of it is finite.
_LIGHT = Sample((np.arange(1, 201) / 201) ** -0.05)


@dataclass(frozen=True)
class Estimator:
    """An expression in tail statistics, which serves as ``method=`` anywhere. `estimator` makes one."""

    expression: Expr
    name: str | None = None

    @property
    def law(self) -> Law:
        """The limit law, as `asymptotics` derives it."""
        return law_of(self.expression)

    def fitter(self) -> FormulaFitter:
        return FormulaFitter(self.expression, str(self))

    def optimal_k(self, n: Any = None, **parameters: Any) -> Any:
        """Return the k of least asymptotic error; see `optimal_k`."""
        return comparison.optimal_k(self, n, **parameters)

    def efficiency(self, other: Any = "hill", **parameters: Any) -> Any:
        """Return the efficiency against another estimator, each at its best k; see `efficiency`."""
        return comparison.efficiency(self, other, **parameters)

    def __call__(self, x: Any, k: int | str = "amse", axis: int | None = None) -> Any:
        """Return the bare value from the top ``k`` values: a float, or with ``axis`` one for each sample.

        This derives no law, so ``k`` is a whole number or a rule of `evtmean.choose_k` as it is for Hill's
        estimator. Where the expression is undefined, or its equations have no solution, the result is NaN,
        and where a measure has passed through a pole it is infinite, each with a warning.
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
        tail = TailAtK.of(Sample(values), "right", chosen)
        return np.where(self._past_a_pole(tail), np.inf, evaluate(self.expression, tail))

    def _past_a_pole(self, tail: Tail) -> Any:
        """Whether a measure divides by something whose sign is not what it is for a light tail."""
        divisors = denominators(self.expression) if is_measure(self.expression) else []
        light = TailAtK.of(_LIGHT, "right", _LIGHT.n // 2)
        return np.any(
            [evaluate(each, tail) * evaluate(each, light) < 0 for each in divisors if not is_measure(each)],
            axis=0,
        )

    def __str__(self) -> str:
        return self.name or str(self.expression)


def estimator(expression: Any, **parameters: Any) -> Estimator:
    """Return an expression in tail statistics as a method, and as a function ``(x, k=, axis=)`` of data.

    As ``method=``, an estimator of gamma fits a Pareto tail, and so serves every measure. An expression for
    a measure itself is used as it is. The interval comes from the derived law at the fitted values, and
    ``k="amse"``, the default, is that law's best k. Outside the law's domain the result is infinite, with a
    warning, and ``details["formula_value"]`` holds the expression's value.

    Parameters
    ----------
    expression : SymPy expression or str
        Text is read through the whitelist of a claims file.
    **parameters : float
        A value for each symbol in the expression, such as ``rho=-1``. ``name="..."`` labels results.

    Examples
    --------
    >>> import evtmean as em
    >>> round(em.verify.estimator("log_moment(1)")(em.datasets.danish(), k=200), 6)
    0.734206
    >>> own = em.verify.estimator("log_moment(2)/(2*log_moment(1))")
    >>> round(em.mean(em.datasets.danish(), method=own, k=200).standard_error, 3)
    0.306
    """
    name = parameters.pop("name") if isinstance(parameters.get("name"), str) else None
    expression = as_estimator(
        expression.expression if isinstance(expression, Law | Estimator) else expression
    )
    expression = expression.xreplace(by_name(expression.free_symbols - {fraction}, parameters))
    check_runnable(expression)
    if expression.has(sp.nan, sp.zoo):
        raise InputError(f"The estimator is undefined at {parameters}.")
    return Estimator(expression, name)
