"""What a study estimates: its true value under a law, and the package's methods for it."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..errors import InputError
from ..measures.approach import EMPIRICAL
from ..measures.index import INDEX_METHODS, tail_index
from ..measures.levels import exceedance_probability, layer_premium
from ..measures.mean import mean
from ..measures.quantile import quantile
from ..measures.risk import expected_shortfall, hazard_premium, two_sided_deviation
from ..options import one_of, real_number
from ..tail.methods import FIT_NAMES
from ..tail.product_limit import PRODUCT_LIMITS
from .laws import Law

_METHODS = ("auto", *FIT_NAMES, *EMPIRICAL)
# For each measure: its estimator, the methods, and the names of its parameters.
MEASURES: dict[str, tuple[Callable[..., Any], Sequence[str], tuple[str, ...]]] = {
    "mean": (mean, _METHODS, ()),
    "tail-index": (tail_index, (*INDEX_METHODS, *PRODUCT_LIMITS), ()),
    "quantile": (quantile, _METHODS, ("p",)),
    "expected-shortfall": (expected_shortfall, _METHODS, ("p",)),
    "hazard-premium": (hazard_premium, _METHODS, ("r",)),
    "two-sided-deviation": (two_sided_deviation, _METHODS, ("r",)),
    "layer-premium": (layer_premium, _METHODS, ("attachment", "limit")),
    "exceedance-probability": (exceedance_probability, _METHODS, ("level",)),
}
_RANGES = {"p": (0, 1), "r": (0, 1), "limit": (0, math.inf)}


@dataclass(frozen=True)
class Target:
    """``name`` and ``estimator`` are None for a quantity that the user defines by a function of the law."""

    label: str
    truth: Callable[[Law], float]
    name: str | None = None
    estimator: functools.partial[Any] | None = None
    methods: Sequence[str] = ()
    parameters: dict[str, float] = field(default_factory=dict)


def make_target(measure: Any, **parameters: float | None) -> Target:
    given = {name: value for name, value in parameters.items() if value is not None}
    if callable(measure) and measure not in [function for function, _, _ in MEASURES.values()]:
        _check_parameters("a function", given, ())
        return Target(getattr(measure, "__name__", "custom").strip("<>"), measure)
    # em.mean stands for "mean", and underscores for hyphens.
    spelled = getattr(measure, "__name__", measure)
    name = one_of(spelled.replace("_", "-") if isinstance(spelled, str) else spelled, "measure", MEASURES)
    estimator, methods, needed = MEASURES[name]
    _check_parameters(repr(name), given, needed)
    values = {
        key: real_number(given[key], key, *_RANGES.get(key, ()), closed="high" * (key in _RANGES))
        for key in needed
    }

    def truth(law: Law) -> float:
        return law.gamma if name == "tail-index" else float(getattr(law, estimator.__name__)(**values))

    settings = ", ".join(f"{key}={value:.12g}" for key, value in values.items())
    label = f"{name}({settings})" if settings else name
    return Target(label, truth, name, functools.partial(estimator, **values), methods, values)


def may_be_infinite(label: str) -> bool:
    """Whether the measure with this label diverges under a tail that is heavy enough."""
    integrals = ("mean", "expected-shortfall", "hazard-premium", "two-sided-deviation")
    return label.startswith(integrals) or label.endswith("limit=inf)")


def _check_parameters(measure: str, given: dict[str, float], needed: Sequence[str]) -> None:
    if missing := [name for name in needed if name not in given]:
        raise InputError(f"The measure {measure} needs {' and '.join(missing)}.")
    if idle := given.keys() - set(needed):
        raise InputError(f"{min(idle)} has no meaning when the measure is {measure}. Leave it out.")
