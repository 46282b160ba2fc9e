import gc
import os

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("thorough", settings.get_profile("seeded"), derandomize=False, max_examples=500)
settings.load_profile("seeded")

# These run first, so that parallel workers end together, on short files.
LONG_FILES = (
    "verify/test_ledger.py",
    "r_compat/test_package.py",
    "verify/test_catalogue.py",
    "test_contract.py",
    "verify/test_soundness.py",
    "verify/test_engine.py",
    "test_plot.py",
    "r_compat/test_live.py",
    "verify/test_own.py",
    "reading/test_fuzz.py",
    "cli/test_report.py",
    "verify/test_command.py",
    "r_compat/test_embedding.py",
)


def pytest_collection_modifyitems(items):
    place = {f"tests/{name}": position for position, name in enumerate(LONG_FILES)}
    items.sort(key=lambda item: place.get(item.nodeid.partition("::")[0], len(place)))


def pytest_sessionfinish():
    """Collect the garbage before an xdist worker reports that it has finished.

    pytest does so afterwards, when execnet allows the worker five seconds and then sends it SIGINT. On a
    large heap that lands in a finalizer or in Hypothesis's callback, which prints a KeyboardInterrupt.
    """
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="module")
def cluster():
    """A Dask cluster of two workers on this machine."""
    distributed = pytest.importorskip("distributed")
    # Even without a dashboard, the scheduler and the workers serve HTTP, so they are given loopback too.
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address=None,
        silence_logs=50,
    ) as cluster:
        yield cluster


@pytest.fixture
def frechet():
    """600 values with gamma = 0.6 and rho = -1."""
    return np.random.default_rng(11).exponential(size=600) ** -0.6


@pytest.fixture
def student():
    """800 signed values with gamma = 0.4 on both sides."""
    return np.random.default_rng(12).standard_t(2.5, size=800)
