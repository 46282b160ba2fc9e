"""What ``method=`` and ``threshold=`` accept: any fit's name, and a plain function."""

import pickle

import numpy as np
import pytest

import evtmean as em
from evtmean import definitions as paper
from evtmean.tail.methods import FIT_NAMES

pytestmark = pytest.mark.filterwarnings("ignore::evtmean.EvtmeanWarning")


def hill(x, k):
    top = np.sort(x)[-k - 1 :]
    return np.log(top[1:] / top[0]).mean()


def peng(x, k):
    x = np.sort(x)
    return (x[:-k].sum() + k * x[-k - 1] / (1 - hill(x, k))) / len(x)


def figures(result):
    return [result.estimate, result.standard_error, *result.confidence_interval()]


@pytest.mark.parametrize("name", FIT_NAMES)
def test_a_name_means_one_fit_everywhere_at_a_k_or_its_threshold(frechet, name):
    gamma, threshold = em.tail_index(frechet, method=FIT_NAMES[name], k=100).estimate, np.sort(frechet)[-101]
    for function, level in ((em.tail_index, ()), (em.mean, ()), (em.quantile, (0.999,))):
        result = function(frechet, *level, method=name, k=100)
        assert (result.method, result.gamma) == (name, gamma)
        assert figures(function(frechet, *level, method=name, threshold=threshold)) == pytest.approx(
            figures(result)
        )


def test_the_excesses_are_over_the_threshold_itself(student):
    right, left = np.log(student[student > 2] / 2).mean(), np.log(student[student < -3] / -3).mean()
    for threshold in (3, -3):
        assert em.tail_index(student, tail="left", threshold=threshold).estimate == pytest.approx(left)
    filled = np.select([student > 2, student < -3], [2 / (1 - right), -3 / (1 - left)], student)
    assert em.mean(student, method="peng", threshold=(-3, 2)).estimate == pytest.approx(filled.mean())


def test_a_threshold_below_all_the_values_fits_an_exact_pareto_law():
    x = np.random.default_rng(0).random(500) ** -0.4
    gamma = np.log(x).mean()
    result = em.mean(x, method="peng", threshold=1)
    assert figures(result)[:2] == pytest.approx([1 / (1 - gamma), gamma / (1 - gamma) ** 2 / 500**0.5])


def test_thresholds_along_a_path_and_in_a_batch(frechet):
    expected = [figures(em.tail_index(frechet, method="gpd", threshold=u)) for u in (4, 3, 2)]
    assert np.transpose(
        figures(em.tail_index_path(frechet, method="gpd", threshold=[2, 4, 3]))
    ) == pytest.approx(np.array(expected))
    rows = frechet.reshape(2, 300)
    assert em.tail_index(rows, threshold=2, axis=1).k.tolist() == np.sum(rows > 2, axis=1).tolist()


@pytest.mark.parametrize(("function", "meaning"), [(hill, "gamma"), (peng, "the mean")])
def test_a_function_gives_the_estimate_of_the_fit_that_it_copies_and_nearly_its_error(function, meaning):
    x = np.random.default_rng(3).random(2000) ** -0.4
    own, named = (em.mean(x, method=method, k=301) for method in (function, "peng"))
    assert own.estimate == pytest.approx(named.estimate)
    assert own.standard_error == pytest.approx(named.standard_error, rel=0.15)
    (note,) = own.notes
    assert (note.kind, own.method) == ("resampled", function.__name__)
    assert f"estimate {meaning}." in note
    assert figures(em.mean(x[::-1], method=function, k=301)) == pytest.approx(figures(own))


def test_a_function_in_a_path_a_batch_and_the_left_tail(student):
    single = figures(em.tail_index(-student, method=hill, k=50))
    assert np.array(figures(em.tail_index_path(-student, method=hill, k=[21, 50])))[:, 1] == pytest.approx(
        single
    )
    assert np.array(figures(em.tail_index([-student] * 2, method=hill, k=50, axis=1)))[:, 0] == pytest.approx(
        single
    )
    assert figures(em.tail_index(student, method=hill, k=50, tail="left")) == pytest.approx(single)


def test_the_half_samples_interval_covers_the_index():
    x = np.random.default_rng(1).random((60, 200)) ** -0.7
    result = em.tail_index(x, method=hill, k=60, axis=1)
    assert np.mean(result.standard_error) == pytest.approx(0.7 / 60**0.5, rel=0.08)
    low, high = result.confidence_interval()
    assert np.mean((low < 0.7) & (high > 0.7)) > 0.85


def test_a_result_of_a_lambda_can_be_pickled(frechet):
    result = em.mean(frechet, method=lambda x, *, k: peng(x, k), k=100)
    assert figures(pickle.loads(pickle.dumps(result))) == figures(result)


def test_a_function_past_its_pole_is_flagged():
    result = em.mean(em.datasets.danish(), method=peng, k=3)
    assert result.estimate == pytest.approx(-11.68, abs=0.005)
    assert "past-pole" in [note.kind for note in result.notes]
    assert result.confidence_interval().high == np.inf
    assert em.mean(em.datasets.danish(), method=paper.peng_mean, k=3).estimate == np.inf


def test_a_function_that_fails_on_half_samples_gets_no_bounds(frechet):
    result = em.tail_index(frechet, method=lambda x, k: hill(x, k) if len(x) == 600 else 1 / 0, k=100)
    assert result.standard_error == result.confidence_interval().high == np.inf
    assert "resampling-failed" in [note.kind for note in result.notes]


@pytest.mark.parametrize(
    ("method", "cause"),
    [
        (lambda x, k: x, "one number"),
        (lambda x, k: np.nan, "no finite number"),
        (3, "not known"),
        (lambda x: 1, "two arguments"),
    ],
)
def test_a_bad_method(frechet, method, cause):
    with pytest.raises(em.InputError, match=cause):
        em.tail_index(frechet, method=method, k=50)


def test_the_released_import_path():
    from evtmean.tail.index import tail_index

    assert tail_index is em.tail_index
