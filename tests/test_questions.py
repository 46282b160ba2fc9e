"""Several questions in one call, and groups."""

import json
import pickle
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

import evtmean as em

pytestmark = pytest.mark.filterwarnings("ignore::evtmean.EvtmeanWarning")


def figures(result):
    return np.array([result.estimate, result.standard_error, *result.confidence_interval(0.9)])


@pytest.mark.parametrize("method", ["auto", "hill", "gpd", "empirical"])
@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (em.quantile, [0.001, 0.5, 0.99, 0.9999]),
        (em.expected_shortfall, [0.9, 0.999]),
        (partial(em.expected_shortfall, tail="left"), [0.01, 0.2]),
        (em.hazard_premium, [0.8, 1]),
        (em.two_sided_deviation, [0.8, 0.9]),
    ],
)
def test_a_list_gives_what_single_calls_do(student, function, arguments, method):
    together, alone = (
        function(student, arguments, method=method),
        [function(student, each, method=method) for each in arguments],
    )
    assert_allclose(figures(together).T, list(map(figures, alone)))
    for item, single in zip(together, alone, strict=True):
        assert set(item.notes) >= set(single.notes)
        assert item.confidence_interval() == pytest.approx(single.confidence_interval())


def test_questions_share_one_fit(frechet):
    calls = []

    def hill(x, k):
        calls.append(k)
        top = np.sort(x)[-k - 1 :]
        return np.log(top[1:] / top[0]).mean()

    em.quantile(frechet, 0.999, method=hill, k=50)
    for_one = len(calls)
    em.quantile(frechet, [0.99, 0.999, 0.9999], method=hill, k=50)
    assert len(calls) - for_one < 1.05 * for_one


def test_questions_make_the_last_axis_of_a_batch(frechet):
    rows, p = frechet.reshape(3, 200).copy(), [0.99, 0.999]
    rows[2, 0] = np.nan
    result = em.quantile(rows, p, axis=1, method="hill", k=30, nan_policy="propagate")
    assert_allclose(
        result.estimate[:2], [em.quantile(row, p, method="hill", k=30).estimate for row in rows[:2]]
    )
    assert np.isnan(result.estimate[2]).all()
    assert result.to_frame()["p"].tolist() == p * 3


def test_a_note_names_the_questions_that_it_is_about(frechet):
    result = em.quantile(frechet, [0.5, 0.6, 0.999], method="hill", k=50)
    (note,) = result.notes
    assert note.startswith("For p = 0.5, p = 0.6: ")
    assert (note.kind, note.count, note.total, result[2].notes) == ("in-body", 2, 3, ())


@pytest.mark.parametrize("p", [[], [[0.9, 0.99]], [0.9, 1.5], [0.9, None], ["0.9"]])
def test_bad_lists_are_refused(frechet, p):
    with pytest.raises(em.InputError, match=r"^p"):
        em.quantile(frechet, p)


def test_the_left_shortfall_against_its_definition_and_its_mirror(student):
    lowest = np.sort(student)[:8].mean()
    assert em.expected_shortfall(student, 0.01, tail="left", method="empirical").estimate == pytest.approx(
        lowest
    )
    for method in ("auto", "hill"):
        left = em.expected_shortfall(student, 0.013, tail="left", method=method)
        mirrored = figures(em.expected_shortfall(-student, 0.987, method=method))
        assert_allclose(figures(left), mirrored[[0, 1, 3, 2]] * [-1, 1, -1, -1], rtol=1e-6)


def test_a_low_p_in_the_right_tail_points_to_the_left(student):
    assert "tail='left'" in em.expected_shortfall(student, 0.01).notes[0]


@pytest.mark.parametrize(
    "column",
    [list, np.array, pd.Series, pd.Categorical, pl.Series, lambda v: pa.array(v).dictionary_encode()],
)
def test_groups_equal_separate_calls_and_labels_stay_text(frechet, column):
    names = ["007", "1.0", "NA"]
    labels = names[::-1] * 200
    result = em.mean(frechet, by=column(labels))
    assert result.to_frame()["group"].tolist() == json.loads(json.dumps(result.to_dict()))["group"] == names
    assert_allclose(figures(result).T, [figures(em.mean(frechet[start::3])) for start in (2, 1, 0)])


def test_groups_that_give_no_estimate_get_a_row_and_a_note(frechet):
    x = [*frechet, 1, 2, 6, *[0] * 20, *[4] * 20]
    labels = ["good"] * 600 + ["few"] * 3 + ["zeros"] * 20 + ["same"] * 20
    with pytest.warns(em.EvtmeanWarning, match="For group 'few'.*too small.*average 3"):
        result = em.quantile(x, [0.9, 0.999], by=labels)
    table = pickle.loads(pickle.dumps(result)).to_frame().set_index(["group", "p"])
    assert table.loc[("good", 0.999), "estimate"] == em.quantile(frechet, 0.999).estimate
    assert table.drop("good")["estimate"].isna().all()
    assert table.loc[("zeros", 0.9), "n"] == 20
    assert "constant" in table.loc[("same", 0.9), "notes"]
    assert "constant" not in table.loc[("good", 0.9), "notes"]


def test_groups_keep_what_is_known_of_their_rows(frechet):
    counts, labels = np.tile([1, 2, 3], 200), np.arange(600) % 2
    grouped = em.mean(em.Data(frechet, counts=counts), by=labels)
    assert_allclose(
        figures(grouped), figures(em.mean(np.repeat(frechet, counts), by=np.repeat(labels, counts)))
    )
    assert grouped.to_dict()["group"] == [0, 1]


@pytest.mark.parametrize("missing", [None, np.nan, pd.NA, pd.NaT])
def test_rows_without_a_label_are_not_lost(frechet, missing):
    result = em.mean(frechet, by=["a", missing] * 300)
    assert (result.to_dict()["group"], result.n.tolist()) == (["a", None], [300, 300])


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (1, {"by": "line"}, "a label for each row"),
        (1, {"by": [1, 2]}, "one label for each row"),
        (1, {"by": [[1]] * 600}, "lists"),
        (1, {"axis": 0}, "Give one of them"),
        (np.nan, {}, "missing"),
        (np.inf, {}, "infinite"),
    ],
)
def test_bad_data_or_labels_are_errors_and_not_notes(frechet, change, options, message):
    frechet[0] = change
    with pytest.raises(em.InputError, match=message):
        em.mean(frechet, **{"by": [0, 1] * 300} | options)


def test_the_notebook_form_escapes_labels(frechet):
    assert "&lt;b&gt;" in em.mean(frechet, by=["<b>", "a"] * 300)._repr_html_()
