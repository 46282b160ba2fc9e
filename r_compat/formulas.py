"""Formulas that come from R, as text."""

from collections.abc import Iterable
from typing import Any

import sympy as sp

from evtmean.verify.language.parser import parse


def read_formula(text: str, parameters: Iterable[str]) -> Any:
    return parse(text, {name: sp.Symbol(name, real=True) for name in parameters})
