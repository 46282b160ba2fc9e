"""Oracles for the true values of the laws in `evtmean.studies`. They do not use the data."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import evtmean as em

from .oracle import Oracle

_law = partial(Oracle, data="none", evidence="R package")
_LEVELS = [0.01, 0.5, 0.99, 0.9999]
_P = f"c({', '.join(map(str, _LEVELS))})"


def _true(name: str, parameters: tuple[float, ...], measure: str, *arguments: Any) -> Any:
    """Look the law up only when asked, so that importing this module stays light."""
    return lambda: getattr(getattr(em.studies, name)(*parameters), measure)(*arguments)


def _in_actuar(
    name: str, parameters: tuple[float, ...], family: str, shape: str, convention: str
) -> Iterator[Oracle]:
    label = f"{name}({', '.join(map(str, parameters))})"
    true, oracle = partial(_true, name, parameters), partial(_law, convention=convention)
    yield oracle(f"{label} quantiles", f"actuar::q{family}({_P}, {shape})", true("quantile", _LEVELS))
    yield oracle(f"{label} mean", f"actuar::m{family}(1, {shape})", true("mean"))
    yield oracle(
        f"{label} layer", f"diff(actuar::lev{family}(c(5, 25), {shape}))", true("layer_premium", 5, 20)
    )
    yield oracle(
        f"{label} shortfall",
        f"q <- actuar::q{family}(0.9, {shape}); "
        f"q + (actuar::m{family}(1, {shape}) - actuar::lev{family}(q, {shape})) / 0.1",
        true("expected_shortfall", 0.9),
        convention=f"{convention} The shortfall follows from the limited mean at the quantile.",
    )


LAW_ORACLES = (
    _law(
        "Frechet(0.6) quantiles",
        f"evd::qfrechet({_P}, shape = 1 / 0.6)",
        _true("Frechet", (0.6,), "quantile", _LEVELS),
        convention="shape = 1/gamma.",
    ),
    _law(
        "GeneralizedPareto(0.6) quantiles",
        f"evd::qgpd({_P}, shape = 0.6)",
        _true("GeneralizedPareto", (0.6,), "quantile", _LEVELS),
        convention="shape = gamma.",
    ),
    *_in_actuar("Pareto", (0.6,), "pareto1", "1 / 0.6, 1", "shape = 1/gamma."),
    *_in_actuar("Frechet", (0.6,), "invweibull", "1 / 0.6", "shape = 1/gamma."),
    *_in_actuar("Burr", (0.6, -0.5), "burr", "2, 0.5 / 0.6", "shape1 = -1/rho and shape2 = -rho/gamma."),
    *_in_actuar("LogGamma", (0.6, 2), "lgamma", "2, 1 / 0.6", "ratelog = 1/gamma."),
    _law(
        "Burr(0.6, -0.5) hazard premium",
        "actuar::mburr(1, 2 * 0.8, 0.5 / 0.6)",
        _true("Burr", (0.6, -0.5), "hazard_premium", 0.8),
        convention="A Burr survival function to the power r is Burr's again, with shape1 times r.",
    ),
    _law(
        "Stable(1.5, 0.5) quantiles",
        "stabledist::qstable(c(0.1, 0.25, 0.75, 0.9), 1.5, 0.5, pm = 1, tol = 1e-10, integ.tol = 1e-10)",
        _true("Stable", (1.5, 0.5), "quantile", [0.1, 0.25, 0.75, 0.9]),
        tolerance=1e-4,
        convention="pm = 1. In the body only: the package's probabilities are off by about 5e-7.",
    ),
)
