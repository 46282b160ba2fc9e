"""Laws with known truth."""

from .base import Law
from .families import Burr, Frechet, GeneralizedPareto, Hall, LogGamma, Pareto, Student
from .frozen import as_law
from .observed import Bounded, Censored, Counted
from .serial import Autoregressive, Garch, MaxAutoregressive
from .stable import Stable
from .truncated import Truncated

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
    "Stable",
    "Student",
    "Truncated",
    "as_law",
]
