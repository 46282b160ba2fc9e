"""The examples in the README, the manual and the docstrings run, and print what they show."""

import doctest
import importlib
import os
import pkgutil
import re
import shlex
import textwrap
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from typer.testing import CliRunner

import evtmean
from evtmean.cli import app
from evtmean.r_compat import session

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"(?:<!-- (not run|needs R) -->\s*)?^( *)```(python|pycon)\n(.*?)^\2```", re.M | re.S)
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if BLOCK.search(page.read_text("utf-8"))
]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def require_r():
    try:
        session.r_version()
    except session.RUnavailableError as error:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"R cannot be reached: {error}")


def run_doctest(test):
    report = []
    with warnings.catch_warnings():
        failed, _ = doctest.DocTestRunner(optionflags=FLAGS).run(test, out=report.append, clear_globs=False)
    assert not failed, "".join(report)


@pytest.mark.filterwarnings("ignore::evtmean.EvtmeanWarning", "ignore:FigureCanvasAgg")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # The plots' own tests render them, which is most of their time.
    monkeypatch.setattr(plt.Figure, "savefig", lambda *_, **__: None)
    names = {"__name__": "__main__"}
    for marker, _, language, indented in BLOCK.findall(page.read_text("utf-8")):
        code = textwrap.dedent(indented)
        if marker == "not run":
            continue
        if marker == "needs R":
            require_r()
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        else:
            test = doctest.DocTestParser().get_doctest(code, names, page.name, str(page), 0)
            run_doctest(test)
            names = test.globs
    plt.close("all")


def test_the_commands_on_bundled_data():
    page = (ROOT / "docs/commands.md").read_text("utf-8")
    found = re.findall(r"(?m)^(\$ )?evtmean ((?:mean|tail|risk) (?:danish|bmw) .*)\n(?=([^`]*))", page)
    assert any(prompt for prompt, _, _ in found)
    for prompt, command, shown in found:
        result = CliRunner().invoke(app, shlex.split(command))
        assert result.exit_code == 0, result.output
        assert not prompt or doctest.OutputChecker().check_output(shown, result.output, FLAGS), result.output


def test_the_docstrings_examples():
    found = []
    for module in pkgutil.walk_packages(evtmean.__path__, "evtmean."):
        if not module.name.endswith("__main__"):
            found += doctest.DocTestFinder().find(importlib.import_module(module.name))
    assert sum(bool(test.examples) for test in found) >= 3
    for test in found:
        run_doctest(test)


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"^::: evtmean\.(\w+)", (ROOT / "docs/api.md").read_text("utf-8"), re.M)
    assert set(evtmean.__all__) <= set(listed)
