"""The standard rivals against R, general optimisers, quadrature and the spread of their estimates."""

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

import evtmean as em
from evtmean import definitions as paper

DANISH = np.asarray(em.datasets.danish())
quiet = pytest.mark.filterwarnings("ignore::evtmean.EvtmeanWarning")


def gpd_sample(shape, size, seed=0):
    return 5 + stats.genpareto(shape, scale=2).rvs(size, random_state=np.random.default_rng(seed))


def log_likelihood(excesses, shape, scale):
    return stats.genpareto(shape, scale=scale).logpdf(excesses).sum()


def test_the_generalized_pareto_fit_against_R():
    """evir::gpd(danish, 10) stops its search a little short of the maximum."""
    result, of_r = em.tail_index(DANISH, method="gpd", threshold=10), (0.496806, 6.97455)
    ours, excesses = (result.estimate, result.details["scale"]), DANISH[DANISH > 10] - 10
    assert ours == pytest.approx(of_r, rel=5e-4)
    assert log_likelihood(excesses, *ours) > log_likelihood(excesses, *of_r)
    assert (result.k, result.tails[0].threshold) == (109, 10)


def test_trimmed_hill_against_R_whatever_is_trimmed():
    for outlier in (1e9, 300):
        result = em.tail_index(np.append(DANISH, outlier), method="trimmed-hill", k=200, trim=1)
        assert result.estimate == pytest.approx(0.75656907, abs=5e-9)


@quiet
@pytest.mark.parametrize("shape", [-0.7, -0.3, 0, 0.5, 3, 12])
@pytest.mark.parametrize("size", [60, 3000])
def test_no_general_optimiser_finds_a_likelier_generalized_pareto_fit(shape, size):
    x = gpd_sample(shape, size)
    result = em.tail_index(x, method="gpd", threshold=5)
    rival, _, scale = stats.genpareto.fit(x - 5, shape, floc=0, scale=2)
    ours = result.estimate, result.details["scale"]
    assert log_likelihood(x - 5, *ours) >= log_likelihood(x - 5, rival, scale) - 1e-9
    assert paper.gpd_equations(x, 5, *ours) == pytest.approx([0, 0], abs=1e-8)


def test_a_generalized_pareto_likelihood_without_a_maximum():
    with pytest.warns(em.EvtmeanWarning, match="no maximum"):
        result = em.quantile(np.arange(1.0, 101), 0.9999, method="gpd", k=20)
    assert [result.gamma, result.estimate] == pytest.approx([-1, 100 - 20 * 0.0001 / 0.2])
    with pytest.raises(em.InputError, match="undefined at k=10"):
        em.mean([1.0] * 5 + [2.0] * 20, method="gpd", k=10)


@pytest.mark.parametrize("shape", [-0.3, 0, 0.4])
def test_generalized_pareto_measures_against_scipy(shape):
    x = np.append(gpd_sample(shape, 400), np.linspace(1, 5, 1600))
    options = {"method": "gpd", "threshold": 5}
    fit = em.tail_index(x, **options)
    law = stats.genpareto(fit.estimate, 5, fit.details["scale"])
    assert em.quantile(x, 0.9999, **options).estimate == pytest.approx(law.isf(0.0001 / 0.2))
    shortfall = quad(law.isf, 0, 0.05)[0] / 0.05
    assert em.expected_shortfall(x, 0.99, **options).estimate == pytest.approx(shortfall)


def test_a_shape_of_exactly_zero_is_the_exponential_tail():
    """The shape's score vanishes at 0 when the mean square of the excesses is twice their squared mean."""
    excesses = stats.expon.ppf((np.arange(99) + 0.5) / 100)
    total, square = excesses.sum(), excesses @ excesses
    last = np.roots([100 - 2, -4 * total, 100 * square - 2 * total**2]).max()
    x = np.concatenate([np.linspace(0.5, 1, 900), 1 + excesses, [1 + last]])
    result, scale = em.quantile(x, 0.999, method="gpd", k=100), (total + last) / 100
    assert result.gamma == pytest.approx(0, abs=1e-7)
    assert result.estimate == pytest.approx(1 + scale * np.log(100), rel=1e-4)
    nearby = em.quantile(np.append(x[:-1], x[-1] + 0.02), 0.999, method="gpd", k=100)
    assert result.confidence_interval() == pytest.approx(nearby.confidence_interval(), rel=0.02)


@quiet
@pytest.mark.parametrize("shape", [-0.2, 0.3, 0.7])
def test_generalized_pareto_intervals_cover(shape):
    x, law = gpd_sample(shape, (300, 1000)), stats.genpareto(shape, 5, 2)
    options = {"method": "gpd", "k": 500, "axis": 1}
    for result, truth in (
        (em.tail_index(x, **options), shape),
        (em.mean(x, **options), law.mean()),
        (em.quantile(x, 0.999, **options), law.ppf(0.999)),
    ):
        low, high = result.confidence_interval()
        assert 0.89 < np.mean((low < truth) & (truth < high)) < 0.99


@quiet
@pytest.mark.parametrize(
    "options",
    [
        {"method": "epd", "rho": -0.8},
        {"method": "mean-of-order-p", "order": 0.6},
        {"method": "mean-of-order-p", "order": -2},
        {"method": "trimmed-hill", "trim": 200},
        {"method": "pickands"},
    ],
    ids=str,
)
def test_standard_errors_match_the_spread_of_estimates(options):
    x = np.random.default_rng(5).random((800, 1000)) ** -0.3
    for result in (
        em.tail_index(x, k=500, axis=1, **options),
        em.quantile(x, 0.99, k=500, axis=1, **options),
    ):
        spread = stats.iqr(result.estimate, scale="normal")
        assert np.median(result.standard_error) == pytest.approx(spread, rel=0.12)


def test_the_extended_pareto_quantile_inverts_its_survival_function_to_first_order():
    x = (np.linspace(0, 1, 20_002)[1:-1] ** -1 - 1) ** 0.5
    result = em.quantile(x, 0.9999, method="epd", k=1000)
    delta, tau, y = (
        result.details["delta"],
        result.details["tau"],
        result.estimate / result.tails[0].threshold,
    )
    level = (y * (1 + delta - delta * y**tau)) ** (-1 / result.gamma) * 0.05
    assert abs(np.log(level / 0.0001)) < 3 * delta**2 < abs(delta) / 5


@pytest.mark.parametrize("order", [1e-12, -300, 0.3])
def test_the_mean_of_order_p_keeps_its_digits(order):
    path = em.tail_index_path(DANISH, method="mean-of-order-p", p=order)
    expected = paper.mean_of_order(DANISH, 1500, round(order, 9))
    assert path.estimate[path.k == 1500] == pytest.approx(expected, rel=1e-9)


def test_the_mean_of_order_p_outside_its_law():
    with pytest.warns(em.EvtmeanWarning, match="p gamma < 1/2"):
        result = em.mean(DANISH, method="mean-of-order-p", order=1, k=200)
    assert result.standard_error == result.confidence_interval().high == np.inf


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "trimmed-hill", "trim": 0.1}, "whole number"),
        ({"method": "trimmed-hill", "trim": 20, "k": 20}, "at least 21"),
        ({"method": "trimmed-hill", "trim": 2000}, "leaves none"),
        ({"method": "mean-of-order-p", "p": 1, "order": 1}, "one of them"),
        ({"method": "pickands", "k": 3}, "at least 4"),
        ({"k": 5, "threshold": 5}, "one of them"),
        ({"threshold": 0}, "Shift the data"),
        ({"threshold": -2}, "must be positive"),
        ({"threshold": np.nan}, "out of range"),
        ({"threshold": 300}, "0 value"),
        ({"threshold": [5, 10]}, "tail_index_path"),
    ],
    ids=str,
)
def test_bad_options(options, cause):
    with pytest.raises(em.InputError, match=cause):
        em.tail_index(DANISH, **options)


@quiet
@pytest.mark.parametrize("method", ["gpd", "epd", "mean-of-order-p", "trimmed-hill", "pickands"])
def test_counts_give_the_result_of_the_expanded_data(method):
    x = np.round(DANISH, 1)
    values, counts = np.unique(x, return_counts=True)
    for function, options in (
        (em.mean, {"k": 707}),
        (em.tail_index, {"threshold": 3.05}),
        (em.mean_path, {"k": [50, 333, 900]}),
    ):
        counted, expanded = (
            function(data, method=method, **options) for data in (em.Data(values, counts=counts), x)
        )
        assert counted.estimate == pytest.approx(expanded.estimate, rel=1e-9)
        assert counted.standard_error == pytest.approx(expanded.standard_error, rel=1e-8)


@pytest.mark.parametrize("method", ["gpd", "pickands", lambda x, k: 0.5])
def test_a_fit_that_ignores_censoring_refuses_and_names_one_that_does_not(method):
    with pytest.raises(em.InputError, match="hill"):
        em.tail_index(em.Data(np.minimum(DANISH, 50), censored=DANISH > 50), method=method, k=200)


@quiet
@pytest.mark.parametrize("method", ["hill", "kernel", "least-squares", "gpd", "pickands"])
def test_the_premiums_asymptotic_interval_has_each_fits_own_variance(method):
    """Far out and near the pole, the limit law and the finite-sample error must agree."""
    x = ((np.arange(100_000) + 0.5) / 100_000) ** -0.7
    result = em.hazard_premium(x, 0.9, method=method, k=2000)
    assert result.confidence_interval(method="asymptotic") == pytest.approx(
        result.confidence_interval(method="normal"), rel=0.01
    )
