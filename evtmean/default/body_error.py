"""The error of all that lies inside the tails: the share that reaches each threshold, and the body."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Floats, Reals
from ..data.sample import Sample
from ..measures.body import Body
from .drawn_tail import DrawnTail
from .sides import Side
from .stratified import body_noise, gamma_over_mean, numbers_for


def share_ratios(sample: Sample, sides: Sequence[Side]) -> dict[str, Floats]:
    """Draw the probability of reaching each threshold, over its mean. With the rest they are Dirichlet."""
    inflation, sizes = _inflation(sample, sides), {side.name: side.replaced + 1 for side in sides}
    ratios = {name: gamma_over_mean(sizes[name] / inflation, numbers_for(name).share) for name in sizes}
    rest = max(sample.n + 1 - sum(sizes.values()), 1)
    total = rest * gamma_over_mean(rest / inflation, body_noise(0, mirrored=False))
    total = (total + sum(sizes[name] * ratios[name] for name in sizes)) / (sample.n + 1)
    return {name: ratio / total for name, ratio in ratios.items()}


def body_errors(body: Body, tails: Mapping[str, DrawnTail], value: Floats) -> Floats:
    """Draw the body's error: what the drawn shares at its ends explain, and a nearly normal rest."""
    error, skewness = map(_column, body.error_and_skewness({}))
    # In standard errors: the influence of a value at each end, and the mean influence of those between.
    shares = {name: tail.share for name, tail in tails.items()}
    ends = {name: np.where(error > 0, end / error, 0.0) for name, end in _end_influences(body, value).items()}
    between = max(1 - sum(shares.values()), 1 / body.sample.n)
    middle = -sum(shares[name] * ends[name] for name in tails) / between
    per_value = _inflation(body.sample, [tail.side for tail in tails.values()]) / (body.sample.n - 1)
    second, third = (
        (between * middle**order + sum(shares[name] * ends[name] ** order for name in tails))
        * per_value ** (order - 1)
        for order in (2, 3)
    )
    spread = np.sqrt(np.maximum(1 - second - 1e-9, 0))
    skew = np.fmin(np.fmax((skewness - third) / spread**3, -1), 1)
    draws = error * spread * skewed(body_noise(1, mirrored=not body.weight.is_spread), skew)
    for name, tail in tails.items():
        draws += error * (ends[name] - middle) * shares[name] * (tail.share_ratios - 1)
    return np.asarray(draws)


def skewed(z: Floats, skewness: Floats) -> Floats:
    """Johnson's correction of a normal error for skewness, with Hall's cubic term, which keeps it rising."""
    return skewness / 6 + z * (1 + z * (skewness / 3 + z * (skewness**2 / 27)))


def _end_influences(body: Body, value: Floats) -> dict[str, Floats]:
    """Return the influence of a value at each threshold, less the mean influence."""
    if body.weight.is_flat:
        pay = body.payoff or np.asarray
        return {name: pay(_column(end)) - value[:, None] for name, end in body.thresholds.items()}
    unit, moments, left, right = body.influences(2)
    return {name: _column(unit * ((right if name == "right" else left) - moments[0])) for name in body.k}


def _inflation(sample: Sample, sides: Sequence[Side]) -> float:
    return max((float(sample.inflation(side.name, side.replaced)) for side in sides), default=1.0)


def _column(by_sample: Reals) -> Floats:
    return np.asarray(by_sample).reshape(-1, 1)
