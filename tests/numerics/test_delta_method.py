"""Standard errors and limits against the delta method, carried out here by differences."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad
from scipy.optimize import approx_fprime

import evtmean as em
from evtmean import formulas

pytestmark = pytest.mark.filterwarnings("ignore::evtmean.EvtmeanWarning")
Z = stats.norm.ppf(0.975)


def gradient(function, point, step=1e-5):
    return (approx_fprime(point, function, step) + approx_fprime(point, function, -step)) / 2


def threshold_error(quantile, p, k, n):
    """The share beyond the threshold is binomial, which moves the level of the fitted quantile."""
    return gradient(lambda t: quantile((1 - p) * np.exp(-t[0])), [0.0])[0] * np.sqrt((1 - k / n) / k)


def spread_by_renyi(estimator, quantile, n):
    """The ordered values are functions of n independent exponentials, each of which is moved in turn."""
    depths = np.cumsum(((1 + 1e-5 * np.eye(n + 1, n, -1)) / np.arange(1, n + 1))[:, ::-1], axis=1)
    estimates = estimator(quantile(np.exp(-depths)))
    return np.linalg.norm(estimates[1:] - estimates[0]) / 1e-5


@pytest.mark.parametrize(
    ("method", "variance", "gamma"),
    [
        ("moment", formulas.moment_variance, -0.4),
        ("moment", formulas.moment_variance, -1.0),
        ("pickands", formulas.pickands_variance, -0.4),
        ("pickands", formulas.pickands_variance, 0.8),
    ],
)
def test_the_variances_of_estimators_of_any_sign(method, variance, gamma):
    spread = spread_by_renyi(
        lambda x: em.tail_index(x, method=method, k=400, axis=1).estimate,
        lambda s: 100 + (s**-gamma - 1) / gamma,
        401,
    )
    assert 400 * spread**2 == pytest.approx(variance(gamma), rel=0.04)


def test_caeiro_and_gomess_variance_from_the_covariance_of_the_log_moments():
    """The log of the estimator is log(M_3) / 2 - log(M_0.5), and M_a is a mean of E^a."""

    def influence(e):
        return (e**3 / math.gamma(4) - 1) / 2 - (e**0.5 / math.gamma(1.5) - 1)

    assert formulas.caeiro_gomes_variance(2, 1.5) == pytest.approx(
        stats.expon.expect(lambda e: influence(e) ** 2)
    )


@pytest.mark.parametrize("k", [60, 120])
def test_the_corrected_hill_error_counts_that_of_beta(k):
    options = {"method": "corrected-hill", "rho": -1, "k": k}
    spread = spread_by_renyi(lambda x: em.tail_index(x, axis=1, **options).estimate, lambda s: s**-0.5, 150)
    x = np.exp(0.5 * np.cumsum(1 / np.arange(150, 0, -1)))
    index, quantile = em.tail_index(x, **options), em.quantile(x, 0.999, **options)
    assert index.standard_error == pytest.approx(spread, rel=0.02)
    assert index.confidence_interval(method="asymptotic").high == pytest.approx(0.5 + Z * 0.5 / k**0.5)
    relative = np.hypot(np.log(k / 0.15) * index.standard_error, 0.5 * np.sqrt((1 - k / 150) / k))
    assert quantile.standard_error == pytest.approx(quantile.estimate * relative)


def test_censored_ml_against_the_observed_information():
    n, k = 3000, 2000
    x = em.studies.Hall(0.5, rho=-1.5, d=0.7).sample(n, rng=1)
    fit = em.censored_ml(x, k=k)
    y = np.sort(x)[-k:] / fit.threshold
    point = np.array([fit.alpha, fit.beta, fit.d * fit.threshold**-fit.beta * n / k])
    assert point[2] > 0.1

    def log_likelihood(at):
        a, b, w = at
        return np.sum(np.log((1 - w) * a * y**-a + w * b * y**-b))

    def quantile(at, s):
        a, b, w = at
        c, d = k / n * (1 - w), k / n * w
        return fit.threshold * (c / s) ** (1 / a) * (1 + c ** (-b / a) * d * s ** (b / a - 1) / a)

    covariance = np.linalg.inv(-gradient(lambda at: gradient(log_likelihood, at, 1e-4), point, 1e-4))
    index = em.tail_index(x, method="cml", k=k)
    assert index.standard_error == pytest.approx(covariance[0, 0] ** 0.5 / fit.alpha**2, rel=1e-3)
    for p in (0.6, 0.99):
        slope = gradient(lambda at, p=p: quantile(at, 1 - p), point)
        error = np.hypot(
            np.sqrt(slope @ covariance @ slope), threshold_error(lambda s: quantile(point, s), p, k, n)
        )
        assert em.quantile(x, p, method="cml", k=k).standard_error == pytest.approx(error, rel=1e-3)

    papers = np.sqrt(formulas.cml_index_variance(fit.alpha, fit.beta) / k) / fit.alpha**2
    assert index.confidence_interval(method="asymptotic").high == pytest.approx(index.estimate + Z * papers)
    known = em.censored_ml(x, k=k, rho=-1.5)
    assert known.beta / known.alpha == pytest.approx(2.5)


def test_the_censored_ml_variance_is_the_inverse_information_at_a_pareto_law():
    a, b = 1.4, 3.3
    scores = [lambda t: 1 / a - t, lambda t: b / a * np.exp((a - b) * t) - 1]
    scores.append(lambda t: np.exp((a - b) * t) * (1 / b - t))
    information = [
        [quad(lambda t, f=f, g=g: f(t) * g(t) * a * np.exp(-a * t), 0, 60)[0] for f in scores] for g in scores
    ]
    assert formulas.cml_index_variance(a, b) == pytest.approx(np.linalg.inv(information)[0, 0])


def smiths_covariance(gamma):
    """k times that of the generalized Pareto shape and log scale."""
    return (1 + gamma) * np.array([[1 + gamma, -1], [-1, 2]])


def test_the_generalized_pareto_quantile_against_smiths_covariance(frechet):
    n, k, p = len(frechet), 150, 0.998
    result = em.quantile(frechet, p, method="gpd", k=k)
    gamma, point = result.gamma, np.array([result.gamma, np.log(result.details["scale"])])

    def quantile(at, s=1 - p):
        return stats.genpareto.isf(s * n / k, at[0], result.tails[0].threshold, np.exp(at[1]))

    covariance, slope = smiths_covariance(gamma) / k, gradient(quantile, point)
    error, inner = np.sqrt(slope @ covariance @ slope), threshold_error(lambda s: quantile(point, s), p, k, n)
    assert result.standard_error == pytest.approx(np.hypot(error, inner))
    papers = result.estimate * np.log(k / n / (1 - p)) * (1 + gamma) / np.sqrt(k)
    assert result.confidence_interval(method="asymptotic").high == pytest.approx(result.estimate + Z * papers)
    for sign, limit in zip((-1, 1), result.confidence_interval(), strict=True):
        shape, log_scale = sign * Z * covariance @ slope / error
        moved = quantile([(1 + gamma) * np.exp(shape / (1 + gamma)) - 1, point[1] + log_scale])
        assert limit == pytest.approx(result.estimate + sign * np.hypot(moved - result.estimate, Z * inner))


def test_johanssons_asymptotic_interval_adds_the_body_and_the_fit(frechet):
    result = em.mean(frechet**1.2, method="gpd", k=200)
    g = result.gamma
    slope = np.array([g / (1 - g) ** 2, g / (1 - g)])
    variance = g**2 / ((1 - g) ** 2 * (2 * g - 1)) + slope @ smiths_covariance(g) @ slope
    error = 200 / 600 * result.tails[0].threshold * np.sqrt(variance / 200)
    assert result.confidence_interval(method="asymptotic").high == pytest.approx(result.estimate + Z * error)


def test_hills_limits_are_normal_on_the_log_scale(frechet):
    result = em.tail_index(frechet, k=25)
    assert np.log(result.confidence_interval()) == pytest.approx(
        np.log(result.estimate) + np.array([-Z, Z]) / 5
    )


def test_weissmans_asymptotic_intervals(frechet):
    quantile = em.quantile(frechet, 0.9999, method="weissman", k=100)
    g, r = quantile.gamma, 0.9
    error = quantile.estimate * np.log(100 / 0.06) * g / 10
    assert quantile.confidence_interval(method="asymptotic").low == pytest.approx(
        quantile.estimate - Z * error
    )
    premium = em.hazard_premium(frechet, r, method="weissman", k=100)
    variance = (r * g) ** 2 * ((r - g) ** -4 + (r - g) ** -2 / (1 - 2 * (r - g)))
    error = (1 / 6) ** r * premium.tails[0].threshold * np.sqrt(variance / 100)
    assert premium.confidence_interval(method="asymptotic").low == pytest.approx(premium.estimate - Z * error)


def test_pengs_censored_mean_against_greenwood(frechet):
    limit = np.random.default_rng(2).exponential(size=600) ** -1.2 * 3
    x, censored = np.minimum(frechet, limit), frechet > limit
    order = np.argsort(x)
    path = em.mean_path(em.Data(x, censored=censored), k=np.arange(80, 90))
    for result in path:
        k, g = result.k, result.gamma
        body, exact, at_risk = x[order][:-k], ~censored[order][:-k], np.arange(600, k, -1)
        survival = np.cumprod(1 - exact / at_risk)
        # The area under the survival function beyond each value, with that of the fitted tail.
        areas = np.cumsum((survival * np.append(np.diff(body), body[-1] * g / (1 - g)))[::-1])[::-1]
        greenwood = np.sum(exact * areas**2 / (at_risk * (at_risk - 1)))
        by_index = survival[-1] * body[-1] / (1 - g) ** 2 * g / np.sqrt(np.sum(~censored[order][-k:]))
        assert result.standard_error == pytest.approx(np.sqrt(greenwood + by_index**2))


@pytest.mark.parametrize(
    ("measure", "options", "density"),
    [
        (em.two_sided_deviation, {"r": 0.8, "part": "right"}, lambda s: 0.8 * s**-0.2 - 1),
        (em.two_sided_deviation, {"r": 0.8, "part": "left"}, lambda s: 1 - 0.8 * (1 - s) ** -0.2),
        (em.two_sided_deviation, {"r": 0.8}, lambda s: 0.4 * (s**-0.2 - (1 - s) ** -0.2)),
        (em.expected_shortfall, {"p": 0.1234, "tail": "left"}, lambda s: (s > 1 - 0.1234) / 0.1234),
        (em.expected_shortfall, {"p": 0.6234, "tail": "left"}, lambda s: (s > 1 - 0.6234) / 0.6234),
    ],
)
def test_an_l_statistics_error_is_that_of_its_influences(student, measure, options, density):
    influences = np.cumsum(np.append(0, np.diff(np.sort(student)) * density(np.arange(799, 0, -1) / 800)))
    result = measure(student, method="empirical", **options)
    assert result.standard_error == pytest.approx(stats.sem(influences))
    assert result.confidence_interval(method="asymptotic") == pytest.approx(result.confidence_interval())
