import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from evtmean import EvtmeanWarning, InputError
from evtmean.studies import Frechet, Pareto, load_study, simulate

SETTINGS = {"laws": Frechet(0.8), "n": 50, "estimators": "peng", "k": 10, "replicates": 50, "batch_size": 10}


class Counted:
    """The sample mean, which is interrupted at a given call."""

    def __init__(self, stop_at=None):
        self.calls, self.stop_at = 0, stop_at

    def __call__(self, x):
        self.calls += 1
        if self.calls == self.stop_at:
            raise KeyboardInterrupt
        return x.mean()


def study(**changes):
    return simulate(**SETTINGS | changes)


def test_an_interrupted_study_runs_only_what_is_left(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        study(estimators=["peng", Counted(stop_at=38)], checkpoint=tmp_path)
    with pytest.warns(EvtmeanWarning, match="3 of its 5 batches"):
        assert load_study(tmp_path).replicates.tolist() == [30, 30]
    resumed = Counted()
    table = study(estimators=["peng", resumed], checkpoint=tmp_path)
    assert resumed.calls == 3 + 20  # the trial samples, and two batches
    pd.testing.assert_frame_equal(table, study(estimators=["peng", Counted()]), check_exact=True)
    pd.testing.assert_frame_equal(load_study(tmp_path), table, check_exact=True)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"laws": Frechet(0.80000001)}, "definition"),
        ({"laws": [Frechet(0.8), Pareto(0.5)]}, "1 pairs of law and size, not 2"),
        ({"n": 60}, "its n is 50, not 60"),
        ({"k": 11}, "its k is 10, not 11"),
        ({"estimators": {"peng": "least-squares"}}, "definition"),
        ({"replicates": 60}, "replicates"),
        ({"batch_size": 25}, "batch_size"),
        ({"rng": 1}, "seed"),
        ({"confidence_level": 0.9}, "confidence_level"),
        ({"measure": "tail-index", "estimators": "hill"}, "measure"),
    ],
)
def test_another_study_is_refused_and_leaves_the_folder_alone(tmp_path, changes, message):
    study(checkpoint=tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match=f"different study.*{message}"):
        study(checkpoint=tmp_path, **changes)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_function_that_changed_under_its_name_is_refused(tmp_path):
    def scaled(factor):
        return lambda x, k: factor * x.mean()

    study(estimators=scaled(1), checkpoint=tmp_path / "closure")
    with pytest.raises(InputError, match="trial sample"):
        study(estimators=scaled(1.01), checkpoint=tmp_path / "closure")

    def capped(x, k):
        return min(x.mean(), 1000)

    study(estimators=capped, checkpoint=tmp_path / "text")

    def capped(x, k):
        return min(x.mean(), 2000)

    with pytest.raises(InputError, match="definition"):
        study(estimators=capped, checkpoint=tmp_path / "text")


@pytest.mark.parametrize("damage", ["cut", "empty", "pickled"])
def test_a_damaged_batch_is_run_again(tmp_path, damage):
    table, path = study(checkpoint=tmp_path), tmp_path / "batch-0-2.npz"
    if damage == "pickled":
        np.savez(path, values=np.array([{}]), remarks=np.array([{}]))
    else:
        path.write_bytes(path.read_bytes()[: 300 * (damage == "cut")])
    with pytest.warns(EvtmeanWarning, match="damaged"):
        pd.testing.assert_frame_equal(study(checkpoint=tmp_path), table)
    pd.testing.assert_frame_equal(load_study(tmp_path), table)


def test_an_infinite_truth_is_saved_as_strict_json(tmp_path):
    table = study(laws=Pareto(2), checkpoint=tmp_path)
    saved = json.loads((tmp_path / "study.json").read_text(), parse_constant=pytest.fail)
    assert saved["version"] == 1
    pd.testing.assert_frame_equal(study(laws=Pareto(2), checkpoint=tmp_path), table)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("thesis.tex", "", "not a saved study"),
        ("study.json", "{", "not a saved study"),
        ("study.json", '{"format": "other", "version": 1}', "not a saved study"),
        ("study.json", '{"format": "evtmean study", "version": 1, "study": {}}', "not a saved study"),
        ("study.json", '{"format": "evtmean study", "version": 99}', "Upgrade"),
    ],
)
def test_a_folder_with_something_else_is_refused(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=message):
        study(checkpoint=tmp_path)
    with pytest.raises(InputError, match=message):
        load_study(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == [content]


def test_format_1_stays_readable(tmp_path):
    """The files are spelled out here, so that no change to the writer can change them."""
    (tmp_path / "study.json").write_text(
        """{"format": "evtmean study", "version": 1, "study": {"measure": "mean", "scenarios": [
        {"law": "Pareto(gamma=0.5)", "definition": "Pareto(gamma=0.5)", "n": 10, "truth": "2.0",
         "heaviest": "0.5", "replicates": 4, "batch_size": 4, "seed": 0, "confidence_level": 0.95,
         "cells": [{"estimator": "peng", "definition": "peng", "k": 3, "rule": "", "trial": ["inf"]}]}]}}"""
    )
    remarks = b'[{"failures": [], "notes": [["Too heavy.", 1]], "form": "pole"}]'
    values = [[[1, 2.5, 3.5, np.inf], [0, 1, 3, 1], [1.5, 3, 4, np.inf], [3, 3, 3, 3]]]
    np.savez(tmp_path / "batch-0-0.npz", values=values, remarks=np.frombuffer(remarks, dtype=np.uint8))
    row = load_study(tmp_path).iloc[0]
    assert (row.k, row.median_bias, row.coverage, row.infinite) == (3, 1, 0.5, 0.25)
    assert (row.notes, row.moments_caveat) == ("1 run: Too heavy.", "pole")


def saved_by_release(name, tmp_path):
    """A study that version 0.1.0 wrote, with the call that resumes it."""
    folder = shutil.copytree(Path(__file__).parent / "saved_by_0.1" / name, tmp_path / name)
    formula = "body_sum() + fraction*threshold/(1 - log_moment(1))"
    estimators = {"default": ["auto", "peng"], "formula": ["peng", formula], "named": ["peng", "sample"]}[
        name
    ]
    return folder, lambda: study(n=60, estimators=estimators, replicates=8, batch_size=4, checkpoint=folder)


@pytest.mark.parametrize(
    ("name", "why"), [("default", "version 1 of the default"), ("formula", "no interval")]
)
def test_outdated_runs_are_read_and_never_added_to(tmp_path, name, why):
    folder, resume = saved_by_release(name, tmp_path)
    with pytest.warns(EvtmeanWarning, match=why):
        pd.testing.assert_frame_equal(resume(), load_study(folder))
    (folder / "batch-0-1.npz").unlink()
    before = {path: path.read_bytes() for path in folder.iterdir()}
    with pytest.raises(InputError, match="would mix"):
        resume()
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_later_model_is_told_by_its_version_even_if_the_trials_agree(tmp_path, monkeypatch):
    study(estimators="auto", k=None, replicates=20, checkpoint=tmp_path)
    (tmp_path / "batch-0-1.npz").unlink()
    monkeypatch.setattr("evtmean.studies.runs.MODEL_VERSION", 99)
    with pytest.raises(InputError, match="would mix"):
        study(estimators="auto", k=None, replicates=20, checkpoint=tmp_path)


def test_a_named_method_resumes_from_the_release(tmp_path):
    folder, resume = saved_by_release("named", tmp_path)
    whole = load_study(folder).drop(columns="notes")
    (folder / "batch-0-1.npz").unlink()
    pd.testing.assert_frame_equal(resume().drop(columns="notes"), whole)
