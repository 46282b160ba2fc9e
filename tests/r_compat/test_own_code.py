"""A user's R code: against our methods and formulas, and in a study."""

import pickle

import numpy as np
import pytest

import evtmean as em
from evtmean.r_compat import crosscheck_call, r_function

MINE = """
top <- function(x, i) sort(x, decreasing = TRUE)[i]
hill <- function(x, k) mean(log(top(x, 1:k) / top(x, k + 1)))
weissman <- function(x, k, beyond, level = k / length(x)) top(x, k + 1) * (level / beyond)^hill(x, k)
peng <- function(x, k, level = k / length(x)) {
  sum(top(x, -(1:k))) / length(x) + level * top(x, k + 1) / (1 - hill(x, k))
}
with_interval <- function(data, k) hill(data, k) * (1 + c(0, -1, 1) * qnorm(0.975) / sqrt(k))
jittered <- function(x, k) mean(x) + rnorm(1)
fussy <- function(x, k) if (x[1] > x[2]) stop("too large") else hill(x, k)
"""
WEISSMAN = "threshold * (fraction / (1 - p))^log_moment(1)"


@pytest.fixture
def mine(robjects, tmp_path):
    (tmp_path / "mine.R").write_text(MINE)
    return tmp_path / "mine.R"


@pytest.mark.parametrize(
    ("call", "against", "options"),
    [
        ("hill", "hill", {}),
        ("hill(x, k)", "log_moment(1)", {}),
        ("hill(x, k)", "kernel(kernel=uniform)", {}),
        ("peng(x, k)", "peng", {}),
        (
            "weissman(x, k, 1 - p) / (1 - hill(x, k))",
            "weissman",
            {"measure": "expected-shortfall", "p": 0.999},
        ),
        ("weissman(x, k, 1 - p)", "weissman", {"p": 0.999}),
        ("weissman(x, k, 1 - p)", WEISSMAN, {"p": 0.999}),
    ],
)
def test_code_that_agrees(mine, frechet, call, against, options):
    assert crosscheck_call(frechet, call, against, source=mine, k=60, **options)


@pytest.mark.parametrize(
    ("call", "against", "p", "named"),
    [
        ("1 / hill(x, k)", "hill", None, ["reciprocal"]),
        ("hill(x, k + 1)", "log_moment(1)", None, ["k + 1"]),
        ("1 / hill(x, k - 1)", "hill", None, ["reciprocal", "k - 1"]),
        ("mean(log(top(x, 1:k) / top(x, k)))", "hill", None, ["counts the threshold"]),
        ("peng(x, k, (k + 1) / (n + 1))", "peng", None, ["(k+1)/(n+1)"]),
        ("weissman(x, k, 1 - p, (k + 1) / (n + 1))", "weissman", 0.999, ["(k+1)/(n+1)"]),
        ("weissman(x, k, 1 - p, k / (n + 1))", WEISSMAN, 0.999, ["k/(n+1)"]),
        ("weissman(x, k, p)", "weissman", 0.999, ["other tail"]),
        ("weissman(x, k, 0.001)", "weissman", 0.001, ["other tail"]),
        ("weissman(x, k, p, (k + 1) / (n + 1))", "weissman", 0.999, ["(k+1)/(n+1)", "other tail"]),
        ("hill(x, k + 2)", "hill", None, ["None of the usual"]),
        ("hill(x, k) * (1 + 1e-5)", "hill", None, ["raise the tolerance"]),
    ],
)
def test_code_that_differs_is_told_why(mine, frechet, call, against, p, named):
    check = crosscheck_call(frechet, call, against, source=mine, k=60, p=p)
    found = check.disagreements[0].convention
    assert all(words in found for words in named), found
    assert found.count(";") == len(named) - 1
    assert found in repr(check)


@pytest.mark.parametrize(
    ("against", "words"),
    [("hil", "Did you mean 'hill'"), ("hill(k=3)", "give k on its own"), ("hill(kk=3)", "kk"), ("1 +", "")],
)
def test_a_bad_counterpart(frechet, against, words):
    with pytest.raises(em.InputError, match=words or None):
        crosscheck_call(frechet, "1", against)


def study(estimators, **options):
    return em.simulate("pareto(0.5)", 200, estimators, k=40, measure="tail-index", replicates=30, **options)


def test_an_r_function_in_a_study_matches_ours_run_by_run(mine):
    function = pickle.loads(pickle.dumps(r_function(mine, "with_interval")))
    runs = study([function, "hill(interval=normal)"], raw=True)
    theirs, ours = (rows[["estimate", "low", "high"]] for _, rows in runs.groupby("estimator", sort=False))
    assert runs.estimator[0] == "with_interval"
    assert theirs.to_numpy() == pytest.approx(ours.to_numpy(), rel=1e-12)


def test_the_study_seeds_rs_random_numbers_and_leaves_the_users_alone(mine, robjects):
    robjects.r("set.seed(1); kept <- .Random.seed")
    first, second = (study(r_function(mine, "jittered"), raw=True).estimate for _ in range(2))
    assert first.equals(second)
    assert np.std(first) > 0.5
    assert robjects.r("identical(kept, .Random.seed)")[0]


def test_an_error_in_r_fails_its_run_only(mine):
    with pytest.warns(em.EvtmeanWarning, match="R stopped: too large"):
        assert 0 < study(r_function(mine, "fussy")).failed[0] < 1


def test_an_edited_file_is_read_again(mine):
    before = r_function(mine, "hill")
    mine.write_text("hill <- function(x, k) 7")
    after = r_function(mine, "hill")
    assert after.digest != before.digest
    assert after([1, 2], k=1) == 7


@pytest.mark.parametrize(
    ("name", "words"),
    [("absent", "no function of that name"), ("mean", "no function"), ("weissman", "beyond")],
)
def test_a_function_that_cannot_serve(mine, name, words):
    with pytest.raises(em.InputError, match=words):
        r_function(mine, name)
