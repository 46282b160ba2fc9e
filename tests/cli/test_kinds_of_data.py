"""What is known about the values, and folders of them, reach the estimators."""

import numpy as np
import pandas as pd
import pytest

import evtmean as em

pytestmark = pytest.mark.filterwarnings("ignore::evtmean.EvtmeanWarning")

X = em.datasets.danish()[:600]
FRAME = pd.DataFrame(
    {"loss": np.minimum(X, 30), "capped": X > 30, "times": 1 + np.arange(600) % 3, "line": ["a", "b"] * 300}
)
COMMANDS = {
    "mean": em.mean,
    "tail --method auto": lambda x: em.tail_index(x, method="auto"),
    "risk --layer 20,30": lambda x: em.layer_premium(x, 20, 30),
}


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    ("flags", "known"),
    [
        ("--bound 40", {"bound": 40}),
        ("--bound 1,40", {"bound": (1, 40)}),
        ("--censored capped", {"censored": FRAME.capped}),
        ("--counts times", {"counts": FRAME.times}),
        ("--serial", {"serial": True}),
    ],
)
def test_what_is_known_reaches_each_command(run_json, command, flags, known):
    found = run_json(
        *command.split(), "-", "--column", "loss", *flags.split(), stdin=FRAME.to_csv(index=False)
    )
    expected = COMMANDS[command](em.Data(FRAME.loss, **known))
    assert [float(found[name]) for name in ("estimate", "low", "high")] == pytest.approx(
        [expected.estimate, *expected.confidence_interval()]
    )
    assert known.keys() <= found["data"].keys()


@pytest.mark.parametrize(
    ("command", "beside"),
    [
        ("mean --bound 40", ["sample"]),
        ("mean --censored capped", ["peng", "sample"]),
        ("tail --bound 40", []),
        ("tail --censored capped", ["auto", "hill"]),
        ("tail --serial", ["auto", "hill", "corrected-hill", "moment"]),
    ],
)
def test_only_methods_that_honour_the_data_are_compared(run_json, words, command, beside):
    arguments, text = (*command.split(), "-", "--column", "loss"), FRAME.to_csv(index=False)
    assert [row["method"] for row in run_json(*arguments, stdin=text)["comparisons"]] == beside
    assert "No comparison" not in words(*arguments, stdin=text)


def test_rows_are_chosen_by_value(run_json):
    found = run_json("mean", "-", "--column", "loss", "--where", "line!=a", stdin=FRAME.to_csv(index=False))
    assert found["estimate"] == pytest.approx(em.mean(FRAME.loss[1::2]).estimate)


@pytest.fixture
def folder(tmp_path):
    for part in range(3):
        FRAME[200 * part : 200 * (part + 1)].assign(loss=X[200 * part : 200 * (part + 1)]).to_parquet(
            tmp_path / f"{part}.parquet"
        )
    return tmp_path


@pytest.mark.parametrize("most_joined", [10, 1000])
@pytest.mark.parametrize("pattern", ["", "*.parquet"])
def test_a_folder_gives_the_answer_of_its_values(run_json, folder, monkeypatch, pattern, most_joined):
    monkeypatch.setattr("evtmean.cli.folders._MOST_JOINED", most_joined)
    for command, function in COMMANDS.items():
        found = run_json(*command.split(), folder / pattern, "--column", "loss")
        assert found["estimate"] == pytest.approx(function(X).estimate, rel=1e-9)
        assert found["data"]["rows"] == 600


@pytest.mark.usefixtures("blank_images")
def test_a_folder_has_groups_and_a_report(run, run_json, folder, tmp_path_factory, monkeypatch):
    found = run_json("mean", folder, "--column", "loss", "--by", "line")["results"]
    assert [each["estimate"] for each in found] == pytest.approx([em.mean(X[j::2]).estimate for j in (0, 1)])
    assert "is the input" in run("report", folder, "-o", folder / "1.parquet", status=2).stderr
    monkeypatch.setattr("evtmean.cli.folders._MOST_JOINED", 10)
    page = tmp_path_factory.mktemp("out") / "report.html"
    run("report", folder, "--column", "loss", "-o", page)
    assert "cannot be drawn" not in page.read_text()


@pytest.mark.parametrize("flags", [(), ("--by", "line")])
def test_a_damaged_file_is_named(run, folder, flags):
    (folder / "1.parquet").write_bytes((folder / "1.parquet").read_bytes()[:-50])
    assert "1.parquet" in run("mean", folder, "--column", "loss", *flags, status=2).stderr


def test_a_folder_is_scanned_on_the_cluster_that_is_named(run_json, folder):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "processes": False, "protocol": "tcp", "host": "127.0.0.1"}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options, dashboard_address=None) as cluster:
        found = run_json("mean", folder, "--column", "loss", "--scheduler", cluster.scheduler_address)
        distributed.default_client().close()  # the command leaves that to the end of its process
        assert cluster.scheduler.n_tasks > 0
    assert found["estimate"] == pytest.approx(em.mean(X).estimate)


def test_small_text_files_are_read_with_the_care_of_one(run, run_json, tmp_path):
    parts = {"a": FRAME[:250], "b": FRAME[:0], "c": FRAME[250:]}
    for name, part in parts.items():
        part[["line", "loss"]].to_csv(tmp_path / f"{name}.csv", sep=";", decimal=",", index=False)
    assert run_json("mean", tmp_path, "--method", "sample")["estimate"] == pytest.approx(FRAME.loss.mean())
    (tmp_path / "d.csv").write_text("line;loss;note\na;1,5;x\n")
    assert "d.csv has the columns" in run("mean", tmp_path, status=2).stderr
