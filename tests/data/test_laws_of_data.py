"""The laws whose samples are Data, against closed forms and long simulations."""

import numpy as np
import pytest
import scipy.integrate
import scipy.stats

import evtmean as em
from evtmean import studies
from evtmean.studies import Autoregressive, Bounded, Censored, Counted, Garch, MaxAutoregressive

PARETO = studies.Pareto(0.5)


@pytest.mark.parametrize("law", [Autoregressive(PARETO, 0.8), MaxAutoregressive(PARETO, 0.7)])
def test_a_series_has_its_law_at_every_time(law):
    data = law.sample((3000, 30), rng=1)
    assert data.serial
    assert law.mean() == pytest.approx(2)
    for time in (0, 1, -1):
        assert scipy.stats.kstest(data.x[:, time], scipy.stats.pareto(2).cdf).pvalue > 0.001


def test_series_have_their_dependence():
    x = Autoregressive(PARETO, 0.8).sample(20_000, rng=2).x
    z = scipy.stats.norm.isf(x**-2.0)
    assert np.corrcoef(z[1:], z[:-1])[0, 1] == pytest.approx(0.8, abs=0.02)
    y = MaxAutoregressive(studies.Frechet(1), 0.7).sample(20_000, rng=2).x
    assert (y[1:] / y[:-1]).min() == pytest.approx(0.7)


def test_garch_against_theory_and_simulation():
    law = Garch(0.09, 0.89, 6)
    shock = scipy.stats.t(6, scale=np.sqrt(4 / 6))
    assert shock.expect(lambda z: (0.09 * z * z + 0.89) ** (0.5 / law.gamma)) == pytest.approx(1, abs=1e-5)
    variance = scipy.integrate.quad(
        lambda u: 2 * law.quantile(np.exp(u)) ** 2 * np.exp(u), -200, np.log(0.5)
    )[0]
    assert variance == pytest.approx(1, rel=0.003)
    x = law.sample((2000, 500), rng=3).x
    assert np.quantile(x, [0.1, 0.75, 0.99]) == pytest.approx(law.quantile([0.1, 0.75, 0.99]), rel=0.02)
    assert law.mean() == pytest.approx(0, abs=1e-9)
    assert law.expected_shortfall(0.9) == pytest.approx(x[x > np.quantile(x, 0.9)].mean(), rel=0.02)


@pytest.mark.parametrize(
    ("by", "share"), [(5, 1 / 25), ([2, 4], (1 / 4 + 1 / 16) / 2), (studies.Pareto(1), 1 / 3)]
)
def test_the_censored_share(by, share):
    law = Censored(PARETO, by)
    assert law.sample(50_000, rng=4).censored.mean() == pytest.approx(share, rel=0.07)
    assert law.mean() == pytest.approx(2)


def test_counted_is_the_rounded_sample():
    data = Counted(PARETO, 2).sample((3, 400), rng=5)
    for x, counts, exact in zip(data.x, data.counts, PARETO.sample((3, 400), rng=5), strict=True):
        assert np.repeat(x, counts) == pytest.approx(sorted(float(f"{value:.2g}") for value in exact))
        assert np.count_nonzero(counts) < 100


def test_bounded_against_its_closed_form():
    law = Bounded(studies.Pareto(1), 100)
    assert law.mean() == pytest.approx(np.log(100) / 0.99)
    data = law.sample(20_000, rng=6)
    assert data.bound[1] == 100 >= data.x.max()
    assert np.median(data.x) == pytest.approx(1 / 0.505, rel=0.03)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Censored(Autoregressive(PARETO, 0.5), 3),
        lambda: Censored(PARETO, []),
        lambda: Bounded(PARETO, 0.5),
        lambda: Garch(0.2, 0.8),
        lambda: MaxAutoregressive(PARETO, 1),
    ],
)
def test_bad_parameters_are_refused(make):
    with pytest.raises(em.InputError):
        make()
