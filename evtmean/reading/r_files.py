"""R's .rds and .RData files, parsed by the rdata package. No R is needed, and no R code is run.

The parsed tree is walked here, and not converted whole, because a saved workspace also holds functions
and fitted models; and because a factor, a date or an integer64 is stored as numbers that are not its values.
"""

import warnings
from collections.abc import Iterator
from functools import partial
from itertools import zip_longest
from typing import Any

import numpy as np

from evtmean.reading.source import MAX_CELLS, check_size
from evtmean.reading.table import Table, Tables, column_of

_VECTORS = ("REAL", "INT", "LGL", "STR")
_TIMES = {"Date": "datetime64[D]", "POSIXct": "datetime64[s]"}


def r_tables(data: bytes, _: object) -> Tables:
    """Each vector, matrix and data frame in the file, by name."""
    from rdata.parser import DEFAULT_ALTREP_MAP, parse_data

    lengths = []

    def expand(kind: bytes, state: Any) -> Any:
        # R stores 1:2e9, and the text of it, in a few bytes. rdata builds each value as a Python object.
        if not kind.startswith(b"wrap"):
            lengths.append(state.value[0] if b"seq" in kind else 20 * len(state.value[0].value))
            check_size(sum(lengths), max(len(data), MAX_CELLS // 20), "values in sequences")
        return DEFAULT_ALTREP_MAP[kind](state)

    with warnings.catch_warnings(action="ignore"):
        expanders = {kind: partial(expand, kind) for kind in DEFAULT_ALTREP_MAP}
        root = parse_data(data, altrep_constructor_dict=expanders).object
    objects = _pairs(root) if data.startswith(b"RD") else {"": root}
    return {name or None: load for key, item in objects.items() for name, load in _find(item, key)}


def _resolved(node: Any) -> Any:
    return node.referenced_object if node.info.type.name == "REF" else node


def _text(char: Any) -> str:
    try:
        return str((char.value or b"").decode())
    except UnicodeDecodeError:
        return str(char.value.decode("cp1252", "replace"))


def _pairs(node: Any) -> dict[str, Any]:
    """A pairlist, which holds a workspace's objects or an object's attributes."""
    pairs = {}
    while node is not None and node.info.type.name == "LIST":
        pairs[_text(_resolved(node.tag).value)], node = _resolved(node.value[0]), node.value[1]
    return pairs


def _strings(node: Any) -> list[str]:
    return [_text(char) for char in node.value] if node and node.info.type.name == "STR" else []


def _find(node: Any, name: str) -> Iterator[tuple[str, Any]]:
    attributes = _pairs(node.attributes)
    classes = _strings(attributes.get("class"))
    if node.info.type.name in _VECTORS:
        yield name, partial(_table, [(name, node)], None)
    elif node.info.type.name == "VEC":
        keys = _strings(attributes.get("names")) or [""] * len(node.value)
        items = list(zip(keys, map(_resolved, node.value), strict=True))
        are_vectors = all(item.info.type.name in _VECTORS for _, item in items)
        if "data.frame" in classes or (are_vectors and len({len(item.value) for _, item in items}) == 1):
            yield name, partial(_table, items, attributes.get("row.names"))
        elif not classes:
            for position, (key, item) in enumerate(items, 1):
                yield from _find(item, f"{name}${key or position}".removeprefix("$"))


def _table(vectors: list[tuple[str, Any]], row_names: Any) -> Table:
    named = [x for name, node in vectors if node.info.type.name in _VECTORS for x in _columns(name, node)]
    columns = [column_of(position, [name], values) for position, (name, values) in enumerate(named)]
    if len(vectors) == 1 and row_names is None:
        attributes = _pairs(vectors[0][1].attributes)
        row_names = attributes["dimnames"].value[0] if "dimnames" in attributes else attributes.get("names")
    # Row names come last, so that positions are R's. They are kept for the "Total" that may be among them.
    if columns and len(labels := _strings(row_names)) == len(columns[0]) > 0:
        columns.append(column_of(len(columns), [], labels, row_names=True))
    return Table(tuple(columns))


def _columns(name: str, node: Any) -> list[tuple[str, Any]]:
    """A vector as one column, or a matrix as several."""
    attributes = _pairs(node.attributes)
    values = _values(node, attributes)
    if "dim" not in attributes or len(attributes["dim"].value) < 2 or attributes["dim"].value[0] <= 1:
        return [(name, values)]
    height = int(attributes["dim"].value[0])
    names = _strings(attributes["dimnames"].value[1]) if "dimnames" in attributes else []
    parts = [values[at : at + height] for at in range(0, len(values), height)]
    return list(zip_longest(names, parts, fillvalue=""))


def _values(node: Any, attributes: dict[str, Any]) -> Any:
    if node.info.type.name in ("STR", "LGL"):
        return _strings(node) if node.info.type.name == "STR" else node.value.tolist()
    classes = _strings(attributes.get("class"))
    if "factor" in classes:
        levels = _strings(attributes["levels"])
        return [None if code is None else levels[code - 1] for code in node.value.tolist()]
    if "integer64" in classes:
        whole = np.asarray(node.value, np.float64).view(np.int64)
        return np.where(whole == np.iinfo(np.int64).min, np.nan, whole)
    with np.errstate(invalid="ignore"):
        values = np.ma.filled(node.value.astype(np.float64), np.nan)
        unit = next((_TIMES[name] for name in classes if name in _TIMES), None)
        return values if unit is None else values.astype(unit)
