"""A formula as a function of data, as a full method, and beside its rivals."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
import scipy.stats
import sympy as sp

import evtmean as em
from evtmean import verify as v
from evtmean.verify.own.standard import STANDARD

X = np.asarray(em.datasets.danish())
PENG = "body_sum() + fraction*threshold/(1 - log_moment(1))"
a, b = sp.symbols("a b")


@pytest.mark.parametrize(
    ("expression", "function", "options"),
    [
        ("log_moment(1)", em.tail_index, {}),
        ("spacings(15/8*(1 - u^2)^2)", em.tail_index, {"method": "kernel"}),
        ("log_moment(1) + 1 - 1/(2 - 2*log_moment(1)^2/log_moment(2))", em.tail_index, {"method": "moment"}),
        (
            "Gamma(1.5)/log_moment(0.5)*sqrt(log_moment(3)/6)",
            em.tail_index,
            {"method": "caeiro-gomes", "alpha": 1.5},
        ),
        (PENG, em.mean, {"method": "peng"}),
        (
            "body_sum(0.9) + fraction^0.9*threshold*0.9/(0.9 - log_moment(1))",
            em.hazard_premium,
            {"method": "weissman", "r": 0.9},
        ),
    ],
)
def test_against_the_package(expression, function, options):
    estimator = pickle.loads(pickle.dumps(v.estimator(expression)))
    assert estimator(X, k=200) == pytest.approx(function(X, k=200, **options).estimate, rel=1e-10)


def test_plugged_in_statistics_and_roots_against_their_definitions():
    top = np.sort(X)[::-1]
    ratios = top[:200] / top[200]
    hill = np.log(ratios).mean()
    assert v.estimator("power_moment(-1/log_moment(1))")(X, k=200) == pytest.approx(
        np.mean(ratios ** (-1 / hill))
    )
    (root,) = v.solve([v.power_moment(-1 / a) - 0.5], {a: v.gamma})
    assert np.mean(ratios ** (-1 / v.estimator(root)(X, k=200))) == pytest.approx(0.5)
    shape, _ = v.maximum_likelihood((1 + a * (v.y - 1) / b) ** (-1 / a - 1) / b, {a: v.gamma, b: v.gamma})
    expected = scipy.stats.genpareto.fit(ratios - 1, floc=0)[0]
    assert v.estimator(shape)(X, k=200) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("k", [50, "amse"])
def test_axis_gives_each_sample_its_own_estimate(k):
    samples, estimator = X[:2000].reshape(500, 4), v.estimator(PENG)
    assert estimator(samples, k=k, axis=0) == pytest.approx([estimator(column, k=k) for column in samples.T])


def test_parameters_are_given_by_name():
    family = (1 - 1 / v.power_moment(a)) / a
    assert v.estimator(family, a=-1)(X, k=99) == pytest.approx(v.estimator("1/power_moment(-1) - 1")(X, k=99))
    with pytest.raises(em.InputError, match="needs a value for a"):
        v.estimator(family)
    with pytest.raises(em.InputError, match="c is not a parameter"):
        v.estimator(family, a=1, c=2)
    with pytest.raises(em.InputError, match="written out"):
        v.estimator(v.spacings(v.K))


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (X, {"k": 0}, "out of range"),
        (X, {"k": 2.5}, "whole number"),
        (X, {"k": 10, "axis": 1}, "axis"),
        (-X, {"k": 10}, "not positive"),
        ([1, 2, 3, 4, 5, np.nan], {"k": 2}, "missing"),
        (np.ones((5, 5)), {"k": 2}, "give axis"),
    ],
)
def test_bad_data(x, options, message):
    with pytest.raises(em.InputError, match=message):
        v.estimator("log_moment(1)")(x, **options)


def test_an_undefined_estimate_is_nan_with_a_warning():
    with pytest.warns(em.EvtmeanWarning, match="undefined"):
        assert np.isnan(v.estimator("sqrt(log_moment(1) - 5)")(X, k=100))


quiet = pytest.mark.filterwarnings("ignore::evtmean.EvtmeanWarning")
HILL, RATIO = "log_moment(1)", "log_moment(2)/(2*log_moment(1))"
BIWEIGHT = "spacings(15/8*(1 - u^2)^2)"
WEISSMAN = "threshold*(fraction/0.001)^log_moment(1)"


def figures(result):
    return np.array([result.estimate, result.standard_error, *result.confidence_interval()])


def kinds(result):
    return [note.kind for note in result.notes]


@quiet
@pytest.mark.parametrize(
    ("formula", "measure", "level", "named"),
    [
        (HILL, "tail_index", (), {"method": "hill"}),
        (HILL, "expected_shortfall", (0.99,), {"method": "hill"}),
        (BIWEIGHT, "mean", (), {"method": "kernel"}),
        ("4*(1 - 1/power_moment(1/4))", "quantile", (0.999,), {"method": "mean-of-order-p", "order": 0.25}),
        (PENG, "mean", (), {"method": "peng"}),
        (f"body_sum() + fraction*threshold/(1 - {BIWEIGHT})", "mean", (), {"method": "kernel"}),
        (WEISSMAN, "quantile", (0.999,), {"method": "weissman"}),
        (
            f"{WEISSMAN}/(1 - {HILL})".replace(HILL, BIWEIGHT),
            "expected_shortfall",
            (0.999,),
            {"method": "kernel"},
        ),
        (
            "body_sum(0.9) + fraction^0.9*threshold*0.9/(0.9 - log_moment(1))",
            "hazard_premium",
            (0.9,),
            {"method": "hill"},
        ),
    ],
)
def test_a_formula_gives_the_result_of_the_fit_that_it_copies(formula, measure, level, named):
    at, along, own = getattr(em, measure), getattr(em, f"{measure}_path"), v.estimator(formula)
    for function, x, options in (
        (at, X, {"k": 200}),
        (at, X * 1e150, {"threshold": 1e151}),
        (at, X[:2000].reshape(4, 500), {"k": 60, "axis": 1}),
        (along, X, {"k": np.arange(3, 2000)}),
    ):
        found, expected = (function(x, *level, **method, **options) for method in ({"method": own}, named))
        assert figures(found) == pytest.approx(figures(expected), rel=1e-7)
        assert figures(pickle.loads(pickle.dumps(found))) == pytest.approx(figures(found))


def test_the_error_of_an_index_is_its_law_at_the_estimate():
    result = em.tail_index(-X, method=v.estimator(RATIO, name="ratio"), k=200, tail="left")
    assert result.standard_error == pytest.approx(result.estimate * (2 / 200) ** 0.5)
    assert result.method == "ratio"


def test_the_asymptotic_interval_of_a_mean_is_its_derived_law():
    own = v.estimator(f"body_sum() + fraction*threshold/(1 - {RATIO})")
    result = em.mean(X, method=own, k=200)
    error = (
        200
        / len(X)
        * result.tails[0].threshold
        * (own.law.at(gamma=result.gamma, rho=-1)["variance"] / 200) ** 0.5
    )
    assert result.confidence_interval(method="asymptotic").high == pytest.approx(
        result.estimate + 1.959964 * error
    )


def test_formulas_in_order_statistics():
    """Pickands's at the ranks m + 1, 2m + 1 and 4m + 1, and Weissman's quantile from half of k."""
    top = np.sort(X)[::-1]
    result = em.tail_index(X, method=v.estimator(STANDARD["pickands"]), k=200)
    assert result.estimate == pytest.approx(np.log2((top[50] - top[100]) / (top[100] - top[200])))
    assert result.standard_error**2 == pytest.approx(em.formulas.pickands_variance(result.estimate) / 200)
    own = v.estimator(v.order_statistic(0.5) * (v.fraction / 2 / 0.001) ** v.log_moment(1))
    result, plain = (em.quantile(X, 0.999, method=method, k=200) for method in (own, "weissman"))
    assert result.estimate == pytest.approx(own(X, k=200))
    # That order statistic has twice the threshold's variance, and covariance gamma^2 log(2) / k with Hill's.
    reach = np.log(100 / len(X) / 0.001)
    relative = result.gamma * np.sqrt((reach**2 + 2 * np.log(2) * reach + 2 - 200 / len(X)) / 200)
    assert result.standard_error / result.estimate == pytest.approx(relative, rel=0.01)
    assert result.estimate == pytest.approx(plain.estimate, rel=0.2)


def test_johanssons_mean_as_a_formula():
    shape, scale = v.maximum_likelihood((1 + a * (v.y - 1) / b) ** (-1 / a - 1) / b, {a: v.gamma, b: v.gamma})
    own = v.estimator(v.body_sum() + v.fraction * v.threshold * (1 + scale / (1 - shape)))
    x = np.random.default_rng(0).random(5000) ** -0.6
    found, expected = (em.mean(x, method=method, k=1500) for method in (own, "gpd"))
    assert found.estimate == pytest.approx(expected.estimate, rel=1e-6)
    assert found.standard_error == pytest.approx(expected.standard_error, rel=0.15)


def test_a_mean_past_its_pole_is_infinite():
    with pytest.warns(em.EvtmeanWarning, match="infinite"):
        assert em.mean(X, method=v.estimator(PENG), k=3).estimate == np.inf
    with pytest.warns(em.EvtmeanWarning, match="infinite"):
        assert v.estimator(PENG)(X, k=3) == np.inf
    # A second term that vanishes in the limit, and makes the value plausible again beyond the pole.
    twice = v.estimator(f"{PENG} + fraction*threshold*({HILL} - {RATIO})/(1 - {HILL})^2")
    with pytest.warns(em.EvtmeanWarning, match="past a pole"):
        assert em.mean(X, method=twice, k=3).estimate == np.inf


@pytest.mark.parametrize("function", [em.tail_index, em.mean])
def test_outside_the_derived_domain_the_result_is_infinite(function):
    own = v.estimator("1 - 1/power_moment(1)")
    with pytest.warns(em.EvtmeanWarning, match="needs gamma < 1/2"):
        result = function(X, method=own, k=200)
    assert result.estimate == result.standard_error == result.confidence_interval().high == np.inf
    assert result.details["formula_value"] == pytest.approx(own(X, k=200))
    assert [kind for kind in kinds(result) if "right" in kind] == ["outside-domain-right"]


def test_pengs_formula_on_a_light_tail_keeps_the_bodys_noise(student):
    found, expected = (
        em.mean(student, method=m, k=30, tail=t) for m, t in ((v.estimator(PENG), "auto"), ("peng", "right"))
    )
    assert figures(found) == pytest.approx(figures(expected))
    assert kinds(found) == ["unfitted-left", "outside-domain-body"]


@pytest.mark.parametrize(
    ("formula", "function", "cause"),
    [
        ("1/log_moment(1)", em.tail_index, "tends to 1/gamma"),
        (PENG, em.tail_index, "neither gamma nor this tail index"),
        (WEISSMAN, em.mean, "neither gamma nor this mean"),
        (WEISSMAN, lambda x, **options: em.quantile(x, 0.9999, **options), "neither gamma nor this quantile"),
        ("spacings(1/(2*sqrt(u)))", em.mean, "no derived law"),
    ],
)
def test_a_formula_for_something_else_is_refused(formula, function, cause):
    with pytest.raises(em.InputError, match=cause):
        function(X, method=v.estimator(formula), k=200)


def test_a_measure_with_a_correction_is_used_as_it_is():
    own = v.estimator(PENG.replace(HILL, f"{HILL}*(1 - fraction/4)"))
    with pytest.warns(em.EvtmeanWarning, match="used as it is"):
        result = em.mean(X, method=own, k=200)
    plain = em.mean(X, method="peng", k=200)
    assert result.estimate == pytest.approx(own(X, k=200))
    assert figures(result)[2:] - result.estimate == pytest.approx(figures(plain)[2:] - plain.estimate)


def test_amse_does_not_run_to_n_where_the_bias_is_nearly_removed():
    x = np.random.default_rng(0).exponential(size=20_000) ** -0.6
    result = em.tail_index(x, method=v.estimator(STANDARD["least-squares"], rho=em.second_order(x).rho))
    assert "amse-right" in kinds(result)
    assert em.choose_k(x) < result.k < 0.6 * len(x)
    assert result.estimate == pytest.approx(0.6, abs=0.03)


def test_a_bare_expression_is_pointed_to_estimator():
    with pytest.raises(em.InputError, match=r"verify\.estimator"):
        em.mean(X, method=v.log_moment(1))


def test_a_path_takes_every_k_only_by_running_sums():
    assert len(em.tail_index_path(X, method=v.estimator(RATIO))) == len(X) - 1
    assert len(em.tail_index_path(X, method=v.estimator("log_moment(1/2)^2/Gamma(3/2)^2"))) <= 100


def least_error(bias, variance, rho, scale=0.0):
    """Return the best k of 10^5 and its error, by trying them all, where A(t) = 0.7 t^rho."""
    k = np.arange(1, 10**5)
    errors = k**scale * np.sqrt(variance / k + (bias * 0.7 * (10**5 / k) ** rho) ** 2)
    return k[errors.argmin()], errors.min()


@pytest.mark.parametrize("rho", [-0.5, -2])
def test_the_best_k_and_the_efficiency_against_a_search(rho):
    own, g = v.estimator(RATIO), 0.7
    (k, error), (_, hills) = (
        least_error((1 - rho) ** -2, 2 * g**2, rho),
        least_error(1 / (1 - rho), g**2, rho),
    )
    assert own.optimal_k(10**5, gamma=g, rho=rho, beta=1) == pytest.approx(k, abs=1)
    assert own.efficiency("hill", rho=rho) == pytest.approx(hills / error, rel=1e-5)
    assert float(own.efficiency(HILL).subs(v.rho, rho)) == pytest.approx(hills / error, rel=1e-5)


def test_the_same_for_a_mean_whose_scale_grows_with_k():
    means = [v.estimator(PENG), v.estimator(PENG.replace(HILL, RATIO))]
    point = {"gamma": 0.7, "rho": -0.5}
    (k, first), (_, second) = (least_error(**m.law.at(**point), rho=-0.5, scale=0.3) for m in means)
    assert means[0].optimal_k(10**5, beta=1, **point) == pytest.approx(k, abs=1)
    assert v.efficiency(*means, **point) == pytest.approx(second / first, rel=1e-5)
    assert np.isnan(v.efficiency(*means, gamma=[0.3, 0.7], rho=-0.5)).tolist() == [True, False]
    with pytest.raises(em.InputError, match="only for"):
        v.efficiency(*means, gamma=0.3, rho=-0.5)
    with pytest.raises(em.InputError, match="one quantity"):
        v.efficiency(PENG, "hill")


def test_amse_is_the_formulas_own_best_k():
    x = np.random.default_rng(0).exponential(size=20_000) ** -0.6
    found = em.second_order(x)
    assert em.tail_index(x, method=v.estimator(HILL)).k == em.choose_k(x)
    expected = em.formulas.optimal_k(len(x), found.rho, found.beta) * (2 * (1 - found.rho) ** 2) ** (
        1 / (1 - 2 * found.rho)
    )
    assert em.mean(x, method=v.estimator(RATIO), k="amse").k == int(expected)


def test_without_a_bias_there_is_no_best_k(frechet):
    assert v.efficiency("epd", "hill", gamma=1, rho=-1) == np.inf
    with pytest.warns(em.EvtmeanWarning, match="same k"):
        assert v.efficiency("epd", "least-squares", gamma=1, rho=-0.5) == pytest.approx(1)
    result = em.quantile(frechet, 0.999, method=v.estimator(WEISSMAN))
    assert (result.k, kinds(result)) == (em.choose_k(frechet), ["amse-right"])


def test_the_map_of_winners_against_the_textbook_laws():
    gammas, rhos = [0.13, 0.45, 0.9, 1.7], [-2.6, -1.1, -0.42, -0.1]
    found = v.winners(["hill", "moment", "gpd", "mean-of-order-p"], gamma=gammas, rho=rhos)
    for (i, j), winner in np.ndenumerate(found.winner):
        g, r = gammas[j], rhos[i]
        laws = {
            "hill": (1 / (1 - r), g**2),
            "moment": ((g - g * r + r) / (g * (1 - r) ** 2), 1 + g**2),
            "gpd": ((1 + g) * (g + r) / (g * (1 - r) * (1 + g - r)), (1 + g) ** 2),
            "mean-of-order-p": (
                (2 - g) / (2 - g - 2 * r),
                (g - g**2 / 2) ** 2 / (1 - g) if g < 1 else np.inf,
            ),
        }
        assert winner == min(laws, key=lambda name: laws[name][1] ** -r * abs(laws[name][0]))
    assert len(set(found.winner.flat)) == 4
    assert found.to_frame().loc[-0.1, 0.13] == found.winner[-1, 0]
    ax = found.plot()
    assert [label.get_text() for label in ax.get_legend().get_texts()] == list(found.labels)
    ax.figure.canvas.draw()
    plt.close(ax.figure)
