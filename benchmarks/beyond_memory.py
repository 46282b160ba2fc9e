"""Time and memory of the mean of Parquet files, beside Arrow's own sum of them, and of a table of counts.

    python benchmarks/beyond_memory.py [VALUES]

It writes VALUES (2e8) Fréchet values to a temporary folder, which takes 8 bytes each. Every measurement runs
in a process of its own, so that its peak memory is its own.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.dataset as ds
import pyarrow.parquet as pq

import evtmean as em
from evtmean import Files

FILES = 20
REPEATS = 3


def write(folder: Path, values: int) -> None:
    rng = np.random.default_rng(0)
    for j in range(FILES):
        part = rng.standard_exponential(values // FILES) ** -0.6
        pq.write_table(pa.table({"loss": part}), folder / f"{j % 10}-{j // 10}.parquet")


def arrow_sum(folder: Path, pattern: str) -> None:
    batches = ds.dataset(sorted(folder.glob(pattern))).to_batches()
    sum(pc.sum(batch["loss"]).as_py() for batch in batches)


def mean(folder: Path, pattern: str) -> None:
    em.mean(Files(folder / pattern)).confidence_interval()


def shortfall(folder: Path, pattern: str) -> None:
    em.expected_shortfall(Files(folder / pattern), 0.99).confidence_interval()


def counts(folder: Path, pattern: str) -> None:
    degrees = np.arange(1.0, 15_001)
    em.mean(em.Data(degrees, counts=np.ceil(2e8 * degrees**-2.2))).confidence_interval()


def measured(work: Callable[[Path, str], None], folder: Path, pattern: str) -> tuple[float, float, float]:
    """Return the least seconds on the clock and of the processors, and the peak megabytes."""
    warnings.simplefilter("ignore", em.EvtmeanWarning)
    times = []
    for _ in range(REPEATS):
        clock, processors = time.perf_counter(), time.process_time()
        work(folder, pattern)
        times.append((time.perf_counter() - clock, time.process_time() - processors))
    clock, processors = np.min(times, axis=0)
    return clock, processors, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def main() -> None:
    values = int(float(sys.argv[1])) if len(sys.argv) > 1 else 200_000_000
    cases = {
        "Arrow's sum": (arrow_sum, "*"),
        "mean": (mean, "*"),
        "mean of a tenth": (mean, "0-*"),
        "99% shortfall": (shortfall, "*"),
        "mean of 3e8 counted": (counts, ""),
    }
    context = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as name,
        ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool,
    ):
        pool.submit(write, Path(name), values).result()
        print(f"{values:.0e} values{'seconds':>17}{'x Arrow':>9}{'CPU s':>8}{'MB':>7}")
        floor = None
        for label, (work, pattern) in cases.items():
            clock, processors, megabytes = pool.submit(measured, work, Path(name), pattern).result()
            floor = floor or clock
            print(f"{label:22}{clock:7.2f}{clock / floor:9.2f}{processors:8.2f}{megabytes:7.0f}", flush=True)


if __name__ == "__main__":
    main()
