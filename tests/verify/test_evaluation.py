"""Expressions on every kind of tail: paths and batches against the definition at one k."""

import numpy as np
import pytest
import sympy as sp

import evtmean as em
from evtmean import verify as v
from evtmean.data.sample import Sample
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
    "spacings(u^150)",
]
DIRECT = ["log_moment(0.5)", "power_moment(-1/log_moment(1))", "tail_mean(log(1 + y))", "spacings(sin(u))"]


@pytest.mark.parametrize("ranks", [np.arange(3, 40), np.array([1, 7, 100, 2000])], ids=["run", "grid"])
@pytest.mark.parametrize("formula", RUNNING + DIRECT)
def test_a_path_is_the_estimate_at_each_k(formula, ranks):
    expression, sample = parse(formula), Sample(X)
    assert has_running_sums(expression) == (formula in RUNNING)
    expected = [evaluate(expression, TailAtK.of(sample, "right", k)) for k in ranks]
    assert evaluate(expression, TailPath(sample, "right", ranks)) == pytest.approx(expected, 1e-9, 1e-12)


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
