"""Every tuned number of the default method, with what it means and how it was set.

There are three origins. "Learned" numbers are maximum likelihood estimates from the quantile plots of 48
real populations (`benchmarks/real_populations.py --learn`). "Scored" numbers were set by simulation, for
coverage and then for width and error, on those populations and on the benchmarks' laws. The rest were chosen
for the reason given, and only checked by simulation.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ..arrays import Floats
from . import shapes

# Raise it with any change that moves the default's results. Saved studies do not mix two versions.
MODEL_VERSION = 3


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
# Four ways to bend down: slowly and far out; still further out; to an end far out; and to an end anywhere.
TAPER = Family(shapes.bend, {"onset": Range(6, 12), "rate": Range(0.4, 1.2), "floor": Range(0, 0.4)})
FAR = Family(shapes.bend, {**TAPER.ranges, "onset": Range(9, 18)})
END = Family(shapes.bend, {"onset": Range(5, 11), "rate": Range(1, 2), "floor": Range(0, 0)})
CUT_OFF = Family(shapes.bend, {"onset": Range(-1, 10), "rate": Range(0.7, 1.5), "floor": Range(0, 0)})


class RealTails(NamedTuple):
    """log(slope + ``offset``) is a Gaussian process, with these median slopes and spreads at these depths.

    Its correlation is a bell of width ``reach`` in log(1 + depth). Past the last depth it stays as it is.
    """

    slopes: tuple[float, ...]
    spreads: tuple[float, ...]
    roughness: float
    reach: float = 0.52
    depths: tuple[float, ...] = (0.5, 1.5, 3, 6, 10)
    # Real slopes fall towards 0 far more readily than they double. This offset leaves them without skew.
    offset: float = 0.4
    least: float = 0.03  # the slope where the process gives less


# Learned. Its roughness is twice the populations' own, since a few hundred paths must stand for all.
STEEP = RealTails((1.96, 1.06, 0.73, 0.46, 0.3), (0.49, 0.32, 0.21, 0.26, 0.29), 0.28)
# Three variants, drawn by eye from the plots that stray most from that: a slope that settles, as for the
# sizes of cities; one that is low and flat, as for prices and wages; and one that thins out early.
SETTLED = RealTails((1.6, 0.9, 0.66, 0.62, 0.62), (0.4, 0.25, 0.17, 0.14, 0.14), 0.2)
FLAT = RealTails((0.85, 0.38, 0.38, 0.41, 0.41), (0.42, 0.28, 0.22, 0.22, 0.26), 0.18)
THIN = RealTails((1.3, 0.5, 0.28, 0.15, 0.08), (0.45, 0.36, 0.24, 0.22, 0.24), 0.25)
# For any plot that is like none of them.
WILD = STEEP._replace(spreads=(1.0, 1.0, 0.55, 0.65, 0.7), offset=0)


class Kind(NamedTuple):
    """A part of the prior: real ``shapes``, or equal shares of some families, each times a lognormal level.

    ``level`` is the median and ``spread`` the standard deviation of the log. The library holds ``blocks``
    blocks of the kind.
    """

    share: float
    level: float
    spread: float
    blocks: int
    shapes: RealTails | tuple[Family, ...]
    bend: Family | None = None
    spliced: bool = False  # another law is the body
    shifted: bool = False  # the shape is that of x + shift, since 0 need not be a natural origin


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
    # Scored: a kind's relative share and its level are the mean of searches by `benchmarks/fit_prior.py`,
    # moved a little towards coverage. The spreads are wide enough to leave no gap between the kinds' levels.
    kinds: tuple[tuple[str, Kind], ...] = (
        ("real, steep", Kind(0.12, 1.07, 0.2, 5, STEEP, TAPER)),
        ("real, settling", Kind(0.053, 0.94, 0.12, 3, SETTLED, FAR)),
        ("real, flat", Kind(0.2, 1.02, 0.18, 4, FLAT, FAR)),
        ("real, thin", Kind(0.33, 1.06, 0.28, 3, THIN, TAPER)),
        ("real, wild", Kind(0.058, 0.88, 0.3, 3, WILD, TAPER)),
        ("real, ending", Kind(0.09, 0.99, 0.3, 2, STEEP, END)),
        ("Pareto", Kind(0.0085, 0.7, 0.35, 1, (PARETO,))),
        ("heavy", Kind(0.008, 0.79, 0.22, 1, (PARETO, SETTLING, BURR))),
        ("very heavy", Kind(0.0033, 2.8, 0.4, 1, (PARETO, PARETO, SETTLING))),
        ("second order", Kind(0.016, 0.41, 0.35, 2, (BURR, SETTLING, FALLING))),
        ("rising", Kind(0.015, 0.74, 0.18, 1, (RISING,), FAR)),
        ("centred", Kind(0.0095, 0.5, 0.3, 1, (CENTRED,))),
        ("shouldered", Kind(0.01, 0.64, 0.2, 1, (SHOULDERED,))),
        ("light", Kind(0.012, 0.5, 0.8, 1, (LIGHT,))),
        ("cut off", Kind(0.016, 0.45, 0.8, 1, (PARETO, BURR), CUT_OFF)),
        ("spliced", Kind(0.009, 0.39, 0.32, 7, (PARETO,), spliced=True)),
        ("spliced, ending", Kind(0.0055, 0.55, 0.75, 2, (PARETO,), END, spliced=True)),
        ("shifted", Kind(0.02, 0.63, 0.33, 6, (PARETO, PARETO, FALLING, RISING, CENTRED), shifted=True)),
        ("shifted, light", Kind(0.0075, 0.15, 1.1, 3, (PARETO, LIGHT), CUT_OFF, shifted=True)),
    )
    splice: Splice = Splice()  # noqa: RUF009

    # A shape's factor is inverse gamma around 1, as if this many spacings had been seen: about 20% wide.
    factor_events: float = 30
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
    looks_at_roots: float = 25
    # Its curves replace all those values, since the body's error is drawn as if they were independent of it,
    # and at least this many. A quantile with more values beyond it than half of that is the sample's own,
    # which is then as precise and assumes less.
    least_replaced: int = 60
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
    # A law that goes on from such a tie may step to a further tier, but by no more than this in the log: five
    # times. A wider gap below a tie, as below a timeout, is no sign of tiers.
    most_step: float = 1.6

    # A slowly varying factor, as in the log-gamma law, keeps the slope above gamma at any depth in reach. So
    # in this share of the draws of the index, it is this multiple of the model's.
    slow_share: float = 0.15
    slow_ratio: float = 0.75

    # Scored: the mean's estimate is the median of its draws, less this multiple of the amount by which the
    # upper quartile is further from the median than the lower. That puts it near their mode.
    towards_mode: float = 0.62
    # Scored: it exceeds the sample's by at most this many of the tail's naive standard errors. That bounds
    # the loss when the tail stops just beyond the sample, which no data can show.
    most_added: float = 0.65


PRIOR = Prior()
