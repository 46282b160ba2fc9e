"""The layers of `verify` and `r_compat` are held, and a violation is seen."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FOLDERS = ("verify", "r_compat")


def test_they_import_themselves_relatively():
    """An absolute import would pass the contracts unseen."""
    for folder in FOLDERS:
        own = re.compile(rf"^\s*(from|import) evtmean(\.| import (.*, )?){folder}\b", re.MULTILINE)
        assert not [path for path in (ROOT / folder).rglob("*.py") if own.search(path.read_text("utf-8"))]


@pytest.mark.parametrize(
    ("file", "line", "message"),
    [
        ("verify/engine/expansion.py", "", "3 kept, 0 broken"),
        (
            "verify/engine/expansion.py",
            "from ..judge import simulation",
            "not allowed to import verify.judge",
        ),
        ("verify/engine/symbols.py", "from . import expansion", "No circles BROKEN"),
        ("r_compat/oracle.py", "from . import command", "not allowed to import r_compat.command"),
    ],
)
def test_a_planted_import_breaks_a_contract(tmp_path, file, line, message):
    pytest.importorskip("importlinter")
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__"))
    with (tmp_path / file).open("a", encoding="utf-8") as source:
        source.write(f"{line}\n")
    program = "from importlinter.cli import lint_imports_command as main; main()"
    options = [str(ROOT / ".importlinter-extensions"), "--no-cache"]
    result = subprocess.run(
        [sys.executable, "-c", program, *options], cwd=tmp_path, capture_output=True, encoding="utf-8"
    )
    assert message in " ".join(result.stdout.split())
    assert result.returncode == bool(line)
