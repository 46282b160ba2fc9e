"""A tiny change in the data makes a tiny change in the default's answer, and ties are taken as they are."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evtmean as em

pytestmark = pytest.mark.filterwarnings("ignore::evtmean.EvtmeanWarning")

DANISH = np.asarray(em.datasets.danish())
MEASURES = [em.mean, partial(em.expected_shortfall, p=0.99), partial(em.quantile, p=0.999)]
# Each puts the data where a rule might switch: on ties, a cap, a mass at the origin, or the origin itself.
KINDS = {
    "continuous": lambda x: x,
    "rounded": np.round,
    "capped": lambda x: np.minimum(x, np.quantile(x, 0.97)),
    "largest twice": lambda x: np.append(x, x.max()),
    "mostly zeros": lambda x: np.where(np.arange(len(x)) % 5, 0, x),
    "from zero": lambda x: x - x.min(),
    "up to zero": lambda x: x.min() - x,
    "centred and rounded": lambda x: np.round(x - np.median(x)),
}


def figures(result, level=0.8):
    return np.array([result.estimate, *result.confidence_interval(level)])


def assert_close(first, second, share):
    """They differ by at most a share of the interval's width."""
    before, after = figures(first), figures(second)
    assert after == pytest.approx(before, abs=share * (before[2] - before[1]), rel=1e-6)


@given(
    seed=st.integers(0, 2**32),
    n=st.integers(100, 1500),
    gamma=st.floats(0.2, 0.6),
    kind=st.sampled_from(list(KINDS)),
    measure=st.sampled_from(MEASURES),
)
def test_a_tiny_change_in_the_data_makes_a_tiny_change_in_the_answer(seed, n, gamma, kind, measure):
    rng = np.random.default_rng(seed)
    x = KINDS[kind](3 * rng.random(n) ** -gamma)
    moved = x + 1e-8 * rng.uniform(-1, 1, len(x))
    assert figures(measure(moved)) == pytest.approx(
        figures(measure(x)), abs=0.05 * np.ptp(figures(measure(x))) + 1e-6
    )


@pytest.mark.parametrize(
    "added", [np.linspace(1, -9, 101), np.geomspace(250, 280, 31)], ids=["across zero", "past the largest"]
)
def test_the_answer_follows_one_moving_value_by_degrees(added):
    x = np.column_stack([np.tile(DANISH, (len(added), 1)), added])
    path = figures(em.mean(x, axis=1))
    assert np.abs(np.diff(path)).max() < 0.06 * np.median(path[2] - path[1])


def test_repeating_the_largest_value_leaves_the_model_on():
    nearly, twice = (em.expected_shortfall(np.append(DANISH, f * DANISH.max()), 0.9999) for f in (0.99, 1))
    assert_close(nearly, twice, 0.2)
    assert twice.confidence_interval()[1] > 3 * DANISH.max()


def test_a_cap_is_the_estimate_beyond_it_but_leaves_an_interval():
    result = em.quantile(np.minimum(DANISH, 15), 0.9999)
    low, high = result.confidence_interval()
    assert result.estimate == 15
    assert low <= 15 < high - 0.01


def test_atoms_are_not_spread():
    assert em.expected_shortfall([1] * 999 + [2], 0.99).estimate == pytest.approx(1.1, abs=0.05)


@pytest.mark.parametrize(("p", "truth"), [(0.95, (0.02 * 499 + 0.03 * 49.99) / 0.05), (0.99, 499)])
def test_the_shortfall_of_price_tiers_is_covered(p, truth):
    x = np.random.default_rng(0).choice([0, 9.99, 49.99, 499], (150, 1000), p=[0.8, 0.13, 0.05, 0.02])
    low, high = em.expected_shortfall(x, p, axis=1).confidence_interval()
    assert np.mean((low <= truth) & (truth <= high)) >= 0.9


def test_a_tier_that_samples_often_lack_is_allowed_for():
    x = np.random.default_rng(0).choice([0, 9.99, 49.99, 499], (200, 300), p=[0.9, 0.07, 0.027, 0.003])
    low, high = em.expected_shortfall(x, 0.99, axis=1).confidence_interval()
    truth = 0.3 * 499 + 0.7 * 49.99
    assert np.mean((low <= truth) & (truth <= high)) >= 0.85


def test_a_timeout_far_beyond_the_rest_is_not_taken_for_a_tier():
    x = np.append(np.random.default_rng(0).lognormal(3, 0.3, 1980), [30_000] * 20)
    assert em.mean(x).confidence_interval()[1] < 2 * x.mean()


@pytest.mark.parametrize("unit", [0.01, 1, 5, 25])
def test_quantiles_of_rounded_data_rise_with_p(unit):
    estimates = em.quantile(unit * np.round(DANISH / unit), 1 - np.geomspace(0.1, 1e-5, 60)).estimate
    assert (np.diff(estimates) >= 0).all()


def test_a_heavy_tail_goes_on_across_zero():
    low, high = em.quantile(DANISH - 300, 0.9999).confidence_interval()
    assert low < em.quantile(DANISH, 0.9999).estimate - 300 < high
    assert high > 300
    held = em.quantile(np.random.default_rng(1).exponential(size=200), 1e-6)
    assert held.confidence_interval()[0] == 0
    assert "held-at-zero" in [note.kind for note in held.notes]


def test_one_rule_gives_every_estimate():
    x = np.random.default_rng(2).random((30, 400)) ** -0.7
    mean = em.mean(x, axis=1).estimate
    assert em.hazard_premium(x, 0.99999, axis=1).estimate == pytest.approx(mean, rel=1e-3)
    assert em.expected_shortfall(x, 1e-6, axis=1).estimate == pytest.approx(mean, rel=1e-3)
    assert em.layer_premium(x, 0, np.inf, axis=1).estimate == pytest.approx(mean, rel=1e-3)


def test_an_outlier_is_named_with_its_position():
    with pytest.warns(em.EvtmeanWarning, match=r"10000 \(position 7\).*one value in"):
        em.mean(np.insert(DANISH, 7, 10_000))
