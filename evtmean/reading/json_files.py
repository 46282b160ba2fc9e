"""JSON and JSON Lines, in the layouts that pandas, polars, jsonlite and web services write."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

from evtmean.errors import InputError
from evtmean.reading.layout import table_from_rows
from evtmean.reading.settings import Settings
from evtmean.reading.source import check_cells
from evtmean.reading.table import Table, Tables, column_of
from evtmean.reading.words import quoted

# Space, comment lines and Markdown's fences may stand around a document.
_BETWEEN = re.compile(r"(?:\s+|(?://|```)[^\r\n]*)*+")
_OPENING = rb'\{\s*["}]|\[\s*([\[\]{"]|(null|NaN|-?Infinity|[-+.\deE]+)\s*(,|\]\s*$))'


def is_json(data: bytes) -> bool:
    """Whether a text starts as a list or an object does."""
    return re.match(b"%s(?:%s)" % (_BETWEEN.pattern.encode(), _OPENING), data) is not None


def json_tables(data: bytes, settings: Settings) -> Tables:
    """The tables in a document, or in several that follow one another, named by the keys that lead there."""
    decoder = json.JSONDecoder(object_pairs_hook=_without_repeats, strict=False)
    text, documents, end = data.decode(), [], 0
    while (start := _BETWEEN.match(text, end)) and start.end() < len(text):
        document, end = decoder.raw_decode(text, start.end())
        documents.append(document)
    return dict(_find(documents[0] if len(documents) == 1 else documents, (), settings))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        ((repeated, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"the key {quoted(repeated)} is repeated, so a value would be lost. Rename one.")
    return record


def _is_scalar(value: Any) -> bool:
    return not isinstance(value, list | dict)


def _find(node: Any, path: tuple[str, ...], settings: Settings) -> Iterator[tuple[str | None, Any]]:
    name = ".".join(path) if path else None
    if isinstance(node, list):
        yield name, partial(_from_list, node, path[-1:], settings)
    elif _is_scalar(node) or not node:
        return
    elif isinstance(node.get("data"), list) and isinstance(node.get("columns"), list):
        rows = (row if isinstance(row, list) else [row] for row in node["data"])
        records = [dict(zip(map(str, node["columns"]), row, strict=False)) for row in rows]
        yield name, partial(_from_records, records)
    elif all(map(_is_scalar, node.values())):
        yield name, partial(_from_list, list(node.values()), path[-1:], settings)
    elif all(isinstance(item, dict) and all(map(_is_scalar, item.values())) for item in node.values()):
        # Records by their labels, or columns by their names: a sample has more rows than columns.
        turned: dict[str, dict[str, Any]] = {}
        for key, label in ((key, label) for key, item in node.items() for label in item):
            turned.setdefault(label, {})[key] = node[key][label]
        yield name, partial(_from_records, list(max(node, turned, key=len).values()))
    else:
        # Lists of one length are the columns of a table. Anything else beside them is searched in turn.
        lists = {key: x for key, x in node.items() if isinstance(x, list) and all(map(_is_scalar, x))}
        longest = max(map(len, lists.values()), default=0)
        if columns := {key: item for key, item in lists.items() if len(item) == longest}:
            is_alone = len(columns) == sum(not _is_scalar(item) for item in node.values())
            yield name or (None if is_alone else next(iter(columns))), partial(_from_columns, columns)
        for key in (key for key in node if key not in columns):
            yield from _find(node[key], (*path, key), settings)


def _from_list(items: list[Any], names: tuple[str, ...], settings: Settings) -> Table:
    if any(isinstance(item, dict) for item in items):
        return _from_records([item if isinstance(item, dict) else {"": item} for item in items])
    if items and all(isinstance(item, list) for item in items):
        return table_from_rows(items, settings)
    return Table((column_of(0, names, items),))


def _flattened(record: dict[str, Any], path: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        yield from _flattened(value, f"{path}{key}.") if isinstance(value, dict) else [(path + key, value)]


def _from_records(records: list[dict[str, Any]]) -> Table:
    records = [dict(_flattened(x)) if dict in map(type, x.values()) else x for x in records]
    keys = {key: None for record in records for key in record}
    check_cells(len(keys) * len(records), sum(map(len, records)))
    return _from_columns({key: [record.get(key) for record in records] for key in keys})


def _from_columns(columns: dict[str, list[Any]]) -> Table:
    named = enumerate(((key, key.rpartition(".")[2]), values) for key, values in columns.items())
    return Table(tuple(column_of(at, x, values, row_names=x[0] == "_row") for at, (x, values) in named))
