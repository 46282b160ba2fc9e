"""Text is read, never run, and every text gets an expression or a clear refusal."""

import contextlib
import threading

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import evtmean as em
from evtmean import verify as v
from evtmean.verify.language.limits import time_limit
from evtmean.verify.language.parser import RESERVED, parse, parse_conditions
from evtmean.verify.language.printing import text

# A time limit can expire inside a garbage collector's callback, where Python only warns. It then fires again.
pytestmark = pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")

gamma, rho = v.gamma, v.rho


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("1 + gamma^2*3", 1 + 3 * gamma**2),
        ("-gamma^2", -(gamma**2)),
        ("2^3^2", 512),
        ("1 - gamma - rho / 2 / 3", 1 - gamma - rho / 6),
        ("0.1 + 1e-2", sp.Rational(11, 100)),
        ("γ × (1 − ρ)\n + Γ(γ)", gamma * (1 - rho) + sp.gamma(gamma)),
        (" + ".join(["gamma"] * 200), 200 * gamma),
    ],
)
def test_reading(source, expected):
    assert parse(source) == expected


def test_conditions_and_lambda():
    lam = sp.Symbol("lambda")
    found = parse_conditions("1/2 < gamma <= 1 and lambda != 2", {"lambda": lam})
    assert found == [sp.Lt(sp.S.Half, gamma), gamma <= 1, sp.Ne(lam, 2)]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("__import__('os')", "character"),
        ("gamma.func", "not allowed"),
        ("gamma.__class__(1)", "not allowed"),
        ("exit()", "not known"),
        ("sympify(1)", "not known"),
        ("log(x=1)", "not allowed"),
        ("log(*gamma)", "not allowed"),
        ("(a for a in gamma)", "not allowed"),
        ("1 if gamma else 2", "not allowed"),
        ("gamma // 2", "not allowed"),
        ("True", "not allowed"),
        ("1j", "not allowed"),
        ("0x10", "decimal"),
        ("gama", "did you mean gamma"),
        ("gamma(1 - rho)", "Gamma"),
        ("2 gamma", "product"),
        ("", "not a formula"),
        ("1/0", "finite real"),
        ("sqrt(-1)", "finite real"),
        ("(-8)^(1/3)", "finite real"),
        ("log_moment(1, 2)", "argument"),
        ("log_moment(u)", "cannot depend"),
        ("9^9^9^9", "above 200"),
        ("((10^50)^50)^50", "digits"),
        ("((1 + gamma)^100)^100", "above 200"),
        ("Gamma(10^9)", "above 200"),
        ("exp(exp(exp(exp(5))))", "above 200"),
        ("1e999999999", "decimal"),
        ("1+" * 2000, "characters"),
        ("(" * 900 + "1" + ")" * 900, "deep"),
        ("-" * 1500 + "1", "deep"),
        ("sin(" * 70 + "gamma" + ")" * 70, "deep"),
    ],
    ids=lambda each: each[:24],
)
def test_refusals(source, message):
    with pytest.raises(em.InputError, match=message):
        parse(source)


words = [*sorted(RESERVED), *"()+-*/^,.<=", "**", "0", "1", "2.5", "99", "1e9", " ", "lambda", "if", "_", "γ"]
functions = st.sampled_from(
    sorted(RESERVED - {"gamma", "rho", "u", "y", "pi", "mu", "fraction", "threshold"})
)
well_formed = st.recursive(
    st.sampled_from(
        ["gamma", "rho", "u", "y", "0", "1", "2", "-1", "0.5", "150", "threshold", "log_moment(1)"]
    ),
    lambda inner: st.one_of(
        st.builds("({}){}({})".format, inner, st.sampled_from("+-*/^"), inner),
        st.builds("{}({})".format, functions, inner),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner),
    ),
    max_leaves=6,
)


@settings(max_examples=400)
@given(
    st.one_of(st.text(max_size=30), st.lists(st.sampled_from(words), max_size=12).map("".join), well_formed)
)
def test_any_text_is_read_or_refused(source):
    with contextlib.suppress(em.InputError):
        assert all(isinstance(each, sp.Rel) for each in parse_conditions(source))
    with contextlib.suppress(em.InputError):
        assert isinstance(parse(source), sp.Expr)


@settings(max_examples=80)
@given(well_formed)
def test_any_estimator_gets_a_finite_law_or_a_refusal(source):
    with contextlib.suppress(em.InputError), time_limit(0.5, "slow"):
        law = v.asymptotics(f"log_moment(2) * ({source})")
        assert not sp.Tuple(law.limit, law.bias, law.variance).has(sp.nan, sp.zoo, sp.oo, sp.I)


def test_printed_forms_read_back():
    law = v.asymptotics(v.spacings(v.K) * v.log_moment(sp.Rational(1, 3)))
    assert parse(text(law.bias)) == law.bias


def test_the_time_limit_also_works_off_the_main_thread():
    messages = []

    def spin():
        try:
            with time_limit(0.05, "too long"):
                while True:
                    sp.Rational(1, 2) + 1
        except em.InputError as error:
            messages.append(str(error))

    spin()
    thread = threading.Thread(target=spin)
    thread.start()
    thread.join()
    assert messages == ["too long"] * 2
