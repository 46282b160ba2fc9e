"""Batches whose samples differ in size, being padded with NaN."""

import numpy as np
import pytest

import evtmean as em
from evtmean import batch

pytestmark = pytest.mark.filterwarnings("ignore::evtmean.EvtmeanWarning")
GAPS = np.array([[0, 20, 20, 7], [20, 0, 0, 20]])


@pytest.fixture
def padded():
    rng = np.random.default_rng(3)
    x = rng.exponential(size=(*GAPS.shape, 120)) ** -0.4
    x[0, 1] **= 5
    return np.where(rng.permuted(np.arange(120) < GAPS[..., None], axis=-1), np.nan, x)


def figures(result):
    return np.array([result.estimate, result.standard_error, *result.confidence_interval(), result.n])


@pytest.mark.parametrize("nan_policy", ["omit", "propagate"])
@pytest.mark.parametrize("method", ["auto", "weissman", "cml"])
def test_each_sample_keeps_its_place_and_its_own_result(padded, method, nan_policy):
    options = {"p": [0.9, 0.999], "method": method, "k": 25, "nan_policy": nan_policy}
    together = figures(em.quantile(padded, axis=-1, **options))
    for index in np.ndindex(GAPS.shape):
        alone = figures(em.quantile(padded[index], **options))
        np.testing.assert_allclose(together[:, *index], alone, rtol=1e-9)


def test_samples_of_one_size_go_together_and_their_notes_count_them_all(padded, monkeypatch):
    alone, sample_of = [], batch.sample_of
    monkeypatch.setattr(batch, "sample_of", lambda data, *rest: alone.append(data) or sample_of(data, *rest))
    result = em.mean(padded, method="peng", k=25, axis=-1, nan_policy="omit")
    assert [np.isnan(data.x).sum() for data in alone] == [7]
    counts = {note.kind: (note.count, note.total) for note in result.notes}
    assert counts == {"omitted": (5, 8), "infinite-right": (1, 8)}


def test_an_error_names_the_first_sample_at_fault(padded):
    with pytest.raises(em.InputError, match="In sample 0, 1 of the batch: x has 20 missing"):
        em.mean(padded, method="peng", k=25, axis=-1)
    with pytest.raises(em.InputError, match="In sample 0, 1 of the batch: k=105 is out of range"):
        em.mean(padded, method="peng", k=105, axis=-1, nan_policy="omit")
