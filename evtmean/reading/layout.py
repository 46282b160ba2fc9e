"""The extent of a table in a grid of cells that people laid out.

Rows that hold a number are data. Each gap between them may hold the names of a new table, with a title above
and units below. What is left between the tables, and below the last, is remarks.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, takewhile, zip_longest

import numpy as np
import pyarrow.compute as pc

from evtmean.errors import InputError
from evtmean.reading.cells import YEAR, Kind, kind_of
from evtmean.reading.row_types import ColumnTypes, count_words, is_comment, is_footnote, is_prose, is_rule
from evtmean.reading.settings import Settings
from evtmean.reading.source import check_cells
from evtmean.reading.table import FEWEST_IN_A_TABLE, Cells, Table, as_text, column_of
from evtmean.reading.words import counted, folded, listed, quoted

# Rows are read one by one only so far. Names beyond that are refused as text among the numbers.
_MOST_ROWS = 1000
_ROWS_FOR_TYPES = 30
_FIGURES = re.compile(r"[\W\d]*|(\S+ )?\S*\d[.,]\d\S*( \S+)?")


@dataclass
class _Block:
    """A table's rows: its title from ``top``, then its names and units, and data from ``start``."""

    top: int
    names: int | None
    start: int
    stop: int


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
    blocks, notes = layout.choose(layout.blocks())
    first = blocks[0]
    names = [] if first.names is None else [first.names]
    skipped = [row for row in layout.written(first.top, first.start) if row not in names]
    notes += [f"Skipped as a title or units: {grid.quote(skipped)}."] if skipped else []
    header = names and [*names, *(row for row in skipped if row >= names[0] - 1)]
    if names and settings.header is None and _FIGURES.fullmatch(" ".join(grid.row(names[0]))):
        notes.append(f"Row {names[0] + 1} was taken as the header. If it is data, give --header 0.")
    is_kept, remarks = np.zeros(len(grid), bool), []
    for block in blocks:
        is_kept[block.start : (end := layout.end_of(block))] = True
        remarks += [*layout.remarks(block.start, end, header), *layout.written(end, block.stop)]
    is_kept[remarks] = False
    notes += [f"Skipped as a remark or a repeated header: {grid.quote(remarks)}."] if remarks else []
    # A merged cell above the names stands over several of them.
    rows = (accumulate(grid.row(x), lambda a, b: b or a) if x < names[0] else grid.row(x) for x in header)
    return grid.take(np.flatnonzero(is_kept), *notes), list(map(list, rows))


class _Layout:
    """The rows that hold numbers; and of the others, the ``wordy`` ones with text in a column of numbers."""

    def __init__(self, grid: Table, settings: Settings) -> None:
        self.grid, self.settings = grid, settings
        self.wanted = {folded(x) for x in settings.columns if x and not re.fullmatch(r"\d{1,3}", x)}
        numeric, key = [column for column in grid.columns if column.is_numeric], grid.columns[0]
        bare, self.numbered = np.arange(len(grid)), np.ones(len(grid), bool)
        for column in dict.fromkeys((*numeric, *grid.columns)):
            bare = bare[column.kinds(bare) != Kind.NUMBER]
        self.numbered[bare] = False
        for row, cells in grid.ragged.items():
            is_remark = is_footnote(" ".join(cells)) or is_prose(" ".join(cells))
            self.numbered[row] = not is_remark and Kind.NUMBER in map(kind_of, cells)
        # Comments, and figures above a table such as "Rows: 60", are no data, unless all rows are marked so.
        hashed = np.flatnonzero(pc.starts_with(key.text, "#")).tolist() if key.text else []
        last = range(len(grid))[-_ROWS_FOR_TYPES:]
        self.comments = [row for row in {*hashed, *last} if is_comment(key.cell(row))]
        leading = np.flatnonzero(self.numbered[:_MOST_ROWS]).tolist()
        figures = takewhile(lambda row: key.cell(row).endswith((":", "=")), leading)
        if self.numbered[marked := [*self.comments, *figures]].sum() == np.count_nonzero(self.numbered):
            marked = self.comments = []
        self.numbered[marked] = self.numbered[: settings.header or 0] = False
        bare = np.flatnonzero(~self.numbered)
        self.wordy = bare[np.any([x.kinds(bare) == Kind.TEXT for x in numeric or grid.columns], axis=0)]
        # A title such as "Table 2 firms" may be as wide as the table whose names follow it.
        for row in self.wordy[self.wordy > 1][:_MOST_ROWS] - 1:
            self.numbered[row] &= self.numbered[row - 1] or not is_prose(" ".join(grid.row(row)))

    def written(self, start: int, stop: int) -> list[int]:
        rows = np.setdiff1d(np.arange(start, stop), self.grid.blank(np.arange(start, stop)))
        return [row for row in rows.tolist() if not is_rule(self.grid.row(row))]

    def names(self, block: _Block) -> Cells:
        return [] if block.names is None else self.grid.row(block.names)

    def size(self, block: _Block) -> int:
        return int(np.count_nonzero(self.numbered[block.start : block.stop]))

    def blocks(self) -> list[_Block]:
        """The tables, from the top."""
        grid, given = self.grid, self.settings.header
        edges = np.flatnonzero(np.diff(self.numbered, prepend=False, append=False))
        if not len(edges):
            top = given if given is not None else next(iter(self.written(0, len(grid))), -1) + 1
            return [_Block(0, top - 1 if top else None, top, len(grid))]
        gaps = np.append(0, edges[:-1]).reshape(-1, 2)
        # Of very many gaps, only those with words are looked into.
        has_words = np.diff(np.searchsorted(self.wordy, gaps))[:, 0] > 0
        blocks: list[_Block] = []
        for top, end in gaps[has_words | (gaps[:, 0] == 0) | (len(gaps) < 200)][:_MOST_ROWS].tolist():
            limit = np.append(self.wordy[self.wordy > end][:1], end + _MOST_ROWS)[0]
            data = (end + np.flatnonzero(self.numbered[end:limit])[:_ROWS_FOR_TYPES]).tolist()
            types = ColumnTypes([grid.row(row) for row in data[1:] or data])
            block = self.header_in(top, end, types, self.names(blocks[-1]) if blocks else None)
            if blocks and not self.opens_table(block, blocks[-1], types):
                continue
            blocks = [*blocks[:-1], *(replace(x, stop=block.top) for x in blocks[-1:]), block]
        return blocks

    def header_in(self, top: int, end: int, types: ColumnTypes, earlier: Cells | None) -> _Block:
        """The names, if there are any, among the rows from ``top`` to the first with numbers."""
        stop, first, given = len(self.grid), self.grid.row(end), None if top else self.settings.header
        if given == 0:
            return _Block(0, None, 0, stop)
        rows = {row: self.grid.row(row) for row in range(top, min(end, top + _MOST_ROWS))}
        names = given - 1 if given else types.best_names(rows, self.wanted)
        fit = 0 if given or names is None else types.fit(rows[names])[0]
        is_named = bool(given) or fit >= max(2, len(types.filled))
        verdict = types.numbers_are_names(first, is_named)
        is_known = first == earlier or (self.wanted and self.wanted <= set(first) and not is_named)
        if verdict or is_known or (verdict is None and names is None and top):
            return _Block(top, names if is_named else end, end + 1, stop)
        if names is None:
            # A row without numbers is data all the same, if it has a date or no words.
            written = {row: self.grid.row(row) for row in self.written(top, end)}
            start = next((at for at, x in written.items() if types.matches(x) or not count_words(x)), end)
            if verdict is None and start == end:
                options = f"--header {end + 1} if it is the header, or --header 0 if there is none"
                raise InputError(f"{self.grid.quote([end])} may be the header or data. Give {options}.")
            return _Block(top, None, start, stop)
        start = names + 1
        for row in takewhile(rows.__contains__, range(start, end)):
            if is_rule(rows[row]) or types.is_heading(rows[row]) or types.is_units(rows[row]):
                start = row + 1
            elif any(rows[row]):
                break
        return _Block(top, names, start, stop)

    def opens_table(self, block: _Block, above: _Block, types: ColumnTypes) -> bool:
        """Whether a gap parts two tables, and is not repeated names or a row with bad cells."""
        names, earlier, gap = self.names(block), self.names(above), range(block.top, block.names or 0)
        is_title = len(types.filled) > 1 and not any(names[1:]) and names != earlier
        if not names or is_title or not (block.names in self.wordy or self.numbered[block.names]):
            gap, names = range(block.top, block.top + int(np.argmax(self.numbered[block.top :]))), []
            block.names, block.start = above.names, gap.stop
        rows = {row: self.grid.row(row) for row in gap}
        apart = [row for row, cells in rows.items() if not any(cells[1:]) and not types.matches(cells)]
        is_parted, key = not all(map(any, rows.values())), self.grid.columns[0]
        block.top = min(apart, default=gap.stop)
        if not names:
            # A table needs no header if its keys start again, or turn from months to years.
            first, again = ([key.cell(row) for row in range(x.start, len(key))[:3]] for x in (above, block))
            is_titled = 0 in types.numbers | types.codes and apart
            is_yearly = is_parted and YEAR.fullmatch(again[0]) and len(first[0]) > 4
            return bool(is_yearly or ((is_parted or is_titled) and first == again and len(set(first)) == 3))
        if len(types.filled) == 1:
            return is_parted and (names == earlier or any(map(any, rows.values())))
        if names == earlier:
            return bool(apart)
        is_heading = types.is_heading(names) and (apart or block.top - above.start < 3 or not earlier)
        return bool(is_parted or is_heading or names[:1] == earlier[:1] != [""])

    def choose(self, blocks: list[_Block]) -> tuple[list[_Block], list[str]]:
        """The table asked for, or else the first that has the columns, if titles tell the tables apart."""
        while self.size(blocks[0]) < min(3, max(map(self.size, blocks))):
            blocks = [replace(blocks[1], top=0), *blocks[2:]]
        headers = list(map(self.names, blocks))
        ends = (x.start if x.names is None or x.names < x.top else x.names for x in blocks)
        above = (self.written(block.top, end) for block, end in zip(blocks, ends, strict=True))
        titles = [" ".join(self.grid.row(rows[-1])).strip() if rows else "" for rows in above]
        entries = [f"{at + 1} {quoted(titles[at] or ' '.join(names))}" for at, names in enumerate(headers)]
        found = [at for at, names in enumerate(headers) if self.wanted <= set(map(folded, names))]
        found = found or list(range(len(blocks)))
        if (asked := self.settings.table) is None:
            least = min(FEWEST_IN_A_TABLE, max(self.size(blocks[at]) for at in found))
            found = [at for at in found if self.size(blocks[at]) >= least]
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
        """Where the footer starts: below the last number, at a footnote or at a sentence."""
        last = block.stop - int(np.argmax(np.append(self.numbered[block.start : block.stop][::-1], True)))
        is_apart = False
        for row in range(last, min(block.stop, last + _MOST_ROWS)) if last > block.start else ():
            is_apart |= not (line := " ".join(self.grid.row(row)).strip())
            if is_footnote(line) or is_prose(line, 2 if is_apart else 3 if row in self.wordy else 9):
                return row
        return block.stop

    def remarks(self, start: int, end: int, header: list[int]) -> list[int]:
        """Comments, rules and repeated names among the data."""
        grid = self.grid
        found = {*self.comments, *(row for row in self.wordy[:_MOST_ROWS].tolist() if is_rule(grid.row(row)))}
        for heading in header:
            same = np.arange(len(grid)) if self.numbered[heading] else self.wordy
            for column in grid.columns:
                labels, codes = column.take(same).labels
                same = same[(labels == column.cell(heading))[codes]]
            found.update(same.tolist())
        return sorted(row for row in found if start <= row < end)
