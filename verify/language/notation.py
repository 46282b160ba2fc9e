"""The many ways to write a formula (Unicode, LaTeX, R), brought to one."""

import re
import unicodedata
from itertools import groupby

from evtmean.errors import InputError

_SMALL = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho"
_NAMES = f"{_SMALL} sigma tau upsilon phi chi psi omega".split()
GREEK = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", _NAMES, strict=True))
GREEK |= {letter.upper(): name.title() for letter, name in GREEK.items() if letter in "γδθλξπσφψω"}

_CHARACTERS = {
    **dict.fromkeys("−–—‐‑‒", "-"),
    **dict.fromkeys("×·⋅∙∗", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("≤⩽≦", "<="),
    **dict.fromkeys("≥⩾≧", ">="),
    # Zero-width spaces, and the invisible operators of MathML.
    **dict.fromkeys("\u200b\u2060\u2061\u2062\ufeff", " "),
    "≠": "!=",
    "∣": "|",
    "√": "√{2}",
    "∛": "√{3}",
    "∜": "√{4}",
    "\u0302": "_hat",
}
_SIZES = [f"{size}{side}" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r")]
_SPACING = ["left", "right", *_SIZES, "quad", "qquad", "displaystyle", "textstyle", "limits", "nonumber"]
_SPACING += ["notag", "rm", "it", "bf", "bm", "mathbf", "boldsymbol"]
_FUNCTIONS = ("log", "ln", "exp", "sin", "cos", "tan", "arctan", "min", "max")
# What each LaTeX command stands for. A fraction bar is "¦", which no formula holds.
_COMMANDS = {
    **{name: letter for letter, name in GREEK.items()},
    **{f"var{name}": letter for letter, name in GREEK.items() if letter in "εθρφΓ"},
    **dict.fromkeys([*_SPACING, *",;:! \\()[]"], " "),
    **{name: f" {name} " for name in _FUNCTIONS},
    **dict.fromkeys(("frac", "dfrac", "tfrac", "cfrac", "nicefrac"), "¦"),
    **dict.fromkeys(("cdot", "times", "ast"), "*"),
    **dict.fromkeys(("le", "leq", "leqslant"), "<="),
    **dict.fromkeys(("ge", "geq", "geqslant"), ">="),
    **dict.fromkeys(("ne", "neq"), "!="),
    **dict.fromkeys(("vert", "lvert", "rvert"), "|"),
    # Unlike bare braces, these are printed.
    **dict.fromkeys(("{", "lbrace"), "⟨"),
    **dict.fromkeys(("}", "rbrace"), "⟩"),
    **{"div": "/", "over": "⌿", "sqrt": "√{2}", "int": "∫", "in": "∈", "infty": "∞", "lt": "<", "gt": ">"},
    **{"lbrack": "[", "rbrack": "]", "wedge": "∧", "vee": "∨", "_": "_"},
}
_LATEX_RULES = (
    (r"\\(?:begin|end)\{(?:equation|align|aligned|split|multline)\*?\}|\\(?:label|tag)\{[^{}]*\}|[~&]", " "),
    (r"\\(?:mathrm|mathit|operatorname|text|textrm|mbox)\s*\{([\w \\]*)\}", r" \1 "),
    (r"\\(?:wide)?hat\s*(?:\{\s*(\\?[A-Za-z]+)\s*\}|(\\[A-Za-z]+|[A-Za-z]))", r" \1\2_hat "),
    (r"\\(?:left|right)\s*\.", " "),
    (r"\\[dt]?binom\s*\{([^{}]*)\}\s*\{([^{}]*)\}", r" choose(\1, \2)"),
    (r"\\sqrt\s*\[([^\]]*)\]", r"√{\1}"),
    (r"(\\[dt]?frac)\s*([0-9A-Za-z])\s*([0-9A-Za-z])", r"\1{\2}{\3}"),
)
_K_OR_N = r"(?:[kn]|\{\s*(?:k\s*,\s*n|n\s*,\s*k)\s*\})"
_RULES = (
    # An index may come after the exponent.
    (r"(\^\s*(?:\{[^{}]*\}|\d))\s*(_\s*(?:\{[^{}]*\}|\w))", r"\2\1"),
    (r"\s*_\s*\{\s*(\w+)\s*\}", r"_\1 "),
    (r"\s*_\s*(?:\+|\{\s*\+\s*\})", "₊"),
    # The field's own notation.
    (rf"(?<![A-Za-z])M_{_K_OR_N}\s*\^\{{\s*(\([^{{}}]*\))\s*\}}", r" log_moment\1"),
    (r"(?<![A-Za-z])X_\{\s*n\s*-\s*k\s*[:,]\s*n\s*\}", " threshold "),
    (r"(?<![A-Za-z])([AU])\s*\(\s*n\s*/\s*k\s*\)", r"\1 "),
    (r"∫\s*_0\s*\^\s*(?:1|\{1\})([^∫]*?)d\s*u(?![A-Za-z0-9_])", r" integral(\1)"),
    # R's.
    (r",\s*base\s*=", ","),
    # The punctuation of the sentence around a display.
    (r"[.,;]\s*$", ""),
)
_SCRIPTS = {"<super>": "^", "<sub>": "_"}


def is_latex(text: str) -> bool:
    return "\\" in text


def plain(text: str) -> str:
    """Return ``text`` on one line, in Latin and Greek letters, digits and a few signs."""
    has_commands = is_latex(text)
    if own := re.search("[¦⌿⟨⟩]", text):
        raise InputError(f"the character {own.group()!r} is not allowed")
    text = "".join(_run(kind, "".join(characters)) for kind, characters in groupby(text, _kind))
    text = " ".join(text.replace("$", " ").split())
    if has_commands:
        text = re.sub(r"\\([A-Za-z]+|.?)", _command, _rewritten(text, _LATEX_RULES))
    return _rewritten(text, _RULES).strip()


def spelled(name: str) -> str:
    """Return a name in ASCII, so that gamma_1, γ₁ and \\gamma_{1} are the same."""
    return in_ascii(plain(name))


def in_ascii(word: str) -> str:
    return "".join(GREEK.get(letter, letter) for letter in word)


def _kind(character: str) -> str:
    return unicodedata.decomposition(character).partition(" ")[0]


def _run(kind: str, characters: str) -> str:
    """Normalizing alone would turn γ² into γ2, and 2½ into 21/2."""
    if kind == "<fraction>":
        parts = (unicodedata.normalize("NFKC", each).split("⁄") for each in characters)
        return "".join(f"¦{{{top}}}{{{bottom}}}" for top, bottom in parts)
    normal = unicodedata.normalize("NFKC", characters).replace("ˠ", "γ").replace("ɣ", "γ")
    normal = normal.translate(str.maketrans(_CHARACTERS))
    return f"{_SCRIPTS[kind]}{{{normal}}}" if kind in _SCRIPTS else normal


def _rewritten(text: str, rules: tuple[tuple[str, str], ...]) -> str:
    for pattern, replacement in rules:
        text = re.sub(pattern, replacement, text)
    return text


def _command(found: re.Match[str]) -> str:
    if found[1] not in _COMMANDS:
        raise InputError(f"the LaTeX command {found[0]:.30} is not known")
    return _COMMANDS[found[1]]
