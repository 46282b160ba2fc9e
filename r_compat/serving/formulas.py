"""`evtmean.verify`, for R. Formulas come as text, and are read through its whitelist."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import sympy as sp

from evtmean import verify as v
from evtmean.errors import InputError
from evtmean.options import real_number, whole_number
from evtmean.verify.judge.simulation import Design, measure
from evtmean.verify.language import printing
from evtmean.verify.language.parser import RESERVED, parse, spelled

from .crossing import Callback

# A name that is neither called, nor the end of a number such as 2L or 1e-4.
_NAME = re.compile(r"(?!(?<=\d)(?:L\b|e[-+]?\d))[A-Za-z]\w*\b(?!\()")
# As in Law.simulate: a statistic of the top k alone needs few other values, and a mean needs k/n small.
_SIZE_OVER_K = {"tail index": 2, "mean": 50}


def notation() -> list[str]:
    return sorted(name for name in RESERVED if name.isascii())


def _parameters(text: str, named: Iterable[str] = ()) -> dict[str, Any]:
    """Any name that the notation does not know is a real parameter."""
    names = (set(_NAME.findall(spelled(text))) - RESERVED) | (set(named) - {"gamma", "rho"})
    return {name: sp.Symbol(name, real=True) for name in names}


def read_formula(text: str, named: Iterable[str] = ()) -> Any:
    return parse(text, _parameters(text, named))


def as_estimator(formula: str, parameters: dict[str, float]) -> Any:
    return v.estimator(read_formula(formula, parameters), **parameters)


def _shown(form: Any) -> str:
    return str(printing.text(form)).replace("**", "^")


def _read(assumed: dict[str, Any]) -> dict[str, Any]:
    """The model's formulas may bring parameters of their own, which the domain and the claims then know."""
    return {
        name: read_formula(value) if isinstance(value, str) and name != "domain" else value
        for name, value in assumed.items()
    }


def asymptotics(estimator: str, assumed: dict[str, Any]) -> dict[str, Any]:
    law = v.asymptotics(read_formula(estimator), **_read(assumed))
    forms = {name: _shown(getattr(law, name)) for name in ("limit", "bias", "variance", "scale")}
    return {
        "forms": forms | {"domain": "" if law.domain is sp.true else _shown(law.domain)},
        "notes": law.notes,
    }


def law_at(estimator: str, assumed: dict[str, Any], points: list[dict[str, float]]) -> dict[str, Any]:
    law = v.asymptotics(read_formula(estimator), **_read(assumed))
    found = [law.at(**point) for point in points]
    return {name: [each[name] for each in found] for name in ("bias", "variance")}


def verify(estimator: str, claimed: dict[str, str], assumed: dict[str, Any]) -> dict[str, Any]:
    findings = v.check(read_formula(estimator), **claimed, **_read(assumed))
    return {
        "claim": [each.claim.name for each in findings],
        "verdict": [each.verdict for each in findings],
        "claimed": [_shown(each.claim.printed) for each in findings],
        "derived": [_shown(each.derived) for each in findings],
        "basis": [each.basis for each in findings],
        "witness": [_witness(each.witness) if each.witness else "" for each in findings],
        "note": [" ".join(each.notes) for each in findings],
    }


def _witness(witness: Any) -> str:
    where = f"at {printing.point_text(witness.point)}: " if witness.point else ""
    return f"{where}{witness.comparison('claimed')}"


def verify_code(
    function: dict[str, Any],
    claimed: dict[str, str],
    at: dict[str, float],
    k: Any,
    replicates: Any,
    seed: Any,
) -> dict[str, Any]:
    """Measure the limit, bias and variance of an R function at one point, beside the claimed ones."""
    if unmeasured := sorted(claimed.keys() - {"limit", "bias", "variance"}):
        raise InputError(f"Simulation cannot measure {unmeasured[0]}. Give the estimator as a formula.")
    code, size = Callback.of(function), whole_number(k, "k", 50)
    quantity = _estimated_by(code)
    design = Design(
        gamma=real_number(at["gamma"], "gamma", 0, 1 if quantity == "mean" else np.inf),
        rho=real_number(at["rho"], "rho", high=0),
        k=size,
        n=_SIZE_OVER_K[quantity] * size,
        runs=whole_number(replicates, "replicates", 100),
    )
    if quantity == "mean" and design.gamma <= 0.5:
        raise InputError("The law of a mean is measured for 1/2 < gamma < 1. Give such a gamma in at.")

    def truth(under: Design) -> float:
        return under.premium(1) if quantity == "mean" else 0.0

    values = {name: _value(text, at | {"mu": truth(design)}) for name, text in claimed.items()}
    measured = measure(
        lambda samples: np.array([code.values(x, k=size)[0] for x in samples]),
        design,
        truth,
        size / design.n if quantity == "mean" else 1.0,
        np.random.default_rng(whole_number(seed, "seed", 0)),
        with_bias="bias" in claimed,
    )
    return {
        "claim": list(values),
        "verdict": ["agrees" if measured[name].supports(values[name]) else "differs" for name in values],
        "claimed": list(values.values()),
        "simulated": [measured[name].value for name in values],
        "standard_error": [measured[name].standard_error for name in values],
        "allowance": [measured[name].allowance for name in values],
    }


def _estimated_by(code: Callback) -> str:
    """An index ignores the unit of the data, and a mean follows it."""
    x = np.linspace(0, 1, 1001)[1:] ** -0.6
    first, doubled = (code.values(unit * x, k=100)[0] for unit in (1, 2))
    for quantity, factor in (("tail index", 1), ("mean", 2)):
        if np.isclose(doubled, factor * first, rtol=1e-3):
            return quantity
    raise InputError(
        f"When the data are doubled, {code.name} goes from {first:.4g} to {doubled:.4g}. An estimator of the "
        "tail index would stay, and one of the mean would double."
    )


def _value(text: str, at: dict[str, float]) -> float:
    form = read_formula(text, at)
    if missing := sorted(symbol.name for symbol in form.free_symbols if symbol.name not in at):
        raise InputError(f"The claim {text!r:.60} needs a value for {', '.join(missing)}. Give it in at.")
    number = form.subs({symbol: at[symbol.name] for symbol in form.free_symbols}).evalf()
    if not number.is_real:
        raise InputError(f"The claim {text!r:.60} is no real number at that point. Give another in at.")
    return float(number)
