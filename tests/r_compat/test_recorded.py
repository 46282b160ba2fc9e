import numpy as np
import pytest

from evtmean import r_compat
from evtmean.r_compat import recorded_values, session
from evtmean.tail import fits, second_order


def test_every_recorded_value_is_matched():
    check = r_compat.crosscheck_recorded()
    assert check.passed, check
    assert sum(row.count for row in check.rows) == len(recorded_values.records()) > 400
    assert {row.evidence for row in check.rows} == {"recorded"}
    assert {(row.package, row.version) for row in check.rows} >= {
        ("ReIns", "1.0.16"),
        ("evt0", "1.1.5"),
        ("tea", "1.1"),
        ("evir", "1.7-4"),
        ("Expectrem", "0.1.0"),
        ("mev", "2.0"),
        ("ExtremeRisks", "0.0.4-1"),
    }


def test_a_planted_error_in_beta_shows_in_what_uses_beta(monkeypatch):
    correct = second_order.beta_estimate
    monkeypatch.setattr(second_order, "beta_estimate", lambda tail, rho: correct(tail, rho) * (1 + 1e-7))
    wrong = {row.quantity for row in r_compat.crosscheck_recorded().disagreements}
    assert {"beta", "corrected_hill", "quantile_reduced_bias_p1e-4"} <= wrong
    assert not wrong & {"hill", "rho", "weissman_p1e-4"}


def test_an_extrapolation_left_uncorrected_is_caught(monkeypatch):
    monkeypatch.setattr(fits.CorrectedFit, "curve", fits.ParetoFit.curve)
    assert [row.package for row in r_compat.crosscheck_recorded().disagreements] == ["Expectrem"]


def test_the_recorded_calls_of_debians_packages_still_give_their_values(debian_packages):
    records = [record for record in recorded_values.records() if record["package"] in debian_packages]
    live = [session.evaluate(record["call"], recorded_values.arguments_of(record))[0] for record in records]
    assert len(records) > 80
    assert np.array(live) == pytest.approx([float(record["value"]) for record in records], rel=1e-10)
