"""The mean."""

from typing import Any

from ..kernels import KernelOption
from ..results import Estimate, Path
from ..tail.methods import Method
from .estimation import Measure, estimate_measure, measure_path
from .weights import MEAN

MEAN_MEASURE = Measure(
    "mean",
    MEAN,
    {
        "peng": "hill",
        "kernel": "kernel",
        "kernel-reduced": "kernel-reduced",
        "least-squares": "least-squares",
        "cml": "cml",
        "sample": None,
    },
)


def mean(
    x: Any,
    *,
    method: Method = "auto",
    k: Any = None,
    kernel: KernelOption | None = None,
    rho: float | str | None = None,
    tail: str = "auto",
    axis: int | None = None,
    nan_policy: str = "raise",
    threshold: Any = None,
    by: Any = None,
    **options: Any,
) -> Estimate:
    """Estimate the mean of heavy-tailed data, with an interval that does not need a finite variance.

    Parameters
    ----------
    x : array_like or Data
        Independent values of one law; with ``axis``, many samples. Zeros count as data.
    method : str, formula or callable
        - "auto": this package's default. It averages over shapes of the tail, and needs no k.
        - "peng": the empirical body, plus a Pareto tail with Hill's index.
        - "kernel": the same with a kernel estimator of the index (Rassoul's (9)).
        - "kernel-reduced": that, less its bias as least squares estimates it.
        - "least-squares": "kernel-reduced" with the kernel K_rho.
        - "cml": the tail fitted by censored maximum likelihood (Novikov's (17)); see `censored_ml`.
        - "sample": the sample mean with the normal interval, for comparison. "empirical" is the same.
        - Any other fit of `tail_index`, such as "gpd" (Johansson's mean) or "epd".
        - A formula from `evtmean.verify.estimator`, or a function ``f(x, k)``. One that estimates gamma gives
          a Pareto tail; one for the mean itself is used as it is.
    k : int, str or pair, optional
        The number of values in a tail, or a rule of `choose_k` (default "amse"); a pair is (left, right).
        For "auto" it is the number of values that the model may look at.
    kernel : str or callable, optional
        As in `tail_index`.
    rho : float or "estimate", optional
        The second-order parameter: by default -1, or for "cml" estimated by the likelihood.
    tail : {"auto", "right", "left", "both"}
        The tails to fit. "auto" fits both for signed data; the named methods leave out the rarer sign if it
        has fewer than 20 values, or no more than k.
    axis : int, optional
        The axis along which each sample lies.
    nan_policy : {"raise", "omit", "propagate"}
        What to do about missing values.
    threshold : float or pair, optional
        In place of k: the tail is what lies strictly beyond this value.
    by : array_like, optional
        A label for each value. The result then has an entry for each group, in the order of the labels. A
        group that gives no estimate, being too small or constant, has NaN and a note.
    **options
        Further options of the fit, as in `tail_index`: ``theta``, ``alpha``, ``order`` and ``trim``.

    Returns
    -------
    Estimate
        Infinite, with a warning, when the fitted gamma is 1 or more. For "auto",
        ``details["probability_infinite"]`` is the strength of the evidence for that.

    References
    ----------
    Rassoul, "Kernel-type estimator of the mean for a heavy tailed distribution".
    Novikov, "On the estimation of the expectation of a heavy-tail distribution".

    Examples
    --------
    >>> import evtmean as em
    >>> round(em.mean(em.datasets.danish(), method="peng", k=200).estimate, 6)
    3.873517
    """
    options.update(kernel=kernel, rho=rho, threshold=threshold, by=by)
    return estimate_measure(
        MEAN_MEASURE, x, method=method, k=k, tail=tail, axis=axis, nan_policy=nan_policy, **options
    )


def mean_path(
    x: Any,
    *,
    method: Method = "peng",
    k: Any = None,
    kernel: KernelOption | None = None,
    rho: float | str | None = None,
    tail: str = "auto",
    nan_policy: str = "raise",
    threshold: Any = None,
    **options: Any,
) -> Path:
    """Return `mean` along k, for any method but "auto" and "sample". ``k`` is as in `tail_index_path`."""
    options.update(kernel=kernel, rho=rho, threshold=threshold)
    return measure_path(MEAN_MEASURE, x, method=method, k=k, tail=tail, nan_policy=nan_policy, **options)
