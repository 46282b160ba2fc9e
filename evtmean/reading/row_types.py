"""Whether a row is data, names or a remark: told by the types of its cells against those of the data."""

import re
from collections.abc import Sequence
from itertools import pairwise, zip_longest

from evtmean.reading.cells import Kind, kind_of
from evtmean.reading.table import Cells

_UNIT_OR_FORMAT = re.compile(
    r"[(\[].*[)\]]|(?i:in) .*|[$€£¥%].{0,6}|(?!TB[CD]|ERR|INF)[mkMT]?[A-Z]{3}( ?(m|k|mn|bn|million|'000))?"
    r"|(?i:(mio|mill?(ion)?s?|thousands?)\.?( \S+)?|euros?|dollars?|kr\.?|percent|years?|days?|hours?|units?)"
    r"|.{0,3}000'?s?|[kmcµ]?[mgslWhB]|\w{1,3}[/²³]\w{0,3}|\d+[sdn]|<\w+>|(?i:float|double|int|numeric)\d*"
)
YEAR = re.compile(r"(18|19|20)[0-9]{2}|2100")


def is_comment(cell: str) -> bool:
    """Whether a row that starts with this cell is a comment or a code fence."""
    return re.match(r"#{1,2}($|[^\w#])|```", cell) is not None


def is_rule(cells: Cells) -> bool:
    """Whether the row is a line drawn with characters."""
    return re.fullmatch(r"[-=_+:| ]{3,}", "".join(cells)) is not None and any(len(cell) > 1 for cell in cells)


def is_word(cell: str) -> bool:
    """Whether a text could be a name, and is not a date or a number gone wrong."""
    if re.fullmatch(r"(?i:[-+]?inf(inity)?|#[A-Z/0]+[!?]|#+#)", cell):
        return False
    return not re.match(r"\W*\d", cell) or sum(map(str.isalpha, cell)) >= 4


def _pattern(cell: str) -> str:
    return re.sub(r"\d+", "9", cell)


def _of_kind(cells: Sequence[str], kind: Kind) -> dict[int, str]:
    return {at: cell for at, cell in enumerate(cells) if kind_of(cell) is kind}


class ColumnTypes:
    """The columns in which some rows of data hold numbers, and those that hold dates or codes."""

    def __init__(self, rows: Sequence[Cells]) -> None:
        self.width = max(map(len, rows))
        self.has_key = all(row[0] for row in rows)
        self.filled: list[int] = []
        self.numbers: dict[int, Cells] = {}
        self.codes: dict[int, set[str]] = {}
        for at, column in enumerate(zip_longest(*rows, fillvalue="")):
            numbers, texts = (_of_kind(column, kind) for kind in (Kind.NUMBER, Kind.TEXT))
            self.filled += [at] if any(column) else []
            if len(numbers) >= max(1, len(texts)):
                self.numbers[at] = list(numbers.values())
            elif texts and all("9" in _pattern(text) for text in texts.values()):
                self.codes[at] = set(map(_pattern, texts.values()))

    def matches(self, cells: Cells) -> set[int]:
        """Where the row has a date or code like those of the data."""
        return {at for at, cell in enumerate(cells) if _pattern(cell) in self.codes.get(at, ())}

    def misfits(self, cells: Cells) -> dict[int, str]:
        """The text that stands where data have numbers or codes; none if as many cells do match."""
        matches = self.matches(cells)
        typed = (self.numbers.keys() | self.codes.keys()) - matches
        misfits = {at: cell for at, cell in _of_kind(cells, Kind.TEXT).items() if at in typed}
        return misfits if len(set(misfits.values())) > len(matches) else {}

    def lacks_key(self, cells: Cells) -> bool:
        """Whether the first cell is unlike that of every row of data."""
        return self.has_key and len(self.filled) > 1 and (not cells[0] or 0 in self.misfits(cells))

    def is_heading(self, cells: Cells) -> bool:
        """Whether the row is further from data than one bad cell would make it."""
        misfits = set(self.misfits(cells).values())
        return len(misfits) > 1 or (bool(misfits) and self.lacks_key(cells))

    def is_units(self, cells: Cells) -> bool:
        """Whether the row gives the units or formats of the numbers."""
        texts = [cell for at, cell in self.misfits(cells).items() if at in self.numbers]
        return bool(texts) and all(map(_UNIT_OR_FORMAT.fullmatch, texts))

    def fit_as_names(self, cells: Cells) -> tuple[float, int]:
        """How well the row names the columns: names are as many as those, and differ; a title is long."""
        misfits = self.misfits(cells)
        is_wide = (
            sum(map(bool, cells)) >= min(2, len(self.filled) - 1) or max(self.numbers, default=0) in misfits
        )
        if not is_wide or not (len(set(misfits.values())) > 1 or any(map(is_word, misfits.values()))):
            return 0, 0
        distinct = {cells[at] for at in self.filled if at < len(cells) and (cells[at] or at == 0)}
        words = len(cells[0].split()) if len(distinct) == 1 else 0
        is_titled = len(cells) > self.width or cells[0].endswith(":") or self.is_units(cells)
        return len(distinct) - is_titled / 2, -words

    def numbers_are_names(self, cells: Cells) -> bool | None:
        """Whether a row with numbers is a header: of years, or pandas's 0, 1, 2. None if it may be."""
        found = {at: cell for at, cell in _of_kind(cells, Kind.NUMBER).items() if at in self.numbers}
        if not found or self.matches(cells):
            return False
        names, below = list(found.values()), self.numbers[max(found)]
        stands_out = len(below) >= 5 and not any(cell.lstrip("-").isdigit() for cell in below)
        has_words = any(not re.search(r"\d", cell) and is_word(cell) for cell in self.misfits(cells).values())
        if names == [str(count) for count in range(len(names))]:
            return stands_out or has_words or self.lacks_key(cells) or len(names) > 2
        are_years = all(map(YEAR.fullmatch, names)) and not all(map(YEAR.fullmatch, below))
        if are_years and (has_words or self.lacks_key(cells) or _are_in_order(names)):
            return True
        return None if has_words or (are_years and stands_out) else False


def _are_in_order(years: Cells) -> bool:
    steps = {int(right) - int(left) for left, right in pairwise(years)}
    return bool(steps) and (steps <= {1, 5, 10} or steps <= {-1, -5, -10})
