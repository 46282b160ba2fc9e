"""No empirical interval has zero width."""

import warnings
from functools import partial

import numpy as np
import pytest
import scipy.stats
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

import evtmean as em


@given(st.lists(st.integers(-2, 3), min_size=5, max_size=400), st.sampled_from([1e-4, 0.1, 0.5, 0.9, 0.9999]))
def test_tied_values_leave_every_interval_a_width(values, p):
    assume(len(set(values)) > 1)
    results = [
        em.quantile(values, p, method="empirical"),
        em.expected_shortfall(values, p, method="empirical"),
        em.expected_shortfall(values, p, method="empirical", tail="left"),
    ]
    for result in results:
        for method in ("skewed", "normal"):
            low, high = result.confidence_interval(method=method)
            assert low <= result.estimate <= high
            assert low < high


def test_a_shortfall_beyond_the_sample_starts_at_its_quantile():
    x = em.datasets.danish()
    result = em.expected_shortfall(x, 0.9999, method="empirical")
    low = em.quantile(x, 0.9999, method="empirical").confidence_interval().low
    assert result.estimate == x.max()
    assert result.confidence_interval() == (low, np.inf)
    assert any(note.kind == "beyond-sample" for note in result.notes)
    assert em.expected_shortfall(em.Data(x, bound=500), 0.9999, method="empirical").confidence_interval() == (
        low,
        500,
    )


def test_a_quantile_on_an_atom_reaches_half_way_to_its_neighbours():
    x = np.repeat([1, 2, 6], [100, 800, 100])
    assert em.quantile(x, 0.5, method="empirical").confidence_interval() == (1.5, 4)
    assert em.quantile(em.Data(x, bound=100), 0.5, method="empirical").confidence_interval() == (1.5, 4)


@pytest.mark.parametrize("p", [0.03, 0.5, 0.9])
def test_quantile_limits_against_scipy(p):
    x = np.random.default_rng(0).standard_t(3, 20_000)
    expected = scipy.stats.quantile_test(x, p=p).confidence_interval()
    assert em.quantile(x, p, method="empirical").confidence_interval() == tuple(expected)


def test_a_layer_that_no_value_reaches_allows_for_an_unseen_share(frechet):
    result = em.layer_premium(frechet, 1e4, 10, method="empirical")
    high = 10 * stats.binomtest(0, 600).proportion_ci().high
    assert result.confidence_interval() == pytest.approx((0, high))
    assert result.standard_error == pytest.approx(high / 2 / stats.norm.ppf(0.975))
    full = em.layer_premium(frechet + 10, 0, 10, method="empirical")
    assert full.confidence_interval() == pytest.approx((10 - high, 10))
    hidden = em.layer_premium(
        em.Data(np.minimum(frechet, 5), censored=frechet > 5), 20, 10, method="empirical"
    )
    assert hidden.confidence_interval().high == pytest.approx(high + 10 * np.mean(frechet > 5))
    assert "censored-top" in [note.kind for note in hidden.notes]


def test_a_censored_chance_against_scipy(frechet):
    limit = 2 * frechet[::-1]
    x, censored = np.minimum(frechet, limit), frechet > limit
    survival = stats.ecdf(stats.CensoredData.right_censored(x, censored)).sf
    level = np.sort(x[~censored])[400]
    result = em.exceedance_probability(em.Data(x, censored=censored), level, method="empirical")
    assert result.estimate == pytest.approx(survival.evaluate(level))
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        band = survival.confidence_interval()
    # The limits are Clopper and Pearson's, for the sample size whose share has Greenwood's variance.
    error = (band.high.evaluate(level) - result.estimate) / stats.norm.ppf(0.975)
    size = result.estimate * (1 - result.estimate) / error**2
    hits = size * result.estimate
    limits = stats.beta.ppf([0.025, 0.975], [hits, hits + 1], [size - hits + 1, size - hits])
    assert result.confidence_interval() == pytest.approx(limits)


def test_a_batch_with_ties_or_no_spread_gives_each_samples_own_limits(frechet):
    rows = np.array([frechet, frechet.round()])
    for ask in (partial(em.quantile, p=0.5), partial(em.layer_premium, attachment=1e4, limit=10)):
        alone = [ask(row, method="empirical").confidence_interval() for row in rows]
        assert np.array_equal(
            ask(rows, method="empirical", axis=1).confidence_interval(), np.transpose(alone)
        )
