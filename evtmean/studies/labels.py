"""A study's labels as a journal prints them. A name that the user chose stays as it is."""

import re
from fractions import Fraction

from .targets import MEASURES

_SETTING = re.compile(r"(\w+)=([-+.\w]+)(?=[,)])")
_FAMILY = re.compile(r"\b[A-Z][A-Za-z]+(?=\()")
_FAMILIES = {"Frechet": "Fréchet", "LogGamma": "Log-gamma", "Garch": "GARCH", "Student": "Student’s t"}
_FAMILIES |= {"MaxAutoregressive": "Max-autoregressive"}
_SYMBOLS = {"gamma": "γ", "rho": "ρ", "alpha": "α", "beta": "β", "phi": "φ", "theta": "θ", "df": "ν"}
_METHODS = {
    name: name.replace("-", " ").capitalize() for _, methods, _ in MEASURES.values() for name in methods
} | {
    "auto": "Default",
    "caeiro-gomes": "Caeiro–Gomes",
    "cml": "Censored ML",
    "corrected-hill": "Corrected Hill",
    "epd": "EPD",
    "gpd": "GPD",
    "kernel-reduced": "Reduced-bias kernel",
    "lynden-bell": "Lynden-Bell",
    "trimmed-hill": "Trimmed Hill",
}


def law_name(label: str) -> str:
    """Frechet(gamma=0.666667) becomes Fréchet (γ = 2/3)."""
    if not (_FAMILY.match(label) and _SETTING.search(label)):
        return label

    def family(found: re.Match[str]) -> str:
        return _FAMILIES.get(found[0], re.sub(r"(?<=[a-z])(?=[A-Z])", " ", found[0])) + " "

    return _with_symbols(_FAMILY.sub(family, label)).replace("by=", "by ")


def estimator_name(label: str) -> str:
    method, bracket, options = label.partition("(")
    if method not in _METHODS:
        return label
    return _METHODS[method] + (f" ({_with_symbols(options)}" if bracket else "")


def measure_name(label: str) -> str:
    """expected-shortfall(p=0.99) becomes expected shortfall (p = 0.99)."""
    name, bracket, settings = label.partition("(")
    name = name.replace("-", " ").replace("two sided", "two-sided")
    return name + (f" ({_with_symbols(settings)}" if bracket else "")


def _with_symbols(text: str) -> str:
    return _SETTING.sub(lambda found: f"{_SYMBOLS.get(found[1], found[1])} = {_number(found[2])}", text)


def _number(text: str) -> str:
    """A recurring decimal is written as its fraction."""
    try:
        simple = Fraction(text).limit_denominator(12)
    except ValueError:
        return "∞" if text == "inf" else text
    is_recurring = 1000 % simple.denominator and f"{float(simple):.6g}" == text
    return (str(simple) if is_recurring else text).replace("-", "−")
