"""Formulas as text and as LaTeX."""

from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from ..engine.symbols import Expr, Point, fraction, u


def _positive_first(terms: list[Expr]) -> list[Expr]:
    return sorted(terms, key=lambda term: (term.as_coeff_Mul()[0].is_negative, not term.is_number))


class _Text(StrPrinter):  # type: ignore[misc]
    """It writes what a claims file reads."""

    def _as_ordered_terms(self, expression: Expr, order: Any = None) -> list[Expr]:
        return _positive_first(super()._as_ordered_terms(expression, order))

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


class _Latex(LatexPrinter):  # type: ignore[misc]
    def _as_ordered_terms(self, expression: Expr, order: Any = None) -> list[Expr]:
        return _positive_first(super()._as_ordered_terms(expression, order))

    def _print_Integral(self, integral: Expr) -> str:
        return str(super()._print_Integral(integral)).replace(r"\int\limits", r"\int")

    def _print_And(self, conditions: Expr) -> str:
        return r",\; ".join(sorted(map(self._print, conditions.args)))


def text(expression: Expr) -> str:
    return str(_Text().doprint(expression))


def latex(expression: Expr) -> str:
    return str(_Latex({"symbol_names": {fraction: r"\left(k/n\right)"}}).doprint(expression))


def short_value(value: Expr) -> Expr:
    """A short fraction as it is, and any other number in seven digits."""
    if not value.is_number or (value.is_Rational and value.q < 2000 and abs(value.p) < 10**7):
        return value
    return value.evalf(7, chop=1e-30)


def value_text(value: Expr) -> str:
    if value is sp.nan:
        return "undefined"
    return str(_Text({"full_prec": False}).doprint(short_value(value)))


def point_text(point: Point) -> str:
    return ", ".join(f"{text(symbol)} = {text(value)}" for symbol, value in point.items())
