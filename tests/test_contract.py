"""What every estimator promises, whatever its formula."""

import json
import pickle
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose

import evtmean as em

pytestmark = pytest.mark.filterwarnings("ignore::evtmean.EvtmeanWarning")
RULES = ["amse", "reiss-thomas", "cheng-peng", "two-stage", "double-bootstrap", "stability"]
few = settings(max_examples=max(4, settings().max_examples // 6))


class Case(NamedTuple):
    function: str
    options: dict

    def __str__(self):
        return "-".join([self.function, *(getattr(v, "__name__", str(v)) for v in self.options.values())])

    @property
    def at(self) -> Callable:
        return partial(getattr(em, self.function), **self.options)

    @property
    def along(self) -> Callable:
        return partial(getattr(em, f"{self.function}_path"), **self.options)

    @property
    def has_path(self):
        return self.options.get("method") not in ("auto", "sample", "empirical")

    @property
    def degree(self):
        return 0 if self.function in ("tail_index", "exceedance_probability") else 1

    @property
    def tolerance(self):
        return 1e-6 if self.options.get("method") in ("cml", "gpd") else 1e-9

    def in_unit(self, scale):
        levels = {name: self.options[name] * scale for name in LEVELS if name in self.options}
        return Case(self.function, self.options | levels)


def triangle(u):
    return 2 * (1 - u)


LEVELS = ("attachment", "limit", "level")
RIVALS = ["gpd", "epd", "mean-of-order-p", "trimmed-hill", "pickands"]
RISK_METHODS = ["auto", "weissman", "reduced-bias", "least-squares", "cml", "empirical"]
RISKS = {
    "quantile": {"p": 0.995},
    "expected_shortfall": {"p": 0.95},
    "hazard_premium": {"r": 0.9},
    "two_sided_deviation": {"r": 0.85},
    "layer_premium": {"attachment": 2.0, "limit": 30.0},
    "exceedance_probability": {"level": 12.0},
}
CASES = [
    *(
        Case("mean", {"method": m})
        for m in ["auto", "peng", "kernel", "kernel-reduced", "least-squares", "cml", "sample"]
    ),
    Case("mean", {"method": "kernel-reduced", "kernel": triangle, "rho": "estimate"}),
    *(
        Case("tail_index", {"method": m})
        for m in ["hill", "kernel", "least-squares", "moment", "corrected-hill", "caeiro-gomes", "cml"]
    ),
    Case("tail_index", {"method": "caeiro-gomes", "theta": 2, "alpha": 2}),
    *(Case(name, {"method": m, **argument}) for name, argument in RISKS.items() for m in RISK_METHODS),
    *(Case(name, {"method": m}) for name in ("mean", "tail_index") for m in RIVALS),
    *(Case(name, {"method": "gpd", **argument}) for name, argument in RISKS.items()),
    Case("layer_premium", {"method": "hill", "attachment": -3.0, "limit": np.inf}),
    Case("tail_index", {"method": "auto"}),
]
each_case = pytest.mark.parametrize("case", CASES, ids=str)


@st.composite
def samples(draw, signed=None):
    rng, n = np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.integers(150, 300))
    values = (rng.random(n) ** -1 - 1) ** draw(st.floats(0.2, 0.7))
    return values * rng.choice([-1, 1], n) if (draw(st.booleans()) if signed is None else signed) else values


def figures(result):
    return np.array([result.estimate, result.standard_error, *result.confidence_interval(0.9)])


def assert_same(actual, expected, case, size=0.0):
    assert_allclose(actual, expected, rtol=case.tolerance, atol=case.tolerance * size)


ks = st.integers(10, 40)


@each_case
@few
@given(x=samples(), k=st.none() | ks, power=st.sampled_from([-150, -7, 3, 150]))
def test_results_scale_with_the_data(case, x, k, power):
    scale = 1.7 * 10.0**power
    scaled = case.in_unit(scale).at(x * scale, k=k)
    assert_same(figures(scaled) / scale**case.degree, figures(case.at(x, k=k)), case, 1e-3)


@each_case
@few
@given(x=samples(), k=st.none() | ks)
def test_order_does_not_matter_and_the_input_is_untouched(case, x, k):
    x.flags.writeable = False
    assert_same(figures(case.at(np.sort(x)[::-1], k=k)), figures(case.at(x, k=k)), case, 1e-3)


@pytest.mark.parametrize("case", [case for case in CASES if case.has_path], ids=str)
@few
@given(x=samples(), chosen=st.lists(ks, min_size=1, max_size=3, unique=True).map(sorted))
def test_a_path_equals_single_estimates(case, x, chosen):
    expected = np.transpose([figures(case.at(x, k=k)) for k in chosen])
    assert_same(figures(case.along(x, k=chosen)), expected, case, 1e-3)


@pytest.mark.parametrize(
    "case", [c for c in CASES if c.has_path and c.options["method"] not in ("cml", "gpd", "epd")], ids=str
)
def test_the_default_path_equals_single_estimates(case, student):
    path = case.along(student)
    for at in (10, len(path) // 2, len(path) - 1):
        assert_same(figures(path)[:, at], figures(case.at(student, k=path.k[at])), case, 1e-3)


@each_case
@few
@given(first=samples(), second=samples(), k=st.none() | ks, axis=st.sampled_from([0, 1, -1]))
def test_a_batch_equals_a_loop(case, first, second, k, axis):
    rows = np.array([first[:150], second[:150], first[-150:]])
    expected = np.transpose([figures(case.at(row, k=k)) for row in rows])
    assert_same(figures(case.at(rows.T if axis == 0 else rows, k=k, axis=axis)), expected, case, 1e-3)


@pytest.mark.parametrize(
    "case",
    [c for c in CASES if c.function in ("mean", "quantile", "tail_index", "two_sided_deviation")],
    ids=str,
)
@few
@given(x=samples(), k=st.none() | ks)
def test_a_mirrored_sample_gives_the_mirrored_result(case, x, k):
    # Where n p is whole the sample's quantile is the lower of two values, which has no mirror.
    x = x[:199]
    expected = figures(case.at(x, k=k))
    if case.function in ("mean", "quantile"):
        expected = expected[[0, 1, 3, 2]] * [-1, 1, -1, -1]
    options = {"tail_index": {"tail": "left"}, "quantile": {"p": 0.005}}.get(case.function, {})
    assert_same(figures(case.at(-x, k=k, **options)), expected, case, 1e-3)


any_floats = arrays(
    float, st.integers(0, 40), elements=st.floats() | st.floats(-5, 50) | st.integers(0, 3), fill=st.nothing()
)
finite_floats = st.lists(st.floats(-1e289, 1e289) | st.floats(0, 9), min_size=5, max_size=60)
nearly_constant = st.lists(st.integers(0, 40), min_size=5, max_size=60).map(lambda v: 1 + np.array(v) * 2e-16)


@each_case
@given(
    x=any_floats | finite_floats | nearly_constant, k=st.none() | st.integers(-1, 12) | st.sampled_from(RULES)
)
def test_any_floats_give_a_clear_error_or_a_valid_result(case, x, k):
    try:
        result = case.at(x, k=k)
    except em.InputError as error:
        message = str(error)
        assert message.endswith("."), message
        return
    low, high = result.confidence_interval()
    assert low <= result.estimate <= high
    assert result.standard_error >= 0
    assert np.isfinite(result.estimate) or result.notes
    if case.degree and min(x) >= 0:
        assert result.estimate >= 0
        assert low >= 0 or not case.has_path


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    "case", [c for c in CASES if c.has_path or c.options["method"] == "auto"][::2], ids=str
)
def test_every_rule_gives_its_k(case, rule, frechet):
    assert case.at(frechet, k=rule).k == em.choose_k(frechet, method=rule)


@each_case
def test_intervals_nest_by_level(case, frechet):
    result = case.at(frechet)
    lows, highs = np.transpose(
        [result.confidence_interval(c) for c in (0.01, 0.5, 0.95, 0.99, 0.995, 1 - 1e-9)]
    )
    ordered = [*lows[::-1], result.estimate, *highs]
    assert ordered == sorted(ordered)
    assert lows[2] < highs[2]


@each_case
def test_results_cross_to_json_and_to_other_processes(case, student):
    result = case.at(student)
    assert json.loads(json.dumps(result.to_dict()))["estimate"] == result.estimate
    assert pickle.loads(pickle.dumps(result)).confidence_interval() == result.confidence_interval()


@pytest.mark.parametrize("product_limit", ["lynden-bell", "woodroofe"])
@pytest.mark.parametrize("kernel", ["uniform", "triweight", triangle])
@few
@given(x=samples(signed=False), k=ks, power=st.sampled_from([-150, 150]))
def test_the_truncated_index_keeps_the_contract(product_limit, kernel, x, k, power):
    y, options = x * np.linspace(1.5, 400, len(x)), {"kernel": kernel, "product_limit": product_limit}
    expected = figures(em.truncated_tail_index(x, y, k=k, **options))
    moved = em.truncated_tail_index(x[::-1] * 10.0**power, y[::-1] * 10.0**power, k=k, **options)
    assert_allclose(figures(moved), expected, rtol=1e-8)
    assert_allclose(
        figures(em.truncated_tail_index_path(x, y, k=[5, k], **options))[:, 1], expected, rtol=1e-8
    )


@given(x=any_floats | finite_floats, room=st.floats(0), k=st.none() | st.integers(-1, 12))
def test_any_pairs_give_a_clear_error_or_a_valid_result(x, room, k):
    with np.errstate(all="ignore"):
        y = np.add(x, room)
    try:
        result = em.truncated_tail_index(x, y, k=k)
    except em.InputError:
        return
    low, high = result.confidence_interval()
    assert low <= result.estimate <= high
    assert np.isfinite(result.estimate)
