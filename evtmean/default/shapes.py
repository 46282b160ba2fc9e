"""The families of shapes that a tail may have.

A shape is the slope of the Pareto quantile plot, d log Q / dt, over its level. The depth t is log(1/s),
where s is the share of that side's values lying further out. A power tail's shape tends to 1, so its level
is gamma. The ranges of the parameters are in `prior`.
"""

import numpy as np

from ..arrays import Floats


def logistic(x: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(x / 2)


def bell(x: Floats) -> Floats:
    return np.exp(-0.5 * x**2)


def pareto(t: Floats) -> Floats:
    return np.ones_like(t)


def second_order(t: Floats, size: Floats, rho: Floats) -> Floats:
    """With a size of 1 it is exact for Burr's laws, and typical of a law that reaches down to 0."""
    return 1 / (1 - size * np.exp(rho * t))


def rising(t: Floats, start: Floats, onset: Floats, rate: Floats) -> Floats:
    """A lighter power law that gives way to a heavier, as when two are mixed."""
    return start + (1 - start) * logistic(rate * (t - onset))


def centred(t: Floats, width: Floats, decay: Floats) -> Floats:
    """A bell around the origin that blends into a power tail, as in Student's law."""
    return 1 + np.exp(-decay * t / width) * width / t


def shouldered(t: Floats, height: Floats, decay: Floats, onset: Floats) -> Floats:
    """A nearly normal bell whose power tail sets in late, as in a stable law or any long sum."""
    return height * np.exp(-decay * t) / t + logistic(t - onset)


def light(t: Floats, offset: Floats, power: Floats) -> Floats:
    """gamma = 0. The power is 1/2 for a lognormal law, and 1 for Weibull's and the normal."""
    return np.asarray(((t + offset) / (2 + offset)) ** -power)


def bend(t: Floats, onset: Floats, rate: Floats, floor: Floats) -> Floats:
    """A factor that takes any shape down to ``floor`` times itself, around the depth ``onset``."""
    return floor + (1 - floor) * logistic(rate * (onset - t))


def other_body(t: Floats, joint: Floats, ratio: Floats, power: Floats) -> Floats:
    """A factor that puts another law in place of the body, up to the depth ``joint``."""
    return np.asarray((ratio * (np.minimum(t, 2 * joint) / joint) ** -power) ** in_body(t, joint))


def in_body(t: Floats, joint: Floats) -> Floats:
    return logistic(10 * (joint - t))
