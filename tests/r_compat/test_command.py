import json
import os
import shlex
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

from evtmean.cli import app
from evtmean.r_compat import session, versions
from evtmean.tail import statistics


def run(*arguments, status=0):
    result = CliRunner().invoke(app, ["crosscheck", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.stdout


@pytest.fixture
def file(tmp_path, frechet):
    path = tmp_path / "losses.csv"
    np.savetxt(path, frechet[:200], header="x); stop(1) #", comments="")
    return path


def test_the_table(debian_packages):
    text = run("aids", "--k", 50, "--recorded")
    for words in ("1 / laeken::thetaHill(x, k)", "Lynden-Bell", "not outside evidence", "recorded", "Passed"):
        assert words in text
    assert f"survival {session.package_version('survival')}" in text


def test_json(debian_packages, file):
    record = json.loads(run(file, "--k", 40, "--json"), parse_constant=pytest.fail)
    assert (record["passed"], record["n"], record["k"]) == (True, 200, 40)
    assert record["data"]["rows"] == 200
    assert {row["package"] for row in record["checks"]} >= set(debian_packages) - {"survival"}
    assert all(row["version"] and row["difference"] <= row["tolerance"] for row in record["checks"])
    assert all(row["reason"] for row in record["not_checked"])


def test_a_disagreement_exits_1_with_the_convention(debian_packages, file, monkeypatch):
    monkeypatch.setattr(statistics.Tail, "hill", property(lambda tail: tail.log_moment(1) * 1.01))
    text = " ".join(run(file, "--k", 40, status=1).split())
    assert "alpha = 1/gamma" in text
    assert "Failed" in text


def test_a_run_that_checked_nothing_exits_1_even_with_recorded_values(robjects, file, monkeypatch):
    def fail(*_):
        raise session.RError("R stopped.")

    monkeypatch.setattr(session, "evaluate", fail)
    assert "nothing was checked" in run(file, "--recorded", status=1)


def test_a_bad_k_exits_2(file):
    run(file, "--k", 5000, status=2)


SCRIPT = """
from evtmean.cli import main
main()
"""
WITHOUT_RPY2 = """
import sys; sys.modules["rpy2"] = None
import evtmean as em
assert em.r_compat.crosscheck_recorded().passed
"""


@pytest.mark.parametrize("fault", ["no rpy2", "broken rpy2", "no R", "broken R"])
def test_without_r_the_rest_works_and_the_error_says_what_to_install(fault, tmp_path):
    script, environment = SCRIPT, dict(os.environ)
    if fault == "no rpy2":
        script = WITHOUT_RPY2 + script
    elif fault == "broken rpy2":
        (tmp_path / "rpy2.py").write_text("print('noise'); raise OSError('undefined symbol')")
        script = f"import sys; sys.path.insert(0, {str(tmp_path)!r})" + script
    elif fault == "broken R":
        environment["R_HOME"] = str(tmp_path)
    else:
        environment = {name: value for name, value in environment.items() if not name.startswith("R_")}
        environment["PATH"] = str(tmp_path)
    command = [sys.executable, "-c", script, "crosscheck", "danish", "--json"]
    result = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert (result.returncode, result.stdout) == (2, "")
    said = " ".join(result.stderr.split())
    if fault.endswith("rpy2") and (version := versions.found_r()):
        assert shlex.join(["install", "--no-cache-dir", *versions.rpy2_requirements(version)]) in said
    else:
        assert "apt-get install r-base-dev" in said
    assert "Traceback" not in result.stderr


def test_the_users_own_function(robjects, file, tmp_path):
    source = tmp_path / "mine.R"
    source.write_text("alpha <- function(x, k) { s <- sort(x, TRUE); 1 / mean(log(s[1:k] / s[k + 1])) }")
    own = (file, "--k", 40, "--r-file", source, "--against", "hill", "--r-call")
    assert "Passed: 1 agree" in run(*own, "1 / alpha(x, k)")
    assert "reciprocal" in run(*own, "alpha", status=1)
    assert "could not find function" in " ".join(run(*own, "beta2(x)", status=1).split())
    run(file, "--r-file", source, status=2)
