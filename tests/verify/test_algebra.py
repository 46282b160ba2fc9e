"""The normal form and the signs must never be wrong: every verdict rests on them."""

from itertools import islice

import mpmath
import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import evtmean as em
from evtmean.verify import gamma, rho, u
from evtmean.verify.engine.algebra import simplified
from evtmean.verify.engine.domain import Domain
from evtmean.verify.engine.integrals import integrate
from evtmean.verify.engine.symbols import derivative

a, b = sp.symbols("a b", real=True)
R = sp.Rational
DOMAIN = Domain.of([gamma < 1, a > R(-1, 2), a * gamma < R(1, 2), b >= a])
POINTS = list(islice(DOMAIN.points([rho]), 6))

leaves = st.sampled_from([gamma, rho, a, b, 1 - rho, 1 - gamma, a + 1, sp.pi, R(2), R(6), R(-3, 2)])
exponents = st.sampled_from([-1, 2, R(1, 2), R(-2, 3), a, 1 - a, a * b, a / (a + 1), 1 / (a + 1)])
formulas = st.recursive(
    leaves,
    lambda inner: st.one_of(
        st.builds(sp.Add, inner, inner),
        st.builds(lambda s, t: s - t, inner, inner),
        st.builds(sp.Mul, inner, inner),
        st.builds(sp.Pow, inner, exponents),
        st.builds(lambda f, s: f(s), st.sampled_from([sp.log, sp.exp, sp.gamma, sp.Abs]), inner),
    ),
    max_leaves=6,
)


def value(formula, point):
    number = formula.xreplace(point).evalf(25)
    return complex(number) if number.is_finite and abs(number) < 1e100 else None


@settings(max_examples=150)
@given(formulas)
def test_normal_forms_signs_and_derivatives_are_right(formula):
    before = [value(formula, point) for point in POINTS]
    assume(any(each is not None for each in before))
    slope, sympys = (value(each, POINTS[0]) for each in (derivative(formula, a), formula.diff(a)))
    assert slope is None or sympys is None or slope == pytest.approx(sympys, rel=1e-12, abs=1e-15)
    normal, sign = simplified(formula, DOMAIN), DOMAIN.sign(formula)
    for point, expected in zip(POINTS, before, strict=True):
        found = value(normal, point)
        if expected is not None and found is not None:
            assert found == pytest.approx(expected, rel=1e-12, abs=1e-15)
            assert sign is None or expected == 0 or (abs(expected.imag) < 1e-15 and sign * expected.real > 0)


@pytest.mark.parametrize(
    "zero",
    [
        sp.gamma(a + 3) - (a + 2) * (a + 1) * sp.gamma(a + 1),
        sp.gamma(R(7, 3)) - R(4, 9) * sp.gamma(R(1, 3)),
        (gamma**a * sp.gamma(a + 1)) ** (1 / a) - gamma * sp.gamma(a + 1) ** (1 / a),
        gamma ** (a / (a + 1)) * gamma ** (1 / (a + 1)) - gamma,
        (sp.sqrt(1 - rho) + 1) * (sp.sqrt(1 - rho) - 1) + rho,
        sp.log((1 - rho) ** 2 / 6) - 2 * sp.log(1 - rho) + sp.log(2) + sp.log(3),
        sp.sqrt((gamma - 1) ** 2) - 1 + gamma,
    ],
    ids=str,
)
def test_zero_is_recognized(zero):
    assert simplified(zero, DOMAIN) == 0


def test_identities_that_need_a_sign_are_not_used_without_it():
    assert simplified(sp.sqrt(a**2) - a, DOMAIN) != 0
    assert DOMAIN.sign(sp.exp(sp.sqrt(a))) is DOMAIN.sign(2 ** sp.log(rho)) is None
    assert simplified(sp.sqrt((gamma - 1) ** 2) - 1 + gamma) != 0
    assert simplified(sp.log(a * b) - sp.log(a) - sp.log(b), DOMAIN) != 0


def test_points_lie_in_the_domain_even_if_it_is_narrow():
    narrow = Domain.of([gamma < R(1, 500), a > 40 + gamma, a < 41])
    points = list(islice(narrow.points(), 10))
    assert len(points) == 10
    assert all(0 < p[gamma] < R(1, 500) and 40 + p[gamma] < p[a] < 41 for p in points)


def test_implied_conditions_are_dropped_and_contradictions_refused():
    assert Domain.of([a * gamma < 1 - rho, a * gamma < 1, 2 * a * gamma < 1]).pruned().as_boolean() == (
        a * gamma < R(1, 2)
    )
    with pytest.raises(em.InputError, match="empty"):
        Domain.of([gamma > 1, gamma < R(1, 2)])


@pytest.mark.parametrize(
    "f",
    [
        u ** R(-1, 3) * sp.log(u) ** 3,
        (1 - u**2) ** 2 * sp.sqrt(-sp.log(u)),
        (u - 1) / sp.log(u),
        (u - 1) ** 2 / sp.log(u) ** 2,
        (1 - u) * (-sp.log(u)) ** R(-3, 2),
        sp.log(2 / u) ** 2,
        u * (1 - u**3) ** R(1, 2),
        1 + sp.sqrt(1 - u),
        sp.Abs(u - R(1, 3)) * sp.log(u),
        sp.Min(1, 2 - 2 * u) ** 2,
    ],
    ids=str,
)
def test_rules_against_quadrature(f):
    found, conditions, _ = integrate(f)
    assert not found.has(sp.Integral)
    assert all(condition.holds_at({}) for condition in conditions)
    with mpmath.workdps(30):
        expected = mpmath.quad(sp.lambdify(u, f, "mpmath"), [0, mpmath.mpf(1) / 3, 0.5, 1])
    assert float(found) == pytest.approx(float(expected), rel=1e-10)
