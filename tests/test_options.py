"""Each option reaches each function that takes it, and each refusal names its cause."""

import inspect
import re
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import evtmean as em
from evtmean import definitions as paper
from evtmean import formulas

pytestmark = pytest.mark.filterwarnings("ignore::evtmean.EvtmeanWarning")
X = np.random.default_rng(11).exponential(size=300) ** -0.5
QUESTIONS = {
    "tail_index": ("tail index", {}),
    "mean": ("mean", {}),
    "quantile": ("quantile", {"p": 0.999}),
    "expected_shortfall": ("expected shortfall", {"p": 0.99}),
    "hazard_premium": ("hazard premium", {"r": 0.9}),
    "two_sided_deviation": ("two-sided deviation", {"r": 0.9}),
    "layer_premium": ("layer premium", {"attachment": 5, "limit": 20}),
    "exceedance_probability": ("exceedance probability", {"level": 30}),
}


@pytest.mark.parametrize("form", ["", "_path"])
@pytest.mark.parametrize("name", QUESTIONS)
def test_the_options_reach_the_fit(name, form):
    quantity, arguments = QUESTIONS[name]
    ask = partial(getattr(em, name + form), X, **arguments)
    result = ask(method="least-squares", rho=-2, k=80)
    assert result.gamma == pytest.approx(paper.least_squares(X, 80, -2)[0])
    assert (result.quantity, result.method) == (quantity, "least-squares")
    assert {name: result.details[name] for name in arguments} == arguments
    assert ask(method="trimmed-hill", trim=3, k=80).gamma == pytest.approx(paper.trimmed_hill(X, 80, 3))
    assert ask(method="hill", threshold=2).gamma == pytest.approx(np.log(X[X > 2] / 2).mean())
    assert "unused-rho" in [note.kind for note in ask(method="hill", k=80, rho=-1).notes]
    with pytest.raises(TypeError, match="unexpected keyword argument 'trimm'"):
        ask(trimm=3)
    if not form:
        groups = ask(method="hill", k=40, by=np.arange(300) % 2)
        assert groups.gamma == pytest.approx([paper.hill(X[j::2], 40) for j in (0, 1)])


@pytest.mark.parametrize("function", [em.mean, em.tail_index])
def test_for_the_default_a_threshold_stands_for_the_values_beyond_it(function):
    result, count = function(X, method="auto", threshold=1.5), np.sum(X > 1.5)
    assert result.k == count
    assert result.estimate == function(X, method="auto", k=count).estimate


def test_options_of_single_fits(student):
    assert em.tail_index(X, method="mean-of-order-p", p=0, k=50).estimate == pytest.approx(paper.hill(X, 50))
    found = em.tail_index_path(X, method="caeiro-gomes", theta=0.5, alpha=1, k=[50]).estimate
    assert found == pytest.approx([paper.caeiro_gomes(X, 50, 0.5, 1)])
    assert em.tail_index(X, method="corrected-hill", rho=-2, k=50).details["rho"] == -2
    left = em.tail_index(student, method="least-squares", rho="estimate", tail="left", k=50)
    assert left.details["rho"] == em.second_order(-student).rho
    both = em.mean(student, method="least-squares", k=50).details
    assert [both["A_left"], both["A"]] == pytest.approx(
        [paper.least_squares(s * student, 50, -1)[1] for s in (-1, 1)]
    )
    assert em.truncated_tail_index(X, 50 * X).k == em.choose_k(X, method="cheng-peng")
    assert em.two_sided_deviation(X, 0.9, part="left", method="empirical").quantity == "left-tail deviation"
    left = em.expected_shortfall(X, 0.1, tail="left", method="empirical")
    assert repr(left).startswith("left expected shortfall, p = 0.1, method empirical\n")
    assert em.censored_ml(X, threshold=1.5).k == np.sum(X > 1.5)
    wait = em.exceedance_probability(X, 2, method="empirical", rate=0.5).details["return_period"]
    assert wait == pytest.approx(2 / np.mean(X > 2))


TIED = np.append(X, [100.0] * 12)
HALL = em.studies.Hall(0.5, rho=-1.5, d=0.7).sample(3000, rng=1)
NOTES = {
    "bias": (lambda: em.tail_index(X), lambda: em.tail_index(X, k=50)),
    "unused-rho": (
        lambda: em.tail_index(X, method="kernel", rho=-2),
        lambda: em.tail_index(X, method="kernel", kernel="least-squares", rho=-2),
    ),
    "unused-trim": (
        lambda: em.tail_index_path(X, method=lambda x, k: 1, k=[9], trim=1),
        lambda: em.tail_index(X),
    ),
    "other-tail": (
        lambda: em.expected_shortfall(X, 0.4, method="empirical"),
        lambda: em.expected_shortfall(X, 0.5, method="empirical"),
    ),
    "in-body": (
        lambda: em.quantile(X, 0.6, method="hill", k=20),
        lambda: em.quantile(X, 0.99, method="hill", k=20),
    ),
    "beyond-sample": (
        lambda: em.exceedance_probability(X, X.max(), method="empirical"),
        lambda: em.exceedance_probability(X, 2, method="empirical"),
    ),
    "unfitted-left": (lambda: em.mean(np.append(X, -1), method="peng"), lambda: em.mean(X, method="peng")),
    "one-tail": (
        lambda: em.mean_path(np.append(X, -X[:25]), k=[10, 25]),
        lambda: em.mean_path(np.append(X, -X[:25]), k=[10, 24]),
    ),
    "cap-right": (
        lambda: em.tail_index(np.append(X, [100, 100]), k=50),
        lambda: em.tail_index(np.append(X, [100, 100, 100, 101]), k=50),
    ),
    "outside-domain-right": (
        lambda: em.tail_index(X, method="mean-of-order-p", p=2, k=100),
        lambda: em.tail_index(X, method="mean-of-order-p", p=0.5, k=100),
    ),
    "broke-down-right": (
        lambda: em.layer_premium(X, 5, 20, method="least-squares", rho=-0.05, k=12),
        lambda: em.layer_premium(1 + np.linspace(0, 1, 300) ** 2, 1.5, 20, method="gpd", k=100),
    ),
    "second-term-right": (
        lambda: em.censored_ml(HALL, k=2000, rho=-1.5),
        lambda: em.censored_ml(X, k=100, rho=-3),
    ),
    "omitted": (
        lambda: em.product_limit(np.append(X, np.nan), np.full(301, np.inf), nan_policy="omit"),
        lambda: em.product_limit(X, np.full(300, np.inf), nan_policy="omit"),
    ),
}


@pytest.mark.parametrize("kind", NOTES)
def test_a_note_is_given_where_it_applies_and_not_elsewhere(kind):
    applies, does_not = ([note for note in ask().notes if note.kind == kind] for ask in NOTES[kind])
    assert (len(applies), does_not) == (1, [])
    assert applies[0].endswith(".")


def test_trouble_at_some_k_of_a_path_is_no_warning():
    (note,) = (note for note in em.mean_path(X**2).notes if note.kind == "infinite-right")
    assert not note.warns
    assert note.startswith(f"At {np.sum(em.tail_index_path(X**2).estimate >= 1)} of 299 values of k")


def test_a_path_leaves_out_the_k_at_which_the_fit_is_undefined():
    path = em.tail_index_path(TIED, method="moment", k=[5, 12, 13, 50])
    assert path.k.tolist() == [13, 50]
    assert path.estimate == pytest.approx([paper.moment(TIED, k) for k in (13, 50)])
    assert any(note.kind == "undefined" and note.count == 2 and "tied" in note for note in path.notes)
    rhos = em.rho_path(TIED, tau=1)
    assert (rhos.k.tolist(), rhos.details) == (list(range(12, 312)), {"tau": 1})
    assert rhos.estimate[-1] == pytest.approx(-abs(paper.signed_rho(TIED, 311, 1)))


def test_a_truncated_path_stops_where_the_risk_set_collapses():
    x = np.sort(X)
    y = np.where(np.arange(300) < 260, x[259], 1e6)
    path = em.truncated_tail_index_path(x, y)
    assert path.k[-1] == 39
    assert any(note.kind == "collapse" and "rank 40" in note for note in path.notes)
    further = em.truncated_tail_index_path(x, y, product_limit="woodroofe")
    assert further.k[-1] == 299
    assert any(note.kind == "collapse" and note.warns for note in further.notes)
    assert em.truncated_tail_index_path(x, x + np.inf).details["gamma2"].tolist() == [np.inf] * 299
    assert em.product_limit(x, y).x.tolist() == x.tolist()


FLAGS = X > 5
REFUSALS = {
    "r=1.5 is out of range": lambda: em.hazard_premium(X, 1.5),
    "r=1 is out of range": lambda: em.two_sided_deviation(X, 1),
    "rate=0 is out of range": lambda: em.exceedance_probability(X, 5, rate=0),
    "level=nan is out of range": lambda: em.exceedance_probability(X, np.nan),
    "k=300 is out of range": lambda: em.tail_index(X, k=300),
    "k=3 is out of range: it must be at least 4": lambda: em.tail_index(X, method="cml", k=3),
    "k=1 is out of range: it must be at least 2": lambda: em.mean(X, k=1),
    "k=2 is out of range: it must be at least 3": lambda: em.second_order(X, k=2),
    "k is out of range: it must hold whole numbers from 1 to 299": lambda: em.mean_path(X, k=[1.5]),
    "chooses one k": lambda: em.mean_path(X, k="amse"),
    "one value or a pair": lambda: em.mean(X, k=[10, 20, 30]),
    "threshold=0 is out of range": lambda: em.mean(X, threshold=(0, 2)),
    "threshold is empty": lambda: em.mean_path(X, threshold=[]),
    "at least 4 are needed": lambda: em.mean_path(X, method="cml", threshold=[np.sort(X)[-4]]),
    "trim=-1 is out of range": lambda: em.tail_index(X, method="trimmed-hill", trim=-1),
    "leaves none of the k": lambda: em.tail_index(X, method="trimmed-hill", trim=em.choose_k(X)),
    "alpha=0.5 is out of range": lambda: em.tail_index(X, method="caeiro-gomes", alpha=0.5),
    "p and order are two names": lambda: em.tail_index(X, method="mean-of-order-p", p=1, order=1),
    "resamples=0 is out of range": lambda: em.choose_k(X, resamples=0),
    "rng='a' must be a seed": lambda: em.choose_k(X, method="double-bootstrap", rng="a"),
    "nan_policy='propagate' is not known": lambda: em.choose_k(X, nan_policy="propagate"),
    "has no path over k. Choose a tail fit, such as: peng": lambda: em.mean_path(X, method="auto"),
    "A path of this quantile starts at k = 30": lambda: em.quantile_path(X, 0.9, k=[10]),
    "undefined at every k": lambda: em.tail_index_path(TIED, method="moment", k=[5, 6]),
    "undefined at k=50": lambda: em.mean(X, method=lambda x, k: np.nan, k=50),
    "too many of those values are tied": lambda: em.second_order(TIED, k=5),
    "is a bare expression": lambda: em.tail_index(X, method=type("Expression", (), {"free_symbols": ()})()),
    "not available for a layer": lambda: em.layer_premium(X, 5, method="hill").confidence_interval(
        0.9, "asymptotic"
    ),
    "give no limit law": lambda: em.expected_shortfall(X, 0.9, method="hill").confidence_interval(
        0.9, "asymptotic"
    ),
    "rho_path cannot honour censored=": lambda: em.rho_path(em.Data(X, censored=FLAGS)),
    "No rule can choose k": lambda: em.choose_k(em.Data(X, censored=np.sort(X)[2] < X)),
    "Only the lowest 3 values": lambda: em.tail_index(
        em.Data(X - 9, censored=np.sort(X)[3] == X), tail="left", k=9
    ),
    "x is a Data already": lambda: em.Data(em.Data(X)),
    "spans over 300 orders": lambda: em.tail_index([1e-200, 1e-199, 1e-198, 1, 1e200], k=4),
    "p has shape (1, 2)": lambda: em.quantile(X, [[0.5, 0.9]]),
    "x is a path": lambda: em.mean(Path("losses.csv")),
    "x is empty": lambda: em.mean(np.empty((0, 9)), axis=1),
    "x has rows of unequal length": lambda: em.mean([[1, 2], [3]]),
    "too large for a float at position 1": lambda: em.mean([1, 10**400]),
    "values beyond 1e+290": lambda: em.mean(np.append(X, -1e300)),
    "counts is -1 at position 0": lambda: em.Data(X, counts=np.full(300, -1)),
    "counts is 0.5 at position 0": lambda: em.Data(X, counts=np.full(300, 0.5)),
    "censored is missing at position 0": lambda: em.Data(X, censored=np.full(300, np.nan)),
    "censored is 2 at position 0. It must be True": lambda: em.Data(X, censored=np.full(300, 2)),
    "bound=(3, 1) is empty": lambda: em.Data(X, bound=np.array([3, 1])),
    "is negative in places": lambda: em.custom_kernel(lambda u: 2.5 - 3 * u),
}


@pytest.mark.parametrize("words", REFUSALS)
def test_a_refusal_names_its_cause(words):
    with pytest.raises(em.InputError, match=re.escape(words)):
        REFUSALS[words]()


INSIDE = {
    "gamma": 0.7,
    "rho": -0.8,
    "alpha": 1.5,
    "beta": 3.0,
    "theta": 2.0,
    "n": 500,
    "r": 0.9,
    "ratio": 0.3,
}
# The nearest values at which each law fails. The second-order parameter is always negative.
OUTSIDE = {
    "kernel_index_variance": {"gamma": [0]},
    "gpd_mean_variance": {"gamma": [0.5, 1]},
    "kernel_mean_bias": {"gamma": [0, 1]},
    "kernel_mean_variance": {"gamma": [0.5, 1]},
    "reduced_bias_mean_variance": {"gamma": [0.5, 1]},
    "peng_variance": {"alpha": [1, 2]},
    "cml_index_variance": {"alpha": [0], "beta": [0]},
    "cml_mean_variance": {"alpha": [1, 2]},
    "optimal_k": {"n": [0]},
    "caeiro_gomes_variance": {"theta": [0], "alpha": [0.99]},
    "caeiro_gomes_bias": {"theta": [0], "alpha": [0.99]},
    "caeiro_gomes_alpha0": {"theta": [1]},
    "deviation_variance": {"r": [0], "gamma": [0]},
    "truncated_index_variance": {"ratio": [-0.01, 1]},
}


@pytest.mark.parametrize("name", formulas.__all__)
def test_a_formula_holds_inside_its_domain_only(name):
    function = getattr(formulas, name)
    inside = {each: INSIDE[each] for each in inspect.signature(function).parameters if each != "kernel"}
    assert np.isfinite(function(**inside))
    for argument in inside:
        for value in [np.nan, *({"rho": [0]} | OUTSIDE.get(name, {})).get(argument, [])]:
            with pytest.raises(em.InputError, match=f"^{argument}={value:g} is out of range"):
                function(**inside | {argument: value})
