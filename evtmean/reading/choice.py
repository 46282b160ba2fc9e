"""Which table and which columns are meant. Where several could be, the user is asked."""

import re
from collections.abc import Callable, Mapping, Sequence
from difflib import get_close_matches

import numpy as np

from evtmean.errors import InputError
from evtmean.reading.cells import SPACES, Kind, kind_of
from evtmean.reading.settings import Settings
from evtmean.reading.table import Column, Table
from evtmean.reading.words import folded, listed, quoted

Tables = Mapping[str | None, Callable[[], Table]]

_CALENDAR = re.compile(
    r"(.* )?(year|yr|month|quarter|date|timestamp|jahr|monat|datum|année|annee|mois|år|dato|año|fecha|anno)"
)
_IDENTIFIER = re.compile(r"(.* )?(id|index|idx|no|nr|number|key|row|obs|code|#)|x|unnamed: 0|rownames")
_AMOUNT_WITH_UNIT = re.compile(r"[-+<>~$€£ ]*\d[\d.,]* ?([kKmMB]|bn|mn| [^\d ]+)")
_FEWEST_IN_A_TABLE = 10


def choose_table(tables: Tables, settings: Settings) -> tuple[str | None, Table, list[str]]:
    """The sheet or object that was named, or else the only one that holds the data."""
    names = [name for name in tables if name is not None]
    if settings.sheet is not None:
        if not names:
            raise InputError("it has no sheets or objects to choose from. Leave --sheet out.")
        matches = _matches(settings.sheet, [(name,) for name in names])
        if len(matches) != 1:
            raise InputError(
                f"--sheet {quoted(settings.sheet)} is not one of {listed(map(quoted, names), 20)}."
            )
        return names[matches[0]], tables[names[matches[0]]](), []
    if not tables:
        raise InputError("it holds no numbers. Give a file with a vector or a table in it.")
    if len(tables) == 1:
        ((only, load),) = tables.items()
        return only, load(), []
    loaded = {name: _loaded_or_none(tables[name]) for name in names}
    sizes = {name: _size(table, settings) for name, table in loaded.items()}
    least = min(_FEWEST_IN_A_TABLE, max(sizes.values()))
    fitting = [name for name in names if sizes[name] >= least]
    if len(fitting) > 1:
        raise InputError(
            f"it has several sheets or objects: {listed(map(quoted, fitting), 20)}. Choose one with --sheet."
        )
    others = listed(quoted(name) for name in names if name != fitting[0])
    table = loaded[fitting[0]] or tables[fitting[0]]()
    return fitting[0], table, [f"Passed over, for want of such data: {others}. --sheet chooses."]


def _loaded_or_none(load: Callable[[], Table]) -> Table | None:
    try:
        return load()
    except InputError:
        return None


def _size(table: Table | None, settings: Settings) -> int:
    """How many numbers the table offers, up to some hundreds. One in doubt may be the one meant."""
    if table is None:
        return _FEWEST_IN_A_TABLE
    names = [column.names for column in table.columns]
    if not all(_matches(name, names) for name in settings.columns if name is not None):
        return 0
    return max((_count_numbers(column) for column in table.columns), default=0)


def _matches(wanted: str, names: list[tuple[str, ...]]) -> list[int]:
    """The entries that ``wanted`` names: exactly, loosely, by another row of the header, or by place."""
    loose = folded(wanted)
    tests: list[Callable[[tuple[str, ...]], bool]] = [
        lambda own: wanted in own[:1],
        lambda own: loose in map(folded, own[:1]),
        lambda own: loose in map(folded, own),
    ]
    for test in tests:
        if found := [position for position, own in enumerate(names) if test(own)]:
            return found
    return [int(wanted) - 1] if re.fullmatch("[0-9]{1,9}", wanted) and 1 <= int(wanted) <= len(names) else []


def choose_columns(table: Table, settings: Settings) -> tuple[list[Column], list[str]]:
    """Each column that was named, or else the only one that could be meant; then the companions."""
    named = [None if name is None else column_named(table, name) for name in settings.columns]
    options = ["--column", "--truncated-by"][: len(named)] + [f"--{role}" for role in settings.companions]
    named += [column_named(table, name, f"--{role}") for role, name in settings.companions.items()]
    if same := [
        option for option, each in zip(options, named, strict=True) if each and named.count(each) > 1
    ]:
        raise InputError(f"{' and '.join(same)} name the same column. Name different ones.")
    wanted = sum(column is None for column in named)
    if not wanted:
        return [column for column in named if column is not None], []
    free = [column for column in table.columns if column not in named]
    numeric = [column for column in free if _holds_numbers(column, settings) and not _is_index(column, table)]
    filled = [column for column in free if column.names or any(map(str.strip, column.sample))]
    candidates = filled if len(filled) == wanted else [column for column in numeric if not _is_label(column)]
    choose = "Choose with " + " and ".join(options[: len(settings.columns)])
    if len(candidates) > wanted:
        raise InputError(f"several columns hold numbers: {_names(candidates)}. {choose}.")
    if len(candidates) < wanted:
        raise InputError(
            f"{'no column' if wanted == 1 else 'no pair of columns'} of amounts was found among "
            f"{_names(filled)}. {choose}, or correct the layout with --delimiter or --header."
        )
    passed = [column for column in numeric if column.names and column not in candidates]
    notes = (
        [f"Passed over as row numbers, codes or dates: {_names(passed)}. --column chooses."] if passed else []
    )
    if labels := [column for column in candidates if column.names and _is_label(column)]:
        notes.append(f"Used for want of another, though it may hold row numbers or dates: {_names(labels)}.")
    return [candidates.pop(0) if column is None else column for column in named], notes


def column_named(table: Table, name: str, option: str = "--column") -> Column:
    """The one column that an option names."""
    matches = _matches(name, [column.names for column in table.columns])
    if len(matches) > 1:
        places = listed(position + 1 for position in matches)
        raise InputError(f"columns {places} are all named {quoted(name)}. Give {option} the position of one.")
    if not matches:
        close = get_close_matches(name, [column.name for column in table.columns], n=1)
        advice = f"Did you mean {quoted(close[0])}?" if close else f"Give {option} a name or a position."
        raise InputError(
            f"it has no column {quoted(name)}; its columns are {_names(table.columns)}. {advice}"
        )
    return table.columns[matches[0]]


def _names(columns: Sequence[Column]) -> str:
    return listed((quoted(column.name) if column.names else column.name for column in columns), 20)


def _count_numbers(column: Column) -> int:
    return sum(
        kind_of(cell) is Kind.NUMBER or bool(_AMOUNT_WITH_UNIT.fullmatch(cell)) for cell in column.sample
    )


def _holds_numbers(column: Column, settings: Settings) -> bool:
    """Generous, so that a column with bad cells is asked about and not passed over for another."""
    if column.text is None:
        return not column.is_blank(np.arange(len(column))).all()
    texts = sum(kind_of(cell, settings.missing) is Kind.TEXT for cell in column.sample)
    return _count_numbers(column) > texts / 5


def _is_index(column: Column, table: Table) -> bool:
    """R and pandas write row names as a first column without a name."""
    is_unnamed = (
        column.position == 0 and not column.names and all(other.names for other in table.columns[1:2])
    )
    return column.holds_row_names or (is_unnamed and len(table.columns) > 1 and bool(_whole_numbers(column)))


def _whole_numbers(column: Column) -> list[int]:
    """The sampled numbers if all are whole, or else none. pandas writes 1980.0 once a cell is missing."""
    cells = (cell.strip(SPACES) for cell in column.sample if kind_of(cell) is Kind.NUMBER)
    digits = [re.sub(r"[.,]0$", "", cell) for cell in cells]
    return list(map(int, digits)) if all(re.fullmatch("[0-9]{1,18}", each) for each in digits) else []


def _is_label(column: Column) -> bool:
    """Whether the column's numbers only name its rows: a counter, an identifier, or a date."""
    name = folded(re.sub(r"(?<=[a-z])(?=[A-Z])|[.]", " ", column.name))
    if re.fullmatch("date|datum|dato|timestamp", name):
        return True
    if not (whole := _whole_numbers(column)):
        return False
    steps = np.diff(whole[:300])
    is_distinct = len(set(whole)) == len(whole)
    if len(steps) >= 2 and np.mean(steps == 1) > 0.9 and is_distinct:
        return True
    if _CALENDAR.fullmatch(name) and " per " not in name:
        return True
    if name == "x":
        return is_distinct and column.position == 0 and bool((steps > 0).all()) and whole[0] <= 1
    return bool(re.fullmatch("(.* )?id", name) or (is_distinct and _IDENTIFIER.fullmatch(name)))
