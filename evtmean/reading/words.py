"""Names and cells, as they are compared and as messages quote them."""

import re
import unicodedata
from collections.abc import Iterable


def folded(name: str) -> str:
    """A name without what people do not count as part of it: letter case, spacing, and Unicode form."""
    return re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", name).casefold()).strip()


def quoted(text: str) -> str:
    """A cell for a message: on one line, and not too long."""
    text = " ".join(text.split())
    return f'"{text if len(text) <= 50 else text[:47] + "..."}"'


def listed(items: Iterable[object], most: int = 8, count: int = 0) -> str:
    """The first few items, and how many more there are. ``count`` tells of those that are not given."""
    texts = [str(item) for item in items]
    rest = max(count, len(texts)) - len(texts[:most])
    return ", ".join(texts[:most]) + (f" and {rest} more" if rest else "")


def counted(count: int, noun: str) -> str:
    """'1 row' or '2 rows'."""
    return f"{count} {noun}{'s' * (count != 1)}"
