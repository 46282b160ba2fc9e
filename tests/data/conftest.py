import warnings

import numpy as np
import pytest

import evtmean as em

# Each reaches the sample by another way: sums, steps, one tail, order statistics, rules, paths.
QUESTIONS = {
    "mean": em.mean,
    "mean peng": lambda x, **o: em.mean(x, method="peng", k=60, **o),
    "mean sample": lambda x, **o: em.mean(x, method="sample", **o),
    "mean threshold": lambda x, **o: em.mean(x, method="peng", threshold=2.505, **o),
    "mean path": lambda x, **o: em.mean_path(x, k=[5, 20, 21, 90], **o),
    "quantile": lambda x, **o: em.quantile(x, [0.2, 0.5, 0.9, 0.9999], **o),
    "quantile weissman": lambda x, **o: em.quantile(x, 0.999, method="weissman", k=60, **o),
    "shortfall": lambda x, **o: em.expected_shortfall(x, [0.3, 0.8, 0.999], **o),
    "shortfall weissman": lambda x, **o: em.expected_shortfall(x, 0.9, method="weissman", k=40, **o),
    "shortfall path": lambda x, **o: em.expected_shortfall_path(x, 0.97, k=[10, 50, 200], **o),
    "shortfall empirical": lambda x, **o: em.expected_shortfall(x, 0.9, method="empirical", **o),
    "left shortfall": lambda x, **o: em.expected_shortfall(x, 0.1, tail="left", method="empirical", **o),
    "premium": lambda x, **o: em.hazard_premium(x, 0.9, **o),
    "deviation": lambda x, **o: em.two_sided_deviation(x, 0.9, method="weissman", k=50, **o),
    "hill": lambda x, **o: em.tail_index(x, k=75, **o),
    "hill by rule": em.tail_index,
    "hill path": lambda x, **o: em.tail_index_path(x, k=[1, 2, 30, 31, 150], **o),
}


@pytest.fixture(autouse=True)
def _quiet():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", em.EvtmeanWarning)
        yield


@pytest.fixture(params=QUESTIONS)
def question(request):
    return QUESTIONS[request.param]


@pytest.fixture
def assert_same():
    def check(first, second, rtol=1e-9):
        np.testing.assert_array_equal(first.n, second.n)
        np.testing.assert_array_equal(first.k, second.k)
        for read in (lambda r: r.estimate, lambda r: r.standard_error, lambda r: r.confidence_interval()):
            np.testing.assert_allclose(read(first), read(second), rtol=rtol, atol=1e-13)

    return check
