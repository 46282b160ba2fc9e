"""The standard errors that the papers' limit laws give; NaN where a law does not apply."""

import numpy as np

from .. import formulas
from ..arrays import Reals
from ..tail.censored import CensoredFit
from ..tail.fits import CorrectedFit, ParetoFit, ReducedBiasFit
from ..tail.generalized_pareto import GeneralizedParetoFit
from ..uncertainty import no_asymptotic_interval
from .fitted_tail import FittedTail
from .weights import PowerWeight, QuantileWeight


def asymptotic_error(tail: FittedTail) -> Reals:
    """Return one tail's share of the error."""
    fit, weight = tail.asked, tail.weight
    if isinstance(weight, QuantileWeight):
        error = (
            tail.threshold * tail.integral * np.log(tail.share / weight.beyond) * fit.asymptotic_gamma_error
        )
        return np.where(fit.gamma > 0, error, np.nan) if isinstance(fit, GeneralizedParetoFit) else error
    if not isinstance(weight, PowerWeight) or not (
        weight.is_flat or (weight.upper and not isinstance(fit, CensoredFit))
    ):
        raise no_asymptotic_interval("this measure and method, for which the papers give no limit law")
    # The variance is that of the tail alone only when the body's is of smaller order.
    order = weight.gamma_limit
    applies = (fit.gamma > max(order - 0.5, 0)) & (fit.heaviest < order) & np.logical_not(tail.broke_down)
    gamma = np.where(applies, fit.gamma, order - min(order, 0.5) / 2)
    variance = _mean_variance(fit, gamma) if weight.is_flat else _power_variance(tail, weight, gamma)
    return np.where(applies, tail.share**order * tail.threshold * np.sqrt(variance / fit.k), np.nan)


def _power_variance(tail: FittedTail, weight: PowerWeight, gamma: Reals) -> Reals:
    """The law for Hill's fit, with the part that is due to Hill's index exchanged for this fit's."""
    fit, r = tail.asked, weight.r
    slope = weight.upper * r / (r - gamma) ** 2
    if isinstance(fit, ReducedBiasFit | GeneralizedParetoFit):
        own = tail.integral_error / tail.share**r
    else:
        own = slope * fit.asymptotic_gamma_error
    return (
        (2 * weight.upper) ** 2 * formulas.deviation_variance(r, gamma)
        - (slope * gamma) ** 2
        + fit.k * own**2
    )


def _mean_variance(fit: ParetoFit, gamma: Reals) -> Reals:
    alpha = 1 / gamma
    if isinstance(fit, ReducedBiasFit):
        return formulas.reduced_bias_mean_variance(gamma, fit.rho, fit.kernel)
    peng = formulas.peng_variance(alpha)
    if isinstance(fit, CorrectedFit):
        return peng
    if isinstance(fit, CensoredFit):
        inflation = formulas.cml_mean_variance(alpha, alpha * fit.ratio) / peng
        # (14) is not exactly the threshold at s = 1; the paper scales by its leading term.
        return peng * inflation ** (fit.inflation_order / 2) * (1 - fit.weight) ** (2 * gamma)
    if isinstance(fit, GeneralizedParetoFit):
        return formulas.gpd_mean_variance(gamma)
    return peng + (fit.k * fit.asymptotic_gamma_error**2 - gamma**2) / (1 - gamma) ** 4
