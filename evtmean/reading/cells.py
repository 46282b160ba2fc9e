"""The grammar of one cell: how people write a number, and how they write that there is none.

The grammar tells no digit from another. So it is run once for each shape, such as ``$9,999.99``, and a
column of ten million cells has a few dozen shapes.
"""

import re
import unicodedata
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

SPACES = " \t\r\n\0\u00a0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u2060\u3000\ufeff"
MINUS_SIGNS = "-\u2212\u2010\u2011\u2012\u2013\ufe63\uff0d"
YEAR = re.compile(r"(18|19|20)[0-9]{2}|2100")

_CURRENCY = (
    r"(?:(?:US|AU|CA|HK|NZ|NT|MX|[ACRS])?\$|[€£¥₹₩₽₺₪₫₴₦₱฿￥￡＄円元원]"
    r"|(?i:[dns]?kr\.?|s?fr\.|zł|kč|rs\.|руб\.?|euros?)|Ft|DM|RM|Rp"
    r"|(?i:USD|EUR|GBP|DKK|CHF|JPY|SEK|NOK|CAD|AUD)|NZD|CNY|RMB|INR|BRL|MXN|ZAR|PLN|CZK|HUF|RON|RUB|TRY|KRW"
    r"|HKD|SGD|TWD|THB|IDR|MYR|ILS|AED|SAR|EGP|NGN|ARS|CLP|COP|ISK|UAH|DZD|MAD|DEM|FRF|BEF)"
)
_GROUP_MARKS = " '’\u00a0\u2009\u202f"
_DECORATION = rf"(?:{_CURRENCY}|[{MINUS_SIGNS}{SPACES}+()%])*+"
_NUMBER = re.compile(
    rf"(?P<before>'?{_DECORATION})"
    rf"(?P<digits>[.,]?[0-9](?:[0-9.,{_GROUP_MARKS}]*[0-9])?(?:\.(?![-–])|[.,][-–]{{1,2}})?)"
    rf"(?P<exponent>[eEdD][-+][0-9]{{1,3}}|[eE][0-9]{{1,3}})?"
    rf"(?P<after>{_DECORATION})"
)


def _digits_pattern(decimal: str, group: str) -> re.Pattern[str]:
    thousands = rf"[0-9]{{1,3}}([{group}{_GROUP_MARKS}])[0-9]{{3}}(?:\1[0-9]{{3}})*"
    lakhs = r"|[0-9]{1,2}(?:,[0-9]{2})+,[0-9]{3}" if group == "," else ""
    return re.compile(rf"(?:[0-9]*|{thousands}{lakhs})(?:[{decimal}](?:[0-9]*|[-–]+))?")


_DIGITS = {".": _digits_pattern(".", ","), ",": _digits_pattern(",", ".")}
_SIGNS = {("", ""): False, ("+", ""): False, ("-", ""): True, ("", "-"): True, ("(", ")"): True}
_MISSING = re.compile(
    r"|[-–—]+|\.{1,3}|[?:…]|n\.?/?a\.?|#n/a|#nv|<na>|[-+]?nan|nat|na_(?:real|integer)_|null|\(null\)|none|nil|missing"
    r"|\\n|\(blank\)|k\.a\.|n\.?/?d\.?|\(na\)|\[[xz]\]|: [a-z]"
)
_ACCOUNTANTS_ZERO = re.compile(rf"{_CURRENCY}\s*-|-\s*{_CURRENCY}")
_SHAPE = str.maketrans("012345678", "9" * 9)
_LONGEST = 400


@dataclass(frozen=True)
class Form:
    """How a number is written.

    ``cell[start:stop]`` holds its digits and exponent. ``decimals`` holds each decimal mark under which they
    make a number: both for ``12`` and for ``1,234``, of which only the second has ``marks``.
    """

    start: int
    stop: int
    negative: bool
    unit: str
    decimals: str
    marks: str


class Kind(IntEnum):
    """What a cell holds."""

    EMPTY, MISSING, NUMBER, TEXT = range(4)


def shape_of(cell: str) -> str:
    """The cell with every digit made a 9."""
    return cell.translate(_SHAPE)


def with_ascii_digits(cell: str) -> str:
    """Full-width, Arabic and other digits as 0 to 9. Superscripts and fractions stay: 10² is not 102."""
    if cell.isascii():
        return cell
    digits = re.sub(r"\d", lambda digit: str(unicodedata.decimal(digit.group())), cell)
    return digits.translate(str.maketrans("．，（）％＋٫٬", ".,()%+.,"))


@lru_cache(maxsize=4096)
def form_of(shape: str) -> Form | None:
    """How the cell writes a number, or None if it is not one."""
    # Exports keep a spreadsheet from reformatting a number by writing ="12".
    wrapped = shape.startswith('="') and shape.endswith('"')
    found = len(shape) <= _LONGEST and _NUMBER.fullmatch(shape, 2 * wrapped, len(shape) - wrapped)
    if not found:
        return None
    digits = found["digits"]
    decimals = "".join(mark for mark, pattern in _DIGITS.items() if pattern.fullmatch(digits))
    marks = "".join(mark for mark in ".," if mark in digits)
    if found["exponent"] and marks:
        decimals = "".join(mark for mark in decimals if set(digits) <= set("0123456789" + mark))
    units = re.findall(f"{_CURRENCY}|%", f"{found['before']} {found['after']}")
    negative = _SIGNS.get((_signs(found["before"]), _signs(found["after"])))
    if not decimals or negative is None or len(units) > 1:
        return None
    stop = found.start("after") - (len(digits) - len(digits.rstrip("-–")))
    if found["exponent"] and digits.endswith(("-", "–")):
        return None
    return Form(found.start("digits"), stop, negative, "".join(units), decimals, marks)


def _signs(decoration: str) -> str:
    return "".join("-" if sign in MINUS_SIGNS else sign for sign in decoration if sign in MINUS_SIGNS + "+()")


def is_accountants_zero(cell: str) -> bool:
    """Whether the cell is a dash with a currency sign, as spreadsheets print zero."""
    return _ACCOUNTANTS_ZERO.fullmatch(cell.strip(SPACES)) is not None


@lru_cache(maxsize=4096)
def kind_of(cell: str, missing: frozenset[str] = frozenset()) -> Kind:
    """Classify a cell. ``missing`` holds the user's own words for no value."""
    text = cell.strip(SPACES)
    if not text:
        return Kind.EMPTY
    if form_of(shape_of(with_ascii_digits(cell))) or is_accountants_zero(text):
        return Kind.NUMBER
    return Kind.MISSING if text.casefold() in missing or _MISSING.fullmatch(text.casefold()) else Kind.TEXT
