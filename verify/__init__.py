"""Derive the asymptotics of tail estimators, and check printed formulas."""

from .data import estimator
from .engine.law import Law, asymptotics, covariance
from .engine.statistics import (
    body_sum,
    log_moment,
    maximum_likelihood,
    power_moment,
    solve,
    spacings,
    tail_mean,
    threshold,
)
from .engine.symbols import K, fraction, gamma, rho, u, y
from .judge.checking import check

__all__ = [
    "K",
    "Law",
    "asymptotics",
    "body_sum",
    "check",
    "covariance",
    "estimator",
    "fraction",
    "gamma",
    "log_moment",
    "maximum_likelihood",
    "power_moment",
    "rho",
    "solve",
    "spacings",
    "tail_mean",
    "threshold",
    "u",
    "y",
]
