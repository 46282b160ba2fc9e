"""Every format shows how the formulas were read, and keeps the user's text as text."""

import json

import pytest
import sympy as sp
from typer.testing import CliRunner

from evtmean.cli import app
from evtmean.verify.language.printing import value_texts

CLAIMS = r"""
version = 1
[[claim]]
name = "lehmer"
parameters = ["p"]
estimator = '\frac{M_k^{(p)}}{p M_k^{(p-1)}}'
variance = "2γ²|p|"
"""


@pytest.fixture
def run(tmp_path):
    path = tmp_path / "claims.toml"
    path.write_text(CLAIMS, encoding="utf-8")
    return lambda form: CliRunner().invoke(app, ["verify", str(path), "--format", form]).stdout


@pytest.mark.parametrize(
    ("form", "parts"),
    [
        ("table", ["estimator log_moment(p)/(p*log_moment(p - 1))", "derived γ²Γ(2p−1)/Γ(p)²"]),
        (
            "markdown",
            [
                r"Judged for $\gamma > 0,",
                r"| lehmer | variance | 2γ²\|p\| | $2 \gamma^{2} \left\vert {p}\right\vert $ |",
            ],
        ),
        ("table", ["p > 1/2, γ > 0, ρ < 0"]),
        (
            "latex",
            [r"Judged for $\gamma > 0,", r"\text{estimator:}\quad & \frac{M_k^{(p)}}{p M_k^{(p - 1)}}"],
        ),
    ],
)
def test_readings_and_results(run, form, parts):
    shown = " ".join(run(form).split())
    assert [part for part in parts if part not in shown] == []
    assert form != "latex" or shown.isascii()


def test_readings_in_json(run):
    (claim,) = json.loads(run("json"))["claims"]
    assert {"key": "variance", "text": "2γ²|p|", "read_as": "2*gamma**2*Abs(p)"} in claim["readings"]
    assert claim["judged"] == "gamma > 0 and p > 1/2 and rho < 0"
    assert claim["derived"] == "gamma**2*Gamma(2*p - 1)/Gamma(p)**2"


def test_two_different_values_never_print_alike():
    first, second = value_texts(sp.sqrt(2), sp.sqrt(2) + sp.Rational(1, 10**20))
    assert first != second
    assert first.startswith("1.4142135623730950488")
