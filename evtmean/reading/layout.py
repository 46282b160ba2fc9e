"""The extent of a table in a grid of cells that people laid out.

Rows that hold a number are data. Each gap between them may hold the names of a new table, with a title above
and units below. What is left between the tables, and below the last, is remarks.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile, zip_longest
from typing import Any

import numpy as np
import pyarrow.compute as pc

from evtmean.errors import InputError
from evtmean.reading.cells import Kind, kind_of
from evtmean.reading.row_types import YEAR, ColumnTypes, is_comment, is_rule, is_word
from evtmean.reading.settings import Settings
from evtmean.reading.source import check_cells
from evtmean.reading.table import FEWEST_IN_A_TABLE, Cells, Table, as_text, column_of
from evtmean.reading.totals import is_summary
from evtmean.reading.words import counted, folded, listed, quoted

_FOOTNOTE = re.compile(
    r"(?i)(source|note|quelle|kilde|generated|exported|printed|created|end of|copyright|©).*"
    r"|[*#%/]+ ?(?-i:\w[a-z]).*|\(?\d+ (rows?|records?)\b.*|name: .*dtype: .*"
)
# Rows are read one by one only so far. Names beyond that are refused as text among the numbers.
_MOST_ROWS = 1000
_ROWS_FOR_TYPES = 30


@dataclass
class _Block:
    """A table's rows: its title from ``top``, then its names and units, and data from ``start``."""

    top: int
    names: int | None
    start: int
    stop: int = 0
    in_doubt: bool = False

    @property
    def title_stop(self) -> int:
        return self.start if self.names is None or self.names < self.top else self.names


def table_from_rows(rows: Sequence[Sequence[object]], settings: Settings) -> Table:
    """The table among rows of cells, as a spreadsheet holds them."""
    notes: tuple[str, ...] = ()
    filled = [row for row in rows if any(cell not in ("", None) for cell in row)]
    title = [cell for row in filled[:-1][:2] for cell in row if cell not in ("", None)]
    if filled and len(title) < 2 and sum(kind_of(as_text(x)) is Kind.NUMBER for x in filled[-1][:100]) >= 5:
        rows = [[cell] for cell in (*title, *filled[-1])]
        notes = ("The numbers stand in one row, which was read as a column.",)
    check_cells(len(rows) * max(map(len, rows), default=0), sum(map(len, rows)))
    columns = tuple(column_of(at, (), cells) for at, cells in enumerate(zip_longest(*rows)))
    table, header = find_table(Table(columns, free_form=True, notes=notes), settings)
    return table.named(header)


def find_table(grid: Table, settings: Settings) -> tuple[Table, list[Cells]]:
    """The rows of the table that is meant, and its header: the names, then the rows next to them."""
    if (settings.header or 0) > len(grid):
        raise InputError(f"--header is {settings.header}, but there are only {counted(len(grid), 'row')}.")
    if not len(grid):
        return grid, []
    layout = _Layout(grid, settings)
    blocks, notes = layout.choose(list(layout.blocks()))
    first, names = blocks[0], blocks[0].names
    if first.in_doubt:
        options = f"--header {first.start + 1} if it is the header, or --header 0 if there is none"
        raise InputError(f"{grid.quote([first.start])} may be the header or data. Give {options}.")
    skipped = [row for row in layout.written(first.top, first.start) if row != names]
    notes += [f"Skipped as a title or units: {grid.quote(skipped)}."] if skipped else []
    header = [] if names is None else [names, *(row for row in skipped if row >= names - 1)]
    has_figure = header and len(grid.columns) == 1 and re.search(r"\d[.,]\d", grid.columns[0].cell(header[0]))
    if header and settings.header is None and (has_figure or layout.numbered[header[0]]):
        notes.append(f"Row {header[0] + 1} was taken as the header. If it is data, give --header 0.")
    is_kept, remarks = np.zeros(len(grid), bool), []
    for block in blocks:
        end = layout.end_of(block)
        is_kept[block.start : end] = True
        remarks += [*layout.remarks(block, end), *layout.written(end, block.stop)]
    is_kept[remarks] = False
    notes += [f"Skipped as a remark or a repeated header: {grid.quote(remarks)}."] if remarks else []
    return grid.take(np.flatnonzero(is_kept), *notes), [grid.row(row) for row in header]


class _Layout:
    """The rows that hold numbers; and of the others, the ``wordy`` ones with text in a column of numbers."""

    def __init__(self, grid: Table, settings: Settings) -> None:
        self.grid, self.settings = grid, settings
        self.wanted = {
            folded(name) for name in settings.columns if name and not re.fullmatch(r"\d{1,3}", name)
        }
        self.headers: list[Cells] = []
        self.numeric, first = [column for column in grid.columns if column.is_numeric], grid.columns[0]
        bare, self.numbered = np.arange(len(grid)), np.ones(len(grid), bool)
        for column in dict.fromkeys((*self.numeric, *grid.columns)):
            bare = bare[column.kinds(bare) != Kind.NUMBER]
        self.numbered[bare] = False
        for row, cells in grid.ragged.items():
            is_figure = Kind.NUMBER in map(kind_of, cells)
            self.numbered[row] = is_figure and not self.is_footnote(row) and not _is_prose(cells, 4)
        # Comments, and figures above a table such as "Rows: 60", are no data, unless all rows are marked so.
        hashed = np.flatnonzero(pc.starts_with(first.text, "#")).tolist() if first.text else []
        self.comments = [row for row in hashed if is_comment(first.cell(row))]
        leading = np.flatnonzero(self.numbered[:_MOST_ROWS]).tolist()
        figures = takewhile(lambda row: first.cell(row).endswith((":", "=")), leading)
        if self.numbered[marked := [*self.comments, *figures]].sum() == self.numbered.sum():
            marked = self.comments = []
        self.numbered[marked] = self.numbered[: settings.header or 0] = False
        bare = np.flatnonzero(~self.numbered)
        self.wordy = bare[np.any([x.kinds(bare) == Kind.TEXT for x in self.numeric or grid.columns], axis=0)]

    def written(self, start: int, stop: int) -> list[int]:
        rows = np.setdiff1d(np.arange(start, stop), self.grid.blank(np.arange(start, stop)))
        return [row for row in rows.tolist() if not is_rule(self.grid.row(row))]

    def is_footnote(self, row: int) -> bool:
        line = " ".join(self.grid.row(row)).strip()
        return is_comment(line) or is_summary(line) or bool(_FOOTNOTE.fullmatch(line))

    def blocks(self) -> Iterator[_Block]:
        """The tables, from the top."""
        grid, given = self.grid, self.settings.header
        edges = np.flatnonzero(np.diff(self.numbered, prepend=False, append=False))
        if not len(edges):
            top = given if given is not None else next(iter(self.written(0, len(grid))), -1) + 1
            yield _Block(0, top - 1 if top else None, top, len(grid))
            return
        # A gap can open a table if it has words over numbers, or if years or the first key follow it.
        starts, ends = edges[1:-1:2], edges[2::2]
        may_open = np.searchsorted(self.wordy, starts) < np.searchsorted(self.wordy, ends)
        for column in (grid.columns[0], *self.numeric[-1:]) if len(ends) else ():
            labels, codes = column.take(ends).labels
            keys = {column.cell(edges[0]), column.cell(edges[0] + 1)}
            may_open |= np.array([label in keys or bool(YEAR.fullmatch(label)) for label in labels])[codes]
        gaps = [(0, int(edges[0])), *zip(starts[may_open].tolist(), ends[may_open].tolist(), strict=True)]
        block = None
        for top, end in gaps[:_MOST_ROWS]:
            limit = np.append(self.wordy[self.wordy > end][:1], end + _MOST_ROWS)[0]
            data = (end + np.flatnonzero(self.numbered[end:limit])[:_ROWS_FOR_TYPES]).tolist()
            types = ColumnTypes([grid.row(row) for row in data[1:] or data])
            found = self.header_in(top, end, types, None if block else given)
            if block and not self.opens_table(found, block, types):
                continue
            if block:
                yield replace(block, stop=found.top)
            block = found
            self.headers += [] if block.names is None else [grid.row(block.names)]
        assert block
        yield replace(block, stop=len(grid))

    def header_in(self, top: int, end: int, types: ColumnTypes, given: int | None) -> _Block:
        """The names, if there are any, among the rows from ``top`` to the first with numbers."""
        if given == 0:
            return _Block(0, None, 0)
        rows = {row: self.grid.row(row) for row in range(top, min(end, top + _MOST_ROWS))}
        fits = {row: fit for row, cells in rows.items() if (fit := types.fit_as_names(cells))[0]}
        names = given - 1 if given else self.best_names(rows, fits, types.width)
        if not given and (fits[names][0] if names in fits else 0) < max(2, len(types.filled) - 1):
            first = self.grid.row(end)
            verdict = not any(map(is_summary, first)) and types.numbers_are_names(first)
            is_known = first in self.headers or (self.wanted and self.wanted <= set(first))
            if is_known or verdict or (verdict is None and names is None and top):
                return _Block(top, end, end + 1)
        if names is None:
            written = {row: self.grid.row(row) for row in self.written(top, end)}
            start = next((at for at, x in written.items() if types.matches(x) or not _words(x)), end)
            return _Block(top, None, start, in_doubt=verdict is None and start == end)
        start = names + 1
        for row in takewhile(rows.__contains__, range(start, end)):
            if is_rule(rows[row]) or types.is_heading(rows[row]) or types.is_units(rows[row]):
                start = row + 1
            elif any(rows[row]):
                break
        return _Block(top, names, start)

    def best_names(self, rows: dict[int, Cells], fits: dict[int, Any], width: int) -> int | None:
        """The row with the names asked for; or else the best one in the last paragraph; or else a comment."""
        if named := [row for row in rows if self.wanted and self.wanted <= set(map(folded, rows[row]))]:
            return max(named, key=lambda row: (fits.get(row, (0, 0)), row))
        marks = ("#", "%") if sum(cells[0].startswith("%") for cells in rows.values()) > 1 else "#"
        plain = [row for row in fits if not (is_comment(rows[row][0]) or rows[row][0].startswith(marks))]
        blank = max((row for row in rows if not any(rows[row]) and row < max(plain, default=0)), default=-1)
        last = [at for at, cells in rows.items() if re.match(r"[#%].*\w", "".join(cells))][-1:]
        commented = [row for row in last if row in fits and len(rows[row]) >= width]
        return max([row for row in plain if row > blank] or commented, key=fits.__getitem__, default=None)

    def opens_table(self, block: _Block, above: _Block, types: ColumnTypes) -> bool:
        """Whether names among the data are set apart, rather than repeated or a row with bad cells."""
        if block.names is None or not (block.names in self.wordy or self.numbered[block.names]):
            # Below an empty row and a title, a table whose keys start again needs no header.
            block.names, block.start = above.names, block.top + int(np.argmax(self.numbered[block.top :]))
            key, last = self.grid.columns[0].cell, len(self.grid) - 1
            first, again = ([key(min(x.start + step, last)) for step in range(3)] for x in (above, block))
            is_titled = 0 < len(self.written(block.top, block.start)) < block.start - block.top
            return is_titled and first == again and len(set(first)) == 3
        names = self.grid.row(block.names)
        is_repeated = above.names is not None and names == self.grid.row(above.names)
        rows = {row: self.grid.row(row) for row in range(block.top, block.names)}
        apart = [row for row, cells in rows.items() if not any(cells[1:]) and not types.matches(cells)]
        is_parted = not all(map(any, rows.values()))
        block.top = min(apart, default=block.names)
        if len(types.filled) == 1:
            return is_parted and (is_repeated or any(map(any, rows.values())))
        if is_repeated or not types.is_heading(names):
            return is_parted or (is_repeated and bool(apart))
        return bool(apart) or (above.names is None and types.lacks_key(names))

    def choose(self, blocks: list[_Block]) -> tuple[list[_Block], list[str]]:
        """The table asked for, or else the first that has the columns, if titles tell the tables apart."""
        sizes = [int(self.numbered[block.start : block.stop].sum()) for block in blocks]
        while sizes[0] < min(3, max(sizes)):
            blocks, sizes = [replace(blocks[1], top=0), *blocks[2:]], sizes[1:]
        headers = [[] if block.names is None else self.grid.row(block.names) for block in blocks]
        above = (self.written(x.top, x.title_stop)[-1:] for x in blocks)
        titles = [" ".join(self.grid.row(rows[0])).strip() if rows else "" for rows in above]
        entries = [f"{at + 1} {quoted(titles[at] or ' '.join(names))}" for at, names in enumerate(headers)]
        found = [at for at, names in enumerate(headers) if self.wanted <= set(map(folded, names))]
        found = found or list(range(len(blocks)))
        if (asked := self.settings.table) is None:
            least = min(FEWEST_IN_A_TABLE, max(sizes[at] for at in found))
            found = [at for at in found if sizes[at] >= least]
            is_clear = all(titles[at] not in ("", titles[found[0]]) for at in found[1:])
        elif asked == "all":
            is_clear = all(headers[at] == headers[found[0]] for at in found)
        else:
            numbered = [at for at in range(len(blocks)) if asked == str(at + 1)]
            found = numbered or [at for at, title in enumerate(titles) if folded(asked) in folded(title)]
            is_clear = len(found) == 1
        if not is_clear:
            advice = "Give --table the number of one, or all to join those with the same names"
            raise InputError(f"it holds {counted(len(blocks), 'table')}: {listed(entries, 20)}. {advice}.")
        found = found if asked == "all" else found[:1]
        used = listed(f"{entries[at]} (rows {blocks[at].start + 1} to {blocks[at].stop})" for at in found)
        others = listed((entry for at, entry in enumerate(entries) if at not in found), 12)
        note = f"Read table {used}{f', and not {others}' * bool(others)}. --table chooses."
        return [blocks[at] for at in found], [note] * (len(blocks) > 1)

    def end_of(self, block: _Block) -> int:
        """Where the footer starts: below the last number, at a footnote or at words after an empty row."""
        last = block.stop - int(np.argmax(np.append(self.numbered[block.start : block.stop][::-1], True)))
        is_apart = False
        for row in range(last, min(block.stop, last + _MOST_ROWS)) if last > block.start else ():
            cells = self.grid.row(row)
            is_apart |= not any(cells)
            if self.is_footnote(row) or (is_apart and _is_prose(" ".join(cells).split(), 2)):
                return row
        return block.stop

    def remarks(self, block: _Block, end: int) -> list[int]:
        """Comments, rules, repeated names, and a total that shares a cell with its label."""
        grid, rows = self.grid, self.wordy[(block.start <= self.wordy) & (self.wordy < end)][:_MOST_ROWS]
        found = {x for x in rows.tolist() if is_rule(grid.row(x)) or is_summary(" ".join(grid.row(x)))}
        for heading in self.written(block.title_stop, block.start):
            same = np.arange(len(grid)) if self.numbered[heading] else self.wordy
            for column in grid.columns:
                labels, codes = column.take(same).labels
                same = same[(labels == column.cell(heading))[codes]]
            found.update(same.tolist())
        return sorted(row for row in found.union(self.comments) if block.start <= row < end)


def _words(cells: Cells) -> int:
    return sum(kind_of(cell) is Kind.TEXT and is_word(cell) for cell in cells)


def _is_prose(words: Cells, fewest: int) -> bool:
    return _words(words) >= max(fewest, len(words) // 2 + 1)
