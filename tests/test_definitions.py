"""The fast code against each paper's estimator as it is printed."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import evtmean as em
from evtmean import definitions as paper

pytestmark = pytest.mark.filterwarnings("ignore::evtmean.EvtmeanWarning")
few = settings(max_examples=max(6, settings().max_examples // 3))


@st.composite
def samples(draw):
    return np.random.default_rng(draw(st.integers(0, 2**32))).exponential(size=300) ** -draw(
        st.floats(0.2, 0.6)
    )


def biweight(u):
    return 15 / 8 * (1 - u**2) ** 2


CASES = {
    "hill": (em.tail_index, {}, paper.hill),
    "peng": (em.mean, {}, paper.peng_mean),
    "weissman": (em.quantile, {"p": 0.999}, lambda x, k: paper.weissman_quantile(x, k, 0.001)),
    "kernel": (em.tail_index, {}, lambda x, k: paper.kernel_index(x, k, biweight)),
    "kernel mean": (em.mean, {}, lambda x, k: paper.kernel_mean(x, k, biweight)),
    "least-squares": (em.tail_index, {"rho": -0.6}, lambda x, k: paper.least_squares(x, k, -0.6)[0]),
    "kernel-reduced": (em.mean, {"rho": -2}, lambda x, k: paper.reduced_bias_mean(x, k, biweight, -2)),
    "caeiro-gomes": (
        em.tail_index,
        {"theta": 3, "alpha": 1.4},
        lambda x, k: paper.caeiro_gomes(x, k, 3, 1.4),
    ),
    "moment": (em.tail_index, {}, paper.moment),
    "pickands": (em.tail_index, {}, paper.pickands),
    "mean-of-order-p": (em.tail_index, {"p": 0.7}, lambda x, k: paper.mean_of_order(x, k, 0.7)),
    "mean-of-order-p negative": (em.tail_index, {"order": -2}, lambda x, k: paper.mean_of_order(x, k, -2)),
    "trimmed-hill": (em.tail_index, {"trim": 3}, lambda x, k: paper.trimmed_hill(x, k, 3)),
    "epd": (em.tail_index, {"rho": -0.5}, lambda x, k: paper.extended_pareto(x, k, -0.5)[0]),
}


@pytest.mark.parametrize("name", CASES)
@few
@given(x=samples(), k=st.integers(40, 299))
def test_an_estimate_and_its_path(name, x, k):
    function, options, definition = CASES[name]
    options, expected = {"method": name.split()[0], **options}, definition(x, k)
    result = function(x, k=k, **options)
    assume(not any(note.kind.startswith("broke-down") for note in result.notes))
    path = getattr(em, f"{function.__name__}_path")(x, k=[20, k], **options)
    assert [result.estimate, path.estimate[1]] == pytest.approx([expected, expected], rel=1e-9)


def test_pengs_mean_is_infinite_past_its_pole():
    danish = em.datasets.danish()
    assert paper.peng_mean(danish, 3) == em.mean(danish, method="peng", k=3).estimate == np.inf


def test_censored_maximum_likelihood(frechet):
    fit = em.censored_ml(frechet, k=120)
    at = frechet, 120, fit.alpha, fit.beta
    assert em.mean(frechet, method="cml", k=120).estimate == pytest.approx(paper.cml_mean(*at))
    found = em.quantile(frechet, 0.999, method="cml", k=120).estimate
    assert found == pytest.approx(paper.cml_quantile(*at, 0.001))


def test_the_deviations(student):
    def fast(method, **options):
        return em.two_sided_deviation(student, 0.8, method=method, **options).estimate

    assert fast("empirical") == pytest.approx(paper.middle_deviation(student, 0.8))
    leading = {"k": (60, 90), "integral": "leading"}
    assert fast("weissman", **leading) == pytest.approx(paper.weissman_deviation(student, 0.8, 60, 90))


def test_the_bias_reduced_deviation(frechet):
    x = np.append(frechet, -0.5 * frechet)
    expected = paper.middle_deviation(x, 0.9, 120, 120)
    for side in (-x, x):
        fit = em.censored_ml(side, k=120)
        expected += paper.cml_deviation_tail(side, 0.9, 120, fit.alpha, fit.beta)
    result = em.two_sided_deviation(x, 0.9, method="cml", k=120, integral="leading")
    assert result.estimate == pytest.approx(expected)


def test_the_truncated_index():
    x, y = np.random.default_rng(0).random((2, 150)) ** [[-0.6], [-2.4]]
    x, y = x[x <= y], y[x <= y]
    expected = paper.truncated_kernel_index(x, y, 25, lambda s: 15 / 8 * (1 - s**2) * (1 - 5 * s**2))
    assert em.truncated_tail_index(x, y, k=25, kernel="biweight").estimate == pytest.approx(expected)


@few
@given(x=samples(), u=st.floats(0.9, 1.2))
def test_the_generalized_pareto_fit_and_johanssons_mean(x, u):
    result = em.mean(x, method="gpd", threshold=u)
    fit = x, u, result.gamma, result.details["scale"]
    assert paper.gpd_equations(*fit) == pytest.approx([0, 0], abs=1e-10)
    assert result.estimate == pytest.approx(paper.johansson_mean(*fit), rel=1e-9)


def test_the_manual_shows_every_definition():
    source, page = Path(paper.__file__).read_text("utf-8"), Path(__file__).parents[1] / "docs/papers.md"
    sections = dict(re.findall(r"\[start:(\S+)\](.*?)\[end:", source, re.S))
    assert set(re.findall(r"definitions\.py:(\S+)\"", page.read_text("utf-8"))) == set(sections)
    assert "".join(sections.values()).count("\ndef ") == source.count("\ndef ")
