import hashlib
import html
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import evtmean as em

NAME = "<img src=x onerror=alert(1)> & $\\x$ {{7*7}}"

# Opens the report at a phone's width, and writes down what a reader would see.
PROBE = """<!doctype html><pre id="seen"></pre>
<iframe src="report.html" width="375" onload="
  const page = this.contentDocument;
  const texts = (selector) => [...page.querySelectorAll(selector)].map((each) => each.innerText);
  document.getElementById('seen').textContent = JSON.stringify({
    heading: texts('h1'), data: texts('#data'), answer: texts('#answer'), wary: texts('#wary li'),
    methods: texts('#methods td.name'), groups: texts('#groups td.label'), risks: texts('#risks td'),
    widths: [...page.images].map((image) => image.naturalWidth),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    outside: page.querySelectorAll('script, link, iframe, [href], [src]:not([src^=data])').length,
  });
"></iframe>"""


def write_csv(path, values, header="loss"):
    path.write_text("\n".join([header, *map(repr, values.tolist())]), encoding="utf-8")
    return path


def text_of(page, element):
    return html.unescape(re.search(rf'id="{element}">(.*?)</(code|p)>', page, re.DOTALL)[1])


@pytest.fixture
def chromium():
    found = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if found is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Chromium is not installed")
    return found


@pytest.fixture
def no_plots(monkeypatch):
    monkeypatch.setattr("evtmean.cli.pictures.Drawings.of_tails", lambda *_: [])


def seen_in(chromium, folder):
    (folder / "probe.html").write_text(PROBE)
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking", "--dump-dom"]
    flags += ["--allow-file-access-from-files", f"--user-data-dir={folder / 'profile'}"]
    done = subprocess.run(
        [chromium, *flags, (folder / "probe.html").as_uri()], capture_output=True, check=True, timeout=120
    )
    return json.loads(html.unescape(re.search(r'id="seen">(.*?)</pre>', done.stdout.decode())[1]))


def test_groups_risks_and_a_comparison_in_a_browser(run, chromium, tmp_path):
    x, labels = em.datasets.danish(), [NAME, "北 007"]
    rows = [f"{labels[row % 2]},{value * (1 + 2 * (row % 2))!r}" for row, value in enumerate(x.tolist())]
    (data := tmp_path / "a.csv").write_text("\n".join(["line,loss", *rows]), encoding="utf-8")
    run("report", data, "-o", tmp_path / "report.html", "--by", "line", "--layer", "20,30", "--exceeds", 100)
    seen = seen_in(chromium, tmp_path)
    assert seen["answer"][0].startswith(f'"{labels[1]}" has a larger mean than "{NAME}".')
    assert seen["groups"] == labels
    assert any(f"{em.layer_premium(x[::2], 20, 30).estimate:#.7g}" in text for text in seen["risks"])
    assert len(seen["widths"]) == 4
    assert min(seen["widths"]) > 300
    assert (seen["overflow"], seen["outside"]) == (0, 0)


def test_the_page_in_a_browser(run, chromium, tmp_path):
    values = np.minimum(em.datasets.danish(), 50)
    data = write_csv(tmp_path / "a&lt;b.csv", values, NAME)
    run("report", data, "-o", tmp_path / "report.html", "--method", "peng", "--k", 200)
    seen = seen_in(chromium, tmp_path)

    with pytest.warns(em.EvtmeanWarning, match="capped"):
        result = em.mean(values, method="peng", k=200)
    assert seen["heading"] == [f"The mean of “{NAME}”"]
    assert "a&lt;b.csv" in seen["data"][0]
    assert "2167 rows" in seen["data"][0]
    assert all(
        f"{each:.3f}" in seen["answer"][0] for each in (result.estimate, *result.confidence_interval())
    )
    assert sum("capped" in text for text in seen["wary"]) == 1
    assert seen["methods"] == [
        "peng",
        "auto",
        "kernel",
        "kernel-reduced",
        "least-squares",
        "cml",
        "sample mean",
    ]
    assert len(seen["widths"]) == 6
    assert min(seen["widths"]) > 300
    assert (seen["overflow"], seen["outside"]) == (0, 0)


def test_the_command_on_the_page_gives_the_same_page(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    values = em.datasets.danish()[:300]
    data = write_csv(tmp_path / "my returns.csv", np.append(values, -999), "it's")
    run(
        "report",
        data.name,
        "--column",
        "IT'S",
        "--missing",
        "-999",
        "--keep-totals",
        "--k",
        "30",
        "-o",
        "a.html",
    )
    page = Path("a.html").read_text(encoding="utf-8")
    run(*shlex.split(text_of(page, "command"))[1:])
    assert Path("report.html").read_text(encoding="utf-8") == page
    assert text_of(page, "digest") == hashlib.sha256(values.tobytes()).hexdigest()
    assert page.count("<img") == 6
    assert f"numpy {np.__version__}" in page
    assert "Left out 1 row" in page


@pytest.mark.usefixtures("blank_images")
def test_each_tail_gets_its_plots_and_its_k(run, tmp_path):
    data = write_csv(tmp_path / "returns.csv", em.datasets.bmw()[:400])
    run("report", data, "--k", "30,40", "-o", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count("<img") == 11
    assert all(text in page for text in (">left 30<", ">right 40<", "--k 30,40"))


@pytest.mark.usefixtures("blank_images")
def test_a_sample_too_poor_for_some_plots_still_gets_its_page(run, tmp_path):
    data = write_csv(tmp_path / "few.csv", np.array([0, 0, 0, 0, 1.5, 2.5, 7.5, 30.5]))
    run("report", data, "-o", tmp_path / "report.html", "--method", "sample")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "about 5.250" in page
    assert "cannot be drawn" in page


@pytest.mark.parametrize("link", [None, Path.symlink_to, Path.hardlink_to])
def test_the_input_is_never_overwritten(run, tmp_path, link):
    data = target = write_csv(tmp_path / "data.csv", em.datasets.danish())
    before = data.read_bytes()
    if link:
        link(target := tmp_path / "report.html", data)
    assert "is the input" in run("report", data, "-o", target, status=2).stderr
    assert data.read_bytes() == before


def test_nor_is_a_file_that_comes_by_standard_input(tmp_path):
    data = write_csv(tmp_path / "data.csv", em.datasets.danish())
    with data.open() as stream:
        command = [sys.executable, "-m", "evtmean", "report", "-", "-o", data]
        done = subprocess.run(command, stdin=stream, capture_output=True, text=True)
    assert done.returncode == 2
    assert "is the input" in done.stderr


@pytest.mark.usefixtures("no_plots")
def test_a_full_disk_leaves_the_earlier_page_and_nothing_else(run, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    target = tmp_path / "report.html"
    target.write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in run("report", "danish", "-o", target, status=2).stderr
    assert [(path, path.read_text()) for path in tmp_path.iterdir()] == [(target, "earlier")]


@pytest.mark.parametrize("place", [".", "absent/report.html"])
def test_a_place_that_cannot_be_written(run, tmp_path, place):
    assert "cannot write" in run("report", "danish", "-o", tmp_path / place, status=2).stderr
