"""The mean, and related risk measures, of heavy-tailed data."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import datasets, definitions, formulas
from .comparison.means import compare_means
from .comparison.result import Comparison
from .data.known import Data
from .diagnostics import diagnose
from .errors import EvtmeanWarning, InputError
from .kernels import custom_kernel
from .measures.index import censored_ml, rho_path, tail_index, tail_index_path
from .measures.levels import (
    exceedance_probability,
    exceedance_probability_path,
    layer_premium,
    layer_premium_path,
)
from .measures.mean import mean, mean_path
from .measures.quantile import quantile, quantile_path
from .measures.risk import (
    expected_shortfall,
    expected_shortfall_path,
    hazard_premium,
    hazard_premium_path,
    two_sided_deviation,
    two_sided_deviation_path,
)
from .notes import Note
from .results import ConfidenceInterval, Estimate, Path
from .tail.choice import choose_k
from .tail.product_limit import product_limit
from .tail.second_order import second_order
from .tail.truncation import truncated_tail_index, truncated_tail_index_path

if TYPE_CHECKING:
    from . import plot as plot
    from . import reading as reading
    from . import studies as studies
    from .data.files import Files as Files
    from .studies import simulate as simulate

__version__ = "0.2.0"

__all__ = [
    "Comparison",
    "ConfidenceInterval",
    "Data",
    "Estimate",
    "EvtmeanWarning",
    "InputError",
    "Note",
    "Path",
    "censored_ml",
    "choose_k",
    "compare_means",
    "custom_kernel",
    "datasets",
    "definitions",
    "diagnose",
    "exceedance_probability",
    "exceedance_probability_path",
    "expected_shortfall",
    "expected_shortfall_path",
    "formulas",
    "hazard_premium",
    "hazard_premium_path",
    "layer_premium",
    "layer_premium_path",
    "mean",
    "mean_path",
    "product_limit",
    "quantile",
    "quantile_path",
    "rho_path",
    "second_order",
    "tail_index",
    "tail_index_path",
    "truncated_tail_index",
    "truncated_tail_index_path",
    "two_sided_deviation",
    "two_sided_deviation_path",
]

# These need pandas, Arrow, matplotlib, SymPy or scipy.stats, so they load when first used.
_LAZY_MODULES = ("plot", "r_compat", "reading", "studies", "verify")
_LAZY_NAMES = {"simulate": "studies", "Files": "data.files"}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in _LAZY_MODULES:
            return import_module(f"{__name__}.{name}")
        if name in _LAZY_NAMES:
            return getattr(import_module(f"{__name__}.{_LAZY_NAMES[name]}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
