"""What every estimator promises, whatever its formula."""

import json
import pickle
import zlib
from collections.abc import Callable
from functools import cache, partial
from itertools import cycle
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
BY_NAME = {str(case): case for case in CASES}
each_case = pytest.mark.parametrize("case", CASES, ids=str)


class Trial(NamedTuple):
    """A sample and a k, with the figures that the case gives there."""

    x: np.ndarray
    k: int | None
    figures: np.ndarray


def sample(rng, signed, n=None):
    # Where n p is whole the sample's quantile is the lower of two values, which has no mirror.
    n = n or 2 * rng.integers(75, 150) + 1
    values = (rng.random(n) ** -1 - 1) ** rng.uniform(0.2, 0.7)
    return values * rng.choice([-1, 1], n) if signed else values


@cache
def trials(name):
    """Several tests share them. Each case has samples of its own: signed and not, with a k and without."""
    case, number = BY_NAME[name], zlib.crc32(name.encode())
    rng = np.random.default_rng(number if settings().derandomize else None)
    kinds = np.roll([(False, False), (True, True), (True, False), (False, True)], 2 * number, axis=0)
    found = []
    for signed, has_k in np.resize(kinds, (max(3, settings().max_examples // 8), 2)):
        x, k = sample(rng, signed), int(rng.integers(10, 41)) if has_k else None
        x.flags.writeable = False
        found.append(Trial(x, k, figures(case.at(x, k=k))))
    return found


def figures(result):
    return np.array([result.estimate, result.standard_error, *result.confidence_interval(0.9)])


def assert_same(actual, expected, case):
    assert_allclose(actual, expected, rtol=case.tolerance, atol=case.tolerance * 1e-3)


@each_case
def test_results_scale_with_the_data(case):
    for (x, k, expected), power in zip(trials(str(case)), cycle([-150, 150, -7, 3])):
        scale = 1.7 * 10.0**power
        assert_same(figures(case.in_unit(scale).at(x * scale, k=k)) / scale**case.degree, expected, case)


@each_case
def test_order_does_not_matter(case):
    for x, k, expected in trials(str(case)):
        assert_same(figures(case.at(np.sort(x)[::-1], k=k)), expected, case)


@pytest.mark.parametrize("case", [case for case in CASES if case.has_path], ids=str)
def test_a_path_equals_single_estimates(case):
    for x, k, expected in trials(str(case)):
        if k:
            singles = np.transpose([expected, figures(case.at(x, k=45))])
            assert_same(figures(case.along(x, k=[k, 45])), singles, case)


@pytest.mark.parametrize(
    "case", [c for c in CASES if c.has_path and c.options["method"] not in ("cml", "gpd", "epd")], ids=str
)
def test_the_default_path_equals_single_estimates(case, student):
    path = case.along(student)
    for at in (10, len(path) // 2, len(path) - 1):
        assert_same(figures(path)[:, at], figures(case.at(student, k=path.k[at])), case)


@each_case
def test_a_batch_equals_a_loop(case):
    rng = np.random.default_rng(0)
    for (x, k, expected), axis in zip(trials(str(case)), cycle([0, 1, -1])):
        # The last batch mixes signed samples with positive ones.
        rows = np.array([x, sample(rng, (x.min() < 0) != (axis == -1), len(x))])
        singles = np.transpose([expected, figures(case.at(rows[1], k=k))])
        assert_same(figures(case.at(rows.T if axis == 0 else rows, k=k, axis=axis)), singles, case)


@pytest.mark.parametrize(
    "case",
    [c for c in CASES if c.function in ("mean", "quantile", "tail_index", "two_sided_deviation")],
    ids=str,
)
def test_a_mirrored_sample_gives_the_mirrored_result(case):
    options = {"tail_index": {"tail": "left"}, "quantile": {"p": 0.005}}.get(case.function, {})
    for x, k, expected in trials(str(case)):
        if case.function in ("mean", "quantile"):
            expected = expected[[0, 1, 3, 2]] * [-1, 1, -1, -1]
        assert_same(figures(case.at(-x, k=k, **options)), expected, case)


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


@pytest.mark.parametrize(
    ("case", "rule"),
    list(zip([c for c in CASES if c.has_path or c.options["method"] == "auto"], cycle(RULES))),
    ids=str,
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
@given(seed=st.integers(0, 2**32), k=st.integers(10, 40), power=st.sampled_from([-150, 150]))
def test_the_truncated_index_keeps_the_contract(product_limit, kernel, seed, k, power):
    x = sample(np.random.default_rng(seed), signed=False)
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
