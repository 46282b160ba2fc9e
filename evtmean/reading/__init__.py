"""Columns of numbers from files as people save them.

One path serves every format::

    bytes -> tables -> the table and columns meant -> numbers -> the rows that are data

In heavy-tailed data one misread cell decides the answer. So whatever is assumed or left out is said in
``notes``, and where a file is ambiguous the error names the option that settles it.
"""

from dataclasses import replace
from typing import Unpack

from evtmean.errors import InputError
from evtmean.reading.bundled import bundled_name, is_bundled_pair, read_bundled
from evtmean.reading.result import Reading
from evtmean.reading.settings import ReadingOptions, Settings
from evtmean.reading.source import Source, load_bytes, name_of

__all__ = ["Reading", "Source", "is_bundled_pair", "read_column", "read_pair"]


def read_column(
    source: Source,
    *,
    column: str | int | None = None,
    counts: str | int | None = None,
    censored: str | int | None = None,
    by: str | int | None = None,
    **options: Unpack[ReadingOptions],
) -> Reading:
    """Read one column of numbers.

    Parameters
    ----------
    source : str, path or open file
        A file, whose format is told from its content; or the name of a bundled set.
    column : str or int, optional
        The name, in any letter case, or the position from 1. Needed only if several columns could be meant.
    counts, censored, by : str or int, optional
        Further columns: how often each value occurs, whether it is only a lower limit, and its group.
    **options
        The commands' options for [reading files](files.md#options), spelt as keywords: ``where``,
        ``sheet``, ``table``, ``header``, ``delimiter``, ``decimal``, ``encoding``, ``missing``,
        ``keep_totals`` and ``drop_totals``. One that may be repeated takes a list.

    Returns
    -------
    Reading
        ``values`` holds the numbers, and ``notes`` all that was assumed or left out.

    Raises
    ------
    InputError
        If the file is ambiguous, or a cell is neither a number nor missing.

    Examples
    --------
    >>> import io
    >>> read = read_column(io.StringIO("claim;loss\\nA;1.234,50\\nB;(20,25)\\nC;NA\\n"))
    >>> read.values.tolist(), read.missing
    ([1234.5, -20.25], 1)
    """
    companions = {"counts": counts, "censored": censored, "by": by}
    return _read(source, Settings([column], companions, options))


def read_pair(
    source: Source,
    *,
    column: str | int | None = None,
    truncated_by: str | int | None = None,
    **options: Unpack[ReadingOptions],
) -> Reading:
    """Read right-truncated pairs (x, y), with x <= y in every row.

    Parameters
    ----------
    source : str, path or open file
        As for `read_column`, whose other options also apply.
    column, truncated_by : str or int, optional
        The columns of x and y. A file with just two columns of numbers needs neither: x comes first.

    Returns
    -------
    Reading
        ``arrays`` is (x, y). A row that lacks either is left out, and counted in ``missing``.
    """
    return _read(source, Settings([column, truncated_by], {}, options))


def _read(source: Source, settings: Settings) -> Reading:
    if name := bundled_name(source):
        return read_bundled(name, settings)
    # Imported here, so that the bundled sets do not wait for Arrow.
    from evtmean.reading.choice import choose_table
    from evtmean.reading.formats import tables_in
    from evtmean.reading.rows import extract

    try:
        tables, file_notes = tables_in(load_bytes(source), settings)
        sheet, table, sheet_notes = choose_table(tables, settings)
        found = extract(replace(table, notes=(*file_notes, *sheet_notes, *table.notes)), settings)
    except InputError as error:
        raise InputError(f"{name_of(source)}: {error}") from error.__cause__
    except MemoryError:
        raise InputError(f"{name_of(source)}: it is too large for the memory that is free.") from None
    return replace(found, source=name_of(source), sheet=sheet)
