"""A user's claims, read from TOML."""

import keyword
import math
import re
import tomllib
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import sympy as sp

from evtmean.errors import InputError
from evtmean.options import one_of, real_number

from ..engine.statistics import maximum_likelihood, solve
from ..engine.symbols import Expr, by_name, real_gamma, real_rho
from .notation import spelled
from .objects import UNSIGNED, truths_of
from .parser import MAX_DIGITS, parse, parse_conditions
from .statement import MODEL_KEYS, QUANTITIES, Reading, Statement, model_of
from .vocabulary import checked_estimator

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
    *MODEL_KEYS,
)
# The names of the first release. A file may use any later built-in name for its own purpose.
_RESERVED = frozenset(
    {"gamma", "rho", "u", "y", "fraction", "threshold", "mu", "pi", "K", "integral", "Gamma"}
    | {"log_moment", "power_moment", "spacings", "tail_mean", "body_sum"}
    | {"sqrt", "exp", "log", "ln", "sin", "cos", "tan", "atan", "abs", "min", "max", "step"}
)
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200c\u200d\u2060\ufeff"))
_TOO_LONG = f"It holds a number of more than {MAX_DIGITS} digits."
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
        shared, entries = _Names(dict(UNSIGNED), []).extended(document), document.get("claim")
        if not (isinstance(entries, list) and entries and all(isinstance(entry, dict) for entry in entries)):
            raise InputError("It holds no claims. Start each with the line: [[claim]]")
        statements: dict[str, Statement] = {}
        for number, entry in enumerate(entries, 1):
            with located(f"claim {number}"):
                # A name copied from a manuscript may hold other spaces, and marks that do not show.
                name = _field(entry, "name", str, f"claim-{number}").translate(_INVISIBLE)
                name = "".join(" " if unicodedata.category(each) == "Zs" else each for each in name)
                if name in statements or not name.isprintable() or not 0 < len(name) <= 100:
                    raise InputError("Give it a name of its own, on one line of up to 100 characters.")
                statements[name] = _statement(name, entry, shared)
        return list(statements.values())


def _document(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise InputError(f"It is larger than {MAX_BYTES} bytes. Split it.")
        # Windows editors write a byte order mark, and PowerShell writes UTF-16.
        source = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        document = tomllib.loads(source, parse_float=_decimal)
        _check_numbers(document)
        return document
    except OSError as error:
        raise InputError(f"It cannot be read ({error.strerror}). Give the path of a claims file.") from None
    except UnicodeDecodeError:
        raise InputError("It is not UTF-8 text. Save it as UTF-8.") from None
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        if "integer string conversion" in str(error):  # Python's own limit, met before ours
            raise InputError(_TOO_LONG) from None
        remedy = (
            r"Put LaTeX in single quotes, as in '\frac{1}{2}'"
            if b"\\" in content
            else "Formulas go in quotes"
        )
        raise InputError(f"It is not valid TOML ({error!s:.200}). {remedy}.") from None


def _decimal(written: str) -> float:
    """Refuse a number that floating point would make 0 or infinite."""
    if abs(value := float(written)) in (0, math.inf) and re.match(r"[^eE]*[1-9]", written):
        raise InputError(_TOO_LONG)
    return value


def _check_numbers(value: Any) -> None:
    """TOML has whole numbers of any length in bases 2, 8 and 16, which Python cannot even print."""
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            _check_numbers(each)
    elif isinstance(value, int) and abs(value) >= 10**MAX_DIGITS:
        raise InputError(_TOO_LONG)


def _check_keys(table: dict[str, Any], allowed: tuple[str, ...]) -> None:
    for key in table:
        one_of(key, "key", allowed)


def _field(table: dict[str, Any], key: str, kind: type, default: Any = None) -> Any:
    value = table.get(key, default)
    if not isinstance(value, kind):
        raise InputError(f"{key} is missing." if value is None else f"{key} must be {_KINDS[kind]}.")
    return value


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


@dataclass
class _Names:
    """The names that a table's formulas may use, and how each formula so far was read."""

    known: dict[str, Expr]
    readings: list[Reading]

    def formula(self, value: Any, key: str, bound: dict[str, Expr] | None = None) -> Expr:
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise InputError(f"{key} must be a formula in quotes, or a number.")
        with located(f"{key:.40}"):
            read = parse(str(value), self.known | (bound or {}))
        self.readings.append((key, str(value), read))
        return read

    def extended(self, table: dict[str, Any]) -> "_Names":
        """Add a table's parameters, its unknowns and its definitions, which may use those before them."""
        names = _Names(dict(self.known), list(self.readings))
        for given in _field(table, "parameters", list, []):
            name = _new_name(given, names.known)
            names.known[name] = sp.Symbol(name, real=True)
        names.known |= names._solutions(table)
        for given, formula in _field(table, "define", dict, {}).items():
            names.known[_new_name(given, names.known)] = names.formula(formula, given)
        return names

    def _solutions(self, table: dict[str, Any]) -> dict[str, Expr]:
        given = [key for key in ("equations", "density") if key in table]
        if len(given) != ("unknowns" in table):
            raise InputError("Give unknowns together with either equations or density.")
        if not given:
            return {}
        limits = {
            sp.Symbol(_new_name(name, self.known), real=True): self.formula(limit, f"limit of {name}")
            for name, limit in _field(table, "unknowns", dict).items()
        }
        unknowns = {symbol.name: symbol for symbol in limits}
        if given == ["density"]:
            found = maximum_likelihood(self.formula(table["density"], "density", unknowns), limits)
        else:
            equations = _field(table, "equations", list)
            found = solve([self.formula(each, "equations", unknowns) for each in equations], limits)
        return dict(zip(unknowns, found, strict=True))


def _statement(name: str, entry: dict[str, Any], shared: _Names) -> Statement:
    _check_keys(entry, (*_CLAIM_KEYS, *_SHARED_KEYS))
    # A shared definition shows, written out, in the formulas that use it.
    names = _Names(shared.known, []).extended(entry)
    estimator = checked_estimator(names.formula(_field(entry, "estimator", str), "estimator"))
    names.known = ({} if "r" in names.known else truths_of(estimator)) | names.known
    model = model_of(entry, names.formula)
    claimed = {key: names.formula(entry[key], key) for key in QUANTITIES if key in entry}
    domain = None
    if "domain" in entry:
        domain = parse_conditions(_field(entry, "domain", str), names.known)
        names.readings.append(("domain", entry["domain"], sp.And(*domain, evaluate=False)))
    at = {
        spelled(key): _Names({}, []).formula(value, "at")
        for key, value in _field(entry, "at", dict, {}).items()
    }
    if not all(value.is_number for value in at.values()):
        raise InputError("at must give a number for each name.")
    symbols = {real_gamma, real_rho} | sp.Tuple(estimator, model.formulas, *claimed.values()).free_symbols
    tolerance = real_number(entry.get("tolerance", 0), "tolerance", 0, 1, closed="low")
    point = by_name(symbols, at)
    return Statement(name, estimator, claimed, domain, point, tolerance, model, tuple(names.readings))
