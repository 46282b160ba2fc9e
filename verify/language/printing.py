"""Formulas as text and as LaTeX."""

import re
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from ..engine.symbols import Expr, Point, fraction, u
from .notation import GREEK

_DIGITS, _MOST_DIGITS = 7, 100
_LETTERS = {name: letter for letter, name in GREEK.items()}
_RAISED, _LOWERED = (str.maketrans("0123456789", digits) for digits in ("⁰¹²³⁴⁵⁶⁷⁸⁹", "₀₁₂₃₄₅₆₇₈₉"))
# At the line break between two factors: a word, an open exponent, index or root, or two Latin letters.
_NEEDS_SPACE = re.compile(r"([A-Za-z]{2}\w*|[_^√][^\s()·]+)\n|\n[A-Za-z][A-Za-z0-9]|[A-Za-z]\n[A-Za-z]")


def _is_negative(term: Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_negative)


def _degree(term: Expr) -> int | None:
    """Return a monomial's degree."""
    powers = [factor.as_base_exp() for factor in term.as_coeff_mul(rational=False)[1]]
    is_monomial = all(base.is_Symbol and n.is_Integer and n > 0 for base, n in powers)
    return sum(int(n) for _, n in powers) if is_monomial else None


def _in_reading_order(terms: list[Expr]) -> list[Expr]:
    """A polynomial goes up or down its degrees, and every sum starts with a positive term if it has one."""
    if None not in map(_degree, terms):
        for direction in (1, -1):
            ordered = sorted(terms, key=lambda term: (direction * (_degree(term) or 0), _is_negative(term)))
            if not _is_negative(ordered[0]):
                return ordered
    return sorted(terms, key=lambda term: (_is_negative(term), not term.is_number))


class _Text(StrPrinter):  # type: ignore[misc]
    """It writes what a claims file reads."""

    def _as_ordered_terms(self, expression: Expr, order: Any = None) -> list[Expr]:
        return _in_reading_order(super()._as_ordered_terms(expression, order))

    def _print_Pow(self, power: Expr, rational: bool = False) -> str:
        if power.exp.is_Rational and power.exp < -1:
            return f"1/{self._print(power.base**-power.exp)}"
        return str(super()._print_Pow(power, rational))

    def _print_Exp1(self, _: Expr) -> str:
        return "exp(1)"

    def _print_Heaviside(self, step: Expr) -> str:
        return f"step({self._print(step.args[0])})"

    def _print_polygamma(self, function: Expr) -> str:
        order, argument = function.args
        name = {0: "digamma(", 1: "trigamma("}.get(order, f"polygamma({order}, ")
        return f"{name}{self._print(argument)})"

    def _print_Equality(self, condition: Expr) -> str:
        return f"{self._print(condition.lhs)} = {self._print(condition.rhs)}"

    def _print_gamma(self, function: Expr) -> str:
        return f"Gamma({self._print(function.args[0])})"

    def _print_Dummy(self, symbol: Expr) -> str:
        return str(symbol.name)

    def _print_And(self, conditions: Expr) -> str:
        return " and ".join(sorted(map(self._print, conditions.args)))

    def _print_Unequality(self, condition: Expr) -> str:
        return f"{self._print(condition.lhs)} != {self._print(condition.rhs)}"

    def _print_Integral(self, integral: Expr) -> str:
        if integral.limits == ((u, 0, 1),):
            return f"integral({self._print(integral.function)})"
        return str(super()._print_Integral(integral))


class _Pretty(_Text):
    """Greek letters, superscripts and products without a sign. A claims file reads this too."""

    def _print_Symbol(self, symbol: Expr) -> str:
        name, bar, index = symbol.name.partition("_")
        index = index.translate(_LOWERED) if index.isdecimal() else bar + index
        return f"{_LETTERS.get(name, name)}{index}"

    _print_Dummy = _print_Symbol

    def _print_Pi(self, _: Expr) -> str:
        return "π"

    def _print_gamma(self, function: Expr) -> str:
        return f"Γ{self._bracketed(function.args[0])}"

    def _print_Abs(self, function: Expr) -> str:
        return f"abs{self._bracketed(function.args[0])}"

    def _bracketed(self, expression: Expr) -> str:
        return f"({self._print(expression).replace(' + ', '+').replace(' - ', '-')})"

    def _tight(self, expression: Expr) -> str:
        """Write a base, an exponent or what is under a root."""
        is_plain = expression.is_Symbol or expression is sp.pi or (expression.is_Integer and expression >= 0)
        return self._print(expression) if is_plain else self._bracketed(expression)

    def _print_Pow(self, power: Expr, rational: bool = False) -> str:
        base, exponent = power.args
        if exponent.is_Rational and exponent < 0:
            return self._print_Mul(power)
        if exponent == sp.S.Half:
            return f"√{self._tight(base)}"
        raised = str(exponent).translate(_RAISED) if exponent.is_Integer else f"^{self._tight(exponent)}"
        return f"{self._print(base) if base.is_Function else self._tight(base)}{raised}"

    def _print_Mul(self, product: Expr) -> str:
        number, rest = product.as_coeff_Mul()
        top, bottom = ([each] * (each != 1) for each in abs(number).as_numer_denom())
        for factor in rest.as_ordered_factors():
            base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
            if _is_negative(exponent):
                bottom.append(sp.Pow(base, -exponent, evaluate=exponent == -1))
            else:
                top.append(factor)
        written = f"{'-' * _is_negative(number)}{self._side_by_side(top) or 1}"
        below = self._side_by_side(bottom)
        return f"{written}/({below})" if bottom[1:] else f"{written}/{below}" if bottom else written

    def _side_by_side(self, factors: list[Expr]) -> str:
        written = ""
        for factor in factors:
            part = self._bracketed(factor) if factor.is_Add or factor.is_Mul else self._print(factor)
            if written and part[0].isdecimal():
                written += "·"
            elif written and _NEEDS_SPACE.search(f"{written}\n{part}"):
                written += " "
            written += part
        return written


class _Latex(LatexPrinter):  # type: ignore[misc]
    def _as_ordered_terms(self, expression: Expr, order: Any = None) -> list[Expr]:
        return _in_reading_order(super()._as_ordered_terms(expression, order))

    def _print_Integral(self, integral: Expr) -> str:
        return str(super()._print_Integral(integral)).replace(r"\int\limits", r"\int")

    def _print_And(self, conditions: Expr) -> str:
        return r",\; ".join(sorted(map(self._print, conditions.args)))


def text(expression: Expr) -> str:
    return str(_Text().doprint(expression))


def pretty(expression: Expr) -> str:
    """Return a formula as an author would type it, such as γ²Γ(2p−1)/Γ(p)²."""
    written = str(_Pretty({"full_prec": False}).doprint(expression))
    return re.sub(r"(?<!\de)-", "−", written).replace("<=", "≤").replace(">=", "≥").replace("!=", "≠")


def latex(expression: Expr) -> str:
    return str(_Latex({"symbol_names": {fraction: r"\left(k/n\right)"}}).doprint(expression))


def short_value(value: Expr, digits: int = _DIGITS) -> Expr:
    """A short fraction as it is, and any other number rounded."""
    if not value.is_number or (value.is_Rational and value.q < 2000 and abs(value.p) < 10**7):
        return value
    return value.evalf(digits) if value.is_Rational else value.evalf(digits, chop=1e-30)


def short_values(first: Expr, second: Expr) -> tuple[Expr, Expr]:
    """Return two values with as many digits as it takes to tell them apart."""
    digits = _DIGITS
    if first.is_number and second.is_number and (gap := abs((first - second).evalf(3, maxn=200))).is_positive:
        size = abs(first.evalf(3)) / gap
        digits = min(max(digits, len(str(int(size))) + 2), _MOST_DIGITS) if size.is_Number else digits
    return short_value(first, digits), short_value(second, digits)


def value_texts(first: Expr, second: Expr) -> tuple[str, str]:
    one, other = map(_as_it_is, short_values(first, second))
    return one, other


def _as_it_is(value: Expr) -> str:
    return "undefined" if value is sp.nan else str(_Text({"full_prec": False}).doprint(value))


def point_text(point: Point) -> str:
    return ", ".join(f"{text(symbol)} = {text(value)}" for symbol, value in point.items())
