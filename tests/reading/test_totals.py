import io

import numpy as np
import pytest

from evtmean.errors import InputError
from evtmean.reading import read_column

LOSSES = [12.5, 3.25, 140.75, 8.0, 21.5, 5.75, 33.0, 2.25]
ROWS = [f"claim {letter},{loss}" for letter, loss in zip("abcdefgh", LOSSES, strict=True)]
BARE = [str(loss) for loss in LOSSES]


def read(*rows, **options):
    return read_column(io.StringIO("\n".join(rows)), **options)


@pytest.mark.parametrize(
    "rows",
    [
        [*ROWS, "Total,227"],
        [*ROWS, "", "GRAND TOTAL:,227.00"],
        [*ROWS, "Total,=SUM(B2:B9)"],
        [*ROWS, "Jumla,227"],
        [*ROWS, "合計,227"],
        [*ROWS, ",227"],
        [*ROWS, "Total: 227"],
        [*ROWS, "Sum,227", "Mean,28.375", "Max,140.75", "Count,8"],
        [*ROWS, ",227", "Source: the ledger,"],
        ["Total,227", *ROWS],
        [*ROWS[:4], ",227", *ROWS[4:]],
        [*ROWS[:4], "Subtotal,164.5", *ROWS[4:], "Subtotal,62.5", "Total,227"],
        [*ROWS[:4], "1980 Total,164.5", *ROWS[4:], "1981 Total,62.5", "Grand Total,227"],
        [*ROWS[:4], ",164.5", *ROWS[4:], ",62.5", ",227"],
    ],
    ids=lambda rows: "|".join(row for row in rows if row not in ROWS),
)
def test_totals_are_left_out_aloud(rows):
    found = read("who,loss", *rows)
    assert (found.values.tolist(), found.missing) == (LOSSES, 0)
    assert found.notes


@pytest.mark.parametrize(
    "end",
    [["227"], ["", "227"], ["Total", "227"], ["Total 227"], ["-----", "227"]],
    ids=str,
)
def test_totals_of_a_single_column(end):
    assert read("loss", *BARE, *end).values.tolist() == LOSSES


def test_a_total_among_spaces():
    rows = [f"{day} fire {loss}" for day, loss in zip("abcdefgh", LOSSES, strict=True)]
    assert read("day cause loss", *rows, "Total 227").values.tolist() == LOSSES


def test_a_label_in_a_column_of_row_numbers():
    rows = [f"{row},{loss}" for row, loss in enumerate(LOSSES, 1)]
    assert read("id,loss", *rows, "Total,227").values.tolist() == LOSSES


def test_a_total_summed_before_rounding():
    exact = np.random.default_rng(1).pareto(1.5, 500) + 1
    assert read("loss", *(f"{value:.1f}" for value in exact), f"{exact.sum():.0f}").n == 500


def test_the_total_of_signed_data_need_not_be_the_largest():
    returns = np.random.default_rng(2).standard_t(3, 200).round(4)
    returns[0] -= returns.sum().round(1) - 0.3
    assert read("r", *(f"{value:.4f}" for value in returns), f"{returns.sum():.4f}").n == 200


def test_totals_can_be_kept():
    assert read("who,loss", *ROWS, "Total,227", keep_totals=True).values[-1] == 227


@pytest.mark.parametrize("label", ["Total", "Total loss"])
def test_total_as_a_kind_of_claim_is_data(label):
    rows = [f"{label if row % 3 != 1 else 'Partial'},{loss}" for row, loss in enumerate([*LOSSES, 900.5])]
    assert read("kind,loss", *rows).values.tolist() == [*LOSSES, 900.5]


@pytest.mark.parametrize("row", [",250", "Total,500", "Total of 1980,250"])
def test_a_doubtful_largest_value_is_asked_about(row):
    with pytest.raises(InputError, match=r"row 10 .*may be a total.*--keep-totals"):
        read("who,loss", *ROWS, row)


@pytest.mark.parametrize("order", [np.asarray, np.sort])
def test_heavy_tails_are_not_mistaken_for_totals(order):
    rng = np.random.default_rng(3)
    for _ in range(40):
        losses = order(rng.pareto(1.1, 50) + 1)
        assert read("loss", *map(str, losses)).n == 50


MANY = (np.random.default_rng(4).pareto(2, 40) + 1).round(2).tolist()


def numbered(values):
    return [f"{row},{value}" for row, value in enumerate(values, 1)]


@pytest.mark.parametrize(
    "rows",
    [
        ["loss", *map(str, MANY), f"{1.1 * sum(MANY):.2f}"],
        ["loss", *map(str, MANY), f"{sum(MANY):.0f}"],
        ["loss", *map(str, MANY), "", "5000"],
        ["id,loss", *numbered(MANY), "Gesamtschaden,5000"],
    ],
    ids=["stale", "rounded", "set apart", "an unknown label"],
)
def test_a_last_row_like_a_total_is_never_taken_unasked(rows):
    with pytest.raises(InputError, match=r"may be a total.*--keep-totals"):
        read(*rows)
    assert read(*rows, keep_totals=True).n == 41


@pytest.mark.parametrize("factor", [0.5, 2, 100])
def test_a_last_loss_far_from_the_sum_is_data(factor):
    assert read("id,loss", *numbered([*MANY, round(factor * sum(MANY), 2)])).n == 41


def test_subtotals_without_labels():
    first, second = MANY[:20], MANY[20:]
    one_column = [*first, f"{sum(first):.2f}", "", *second, f"{sum(second):.2f}"]
    assert read("loss", *map(str, one_column)).values.tolist() == MANY
    rows = numbered(MANY)
    assert read("id,loss", *rows[:20], f",{sum(first):.2f}", *rows[20:]).values.tolist() == MANY


@pytest.mark.parametrize("keys", [("", ""), ("January", "February")])
def test_subtotals_that_lack_a_date(keys):
    rows = [f"2020-01-{day:02},{value},1" for day, value in enumerate(MANY, 1)]
    first, second = (
        f"{key},{sum(part):.2f},20" for key, part in zip(keys, (MANY[:20], MANY[20:]), strict=True)
    )
    assert read("day,x,n", *rows[:20], first, *rows[20:], second, column="x").values.tolist() == MANY


def test_subtotals_at_several_levels():
    rows = []
    for at in range(0, 40, 10):
        rows += [*(f"a claim,{x}" for x in MANY[at : at + 10]), f"Subtotal,{sum(MANY[at : at + 10]):.2f}"]
        rows += [f"Total of half {at // 20},{sum(MANY[at - 10 : at + 10]):.2f}"] * (at in (10, 30))
    assert read("who,x", *rows, f"Total,{sum(MANY):.2f}").values.tolist() == MANY


def test_stale_subtotals_are_asked_about():
    parts = (
        [*(f"a claim,{x}" for x in part), f"Total,{1.1 * sum(part):.2f}"]
        for part in (MANY[:9], MANY[9:30], MANY[30:])
    )
    with pytest.raises(InputError, match="may be a total"):
        read("who,x", *(row for part in parts for row in part))


def test_the_total_above_a_long_hierarchy_is_asked_about():
    rows = [f"a job,{x}" for x in MANY * 10]
    with pytest.raises(InputError, match="may be a total"):
        read("job,people", f'"Total, 16 years and over",{10 * sum(MANY) / 3:.0f}', *rows)


def test_a_rounded_sum_among_named_rows_is_asked_about():
    rows = [f"a claim,{x}" for x in MANY]
    with pytest.raises(InputError, match="may be a total"):
        read("who,loss", *rows[:9], f"Freedonia,{sum(MANY) + 0.02:.2f}", *rows[9:])


def test_shares_of_one_are_no_sum_among_zeros():
    assert read("p", "0", "0", "0.25", "0", "0.75", "0", "0", "1").n == 8


def test_a_first_row_without_a_date_is_pointed_out_and_can_be_dropped():
    rows = ["day,x", "unit,2", *numbered(MANY)]
    assert '"unit 2"' in read(*rows, column="x").notes[-1]
    assert read(*rows, column="x", drop_totals=True).values.tolist() == MANY


def test_a_figure_below_a_bare_total_is_pointed_out():
    found = read("loss", *map(str, MANY), f"{sum(MANY):.2f}", "2.5")
    assert 'below that total: row 43 "2.5"' in found.notes[-1]
