"""From plain text to a syntax tree: words are cut into known names, and Lark applies the grammar."""

import difflib
import re
from collections.abc import Collection, Iterator
from functools import cache
from typing import Any, TypeAlias

import lark
from lark import Token, Tree

from evtmean.errors import InputError

from .notation import GREEK, in_ascii

Node: TypeAlias = Tree[Token] | Token

# A run is factors side by side. A function without brackets takes the next power, as in log y^2.
_GRAMMAR = """
items: item (COMMA item)* COMMA?
?item: sum | sum (RELATION sum)+ -> comparison | sum IN group -> interval
    | sum OVER sum -> over | product WEDGE product -> extreme
?sum: product (SIGN product)*
?product: signed (TIMES signed)*
?signed: SIGN signed | run
?run: power+
?power: atom | atom CARET exponent | atom POSTFIX -> postfix
?exponent: power | SIGN exponent -> signed
?atom: group | bare
?bare: NUMBER | NAME | call | TRUTH UNDER script -> truth
    | FRACTION atom atom -> fraction | RADICAL group atom -> radical
call: head group | head operand
head: FUNCTION [UNDER script] [CARET script]
?script: NUMBER | NAME | group
?operand: bare | bare CARET exponent -> power
group: OPEN [items] CLOSE
%declare NUMBER NAME FUNCTION TRUTH COMMA RELATION IN OVER WEDGE SIGN TIMES
%declare CARET UNDER POSTFIX FRACTION RADICAL OPEN CLOSE
"""
_LETTER = "A-Za-z" + "".join(GREEK)
_PATTERNS = {
    "NUMBER": r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?",
    "COMMA": r",|&&?|and\b",
    "WORD": rf"[{_LETTER}][{_LETTER}0-9_]*",
    "NAME": "∞",
    "RELATION": r"[<>!=]=|[<>=]",
    "CARET": r"\^|\*\*",
    "SIGN": r"[-+]",
    "TIMES": r"[*/]",
    "OPEN": r"[(\[{⟨]",
    "CLOSE": r"[)\]}⟩]",
    "WEDGE": "[∧∨]",
    "BAR": r"\|",
    "POSTFIX": r"[!₊]",
    **{"IN": "∈", "OVER": "⌿", "UNDER": "_", "FRACTION": "¦", "RADICAL": "√"},
}
_TOKEN = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _PATTERNS.items()))
_ENDS_A_FACTOR = ("NUMBER", "NAME", "CLOSE", "POSTFIX")
# These take a subscript: the base of a logarithm, and the order of a premium.
_SUBSCRIPTED = re.compile(r"(log|mu|μ)\s*(?=_)")
_HINTS = {
    "∫": "an integral is written integral(f), or as \\int_0^1 f du",
    "or": "a domain is conditions joined by 'and'; write one claim for each part",
}


class _Given(lark.lexer.Lexer):
    """The tokens are made beforehand, since they depend on the names in use."""

    def __init__(self, _: object) -> None:
        pass

    def lex(self, tokens: Any) -> Any:  # type: ignore[override]
        return tokens


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, parser="lalr", lexer=_Given, start="items")


def syntax_tree(source: str, names: Collection[str], functions: Collection[str]) -> Tree[Token]:
    tokens = list(_Lexer(source, names, functions).tokens())
    try:
        return _parser().parse(iter(tokens))
    except lark.UnexpectedToken as error:
        at = len(source) if error.token.type == "$END" else error.token.start_pos or 0
    if (before := [each for each in tokens if span(each)[0] < at]) and before[-1].type == "FUNCTION":
        raise InputError(f"{before[-1]} is a function: write {before[-1]}(...)")
    place = f"at {shown(source[at:])!r:.30}" if source[at:] else "at its end"
    raise InputError(f"it is not a formula: something is missing or misplaced {place}. Check the brackets")


def shown(source: str) -> str:
    """Undo the marks of `notation.plain`, for a message."""
    return source.replace("√{2}", "√").translate({0xA6: "\\frac", 0x233F: "\\over", 0x27E8: "{", 0x27E9: "}"})


def leaf(node: Node, side: int) -> Token:
    """Return a node's first token (side 0) or its last (side -1)."""
    while isinstance(node, Tree):
        node = [child for child in node.children if child is not None][side]
    return node


def span(node: Node) -> tuple[int, int]:
    return leaf(node, 0).start_pos or 0, leaf(node, -1).end_pos or 0


def kind(node: Node | None) -> str:
    """A rule's name in lower case, or a token's in upper case."""
    return "" if node is None else str(node.data) if isinstance(node, Tree) else node.type


def parts(node: Node | None) -> list[Any]:
    return node.children if isinstance(node, Tree) else []


class _Lexer:
    def __init__(self, source: str, names: Collection[str], functions: Collection[str]) -> None:
        self.source = source
        self.kinds = dict.fromkeys(functions, "FUNCTION") | dict.fromkeys(names, "NAME")

    def tokens(self) -> Iterator[Token]:
        at, previous, opened = 0, "", [""]
        while at < len(self.source):
            found = _TOKEN.match(self.source, at)
            if self.source[at] == " " or (previous == "NUMBER" and self._is_integer_mark(at)):
                at += 1
                continue
            if not found:
                character = self.source[at]
                raise InputError(_HINTS.get(character, f"the character {character!r} is not allowed"))
            category, value, end = str(found.lastgroup), found.group(), found.end()
            if category == "WORD":
                category, value, end = self._name(at, end)
            elif category == "BAR":
                category = "CLOSE" if opened[-1] == "|" and previous in _ENDS_A_FACTOR else "OPEN"
            if category == "OPEN":
                opened.append(value)
            elif category == "CLOSE" and len(opened) > 1:
                opened.pop()
            yield Token(category, value, start_pos=at, end_pos=end)
            at, previous = end, category

    def _is_integer_mark(self, at: int) -> bool:
        """R writes a whole number as 2L."""
        return "L" not in self.kinds and bool(re.match(r"\dL\b", self.source[at - 1 :]))

    def _name(self, start: int, end: int) -> tuple[str, str, int]:
        """Return the longest known name with which a word starts, and where it ends."""
        word = self.source[start:end]
        for length in range(min(len(word), 60), 0, -1):
            head = in_ascii(word[:length])
            for name in (head, head.replace("_", "")):
                if name in self.kinds and not head.endswith("_") and self._may_cut(word, length):
                    if name == "mu" and self.source[start + length :].lstrip().startswith("_"):
                        break
                    return self.kinds[name], name, start + length
        if found := _SUBSCRIPTED.match(self.source, start):
            return ("FUNCTION", "log", found.end()) if found[1] == "log" else ("TRUTH", "mu", found.end())
        if word == "e":  # Euler's number is never part of a word
            return "NAME", "e", start + 1
        raise self._unknown(word)

    def _may_cut(self, word: str, at: int) -> bool:
        """Latin letters part only if each is a name, so that a misspelt word is no product."""
        if not word[at:]:
            return True
        if not word[at].isalpha():
            return False
        if not re.fullmatch("[A-Za-z]{2}", word[at - 1 : at + 1]):
            return True
        latin = re.split(r"[^A-Za-z]", word)[0]
        is_product = all(self.kinds.get(letter) == "NAME" for letter in latin[:-1])
        has_last = any(name.startswith(latin[-1:]) and not name[1:2].isalpha() for name in self.kinds)
        return at == 1 and is_product and has_last and latin not in GREEK.values()

    def _unknown(self, word: str) -> InputError:
        if word in _HINTS:
            return InputError(_HINTS[word])
        name = in_ascii(word)
        if self.source.startswith(word) and re.fullmatch("[^<>=!]*=[^<>=]*", self.source):
            return InputError(f"the name {name:.40} is not known. Of an equation, give the right-hand side")
        if (found := re.fullmatch(r"(\D+)(\d+)", name)) and found[1] in self.kinds:
            hint = f"if a superscript was lost in copying, write {found[1]}^{found[2]}"
        elif close := difflib.get_close_matches(name, list(self.kinds), n=1):
            hint = f"did you mean {close[0]}?"
        else:
            hint = "a parameter must be declared, or occur in the estimator"
        return InputError(f"the name {name:.40} is not known ({hint})")
