"""Plots of data and of results. Each draws on ``ax``, or on a new figure, and returns the axes."""

from .along_k import mean, paths, rho, tail_index
from .estimates import intervals
from .tails import fitted_tail, mean_excess, pareto_quantiles, return_levels

__all__ = [
    "fitted_tail",
    "intervals",
    "mean",
    "mean_excess",
    "pareto_quantiles",
    "paths",
    "return_levels",
    "rho",
    "tail_index",
]
