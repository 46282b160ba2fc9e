"""Our side of the comparisons with R packages, live or recorded, in each package's convention."""

from collections.abc import Callable
from typing import Any

import numpy as np

import evtmean as em
from evtmean.arrays import Floats
from evtmean.data.sample import Sample
from evtmean.tail import second_order
from evtmean.tail.statistics import TailAtK

from .oracle import NotComparable

BEYOND = 1e-4
CENSORING = "z <- pmin(x, 2 * rev(x)); censored <- x > z; "
# The kinds of note by which evtmean says that a published formula broke down, and that it used another.
_FALLBACKS = {"broke-down-left", "broke-down-right", "rho", "in-body", "undefined"}


def as_published(result: em.Estimate) -> float:
    """Return the estimate, unless evtmean departed from the published formula on these data."""
    for note in result.notes:
        if note.kind in _FALLBACKS:
            raise NotComparable(f"evtmean leaves the published formula here: {note}")
    return float(result.estimate)


def typical_size(x: Floats) -> float:
    """The scale for a quantity in the data's units that can cancel to 0."""
    return float(np.mean(np.abs(x)))


def hill(x: Floats, k: int) -> float:
    return as_published(em.tail_index(x, k=k))


def moment(x: Floats, k: int) -> float:
    return as_published(em.tail_index(x, method="moment", k=k))


def corrected_hill(x: Floats, k: int) -> float:
    return as_published(em.tail_index(x, method="corrected-hill", k=k))


def mean_of_order_p(x: Floats, k: int) -> float:
    return as_published(em.tail_index(x, method="mean-of-order-p", p=0.5, k=k))


def trimmed_hill(x: Floats, k: int, trim: int) -> float:
    return as_published(em.tail_index(x, method="trimmed-hill", trim=trim, k=k))


def pickands(x: Floats, k: int) -> float:
    return as_published(em.tail_index(x, method="pickands", k=k))


def extended_pareto(x: Floats, k: int) -> list[float]:
    """gamma and delta, at rho = -1."""
    fit = em.tail_index(x, method="epd", rho=-1, k=k)
    return [as_published(fit), fit.details["delta"]]


def pickands_in_turn(x: Floats, k: int) -> float:
    if k < 12 or len(np.unique(np.sort(x)[-k:])) < k:
        raise NotComparable(
            "The package's running mean needs k of 12 or more, and no ties among those values."
        )
    return pickands(x, k)


def small_extended_pareto(x: Floats, k: int) -> list[float]:
    if len(x) > 10_000:
        raise NotComparable("ReIns::EPD is run on up to 10,000 values: its time grows as n^2.")
    return extended_pareto(x, k)


def threshold_at(x: Floats, k: int) -> float:
    return float(np.partition(x, -k - 1)[-k - 1])


def generalized_pareto(x: Floats, threshold: float) -> list[float]:
    """The shape, and the scale in units of the threshold."""
    fit = em.tail_index(x, method="gpd", threshold=threshold)
    if not fit.estimate > 0 or fit.k < 20:
        raise NotComparable(
            "R's search of the likelihood is sure only for a heavy tail of 20 values or more."
        )
    return [as_published(fit), fit.details["scale"] / threshold]


def with_generalized_pareto(
    measure: Callable[..., em.Estimate], x: Floats, threshold: float, *at: float
) -> float:
    shape, _ = generalized_pareto(x, threshold)
    if measure is not em.quantile and shape > 0.9:
        raise NotComparable("Near or beyond a shape of 1, the optimiser's error swamps the mean.")
    return as_published(measure(x, *at, method="gpd", threshold=threshold, tail="right"))


def censored(x: Floats) -> em.Data:
    """The sample, censored at twice the values in reverse order. R makes the same from `CENSORING`."""
    return em.Data(np.minimum(x, 2 * x[::-1]), censored=x > 2 * x[::-1])


def censored_hill(x: Floats, k: int) -> float:
    data = censored(x)
    assert data.censored is not None
    at_threshold = data.censored[data.x == threshold_at(data.x, k)]
    if at_threshold.size > 1:
        raise NotComparable("Values are tied at the threshold, and the packages differ in which they take.")
    return as_published(em.tail_index(data, k=k))


def serial_hill(x: Floats, k: int) -> em.Estimate:
    return em.tail_index(em.Data(x, serial=True), k=k)


def rho(x: Floats) -> float:
    return em.second_order(x).rho


def beta(x: Floats, at_rho: float | None = None) -> float:
    return em.second_order(x, rho=at_rho).beta


def signed_rho(x: Floats, k: int) -> float:
    with np.errstate(all="ignore"):
        return float(second_order.signed_rho(TailAtK.of(Sample(x), "right", k), tau=1))


def weissman(x: Floats, k: int, beyond: float = BEYOND) -> float:
    return as_published(em.quantile(x, 1 - beyond, method="weissman", k=k))


def weissman_plus_one(x: Floats, n: int, k: int) -> float:
    """Extrapolating from (k+1)/(n+1) rather than from k/n only moves the level."""
    return weissman(x, k, BEYOND * (k / n) / ((k + 1) / (n + 1)))


def weissman_with_corrected_hill(x: Floats, n: int, k: int) -> float:
    return weissman(x, k) * float((k / (n * BEYOND)) ** (corrected_hill(x, k) - hill(x, k)))


def reduced_bias_quantile(x: Floats, k: int) -> float:
    return as_published(em.quantile(x, 1 - BEYOND, method="reduced-bias", k=k))


def excess_premium(x: Floats, n: int, k: int) -> float:
    """E max(X - threshold, 0), with the threshold's level taken as (k+1)/(n+1)."""
    shortfall = em.expected_shortfall(x, 1 - k / n, method="weissman", k=k, tail="right")
    return (k + 1) / (n + 1) * (_finite(shortfall) - float(shortfall.tails[0].threshold))


def pareto_layer(x: Floats, k: int, attachment: float, limit: float) -> float:
    return _finite(em.layer_premium(x, attachment, limit, method="weissman", k=k, tail="right"))


def pareto_chance(x: Floats, k: int, level: float) -> float:
    return as_published(em.exceedance_probability(x, level, method="weissman", k=k, tail="right"))


def plus_one(n: int, k: int) -> float:
    """What is linear in the threshold's level grows by this when k/n becomes (k+1)/(n+1)."""
    return (k + 1) / (n + 1) / (k / n)


def peng_mean(x: Floats, k: int) -> float:
    return _finite(em.mean(x, method="peng", k=k, tail="right"))


def _finite(result: em.Estimate) -> float:
    if not 0 < result.gamma < 1:
        raise NotComparable("The package needs a Hill estimate between 0 and 1.")
    return as_published(result)


def two_point_fit(x: Floats, n: int) -> second_order.SecondOrder:
    """tea judges tau at the two ends of the range of k, and evtmean over all of it."""

    def drift(fit: second_order.SecondOrder) -> float:
        return abs(fit.rho - em.second_order(x, tau=fit.tau, k=int(n**0.995)).rho)

    fit = min((em.second_order(x, tau=tau) for tau in (0, 1)), key=drift)
    with np.errstate(all="ignore"):
        if not em.formulas.optimal_k(n, fit.rho, fit.beta) < 1e6 + n:
            raise NotComparable("The best k is far beyond n, and tea would build a vector of that length.")
    return fit


def amse_k(x: Floats, n: int) -> int:
    if two_point_fit(x, n).tau != em.second_order(x).tau:
        raise NotComparable("tea judges tau at two values of k, and here that picks the other tau.")
    corrected_hill(x, 1)  # not comparable if the estimate of rho was replaced
    return em.choose_k(x, method="amse", k_min=1)


def reiss_thomas_k(x: Floats, criterion: str, theta: float = 0.3, k_min: int = 20) -> int:
    if not k_min < len(x) <= 5000:
        raise NotComparable(f"tea::RT is run on {k_min + 1} to 5,000 values: its time grows as n^2.")
    return em.choose_k(x, method="reiss-thomas", criterion=criterion, theta=theta, k_min=k_min)


def stability_k(x: Floats) -> int:
    path = em.tail_index_path(x).estimate
    runs = np.split(path, np.flatnonzero(np.diff(np.round(path, 1))) + 1)
    longest = max(runs, key=len)
    if longest is runs[0]:
        raise NotComparable("The longest flat stretch is the first, and tea::PS then reads the wrong one.")
    if len(np.unique(np.round(longest, 3))) == len(longest):
        raise NotComparable(
            "No value repeats on the flat stretch: tea::PS takes the last, evtmean the first."
        )
    return em.choose_k(x, method="stability", k_min=1)


def product_limit(x: Floats, y: Floats, field: str, method: str = "lynden-bell") -> Any:
    return getattr(em.product_limit(x, y, method=method), field)
