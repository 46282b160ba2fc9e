from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

import evtmean as em

WHOLE = np.ceil(1000 * np.random.default_rng(3).random(300) ** -0.5)
ESTIMATORS = {
    "mean": em.mean,
    "peng": lambda x, **options: em.mean(x, method="peng", **options),
    "index": em.tail_index,
    "quantile": lambda x, **options: em.quantile(x, 0.99, **options),
    "deviation": lambda x, **options: em.two_sided_deviation(x, 0.9, **options),
}
each_estimator = pytest.mark.parametrize("estimator", ESTIMATORS.values(), ids=ESTIMATORS)

FORMS = {
    "list": list,
    "tuple": tuple,
    "generator": iter,
    "integers": lambda x: x.astype(np.int32),
    "unsigned": lambda x: x.astype(np.uint64),
    "float32": lambda x: x.astype(np.float32),
    "big-endian": lambda x: x.astype(">f8"),
    "column": lambda x: x[:, None],
    "decimals": lambda x: [Decimal(v) for v in x],
    "pandas": lambda x: pd.Series(x, index=np.arange(len(x))[::-1]),
    "pandas nullable": lambda x: pd.Series(x).astype("Int64"),
    "pandas frame": lambda x: pd.DataFrame({"loss": x}),
    "polars": pl.Series,
    "polars frame": lambda x: pl.DataFrame({"loss": x}),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_container_gives_the_same_result(form):
    assert em.mean(form(WHOLE)).to_dict() == em.mean(WHOLE).to_dict()


@pytest.mark.parametrize("k", [50.0, np.int8(50), np.float32(50)])
def test_k_may_be_any_whole_number(k):
    assert em.tail_index(WHOLE, k=k).to_dict() == em.tail_index(WHOLE, k=50).to_dict()


@each_estimator
@pytest.mark.parametrize(
    ("x", "cause"),
    [
        ([], "empty"),
        ([1.0, 2.0], "too small"),
        (3.0, "too small"),
        ([2.0] * 50, "constant"),
        ([*WHOLE, np.inf, -np.inf], "2 infinite"),
        ([*WHOLE, np.nan, np.nan, np.nan], "3 missing"),
        ([*WHOLE, "12"], "text"),
        ([*WHOLE, None, "x"], "text at position 301"),
        ("danish", "text"),
        (pd.Series(WHOLE.astype(str)), "text"),
        (WHOLE > 2000, "true/false"),
        (WHOLE + 0j, "complex"),
        (WHOLE.astype("M8[s]"), "dates"),
        (set(WHOLE), "set"),
        (WHOLE.reshape(3, 100), "axis="),
        ([[1, 2], [3]], "unequal"),
        (WHOLE * 1e300, "too large"),
    ],
)
def test_bad_data_get_an_error_that_names_the_cause(estimator, x, cause):
    with pytest.raises(em.InputError, match=cause):
        estimator(x)


@each_estimator
@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"k": 0}, "out of range"),
        ({"k": 300}, "out of range"),
        ({"k": 20.5}, "whole number"),
        ({"k": True}, "whole number"),
        ({"k": np.nan}, "whole number"),
        ({"k": "reis-thomas"}, "Did you mean 'reiss-thomas'"),
        ({"tail": "upper"}, "tail='upper'"),
        ({"nan_policy": "drop"}, "nan_policy"),
        ({"axis": 1}, "axis=1"),
    ],
)
def test_bad_options_get_an_error_that_names_them(estimator, options, cause):
    with pytest.raises(em.InputError, match=cause):
        estimator(WHOLE, **options)


@each_estimator
@pytest.mark.parametrize(
    "with_gaps",
    [
        [np.nan, *WHOLE, None],
        pd.Series([pd.NA, *WHOLE, pd.NA], dtype="Float64"),
        pl.Series([None, *WHOLE, None]),
        np.ma.masked_equal([-1, *WHOLE, -1], -1),
    ],
)
def test_missing_values_follow_the_policy(estimator, with_gaps):
    omitted = estimator(with_gaps, nan_policy="omit")
    assert (omitted.estimate, omitted.n) == (estimator(WHOLE).estimate, 300)
    assert "2 missing" in omitted.notes[0]
    assert np.isnan(estimator(with_gaps, nan_policy="propagate").confidence_interval()).all()


def test_a_batch_treats_missing_values_sample_by_sample():
    rows = np.array([WHOLE, [np.nan, *WHOLE[1:]]])
    result = em.tail_index(rows, k=30, axis=1, nan_policy="omit")
    assert result.n.tolist() == [300, 299]
    assert result.estimate[1] == em.tail_index(WHOLE[1:], k=30).estimate
    assert np.isnan(em.mean(rows, axis=1, nan_policy="propagate").estimate).tolist() == [False, True]
    with pytest.raises(em.InputError, match="sample 1 of the batch"):
        em.tail_index(rows, k=30, axis=1)


@pytest.mark.parametrize("options", [{"method": "peng", "k": 40}, {"method": "sample"}, {}])
def test_zeros_count_in_the_mean(options):
    diluted = em.mean([*WHOLE, *np.zeros(100)], **options)
    assert diluted.n == 400
    assert diluted.estimate == pytest.approx(
        0.75 * em.mean(WHOLE, **options).estimate, rel=1e-9 if options else 0.01
    )


def test_a_threshold_that_is_not_positive_is_refused():
    with pytest.raises(em.InputError, match="not positive: only 300 of 400"):
        em.mean([*WHOLE, *np.zeros(100)], method="peng", k=350)


@each_estimator
def test_a_capped_tail_gets_a_warning_at_the_callers_line(estimator):
    with pytest.warns(em.EvtmeanWarning, match="capped") as caught:
        result = estimator(np.minimum(WHOLE, 5000))
    assert caught[0].filename == __file__
    assert any("capped" in note for note in result.notes)


@pytest.mark.parametrize("options", [{"method": "peng", "k": 100}, {}])
def test_ties_get_a_warning(options):
    with pytest.warns(em.EvtmeanWarning, match="ties"):
        em.mean(np.round(WHOLE, -3), **options)


def test_an_option_that_the_method_does_not_use_is_not_dropped_unsaid():
    with pytest.warns(em.EvtmeanWarning, match="kernel was ignored"):
        em.mean(WHOLE, method="peng", kernel="biweight")


def test_an_error_names_the_tail_that_can_be_fitted(frechet):
    with pytest.raises(em.InputError, match=r"left tail is constant.* -10\..*tail='right'"):
        em.mean(np.append(frechet, [-10] * 40), method="peng")
    with pytest.raises(em.InputError, match="tail='left'"):
        em.tail_index(-frechet)
