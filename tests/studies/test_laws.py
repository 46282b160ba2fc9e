import math

import mpmath
import numpy as np
import pytest
from scipy import integrate, special, stats

from evtmean import InputError
from evtmean.studies import (
    Burr,
    Censored,
    Frechet,
    GeneralizedPareto,
    Hall,
    LogGamma,
    Pareto,
    Stable,
    Student,
    Truncated,
    as_law,
)

# Each law beside a survival function that owes nothing to it.
SURVIVAL = [
    (Pareto(0.6), stats.pareto(1 / 0.6).sf),
    (Frechet(2 / 3), stats.invweibull(1.5).sf),
    (Burr(0.6, -0.5), stats.burr12(0.5 / 0.6, 2).sf),
    (GeneralizedPareto(0.4), stats.genpareto(0.4).sf),
    (Student(2.5), stats.t(2.5).sf),
    (LogGamma(0.5, 2.5), lambda x: stats.gamma(2.5, scale=0.5).sf(np.log(x))),
    (Hall(0.5, -1, 0.4), lambda x: 0.6 * x**-2 + 0.4 * x**-4),
    (Hall(0.5, -0.5, -1.5), lambda x: 2.5 * x**-2 - 1.5 * x**-3),
    (Stable(1.5), stats.levy_stable(1.5, 0).sf),
    (Stable(1.3, 0.5), stats.levy_stable(1.3, 0.5).sf),
    (Stable(0.7, -0.4), stats.levy_stable(0.7, -0.4).sf),
    (Stable(1.5, 1), stats.levy_stable(1.5, 1).sf),
    (Stable(0.5, 1), stats.levy.sf),
    (Stable(1), stats.cauchy.sf),
]
LAWS = [law for law, _ in SURVIVAL]


@pytest.mark.parametrize(("law", "survival"), SURVIVAL, ids=map(str, LAWS))
def test_quantiles_invert_the_survival_function(law, survival):
    p = np.array([0.02, 0.2, 0.5, 0.7, 0.99])
    np.testing.assert_allclose(survival(law.quantile(p)), 1 - p, rtol=1e-7)


@pytest.mark.parametrize("law", LAWS, ids=str)
def test_samples_follow_the_quantiles_and_the_seed(law):
    x, p = law.sample((40, 1000), rng=1), np.array([0.01, 0.25, 0.5, 0.9, 0.995])
    shares = (x.reshape(-1, 1) <= law.quantile(p)).mean(axis=0)
    assert np.all(np.abs(shares - p) < 4 * np.sqrt(p * (1 - p) / x.size))
    np.testing.assert_array_equal(law.sample(5, rng=2), law.sample(5, rng=2))


@pytest.mark.parametrize("law", [law for law in LAWS if -math.inf < law.rho < 0], ids=str)
def test_second_order_term_against_the_slope_of_the_quantiles(law):
    t = 3e-4 ** (1 / law.rho)
    outer, inner = law.quantile(1 - np.exp([-0.02, 0.02]) / t)
    assert math.log(outer / inner) / 0.04 - law.gamma == pytest.approx(law.A(t), rel=0.02)


def test_second_order_term_without_a_power():
    law, t = LogGamma(0.5, 2), 1e250
    y = special.gammainccinv(2, np.exp([-0.01, 0.01]) / t)
    assert 0.5 * (y[0] - y[1]) / 0.02 - 0.5 == pytest.approx(law.A(t), rel=0.02)
    assert Pareto(0.5).A(10) == 0


@pytest.mark.parametrize(
    ("law", "mean"),
    [
        (Pareto(0.999), 1000),
        (Frechet(2 / 3), math.gamma(1 / 3)),
        (Frechet(0.99), math.gamma(0.01)),
        (Burr(0.75, -0.5), 2 * special.beta(0.5, 2.5)),
        (Burr(0.9, -0.1), 10 * special.beta(1, 10)),
        (GeneralizedPareto(0.1), 1 / 0.9),
        (LogGamma(0.6, 3), 0.4**-3),
        (LogGamma(0.999, 0.5), 1000**0.5),
        (Hall(0.5, -1, 0.4), 0.6 * 2 + 0.4 * 4 / 3),
        (Student(1.1), 0),
        (Pareto(1), math.inf),
    ],
    ids=str,
)
def test_mean_against_theory(law, mean):
    assert law.mean() == pytest.approx(mean, rel=1e-8, abs=1e-8)


def test_a_measure_that_diverges_is_infinite_or_undefined():
    assert math.isnan(Student(1).mean())
    assert Student(1).expected_shortfall(0.9) == Student(1).two_sided_deviation(0.9) == math.inf
    assert Frechet(0.7).hazard_premium(0.7) == Frechet(0.7).two_sided_deviation(0.6) == math.inf
    assert Frechet(0.7).two_sided_deviation(0.6, part="left") < math.inf


@pytest.mark.parametrize("p", [0.01, 0.5, 0.99, 1 - 1e-9])
def test_expected_shortfall_against_theory(p):
    assert Pareto(0.8).expected_shortfall(p) == pytest.approx((1 - p) ** -0.8 / 0.2, rel=1e-9)
    q = stats.t(3).isf(1 - p)
    assert Student(3).expected_shortfall(p) == pytest.approx((3 + q * q) / 2 * stats.t(3).pdf(q) / (1 - p))


def test_hazard_premium_against_theory():
    assert Pareto(0.6).hazard_premium(0.601) == pytest.approx(601, rel=1e-8)
    # A power of Burr's survival function is Burr's again.
    assert Burr(0.6, -2).hazard_premium(0.7) == pytest.approx(0.35 * special.beta(0.05, 1.3), rel=1e-9)
    # With shape 2, the survival function of y = log(x) / gamma is (1 + y) exp(-y).
    exact = 1 + mpmath.quad(lambda y: 0.6 * (1 + y) ** 0.61 * mpmath.exp(-0.01 * y), [0, 100, mpmath.inf])
    assert LogGamma(0.6).hazard_premium(0.61) == pytest.approx(float(exact), rel=1e-8)


def test_deviations_against_their_definition():
    law, r, frozen = Frechet(0.25), 0.8, stats.invweibull(4)
    right, left = (
        integrate.quad(lambda x, tail=tail: tail(x) ** r - tail(x), 0.1, np.inf)[0]
        for tail in (frozen.sf, frozen.cdf)
    )
    assert law.two_sided_deviation(r, part="right") == pytest.approx(right, rel=1e-7)
    assert law.two_sided_deviation(r, part="left") == pytest.approx(left, rel=1e-7)
    assert law.two_sided_deviation(r) == pytest.approx((left + right) / 2, rel=1e-7)


@pytest.mark.parametrize(("alpha", "r", "deviation"), [(1.5, 0.7, 6.484123681), (1.7, 0.6, 15.14373276)])
def test_stable_deviation_against_series_summed_in_high_precision(alpha, r, deviation):
    assert Stable(alpha).two_sided_deviation(r) == pytest.approx(deviation, rel=1e-9)


@pytest.mark.parametrize("skew", [0.7, 1])
def test_the_quantiles_of_a_skewed_stable_law_integrate_to_its_mean(skew):
    law = Stable(1.4, skew)
    assert law.hazard_premium(1) == pytest.approx(law.mean(), abs=1e-8)


def test_a_way_of_observing_a_law_keeps_its_accuracy():
    chance = Censored(Stable(1.5, 1), by=50).exceedance_probability(-2)
    assert chance == pytest.approx(stats.levy_stable(1.5, 1).sf(-2))


def test_students_quantile_outlasts_its_square():
    assert Student(1).quantile(1e-200) == pytest.approx(-1e200 / math.pi)


def test_a_scipy_law_with_a_rough_inverse_is_inverted_here():
    # This beta prime law is Lomax's, but SciPy's isf for it goes through 1 - s.
    assert as_law(stats.betaprime(1, 1.5)).hazard_premium(0.7) == pytest.approx(1 / (1.5 * 0.7 - 1), rel=1e-8)


def test_stable_shortfall_at_the_median_is_the_mean_absolute_value():
    assert Stable(1.7).expected_shortfall(0.5) == pytest.approx(2 * math.gamma(1 - 1 / 1.7) / math.pi)


@pytest.mark.parametrize(
    ("frozen", "law"),
    [
        (stats.pareto(1.6), Pareto(0.625)),
        (stats.invweibull(c=1.5), Frechet(2 / 3)),
        (stats.burr12(0.8, 2), Burr(0.625, -0.5)),
        (stats.fisk(2), Burr(0.5, -1)),
        (stats.genpareto(0.4), GeneralizedPareto(0.4)),
        (stats.t(3), Student(3)),
        (stats.betaprime(1, 4, scale=4), GeneralizedPareto(0.25)),
        (stats.levy_stable(1.5, 0.3), Stable(1.5, 0.3)),
    ],
    ids=lambda law: law.dist.name if hasattr(law, "dist") else str(law),
)
def test_a_scipy_law_has_the_truth_of_its_twin(frozen, law):
    wrapped = as_law(frozen)
    assert (wrapped.gamma, wrapped.gamma_left) == pytest.approx((law.gamma, law.gamma_left), abs=1e-7)
    assert (wrapped.rho, wrapped.beta) == pytest.approx((law.rho, law.beta), rel=0.01)
    assert wrapped.hazard_premium(0.7) == pytest.approx(law.hazard_premium(0.7), rel=1e-6)


@pytest.mark.parametrize(
    "frozen",
    [
        stats.lognorm(2),
        stats.lomax(1.5, loc=-3, scale=1e6),
        stats.invgamma(1.3),
        stats.f(4, 3),
        stats.norm(5),
        stats.triang(0.3),
    ],
    ids=lambda law: law.dist.name,
)
def test_mean_of_a_scipy_law_against_its_closed_form(frozen):
    assert as_law(frozen).mean() == pytest.approx(frozen.mean(), rel=1e-7)


def test_a_scipy_law_has_no_index_that_its_quantiles_do_not_show():
    assert math.isnan(as_law(stats.lognorm(1)).gamma)
    assert math.isnan(as_law(stats.gamma(2)).gamma)
    assert as_law(stats.halfcauchy()).mean() == math.inf


def test_a_true_value_beyond_scipys_accuracy_is_refused():
    class Rough(stats.rv_continuous):
        """A log-gamma law whose survival function is only 1 - cdf."""

        def _cdf(self, x):
            return special.gammainc(2, np.log(x) / 0.9)

        def _ppf(self, p):
            return np.exp(0.9 * special.gammaincinv(2, p))

    with pytest.raises(InputError, match="cannot be computed"):
        as_law(Rough(a=1)()).mean()


def test_truncated_pairs_against_theory():
    law = Truncated(Pareto(0.6), by=Pareto(1.4))
    x, y = law.sample((20, 1000), rng=3)
    assert x.shape == y.shape == (20, 1000)
    assert np.all(x <= y)
    # The observed x is exactly Pareto.
    assert law.observed_gamma == pytest.approx(0.42)
    assert np.log(x).mean() == pytest.approx(0.42, abs=0.01)
    assert (law.gamma, law.mean()) == pytest.approx((0.6, 2.5))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Pareto(0), "gamma"),
        (lambda: Burr(0.5, 1), "rho"),
        (lambda: Hall(0.5, -1, -2), "d="),
        (lambda: Stable(2), "alpha"),
        (lambda: Stable(1, 0.5), "skew"),
        (lambda: Stable(1.02, 0.9).quantile(0.5), "nears 1"),
        (lambda: Stable(1.5, 1).quantile(1e-20), "known down to"),
        (lambda: Pareto(0.5).quantile(1), "p is out of range"),
        (lambda: Pareto(0.5).A(0.1), "n/k"),
        (lambda: Pareto(0.5).sample(2.5), "size"),
        (lambda: as_law(stats.pareto), "frozen"),
        (lambda: as_law(stats.poisson(3)), "continuous"),
        (lambda: as_law(stats.pareto(-1)), "valid"),
        (lambda: Truncated(Pareto(0.5), stats.uniform()).sample(10), "hides"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(InputError, match=message):
        build()
