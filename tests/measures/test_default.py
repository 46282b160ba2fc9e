"""The default method: its parts against derivations, and its coverage on a few seeded laws."""

import numpy as np
import pytest
from scipy import special, stats

import evtmean as em

pytestmark = pytest.mark.filterwarnings("ignore::evtmean.EvtmeanWarning")

LAWS = {
    "pareto": (lambda rng, size: rng.random(size) ** -0.7, 1 / 0.3),
    "lomax": (lambda rng, size: rng.pareto(1.6, size), 1 / 0.6),
    "lognormal": (lambda rng, size: rng.lognormal(0, 1.5, size), np.exp(1.125)),
    "rounded": (lambda rng, size: np.floor(rng.random(size) ** -0.5), np.pi**2 / 6),
    "zeros": (lambda rng, size: (rng.random(size) < 0.4) * rng.random(size) ** -0.5, 0.8),
    "shifted": (lambda rng, size: 1000 + rng.exponential(size=size) ** -0.6, 1000 + special.gamma(0.4)),
    "bounded": (lambda rng, size: rng.beta(2, 5, size), 2 / 7),
    "capped": (lambda rng, size: np.minimum(rng.random(size) ** -0.5, 8), 2 - 1 / 8),
    "two tails": (lambda rng, size: rng.standard_t(1.7, size), 0),
}


@pytest.mark.parametrize(("draw", "truth"), LAWS.values(), ids=LAWS)
def test_the_interval_covers_and_the_estimate_keeps_up_with_the_sample_mean(draw, truth):
    x = draw(np.random.default_rng(0), (250, 700))
    result = em.mean(x, axis=1)
    low, high = result.confidence_interval()
    assert np.mean((low <= truth) & (truth <= high)) >= 0.91
    assert np.median(np.abs(result.estimate - truth)) < 1.3 * np.median(np.abs(x.mean(axis=1) - truth))
    # An interval that always covered would be of no use.
    low, high = result.confidence_interval(0.5)
    assert 0.38 < np.mean((low <= truth) & (truth <= high)) < 0.72


@pytest.mark.parametrize(
    ("function", "argument", "truth"),
    [
        (em.quantile, 0.9995, 0.0005**-0.5),
        (em.expected_shortfall, 0.99, 2 * 0.01**-0.5),
        (em.hazard_premium, 0.75, 0.75 / 0.25),
        (em.two_sided_deviation, 0.75, (3 - 0.75 * special.beta(0.5, 0.75)) / 2),
    ],
)
def test_risk_measures_are_covered(function, argument, truth):
    result = function(np.random.default_rng(1).random((200, 2000)) ** -0.5, argument, axis=1)
    low, high = result.confidence_interval()
    assert np.mean((low <= truth) & (truth <= high)) >= 0.91
    assert np.median(result.estimate) == pytest.approx(truth, rel=0.06)


@pytest.mark.parametrize("law", [stats.norm(), stats.expon(), stats.uniform(), stats.poisson(3)])
def test_on_a_large_light_sample_it_is_the_textbook_answer(law):
    x = law.rvs(50_000, random_state=2)
    textbook = stats.norm.interval(0.95, x.mean(), stats.sem(x))
    assert em.mean(x).confidence_interval() == pytest.approx(textbook, abs=0.35 * stats.sem(x))


def test_the_evidence_for_an_infinite_mean_grows_with_gamma():
    uniform = np.random.default_rng(3).random(1000)
    light, doubtful, heavy = (em.mean(uniform**-gamma) for gamma in (0.3, 0.95, 2))
    chances = [result.details["probability_infinite"] for result in (light, doubtful, heavy)]
    assert chances[0] < 0.005 < 0.025 < chances[1] < 0.5 < chances[2]
    assert light.notes == ()
    assert np.isfinite(doubtful.estimate)
    assert doubtful.confidence_interval()[1] == np.inf
    assert "cannot rule out an infinite mean" in doubtful.notes[0]
    assert np.isfinite(doubtful.confidence_interval(0.99 - 2 * chances[1])[1])


def test_the_note_names_each_limit_that_is_unbounded():
    result = em.mean(np.random.default_rng(0).standard_cauchy(300))
    assert result.confidence_interval() == (-np.inf, np.inf)
    assert "lower limit" in result.notes[0]
    assert "upper limit" in result.notes[0]


def test_it_leaves_numpys_random_state_alone_and_repeats_itself(frechet):
    first = em.mean(frechet).to_dict()
    np.random.seed(1)  # noqa: NPY002
    assert em.mean(frechet).to_dict() == first
    assert np.random.random() == np.random.RandomState(1).random()  # noqa: NPY002


def test_quantiles_and_their_limits_rise_with_p(frechet):
    results = [em.quantile(frechet, 1 - s) for s in np.geomspace(0.3, 1e-12, 15)]
    assert (np.diff([[r.estimate, *r.confidence_interval()] for r in results], axis=0) > 0).all()


def test_a_quantile_among_ties_is_a_value_of_the_law():
    counts = np.floor(np.random.default_rng(4).random(5000) ** -0.5)
    assert em.quantile(counts, 0.95).estimate == np.ceil(0.05**-0.5) - 1
