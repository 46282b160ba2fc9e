"""Small files that stand for too much are refused, under a cap on memory and on processor time."""

import gzip
import io
import json
import struct
import subprocess
import sys
from unittest.mock import Mock

import numpy as np
import pyarrow as pa
import pyarrow.parquet
import pytest

from evtmean.errors import InputError
from evtmean.reading import read_column, source

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps need Linux")

# Each file would need several gigabytes. The caps are counted from what the libraries take to load.
CAPPED = """
import resource, sys, time
import pandas, pyarrow.dataset, rdata
import evtmean.reading.formats
from evtmean.reading import read_column

held = next(int(line.split()[1]) << 10 for line in open("/proc/self/status") if line.startswith("VmData"))
resource.setrlimit(resource.RLIMIT_DATA, (held + 500_000_000,) * 2)
for path in sys.argv[1:]:
    resource.setrlimit(resource.RLIMIT_CPU, (int(time.process_time()) + 20, resource.RLIM_INFINITY))
    try:
        print(read_column(path), flush=True)
    except ValueError as error:
        print(error, flush=True)
"""


def feather(values, batches):
    file, batch = io.BytesIO(), pa.record_batch({"x": values})
    with pa.ipc.new_file(file, batch.schema, options=pa.ipc.IpcWriteOptions(compression="zstd")) as writer:
        for _ in range(batches):
            writer.write(batch)
    return file.getvalue()


def parquet(values):
    file = io.BytesIO()
    pyarrow.parquet.write_table(pa.table({"x": values}), file, store_schema=False)
    return file.getvalue()


def one_list(length):
    return pa.ListArray.from_arrays([0, length], np.zeros(length, np.int64))


def long_texts():
    return pa.DictionaryArray.from_arrays(np.zeros(10**5, np.int8), ["a" * 10**5])


def r_sequence(length):
    """What saveRDS(1:length, ascii = TRUE) writes."""
    head = "A 3 262658 197888 5 UTF-8 238 2 1 262153 14 compact_intseq 2 1 262153 4 base 2 13 1 13 254"
    return f"{head} 14 3 {length} 1 1 254 ".replace(" ", "\n").encode()


def wide_array():
    header = "{'descr': '|u1', 'fortran_order': False, 'shape': (2, 5000000)}".ljust(117) + "\n"
    return gzip.compress(b"\x93NUMPY\1\0" + struct.pack("<H", 118) + header.encode() + bytes(10**7), 1)


FILES = {
    "feather": lambda: feather(pa.nulls(10**7), 60),
    "feather-texts": lambda: feather(long_texts(), 1),
    "parquet-texts": lambda: parquet(long_texts()),
    "r-sequence": lambda: r_sequence(2 * 10**9),
    "json-records": lambda: json.dumps([{f"key{at}": at} for at in range(25_000)]).encode(),
    "json-objects": lambda: json.dumps({at: {f"key{at}": at} for at in range(25_000)}).encode(),
    "json-rows": lambda: json.dumps([[1] * 25_000, *[[1]] * 25_000]).encode(),
    "gzip": lambda: gzip.compress(b"1\n" * 10**7) * 105,
    "wide-header": lambda: b",".join(b"x%d" % at for at in range(25_000)) + b"\n1.5,2.5" * 100_000,
    "wide-array": wide_array,
}


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    files = {"r-short": lambda: r_sequence(1000)} | FILES
    for name, content in files.items():
        (folder / name).write_bytes(content())
        assert (folder / name).stat().st_size < 3_000_000
    run = subprocess.run([sys.executable, "-c", CAPPED, *files], cwd=folder, capture_output=True, text=True)
    return dict.fromkeys(files, run.stderr) | dict(zip(files, run.stdout.splitlines(), strict=False))


@pytest.mark.parametrize("name", FILES)
def test_too_much_is_refused_before_it_is_built(answers, name):
    assert answers[name].startswith(f"{name}: it is too large: the limit is ")


@pytest.mark.parametrize(
    ("write", "limit"), [(parquet, "MAX_CELLS"), (lambda values: feather(values, 1), "MAX_BYTES")]
)
def test_the_values_in_nested_lists_count(write, limit, monkeypatch):
    monkeypatch.setattr(source, limit, 10_000)
    data = write(one_list(20_000))
    assert len(data) < 10_000
    with pytest.raises(InputError, match="too large"):
        read_column(io.BytesIO(data))


def test_memory_that_runs_out_gives_a_message(monkeypatch):
    monkeypatch.setattr("pyarrow.feather.read_table", Mock(side_effect=MemoryError))
    with pytest.raises(InputError, match="too large for the memory"):
        read_column(io.BytesIO(feather([1.5], 1)))


def test_the_caps_let_a_small_file_through(answers):
    assert answers["r-short"].endswith("1000 rows")
