"""Results as R lists and data frames."""

import dataclasses
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

import evtmean as em
from evtmean.tail.product_limit import ProductLimit

from .embedding import running_r
from .report import Crosscheck

LARGEST_R_INTEGER = 2**31 - 1


class Columns(dict[str, list[Any]]):
    """The columns of what R should see as a data frame, with its ``notes``."""

    notes: tuple[str, ...] = ()


def unpacked(value: Any, confidence_level: float = 0.95) -> Any:
    """Reduce a result to numbers, text, None, lists, dicts and `Columns`."""
    if isinstance(value, em.Estimate):
        return value.to_dict(confidence_level)
    if isinstance(value, em.Path):
        return _columns(value.to_frame(confidence_level), value.notes)
    if isinstance(value, Crosscheck):
        return _columns(value.to_frame())
    if isinstance(value, ProductLimit):
        return _columns({"x": value.x, "at_risk": value.at_risk, "cdf": value.cdf}, value.notes)
    if hasattr(value, "columns") and hasattr(value, "items"):
        return _columns(value)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        value = vars(value)
    if isinstance(value, Mapping):
        return {str(name): unpacked(item, confidence_level) for name, item in value.items()}
    if hasattr(value, "isna"):  # a pandas column, whose missing values come in several types
        if not value.isna().any() and (value.dtype.kind in "fiub" or value.dtype == "str"):
            return value.tolist()
        value = [None if missing else item for item, missing in zip(value, value.isna(), strict=True)]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [unpacked(item, confidence_level) for item in value]
    return value


def _columns(table: Any, notes: tuple[str, ...] = ()) -> Columns:
    columns = Columns()
    for name, column in table.items():
        if str(name) in columns:
            raise em.InputError(f"Two columns are named {str(name)!r}. Rename one of them.")
        columns[str(name)] = unpacked(column)
    columns.notes = notes
    return columns


def to_r(value: Any, *, confidence_level: float = 0.95) -> Any:
    """Convert a result to an rpy2 object. Names and text cross as values, and are never parsed.

    Parameters
    ----------
    value
        An `Estimate`, or another record such as the result of `second_order`, becomes a named list. A `Path`,
        a product limit, a `Crosscheck` or a pandas table becomes a data frame, with any notes in its
        attribute "notes". For the other form, pass ``estimate.to_frame()`` or ``path.to_dict()``.
    confidence_level : float
        Of the limits ``low`` and ``high``.
    """
    plain = unpacked(value, confidence_level)
    with running_r() as robjects:
        return _converted(plain, robjects)


def _converted(value: Any, robjects: Any) -> Any:
    if value is None:
        return robjects.NULL
    if isinstance(value, dict):
        listed = robjects.ListVector([(name, _converted(item, robjects)) for name, item in value.items()])
        if not isinstance(value, Columns):
            return listed
        frame = robjects.baseenv["list2DF"](listed)
        return robjects.baseenv["structure"](frame, notes=robjects.StrVector(value.notes))
    items = value if isinstance(value, list) else [value]
    if any(isinstance(item, dict | list) for item in items):
        return robjects.baseenv["list"](*(_converted(item, robjects) for item in items))
    return _vector(items, robjects)


def _vector(items: list[Any], robjects: Any) -> Any:
    present = [item for item in items if item is not None]
    if items and all(isinstance(item, bool) for item in present):
        kind, missing = robjects.BoolVector, robjects.NA_Logical
    elif all(isinstance(item, str) for item in present):
        kind, missing = robjects.StrVector, robjects.NA_Character
    elif all(isinstance(item, int) and abs(item) <= LARGEST_R_INTEGER for item in present):
        kind, missing = robjects.IntVector, robjects.NA_Integer
    elif all(isinstance(item, numbers.Real) for item in present):
        kind, missing = robjects.FloatVector, robjects.NA_Real
    else:
        found = " and ".join(sorted({type(item).__name__ for item in present}))
        raise em.InputError(f"An R vector cannot hold {found}. Convert it to numbers or to text first.")
    return kind([missing if item is None else item for item in items])
