"""Data checks what it is told, and nothing that it holds is ignored."""

import collections
import pickle

import dask.array as da
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.stats

import evtmean as em
from evtmean.data.prepare import as_sample
from evtmean.notes import Notes
from evtmean.studies import MaxAutoregressive, Pareto

X = [1.0, 2, 3, 4, 5, 9]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"counts": [1, 2, 3, 1.5, 1, 1]}, "1.5 at position 3.*Survey weights"),
        ({"counts": [1, -2, 3, 1, 1, 1]}, "cannot be negative"),
        ({"counts": [1, None, 3, 1, 1, 1]}, "missing at position 1"),
        ({"counts": [1, np.inf, 3, 1, 1, 1]}, "can be ranked"),
        ({"counts": [1, 2]}, "one entry per value"),
        ({"counts": [0] * 6}, "is empty"),
        ({"counts": [1] * 6, "serial": True}, "no order in time"),
        ({"censored": [0, 0, 2, 0, 0, 0]}, "2 at position 2"),
        ({"censored": ["no"] * 6}, "holds text"),
        ({"censored": [True] * 6}, "Every value is censored"),
        ({"serial": "yes"}, "True or False"),
        ({"bound": 8}, "9 at position 5, beyond the bound 8"),
        ({"bound": (2, None)}, "1 at position 0, beyond the bound 2"),
        ({"bound": (10, 0)}, "lower end must come first"),
        ({"bound": np.nan}, "bound=nan"),
        ({"bound": (1, 2, 3)}, "or a pair"),
    ],
)
def test_bad_options_name_their_cause(options, message):
    with pytest.raises(em.InputError, match=message):
        em.mean(em.Data(X, **options), method="sample")


@pytest.mark.parametrize(
    "kind", [list, np.array, pd.Series, pa.array, lambda flags: pd.array(flags, "boolean")]
)
def test_flags_of_any_kind(kind):
    flags = [False, False, True, False, False, False]
    assert em.Data(X, censored=kind(flags)).censored.tolist() == flags


def test_series_in_different_orders_are_not_paired():
    with pytest.raises(em.InputError, match="another order"):
        em.Data(pd.Series(X), counts=pd.Series(range(6))[::-1])


def test_rows_keep_their_place_and_what_is_known():
    data = em.Data([np.nan, *X], counts=[1, 0, 2, 2, 2, 2, 2], censored=[None, 0, 0, 1, 0, 0, 0], bound=20)
    part = data.take(np.array([0, 1, 3, 4, 6]))
    sample = as_sample(part, "omit", Notes(), honours=["bound", "censored"])
    assert (sample.n, sample.row_of(9), sample.exact("right", 6), sample.bound[1]) == (6, 6, 4, 20)


CALLS = {
    "mean cml": lambda x: em.mean(x, method="cml", k=80),
    "mean kernel": lambda x: em.mean(x, method="kernel", k=80),
    "mean function": lambda x: em.mean(x, method=lambda x, k: 0.5 + x.std() * 1e-3, k=80),
    "mean peng": lambda x: em.mean(x, method="peng", k=80),
    "mean sample": lambda x: em.mean(x, method="sample"),
    "mean": em.mean,
    "quantile": lambda x: em.quantile(x, 0.9999),
    "quantile empirical": lambda x: em.quantile(x, 0.995, method="empirical"),
    "shortfall path": lambda x: em.expected_shortfall_path(x, 0.99, k=[40, 80]),
    "premium": lambda x: em.hazard_premium(x, 0.8),
    "deviation path": lambda x: em.two_sided_deviation_path(x, 0.9, k=[40, 80]),
    "moment": lambda x: em.tail_index(x, method="moment", k=80),
    "hill": lambda x: em.tail_index(x, k=80),
    "hill path": lambda x: em.tail_index_path(x, k=[40, 80]),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("option", ["bound", "censored", "serial"])
def test_an_option_changes_the_answer_or_is_refused(call, option):
    x = MaxAutoregressive(Pareto(0.7), 0.7).sample(400, rng=3).x
    known = {"bound": (x.min(), x.max()), "censored": np.arange(400) % 5 == 0, "serial": True}
    try:
        result = CALLS[call](em.Data(x, **{option: known[option]}))
    except em.InputError as error:
        refusal = str(error)
    else:
        plain = CALLS[call](x)
        limits = [[each.confidence_interval(level) for level in (0.5, 1 - 1e-15)] for each in (result, plain)]
        assert not np.array_equal(*limits)
        return
    assert f"cannot honour {option}=; method='auto'" in refusal


@pytest.mark.parametrize(
    "call",
    [
        em.second_order,
        em.rho_path,
        em.censored_ml,
        np.asarray,
        lambda x: em.truncated_tail_index(x, np.full(600, 1e9)),
    ],
)
def test_functions_without_censoring_refuse_it(frechet, call):
    flags = np.arange(600) % 5 == 0
    for data in (em.Data(frechet, censored=flags), scipy.stats.CensoredData.right_censored(frechet, flags)):
        if call is not np.asarray or isinstance(data, em.Data):
            with pytest.raises(em.InputError, match=r"(?i)censored"):
                call(data)


def test_along_an_axis_each_sample_has_its_own_flags_and_counts(assert_same):
    rng = np.random.default_rng(2)
    x, flags, counts = rng.pareto(2, (300, 3)), rng.random((300, 3)) < 0.1, rng.integers(0, 3, (300, 3))
    batch = em.mean(em.Data(x, censored=flags, counts=counts), method="peng", k=40, axis=0)
    for j in range(3):
        alone = em.Data(x[:, j], censored=flags[:, j], counts=counts[:, j])
        assert_same(batch[j], em.mean(alone, method="peng", k=40))


MASKED = np.ma.masked_greater([*X, 1e6], 100)
WITH_A_GAP = {
    "dictionary": lambda: pa.array([*X, None]).dictionary_encode(),
    "chunked dictionary": lambda: pa.chunked_array([X[:2], [*X[2:], None]]).dictionary_encode(),
    "table": lambda: pa.table({"x": pa.array([1, 2, 3, 4, 5, 9, None]).dictionary_encode()}),
    "dask": lambda: da.from_array(MASKED, chunks=3),
    "dask row": lambda: da.from_array(MASKED[None], chunks=3),
    "list of masked arrays": lambda: [MASKED],
    "nested list": lambda: [[MASKED]],
    "list of masked items": lambda: list(MASKED),
}


@pytest.mark.parametrize("kind", WITH_A_GAP)
def test_nulls_and_masks_follow_the_policy(kind):
    with pytest.raises(em.InputError, match="1 missing value"):
        em.mean(WITH_A_GAP[kind](), method="sample")
    assert em.mean(WITH_A_GAP[kind](), method="sample", nan_policy="omit").estimate == 4


def test_a_list_of_masked_arrays_along_an_axis():
    result = em.mean([MASKED, np.ones(7).cumsum()], method="sample", axis=1, nan_policy="omit")
    assert result.estimate.tolist() == [4, 4]
    assert result.n.tolist() == [6, 7]


@pytest.mark.parametrize(
    "path", [em.mean_path, em.tail_index_path, lambda x, k: em.quantile_path(x, 0.99999, k=k)]
)
def test_a_short_path_does_not_pickle_its_sample(path):
    result = path(np.random.default_rng(0).pareto(2, 100_000), k=[100, 50_000])
    stored = pickle.dumps(result)
    assert len(stored) < 10_000
    np.testing.assert_array_equal(pickle.loads(stored).confidence_interval(), result.confidence_interval())


def test_masks_in_any_sequence_are_kept(frechet):
    rows = collections.deque([np.ma.masked_greater(frechet, 5)])
    assert em.mean(rows, method="sample", nan_policy="omit").n == np.sum(frechet <= 5)


def test_data_say_what_they_hold():
    data = em.Data([1, 2, 5], bound=9, censored=[0, 0, 1], counts=[6, 3, 1])
    assert repr(data) == "Data(3 rows, bound=(-inf, 9), 1 censored, counting 10 values)"
    assert repr(em.Data([1, 2], serial=True)) == "Data(2 rows, serial)"
    assert np.asarray(em.Data([1, 2])).tolist() == [1, 2]
