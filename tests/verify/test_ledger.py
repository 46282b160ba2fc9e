"""The ledger's verdicts, and that its checks can fail."""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from typer.testing import CliRunner

from evtmean import formulas
from evtmean.cli import app
from evtmean.verify import gamma, rho
from evtmean.verify.engine import integrals
from evtmean.verify.judge.checks import with_simulation
from evtmean.verify.judge.claims import Claim
from evtmean.verify.judge.definitions import judge
from evtmean.verify.ledger import CLAIMS
from evtmean.verify.ledger.experiments import of_mean
from evtmean.verify.ledger.novikov import CML_POINT
from evtmean.verify.output import documents


@pytest.fixture(scope="module")
def findings():
    return {name: judge(claim) for name, claim in CLAIMS.items()}


@pytest.mark.parametrize("name", CLAIMS)
def test_verdict_is_the_recorded_one_and_every_check_agrees(findings, name):
    finding = findings[name]
    assert finding.verdict == CLAIMS[name].recorded
    assert {name: check.detail for name, check in finding.checks.items() if not check.agrees} == {}
    assert finding.steps()
    assert finding.verdict != "refuted" or CLAIMS[name].note


def test_errata_page_is_current(findings):
    page = Path(__file__).parents[2] / "docs" / "errata.md"
    assert page.read_text(encoding="utf-8") == documents.as_markdown(list(findings.values())), (
        "Run: evtmean verify --format markdown --output docs/errata.md"
    )


def test_every_entry_has_a_json_and_a_latex_form(findings):
    document = json.loads(json.dumps(documents.as_json(list(findings.values())), allow_nan=False))
    assert sum(document["counts"].values()) == len(CLAIMS)
    latex = documents.as_latex(list(findings.values()))
    assert latex.count("{") == latex.count("}")
    assert latex.count(r"\item") == len(CLAIMS)
    assert latex.replace("é", "e").isascii()


def test_witnesses_are_exact(findings):
    point, printed, derived = findings["rassoul.AB_K"].witness
    assert (point[gamma], point[rho], printed, derived) == (sp.Rational(2, 3), -1, sp.S(27) / 4, sp.S(9) / 4)
    assert findings["novikov.sigma2-alpha-beta"].witness[1:] == (628, sp.Rational(1875, 16))


def claims_that_check(function):
    return [claim for claim in CLAIMS.values() if f"formulas.{function}" in claim.code]


@pytest.mark.parametrize("function", formulas.__all__)
def test_a_planted_error_in_each_formula_is_caught(monkeypatch, function):
    right = getattr(formulas, function)
    monkeypatch.setattr(formulas, function, lambda *arguments: -right(*arguments))
    assert judge(claims_that_check(function)[0]).checks["code"].agrees is False


def test_the_printed_sign_planted_in_the_package_fails_the_command(monkeypatch):
    def printed(gamma, rho, kernel):
        return (
            1 / ((1 - gamma) * (1 - gamma - rho)) + formulas.kernel_index_bias(rho, kernel) / (1 - gamma) ** 2
        )

    assert CliRunner().invoke(app, ["verify", "--only", "AB_K"]).exit_code == 0
    monkeypatch.setattr(formulas, "kernel_mean_bias", printed)
    result = CliRunner().invoke(app, ["verify", "--only", "AB_K"])
    assert result.exit_code == 1
    assert "DIFFERS" in result.stdout


@pytest.mark.parametrize("name", ["rassoul.AC_K", "rassoul.corollary-2.5", "caeiro-gomes.v"])
def test_a_planted_sign_error_in_a_claim_fails_the_command(monkeypatch, name):
    claim = CLAIMS[name]
    terms = max(claim.printed.atoms(sp.Add), key=sp.count_ops)
    wrong = claim.printed.xreplace({terms: terms - 2 * terms.args[0]})
    monkeypatch.setitem(CLAIMS, name, dataclasses.replace(claim, printed=wrong))
    result = CliRunner().invoke(app, ["verify", "--explain", name, "--json"])
    assert result.exit_code == 1
    assert json.loads(result.stdout)["claims"][0]["verdict"] == "refuted"


def test_quadrature_catches_a_planted_error_in_the_algebra(monkeypatch):
    right = integrals._by_rule
    monkeypatch.setattr(
        integrals, "_by_rule", lambda *given: right(*given)._replace(value=2 * right(*given).value)
    )
    s = sp.Symbol("s", positive=True)
    # No other test meets this integrand, so the wrong value that gets cached is harmless.
    finding = judge(Claim(name="planted", printed=sp.S(2) / 38, definition=sp.Integral(s**37, (s, 0, 1))))
    assert finding.verdict == "undecided"
    assert not finding.passed


# A fifth of the ledger's sample, with a larger A, is enough to tell these two variances apart.
SMALLER = of_mean("variance", CML_POINT, {"k": 6000, "n": 30_000, "runs": 200, "a": 0.15}, method="cml")


@pytest.mark.parametrize(
    ("name", "changes"), [("rassoul.AB_K", {}), ("novikov.sigma2-alpha-beta", {"experiment": SMALLER})]
)
def test_simulation_tells_printed_from_derived(findings, name, changes):
    finding = dataclasses.replace(findings[name], claim=dataclasses.replace(CLAIMS[name], **changes))
    check = with_simulation(finding, np.random.default_rng(1)).checks["simulation"]
    assert check.figures["value"] == pytest.approx(check.figures["derived"], rel=0.4)
    assert check.agrees
    assert check.figures["rejects_printed"]
