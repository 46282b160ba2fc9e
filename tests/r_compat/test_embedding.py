"""What starting and running R does to the process. Each case needs a process of its own."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from evtmean.r_compat import versions

OTHER_RPY2 = Path(sys.prefix) / "other-rpy2"


@pytest.fixture(params=["installed rpy2", "the other line"])
def environment(request, robjects, unavailable):
    if request.param == "installed rpy2":
        return dict(os.environ)
    if not versions.other_line(versions.found_r()):
        pytest.skip("This R runs only one line of rpy2.")
    if not OTHER_RPY2.is_dir():
        unavailable("The other line of rpy2 is missing. Run .ci/install-r.")
    return os.environ | {"PYTHONPATH": str(OTHER_RPY2)}


def python(script, environment):
    result = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


IN_A_THREAD = """
import os, signal, warnings
from concurrent.futures import ThreadPoolExecutor
import numpy as np
import evtmean as em
from evtmean.r_compat import ORACLES, crosscheck, to_r

x, library_path = em.datasets.danish(), os.environ.get("LD_LIBRARY_PATH")
laeken = [oracle for oracle in ORACLES if oracle.packages == ["laeken"]]
with ThreadPoolExecutor(3) as pool:
    assert all(pool.map(lambda k: crosscheck(x, k=k, oracles=laeken), (100, 200, 300)))
assert os.environ.get("LD_LIBRARY_PATH") == library_path

from rpy2 import robjects
from rpy2.robjects import conversion, numpy2ri
assert robjects.__file__.startswith(os.environ.get("PYTHONPATH", ""))
assert robjects.r("function(a) a + 1")(1)[0] == 2
with (robjects.default_converter + numpy2ri.converter).context() as theirs:
    path = to_r(em.tail_index_path(x))
    assert conversion.get_conversion() is theirs
assert robjects.r["nrow"](path)[0] == 2166
assert em.tail_index(robjects.r("c(datasets::rivers, NA)"), k=30, nan_policy="omit").n == 141
"""


def test_after_r_was_started_in_a_thread_rpy2_works_in_the_main_one(environment):
    python(IN_A_THREAD, environment)


INTERRUPTED = """
import os, signal
import numpy as np
from evtmean.r_compat import Oracle, crosscheck

class Stop(BaseException): pass
def handler(*_): raise Stop
signal.signal(signal.SIGINT, handler)

x, send = np.arange(1.0, 100), "tools::pskill(Sys.getpid(), tools::SIGINT)"
for call in (
    f"{send}; for (i in 1:1e9) i; 1",
    f"tryCatch({{ {send}; for (i in 1:1e9) i }}, interrupt = identity); 1",
    f"{send}; 1",
    f"system('(sleep 0.3; kill -INT {os.getpid()}) &'); Sys.sleep(60); 1",
):
    try:
        crosscheck(x, oracles=Oracle("interrupted", call, np.min))
    except Stop:
        assert crosscheck(x, oracles=Oracle("next", "for (i in 1:1e5) i; max(x)", np.max))
    else:
        raise AssertionError(call)
assert signal.getsignal(signal.SIGINT) is handler
"""


def test_ctrl_c_reaches_the_users_handler_whatever_r_is_doing(environment):
    python(INTERRUPTED, environment)


def test_ctrl_c_stops_the_command(robjects, tmp_path):
    os.mkfifo(started := tmp_path / "started")
    call = f"close(file('{started}', 'w', raw = TRUE)); repeat try(sort(x))"
    command = [sys.executable, "-m", "evtmean", "crosscheck", "danish", "--against", "hill", "--r-call", call]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        try:
            started.read_text()
            process.send_signal(signal.SIGINT)
            assert (process.communicate(timeout=60)[0], process.returncode) == (b"", 130)
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("said", "words"),
    [
        ("R version 4.2.2 Patched (2022-11-10 r83250)", "rpy2==3.6.6 rpy2-rinterface==3.6.5"),
        ("R version 4.4.3 (2025-02-28)", "rpy2==3.6.6 rpy2-rinterface==3.6.5"),
        ("R version 4.5.0 (2025-04-11)", "'rpy2>=3.6.7'"),
        ("R version 4.10.1", "'rpy2>=3.6.7'"),
        ("R Under development (unstable)", "'rpy2>=3.6.7'"),
    ],
)
def test_the_pip_command_suits_the_r_that_is_found(said, words, tmp_path, monkeypatch):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "R").write_text(f"#!/bin/sh\necho '{said}'")
    (tmp_path / "bin" / "R").chmod(0o755)
    monkeypatch.setenv("R_HOME", str(tmp_path))
    assert f"{sys.executable} -m pip install --no-cache-dir {words}" in versions.remedy()
