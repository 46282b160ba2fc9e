"""The package's named estimators of gamma as formulas, so that a new one can be compared with them."""

import sympy as sp

from ..engine.statistics import (
    log_moment,
    maximum_likelihood,
    order_statistic,
    power_moment,
    spacings,
    threshold,
)
from ..engine.symbols import BIWEIGHT, Expr, gamma, rho, u, y

HILL = log_moment(1)
_shape, _scale = sp.symbols("xi sigma", real=True)
GPD_SHAPE, GPD_SCALE = maximum_likelihood(
    (1 + _shape * (y - 1) / _scale) ** (-1 / _shape - 1) / _scale, {_shape: gamma, _scale: gamma}
)
EPD_DELTA = HILL * (1 - 2 * rho) * (1 - rho) ** 3 / rho**4 * (power_moment(rho / HILL) - 1 / (1 - rho))


def mean_of_order(p: Expr) -> Expr:
    return (1 - 1 / power_moment(p)) / p


def moment_correction(first: Expr, second: Expr) -> Expr:
    """The part of Dekkers, Einmahl and de Haan's estimator that is added to Hill's."""
    return 1 - 1 / (2 * (1 - first**2 / second))


_quarter, _half = (order_statistic(sp.Rational(1, parts)) for parts in (4, 2))

# Each at its default options, and with the true rho where it takes one.
STANDARD = {
    "hill": HILL,
    "kernel": spacings(BIWEIGHT),
    "least-squares": spacings((1 - rho) / rho**2 * (1 - rho - (1 - 2 * rho) * u**-rho)),
    "moment": HILL + moment_correction(HILL, log_moment(2)),
    "gpd": GPD_SHAPE,
    "epd": HILL - EPD_DELTA * rho / (1 - rho),
    "mean-of-order-p": mean_of_order(sp.Rational(1, 2)),
    "trimmed-hill": HILL,  # leaving out a fixed number of values does not change the limit law
    "pickands": sp.log((_quarter - _half) / (_half - threshold)) / sp.log(2),
}
