"""What the estimators return."""

import html
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .arrays import Numbers, plain, scalar_or_array
from .errors import InputError
from .notes import Note
from .options import one_of, real_number
from .uncertainty import INTERVAL_METHODS, Picked, Uncertainty

if TYPE_CHECKING:
    import pandas as pd


ALTERNATIVES = ("two-sided", "less", "greater")
# Rows with labels are read one by one, so a screenful of them is shown whole.
_MOST_LABELLED = 40


class ConfidenceInterval(NamedTuple):
    """The pair ``(low, high)``."""

    low: Numbers
    high: Numbers

    def __repr__(self) -> str:
        return repr(tuple(self))


@dataclass(frozen=True)
class TailSummary:
    """One fitted tail: its ``side``, the ``k`` values beyond its signed ``threshold``, and its ``gamma``."""

    side: str
    k: Numbers
    threshold: Numbers
    gamma: Numbers

    def mapped(self, change: Callable[[Numbers], Numbers]) -> "TailSummary":
        return TailSummary(self.side, *map(change, (self.k, self.threshold, self.gamma)))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Result:
    quantity: str
    method: str
    estimate: Numbers
    n: Numbers
    k: Numbers = None
    gamma: Numbers = None
    tails: tuple[TailSummary, ...] = ()
    details: dict[str, Any] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    labels: dict[str, Any] = field(default_factory=dict)
    _uncertainty: Uncertainty
    # For groups and several questions: the tuple of notes that applies to each estimate.
    _own_notes: Any = None

    @property
    def standard_error(self) -> Numbers:
        """The standard error, valid whether or not the variance of the data is finite."""
        with np.errstate(all="ignore"):
            return scalar_or_array(self._uncertainty.standard_error)

    def confidence_interval(
        self, confidence_level: float = 0.95, method: str | None = None, *, alternative: str = "two-sided"
    ) -> ConfidenceInterval:
        """Return the limits ``(low, high)``. A limit is infinite when the data cannot bound the quantity.

        Parameters
        ----------
        confidence_level : float
            Between 0 and 1.
        method : {"skewed", "normal", "asymptotic"}, optional
            ``"skewed"``, the default, reaches further towards a heavy tail. ``"normal"`` is the estimate
            plus and minus a multiple of ``standard_error``. ``"asymptotic"`` is the papers' interval. For
            the mean it exists only for 1/2 < gamma < 1: outside, one estimate raises an error, and a
            batch or a path has NaN.
        alternative : {"two-sided", "less", "greater"}
            As in SciPy: "less" gives only an upper limit, and "greater" only a lower one.
        """
        level = real_number(confidence_level, "confidence_level", 0, 1)
        method = one_of("skewed" if method is None else method, "method", INTERVAL_METHODS)
        one_sided = one_of(alternative, "alternative", ALTERNATIVES) != "two-sided"
        # A one-sided limit is an end of a central interval: below a level of 1/2, the other end.
        central = max(abs(2 * level - 1), np.finfo(float).eps) if one_sided else level
        with np.errstate(all="ignore"):
            low, high = map(scalar_or_array, self._uncertainty.limits(central, method))
        if method == "asymptotic" and np.ndim(low) == 0 and np.isnan(low) and not np.isnan(self.estimate):
            fitted = " and ".join(f"{tail.gamma:.3g}" for tail in self.tails)
            raise InputError(
                f"method='asymptotic' has no variance at the fitted gamma = {fitted}: the limit law needs a "
                "finite measure with infinite variance (for the mean, 1/2 < gamma < 1). Use 'skewed'."
            )
        if not one_sided:
            return ConfidenceInterval(low, high)
        limit = high if (alternative == "less") == (level >= 0.5) else low
        far = scalar_or_array(np.where(np.isnan(limit), np.nan, np.inf))
        return ConfidenceInterval(-far, limit) if alternative == "less" else ConfidenceInterval(limit, far)

    def __float__(self) -> float:
        if np.ndim(self.estimate):
            raise TypeError(f"This result holds {np.size(self.estimate)} estimates. Use its .estimate.")
        return float(self.estimate)

    def __iter__(self) -> Iterator[Any]:
        if not np.ndim(self.estimate):
            raise TypeError("This result holds one estimate, so there is nothing to loop over.")
        return (self[position] for position in range(len(self.estimate)))

    def __getitem__(self, position: Any) -> Any:
        """Return the part of an array of estimates at a position, as NumPy would index ``estimate``."""

        def pick(value: Any) -> Any:
            return scalar_or_array(value[position]) if np.ndim(value) else value

        if not np.ndim(self.estimate) or isinstance(position, str):
            raise TypeError("Only an array of estimates can be indexed, by position. Fields are attributes.")
        estimate, notes, own_notes = pick(self.estimate), self.notes, None
        if self._own_notes is not None and np.ndim(estimate):
            own_notes = self._own_notes[position]
            notes = tuple(dict.fromkeys(note for own in own_notes.flat for note in own))
        elif self._own_notes is not None:
            notes = self._own_notes[position]
        return (type(self) if np.ndim(estimate) else Estimate)(
            quantity=self.quantity,
            method=self.method,
            estimate=estimate,
            n=pick(self.n),
            k=pick(self.k),
            gamma=pick(self.gamma),
            tails=tuple(tail.mapped(pick) for tail in self.tails),
            details={name: pick(value) for name, value in self.details.items()},
            notes=notes,
            labels={name: pick(value) for name, value in self.labels.items()},
            _uncertainty=Picked(self._uncertainty, position, self._worked_out),
            _own_notes=own_notes,
        )

    @cached_property
    def _worked_out(self) -> dict[Any, Any]:
        return {}

    def _columns(self, confidence_level: float) -> dict[str, Numbers]:
        low, high = self.confidence_interval(confidence_level)
        return {
            **self.labels,
            "k": self.k,
            "estimate": self.estimate,
            "standard_error": self.standard_error,
            "low": low,
            "high": high,
            "gamma": self.gamma,
            "n": self.n,
        }

    def to_dict(self, confidence_level: float = 0.95) -> dict[str, Any]:
        """Return every field, and the interval, as plain Python values that cross to JSON and to R."""
        return {
            "quantity": self.quantity,
            "method": self.method,
            **plain(self._columns(confidence_level)),
            "confidence_level": float(confidence_level),
            "tails": [plain(asdict(tail)) for tail in self.tails],
            "details": plain(self.details),
            "notes": list(map(str, self.notes)),
            "note_kinds": [note.kind for note in self.notes],
        }

    def to_frame(self, confidence_level: float = 0.95) -> "pd.DataFrame":
        """Return a pandas table with one row for each estimate."""
        import pandas as pd

        shape = np.shape(self.estimate)
        columns = {
            name: np.broadcast_to(np.nan if value is None else value, shape).flatten()
            for name, value in self._columns(confidence_level).items()
        }
        if self._own_notes is not None:
            columns["notes"] = np.array([" ".join(own) for own in self._own_notes.flat], dtype=object)
        return pd.DataFrame({"quantity": self.quantity, "method": self.method, **columns})

    def _table(self) -> list[list[str]]:
        """Return a header and rows of text; a long result shows its two ends."""
        size = np.size(self.estimate)
        cut = size > (_MOST_LABELLED if self.labels else 10)
        shown = [*range(5), *range(size - 5, size)] if cut else list(range(size))
        titles = {"standard_error": "std. error", "low": "95% low", "high": "95% high"}
        columns = [
            [titles.get(name, name), *map(_text, np.broadcast_to(value, np.shape(self.estimate)).flat[shown])]
            for name, value in self._columns(0.95).items()
            if value is not None
        ]
        rows = [list(row) for row in zip(*columns, strict=True)]
        if cut:
            rows.insert(6, ["..."] * len(columns))
        return rows

    def _title(self) -> str:
        arguments = [
            f"{name} = {self.details[name]:g}"
            for name in ("p", "r", "attachment", "limit", "level")
            if name in self.details and name not in self.labels
        ]
        return ", ".join([self.quantity, *arguments, f"method {self.method}"])

    def __repr__(self) -> str:
        rows = self._table()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.rjust, row, widths)) for row in rows]
        return "\n".join([self._title(), *lines, *(f"Note: {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        def row(cells: list[str], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        header, *body = self._table()
        notes = "".join(f"<li>{html.escape(note)}</li>" for note in self.notes)
        return (
            f"<div><strong>{html.escape(self._title())}</strong><table><thead>{row(header, 'th')}</thead>"
            f"<tbody>{''.join(row(cells, 'td') for cells in body)}</tbody></table><ul>{notes}</ul></div>"
        )


def _text(value: Any) -> str:
    return f"{value:.7g}" if isinstance(value, float) else str(value)


class Estimate(_Result):
    """One estimate with its uncertainty. With ``axis=``, ``by=`` or several p, the fields are arrays.

    ``result[i]``, and a loop, then give the single estimates, each with its own notes.

    Attributes
    ----------
    quantity, method : str
        What was estimated, and how.
    estimate : float
        Infinite when the fitted tail is too heavy for the quantity to exist.
    n : int
        The number of values used.
    k, gamma : int, float or None
        The size and index of the fitted tail (the heavier of two); None when no tail was fitted.
    tails : tuple of TailSummary
        Each fitted tail.
    details : dict
        What is particular to the method, such as ``rho``. A left tail's entries end in ``_left``.
    notes : tuple of Note
        What to know about the result, as strings. Reasons for caution are also issued as ``EvtmeanWarning``.
    labels : dict
        What tells several estimates apart, such as ``group`` or ``p``, each shaped like ``estimate``.
    """


class Path(_Result):
    """Estimates along k. The fields are those of `Estimate`, with one entry for each value in ``k``.

    ``path[i]`` is the `Estimate` at position i (not at k = i), and a slice is a shorter path. Both keep the
    notes of the whole path.
    """

    def __len__(self) -> int:
        return len(self.k)
