"""Whether a row is data, names or a remark: told by the types of its cells against those of the data."""

import re
from collections.abc import Sequence
from itertools import pairwise, zip_longest

from evtmean.reading.cells import YEAR, Kind, kind_of
from evtmean.reading.table import Cells
from evtmean.reading.totals import is_summary
from evtmean.reading.words import folded

_UNIT_OR_FORMAT = re.compile(
    r"[(\[].*[)\]]|(?i:in) .*|[$€£¥%].{0,6}|(?!TB[CD]|ERR|INF)[mkMT]?[A-Z]{3}( ?(m|k|mn|bn|million|'000))?"
    r"|(?i:(mio|mill?(ion)?s?|thousands?)\.?( \S+)?|euros?|dollars?|kr\.?|percent|years?|days?|hours?|units?)"
    r"|.{0,3}000'?s?|[kmcµ]?[mgslWhB]|\w{1,3}[/²³]\w{0,3}|\d+[sdn]"
    r"|<\w+>|(?i:float|double|real|int|integer|number|numeric|decimal)[\d(,)]*|%[\d.]*[dfeg]|#[a-z].*"
)
_FOOTNOTE = re.compile(
    r"(?i)((source|note|quelle|kilde|generated|exported|printed|created|downloaded|last updated)s?\b|end of"
    r"|page \d|footnote|copyright|©|% |([*#%/;!]+|(<!)?--|[(\[]?\w[)\]] ) ?(?-i:\w[a-z])"
    r"|[-( ]*\d+ (rows?|records?)\b).*|name: .*dtype: .*|#?(?-i:END|EOF)"
)


def is_comment(cell: str) -> bool:
    """Whether a row that starts with this cell is no data, whatever else it holds."""
    return re.match(r"#{1,2}($|[^\w#])|```|(?i:source|note)s?: ", cell) is not None


def is_footnote(line: str) -> bool:
    return is_comment(line) or is_summary(line) or _FOOTNOTE.fullmatch(line) is not None


def is_prose(line: str, fewest: int = 2) -> bool:
    """Whether a line is mostly words. One that ends in a number, as a row of data does, needs more."""
    words = line.split()
    fewest = max(fewest, 4) if kind_of("".join(words[-1:])) is Kind.NUMBER else fewest
    return count_words(words) >= max(fewest, len(words) // 2 + 1)


def count_words(cells: Cells) -> int:
    return sum(kind_of(cell) is Kind.TEXT and is_word(cell) for cell in cells)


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
        self.has_key = len(self.filled) > 1 and all(row[0] for row in rows)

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
        is_figure = kind_of(cells[0]) is Kind.NUMBER and 0 not in self.numbers | self.codes
        return self.has_key and (not cells[0] or is_figure or 0 in self.misfits(cells))

    def is_heading(self, cells: Cells) -> bool:
        """Whether the row is further from data than one bad cell would make it."""
        misfits = set(self.misfits(cells).values())
        return len(misfits) > 1 or (bool(misfits) and self.lacks_key(cells))

    def is_units(self, cells: Cells) -> bool:
        """Whether the row gives the units or formats of the numbers."""
        texts = [cell for at, cell in self.misfits(cells).items() if at in self.numbers]
        return bool(texts) and all(map(_UNIT_OR_FORMAT.fullmatch, texts))

    def fit(self, cells: Cells) -> tuple[float, int]:
        """How well the row names the columns: names are as many as those, and differ; a title is long."""
        misfits = self.misfits(cells)
        is_wide = sum(map(bool, cells)) >= min(2, len(self.filled) - 1)
        is_over_numbers = is_wide or max(self.numbers, default=0) in misfits
        if not is_over_numbers or not (len(set(misfits.values())) > 1 or any(map(is_word, misfits.values()))):
            return 0, 0
        distinct = {cells[at] for at in self.filled if at < len(cells) and (cells[at] or at == 0)}
        words = len(cells[0].split()) if len(distinct) == 1 else not cells[0]
        is_titled = len(cells) > self.width or cells[0].endswith(":") or self.is_units(cells)
        return len(distinct) - is_titled / 2, -words

    def best_names(self, rows: dict[int, Cells], wanted: set[str]) -> int | None:
        """The row with the names asked for; or else the best one in the last paragraph; or else a comment."""
        found = [row for row in rows if wanted and wanted <= set(map(folded, rows[row]))][::-1]
        fitting = [row for row in rows if self.fit(rows[row])[0]]
        marks = ("#", "%") if sum(cells[0].startswith("%") for cells in rows.values()) > 1 else "#"
        plain = [row for row in fitting if not (is_comment(rows[row][0]) or rows[row][0].startswith(marks))]
        blank = max((row for row in rows if not any(rows[row]) and row < max(plain, default=0)), default=-1)
        last = [at for at, cells in rows.items() if re.match(r"[#%].*\w", "".join(cells))][-1:]
        commented = [row for row in last if row in fitting and len(rows[row]) >= self.width]
        found = found or [row for row in plain if row > blank] or commented
        return max(found, key=lambda row: self.fit(rows[row]), default=None)

    def numbers_are_names(self, cells: Cells, is_named: bool) -> bool | None:
        """Whether a row with numbers heads the columns: by years, or by counting them. None if it may."""
        found = {at: cell.strip("()") for at, cell in _of_kind(cells, Kind.NUMBER).items()}
        if not (typed := found.keys() & self.numbers) or self.matches(cells) or any(map(is_summary, cells)):
            return False
        names, below = list(found.values()), self.numbers[max(typed)]
        stands_out = len(below) >= 5 and not any(cell.lstrip("-").isdigit() for cell in below)
        has_words = any(not re.search(r"\d", cell) and is_word(cell) for cell in self.misfits(cells).values())
        counts_from = next((x for x in (0, 1) if names == [str(x + at) for at in range(len(names))]), None)
        are_years = all(map(YEAR.fullmatch, names)) and not all(map(YEAR.fullmatch, below))
        if (has_words or self.lacks_key(cells)) and (are_years or counts_from in range(len(names))):
            return True
        if is_named or counts_from == 0:
            return not is_named and (stands_out or len(names) > 2)
        steps = {abs(int(right) - int(left)) for left, right in pairwise(names)} if are_years else set()
        if any(steps) and steps <= {0, 1, 5, 10}:
            return True
        return None if has_words or (are_years and stands_out) else False
