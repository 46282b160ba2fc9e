""".ci/install-r, on a PATH where every program that could install something is a stand-in."""

import shutil
import subprocess
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / ".ci" / "install-r"
BASH = shutil.which("bash")
pytestmark = pytest.mark.skipif(BASH is None, reason="needs bash")

SUDO = '[ "$1" = -n ] && shift; exec "$@"'
# It can import rpy2 once pip has been run.
PYTHON = """case "$*" in
  *pip*) echo "$*" >>"$LOG"; : >"$LOG.pip";;
  *rpy2_requirements*) echo rpy2==1 rpy2-part==2;;
  *) [ -e "$LOG.pip" ];;
esac"""


@pytest.fixture
def install(tmp_path):
    for name in ("dirname", "env", "grep", "tail", "tr", "true"):
        (tmp_path / name).symlink_to(shutil.which(name))
    log = tmp_path / "log"
    log.touch()

    def install(**programs):
        for name, body in {"python": PYTHON, "sudo": SUDO, **programs}.items():
            program = tmp_path / name.replace("_", "-")
            program.write_text(f"#!{BASH}\n{body}\n")
            program.chmod(0o755)
        environment = {"PATH": str(tmp_path), "LOG": str(log)}
        result = subprocess.run(
            [BASH, SCRIPT, "python"], env=environment, capture_output=True, text=True, check=True
        )
        return result.stdout, log.read_text()

    return install


def test_without_apt_it_says_why_and_succeeds(install):
    said, done = install()
    assert "no apt-get" in said
    assert "cannot run" in said
    assert not done


def test_when_apt_fails_it_says_why_and_succeeds(install):
    said, done = install(apt_get='echo "$*" >>"$LOG"; echo "no network"; exit 100', dpkg_query="exit 1")
    assert "no network" in said
    assert {"r-base-core", "r-base-dev", "r-cran-fextremes", "r-cran-testthat", "pandoc"} <= set(done.split())
    assert "pip" not in done


def test_only_what_is_missing_is_installed(install):
    said, done = install(
        apt_get='echo "$*" >>"$LOG"', Rscript="printf evd", pandoc="", dpkg_query="echo install ok installed"
    )
    assert "installing through apt: r-cran-evd\n" in said
    assert done.rstrip().endswith("--no-cache-dir rpy2==1 rpy2-part==2")
    assert "are ready" in said
