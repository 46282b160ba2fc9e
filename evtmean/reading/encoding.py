"""Text in any encoding, as UTF-8."""

import codecs
import json
import re

from evtmean.errors import InputError
from evtmean.reading.settings import Settings
from evtmean.reading.words import folded

# Tried in turn for the one in which a wanted column's name appears.
_CODE_PAGES = (
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 874, 932, 949, 950)),
    *("gb18030", "mac_roman", "cp850", "cp866", "koi8_r", "iso8859_2", "iso8859_15", "euc_jp"),
)
_HEAD = 1 << 16


def as_utf8(data: bytes, settings: Settings) -> tuple[bytes, list[str]]:
    """The text in UTF-8 without a byte-order mark, and a note if its encoding had to be guessed."""
    # JSON's test tells UTF-16 and UTF-32 by a mark, or by the zeros of the first letters.
    encoding, notes = settings.encoding or json.detect_encoding(data), []
    try:
        data = data.decode(encoding).encode() if settings.encoding or "8" not in encoding else data
    except LookupError:
        raise InputError(f'--encoding "{encoding}" is unknown: give one such as utf-8 or cp1252.') from None
    except UnicodeError as error:
        raise InputError(f"it is not {encoding} text ({error}). Name its encoding with --encoding.") from None
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", data[:_HEAD])) > max(2, len(data[:_HEAD]) // 200):
        raise InputError("it is neither text nor a known format. Save it as CSV, xlsx or Parquet.")
    if not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError:
            data, encoding = _from_legacy(data.removeprefix(codecs.BOM_UTF8), settings)
            notes.append(f"The text is not UTF-8, and was read as {encoding}; --encoding names another.")
        # Files that were joined hold a mark at each seam.
        data = data.replace(codecs.BOM_UTF8, b"")
    return data, notes


def _from_legacy(data: bytes, settings: Settings) -> tuple[bytes, str]:
    """Digits are the same in every code page, so a wrong guess can spoil only names and signs."""
    text = data.decode(errors="surrogateescape")
    head = text[:_HEAD]
    if len(re.findall("[\x80-\ud7ff\ue000-\uffff]", head)) > len(re.findall("[\udc80-\udcff]", head)):
        strays = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
        return text.translate(strays).encode(), "UTF-8 with stray cp1252 bytes"
    encoding = _code_page(data[:_HEAD], settings)
    return data.decode(encoding, "replace").encode(), encoding


def _code_page(head: bytes, settings: Settings) -> str:
    names = [folded(name) for name in settings.columns if name and not name.isascii()]
    for encoding in _CODE_PAGES if names else ():
        text = folded(head.decode(encoding, "replace"))
        if all(name in text for name in names):
            return encoding
    # Western text has its accents one or two at a time, too few for a detector to go by.
    if not re.search(rb"[\x80-\xff]{3}", head):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(re.findall(rb"[\x41-\xff]+", head)), cp_isolation=list(_CODE_PAGES)).best()
    return best.encoding if best else "cp1252"
