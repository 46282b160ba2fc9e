"""The tail index, from the default method's posterior."""

import numpy as np

from ..batch import Outcome
from ..data.sample import Sample
from ..errors import InputError
from ..notes import Notes
from .draws import DrawnUncertainty
from .fit import Fit
from .prior import MODEL_VERSION


def index_outcome(sample: Sample, side: str, k: int | str | None, notes: Notes) -> Outcome:
    """The index is that of the tail as far as the sample shows it. A light tail's is 0.

    The probabilities of an infinite mean and variance also allow for a bend beyond the sample.
    """
    tail = Fit.of(sample, None if k is None else {side: k}, side, notes).tails.get(side)
    if not tail:
        raise InputError(f"x has no {side} tail: half its values or more are equal to its most extreme one.")
    ends, gamma = tail.curves.ends, tail.curves.gamma
    gamma = gamma if ends is None else np.where(np.isinf(ends), gamma, 0.0)
    details = {
        "probability_infinite_variance": float(np.mean(gamma >= 0.5)),
        "probability_infinite_mean": float(np.mean(gamma >= 1)),
        "model_version": MODEL_VERSION,
    }
    estimate = tail.summary.gamma
    return Outcome(
        estimate, DrawnUncertainty.of(estimate, tail.index, (0.0, np.inf)), [tail.summary], details
    )
