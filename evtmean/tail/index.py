"""Estimates of the extreme value index gamma, at one k and along k."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Numbers
from ..batch import Outcome, as_path, run_estimator
from ..data.sample import Sample
from ..errors import InputError
from ..notes import Notes
from ..options import one_of, real_number
from ..results import Estimate, Path, TailSummary
from ..uncertainty import Limits, NormalError, normal_limits, skewed_limits
from .checks import check_tail
from .fits import ParetoFit
from .kernels import KernelOption
from .methods import make_fitter
from .second_order import SIDES, signed_rho
from .selection import KOption, k_option, path_ks, select_tail
from .statistics import Tail, TailPath

INDEX_METHODS = ("hill", "kernel", "least-squares", "moment", "corrected-hill", "caeiro-gomes", "cml")


@dataclass(frozen=True)
class IndexUncertainty:
    fit: ParetoFit

    @property
    def standard_error(self) -> Numbers:
        return self.fit.gamma_error

    def limits(self, level: float, method: str) -> Limits:
        fit = self.fit
        if method == "skewed":
            return skewed_limits(fit.gamma, fit.gamma_error, fit.scale, level)
        return normal_limits(
            fit.gamma, fit.gamma_error if method == "normal" else fit.asymptotic_gamma_error, level
        )


def index_outcome(tail: Tail, fit: ParetoFit) -> Outcome:
    return Outcome(fit.gamma, IndexUncertainty(fit), [summary(tail, fit.gamma)], fit.details)


def summary(tail: Tail, gamma: Numbers) -> TailSummary:
    return TailSummary(tail.side, tail.k, tail.threshold if tail.sign > 0 else -tail.threshold, gamma)


def tail_index(
    x: Any,
    *,
    method: str = "hill",
    k: KOption = None,
    kernel: KernelOption | None = None,
    rho: float | str | None = None,
    theta: float | None = None,
    alpha: float | None = None,
    tail: str = "right",
    axis: int | None = None,
    nan_policy: str = "raise",
) -> Estimate:
    """Estimate the extreme value index gamma. Moments of order 1/gamma and above are infinite.

    Parameters
    ----------
    x : array_like
        The sample; with ``axis``, many samples.
    method : str
        - "hill": the mean log excess over the threshold.
        - "kernel": the mean of K(i/(k+1)) Z_i (Csörgő, Deheuvels and Mason).
        - "least-squares": the fit of Z_i = gamma + A (i/(k+1))^-rho; ``details["A"]`` is A(n/k).
        - "moment": Dekkers, Einmahl and de Haan's, for gamma of any sign.
        - "corrected-hill": Hill's, times 1 - beta (n/k)^rho / (1 - rho).
        - "caeiro-gomes": their class in ``theta`` and ``alpha``.
        - "cml": censored maximum likelihood; see `censored_ml`.
    k : int or str, optional
        The number of values beyond the threshold, or a rule of `choose_k` (default "amse").
    kernel : str or callable, optional
        "uniform", "epanechnikov", "biweight" (the default), "triweight", "least-squares" (K_rho), or a
        function on (0, 1); see `custom_kernel`.
    rho : float or "estimate", optional
        The second-order parameter. The default is -1 for least squares and K_rho, otherwise "estimate".
        An estimate of 0 is replaced by -1, with a warning.
    theta, alpha : float, optional
        For "caeiro-gomes". theta defaults to 2, and alpha to the value that removes the bias at rho.
    tail : {"right", "left"}
    axis : int, optional
        The axis along which each sample lies.
    nan_policy : {"raise", "omit", "propagate"}

    Examples
    --------
    >>> import evtmean as em
    >>> round(em.tail_index(em.datasets.danish(), k=200).estimate, 6)
    0.734206
    """
    notes = Notes()
    method, side = one_of(method, "method", INDEX_METHODS), one_of(tail, "tail", SIDES)
    fitter = make_fitter(method, notes, method=method, kernel=kernel, rho=rho, theta=theta, alpha=alpha)
    chosen = k_option(k, fitter.least_k)

    def estimator(sample: Sample, notes: Notes) -> Outcome:
        top = select_tail(sample, side, chosen, notes)
        fit = fitter(top, notes)
        if not np.isfinite(fit.gamma).all():
            raise InputError(
                f"method={method!r} is undefined at k={top.k}: the values beyond the threshold are tied, "
                "as in a capped tail. Choose a larger k."
            )
        notes.tell(
            "bias",
            "At a k that a rule chose for least error, the bias can rival the standard error, and the "
            "interval leaves it out. That of method='least-squares' covers more reliably.",
            method in ("hill", "kernel") and isinstance(chosen, str) and chosen != "cheng-peng",
        )
        return index_outcome(top, fit)

    return run_estimator(
        estimator, x, quantity="tail index", method=method, axis=axis, nan_policy=nan_policy, notes=notes
    )


def tail_index_path(
    x: Any,
    *,
    method: str = "hill",
    k: Any = None,
    kernel: KernelOption | None = None,
    rho: float | str | None = None,
    theta: float | None = None,
    alpha: float | None = None,
    tail: str = "right",
    nan_policy: str = "raise",
) -> Path:
    """Return `tail_index` along k.

    ``k`` is a list of whole numbers. By default it is every k that has a threshold, by running sums. Where
    there are none (censored ML, a kernel given as a function, an alpha that is not whole) it is a grid of
    about 100 values. Values of k at which ties leave the estimator undefined are left out, with a note.
    """
    notes = Notes(along_path=True)
    method, side = one_of(method, "method", INDEX_METHODS), one_of(tail, "tail", SIDES)
    fitter = make_fitter(method, notes, method=method, kernel=kernel, rho=rho, theta=theta, alpha=alpha)
    sample = Sample.of(x, nan_policy, notes)
    with np.errstate(all="ignore"):
        path = TailPath(
            sample, side, path_ks(k, sample, [side], fitter.least_k, every_k=fitter.has_running_sums)
        )
        check_tail(path, notes)
        fit = fitter(path, notes)
        if method in {"moment", "caeiro-gomes"} and not np.isfinite(fit.gamma).all():
            path = _where_defined(path, fit.gamma, notes)
            fit = fitter(path, notes)
    return as_path(index_outcome(path, fit), sample.n, "tail index", method, notes)


def rho_path(
    x: Any, *, tau: float = 0.0, k: Any = None, tail: str = "right", nan_policy: str = "raise"
) -> Path:
    """Return the estimate of rho of `second_order` along k. It has no standard error, so that is NaN."""
    notes = Notes(along_path=True)
    sample, side, tau = Sample.of(x, nan_policy, notes), one_of(tail, "tail", SIDES), real_number(tau, "tau")
    with np.errstate(all="ignore"):
        path = TailPath(sample, side, path_ks(k, sample, [side], 3, every_k=True))
        rhos = signed_rho(path, tau)
        if not np.isfinite(rhos).all():
            path, rhos = _where_defined(path, rhos, notes), rhos[np.isfinite(rhos)]
    outcome = Outcome(
        -np.abs(rhos), NormalError(rhos, np.full(len(rhos), np.nan)), [summary(path, path.hill)]
    )
    return as_path(outcome, sample.n, "rho", "fraga-alves", notes, {"tau": tau})


def _where_defined(path: TailPath, estimates: Numbers, notes: Notes) -> TailPath:
    defined = np.isfinite(estimates)
    if not defined.any():
        raise InputError("The estimator is undefined at every k: the values in the tail are tied.")
    notes.tell("undefined", "Ties leave the estimator undefined, so these are left out.", ~defined)
    return TailPath(path.sample, path.side, path.k[defined])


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
        rho=rho,
        tail=tail,
        nan_policy=one_of(nan_policy, "nan_policy", ["raise", "omit"]),
    )
    fitted = {name: result.details[name] for name in ("alpha", "beta", "c", "d", "status")}
    return CensoredML(**fitted, k=result.k, threshold=result.tails[0].threshold, notes=result.notes)
