"""No empirical interval has zero width."""

import numpy as np
import pytest
import scipy.stats
from hypothesis import assume, given
from hypothesis import strategies as st

import evtmean as em


@given(st.lists(st.integers(-2, 3), min_size=5, max_size=400), st.sampled_from([1e-4, 0.1, 0.5, 0.9, 0.9999]))
def test_tied_values_leave_every_interval_a_width(values, p):
    assume(len(set(values)) > 1)
    results = [
        em.quantile(values, p, method="empirical"),
        em.expected_shortfall(values, p, method="empirical"),
        em.expected_shortfall(values, p, method="empirical", tail="left"),
    ]
    for result in results:
        for method in ("skewed", "normal"):
            low, high = result.confidence_interval(method=method)
            assert low <= result.estimate <= high
            assert low < high


def test_a_shortfall_beyond_the_sample_starts_at_its_quantile():
    x = em.datasets.danish()
    result = em.expected_shortfall(x, 0.9999, method="empirical")
    low = em.quantile(x, 0.9999, method="empirical").confidence_interval().low
    assert result.estimate == x.max()
    assert result.confidence_interval() == (low, np.inf)
    assert any(note.kind == "beyond-sample" for note in result.notes)
    assert em.expected_shortfall(em.Data(x, bound=500), 0.9999, method="empirical").confidence_interval() == (
        low,
        500,
    )


def test_a_quantile_on_an_atom_reaches_half_way_to_its_neighbours():
    x = np.repeat([1, 2, 6], [100, 800, 100])
    assert em.quantile(x, 0.5, method="empirical").confidence_interval() == (1.5, 4)
    assert em.quantile(em.Data(x, bound=100), 0.5, method="empirical").confidence_interval() == (1.5, 4)


@pytest.mark.parametrize("p", [0.03, 0.5, 0.9])
def test_quantile_limits_against_scipy(p):
    x = np.random.default_rng(0).standard_t(3, 20_000)
    expected = scipy.stats.quantile_test(x, p=p).confidence_interval()
    assert em.quantile(x, p, method="empirical").confidence_interval() == tuple(expected)
