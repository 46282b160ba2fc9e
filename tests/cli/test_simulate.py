import math
import os

import pandas as pd
import pytest

from evtmean.r_compat import session
from evtmean.studies import Frechet, simulate

STUDY = ("simulate", "--law", "frechet(2/3)", "--n", "100", "--replicates", "40")


def test_json_holds_the_table_of_the_api(run_json):
    rows = run_json(*STUDY, "--k", "10:20:10,0.3", "--k", "amse", "--estimator", "peng", "--seed", 3)
    table = simulate(Frechet(2 / 3), 100, "peng", k=[10, 20, 30, "amse"], replicates=40, rng=3)
    assert [row["k"] for row in rows] == [10, 20, 30, None]
    assert list(rows[0]) == list(table.columns)
    for name in ("median_bias", "coverage", "width"):
        assert [float(row[name]) for row in rows] == table[name].tolist()


def test_the_table_marks_meaningless_moments(words):
    shown = words(*STUDY, "--k", "20", "--estimator", "peng", "--estimator", "sample")
    assert "Frechet(gamma=0.666667): mean 2.678939, n = 100, 40 samples" in shown
    assert "* The estimator has a pole" in shown
    assert "† The estimator's variance is infinite" in shown


def test_each_measure_has_a_default_estimator(run_json):
    assert run_json(*STUDY)[0]["estimator"] == "auto"
    assert run_json(*STUDY, "--measure", "tail-index")[0]["estimator"] == "hill"
    assert run_json(*STUDY, "--measure", "quantile", "--p", 0.99)[0]["measure"] == "quantile(p=0.99)"


def test_a_layer_or_a_level_chooses_the_measure(run_json):
    assert run_json(*STUDY, "--layer", "5,10")[0]["measure"] == "layer-premium(attachment=5, limit=10)"
    assert run_json(*STUDY, "--exceeds", 8)[0]["truth"] == pytest.approx(1 - math.exp(-(8**-1.5)))


def test_files_are_written_and_a_checkpoint_is_kept(run, tmp_path):
    csv, latex, plot, saved = (tmp_path / name for name in ("a.csv", "a.tex", "a.png", "saved"))
    study = (*STUDY, "--k", "10,20", "--estimator", "peng", "--checkpoint", saved)
    first = run(*study, "--csv", csv, "--latex", latex, "--plot", plot)
    assert pd.read_csv(csv).k.tolist() == [10, 20]
    assert latex.read_text().count("\npeng & ") == 2
    assert plot.read_bytes().startswith(b"\x89PNG")
    assert run(*study).stdout == first.stdout
    assert "different study" in run(*study, "--seed", 1, status=2).stderr


def test_a_function_from_a_file_runs_beside_an_expression(run, run_json, tmp_path):
    file = tmp_path / "mine.py"
    file.write_text(
        "import numpy as np\n"
        "def hill(x, k):\n    x = np.sort(x)\n    return np.log(x[-k:] / x[-k - 1]).mean()\n"
        "def broken(x, k):\n    return missing\n"
        "def stopped(x, k):\n    raise KeyboardInterrupt\n"
    )
    study = (*STUDY, "--measure", "tail-index", "--k", "20")
    expression, mine = run_json(*study, "--estimator", "log_moment(1)", "--function", f"{file}:hill")
    assert mine["rmse"] == pytest.approx(expression["rmse"])
    assert "40 runs: broken: NameError" in run(*study, "--function", f"{file}:broken").stderr
    assert "--checkpoint" in run(*study, "--function", f"{file}:stopped", status=130).stderr
    assert "no function 'other'" in run(*study, "--function", f"{file}:other", status=2).stderr


def test_a_function_in_an_r_file_gets_the_same_samples_and_the_studys_p(run_json, tmp_path):
    try:
        session.r_version()
    except session.RUnavailableError as error:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(str(error))
    (file := tmp_path / "mine.R").write_text("mine <- function(x, p = 0.5) quantile(x, p, type = 1)\n")
    study = (*STUDY, "--measure", "quantile", "--p", 0.905, "--estimator", "empirical")
    ours, theirs = run_json(*study, "--function", f"{file}:mine")
    assert (theirs["estimator"], theirs["rmse"]) == ("mine", pytest.approx(ours["rmse"]))


def test_text_is_never_run_as_python(run, tmp_path):
    code = f"open({str(tmp_path / 'made')!r}, 'w')"
    run(*STUDY, "--law", f"frechet({code})", status=2)
    run(*STUDY, "--k", "20", "--estimator", code, status=2)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--k", "50:10:5"), "FIRST:LAST:STEP"),
        (("--n", "many"), "whole number"),
        (("--law", "normal(0, 1)"), "Choose from: pareto"),
        (("--seed", "-1"), "--seed=-1"),
        (("--measure", "layer-premium"), "needs --layer."),
        (("--layer", "3,4", "--exceeds", "5"), "--exceeds has no meaning"),
        (("--estimator", "woodroofe"), "Set --measure to tail-index"),
        (("--law", "burr(0.5, rho=1)"), "Error: rho=1"),
        (("--resample",), "only to a --function"),
        (("--function", "mine"), "mine.py:trimmed"),
        (("--csv", "nowhere/a.csv"), "folder that exists"),
        (("--plot", "a.doc"), ".png"),
    ],
)
def test_bad_options_are_named(run, options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert message in run(*STUDY, *options, status=2).stderr
