"""Which sheet and which columns are meant. Where several could be, the user is asked."""

import re
from collections.abc import Sequence
from contextlib import suppress
from difflib import get_close_matches
from itertools import permutations

import numpy as np

from evtmean.errors import InputError
from evtmean.reading.cells import Kind, kind_of
from evtmean.reading.settings import Settings
from evtmean.reading.table import FEWEST_IN_A_TABLE, Column, Table, Tables
from evtmean.reading.words import folded, listed, quoted

_CALENDAR = re.compile(
    r"(.* )?(year|yr|month|quarter|date|timestamp|jahr|monat|datum|année|annee|mois|år|dato|año|fecha|anno)"
)
_IDENTIFIER = re.compile(r"(.* )?(id|index|idx|no|nr|number|key|row|obs|code|rank|#)|unnamed: 0|rownames")
_COUNTS = re.compile(r"(.* )?(counts?|freq|frequency|occurrences|times|anzahl|häufigkeit|effectif)|n|f")
_AMOUNT_WITH_UNIT = re.compile(r"[-+<>~$€£ ]*\d[\d.,]* ?([kKmMB]|bn|mn| [^\d ]+)")


def choose_table(tables: Tables, settings: Settings) -> tuple[str | None, Table, list[str]]:
    """The sheet or object that was named, or else the only one that holds the data."""
    names = [name for name in tables if name is not None]
    if settings.sheet is not None:
        if not names:
            raise InputError("it has no sheets or objects to choose from. Leave --sheet out.")
        if len(matches := _matches(settings.sheet, [(name,) for name in names])) != 1:
            known = listed(map(quoted, names), 20)
            raise InputError(f"--sheet {quoted(settings.sheet)} is not one of {known}.")
        return names[matches[0]], tables[names[matches[0]]](), []
    if not tables:
        raise InputError("it holds no numbers. Give a file with a vector or a table in it.")
    # A sheet that cannot be read as it stands may be the one meant.
    sizes, loaded = dict.fromkeys(tables, FEWEST_IN_A_TABLE), {}
    for name in names if len(tables) > 1 else ():
        with suppress(InputError):
            table = loaded[name] = tables[name]()
            fits = all(_matches(x, [column.names for column in table.columns]) for x in settings.columns if x)
            sizes[name] = fits * min(FEWEST_IN_A_TABLE, max(map(_count_numbers, table.columns), default=0))
    best, *rivals = [name for name, size in sizes.items() if size == max(sizes.values())]
    if rivals:
        found = listed((quoted(name or "") for name in (best, *rivals)), 20)
        raise InputError(f"it has several sheets or objects: {found}. Choose one with --sheet.")
    others = listed(quoted(name) for name in names if name != best)
    notes = [f"Passed over, for want of such data: {others}. --sheet chooses."] * bool(others)
    return best, loaded.get(best or "") or tables[best](), notes


def _matches(wanted: str, names: list[tuple[str, ...]]) -> list[int]:
    """The entries that ``wanted`` names: exactly, loosely, by other rows of the header, or by place."""
    every = [(*own, *map(" ".join, permutations(own[:3], 2))) for own in names]
    for spelling, most in ((str, 1), (folded, 1), (folded, None)):
        if found := [at for at, own in enumerate(every) if spelling(wanted) in map(spelling, own[:most])]:
            return found
    return [int(wanted) - 1] if re.fullmatch("[0-9]{1,9}", wanted) and 1 <= int(wanted) <= len(names) else []


def choose_columns(table: Table, settings: Settings) -> tuple[list[Column], list[str]]:
    """Each column that was named, or else the only one that could be meant; then the companions."""
    options = dict(zip(("column", "truncated-by"), settings.columns, strict=False)) | settings.companions
    named = {
        f"--{key}": None if name is None else column_named(table, name, f"--{key}")
        for key, name in options.items()
    }
    given = [column for column in named.values() if column is not None]
    if same := [option for option, column in named.items() if column in given and given.count(column) > 1]:
        raise InputError(f"{' and '.join(same)} name the same column. Name different ones.")
    if not (wanted := len(named) - len(given)):
        return given, []
    filled = [x for x in table.columns if x not in given and (x.names or any(x.sample))]
    numeric = [x for x in filled if _holds_numbers(x, settings) and not _is_index(x, table)]
    candidates = filled if len(filled) == wanted else [column for column in numeric if not _is_label(column)]
    choose = "Choose with " + " and ".join(option for option in named if named[option] is None)
    if len(candidates) > wanted:
        raise InputError(f"several columns hold numbers: {_names(candidates)}. {choose}.")
    if len(candidates) < wanted:
        raise InputError(
            f"{'no column' if wanted == 1 else 'no pair of columns'} of amounts was found among "
            f"{_names(filled)}. {choose}, or correct the layout with --delimiter or --header."
        )
    passed = [column for column in numeric if column.names and column not in candidates]
    notes = []
    if passed:
        notes.append(f"Passed over as row numbers, codes or dates: {_names(passed)}. --column chooses.")
    if "--counts" not in named and (labels := [x for x in candidates if x.names and _is_label(x)]):
        notes.append(f"Used for want of another, though it may hold row numbers or dates: {_names(labels)}.")
    return [candidates.pop(0) if column is None else column for column in named.values()], notes


def column_named(table: Table, name: str, option: str) -> Column:
    """The one column that an option names."""
    matches = _matches(name, [column.names for column in table.columns])
    if len(matches) > 1:
        places = listed(position + 1 for position in matches)
        raise InputError(f"columns {places} are all named {quoted(name)}. Give {option} the position of one.")
    if not matches:
        close = get_close_matches(name, [column.name for column in table.columns], n=1)
        advice = f"Did you mean {quoted(close[0])}?" if close else f"Give {option} a name or a position."
        raise InputError(f"it has no column {quoted(name)}, only {_names(table.columns)}. {advice}")
    return table.columns[matches[0]]


def counts_notes(table: Table, used: Sequence[Column], settings: Settings) -> list[str]:
    """Point out a table of frequencies: values, beside whole numbers that may count them."""
    if "counts" in settings.companions or len(settings.columns) > 1 or len(table.columns) > FEWEST_IN_A_TABLE:
        return []
    free = [x for x in table.columns if x.is_numeric and x not in used[1:] and not _is_index(x, table)]
    free = [x for x in free if not (_CALENDAR.fullmatch(_words(x)) or _IDENTIFIER.fullmatch(_words(x)))]
    for first, counts in (pair for pair in permutations(free, 2) if used[0] in pair):
        whole, is_distinct = _whole_numbers(counts), len(set(first.sample)) == len(first.sample)
        is_named = _COUNTS.fullmatch(_words(counts)) and (is_distinct or first is used[0])
        # Counts fall from many to a few, perhaps after a rise if the values are in order.
        body, values = whole[:-1], _whole_numbers(first)  # The last row may be their total.
        turns = 2.3 if values and values == sorted(values) else 1.6
        is_steady = len(body) > 3 and np.abs(np.diff(body)).sum() < turns * np.ptp(body)
        if (is_named or (is_distinct and is_steady and max(body) > 10 * min(body))) and not _is_label(counts):
            return [
                f"Each row was taken as one value. If {_names([counts])} says how often each value occurs, "
                f"give --column {_names([first])} --counts {_names([counts])}."
            ]
    return []


def _names(columns: Sequence[Column]) -> str:
    return listed((quoted(column.name) if column.names else column.name for column in columns), 20)


def _words(column: Column) -> str:
    return folded(re.sub(r"(?<=[a-z])(?=[A-Z])|[.]", " ", column.name))


def _count_numbers(column: Column) -> int:
    return sum(kind_of(x) is Kind.NUMBER or bool(_AMOUNT_WITH_UNIT.fullmatch(x)) for x in column.sample)


def _holds_numbers(column: Column, settings: Settings) -> bool:
    """Generous, so that a column with bad cells is asked about and not passed over for another."""
    if column.text is None:
        return bool(column.kinds(np.arange(len(column))).any())
    return 5 * _count_numbers(column) > sum(kind_of(x, settings.missing) is Kind.TEXT for x in column.sample)


def _is_index(column: Column, table: Table) -> bool:
    """R and pandas write row names as a first column without a name."""
    is_unnamed = column.position == 0 and not column.names and any(x.names for x in table.columns[1:2])
    return column.holds_row_names or (is_unnamed and bool(_whole_numbers(column)))


def _whole_numbers(column: Column) -> list[int]:
    """The sampled numbers if all are whole, or else none. pandas writes 1980.0 once a cell is missing."""
    digits = [re.sub(r"[.,]0$", "", cell) for cell in column.sample if kind_of(cell) is Kind.NUMBER]
    return list(map(int, digits)) if all(re.fullmatch("[0-9]{1,18}", each) for each in digits) else []


def _is_label(column: Column) -> bool:
    """Whether the column's numbers only name its rows: a counter, an identifier, or a date."""
    name, whole = _words(column), _whole_numbers(column)
    if not whole or re.fullmatch("(.* )?id", name):
        return bool(whole) or name in ("date", "datum", "dato", "timestamp")
    steps, is_distinct = np.diff(whole[:300]), len(set(whole)) == len(whole)
    is_counter = len(steps) >= 2 and np.mean(steps == 1) > 0.9
    # R's read.csv calls the row names X.
    is_counter |= column.name == "X" and column.position == 0 and (steps > 0).all() and whole[0] <= 1
    is_calendar = _CALENDAR.fullmatch(name) and " per " not in name
    return bool(is_calendar or (is_distinct and (is_counter or _IDENTIFIER.fullmatch(name))))
