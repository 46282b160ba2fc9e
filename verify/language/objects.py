"""The arguments of `check` and `asymptotics`, each text or SymPy. A name means one thing in all of them."""

import warnings
from collections.abc import Mapping
from typing import Any

import sympy as sp

from evtmean.errors import EvtmeanWarning, InputError

from ..engine.domain import flattened
from ..engine.model import Model
from ..engine.statistics import BodySum, WeightedBody, outermost, true_premium
from ..engine.symbols import Builtin, Expr, exact, mu, parameters_of, real_gamma, real_rho
from .notation import spelled
from .parser import as_estimator, parse, parse_conditions
from .statement import MODEL_KEYS, QUANTITIES, Reading, Statement, model_of
from .vocabulary import CONSTANTS, checked_estimator

UNSIGNED = {"gamma": real_gamma, "rho": real_rho}


def truths_of(estimator: Expr) -> dict[str, Expr]:
    """Let mu_r be the premium of the estimator's one body sum, whatever its order is called."""
    orders = {each.args[0] for each in estimator.atoms(BodySum)}
    return {"mu_r": true_premium(*orders)} if len(orders) == 1 else {}


def warn_of_lost_bounds(domain: Any) -> None:
    if any(each is sp.true for each in (domain if isinstance(domain, list | tuple) else [domain])):
        message = (
            "SymPy has reduced an inequality of the domain to True, since it takes gamma > 0 and rho < 0. "
            'Only those signs are covered. For others, give the domain as text, such as "gamma > -1".'
        )
        warnings.warn(message, EvtmeanWarning, stacklevel=3)


class Reader:
    def __init__(self, estimator: Any, others: list[Any]) -> None:
        self.readings: list[Reading] = []
        given = [each for each in (estimator, *others) if isinstance(each, sp.Basic)]
        own = parameters_of(exact(estimator)) if isinstance(estimator, sp.Basic) else set()
        self.names = {spelled(each.name): each for each in own} | UNSIGNED
        # Any other symbol is a parameter too, unless its name is built in.
        for each in sorted(parameters_of(sp.Tuple(*given)), key=str):
            if (name := spelled(each.name)) not in CONSTANTS and not name.startswith("mu_"):
                self.names.setdefault(name, each)
        self.estimator = (
            checked_estimator(self.formula(estimator, "estimator"))
            if isinstance(estimator, str)
            else as_estimator(estimator)
        )
        if self.estimator.has(BodySum, WeightedBody) and "mu" in self.names:
            if any(each.has(self.names["mu"]) for each in outermost(self.estimator)):
                raise InputError("With a body sum, mu is the true mean. Give the parameter another name.")
            self.estimator = self.estimator.xreplace({self.names.pop("mu"): mu})
        self.names = truths_of(self.estimator) | self.names

    def formula(self, form: Any, key: str, bound: Mapping[str, Expr] | None = None) -> Expr:
        names = self.names | dict(bound or {})
        if isinstance(form, str):
            self.readings.append((key, form, read := parse(form, names)))
            return read
        form = exact(form, key)
        free = (each for each in form.free_symbols if not isinstance(each, sp.Dummy | Builtin))
        return form.xreplace({each: self._meaning(each, names) for each in free})

    def _meaning(self, symbol: Expr, names: Mapping[str, Expr]) -> Expr:
        name = spelled(symbol.name)
        if name not in names and name.startswith("mu_") and self.estimator.has(BodySum):
            return parse(name, names)
        return symbol if name in UNSIGNED else names.get(name, CONSTANTS.get(name, symbol))

    def domain(self, domain: Any) -> list[Expr] | None:
        if isinstance(domain, str):
            conditions = parse_conditions(domain, self.names)
            self.readings.append(("domain", domain, sp.And(*conditions, evaluate=False)))
            return conditions
        return (
            None
            if domain is None
            else [
                each.func(
                    *(side if side.is_infinite else self.formula(side, "domain") for side in each.args),
                    evaluate=False,
                )
                for each in flattened(domain)
            ]
        )

    def model(self, given: Mapping[str, Any], allowed: tuple[str, ...] = ()) -> Model:
        if unknown := sorted(set(given) - {*allowed, *MODEL_KEYS}):
            raise InputError(
                f"{unknown[0]} cannot be claimed. Choose from: {', '.join(allowed + MODEL_KEYS)}."
            )
        return model_of(given, self.formula)


def statement_of(estimator: Any, domain: Any, given: Mapping[str, Any]) -> Statement:
    reader = Reader(estimator, list(given.values()))
    model = reader.model(given, QUANTITIES)
    claimed = {key: reader.formula(form, key) for key, form in given.items() if key in QUANTITIES}
    conditions = reader.domain(domain)
    return Statement("", reader.estimator, claimed, conditions, model=model, readings=tuple(reader.readings))
