"""The tail index, from the default method's posterior."""

from ..batch import Outcome
from ..data.sample import Sample
from ..notes import Notes
from .fit import Fit


def index_outcome(sample: Sample, side: str, k: int | str | None, notes: Notes) -> Outcome:
    return Fit.of(sample, None if k is None else {side: k}, side, notes).index(side, notes)
