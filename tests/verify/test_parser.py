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
from evtmean.verify.language.parser import parse, parse_conditions
from evtmean.verify.language.printing import text
from evtmean.verify.language.vocabulary import RESERVED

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


NAMES = {
    name: sp.Symbol(name, real=True) for name in ("a", "b", "p", "r", "beta", "gamma_1", "M_2", "rho_hat")
}
NAMES["w"] = 1 - v.u


@pytest.mark.parametrize(
    ("written", "explicit"),
    [
        ("γ²Γ(2p−1)/Γ(p)²", "gamma^2*Gamma(2*p-1)/Gamma(p)^2"),
        ("bγ²(bγ+b−1)²/((2bγ+b−2)(1−bγ)⁴)", "b*gamma^2*(b*gamma+b-1)^2/((2*b*gamma+b-2)*(1-b*gamma)^4)"),
        ("(γ–γρ+ρ)/[γ(1\u00a0—\u2009ρ)²]", "(gamma-gamma*rho+rho)/(gamma*(1-rho)^2)"),
        ("γ²/log²2 + log₂ γ", "gamma^2/log(2)^2 + log(gamma)/log(2)"),
        ("(2^ρ−1)/(ρ log 2)", "(2^rho-1)/(rho*log(2))"),
        ("√(M₂/2) − ∛(γ₁/6) + √2 γ", "sqrt(M_2/2) - (gamma_1/6)^(1/3) + sqrt(2)*gamma"),
        ("½𝛾⁻¹ + 2²ᵞ⁺¹ + |ϱ| |a|", "1/(2*gamma) + 2^(2*gamma+1) - rho*abs(a)"),
        ("1 − β(a/b)^ρ/(1−ρ)", "1 - beta*(a/b)^rho/(1-rho)"),
        ("2ab + 2 gamma + p! + (a - b)₊", "2*a*b + 2*gamma + Gamma(p+1) + max(a-b, 0)"),
        (r"\left.\binom{2p}{p}\right. \gamma^2_1 (a \wedge 1)", "Gamma(2*p+1)/(p!)^2*gamma_1^2*min(a, 1)"),
        ("u^-ρ log y^2", "u^(-rho)*log(y^2)"),
        (r"$\frac{\gamma^2\,\Gamma(2p-1)}{\Gamma^2(p)}$,", "gamma^2*Gamma(2*p-1)/Gamma(p)^2"),
        (r"\gamma^{2}\left(\dfrac{1-\rho}{\rho}\right)^2.", "gamma^2*((1-rho)/rho)^2"),
        (r"\frac12\gamma^2\rho + \frac1\gamma + {a \over b}", "gamma^2*rho/2 + 1/gamma + a/b"),
        (r"\sqrt{2}a\cdot\sqrt[3]{\gamma_{1}}", "sqrt(2)*a*gamma_1^(1/3)"),
        (r"\Bigl\{1+\mathrm{e}^{-a}\Bigr\}\min\{a,b\}", "(1+exp(-a))*min(a,b)"),
        (r"\left|a\right| \\ & + \widehat{\rho}\ln 2", "abs(a) + rho_hat*log(2)"),
        (r"\gamma^2\int_0^1 K^2(u)\,\mathrm{d}u", "gamma^2*integral(K(u)^2)"),
        (r"X_{n-k:n}\frac{(M_n^{(1)})^2}{M_{k,n}^{(2)}}", "threshold*log_moment(1)^2/log_moment(2)"),
        (r"\mu_r + mu_0.9 + \mu_{1}", "mu_{r} + mu_(9/10) + mu"),
        ("pmin(a, 2L) * log1p(b) / log(gamma, base = 2)", "min(a, 2)*log(1+b)*log(2)/log(gamma)"),
    ],
)
def test_formulas_as_they_stand_in_a_paper(written, explicit):
    assert sp.expand(parse(written, NAMES) - parse(explicit, NAMES)) == 0


@pytest.mark.parametrize(
    "source",
    [
        *["1/2γ", "γ/(1-γ)(1-ρ)", "a/-b p", "log 2γ", "log a/b", "√2γ", "u^-2ρ", "2^aγ", "sin⁻¹ γ"],
        *[
            "(1-γ)2",
            "1 000",
            "2½",
            "log p!",
            "log|a|²",
            "gamma(1 - rho)",
            "2^gamma(p + 1)",
            "a(γ)",
            "a(1/2)",
            "w(1 - u)",
            "a⁽²⁾",
        ],
        *[
            r"\gamma^10",
            r"{1+\gamma}^2",
            r"2{1+\gamma}",
            r"1-{a+\gamma}",
            r"\frac{1}23",
            r"\log{y}^2",
            "γ²^3",
        ],
    ],
)
def test_what_is_ambiguous_is_refused(source):
    with pytest.raises(em.InputError, match="ambiguous"):
        parse(source, NAMES)


def test_a_users_name_comes_before_a_product_or_a_new_built_in_name():
    names = {name: sp.Symbol(name) for name in ("a", "b", "ab", "e", "t", "agamma", "pmin", "mu_a", "L")}
    for source, name in [("ab", "ab"), ("aγ", "agamma"), ("e", "e"), ("pmin", "pmin"), ("mu_a", "mu_a")]:
        assert parse(source, names) == names[name]
    assert parse("2L", names) == 2 * names["L"]
    with pytest.raises(em.InputError, match="beta is not known"):
        parse("beta", names)


def test_domains_as_they_stand_in_a_paper():
    expected = [sp.Lt(sp.S.Half, gamma), gamma <= 1]
    for source in ("½ < γ ≤ 1", r"\gamma \in \left(\frac12, 1\right]", "(0.5 < gamma) & (gamma <= 1)"):
        assert parse_conditions(source) == expected
    assert parse_conditions(r"1 < \gamma < \infty \text{ and } \rho = -1") == [
        sp.Lt(1, gamma),
        sp.Lt(gamma, sp.oo, evaluate=False),
        sp.Eq(rho, -1),
    ]


def test_conditions_and_lambda():
    lam = sp.Symbol("lambda")
    found = parse_conditions("1/2 < gamma <= 1 and lambda != 2", {"lambda": lam})
    assert found == [sp.Lt(sp.S.Half, gamma), gamma <= 1, sp.Ne(lam, 2)]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("__import__('os')", "not known"),
        ("gamma['a']", "character"),
        ("gamma.func", "not allowed"),
        ("gamma.__class__(1)", "not allowed"),
        ("exit()", "not known"),
        ("sympify(1)", "not known"),
        ("log(*gamma)", "not a formula"),
        ("1 if gamma else 2", "not known"),
        ("gamma // 2", "not a formula"),
        ("0x10", "not known"),
        (r"\input{gamma}", "command"),
        ("(1 - gamma]", "do not match"),
        ("0,5", "Decimals take a point"),
        ("gamma = 2", "right-hand side"),
        ("γ2", "superscript was lost"),
        ("1 - \rho", "backslash was lost"),
        ("\frac{1}{2}", "backslash was lost"),
        ("∞", "finite real"),
        ("log", "is a function"),
        ("1000!", "above 200"),
        ("gama", "did you mean gamma"),
        ("gamma(1 - rho)", "Gamma"),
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
words += [
    *"[]{}|²₁√½!∈∞$&e",
    *(rf"\{name} " for name in ["frac", "sqrt", "left", "right", "gamma", "log", "over", "int", "{", "}"]),
]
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


def test_a_lost_backslash_does_not_turn_a_name_into_others():
    with pytest.raises(em.InputError, match="backslash was lost"):
        parse("spacings(u^\nu)", {"nu": sp.Symbol("nu")})


def test_a_time_limit_outlives_one_inside_it():
    def parse_and_spin():
        parse("gamma")
        for _ in range(10**8):
            pass

    with pytest.raises(em.InputError, match="outer"), time_limit(0.1, "outer"):
        parse_and_spin()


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
