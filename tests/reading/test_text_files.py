"""Small files, each with the numbers that a person would read in it, or the words of the refusal."""

import io
import re

import pytest

from evtmean.errors import InputError
from evtmean.reading import read_column, read_pair


def read(text, **options):
    """Rows are written with / between them, and spaces around it."""
    data = text if isinstance(text, bytes) else (text.replace(" / ", "\n") + "\n").encode()
    return read_column(io.BytesIO(data), **options)


def cases(table):
    return [pytest.param(*case, id=name) for name, case in table.items()]


PLAIN = [1.5, 20.25, 300.0]

LAYOUTS = {
    "whole numbers with a point": "id,year,loss / 1.0,1980.0,1.5 / 2.0,1980.0,20.25 / 3.0,1981.0,300.0",
    "json in a fence": "```json / [1.5, 20.25, 300] / ```",
    "json below a comment": '// exported / {"loss": [1.5, 20.25, 300]}',
    "json lines ended by CR": '{"x": 1.5}\r{"x": 20.25}\r{"x": 300}',
    "no header": "1.5 / 20.25 / 300",
    "tabs": "who\tloss / a\t1.5 / b\t20.25 / c\t300",
    "pipes": "who|loss / a|1.5 / b|20.25 / c|300",
    "markdown": "| who | loss | / |---|---:| / | a | 1.5 | / | b | 20.25 | / | c | 300 |",
    "psql": " who | loss / -----+------ /  a | 1.5 /  b | 20.25 /  c | 300 / (3 rows)",
    "aligned": "who     loss /   a      1.5 /   b    20.25 /   c      300",
    "name with a space": "Claim amount / 1.5 / 20.25 / 300",
    "name with a comma": "Loss, in EUR / 1.5 / 20.25 / 300",
    "write.csv": '"","x" / "1",1.5 / "2",20.25 / "3",300',
    "write.csv of a subset": '"","x" / "17",1.5 / "4",20.25 / "92",300',
    "write.csv2": '"";"x" / "1";1,5 / "2";20,25 / "3";300',
    "write.csv2 without row names": '"x" / 1,5 / 20,25 / 300',
    "write.table": '"x" / "1" 1.5 / "2" 20.25 / "3" 300',
    "write.table with commas": '"x" / "1",1.5 / "7",20.25 / "3",300',
    "write.table unquoted": "who loss / 1 a 1.5 / 2 b 20.25 / 3 c 300",
    "pandas series": ",0 / 0,1.5 / 1,20.25 / 2,300.0",
    "numpy savetxt": "# loss / 1.500000e+00 / 2.025000e+01 / 3.000000e+02",
    "title": "Fire losses, 1980 to 1990 /  / loss / 1.5 / 20.25 / 300",
    "title without a gap": "Danish fire losses / loss / 1.5 / 20.25 / 300",
    "title without a header": "Fire losses / 1980-01-01,1.5 / 1980-01-02,20.25 / 1980-01-03,300",
    "figures above": "Rows:,3 / Year:,1980 / who,loss / a,1.5 / b,20.25 / c,300",
    "figures apart": "Report,Fire / Year,1980 /  / who,loss / a,1.5 / b,20.25 / c,300",
    "details above": "By,Ann / Day,Monday / date,loss / 1980-01-01,1.5 / 1980-01-02,20.25 / 1980-01-03,300",
    "units": "who,loss / ,(DKK m) / a,1.5 / b,20.25 / c,300",
    "units in one column": "loss / DKK / 1.5 / 20.25 / 300",
    "year for a name": "date,1980 / 1980-01-01,1.5 / 1980-01-02,20.25 / 1980-01-03,300",
    "comments": "# n = 3 / loss / 1.5 / # checked, 7 / 20.25 / 300",
    "commented row": "who,loss / a,1.5 / # z,999 / b,20.25 / c,300",
    "joined files": "who,loss / a,1.5 / \ufeffwho,loss / b,20.25 / c,300",
    "footnote": "loss / 1.5 / 20.25 / 300 /  / Source: the 1990 report",
    "footnote beside": "who,loss / a,1.5 / b,20.25 / c,300 /  / All figures are gross",
    "sep line": "sep=; / who;loss / a;1,5 / b;20,25 / c;300",
    "delimiter after the data only": "who,loss / a,1.5, / b,20.25, / c,300,",
    "delimiter after one row": "who,loss / a,1.5 / b,20.25, / c,300",
    "spaces before quotes": 'who, loss / "a, b", "1.5" / "c", "20.25" / "d", "300"',
    "semicolons in text": "tags,loss / a;1;b,1.5 / a;2;c,20.25 / a;3;d,300",
    "spaces and decimal commas": "1980-01-01 1,5 / 1980-01-02 20,25 / 1980-01-03 300,0",
    "line break in text": 'who,loss / "a / b",1.5 / c,20.25 / d,300',
    "numbers inside text": "claim 907114 x,1.5 / claim 113750 y,20.25 / claim 551100 z,300",
    "numbers inside text, tabs": "claim 907114\t1.5 / claim 113750\t20.25 / claim 551100\t300",
    "inch mark": 'pipe,loss / 12" wide,1.5 / c,20.25 / d,300',
    "identifiers": "ClaimID,year,loss / 907,1980,1.5 / 13,1980,20.25 / 5511,1981,300",
    "date as a serial": "Date,loss / 29221.5,1.5 / 29222.25,20.25 / 29230,300",
    "last cells left off": "who,loss,remark / a,1.5 / b,20.25,late / c,300",
    "hash for a name": "#,loss / 1,1.5 / 2,20.25 / 3,300",
    "end-of-file mark": b"loss\r\n1.5\r\n20.25\r\n300\r\n\x1a",
    "doubled returns": b"loss\r\r\n1.5\r\r\n20.25\r\r\n300\r\r\n",
    "old Mac": b"who,loss\ra,1.5\rb,20.25\rc,300",
}


@pytest.mark.parametrize("text", LAYOUTS.values(), ids=LAYOUTS)
def test_layouts(text):
    found = read(text)
    assert (found.values.tolist(), found.missing) == (PLAIN, 0)


NUMBERS = {
    "thousands": ('x / "1,234.5" / "12,000" / 7', [1234.5, 12000, 7]),
    "thousands unquoted": ("x / 1,234.5 / 12,000 / 7", [1234.5, 12000, 7]),
    "millions settle it": ("1,234 / 2,500,000 / 7", [1234, 2500000, 7]),
    "points": ("x / 1.234,5 / 12.000 / 7", [1234.5, 12000, 7]),
    "a short decimal settles it": ("x / 1,234 / 2,5 / 7", [1.234, 2.5, 7]),
    "a leading zero settles it": ("x / 1,234 / 0,125 / 7", [1.234, 0.125, 7]),
    "another column settles it": ('rate,x / 0.25,"1,234" / 0.5,"2,500" / 0.5,7', [1234, 2500, 7]),
    "spaces": ("Claim amount / 1 234,5 / 12\u00a0000 / 7", [1234.5, 12000, 7]),
    "Swiss": ("x / 1'234.50 / CHF 12’000.– / 7", [1234.5, 12000, 7]),
    "lakhs": ("x / ₹1,23,456 / ₹7 / ₹8", [123456, 7, 8]),
    "dollars": ('x / "$1,234" / ($20) / -$7 / $-8 / $ (9) / $ -', [1234, -20, -7, -8, -9, 0]),
    "euros": ("a;x / a;1.234,50 € / b;-7 EUR / c;€ 8", [1234.5, -7, 8]),
    "whole kroner are not negative": ("a;x / a;kr. 1.234,- / b;kr. 7,- / c;kr. 8,50", [1234, 7, 8.5]),
    "signs": ("x / −1.5 / 2.5- / +3 / –4", [-1.5, -2.5, 3, -4]),
    "exponents": ("x / 1E3 / -2.5e-2 / 1.5D+02 / .5 / 5.", [1000, -0.025, 150, 0.5, 5]),
    "exponents with commas": ("a;x / a;1,5E+03 / b;1,234e-2 / c;7", [1500, 0.01234, 7]),
    "percent": ("x / 50% / -12.5 % / 0", [0.5, -0.125, 0]),
    "other digits": ("x / １２．５ / ٣٤ / 7", [12.5, 34, 7]),
    "kept as text": ('x / \'12 / ="13" / 7', [12, 13, 7]),
    "three places": ("x / 1.234 / 20.500 / 7.000", [1.234, 20.5, 7]),
    "three places after a comma": ("a;x / a;1,234 / b;20,500 / c;7,000", [1.234, 20.5, 7]),
    "no header, padded decimals": ("1,50 / 20,05 / 7,25", [1.5, 20.05, 7.25]),
    "in one row": ("1.5, 2, 3, 4, 50", [1.5, 2, 3, 4, 50]),
    "in one row, named": ("loss;1,5;2;3;4;50", [1.5, 2, 3, 4, 50]),
    "zero first": ("0 / 1.5 / 0 / 2.5 / 3.5 / 4.5 / 60.5", [0, 1.5, 0, 2.5, 3.5, 4.5, 60.5]),
    "pandas's name 0": ("0 / 1.5 / 2.0 / 3.5 / 4.5 / 60.5", [1.5, 2, 3.5, 4.5, 60.5]),
    "row names and whole numbers": ("x / 1,15 / 2,7 / 3,120", [15, 7, 120]),
    "a gap beside an id": ("amount,id / DKK 293,1 / ,2 / DKK 77,3 / DKK 45,4", [293, 77, 45]),
    "counter and whole numbers": ("id,x / 1,150 / 2,700 / 3,120", [150, 700, 120]),
}


@pytest.mark.parametrize(("text", "expected"), cases(NUMBERS))
def test_numbers(text, expected):
    column = "x" if text.startswith("rate") else None
    assert read(text, column=column).values.tolist() == expected


REFUSALS = {
    "1,234": ('x / "1,234" / "2,500" / 7', '"1,234" in row 2 .* ambiguous.*--decimal'),
    "1,234 unquoted": ("x / 1,234 / 2,500 / 7,125", "ambiguous.*--decimal"),
    "1.234 among whole numbers": ("a;x / a;1.234 / b;950 / c;12.500", "ambiguous.*--decimal"),
    "1.234 in euros": ("x / 1.234 € / 12.500 € / 3.000 €", "ambiguous.*--decimal"),
    "one 1,234 among decimals": ("x / 1.5 / 1,234 / 2.25", '"1,234" in row 3 .* ambiguous'),
    "one number or two": ("1,5 / 7,25 / 3,75", "one number or two.*--decimal.*--column"),
    "two marks": ("x / 1.5 / 2,75 / 3.5", 'mixes .*"1.5" in row 2.*"2,75" in row 3'),
    "two currencies": ("x / $1.5 / €2.5 / $3", "mixes units.*row 2.*row 3"),
    "one percentage": ("x / 1.5 / 2.5% / 3", "mixes units"),
    "several columns": ("paid,due / 1.5,2 / 7,3.5 / 2,9", 'several columns.*"paid", "due".*--column'),
    "a rival with units": ("age,loss / 31,1.5M / 52,2M / 40,700k", "several columns"),
    "only labels": ("id,who / 1,a / 2,b / 3,c", "no column of amounts"),
    "text": ("x / 1.5 / 2.5 / about 9 / 3", 'row 4 of column "x" holds "about 9".*--missing'),
    "text first": ("x / pending / 1.5 / 2.5 / 3", 'row 2 .*"pending".*--header 2'),
    "text first of two": ("who,x / a,pending / b,1.5 / c,2.5", 'row 2 .*"pending"'),
    "text first, dated": ("date,x / 1980-01-01,open / 1980-01-02,1.5 / 1980-01-03,2.5", 'row 2 .*"open"'),
    "text first, no header": ("12.5x / 1.5 / 2.5 / 3", 'row 1 .*"12.5x"'),
    "text after a gap": ("x / 1.5 /  / pending / 2.5 / 3", 'row 4 .*"pending"'),
    "text last": ("x / 1.5 / 2.5 / 3 / not known", 'row 5 .*"not known"'),
    "text after a title": ("Fire losses /  / x / 1.5 /  / 2.5 / 1O0 / 3", 'row 7 .*"1O0"'),
    "a power": ("x / 1.5 / 10² / 3", "row 3"),
    "a limit": ("x / 1.5 / >500 / 3", "row 3"),
    "a range": ("x / 1.5 / 10-20 / 3", "row 3"),
    "millions": ("x / 1.5 / 2M / 3", "row 3"),
    "two signs": ("x / 1.5 / (-2) / 3", "row 3"),
    "too wide for its cell": ("x / 1.5 / ######## / 2 / 3", "row 3"),
    "a date by mistake": ("x / 1.5 / 01.05.2024 / 3", "row 3"),
    "infinity": ("x / 1.5 / Inf / 3", "row 3 .* infinite"),
    "overflow": ("x / 1.5 / 1e999 / 3", "row 3 .* infinite"),
    "a comma unquoted": ("who,x / a,1.5 / b,1,234.5 / c,3", "row 3.* 3 cells where 2"),
    "every comma unquoted": ("who,x / a,1,500.5 / b,1,234.5 / c,3,000.0", "row 2.* 3 cells where 2"),
    "a gap among spaces": ("who x y / a 1.5 b / 7.5 c / d 3 e / f 4 g", "row 3.* which is missing"),
    "an open quote": ('x,who / 1.5,a / 2.5,"b / 900,c / 3,d', "row 3 has a quotation mark"),
    "a year or a loss": ("1980 / 1.5 / 2.5 / 3.5 / 4.5 / 5.5", "header or data.*--header"),
    "empty": ("  ", "empty"),
    "header only": ("who,x", "no rows of data"),
    "all missing": ("x / NA / NA / NA", "holds no numbers"),
    "all text": ("x / a / b / c", "holds text"),
    "a page": ("<html><body>1.5</body></html>", "HTML"),
    "noise": (bytes(range(1, 256)) * 4, "neither text nor"),
}


@pytest.mark.parametrize(("text", "message"), cases(REFUSALS))
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


SETTLED = {
    "thousands": ("x / 1,234 / 2,500 / 7", {"decimal": "point"}, [1234, 2500, 7]),
    "decimals": ("x / 1,234 / 2,500 / 7", {"decimal": ","}, [1.234, 2.5, 7]),
    "one number": ("1,5 / 7,25 / 3,75", {"decimal": "comma"}, [1.5, 7.25, 3.75]),
    "two numbers": ("1,5 / 7,25 / 3,75", {"column": 2}, [5, 25, 75]),
    "letter case": ("Paid ,Due_Now / 1,2 / 7,3 / 2,9", {"column": "due now"}, [2, 3, 9]),
    "exact case first": ("x,X / 1,2 / 7,3 / 2,9", {"column": "X"}, [2, 3, 9]),
    "years": ("who,1980,1981 / a,1,2 / b,7,3 / c,2,9", {"column": "1981"}, [2, 3, 9]),
    "header": ("x / pending / 1 / 7 / 2", {"header": 2}, [1, 7, 2]),
    "no header": ("1980 / 1.5 / 2.5 / 3.5 / 4.5 / 5.5", {"header": 0}, [1980, 1.5, 2.5, 3.5, 4.5, 5.5]),
    "missing": ("x / Pending / 1 / -999.0 / 7 / 2", {"missing": ["pending", "-999"]}, [1, 7, 2]),
    "delimiter": ("who:x / a:1 / b:7 / c:2", {"delimiter": ":"}, [1, 7, 2]),
    "numpy's header": ("# paid due / 1 2 / 7 3 / 2 9", {"column": "paid"}, [1, 7, 2]),
}


@pytest.mark.parametrize(("text", "options", "expected"), cases(SETTLED))
def test_options_settle_doubts(text, options, expected):
    assert read(text, **options).values.tolist() == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"column": "los"}, 'no column "los".*Did you mean "loss"'),
        ({"column": "x"}, "columns 3, 4 are all named"),
        ({"column": "who"}, "holds text"),
        ({"column": "loss", "decimal": "comma"}, 'row 2 .*"1.5".* decimal mark'),
        ({"column": "loss", "header": 0}, 'no column "loss"'),
        ({"column": "loss", "decimal": "dash"}, "--decimal"),
        ({"header": 9}, "--header is 9"),
        ({"header": -1}, "--header"),
        ({"delimiter": "ab"}, "--delimiter"),
        ({"encoding": "klingon"}, "--encoding"),
        ({"sheet": "a"}, "no sheets"),
    ],
)
def test_options_that_do_not_fit(options, message):
    with pytest.raises(InputError, match=message):
        read("who,loss,x,x / a,1.5,1,2 / b,0.125,3,4 / c,3,5,6", **options)


def test_a_leading_zero_is_never_a_thousands_group():
    with pytest.raises(InputError, match="row 3"):
        read("x / 1,234 / 0,125 / 7", decimal="point")


def test_missing_cells_are_counted_and_located():
    found = read("who,x / a,NA / b,1.5 / , / c, / d,#N/A / e,2.5 / f / , / ,")
    assert (found.values.tolist(), found.missing) == ([1.5, 2.5], 4)
    assert re.search(r'4 rows .*"NA", empty, "#N/A".* 2, 5, 6, 8', found.notes[-1])
    assert "Skipped 1 empty row." in found.notes


def test_a_gap_in_a_single_column_is_a_missing_value():
    assert read("x / 1.5 /  / 2.5 / 3 /  / ").missing == 1
    assert read("x /  / 1.5 / 2.5 / 3").missing == 1


@pytest.mark.parametrize(("mark", "delimiter"), [(",", "\t"), (".", ";")])
def test_whole_numbers_below_a_thousand_speak_for_thousands(mark, delimiter):
    values = [673, 837, 1845, 693, 712, 3490, 950, 10486]
    found = read(" / ".join([f"who{delimiter}x", *(f"a{delimiter}{v:,}".replace(",", mark) for v in values)]))
    assert found.values.tolist() == values
    assert "--decimal" in found.notes[0]


def test_a_doubtful_name_or_column_is_pointed_out():
    assert "--header 0" in read("about 1.5 / 2.5 / 3.25").notes[0]
    assert "may hold row numbers or dates" in read("year / 1990 / 1991 / 1990").notes[0]


def test_a_missing_first_value_is_not_a_header():
    found = read("1980-01-01,NA / 1980-01-02,1.5 / 1980-01-03,2.5")
    assert (found.columns, found.missing) == (("2",), 1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x / 1.234 / 20.500 / 7.000", "--decimal comma"),
        ("x / 50% / 2% / 7%", "divided by 100"),
        ("Fire losses /  / x / 1 / 7 / 2", '"Fire losses"'),
        ("year,x / 1980,1 / 1980,7 / 1981,2", '"year"'),
        ("x / 1 / 99999 / 2", "--missing=99999"),
        ("who,x,z / a,1,u / 5,3 / c,7,v / d,2,w", "slipped in row 3"),
        ("who,x / 1,a,1.5 / 2,b,7 / 3,c,2", "row names"),
        (b"x,caf\xe9\n1,a\n7,b\n2,c\n", "cp1252"),
    ],
)
def test_assumptions_are_said(text, words):
    assert words in " ".join(read(text, column="x" if "slipped" in words else None).notes)


def test_a_clean_file_needs_no_notes():
    found = read("date,loss / 1980-01-01,1.500 / 1980-01-02,20.250 / 1980-01-03,300.000")
    assert found.notes == ()
    assert str(found) == 'the input, column "loss", 3 rows'


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *(
            (each, "Beløb €")
            for each in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252")
        ),
        ("cp1250", "Škoda řádná"),
        ("cp1251", "Убыток"),
        ("cp932", "損害額"),
        ("gb18030", "损失"),
        ("mac_roman", "Schäden"),
    ],
)
def test_encodings(encoding, name):
    found = read(f"n;{name}\r\n4;1,5\r\n2;20,25\r\n9;300\r\n".encode(encoding), column=name.upper())
    assert (found.values.tolist(), found.columns) == (PLAIN, (name,))


def test_rows_are_numbered_rightly_far_into_a_file():
    rows = [f"claim {row},{row % 977}.25" for row in range(120_000)]
    rows[50], rows[70_000], rows[110_000] = "", "short", "z,oops"
    with pytest.raises(InputError, match='row 110002 of column "x" holds "oops"'):
        read(" / ".join(["who,x", *rows]))


def test_a_late_cell_is_held_to_the_column_s_convention():
    with pytest.raises(InputError, match="row 200002"):
        read(" / ".join(["x", *["12.5"] * 200_000, "1,234"]))


def test_pairs_lose_whole_rows():
    found = read_pair(io.StringIO("id,x,y\n1,1.5,4\n2,NA,5\n3,2.5,\n4,3,3\n"))
    assert [array.tolist() for array in found.arrays] == [[1.5, 3], [4, 3]]
    assert (found.columns, found.missing) == (("x", "y"), 2)


def test_pairs_in_the_wrong_order_name_the_row():
    text = "y,x\n4,1.5\n5,2\n3,3\n"
    with pytest.raises(InputError, match=r"2 rows, first in row 2.*--truncated-by"):
        read_pair(io.StringIO(text))
    assert read_pair(io.StringIO(text), truncated_by="Y").values.tolist() == [1.5, 2, 3]
