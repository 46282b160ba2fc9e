"""Text to SymPy, through a whitelist. The text is never run: only its syntax tree is read."""

import operator
import re
from collections.abc import Callable, Mapping
from functools import partial, reduce
from itertools import pairwise
from typing import Any

import sympy as sp

from evtmean.errors import InputError

from ..engine.statistics import true_premium
from ..engine.symbols import Expr, exact, u, y
from .ambiguity import Ambiguities, content
from .limits import time_limit
from .notation import in_ascii, is_latex, plain, spelled
from .syntax import Node, kind, leaf, parts, shown, span, syntax_tree
from .vocabulary import CONSTANTS, FUNCTIONS, GROWING, INFINITY, RESERVED, checked_estimator

__all__ = ["RESERVED", "as_estimator", "parse", "parse_conditions", "spelled"]

MAX_LENGTH = 2000
MAX_DEPTH = 60
MAX_NODES = 2000
MAX_DIGITS = 60
MAX_ORDER = 200
MAX_SECONDS = 2
# A level of a formula is up to three levels of its syntax: a bracket, a sum and a product.
_MAX_SYNTAX_DEPTH = 3 * MAX_DEPTH

_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_COMPARISONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge, "!=": sp.Ne, "=": sp.Eq, "==": sp.Eq}
_BRACKETS = ("()", "[]", "{}", "⟨⟩", "||")
# What \frac, \beta, \rho, \theta or \nu become between the double quotes of Python or TOML.
_SWALLOWED_BACKSLASH = re.compile(r"[\a\b\f\v]|\r(ho|ight)|\t(heta|au|imes|frac|ext)|\n(eq?|u)\b")
# Without their backslashes, these two would be read as u and as a u.
_LOST = {"\nu": "nu", "\tau": "tau"}


def parse(text: str, names: Mapping[str, Expr] | None = None) -> Expr:
    """Read an expression. ``names`` adds parameters and definitions, which hide built-in names."""
    return _read(text, names or {}, _Reader.formula)


def parse_conditions(text: str, names: Mapping[str, Expr] | None = None) -> list[Expr]:
    """Read conditions, such as ``1/2 < gamma < 1 and a > 0``."""
    return list(_read(text, names or {}, _Reader.conditions))


def _read(text: str, names: Mapping[str, Expr], rule: Callable[["_Reader", Node], Any]) -> Any:
    quoted = text if len(text) <= 60 else text[:57] + "..."
    try:
        if len(text) > MAX_LENGTH:
            raise InputError(f"it has {len(text)} characters, and the limit is {MAX_LENGTH}")
        if any(rest in text and name in names for rest, name in _LOST.items()):
            raise InputError("a backslash was lost")
        known = CONSTANTS | {in_ascii(name): value for name, value in names.items()}
        with time_limit(MAX_SECONDS, f"it took more than {MAX_SECONDS} seconds to read"):
            source = plain(text)
            functions = set(FUNCTIONS) - set(known)
            tree = syntax_tree(source, {*known, *INFINITY}, functions)
            curves = [name for name, value in names.items() if value.free_symbols & {u, y} and value.args]
            Ambiguities(source, is_latex(text), curves).refuse(tree)
            return rule(_Reader(source, known), tree)
    except RecursionError:
        problem = f"it is nested more than {MAX_DEPTH} deep"
    except InputError as error:
        problem = str(error).rstrip(".")
    if _SWALLOWED_BACKSLASH.search(text):
        problem = "a backslash was lost. Put LaTeX in single quotes in TOML, and in r'...' in Python"
    quoted = f"'{quoted}'" if quoted.isprintable() else repr(quoted)
    raise InputError(f"Cannot read {quoted}: {problem}.")


class _Reader:
    def __init__(self, source: str, names: Mapping[str, Expr]) -> None:
        self.source, self.names = source, names

    def conditions(self, node: Node) -> list[Expr]:
        children = parts(node)
        match kind(node):
            case "items":
                return [condition for item in children[::2] for condition in self.conditions(item)]
            case "group" if self._brackets(node) != "||" and children[1] is not None:
                return self.conditions(children[1])
            case "comparison":
                return self._chain(children[::2], children[1::2])
            case "interval" if len(ends := parts(parts(children[2])[1])[::2]) == 2:
                signs = {"(": "<", "[": "<=", ")": "<", "]": "<="}
                if all(leaf(children[2], side) in signs for side in (0, -1)):
                    between = [signs[leaf(children[2], side)] for side in (0, -1)]
                    return self._chain([ends[0], children[0], ends[1]], between)
        raise InputError("a domain is inequalities (<, <=, >, >=, !=, =) joined by 'and'")

    def _chain(self, sides: list[Node], signs: list[str]) -> list[Expr]:
        ends = pairwise(map(self._side, sides))
        return [_COMPARISONS[sign](*pair, evaluate=False) for sign, pair in zip(signs, ends, strict=True)]

    def _side(self, node: Node) -> Expr:
        """Only a whole side may be infinite."""
        sign, name = parts(node) if kind(node) == "signed" else ("+", node)
        if name in INFINITY and name not in self.names:
            return -sp.oo if sign == "-" else sp.oo
        return self.quantity(node)

    def formula(self, items: Node) -> Expr:
        if len(parts(items)) > 1:
            raise InputError("it holds a comma outside a function's arguments. Decimals take a point")
        return self.quantity(parts(items)[0])

    def quantity(self, node: Node, depth: int = 0) -> Expr:
        if depth > _MAX_SYNTAX_DEPTH:
            raise InputError(f"it is nested more than {MAX_DEPTH} deep")
        try:
            value = self._build(node, partial(self.quantity, depth=depth + 1))
        except InputError:
            raise
        except (ValueError, TypeError, ArithmeticError):  # such as the larger of two complex numbers
            value = sp.nan
        _check_size(value)
        if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I) or (value.is_number and value.is_real is False):
            raise InputError(f"{self._text(node):.60} is not a finite real number")
        return value

    def _build(self, node: Node, read: Callable[[Node], Expr]) -> Expr:
        shape: list[Any] = [kind(node), *parts(node)]
        match shape:
            case ["NUMBER"]:
                return _number(str(node))
            case ["NAME"]:
                return self.names.get(str(node), sp.E if node == "e" else sp.oo)
            case "signed", sign, operand:
                return -read(operand) if sign == "-" else read(operand)
            case "sum" | "product", first, *rest:
                value = read(first)
                for sign, operand in zip(rest[::2], rest[1::2], strict=True):
                    value = _OPERATORS[sign](value, read(operand))
                return value
            case "run", *factors:
                return reduce(operator.mul, map(read, factors))
            case "power", base, _, exponent:
                return read(base) ** _moderate(read(exponent))
            case ("fraction", _, top, bottom) | ("over", top, _, bottom):
                return read(top) / read(bottom)
            case "extreme", first, sign, second:
                return (sp.Min if sign == "∧" else sp.Max)(read(first), read(second))
            case "radical", _, degree, operand:
                return read(operand) ** _moderate(1 / read(degree))
            case "postfix", operand, sign:
                return _called("factorial", [read(operand)]) if sign == "!" else sp.Max(read(operand), 0)
            case "truth", _, _, order:
                return true_premium(read(order))
            case "call", head, argument:
                return self._call(parts(head), argument, read)
            case "group", *_ if (inside := content(node)) is not None:
                return sp.Abs(read(inside)) if self._brackets(node) == "||" else read(inside)
            case "comparison", *_:
                raise InputError("it compares two formulas. Give only the right-hand side")
        raise InputError(f"{self._text(node)!r:.40} is not allowed: brackets hold one formula")

    def _call(self, head: list[Any], argument: Node, read: Callable[[Node], Expr]) -> Expr:
        name, _, base, _, exponent = head
        while leaf(argument, 0) == "{" and kind(inside := content(argument)) == "group":
            argument = inside  # type: ignore[assignment]
        is_list = kind(argument) == "group" and self._brackets(argument) != "||"
        arguments = [read(each) for each in (parts(parts(argument)[1])[::2] if is_list else [argument])]
        if base is not None:
            if name != "log" or len(arguments) != 1:
                raise InputError(f"{name} takes no subscript here")
            arguments.append(read(base))
        value = _called(name, arguments)
        return value if exponent is None else value ** _moderate(read(exponent))

    def _brackets(self, group: Node) -> str:
        if (pair := f"{leaf(group, 0)}{leaf(group, -1)}") not in _BRACKETS:
            raise InputError(f"the brackets of {self._text(group)!r:.40} do not match")
        return pair

    def _text(self, node: Node) -> str:
        return shown(self.source[slice(*span(node))])


def _called(name: str, arguments: list[Expr]) -> Expr:
    function, counts = FUNCTIONS[name]
    if len(arguments) not in counts:
        raise InputError(f"{name} takes {' or '.join(map(str, counts))} argument(s)")
    return function(*(map(_moderate, arguments) if name in GROWING else arguments))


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
    return checked_estimator(parse(expression) if isinstance(expression, str) else exact(expression))
