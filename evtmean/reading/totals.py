"""Rows that sum up the data. Taken as a loss, a total is the largest one, and decides the answer."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from evtmean.errors import InputError
from evtmean.reading.cells import SPACES, Kind, kind_of
from evtmean.reading.table import Column, Mask, Rows, Table, as_mask
from evtmean.reading.words import listed, quoted

_TOTAL = (
    r"(?:grand |sub[- ]?|sous-|zwischen|gesamt)?(?:total[est]?|totaal|sum|summe|summa|somme|som|suma|soma)"
    r"|gesamt|gesamtergebnis|insgesamt|i ?alt|yhteensä|razem|celkem|összesen|toplam|итого|всего|σ|∑"
    r"|合計|合计|总计|総計|總計|小計|小计|합계|총계|total général|total general|total geral"
)
_STATISTIC = (
    r"mean|average|avg|median|max|maximum|min|minimum|count|sd|std|stdev|std\.? ?dev\.?|standard deviation"
    r"|variance|mittelwert|durchschnitt|moyenne|anzahl|gennemsnit|all|overall"
)
_EXACT = rf"[\s*(]*(?:{_TOTAL}|{_STATISTIC})[\s*:.=)]*"
# "Total 1984" and "1984 Total" may be totals; "Total loss" may be a kind of claim. The sums tell.
_LOOSE = rf"[\s*]*(?:{_TOTAL})[\s:(].*|.* (?:{_TOTAL})[\s*:]*"
_FEWEST_SUMMED = 5
_FEWEST_FOR_CHANCE = 20
_STANDS_OUT = 2.5
_MOST_TRIED = 1000
_EDGE = 12


def is_summary_label(cell: str) -> bool:
    """Whether the cell says no more than "Total", "Mean" or the like."""
    return re.fullmatch(_EXACT, cell, re.IGNORECASE) is not None


def is_labelled_figure(cell: str) -> bool:
    """Whether the cell holds both the label and the figure, as in "Total: 1234"."""
    return re.fullmatch(rf"{_EXACT}[^a-z]*\d[^a-z]*", cell, re.IGNORECASE) is not None


def find_totals(
    table: Table, chosen: Sequence[Column], values: NDArray[np.float64]
) -> tuple[list[int], list[str]]:
    """The rows that are not data, and notes. ``values`` is NaN in rows that hold no number."""
    labels = _labels(table, chosen)
    present = ~np.isnan(values)
    # In these units no sum can overflow.
    amounts = np.where(present, values, 0.0)
    amounts *= 2.0**-64
    totals = _labelled_totals(labels, amounts, present)
    present[totals], amounts[totals] = False, 0.0
    unlabelled = _bare_subtotals(table, chosen, amounts, present)
    present[unlabelled], amounts[unlabelled] = False, 0.0
    while (row := _sum_of_the_others(amounts, present)) is not None:
        unlabelled.append(row)
        present[row], amounts[row] = False, 0.0

    def described(rows: Sequence[int]) -> str:
        return listed((f"{table.number(row)} {quoted(' '.join(table.row(row)))}" for row in rows), 3)

    notes = []
    if totals:
        notes.append(f"Left out as a total or summary: row {described(totals)}. --keep-totals keeps it.")
    if unlabelled:
        notes.append(
            f"Left out as a total, being the sum of the others: row {described(unlabelled)}. --keep-totals "
            "keeps it."
        )
        below = (max(unlabelled) + np.flatnonzero(present[max(unlabelled) :]))[:_EDGE].tolist()
        if 0 < len(below) < min(_EDGE, np.count_nonzero(present) / 2):
            notes.append(f"Kept as data, though it stands below that total: row {described(below)}.")
    kept = [row for row in labels if present[row]]
    largest = _largest(amounts)
    if present[largest] and _may_be_a_total(largest, table, chosen, labels, amounts, present):
        raise InputError(
            f"row {described([largest])} holds the largest value and may be a total, though it is not the "
            "sum of the others. Remove it if it is a total, or give --keep-totals if it is data."
        )
    if kept:
        notes.append(f"Kept as data, since it is not a sum, despite its label: row {described(kept)}.")
    return sorted(totals + unlabelled), notes


def _labels(table: Table, chosen: Sequence[Column]) -> dict[int, str]:
    """Each row with a cell that may name a total, and that cell."""
    labels: dict[int, str] = {}
    for column in table.columns:
        if column.text is None or column in chosen:
            continue
        start = 0
        for chunk in column.text.chunks:
            # Most chunks of dates and numbers hold no letter at all.
            if np.frombuffer(chunk.buffers()[2] or b"", np.uint8).max(initial=0) >= ord("A"):
                distinct = pc.unique(chunk)
                found = distinct.filter(pc.match_substring_regex(distinct, f"(?i)^(?:{_EXACT}|{_LOOSE})$"))
                if len(found):
                    rows = np.flatnonzero(as_mask(pc.is_in(chunk, found)))
                    labels.update(zip((start + rows).tolist(), chunk.take(rows).to_pylist(), strict=True))
            start += len(chunk)
    return {row: labels[row].strip(SPACES).casefold() for row in sorted(labels)}


def _largest(amounts: NDArray[np.float64]) -> int:
    top, bottom = int(np.argmax(amounts)), int(np.argmin(amounts))
    return top if amounts[top] >= -amounts[bottom] else bottom


def _agree(amount: float, total: float, tolerance: float) -> bool:
    return amount != 0 and abs(amount - total) <= tolerance * abs(amount)


def _labelled_totals(labels: dict[int, str], amounts: NDArray[np.float64], present: Mask) -> list[int]:
    """Labelled rows that add up, and those so named above or below all the data."""
    if not labels:
        return []
    rows = np.array(list(labels))
    is_data = present.copy()
    is_data[rows] = False
    if not is_data.any():
        return []
    first, last = int(np.argmax(is_data)), len(is_data) - 1 - int(np.argmax(is_data[::-1]))
    running = np.cumsum(np.where(is_data, amounts, 0.0))
    edges = np.concatenate([[0.0], running[rows], running[-1:]])
    is_sum = {
        row: any(
            _agree(amounts[row], total, 1e-3)
            for total in (edges[at + 1] - edges[at], edges[at + 2] - edges[at + 1], edges[at + 1], edges[-1])
        )
        for at, row in enumerate(labels)
    }
    # A label that mostly fails to add up inside the table is a category, such as total against partial.
    inside = [row for row in labels if first < row < last and present[row]]
    balance = Counter[str]()
    for row in inside:
        balance[labels[row]] += 1 if is_sum[row] else -1
    return [
        row
        for row, label in labels.items()
        if balance.get(label, 1) > 0
        and (is_sum[row] or (is_summary_label(label) and not (first < row < last and present[row])))
    ]


def _bare_subtotals(
    table: Table, chosen: Sequence[Column], amounts: NDArray[np.float64], present: Mask
) -> list[int]:
    """Rows with nothing beside the number, or in one column the last before each gap, if all add up."""
    others = [column for column in table.columns if column not in chosen]
    is_bare = present.copy() if others else present & np.append(~present[1:], True)
    for column in others:
        if column.numbers is not None:
            is_bare &= np.isnan(column.numbers)
        if column.text is not None and is_bare.any():
            is_bare &= as_mask(pc.equal(column.text, ""))
    rows = np.flatnonzero(is_bare)
    # One row alone may add up by chance, and very many are slow to try: those must hold the largest value.
    is_telling = 1 < len(rows) <= _MOST_TRIED or (others and is_bare[_largest(amounts)])
    if not is_telling or len(rows) >= np.count_nonzero(present) / 3:
        return []
    labels = dict.fromkeys(rows.tolist(), "")
    found = _labelled_totals(labels, amounts, present)
    return found if len(found) == len(labels) else []


def _sum_of_the_others(amounts: NDArray[np.float64], present: Mask) -> int | None:
    """A row that is the sum of all above it, of all below it, or of all the rest."""
    count = int(np.count_nonzero(present))
    if count <= _FEWEST_SUMMED:
        return None
    largest = _largest(amounts)
    first, last = int(np.argmax(present)), len(present) - 1 - int(np.argmax(present[::-1]))
    whole = amounts.sum()
    for row in dict.fromkeys((largest, last, first)):
        amount, above, below = amounts[row], amounts[:row], amounts[row + 1 :]
        count_above = int(np.count_nonzero(present[:row]))
        at_edge = min(count_above, count - count_above) < _EDGE
        sums = [whole - amount]
        if at_edge and count - 1 > max(count_above, count - 1 - count_above) >= _FEWEST_SUMMED:
            sums.append(sums[0] - (below if 2 * count_above >= count else above).sum())
        if not any(_agree(amount, total, 1e-3) for total in sums):
            continue
        # A total that was rounded, or summed before rounding, is told from chance by how it stands out.
        rest = np.abs(np.concatenate([above, below]))
        is_exact = any(_agree(amount, total, 1e-9) for total in sums)
        is_varied = len(np.unique(rest[:1000])) > 0.5 * min(count, 1000)
        if (abs(amount) > _STANDS_OUT * rest.max() and row in (first, last)) or (
            is_exact and (row == largest or is_varied)
        ):
            return row
    return None


def _may_be_a_total(
    row: int,
    table: Table,
    chosen: Sequence[Column],
    labels: dict[int, str],
    amounts: NDArray[np.float64],
    present: Mask,
) -> bool:
    """Whether the largest value is set apart: by a label all its own, or at an end by its size or looks."""
    is_last = not present[row + 1 :].any()
    is_at_end = is_last or not present[:row].any()
    if row in labels:
        is_large = 3 * abs(amounts[row]) > np.abs(amounts).sum()
        is_telling = is_summary_label(labels[row]) or (is_at_end and is_large)
        return is_telling and list(labels.values()).count(labels[row]) == 1
    if not is_last or len(above := np.flatnonzero(present[:row])) < _FEWEST_SUMMED:
        return False
    return _is_nearly_the_sum(amounts[row], amounts[above]) or _looks_different(
        row, above[-100:], table, chosen
    )


def _is_nearly_the_sum(amount: float, others: NDArray[np.float64]) -> bool:
    """As a total is when rows were added or removed later. Sorted data end so by chance, and often."""
    is_sorted = (np.diff(np.abs(others)) >= 0).all()
    tolerance = 0.003 if is_sorted or len(others) < _FEWEST_FOR_CHANCE else 0.2
    return abs(amount) > _STANDS_OUT * np.abs(others).max() and _agree(amount, others.sum(), tolerance)


def _looks_different(row: int, above: Rows, table: Table, chosen: Sequence[Column]) -> bool:
    """Whether only this row follows an empty one, has nothing beside it, or has words for a date or code."""
    if above[-1] < row - 1 and len(above) == above[-1] - above[0] + 1 and table.is_blank(above[-1:] + 1)[0]:
        return True
    if table.is_blank(np.array([row]), apart_from=chosen)[0]:
        return not table.is_blank(above, apart_from=chosen).any()
    return any(
        kind_of(column.cell(row)) is Kind.TEXT
        and [other for other in (*above, row) if not re.search(r"\d", column.cell(other))] == [row]
        for column in table.columns[:1]
    )
