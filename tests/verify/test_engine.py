"""The engine against published laws, and against quadrature on estimators drawn at random."""

import mpmath
import pytest
import sympy as sp
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

import evtmean as em
from evtmean import verify as v
from evtmean.verify import gamma, rho, u, y
from evtmean.verify import log_moment as M
from evtmean.verify import power_moment as P
from evtmean.verify import spacings as Z
from evtmean.verify.engine.numerical import evaluated
from evtmean.verify.judge.quadrature import NumericLaw

a, b, q, w = sp.symbols("a b q w")
R = sp.Rational
GPD_BIAS = (1 + gamma) * (gamma + rho) / (gamma * (1 - rho) * (1 + gamma - rho))
PENG = v.body_sum() + v.fraction * v.threshold / (1 - M(1))


def same(first, second):
    return sp.simplify(first - second) == 0


# Each estimates gamma; the bias and the variance are the textbook ones.
PUBLISHED = {
    "Hill": (M(1), 1 / (1 - rho), gamma**2),
    "moment ratio": (M(2) / (2 * M(1)), 1 / (1 - rho) ** 2, 2 * gamma**2),
    "moment": (
        M(1) + 1 - 1 / (2 * (1 - M(1) ** 2 / M(2))),
        (gamma - gamma * rho + rho) / (gamma * (1 - rho) ** 2),
        1 + gamma**2,
    ),
    "mean of order q": (
        (1 - 1 / P(q)) / q,
        (1 - q * gamma) / (1 - q * gamma - rho),
        gamma**2 * (1 - q * gamma) ** 2 / (1 - 2 * q * gamma),
    ),
    "mixed moment": ((M(1) - 1 + P(-1)) / (1 - P(-1)) ** 2 - 1, GPD_BIAS, (1 + gamma) ** 2),
    "Zipf": (Z(-sp.log(u)), 1 / (1 - rho) ** 2, 2 * gamma**2),
    "Peng's unbiased": (
        (M(1) - (1 - rho) * M(2) / (2 * M(1))) / rho,
        0,
        gamma**2 * (rho**2 + (1 - rho) ** 2) / rho**2,
    ),
    "power kernel": (Z((a + 1) * u**a), (a + 1) / (a + 1 - rho), gamma**2 * (a + 1) ** 2 / (2 * a + 1)),
    "half of the spacings": (Z(2 * sp.Heaviside(R(1, 2) - u)), 2**rho / (1 - rho), 2 * gamma**2),
    "Pareto likelihood": (
        1 / v.maximum_likelihood(a * y ** (-a - 1), {a: 1 / gamma})[0],
        1 / (1 - rho),
        gamma**2,
    ),
    "generalized Pareto likelihood": (
        v.maximum_likelihood((1 + a * (y - 1) / b) ** (-1 / a - 1) / b, {a: gamma, b: gamma})[0],
        GPD_BIAS,
        (1 + gamma) ** 2,
    ),
}


@pytest.mark.parametrize(("estimator", "bias", "variance"), PUBLISHED.values(), ids=PUBLISHED)
def test_against_theory(estimator, bias, variance):
    law = v.asymptotics(estimator)
    assert law.limit == gamma
    assert same(law.bias, bias)
    assert same(law.variance, variance)


def test_symbolic_orders_keep_the_users_symbols_and_give_a_domain():
    law = v.asymptotics((M(a) / sp.gamma(a + 1)) ** (1 / a))
    assert law.limit == gamma
    assert same(law.bias, ((1 - rho) ** -a - 1) / (a * rho))
    assert same(law.variance, gamma**2 * (sp.gamma(2 * a + 1) / sp.gamma(a + 1) ** 2 - 1) / a**2)
    assert law.domain == (a > -R(1, 2))
    assert v.asymptotics(P(2)).domain == (gamma < R(1, 4))


def test_unspecified_kernel_leaves_two_integrals():
    kernel = sp.Function("K")(u)
    law = v.asymptotics(Z(kernel))
    assert law.limit == gamma
    assert law.bias == sp.Integral(kernel * u**-rho, (u, 0, 1))
    assert law.variance == gamma**2 * sp.Integral(kernel**2, (u, 0, 1))


def test_other_kernels_go_by_quadrature():
    law = v.asymptotics(Z(sp.pi / 2 * sp.cos(sp.pi * u / 2)))
    assert float(law.limit / gamma) == pytest.approx(1, rel=1e-14)
    assert float(law.variance / gamma**2) == pytest.approx(float(sp.pi**2 / 8), rel=1e-14)
    assert float(law.bias.subs(rho, -1)) == pytest.approx(float(1 - 2 / sp.pi), rel=1e-12)


def test_a_law_gives_numbers_inside_its_domain_only():
    assert v.asymptotics(PENG).at(gamma=2 / 3, rho=-1) == {"bias": 2.25, "variance": 48}
    for outside in ({"gamma": 0.4, "rho": -1}, {"gamma": 0.6, "rho": 1}):
        with pytest.raises(em.InputError, match="holds only"):
            v.asymptotics(PENG).at(**outside)


def test_decimals_and_symbols_of_the_same_name_are_understood():
    assert v.asymptotics(M(0.5) ** 2).limit == sp.pi * gamma / 4
    assert float(v.asymptotics((M(3) / 6) ** (1 / 3)).variance / gamma**2) == pytest.approx(19 / 9)
    assert v.asymptotics(Z(2 * sp.Symbol("u")) / (1 - sp.Symbol("rho"))).limit == gamma / (1 - rho)


def test_risk_measures_have_a_scale():
    law = v.asymptotics(PENG)
    assert str(law.limit) == "mu"
    assert str(law.scale) == "U*fraction"
    assert law.variance.subs(gamma, R(2, 3)) == 48
    assert law.domain == (gamma > R(1, 2)) & (gamma < 1)


def test_covariances():
    assert v.covariance(M(1), M(2) / (2 * M(1))) == gamma**2
    assert v.covariance(M(1), Z(v.K)) == gamma**2
    assert v.covariance(M(1), v.threshold) == 0
    assert v.covariance(v.threshold, v.body_sum()) == gamma
    assert same(v.covariance(M(1), P(-1)), -(gamma**2) / (1 + gamma) ** 2)


def test_a_root_has_the_law_of_its_explicit_form_to_second_order():
    (root,) = v.solve([P(-1) * (1 + a) - 1], {a: gamma})
    implicit, explicit = v.asymptotics(root), v.asymptotics(1 / P(-1) - 1)
    assert (implicit.bias, implicit.variance) == (explicit.bias, explicit.variance)
    assert implicit.second_order == explicit.second_order


def test_second_order_of_a_moment_whose_terms_diverge_apart():
    """The terms of order 1 have poles that cancel, and those of order 1/2 only converge together."""
    assert v.asymptotics(M(1)).second_order == (0, 1 / (1 - 2 * rho))
    step, level = (
        mpmath.mpf("1e-4"),
        lambda size: mpmath.quad(
            lambda z: mpmath.sqrt(z - size * mpmath.expm1(-z)) * mpmath.exp(-z), [0, 1, 40]
        ),
    )
    expected = (level(step) - 2 * level(0) + level(-step)) / (2 * step**2)
    found = v.asymptotics(M(R(1, 2))).second_order.a_squared.subs({gamma: 1, rho: -1})
    assert float(found) == pytest.approx(float(expected), rel=1e-4)


def test_an_idle_unknown_gives_the_limit_of_the_inverse_information():
    """The mixture's information is regular at any weight but 0, so approach that without the engine."""
    density = (1 - w) * a * y ** (-a - 1) + w * b * y ** (-b - 1)
    at = {a: R(3, 2), b: 3, w: R(-1, 10**6)}
    scores = [density.diff(each).subs(at) for each in (a, b, w)]
    with mpmath.workdps(30):
        information = mpmath.matrix(3, 3)
        for i in range(3):
            for j in range(i + 1):
                f = sp.lambdify(y, scores[i] * scores[j] / density.subs(at), "mpmath")
                information[i, j] = information[j, i] = mpmath.quad(f, [1, 10, mpmath.inf])
        expected = float((information**-1)[0, 0])
    first, second, _ = v.maximum_likelihood(density, {a: 1 / gamma, b: 2 / gamma, w: 0})
    assert float(v.asymptotics(first).variance.subs(gamma, R(2, 3))) == pytest.approx(expected, rel=1e-3)
    with pytest.raises(em.InputError, match="more slowly"):
        v.asymptotics(second)


def test_a_kink_is_fine_away_from_the_limit():
    assert v.asymptotics(sp.Max(M(1), 1), domain=gamma > 1).variance == gamma**2
    assert v.asymptotics("max(log_moment(1), 1)", domain="gamma < 1").variance == 0
    assert v.asymptotics(sp.Abs(P(-1) - 1)).limit == gamma / (1 + gamma)


def test_truncation_leaves_complete_data_alone():
    law = v.asymptotics(M(2) / (2 * M(1)))
    assert law.truncated_variance(0) == law.variance
    with pytest.raises(em.InputError, match="divergent"):
        law.truncated_variance(1)
    with pytest.raises(em.InputError, match="excess ratios"):
        v.asymptotics(PENG).truncated_variance(R(1, 4))


@pytest.mark.parametrize(
    ("estimator", "message"),
    [
        (Z(1 / sp.sqrt(u)), "divergent"),
        (Z(1 / u), "divergent"),
        (Z(1 / sp.log(u)), "divergent"),
        (Z(1 / sp.sqrt(1 - u)), "divergent"),
        (Z(1 / sp.sin(u)), "divergent"),
        (Z(1 / (u - R(1, 3))), "divergent"),
        (Z(sp.exp(1 / u)), "divergent"),
        (v.tail_mean(sp.exp(y)), "divergent"),
        (M(-R(1, 2)), "divergent"),
        (P(1 / gamma), "divergent"),
        (sp.Abs(M(1) - gamma), "not smooth"),
        (sp.Max(M(1), sp.sqrt(M(2) / 2)), "not smooth"),
        (sp.Max(M(1), 1), "not smooth.*domain"),
        (sp.sign(M(1) - 1), "not smooth"),
        (sp.floor(M(1)), "not a smooth"),
        (sp.sqrt(M(2) - 2 * M(1) ** 2), "not smooth"),
        ((M(1) - Z(2 * u)) / (M(1) - Z(3 * u**2)) ** 2, "pole"),
        (sp.asin(M(1) / gamma), "not smooth"),
        (v.tail_mean(sp.floor(y)), "not smooth in the data"),
        (sp.log(-M(1)), "not real"),
        (v.solve([M(1) - a], {a: 2 * gamma})[0], "not the limit"),
        (v.solve([(M(1) - a) ** 2], {a: gamma})[0], "singular"),
        (gamma + 1, "no statistic"),
        (M(1) * u, "only inside"),
        ([M(1)], "SymPy expression"),
    ],
    ids=str,
)
def test_clear_errors(estimator, message):
    with pytest.raises(em.InputError, match=message):
        v.asymptotics(estimator)


def test_a_law_shows_as_text_and_as_latex():
    law = v.asymptotics(PENG)
    assert "domain    gamma < 1 and gamma > 1/2" in repr(law)
    shown = law._repr_latex_()
    assert shown.startswith("$")
    assert r"M_k^{(1)}" in shown
    assert shown.count("{") == shown.count("}")


orders = st.sampled_from([R(1, 2), 1, R(4, 3), 2, 3])
statistics = st.one_of(
    orders.map(M),
    st.sampled_from([-2, -1, R(-1, 2), R(1, 4)]).map(P),
    st.builds(lambda e, m: Z(u**e * (-sp.log(u)) ** m), st.sampled_from([0, R(-1, 4), 2, -rho]), orders),
    st.builds(lambda e, m: v.tail_mean(u**e * sp.log(y) ** m), orders, orders),
    st.sampled_from([Z((1 - u) ** R(3, 2)), Z(sp.exp(-u)), P(-1 / M(1)), Z(u ** M(1)), v.threshold]),
    st.sampled_from([v.tail_mean(sp.log(1 + y)), v.tail_mean(u * sp.atan(y))]),
)
estimators = st.recursive(
    statistics,
    lambda inner: st.one_of(
        st.builds(sp.Add, inner, inner),
        st.builds(lambda s, t: s / t, inner, inner),
        st.builds(sp.Pow, inner, orders),
        inner.map(lambda s: sp.log(1 + s)),
    ),
    max_leaves=3,
)


@settings(max_examples=15, phases=[Phase.generate])
@given(estimators)
def test_against_quadrature(estimator):
    assume(not estimator.is_number and (len(estimator.atoms(sp.Add)) == 0 or not estimator.has(v.threshold)))
    law, point = v.asymptotics(estimator), {gamma: R(3, 5), rho: R(-3, 4)}
    derived = [law.limit, law.bias, law.variance, *law.second_order]
    numeric = NumericLaw(estimator, point | {v.U: 1}, scale=law.scale)
    computed = [getattr(numeric, name)() for name in ("limit", "bias", "variance", "a_squared", "a_b")]
    found = [float(evaluated(form.xreplace(point | {v.U: sp.S.One}))) for form in derived]
    assert found == pytest.approx(computed, rel=1e-5, abs=1e-6)
