"""From DATA, and what the user knows about it, to what the estimators take."""

import atexit
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any, Self

import numpy as np

import evtmean as em
from evtmean.cli.estimator_options import option
from evtmean.cli.flags import in_flags
from evtmean.cli.folders import Scan, needs_scan, scanned
from evtmean.cli.options import Data
from evtmean.cluster import connected
from evtmean.data.groups import groups_of
from evtmean.data.prepare import as_sample
from evtmean.data.sample import EVERYTHING, MOST_HELD, Sample
from evtmean.errors import InputError
from evtmean.notes import Notes
from evtmean.reading import Reading
from evtmean.tail.second_order import SIDES

_known = partial(option, panel="About DATA")


@dataclass(frozen=True)
class Known:
    """The options that say what the values are."""

    bound: Annotated[
        str | None, _known("--bound", "HIGH", "No value, seen or unseen, can exceed it; or LOW,HIGH.")
    ] = None
    censored: Annotated[
        str | None, _known("--censored", "COLUMN", "1 or true where the value is only a lower limit.")
    ] = None
    counts: Annotated[str | None, _known("--counts", "COLUMN", "How often each value occurs.")] = None
    serial: Annotated[
        bool, _known("--serial", None, "The rows are in order of time, and may depend on each other.")
    ] = False
    by: Annotated[str | None, _known("--by", "COLUMN", "Each value's group.")] = None
    scheduler: Annotated[
        str | None,
        _known(
            "--scheduler", "ADDRESS", "Scan a folder on this Dask cluster.", envvar="DASK_SCHEDULER_ADDRESS"
        ),
    ] = None

    @property
    def given(self) -> list[str]:
        return [
            name for name, value in vars(self).items() if value not in (None, False) and name != "scheduler"
        ]

    @property
    def limits(self) -> tuple[float, float]:
        if self.bound is None:
            return -math.inf, math.inf
        try:
            low, high = self.bound.split(",") if "," in self.bound else ("-inf", self.bound)
            return float(low.strip() or "-inf"), float(high.strip() or "inf")
        except ValueError:
            raise InputError(f"--bound {self.bound!r:.60} must be a number, or two as LOW,HIGH.") from None


@dataclass(frozen=True)
class Loaded:
    """``x`` goes to the estimators, with the ``labels`` of its groups; ``read`` says where it came from."""

    read: Reading
    x: em.Data
    known: Known
    labels: Any = None

    @property
    def is_scanned(self) -> bool:
        return isinstance(self.read, Scan)

    @property
    def is_beyond_memory(self) -> bool:
        return self.is_scanned and self.read.n > MOST_HELD

    def count(self, side: str) -> int:
        """How many values have the side's sign."""
        if self.is_scanned:
            return int(self.sample().count(side))
        chosen = self.x.x > 0 if side == "right" else self.x.x < 0
        return int(np.count_nonzero(chosen) if self.x.counts is None else self.x.counts[chosen].sum())

    def round_k(self, side: str | None = None) -> int:
        """A k that owes nothing to any rule: a tenth of a side's values, or of very many their root."""
        count = self.count(side) if side in SIDES else max(map(self.count, SIDES))
        share = math.sqrt(count) if self.is_scanned or count > MOST_HELD else count / 10
        return int(float(f"{max(share, min(4, count - 1), 1):.0e}"))

    def sample(self) -> Sample:
        return as_sample(self.x, "omit", Notes(), honours=EVERYTHING)

    def estimate(self, function: Callable[..., Any], **options: Any) -> Any:
        """Call one of the package's functions on the data. An error speaks of flags and rows."""
        shared: dict[str, Any] = {"nan_policy": "omit"} if self.is_scanned else {}
        shared |= {} if self.labels is None else {"by": self.labels}
        try:
            return function(self.x, *self.read.arrays[1:], **shared, **options)
        except InputError as error:
            raise InputError(self.reworded(str(error))) from None

    def reworded(self, text: str) -> str:
        return in_flags(text, self.read.rows)

    def groups(self) -> Iterator[tuple[str | None, Self]]:
        """Each group's label and data; without groups, None and all the data."""
        if self.labels is None:
            yield None, self
            return
        for name, rows in zip(*groups_of(self.labels, len(self.labels)), strict=True):
            yield str(name), replace(self, x=self.x.take(rows), labels=None)

    def only(self, groups: list[str]) -> Self:
        kept = np.isin(self.labels, groups)
        return replace(self, x=self.x.take(kept), labels=self.labels[kept])

    @property
    def facts(self) -> list[str]:
        """What is known about the values, in words."""
        data, (low, high) = self.x, self.known.limits
        facts = []
        if data.counts is not None:
            facts.append(f"The rows stand for {data.counts.sum():,} values.")
        if data.censored is not None:
            count = int(data.censored.sum() if data.counts is None else data.counts[data.censored].sum())
            facts.append(f"Censored values, which are only lower limits: {count:,}.")
            facts.append("Estimates from the sample alone are Kaplan and Meier's.")
        ends = [
            f"{side} {end:,.15g}" for side, end in (("below", low), ("above", high)) if math.isfinite(end)
        ]
        if ends:
            facts.append(f"No value can lie {' or '.join(ends)}.")
        if data.serial:
            facts.append("The rows are in order of time, and the intervals allow for their dependence.")
        return facts

    def to_dict(self) -> dict[str, Any]:
        said = {"bound": self.known.limits, "serial": True}
        return self.read.to_dict() | {name: value for name, value in said.items() if name in self.known.given}


def load(data: Data, known: Known, *, negate: bool = False) -> Loaded:
    """Read one column. The bound and the censoring are those of the values after any change of sign."""
    bound = known.limits
    can_scan = data.is_folder and data.is_plain and set(known.given) <= {"bound"} and not negate
    if can_scan and (known.scheduler or needs_scan(data.source)):
        if known.scheduler:
            # The scans use the client for as long as it is open.
            atexit.register(connected(known.scheduler).close)
        read = scanned(data.source, data.column)
    else:
        read = data.read_column(counts=known.counts, censored=known.censored, by=known.by)
    if negate:
        read = replace(read, arrays=(-read.values,), notes=(*read.notes, "Every sign was changed."))
    values = read.files if isinstance(read, Scan) else read.values
    try:
        x = em.Data(values, bound=bound, censored=read.censored, counts=read.counts, serial=known.serial)
    except InputError as error:
        raise InputError(in_flags(str(error), read.rows)) from None
    return Loaded(read, x, known, read.labels)


def load_pairs(data: Data, known: Known, truncated_by: str | None) -> Loaded:
    if known.given:
        raise InputError(f"--{known.given[0]} does not apply to truncated pairs. Leave it out.")
    read = data.read_pair(truncated_by)
    return Loaded(read, em.Data(read.values), known)
