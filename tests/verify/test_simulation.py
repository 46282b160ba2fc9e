"""The Monte Carlo check: it agrees with true laws of every kind, and not with wrong ones."""

import dataclasses

import pytest
import sympy as sp

import evtmean as em
from evtmean import verify as v

PENG = "body_sum() + fraction*threshold/(1 - log_moment(1))"
a = sp.Symbol("a")


@pytest.mark.parametrize(("name", "factor"), [("limit", 1), ("limit", 1.02), ("bias", -1), ("variance", 2)])
def test_simulation_agrees_with_the_law_and_not_with_a_wrong_one(name, factor):
    law = v.asymptotics(v.log_moment(2) / (2 * v.log_moment(1)) + v.power_moment(a))
    claimed = dataclasses.replace(law, **{name: factor * getattr(law, name)})
    assert claimed.simulate(gamma=0.5, rho=-0.5, a=-1, k=1000, runs=500).agrees is (factor == 1)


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


@pytest.mark.parametrize(
    ("estimator", "gamma"), [("spacings(u^-0.49)", 0.5), ("power_moment(1)", 0.48), (PENG, 0.51)]
)
def test_a_slow_limit_is_not_contradicted(estimator, gamma):
    result = v.asymptotics(estimator).simulate(gamma=gamma, k=500, runs=400)
    assert result.agrees is None
    assert "not yet" in repr(result)
    with pytest.raises(em.InputError, match="inconclusive"):
        result.settled("variance")


H, M2 = "log_moment(1)", "log_moment(2)"
T = f"({H} - sqrt({M2}/2))/(sqrt({M2}/2) - (log_moment(3)/6)^(1/3))"
KINDS = {
    "bounded": (f"{H} + 1 - 1/(2 - 2*{H}^2/{M2})", {"domain": "gamma < 0"}, {"gamma": -0.5}),
    "levels": (f"level_integral(at_level({H}, t), 1, 3)/2", {}, {}),
    "rho": (f"3*({T} - 1)/({T} - 3)", {"rate": "sqrt(k)*A"}, {}),
    "deep step": ("n/k * sample_mean(step(y - 1/2))", {}, {"gamma": 0.3}),
    "weighted body": (f"weighted_body(step(0.1 - u)) + k/n*threshold/(1 - {H})", {}, {"gamma": 0.65}),
    "censored": (f"kaplan_meier({H})", {"censoring": "0.8"}, {}),
    "truncated": (H, {"truncation": "1/5"}, {}),
    "pairs": (H, {"tail_copula": "min(s/2, t)/2"}, {}),
    "groups": (H, {"tail_copula": "2*min(s, t)"}, {}),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_law_is_simulated(kind):
    estimator, model, point = KINDS[kind]
    result = v.asymptotics(estimator, **model).simulate(k=500, runs=400, **{"gamma": 0.5} | point)
    assert result.agrees
    assert not result.simulated["variance"].supports(2 * result.derived["variance"])
