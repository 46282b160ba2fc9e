"""The package's own oracles, in a running R."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import evtmean as em
from evtmean import r_compat
from evtmean.r_compat import ORACLES
from evtmean.tail import fits, statistics
from evtmean.tail.product_limit import Pairs

pytestmark = pytest.mark.usefixtures("debian_packages")

CRAN = {"ReIns", "evt0", "tea", "evir", "mev", "Expectrem"}
ON_DATA = [oracle for oracle in ORACLES if oracle.data != "none"]
CLOSED_FORMS = [oracle for oracle in ON_DATA if oracle.tolerance <= 1e-10]
OPTIMISED = [oracle for oracle in ON_DATA if oracle.tolerance > 1e-10]


def left_out(check):
    """What was not checked, apart from the packages that CI does not have."""
    return [row for row in check.not_checked if row.package not in CRAN]


@pytest.mark.parametrize(("name", "k"), [("danish", 200), ("bmw", 150)])
def test_real_data_against_r(name, k):
    check = r_compat.crosscheck(getattr(em.datasets, name)(), k=k, oracles=ON_DATA)
    assert check.passed, check
    # The Danish losses have ties, which fExtremes's Pickands estimate cannot take.
    reasons = {row.reason for row in left_out(check) if (name, row.quantity) != ("danish", "Pickands")}
    assert reasons == {"The data are not right-truncated pairs."}


def test_the_danish_result_is_rs():
    oracles = [oracle for oracle in ORACLES if "laeken" in oracle.packages]
    found = {
        row.quantity: row for row in r_compat.crosscheck(em.datasets.danish(), k=200, oracles=oracles).rows
    }
    assert round(found["Hill"].r_value, 6) == 0.734206
    assert round(found["Peng's mean, in parts"].r_value, 6) == 3.873517


def test_the_aids_data_with_their_ties_against_r():
    x, y = em.datasets.aids()
    assert (x == y).any()
    check = r_compat.crosscheck(x, y, k=50, oracles=[oracle for oracle in ORACLES if oracle.data == "pairs"])
    assert check.passed, check
    assert not check.not_checked
    assert [row.count for row in check.rows if row.package == "survival"] == [len(np.unique(x))] * 3


def test_the_laws_against_r(frechet):
    check = r_compat.crosscheck(frechet, oracles=[oracle for oracle in ORACLES if oracle.data == "none"])
    assert check.passed, check
    assert not check.not_checked
    assert {row.package for row in check.rows if row.tolerance <= 1e-10} == {"evd", "actuar"}


def test_only_outside_code_is_called_outside_evidence():
    for oracle in ORACLES:
        assert oracle.evidence == ("second implementation" if oracle.packages == ["base"] else "R package")


@st.composite
def samples(draw):
    """Heavy tails, signed or not, rounded to make ties or not, at any scale; with limits y and a k."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n, alpha = draw(st.integers(40, 300)), 1 / draw(st.floats(0.2, 1.1))
    x = rng.standard_t(alpha, n) if draw(st.booleans()) else rng.pareto(alpha, n)
    y = np.where(rng.random(n) < 0.1, np.inf, x + 3 * rng.pareto(0.5, n))
    if draw(st.booleans()):
        x, y = np.ceil(8 * x), np.ceil(8 * y)
    scale = draw(st.sampled_from([1.0, 1e-150, 1e-9, 1e9, 1e150]))
    return x * scale, y * scale, draw(st.integers(5, max(6, np.sum(x > 0) // 2)))


@settings(max_examples=settings().max_examples // 2)
@given(samples())
def test_closed_forms_against_r(sample):
    x, y, k = sample
    check = r_compat.crosscheck(x, y, k=k, oracles=CLOSED_FORMS)
    assert check.passed, check
    assert not [row for row in left_out(check) if row.reason.startswith("R stopped")]
    assert len(left_out(check)) < 10


# Fixed samples, since either search misses a very shallow maximum about once in several hundred.
@pytest.mark.parametrize("seed", range(6))
def test_censored_ml_against_r(seed):
    x = np.random.default_rng(seed).standard_t(2.5, 400)
    x = np.ceil(50 * x) if seed % 2 else x
    check = r_compat.crosscheck(x * [1, 1e-150, 1e150][seed % 3], k=20 + 20 * seed, oracles=OPTIMISED)
    assert check.passed, check


@pytest.mark.parametrize("d", [-0.6, 0.7])
def test_an_interior_censored_fit_against_r(d):
    x = em.studies.Hall(0.5, rho=-1.5, d=d).sample(1500, rng=1)
    assert em.censored_ml(x, k=1000).status == "interior"
    check = r_compat.crosscheck(x, k=1000, oracles=OPTIMISED)
    assert check.passed, check
    assert not check.not_checked


def wrong(*data, k):
    check = r_compat.crosscheck(*data, k=k, oracles=CLOSED_FORMS)
    assert not check.passed
    return {row.quantity for row in check.disagreements}


def test_a_planted_error_in_the_ninth_digit_of_hill_is_caught(frechet, monkeypatch):
    monkeypatch.setattr(statistics.Tail, "hill", property(lambda tail: tail.log_moment(1) * (1 + 1e-9)))
    assert {"Hill", "moment", "Peng's mean", "Peng's mean, in parts"} <= wrong(frechet, k=80)


def test_censoring_left_out_of_hills_estimate_is_caught(frechet, monkeypatch):
    monkeypatch.setattr(statistics.Tail, "hill", property(lambda tail: tail.log_moment(1)))
    check = r_compat.crosscheck(frechet, k=80, oracles=[o for o in ORACLES if "Hill" in o.quantity])
    assert {row.quantity for row in check.disagreements} == {"censored Hill"}


def test_the_sign_printed_in_ab_k_is_caught(frechet, monkeypatch):
    correct = fits.second_order_terms
    monkeypatch.setattr(fits, "second_order_terms", lambda size, gamma, rho: correct(-size, gamma, rho))
    found = wrong(frechet, k=80)
    assert {"reduced-bias kernel mean", "least-squares mean"} <= found
    assert "Peng's mean" not in found


def test_a_product_limit_that_ignores_ties_is_caught(monkeypatch):
    monkeypatch.setattr(Pairs, "at_risk_in_turn", Pairs.at_risk)
    assert "Lynden-Bell's cdf" in wrong(*em.datasets.aids(), k=50)


def test_a_fallback_is_not_held_against_the_published_formula():
    x = np.random.default_rng(5).standard_cauchy(200) ** 3
    check = r_compat.crosscheck(x, k=30, oracles=[o for o in ORACLES if o.quantity == "Peng's mean"])
    assert "does not exist" in check.not_checked[0].reason
