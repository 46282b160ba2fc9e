"""A user's claims, read from TOML."""

import keyword
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sympy as sp

from evtmean.errors import InputError
from evtmean.options import one_of, real_number

from ..engine.statistics import maximum_likelihood, solve
from ..engine.symbols import Expr, by_name, gamma, rho
from .parser import as_estimator, parse, parse_conditions, spelled
from .statement import QUANTITIES, Statement

VERSION = 1
MAX_BYTES = 200_000
_SHARED_KEYS = ("parameters", "define")
_CLAIM_KEYS = (
    "name",
    "estimator",
    *QUANTITIES,
    "domain",
    "at",
    "tolerance",
    "unknowns",
    "equations",
    "density",
)
# The names of the first release. A file may use any later built-in name for its own purpose.
_RESERVED = frozenset(
    {"gamma", "rho", "u", "y", "fraction", "threshold", "mu", "pi", "K", "integral", "Gamma"}
    | {"log_moment", "power_moment", "spacings", "tail_mean", "body_sum"}
    | {"sqrt", "exp", "log", "ln", "sin", "cos", "tan", "atan", "abs", "min", "max", "step"}
)
_KINDS: dict[type, str] = {str: "text in quotes", list: "a list", dict: "a table"}


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put ``place`` before the message of any `InputError` from the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def read_claims(path: Path) -> list[Statement]:
    with located(str(path)):
        document = _document(path)
        version = document.get("version")
        if type(version) is not int or version < 1:
            raise InputError(f"Start the file with the line: version = {VERSION}")
        if version > VERSION:
            raise InputError(
                f"It is in format {version}, and this release reads up to {VERSION}. Upgrade evtmean."
            )
        _check_keys(document, ("version", "claim", *_SHARED_KEYS))
        names, entries = _names(document, {}), document.get("claim")
        if not (isinstance(entries, list) and entries and all(isinstance(entry, dict) for entry in entries)):
            raise InputError("It holds no claims. Start each with the line: [[claim]]")
        statements: dict[str, Statement] = {}
        for number, entry in enumerate(entries, 1):
            with located(f"claim {number}"):
                name = _field(entry, "name", str, f"claim-{number}")
                if name in statements or not name.isprintable() or not 0 < len(name) <= 100:
                    raise InputError("Give it a name of its own, on one line of up to 100 characters.")
                statements[name] = _statement(name, entry, names)
        return list(statements.values())


def _document(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise InputError(f"It is larger than {MAX_BYTES} bytes. Split it.")
        # Windows editors write a byte order mark, and PowerShell writes UTF-16.
        return tomllib.loads(
            content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        )
    except OSError as error:
        raise InputError(f"It cannot be read ({error.strerror}). Give the path of a claims file.") from None
    except UnicodeDecodeError:
        raise InputError("It is not UTF-8 text. Save it as UTF-8.") from None
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"It is not valid TOML ({error!s:.200}). Formulas go in quotes.") from None


def _check_keys(table: dict[str, Any], allowed: tuple[str, ...]) -> None:
    for key in table:
        one_of(key, "key", allowed)


def _field(table: dict[str, Any], key: str, kind: type, default: Any = None) -> Any:
    value = table.get(key, default)
    if not isinstance(value, kind):
        raise InputError(f"{key} is missing." if value is None else f"{key} must be {_KINDS[kind]}.")
    return value


def _formula(value: Any, key: str, names: dict[str, Expr]) -> Expr:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"{key} must be a formula in quotes, or a number.")
    with located(f"{key:.40}"):
        return parse(str(value), names)


def _new_name(name: Any, names: dict[str, Expr]) -> str:
    plain = spelled(name) if isinstance(name, str) else ""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]{0,19}(_[A-Za-z0-9]{1,19})?", plain) or (
        keyword.iskeyword(plain) and plain != "lambda"
    ):
        raise InputError(f"{name!r:.40} cannot be a name. Use letters and digits, as in a, theta2 or M_1.")
    if plain in _RESERVED or plain in names:
        raise InputError(
            f"The name {plain} is taken already. Choose another, or leave it out if it is built in."
        )
    return plain


def _names(table: dict[str, Any], outer: dict[str, Expr]) -> dict[str, Expr]:
    """Add a table's parameters, its unknowns and its definitions, each of which may use those before it."""
    names = dict(outer)
    for given in _field(table, "parameters", list, []):
        name = _new_name(given, names)
        names[name] = sp.Symbol(name, real=True)
    names |= _solutions(table, names)
    for given, formula in _field(table, "define", dict, {}).items():
        names[_new_name(given, names)] = _formula(formula, given, names)
    return names


def _solutions(table: dict[str, Any], names: dict[str, Expr]) -> dict[str, Expr]:
    given = [key for key in ("equations", "density") if key in table]
    if len(given) != ("unknowns" in table):
        raise InputError("Give unknowns together with either equations or density.")
    if not given:
        return {}
    limits = {
        sp.Symbol(_new_name(name, names), real=True): _formula(limit, name, names)
        for name, limit in _field(table, "unknowns", dict).items()
    }
    inside = names | {symbol.name: symbol for symbol in limits}
    if given == ["density"]:
        found = maximum_likelihood(_formula(table["density"], "density", inside), limits)
    else:
        found = solve(
            [_formula(each, "equations", inside) for each in _field(table, "equations", list)], limits
        )
    return {symbol.name: estimate for symbol, estimate in zip(limits, found, strict=True)}


def _statement(name: str, entry: dict[str, Any], shared: dict[str, Expr]) -> Statement:
    _check_keys(entry, (*_CLAIM_KEYS, *_SHARED_KEYS))
    names = _names(entry, shared)
    estimator = as_estimator(_formula(_field(entry, "estimator", str), "estimator", names))
    claimed = {key: _formula(entry[key], key, names) for key in QUANTITIES if key in entry}
    domain = parse_conditions(_field(entry, "domain", str), names) if "domain" in entry else None
    at = {spelled(key): _formula(value, "at", {}) for key, value in _field(entry, "at", dict, {}).items()}
    if not all(value.is_number for value in at.values()):
        raise InputError("at must give a number for each name.")
    symbols = {gamma, rho} | sp.Tuple(estimator, *claimed.values()).free_symbols
    tolerance = real_number(entry.get("tolerance", 0), "tolerance", 0, 1, closed="low")
    return Statement(name, estimator, claimed, domain, by_name(symbols, at), tolerance)
