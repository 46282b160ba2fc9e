"""Rows kept by a column's value, and columns that go with the values."""

import io

import pandas as pd
import pytest

from evtmean.errors import InputError
from evtmean.reading import read_column, read_pair

CLAIMS = """branch,year,loss,times,capped
007,2020,1.5,3,no
NA,2020,20.25,1,YES
1.0,2021,NA,2,0
1,2021,300,0,True
,2021,4,7,0
007,2022,55,2,
"""


def read(text=CLAIMS, **options):
    return read_column(io.StringIO(text), **{"column": "loss"} | options)


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("year=2020", [1.5, 20.25]),
        ("year != 2020", [300, 4, 55]),
        (["year=2020", "YEAR==2022"], [1.5, 20.25, 55]),
        (["year=2020", "branch!=NA"], [1.5]),
        ("branch=1", [300]),
        ("branch!=", [1.5, 20.25, 300, 55]),
        ("capped=yes", [20.25]),
    ],
)
def test_rows_by_value(where, expected):
    found = read(where=where)
    assert found.values.tolist() == expected
    assert "--where" in found.notes[0]


def test_rows_keep_their_numbers():
    found = read(where="year!=2020")
    assert found.rows.tolist() == [5, 6, 7]
    assert "row 4" in found.notes[1]


def test_cells_of_dropped_rows_are_not_read():
    assert read("unit,loss\na,$1\nb,€2\nb,secret\na,$7\n", where="unit=a").values.tolist() == [1, 7]
    pair = read_pair(io.StringIO("kind,x,y\na,1.5,4\nb,9.5,2\na,2.5,7\n"), where="kind=a")
    assert [array.tolist() for array in pair.arrays] == [[1.5, 2.5], [4, 7]]


def test_labels_stay_text():
    found = read(by="branch")
    assert (found.labels.tolist(), found.values.tolist()) == (
        ["007", "NA", "1", "007"],
        [1.5, 20.25, 300, 55],
    )
    assert (found.missing, found.counts, found.censored) == (2, None, None)


def test_counts_and_flags_stay_with_their_values():
    found = read(counts="times", censored="capped")
    assert found.values.tolist() == [1.5, 20.25, 300, 4]
    assert (found.counts.tolist(), found.censored.tolist()) == ([3, 1, 0, 7], [False, True, True, False])
    assert str(found) == 'the input, column "loss", counts "times", censored "capped", 4 rows'
    assert found.to_dict()["censored"] == "capped"


def test_stored_numbers_and_booleans_as_labels_and_flags():
    frame = pd.DataFrame({"arm": [1, 2, 12345678901234], "x": [1.5, 2.5, 9], "open": [True, False, None]})
    found = read_column(io.BytesIO(frame.to_parquet()), by="arm", censored="open", where="arm!=2.0")
    assert (found.labels.tolist(), found.censored.tolist(), found.missing) == (["1"], [True], 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": "year"}, "COLUMN=VALUE"),
        ({"where": "year>=2020"}, "COLUMN=VALUE"),
        ({"where": "year!=2002"}, 'has no "2002".*"2020"'),
        ({"where": ["year=2022", "branch=NA"]}, "no row meets"),
        ({"where": "zone=a"}, 'no column "zone".*--where'),
        ({"by": "loss"}, "--column and --by name the same"),
        ({"column": "times", "counts": "loss"}, 'row 2 of column "loss" holds "1.5".*whole number'),
        ({"censored": "times"}, 'row 2 of column "times" holds "3".*true or false'),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        read(**options)


def test_a_bundled_set_has_no_further_columns():
    with pytest.raises(InputError, match="Leave --by out"):
        read_column("danish", by="date")
