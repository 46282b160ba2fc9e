"""What a scan gathers, against the same from the values in memory."""

import numpy as np
import pytest
from scipy import stats

import evtmean as em
from evtmean.data import sources, summaries
from evtmean.data.prepare import as_sample
from evtmean.data.sample import Sample, Winsorised
from evtmean.data.summaries import Moments
from evtmean.notes import Notes


@pytest.fixture
def scan(monkeypatch):
    """It keeps only about 16 values at each end."""
    monkeypatch.setattr(sources, "_LEAST_KEPT", 16)

    def scan(x, **known):
        source = sources.Source([lambda part=part: [part] for part in np.array_split(x, 7)], 0.01)
        return as_sample(em.Data(source, **known), "raise", Notes(), honours=known)

    return scan


@pytest.mark.parametrize("unit", [1e-150, 1e-3, 7, 1e150])
def test_pooled_moments_are_those_of_all_the_values(frechet, unit):
    parts = [unit * part for part in np.split(np.sort(frechet), [200, 201, 550])]
    nodes, counts = sum((Moments.of(part, part[0], part[-1]) for part in parts), Moments()).two_points()
    for order in range(4):
        assert counts @ (nodes / unit) ** order == pytest.approx(np.sum(frechet**order))


@pytest.mark.parametrize("payoff", [np.cbrt, lambda v: np.clip(v, -1, 2), lambda v: np.clip(v, 50, 60)])
def test_a_payoff_over_the_middle_counts_the_values_tied_with_its_two_ends(scan, student, payoff):
    x = np.clip(student, -2, 3).round(1)
    x[:4] = -7, -5, 55, 70
    steps = scan(x).steps(Winsorised(-7, 70, payoff), {"left": 3, "right": 3})
    assert len(steps.levels) < 40
    for order in range(4):
        assert steps.masses @ steps.paid**order == pytest.approx(np.mean(payoff(x) ** order))
    assert [steps.levels[steps.place(side, 1)] for side in ("left", "right")] == [-5, 55]


def test_a_count_deep_in_the_sample_costs_one_pass_once(scan, student):
    x = student.round(1)
    sample = scan(x)
    for _ in range(2):
        for level in (0.3, -0.5):
            assert [sample.count("left", level), sample.count("right", level)] == [
                sum(x < level),
                sum(x > level),
            ]
    assert [sample.count("left"), sample.count("right")] == [sum(x < 0), sum(x > 0)]
    assert sample._source.passes == 3


def test_a_scan_that_keeps_all_its_values_needs_no_more_passes(scan, student):
    sample = scan(student[:20], bound=50)
    assert sample.count("left", 0.1) == sum(student[:20] < 0.1)
    assert (sample._source.passes, sample.known) == (1, ("bound",))
    assert sample.in_order.tolist() == student[:20].tolist()


def test_the_sketch_of_a_long_scan_is_thinned_and_still_finds_ranks(scan, monkeypatch):
    monkeypatch.setattr(summaries, "_LONGEST_SKETCH", 100)
    x = np.random.default_rng(0).standard_t(3, 200_000)
    sample = scan(x)
    sketch = sample._source.extremes().sketch()
    assert 50 <= len(sketch) <= 110
    assert stats.kstest(sketch, stats.t(3).cdf).pvalue > 0.01
    assert sample.at_ranks("left", np.array([70_000])) == -np.sort(x)[69_999]


@pytest.mark.parametrize(("side", "sign"), [("right", 1), ("left", -1)])
def test_selecting_from_a_long_array_gives_what_sorting_does(side, sign):
    x = np.random.default_rng(0).standard_t(3, 9000)
    ordered = np.sort(sign * x)[::-1]
    assert Sample(x).largest(side, 700).tolist() == ordered[:700].tolist()
    ranks = np.array([4000, 4400, 4100])
    assert Sample(x).at_ranks(side, ranks).tolist() == ordered[ranks - 1].tolist()


def test_a_table_gives_its_values_when_they_are_asked_for():
    sample = as_sample(em.Data([5, -1, 2], counts=[1, 3, 2]), "raise", Notes())
    assert sample.values.tolist() == sample.sorted.tolist() == [-1, -1, -1, 2, 2, 5]


def test_a_pass_holds_little_more_than_the_extremes(student):
    depths = {"left": 10, "right": 10}
    extremes = summaries.Extremes(depths, depths)
    for part in np.split(np.sort(student), 40):
        extremes.add(part)
        assert sum(map(len, extremes._held)) <= 30
