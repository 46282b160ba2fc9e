import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import evtmean as em
from evtmean.studies import Frechet, Stable, reproduce
from evtmean.studies.papers import benchaira, brahimi, rassoul


@pytest.fixture(scope="module")
def deviations():
    curves = brahimi._curves
    with pytest.MonkeyPatch.context() as patch:
        # Censored ML is slow, and the figures would fit it 240 times.
        patch.setattr(brahimi, "_curves", lambda *given, **rest: curves(*given, **rest | {"replicates": 2}))
        return reproduce("brahimi", replicates=10)


def test_rassouls_tables_stand_beside_the_exact_mean():
    result = reproduce("rassoul", replicates=400)
    first, first_errors, second, second_errors = result.tables.values()
    assert (first.truth[0], second.truth[0]) == pytest.approx((math.gamma(1 / 3), math.gamma(1 / 4)))
    # The printed rows check one another, and so the copying of them.
    np.testing.assert_allclose(first.printed - first_errors.printed_bias, 2.5553, atol=2e-4)
    np.testing.assert_allclose(second.printed - second_errors.printed_bias, 3.2636, atol=2e-4)
    assert "in 32 of 32 cells" in result.findings[1]
    medians = first.set_index(["estimator", "n", "k"]).our_median
    assert abs(medians["least-squares", 1000, 250] - math.gamma(1 / 3)) < 0.08
    assert medians["peng", 1000, 250] - math.gamma(1 / 3) > 0.08


@pytest.mark.parametrize(("fit", "method"), [("hill", "peng"), ("least-squares", "least-squares")])
def test_rassouls_bare_formula_is_the_packages_estimator_short_of_the_pole(fit, method):
    x = Frechet(0.5).sample((5, 400), rng=0)
    bare = rassoul._bare_formula(x, 100, -1, method=fit)
    np.testing.assert_allclose(bare, em.mean(x, method=method, k=100, axis=-1).estimate)


def test_the_cut_that_gives_rassouls_true_value_against_quadrature():
    law = stats.invweibull(1.5)
    end = law.isf(rassoul._share_left_out(2 / 3, 2.5553))
    assert integrate.quad(lambda x: x * law.pdf(x), 0.05, end, points=[1, 10])[0] == pytest.approx(2.5553)


def test_the_cut_that_gives_brahimis_true_value_against_quadrature():
    setting = brahimi._SETTINGS[2]
    nodes, weights = np.polynomial.legendre.leggauss(40)
    half = math.log(0.5 / brahimi._share_left_out(setting)) / 2
    s = 0.5 * np.exp(half * (nodes - 1))
    integrand = -Stable(1.5).quantile(s) * 0.7 * (s**-0.3 - (1 - s) ** -0.3) * s
    assert half * weights @ integrand == pytest.approx(1.508, abs=2e-3)


def test_brahimis_tables_stand_beside_the_exact_deviation(deviations):
    tables = list(deviations.tables.values())
    estimates, alphas = pd.concat(tables[::3]), pd.concat(tables[2::3])
    assert estimates.truth.unique() == pytest.approx([15.143733, 6.484124])
    assert estimates.printed.tolist()[:2] == pytest.approx([1.659 + 0.553, 1.659 + 0.093])
    assert (estimates.our_median < estimates.truth / 2)[estimates.method == "weissman"].all()
    # Hill's estimate overshoots on stable data, alike in both tails.
    hill = alphas[alphas.method == "weissman"]
    assert (hill.our_left > hill.truth).all()
    np.testing.assert_allclose(hill.our_left, hill.our_right, rtol=0.1)


def test_brahimis_figures_show_ours_the_printed_and_the_truth(deviations):
    assert list(deviations.figures) == ["figure-1", "figure-2", "figure-3", "figure-4"]
    bias, _ = deviations.figures["figure-2"]().axes
    lines = {line.get_label(): line for line in bias.lines}
    ours = deviations.curves.query("alpha == 1.7 and n == 5000 and method == 'cml'")
    assert ours.step.tolist() == [0, 100, 200, 300, 400, 500]
    np.testing.assert_allclose(
        lines["cml, ours"].get_ydata(), ours.our_median.replace(np.inf, np.nan) - 1.659
    )
    assert lines["cml, printed"].get_xydata().tolist() == [[340, 0.019]]
    assert lines["exact truth, 15.1437"].get_ydata()[0] == pytest.approx(15.143733 - 1.659)


def test_smooth_kernels_cut_the_bias_by_about_the_ratio_of_theory(monkeypatch):
    monkeypatch.setattr(benchaira, "_KS", (50, 400))
    tables = reproduce("benchaira", replicates=40).tables
    row = tables["Burr, rho = -1, gamma2 = 5.4"].set_index("k").loc[400]
    assert row.biweight_bias / row.uniform_bias == pytest.approx(5 / 8, abs=0.15)
    assert row.triweight_bias < row.biweight_bias
    control = tables["Pareto, gamma2 = 2.4"]
    assert (control.uniform_bias.abs() < 4 * control.bias_se).all()
