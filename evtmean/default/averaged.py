"""The former way in, until the measures use `Fit`."""

from ..batch import Outcome
from ..data.sample import Sample
from ..measures.weights import Weight
from ..notes import Notes
from .fit import Fit
from .sides import Side


def average_over(sample: Sample, weight: Weight, sides: list[Side], quantity: str, notes: Notes) -> Outcome:
    return Fit.of_sides(sample, sides, notes).outcome(weight, quantity, notes)
