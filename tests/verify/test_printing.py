"""What is printed reads back as the same formula, and regrouping keeps a form's value."""

import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import evtmean as em
from evtmean import verify as v
from evtmean.verify.engine.algebra import simplified
from evtmean.verify.language.authoring import authored
from evtmean.verify.language.parser import parse
from evtmean.verify.language.printing import latex, pretty, text

NAMES = {name: sp.Symbol(name, real=True) for name in ("a", "p", "ap", "theta", "c_1", "w2")}
POINT = {symbol: sp.Rational(3 + i, 17) for i, symbol in enumerate([v.gamma, *NAMES.values()])}
POINT[v.rho] = sp.Rational(-4, 7)
formulas = st.recursive(
    st.sampled_from(["gamma", "rho", *NAMES, "1", "2", "3", "12", "-1", "1/2", "pi"]),
    lambda inner: st.one_of(
        st.builds("({}){}({})".format, inner, st.sampled_from("+-**//^"), inner),
        st.builds("{}({})".format, st.sampled_from(["log", "exp", "sqrt", "Gamma", "abs", "sin"]), inner),
    ),
    max_leaves=7,
)


def value(expression):
    return complex(expression.xreplace(POINT).evalf(30))


def readable(source):
    try:
        expression = parse(source, NAMES)
        assume(abs(value(expression)) < 1e9 and not expression.has(sp.re, sp.im, sp.arg))
    except (em.InputError, TypeError, OverflowError):
        assume(False)
    return expression


@settings(max_examples=150)
@given(formulas)
def test_every_printed_form_reads_back(source):
    expression = readable(source)
    for printer in (text, pretty, latex):
        assert value(parse(printer(expression), NAMES)) == pytest.approx(value(expression)), printer(
            expression
        )


@settings(max_examples=60)
@given(formulas)
def test_regrouping_keeps_the_value(source):
    expression = simplified(readable(source))
    assume(value(expression).imag == 0)
    assert value(authored(expression)) == pytest.approx(value(expression))


@pytest.mark.parametrize(
    ("estimator", "domain", "variance"),
    [
        ("log_moment(p)/(p log_moment(p-1))", "p > 1", "γ²Γ(2p−1)/Γ(p)²"),
        ("(log_moment(1)-(1-ρ)log_moment(2)/(2log_moment(1)))/ρ", None, "γ²(1−2ρ+2ρ²)/ρ²"),
        (
            "(1/log_moment(1)-1)^-log_moment(1) threshold",
            "γ < 1",
            "γ²(γ/(1−γ))^(2γ)(1+(log(γ/(1−γ))+1/(1−γ))²)",
        ),
    ],
)
def test_results_stand_as_in_a_paper(estimator, domain, variance):
    assert pretty(authored(v.asymptotics(parse(estimator, NAMES), domain=domain).variance)) == variance
