"""Dependence is measured, allowed for when declared, and noted when not."""

from functools import partial

import numpy as np
import pytest
import scipy.signal
from scipy import stats

import evtmean as em
from evtmean.data.serial import Series, variance_ratio
from evtmean.studies import Autoregressive, Garch, MaxAutoregressive, Pareto, Student

CLUSTERED = MaxAutoregressive(Pareto(0.4), 0.7)


def kinds(result):
    return {note.kind for note in result.notes}


@pytest.mark.parametrize("phi", [0, 0.5, 0.9])
def test_variance_ratio_against_an_autoregressions(phi):
    x = scipy.signal.lfilter([1], [1, -phi], np.random.default_rng(0).standard_normal((100, 5000)))
    ratios = [variance_ratio(row - row.mean(), row.var(), 5000) for row in x]
    # It is taken high on purpose, by about its own error.
    low, middle = np.quantile(ratios, [0.15, 0.5]) / ((1 + phi) / (1 - phi))
    assert 0.95 < low <= middle < 1.5


def test_repeating_each_value_adds_no_information():
    x = np.random.default_rng(1).pareto(3, 5000)
    repeated = em.Data(np.repeat(x, 4), serial=True)
    for ask in (
        lambda x, m: em.mean(x, method="sample"),
        lambda x, m: em.mean(x, method="peng", k=300 * m),
        lambda x, m: em.tail_index(x, k=300 * m),
        lambda x, m: em.quantile(x, 0.9, method="empirical"),
        lambda x, m: em.expected_shortfall(x, 0.95, method="empirical"),
    ):
        assert 0.95 < ask(repeated, 4).standard_error / ask(x, 1).standard_error < 1.4


def test_ties_are_not_ranked_by_their_time():
    series = Series(np.random.default_rng(2).poisson(0.5, 5000).astype(float))
    assert max(series.of_mean, series.of_tail("right", 500), series.of_tail("left", 500)) < 1.5


@pytest.mark.parametrize("a", [0.3, 0.7])
def test_extremal_index_against_theory(a):
    data = MaxAutoregressive(Pareto(0.4), a).sample(200_000, rng=3)
    assert em.tail_index(data, k=500).details["extremal_index"] == pytest.approx(1 - a, abs=0.06)


def test_hill_on_bmw_against_extreme_risks():
    """ExtremeRisks::HTailIndex(-bmw, 144, TRUE, varType = "asym-Dep", bigBlock = 65, smallBlock = 15)."""
    result = em.tail_index(em.Data(-em.datasets.bmw(), serial=True), k=144)
    assert result.confidence_interval(method="normal") == pytest.approx((0.2577, 0.4486), abs=0.01)


def test_a_path_holds_the_single_estimates(assert_same):
    data = CLUSTERED.sample(1500, rng=4)
    for path, single in ((em.mean_path, em.mean), (em.tail_index_path, em.tail_index)):
        for point in path(data, method="hill", k=[10, 100, 700]):
            assert_same(point, single(data, method="hill", k=int(point.k)))


@pytest.mark.parametrize("method", ["auto", "hill"])
def test_coverage_and_its_cost(method):
    def limits(x, serial):
        return em.mean(em.Data(x, serial=serial), method=method, k=300, axis=1).confidence_interval()

    x, truth = CLUSTERED.sample((120, 2500), rng=5).x, CLUSTERED.mean()
    covered = [np.mean((low <= truth) & (truth <= high)) for low, high in (limits(x, False), limits(x, True))]
    assert covered[0] < 0.8 < 0.89 < covered[1]
    independent = np.random.default_rng(6).permuted(x[:40], axis=1)
    widths = [np.subtract(*limits(independent, serial)) for serial in (True, False)]
    assert 1 <= np.median(widths[0]) / np.median(widths[1]) < 1.25


@pytest.mark.parametrize("law", [CLUSTERED, Autoregressive(Student(3), 0.8), Garch(0.09, 0.89)])
def test_undeclared_dependence_is_noted(law):
    x = law.sample((50, 2500), rng=7).x
    (note,) = [note for note in em.mean(x, method="sample", axis=1).notes if note.kind == "dependence"]
    assert note.count >= 45
    assert "serial=True" in note
    assert "dependence" not in kinds(em.mean(em.Data(x[0], serial=True), method="sample"))


def test_bmw_draws_the_note_everywhere():
    x = em.datasets.bmw()
    assert all("dependence" in kinds(r) for r in (em.mean(x), em.tail_index(x), em.mean_path(x, k=[50, 99])))


def test_independent_or_sorted_values_draw_no_note():
    rng = np.random.default_rng(8)
    x = rng.standard_t(3, (100, 2000))
    by_group = np.sort(x.reshape(100, 5, 400)).reshape(100, -1)
    for values in (
        x,
        np.abs(x).round(),
        x * (rng.random(x.shape) < 0.03),
        np.sort(x),
        -np.sort(x.round(1)),
        by_group,
    ):
        notes = em.mean(values, method="sample", axis=1).notes
        assert sum(note.count for note in notes if note.kind == "dependence") <= 1


def test_a_trend_is_no_stationary_series(frechet):
    assert "long-memory" in kinds(em.mean(em.Data(np.sort(frechet), serial=True), method="sample"))
    assert "long-memory" not in kinds(em.mean(em.Data(frechet, serial=True), method="sample"))


@pytest.fixture
def moving_maxima():
    """Signed and rounded. High values come in threes, and low ones singly."""
    rng = np.random.default_rng(5)
    high = np.lib.stride_tricks.sliding_window_view(rng.pareto(2, 3002), 3).max(axis=1)
    return (high - rng.pareto(2, 3000)).round(1)


def ratio_of(scores):
    stretch = np.arange(len(scores)) * 1024 // len(scores)
    return variance_ratio(np.bincount(stretch, scores - scores.mean()), scores.var(), len(scores))


def test_the_scores_of_a_series_against_their_definitions(moving_maxima):
    series = Series(moving_maxima)
    up, down = stats.rankdata(moving_maxima), stats.rankdata(-moving_maxima)
    assert series.of_mean == pytest.approx(ratio_of(np.log(up / down)))
    assert Series(moving_maxima + 1e3).of_mean == pytest.approx(ratio_of(-np.log(down)))
    assert Series(moving_maxima - moving_maxima.max()).of_mean == pytest.approx(ratio_of(np.log(up)))
    for side, ranks in (("right", down), ("left", up)):
        top = ranks <= np.sort(ranks)[127]
        for of_shape in (False, True):
            scores = top * (np.log((top.sum() + 0.5) / ranks) - of_shape)
            assert series.of_tail(side, 128, of_shape=of_shape) == pytest.approx(ratio_of(scores))


def test_the_extremal_index_against_ferro_and_segers(moving_maxima):
    for sign, side in ((1, "right"), (-1, "left")):
        gaps = np.diff(np.flatnonzero(stats.rankdata(-sign * moving_maxima) <= 150))
        expected = 2 * np.sum(gaps - 1) ** 2 / (len(gaps) * np.sum((gaps - 1) * (gaps - 2)))
        assert Series(moving_maxima).extremal_index(side) == pytest.approx(min(expected, 1))
    assert Series(np.arange(100.0)).extremal_index("right") == 1 / 10


def test_empirical_limits_are_those_of_a_smaller_sample(moving_maxima):
    x = moving_maxima + np.random.default_rng(0).random(3000) / 100
    data, series = em.Data(x, serial=True), Series(x)
    for share, side in ((0.02, "right"), (0.98, "left")):
        chance = em.exceedance_probability(data, np.quantile(x, 1 - share), method="empirical")
        # Dependence is measured on four times the values that count.
        size = 3000 / series.of_tail(side, 4 * 62)
        assert chance.confidence_interval().low == pytest.approx(
            stats.beta.ppf(0.025, size * share, size * (1 - share) + 1), rel=0.01
        )
    inflation, cluster = (
        series.of_tail("right", 4 * 62),
        min(1 / series.extremal_index("right"), series.of_tail("right", 1)),
    )
    ranks = np.arange(1, 3001)
    too_low = stats.beta.cdf(0.98, ranks / inflation, (3001 - ranks + (cluster - 1) / 2) / inflation)
    limits = np.sort(x)[[np.sum(too_low >= 0.975) - 1, np.sum(too_low > 0.025)]]
    assert em.quantile(data, 0.98, method="empirical").confidence_interval() == tuple(limits)


def test_a_deviation_feels_bursts_of_volatility_that_cancel_in_a_mean():
    rng = np.random.default_rng(1)
    x = rng.standard_normal(3000) * np.repeat(rng.lognormal(size=100), 30)
    series = Series(x)
    bursts = max(series.of_tail(side, 1500) for side in ("left", "right"))
    assert bursts > 2 * series.of_mean
    for ask, ratio in ((em.mean, series.of_mean), (partial(em.two_sided_deviation, r=0.9), bursts)):
        serial, plain = (
            ask(each, method="empirical").standard_error for each in (em.Data(x, serial=True), x)
        )
        assert serial == pytest.approx(plain * ratio**0.5)


def test_an_index_follows_the_ratio_of_the_shape_and_a_quantile_that_of_the_tail(moving_maxima):
    data, series = em.Data(moving_maxima, serial=True), Series(moving_maxima)
    far = partial(em.quantile, p=1 - 1e-15, method="hill")
    for ask, of_shape in ((em.tail_index, True), (far, False)):
        serial, plain = (ask(each, k=128).standard_error for each in (data, moving_maxima))
        assert (serial / plain) ** 2 == pytest.approx(series.of_tail("right", 128, of_shape=of_shape))
