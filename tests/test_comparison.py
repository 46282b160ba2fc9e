"""Two samples' means."""

import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import evtmean as em

pytestmark = pytest.mark.filterwarnings("ignore::evtmean.EvtmeanWarning")


def figures(result):
    return np.array([result.estimate, *result.confidence_interval()])


def revenue(rng, n, lift=1.0):
    return lift * (rng.random(n) < 0.05) * rng.lognormal(3, 1.3, n)


@st.composite
def pairs(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    sizes, scale = [draw(st.integers(100, 700)) for _ in "ab"], draw(st.sampled_from([1, 1.2, 3, 100]))
    return scale * rng.pareto(2, sizes[0]), rng.pareto(2, sizes[1])


@pytest.mark.parametrize("method", ["auto", "hill", "welch"])
@settings(max_examples=settings().max_examples // 3)
@given(pair=pairs())
def test_swapping_the_samples_mirrors_the_answer(pair, method):
    for kind, mirror in (("difference", np.negative), ("ratio", np.reciprocal)):
        one, other = (em.compare_means(*order, kind=kind, method=method) for order in (pair, pair[::-1]))
        with np.errstate(divide="ignore"):
            assert_allclose(figures(one), mirror(figures(other))[[0, 2, 1]], rtol=1e-9)
        assert one.probability_larger == pytest.approx(1 - other.probability_larger)


@settings(max_examples=settings().max_examples // 3)
@given(pair=pairs(), scale=st.sampled_from([1e-150, -1.0, 1e150]))
def test_the_difference_follows_the_unit_and_the_sign(pair, scale):
    scaled = figures(em.compare_means(*(scale * x[::-1] for x in pair))) / scale
    assert_allclose(np.sort(scaled), np.sort(figures(em.compare_means(*pair))), rtol=1e-6)


def test_welchs_interval_against_scipy(frechet, student):
    expected = stats.ttest_ind(frechet[:9], student[:40], equal_var=False)
    result = em.compare_means(frechet[:9], student[:40], method="welch")
    assert_allclose(result.confidence_interval(0.9), expected.confidence_interval(0.9))
    assert result.probability_larger == pytest.approx(1 - expected.pvalue / 2)


@pytest.mark.parametrize("method", ["auto", "gpd"])
def test_on_large_normal_samples_the_interval_is_welchs(method):
    rng = np.random.default_rng(1)
    a, b = rng.normal(10.1, 1, 20_000), rng.normal(10, 1.3, 5000)
    expected, result = (
        stats.ttest_ind(a, b, equal_var=False).confidence_interval(),
        em.compare_means(a, b, method=method),
    )
    assert_allclose(result.confidence_interval(), expected, atol=0.06 * (expected.high - expected.low))


def test_a_small_arm_of_revenue_is_covered_where_welchs_interval_fails():
    rng, truth = np.random.default_rng(2), 0.1 * 0.05 * np.exp(3 + 1.3**2 / 2)
    samples = [(revenue(rng, 200, 1.1), revenue(rng, 2000)) for _ in range(150)]
    ours, welch = (
        np.transpose([figures(em.compare_means(*ab, method=m)) for ab in samples]) for m in ("auto", "welch")
    )
    assert np.mean((ours[1] <= truth) & (truth <= ours[2])) >= 0.94
    assert np.mean((welch[1] <= truth) & (truth <= welch[2])) < 0.9
    assert np.median(abs(ours[0] - truth)) < np.median(abs(welch[0] - truth))


def test_unlike_tails_are_not_shared(frechet):
    small = np.random.default_rng(3).uniform(0, 1e-3, 100)
    result = em.compare_means(frechet, small)
    assert result.details["probability_alike"] < 0.01
    assert_allclose(result.confidence_interval(), em.mean(frechet).confidence_interval(), rtol=0.03)


def test_two_infinite_means_are_not_compared():
    a, b = np.random.default_rng(4).random((2, 3000)) ** -2
    result = em.compare_means(a, b)
    assert result.confidence_interval() == (-np.inf, np.inf)
    assert "infinite" in [note.kind for note in result.notes]


@pytest.mark.parametrize("kind", ["difference", "ratio"])
def test_an_arm_of_zeros_gets_an_answer(kind):
    other = np.append(np.zeros(1980), np.geomspace(10, 400, 20))
    result = em.compare_means(np.zeros(100), other, kind=kind)
    # No buyer among 100 is no surprise where 1% buy.
    assert 0.03 < result.probability_larger < 0.5
    assert any(note.startswith("For the first sample: All 100 values are 0") for note in result.notes)
    assert em.compare_means(np.zeros(2000), other, kind=kind).probability_larger < 0.05


def test_counts_give_the_result_of_the_expanded_data(frechet):
    counts = np.tile([1, 4, 2], 200)
    counted = em.compare_means(em.Data(frechet, counts=counts), 1.1 * frechet)
    assert_allclose(figures(counted), figures(em.compare_means(np.repeat(frechet, counts), 1.1 * frechet)))


def test_censored_and_serial_samples_are_modelled_alone(frechet):
    for data in (em.Data(np.minimum(frechet, 20), censored=frechet > 20), em.Data(frechet, serial=True)):
        result = em.compare_means(data, frechet[:300])
        assert result.details["probability_alike"] == 0
        assert result.first.confidence_interval() == em.mean(data).confidence_interval()


@pytest.mark.filterwarnings("ignore::evtmean.EvtmeanWarning")
def test_a_censored_largest_value_leaves_the_sample_means_difference_open_on_that_side(frechet):
    censored = em.Data(np.minimum(frechet, 20), censored=frechet > 20)
    low, high = em.compare_means(censored, frechet[:300], method="welch").confidence_interval()
    assert np.isfinite(low)
    assert high == np.inf


def test_the_result_crosses_to_json_and_to_other_processes(frechet):
    result = pickle.loads(pickle.dumps(em.compare_means(frechet[:300], frechet[300:])))
    plain = json.loads(json.dumps(result.to_dict()))
    assert plain["details"]["sample_means"] == pytest.approx([frechet[:300].mean(), frechet[300:].mean()])
    assert plain["second"]["estimate"] == em.mean(frechet[300:]).estimate
    assert result.to_frame()["probability_larger"].item() == plain["probability_larger"]


def test_missing_values_follow_the_policy(frechet):
    gappy = np.append(frechet, np.nan)
    with pytest.raises(em.InputError, match=r"In the second sample: .*missing"):
        em.compare_means(frechet, gappy)
    assert np.isnan(em.compare_means(frechet, gappy, nan_policy="propagate").estimate)
    omitted = em.compare_means(frechet, gappy, nan_policy="omit")
    assert (omitted.estimate, omitted.probability_larger) == (0, 0.5)
    assert "omitted" in [note.kind for note in omitted.notes]


@pytest.mark.parametrize(
    ("a", "b", "kind", "message"),
    [
        ([0] * 9, [1] * 9, "difference", "Both samples are constant"),
        ([1, 2], range(9), "difference", "In the first sample: .*too small"),
        (range(-9, 0), range(9), "ratio", "positive"),
        (range(9), range(9), "lift", "kind"),
    ],
)
def test_what_cannot_be_compared_is_refused(a, b, kind, message):
    with pytest.raises(em.InputError, match=message):
        em.compare_means(a, b, kind=kind)


values = st.lists(st.floats(-1e289, 1e289) | st.floats(0, 9) | st.just(0.0), min_size=5, max_size=40)


@given(a=values, b=values, kind=st.sampled_from(["difference", "ratio"]))
def test_any_floats_give_a_clear_error_or_a_valid_result(a, b, kind):
    try:
        result = em.compare_means(a, b, kind=kind)
    except em.InputError:
        return
    low, high = result.confidence_interval()
    assert low <= result.estimate <= high or (np.isnan(result.estimate) and result.notes)
    assert 0 < result.probability_larger < 1
