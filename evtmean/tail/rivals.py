"""Four standard estimators, against which a new one is usually compared."""

import numpy as np

from .. import formulas
from ..arrays import Floats, Reals
from ..errors import InputError
from ..kernels import least_squares_kernel
from ..notes import Notes
from .fits import ParetoFit, ReducedBiasFit, SignedFit
from .statistics import Tail, TailAtK

# exp overflows a little beyond this.
_LARGEST_EXPONENT = 600


def _power_excess(tail: TailAtK, power: Reals) -> Reals:
    """Return the mean of (X_i / threshold)^power - 1, which keeps its digits for a small power."""
    return np.asarray(tail.mean_over_excesses(lambda logs: np.expm1(np.expand_dims(power, -1) * logs)))


def _running_power_excess(path: Tail, power: float) -> Floats:
    """`_power_excess` along k. Lowering the threshold by one value adds the same amount to each power."""
    logs, ranks = power * np.log(path.rows[1:] / path.rows[0]), path.ranks
    steps = ranks * np.expm1(power * path.row_spacings / ranks)
    if abs(logs[-1]) < _LARGEST_EXPONENT:
        powers = np.exp(logs)
        sums = np.cumsum(steps * powers) / powers
    else:
        sums = np.sign(power) * np.exp(np.logaddexp.accumulate(np.log(np.abs(steps)) + logs) - logs)
    return np.asarray(sums[path.row_of(path.k)] / path.k)


def mean_of_order_fit(tail: Tail, p: float, notes: Notes) -> ParetoFit:
    if p == 0:
        gamma = tail.hill
    else:
        excess = _power_excess(tail, p) if isinstance(tail, TailAtK) else _running_power_excess(tail, p)
        gamma = 1 / (p + p / excess)
    room = 1 - 2 * p * gamma
    notes.warn(
        f"outside-domain-{tail.side}",
        f"The mean of order {p:g} has a limit law only for p gamma < 1/2, and the fit of the {tail.side} "
        "tail lies outside, so the standard error is infinite. Use a smaller order.",
        room <= 0,
    )
    factor = np.where(room > 0, (1 - p * gamma) ** 2 / room, np.inf)
    return ParetoFit(
        gamma=gamma, k=tail.effective_k, scale=gamma, variance_factor=factor, details={"order": p}
    )


def trimmed_hill_fit(tail: Tail, trim: int) -> ParetoFit:
    """The mean of the Z_i beyond the first ``trim``, none of which feels the values that are left out."""
    if np.min(tail.k) <= trim:
        raise InputError(f"trim={trim} leaves none of the k={np.min(tail.k)} values. Choose a larger k.")
    kept = tail.k - trim
    gamma = np.cumsum(tail.row_spacings * (tail.ranks > trim), axis=-1)[..., tail.row_of(tail.k)] / kept
    return ParetoFit(
        gamma=gamma, k=tail.effective_k, scale=gamma, variance_factor=tail.k / kept, details={"trim": trim}
    )


def pickands_fit(tail: Tail) -> SignedFit:
    m = tail.k // 4
    first, second, third = (tail.rows[..., tail.row_of(rank)] for rank in (m, 2 * m, 4 * m))
    gamma = np.log2((first - second) / (second - third))
    gamma, used = np.where(np.isinf(gamma), np.nan, gamma), tail.effective_k * 4 * m / tail.k
    return SignedFit(gamma=gamma, k=used, scale=1 + np.abs(gamma), variance=formulas.pickands_variance)


def extended_pareto_fit(tail: Tail, rho: float) -> ReducedBiasFit:
    """Fit the survival function (y (1 + delta - delta y^tau))^(-1/gamma) by its linearized scores.

    To first order in delta, its quantile curve and its noise are those of least squares with A = rho delta.
    """
    hill = tail.hill
    excesses = [_power_excess(one, rho / one.hill) for one in tail.each()]
    excess = np.array(excesses) if np.ndim(tail.k) else excesses[0]
    delta = hill * (1 - 2 * rho) * (1 - rho) ** 3 / rho**4 * (excess - rho / (1 - rho))
    gamma, kernel = hill - delta * rho / (1 - rho), least_squares_kernel(rho)
    return ReducedBiasFit(
        gamma=gamma,
        k=tail.effective_k,
        scale=hill,
        variance_factor=kernel.square_integral(),
        kernel=kernel,
        kernel_gamma=gamma,
        a=rho * delta,
        rho=rho,
        details={"rho": rho, "delta": delta, "tau": rho / hill},
    )
