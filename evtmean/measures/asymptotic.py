"""The standard errors that the papers' limit laws give; NaN where a law does not apply."""

import numpy as np

from .. import formulas
from ..arrays import Reals
from ..tail.censored import CensoredFit
from ..tail.fits import CorrectedFit, ReducedBiasFit
from ..tail.generalized_pareto import GeneralizedParetoFit
from .fitted_tail import FittedTail
from .weights import PowerWeight, QuantileWeight


def asymptotic_error(tail: FittedTail) -> Reals | None:
    """Return one tail's share of the error, or None if no paper has a law for this fit and weight."""
    fit, weight = tail.fit, tail.weight
    if isinstance(weight, QuantileWeight):
        return (
            tail.threshold * tail.integral * np.log(tail.share / weight.beyond) * fit.asymptotic_gamma_error
        )
    if not isinstance(weight, PowerWeight):
        return None
    # The variance is that of the tail alone only when the body's is of smaller order.
    order = weight.gamma_limit
    applies = (fit.gamma > max(order - 0.5, 0)) & (fit.heaviest < order) & np.logical_not(tail.broke_down)
    gamma = np.where(applies, fit.gamma, order - min(order, 0.5) / 2)
    if weight.is_flat:
        variance = _mean_variance(tail, gamma)
    elif weight.upper and not isinstance(fit, CensoredFit):
        variance = (2 * weight.upper) ** 2 * formulas.deviation_variance(order, gamma)
    else:
        return None
    return np.where(applies, tail.share**order * tail.threshold * np.sqrt(variance / tail.k), np.nan)


def _mean_variance(tail: FittedTail, gamma: Reals) -> Reals:
    fit, alpha = tail.fit, 1 / gamma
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
    return peng + (tail.k * fit.asymptotic_gamma_error**2 - gamma**2) / (1 - gamma) ** 4
