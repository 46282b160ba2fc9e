"""The verdicts on a user's claims about one estimator."""

from dataclasses import replace
from typing import Any

import sympy as sp

from evtmean.errors import InputError

from ..engine.cases import cases_of, leaves_gamma_open, unsigned, with_signs
from ..engine.domain import Domain
from ..engine.failures import MisstatedError, NoLawError
from ..engine.model import Setting
from ..language.objects import statement_of, warn_of_lost_bounds
from ..language.printing import text
from ..language.statement import Statement
from .claims import Finding
from .comparison import Outcome, worst
from .in_case import InCase, claim_of, law_or_error


def findings(statement: Statement) -> list[Finding]:
    """Judge each claim in each case of the domain. One case that fails decides."""
    cases = cases_of(statement.domain, statement.model)
    found = _findings(statement, [InCase(statement, case) for case in cases])
    stated = statement.domain
    return [
        replace(each, judged=with_signs(each.domain if stated is None else stated, cases)) for each in found
    ]


def _findings(statement: Statement, parts: list[InCase]) -> list[Finding]:
    if statement.at and not any(part.has_the_point for part in parts):
        raise InputError("The point in at lies outside the domain (gamma > 0 and rho < 0 are understood).")
    parts = [part for part in parts if not part.is_removable] or parts
    failures = [part.law for part in parts if isinstance(part.law, InputError)]
    if len(failures) == len(parts) and not any(isinstance(each, MisstatedError) for each in failures):
        # If the law exists somewhere else, it is the domain that is wrong.
        elsewhere = law_or_error(statement.estimator, Domain(), Setting(statement.model), True)
        if isinstance(elsewhere, InputError) or not any(isinstance(each, NoLawError) for each in failures):
            raise failures[0]
    found = [_combined(parts, [part.finding(quantity) for part in parts]) for quantity in statement.claimed]
    if statement.domain is None:
        return found
    domain = _combined(parts, [part.domain_finding() for part in parts])
    if not parts[0].case.setting.is_extended and leaves_gamma_open(statement.domain):
        domain = replace(
            domain, notes=("gamma > 0 is understood. For more, bound it from below: -inf < gamma",)
        )
    if condition := parts[0].overreach:
        reason = f"the domain goes beyond {text(condition.as_relational())}, where the claim has a meaning"
        return [
            each if each.verdict == "refuted" else replace(each, verdict="undecided", basis=reason)
            for each in (*found, domain)
        ]
    return [*found, domain]


def refused(statement: Statement, error: InputError) -> list[Finding]:
    """Return the claims as undecided, for an estimator whose law could not be derived."""
    basis = str(error).rstrip(".")
    claims = (claim_of(statement, part) for part in statement.parts)
    return [Finding(claim, sp.nan, sp.true, "undecided", basis) for claim in claims]


def _combined(parts: list[InCase], each: list[Finding]) -> Finding:
    outcomes = [Outcome(finding.verdict, finding.basis, finding.witness) for finding in each]
    deciding = worst(outcomes[::-1])
    position = next(number for number, outcome in enumerate(outcomes) if outcome is deciding)
    finding, case = each[position], parts[position].case
    if finding.witness:
        finding = replace(
            finding, witness=finding.witness._replace(point=case.numbers | finding.witness.point)
        )
    if len(each) == 1:
        return finding
    if finding.verdict != "holds":
        return replace(finding, domain=unsigned(finding.domain) & case.signs)
    forms = [(unsigned(own.derived), part.case.signs) for own, part in zip(each, parts, strict=True)]
    is_uniform = all(
        part.case.applied(forms[0][0]) in (own.derived, sp.nan) for own, part in zip(each, parts, strict=True)
    )
    is_domain = not isinstance(finding.derived, sp.Expr)
    derived = finding.claim.printed if is_domain else forms[0][0] if is_uniform else sp.Piecewise(*forms)
    checks = max((own.checks for own in each), key=lambda own: [c.agrees is True for c in own.values()])
    return replace(finding, derived=derived, domain=sp.true, checks=checks)


def check(estimator: Any, *, domain: Any = None, **claimed: Any) -> list[Finding]:
    """Judge claimed forms of an estimator's law.

    Parameters
    ----------
    estimator : SymPy expression or str
        As in `asymptotics`.
    domain : inequality, list of them, or str, optional
        Where the forms are claimed to hold, which is judged too. The default is wherever the law holds.
        Give it as text if it admits gamma <= 0 or rho = 0: SymPy drops ``gamma > -1`` as always true.
    **claimed : SymPy expression or str
        Any of ``limit``, ``bias``, ``variance``, ``a_squared`` and ``a_b``, as in `Law`; and the model, as in
        `asymptotics`.

    Returns
    -------
    list
        For each claim an object with ``verdict`` ("holds", "refuted" or "undecided"), the domain that was
        ``judged``, ``basis``, ``derived`` and ``witness``.

    Examples
    --------
    >>> from evtmean import verify as v
    >>> v.check(v.log_moment(1), bias=1 / (1 + v.rho**2))
    [bias: refuted at rho = -3/4: claimed 16/25, derived 4/7]
    >>> v.check(v.log_moment(1), variance="gamma^2")
    [variance: holds for gamma > 0 and rho < 0]
    """
    warn_of_lost_bounds(domain)
    return findings(statement_of(estimator, domain, claimed))
