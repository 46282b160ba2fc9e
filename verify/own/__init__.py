"""A user's formula as a full method: its law at the fitted values, its best k, and its rivals."""

from .comparison import Winners, efficiency, optimal_k, winners
from .method import Estimator, estimator

__all__ = ["Estimator", "Winners", "efficiency", "estimator", "optimal_k", "winners"]
