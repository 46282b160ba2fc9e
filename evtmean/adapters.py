"""Formulas as estimators. An entry point finds their adapter, so nothing here imports SymPy."""

from importlib.metadata import entry_points
from typing import Any

from .errors import InputError


def formula(expression: Any) -> Any:
    """Return `evtmean.verify.estimator` of an expression, or of its text."""
    adapters = entry_points(group="evtmean.adapters", name="sympy")
    if not adapters:
        raise InputError("Formulas cannot be loaded. Install evtmean again.")
    return adapters["sympy"].load()(expression)
