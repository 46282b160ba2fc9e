"""A weight's parts agree with each other, by quadrature and differences."""

import numpy as np
import pytest
from scipy.integrate import quad

from evtmean.measures.weights import MEAN, ShortfallWeight, deviation_weight, hazard_weight

DEVIATIONS = [deviation_weight(0.8, part) for part in ("right", "left", "both")]
WEIGHTS = [MEAN, hazard_weight(0.7), ShortfallWeight(0.1), ShortfallWeight(0.5), *DEVIATIONS]


@pytest.mark.parametrize("weight", [*WEIGHTS, ShortfallWeight(0.3, "left")], ids=repr)
def test_the_density_is_the_slope_of_the_cumulative_weight(weight):
    s = np.array([0.03, 0.4, 0.9])
    slope = (weight.cumulative(s + 1e-6) - weight.cumulative(s - 1e-6)) / 2e-6
    assert weight.density(s) == pytest.approx(slope)


@pytest.mark.parametrize("weight", WEIGHTS, ids=repr)
def test_the_tail_integral_against_quadrature(weight):
    def integrand(s, logs):
        return s**-0.4 * np.log(s) ** logs * 0.3 * weight.density(0.3 * s)

    found = weight.tail_integral(0.3, 0.4), weight.tail_integral(0.3, 0.4, 1)
    assert found == pytest.approx([quad(integrand, 0, 1, (logs,), points=[1 / 3])[0] for logs in (0, 1)])
    assert weight.direction == np.sign(weight.density(np.float64(1e-12)))


@pytest.mark.parametrize("weight", DEVIATIONS, ids=repr)
def test_a_weight_turned_to_the_left_is_its_mirror(weight):
    assert weight.toward("left").density(0.2) == pytest.approx(weight.density(0.8))
