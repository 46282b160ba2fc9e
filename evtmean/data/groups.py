"""From a label for each row to the rows of each group."""

import numbers
from collections.abc import Mapping, Set
from typing import Any

import numpy as np

from ..arrays import Ints
from ..errors import InputError

Label = str | float | None


def groups_of(by: Any, size: int) -> tuple[list[Label], list[Ints]]:
    """Return the labels in order, None last for those that are missing, and the rows of each."""
    labels = _labels(by)
    if labels.shape != (size,):
        raise InputError(f"by has shape {labels.shape} and x has {size} rows. Give one label for each row.")
    if labels.dtype.kind == "O":
        seen: dict[Any, int] = {}
        try:
            codes = np.array([seen.setdefault(label, len(seen)) for label in labels])
        except TypeError:
            raise InputError("by holds lists or the like. Give text or a number for each row.") from None
        distinct = list(seen)
    else:
        unique, codes = np.unique(labels, return_inverse=True)
        distinct = list(unique)
    plain = list(map(_plain, distinct))
    names = sorted(set(plain), key=lambda name: (name is None, isinstance(name, str), name))
    place = {name: position for position, name in enumerate(names)}
    groups = np.array([place[name] for name in plain], dtype=np.min_scalar_type(len(names)))[codes]
    return names, np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])


def _labels(by: Any) -> Any:
    if isinstance(by, str | bytes | Mapping | Set) or not np.iterable(by):
        raise InputError(f"by={by!r:.60} must hold a label for each row, such as a column of a table.")
    if isinstance(by, np.ma.MaskedArray):
        by = by.tolist()
    elif hasattr(by, "to_pylist"):  # Arrow's own conversion to NumPy loses the nulls of a dictionary column
        by = by.to_pylist()
    elif hasattr(by, "iter_labels"):  # an R factor
        by = by.iter_labels()
    return np.asarray(by) if hasattr(by, "__array__") else np.fromiter(by, dtype=object)


def _plain(label: Any) -> Label:
    """Numbers stay numbers and text stays text; anything else, such as a date, becomes text."""
    if label is None or type(label).__name__.startswith("NA") or label != label:
        return None
    if isinstance(label, numbers.Real | np.bool_) and not isinstance(label, np.timedelta64):
        value: float = np.asarray(label).item()
        return value if isinstance(value, int | float) else str(value)
    return label.decode(errors="backslashreplace") if isinstance(label, bytes) else str(label)
