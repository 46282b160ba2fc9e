"""From what the user passed to the kind of `Sample` that serves it."""

from collections.abc import Collection
from typing import Any

import numpy as np

from ..notes import Notes
from ..options import one_of
from .inputs import as_column
from .known import Data, as_data
from .order import note_dependence
from .sample import NAN_POLICIES, Sample, missing_values, refuse_all_but
from .scanned import ScannedSample
from .table import CensoredSample, CountedSample


class Missing(Exception):
    """Raised under nan_policy="propagate", with the size of the sample."""


def as_sample(
    x: Any,
    nan_policy: str,
    notes: Notes,
    *,
    honours: Collection[str] = (),
    what: str = "This function",
    interval: bool = True,
) -> Sample:
    """Check one sample for a function whose result has no missing form.

    ``honours`` names which of "bound", "censored" and "serial" the caller takes into account. Any other
    that is given is refused, in the name of ``what``. Without an ``interval``, dependence is not noted.
    """
    data = one_column(x)
    refuse_all_but(honours, data.known, what)
    sample = sample_of(data, one_of(nan_policy, "nan_policy", NAN_POLICIES[:2]), notes)
    if interval:
        look_at_order(data, notes)
    return sample


def look_at_order(data: Data, notes: Notes) -> None:
    """Note dependence between rows that are taken as independent, where there is an order to look at."""
    if not (data.is_lazy or data.serial or data.counts is not None):
        note_dependence(data.x, notes)


def one_column(x: Any, remedy: str = "Pass one column.") -> Data:
    """Return one sample as a `Data` of one dimension; a single row or column is flattened."""
    data = as_data(x)
    if data.is_lazy:
        return data
    as_column(data.x, remedy=remedy)
    return data.rearranged(lambda column: column.reshape(-1))


def sample_of(data: Data, nan_policy: str, notes: Notes) -> Sample:
    if data.source is not None and data.is_lazy:
        if missing_rows := data.source.extremes().missing:
            apply_policy(nan_policy, missing_rows, data.source.extremes().size, notes)
        return ScannedSample(data.source, notes, bound=data.bound, known=data.known)
    if data.counts is not None:
        data = data.take(data.counts > 0)
    if nan_policy != "raise" or data.counts is not None:
        missing = np.isnan(data.x)
        counts = np.broadcast_to(1, data.shape) if data.counts is None else data.counts
        if missing.any():
            apply_policy(nan_policy, int(counts[missing].sum()), int(counts.sum()), notes)
            data = data.take(~missing)
    facts: dict[str, Any] = {"bound": data.bound, "known": data.known, "rows": data._rows}
    if data.censored is not None and "censored" in data.known:
        counts = np.ones(data.shape, dtype=np.int64) if data.counts is None else data.counts
        return CensoredSample(data.x, counts, data.censored, **facts)
    return Sample(data.x, **facts) if data.counts is None else CountedSample(data.x, data.counts, **facts)


def apply_policy(nan_policy: str, missing: int, size: int, notes: Notes) -> None:
    if nan_policy == "raise":
        raise missing_values(missing, size)
    if nan_policy == "propagate":
        notes.tell("propagated", f"The result is NaN because x has {missing} missing value(s).")
        raise Missing(size)
    notes.tell("omitted", f"{missing} missing value(s) (NaN) of {size} were omitted.")
