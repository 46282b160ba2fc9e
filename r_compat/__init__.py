"""Cross-checks against R, and passage of results to R. Nothing here starts R until it is needed."""

from .bridge import r_source
from .checking import ORACLES, crosscheck
from .conversion import to_r
from .functions import r_function
from .oracle import NotComparable, Oracle
from .reconciling import crosscheck_call
from .recorded_values import crosscheck_recorded
from .report import Comparison, Crosscheck
from .session import RUnavailableError

__all__ = [
    "ORACLES",
    "Comparison",
    "Crosscheck",
    "NotComparable",
    "Oracle",
    "RUnavailableError",
    "crosscheck",
    "crosscheck_call",
    "crosscheck_recorded",
    "r_function",
    "r_source",
    "to_r",
]
