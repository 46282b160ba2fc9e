"""The index estimators' options, edge cases and standard errors."""

import math

import mpmath
import numpy as np
import pytest

import evtmean as em
from evtmean.definitions import hill, kernel_index, least_squares, log_spacings, signed_rho

KERNELS = {
    "uniform": lambda u: 1,
    "epanechnikov": lambda u: 1.5 * (1 - u**2),
    "biweight": lambda u: 15 / 8 * (1 - u**2) ** 2,
    "triweight": lambda u: 35 / 16 * (1 - u**2) ** 3,
    "least-squares": lambda u: 4 - 6 * u,
}


@pytest.mark.parametrize("name", KERNELS)
def test_kernels_by_name_and_as_functions(frechet, name):
    expected = kernel_index(frechet, 80, KERNELS[name])
    for kernel in (name, em.custom_kernel(KERNELS[name], strict=False)):
        assert em.tail_index(frechet, method="kernel", kernel=kernel, k=80).estimate == pytest.approx(
            expected
        )


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda u: 1 - u, "integrate to 1"),
        (lambda u: 2 * u, "increasing"),
        (lambda u: 4 - 6 * u, "negative"),
        (lambda u: -math.log(u), "unbounded"),
        (lambda u: 0.4 * u**-0.6, "square"),
        (lambda u: np.sqrt(u - 0.5), "not finite"),
        (lambda u: "one", "to a number"),
    ],
)
def test_a_kernel_that_breaks_a_condition_is_refused(frechet, function, cause):
    with pytest.raises(em.InputError, match=cause):
        em.tail_index(frechet, method="kernel", kernel=function, k=50)


@pytest.mark.parametrize("rho", [-0.3, -1, -4])
def test_least_squares(frechet, rho):
    result = em.tail_index(frechet, method="least-squares", k=200, rho=rho)
    assert [result.estimate, result.details["A"]] == pytest.approx(least_squares(frechet, 200, rho))


@pytest.mark.parametrize("tau", [-1, 0, 0.5, 1, 2])
def test_rho_and_beta(frechet, tau):
    k, found = 550, em.second_order(frechet, tau=tau, k=550)
    rho, z, u = (
        -abs(signed_rho(frechet, k, tau)),
        np.array([*log_spacings(frechet, k).values()]),
        np.arange(1, k + 1) / k,
    )
    d, s0, s1, s2 = np.mean(u**-rho), z.mean(), np.mean(u**-rho * z), np.mean(u ** (-2 * rho) * z)
    assert [found.rho, found.beta] == pytest.approx([rho, (k / 600) ** rho * (d * s0 - s1) / (d * s1 - s2)])
    assert em.rho_path(frechet, tau=tau, k=[30, k]).estimate[1] == pytest.approx(rho)


def test_corrected_hill(frechet):
    found = em.second_order(frechet)
    expected = hill(frechet, 150) * (1 - found.beta * 4**found.rho / (1 - found.rho))
    assert em.tail_index(frechet, method="corrected-hill", k=150).estimate == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore:With alpha")
@pytest.mark.parametrize(("theta", "alpha"), [(1, 1), (2, 1.9), (3.5, 2), (2, 400)])
def test_caeiro_gomes_class_without_overflow(frechet, theta, alpha):
    top = np.sort(frechet)[::-1]
    high, low = (
        mpmath.fsum(mpmath.log(v / top[100]) ** order for v in top[:100]) / 100
        for order in (theta * alpha, alpha - 1)
    )
    expected = mpmath.gamma(alpha) / low * (high / mpmath.gamma(theta * alpha + 1)) ** (1 / theta)
    result = em.tail_index(frechet, method="caeiro-gomes", k=100, theta=theta, alpha=alpha)
    assert result.estimate == pytest.approx(float(expected), rel=1e-9)


def test_the_adaptive_caeiro_gomes_estimator_takes_rho_at_k1(frechet):
    q = 1 - signed_rho(frechet, 599, em.second_order(frechet).tau)
    alpha = -math.log(q - math.sqrt(q * q - 1)) / math.log(q)
    assert em.tail_index(frechet, method="caeiro-gomes", k=100).details["alpha"] == pytest.approx(alpha)


def test_rho_of_zero_falls_back_to_minus_one():
    pareto = np.random.default_rng(1).random(1000) ** -0.5
    assert signed_rho(pareto, 999, em.second_order(pareto).tau) > 0
    with pytest.warns(em.EvtmeanWarning, match="rho = -1 was used"):
        assert em.tail_index(pareto, method="caeiro-gomes", k=200).details["rho"] == -1


@pytest.mark.parametrize(
    "options",
    [
        {"method": "hill"},
        {"method": "kernel", "kernel": "triweight"},
        {"method": "least-squares", "rho": -0.7},
        {"method": "moment"},
        {"method": "corrected-hill", "rho": -1},
        {"method": "caeiro-gomes", "theta": 2, "alpha": 1.3},
    ],
    ids=str,
)
def test_standard_errors_match_the_spread_of_estimates(options):
    result = em.tail_index(np.random.default_rng(5).random((1500, 600)) ** -0.6, k=500, axis=1, **options)
    assert np.median(result.standard_error) == pytest.approx(result.estimate.std(), rel=0.07)


@pytest.mark.filterwarnings("ignore::evtmean.EvtmeanWarning")
@pytest.mark.parametrize(
    "options",
    [{"method": "cml"}, {"method": "caeiro-gomes"}, {"method": "kernel", "kernel": KERNELS["biweight"]}],
)
def test_paths_without_running_sums_default_to_a_grid(frechet, options):
    assert 50 < len(em.tail_index_path(frechet, **options)) <= 100


def test_long_paths_keep_their_accuracy():
    x = np.random.default_rng(2).exponential(size=200_000) ** -0.6
    for options in ({"method": "moment"}, {"method": "kernel"}, {"method": "least-squares", "rho": -60}):
        path = em.tail_index_path(x, **options)
        for at in (5, 1000, -1):
            assert path.estimate[at] == pytest.approx(
                em.tail_index(x, k=path.k[at], **options).estimate, rel=1e-9
            )


@pytest.mark.parametrize("rho", [-0.5, -1, -2, -3])
def test_the_automatic_tau_is_the_steadier_at_the_highest_k(rho):
    x = (np.random.default_rng(0).random(1000) ** rho - 1) ** (-0.5 / rho)
    paths = [-np.abs([signed_rho(x, k, tau) for k in range(966, 994)]) for tau in (0, 1)]
    assert em.second_order(x).tau == np.argmin([np.sum((path - np.median(path)) ** 2) for path in paths])
