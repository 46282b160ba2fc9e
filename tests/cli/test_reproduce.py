import math

import pytest


def test_printed_values_ours_and_the_truth_share_a_line(run):
    lines = run("reproduce", "Rassoul", "--replicates", 50).stdout.splitlines()
    row = next(line.split() for line in lines if line.split()[:4] == ["peng", "1000", "250", "3.1258"])
    assert row[4] == "2.6789"
    assert float(row[5]) == pytest.approx(2.83, abs=0.2)
    assert "Findings:" in lines


def test_json_holds_each_paper_asked_for_and_its_figures(run_json, tmp_path, monkeypatch):
    monkeypatch.setattr("evtmean.studies.papers.benchaira._KS", (50, 400))
    report = run_json("reproduce", "rassoul", "benchaira", "--replicates", 10, "--figures", tmp_path / "new")
    assert list(report) == ["rassoul", "benchaira"]
    assert next(iter(report["rassoul"]["tables"].values()))[0]["truth"] == pytest.approx(math.gamma(1 / 3))
    figure = tmp_path / "new" / "benchaira-kernels.png"
    assert report["benchaira"]["figures"] == [str(figure)]
    assert figure.read_bytes().startswith(b"\x89PNG")


def test_bad_options_are_named(run, tmp_path):
    assert "Did you mean 'brahimi'" in run("reproduce", "rassoul", "brahmi", status=2).stderr
    assert "--replicates=3 is out of range" in run("reproduce", "--replicates", 3, status=2).stderr
    (tmp_path / "file").touch()
    assert "cannot make" in run("reproduce", "--figures", tmp_path / "file", status=2).stderr
