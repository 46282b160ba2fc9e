"""Forms that careful readers take in two ways. They are refused, with the way to say which is meant."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import pairwise

from lark import Token, Tree

from evtmean.errors import InputError

from .syntax import Node, kind, leaf, parts, shown, span


def content(node: Node) -> Node | None:
    """Return what a group holds, if that is one item."""
    items = parts(parts(node)[1]) if kind(node) == "group" else []
    return items[0] if len(items) == 1 else None


def _right_edge(node: Node) -> Iterator[Node]:
    """Yield the nodes that end where ``node`` does, and that no bracket closes."""
    while kind(node) not in ("group", "") and parts(node):
        yield node
        node = parts(node)[-1]


def _is_open_call(node: Node) -> bool:
    return kind(node) == "call" and kind(parts(node)[1]) != "group"


def _is_braces(node: Node) -> bool:
    return kind(node) == "group" and leaf(node, 0) == "{"


@dataclass(frozen=True)
class Ambiguities:
    """``curves`` are the names that stand for a function of u or y."""

    source: str
    is_latex: bool
    curves: Collection[str]

    def refuse(self, tree: Tree[Token]) -> None:
        for node in tree.iter_subtrees():
            for doubt in self._doubts(node):
                raise InputError(f"{self._text(node)!r:.60} is ambiguous: {doubt}")

    def _text(self, node: Node) -> str:
        return shown(self.source[slice(*span(node))])

    def _doubts(self, node: Node) -> Iterator[str]:
        children = parts(node)
        if kind(node) == "product":
            for left, sign, right in zip(children[::2], children[1::2], children[2::2], strict=False):
                if sign == "/":
                    yield from self._of_slash(left, right)
        elif kind(node) == "run":
            for left, right in pairwise(children):
                yield from self._of_neighbours(left, right)
        elif kind(node) == "power":
            yield from self._of_power(children[0], children[2])
        elif kind(node) == "postfix" and (_is_open_call(children[0]) or kind(children[0]) == "radical"):
            yield "put brackets around what it applies to"
        elif kind(node) == "head" and children[4] is not None:
            yield from self._of_exponent(children[4])
            if self._text(children[4]).strip("{( )}") == "-1":
                yield "it may be the inverse or the reciprocal"
        elif kind(node) == "fraction" and any(
            kind(each) != "group" and len(self._text(each)) > 1 for each in children[1:]
        ):
            yield "put the numerator and the denominator in braces"
        if self.is_latex and any(_is_braces(f) and kind(content(f)) == "sum" for f in self._factors(node)):
            yield "LaTeX does not print these braces. Write brackets, or \\frac"

    def _factors(self, node: Node) -> list[Node]:
        if kind(node) in ("sum", "signed"):
            return [term for sign, term in pairwise(parts(node)) if sign == "-"]
        return parts(node) if kind(node) in ("run", "product") else []

    def _of_slash(self, left: Node, right: Node) -> Iterator[str]:
        while kind(right) == "signed":
            right = parts(right)[1]
        if kind(right) == "run":
            yield "a/b c may be a/(b c) or (a/b) c. Add brackets"
        if any(map(_is_open_call, _right_edge(left))) and kind(right) != "call":
            yield "put the function's argument in brackets"

    def _of_neighbours(self, left: Node, right: Node) -> Iterator[str]:
        touching = span(left)[1] == span(right)[0]
        first = leaf(right, 0)
        if first.type == "NUMBER" and (kind(right) != "power" or kind(left) == "NUMBER"):
            yield "a number after a factor may be an exponent or an index. Write ^ or *"
        digits = (kind(content(each) or each) == "NUMBER" for each in (left, *parts(right)[1:]))
        if kind(right) == "fraction" and all(digits):
            yield "it may be a mixed number. Write + or *"
        for each in _right_edge(left):
            last = parts(each)[-1]
            if _is_open_call(each) and kind(right) != "call":
                yield "put the function's argument in brackets"
            if kind(each) == "radical" and kind(last) != "group" and touching:
                yield "put brackets around what is under the root"
            is_closed = leaf(last, -1).type == "CLOSE" or (self.is_latex and not parts(last))
            if kind(each) == "power" and touching and not is_closed and first.type != "OPEN":
                yield "put the exponent in brackets, or write *"
        if (name := leaf(left, -1)).type == "NAME":
            yield from self._of_name_and_bracket(name, right)

    def _of_name_and_bracket(self, name: Node, right: Node) -> Iterator[str]:
        is_raised = kind(right) == "power"
        group = parts(right)[0] if is_raised else right
        if kind(group) != "group" or leaf(group, 0) != "(":
            return
        if self._text(name) == "gamma":
            yield "write gamma*(...) for a product, and Gamma(...) for the gamma function"
        # Nobody brackets a factor that needs no brackets.
        inside = kind(content(group))
        is_needed = inside in ("sum", "signed", "call") or (is_raised and inside not in ("NAME", "NUMBER"))
        if name in self.curves or not is_needed:
            yield f"{name} is not a function. For a product, write {name}*(...)"

    def _of_power(self, base: Node, exponent: Node) -> Iterator[str]:
        yield from self._of_exponent(exponent)
        if kind(exponent) == "power" and _is_braces(parts(exponent)[0]):
            yield "it has two superscripts. Add brackets"
        raised = parts(base)[1] if kind(base) == "call" else base
        if raised is not base and leaf(raised, 0) == "|":
            yield "put the function's argument in brackets"
        if self.is_latex and _is_braces(raised):
            inside = kind(content(raised))
            if inside != "group" and (raised is not base or inside not in ("NAME", "NUMBER", "fraction")):
                yield "LaTeX does not print these braces. Write brackets"

    def _of_exponent(self, exponent: Node) -> Iterator[str]:
        if self.is_latex and kind(exponent) == "NUMBER" and len(self._text(exponent)) > 1:
            yield "LaTeX raises only the first digit. Put the exponent in braces"
        inside = content(exponent) if _is_braces(exponent) else None
        if inside is not None and kind(inside) == "group" and kind(content(inside)) in ("NAME", "NUMBER"):
            yield "a superscript in brackets is often an index. For a power, leave them out"
