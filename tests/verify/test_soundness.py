"""No true claim is refuted, and no false one passes."""

import random

import numpy as np
import pytest
import sympy as sp
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import evtmean as em
from evtmean import verify as v
from evtmean.verify import gamma, rho, u, y
from evtmean.verify.engine import process
from evtmean.verify.judge import in_case

R = sp.Rational
H, X = "log_moment(1)", "threshold"
MOMENT = f"{H} + 1 - 1/(2*(1 - {H}^2/log_moment(2)))"
ORDER_ONE, ITS_VARIANCE = "1 - 1/power_moment(1)", "gamma^2*(1 - gamma)^2/(1 - 2*gamma)"
MIXTURE = f"({H} - (1 - rho)*log_moment(2)/(2*{H}))/rho"
d, p, beta = sp.symbols("d p beta")
EXTREME = {"tends": {v.fraction / p: sp.oo}, "relative": True, "rate": sp.sqrt(v.k) / sp.log(v.fraction / p)}
WEISSMAN = v.threshold * (v.fraction / p) ** v.log_moment(1)
CORRECTED = v.log_moment(1) * (1 - beta * v.fraction**-rho / (1 - rho))


def verdict(estimator, **claim):
    """The verdict on the first claim, which passes only if it holds or agrees numerically."""
    finding = v.check(estimator, **claim)[0]
    assert all(check.agrees is not False for check in finding.checks.values())
    return "agrees" if finding.verdict == "undecided" and finding.passed else finding.verdict


@pytest.mark.parametrize(
    ("estimator", "claim"),
    [
        (MOMENT, {"variance": "1 + gamma^2", "domain": "gamma > -1"}),
        (f"1/(1 - {H})", {"variance": "gamma^2/(1 - gamma)^4", "domain": "0 < gamma < 3"}),
        (f"Gamma(1 - {H})", {"limit": "Gamma(1 - gamma)", "domain": "gamma < 3/2"}),
        (f"log({H} - 1)", {"limit": "log(gamma - 1)", "domain": "gamma > 1/2"}),
        ("tail_mean(y*log(1 + y))", {"limit": "integral(u^-gamma*log(1 + u^-gamma))", "domain": "gamma < 5"}),
        (ORDER_ONE, {"variance": ITS_VARIANCE, "domain": "gamma <= 1/2"}),
        (ORDER_ONE, {"variance": ITS_VARIANCE, "domain": "gamma < 0.501"}),
        (ORDER_ONE, {"variance": ITS_VARIANCE, "domain": "(gamma - 2)^2*(1/4 - gamma) >= 0"}),
        (ORDER_ONE, {"limit": "gamma", "domain": "gamma < 3/2"}),
        (MOMENT, {"variance": "1 + gamma^2", "domain": "gamma > rho"}),
        (H, {"variance": "min(gamma, 20)^2"}),
        (H, {"variance": "gamma^2 + 1e-40"}),
        (H, {"limit": "gamma", "domain": "gamma > -1"}),
        (H, {"variance": "gamma^2 + step(gamma - 1000)*step(-50 - rho)"}),
        (H, {"variance": "gamma^2*(1 + exp(-(100*gamma - 170)^2))"}),
        (v.spacings(sp.Function("K")(u / 2)), {"limit": gamma}),
        (WEISSMAN, {"variance": 2 * gamma**2, "centre": v.true_quantile(p), **EXTREME}),
        (WEISSMAN, {"variance": gamma**2, "centre": v.true_quantile(2 * p), **EXTREME}),
        (WEISSMAN, {"variance": gamma**2, **EXTREME, "rate": "sqrt(k)"}),
        (f"{H} + 1/log(k)", {"variance": "gamma^2", "centre": "gamma"}),
        (CORRECTED, {"bias": 0, "A": 2 * gamma * beta * v.fraction**-rho}),
        (f"{H}/tail_mean(uncensored)", {"variance": gamma**2 / p**3, "censoring": p}),
        (H, {"variance": "gamma^2*(1 + R(1, 1))", "tail_copula": "R(s, t)"}),
        (
            v.at_level(v.log_moment(1), p) + v.log_moment(1),
            {"variance": "gamma^2*(3 + 1/p)", "domain": "p > 0"},
        ),
    ],
    ids=lambda each: str(each)[:40],
)
def test_false_claims_are_refuted(estimator, claim):
    assert verdict(estimator, **claim) == "refuted"


@pytest.mark.parametrize(
    ("estimator", "claim"),
    [
        (v.log_moment(1), {"variance": sp.Symbol("γ") ** 2}),
        (v.body_sum() + v.fraction * v.threshold / (1 - v.log_moment(1)), {"limit": sp.Symbol("mu")}),
        (
            v.power_moment(p),
            {"limit": 1 / (1 - sp.Symbol("p", real=True) * gamma), "domain": sp.Symbol("p", real=True) < 0},
        ),
        ("tail_mean((1 - 1/y)^(-1/4))", {"limit": "Gamma(3/4)*Gamma(1 + 1/gamma)/Gamma(3/4 + 1/gamma)"}),
        ("tail_mean(step(1/2 - u)*log(y))", {"variance": "3*gamma^2/4"}),
        ("tail_mean(step(y - 2))", {"variance": "2^(-1/gamma)*(1 - 2^(-1/gamma))"}),
        (v.spacings(u ** np.float32(-0.35)), {"variance": np.float32(1) / np.float32(0.3) * gamma**2}),
        ("power_moment(1) - tail_mean(y - log(y))", {"variance": "gamma^2", "domain": "1/2 < gamma < 1"}),
        (H, {"bias": "1/(1 - rho)", "domain": "rho <= 0"}),
        (H, {"limit": "max(gamma, 0)", "domain": "gamma > -inf"}),
        (
            f"level_integral(log(at_level({X}*{H}, t)/({X}*{H})), 0, 1)",
            {
                "bias": "(1 - gamma)/((1 - rho)*(1 - gamma - rho))",
                "variance": "(1 - gamma)*(1 + gamma + 2*gamma^2)/(1 - 2*gamma)",
                "domain": "gamma < rho",
            },
        ),
        (ORDER_ONE, {"bias": "(1 - gamma)/(1 - gamma - rho)", "domain": "gamma < 1"}),
        (ORDER_ONE, {"variance": ITS_VARIANCE, "domain": "1/gamma > 2"}),
        (ORDER_ONE, {"variance": ITS_VARIANCE, "domain": "1/gamma >= 3"}),
        (f"k/(k - 1)*{H}", {"bias": "1/(1 - rho)"}),
        (f"(k*{H} - 3*at_level({H}, 3/k))/(k - 3)", {"variance": "gamma^2"}),
        (f"log({X})/log(n/k)", {"limit": "gamma"}),
        (CORRECTED, {"variance": gamma**2}),
        (WEISSMAN, {"bias": "(fraction/p)^gamma*log(fraction/p)/(1 - rho)"}),
    ],
    ids=lambda each: str(each)[:40],
)
def test_true_claims_hold(estimator, claim):
    found = [each for each in v.check(estimator, **claim) if each.claim.name != "domain"]
    assert {(each.verdict, each.passed) for each in found} == {("holds", True)}


@pytest.mark.parametrize(
    ("estimator", "claim", "reason"),
    [
        (CORRECTED, {"bias": 0}, "State A"),
        (f"{H} + sqrt(k)*({H} - spacings(2*u))", {"limit": "gamma"}, "noise"),
        (WEISSMAN, {"variance": gamma**2}, "rate"),
        (v.threshold * d ** v.log_moment(1), {"variance": gamma**2}, "tends"),
        (f"{X}*power_moment(1)", {"bias": 0}, "centre"),
        (f"{X}*power_moment(1)", {"variance": "2*gamma^2*(1 - gamma)/(1 - 2*gamma)"}, "relative"),
        (H, {"bias": "1/(1 - rho)", "domain": "-1 < rho < 2"}, "goes beyond"),
        (MIXTURE, {"variance": "gamma^2*(1 - 2*rho + 2*rho^2)/rho^2", "domain": "rho <= 0"}, "undefined"),
    ],
    ids=lambda each: str(each)[:40],
)
def test_a_claim_that_may_mean_something_else_is_undecided(estimator, claim, reason):
    finding = v.check(estimator, **claim)[0]
    assert (finding.verdict, finding.passed) == ("undecided", False)
    assert reason in finding.basis


def test_consistency_needs_no_variance():
    assert {each.verdict for each in v.check(ORDER_ONE, limit=gamma, domain="gamma < 1")} == {"holds"}


@pytest.mark.parametrize(
    ("estimator", "reason"),
    [
        (f"log(order_statistic(0)/{X})/log(k)", "fixed number"),
        (f"at_level({H}, 10/k)", "fixed number"),
        (f"at_level({H}, n/(2*k))", "fixed share"),
    ],
)
def test_a_level_that_is_not_intermediate_is_refused(estimator, reason):
    with pytest.raises(em.InputError, match=reason):
        v.check(estimator, limit=gamma)


def test_conditions_and_degeneracy_are_told():
    truncated = v.asymptotics(ORDER_ONE).truncated_variance(R(1, 4))
    assert truncated.subs(gamma, R(2, 5)) is sp.oo
    assert truncated.subs(gamma, R(1, 5)) > 0
    assert "degenerate" in repr(v.asymptotics(f"{H} - spacings(1)"))
    assert "degenerate" in v.check(f"{H} - spacings(1)", variance=0)[0].notes[0]


def test_a_law_over_both_signs_of_gamma():
    law = v.asymptotics(MOMENT, domain="gamma > -inf")
    assert [law.at(gamma=each, rho=-2)["variance"] for each in (1, 0, -1)] == [2, 1, 4.8]


def test_an_inequality_that_sympy_has_decided_draws_a_warning():
    with pytest.warns(em.EvtmeanWarning, match="as text"):
        v.check(MOMENT, variance=1 + gamma**2, domain=gamma > -1)
    with pytest.warns(em.EvtmeanWarning, match="as text"):
        v.asymptotics(H, domain=[rho <= 0])


@pytest.mark.parametrize(
    ("estimator", "variance", "domain", "judged"),
    [
        (MOMENT, 1 + gamma**2, (gamma > -1) & (gamma < 2), "gamma < 2 and gamma > 0 and rho < 0"),
        (ORDER_ONE, ITS_VARIANCE, None, "gamma < 1/2 and gamma > 0 and rho < 0"),
        (H, gamma**2, "1 < gamma and rho <= 0", "gamma > 1 and rho <= 0"),
        (MOMENT, 1, "gamma = 0", "gamma = 0 and rho < 0"),
    ],
)
def test_a_verdict_states_the_domain_that_it_judged(estimator, variance, domain, judged):
    assert repr(v.check(estimator, variance=variance, domain=domain)[0]) == f"variance: holds for {judged}"


def test_a_bias_is_confirmed_only_where_it_outweighs_what_was_left_out():
    """The indirect expectile about the true one, as in Daouia, Girard and Stupfler."""
    e, odds = sp.Symbol("e"), 1 / gamma - 1
    weight = sp.Abs(1 - v.fraction - sp.Heaviside(e - y))
    direct = v.threshold * v.solve([v.sample_mean(weight * (y - e))], {e: odds**-gamma})[0]
    model = {"centre": v.true_value(direct), "relative": True}
    bias = (
        (1 / (1 - gamma) - sp.log(odds)) / (1 - rho) - odds**-rho / (1 - rho - gamma) - (odds**-rho - 1) / rho
    )
    indirect = f"(1/{H} - 1)^(-{H})*{X}"
    assert verdict(indirect, bias=bias, domain="gamma < 1/2 and rho > -gamma", **model) == "holds"
    assert "rho > -gamma" in v.check(indirect, bias=bias, domain="gamma < 1/2", **model)[0].basis
    assert verdict(direct, bias=0, domain="gamma < 1/2", **model) == "holds"


@pytest.mark.parametrize("planted", ["bend", "influence"])
def test_quadrature_overrules_an_error_in_the_first_principle(monkeypatch, planted):
    owner = process.Curve if planted == "bend" else process
    right = getattr(owner, planted)
    monkeypatch.setattr(owner, planted, lambda *arguments: 2 * right(*arguments))
    # No other test meets these levels, so the wrong values that get cached are harmless.
    estimator = "log(order_statistic(1/17))" if planted == "bend" else "log(order_statistic(1/19))"
    claim = {"bias": "2*(17^rho - 1)/rho"} if planted == "bend" else {"variance": "76*gamma^2"}
    (finding,) = v.check(estimator, **claim)
    in_case.law_or_error.cache_clear()
    assert (finding.verdict, finding.checks["quadrature"].agrees) == ("undecided", False)


def mixture(rng, names):
    """A random estimator, its law from the textbook's integrals, and where that law holds.

    It mixes a kernel estimator, (1 + a) times spacings(u^a), with the mean of order q.
    """
    a, q = (sp.Symbol(name, **rng.choice([{}, {"real": True}])) for name in names)
    weight, level = R(rng.randint(1, 7), 8), rng.choice([1, 1, R(1, 2), 3])
    kernel, order = v.spacings((1 + a) * u**a), (1 - 1 / v.tail_mean(y**q)) / q
    room = 1 - q * gamma
    # The second has the kernel room * u^(room - 1).
    parts = [(weight, 1 + a), (1 - weight, room)]
    bias = sum(w * c / (c - rho) for w, c in parts) * sp.S(level) ** -rho
    variance = gamma**2 * sum(w * z * c * e / (c + e - 1) for w, c in parts for z, e in parts) / level
    estimator = v.at_level(weight * kernel + (1 - weight) * order, level)
    outer = rng.choice([sp.log, sp.sqrt, lambda x: x])
    slope = outer(d).diff(d).subs(d, gamma)
    return outer(estimator), {"bias": slope * bias, "variance": slope**2 * variance}, (a, q)


NAMES = ["a", "q", "A", "B", "U", "k", "n", "t", "s", "R", "mu", "x", "epsilon", "tail_scale", "W"]


@settings(max_examples=5, phases=[Phase.generate])
@given(st.integers(0, 10**6))
def test_random_true_claims_hold_and_perturbed_ones_do_not(seed):
    rng = random.Random(seed)
    estimator, law, (a, q) = mixture(rng, rng.sample(NAMES, 2))
    domain = [a > -R(1, 2), q * gamma < R(1, 2)]
    assert {finding.verdict for finding in v.check(estimator, domain=domain, **law)} == {"holds"}

    quantity, tiny = rng.choice(list(law)), R(1, rng.choice([3, 10]) ** rng.randint(1, 11))
    factor = rng.choice([1 + tiny, 1 + tiny * a, sp.Min(1, 10**4 / gamma), 1 + sp.Heaviside(q - 300)])
    assert not v.check(estimator, domain=domain, **{quantity: law[quantity] * factor})[0].passed

    wider = rng.choice([a >= -R(1, 2), a > -R(1, 2) - tiny, q * gamma <= R(1, 2), q * gamma < R(1, 2) + tiny])
    domain = [wider if wider.has(a) == each.has(a) else each for each in domain]
    assert not any(finding.passed for finding in v.check(estimator, domain=domain, variance=law["variance"]))
