"""Data beyond memory give the answer that they give in memory, however they are cut."""

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evtmean as em
from evtmean import Files
from evtmean.data import sources
from evtmean.data.prepare import as_sample
from evtmean.data.sample import Sample
from evtmean.measures.body import Body
from evtmean.measures.weights import MEAN
from evtmean.notes import Notes

N = 40_000


@pytest.fixture(scope="module", autouse=True)
def _keep_little():
    """So that a small sample has a middle that is not kept."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sources, "_LEAST_KEPT", 8)
        patch.setattr(sources, "_STRETCH", 3000)
        yield


def in_parts(x, cuts, expected=None):
    return sources.Source([lambda part=part: [part] for part in np.split(x, cuts)], expected or len(x))


@pytest.fixture(params=["positive", "signed", "sorted ties"])
def x(request):
    rng = np.random.default_rng(7)
    if request.param == "signed":
        return rng.standard_t(3, N)
    values = rng.exponential(size=N) ** -0.5
    return values if request.param == "positive" else np.sort(values.round(1) * (rng.random(N) < 0.7))


@pytest.fixture
def folder(tmp_path):
    x = np.random.default_rng(9).exponential(size=N) ** -0.5
    for j, part in enumerate(np.split(x, [5, 5, 9000, 25_000])):
        table = pa.table({"line": ["a"] * len(part), "loss": part})
        pq.write_table(table, tmp_path / f"part-{j}.parquet", row_group_size=4000)
    (tmp_path / "_SUCCESS").touch()
    return tmp_path, x


def test_every_question_against_memory(x, question, assert_same):
    assert_same(question(in_parts(x, [1, 1, 700, 30_001])), question(x))


@given(
    st.lists(st.integers(-30, 30), min_size=60, max_size=300),
    st.lists(st.integers(0, 300), max_size=6),
    st.sampled_from([1e-200, 1, 1e200]),
)
def test_any_cut_gives_the_same_ranks_counts_and_moments(values, cuts, unit):
    x = np.array([*values, -31, 31]) ** 3 * float(unit)
    whole, ranks = Sample(x), np.array([1, 8, 9, len(x) // 2, len(x)])
    scanned = as_sample(in_parts(x, sorted(cuts), expected=0.01), "raise", Notes())
    for side in ("left", "right"):
        np.testing.assert_array_equal(scanned.at_ranks(side, ranks), whole.at_ranks(side, ranks))
        assert [scanned.count(side, level) for level in x[:5]] == [
            whole.count(side, level) for level in x[:5]
        ]
    assert scanned.row_of(x.max()) == x.argmax()
    for payoff in (None, lambda v: np.clip(v, 0, 1000 * unit)):
        found, expected = (Body(each, MEAN, {}, {}, payoff) for each in (scanned, whole))
        assert found.value() == pytest.approx(expected.value(), rel=1e-9, abs=1e-9 * unit)
        (error, skewness), wanted = found.error_and_skewness({}), expected.error_and_skewness({})
        assert (error / unit, skewness) == pytest.approx((wanted[0] / unit, wanted[1]), rel=1e-8, abs=1e-8)


def test_one_pass_serves_many_questions_and_signed_data_need_two(x):
    source = in_parts(x, [10_000])
    em.mean(source), em.tail_index(source, k=500), em.expected_shortfall(source, 0.99)
    em.quantile(source, 0.9999), em.mean(source, method="peng", k=300)
    assert source.passes <= (2 if x.min() < 0 else 1)


def test_what_needs_all_the_values_says_so(x):
    source = in_parts(x, [])
    assert any("needs all" in note for note in em.hazard_premium(source, 0.9).notes)
    source = in_parts(x, [])
    source.most_held = N // 4
    for ask in (lambda: em.hazard_premium(source, 0.9), lambda: em.tail_index(source)):
        with pytest.raises(em.InputError, match=r"needs all of .* k given as a number"):
            ask()


def test_missing_and_infinite_values(assert_same):
    x = np.random.default_rng(1).pareto(2, N)
    x[::17] = np.nan
    with pytest.raises(em.InputError, match=f"{np.isnan(x).sum()} missing value.* among {N}"):
        em.mean(in_parts(x, [100]))
    assert_same(em.mean(in_parts(x, [100]), nan_policy="omit"), em.mean(x, nan_policy="omit"))
    assert np.isnan(em.mean(in_parts(x, [100]), nan_policy="propagate").estimate)
    x[5] = np.inf
    with pytest.raises(em.InputError, match="1 infinite"):
        em.mean(in_parts(x, [100]), nan_policy="omit")


def test_data_that_change_between_passes_are_refused():
    x, lengths = np.random.default_rng(1).standard_t(3, N), iter([N, N - 1])
    with pytest.raises(em.InputError, match="changed while they were read"):
        em.quantile(sources.Source([lambda: [x[: next(lengths)]]], N), 0.5, method="empirical")


KINDS = {
    "folder": lambda path, x: Files(path),
    "pattern": lambda path, x: Files(f"{path}/part-*.parquet", "loss"),
    "dataset": lambda path, x: ds.dataset(path),
    "filtered dataset": lambda path, x: ds.dataset(path).filter(ds.field("loss") > 0),
    "scanner": lambda path, x: ds.dataset(path).scanner(columns=["loss"]),
    "dask array": lambda path, x: da.from_array(x, chunks=3001),
    "dask series": lambda path, x: dd.from_pandas(pd.Series(x), npartitions=11),
    "polars": lambda path, x: pl.scan_parquet(f"{path}/*.parquet").select("loss"),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_source_against_memory(folder, kind, assert_same):
    path, x = folder
    data = em.Data(KINDS[kind](path, x), bound=1e6)
    assert data.is_lazy
    assert_same(em.mean(data), em.mean(em.Data(x, bound=1e6)))


def test_csv_files_of_several_dialects(tmp_path, assert_same):
    x = np.append(np.arange(1.0, 200_000), np.random.default_rng(2).pareto(2, 500) * 1e5)
    # A column that looks whole for its first megabyte, columns in another order, and compression.
    (tmp_path / "a.csv").write_text("id,loss\n" + "".join(f"a,{v:.17g}\n" for v in x[:-100]))
    (tmp_path / "later").mkdir()
    pd.DataFrame({"loss": x[-100:], "id": "b"}).to_csv(tmp_path / "later/b.csv.gz", sep=";", index=False)
    with pytest.raises(em.InputError, match="Name one"):
        Files(tmp_path)
    files = Files(tmp_path, "loss")
    assert_same(em.tail_index(files, k=300), em.tail_index(x, k=300))
    assert (files.column, files.rows, files.missing) == ("loss", len(x), 0)
    assert files.read("id").to_pylist()[-101:-99] == ["a", "b"]


def test_a_first_row_of_numbers_is_data(tmp_path):
    (tmp_path / "a.csv").write_text("1\n2\n\n3\n")
    (tmp_path / "b.csv").write_text("4\n15\n")
    result = em.mean(Files(tmp_path), method="sample", nan_policy="omit")
    assert (result.estimate, result.n) == (5, 5)
    assert "1 missing" in result.notes[0]


def test_names_may_be_numbers_and_cells_may_span_lines(tmp_path):
    (tmp_path / "a.csv").write_text("loss,2020\n" + "3,4\n" + '5,"b\nc"\n' * 150_000)
    assert Files(tmp_path, "loss").rows == 150_001


def spoil_the_middle(path):
    pq.write_table(
        pa.table({"line": ["a"] * 5000, "loss": np.arange(5000.0)}), path, write_page_checksum=True
    )
    content = bytearray(path.read_bytes())
    content[len(content) // 3] ^= 0xFF
    path.write_bytes(content)


FAULTS = {
    "columns.parquet": lambda path: pq.write_table(pa.table({"line": ["a"], "amount": [1.0]}), path),
    "text.parquet": lambda path: pq.write_table(pa.table({"line": ["a"], "loss": ["1"]}), path),
    "cut.parquet": lambda path: path.write_bytes((path.parent / "part-3.parquet").read_bytes()[:-50]),
    "middle.parquet": spoil_the_middle,
    "empty.parquet": lambda path: path.touch(),
    "empty.csv": lambda path: path.touch(),
    "word.csv": lambda path: path.write_text("line,loss\na,1\na,much\n"),
    "ragged.csv": lambda path: path.write_text("line,loss\na,1\na,2,3\n"),
    "unnamed.csv": lambda path: path.write_text("0,1\n5,6\n"),
    "book.xlsx": lambda path: path.touch(),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_bad_file_is_named_and_never_skipped(folder, name):
    FAULTS[name](folder[0] / name)
    with pytest.raises(em.InputError, match=name):
        em.mean(Files(folder[0], "loss"), nan_policy="omit")


def test_a_dataset_does_not_fill_a_lacking_column_with_nulls(folder):
    FAULTS["columns.parquet"](folder[0] / "z.parquet")
    for dataset in (ds.dataset(folder[0]), ds.dataset(folder[0]).filter(ds.field("line") == "a")):
        with pytest.raises(em.InputError, match=r"z\.parquet"):
            em.mean(dataset, nan_policy="omit")


def test_the_column_must_be_clear(tmp_path):
    pq.write_table(pa.table({"a": [1.0], "b": [2]}), tmp_path / "x.parquet")
    with pytest.raises(em.InputError, match="columns a, b"):
        Files(tmp_path)
    assert Files(tmp_path, 2).column == "b"
    with pytest.raises(em.InputError, match="names no file"):
        Files(f"{tmp_path}/*.csv")


def test_one_lazy_column_is_scanned_and_a_lazy_table_is_read(frechet):
    assert em.Data(da.from_array(frechet)).is_lazy
    assert em.Data(dd.from_pandas(pd.Series(frechet), npartitions=2)).is_lazy
    rows = frechet.reshape(2, 300)
    assert em.mean(da.from_array(rows), method="sample", axis=1).estimate == pytest.approx(rows.mean(axis=1))


def test_a_dictionary_of_numbers_is_a_numeric_column(tmp_path):
    table = pa.table({"line": pa.array(list("abcab")).dictionary_encode(), "loss": [1, 2, 3, 4, 10]})
    lazy = ds.dataset(table.set_column(1, "loss", table["loss"].dictionary_encode()))
    assert em.mean(lazy, method="sample").estimate == 4
    (tmp_path / "1.csv").write_text("0,1\n5,6\n")
    with pytest.raises(em.InputError, match="Give the columns names"):
        Files(tmp_path)
