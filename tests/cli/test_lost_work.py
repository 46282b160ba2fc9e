import csv
import io
import os
import stat
import subprocess
import sys
from contextlib import redirect_stdout
from unittest.mock import Mock

import pytest

from evtmean.cli import main
from evtmean.errors import InputError
from evtmean.files import check_outputs, write_whole

STUDY = ("simulate", "--law", "pareto(0.6)", "--n", "50", "--replicates", "10", "--estimator", "sample")


def start(*arguments, **options):
    command = [sys.executable, *([] if arguments[0] == "-c" else ["-m", "evtmean"]), *map(str, arguments)]
    return subprocess.run(command, **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options)


def test_a_closed_pipe_costs_no_file(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    done = start(*STUDY, "--csv", tmp_path / "out.csv", stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"Error: the output was cut short: Broken pipe.\n")
    assert len((tmp_path / "out.csv").read_text().splitlines()) == 2


@pytest.mark.skipif(not os.access("/dev/full", os.W_OK), reason="needs a device that is always full")
@pytest.mark.parametrize("command", ["mean danish --method sample", "tail danish --path", "mean --help"])
def test_a_full_disk_gives_one_line(command, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["evtmean", *command.split()])
    with open("/dev/full", "w") as full, redirect_stdout(full), pytest.raises(SystemExit) as ended:  # noqa: PTH123
        main()
    assert ended.value.code == 2
    assert capsys.readouterr().err == "Error: the output was cut short: No space left on device.\n"


def test_an_unbuffered_write_that_is_cut_short_is_a_failure(monkeypatch, capsys):
    # A pipe that nobody reads takes only the start of the table.
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    monkeypatch.setattr(sys, "argv", ["evtmean", "tail", "danish", "--path"])
    pipe = io.TextIOWrapper(io.FileIO(writer, "w"), write_through=True)
    with pipe, redirect_stdout(pipe), pytest.raises(SystemExit) as ended:
        main()
    os.close(reader)
    assert ended.value.code == 2
    assert "cut short" in capsys.readouterr().err


def test_a_file_that_does_not_fit_costs_neither_the_earlier_one_nor_the_others(run, tmp_path, monkeypatch):
    (table := tmp_path / "a.csv").write_text("earlier")
    monkeypatch.setattr(os, "fsync", Mock(side_effect=[OSError(28, "No space left on device"), None]))
    done = run(*STUDY, "--csv", table, "--latex", tmp_path / "a.tex", status=2)
    assert done.stderr.splitlines()[-1].startswith(f"Error: cannot write {table}: No space")
    assert "median" in done.stdout
    assert table.read_text() == "earlier"
    assert sorted(each.name for each in tmp_path.iterdir()) == ["a.csv", "a.tex"]


def test_a_file_keeps_its_mode_and_a_link_stays_a_link(tmp_path):
    file, link = tmp_path / "file", tmp_path / "link"
    file.touch()
    file.chmod(0o640)
    link.symlink_to(file)
    write_whole(link, "γ")
    assert (file.read_bytes(), stat.S_IMODE(file.stat().st_mode)) == ("γ".encode(), 0o640)
    assert link.is_symlink()


@pytest.mark.parametrize("option", ["--csv", "--latex", "--plot"])
def test_a_read_only_file_is_refused_before_the_work(run, tmp_path, monkeypatch, option):
    monkeypatch.setattr("evtmean.studies.simulate", lambda *_, **__: pytest.fail("the study was run"))
    (file := tmp_path / "kept.png").write_text("earlier")
    file.chmod(0o444)
    assert "read-only" in run(*STUDY, option, file, status=2).stderr
    assert file.read_text() == "earlier"


def test_paths_that_would_lose_a_file_are_refused(tmp_path):
    with pytest.raises(InputError, match="two outputs"):
        check_outputs(tmp_path / "a", None, tmp_path / ".." / tmp_path.name / "a")
    with pytest.raises(InputError, match="too long"):
        check_outputs(tmp_path / ("a" * 300))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)"])
def test_a_name_stays_text_for_a_spreadsheet_and_a_number_a_number(run, tmp_path, name):
    (file := tmp_path / "mine.py").write_text(f"def low(x):\n    return -1.0\nlow.__name__ = {name!r}\n")
    run(*STUDY, "--function", f"{file}:low", "--csv", tmp_path / "a.csv")
    _, row = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    assert (row["estimator"], float(row["median_bias"])) == (f"'{name}", pytest.approx(-3.5))


def test_a_redirected_document_is_utf8():
    code = "from evtmean.cli.output import print_document; print_document('\\u03b3')"
    assert start("-c", code, env=os.environ | {"PYTHONIOENCODING": "cp1252"}).stdout == "γ".encode()


@pytest.mark.parametrize("command", [(), ("mean",), ("simulate",)])
def test_a_flag_shows_no_value_in_the_help(words, command):
    assert "bool" not in words(*command, "--help").lower()
