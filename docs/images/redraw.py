"""Draw the pictures that show results of the default method: python docs/images/redraw.py."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent


def plots() -> None:
    (example,) = re.findall(r"(?s)```python\n(.*?)```", (HERE.parent / "commands.md").read_text("utf-8"))
    exec(example, names := {})
    names["figure"].savefig(HERE / "plots.png", dpi=80)


def report() -> None:
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder, "report.html")
        subprocess.run([sys.executable, "-m", "evtmean", "report", "danish", "-o", page], check=True)
        flags = ["--headless", "--no-sandbox", "--disable-background-networking", "--hide-scrollbars"]
        flags += [f"--user-data-dir={folder}", "--window-size=1050,1470", f"--screenshot={HERE}/report.png"]
        subprocess.run(["chromium", *flags, page.as_uri()], check=True, capture_output=True)


if __name__ == "__main__":
    plots()
    report()
