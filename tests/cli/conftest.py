import json

import pytest
from typer.testing import CliRunner

from evtmean.cli import app


def _not_strict(name):
    raise AssertionError(f"{name} is not JSON")


@pytest.fixture
def run():
    """Run a command in this process, check its exit status, and return what it printed."""

    def run(*arguments, status=0, stdin=None):
        result = CliRunner().invoke(app, list(map(str, arguments)), input=stdin, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def run_json(run):
    def run_json(*arguments, **options):
        return json.loads(run(*arguments, "--json", **options).stdout, parse_constant=_not_strict)

    return run_json


@pytest.fixture
def words(run):
    """What a command printed, with its line breaks undone."""
    return lambda *arguments, **options: " ".join(run(*arguments, **options).output.split())


@pytest.fixture
def blank_images(monkeypatch):
    """Plots are made but not rendered, which is most of their time."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
