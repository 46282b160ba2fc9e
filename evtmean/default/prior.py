"""Every tuned number of the default method, with what it means and how it was set.

There are three origins. "Learned" numbers are maximum likelihood estimates from the quantile plots of 26
real populations (`benchmarks/real_populations.py --learn`). "Scored" numbers were set by simulation, for
the coverage and then the width and error of the mean, on those populations and on the benchmarks' laws.
The rest were chosen for the reason given, and only checked by simulation.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ..arrays import Floats
from . import shapes

# Raise it with any change that moves the default's results. Saved studies do not mix two versions.
MODEL_VERSION = 2


class Range(NamedTuple):
    """A parameter is uniform between these, or its log is."""

    low: float
    high: float
    log: bool = False


class Family(NamedTuple):
    function: Callable[..., Floats]
    ranges: Mapping[str, Range]


# The ranges of a family hold the laws that its function names.
_RHO = Range(-0.2, -2.5, log=True)
PARETO = Family(shapes.pareto, {})
BURR = Family(shapes.second_order, {"size": Range(1, 1), "rho": _RHO})
FALLING = Family(shapes.second_order, {"size": Range(0, 1), "rho": _RHO})
SETTLING = Family(shapes.second_order, {"size": Range(0.6, 1), "rho": Range(-1, -2.5, log=True)})
RISING = Family(
    shapes.rising, {"start": Range(0.1, 0.65), "onset": Range(0.5, 5.5), "rate": Range(0.6, 3, log=True)}
)
CENTRED = Family(shapes.centred, {"width": Range(0.8, 5, log=True), "decay": Range(1, 1.8)})
SHOULDERED = Family(
    shapes.shouldered, {"height": Range(1.3, 4, log=True), "decay": Range(0.15, 0.65), "onset": Range(0, 5)}
)
LIGHT = Family(shapes.light, {"offset": Range(0.01, 1, log=True), "power": Range(0.3, 1.3)})
# Three ways to bend down: slowly and far out; to an end far out; and to an end anywhere.
TAPER = Family(shapes.bend, {"onset": Range(6, 12), "rate": Range(0.4, 1.2), "floor": Range(0, 0.4)})
END = Family(shapes.bend, {"onset": Range(5, 11), "rate": Range(1, 2), "floor": Range(0, 0)})
CUT_OFF = Family(shapes.bend, {"onset": Range(-1, 10), "rate": Range(0.7, 1.5), "floor": Range(0, 0)})


class Kind(NamedTuple):
    """A part of the prior: equal shares of some ``families``, each times a lognormal level.

    ``level`` is the median and ``spread`` the standard deviation of the log. The library holds ``blocks``
    blocks of the kind. With no families, the shapes are those of `RealTails`.
    """

    share: float
    level: float
    spread: float
    blocks: int
    families: tuple[Family, ...] = ()
    bend: Family | None = None
    stray: float = 1.0  # a factor on the spreads and the roughness of `RealTails`
    spliced: bool = False  # another law is the body
    shifted: bool = False  # the shape is that of x + shift, since 0 need not be a natural origin


class RealTails(NamedTuple):
    """Learned: the log slope is a Gaussian process, with these medians and spreads at these depths.

    Its correlation is a bell of width ``reach`` in log(1 + depth). Past the last depth it stays as it is.
    """

    depths: tuple[float, ...] = (0.5, 1.5, 3, 6, 10)
    slopes: tuple[float, ...] = (1.78, 1.02, 0.76, 0.47, 0.32)
    spreads: tuple[float, ...] = (0.63, 0.68, 0.33, 0.44, 0.52)
    reach: float = 0.6
    roughness: float = 0.17


class Splice(NamedTuple):
    """A rough body says little about the tail, so spliced shapes in effect try out smaller values of k."""

    joint: Range = Range(1.2, 6, log=True)  # the tail holds 30% to 0.25% of the values
    ratio: Range = Range(0.12, 1.6, log=True)  # the body's slope at the joint, over the tail's
    power: Range = Range(0, 1.5)  # how fast the body's slope falls
    # A positive gap is a stretch with few values at the joint, as when two laws are mixed.
    gap: Range = Range(-9, 5)  # the slope there is 1 + gap times as steep
    gap_width: float = 0.3
    body_roughness: float = 0.15
    joint_roughness: float = 0.3


@dataclass(frozen=True)
class Prior:
    # Scored: each kind's relative share, level and spread. They were optimised together by reweighting
    # stored draws, and the narrowest spreads then widened, to serve laws that were not tried.
    kinds: tuple[tuple[str, Kind], ...] = (
        ("real", Kind(0.10, 1.1, 0.28, 3, bend=TAPER)),
        ("real, straying", Kind(0.725, 0.9, 0.22, 7, bend=TAPER, stray=1.6)),
        ("real, ending", Kind(0.07, 1.15, 0.2, 7, bend=END, stray=1.5)),
        ("Pareto", Kind(0.013, 0.88, 0.44, 2, (PARETO,))),
        ("second order, very heavy", Kind(0.0011, 1.15, 0.35, 1, (BURR, FALLING, CENTRED))),
        ("Burr", Kind(0.014, 0.65, 0.18, 2, (BURR, SETTLING))),
        ("falling", Kind(0.004, 0.35, 0.45, 1, (FALLING,))),
        ("rising", Kind(0.005, 0.55, 0.35, 1, (RISING,))),
        ("bell", Kind(0.01, 0.36, 0.32, 2, (CENTRED, SHOULDERED))),
        ("light", Kind(0.003, 0.6, 0.85, 1, (LIGHT,))),
        ("cut off", Kind(0.009, 0.55, 0.85, 1, (PARETO, BURR), CUT_OFF)),
        ("spliced", Kind(0.034, 0.54, 0.3, 8, (PARETO,), spliced=True)),
        ("spliced, ending", Kind(0.005, 0.65, 0.8, 3, (PARETO,), END, spliced=True)),
        ("shifted", Kind(0.01, 0.53, 0.4, 6, (PARETO, PARETO, FALLING, RISING, CENTRED), shifted=True)),
        ("shifted, light", Kind(0.004, 0.15, 1.25, 3, (PARETO, LIGHT), CUT_OFF, shifted=True)),
    )
    real: RealTails = RealTails()  # noqa: RUF009
    splice: Splice = Splice()  # noqa: RUF009

    # A shape's factor is inverse gamma around 1, as if this many spacings had been seen: about 30% wide.
    factor_events: float = 12
    # Any tail departs from a smooth shape by about this share of its slope, from one bin to the next. That
    # keeps a large sample from being forced into a shape that is only nearly right.
    roughness: float = 0.07
    # It also drifts by about this share, over stretches of this width in log(1 + depth).
    drift: float = 0.035
    drift_reach: float = 0.3
    # A shift is found from the rise over this depth. The log of (threshold + shift) / threshold is Cauchy.
    shift_depth: float = 2.0
    shift_scale: float = 2.0

    # The model looks at this share of a side's m values, and at no more than this multiple of sqrt(m).
    looks_at_share: float = 0.62
    looks_at_roots: float = 31
    # Its curves replace those values, but no fewer and no more than these. A quantile with more values
    # beyond it than half the fewest is the sample's own, which is then as precise and assumes less.
    replaced: tuple[int, int] = (60, 1000)
    # A distance under this share of the side's part of the mean is as good as 0.
    negligible: float = 1e-4

    # The side that faces 0 is modelled in a share of the draws. That rises from none to all as its extreme
    # passes from one to the other fence, in interquartile ranges: beyond its quartile, or across 0.
    outlier_fences: tuple[float, float] = (3, 5)
    crossing_fences: tuple[float, float] = (0.05, 0.5)

    # Ties. No spacing counts as less than this share of a typical one, so one tie is weak evidence.
    least_spacing: float = 0.02
    # The share of distinct spacings is estimated from neighbouring bins, whose weight falls by this factor
    # from one to the next. It is raised by the margin, so that continuous data seldom look tied.
    tie_neighbours: float = 1 / 3
    distinct_margin: float = 1.25
    # Gaps and atoms. A bin is set against the slope of its neighbours, with this weight and roughness. If its
    # log likelihood there is more than `surprise` below its best, it tells less of the shape and keeps more
    # of its own share: at `surprise_range` more, it is worth one event.
    surprise_neighbours: float = 0.6
    surprise_roughness: float = 0.35
    surprise: float = 7.0
    surprise_range: float = 3.0
    # Values this close to the largest, as a share of the tail's range, suggest that the law ends there.
    # With t of them that has the probability most * t^3 / (t^3 + half^3): never so high as to close the
    # upper limit.
    cap_closeness: float = 1e-3
    cap_most: float = 0.6
    cap_half: float = 5.0

    # A slowly varying factor, as in the log-gamma law, keeps the slope above gamma at any depth in reach. So
    # in this share of the draws of the index, it is this multiple of the model's.
    slow_share: float = 0.15
    slow_ratio: float = 0.75

    # Scored: the mean's estimate is the median of its draws, less this multiple of the amount by which the
    # upper quartile is further from the median than the lower. That puts it near their mode.
    towards_mode: float = 0.7
    # Scored: it exceeds the sample's by at most this many of the tail's naive standard errors. That bounds
    # the loss when the tail stops just beyond the sample, which no data can show.
    most_added: float = 0.6


PRIOR = Prior()
