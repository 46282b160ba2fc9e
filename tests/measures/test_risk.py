"""Quantiles and risk measures against quadrature of their definitions."""

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

import evtmean as em


def weissman(x, k):
    """Return the fitted Q(1 - s), for s below k/n."""
    threshold, gamma = np.sort(x)[-k - 1], em.tail_index(x, k=k).estimate
    return lambda s: threshold * (k / (len(x) * s)) ** gamma


def integral(x, density, left, right):
    """Integrate Q(1 - s) density(s), with ``left`` and ``right`` values replaced by Weissman's tails."""
    n, top = len(x), np.sort(x)[::-1]
    total = sum(top[i] * quad(density, i / n, (i + 1) / n)[0] for i in range(right, n - left))
    if right:
        upper = weissman(x, right)
        total += quad(lambda s: upper(s) * density(s), 0, right / n)[0]
    if left:
        lower = weissman(-x, left)
        total -= quad(lambda s: lower(s) * density(1 - s), 0, left / n)[0]
    return total


R = 0.8
DEVIATION_DENSITIES = {
    "right": lambda s: R * s ** (R - 1) - 1,
    "left": lambda s: 1 - R * (1 - s) ** (R - 1),
    "both": lambda s: R / 2 * (s ** (R - 1) - (1 - s) ** (R - 1)),
}


@pytest.mark.parametrize("part", DEVIATION_DENSITIES)
def test_wangs_deviations(student, part):
    density = DEVIATION_DENSITIES[part]
    fitted = em.two_sided_deviation(student, R, method="weissman", k=(50, 70), part=part)
    assert fitted.estimate == pytest.approx(integral(student, density, 50, 70), rel=1e-6)
    plain = em.two_sided_deviation(student, R, method="empirical", part=part)
    assert plain.estimate == pytest.approx(integral(student, density, 0, 0), rel=1e-6)


def test_the_papers_approximation_keeps_each_tails_leading_term(student):
    ordered, density = np.sort(student), DEVIATION_DENSITIES["both"]
    expected = sum(ordered[i] * quad(density, 1 - (i + 1) / 800, 1 - i / 800)[0] for i in range(60, 740))
    for side in (student, -student):
        expected += R / 2 * (60 / 800) ** R * np.sort(side)[-61] / (R - em.tail_index(side, k=60).estimate)
    result = em.two_sided_deviation(student, R, method="weissman", k=60, integral="leading")
    assert result.estimate == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore:The censored likelihood")
@pytest.mark.parametrize("method", ["auto", "weissman", "reduced-bias", "cml"])
def test_the_deviation_of_returns_below_one_is_near_the_empirical(method):
    bmw = em.datasets.bmw()
    plain = em.two_sided_deviation(bmw, 0.8, method="empirical").estimate
    assert em.two_sided_deviation(bmw, 0.8, method=method).estimate == pytest.approx(plain, rel=0.1)


@pytest.mark.parametrize("function", [em.two_sided_deviation, em.hazard_premium])
def test_r_below_gamma_gives_infinity_and_a_warning(frechet, function):
    with pytest.warns(em.EvtmeanWarning, match="infinite"):
        assert function(frechet, 0.3, method="weissman").estimate == np.inf
    # The default allows that the tail may bend down, and a long straight plot makes that unlikely.
    with pytest.warns(em.EvtmeanWarning, match="infinite"):
        assert function(frechet, 0.3).confidence_interval()[1] == np.inf
    with pytest.warns(em.EvtmeanWarning, match="probably infinite"):
        assert function(np.linspace(1, 0, 5000, endpoint=False) ** -0.6, 0.3).estimate == np.inf


def test_the_hazard_premium(frechet):
    expected = integral(frechet, lambda s: 0.9 * s**-0.1, 0, 90)
    assert em.hazard_premium(frechet, 0.9, method="weissman", k=90).estimate == pytest.approx(
        expected, rel=1e-6
    )
    assert em.hazard_premium(frechet, 1).estimate == em.mean(frechet).estimate


def test_expected_shortfall_beyond_and_inside_the_threshold(frechet):
    far = quad(weissman(frechet, 60), 0, 0.002)[0] / 0.002
    assert em.expected_shortfall(frechet, 0.998, method="weissman", k=60).estimate == pytest.approx(far)
    near = (quad(weissman(frechet, 60), 0, 0.1)[0] + np.sort(frechet)[-150:-60].sum() / 600) / 0.25
    assert em.expected_shortfall(frechet, 0.75, method="weissman", k=60).estimate == pytest.approx(near)


def test_quantiles_in_either_tail(student):
    assert em.quantile(student, 0.9999, method="weissman", k=60).estimate == pytest.approx(
        weissman(student, 60)(1e-4)
    )
    assert em.quantile(student, 1e-4, method="weissman", k=60).estimate == pytest.approx(
        -weissman(-student, 60)(1e-4)
    )


def test_the_reduced_bias_quantile(frechet):
    found, gamma = em.second_order(frechet), em.tail_index(frechet, method="corrected-hill", k=150).estimate
    reach, a = 0.25 / 1e-4, gamma * found.beta * 4**found.rho
    expected = np.sort(frechet)[-151] * reach**gamma * (1 + a * (reach**found.rho - 1) / found.rho)
    assert em.quantile(frechet, 0.9999, method="reduced-bias", k=150).estimate == pytest.approx(expected)


@pytest.mark.parametrize("method", ["auto", "weissman", "empirical"])
@pytest.mark.parametrize("p", [0.2, 0.6])
def test_a_central_quantile_is_the_samples_with_the_binomial_interval(student, method, p):
    result = em.quantile(student, p, method=method, k=None if method == "empirical" else 50)
    assert result.estimate == np.quantile(student, p, method="inverted_cdf")
    assert result.confidence_interval() == tuple(stats.quantile_test(student, p=p).confidence_interval())


@pytest.mark.filterwarnings("ignore:.*(capped|ties)")
def test_a_bias_correction_never_turns_the_quantile_curve_back():
    x = np.minimum(np.random.default_rng(0).pareto(1.5, 2000), 10)
    with pytest.warns(em.EvtmeanWarning, match="bias correction"):
        quantiles = [em.quantile(x, p, method="least-squares", k=100).estimate for p in (0.96, 0.99, 0.9999)]
    assert quantiles == sorted(quantiles)


@pytest.mark.parametrize(
    ("function", "argument"),
    [
        (em.quantile, 0.9995),
        (em.expected_shortfall, 0.99),
        (em.hazard_premium, 0.8),
        (em.two_sided_deviation, 0.8),
    ],
)
@pytest.mark.parametrize("method", ["weissman", "least-squares"])
def test_standard_errors_match_the_spread_of_estimates(function, argument, method):
    rng = np.random.default_rng(8)
    x = rng.random((600, 3000)) ** -0.4 * rng.choice([-1, 1], (600, 3000))
    result = function(x, argument, method=method, k=(500, 700), axis=1)
    assert np.median(result.standard_error) == pytest.approx(result.estimate.std(), rel=0.12)


@pytest.mark.parametrize(
    "function", [em.quantile, em.expected_shortfall, em.hazard_premium, em.two_sided_deviation]
)
@pytest.mark.parametrize("argument", [0, 99, -0.5, np.nan, "0.9"])
def test_p_and_r_out_of_range_are_refused(frechet, function, argument):
    with pytest.raises(em.InputError, match="out of range"):
        function(frechet, argument)


@pytest.mark.parametrize("method", ["weissman", "reduced-bias", "least-squares"])
def test_long_samples_summed_in_blocks_agree_with_running_sums(method):
    x = np.random.default_rng(9).exponential(size=100_000) ** -0.4
    single = em.two_sided_deviation(x, R, method=method, k=70_000)
    along = em.two_sided_deviation_path(x, R, method=method, k=[70_000])
    assert [single.estimate, single.standard_error] == pytest.approx(
        [*along.estimate, *along.standard_error], rel=1e-9
    )
