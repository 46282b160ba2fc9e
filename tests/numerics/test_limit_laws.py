"""Asymptotic intervals against the papers' limit laws, written out here."""

import numpy as np
import pytest
from scipy import stats

import evtmean as em

pytestmark = pytest.mark.filterwarnings("ignore::evtmean.EvtmeanWarning")
N, K, Z = 1000, 400, stats.norm.ppf(0.975)


def test_the_censored_ml_mean_has_the_interval_of_novikov_s_theorem_4():
    """The error is sqrt(k/n) (n c/k)^(1/alpha) sigma / sqrt(n), with sigma as the errata correct it."""
    weights = []
    for seed in range(20):
        x = np.random.default_rng(seed).exponential(size=N) ** (-2 / 3)
        fit = em.censored_ml(x, k=K)
        a, b = fit.alpha, fit.beta
        if fit.status == "interior" and 1 < a < 2:
            sigma = np.sqrt(a / ((a - 1) ** 4 * (2 - a))) * ((b - a + 1) / (b - 1)) ** 2
            error = np.sqrt(K / N) * (N * fit.c / K) ** (1 / a) * sigma / np.sqrt(N)
            mean = em.mean(x, method="cml", k=K)
            interval = mean.confidence_interval(0.95, method="asymptotic")
            assert interval[1] - mean.estimate == pytest.approx(Z * error, rel=1e-9)
            weights.append(N * fit.d / K / fit.threshold**b)
    # Only a second term of some weight sets (n c/k)^(1/alpha) apart from the threshold.
    assert sum(abs(weight) > 0.05 for weight in weights) >= 3
