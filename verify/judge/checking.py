"""A user's claims about one estimator."""

from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import sympy as sp

from evtmean.errors import InputError

from ..engine.domain import Domain
from ..engine.law import Expansion, expand
from ..engine.statistics import Implicit
from ..engine.symbols import Expr, K, exact, fraction, gamma, rho, u
from ..language.parser import as_estimator, parse, parse_conditions
from ..language.printing import text
from ..language.statement import Statement
from .claims import NUMERIC_ONLY, Claim, Experiment, Finding, Witness, judge, value_at
from .quantities import ASquared, ATimesB, Bias, LimitOf, Variance, law_of
from .simulation import Simulation, check_law

QUANTITIES = {"limit": LimitOf, "bias": Bias, "variance": Variance, "a_squared": ASquared, "a_b": ATimesB}


def findings(statement: Statement) -> list[Finding]:
    stated = Domain.of(statement.domain)
    if next(stated.points(), None) is None:
        raise InputError("The domain seems empty: no point was found in it.")
    if (
        statement.at
        and not statement.at.items() <= next(stated.points(statement.at, statement.at), {}).items()
    ):
        raise InputError("The point in at lies outside the domain (gamma > 0 and rho < 0).")
    try:
        law = law_of(statement.estimator, assumed := stated.as_boolean())
    except InputError:  # if the law exists somewhere else, it is the domain that is wrong
        law = law_of(statement.estimator, assumed := sp.true)
    experiments = _experiments(statement, law)
    found = [
        judge(
            Claim(
                name=statement.named(quantity),
                what=f"{quantity} of {text(statement.estimator)}",
                printed=form,
                definition=QUANTITIES[quantity](statement.estimator),
                domain=assumed,
                at=statement.at,
                tolerance=statement.tolerance,
                experiment=experiments.get(quantity),
            )
        )
        for quantity, form in statement.claimed.items()
    ]
    return found if statement.domain is None else [*found, _on_domain(statement, stated, law)]


def _on_domain(statement: Statement, stated: Domain, law: Expansion) -> Finding:
    """A claim for a domain on which the law does not hold throughout is wrong too."""
    claim = Claim(
        name=statement.named("domain"),
        what="where the law holds",
        printed=stated.as_boolean(),
        definition=law.domain,
    )
    finding = Finding(claim, law.domain, sp.true, "holds", "it implies the law's conditions", steps=law.steps)
    needed = [
        each
        for each in Domain.of(law.domain).conditions
        if each.relation != "!=" and not stated.implies(each)
    ]
    if not needed:
        return finding
    for point in islice(stated.points(law.domain.free_symbols), 300):
        for condition in needed:
            if not condition.holds_at(point):
                witness = Witness(point, sp.true, sp.false)
                return replace(finding, verdict="refuted", basis="exact witness", witness=witness)
    return replace(finding, verdict="undecided", basis=NUMERIC_ONLY)


def _experiments(statement: Statement, law: Expansion) -> dict[str, Experiment]:
    symbols = (statement.estimator.free_symbols | {gamma, rho}) - {fraction}
    kernel = {K: 15 * (1 - u**2) ** 2 / 8} if statement.estimator.has(K) else {}
    forms = sp.Tuple(law.bias, law.variance)
    if forms.free_symbols - symbols:  # they depend on the sample's size or scale
        return {}
    points = Domain.of(law.domain).points(symbols, {gamma: sp.S.Half, rho: sp.S.NegativeOne} | statement.at)
    point = next((p for p in islice(points, 10) if not value_at(forms, p | kernel).has(sp.nan, sp.zoo)), None)
    if point is None:
        return {}

    def simulated(rng: np.random.Generator) -> Simulation:
        concrete = expand(statement.estimator.xreplace(kernel), domain=law.domain) if kernel else law
        parameters = {symbol.name: point[symbol] for symbol in symbols}
        runs = 300 if statement.estimator.has(Implicit) else 1000
        return check_law(concrete, k=2000, n=None, runs=runs, rng=rng, parameters=parameters, progress=False)

    def experiment(quantity: str) -> Experiment:
        return Experiment(point | kernel, lambda rng: simulated(rng).simulated[quantity])

    return {quantity: experiment(quantity) for quantity in ("bias", "variance")}


def check(estimator: Any, *, domain: Any = None, **claimed: Any) -> list[Finding]:
    """Judge claimed forms of an estimator's law.

    Parameters
    ----------
    estimator : SymPy expression or str
        As in `asymptotics`.
    domain : inequality, list of them, or str, optional
        Where the forms are claimed to hold, which is judged too. The default is wherever the law holds.
    **claimed : SymPy expression or str
        Any of ``limit``, ``bias``, ``variance``, ``a_squared`` and ``a_b``, as in `Law`.

    Returns
    -------
    list
        For each claim an object with ``verdict`` ("holds", "refuted" or "undecided"), ``derived`` and
        ``witness``.

    Examples
    --------
    >>> from evtmean import verify as v
    >>> v.check(v.log_moment(1), bias=1 / (1 + v.rho**2), variance="gamma^2")
    [bias: refuted at rho = -3/4: claimed 16/25, derived 4/7, variance: holds]
    """
    estimator = as_estimator(estimator)
    names = {symbol.name: symbol for symbol in estimator.free_symbols}
    if unknown := sorted(set(claimed) - set(QUANTITIES)):
        raise InputError(f"{unknown[0]} cannot be claimed. Choose from: {', '.join(QUANTITIES)}.")

    def read(form: Any, quantity: str) -> Expr:
        form = parse(form, names) if isinstance(form, str) else exact(form, quantity)
        return form.xreplace({symbol: names.get(symbol.name, symbol) for symbol in form.free_symbols})

    if domain is not None:
        domain = (
            parse_conditions(domain, names) if isinstance(domain, str) else [Domain.of(domain).as_boolean()]
        )
    return findings(Statement("", estimator, {q: read(form, q) for q, form in claimed.items()}, domain))
