"""A table of counts gives what its expansion gives, at the cost of its rows."""

import tracemalloc

import numpy as np
import pytest

import evtmean as em


@pytest.fixture(params=["positive", "signed"])
def table(request):
    """Unsorted, with repeated rows and counts of 0."""
    rng = np.random.default_rng(3)
    x = rng.pareto(2.5, 500) + 1 if request.param == "positive" else rng.standard_t(3, 500)
    return x.round(2), rng.integers(0, 6, 500)


def test_counts_against_the_expanded_data(table, question, assert_same):
    x, counts = table
    assert_same(question(em.Data(x, counts=counts)), question(np.repeat(x, counts)))


@pytest.mark.parametrize(
    "method",
    ["kernel", "least-squares", "moment", "corrected-hill", "caeiro-gomes", "cml", "gpd", "pickands"],
)
def test_every_fit_against_the_expanded_data(table, method, assert_same):
    x, counts = table
    for ask, k in ((em.tail_index, 100), (em.tail_index_path, [40, 41, 100])):
        found, expected = (
            ask(each, method=method, k=k) for each in (em.Data(x, counts=counts), np.repeat(x, counts))
        )
        assert_same(found, expected, rtol=1e-6)


@pytest.mark.parametrize(
    "rule", ["amse", "reiss-thomas", "cheng-peng", "two-stage", "double-bootstrap", "stability"]
)
def test_every_rule_against_the_expanded_data(table, rule):
    x, counts = table
    assert em.choose_k(em.Data(x, counts=counts), method=rule) == em.choose_k(
        np.repeat(x, counts), method=rule
    )


def test_censored_counts_against_the_expanded_data(table, question, assert_same):
    x, counts = table
    censored = (np.arange(len(x)) % 7 == 0) & (x > 1)
    expanded = em.Data(np.repeat(x, counts), censored=np.repeat(censored, counts))
    assert_same(question(em.Data(x, counts=counts, censored=censored)), question(expanded))


def test_beta_of_a_long_tail_against_its_definition():
    x = np.sort(np.random.default_rng(0).exponential(size=100_000) ** -0.5)[::-1]
    k, i = 90_000, np.arange(1, 90_001)
    z, w = i * np.log(x[:k] / x[1 : k + 1]), (i / k) ** 0.7
    expected = (k / len(x)) ** -0.7 * (w.mean() * z.mean() - (w * z).mean())
    expected /= w.mean() * (w * z).mean() - (w * w * z).mean()
    assert em.second_order(x, k=k, rho=-0.7).beta == pytest.approx(expected, rel=1e-10)


def test_memory_follows_the_rows():
    x = np.arange(1.0, 20_001)
    data = em.Data(x, counts=np.floor(1e11 * x**-2.6))
    tracemalloc.start()
    results = [
        em.mean(data, method="peng"),
        em.mean(data, method="sample"),
        em.quantile(data, 0.5, method="empirical"),
    ]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert results[1].estimate == pytest.approx(np.average(x, weights=data.counts), rel=1e-12)
    assert results[0].n == data.counts.sum() > 1e11
    assert peak < 2e8


def test_what_needs_the_expansion_says_so():
    with pytest.raises(em.InputError, match="needs all of"):
        em.choose_k(em.Data(np.arange(1.0, 101), counts=np.full(100, 10**9)), method="reiss-thomas")


def test_missing_values_are_counted(assert_same):
    data = em.Data([1, 2, np.nan, 4, 9, np.nan], counts=[5, 3, 7, 2, 1, 0])
    with pytest.raises(em.InputError, match=r"7 missing value.* among 18"):
        em.mean(data)
    assert em.mean(data, method="sample", nan_policy="omit").estimate == pytest.approx(28 / 11)
    assert np.isnan(em.mean(data, nan_policy="propagate").estimate)
