"""Laws with known truth, and Monte Carlo studies of estimators."""

from .export import to_latex
from .laws import (
    Autoregressive,
    Bounded,
    Burr,
    Censored,
    Counted,
    Frechet,
    Garch,
    GeneralizedPareto,
    Hall,
    Law,
    LogGamma,
    MaxAutoregressive,
    Pareto,
    Stable,
    Student,
    Truncated,
    as_law,
)
from .papers import Reproduction, reproduce
from .plot import plot_study
from .simulation import load_study, simulate

__all__ = [
    "Autoregressive",
    "Bounded",
    "Burr",
    "Censored",
    "Counted",
    "Frechet",
    "Garch",
    "GeneralizedPareto",
    "Hall",
    "Law",
    "LogGamma",
    "MaxAutoregressive",
    "Pareto",
    "Reproduction",
    "Stable",
    "Student",
    "Truncated",
    "as_law",
    "load_study",
    "plot_study",
    "reproduce",
    "simulate",
    "to_latex",
]
