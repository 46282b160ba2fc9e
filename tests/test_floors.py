"""One use of each dependency. `make test-lowest` runs this on the lowest versions that are declared."""

import json
import os
import tomllib
from importlib.metadata import version
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from packaging.requirements import Requirement
from packaging.version import Version
from typer.testing import CliRunner

import evtmean as em
from evtmean.cli import app
from evtmean.reading import read_column

pytestmark = pytest.mark.filterwarnings("ignore::evtmean.EvtmeanWarning")

ROOT = Path(__file__).parents[1]
FRAME = pd.DataFrame({"loss": [1.5, np.nan, 20.25, 300.0]})
R_TEXT = "A 3 262658 197888 5 UTF-8 14 4 1.5 NA 20.25 300 ".replace(" ", "\n")


def run(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def workbook(path, rows=(["loss"], [1.5], ["NA"], [20.25], [300])):
    book = openpyxl.Workbook()
    book.create_sheet("empty")
    for row in rows:
        book.active.append(row)
    book.save(path)


@pytest.mark.skipif("EVTMEAN_LOWEST" not in os.environ, reason="only `make test-lowest` installs the floors")
def test_the_floors_themselves_are_installed():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    floors = {
        each.name: Version(str(each.specifier)[2:]) for each in map(Requirement, project["dependencies"])
    }
    assert {name: Version(version(name)) for name in floors} == floors


@pytest.mark.parametrize("command", ["", "mean", "risk", "simulate", "verify", "crosscheck"])
def test_help(command):
    assert "--help" in run(*command.split(), "--help")


@pytest.mark.parametrize(
    "write",
    [
        lambda path: path.write_bytes("Убыток по договору\n1,5\nNULL\n20,25\n300\n".encode("cp1251")),
        lambda path: path.write_text(R_TEXT),
        lambda path: pyreadstat.write_sav(FRAME, path),
        FRAME.to_parquet,
        FRAME.to_feather,
        workbook,
    ],
    ids=["text", "R", "SPSS", "parquet", "feather", "xlsx"],
)
def test_reading(write, tmp_path):
    write(tmp_path / "losses")
    found = read_column(tmp_path / "losses")
    assert (found.values.tolist(), found.missing) == ([1.5, 20.25, 300], 1)


def test_estimates_of_groups_and_of_a_folder(tmp_path):
    x = em.datasets.danish()
    pd.DataFrame({"half": np.where(np.arange(len(x)) % 2, "a", "b"), "loss": x}).to_parquet(
        tmp_path / "1.parquet"
    )
    peng = json.loads(run("mean", tmp_path, "--method", "peng", "--k", 200, "--json"))
    assert peng["estimate"] == pytest.approx(3.873517)
    assert "difference" in run("compare", tmp_path / "1.parquet", "--by", "half").lower()


def test_the_report_with_its_plots(tmp_path):
    run("report", "danish", "--output", tmp_path / "report.html")
    assert "<img" in (page := (tmp_path / "report.html").read_text(encoding="utf-8")) or "<svg" in page


def test_a_study_on_threads():
    import joblib

    with joblib.parallel_config(backend="threading", n_jobs=2):
        table = em.simulate("pareto(0.5)", 100, "peng", k=20, replicates=20, batch_size=10, progress=True)
    assert table["truth"].tolist() == pytest.approx([2])


def test_a_claim(tmp_path):
    claim = 'version = 1\n[[claim]]\nestimator = "sqrt(log_moment(2)/2)"\nvariance = "5/4 * gamma^2"\n'
    (tmp_path / "claims.toml").write_text(claim)
    assert json.loads(run("verify", tmp_path / "claims.toml", "--json"))["passed"]
