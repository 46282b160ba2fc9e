"""What worked with release 0.1.0 still works. Its saved studies are opened in studies/test_checkpoint.py."""

import doctest
import io
import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import griffe
import numpy as np
import pytest

from evtmean.data.prepare import as_sample
from evtmean.notes import Notes
from evtmean.tail.statistics import TailAtK

pytestmark = pytest.mark.filterwarnings("ignore::evtmean.EvtmeanWarning")

ROOT = Path(__file__).parents[1]
RELEASE = "b3783c8"
EXTENSIONS = ("verify", "r_compat")
OPTIONS = """
import json, typer.main, evtmean.cli
group = typer.main.get_command(evtmean.cli.app)
print(json.dumps([
    [name, word if word.startswith("-") else "an argument", getattr(option, "is_flag", False)]
    for name in group.list_commands(None)
    for option in group.get_command(None, name).params
    for word in option.opts
]))
"""


def python(*arguments, cwd=ROOT):
    return subprocess.run([sys.executable, *arguments], cwd=cwd, capture_output=True, text=True).stdout


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    """The release's tree, with its packages laid out as they are installed."""
    archive = shutil.which("git") and subprocess.run(
        ["git", "archive", RELEASE], cwd=ROOT, capture_output=True
    )
    if not archive or archive.returncode:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            f"this needs a clone that has commit {RELEASE}"
        )
    folder = tmp_path_factory.mktemp("released")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tree:
        tree.extractall(folder, **({"filter": "data"} if hasattr(tarfile, "data_filter") else {}))
    for name in EXTENSIONS:
        (folder / name).rename(folder / "evtmean" / name)
    return folder


@pytest.fixture
def today(tmp_path):
    for name in ("", *EXTENSIONS):
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / (name or "evtmean"), tmp_path / "evtmean" / name, ignore=ignored)
    return tmp_path


def breaks(released, today):
    """griffe's findings among the names that the release's reference calls public."""
    old, new = (griffe.load("evtmean", search_paths=[x], try_relative_path=False) for x in (released, today))
    reference = (released / "docs/api.md").read_text(encoding="utf-8")
    public = {f"evtmean.{name}" for name in re.findall(r"(?m)^::: (?:evtmean\.)?(\w+)", reference)}
    modules = [old]
    for module in modules:
        for inner in module.members.values():
            if not inner.is_alias and inner.is_module:
                inner.public = inner.path in public or inner.name in (module.exports or ())
                modules.append(inner)
    # The value of a constant, such as the version, is no part of the interface.
    found = griffe.find_breaking_changes(old, new)
    return [
        f"{each.obj.path}: {each.kind.value} ({each.old_value})"
        for each in found
        if each.kind is not griffe.BreakageKind.ATTRIBUTE_CHANGED_VALUE
    ]


def test_the_public_api_has_only_grown(released, today):
    found = breaks(released, today)
    assert not found, "\n".join(found)


def test_the_comparison_sees_a_break_in_each_package(released, tmp_path):
    shutil.copytree(released / "evtmean", tmp_path / "evtmean")
    planted = {"mean": "", "read_pair": "reading", "estimator": "verify", "crosscheck": "r_compat"}
    for path in tmp_path.rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        path.write_text(
            re.sub(rf"(?m)^def ({'|'.join(planted)})\(", r"def \1(planted, ", text), encoding="utf-8"
        )
    found = [line.partition(":")[0] for line in breaks(released, tmp_path)]
    for name, package in planted.items():
        assert any(path.startswith(f"evtmean.{package}") and path.endswith(f".{name}") for path in found), (
            name
        )


def test_every_command_keeps_its_options(released):
    old, new = (json.loads(python("-c", OPTIONS, cwd=folder)) for folder in (released, ROOT))
    assert ["mean", "--keep-totals", True] in old
    assert ["mean", "--where", False] not in old
    assert [option for option in old if option not in new] == []


def test_the_examples_of_extending_it_still_run(released):
    page = (released / "docs/architecture.md").read_text(encoding="utf-8")
    examples = doctest.DocTestParser().get_doctest(page, {}, "architecture", None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples, clear_globs=False)
    assert failed == 0 < attempted

    (block,) = re.findall(r"(?s)```python\n(.*?)```", page)
    exec(block, examples.globs)
    x = np.exp([-1.0, 0.0, 1.0, 2.0, 3.0])
    fit = examples.globs["moment_ratio_fit"](TailAtK.over(as_sample(x, "raise", Notes()), "right", 3, 1.0))
    assert (fit.gamma, fit.k) == (pytest.approx((14 / 3) / (2 * 2)), 3)


def test_a_claims_file_keeps_its_verdicts():
    """verdicts.json holds what the release answered."""
    folder = ROOT / "tests/released"
    found = json.loads(python("-m", "evtmean", "verify", folder / "claims.toml", "--json"))
    recorded = json.loads((folder / "verdicts.json").read_text(encoding="utf-8"))
    assert {claim["name"]: claim["verdict"] for claim in found["claims"]} == recorded
