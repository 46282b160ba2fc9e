"""The catalogue holds, and its theorems are refuted when they are changed."""

from dataclasses import replace

import pytest
from typer.testing import CliRunner

from evtmean.cli import app
from evtmean.verify.command import CATALOGUE
from evtmean.verify.judge.checking import findings
from evtmean.verify.language.claims_file import read_claims

STATEMENTS = {statement.name: statement for statement in read_claims(CATALOGUE)}


@pytest.mark.parametrize("name", STATEMENTS)
def test_it_holds_and_a_thousandth_more_does_not(name):
    statement = STATEMENTS[name]
    for finding in findings(statement):
        assert (finding.verdict, finding.passed) == ("holds", True), finding
        assert all(check.agrees for check in finding.checks.values())
    quantity = "variance" if "variance" in statement.claimed else "bias"
    wrong = {quantity: statement.claimed[quantity] * 1001 / 1000}
    assert findings(replace(statement, claimed=wrong))[0].verdict == "refuted"


def test_the_command():
    result = CliRunner().invoke(app, ["verify", "--catalogue", "--explain", "weissman.variance"])
    assert result.exit_code == 0
    assert "holds" in result.stdout
