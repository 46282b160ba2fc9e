"""Product-limit estimates of the law of x from pairs that are observed only when x <= y."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..arrays import Floats, Ints
from ..data.inputs import as_column
from ..data.sample import NAN_POLICIES, Sample
from ..errors import InputError
from ..notes import Notes
from ..options import one_of

PRODUCT_LIMITS = ("lynden-bell", "woodroofe")


@dataclass(frozen=True)
class Pairs:
    """Checked right-truncated data. Arrays are in the order of decreasing x."""

    x: Sample
    y: Floats  # sorted; infinite where a value was not truncated

    @classmethod
    def of(cls, x: Any, y: Any, nan_policy: str, notes: Notes) -> Self:
        x, y = as_column(x), as_column(y, "y")
        if len(x) != len(y):
            raise InputError(
                f"x and y must have the same length, but x has {len(x)} values and y has {len(y)}."
            )
        if len(rows := np.flatnonzero(x > y)):
            raise InputError(
                f"{len(rows)} row(s) have x > y, the first at position {rows[0]} (x = {x[rows[0]]:g}, "
                f"y = {y[rows[0]]:g}). Right truncation observes only x <= y: are the columns swapped?"
            )
        missing = np.isnan(x) | np.isnan(y)
        if one_of(nan_policy, "nan_policy", NAN_POLICIES[:2]) == "raise" and missing.any():
            raise InputError(
                f"{missing.sum()} row(s) have a missing x or y (NaN). Remove them, or pass nan_policy='omit'."
            )
        notes.tell(
            "omitted",
            f"{missing.sum()} of {len(x)} rows had a missing value and were omitted.",
            missing.any(),
        )
        return cls(Sample(x[~missing]), np.sort(y[~missing]))

    @cached_property
    def at_risk(self) -> Ints:
        """Count the pairs with x <= value <= y: those with x <= value, less those with y < value."""
        values = self.x.sorted
        return (np.searchsorted(values, values, "right") - np.searchsorted(self.y, values, "left"))[::-1]

    @cached_property
    def at_risk_in_turn(self) -> Ints:
        """The risk sets when tied values leave one at a time."""
        return (np.arange(1, self.x.n + 1) - np.searchsorted(self.y, self.x.sorted, "left"))[::-1]

    def log_cdf(self, method: str) -> Floats:
        """Return log F just below each value; the last of a run of ties has the whole run's step."""
        with np.errstate(divide="ignore"):
            return np.cumsum(
                np.log1p(-1 / self.at_risk_in_turn) if method == "lynden-bell" else -1 / self.at_risk
            )

    def first_collapse(self) -> int | None:
        """Return the rank of the largest value whose risk set it exhausts, though smaller values exist."""
        ranks = np.flatnonzero(self.at_risk_in_turn[:-1] == 1)
        return int(ranks[0]) + 1 if len(ranks) else None

    def collapse_message(self, rank: int) -> str:
        return (
            f"The risk set collapses at x = {self.x.sorted[-rank]:g} (rank {rank} from the top): no smaller "
            "value has a y that reaches it, so nothing links the data above to the data below."
        )


@dataclass(frozen=True, eq=False)
class ProductLimit:
    """At each distinct ``x``, ascending: the pairs ``at_risk``, and the estimated ``cdf`` P(X <= x)."""

    x: Floats
    at_risk: Ints
    cdf: Floats
    method: str
    notes: tuple[str, ...]


def product_limit(x: Any, y: Any, *, method: str = "lynden-bell", nan_policy: str = "raise") -> ProductLimit:
    """Estimate the distribution function of x from right-truncated pairs, in O(n log n).

    With d values tied at a point and R pairs at risk there, the function falls, going down, by the
    factor 1 - d/R for "lynden-bell" and exp(-d/R) for "woodroofe". An infinite y means no truncation.
    """
    notes = Notes()
    method, pairs = one_of(method, "method", PRODUCT_LIMITS), Pairs.of(x, y, nan_policy, notes)
    if rank := pairs.first_collapse():
        effect = (
            "Lynden-Bell's estimate is 0 below it."
            if method == "lynden-bell"
            else "The estimate is poor below it."
        )
        notes.warn("collapse", f"{pairs.collapse_message(rank)} {effect}")
    distinct, first = np.unique(pairs.x.sorted[::-1], return_index=True)
    cdf = np.exp(np.concatenate([[0.0], pairs.log_cdf(method)])[first])
    return ProductLimit(distinct, pairs.at_risk[first], cdf, method, notes.publish())
