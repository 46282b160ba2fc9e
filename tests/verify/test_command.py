"""``evtmean verify`` on users' claims files."""

import json
import re
from pathlib import Path

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import evtmean as em
from evtmean import verify as v
from evtmean.cli import app
from evtmean.verify.judge import checking
from evtmean.verify.language.claims_file import read_claims

# A time limit can expire inside a garbage collector's callback, where Python only warns. It then fires again.
pytestmark = pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")

# Every key of format 1. This text must give these verdicts in every later release.
FORMAT_1 = """
version = 1
parameters = ["q"]
define = { H = "log_moment(1)" }

[[claim]]
name = "order-q"
estimator = "(1 - 1/power_moment(q))/q"
limit = "gamma"
bias = "share/(share - rho)"
variance = "gamma^2 * share^2 / (1 - 2*q*gamma)"
domain = "q < 0"
define = { share = "1 - q*gamma" }
at = { gamma = 0.5, q = -1 }

[[claim]]
name = "hill"
estimator = "H"
a_squared = 0
a_b = "1/(1 - 2*rho)"

[[claim]]
name = "rounded"
estimator = "spacings(15/8 * (1 - u^2)^2)"
variance = "1.4286 * gamma^2"
tolerance = 1e-4

[[claim]]
name = "root"
unknowns = { g = "gamma" }
equations = ["power_moment(-1/g) - 1/2"]
estimator = "g"
variance = "4/3 * gamma^2"

[[claim]]
name = "likelihood"
unknowns = { a = "1/gamma" }
density = "a * y^(-a - 1)"
estimator = "a"
variance = "1/gamma^2"
"""
HILL = 'version = 1\n[[claim]]\nname = "hill"\nestimator = "log_moment(1)"\n'


@pytest.fixture
def run(tmp_path):
    def invoke(content, *options):
        path = tmp_path / "claims.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return CliRunner().invoke(app, ["verify", str(path), *options])

    return invoke


def verdicts(result):
    return {claim["name"]: claim["verdict"] for claim in json.loads(result.stdout)["claims"]}


def test_format_1(run):
    result = run(FORMAT_1, "--json")
    assert result.exit_code == 0
    found = verdicts(result)
    assert found.pop("rounded.variance") == "undecided"
    assert list(found.values()) == ["holds"] * 8


def test_the_files_in_the_docs_give_what_is_shown(run):
    def page(name):
        text = (Path(__file__).parents[2] / "docs" / name).read_text(encoding="utf-8")
        return text, re.search(r"```toml\n(.*?)```", text, re.DOTALL)[1]

    assert run(page("verify.md")[1]).exit_code == 0
    tutorial, claims = page("check-a-formula.md")
    assert " ".join(run(claims).stdout.split()) in " ".join(tutorial.split())


def test_a_wrong_claim_gives_status_1_and_a_witness(run):
    result = run(HILL + 'bias = "1/(1 + rho)"\nvariance = "gamma^2"\nat = { rho = -2 }')
    assert result.exit_code == 1
    assert "at rho = -2: claimed -1, derived 1/3" in result.stdout


def test_numeric_agreement_is_labelled(run):
    result = run(HILL.replace("log_moment(1)", "spacings(pi/2*cos(pi*u/2))") + 'variance = "pi^2*gamma^2/8"')
    assert result.exit_code == 0
    assert "numeric agreement only" in result.stdout


@pytest.mark.parametrize(
    ("domain", "verdict"),
    [
        ("0.6 < gamma < 0.9", "holds"),
        ("gamma < 1", "refuted"),
        ("gamma > 1/2", "refuted"),
        ("gamma > 2", "refuted"),
    ],
)
def test_the_domain_is_a_claim_too(run, domain, verdict):
    peng = HILL.replace("log_moment(1)", "body_sum() + fraction*threshold/(1 - log_moment(1))")
    result = run(f'{peng}variance = "gamma^4/((1 - gamma)^4*(2*gamma - 1))"\ndomain = "{domain}"', "--json")
    assert verdicts(result) == {"hill.variance": verdict, "hill.domain": verdict}
    assert result.exit_code == (verdict == "refuted")


@pytest.mark.parametrize(
    "wrong",
    [
        v.gamma**2 + sp.Rational(1, 10**50),
        v.gamma**2 + (v.gamma - 1) * (2 * v.gamma - 1) * (v.gamma - 2),
        v.gamma * sp.Min(v.gamma, 5),
        v.gamma**2 * (1 + sp.exp(-200 / v.gamma)),
    ],
    ids=str,
)
def test_near_misses_do_not_hold(wrong):
    (finding,) = v.check(v.log_moment(1), variance=wrong)
    assert finding.verdict == "refuted"


@pytest.mark.parametrize(
    ("estimator", "variance"),
    [
        ("spacings(-log(1 - u))", "2*gamma^2"),
        ("spacings(u^-0.49)", "50*gamma^2"),
        ("(log_moment(20)/Gamma(21))^(1/20)", "gamma^2*(Gamma(41)/Gamma(21)^2 - 1)/400"),
    ],
)
def test_hard_quadrature_does_not_fail_a_true_claim(estimator, variance):
    assert v.check(estimator, variance=variance)[0].passed


def test_simulation_and_explanation_of_a_users_claim(run):
    result = run(HILL + 'variance = "2*gamma^2"', "--simulate", "--explain", "hill")
    assert result.exit_code == 1
    assert "delta method" in result.stdout
    assert "rejects the printed" in " ".join(result.stdout.split())


@pytest.mark.parametrize(
    "number", [16**5000, sp.Rational(1, 10**5000), sp.Float("1e999")], ids=["a", "b", "c"]
)
def test_a_huge_number_in_python_is_refused(number):
    with pytest.raises(em.InputError, match="too many digits"):
        v.check(v.log_moment(1), bias=number)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_from_windows(run, encoding):
    assert run((HILL + 'variance = "γ^2"').replace("\n", "\r\n").encode(encoding)).exit_code == 0


def test_a_name_and_a_dash_from_a_manuscript(run):
    content = HILL.replace("hill", "Hill\u00a0esti\u00admator") + 'bias = "1/(1 \u2013 rho)"'
    assert verdicts(run(content, "--json")) == {"Hill estimator.bias": "holds"}


@pytest.mark.parametrize("name", ["A", "B", "U", "k", "n", "t", "R", "at_level"])
def test_a_parameter_may_have_a_name_that_was_built_in_later(run, name):
    kernel = HILL.replace("log_moment(1)", f"spacings((1 + {name})*u^{name})") + f'parameters = ["{name}"]\n'
    result = run(
        f'{kernel}bias = "1/(1 - rho)"\nvariance = "gamma^2*(1 + {name})^2/(1 + 2*{name})"', "--json"
    )
    assert verdicts(result) == {"hill.bias": "refuted", "hill.variance": "holds"}


def test_an_estimator_without_a_law_does_not_hide_the_others(run):
    other = '\n[[claim]]\nname = "none"\nestimator = "spacings(1/u)"\nbias = 1'
    result = run(HILL + 'variance = "gamma^2"' + other, "--json")
    assert verdicts(result) == {"hill.variance": "holds", "none.bias": "undecided"}
    assert (result.exit_code, "divergent" in result.stderr) == (2, True)


def test_names_stay_text(run, tmp_path):
    content = HILL.replace('"hill"', r"'<b>[x]|\input{y} 5%'") + 'bias = "1"'
    assert r"&lt;b&gt;\[x\]\|\\input" in run(content, "--format", "markdown").stdout
    run(content, "--format", "latex", "--output", str(tmp_path / "out.tex"))
    assert r"\textbackslash{}input\{y\} 5\%" in (tmp_path / "out.tex").read_text()
    assert "<b>[x]|" in run(content).stdout


DOUBLING = "".join(f'd{i + 1} = "sin(d{i}) + cos(d{i})"\n' for i in range(40))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", [], "version = 1"),
        ("version = 2", [], "Upgrade"),
        ("version = 1", [], "no claims"),
        (HILL + "bias = 1/2", [], "not valid TOML"),
        (b"\x80\x81", [], "UTF-8"),
        ("#" * 300_000, [], "larger than"),
        ("a = " + "[" * 5000, [], "not valid TOML"),
        (HILL, [], "Nothing is claimed"),
        (HILL + "bias = 0x" + "f" * 5000, [], "60 digits"),
        (HILL + "bias = " + "9" * 5000, [], "60 digits"),
        (HILL + "bias = 1e-999", [], "60 digits"),
        (HILL + "bias = 1\ntolerance = 1e999", [], "60 digits"),
        ("version = 0b" + "1" * 20000, [], "60 digits"),
        (HILL + "bias = 1\nat = { rho = 0o" + "7" * 6000 + " }", [], "60 digits"),
        (HILL + r'bias = "\sqrt{2}"', [], "single quotes"),
        (HILL + "bias = 1\ntends = { k = 3 }", [], "0 or inf"),
        (HILL + 'bias = 1\ntail_copula = "s*t"', [], "no sum of tail copulas"),
        (HILL.replace("log_moment(1)", "tail_mean(uncensored)") + "bias = 1", [], "censoring"),
        (HILL.replace("log_moment(1)", "block_mean(y)") + "bias = 1", [], "block maxima"),
        (HILL + 'varaince = "1"', [], "Did you mean 'variance'"),
        (HILL + 'bias = "b"', [], "claim 1: bias: Cannot read 'b'"),
        (HILL + 'bias = "log_moment(2)"', [], "formula in gamma"),
        (HILL + "bias = true", [], "in quotes"),
        (HILL + 'bias = 1\nparameters = ["gamma"]', [], "taken"),
        (HILL + 'bias = 1\ndomain = "rho > 0"', [], "empty"),
        (HILL + 'bias = 1\ndomain = "gamma > 1"\nat = { gamma = 0.5 }', [], "outside"),
        (HILL + 'bias = 1\nunknowns = { a = "1" }', [], "together"),
        (HILL + "bias = 1\n" + HILL[12:] + "bias = 1", [], "name of its own"),
        (f'{HILL}bias = 1\n[claim.define]\nd0 = "gamma"\n{DOUBLING}', [], "parts"),
        (HILL.replace("log_moment(1)", "spacings(1/u)") + "bias = 1", [], "divergent"),
        (
            HILL.replace("log_moment(1)", "spacings((1 + u^rho + u^gamma + log(u))^90)") + "bias = 1",
            ["--time-limit", "0.3"],
            "more than 0.3 seconds",
        ),
        (HILL + "bias = 1", ["--explain", "hil.bias"], "Did you mean hill.bias"),
        (HILL + "bias = 1", ["--format", "pdf"], "not known"),
        (HILL + "bias = 1", ["--output", "x"], "needs --format"),
    ],
    ids=lambda each: each if isinstance(each, str) and len(each) < 30 else "",
)
def test_bad_input_gives_status_2(run, content, options, message):
    result = run(content, *options)
    assert result.exit_code == 2
    assert message in result.stderr


def test_a_missing_file_and_an_ambiguous_name():
    assert "cannot be read" in CliRunner().invoke(app, ["verify", "absent.toml"]).stderr
    assert "several claims" in CliRunner().invoke(app, ["verify", "--explain", "table-1"]).stderr


keys = ["name", "estimator", "bias", "variance", "domain", "at", "tolerance", "unknowns", "equations"]
keys += ["density", "parameters", "define"]
values = ['"a"', '"log_moment(a)"', '"a > 0"', "1", "nan", "true", "1979-05-27", "[]", '["a"]', "[[1]]", "{}"]
values += ['{ a = "gamma" }', "{ a = [] }", '{ "" = 1 }', "{ gamma = -1 }", '"y^-a"', '["log_moment(1) - a"]']


@settings(max_examples=200)
@given(st.dictionaries(st.sampled_from(keys), st.sampled_from(values), max_size=3))
def test_any_table_is_read_or_refused(tmp_path_factory, changes):
    path = tmp_path_factory.getbasetemp() / "fuzz.toml"
    table = {"estimator": '"log_moment(1)"', "bias": "1"} | changes
    path.write_text(
        "version = 1\n[[claim]]\n" + "\n".join(f"{key} = {value}" for key, value in table.items())
    )
    try:
        findings = checking.findings(read_claims(path)[0])
    except em.InputError:
        return
    assert findings[0].verdict == "refuted"
