"""Scans run on the user's Dask cluster, and survive the loss of a worker."""

import os

import dask.array as da
import distributed
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import evtmean as em
from evtmean import Files

X = np.random.default_rng(4).standard_t(3, 300_000)


@pytest.fixture(scope="module")
def client(cluster):
    with distributed.Client(cluster) as client:
        yield client


def test_files_are_read_by_the_workers(client, tmp_path, assert_same):
    for j, part in enumerate(np.split(X, 6)):
        pq.write_table(pa.table({"x": part}), tmp_path / f"{j}.parquet")
    (tmp_path / "7.csv").write_text("x\n0.5\n")
    with distributed.get_task_stream(client) as stream:
        found = em.mean(Files(tmp_path))
    assert len(stream.data) >= 7
    assert_same(found, em.mean(np.append(X, 0.5)))
    (tmp_path / "7.csv").write_text("x\n0.5\nmuch\n")
    with pytest.raises(em.InputError, match=r"7\.csv"):
        em.mean(Files(tmp_path))


def test_a_lost_worker_changes_nothing(client, tmp_path, assert_same):
    mark, here = tmp_path / "lost", os.getpid()

    def end_the_worker_once(block, block_id=None):
        if block_id == (11,) and os.getpid() != here and not mark.exists():
            mark.touch()
            os._exit(1)
        return block

    x = da.from_array(X, chunks=15_000).map_blocks(end_the_worker_once, dtype=float)
    assert_same(em.mean(x), em.mean(X))
    assert mark.exists()
