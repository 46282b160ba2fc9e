import pickle
from statistics import NormalDist

import numpy as np
import pytest

import evtmean as em


def test_a_frame_has_a_row_for_each_k(frechet):
    path = em.mean_path(frechet, k=[50, 100])
    row = path.to_frame(0.9).iloc[1]
    single = em.mean(frechet, method="peng", k=100)
    assert (len(path), row["k"], row["method"]) == (2, 100, "peng")
    assert [row["low"], row["high"]] == pytest.approx(single.confidence_interval(0.9))


def test_the_text_form_shows_the_estimate_and_the_ends_of_a_path():
    danish = em.datasets.danish()
    assert "3.873517" in repr(em.mean(danish, method="peng", k=200))
    lines = repr(em.tail_index_path(danish)).splitlines()
    assert (lines[2].split()[0], lines[7].split()[0], lines[12].split()[0]) == ("1", "...", "2166")


def test_the_notebook_form_escapes_its_text(frechet):
    with pytest.warns(em.EvtmeanWarning):
        page = em.mean(frechet, method="sample", k=5)._repr_html_()
    assert "method=&#x27;sample&#x27;" in page


@pytest.mark.parametrize("level", [0, 1, 95, np.nan, "0.9"])
def test_a_bad_level_is_refused(frechet, level):
    with pytest.raises(em.InputError, match="confidence_level"):
        em.mean(frechet).confidence_interval(level)


def test_the_bundled_sets_have_their_published_sizes_and_are_fresh_copies():
    em.datasets.danish()[:] = 0
    assert [len(em.datasets.danish()), len(em.datasets.bmw()), len(em.datasets.aids()[0])] == [
        2167,
        6146,
        295,
    ]
    assert em.datasets.danish().max() == pytest.approx(263.25, abs=0.01)


@pytest.mark.parametrize("level", [0.2, 0.5, 0.95])
def test_one_sided_limits_against_theory(frechet, level):
    result = em.mean(frechet, method="sample")
    reach = NormalDist().inv_cdf(level) * frechet.std(ddof=1) / np.sqrt(len(frechet))
    less, greater = (result.confidence_interval(level, alternative=side) for side in ("less", "greater"))
    assert (less.low, less.high) == (-np.inf, pytest.approx(frechet.mean() + reach))
    assert (greater.low, greater.high) == (pytest.approx(frechet.mean() - reach), np.inf)


def test_an_interval_is_still_a_pair(frechet):
    interval = em.mean(frechet).confidence_interval()
    assert interval == (interval.low, interval.high)
    assert repr(interval) == f"({interval.low}, {interval.high})"


def test_one_estimate_is_a_float_and_many_are_not(frechet):
    assert float(em.mean(frechet, method="sample")) == pytest.approx(frechet.mean())
    with pytest.raises(TypeError, match="holds 2 estimates"):
        float(em.mean_path(frechet, k=[50, 100]))


@pytest.mark.parametrize("name", ["mean", "tail_index"])
def test_a_paths_items_are_the_single_estimates(frechet, name):
    path = getattr(em, f"{name}_path")(frechet, method="least-squares", k=[50, 100, 150])
    assert [item.k for item in path] == [50, 100, 150]
    single = getattr(em, name)(frechet, method="least-squares", k=150)
    for item in (path[-1], path[np.int64(2)], path[1:][1]):
        assert item.confidence_interval(0.9) == pytest.approx(single.confidence_interval(0.9))
        assert (float(item), item.standard_error) == pytest.approx((float(single), single.standard_error))
        assert item.details == pytest.approx(single.details)
    with pytest.raises(IndexError):
        path[3]


def test_notes_are_strings_with_a_kind_and_a_count(frechet):
    with pytest.warns(em.EvtmeanWarning):
        result = em.mean([frechet, frechet**3, frechet**4], method="peng", k=100, axis=1)
    note = pickle.loads(pickle.dumps(result)).notes[0]
    assert (note.kind, note.count, note.total, note.warns) == ("infinite-right", 2, 3, True)
    assert note == f"In 2 of 3 samples: {note.text}"
    assert note.count("gamma") == 1


def test_a_part_of_a_result_keeps_every_field_and_its_own_notes(frechet):
    with pytest.warns(em.EvtmeanWarning):
        whole = em.mean(np.append(frechet, frechet**3), method="peng", k=50, by=np.repeat(["a", "b"], 600))
    alone, first = em.mean(frechet, method="peng", k=50), whole[0]
    assert first.to_dict() == alone.to_dict() | {"group": "a"}
    assert [whole[:1].notes, [note.kind for note in whole[1:].notes]] == [(), ["infinite-right"]]
    assert isinstance(em.mean_path(frechet)[3:9], em.Path)
    for misuse in (iter, lambda result: result[0]):
        with pytest.raises(TypeError, match="estimate"):
            misuse(alone)


def test_a_long_path_pickles_its_errors_and_not_the_work_for_them(frechet):
    path = em.mean_path(frechet)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(path)).standard_error, path.standard_error)
