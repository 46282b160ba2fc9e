"""The data sets that ship with the package, by name."""

from pathlib import Path

from evtmean import datasets
from evtmean.errors import InputError
from evtmean.reading.result import Reading
from evtmean.reading.settings import Settings

_COLUMNS = {"danish": ("loss",), "bmw": ("log_return",), "aids": ("induct", "8 - infect")}


def bundled_name(source: object) -> str | None:
    """The set that ``source`` names, unless a file of that name is at hand."""
    if isinstance(source, str) and source.lower() in _COLUMNS and not Path(source).is_file():
        return source.lower()
    return None


def is_bundled_pair(source: object) -> bool:
    """Whether ``source`` names a bundled set of right-truncated pairs."""
    name = bundled_name(source)
    return name is not None and len(_COLUMNS[name]) == 2


def read_bundled(name: str, settings: Settings) -> Reading:
    """The set's column or pair of columns."""
    columns, wanted = _COLUMNS[name], settings.columns
    if unmet := [*settings.companions, *(x for x in ("where", "table") if getattr(settings, x))]:
        raise InputError(f"{name} is bundled with its values alone. Leave --{unmet[0]} out, or give a file.")
    if len(wanted) > len(columns):
        raise InputError(f"{name} is one column, not right-truncated pairs. The bundled pairs are aids.")
    for asked, column in zip(wanted, columns, strict=False):
        if asked is not None and asked.casefold() != column:
            raise InputError(f'{name} has no column "{asked}": it is "{column}". Leave the option out.')
    loaded = getattr(datasets, name)()
    arrays = loaded if isinstance(loaded, tuple) else (loaded,)
    notes: tuple[str, ...] = ()
    if len(wanted) < len(columns):
        notes = (f"{name} is right-truncated, and this result ignores that: large values are under-counted.",)
    return Reading(arrays[: len(wanted)], name, columns[: len(wanted)], notes=notes)
