"""Rows that sum up others. Taken as a loss, a total is the largest one, and decides the answer.

A label only raises the question: a row is left out if it adds up. Where sums cannot tell, the user is asked.
"""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from evtmean.errors import InputError
from evtmean.reading.cells import SPACES
from evtmean.reading.numbers import numbers_of
from evtmean.reading.settings import Settings
from evtmean.reading.shapes import bytes_of
from evtmean.reading.table import Column, Mask, Rows, Table
from evtmean.reading.words import listed, quoted

Values = NDArray[np.float64]

_TOTAL = (
    r"(?:grand |sub[- ]?|sous-|zwischen|gesamt)?(?:total[est]?|totaal|sum|summe|summa|somme|som|suma|soma)"
    r"|gesamt|gesamtergebnis|insgesamt|i ?alt|yhteensä|razem|celkem|összesen|toplam|итого|всего|σ|∑"
    r"|合計|合计|总计|総計|總計|小計|小计|합계|총계|total général|total general|total geral"
)
_PLAIN = rf"{_TOTAL}|all|overall|world"
_STATISTICS: dict[str, Callable[[Values], Any]] = {
    "mean|average|avg|mittelwert|durchschnitt|moyenne|gennemsnit|all|overall": np.mean,
    "median": np.median,
    "max|maximum|min|minimum": lambda x: [x.max(), x.min()],
    "count|anzahl": len,
    r"sd|std|std\.? ?dev|stdev|standard deviation": lambda x: [x.std(), x.std(ddof=1)],
    "variance": lambda x: [x.var(), x.var(ddof=1)],
}
_SUMMARY = rf"[\s*(]*(?:{_PLAIN}|{'|'.join(_STATISTICS)})[\s*:.=)]*"
# "Total 1984" and "1984 Total" may be totals; "Total loss" may be a kind of claim. The sums tell.
_LABEL = rf"(?i)^(?:{_SUMMARY}|[\s*]*(?:{_TOTAL})[\s:(].*|.* (?:{_TOTAL})[\s*:]*)$"
# Wholes that overlap, as in tables of countries. No sum can prove them.
_WHOLE = re.compile(
    r"(?i)(world|global|all \w.*|both sexes|(?!south africa)([\w-]+ )?(asia|africa|europe|america|oceania))"
    r"( total| [(&].*)?|.*(income|dividend|countries|small states)|(eu|euro|european|oecd|ida|ibrd)\b.*"
)
_ROUNDING = 1e-3
_FEWEST_SUMMED = 5
_STANDS_OUT = 2.5
_FEW = 12
# In the World Bank's tables, whose wholes overlap most, the world is a tenth of the sum of all rows.
_MOST_WHOLES = 20


def is_summary(text: str) -> bool:
    """Whether the text is "Total", "Mean" or the like, perhaps with its figure."""
    return re.fullmatch(rf"(?i){_SUMMARY}[\W\d]*", text) is not None


@np.errstate(all="ignore")
def find_totals(
    table: Table, chosen: Sequence[Column], values: Values, settings: Settings
) -> tuple[list[int], list[str]]:
    """The rows that are not data, and notes. ``values`` is NaN in rows that hold no number."""
    others = [column for column in table.columns if column not in chosen]
    labels = _labels(others)
    totals = {row for row in labels if np.isnan(values[row]) and is_summary(labels[row])}
    totals |= _adding_up(labels, values)
    plain = {row for row in labels if re.fullmatch(rf"\W*(?:{_PLAIN})\W*", labels[row])}
    # In a column of rates a total is no sum, but a column beside it may show what the row is.
    for column in [column for column in others if plain - totals and column.is_numeric][:_FEW]:
        with suppress(InputError):
            totals |= plain & _adding_up(labels, numbers_of(column, table, settings)[0])
    values = values.copy()
    values[list(totals)] = np.nan
    # Subtotals without a label have nothing beside them, or in a single column a gap below.
    rows = np.flatnonzero(~np.isnan(values))
    bare = table.blank(rows, chosen) if others else rows[np.append(np.isnan(values[1:]), True)[rows]]
    is_telling = len(bare) < len(rows) / 3 and (len(bare) > 1 or (others and _largest(values) in bare))
    totals |= _adding_up(dict.fromkeys(bare.tolist(), ""), values) if is_telling else set()
    values[list(totals)] = np.nan
    while found := _sum_of_the_others(values, others) or _aggregate(values, table, others, settings):
        values[found] = np.nan
        totals.update(found)
    largest = _largest(values)
    if _is_set_apart(largest, values, table, chosen) or _is_large(largest, values, labels):
        raise InputError(
            f"{table.quote([largest])} holds the largest value and may be a total, though it is not the sum "
            "of all the others. Drop totals with --where COLUMN!=VALUE, or give --keep-totals if it is data."
        )
    below = rows[rows > max(totals)].tolist() if totals and not labels else []
    notes = {
        "Left out as a total or summary: {}. --keep-totals keeps it.": sorted(totals),
        "Kept as data, though it stands below that total: {}.": below if len(below) < _FEWEST_SUMMED else [],
        "Kept as data, since it is not a sum, despite its label: {}.": sorted(plain - totals),
    }
    return list(totals), [note.format(table.quote(rows)) for note, rows in notes.items() if rows]


def _agree(amount: Any, totals: Any, tolerance: float = _ROUNDING) -> Any:
    return (amount != 0) & (np.abs(amount - np.asarray(totals)) <= tolerance * np.abs(amount)).any(axis=0)


def _largest(values: Values) -> int:
    return int(np.argmax(values == max(np.fmax.reduce(values), np.fmin.reduce(values), key=abs)))


def _labels(columns: Sequence[Column]) -> dict[int, str]:
    """Each row with a cell that may name a total, and that cell."""
    labels: dict[int, str] = {}
    for column in columns:
        # Most chunks of dates and numbers hold no letter at all.
        chunks = column.text.chunks if column.text else ()
        if lettered := [x for x in chunks if np.frombuffer(bytes_of(x), "u1").max(initial=0) >= ord("A")]:
            distinct = pc.unique(pa.chunked_array(lettered))
            found = distinct.filter(pc.match_substring_regex(distinct, _LABEL))
            # SOM or MAX among other codes names no total.
            if np.mean([len(cell) <= 4 and cell.isupper() for cell in column.sample]) > 0.5:
                found = found.filter(pc.invert(pc.match_substring_regex(found, "^[A-Z]{1,4}$")))
            rows = np.flatnonzero(pc.is_in(column.text, found)) if len(found) else np.empty(0, np.intp)
            # What most rows say, such as "Population, total", sets none apart.
            if 0 < len(rows) <= max(_FEW * (len(found) > 1), len(column) / 2):
                labels.update(zip(rows.tolist(), column.text.take(rows).to_pylist(), strict=True))
    return {row: labels[row].strip(SPACES).casefold() for row in sorted(labels)}


def _adding_up(labels: dict[int, str], values: Values) -> set[int]:
    """The labelled rows that are the sum of a run or of all, or the statistic that their label names."""
    if not labels:
        return set()
    rows, data, counts = list(labels), values.copy(), Counter(labels.values())
    data[rows] = np.nan
    here = np.array([np.nancumsum(data), np.cumsum(~np.isnan(data))])[:, [*rows, -1]]
    runs = np.diff(here, prepend=0)
    sums, sizes = np.stack(np.broadcast_arrays(runs[:, :-1], runs[:, 1:], here[:, :-1], here[:, -1:]), axis=1)
    # To equal a single row, as its year may, proves nothing unless other totals sum several.
    is_sum = _agree(values[rows], sums) & _agree(values[rows], sums * (sizes > 1)).any()
    data = data[~np.isnan(data)]
    for at, label in enumerate(labels.values()):
        for words, statistic in _STATISTICS.items() if counts[label] == 1 < len(data) else ():
            if re.fullmatch(rf"\W*(?:{words})\W*", label):
                rounded = [np.round(statistic(data), places) for places in (0, 1, 2, 3, 12)]
                is_sum[at] |= _agree(values[rows[at]], np.ravel(rounded))
    # A label that mostly fails to add up is a category, such as total against partial.
    hits = Counter(labels[row] for row in np.compress(is_sum, rows))
    return {int(row) for row in np.compress(is_sum, rows) if 2 * hits[labels[row]] > counts[labels[row]]}


def _sum_of_the_others(values: Values, others: list[Column]) -> list[int]:
    """The largest, last or first row, if it is the sum of all the rest, or of all but a few beyond it."""
    rows = np.flatnonzero(~np.isnan(values))
    if (count := len(rows)) <= _FEWEST_SUMMED:
        return []
    data = values if count == len(values) else values[rows]
    whole, largest = data.sum(), _largest(data)
    for at in (largest, count - 1, 0):
        beyond = [x.sum() for x in (data[:at], data[at + 1 :]) if len(x) < min(_FEW, count - _FEWEST_SUMMED)]
        sums = whole - data[at] - np.array([0, *beyond])
        if _agree(data[at], sums):
            # A total that was rounded is told from chance by standing out, at an end, with no date or code.
            lead = abs(data[at]) / np.abs(np.delete(data, at)).max()
            is_varied = len(np.unique(data[:1000])) > min(count, 1000) / 2
            is_keyed = any(re.search(r"\d", column.cell(rows[at])) for column in others[:1])
            stands_out = lead > _STANDS_OUT and at in (0, count - 1) and not is_keyed
            is_telling = lead > 1 or (lead < 1 and is_varied and not is_keyed)
            if stands_out or (is_telling and _agree(data[at], sums, 1e-9)):
                return [int(rows[at])]
    return []


def _aggregate(values: Values, table: Table, others: list[Column], settings: Settings) -> list[int]:
    """The rows that share the largest one's label, if each is the sum of its peers, as World is each year."""
    row, present, least = _largest(values), ~np.isnan(values), abs(np.nansum(values)) / _MOST_WHOLES
    for column in (column for column in others if column.text and not column.is_numeric):
        own = present & np.asarray(pc.equal(column.text, column.text[row]))
        rest = present & ~own
        # A whole has two parts or more.
        if abs(values[own].sum()) < least or not 0 < np.count_nonzero(own) <= 0.6 * np.count_nonzero(rest):
            continue
        (names, codes), label = column.labels, column.cell(row)
        groups = _peer_groups(own, rest, others)
        if len(np.unique(groups[own])) < own.sum():
            continue
        sums, peers = (np.bincount(groups, each)[groups[own]] for each in (np.where(rest, values, 0), rest))
        ratios = (sums / values[own])[(peers > 1) & (values[own] != 0)]
        # Parts listed at two levels, such as regions and their states, add up to twice the whole.
        levels = max(1, np.round(np.median(ratios))) if len(ratios) > 1 else np.inf
        error = np.quantile(np.abs(ratios / levels - 1), 0.7) if len(ratios) > 1 else 1
        if error < _ROUNDING and levels == 1:
            return [int(row) for row in np.flatnonzero(own)]
        wholes = [name for name in names[np.unique(codes[present])] if _WHOLE.fullmatch(name)]
        is_named = label in wholes and 2 * len(wholes) < len(names)
        is_near = error < (0.05 if levels == 1 and len(ratios) > 2 else _ROUNDING)
        if (is_named or is_near) and settings.companions.get("by") not in column.names:
            suspects = listed(map(quoted, dict.fromkeys([label, *wholes])), 60)
            raise InputError(
                f"{table.quote([row])} holds the largest value, and rows labelled {suspects} may sum up "
                f'others. Drop them by --where "{column.name}!={label}" or the like, or give --keep-totals.'
            )
    return []


def _peer_groups(own: Mask, rest: Mask, columns: list[Column]) -> Rows:
    """Number the rows by their cells in the columns, such as a year, where the two sets mostly meet."""
    groups = np.zeros(len(own), np.intp)
    for labels, codes in (column.labels for column in columns):
        is_shared = np.isin(codes, np.intersect1d(codes[own], codes[rest])) & (labels != "")[codes]
        if min(is_shared[own].mean(), is_shared[rest].mean()) > 0.5:
            groups = np.unique(groups * len(labels) + codes, return_inverse=True)[1]
    return groups


def _is_large(row: int, values: Values, labels: dict[int, str]) -> bool:
    """Whether the few rows with this one's label, a plain one or at an end, are half as much as the rest."""
    own, rows = [at for at in labels if labels[at] == labels.get(row)], np.flatnonzero(~np.isnan(values))
    is_telling = 0 < len(own) <= 0.4 * len(rows) and (is_summary(labels[row]) or row in rows[[0, -1]])
    return bool(is_telling and 3 * abs(np.nansum(values[own])) > np.nansum(np.abs(values)))


def _is_set_apart(row: int, values: Values, table: Table, chosen: Sequence[Column]) -> bool:
    """Whether the largest value sums the rows next to it, or is last and near the sum, or last and odd."""
    amount, above, below = values[row], values[:row], values[row + 1 :]
    # The more rows a run has for the digits of its sum, the likelier a match by chance.
    longest = int(re.sub(r"e.*|\D", "", f"{amount:.7e}").rstrip("0") or 0) // 10_000
    if any(_agree(amount, np.nancumsum(run[:longest])[2:], 1e-12) for run in (below, above[::-1])):
        return True
    if not np.isnan(below).all() or len(above := above[~np.isnan(above)]) < _FEWEST_SUMMED:
        return False
    # A total goes stale when rows are added or removed. But sorted or few data often end near their sum.
    tolerance = 0.003 if (np.diff(np.abs(above)) >= 0).all() or len(above) < 20 else 0.2
    if abs(amount) > _STANDS_OUT * np.abs(above).max() and _agree(amount, [above.sum()], tolerance):
        return True
    rows = np.arange(max(0, row - 100), row + 1)
    uncoded = [at for at in rows[~np.isnan(values[rows])] if not re.search(r"\d", table.columns[0].cell(at))]
    return [row] in (list(table.blank(rows) + 1), list(table.blank(rows, chosen)), uncoded)
