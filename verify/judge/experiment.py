"""Where, and with which kernel and copula, a user's claim is simulated."""

from dataclasses import replace
from itertools import islice

import numpy as np
import sympy as sp

from ..engine.domain import Domain
from ..engine.expansion import Expansion, expand
from ..engine.statistics import Implicit
from ..engine.symbols import BIWEIGHT, K, Point, R, fraction, parameters_of, s, t
from .claims import Experiment, Simulated
from .comparison import concrete, value_at
from .simulation import check_law

# Where a simulation is run: its unspecified functions, its k/n, and the size of a sequence that grows.
_SIMULATED = {K: BIWEIGHT, R(s, t): sp.Min(s, t) / 2}
_FRACTION, _LARGE = sp.Rational(1, 50), sp.Integer(20)


def experiment_on(law: Expansion, quantity: str, at: Point) -> Experiment | None:
    """Return a simulation of the bias or the variance, at the point ``at`` or else at a usual one."""
    if quantity not in ("bias", "variance") or sp.nan in (law.bias, law.variance):
        return None
    setting, model = law.setting, law.model
    inputs = sp.Tuple(law.expression, model.formulas)
    functions = {call: each for call, each in _SIMULATED.items() if inputs.has(call.func)}
    usual = {
        setting.gamma: sp.S.Half if setting.is_heavy else -sp.Rational(1, 4),
        setting.rho: sp.S.NegativeOne,
    }
    forms = sp.Tuple(law.bias, law.variance).xreplace({fraction: _FRACTION})
    usable = islice(Domain.of(law.domain).points(setting.symbols_with(inputs), usual | at), 10)
    points = (
        p for p in usable if not law.expression.xreplace(setting.values).xreplace(p).has(sp.nan, sp.zoo)
    )
    point = next((p for p in points if not value_at(forms, p | functions).has(sp.nan, sp.zoo)), None)
    if point is None:
        return None
    for each, end in model.tends:
        gap = each.xreplace({fraction: _FRACTION}) - (1 / _LARGE if end == 0 else _LARGE)
        if free := sorted(parameters_of(each), key=str):
            point[free[-1]] = sp.solve(gap, free[-1])[0].xreplace(point)

    def run(rng: np.random.Generator) -> Simulated:
        own = law
        if functions:
            copula = model.tail_copula and concrete(model.tail_copula, functions)
            particular = replace(setting, model=replace(model, tail_copula=copula))
            own = expand(concrete(law.expression, functions), law.domain, particular)
        numbers = {"gamma": setting.gamma.xreplace(point), "rho": setting.rho.xreplace(point)}
        parameters = {symbol.name: value for symbol, value in point.items()} | numbers
        runs = 300 if law.expression.has(Implicit) else 1000
        found = check_law(
            own,
            k=2000,
            n=None,
            runs=runs,
            rng=rng,
            parameters=parameters,
            quantities=(quantity,),
            progress=False,
        )
        return Simulated(found.settled(quantity), found.derived[quantity])

    return Experiment(point | functions, run)
