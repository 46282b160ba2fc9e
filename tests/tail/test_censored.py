"""Censored maximum likelihood against Novikov's equations and a general-purpose optimiser."""

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize

import evtmean as em
from evtmean.definitions import cml_constants, cml_equations

pytestmark = pytest.mark.filterwarnings("ignore::evtmean.EvtmeanWarning")
N, K = 1000, 150


def sample(seed):
    return np.random.default_rng(seed).exponential(size=N) ** (-2 / 3)


def excess_ratios(x):
    top = np.sort(x)[::-1]
    return top[:K] / top[K]


def log_likelihood(y, alpha, beta, weight):
    density = (1 - weight) * alpha * y ** (-alpha - 1) + weight * beta * y ** (-beta - 1)
    return np.log(density).sum() if density.min() > 0 else -1e9


def test_an_interior_fit_solves_the_papers_equations():
    fits = [(sample(seed), em.censored_ml(sample(seed), k=K)) for seed in range(20)]
    interior = [(x, fit) for x, fit in fits if fit.status == "interior"]
    assert len(interior) >= 10
    for x, fit in interior:
        assert cml_equations(x, K, fit.alpha, fit.beta) == pytest.approx([0, 0], abs=1e-7)
        assert [fit.c, fit.d] == pytest.approx(cml_constants(x, K, fit.alpha, fit.beta), rel=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_no_search_from_many_starts_finds_a_higher_interior_maximum(seed):
    y, fit = excess_ratios(sample(seed)), em.censored_ml(sample(seed), k=K)
    ours = -np.inf
    if fit.status == "interior":
        ours = log_likelihood(y, fit.alpha, fit.beta, fit.d * fit.threshold**-fit.beta * N / K)
    for ratio in (1.3, 2, 4, 10):
        for weight in (-0.5 / ratio, 0.2, 0.8):
            found = minimize(
                lambda p: -log_likelihood(y, p[0], p[0] * p[1], p[2]),
                [1.4, ratio, weight],
                method="Nelder-Mead",
                bounds=[(0.02, 20), (1.05, 21), (-20, 1)],
                options={"xatol": 1e-5, "fatol": 1e-9, "maxfev": 1500},
            )
            alpha, ratio_found, weight_found = found.x
            inside = (
                alpha > 0.03 and 1.06 < ratio_found < 20.9 and -1 / (ratio_found - 1) < weight_found < 0.999
            )
            if inside and found.success and abs(weight_found) > 1e-3:
                assert -found.fun <= ours + 1e-6


def test_a_boundary_fit_is_reported_as_such():
    x = next(x for x in map(sample, range(100)) if em.censored_ml(x, k=K).status == "boundary")
    with pytest.warns(em.EvtmeanWarning, match="no interior maximum"):
        fit = em.censored_ml(x, k=K)
    assert (fit.d, np.isnan(fit.beta)) == (0, True)
    assert 1 / fit.alpha == pytest.approx(np.log(excess_ratios(x)).mean())


@pytest.mark.parametrize("rho", ["estimate", -2])
def test_the_models_own_parameters_are_recovered(rho):
    rng = np.random.default_rng(0)
    x = rng.random(100_000) ** -np.where(rng.random(100_000) < 0.4, 1 / 4.5, 1 / 1.5)
    fit = em.censored_ml(x, k=len(x) - 1, rho=rho)
    assert [fit.alpha, fit.beta, fit.c, fit.d] == pytest.approx([1.5, 4.5, 0.6, 0.4], rel=0.08)


def test_standard_errors_match_the_spread_of_estimates():
    rng, size = np.random.default_rng(1), (80, 5000)
    x = rng.random(size) ** -np.where(rng.random(size) < 0.5, 1 / 15, 1 / 3)
    for estimator in (em.tail_index, em.mean):
        result = estimator(x, method="cml", k=4999, axis=1)
        assert np.median(result.standard_error) == pytest.approx(result.estimate.std(), rel=0.2)


def test_a_boundary_fit_that_the_data_reject_is_flagged():
    # A gamma law of the logs is the limit as rho tends to 0, so its maximum lies on the edge.
    x = np.exp(stats.gamma(2).isf((np.arange(20_000) + 0.5) / 40_000) / 2)
    with pytest.warns(em.EvtmeanWarning, match="reject that Pareto"):
        assert em.censored_ml(x, k=19_999).status == "boundary"
