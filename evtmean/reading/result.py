"""What was read, and from where."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Reading:
    """Numbers read from a file, with an account of what was used and what was left out.

    Attributes
    ----------
    arrays : tuple of ndarray
        One array for each column, in the file's order of rows.
    source : str
        The file's or the bundled set's name.
    columns : tuple of str
        The columns' names. A column without one goes by its position, counted from 1.
    missing : int
        Rows left out because a cell was empty or marked as missing.
    notes : tuple of str
        Everything that was left out or assumed, in plain words.
    sheet : str or None
        The sheet of a workbook, or the object in an R file.
    counts, censored, labels : ndarray or None
        For each value: how often it occurs, whether it is only a lower limit, and its group as text.
    companions : dict
        The names of the columns that gave those, under "counts", "censored" and "by".
    rows : ndarray or None
        Each value's row in the file, counted from 1.
    """

    arrays: tuple[NDArray[np.float64], ...]
    source: str
    columns: tuple[str, ...]
    missing: int = 0
    notes: tuple[str, ...] = ()
    sheet: str | None = None
    counts: NDArray[np.int64] | None = None
    censored: NDArray[np.bool_] | None = None
    labels: NDArray[np.object_] | None = None
    companions: dict[str, str] = field(default_factory=dict)
    rows: NDArray[np.intp] | None = None

    @property
    def values(self) -> NDArray[np.float64]:
        """The column; of a pair, the first."""
        return self.arrays[0]

    @property
    def n(self) -> int:
        """The number of rows used."""
        return len(self.values)

    def __str__(self) -> str:
        where = self.source if self.sheet is None else f"{self.source} ({self.sheet})"
        names = " and ".join(f'"{name}"' for name in self.columns)
        names += "".join(f', {role} "{name}"' for role, name in self.companions.items())
        return f"{where}, column{'s' * (len(self.columns) > 1)} {names}, {self.n} rows"

    def to_dict(self) -> dict[str, Any]:
        """The account, without the numbers, as plain Python values."""
        pair = {"truncated_by": self.columns[1]} if len(self.columns) > 1 else {}
        return {
            "source": self.source,
            "sheet": self.sheet,
            "column": self.columns[0],
            **pair,
            **self.companions,
            "rows": self.n,
            "missing": self.missing,
            "notes": list(self.notes),
        }
