"""Why a formula that differs from the derived one may still be true as its author meant it."""

from dataclasses import replace
from itertools import islice

import sympy as sp

from ..engine.expansion import Expansion
from ..engine.statistics import Threshold
from ..engine.symbols import Expr, U, fraction, parameters_of
from .comparison import Comparison, number, value_at

_POINTS = 12


def other_reading(law: Expansion, quantity: str, comparison: Comparison, has_domain: bool) -> str | None:
    """Return what the claim would have to state for a refutation to be fair, if anything."""
    model, printed, derived = law.model, comparison.printed, comparison.derived

    def equals(form: Expr) -> bool:
        return replace(comparison, derived=form).is_proved

    if quantity in law.doubts:
        return law.doubts[quantity].reason
    if not has_domain and derived.has(sp.Heaviside):
        gaps = (value_at(printed - derived, point) for point in islice(comparison.points(), _POINTS))
        if any(abs(number(gap) or 0) < 1e-12 for gap in gaps):
            return "the law has several branches, and the claim is one of them. State the domain"
    if quantity not in ("bias", "variance"):
        return None
    logged = parameters_of(sp.Tuple(*derived.atoms(sp.log))) - printed.free_symbols
    if logged and not model.tends and law.expression.has(Threshold, fraction):
        return f"the law depends on log({min(map(str, logged))}). For its limit, state tends and rate"
    is_absolute = law.limit.has(U) and model.rate is None and not model.relative
    if is_absolute and equals(derived * (law.scale / law.limit) ** (1 if quantity == "bias" else 2)):
        return "it is true of the relative error. State relative = true"
    if quantity == "bias" and law.limit.has(U) and model.centre is None and printed == 0:
        return f"the derived bias is about {law.limit}. If the claim is about a true value, state the centre"
    index = law.setting.observed
    if quantity == "bias" and law.setting.is_extended and equals(derived * (index + law.setting.rho) / index):
        return "it is the bias per unit of the rate of log U, which is not the A of a domain with gamma <= 0"
    return None
