"""Rows that sum up others. Taken as a loss, a total is the largest one, and decides the answer.

A row is suspected for its label, its key or its size, and is left out if it adds up. If it does not, the
user is asked where it holds the largest value, and is told otherwise.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import compress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evtmean.arrays import Floats
from evtmean.errors import InputError
from evtmean.reading.numbers import Numbers, numbers_of
from evtmean.reading.settings import Settings
from evtmean.reading.shapes import bytes_of
from evtmean.reading.table import Column, Mask, Rows, Table
from evtmean.reading.words import listed, quoted

# Rows that are near a sum, and whether they are near enough to prove it.
Suspect = tuple[set[int], bool] | None

_TOTAL = (
    r"(?:grand |sub[- ]?|sous-|zwischen|gesamt)?(?:total[est]?|totaal|sum|summe|summa|somme|suma|soma)|gesamt"
    r"|som|gesamtergebnis|insgesamt|i ?alt|yhteensä|razem|celkem|összesen|toplam|итого|всего|σ"
    r"|∑|合計|合计|总计|総計|總計|小計|小计|합계|총계|total général|total general|total geral"
)
# Wholes overlap in tables of countries, so that no sum can prove them.
_WHOLE = (
    r"(?:(?:north|south|east|west|central|middle|latin|sub-saharan|other|&|and)[\w-]* )*"
    r"(?:asia|africa|europe|americas?|oceania|caribbean|middle east)"
    r"(?:(?:,| [(&-]| and|.pacific| eastern| western).*)?"
    r"|(?:world|worldwide|global|welt|monde|mundo|oecd|opec|ida|ibrd|g7|g20)"
    r"(?: total| only| blend| members| ?[(&-].*)?|(?:.*,)?(?:eu|eu-?2[78].*|ea19|ea20)"
    r"|(?:euro area|eurozone|european union|fragile and|arab world|both sexes).*"
    r"|(?:.*(?:low|middle|high)[ -]income|.* dividend|.* countries|.* regions|.*small states)(?: ?[(:].*)?"
)
_STATISTICS: dict[str, Callable[[Floats], Any]] = {
    "mean|average|avg|mittelwert|durchschnitt|moyenne|gennemsnit|all|overall": np.mean,
    "median": np.median,
    "max|maximum|min|minimum": lambda x: [x.max(), x.min()],
    "count|anzahl": len,
    r"sd|std|std\.? ?dev|stdev|standard deviation": lambda x: [x.std(), x.std(ddof=1)],
    "variance": lambda x: [x.var(), x.var(ddof=1)],
}
_SUMMARY = rf"[\s*(]*(?:{_TOTAL}|{'|'.join(_STATISTICS)})[\s*:.=)]*"
_PLAIN = re.compile(rf"(?i)\W*(?:{_TOTAL}|all|overall|{_WHOLE})\W*")
# "Total 1984" and "1984 Total" may be totals; "Total loss" may be a kind of claim. The sums tell.
_LABEL = rf"{_SUMMARY}|world|[\s*]*(?:{_TOTAL}|all)[\s:(,].*|.* (?:{_TOTAL})[\s*:]*"
_EXACT, _ROUNDING, _STALE = 1e-9, 1e-3, 0.2
_FEWEST_SUMMED = 5
_STANDS_OUT, _TIMES_AVERAGE = 2.5, 40
_FEW, _MANY = 12, 1000


def is_summary(text: str) -> bool:
    """Whether the text is "Total", "Mean" or the like, perhaps with its figure."""
    return re.fullmatch(rf"(?i){_SUMMARY}[\W\d]*", text) is not None


@np.errstate(all="ignore")
def find_totals(
    table: Table, chosen: list[Column], numbers: Numbers, settings: Settings
) -> tuple[list[int], list[str]]:
    """The rows that are not data, and notes."""
    (values, unreadable, _), others = numbers, [column for column in table.columns if column not in chosen]
    rows = np.flatnonzero(~np.isnan(values))
    labels = dict.fromkeys(_odd_rows(rows, values, table, others), "")
    labels.update(label for column in others if column.text for label in _labels(column))
    labels |= {row: x for row in np.flatnonzero(unreadable)[:_MANY] if is_summary(x := chosen[0].cell(row))}
    plain = {row for row in labels if _PLAIN.fullmatch(labels[row])}
    counts, is_category = Counter(labels.values()), _is_category(plain, labels, len(table), others)
    suspects = {row for row in plain if not is_category or is_summary(labels[row])}
    suspects |= {row for row in (*rows[:1], *rows[-1:]) if row in labels and counts[labels[row]] == 1}
    totals = {row for row in labels if np.isnan(values[row]) and is_summary(labels[row])}
    found = _adding_up(labels, values) | (suspects if settings.drop_totals else set())
    # In a column of rates a total is no sum, but a column beside it may show what the row is.
    for column in [column for column in others if suspects - found and column.is_numeric][:_FEW]:
        with suppress(InputError):
            found |= suspects & _adding_up(labels, numbers_of(column, table, settings)[0])
    rest, is_proven = values, True
    while is_proven:
        if found:
            totals, rest = totals | found, rest.copy()
            rest[list(found)] = np.nan
            rows = rows[~np.isnan(rest[rows])]
        largest = _largest(rest)
        near = _sum_of_the_rest(largest, rows, rest, others) or _sum_of_peers(largest, rest, labels, others)
        found, is_proven = near or (set(), False)
    kept = sorted(row for row in suspects if not np.isnan(rest[row]))
    is_named = largest in kept
    if is_named and labels[largest] and not re.fullmatch(f"(?i){_WHOLE}", labels[largest]):
        # Totals are half of their column, or less in a long hierarchy. A firm named Total is less still,
        # and total losses are often more.
        least = min(1 / 3, _TIMES_AVERAGE * len(kept) / len(rows))
        is_named = least < np.abs(rest[kept]).sum() / np.nansum(np.abs(rest)) < (0.6 if is_category else 1)
    names = listed(map(quoted, sorted({labels[row] for row in suspects} - {""})), 60)
    if found or is_named or _sums_a_run(largest, rest):
        raise InputError(
            f"{table.quote([largest])} holds the largest value and may be a total, though it is not the sum "
            f"of all the others. {f'--drop-totals drops {names}. ' * bool(kept and names)}Drop any rows with "
            "--where COLUMN!=VALUE, or give --keep-totals if they are data."
        )
    below = rows[np.searchsorted(rows, first := min(totals, default=len(rest))) :][:_FEW].tolist()
    is_foot = 0 < len(below) < _FEWEST_SUMMED and _agree(values[first], [np.nansum(rest[:first])])
    notes = {
        "Left out as a total or summary: {}. --keep-totals keeps it.": sorted(totals),
        "Kept as data, though it stands below that total: {}.": below if is_foot else [],
        "Kept as data, since it only looks like a total: {}. --drop-totals drops it.": kept,
    }
    said = [note.format(table.quote(rows)) for note, rows in notes.items() if rows]
    return list(totals), said + [f"--drop-totals dropped {names}."] * bool(settings.drop_totals and names)


def _agree(amount: Any, totals: Any, tolerance: float = _ROUNDING) -> Any:
    return (amount != 0) & (np.abs(amount - np.asarray(totals)) <= tolerance * np.abs(amount)).any(axis=0)


def _largest(values: Floats) -> int:
    return int(np.argmax(values == max(np.fmax.reduce(values), np.fmin.reduce(values), key=abs)))


def _labels(column: Column) -> Iterator[tuple[int, str]]:
    """The cells that may name a total, with their rows."""
    # Most chunks of dates and numbers hold no letter at all.
    lettered = [x for x in column.text.chunks if np.frombuffer(bytes_of(x), "u1").max(initial=0) >= ord("A")]
    distinct = pc.unique(pa.chunked_array(lettered, pa.string()))
    # SOM or MAX among other codes names no total.
    are_codes = np.mean([len(cell) <= 4 and cell.isupper() for cell in column.sample]) > 0.5
    spared = "(?i:south africa)" + "|^[A-Z]{3}$" * bool(are_codes)
    for words in (_LABEL, _WHOLE):
        found = distinct.filter(pc.match_substring_regex(distinct, rf"(?i)^\s*(?:{words})\s*$"))
        found = found.filter(pc.invert(pc.match_substring_regex(found, spared)))
        rows = np.flatnonzero(pc.is_in(column.text, found)).tolist() if len(found) else []
        # What most rows say, such as "Population, total", sets none apart.
        if len(rows) <= max(_FEW * (len(found) > 1 and words is _LABEL), len(column) / 2):
            yield from ((row, column.cell(row)) for row in rows)


def _odd_rows(rows: Rows, values: Floats, table: Table, others: list[Column]) -> list[int]:
    """A last row set apart, or the few rows that lack the others' key or date, or that end a paragraph."""
    odd = rows[:0] if others else np.flatnonzero(np.append(np.isnan(values[1:]), True) > np.isnan(values))
    for key in others[:1]:
        usual = r"\d" if np.mean([any(map(str.isdigit, cell)) for cell in key.sample]) > 0.5 else r"\S"
        if not all(re.search(usual, key.cell(row)) for row in (*rows[:1], *rows[-1:], _largest(values))):
            lacks = key.text is None or ~np.asarray(pc.match_substring_regex(key.text, usual))
            odd = rows[np.logical_and(lacks, key.numbers is None or np.isnan(key.numbers))[rows]]
    gaps = table.blank(np.arange(rows[-100:][0], rows[-1])) if len(rows) > _FEWEST_SUMMED else rows[:0]
    if table.free_form and len(odd) <= 2 and len(gaps) == 1 and gaps[0] + 1 == rows[-1]:
        return [rows[-1]]
    return list(odd) if (not others) < len(odd) < min(_MANY, len(rows) / 3) else []


def _is_category(rows: set[int], labels: dict[int, str], size: int, others: list[Column]) -> bool:
    """Whether the labels recur freely. That of a whole occurs once for each year, or other key."""
    own = np.zeros(size, bool)
    own[list(rows)] = True
    groups = _peer_groups(own, ~own, others if len(rows) > 1 else [])
    return 2 * len({(labels[row], groups[row]) for row in rows}) <= len(rows)


def _adding_up(labels: dict[int, str], values: Floats) -> set[int]:
    """The labelled rows that are the sum of the rows up to another label or an end, or their statistic."""
    if not (rows := [row for row in sorted(labels) if not np.isnan(values[row])]):
        return set()
    data, counts = values.copy(), Counter(labels.values())
    data[rows] = np.nan
    running = np.pad(np.array([np.nancumsum(data), np.cumsum(~np.isnan(data))])[:, [*rows, -1]], ((0,), (1,)))
    here, every = np.arange(1, len(rows) + 1), len(rows) + 1
    is_sum, sums_several = np.zeros(len(rows), bool), False
    reaches = (*range(1, _FEW + 2), every)
    for up, down in (*((x, 0) for x in reaches), *((0, x) for x in reaches), (every, every)):
        sums, sizes = running[:, np.minimum(here + down, every)] - running[:, np.maximum(here - up, 0)]
        is_sum |= (agrees := _agree(values[rows], [sums]))
        # To equal a single row, as its year may, proves nothing unless other totals sum several.
        sums_several |= (agrees & (sizes > 1)).any()
    is_sum &= sums_several
    data = data[: rows[0]] if 2 * rows[0] > len(data) else data
    data = data[~np.isnan(data)]
    for at, row in enumerate(rows):
        for words, statistic in _STATISTICS.items() if counts[labels[row]] == 1 < len(data) else ():
            if re.fullmatch(rf"(?i)\W*(?:{words})\W*", labels[row]):
                rounded = [np.round(statistic(data), places) for places in (0, 1, 2, 3, 12)]
                is_sum[at] |= _agree(values[row], np.ravel(rounded))
    # Among many rows some add up by chance, so most with a label must, and all without one.
    kinds = {row: x if counts[x := labels[row]] > 1 or is_summary(x) else "other" for row in rows}
    hits, tried = Counter(compress(kinds.values(), is_sum)), Counter(kinds.values())
    proven = {kind for kind in hits if hits[kind] == tried[kind] or (kind and 2 * hits[kind] > tried[kind])}
    return {row for row in compress(rows, is_sum) if kinds[row] in proven}


def _sum_of_the_rest(largest: int, rows: Rows, values: Floats, others: list[Column]) -> Suspect:
    """The largest, last or first row, if it is near the sum of all the rest."""
    data = values if len(rows) == len(values) else values[rows]
    whole, last = data.sum(), len(data) - 1
    for at in (np.searchsorted(rows, largest), last, 0) if np.count_nonzero(data) > _FEWEST_SUMMED else ():
        beyond = [x.sum() for x in (data[:at], data[at + 1 :]) if len(x) < min(_FEW, last - _FEWEST_SUMMED)]
        error = np.abs((whole - np.array([0, *beyond])) / data[at] - 2).min()
        if not error < _STALE:
            continue
        lead = abs(data[at]) / np.abs(np.delete(data, at)).max()
        is_unkeyed = not any(re.search(r"\d", column.cell(rows[at])) for column in others[:1])
        is_varied = len(np.unique(data[:_MANY])) > len(data[:_MANY]) / 2
        if error < _EXACT and (lead > 1 or (lead < 1 and is_varied and is_unkeyed)):
            return {rows[at]}, True
        # A total that was rounded, or has gone stale, is told from chance by standing out at the end.
        # But sorted or few data often end near their sum.
        is_by_chance = last < 20 or (np.diff(np.abs(data)) >= 0).all()
        tolerance = (0.003 if is_by_chance else _STALE) if at == last else _ROUNDING * is_unkeyed
        if lead > _STANDS_OUT and error < tolerance and (others or at in (0, last)):
            return {rows[at]}, error < _ROUNDING and is_unkeyed and at in (0, last)
    return None


def _sum_of_peers(row: int, values: Floats, labels: dict[int, str], others: list[Column]) -> Suspect:
    """The rows with the largest one's label, if each is near the sum of its peers, as World is each year."""
    present = ~np.isnan(values)
    for column in (column for column in others if column.text and len(others) > 1):
        own = present & np.asarray(pc.equal(column.text, column.text[row]))
        rest = present & ~own
        # A whole has two parts or more, which are listed at three levels at most.
        if not 1 < own.sum() <= 0.6 * rest.sum() or 4 * abs(values[own].sum()) < abs(values[rest].sum()):
            continue
        groups = _peer_groups(own, rest, [other for other in others if other is not column])
        sums, peers = (np.bincount(groups, each)[groups[own]] for each in (np.where(rest, values, 0), rest))
        ratios = (sums / values[own])[(peers > 1) & (values[own] != 0)]
        if len(ratios) > 1 and len(np.unique(groups[own])) == own.sum():
            # Parts listed at two levels, such as regions and their states, add up to twice the whole.
            levels = np.clip(np.round(np.median(ratios)), 1, peers.max() // 2)
            error = np.quantile(np.abs(ratios / levels - 1), 0.7)
            if error < (0.5 if labels.get(row) else 0.05 if levels == 1 and len(ratios) > 2 else _ROUNDING):
                return set(np.flatnonzero(own).tolist()), levels == 1 and error < _ROUNDING
    return None


def _peer_groups(own: Mask, rest: Mask, columns: list[Column]) -> Rows:
    """Number the rows by their cells in the columns, such as a year, where the two sets mostly meet."""
    groups = np.zeros(len(own), np.intp)
    for labels, codes in (column.labels for column in columns):
        ours, theirs = (np.bincount(codes[rows], minlength=len(labels)) for rows in (own, rest))
        is_shared = (ours > 0) & (theirs > 0) & (labels != "")
        if all(2 * counts[is_shared].sum() > counts.sum() for counts in (ours, theirs)):
            groups = np.unique(groups * len(labels) + codes, return_inverse=True)[1]
    return groups


def _sums_a_run(row: int, values: Floats) -> bool:
    """Whether a value is exactly the sum of the rows next to it, as a state is of its counties."""
    amount, digits = values[row], int(re.sub(r"e.*|\D", "", f"{values[row]:.7e}").rstrip("0") or 0)
    # The more rows a run has for the digits of its sum, the likelier a match by chance.
    runs = (run[: min(digits // 2000, _MANY)] for run in (values[row + 1 :], values[:row][::-1]))
    return any(_agree(amount, np.nancumsum(run)[1:], 1e-12) for run in runs)
