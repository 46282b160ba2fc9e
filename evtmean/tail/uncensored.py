"""The complete sample that a censored tail is equivalent to, for rules and checks that need one."""

import numpy as np

from ..data.sample import MIN_SIZE, Sample
from ..data.table import CountedSample
from .statistics import TailAtK


def uncensored(sample: Sample) -> Sample | None:
    """Return the sample whose Hill plot is the censored one, drawn against the number of exact values.

    Its scaled spacing after an exact value is the sum of those from that value to the next exact one; under
    a power law these are again exponential. It is None if too few distinct positive values are exact.
    """
    if (count := int(sample.count("right"))) < MIN_SIZE:
        return None
    tail = TailAtK.of(sample, "right", count - 1)
    exact = sample.exact("right", np.append(tail.ranks, count).astype(np.int64))
    rows = np.flatnonzero(np.diff(exact, prepend=0))
    if exact[-1] < MIN_SIZE or tail.rows[rows[0]] == tail.rows[rows[-1]]:
        return None
    sums = np.append(0.0, np.cumsum(tail.row_spacings))[rows[1:]]
    logs = np.append(0.0, np.cumsum(np.diff(sums, prepend=0) / exact[rows[:-1]]))
    return CountedSample(np.exp(-logs), np.diff(exact[rows], prepend=0), known=("counts",))
