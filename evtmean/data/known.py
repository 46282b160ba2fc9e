"""`Data`: values, with what is known about them."""

import copy
import math
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError
from ..options import real_number
from .inputs import as_floats, comes_from
from .sample import UNBOUNDED, Flags
from .sources import as_source

# Ranks are floats in places, and those are whole only up to here.
_MOST_COUNTED = 2**53


class Data:
    """Values with what is known about them. It goes wherever ``x`` goes.

    A method that cannot honour what is given refuses, and names one that can.

    Parameters
    ----------
    x : array_like or scipy.stats.CensoredData
        The values. A Dask array or series, an Arrow dataset, a polars lazy column and `Files` are scanned,
        and need not fit in memory unless ``censored``, ``counts`` or ``serial`` is given.
    bound : float or (low, high), optional
        No value can exceed it, seen or unseen: a sum insured, a timeout. Either end of a pair may be None.
    censored : array_like of bool, optional
        True where the value is only a lower limit, as for a claim at its policy's limit. The limits must
        tell nothing about the values that they hide.
    counts : array_like of int, optional
        How often each value occurs. The results are those of ``np.repeat(x, counts)``.
    serial : bool
        True if the rows are in order of time, and may depend on each other. The series must be stationary.

    Examples
    --------
    >>> import evtmean as em
    >>> round(em.mean(em.Data([1, 2, 5], counts=[6, 3, 1]), method="sample").estimate, 9)
    1.7
    """

    def __init__(
        self, x: Any, *, bound: Any = None, censored: Any = None, counts: Any = None, serial: bool = False
    ) -> None:
        if isinstance(x, Data):
            raise InputError("x is a Data already. Give all that is known in one call of Data.")
        if not isinstance(serial, bool | np.bool_):
            raise InputError(f"serial={serial!r:.60} must be True or False.")
        if serial and counts is not None:
            raise InputError(
                "counts= and serial=True cannot be combined: a table of counts has no order in time. "
                "Pass the series itself, with serial=True alone."
            )
        if any(kind.__name__ == "CensoredData" for kind in type(x).__mro__):
            if serial or censored is not None or counts is not None:
                raise InputError(
                    "SciPy's CensoredData keeps no order of rows, so censored=, counts= and serial= cannot "
                    "be added to it. Pass the values as an array, with censored=."
                )
            x, censored = _from_scipy(x)
        for name, column in (("censored", censored), ("counts", counts)):
            _check_aligned(x, column, name)
        self.source = as_source(x)
        if self.source is None:
            self.x = as_floats(x)
        self.bound = _bound(bound)
        self.censored = None if censored is None else _flags(censored, self.x)
        self.counts = None if counts is None else _counts(counts, self.x)
        self.serial = bool(serial)
        self._rows: Ints | None = None

    @cached_property
    def x(self) -> Floats:
        """The values, with NaN for those that are missing. A lazy source is read whole when they are used."""
        assert self.source is not None
        return self.source.values

    @property
    def is_lazy(self) -> bool:
        """Whether a scan serves. Flags, counts and the order in time need the rows themselves."""
        return self.source is not None and set(self.known) <= {"bound"}

    @property
    def shape(self) -> tuple[int, ...]:
        return self.x.shape

    def __len__(self) -> int:
        """The number of rows."""
        return self.shape[0]

    @property
    def known(self) -> tuple[str, ...]:
        """The names of the options that say something."""
        given = {
            "bound": self.bound != UNBOUNDED,
            "censored": self.censored is not None and self.censored.any(),
            "counts": self.counts is not None,
            "serial": self.serial,
        }
        return tuple(name for name, says in given.items() if says)

    def take(self, rows: Any) -> Self:
        """Return the rows that an array of positions or a mask picks, with what is known about them."""
        taken = self.rearranged(lambda column: column[rows])
        taken._rows = (np.arange(len(self.x)) if self._rows is None else self._rows)[rows]
        return taken

    def rearranged(self, change: Any) -> Self:
        """Return a copy in which ``change`` has been applied to each array that has an entry per value."""
        changed = copy.copy(self)
        changed.x, changed.source = change(self.x), None
        changed.censored = None if self.censored is None else change(self.censored)
        changed.counts = None if self.counts is None else change(self.counts)
        return changed

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        """Refuse to become a bare array, where that would lose what is known."""
        if self.known:
            raise InputError(
                f"Only plain values can be used here, and these come with {'=, '.join(self.known)}=. "
                "The measures and tail_index honour that; the values alone are in the attribute x."
            )
        return np.array(self.x, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        parts = ["a lazy column" if self.source else f"{self.x.size} rows"]
        if self.bound != UNBOUNDED:
            parts.append(f"bound=({self.bound[0]:g}, {self.bound[1]:g})")
        if self.censored is not None:
            parts.append(f"{np.count_nonzero(self.censored)} censored")
        if self.counts is not None:
            parts.append(f"counting {self.counts.sum()} values")
        return f"Data({', '.join(parts + ['serial'] * self.serial)})"


def as_data(x: Any) -> Data:
    return x if isinstance(x, Data) else Data(x)


def _from_scipy(data: Any) -> tuple[Floats, Flags]:
    """SciPy offers no public way to read the values back."""
    if data.num_censored() > len(data._right):
        raise InputError(
            "x has left- or interval-censored values, and only right censoring is supported. If all are "
            "left-censored, negate the values; the left tail then becomes the right."
        )
    values = np.concatenate([data._uncensored, data._right])
    return values, np.arange(len(values)) >= len(data._uncensored)


def _check_aligned(x: Any, column: Any, name: str) -> None:
    """Rows are paired by position, which a user of pandas may not expect."""
    if all(comes_from(each, "pandas") and hasattr(each, "index") for each in (x, column)):
        labels = x.index, column.index
        if not labels[0].equals(labels[1]) and set(labels[0]) == set(labels[1]):
            raise InputError(f"x and {name} have the same index in another order. Align them with reindex.")


def _bound(bound: Any) -> tuple[float, float]:
    ends = list(bound) if isinstance(bound, tuple | list) or np.ndim(bound) == 1 else [None, bound]
    if len(ends) != 2:
        raise InputError(f"bound={bound!r:.60} must be one number, the highest, or a pair (low, high).")
    low = -math.inf if ends[0] is None else real_number(ends[0], "bound", closed="low")
    high = math.inf if ends[1] is None else real_number(ends[1], "bound", closed="high")
    if low >= high:
        raise InputError(f"bound=({low:g}, {high:g}) is empty: the lower end must come first.")
    return low, high


def _per_value(column: Any, name: str, x: Floats) -> Floats:
    """Return an entry for each value; where the value is missing, the entry may be too."""
    entries = as_floats(column, name, flags=name == "censored")
    if entries.squeeze().shape != x.squeeze().shape:
        raise InputError(f"{name} has shape {entries.shape} and x has {x.shape}. Give one entry per value.")
    entries = entries.reshape(x.shape)
    missing = np.isnan(entries)
    _check(~missing | np.isnan(x), entries, name, "Fill it in, or remove the row.")
    return np.where(missing, 1.0, entries)


def _check(valid: Flags, entries: Floats, name: str, remedy: str) -> None:
    if not valid.all():
        position = int(np.argmin(valid))
        entry = entries.flat[position]
        found = "missing" if np.isnan(entry) else f"{entry:.15g}"
        raise InputError(f"{name} is {found} at position {position}. {remedy}")


def _flags(censored: Any, x: Floats) -> Flags:
    flags = _per_value(censored, "censored", x)
    remedy = "It must be True (or 1) where the value is only a lower limit, and False (or 0) elsewhere."
    _check((flags == 0) | (flags == 1), flags, "censored", remedy)
    return np.asarray((flags == 1) & ~np.isnan(x))


def _counts(counts: Any, x: Floats) -> Ints:
    entries = _per_value(counts, "counts", x)
    _check(entries >= 0, entries, "counts", "A count cannot be negative.")
    remedy = "Counts must be whole numbers. Survey weights are not counts: they need another variance."
    _check(entries == np.floor(entries), entries, "counts", remedy)
    if entries.sum() >= _MOST_COUNTED:
        raise InputError(f"counts sum to {entries.sum():g}, and at most {_MOST_COUNTED:g} can be ranked.")
    return entries.astype(np.int64)
