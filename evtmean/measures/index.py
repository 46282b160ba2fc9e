"""Estimates of the extreme value index gamma, at one k and along k."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..batch import Outcome, as_path
from ..data.prepare import as_sample
from ..data.sample import Sample
from ..default.index import index_outcome as default_index
from ..errors import InputError
from ..kernels import KernelOption
from ..notes import Notes
from ..options import one_of, real_number
from ..results import Estimate, Path
from ..tail.fits import ParetoFit
from ..tail.fitter import Fitter, where_defined
from ..tail.methods import FIT_NAMES, Method
from ..tail.outcome import index_outcome, summary
from ..tail.second_order import SIDES, signed_rho
from ..tail.selection import KOption, Threshold, as_counts, path_ks
from ..tail.statistics import Tail, TailPath
from ..uncertainty import NormalError
from .approach import Fitting
from .estimation import Question, estimate_measure, measure_path

INDEX_METHODS = (*FIT_NAMES, "auto")


class _Index(Question):
    """A question about a tail's shape alone."""

    def __init__(self) -> None:
        self.quantity, self.methods, self.arguments = "tail index", {"hill": "hill"}, {}

    def tail_option(self, tail: str) -> str:
        return one_of(tail, "tail", SIDES)

    def answer(self, fitting: Fitting, tail: str, notes: Notes) -> Outcome:
        return super().answer(replace(fitting, sample=fitting.sample.for_shape()), tail, notes)

    def along(self, sample: Sample, fitter: Fitter, k: Any, tail: str, notes: Notes) -> Outcome:
        return super().along(sample.for_shape(), fitter, k, tail, notes)

    def fitted(self, fitting: Fitting, fitter: Fitter, tail: str, notes: Notes) -> Outcome:
        outcome, cut = super().fitted(fitting, fitter, tail, notes), fitting.approach.cuts[tail]
        notes.tell(
            "bias",
            "At a k that a rule chose for least error, the bias can rival the standard error, and the "
            "interval leaves it out. That of method='auto' or method='least-squares' covers more reliably.",
            not isinstance(cut, int | Threshold) and cut != "cheng-peng" and fitter.has_bias,
        )
        return outcome

    def from_fits(self, tails: Sequence[Tail], fits: Sequence[ParetoFit], notes: Notes) -> Outcome:
        return index_outcome(tails[0], fits[0])

    def default(self, fitting: Fitting, tail: str, notes: Notes) -> Outcome:
        k = as_counts(fitting.approach.cuts, fitting.sample, tail).get(tail)
        return default_index(fitting.sample, tail, k, notes)


def _checked(method: Method, p: float | None, order: float | None, **options: Any) -> dict[str, Any]:
    if isinstance(method, str):  # "sample" and "empirical" have no index
        one_of(method, "method", INDEX_METHODS)
    if p is not None and order is not None:
        raise InputError("p and order are two names for the order of the mean. Give one of them.")
    return {"method": method, "order": order if p is None else p, **options}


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
    if any(np.iterable(value) and not isinstance(value, str) for value in (k, threshold)):
        raise InputError("k must be a whole number, and threshold one number. For many, use tail_index_path.")
    options = _checked(method, p, order, kernel=kernel, rho=rho, theta=theta, alpha=alpha, trim=trim)
    return estimate_measure(
        _Index(), x, k=k, threshold=threshold, tail=tail, axis=axis, nan_policy=nan_policy, by=by, **options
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
    options = _checked(method, p, order, kernel=kernel, rho=rho, theta=theta, alpha=alpha, trim=trim)
    return measure_path(_Index(), x, k=k, threshold=threshold, tail=tail, nan_policy=nan_policy, **options)


def rho_path(
    x: Any, *, tau: float = 0.0, k: Any = None, tail: str = "right", nan_policy: str = "raise"
) -> Path:
    """Return the estimate of rho of `second_order` along k. It has no standard error, so that is NaN."""
    notes, side, tau = Notes(along_path=True), one_of(tail, "tail", SIDES), real_number(tau, "tau")
    sample = as_sample(x, nan_policy, notes, honours=["serial"], what="rho_path", interval=False)
    with np.errstate(all="ignore"):
        path = TailPath(sample, side, path_ks(k, sample, [side], 3, every_k=True))
        rhos = -np.abs(np.asarray(signed_rho(path, tau)))
        if not (defined := np.isfinite(rhos)).all():
            path, rhos = where_defined(path, defined, Fitter.why_undefined, notes), rhos[defined]
    outcome = Outcome(rhos, NormalError(rhos, np.full(len(rhos), np.nan)), [summary(path, path.hill)])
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
