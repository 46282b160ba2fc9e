"""R objects into the estimators, and results back."""

import numpy as np
import pandas as pd
import pytest

import evtmean as em
from evtmean.data.inputs import as_floats
from evtmean.r_compat import Oracle, crosscheck, to_r

NAN = np.nan


@pytest.fixture(params=["plain", "numpy converter"])
def from_r(request, robjects):
    from rpy2.robjects import numpy2ri

    def convert(code):
        value = robjects.r(code)
        extra = request.param != "plain"
        with (
            robjects.default_converter + numpy2ri.converter if extra else robjects.default_converter
        ).context():
            return as_floats(value)

    return convert


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("c(a = 1.5, b = NA, c = NaN, d = Inf)", [1.5, NAN, NAN, np.inf]),
        ("c(1L, NA, -2147483647L)", [1, NAN, -2147483647]),
        ("c(1, -2147483648)", [1, -(2**31)]),
        ("1:4", [1, 2, 3, 4]),
        ("numeric()", []),
        ("ts(c(2, 3))", [2, 3]),
        ("matrix(c(1:5, NA), 2)", [[1, 3, 5], [2, 4, NAN]]),
        ("array(as.double(1:12), c(2, 3, 2))", np.arange(1, 13).reshape((2, 3, 2), order="F")),
        ("data.frame(a = c(1L, NA), b = c(0.5, 2))", [[1, 0.5], [NAN, 2]]),
    ],
)
def test_numbers_from_r(from_r, code, expected):
    values = from_r(code)
    np.testing.assert_array_equal(values, np.array(expected, float), strict=True)
    np.testing.assert_array_equal(values * 1, values)  # a signalling NaN would warn


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("factor(c(10, 20))", "an R factor"),
        ("data.frame(a = factor(c(10, 20)))", "an R factor"),
        ("c('1', '2')", "text"),
        ("c(TRUE, NA)", "an R logical"),
        ("Sys.Date() + 1:3", "an R Date"),
        ("structure(c(5e-324, 1e-323), class = 'integer64')", "an R integer64"),
        ("1i", "an R complex"),
        ("list(1, 2)", "an R list"),
        ("NULL", "an R NULL"),
        ("mean", "an R function"),
    ],
)
def test_what_only_looks_like_numbers_is_refused(from_r, code, words):
    with pytest.raises(em.InputError, match=words):
        from_r(code)


def test_estimators_take_r_vectors_with_na_as_missing(robjects, frechet):
    counts = np.ceil(1e6 * frechet).astype(int)
    vector = robjects.IntVector([*counts.tolist(), robjects.NA_Integer])
    with pytest.raises(em.InputError, match="1 missing"):
        em.mean(vector)
    found = em.mean(vector, method="peng", k=50, nan_policy="omit")
    assert found.estimate == em.mean(counts, method="peng", k=50).estimate


@pytest.fixture
def in_r(robjects):
    return lambda code, value: list(robjects.r(f"function(v) {code}")(value))


def test_an_estimate_is_a_list(in_r, student):
    result = em.mean(student, method="peng", k=40)
    listed = to_r(result, confidence_level=0.9)
    assert in_r("c(v$estimate, v$low, v$high)", listed) == [result.estimate, *result.confidence_interval(0.9)]
    assert in_r("c(class(v), typeof(v$k), v$method, v$tails[[1]]$side, typeof(v$notes))", listed) == [
        *("list", "integer", "peng", "left", "character")
    ]
    assert in_r("is.null(v$k)", to_r(em.mean(student, method="sample"))) == [True]
    assert in_r("v$rho", to_r(em.second_order(student))) == [em.second_order(student).rho]


@pytest.mark.filterwarnings("ignore::evtmean.EvtmeanWarning")
def test_a_path_is_a_data_frame(in_r, frechet):
    path = em.mean_path(frechet)
    frame = to_r(path)
    assert np.isinf(path.estimate).any()
    assert in_r("c(is.data.frame(v), is.integer(v$k), nrow(v) == 599)", frame) == [True] * 3
    assert in_r("v$estimate", frame) == list(path.estimate)
    assert in_r("attr(v, 'notes')", frame) == list(path.notes)
    assert in_r("v$k", to_r(path.to_dict())) == list(path.k)


def test_other_tables(in_r, frechet):
    limit = em.product_limit(*em.datasets.aids())
    assert in_r("v$cdf", to_r(limit)) == list(limit.cdf)
    assert in_r("v$verdict", to_r(crosscheck(frechet, oracles=Oracle("max", "max", np.max)))) == ["agrees"]
    assert in_r("dim(v)", to_r(em.tail_index(frechet, k=50).to_frame())) == [1, 9]


def test_names_and_text_cross_as_values(robjects, in_r):
    names = ["a`); planted <- 1; (`", "größe €", "stringsAsFactors", "self"]
    table = pd.DataFrame(
        dict(zip(names, [["'); planted <- 1; ('", None], [1, 2**40], [0.5, NAN], [True, False]], strict=True))
    )
    frame = to_r(table)
    assert in_r("names(v)", frame) == names
    assert in_r("v[1, 1]", frame) == ["'); planted <- 1; ('"]
    assert in_r("c(is.na(v[2, 1]), v[2, 2] == 2^40, is.na(v[2, 3]), v[1, 4])", frame) == [True] * 4
    assert not robjects.r("exists('planted')")[0]


@pytest.mark.parametrize(
    ("value", "words"),
    [([1, "a"], "int and str"), (pd.DataFrame([[1, 2]], columns=["a", "a"]), "Two columns")],
)
def test_what_r_cannot_hold_is_refused(robjects, value, words):
    with pytest.raises(em.InputError, match=words):
        to_r(value)
