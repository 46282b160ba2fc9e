"""The closed forms against quadrature and known special cases. `evtmean verify` derives them in full."""

import numpy as np
import pytest
from scipy.integrate import quad

import evtmean as em
from evtmean import formulas


def biweight(u):
    return 15 / 8 * (1 - u**2) ** 2


@pytest.mark.parametrize("kernel", ["biweight", biweight])
def test_the_kernel_means_bias_is_the_fitted_tails_integral_less_the_true_one(kernel):
    gamma, rho = 0.7, -0.6
    index_bias = quad(lambda u: u**-rho * biweight(u), 0, 1)[0]
    error = quad(lambda t: np.exp((gamma - 1) * t) * (t * index_bias - np.expm1(rho * t) / rho), 0, np.inf)[0]
    assert formulas.kernel_mean_bias(gamma, rho, kernel) == pytest.approx(error, rel=1e-6)


def test_the_variances_agree_where_their_estimators_coincide():
    gamma, rho = np.array([0.55, 2 / 3, 0.9]), -0.7
    peng = formulas.peng_variance(1 / gamma)
    assert formulas.kernel_mean_variance(gamma) == pytest.approx(peng)
    assert formulas.cml_mean_variance(1 / gamma, 1e12) == pytest.approx(peng)
    assert formulas.reduced_bias_mean_variance(gamma, rho, "least-squares") == pytest.approx(
        formulas.reduced_bias_mean_variance(gamma, rho, "uniform")
    )
    assert formulas.truncated_index_variance(0, biweight) == pytest.approx(10 / 7, rel=1e-6)


@pytest.mark.parametrize("theta", [1.001, 2, 3.7, 50])
@pytest.mark.parametrize("rho", [-0.01, -1, -8])
def test_alpha0_removes_the_bias(theta, rho):
    alpha, q = formulas.caeiro_gomes_alpha0(theta, rho), 1 - rho
    assert q ** (-theta * alpha) - theta * q ** (1 - alpha) + theta - 1 == pytest.approx(0, abs=1e-10)


def test_a_formula_refuses_arguments_that_do_not_go_together():
    with pytest.raises(em.InputError, match=r"^beta - alpha="):
        formulas.cml_mean_variance(1.5, 1.2)
    for gamma in (0.7, 0.05):
        with pytest.raises(em.InputError, match=r"^r - gamma="):
            formulas.deviation_variance(0.6, gamma)


def test_a_function_as_the_kernel_under_heavy_truncation():
    """Near a ratio of 1 much of the integral lies beyond the grid, and is added in closed form."""
    ratios = np.array([0.5, 0.9, 0.98])
    exact = formulas.truncated_index_variance(ratios, "biweight")
    assert formulas.truncated_index_variance(ratios, biweight) == pytest.approx(exact)
