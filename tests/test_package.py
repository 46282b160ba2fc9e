"""What is installed, and what importing it costs."""

import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import evtmean

ROOT = Path(__file__).parents[1]
SOURCES = {"evtmean": "evtmean", "verify": "evtmean/verify", "r_compat": "evtmean/r_compat"}


def python(*arguments, cwd=None):
    return subprocess.run(
        [sys.executable, *arguments], cwd=cwd, check=True, capture_output=True, text=True
    ).stdout


def test_importing_and_estimating_load_nothing_heavy():
    script = "import sys, evtmean as em; em.mean(em.datasets.danish()); print(*sys.modules)"
    heavy = {"sympy", "pandas", "matplotlib", "rpy2", "scipy.stats", "typer", "joblib"}
    assert heavy.isdisjoint(python("-c", script).split())


def test_the_citation_names_this_version():
    assert f"\nversion: {evtmean.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def test_the_wheel_holds_every_source_file_and_runs_outside_the_checkout(tmp_path):
    copy = tmp_path / "source"
    for folder in SOURCES:
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    expected = {
        f"{installed}/{file.relative_to(copy / folder).as_posix()}"
        for folder, installed in SOURCES.items()
        for file in (copy / folder).rglob("*")
        if file.is_file()
    }
    python("-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, copy)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected
        assert b"the evtmean authors" in wheel.read(
            next(x for x in wheel.namelist() if x.endswith("/LICENSE"))
        )
        wheel.extractall(tmp_path / "installed")
    command = ["-m", "evtmean", "mean", "danish", "--method", "peng", "--k", "200", "--json"]
    assert round(json.loads(python(*command, cwd=tmp_path / "installed"))["estimate"], 6) == 3.873517
