"""The kinds of file that agencies and data libraries publish, rebuilt from random numbers."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from evtmean.errors import InputError
from evtmean.reading import read_column

RNG = np.random.default_rng(5)
RETURNS = RNG.standard_t(3, 24).round(2).tolist()
FIRMS = RNG.integers(300, 500, 24).tolist()
LOSSES = (100 * (RNG.pareto(2, 24) + 1)).round().tolist()
NAMES = [f"{first}{second}land" for first in "BCDFGH" for second in "aeio"]


def read(*lines, **options):
    return read_column(io.StringIO("\n".join(lines) + "\n"), **options)


def monthly(values, mark=","):
    return [f"{200001 + at % 12 + 100 * (at // 12)}{mark}{value}{mark}1.5" for at, value in enumerate(values)]


def named(values):
    return [f"{name},{value}" for name, value in zip(NAMES, values, strict=False)]


def stacked(mark=","):
    header = mark.join(["", "Lo 30", "Hi 30"] if mark != " " else ["", "Lo30", "Hi30"])
    preamble = ["Made from the 202401 database, which holds all listed firms.", ""]
    first = ["  Returns -- Monthly", header, *monthly(RETURNS, mark)]
    second = ["", "", "  Number of Firms", header, *monthly(FIRMS, mark)]
    return [*preamble, *first, *second, "", "Copyright 2024 The Data Library"]


@pytest.mark.parametrize(("mark", "column"), [(",", "Lo 30"), ("\t", "2"), (" ", "Lo30")])
def test_the_first_of_stacked_tables_is_read_and_the_others_are_named(mark, column):
    found = read(*stacked(mark), column=column)
    assert (found.values.tolist(), found.missing) == (RETURNS, 0)
    assert 'and not 2 "Number of Firms". --table' in found.notes[0]


@pytest.mark.parametrize(("table", "expected"), [(2, FIRMS), ("number of", FIRMS), ("all", RETURNS + FIRMS)])
def test_a_stacked_table_can_be_chosen(table, expected):
    assert read(*stacked(), column="Lo 30", table=table).values.tolist() == expected


@pytest.mark.parametrize("table", [3, "annual", "r"])
def test_a_choice_that_fits_no_one_table_lists_them(table):
    with pytest.raises(InputError, match='1 "Returns -- Monthly", 2 "Number of Firms"'):
        read(*stacked(), column="Lo 30", table=table)


def test_stacked_tables_in_a_sheet():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, values in (("Losses", LOSSES), ("Firms", FIRMS)):
        for row in ([title], ["country", 2020], *zip(NAMES, values, strict=True), []):
            book.active.append(row)
    book.save(file)
    assert read_column(io.BytesIO(file.getvalue()), header=2).values.tolist() == LOSSES
    assert read_column(io.BytesIO(file.getvalue()), column=2020, table=2).values.tolist() == FIRMS


@pytest.mark.parametrize(
    "between",
    [["", "Firms", "who,x"], ["Firms", "who,x"], ["", "Firms", "", "land,n"], ["", "Firms", ",2020"]],
    ids=str,
)
def test_tables_are_not_pooled_however_they_are_parted(between):
    assert read("who,x", *named(LOSSES), *between, *named(FIRMS)).values.tolist() == LOSSES


def test_a_table_without_a_header_of_its_own_is_told_by_its_keys():
    lines = ["Returns", "month,a,b", *monthly(RETURNS), "", "Firms", *monthly(FIRMS)]
    assert read(*lines, column="a").values.tolist() == RETURNS
    assert read(*lines, column="a", table="firms").values.tolist() == FIRMS


@pytest.mark.parametrize(
    ("between", "column"),
    [(["Firms"], "a"), (["month,firms,c"], "a"), (["", "Table 2 firms", "month,a,b"], "a")],
    ids=str,
)
@pytest.mark.parametrize("mark", ", ")
def test_dated_tables_are_not_pooled(between, column, mark):
    lines = ["month,a,b", *monthly(RETURNS), *between, *monthly(FIRMS)]
    assert read(*(line.replace(",", mark) for line in lines), column=column).values.tolist() == RETURNS


def test_a_gap_after_which_the_dates_start_again_is_asked_about():
    lines = ["month,a,b", *monthly(RETURNS), "", *monthly(FIRMS)]
    with pytest.raises(InputError, match=r"2 tables.*--table"):
        read(*lines, column="a")
    assert read(*lines, column="a", table="all").values.tolist() == RETURNS + FIRMS


def test_a_table_of_years_below_one_of_months():
    years = [f"{1950 + at},{count},1.5" for at, count in enumerate(FIRMS)]
    assert read("Monthly", ",a,b", *monthly(RETURNS), "", "Annual", *years, column="a").n == 24


def test_a_row_about_the_site_above_its_table():
    assert read("site,lat,lon", "X1,12.5,40.2", "month,a,b", *monthly(FIRMS), column="a").n == 24


def test_years_among_their_quarters():
    quarters = [f"{2001 + at // 4} Q{1 + at % 4},{count}" for at, count in enumerate(FIRMS)]
    years = [f"{2001 + at},{sum(FIRMS[4 * at : 4 * at + 4])}" for at in range(6)]
    with pytest.raises(InputError, match="years and their parts"):
        read("when,x", *years, *quarters, column="x")
    assert read("when,x", *years, *quarters, column="x", where="1=* Q?").values.tolist() == FIRMS
    assert read("when,x", *years, *quarters, column="x", where="1=????").n == 6


def test_sections_of_one_table_stay_together():
    rows = named(LOSSES)
    assert read("who,x", "North", *rows[:12], "", "South", *rows[12:]).values.tolist() == LOSSES


def test_a_column_s_name_finds_its_table_whatever_the_widths():
    wide = [f"{name},town,{count},{loss}" for name, count, loss in zip(NAMES, FIRMS, LOSSES, strict=True)]
    lines = ["who,x", *named(RETURNS), "", "who,kind,firms,paid", *wide[:20]]
    assert read(*lines, column="paid").values.tolist() == LOSSES[:20]
    assert read(*lines, column="x").values.tolist() == RETURNS


def test_tables_that_no_title_tells_apart_are_asked_about():
    with pytest.raises(InputError, match=r"2 tables.*--table"):
        read("who,x", *named(LOSSES), "", "who,x", *named(FIRMS))


@pytest.mark.parametrize(
    "header",
    [
        ["Price,Close,Volume", "Ticker,WXYZ,WXYZ", "Date,,"],
        ["# a gauge", "#", "day,stage,volume", "10d,8n,8s"],
        ["Station 5,,", "day,stage,volume", "TS,metres,litres", ",Smp,Avg"],
        [",Market,Market", "day,close,volume"],
        ["day,close,volume", "<date>,<dbl>,<int>"],
        [*["# a remark, with commas"] * 400, "day,close,volume"],
    ],
    ids=lambda lines: lines[-1],
)
def test_headers_of_several_rows(header):
    rows = [f"2024-03-{day:02},50.25,{count}" for day, count in enumerate(FIRMS, 1)]
    found = read(*header, *rows, column="volume")
    assert (found.values.tolist(), found.missing) == (FIRMS, 0)


@pytest.mark.parametrize(
    ("header", "column"),
    [
        ([",2019,,2020", "land,men,women,men"], "2019 women"),
        (["land,Deaths,Births,Births", ",2019,2019,2020"], "Births 2019"),
        ([",Deaths,Deaths,Births", "land,2019,2020,2020"], 3),
        (["land,a,b,c", "(1),(2),(3),(4)"], "b"),
        (["land,a,b,c", "1,2,3,4"], "b"),
        (["land,a,b,c", "text,number,number,number"], "b"),
        (["land,a,b,c", "%s,%8.2f,%8.2f,%8.2f"], "b"),
    ],
    ids=str,
)
def test_header_rows_with_figures_or_formats(header, column):
    rows = [f"{name},1.5,{count},7.25" for name, count in zip(NAMES, FIRMS, strict=True)]
    assert read(*header, *rows, column=column).values.tolist() == FIRMS


@pytest.mark.parametrize("mark", "#%")
def test_comments_that_do_not_name_the_columns(mark):
    comments = [f"{mark} three more words", f"{mark} decimal average trend days", f"{mark} date"]
    found = read(*comments, *(f"1958 {at + 1} {x} 1.5" for at, x in enumerate(LOSSES)), column=3)
    assert (found.columns, found.values.tolist()) == (("3",), LOSSES)


def test_a_column_is_named_by_two_rows_together():
    rows = [f"2024-03-{day:02},50.25,{count}" for day, count in enumerate(FIRMS, 1)]
    assert read("Price,Close,Close", "Ticker,AB,CD", *rows, column="Close CD").values.tolist() == FIRMS


@pytest.mark.parametrize(
    "footer",
    [
        *("#[Mean = 12.5, Max = 90.1]", "#end", "% made by 3 hands", "// the end", "-- 24 rows", "EOF"),
        *("[1] Includes 3 islands", "Source: ONS, 2020", "Data from the database"),
    ],
)
@pytest.mark.parametrize("mark", " ,")
def test_a_comment_as_the_last_line(footer, mark):
    found = read(f"x{mark}y", *(f"{loss}{mark}1.5" for loss in LOSSES), footer, column="x")
    assert (found.values.tolist(), found.missing) == (LOSSES, 0)


@pytest.mark.parametrize(
    ("data", "codes"),
    [
        (RETURNS, [-99.99]),
        (RETURNS, [-999, -99.99, -99.99]),
        (LOSSES, [-9]),
        (LOSSES, [-9999.0]),
        (LOSSES, [999999, 999999]),
        (RETURNS, [999.9] * 3),
        (RETURNS, [1e20] * 2),
        (RETURNS, [99.99] * 2),
        (RETURNS, [-7999]),
        (LOSSES, [-99.99 / 100]),
        (LOSSES, [32767, 32767]),
    ],
)
def test_missing_codes_stop_the_reading_until_they_are_settled(data, codes):
    lines = ["x", *map(str, [*data[:5], *codes, *data[5:]])]
    with pytest.raises(InputError, match="code for no value") as refusal:
        read(*lines)
    advised = [word.strip(";").partition("=")[2] for word in str(refusal.value).split() if "=" in word]
    assert read(*lines, missing=advised).values.tolist() == data
    assert read(*lines, missing="none").n == len(data) + len(codes)


def test_a_code_in_single_precision():
    file = io.BytesIO()
    np.save(file, np.float32([*RETURNS, -99.99]))
    with pytest.raises(InputError, match=r"--missing=-99\.99;"):
        read_column(io.BytesIO(file.getvalue()))
    assert read_column(io.BytesIO(file.getvalue()), missing=-99.99).n == len(RETURNS)


def test_nines_among_the_data_are_data():
    assert read("x", *map(str, [*LOSSES, 999, 1500, -9, -20])).notes == ()


def test_prices_that_end_in_nines_are_data():
    assert read("x", "19.99", "4.99", "99.99", "49.99", "99.99", "29.99").notes == ()


def test_a_few_negative_numbers_among_amounts_are_pointed_out():
    assert "--missing=-2 --missing=-1." in read("x", *map(str, [-1, *LOSSES, -2, -1])).notes[0]


def test_a_code_is_given_as_the_file_writes_it():
    assert read("a;x", "a;1,5", "b;-99,99", "c;2,5", missing="-99,99").values.tolist() == [1.5, 2.5]


def long_table(whole, share=1.0, parts=None):
    deaths = np.random.default_rng(6).integers(100, 900, (len(NAMES), 4))
    rows = dict(zip(NAMES, deaths, strict=True)) | {whole: (share * deaths.sum(axis=0)).round()}
    rows |= {name: deaths[at :: len(parts)].sum(axis=0) for at, name in enumerate(parts or ())}
    lines = [
        f"{name},{name[:3]},{2019 + at},{x:.0f}" for name in sorted(rows) for at, x in enumerate(rows[name])
    ]
    return ["Entity,Code,Year,Deaths", *lines], deaths.ravel().tolist()


@pytest.mark.parametrize("whole", ["World", "Freedonia", "Total"])
def test_an_aggregate_that_adds_up_is_left_out_whatever_its_name(whole):
    lines, deaths = long_table(whole)
    found = read(*lines)
    assert found.values.tolist() == deaths
    assert f'"{whole} ' in found.notes[-1]


@pytest.mark.parametrize(
    "table",
    [
        ("World", 1.4),
        ("Total", 1.4),
        ("Total economy", 1.3),
        ("Freedonia", 1.02),
        ("Freedonia", 1, ["East", "West"]),
    ],
    ids=str,
)
def test_an_aggregate_that_the_sums_leave_open_is_asked_about(table):
    lines, deaths = long_table(*table)
    with pytest.raises(InputError, match=rf"{table[0]}.*--where.*--keep-totals"):
        read(*lines)
    dropped = [f"Entity!={name}" for name in (table[0], *(table[2] if len(table) > 2 else ()))]
    assert read(*lines, where=dropped).values.tolist() == deaths


def test_regions_are_asked_about_once_the_world_is_gone():
    lines, _ = long_table("World", 1, ["Asia", "Europe"])
    with pytest.raises(InputError, match='--drop-totals drops "Asia", "Europe"'):
        read(*lines, where="Entity!=World")


def test_overlapping_wholes_are_dropped_in_one_go():
    wholes = ["East Asia & Pacific", "Low & middle income", "Latin America and the Caribbean", "OECD members"]
    lines, deaths = long_table("World", 1.1, wholes)
    lands = ["South Africa", "American Samoa", "Central African Republic", "United States of America"]
    found = read(*lines, *(f"{land},XYZ,2019,50" for land in lands), drop_totals=True)
    assert found.values.tolist() == deaths + [50] * 4
    assert all(whole in found.notes[-1] for whole in wholes)


def test_the_world_above_its_regions_alone():
    regions = ["Africa", "Asia", "Europe", "Oceania", "Americas"]
    with pytest.raises(InputError, match='drops "World"'):
        read("who,x", "World,3000", *(f"{name},{x}" for name, x in zip(regions, FIRMS, strict=False)))


def test_an_aggregate_that_goes_by_a_number():
    lines, deaths = long_table("Freedonia")
    numbers = {name: 7 * at for at, name in enumerate(["Freedonia", *NAMES])}
    rows = [f"{numbers[line.split(',')[0]]},{line.split(',', 2)[2]}" for line in lines[1:]]
    assert read("area,year,x", *rows, column="x").values.tolist() == deaths


def test_a_category_that_holds_the_largest_values_is_data():
    rows = [
        f"{kind},{x * (20 if kind == 'Total' else 1)}"
        for kind, x in zip(["Total", *"abc"] * 6, LOSSES, strict=True)
    ]
    assert read("kind,x", *rows).n == 24
    assert read("region,x", *(row.replace("Total", "Asia") for row in rows)).notes == ()


def test_a_large_member_is_no_aggregate():
    lines, deaths = long_table("Freedonia", 0.6)
    assert read(*lines).n == len(deaths) + 4


def test_margins_in_two_columns():
    cells = np.random.default_rng(7).integers(10, 900, (6, 2))
    table = np.vstack([cells, cells.sum(axis=0)])
    table = np.column_stack([table, table.sum(axis=1)])
    ages, sexes = [*NAMES[:6], "Any"], ["Men", "Women", "Either"]
    lines = [f"{age},{sex},{table[i, j]}" for i, age in enumerate(ages) for j, sex in enumerate(sexes)]
    assert read("land,sex,deaths", *lines).values.tolist() == cells.ravel().tolist()


def test_a_state_above_its_counties_is_asked_about():
    people = np.random.default_rng(8).integers(10_000, 90_000, (2, 11))
    values = np.column_stack([people.sum(axis=1), people]).ravel()
    with pytest.raises(InputError, match="may be a total"):
        read("who,people", *named(values))


@pytest.mark.parametrize("label", ["Total", "Max", "ALL", "Sum", "Count", "Total Energies"])
@pytest.mark.parametrize("place", [0, 10, 24])
def test_a_label_alone_drops_no_row(label, place):
    rows = named(LOSSES)
    rows.insert(place, f"{label},1234")
    assert read("firm,revenue", *rows).n == 25


def test_a_category_named_total_is_not_proved_by_its_year():
    lines = [
        f"{name},{age},2020,{x}"
        for name, *pair in zip(NAMES, FIRMS, LOSSES, strict=True)
        for age, x in zip(("young", "total"), pair, strict=True)
    ]
    assert read("state,ages,year,people", *lines).n == 48


def test_a_code_among_codes_is_no_label():
    rows = [f"{name[:3].upper()},{loss}" for name, loss in zip(NAMES, LOSSES, strict=True)]
    found = read("code,deaths", "ALL,150", *rows[:20], "SOM,50000", *rows[20:])
    assert (found.n, found.notes) == (26, ())
    assert read("code,deaths", *rows, f"Mean,{np.mean(LOSSES):.1f}").values.tolist() == LOSSES


def test_a_total_in_a_column_of_rates_is_shown_by_the_column_beside_it():
    rows = [f"{row},{count}" for row, count in zip(named(LOSSES), FIRMS, strict=True)]
    total = f"Total,{np.average(LOSSES, weights=FIRMS):.1f},{sum(FIRMS)}"
    assert read("who,cost,claims", *rows, total, column="cost").values.tolist() == LOSSES


@pytest.mark.parametrize("others", [[], ["Area"], ["Area", "Births"]])
def test_the_name_of_an_indicator_draws_no_note(others):
    kinds = ['"Population, total"', *others]
    lines = [
        f"{name},{kind},{x + at}"
        for name, x in zip(NAMES, LOSSES, strict=True)
        for at, kind in enumerate(kinds)
    ]
    assert read("country,indicator,value", *lines).notes == ()


@pytest.mark.parametrize(
    ("header", "column"), [("degree,count", "degree"), ("size,Freq", None), ("size,pages", "size"), ("", 1)]
)
def test_a_table_of_frequencies_points_to_its_counts(header, column):
    lines = [header.replace(",", "\t"), *(f"{size}\t{5000 // size**2}" for size in range(1, 30))]
    assert "--counts" in read(*lines, column=column).notes[-1]
    found = read(*lines, counts=2)
    assert (found.values[1], found.counts[1], found.n) == (2, 1250, 29)


@pytest.mark.parametrize("order", [1, -1])
def test_counts_are_told_by_their_fall_whatever_the_order_and_the_other_columns(order):
    rows = [f"{size},{5000 // size**2},{60 / size**2:.2f}" for size in range(1, 30)][::order]
    assert '--counts "firms"' in read("size,firms,percent", *rows, "Total,8000,100", column="size").notes[-1]


def test_a_column_beside_sorted_values_is_no_count():
    rows = [
        f"{loss + at / 100},{age}" for at, (loss, age) in enumerate(zip(sorted(LOSSES), FIRMS, strict=True))
    ]
    assert read("loss,age", *rows, column="loss").notes == ()


def test_daily_counts_are_values():
    assert "--counts" not in " ".join(read("month,count", *(row[:-4] for row in monthly(FIRMS))).notes)


SURVEY = pd.DataFrame({"income": [1.5, 9999.0, 20.25, np.nan, 300.0], "sex": [1.0, 2, 2, 1, 1]})


@pytest.mark.parametrize("kind", ["sav", "zsav", "dta", "xport", "por"])
def test_stata_spss_and_sas(kind, tmp_path):
    path, labels = tmp_path / "survey", {"variable_value_labels": {"sex": {1: "male", 2: "female"}}}
    if kind.endswith("sav"):
        codes = {"income": [9999]}
        pyreadstat.write_sav(SURVEY, path, compress=kind == "zsav", missing_ranges=codes, **labels)
    elif kind == "dta":
        frame = SURVEY.astype({"income": object, "sex": "int32"}).replace({9999.0: "a"})
        pyreadstat.write_dta(frame, path, missing_user_values={"income": ["a"]}, **labels)
    else:
        getattr(pyreadstat, f"write_{kind}")(SURVEY.replace({9999.0: np.nan}), path)
    found = read_column(path, by="sex")
    assert (found.values.tolist(), found.missing) == ([1.5, 20.25, 300], 2)
    assert found.labels.tolist() == (
        ["1", "2", "1"] if kind in ("xport", "por") else ["male", "female", "male"]
    )
    assert read_column(path, column="income", where="sex=2").values.tolist() == [20.25]
    with pytest.raises(InputError):
        read_column(io.BytesIO(path.read_bytes()[: -50 if kind == "xport" else 300]))


def test_a_labelled_answer_among_amounts_is_asked_about(tmp_path):
    frame = pd.DataFrame({"income": [*map(int, LOSSES), -2]}, dtype="int32")
    pyreadstat.write_dta(frame, tmp_path / "a.dta", variable_value_labels={"income": {-2: "Refused"}})
    with pytest.raises(InputError, match="--missing=-2;"):
        read_column(tmp_path / "a.dta")


def test_an_old_stata_file(tmp_path):
    SURVEY[["income"]].drop(1).to_stata(tmp_path / "old.dta", version=114, write_index=False)
    assert read_column(tmp_path / "old.dta").values.tolist() == [1.5, 20.25, 300]
