import numpy as np
import pytest
from scipy import signal, stats

import evtmean as em
from evtmean.diagnostics import diagnose


def pareto(n, seed=0):
    return np.random.default_rng(seed).pareto(1.5, n) + 1


def check(x, name, side="right", **options):
    (found,) = (each for each in diagnose(x, **options) if each.name == name and each.side in (side, None))
    return found


@pytest.mark.parametrize("name", ["power law", "independence"])
def test_false_alarms_are_as_rare_as_promised(name):
    checks = [check(pareto(500, seed), name) for seed in range(400)]
    assert np.mean([each.verdict == "warning" for each in checks]) < 0.03


def test_the_power_law_p_value_is_uniform_under_a_power_law():
    p_values = [check(pareto(60, seed), "power law").p_value for seed in range(500)]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


@pytest.mark.parametrize(
    "law", [stats.expon(), stats.norm(5), stats.uniform()], ids=lambda law: law.dist.name
)
def test_a_light_tail_is_no_power_law(law):
    found = check(law.rvs(100_000, random_state=1), "power law", tail="right")
    assert found.verdict == "warning"
    assert "lighter" in found.text


def test_values_in_the_wrong_unit_make_a_heavier_tail():
    x = pareto(2000) ** 0.5
    x[:3] *= 1e4
    assert "heavier" in check(x, "power law").text


def test_a_cap_is_found_on_its_own_side():
    x = np.maximum(np.random.default_rng(1).standard_t(3, 3000), -5)
    assert [check(x, "cap", side).verdict for side in ("left", "right")] == ["warning", "ok"]


def test_coarse_rounding_is_named_and_fine_rounding_is_not():
    x = pareto(2000)
    assert check(x.round(2), "ties").verdict == "ok"
    assert check(x.round(), "power law").verdict == "unknown"
    x[(x > 7) & (x < 14)] = 10
    assert f"-10 occurs {np.sum(x == 10)} times" in check(-x, "ties", "left").text


def test_one_tie_at_the_top_does_not_decide_the_power_law():
    x = np.sort(pareto(2000))
    x[-1] = x[-2]
    assert check(x, "power law").verdict == "ok"


def test_dependence_by_a_naive_ljung_box():
    x = signal.lfilter([1], [1, -0.08], pareto(300) - 3).round(1)

    def p_value(values):
        ranks = stats.rankdata(values) - 301 / 2
        r = np.correlate(ranks, ranks, "full")[300:310] / np.sum(ranks**2)
        return stats.chi2.sf(300 * 302 * np.sum(r**2 / (300 - np.arange(1, 11))), 10)

    expected = 2 * min(p_value(x), p_value(np.abs(x - np.median(x))))
    assert check(x, "independence").p_value == pytest.approx(expected)


@pytest.mark.parametrize(
    "x",
    [
        signal.lfilter([1], [1, -0.3], pareto(1000)),
        np.repeat(pareto(500), 2),
        pareto(300_000) * np.linspace(1, 3, 300_000),
        em.datasets.bmw(),
    ],
    ids=["autoregression", "doubled rows", "a slow trend in a long series", "bmw"],
)
def test_dependence_is_found_and_shuffling_removes_it(x):
    assert check(x, "independence").verdict == "warning"
    assert check(np.random.default_rng(0).permutation(x), "independence").verdict == "ok"


def test_what_cannot_be_checked_is_not_called_ok():
    assert check(np.sort(pareto(500)), "independence").verdict == "unknown"
    assert [each.verdict for each in diagnose(pareto(8))] == ["ok", "unknown", "unknown", "unknown"]


def test_two_neighbours_among_zeros_are_no_dependence():
    x = np.zeros(1000)
    x[[10, 11, 500, 700, 900]] = pareto(5)
    assert check(x, "independence").verdict == "ok"


@pytest.mark.parametrize("scale", [1e-150, 1e150])
def test_the_unit_does_not_matter(scale):
    x = pareto(500)
    assert [each.text for each in diagnose(scale * x)] == [each.text for each in diagnose(x)]


def test_missing_values_follow_the_policy():
    x = np.append(pareto(200), np.nan)
    assert diagnose(x, nan_policy="omit") == diagnose(x[:-1])
    with pytest.raises(em.InputError, match="missing"):
        diagnose(x)


def by_name(x):
    return {check.name: check for check in em.diagnose(x)}


def test_piles_at_several_round_limits_point_to_censoring():
    rng = np.random.default_rng(0)
    x, limits = 1e4 * rng.random(2000) ** -0.6, rng.choice([5e4, 1e5, 2.5e5, np.inf], 2000)
    found = by_name(np.minimum(x, limits))["cap"]
    assert found.verdict == "warning"
    assert f"{np.sum((x > 1e5) & (limits == 1e5))} at 100,000" in found.text
    assert "censored=" in found.text
    declared = em.diagnose(em.Data(np.minimum(x, limits), censored=x > limits))
    assert {check.verdict for check in declared} == {"ok"}


@pytest.mark.parametrize("decimals", [0, 1, 2])
def test_rounding_is_no_pile(decimals):
    x = np.random.default_rng(1).random((20, 2000)) ** -0.6
    assert not any("round numbers" in by_name(row.round(decimals))["cap"].text for row in x)


def test_what_is_declared_draws_no_warning(frechet):
    assert by_name(em.Data(np.minimum(frechet, 5), bound=5))["cap"].verdict == "ok"
    assert by_name(em.Data(em.datasets.bmw(), serial=True))["independence"].verdict == "ok"


def test_counts_are_diagnosed_as_their_expansion(frechet):
    counts = np.arange(600) % 3
    assert em.diagnose(em.Data(frechet, counts=counts))[:-1] == em.diagnose(np.repeat(frechet, counts))[:-1]
