"""The kernel estimator of the tail index of right-truncated data."""

from typing import Any

import numpy as np

from .. import formulas
from ..arrays import Counts, Floats, Reals
from ..batch import Outcome, as_estimate, as_path
from ..errors import InputError
from ..kernels import Kernel, KernelOption, PowerKernel, get_kernel
from ..notes import Notes
from ..options import one_of
from ..results import Estimate, Path
from .checks import check_tail
from .fits import ParetoFit
from .outcome import index_outcome
from .product_limit import PRODUCT_LIMITS, Pairs
from .selection import KOption, k_option, path_ks, select_tail
from .statistics import Tail, TailPath

_WEIGHTS = ("jump", "midpoint")
_QUANTITY = "truncated tail index"


def truncated_tail_index(
    x: Any,
    y: Any,
    *,
    k: KOption = None,
    kernel: KernelOption = "uniform",
    product_limit: str = "lynden-bell",
    weights: str = "jump",
    nan_policy: str = "raise",
) -> Estimate:
    """Estimate the index gamma1 of x, when a pair (x, y) is observed only if x <= y.

    Parameters
    ----------
    x, y : array_like
        The values and their truncation limits. An infinite y means no truncation.
    k : int or str, optional
        The number of x beyond the threshold, or a rule of `choose_k`, which is applied to the observed x.
        The default is "cheng-peng", whose small k favours the interval's coverage over its width.
    kernel : str or callable
        As in `tail_index`.
    product_limit : {"lynden-bell", "woodroofe"}
        With no truncation, Lynden-Bell's and the uniform kernel give Hill's estimator exactly.
    weights : {"jump", "midpoint"}
        "jump" is the paper's integral, with g_K at the estimated survival of each value. "midpoint" weights
        each log spacing by K in the middle of its step, and rescales so that the weights sum to 1.
    nan_policy : {"raise", "omit"}

    Returns
    -------
    Estimate
        ``details["gamma2"]`` is Hill's estimate of the index of y at the same k. The standard error comes
        from this package's own limit law, and is infinite, with a warning, when gamma1 >= gamma2.

    References
    ----------
    Benchaira, Meraghni and Necir, "Kernel estimation of the tail index of a right-truncated Pareto-type
    distribution".
    """
    notes = Notes()
    chosen, pairs = k_option(k, default="cheng-peng"), Pairs.of(x, y, nan_policy, notes)
    with np.errstate(all="ignore"):
        tail = select_tail(pairs.x, "right", chosen, notes)
        outcome = _estimate(pairs, tail, get_kernel(kernel), product_limit, weights, notes)
    return as_estimate(outcome, pairs.x.n, _QUANTITY, product_limit, notes)


def truncated_tail_index_path(
    x: Any,
    y: Any,
    *,
    k: Any = None,
    kernel: KernelOption = "uniform",
    product_limit: str = "lynden-bell",
    weights: str = "jump",
    nan_policy: str = "raise",
) -> Path:
    """Return `truncated_tail_index` along k. By default Lynden-Bell's stops where a risk set collapses."""
    notes = Notes(along_path=True)
    pairs, chosen_kernel = Pairs.of(x, y, nan_policy, notes), get_kernel(kernel)
    ks = path_ks(k, pairs.x, ["right"], 1, every_k=isinstance(chosen_kernel, PowerKernel))
    collapse = pairs.first_collapse()
    if k is None and product_limit == "lynden-bell" and collapse and ks[0] < collapse <= ks[-1]:
        notes.tell("collapse", f"{pairs.collapse_message(collapse)} The path stops there.")
        ks = ks[ks < collapse]
    with np.errstate(all="ignore"):
        tail = TailPath(pairs.x, "right", ks)
        check_tail(tail, notes)
        outcome = _estimate(pairs, tail, chosen_kernel, product_limit, weights, notes)
    return as_path(outcome, pairs.x.n, _QUANTITY, product_limit, notes)


def _estimate(
    pairs: Pairs, tail: Tail, kernel: Kernel, product_limit: str, weights: str, notes: Notes
) -> Outcome:
    one_of(product_limit, "product_limit", PRODUCT_LIMITS)
    one_of(weights, "weights", _WEIGHTS)
    last = len(tail.top) - 1
    if (collapse := pairs.first_collapse()) and collapse <= last:
        if product_limit == "lynden-bell":
            smaller = f"Choose k below {collapse}, or use" if collapse > 1 else "Use"
            raise InputError(f"{pairs.collapse_message(collapse)} {smaller} product_limit='woodroofe'.")
        notes.warn(
            "collapse", f"{pairs.collapse_message(collapse)} The estimate is unreliable from that k on."
        )
    survival = -np.expm1(np.concatenate([[0.0], pairs.log_cdf(product_limit)[:last]]))
    gaps = np.log(tail.top[:-1] / tail.top[1:])
    if isinstance(kernel, PowerKernel):
        gamma1 = _by_running_sums(survival, gaps, kernel, weights)[tail.k - 1]
    else:
        gamma1 = np.vectorize(lambda k: _at_one_k(survival[: k + 1], gaps[:k], kernel, weights))(tail.k)[()]
    gamma2 = _index_of_limits(pairs.y, tail.k)

    # Limits so high that no value would have reached one hide nothing, whatever their own index.
    expected_beyond = tail.k * np.maximum(pairs.y[0] / tail.threshold, 1) ** (-1 / gamma1)
    ratio = np.where((gamma1 > 0) & (expected_beyond > 0.05), gamma1 / gamma2, 0.0)
    identified = ratio < 1
    found = f" ({gamma1:.3g} against {gamma2:.3g})" if np.ndim(ratio) == 0 else ""
    notes.warn(
        "heavy-truncation",
        f"gamma1 is not below gamma2{found}: truncation hides too much of the tail for the theory to hold, "
        "so the standard error is infinite.",
        ~identified,
    )
    variance = np.where(
        identified, formulas.truncated_index_variance(np.where(identified, ratio, 0), kernel), np.inf
    )
    scale = np.where(gamma1 > 0, gamma1, tail.hill)
    fit = ParetoFit(gamma=gamma1, k=tail.k, scale=scale, variance_factor=variance, details={"gamma2": gamma2})
    return index_outcome(tail, fit)


def _at_one_k(survival: Floats, gaps: Floats, kernel: Kernel, weights: str) -> float:
    """The definition. ``survival`` is 0, then 1 - F just below each value; ``gaps`` are the log spacings."""
    relative = survival / survival[-1]
    steps = np.diff(relative)
    if weights == "jump":
        return float(np.cumsum(steps * kernel.derived(relative[:-1])) @ gaps)
    middle = kernel(relative[:-1] + steps / 2)
    return float((relative[1:] * middle) @ gaps / (steps @ middle))


def _by_running_sums(survival: Floats, gaps: Floats, kernel: PowerKernel, weights: str) -> Floats:
    """`_at_one_k` at every k: a power of the kernel separates into a factor in i and a factor in k."""
    steps, below = np.diff(survival), survival[1:]
    total, mass = np.zeros_like(gaps), np.zeros_like(gaps)
    for coefficient, power in kernel.terms:
        factor = coefficient / below ** (power + 1)
        if weights == "jump":
            total += factor * (power + 1) * np.cumsum(np.cumsum(steps * survival[:-1] ** power) * gaps)
        else:
            middle = (below - steps / 2) ** power
            total += factor * np.cumsum(below * middle * gaps)
            mass += factor * np.cumsum(steps * middle)
    return total if weights == "jump" else total / mass


def _index_of_limits(limits: Floats, k: Counts) -> Reals:
    """Hill's estimate for y, whose observed tail keeps its index. Infinite limits make it infinite."""
    logs = np.log(limits[::-1][: np.max(k) + 1])
    if np.isinf(logs[0]):
        return np.full(np.shape(k), np.inf)[()]
    return np.asarray(np.cumsum((logs[:-1] - logs[1:]) * np.arange(1, len(logs)))[k - 1] / k)[()]
