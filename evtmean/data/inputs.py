"""The one place where users' data become float64 arrays."""

import numbers
import os
from collections.abc import Iterator, Mapping, Sequence, Set
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError

_R_INTEGER_NA = -(2**31)
_NOT_NUMBERS = {
    "U": "text",
    "S": "text",
    "T": "text",
    "b": "true/false values",
    "c": "complex numbers",
    "M": "dates",
    "m": "durations",
    "V": "records",
}


def as_floats(x: Any, name: str = "x", *, flags: bool = False) -> Floats:
    """Return ``x`` as a float64 array with NaN for what is missing. It may share memory with ``x``.

    True and false are refused, unless ``flags`` are expected; then they become 1 and 0.
    """
    if isinstance(x, str | bytes):
        raise InputError(f"{name} is text, not numbers. Pass a list or an array of numbers.")
    if isinstance(x, os.PathLike):
        raise InputError(f"{name} is a path, not numbers. To scan the files there, pass evtmean.Files(path).")
    if isinstance(x, Mapping | Set):
        raise InputError(f"{name} is a {type(x).__name__}. Pass a list or an array of numbers.")
    if comes_from(x, "rpy2"):
        return _from_r(x, name, flags)
    if isinstance(x, Iterator):
        x = list(x)
    array = _as_array(x, name)
    if isinstance(array, np.ma.MaskedArray):
        shown = ~np.ma.getmaskarray(array)
        values = np.full(array.shape, np.nan)
        values[shown] = as_floats(array.data[shown], name, flags=flags)
        return values
    if array.dtype.kind == "O":
        return _from_objects(array, name, flags)
    if array.dtype.kind in _NOT_NUMBERS and not (flags and array.dtype.kind == "b"):
        raise InputError(
            f"{name} holds {_NOT_NUMBERS[array.dtype.kind]}, not real numbers. Convert it to numbers first."
        )
    return np.asarray(array, dtype=np.float64)


def comes_from(x: Any, *packages: str) -> bool:
    """Whether the type of ``x`` is defined in one of ``packages``, which need not be imported to tell."""
    kind: type = type(x)
    return not _packages_of(kind).isdisjoint(packages)


@lru_cache(maxsize=64)
def _packages_of(kind: type) -> frozenset[str]:
    return frozenset(parent.__module__.partition(".")[0] for parent in kind.__mro__)


def _as_array(x: Any, name: str) -> Any:
    """Return an array, masked where ``x`` marks a value as missing in a way that NumPy would drop."""
    if comes_from(x, "dask", "dask_expr"):
        x = x.compute()
    if comes_from(x, "pyarrow"):
        if hasattr(x, "columns"):
            return np.column_stack([_as_array(column, name) for column in x.columns])
        if hasattr(getattr(x, "type", None), "index_type"):
            x = x.cast(x.type.value_type)
    try:
        if isinstance(x, Sequence) and _may_hide_gaps(x):
            return np.ma.stack([_as_array(item, name) for item in x])
        return np.asanyarray(x)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{name} has rows of unequal length. Pass one sample at a time.") from error


def _may_hide_gaps(items: Sequence[Any]) -> bool:
    kinds = set(map(type, items))
    return any(
        issubclass(kind, np.ma.MaskedArray) or kind.__module__.startswith(("dask", "pyarrow"))
        for kind in kinds
    ) or (bool(kinds) and kinds <= {list, tuple} and any(map(_may_hide_gaps, items)))


def as_column(x: Any, name: str = "x", *, remedy: str = "Pass one column.") -> Floats:
    """Return one sample as a 1-d array; a single row or column is flattened."""
    values = as_floats(x, name)
    if sum(length > 1 for length in values.shape) > 1:
        raise InputError(f"{name} has shape {values.shape}, which is more than one sample. {remedy}")
    return values.reshape(-1)


def _from_objects(array: Any, name: str, flags: bool) -> Floats:
    values = np.empty(array.size)
    for position, item in enumerate(array.flat):
        if item is None or item is np.ma.masked or type(item).__name__ == "NAType":
            values[position] = np.nan
        elif flags if isinstance(item, bool | np.bool_) else isinstance(item, numbers.Real | Decimal):
            try:
                values[position] = float(item)
            except OverflowError:
                raise InputError(f"{name} is too large for a float at position {position}.") from None
        else:
            kind = "text" if isinstance(item, str | bytes) else f"a {type(item).__name__}"
            raise InputError(
                f"{name} holds {kind} at position {position} ({item!r:.40}), not a real number. "
                "Convert it to numbers first."
            )
    return values.reshape(array.shape)


def _from_r(x: Any, name: str, flags: bool) -> Floats:
    """Convert an rpy2 vector, matrix or data frame without importing rpy2."""
    classes = set(getattr(x, "rclass", ()))
    storage = getattr(getattr(x, "typeof", None), "name", "")
    if "data.frame" in classes and len(x) > 0:
        # Under a NumPy converter rpy2 hands out columns as arrays, which have lost their class and their NA.
        unconverted: Any = next(kind for kind in type(x).__mro__ if kind.__name__ == "ListSexpVector")
        return np.column_stack([_from_r(unconverted.__getitem__(x, j), name, flags) for j in range(len(x))])
    # These are stored as numbers, but not as the numbers they stand for.
    disguised = {"factor", "Date", "POSIXct", "difftime", "integer64"}
    if storage not in ["REALSXP", "INTSXP"] + ["LGLSXP"] * flags or classes & disguised:
        kind = "/".join(sorted(classes - {"matrix", "array"})) or "object"
        found = "text" if storage == "STRSXP" else f"an R {kind}"
        raise InputError(f"{name} is {found}, not a numeric vector. Convert it to numbers first.")
    if len(x) == 0:
        return np.empty(0)
    stored = np.array(x.memoryview())
    missing = np.isnan(stored) if storage == "REALSXP" else stored == _R_INTEGER_NA
    # R's NA is a signalling NaN, which would make later arithmetic warn.
    return np.where(missing, np.nan, stored)
