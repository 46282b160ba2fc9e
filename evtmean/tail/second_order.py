"""The second-order parameters rho and beta, where A(t) = gamma beta t^rho."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats, Ints, Reals
from ..batch import OneAtATime
from ..data.prepare import as_sample
from ..data.sample import MIN_SIZE, OTHER_SIDE, Sample
from ..errors import InputError
from ..notes import Notes
from ..options import one_of, real_number, whole_number
from .statistics import Tail, TailAtK, bad_threshold

SIDES = ("right", "left")
CANONICAL_RHO = -1.0
# Bias corrections divide by rho, so an estimate this close to 0 counts as 0.
_NEARLY_ZERO = -1e-3
# From this term on, Euler and Maclaurin's formula is exact to rounding.
_SUMMED_TERMS = 2**15
# The choice of tau compares at most this many k, evenly spaced. Samples of up to 1e7 values have fewer.
_MOST_COMPARED = 2**20


@dataclass(frozen=True)
class SecondOrder:
    """``rho`` and ``beta``, with the ``tau`` and the ``k`` that they were estimated at."""

    rho: float
    beta: float
    tau: float
    k: int
    notes: tuple[str, ...] = ()


def second_order(
    x: Any,
    *,
    tau: float | str = "auto",
    k: int | None = None,
    rho: float | None = None,
    tail: str = "right",
    nan_policy: str = "raise",
) -> SecondOrder:
    """Estimate rho (Fraga Alves, Gomes and de Haan) and beta (Gomes and Martins).

    Parameters
    ----------
    x : array_like
        One sample.
    tau : float or "auto"
        The tuning parameter of rho. "auto" takes whichever of 0 and 1 gives the steadier estimates
        between k = m^0.995 and m^0.999, where m counts the values of the tail's sign.
    k : int, optional
        Default m^0.999: rho needs many more values than gamma does.
    rho : float, optional
        Estimate beta alone, at this rho.
    tail : {"right", "left"}
    nan_policy : {"raise", "omit"}

    Notes
    -----
    rho is -abs(3 (T - 1) / (T - 3)), as in the R packages evt0 and tea. For an exact Pareto tail
    beta is near 0 and rho means nothing.
    """
    notes = Notes()
    # With no interval, there is nothing for dependence to change.
    sample = as_sample(x, nan_policy, notes, honours=["serial"], what="second_order", interval=False)
    side = one_of(tail, "tail", SIDES)
    with np.errstate(all="ignore"):
        if isinstance(tau, str):
            one_of(tau, "tau", ["auto"])
            tau = steadier_tau(sample, side)
        tau = real_number(tau, "tau")
        top = TailAtK.of(sample, side, high_level(sample, side) if k is None else whole_number(k, "k", 3))
        rho = -abs(float(signed_rho(top, tau))) if rho is None else real_number(rho, "rho", high=0)
        beta = beta_estimate(top, rho)
    if not np.isfinite([rho, beta]).all():
        raise InputError(f"rho and beta cannot be estimated at k={top.k}: too many of those values are tied.")
    return SecondOrder(rho, beta, tau, top.k, notes.publish())


def signed_rho(tail: Tail, tau: float) -> Reals:
    """Return 3 (T - 1) / (T - 3), which is positive when the data show no second-order term."""
    return _rho_from([tail.log_moment(order) for order in (1, 2, 3)], tau)


def _rho_from(moments: Sequence[Reals], tau: float) -> Reals:
    first, second, third = (np.log(moment / math.factorial(j)) / j for j, moment in enumerate(moments, 1))
    if tau == 0:
        statistic = (first - second) / (second - third)
    else:
        statistic = np.expm1(tau * (first - second)) / -np.expm1(tau * (third - second))
    return 3 * (statistic - 1) / (statistic - 3)


def beta_estimate(tail: TailAtK, rho: float) -> float:
    def weights(ranks: Floats) -> Floats:
        weight = (ranks / tail.k) ** -rho
        return np.array([np.ones_like(weight), weight, weight**2])

    centre, (d0, d1, d2) = _mean_power(tail.k, -rho), np.asarray(tail.mean_over_spacings(weights))
    return float(np.float64(tail.k / tail.n) ** rho * (centre * d0 - d1) / (centre * d1 - d2))


def _mean_power(k: int, power: float) -> float:
    """Return the mean of (i/k)^power over i = 1..k; far from i = 1, by Euler and Maclaurin's formula."""

    def primitive(i: int) -> float:
        return float((i / k) ** power * (i / (power + 1) + 1 / 2 + power / (12 * i)))

    summed = min(k, _SUMMED_TERMS)
    return float(np.sum((np.arange(1, summed + 1) / k) ** power) + primitive(k) - primitive(summed)) / k


def side_count(sample: Sample, side: str) -> int:
    """Count the values of a tail's sign, for a step that needs them all."""
    if sample.is_batch:
        raise OneAtATime
    count = int(sample.count(side))
    if count < MIN_SIZE:
        raise bad_threshold(sample, side, MIN_SIZE - 1)
    return count


def high_level(sample: Sample, side: str, exponent: float = 0.999) -> int:
    return int(side_count(sample, side) ** exponent)


def steadier_tau(sample: Sample, side: str) -> float:
    first, last = high_level(sample, side, 0.995), high_level(sample, side)
    moments = _moments_at(sample, side, np.arange(first, last + 1, 1 + (last - first) // _MOST_COMPARED))

    def scatter(tau: float) -> float:
        rhos = -np.abs(_rho_from(moments, tau))
        return float(np.sum((rhos - np.median(rhos)) ** 2))

    return min((0.0, 1.0), key=scatter)


def _moments_at(sample: Sample, side: str, ks: Ints) -> list[Floats]:
    """Return the first three log moments at each of ``ks``, without a path over the k below."""
    last = TailAtK.of(sample, side, int(ks[-1]))
    start = TailAtK.of(sample, side, int(ks[0]))
    lower = int(np.searchsorted(last.ranks, start.k, "right"))
    ranks, logs = np.append(start.k, last.ranks[lower:]), np.log(last.rows[lower:-1] / start.threshold)
    drops = np.log(start.threshold / sample.at_ranks(side, ks + 1))
    # Sums of powers of the logs over the first threshold, which the binomial theorem moves to each later one.
    sums = [ks.astype(float)]
    for order in (1, 2, 3):
        terms = np.append(start.k * start.log_moment(order), np.diff(ranks) * logs**order)
        sums.append(np.interp(ks, ranks, np.cumsum(terms)))
    return [
        np.asarray(sum(math.comb(order, j) * sums[j] * drops ** (order - j) for j in range(order + 1)))
        / sums[0]
        for order in (1, 2, 3)
    ]


def usable_rho(rho: float, notes: Notes) -> float:
    if -np.inf < rho <= _NEARLY_ZERO:
        return rho
    notes.warn(
        "rho",
        "The estimate of rho is 0 or undefined, as is usual when the tail is exactly Pareto, "
        f"so rho = {CANONICAL_RHO:g} was used.",
    )
    return CANONICAL_RHO


def estimated_rho(sample: Sample, side: str, notes: Notes) -> float:
    top = TailAtK.of(sample, side, high_level(sample, side))
    return usable_rho(-abs(float(signed_rho(top, steadier_tau(sample, side)))), notes)


def rho_and_beta(sample: Sample, side: str, rho: float | None, notes: Notes) -> tuple[float, float]:
    """Return the pair for a bias correction or a choice of k; ``rho`` is estimated when it is None."""
    rho = estimated_rho(sample, side, notes) if rho is None else rho
    top = TailAtK.of(sample, side, high_level(sample, side))
    if top.hill == 0:
        raise InputError(
            f"The {side} tail is constant: its {top.k + 1} most extreme values are tied at "
            f"{top.sign * top.threshold:g}. Leave it out with tail={OTHER_SIDE[side]!r}, or use "
            "method='auto'."
        )
    beta = beta_estimate(top, rho)
    if not np.isfinite(beta):
        raise InputError(
            f"beta cannot be estimated for the {side} tail at rho = {rho:.3g}: too many values are tied. "
            "Give k as a number, with a method that does not correct for bias by beta."
        )
    return rho, beta


def caeiro_gomes_rho(sample: Sample, side: str, notes: Notes) -> float:
    """Return min(0, 3 (T - 1) / (T - 3)) at k1 = min(m - 1, 2m / log log m), as Caeiro and Gomes do."""
    count = side_count(sample, side)
    top = TailAtK.of(sample, side, min(count - 1, int(2 * count / np.log(np.log(count)))))
    return usable_rho(float(signed_rho(top, steadier_tau(sample, side))), notes)
