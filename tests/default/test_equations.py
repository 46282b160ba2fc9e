"""The default method's parts against quadrature of their definitions."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats
from scipy.integrate import trapezoid

import evtmean as em
from evtmean.data.prepare import as_sample
from evtmean.data.sample import EVERYTHING
from evtmean.default.fit import Fit
from evtmean.default.library import BLOCK, CELL_EDGES, library
from evtmean.default.posterior import Posterior
from evtmean.default.prior import PRIOR
from evtmean.default.stratified import DRAWS, numbers_for
from evtmean.measures.weights import MEAN, QuantileWeight, ShortfallWeight, deviation_weight, hazard_weight
from evtmean.notes import Notes

SHARES = (np.arange(400) + 1) / 401


@pytest.fixture(autouse=True)
def _poles_are_expected():
    with np.errstate(all="ignore"):
        yield


def right_tail(x):
    sample = as_sample(x, "raise", Notes(), honours=EVERYTHING, what="")
    ((_, group),) = Fit.of(sample, None, "right", Notes()).groups
    return group.tails["right"]


def test_a_models_weight_against_quadrature_over_its_factor():
    bins, models = right_tail(np.random.default_rng(0).random(150) ** -0.6).bins, library()
    exposures, a = (bins.rises * bins.at_risk)[:, 0], PRIOR.factor_events

    def log_weight(model):
        variances = (
            1 / bins.events + models.misfit[bins.cells, models.setting[model // BLOCK]] + bins.doubt[:, 0]
        )
        factors = np.geomspace(0.05, 20, 2000)[:, None]
        means = bins.events * models.slopes[bins.cells, model] * factors
        densities = stats.gamma.pdf(exposures, 1 / variances, scale=means * variances).prod(axis=1)
        densities *= stats.invgamma.pdf(factors[:, 0], a, scale=a)
        return np.log(trapezoid(densities, factors[:, 0])) + models.log_prior[model // BLOCK]

    found = Posterior.of(bins).log_weights[0]
    unshifted = np.repeat(models.typical_slopes[0, models.setting] == 0, BLOCK)
    chosen = np.flatnonzero(unshifted & (found > found.max() - 12))[::60]
    assert len(set(chosen // BLOCK)) > 10
    assert np.ptp(found[chosen] - [log_weight(model) for model in chosen]) < 1e-3


def test_models_are_drawn_as_often_as_their_weights_say():
    posterior = Posterior.of(right_tail(np.random.default_rng(2).pareto(2, 300)).bins)
    weights = special.softmax(posterior.log_weights[0].astype(float))
    drawn = np.bincount(posterior.pick(numbers_for("right")).models[0], minlength=len(weights)) / DRAWS
    for feature in (library().gamma, library().slopes[8], np.arange(len(weights)) % 7):
        order = np.argsort(feature)
        assert np.abs(np.cumsum((drawn - weights)[order])).max() < 1.95 / np.sqrt(DRAWS)  # Kolmogorov's 0.1%
    assert weights @ np.log(weights + 1e-300) == pytest.approx(drawn @ np.log(weights + 1e-300), abs=0.25)


def test_the_spliced_models_joints_fill_their_range():
    models, (low, high, _) = library(), PRIOR.splice.joint
    kinds = [kind for _, kind in PRIOR.kinds for _ in range(kind.blocks)]
    roughest = models.misfit[:, models.setting[[kind.spliced for kind in kinds]]].argmax(axis=0)
    # The tail holds about a quarter of the values in some, and under one in a hundred in others.
    assert low - 0.45 < CELL_EDGES[roughest].min() < -np.log(0.25)
    assert -np.log(0.01) < CELL_EDGES[roughest + 1].max() < high + 0.45


def test_events_and_exposure_give_the_censored_maximum_likelihood_index():
    rng = np.random.default_rng(1)
    x, limits = rng.random(800) ** -0.5, rng.choice([3, 6, 12], 800)
    recorded, censored = np.minimum(x, limits), x > limits
    tail = right_tail(em.Data(recorded, censored=censored))
    top = np.argsort(-recorded)[: tail.side.k + 1]
    assert tail.bins.events.sum() == np.count_nonzero(~censored[top[:-1]])
    exposure = np.log(recorded[top] / recorded[top[-1]]).sum()
    # Each spacing is given a little room, in case of ties.
    assert (tail.bins.rises * tail.bins.at_risk).sum() == pytest.approx(exposure, rel=2 * PRIOR.least_spacing)


@pytest.fixture
def curves():
    """A few draws, whose observed shares are those of their expected depths."""
    drawn = right_tail(SHARES**-0.4).curves
    keep = np.flatnonzero(drawn.gamma[0] < 0.5)[:6]
    fields = {name: getattr(drawn, name)[..., keep] for name in ("heights", "depths", "reach", "gamma")}
    return replace(drawn, **fields)


@pytest.mark.parametrize(
    "weight",
    [MEAN, hazard_weight(0.8), deviation_weight(0.8, "both"), *map(ShortfallWeight, (0.9, 0.03, 1e-6))],
    ids=str,
)
def test_a_curves_integral_against_quadrature_of_its_quantiles(curves, weight):
    depths = np.unique(np.append(np.linspace(0.3, 14, 700), np.linspace(14, 60, 300)))
    values = np.array([curves.quantile(share)[0] for share in np.exp(-depths)])
    expected = np.abs(weight.cumulative(np.exp(-(depths[1:] + depths[:-1]) / 2))) @ np.diff(values, axis=0)
    assert curves.excess(weight)[0] == pytest.approx(expected, rel=0.015)


@pytest.mark.parametrize(("low", "high"), [(2, 2.5), (3, 30), (9, 10), (20, 200)])
def test_a_layer_against_quadrature_of_the_survival_function(curves, low, high):
    levels = np.geomspace(low, high, 200)
    expected = trapezoid([curves.share_beyond(level)[0] for level in levels], levels, axis=0)
    assert curves.area(low, high)[0] == pytest.approx(expected, rel=0.08, abs=1e-9)


@pytest.mark.parametrize("share", [0.1, 0.004, 1e-4, 1e-7])
def test_the_survival_function_is_the_inverse_of_the_quantile(curves, share):
    values = curves.threshold + curves.excess(QuantileWeight(share))
    assert curves.share_beyond(values) == pytest.approx(share, rel=1e-4)
