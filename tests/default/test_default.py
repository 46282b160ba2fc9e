"""The default method: its answers against theory, and its coverage on a few seeded laws."""

import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from scipy import special, stats

import evtmean as em
from evtmean.default.prior import MODEL_VERSION
from evtmean.studies import Stable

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
    result = em.mean(stats.cauchy.ppf((np.arange(300) + 0.5) / 300))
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


def test_another_process_gives_the_same_answer(student):
    code = "import evtmean as em, sys; print(em.mean([float(v) for v in sys.stdin.read().split()]).to_dict())"
    x = student[:300]
    other = subprocess.run(
        [sys.executable, "-c", code], input=" ".join(map(str, x)), capture_output=True, text=True, check=True
    )
    assert other.stdout.strip() == str(em.mean(x).to_dict())


def test_the_standard_error_and_far_limits_against_theory():
    x = np.random.default_rng(5).random(20_000) + 1
    result, error = em.mean(x), stats.sem(x)
    assert result.standard_error == pytest.approx(error, rel=0.1)
    low, high = result.confidence_interval(0.9999)
    assert 0.97 < (high - low) / 2 / (stats.norm.isf(5e-5) * error) < 1.6


def test_a_tail_that_is_not_modelled_still_skews_the_interval():
    x = stats.lognorm(1.2).ppf((np.arange(3000) + 0.5) / 3000)
    low, high = em.mean(x, tail="left", k=10).confidence_interval()
    # Johnson's correction moves both limits by this many standard errors.
    shift = stats.skew(x) / np.sqrt(len(x)) * (2 * 1.96**2 + 1) / 6
    assert ((low + high) / 2 - x.mean()) / stats.sem(x) == pytest.approx(shift, rel=0.4)


def test_the_estimate_stays_near_the_sample_mean():
    x = np.random.default_rng(6).random((200, 500)) ** -0.8
    added = (em.mean(x, axis=1).estimate - x.mean(axis=1)) / stats.sem(x, axis=1)
    assert 0.4 < np.quantile(added, 0.9) < 0.7


def test_the_side_that_faces_zero_is_modelled_only_if_it_has_far_outliers(student, frechet):
    assert [tail.side for tail in em.mean(frechet).tails] == ["right"]
    assert [tail.side for tail in em.mean(student + 1e6).tails] == ["left", "right"]
    low, high = em.mean(1e6 - frechet).confidence_interval()
    estimate = em.mean(1e6 - frechet).estimate
    assert estimate - low > 1.3 * (high - estimate)


@pytest.mark.parametrize("gamma", [0.9, 1.1, 1.5])
def test_exact_power_tails_near_and_past_an_infinite_mean_are_covered(gamma):
    low, high = em.mean(np.random.default_rng(7).random((200, 1000)) ** -gamma, axis=1).confidence_interval()
    truth = 1 / (1 - gamma) if gamma < 1 else np.inf
    assert np.mean((low <= truth) & (truth <= high)) >= 0.9


@pytest.mark.parametrize("gamma", [1.5, 3])
def test_the_mean_of_a_far_heavier_tail_is_estimated_as_infinite(gamma):
    assert (
        np.isinf(em.mean(np.random.default_rng(7).random((60, 2000)) ** -gamma, axis=1).estimate).mean() > 0.6
    )


def test_a_power_tail_that_sets_in_late_is_covered_far_out():
    law = Stable(1.7)
    low, high = em.quantile(law.sample((300, 2000), rng=13), 0.99999, axis=1).confidence_interval()
    assert np.mean((low <= law.quantile(0.99999)) & (law.quantile(0.99999) <= high)) >= 0.89


def test_small_normal_samples_are_mostly_bounded():
    low, high = em.mean(np.random.default_rng(8).normal(size=(200, 30)), axis=1).confidence_interval()
    assert np.mean(np.isinf(high - low)) <= 0.1
    assert np.median(high - low) < 2.5 * 2 * stats.t.isf(0.025, 29) / np.sqrt(30)
    assert np.mean((low < 0) & (high > 0)) >= 0.92


@pytest.mark.parametrize(
    ("share", "rare", "common", "n"),
    [
        (0.01, stats.lognorm(0.3, scale=np.exp(6)), stats.lognorm(0.3, scale=np.exp(3)), 2000),
        (0.006, stats.lognorm(1), stats.bernoulli(0), 500),
    ],
    ids=["a slow mode", "three positives among zeros"],
)
def test_rare_large_values_are_covered(share, rare, common, n):
    rng, size = np.random.default_rng(9), (300, n)
    x = np.where(
        rng.random(size) < share, rare.rvs(size, random_state=rng), common.rvs(size, random_state=rng)
    )
    low, high = em.mean(x[x.any(axis=1)], axis=1).confidence_interval()
    truth = share * rare.mean() + (1 - share) * common.mean()
    assert np.mean((low <= truth) & (truth <= high)) >= 0.89


def test_a_bound_makes_every_limit_finite_and_the_note_points_to_it():
    x = np.random.default_rng(10).random(500) ** -1.2
    free = em.mean(x)
    assert free.confidence_interval()[1] == np.inf
    assert "bound=" in free.notes[-1]
    near, far = (em.mean(em.Data(x, bound=factor * x.max())) for factor in (2, 100))
    assert x.mean() < near.confidence_interval()[1] < far.confidence_interval()[1] < np.inf
    assert far.details["probability_infinite"] == 0
    assert em.quantile(em.Data(x, bound=2 * x.max()), 1 - 1e-9).confidence_interval()[1] == 2 * x.max()


def test_the_tail_index_covers_students_law():
    result = em.tail_index(np.random.default_rng(11).standard_t(4, (100, 6000)), method="auto", axis=1)
    low, high = result.confidence_interval()
    assert np.mean((low <= 0.25) & (high >= 0.25)) >= 0.9
    assert np.median(high) < 0.45


def test_the_probabilities_of_infinite_moments():
    shares = (np.arange(3000) + 0.5) / 3000
    lognormal, between, heavy = (
        em.tail_index(x, method="auto").details
        for x in (stats.lognorm(1).isf(shares), shares**-0.75, shares**-1.6)
    )
    assert lognormal["probability_infinite_variance"] < 0.1
    assert between["probability_infinite_mean"] < 0.1 < 0.5 < between["probability_infinite_variance"]
    assert heavy["probability_infinite_mean"] > 0.5
    assert heavy["model_version"] == em.mean(shares).details["model_version"] == MODEL_VERSION


def test_a_batch_of_unlike_samples_equals_a_loop():
    rng = np.random.default_rng(12)
    heavy = rng.random((4, 120)) ** -0.6
    x = np.stack(
        [heavy, heavy * (rng.random((4, 120)) < 0.3), heavy - 2, np.minimum(heavy, 4), 50 - heavy], axis=1
    )
    for measure in (
        em.mean,
        partial(em.expected_shortfall, p=0.97),
        partial(em.exceedance_probability, level=60),
    ):
        together = measure(x, axis=-1)
        alone = [measure(row) for row in x.reshape(-1, 120)]
        assert together.estimate.ravel() == pytest.approx([r.estimate for r in alone], rel=1e-9)
        limits = np.reshape(together.confidence_interval(), (2, -1)).T
        assert limits == pytest.approx(np.array([r.confidence_interval() for r in alone]), rel=1e-9)
