"""Text to SymPy, through a whitelist. The text is never run: only its syntax tree is read."""

import ast
import difflib
import operator
import re
import warnings
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

import sympy as sp

from evtmean.errors import InputError

from ..engine import statistics
from ..engine.integrals import with_integrals_done
from ..engine.symbols import SHARED, Expr, K, exact, mu, u, y
from .limits import time_limit

MAX_LENGTH = 2000
MAX_DEPTH = 60
MAX_NODES = 2000
MAX_DIGITS = 60
MAX_ORDER = 200
MAX_SECONDS = 2


def _integral(integrand: Expr) -> Expr:
    if integrand.has(statistics.Statistic):
        raise InputError("integral takes a function of u, not a statistic")
    return sp.Integral(integrand, (u, 0, 1))


def _kernel(argument: Expr) -> Expr:
    if argument != u:
        raise InputError("the unspecified kernel is written K(u)")
    return K


# Each function with the numbers of arguments that it takes.
_FUNCTIONS: dict[str, tuple[Callable[..., Expr], tuple[int, ...]]] = {
    "log_moment": (statistics.log_moment, (1,)),
    "power_moment": (statistics.power_moment, (1,)),
    "spacings": (statistics.spacings, (1,)),
    "tail_mean": (statistics.tail_mean, (1,)),
    "body_sum": (statistics.body_sum, (0, 1)),
    "K": (_kernel, (1,)),
    "integral": (_integral, (1,)),
    "Gamma": (sp.gamma, (1,)),
    "ln": (sp.log, (1,)),
    "abs": (sp.Abs, (1,)),
    "min": (sp.Min, (2,)),
    "max": (sp.Max, (2,)),
    "step": (sp.Heaviside, (1,)),
    **{name: (getattr(sp, name), (1,)) for name in ("sqrt", "exp", "log", "sin", "cos", "tan", "atan")},
}
_CONSTANTS = {**SHARED, "pi": sp.pi, "threshold": statistics.threshold, "mu": mu}
RESERVED = frozenset(_FUNCTIONS) | frozenset(_CONSTANTS)

_OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}
_COMPARISONS = {ast.Lt: sp.Lt, ast.LtE: sp.Le, ast.Gt: sp.Gt, ast.GtE: sp.Ge, ast.NotEq: sp.Ne}
_SPELLINGS = {
    "^": "**",
    "−": "-",
    "×": "*",
    "·": "*",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "Γ": "Gamma",
    "π": "pi",
}
_GREEK = dict(zip("αβγθλμρτ", ["alpha", "beta", "gamma", "theta", "lambda", "mu", "rho", "tau"], strict=True))
_OTHER_CHARACTER = re.compile(r"[^A-Za-z0-9_ +\-*/().,<>=!]")


def parse(text: str, names: Mapping[str, Expr] | None = None) -> Expr:
    """Read an expression. ``names`` adds parameters and definitions to the built-in names."""
    return _read(text, names or {}, _Reader.quantity)


def parse_conditions(text: str, names: Mapping[str, Expr] | None = None) -> list[Expr]:
    """Read inequalities, such as ``1/2 < gamma < 1 and a > 0``."""
    return list(_read(text, names or {}, _Reader.conditions))


def spelled(text: str) -> str:
    """Return ``text`` in ASCII, on one line."""
    return " ".join(text.translate(str.maketrans(_SPELLINGS | _GREEK)).split())


def _read(text: str, names: Mapping[str, Expr], rule: Callable[["_Reader", ast.expr], Any]) -> Any:
    shown = repr(text if len(text) <= 60 else text[:57] + "...")
    try:
        if len(text) > MAX_LENGTH:
            raise InputError(f"it has {len(text)} characters, and the limit is {MAX_LENGTH}")
        # Python keeps the word lambda for itself.
        source = re.sub(r"\blambda\b", "lambda_", spelled(text))
        if other := _OTHER_CHARACTER.search(source):
            raise InputError(f"the character {other.group()!r} is not allowed")
        with time_limit(MAX_SECONDS, f"it took more than {MAX_SECONDS} seconds to read"):
            return rule(_Reader(source, names), _syntax_tree(source))
    except InputError as error:
        raise InputError(f"Cannot read {shown}: {str(error).rstrip('.')}.") from None


def _syntax_tree(source: str) -> ast.expr:
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError) as error:
        if "too many nested" not in str(error):
            raise InputError(
                "it is not a formula. Check the brackets, and write each product with *"
            ) from None
    except (RecursionError, MemoryError):
        pass
    raise InputError(f"it is nested more than {MAX_DEPTH} deep")


class _Reader:
    def __init__(self, source: str, names: Mapping[str, Expr]) -> None:
        self.source, self.names = source, {**names, **_CONSTANTS}

    def conditions(self, node: ast.expr) -> list[Expr]:
        match node:
            case ast.BoolOp(ast.And(), parts) | ast.Tuple(parts):
                return [condition for part in parts for condition in self.conditions(part)]
            case ast.Compare(left, signs, rest) if all(type(sign) in _COMPARISONS for sign in signs):
                sides = pairwise(self.quantity(side) for side in (left, *rest))
                return [
                    _COMPARISONS[type(sign)](*pair, evaluate=False)
                    for sign, pair in zip(signs, sides, strict=True)
                ]
        raise InputError("a domain is inequalities (<, <=, >, >=, !=) joined by 'and'")

    def quantity(self, node: ast.expr, depth: int = 0) -> Expr:
        if depth > MAX_DEPTH:
            raise InputError(f"it is nested more than {MAX_DEPTH} deep")
        try:
            value = self._build(node, lambda child: self.quantity(child, depth + 1))
        except InputError:
            raise
        except (ValueError, TypeError, ArithmeticError):  # such as the larger of two complex numbers
            value = sp.nan
        _check_size(value)
        if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I) or (value.is_number and value.is_real is False):
            raise InputError(f"{self._text(node)} is not a finite real number")
        return value

    def _build(self, node: ast.expr, read: Callable[[ast.expr], Expr]) -> Expr:
        match node:
            case ast.Constant(value) if type(value) in (int, float):
                return _number(self._text(node))
            case ast.Name(name):
                return self._named("lambda" if name == "lambda_" else name)
            case ast.UnaryOp(ast.USub(), operand):
                return -read(operand)
            case ast.UnaryOp(ast.UAdd(), operand):
                return read(operand)
            case ast.BinOp(left, ast.Pow(), right):
                return read(left) ** _moderate(read(right))
            case ast.BinOp(_, sign, _) if type(sign) in _OPERATORS:
                return _chain(node, read)
            case ast.Call(ast.Name(name), arguments, []):
                return self._called(name, [read(argument) for argument in arguments])
        raise InputError(
            f"{self._text(node)!r:.40} is not allowed: use numbers, names, + - * / ^ and functions"
        )

    def _named(self, name: str) -> Expr:
        if name in _FUNCTIONS:
            raise InputError(f"{name} is a function: write {name}(...)")
        if name not in self.names:
            raise _unknown("name", name, self.names)
        return self.names[name]

    def _called(self, name: str, arguments: list[Expr]) -> Expr:
        if name in self.names:
            hint = ", and Gamma(...) for the gamma function" if name == "gamma" else ""
            raise InputError(f"{name} is not a function: write {name}*(...) for a product{hint}")
        if name not in _FUNCTIONS:
            raise _unknown("function", name, _FUNCTIONS)
        function, counts = _FUNCTIONS[name]
        if len(arguments) not in counts:
            raise InputError(f"{name} takes {' or '.join(map(str, counts))} argument(s)")
        if name in ("Gamma", "exp", "log_moment", "power_moment"):
            _moderate(arguments[0])
        return function(*arguments)

    def _text(self, node: ast.expr) -> str:
        return self.source[node.col_offset : node.end_col_offset]


def _chain(node: ast.expr, read: Callable[[ast.expr], Expr]) -> Expr:
    """Fold a + b - c ... from the left, so that a long sum does not count as a deep one."""
    steps = []
    while isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
        steps.append((_OPERATORS[type(node.op)], node.right))
        node = node.left
    value = read(node)
    for apply, operand in reversed(steps):
        value = apply(value, read(operand))
    return value


def _unknown(kind: str, name: str, known: Mapping[str, object]) -> InputError:
    close = difflib.get_close_matches(name, list(known), n=1)
    hint = f"did you mean {close[0]}?" if close else f"the {kind}s are {', '.join(sorted(known))}"
    return InputError(f"the {kind} {name:.40} is not known ({hint})")


def _number(text: str) -> Expr:
    if len(text) > MAX_DIGITS or not re.fullmatch(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", text):
        raise InputError(f"{text:.20} is not a decimal number of at most {MAX_DIGITS} digits")
    return sp.Rational(text)


def _moderate(order: Expr) -> Expr:
    """Refuse an exponent that would make a huge number or polynomial."""
    if any(abs(number) > MAX_ORDER for number in order.atoms(sp.Rational)) or (
        order.is_number and abs(order.evalf(5)) > MAX_ORDER
    ):
        raise InputError(f"an exponent or order holds a number above {MAX_ORDER}")
    return order


def _check_size(expression: Expr) -> None:
    """Measure the result too: definitions and repeated powers can make a short text huge."""
    stack, count = [(expression, 0)], 0
    while stack:
        node, depth = stack.pop()
        if (count := count + 1) > MAX_NODES:
            raise InputError(f"written out it has more than {MAX_NODES} parts")
        if depth > MAX_DEPTH:
            raise InputError(f"it is nested more than {MAX_DEPTH} deep")
        if node.is_Rational and max(abs(node.p), node.q) >= 10**MAX_DIGITS:
            raise InputError(f"it makes a number of more than {MAX_DIGITS} digits")
        if node.is_Pow and node.exp.is_Rational:
            _moderate(node.exp)
        stack.extend((argument, depth + 1) for argument in node.args)


def as_estimator(expression: Any) -> Expr:
    """Return a checked estimator, from SymPy or from text."""
    expression = parse(expression) if isinstance(expression, str) else exact(expression)
    if not isinstance(expression, sp.Expr) or not expression.has(statistics.Statistic):
        raise InputError(
            f"{expression} holds no statistic. Write the estimator in log_moment, power_moment, spacings, "
            "tail_mean, threshold or body_sum."
        )
    if loose := sorted(symbol.name for symbol in expression.free_symbols & {u, y}):
        raise InputError(f"{loose[0]} has a meaning only inside spacings or tail_mean.")
    return with_integrals_done(expression)
