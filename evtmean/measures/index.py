"""Estimates of the extreme value index gamma, at one k and along k."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..batch import Outcome, as_path
from ..data.prepare import as_sample
from ..data.sample import Sample
from ..default.index import index_outcome as default_index
from ..errors import InputError
from ..notes import Notes
from ..options import one_of, real_number
from ..questions import ask
from ..results import Estimate, Path
from ..tail.checks import check_tail
from ..tail.fits import ParetoFit
from ..tail.fitter import Fitter, where_defined
from ..tail.kernels import KernelOption
from ..tail.methods import FIT_NAMES, Method
from ..tail.outcome import index_outcome, summary
from ..tail.second_order import SIDES, signed_rho
from ..tail.selection import KOption, Threshold, along_thresholds, as_counts, path_ks, select_tail
from ..tail.statistics import Tail, TailPath
from ..uncertainty import NormalError
from .approach import Approach

INDEX_METHODS = (*FIT_NAMES, "auto")
_QUANTITY = "tail index"


def _estimate(fitter: Fitter, tail: Tail, notes: Notes) -> Outcome:
    def from_fits(tails: Sequence[Tail], fits: Sequence[ParetoFit], notes: Notes) -> Outcome:
        return index_outcome(tails[0], fits[0])

    return fitter.outcome([tail], from_fits, _QUANTITY, notes)


def _approach(method: Method, notes: Notes, p: float | None, order: float | None, **options: Any) -> Approach:
    if isinstance(method, str):  # "sample" and "empirical" have no index
        one_of(method, "method", INDEX_METHODS)
    if p is not None and order is not None:
        raise InputError("p and order are two names for the order of the mean. Give one of them.")
    return Approach.of(method, {}, notes, order=order if p is None else p, **options)


def tail_index(
    x: Any,
    *,
    method: Method = "hill",
    k: KOption = None,
    kernel: KernelOption | None = None,
    rho: float | str | None = None,
    theta: float | None = None,
    alpha: float | None = None,
    tail: str = "right",
    axis: int | None = None,
    nan_policy: str = "raise",
    threshold: float | None = None,
    p: float | None = None,
    order: float | None = None,
    trim: int | None = None,
    by: Any = None,
) -> Estimate:
    """Estimate the extreme value index gamma. Moments of order 1/gamma and above are infinite.

    Parameters
    ----------
    x : array_like
        The sample; with ``axis``, many samples.
    method : str, formula or callable
        Each of these also fits the tail in `mean` and the other measures.

        - "hill" (also "peng" and "weissman"), the default here: the mean log excess over the threshold.
        - "auto": the posterior of the measures' default method, whose interval allows for a tail that is no
          exact power. ``details`` has ``probability_infinite_mean`` and ``probability_infinite_variance``.
        - "kernel": the mean of K(i/(k+1)) Z_i (Csörgő, Deheuvels and Mason).
        - "least-squares": the fit of Z_i = gamma + A (i/(k+1))^-rho; ``details["A"]`` is A(n/k).
        - "moment": Dekkers, Einmahl and de Haan's, for gamma of any sign.
        - "corrected-hill" (also "reduced-bias"): Hill's, times 1 - beta (n/k)^rho / (1 - rho).
        - "caeiro-gomes": their class in ``theta`` and ``alpha``.
        - "cml": censored maximum likelihood; see `censored_ml`.
        - "gpd" (also "johansson"): the generalized Pareto shape, by maximum likelihood, for gamma of any
          sign. ``details["scale"]`` is its scale.
        - "epd": the extended Pareto fit of Beirlant, Joossens and Segers, with ``details["delta"]``.
        - "mean-of-order-p": (1 - 1 / mean((X_i / threshold)^p)) / p, of Brilhante, Gomes and Pestana.
        - "trimmed-hill": Hill's without the ``trim`` largest values (Bhattacharya, Kallitsis and Stoev).
        - "pickands": from the values of ranks m, 2m and 4m, where m is k/4 rounded down.
        - A formula from `evtmean.verify.estimator`, with the interval of its derived law.
        - A function ``f(x, k)``, with an interval from half-samples.
    k : int or str, optional
        The number of values beyond the threshold, or a rule of `choose_k` (default "amse").
    threshold : float, optional
        In place of k: the tail is what lies strictly beyond this value, and the excesses are over it.
    kernel : str or callable, optional
        "uniform", "epanechnikov", "biweight" (the default), "triweight", "least-squares" (K_rho), or a
        function on (0, 1); see `custom_kernel`.
    rho : float or "estimate", optional
        The second-order parameter. The default is -1 for least squares, K_rho and "epd", and otherwise
        "estimate". An estimate of 0 is replaced by -1, with a warning.
    theta, alpha : float, optional
        For "caeiro-gomes". theta defaults to 2, and alpha to the value that removes the bias at rho.
    p, order : float, optional
        Two names for the order of "mean-of-order-p", by default 1/2. The measures take only ``order``.
    trim : int, optional
        For "trimmed-hill": the number of largest values to leave out, by default 1.
    tail : {"right", "left"}
    axis : int, optional
        The axis along which each sample lies.
    nan_policy : {"raise", "omit", "propagate"}
    by : array_like, optional
        A label for each value. The result has a row for each group.

    Examples
    --------
    >>> import evtmean as em
    >>> round(em.tail_index(em.datasets.danish(), k=200).estimate, 6)
    0.734206
    """
    notes, side = Notes(), one_of(tail, "tail", SIDES)
    if any(np.iterable(value) and not isinstance(value, str) for value in (k, threshold)):
        raise InputError("k must be a whole number, and threshold one number. For many, use tail_index_path.")
    approach = _approach(
        method,
        notes,
        p,
        order,
        k=k,
        threshold=threshold,
        kernel=kernel,
        rho=rho,
        theta=theta,
        alpha=alpha,
        trim=trim,
    )

    def estimator(sample: Sample, notes: Notes) -> Outcome:
        sample, fitter = sample.for_shape(), approach.fitter
        if not fitter:
            return default_index(sample, side, as_counts(approach.cuts, sample, side).get(side), notes)
        cut = approach.cuts[side]
        outcome = _estimate(fitter, select_tail(sample, side, cut, notes), notes)
        notes.tell(
            "bias",
            "At a k that a rule chose for least error, the bias can rival the standard error, and the "
            "interval leaves it out. That of method='auto' or 'least-squares' covers more reliably.",
            not isinstance(cut, int | Threshold) and cut != "cheng-peng" and fitter.has_bias,
        )
        return outcome

    return ask(
        estimator,
        x,
        quantity=_QUANTITY,
        method=approach.label,
        axis=axis,
        nan_policy=nan_policy,
        notes=notes,
        honours=approach.honours,
        by=by,
    )


def tail_index_path(
    x: Any,
    *,
    method: Method = "hill",
    k: Any = None,
    kernel: KernelOption | None = None,
    rho: float | str | None = None,
    theta: float | None = None,
    alpha: float | None = None,
    tail: str = "right",
    nan_policy: str = "raise",
    threshold: Any = None,
    p: float | None = None,
    order: float | None = None,
    trim: int | None = None,
) -> Path:
    """Return `tail_index` along k.

    ``k`` is a list of whole numbers, or ``threshold`` a list of values. By default it is every k that has a
    threshold, by running sums. Where there are none (a likelihood, "epd", a function, an alpha that is not
    whole) it is a grid of about 100 values. Values of k at which the estimator is undefined, as ties can
    make it, are left out, with a note.
    """
    notes, side = Notes(along_path=True), one_of(tail, "tail", SIDES)
    fitter = _approach(
        method, notes, p, order, kernel=kernel, rho=rho, theta=theta, alpha=alpha, trim=trim
    ).fitter
    if not fitter:
        raise InputError("method='auto' has no path over k. Choose a tail fit, such as 'hill'.")
    sample = as_sample(
        x, nan_policy, notes, honours=fitter.honours, what=f"method={fitter.label!r}"
    ).for_shape()

    def at(value: float, notes: Notes) -> Outcome:
        return _estimate(fitter, select_tail(sample, side, fitter.cuts(None, value)[side], notes), notes)

    with np.errstate(all="ignore"):
        if threshold is None:
            ks = path_ks(k, sample, [side], fitter.least_k, every_k=fitter.has_running_sums)
            check_tail(path := TailPath(sample, side, ks), notes)
            outcome = _estimate(fitter, path, notes)
        else:
            outcome = along_thresholds(threshold, k, at, notes)
    return as_path(outcome, sample.n, _QUANTITY, fitter.label, notes)


def rho_path(
    x: Any, *, tau: float = 0.0, k: Any = None, tail: str = "right", nan_policy: str = "raise"
) -> Path:
    """Return the estimate of rho of `second_order` along k. It has no standard error, so that is NaN."""
    notes = Notes(along_path=True)
    sample, side, tau = (
        as_sample(x, nan_policy, notes, honours=["serial"]),
        one_of(tail, "tail", SIDES),
        real_number(tau, "tau"),
    )
    with np.errstate(all="ignore"):
        path = TailPath(sample, side, path_ks(k, sample, [side], 3, every_k=True))
        rhos = signed_rho(path, tau)
        if not (defined := np.isfinite(rhos)).all():
            path, rhos = where_defined(path, defined, Fitter.why_undefined, notes), rhos[defined]
    outcome = Outcome(
        -np.abs(rhos), NormalError(rhos, np.full(len(rhos), np.nan)), [summary(path, path.hill)]
    )
    return as_path(outcome, sample.n, "rho", "fraga-alves", notes, {"tau": tau})


@dataclass(frozen=True)
class CensoredML:
    """The fit of 1 - F(x) = c x^-alpha + d x^-beta beyond the ``threshold``.

    ``status`` is "interior" or "boundary". On the boundary d is 0, and beta is NaN since it has no effect.
    c and d are in the units of x to the powers alpha and beta, so at extreme scales they can overflow.
    """

    alpha: float
    beta: float
    c: float
    d: float
    status: str
    k: int
    threshold: float
    notes: tuple[str, ...]


def censored_ml(
    x: Any,
    *,
    k: KOption = None,
    rho: float | str = "estimate",
    tail: str = "right",
    nan_policy: str = "raise",
    threshold: float | None = None,
) -> CensoredML:
    """Fit a two-term power tail by the censored maximum likelihood of Peng and Qi.

    The arguments are those of `tail_index`. A number for ``rho`` fixes beta / alpha at 1 - rho.

    Notes
    -----
    The likelihood equations may have several roots or none. The solution is the highest local maximum of
    the likelihood among those with c > 0, a density that is positive beyond the threshold, and
    -20 < rho < -0.05, where rho = 1 - beta/alpha. If there is no such maximum, the status is "boundary",
    the fit is the Pareto tail (d = 0, alpha = 1/Hill), and a warning says so. A maximum that barely
    improves on that Pareto fit can be missed.
    """
    result = tail_index(
        x,
        method="cml",
        k=k,
        threshold=threshold,
        rho=rho,
        tail=tail,
        nan_policy=one_of(nan_policy, "nan_policy", ["raise", "omit"]),
    )
    fitted = {name: result.details[name] for name in ("alpha", "beta", "c", "d", "status")}
    return CensoredML(**fitted, k=result.k, threshold=result.tails[0].threshold, notes=result.notes)
