"""Random files. One that is written from known numbers gives them back or is refused, and none crashes."""

import contextlib
import csv
import io
import itertools
import random
from decimal import Decimal

import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evtmean.errors import InputError
from evtmean.reading import read_column, read_pair
from evtmean.reading.cells import form_of, shape_of
from evtmean.reading.shapes import shapes_of

WORDS = [
    "fire",
    "Smith, J.",
    "Île de Ré",
    "12 High St",
    'the "big" one',
    "a;b",
    "N/A",
    "",
    "B-17",
    "Total loss",
]
OTHER_COLUMNS = {
    "id": lambda rng, row: str(row + 1),
    "date": lambda rng, row: f"1980-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}",
    "Datum": lambda rng, row: f"{rng.randint(1, 28):02}.{rng.randint(1, 12):02}.1980",
    "year": lambda rng, row: str(rng.randint(1980, 1990)),
    "policy": lambda rng, row: f"P{rng.randint(1, 99999)}",
    "remark": lambda rng, row: rng.choice(WORDS),
}


def number_writer(rng, places):
    decimal, group = rng.choice(
        [(".", ""), (".", ""), (",", ""), (".", ","), (",", "."), (",", " "), (".", "'")]
    )
    currency = rng.choice(["{}", "{}", "{}", "${}" if decimal == "." else "{} €", "DKK {}"])
    negative = rng.choice(["-{}", "-{}", "({})", "{}-", "−{}"])
    strips_zeros = places and rng.random() < 0.5

    def write(value):
        text = f"{abs(value):,.{places}f}"
        text = text.rstrip("0").rstrip(".") if strips_zeros else text
        text = currency.format(text.translate({ord(","): group, ord("."): decimal}))
        return negative.format(text) if value < 0 else text

    return write, decimal


def random_file(rng):
    """The bytes, the numbers in them, and the options that leave no doubt."""
    places, scale, signs = (
        rng.choice([0, 1, 2, 2, 3, 6]),
        rng.choice([0.01, 1, 300, 1e5]),
        rng.choice([[1], [1, -1]]),
    )
    scale = max(scale, 10.0 ** (2 - places))
    values = [
        round(rng.paretovariate(1.5) * scale * rng.choice(signs), places) for _ in range(rng.randint(12, 60))
    ]
    write, decimal = number_writer(rng, places)
    names = rng.sample(sorted(OTHER_COLUMNS), rng.choice([0, 0, 1, 1, 2, 3]))
    rows = [[OTHER_COLUMNS[name](rng, row) for name in names] for row in range(len(values))]
    at = rng.randint(0, len(names))
    for row, value in zip(rows, values, strict=True):
        row.insert(at, write(value))
    if rng.random() < 0.3:
        gap = rng.randrange(len(rows))
        rows[gap][at] = rng.choice(["NA", "", "#N/A"])
        del values[gap]
    if rng.random() < 0.3:
        rows.append([rng.choice(["Total", "Summe", ""]), *[""] * len(names)][: len(names)])
        rows[-1].insert(at, write(round(sum(values), places)))
    if rng.random() < 0.2:
        rows.insert(rng.randrange(len(rows)), [])
    names.insert(at, rng.choice(["loss", "Claim amount", "Beløb (DKK)", "paid_2020"]))
    options = {"decimal": decimal, "column": str(at + 1)}
    if rng.random() < 0.85:
        title = rng.choice(
            [[], [], [["Fire losses 1980"], []], [["Exported:", "2020-01-01"], ["Rows:", "60"], []]]
        )
        rows[:0] = [*title, names]
        options["column"] = names[at].upper()
    text = io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    ending = rng.choice(["\n", "\r\n"])
    csv.writer(text, delimiter=rng.choice(",,;;\t|"), quoting=quoting, lineterminator=ending).writerows(rows)
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-8" if "−" in text.getvalue() else "cp1252"])
    return text.getvalue().encode(encoding), values, options


@pytest.mark.parametrize("seed", range(2))
def test_a_written_file_is_read_rightly_or_its_doubt_is_said(seed):
    rng = random.Random(seed)
    for _ in range(100):
        data, values, options = random_file(rng)
        assert read_column(io.BytesIO(data), **options).values.tolist() == values, data
        try:
            found = read_column(io.BytesIO(data))
        except InputError as error:
            assert "--" in str(error), data  # noqa: PT017
        else:
            assert found.values.tolist() == values or "--decimal" in " ".join(found.notes), data


def test_damaged_files_never_crash():
    rng = random.Random(10)
    for _ in range(200):
        data = bytearray(random_file(rng)[0][: rng.choice([30, 200, 2000])])
        for _ in range(rng.randint(1, 8)):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.randint(0, 3)] = rng.choices(b'",;\t \n\r.-()#e09\0\xff', k=rng.randint(0, 3))
        with contextlib.suppress(InputError):
            assert read_column(io.BytesIO(data)).n > 0


PIECES = [
    *'0159,,..;\t  \n\n\n\r""-+e()#%$€[]{}|x\0',
    "1,234",
    "Total",
    "NA",
    "loss",
    "sep=",
    "1980",
    "１",
    "```",
]


@settings(derandomize=True, max_examples=250, deadline=None, database=None)
@given(
    st.lists(st.sampled_from(PIECES), max_size=40).map("".join),
    st.sampled_from([read_column, read_pair]),
    st.fixed_dictionaries(
        {},
        optional={
            "header": st.integers(0, 2),
            "column": st.sampled_from(["1", "2", "loss"]),
            "delimiter": st.sampled_from([",", "space", "none"]),
            "missing": st.just(["x", "1"]),
        },
    ),
)
def test_any_text_gives_numbers_or_a_message(text, read, options):
    with contextlib.suppress(InputError):
        assert read(io.StringIO(text), **options).n > 0


@pytest.mark.parametrize("decimal", ".,")
def test_every_short_cell_converts_as_the_grammar_says(decimal):
    """Whatever the grammar accepts, Arrow must turn into the number that exact arithmetic gives."""
    cells = ["".join(letters) for size in range(6) for letters in itertools.product("7.,-e (€)", repeat=size)]
    values = shapes_of(pa.chunked_array([cells[:999], cells[999:]])).values(decimal)
    for cell, value in zip(cells, values, strict=True):
        form = form_of(shape_of(cell))
        if form is None or decimal not in form.decimals:
            assert value != value, cell
        else:
            bare = "".join(letter for letter in cell[form.start : form.stop] if letter in f"7e-{decimal}")
            assert value == float(Decimal(bare.replace(",", "."))) * (-1 if form.negative else 1), cell


def test_the_short_cut_for_plain_numbers_changes_nothing(monkeypatch):
    cells = ["".join(letters) for size in range(3) for letters in itertools.product("7.,-e", repeat=size)]
    cells += ["+7", "-.7", "7e-", "7e7", "7,-", "1,234", "1.234", "0.125", "007", "1d2", "1e999"]
    cells += ["NA", "nan", "-NaN", "inf", "Infinity", "0x1F", "1_0"]
    # The short cut alone takes this for 7, which it is.
    cells.remove("7,")

    def outcomes():
        for start, cell in itertools.product(["12\n5", "1.25\n5", "1,25\n5"], cells):
            try:
                found = read_column(io.StringIO(f"loss\n{start}\n{cell}\n3"), header=1, delimiter="none")
                yield found.values.tolist(), found.notes
            except InputError as error:
                yield str(error)

    short = list(outcomes())
    monkeypatch.setattr("evtmean.reading.numbers._plain_numbers", lambda *_: None)
    assert short == list(outcomes())


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=3, max_size=20))
def test_floats_survive_to_the_last_bit(values):
    text = "\n".join(["x", *map(repr, values)])
    assert read_column(io.StringIO(text), keep_totals=True).values.tolist() == values
