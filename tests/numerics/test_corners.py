"""Corners of the numerics where a planted error passed the other tests."""

import numpy as np
import pytest
from scipy import stats

import evtmean as em
from evtmean import definitions as paper
from evtmean.data.sample import Sample
from evtmean.data.serial import _spectra
from evtmean.default import stratified
from evtmean.default.sides import _k
from evtmean.measures.curve_law import CurveLaw, _integral
from evtmean.notes import Notes
from evtmean.tail.fits import Term

pytestmark = pytest.mark.filterwarnings("ignore::evtmean.EvtmeanWarning")


def test_an_index_of_exactly_one_has_no_finite_integral():
    """The curve is -log(s)/s, whose terms would give infinity times zero."""
    with np.errstate(all="ignore"):
        assert _integral([Term(-1.0, 1.0, 1)], np.float64(0), np.float64(np.inf)) == np.inf


def test_a_rule_for_k_sees_the_distances_from_the_default_s_origin(student):
    x, origin = student + 3, 3.0
    beyond = x[x > origin] - origin
    assert _k(Sample(x), "right", len(beyond), origin, "amse", Notes()) == em.tail_index(beyond, k="amse").k


def test_the_spectra_of_dependence_are_those_of_an_autoregression():
    """For f(j) = 1 + b / (1 + (j/c)^2), b / (f - 1) - 1 is proportional to j^2."""
    inverse_shapes, _, at_zero = _spectra(16)
    growth = (at_zero[1:, None] - 1) / (1 / inverse_shapes[1:] - 1) - 1
    assert np.allclose(growth / growth[:, :1], np.arange(1, 17) ** 2)


def test_refusals_name_what_is_refused(frechet):
    with pytest.raises(em.InputError, match="bound"):
        em.Data(frechet, bound=("low", None))
    with pytest.raises(em.InputError, match="method='cml'"):
        em.mean_path(em.Data(frechet, censored=frechet > 5), method="cml")


def with_negatives(x, count):
    return np.concatenate([x, -x[:count]])


@pytest.mark.parametrize(("count", "is_fitted"), [(19, False), (20, True)])
def test_twenty_values_are_enough_for_a_second_tail(frechet, count, is_fitted):
    notes = em.mean(with_negatives(frechet, count), method="peng", k=10).notes
    assert any("too few negative values" in note for note in notes) != is_fitted


def test_a_few_stray_negative_values_do_not_end_a_path(frechet):
    assert em.mean_path(with_negatives(frechet, 25), method="peng").k.max() > 500


def test_each_ignored_option_is_named(frechet):
    notes = " ".join(em.mean(frechet, method="peng", k=50, kernel="biweight", rho=-1).notes)
    assert "kernel was ignored" in notes
    assert "rho was ignored" in notes


def test_the_default_s_draws_are_the_same_in_every_session(frechet):
    first = em.mean(frechet).confidence_interval()
    for cached in vars(stratified).values():
        getattr(cached, "cache_clear", lambda: None)()
    assert em.mean(frechet).confidence_interval() == first


def test_an_empirical_layers_limits_are_premiums_that_it_can_have(frechet):
    ordered = np.sort(frechet)
    assert em.layer_premium(frechet, ordered[-2], method="empirical").confidence_interval().low == 0
    narrow = em.layer_premium(frechet, 0, ordered[1], method="empirical")
    assert narrow.confidence_interval().high == ordered[1]


def test_a_path_of_rho_has_no_interval_to_be_wary_of():
    assert not em.rho_path(em.datasets.bmw(), k=[1000, 2000]).notes


def test_an_option_too_large_for_a_float_is_refused(frechet):
    for option in ({"k": 10**400}, {"threshold": 10**400}):
        with pytest.raises(em.InputError, match="out of range"):
            em.tail_index(frechet, **option)


def test_the_chance_of_passing_a_threshold_is_the_share_of_the_values_that_do(student):
    for level in np.sort(student)[[60, -61]]:
        result = em.exceedance_probability(student, level, method="hill", k=60)
        assert result.estimate == pytest.approx(np.mean(student > level))


def test_a_layer_across_both_tails_has_nearly_normal_limits(student):
    result = em.layer_premium(student, -8, 16, method="hill", k=100)
    reach = np.subtract(result.confidence_interval(), result.estimate) / result.standard_error
    assert reach == pytest.approx([-1.96, 1.96], rel=0.1)


def test_the_limits_of_a_sample_of_one_sign_keep_that_sign():
    x = np.array([0, 0, 0, 0, 0, 0, 0, 0, 1, 1.1, 30])
    for sign in (1, -1):
        limits = em.mean(sign * x, method="peng", k=1).confidence_interval(0.99999)
        assert min(sign * np.array(limits)) >= 0
        assert 0 in em.quantile(sign * x, 0.5, method="empirical").confidence_interval(0.99999)


def test_half_samples_reach_about_as_far_as_a_normal_law(frechet):
    result = em.tail_index(
        frechet, method=lambda x, k: np.log(np.sort(x)[-k:] / np.sort(x)[-k - 1]).mean(), k=150
    )
    reach = np.subtract(result.confidence_interval(), result.estimate) / (result.estimate / 150**0.5)
    assert reach == pytest.approx([-1.96, 1.96], rel=0.25)


def test_a_censored_index_with_no_exact_value_has_the_whole_line(frechet):
    result = em.tail_index(em.Data(frechet, censored=frechet > 3), k=10)
    for method in ("skewed", "normal", "asymptotic"):
        assert result.confidence_interval(method=method) == (-np.inf, np.inf)


def test_a_kernel_that_turns_negative_takes_its_error_from_hills_estimate(frechet):
    result = em.tail_index(frechet, method="kernel", kernel="least-squares", k=100)
    assert result.standard_error == pytest.approx(paper.hill(frechet, 100) * 2 / 10)


def test_the_printed_means_are_infinite_past_their_poles(frechet):
    assert paper.reduced_bias_mean(frechet**2.5, 100, lambda u: 1, -1) == np.inf
    assert paper.johansson_mean(frechet, 2, 1.0, 1) == np.inf
    assert paper.johansson_mean([1, 2, 9], 2, 0.5, 1) == pytest.approx(7 / 3)


def test_caeiro_and_gomes_take_rho_below_the_last_k_in_a_long_sample():
    x = np.random.default_rng(0).exponential(size=5000) ** -0.6
    rho = paper.signed_rho(x, int(2 * 5000 / np.log(np.log(5000))), em.second_order(x).tau)
    assert em.tail_index(x, method="caeiro-gomes", k=200).details["rho"] == pytest.approx(rho)


def test_each_side_is_fitted_if_it_has_values_enough_beyond_its_threshold(student):
    level = -np.sort(student)[1]
    for method in ("moment", "auto"):
        result = em.mean(student, method=method, threshold=(-np.sort(student)[2], 1))
        assert [tail.k for tail in result.tails] == [2, np.sum(student > 1)]
    assert [tail.side for tail in em.mean(student, method="moment", threshold=(level, 1)).tails] == ["right"]
    assert em.mean_path(student, tail="both").k[-1] == min(np.sum(student < 0), np.sum(student > 0)) - 1
    assert em.mean_path(-student, tail="both").k[-1] == em.mean_path(student, tail="both").k[-1]


def test_with_two_infinite_tails_the_mean_has_the_sign_of_the_heavier(frechet):
    x = np.append(frechet**2.5, -(frechet**4))
    assert [em.mean(sign * x, method="peng", k=100).estimate for sign in (1, -1)] == [-np.inf, np.inf]


def test_a_functions_own_mean_has_limits_from_its_half_samples():
    x = np.random.default_rng(0).random(300)
    result = em.mean(x, method=lambda x, k: x.mean(), k=30)
    reach = np.subtract(result.confidence_interval(), x.mean()) / stats.sem(x)
    assert reach == pytest.approx([-1.96, 1.96], rel=0.2)


def test_a_layer_beyond_the_end_of_a_fitted_tail_has_the_error_of_an_unseen_share():
    result = em.layer_premium(stats.beta(1, 3).ppf(np.arange(0.5, 400) / 400) + 1, 5, 10, method="gpd", k=200)
    assert result.estimate == 0
    assert result.standard_error == pytest.approx(10 * stats.binomtest(0, 400).proportion_ci(0.6827).high / 2)


def test_a_curve_that_starts_above_its_threshold_puts_the_whole_tail_above_that_gap():
    law = CurveLaw(2.0, 0.1, [Term(1.0, 0.5), Term(0.5, 0.0)])
    assert law.survival(np.array([2.5, 3.2, 9.0])) == pytest.approx([0.1, 0.1 / 1.1**2, 0.1 / 16])


def test_a_mean_keeps_its_published_correction_though_the_tail_is_implausible():
    x = np.random.default_rng(55).exponential(size=60) ** -0.5
    result = em.mean(x, method="least-squares", k=6, rho=-0.3)
    published = paper.reduced_bias_mean(x, 6, lambda u: 1.3 / 0.09 * (1.3 - 1.6 * u**0.3), -0.3)
    assert result.estimate == pytest.approx(published)
    assert [note.kind for note in result.notes] == ["implausible-right"]


def test_a_rule_stops_at_the_last_k_and_says_so():
    x = np.append(np.exp(np.cumsum(0.5 / np.arange(200, 0, -1))), np.nan)
    assert em.choose_k(x, nan_policy="omit") == 199
    assert "clipped-right" in [note.kind for note in em.tail_index(x[:-1]).notes]


def test_a_few_values_of_each_sign_give_two_tails(frechet):
    assert len(em.mean(with_negatives(frechet[:10], 10), method="peng", k=3).tails) == 2
