"""Kaplan and Meier's body and the censored Hill fit, against SciPy, definitions and known laws."""

import numpy as np
import pytest
import scipy.stats

import evtmean as em


@pytest.fixture
def claims():
    """Rounded, so that censored and exact values tie. The largest is exact."""
    rng = np.random.default_rng(5)
    x, limit = (rng.random(400) ** -0.4).round(1), (rng.random(400) ** -1.0).round(1)
    return em.Data(np.append(np.minimum(x, limit), 40), censored=np.append(x > limit, False))


def survival(data):
    return scipy.stats.ecdf(scipy.stats.CensoredData.right_censored(data.x, data.censored)).sf


def greenwood(data, influence_area):
    """Return the sum over exact values t of area(t)^2 d / (r (r - d))."""
    total = 0
    for t in np.unique(data.x[~data.censored]):
        r, d = np.sum(data.x >= t), np.sum((data.x == t) & ~data.censored)
        total += influence_area(t) ** 2 * d / (r * (r - d)) if r > d else 0
    return total


def area_between(curve, low, high):
    edges = np.clip(curve.quantiles, low, high)
    return np.diff(edges) @ curve.probabilities[:-1]


def test_sample_mean_against_scipy_and_greenwood(claims):
    curve, n = survival(claims), len(claims)
    result = em.mean(claims, method="sample")
    assert result.estimate == pytest.approx(claims.x.min() + area_between(curve, 0, np.inf), rel=1e-12)
    variance = greenwood(claims, lambda t: area_between(curve, t, np.inf)) * n / (n - 1)
    assert result.standard_error == pytest.approx(np.sqrt(variance), rel=1e-10)


def test_hill_and_peng_against_their_definitions(claims):
    threshold = 2.05
    beyond, curve = claims.x > threshold, survival(claims)
    exact = np.sum(beyond & ~claims.censored)
    gamma = np.log(claims.x[beyond] / threshold).sum() / exact
    index = em.tail_index(claims, threshold=threshold)
    assert (index.estimate, index.standard_error) == pytest.approx((gamma, gamma / np.sqrt(exact)))

    share = curve.evaluate(threshold)
    excess = share * threshold * gamma / (1 - gamma)
    result = em.mean(claims, method="peng", threshold=threshold)
    assert result.estimate == pytest.approx(claims.x.min() + area_between(curve, 0, threshold) + excess)
    variance = greenwood(claims, lambda t: (area_between(curve, t, threshold) + excess) * (t <= threshold))
    variance += (share * threshold / (1 - gamma) ** 2 * gamma) ** 2 / exact
    assert result.standard_error == pytest.approx(np.sqrt(variance), rel=1e-9)


def test_a_path_holds_the_single_estimates(claims, assert_same):
    for path, single in ((em.mean_path, em.mean), (em.tail_index_path, em.tail_index)):
        along = path(claims, method="hill", k=[15, 40, 41, 200])
        for point in along:
            assert_same(point, single(claims, method="hill", k=int(point.k)))


@pytest.mark.parametrize("p", [0.1, 0.5, 0.9, 0.97])
def test_quantile_against_scipy(claims, p):
    curve = survival(claims)
    expected = curve.quantiles[np.argmax(curve.probabilities <= 1 - p)]
    result = em.quantile(claims, p, method="empirical")
    low, high = result.confidence_interval()
    assert result.estimate == expected
    assert low <= expected <= high
    assert low < high


def test_censoring_above_a_quantile_leaves_its_interval_alone(frechet, assert_same):
    limit = np.quantile(frechet, 0.98)
    data = em.Data(np.minimum(frechet, limit), censored=frechet > limit)
    assert_same(em.quantile(data, 0.7, method="empirical"), em.quantile(frechet, 0.7, method="empirical"))


def test_nothing_censored_changes_nothing(frechet, question, assert_same):
    assert_same(question(em.Data(frechet, censored=np.zeros(600, bool))), question(frechet), rtol=0)


def test_scipy_censored_data_is_accepted(claims, assert_same):
    theirs = scipy.stats.CensoredData.right_censored(claims.x, claims.censored)
    assert_same(em.mean(theirs, method="peng", k=50), em.mean(claims, method="peng", k=50))
    with pytest.raises(em.InputError, match="only right censoring"):
        em.mean(scipy.stats.CensoredData.left_censored(claims.x, claims.censored))


def test_where_the_data_cannot_tell_the_limit_is_unbounded(frechet):
    data = em.Data(np.minimum(frechet, 5), censored=frechet > 5)
    results = [
        em.mean(data, method="sample"),
        em.quantile(data, 0.999, method="empirical"),
        em.expected_shortfall(data, 0.99, method="empirical"),
        em.mean(data, method="peng", k=10),
        em.tail_index(data, k=10),
    ]
    for result in results:
        assert result.confidence_interval().high == np.inf
        assert any("censored" in note or "censoring" in note for note in result.notes)


def test_a_bound_limits_what_censoring_hides(frechet):
    data = em.Data(np.minimum(frechet, 5), censored=frechet > 5, bound=100)
    result = em.mean(data, method="sample")
    at_most = np.where(frechet > 5, 100, frechet).mean()
    assert result.confidence_interval().high >= at_most


@pytest.mark.parametrize("method", ["auto", "hill"])
@pytest.mark.parametrize("limits", ["common", "several", "random"])
def test_coverage_of_a_pareto_mean(method, limits):
    rng = np.random.default_rng(8)
    x = rng.random((100, 1000)) ** -0.5
    limit = {
        "common": 7.0,
        "several": rng.choice([3, 7, 20], x.shape),
        "random": rng.random(x.shape) ** -(0.5 * 0.7 / 0.3),
    }[limits]
    data = em.Data(np.minimum(x, limit), censored=x > limit)
    low, high = em.mean(data, method=method, axis=1).confidence_interval()
    assert np.mean((low <= 2) & (high >= 2)) >= 0.88
    assert np.mean(np.isfinite(high)) > 0.5
