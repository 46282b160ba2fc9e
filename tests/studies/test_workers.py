import os
import socket
import threading

import joblib
import pandas as pd
import pytest
from joblib.externals.loky import get_reusable_executor
from scipy import stats

from evtmean import InputError
from evtmean.studies import Frechet, load_study, simulate


def study(estimator=None, other_law="pareto(0.5)", **options):
    def resampled(x, rng):
        return rng.choice(x, len(x)).mean()

    estimators = {"peng": "peng", "random": resampled, "own": estimator or (lambda x: x.mean())}
    laws = [Frechet(0.8), other_law]
    return simulate(laws, 60, estimators, k=[8, 20], replicates=44, batch_size=8, **options)


@pytest.fixture(scope="module")
def serial():
    return study()


@pytest.fixture(scope="module")
def client(cluster):
    with pytest.importorskip("distributed").Client(cluster, set_as_default=False) as client:
        yield client


def test_processes_give_the_serial_table():
    try:
        tables = [study(other_law=stats.lomax(2), n_jobs=jobs) for jobs in (2, None)]
        pd.testing.assert_frame_equal(*tables, check_exact=True)
        lock = threading.Lock()
        with pytest.raises(InputError, match="cannot be sent"):
            study(lambda x: lock.locked(), n_jobs=2)
    finally:
        get_reusable_executor(reuse=True).shutdown()


def test_threads_give_the_serial_table(serial):
    with joblib.parallel_config(backend="threading", n_jobs=3):
        pd.testing.assert_frame_equal(study(), serial, check_exact=True)


def test_a_cluster_gives_the_serial_table_by_its_address(serial, client, tmp_path):
    table = study(client=client.scheduler.address, checkpoint=tmp_path)
    pd.testing.assert_frame_equal(table, serial, check_exact=True)
    pd.testing.assert_frame_equal(load_study(tmp_path), serial, check_exact=True)
    with pytest.raises(InputError, match="Give only one"):
        study(client=client, n_jobs=2)


def test_a_cluster_gives_the_serial_table_though_it_loses_a_worker(serial, client, tmp_path):
    calls, lost, tester = tmp_path / "calls", tmp_path / "lost", os.getpid()

    def mean_that_ends_one_worker(x):
        with calls.open("ab") as log:
            log.write(b".")
        if calls.stat().st_size > 30 and os.getpid() != tester:
            try:
                with lost.open("x") as record:
                    record.write(str(os.getpid()))
            except FileExistsError:
                pass
            else:
                os._exit(1)
        return x.mean()

    workers = client.run(os.getpid).values()
    pd.testing.assert_frame_equal(study(mean_that_ends_one_worker, client=client), serial, check_exact=True)
    assert int(lost.read_text()) in workers
    assert calls.stat().st_size > 88  # the lost worker's batch was run again
    assert client.status == "running"


def test_an_address_without_a_scheduler_is_named():
    dask = pytest.importorskip("dask")
    pytest.importorskip("distributed")
    with socket.socket() as silent, dask.config.set({"distributed.comm.timeouts.connect": "200ms"}):
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            study(client=f"tcp://127.0.0.1:{silent.getsockname()[1]}")
