"""What separates the cells of a text file, judged from its first lines."""

import csv
import re
import statistics
from collections.abc import Sequence

from evtmean.errors import InputError
from evtmean.reading.cells import Kind, kind_of
from evtmean.reading.row_types import is_comment, is_word
from evtmean.reading.settings import NO_DELIMITER, Settings
from evtmean.reading.words import folded, quoted

_CANDIDATES = "\t;|, "
_DATE_OR_TIME = re.compile(r"\s*\d{1,4}([-/.:])\d{1,2}\1\d{1,4}([ T]\d+:[\d:.+Z]+)?\s*")
_LONGEST_LINE = 20_000


def find_delimiter(lines: Sequence[str], settings: Settings) -> str:
    """The delimiter; a space stands for any run of spaces and tabs."""
    lines = [line[:_LONGEST_LINE].rstrip("\r\n") for line in lines if line.strip()]
    lines = [line for line in lines if not is_comment(line)] or lines
    scores = {mark: score for mark in _CANDIDATES if (score := _score(lines, mark))}
    if "\t" in scores and sum("\t" in line.strip(" ") for line in lines) > len(lines) / 2:
        scores.pop(" ", None)
    if not scores:
        return NO_DELIMITER
    best = max(scores, key=scores.__getitem__)
    with_digits = [line for line in lines if re.search(r"\d", line)]
    whole = [line for line in with_digits if kind_of(line) is Kind.NUMBER]
    if best in ", " and len(whole) > len(with_digits) / 2 and _is_one_column(lines, whole, best, settings):
        return NO_DELIMITER
    return best


def _split(line: str, mark: str) -> list[str]:
    if mark == " ":
        line = line.replace("\t", " ").strip()
    return next(csv.reader([line], delimiter=mark, skipinitialspace=True), [])


def _score(lines: Sequence[str], mark: str) -> tuple[bool, bool, int] | None:
    """Whether the split finds a number in most rows; whether a header agrees; the digits it explains."""
    rows = [_split(line, mark) for line in lines]
    numbers = [[cell for cell in row if kind_of(cell) is Kind.NUMBER] for row in rows]
    data = [at for at, row in enumerate(rows) if len(row) > 1 and numbers[at]]
    unsplit = sum(map(bool, numbers)) - len(data)
    if not data:
        # With no number in sight, the names are still worth finding, for the message.
        is_split = mark != " " and not unsplit and rows and statistics.mode(map(len, rows)) > 1
        return (False, False, 0) if is_split else None
    # Spaces separate cells only if no other mark is left outside numbers and quotation marks.
    pieces = (re.findall(r"(?<!\S)\S*[,;|]\S*", re.sub(r'"[^"]*"', "", lines[at])) for at in data)
    if mark == " " and sum(any(kind_of(x) != Kind.NUMBER for x in each) for each in pieces) > len(data) / 2:
        return None
    width = statistics.mode(len(rows[at]) for at in data)
    has_header = any(
        len(row) == width and all(kind_of(cell) is not Kind.NUMBER and is_word(cell) for cell in row)
        for row in rows[: data[len(data) // 2]]
    )
    if unsplit > len(data) and not (has_header and len(data) > 1 and mark != " "):
        return None
    known = (cell for at in data for cell in rows[at] if cell in numbers[at] or _DATE_OR_TIME.fullmatch(cell))
    is_most = 2 * len(data) > sum(bool(re.search(r"\d", line)) for line in lines)
    return is_most, has_header, sum(map(str.isdigit, "".join(known)))


def _is_one_column(lines: Sequence[str], whole: Sequence[str], mark: str, settings: Settings) -> bool:
    """Whether lines such as 1,234 or 12 500, which are one number or two, are one."""
    above = [line for line in lines[: lines.index(whole[0])] if kind_of(line) is Kind.TEXT]
    title = above[-1] if above else ""
    names = _split(re.sub(r"\(.*\)|\[.*\]", "", title), mark)
    wanted = {folded(name) for name in settings.columns if name}
    if folded(title.strip('"')) in wanted:
        return True
    is_two_names = len(names) > 1 and mark == ","
    if is_two_names and wanted & set(map(folded, _split(title, mark))):
        return False
    if mark == "," == settings.decimal:
        return True
    rows = [_split(line, mark) for line in whole]
    firsts = [row[0] for row in rows]
    is_counted = len(rows) > 2 and any(firsts == [str(x + at) for at in range(len(rows))] for x in (0, 1))
    # "Claim amount" and "Loss, in EUR" are one name or two; "id,loss" is two.
    if is_counted or (is_two_names and ", " not in title):
        return False
    is_uneven = len(set(map(len, rows))) > 1 or any(re.match(r"0\d", x) for row in rows for x in row[1:])
    if is_uneven or len(names) == 1 or any(x and kind_of(x) != Kind.NUMBER for row in rows for x in row):
        return True
    if names or len(settings.columns) > 1 or any(settings.columns):
        return False
    if settings.decimal or (len(rows) >= 20 and "." in whole[0]):
        return True
    raise InputError(
        f"a line such as {quoted(whole[0])} is ambiguous: it may be one number or two. For one, give "
        "--decimal comma or --decimal point, to name its decimal mark. For two, choose one with --column 1 "
        "or --column 2."
    )
