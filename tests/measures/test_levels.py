"""Layers and exceedance probabilities."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import evtmean as em

pytestmark = pytest.mark.filterwarnings("ignore::evtmean.EvtmeanWarning")
FITS = ["hill", "kernel-reduced", "least-squares", "reduced-bias", "cml", "gpd", "epd", "moment"]


def test_the_danish_layer_and_chance_against_R():
    # ReIns takes the tail's share as (k + 1)/(n + 1).
    x, convention = em.datasets.danish(), (201 / 2168) / (200 / 2167)
    layer = em.layer_premium(x, 300, 200, method="hill", k=200)
    chance = em.exceedance_probability(x, 300, method="hill", k=200)
    assert_allclose(
        convention * np.array([float(layer), float(chance)]), [0.059647887, 0.00042632304], rtol=1e-7
    )


@pytest.mark.parametrize(("attachment", "limit"), [(0.5, 1), (1, 20), (40, 500), (-30, 29), (-50, 100)])
def test_a_layer_under_hills_fits_against_quadrature(student, attachment, limit):
    values, k = np.sort(student), 60

    def paid(x):
        return np.clip(x - attachment, 0, limit)

    def tail(top):
        gamma = np.log(top[:-1] / top[-1]).mean()
        return integrate.quad(lambda t: paid(top[-1] * np.exp(gamma * t)) * np.exp(-t), 0, 40, limit=200)[0]

    expected = (paid(values[k:-k]).sum() + k * (tail(values[: k + 1]) + tail(values[::-1][: k + 1]))) / 800
    assert em.layer_premium(student, attachment, limit, method="hill", k=k).estimate == pytest.approx(
        expected, rel=1e-5
    )


@pytest.mark.parametrize("method", [*FITS, "auto"])
def test_a_layer_is_the_integral_of_the_chance(frechet, method):
    nodes, weights = np.polynomial.legendre.leggauss(8)
    k = None if method == "auto" else 100
    chances = em.exceedance_probability(frechet, 45 + 25 * nodes, method=method, k=k).estimate
    found = em.layer_premium(frechet, 20, 50, method=method, k=k).estimate
    assert found == pytest.approx(25 * weights @ chances, rel=0.1 if method == "auto" else 1e-6)


def test_a_curve_that_turns_back_gives_way_to_hills(student):
    result = em.layer_premium(student, 5, 20, method="cml", k=60)
    assert "broke-down-right" in [note.kind for note in result.notes]
    assert result.estimate == pytest.approx(em.layer_premium(student, 5, 20, method="hill", k=60).estimate)


@pytest.mark.parametrize("method", [*FITS, "empirical", "auto"])
def test_adjacent_layers_add_up(frechet, method):
    ends = np.array([0, 1, 5, 30, 200, 1e4])
    parts = em.layer_premium(frechet, ends[:-1], np.diff(ends), method=method).estimate
    for first, last in [(0, 5), (2, 4), (3, 5)]:
        whole = em.layer_premium(frechet, ends[first], ends[last] - ends[first], method=method).estimate
        assert parts[first:last].sum() == pytest.approx(whole, rel=0.1 if method == "auto" else 1e-9)


@pytest.mark.parametrize("method", ["hill", "least-squares", "gpd", "auto"])
def test_an_unlimited_layer_from_zero_is_the_mean(frechet, method):
    layer, mean = em.layer_premium(frechet, 0, np.inf, method=method), em.mean(frechet, method=method)
    assert_allclose([layer.estimate, layer.standard_error], [mean.estimate, mean.standard_error], rtol=1e-4)


@pytest.mark.parametrize("method", ["auto", "hill", "gpd"])
@pytest.mark.parametrize("gamma", [1, 3])
def test_only_a_finite_layer_is_finite_when_the_mean_is_not(method, gamma):
    x = ((np.arange(500) + 0.5) / 500) ** -(1.2 * gamma)
    finite, endless = em.layer_premium(x, 100, [1e6, np.inf], method=method)
    assert 0 < finite.confidence_interval().low < finite.estimate < finite.confidence_interval().high < 1e6
    assert endless.confidence_interval().high == np.inf
    assert any("infinite" in note.kind for note in endless.notes)
    assert not any("infinite" in note.kind for note in finite.notes)


def test_a_layer_has_no_pole_at_an_index_of_one():
    x = np.append(np.linspace(0.1, 1, 50), np.exp(np.linspace(0.5, 1.5, 11)))
    assert em.tail_index(x, k=11).estimate == pytest.approx(1)
    assert em.layer_premium(x, 10, 90, method="hill", k=11).estimate == pytest.approx(11 / 61 * np.log(10))


@pytest.mark.parametrize("method", [*FITS, "auto"])
def test_a_chance_is_the_inverse_of_the_quantile(student, frechet, method):
    # On the Student sample the curve of "cml" turns back.
    student = np.append(frechet, -frechet) if method == "cml" else student
    p = np.array([1e-4, 0.003, 0.3, 0.8, 0.997, 0.99999])
    k = None if method == "auto" else 60
    chances = em.exceedance_probability(
        student, em.quantile(student, p, method=method, k=k).estimate, method=method, k=k
    )
    rarer = np.minimum(chances.estimate, 1 - chances.estimate)
    assert_allclose(rarer, np.minimum(p, 1 - p), rtol=0.02 if method == "auto" else 1e-6)


def test_a_level_is_fitted_on_its_own_side_though_that_is_the_rarer(student):
    x = np.append(-abs(student[:30]), abs(student[30:45]))
    level = em.quantile(x, 0.99, method="hill", k=5).estimate
    assert em.exceedance_probability(x, level, method="hill", k=5).estimate == pytest.approx(0.01)


@pytest.mark.parametrize("method", ["hill", "empirical"])
def test_a_chance_in_the_body_against_the_binomial_interval(frechet, method):
    expected = stats.binomtest(int(np.sum(frechet > 1)), 600).proportion_ci()
    found = em.exceedance_probability(frechet, 1, method=method, k=30).confidence_interval()
    assert_allclose(found, expected, rtol=1e-3)


def test_the_standard_error_of_a_far_chance_against_theory(frechet):
    # log P = log(k/n) - log(level/threshold)/gamma, whose two terms are independent.
    result = em.exceedance_probability(frechet, 500, method="hill", k=50)
    depth = np.log(500 / result.tails[0].threshold) / result.gamma
    assert result.standard_error / result.estimate == pytest.approx(np.sqrt((1 - 50 / 600 + depth**2) / 50))


def test_return_periods_in_observations_and_in_years(frechet):
    plain, yearly = (em.exceedance_probability(frechet, 50, rate=rate) for rate in (None, 20))
    assert plain.details["return_period"] == pytest.approx(1 / plain.estimate)
    assert yearly.details["return_period"] == pytest.approx(1 / (20 * plain.estimate))
    assert yearly.details["return_period_low"] == pytest.approx(1 / (20 * plain.confidence_interval().high))


@pytest.mark.parametrize("method", ["auto", "gpd", "empirical"])
def test_beyond_a_tail_that_seems_to_end_the_interval_still_has_a_width(method):
    x = np.random.default_rng(0).beta(2, 3, 3000)
    for result in (em.layer_premium(x, 5, 1, method=method), em.exceedance_probability(x, 5, method=method)):
        assert result.estimate < 1e-4
        assert 0 < result.confidence_interval().high < 0.01


@pytest.mark.parametrize("method", ["hill", "gpd", "least-squares"])
def test_named_fits_cover_on_a_pareto_law(method):
    x = np.random.default_rng(5).random((400, 1000)) ** -0.5
    for result, truth in [
        (em.layer_premium(x, 50, 150, method=method, k=150, axis=1), 1 / 50 - 1 / 200),
        (em.exceedance_probability(x, 100, method=method, k=150, axis=1), 1e-4),
    ]:
        low, high = result.confidence_interval()
        assert 0.9 <= np.mean((low <= truth) & (truth <= high)) <= 0.985


@pytest.mark.parametrize("arguments", [(1, 0), (1, -5), (np.inf, 1), (np.nan, 1), ([1, 2], [1, 2, 3])])
def test_a_bad_layer_is_refused(frechet, arguments):
    with pytest.raises(em.InputError, match=r"attachment|limit"):
        em.layer_premium(frechet, *arguments)


def test_the_default_covers_a_level_on_a_tail_with_a_bump():
    # One value in 300 comes from a law 30 times as large, as large claims of another kind do.
    rng, level = np.random.default_rng(6), 60.0
    x = rng.lognormal(0, 1, (200, 400)) * np.where(rng.random((200, 400)) < 1 / 300, 30, 1)
    truth = (299 * stats.norm.sf(np.log(level)) + stats.norm.sf(np.log(level / 30))) / 300
    low, high = em.exceedance_probability(x, level, axis=1).confidence_interval()
    assert np.mean((low <= truth) & (truth <= high)) >= 0.9


def test_only_a_bound_makes_a_chance_certain():
    x = em.datasets.danish()
    unseen = stats.binomtest(len(x), len(x)).proportion_ci()
    assert em.exceedance_probability(x, 0).confidence_interval() == pytest.approx(unseen)
    bounded = em.exceedance_probability(em.Data(x, bound=(1, 400)), [0, 400]).confidence_interval()
    assert_allclose(bounded, [[1, 0], [1, 0]], atol=1e-12)
