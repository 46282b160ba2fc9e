"""Stata, SPSS and SAS files, read by ReadStat. It gives no number for a code that a file declares missing."""

import io
import re
from dataclasses import replace

from evtmean.reading.settings import Settings
from evtmean.reading.source import check_cells
from evtmean.reading.table import Table, Tables, column_of

# Each group is named as pyreadstat names the format's reader.
STAT_FILE = (
    rb"(?P<dta><stata_dta>|[\x68-\x73][\x01\x02]\x01)|(?P<sav>\$FL[23])|(?P<sas7bdat>\0{12}\xc2\xea\x81`)"
    rb"|(?P<por>(?s:.{40})ASCII SPSS PORT FILE)|(?P<xport>HEADER RECORD\*{7}LIB)"
)


def stat_tables(data: bytes, settings: Settings) -> Tables:
    """The file's one table. A variable goes by its name or its label."""
    import pyreadstat

    if data.startswith(b"HEADER") and len(data) % 80:
        raise ValueError("it is cut short, within a record of 80 bytes")
    read = getattr(pyreadstat, f"read_{next(re.finditer(STAT_FILE, data)).lastgroup}")
    options = {"output_format": "dict"} | ({"encoding": settings.encoding} if settings.encoding else {})
    _, about = read(io.BytesIO(data), metadataonly=True, **options)
    check_cells((about.number_rows or 0) * about.number_columns)
    variables, about = read(io.BytesIO(data), **options)
    columns = []
    for at, (name, values) in enumerate(variables.items()):
        column = column_of(at, [name, about.column_names_to_labels[name] or ""], values)
        columns.append(replace(column, value_labels=about.variable_value_labels.get(name, {})))
    return {None: lambda: Table(tuple(columns))}
