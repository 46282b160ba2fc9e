"""Corners of the numerics where a planted error passed the other tests."""

import numpy as np
import pytest

import evtmean as em
from evtmean.data.sample import Sample
from evtmean.data.serial import _spectra
from evtmean.default import stratified
from evtmean.default.sides import _k
from evtmean.measures.curve_law import _integral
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
