"""Every format gives the numbers of the plain file, and a damaged file gives a message."""

import bz2
import datetime
import decimal
import gzip
import io
import json
import lzma
import pickle
import shutil
import subprocess
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet
import pytest
import rdata

from evtmean import datasets
from evtmean.errors import InputError
from evtmean.reading import read_column, read_pair, source

LOSSES = (np.random.default_rng(0).pareto(1.5, 30) + 1).round(5)
FRAME = pd.DataFrame(
    {"date": pd.date_range("1980-01-01", periods=30), "who": list("abc") * 10, "loss": LOSSES}
)
CSV = FRAME.to_csv(index=False).encode()


def written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def zipped(**members):
    def write(buffer):
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in members.items():
                archive.writestr(name, data)

    return written(write)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return written(book.save)


def parquet(**columns):
    return written(lambda buffer: pyarrow.parquet.write_table(pa.table(columns), buffer))


def read(data, **options):
    return read_column(io.BytesIO(data), **options)


FILES = {
    "gzip": gzip.compress(CSV),
    "bzip2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    "zip": zipped(losses=CSV),
    "xlsx": written(FRAME.to_excel),
    "xlsx, gzipped": gzip.compress(written(FRAME.to_excel)),
    "xlsx, set off from the corner": written(
        lambda to: FRAME.to_excel(to, index=False, startrow=3, startcol=2)
    ),
    "parquet": written(FRAME.to_parquet),
    "parquet with an index": written(FRAME.set_axis(np.arange(30)[::-1] ** 2).to_parquet),
    "parquet of text": parquet(loss=pa.array(map(str, LOSSES)).dictionary_encode()),
    "parquet of decimals": parquet(loss=[decimal.Decimal(str(loss)) for loss in LOSSES]),
    "feather": written(FRAME.to_feather),
    "feather from polars": written(
        pl.DataFrame({"who": pl.Series(FRAME["who"], dtype=pl.Categorical), "loss": LOSSES}).write_ipc
    ),
    "npy": written(lambda to: np.save(to, LOSSES)),
    "npy row": written(lambda to: np.save(to, LOSSES[None].astype(">f8"))),
    "npy records": written(
        lambda to: np.save(to, np.rec.fromarrays([np.arange(30), LOSSES], names="id,loss"))
    ),
    "npz": written(lambda to: np.savez_compressed(to, loss=LOSSES, seed=1)),
    "json list": json.dumps(LOSSES.tolist()).encode(),
    "json text": json.dumps(list(map(str, LOSSES))).encode("utf-16"),
    "json lists": json.dumps({"unit": "DKK", "id": list(range(30)), "loss": LOSSES.tolist()}).encode(),
    "json nested": json.dumps({"meta": {"n": 30}, "rows": [{"claim": {"loss": x}} for x in LOSSES]}).encode(),
    "json series": FRAME["loss"].to_json().encode(),
    "json lines": FRAME.to_json(orient="records", lines=True, date_format="iso").encode(),
    "json from polars": pl.DataFrame({"loss": LOSSES}).write_json().encode(),
    **{
        f"json {orient}": FRAME.to_json(orient=orient, date_format="iso").encode()
        for orient in ("records", "columns", "index", "split", "table", "values")
    },
}


@pytest.mark.parametrize("data", FILES.values(), ids=FILES)
def test_formats_agree(data):
    found = read(data)
    assert (found.values.tolist(), found.missing) == (LOSSES.tolist(), 0)


@pytest.mark.parametrize("data", FILES.values(), ids=FILES)
def test_a_file_cut_short_is_refused(data):
    with pytest.raises(InputError):
        read(data[: len(data) // 2 + 3])


def test_a_sheet_with_numbers_typed_as_text():
    rows = [
        ["Fire losses"],
        [],
        ["who", "loss"],
        ["a", 1.234],
        ["b", "2,5"],
        ["c", None],
        ["d", 7],
        ["Total", 10.734],
    ]
    found = read(workbook(losses=rows))
    assert (found.values.tolist(), found.missing, found.sheet) == ([1.234, 2.5, 7], 1, "losses")


@pytest.mark.parametrize("cell", [datetime.date(2024, 5, 1), True, "1.234", "1,234"])
def test_a_doubtful_cell_in_a_sheet_names_its_row(cell):
    with pytest.raises(InputError, match="row 5"):
        read(workbook(losses=[[], ["loss"], [1.5], [2.5], [cell], [7]]))


def test_choice_of_sheet():
    column = [[loss] for loss in LOSSES]
    data = workbook(About=[["Year", 1980]], Fire=[["loss"], *column], Flood=[["paid"], *column[:20]])
    with pytest.raises(InputError, match=r'"Fire", "Flood".*--sheet'):
        read(data)
    assert read(data, sheet="flood").n == read(data, sheet=3).n == read(data, column="paid").n == 20
    with pytest.raises(InputError, match=r'"Storm" is not one of'):
        read(data, sheet="Storm")


def test_a_stray_cell_in_the_far_corner_is_refused():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = 1.5, 2
    with pytest.raises(InputError, match="too large"):
        read(written(book.save))


def test_nulls_are_counted_wherever_they_stand():
    assert read(b"[null, 1.5, NaN, 7, null]").missing == 3
    assert read(parquet(loss=[None, 1, 7, None])).missing == 2


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b'[1.5, "n.k.", 7]', "row 2"),
        (b"[1.5, true, 7]", "row 2"),
        (b"[1.5, [2, 3], 7]", "row 2"),
        (b"[1.5, 1" + b"0" * 500 + b", 7]", "row 2"),
        (b'{"loss": [1, 2], "loss": [3, 4]}', "repeated"),
        (b"[" * 100_000, "JSON"),
        (zipped(a=CSV, b=CSV), "2 files"),
        (pickle.dumps(LOSSES), "pickle"),
        (written(lambda to: np.save(to, LOSSES.astype(object))), "NumPy"),
        (written(lambda to: np.save(to, LOSSES + 1j)), "text"),
        (written(lambda to: np.save(to, LOSSES.reshape(2, 3, 5))), "shape"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(data, message):
    with pytest.raises(InputError, match=message):
        read(data)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped(a=data)])
def test_size_limit_counts_unpacked_bytes(pack, tmp_path, monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 10_000)
    (tmp_path / "big").write_bytes(pack(b"1.5\n" * 2501))
    with pytest.raises(InputError, match="too large: the limit is 10,000 bytes"):
        read_column(tmp_path / "big")


def test_paths_that_are_not_files(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: there is no such file"):
        read_column(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="cannot be read"):
        read_column(tmp_path)


def test_bundled_sets(tmp_path, monkeypatch):
    assert np.array_equal(read_column("Danish", column="LOSS").values, datasets.danish())
    assert np.array_equal(read_pair("aids").arrays, datasets.aids())
    assert "right-truncated" in read_column("aids").notes[0]
    with pytest.raises(InputError, match="not right-truncated pairs"):
        read_pair("bmw")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "danish").write_bytes(CSV)
    assert read_column("danish").n == 30


def test_rds_without_r(tmp_path):
    rdata.write_rds(tmp_path / "losses.rds", FRAME[["loss"]])
    assert read_column(tmp_path / "losses.rds").values.tolist() == LOSSES.tolist()


R_OBJECTS = """
x <- c(1.5, NA, 20.25, 300)
frame <- data.frame(day = as.Date("1980-01-01") + c(0, 3, 4, 9), who = c("é", NA, "b", "c"), loss = x)
levelled <- factor(x)
whole <- c(15L, NA, 2025L, 300L)
grid <- cbind(id = 1:4, loss = x)
series <- ts(x, start = 1980)
listed <- list(about = "fire", sets = list(fire = x, other = 1))
summed <- c(a = 1.5, b = NA, c = 20.25, d = 300, Total = 321.75)
wide <- structure(c(3, 7, 2) * 2^-1074, class = "integer64")
fit <- lm(loss ~ day, frame)
helper <- function(x) x
save.image("all.RData")
save(frame, helper, fit, file = "one.RData", version = 2, compress = "xz")
save(frame, file = "text.RData", ascii = TRUE)
saveRDS(frame, "frame.rds", compress = FALSE)
saveRDS(x, "text.rds", ascii = TRUE)
write.csv2(frame, "csv2.csv")
write.table(frame, "table.txt")
write.table(frame[4:1, ][4:1, ], "unquoted.txt", quote = FALSE, sep = "\\t")
"""


@pytest.fixture(scope="module")
def saved_by_r(tmp_path_factory):
    if shutil.which("Rscript") is None:
        pytest.skip("R is not installed")
    folder = tmp_path_factory.mktemp("r")
    (folder / "save.R").write_text(R_OBJECTS, encoding="utf-8")
    subprocess.run(["Rscript", "--vanilla", "save.R"], cwd=folder, check=True, timeout=120)
    return folder


@pytest.mark.parametrize(
    ("name", "sheet"),
    [
        *(("all.RData", sheet) for sheet in ("x", "frame", "levelled", "grid", "series", "summed")),
        ("all.RData", "listed$sets$fire"),
        *((name, None) for name in ("one.RData", "text.RData", "frame.rds", "text.rds")),
        *((name, None) for name in ("csv2.csv", "table.txt", "unquoted.txt")),
    ],
)
def test_files_saved_by_r(saved_by_r, name, sheet):
    found = read_column(saved_by_r / name, sheet=sheet)
    assert (found.values.tolist(), found.missing) == ([1.5, 20.25, 300], 1)


def test_r_integers(saved_by_r):
    assert read_column(saved_by_r / "all.RData", sheet="whole").values.tolist() == [15, 2025, 300]
    assert read_column(saved_by_r / "all.RData", sheet="wide").values.tolist() == [3, 7, 2]
    with pytest.raises(InputError, match=r"several sheets or objects.*--sheet"):
        read_column(saved_by_r / "all.RData")


def test_a_long_packed_file_is_measured_and_then_read(monkeypatch):
    monkeypatch.setattr(source, "_HELD_BYTES", 100)
    for name in ("gzip", "bzip2", "xz", "zip"):
        assert read(FILES[name]).values.tolist() == LOSSES.tolist()
