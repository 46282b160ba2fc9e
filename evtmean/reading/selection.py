"""Columns that describe the rows: conditions that keep or drop them, counts, flags and labels."""

from difflib import get_close_matches

import numpy as np

from evtmean.errors import InputError
from evtmean.reading.cells import Kind, kind_of
from evtmean.reading.choice import column_named
from evtmean.reading.numbers import Numbers, numbers_of
from evtmean.reading.settings import Settings
from evtmean.reading.table import Column, Mask, Table
from evtmean.reading.words import counted, folded, listed, quoted

_FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0"), 1.0)
_FLAGS |= dict.fromkeys(("false", "f", "no", "n", "0", "0.0"), 0.0)
NEEDS = {"counts": "a count: a whole number from 0", "censored": "true or false, 1 or 0, yes or no"}


def rows_where(table: Table, settings: Settings) -> Table:
    """The rows that meet the conditions. Several values to keep from one column are alternatives."""
    if not settings.where:
        return table
    kept: dict[Column, Mask] = {}
    is_used = np.ones(len(table), bool)
    for name, sign, value in settings.where:
        column = column_named(table, name, "--where")
        if sign == "=":
            kept[column] = kept.get(column, False) | _holds(column, value)
        else:
            is_used &= ~_holds(column, value)
    rows = np.flatnonzero(np.logical_and.reduce([is_used, *kept.values()]))
    conditions = listed(quoted("".join(condition)) for condition in settings.where)
    if not len(rows):
        raise InputError(f"no row meets all of {conditions}. Loosen --where.")
    return table.take(rows, f"Left out {counted(len(table) - len(rows), 'row')} by --where {conditions}.")


def _holds(column: Column, value: str) -> Mask:
    """The rows with this value: as written, or else in any letter case, or else as a stored number."""
    labels, codes = column.labels
    found = labels == value
    if not found.any():
        found = np.array([folded(label) == folded(value) for label in labels])
    rows: Mask = found[codes]
    if not rows.any() and column.numbers is not None and value.lstrip("-").replace(".", "", 1).isdecimal():
        rows = column.numbers == float(value)
    if not rows.any():
        near = listed(map(quoted, get_close_matches(value, labels[:10_000]) or labels[:100]))
        raise InputError(f"--where: column {quoted(column.name)} has no {quoted(value)}, but it has {near}.")
    return rows


def companion(role: str, column: Column, table: Table, settings: Settings) -> Numbers:
    """A column that goes with the values, as numbers. Labels are given by their indices."""
    if role == "counts":
        counts, unreadable, notes = numbers_of(column, table, settings)
        return counts, unreadable | (counts < 0) | (counts % 1 > 0) | (counts > 2**53), notes
    labels, codes = column.labels
    if role == "by":
        return np.where(labels == "", np.nan, np.arange(len(labels)))[codes], np.zeros(len(codes), bool), []
    flags = np.array([_FLAGS.get(label.casefold(), np.nan) for label in labels])[codes]
    if column.numbers is not None:
        flags = np.where(np.isin(column.numbers, (0, 1)), column.numbers, flags)
    is_written = np.array([kind_of(label, settings.missing) in (Kind.TEXT, Kind.NUMBER) for label in labels])
    return flags, np.isnan(flags) & is_written[codes], []
