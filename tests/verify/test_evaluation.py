"""Expressions on every kind of tail: paths and batches against the definition at one k."""

import numpy as np
import pytest
import scipy.stats
import sympy as sp

import evtmean as em
from evtmean import verify as v
from evtmean.data.prepare import as_sample
from evtmean.data.sample import Sample
from evtmean.notes import Notes
from evtmean.tail.statistics import TailAtK, TailPath
from evtmean.verify.evaluation import evaluate, has_running_sums
from evtmean.verify.language.parser import parse

X = np.asarray(em.datasets.danish())
RUNNING = [
    "log_moment(3) / log_moment(1)",
    "(1 - 1/power_moment(0.7)) / 0.7 + power_moment(-2)",
    "spacings(15/8 * (1 - u^2)^2)",
    "spacings((-1 - log(u)) * sqrt(u)) / log_moment(1)",
    "tail_mean(u * (y - 1)) / tail_mean(y - 1)",
    "tail_mean(log(u) * log(y)) / tail_mean(log(u)^2)",
    "tail_mean(log(y)^3 / y / u^0.3)",
    "tail_mean((log(y) - log_moment(1))^2)",
    "body_sum() + fraction * threshold / (1 - log_moment(1))",
    "body_sum(0.8)",
    "spacings(u^150) + tail_mean(y^-200 * log(y)^2)",
    "log((order_statistic(1/4) - order_statistic(1/2)) / (order_statistic(1/2) - threshold))",
    "at_level(log_moment(1) * k * fraction - at_level(power_moment(-1), 3/2), 0.7)",
    "level_integral(log(at_level(threshold * log_moment(1), t) / (threshold * log_moment(1))), 0, 1)",
    "level_integral(t * at_level(log_moment(2), t), 1/2, 2)",
    "weighted_body(step(0.3 - u) / sqrt(u))",
]
DIRECT = ["log_moment(0.5)", "power_moment(-1/log_moment(1))", "tail_mean(log(1 + y))", "spacings(sin(u))"]
DIRECT += ["sample_mean(min(y, 1))", "level_integral(at_level(log_moment(1), t^2), 1/2, 1)"]


@pytest.mark.parametrize("ranks", [np.arange(3, 40), np.array([1, 7, 100, 2000])], ids=["run", "grid"])
@pytest.mark.parametrize("formula", RUNNING + DIRECT)
def test_a_path_is_the_estimate_at_each_k(formula, ranks):
    expression, sample = parse(formula), Sample(X)
    assert has_running_sums(expression) == (formula in RUNNING)
    expected = [evaluate(expression, TailAtK.of(sample, "right", k)) for k in ranks]
    assert evaluate(expression, TailPath(sample, "right", ranks)) == pytest.approx(
        expected, 1e-9, 1e-12, nan_ok=True
    )


def test_a_left_tail_is_the_right_tail_of_the_negated_sample():
    expression, top = parse("body_sum(0.8) + threshold * log_moment(1)"), np.sort(X)[::-1]
    weights = np.diff((np.arange(50, len(X) + 1) / len(X)) ** 0.8)
    expected = weights @ top[50:] + top[50] * np.log(top[:50] / top[50]).mean()
    assert evaluate(expression, TailAtK.of(Sample(-X), "left", 50)) == pytest.approx(expected)
    assert evaluate(expression, TailPath(Sample(-X), "left", np.array([50]))) == pytest.approx([expected])


def test_a_batch_takes_a_value_for_each_sample():
    g, rows, rhos = sp.Symbol("g"), X[:2000].reshape(2, 1000), np.array([-1.0, -2.0])
    (root,) = v.solve([v.power_moment(v.rho / g) - 1 / (1 - v.rho)], {g: v.gamma})
    for expression in (v.spacings(v.u**-v.rho), root):
        found = evaluate(expression, TailAtK.of(Sample(rows), "right", 99), {v.rho: rhos})
        each = [v.estimator(expression, rho=rho)(row, k=99) for row, rho in zip(rows, rhos, strict=True)]
        assert found == pytest.approx(each)


TOP = np.sort(X)[::-1]
RANKS = np.arange(1, 101)


def hill(k):
    return np.log(TOP[:k] / TOP[k]).mean()


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("order_statistic(0.29) + order_statistic(4) + order_statistic(0)", TOP[29] + TOP[400] + TOP[0]),
        ("at_level(at_level(log_moment(1), 3) * k, 1/2)", hill(150) * 50),
        ("level_integral(t * at_level(log_moment(1), t), 1, 2)", sum(j * hill(j) for j in RANKS + 100) / 1e4),
        ("level_integral(power_moment(-t), 0, 1)", np.mean((TOP[:100, None] / TOP[100]) ** (-RANKS / 100))),
        ("sample_mean(max(y - 1/2, 0))", np.maximum(X / TOP[100] - 0.5, 0).mean()),
        ("weighted_body(step(0.1 - u))", (TOP[100:216].sum() + 0.7 * TOP[216]) / len(X)),
        ("weighted_body(1/sqrt(u))", np.diff(2 * np.sqrt(np.arange(100, len(X) + 1) / len(X))) @ TOP[100:]),
        ("at_level(log_moment(1), 1/2)", hill(50)),
        ("at_level(log_moment(1), 30)", np.nan),
    ],
    ids=lambda each: str(each)[:30],
)
def test_against_the_definition(formula, expected):
    found = evaluate(parse(formula), TailAtK.of(Sample(X), "right", 100))
    assert found == pytest.approx(expected, nan_ok=True)


def test_an_equation_with_steps_is_solved_where_it_changes_sign():
    g = sp.Symbol("g")
    (median,) = v.solve([v.tail_mean(sp.Heaviside(v.y - g)) - sp.S.Half], {g: 2**v.gamma})
    assert evaluate(median, TailAtK.of(Sample(X), "right", 101)) == pytest.approx(TOP[50] / TOP[101])


def test_censored_values_against_scipys_product_limit():
    rng = np.random.default_rng(1)
    x, censored = rng.pareto(2, 500) + 1, rng.random(500) < 0.3
    censored[x.argmax()] = False
    tail = TailAtK.of(
        as_sample(em.Data(x, censored=censored), "raise", Notes(), honours=["censored"]), "right", 100
    )
    top = x > tail.threshold
    logs = np.log(x[top] / tail.threshold)
    law = scipy.stats.ecdf(scipy.stats.CensoredData.right_censored(logs, censored[top])).cdf
    mean = law.quantiles @ np.diff(law.probabilities, prepend=0)
    assert evaluate(parse("kaplan_meier(log_moment(1))"), tail) == pytest.approx(mean)
    assert evaluate(parse("kaplan_meier(spacings(1))"), tail) == pytest.approx(mean)
    ratio, expected = parse("log_moment(1) / tail_mean(uncensored)"), logs.sum() / (~censored[top]).sum()
    assert evaluate(ratio, tail) == pytest.approx(expected)
    assert evaluate(ratio, TailPath(tail.sample, "right", np.array([9, 100])))[1] == pytest.approx(expected)
