"""An expression run on data, and the Monte Carlo check of its law."""

import dataclasses
import pickle

import numpy as np
import pytest
import scipy.stats
import sympy as sp

import evtmean as em
from evtmean import verify as v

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


def test_simulation_agrees_with_the_law_and_not_with_a_wrong_one():
    law = v.asymptotics(v.log_moment(2) / (2 * v.log_moment(1)) + v.power_moment(a))
    sizes = {"gamma": 0.5, "rho": -0.5, "a": -1, "k": 1000, "runs": 1000}
    assert law.simulate(**sizes).agrees
    for wrong in ({"bias": -law.bias}, {"variance": 1.6 * law.variance}, {"limit": 1.02 * law.limit}):
        assert not dataclasses.replace(law, **wrong).simulate(**sizes).agrees


def test_simulation_of_a_risk_measure():
    result = v.asymptotics(PENG).simulate(gamma=2 / 3, k=500, runs=400)
    assert result.derived["variance"] == pytest.approx(48)
    assert result.agrees
    assert "std. error" in repr(result)


@pytest.mark.parametrize(
    ("options", "message"),
    [({}, "value for gamma"), ({"gamma": 0.3}, "holds only"), ({"gamma": 0.6, "rho": 1}, "rho")],
)
def test_simulation_refuses_bad_parameters(options, message):
    with pytest.raises(em.InputError, match=message):
        v.asymptotics(PENG).simulate(**options)
