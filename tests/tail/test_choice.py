"""The rules for k against naive versions. R's recorded choices are matched in tests/r_compat."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import evtmean as em
from evtmean.data.prepare import as_sample
from evtmean.notes import Notes
from evtmean.tail.reiss_thomas import absolute_criterion, squared_criterion
from evtmean.tail.uncensored import uncensored


def naive_criterion(estimates, theta, squared=False):
    def at(k):
        first = np.asarray(estimates[:k])
        spread = (first - first[-1]) ** 2 if squared else np.abs(first - np.median(first))
        return np.mean(np.arange(1, k + 1) ** theta * spread)

    return np.array([at(k) for k in range(1, len(estimates) + 1)])


@given(st.lists(st.floats(0, 3) | st.sampled_from([0.5, 1.0]), min_size=1, max_size=40), st.floats(0, 0.5))
def test_the_running_criteria_equal_the_naive_ones(estimates, theta):
    for fast, squared in ((absolute_criterion, False), (squared_criterion, True)):
        expected = naive_criterion(estimates, theta, squared)
        assert fast(np.array(estimates), theta) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("k_min", [None, 2, 100])
def test_reiss_thomas(frechet, k_min):
    low, criterion = k_min or 24, naive_criterion(em.tail_index_path(frechet).estimate, 0.3)
    assert em.choose_k(frechet, method="reiss-thomas", k_min=k_min) == low + np.argmin(criterion[low - 1 :])


def test_amse_is_at_the_least_mean_squared_error(frechet):
    found, k = em.second_order(frechet), np.arange(1, 600)
    error = 1 / k + (found.beta * (600 / k) ** found.rho / (1 - found.rho)) ** 2
    assert 0 <= k[np.argmin(error)] - em.choose_k(frechet) <= 1


def test_cheng_peng_is_where_the_one_sided_interval_covers_as_stated(frechet):
    found, k = em.second_order(frechet), np.arange(5, 600)
    # Hill's estimate is taken as gamma (1 + bias) times a mean of k unit exponentials.
    bias = found.beta * (600 / k) ** found.rho / (1 - found.rho)
    coverage = stats.gamma.sf(k / (1 + bias) / (1 + stats.norm.ppf(0.95) / np.sqrt(k)), k)
    best = k[np.argmin(np.abs(coverage - 0.95))]
    assert em.choose_k(frechet, method="cheng-peng") == pytest.approx(best, rel=0.15)


def test_the_two_stage_search_runs_from_cheng_pengs_k_to_its_double(frechet):
    start = em.choose_k(frechet, method="cheng-peng")
    criterion = naive_criterion(1 / em.tail_index_path(frechet).estimate[: 2 * start], 0.3)
    assert em.choose_k(frechet, method="two-stage") == start + np.argmin(criterion[start - 1 :])


def test_the_double_bootstrap_is_seeded_and_near_its_theory():
    samples = np.random.default_rng(0).exponential(size=(15, 5000)) ** -0.5
    chosen = [em.choose_k(x, method="double-bootstrap", resamples=100) for x in samples]
    # For Frechet's law the bootstrapped statistic is best at k = (32 n^2)^(1/3). The rule then applies
    # Danielsson et al.'s factor to reach Hill's optimum, which it does only slowly.
    n1 = 5000**0.9
    log_k1, log_n1 = np.log(32 * n1**2) / 3, np.log(n1)
    factor = (log_k1**2 / (2 * log_n1 - log_k1) ** 2) ** (1 - log_k1 / log_n1)
    assert np.median(chosen) == pytest.approx((32 * 5000**2) ** (1 / 3) * factor, rel=0.35)
    assert em.choose_k(samples[0], method="double-bootstrap", resamples=100) == chosen[0]
    assert (
        len({em.choose_k(samples[0], method="double-bootstrap", resamples=20, rng=s) for s in range(4)}) > 1
    )


def test_stability_ends_within_an_exact_pareto_tail():
    s = (np.arange(2000) + 0.5) / 2000
    x = np.where(s < 0.6, (s / 0.6) ** -0.5, (1 - s) / 0.4)
    assert 900 < em.choose_k(x, method="stability") < 1250


def test_the_range_of_k_is_kept(frechet):
    assert em.choose_k(frechet, k_max=30) == 30
    with pytest.raises(em.InputError, match="k_min"):
        em.choose_k(frechet, k_min=50, k_max=40)


def test_cheng_pengs_k_has_the_least_coverage_error_when_the_bias_is_negative():
    x = np.exp(np.cumsum(0.5 * (1 - 0.6 * np.arange(3000, 0, -1) / 3000) / np.arange(3000, 0, -1)))
    found, k = em.second_order(x), np.arange(1, 3000)
    assert found.beta < 0
    bias = found.beta / (1 - found.rho) * (k / 3000) ** -found.rho
    error = np.sqrt(k) * bias - (1 + 2 * stats.norm.ppf(0.95) ** 2) / 3 / np.sqrt(k)
    assert em.choose_k(x, method="cheng-peng", k_min=1) == pytest.approx(k[np.argmin(np.abs(error))], abs=1)


def test_under_censoring_a_rule_reads_the_censored_hill_plot(frechet):
    limit = 2 * frechet[::-1]
    data = em.Data(np.minimum(frechet, limit), censored=frechet > limit)
    exact = np.flatnonzero(~data.censored[np.argsort(-data.x)])
    # With the next exact value as the threshold, k is its place from the top.
    plot = em.tail_index_path(data, k=exact[1:]).estimate
    complete = uncensored(as_sample(data, "raise", Notes(), honours=["censored"])).values
    assert em.tail_index_path(complete).estimate == pytest.approx(plot)
    assert em.choose_k(data) == exact[em.choose_k(complete)]
    assert 40 <= em.choose_k(data, method="reiss-thomas", k_min=40, k_max=60) <= 60
