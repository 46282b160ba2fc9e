"""Answers as text."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from rich.segment import Segments

from evtmean.cli.answers import Answer, GroupCheck, Row, cautions, checks_for, notes_on, with_flags
from evtmean.cli.loading import Loaded
from evtmean.cli.output import (
    as_csv,
    console,
    error_console,
    new_table,
    print_document,
    print_json,
    print_notes,
    printable,
)
from evtmean.cli.streams import is_output_lost
from evtmean.errors import EvtmeanWarning, InputError
from evtmean.results import Path

Cells = list[list[str]]
_ARGUMENTS = ("p", "r", "attachment", "limit", "level")
_LEAST_FOR_LABELS = 20
TEXT_HEADINGS = ("method", "group")


def number(value: float, digits: int = 7) -> str:
    """Write a number to so many digits; amounts of money keep their whole part."""
    if math.isnan(value):
        return "none"
    if value == 0 or 10 ** (digits - 1) <= abs(value) < 1e13:
        return f"{value:z.0f}"
    return f"{value:#.{digits}g}".removesuffix(".")


def span(low: float, high: float) -> str:
    """Two limits to four digits, or to as many as tell them apart."""
    if math.isnan(low) and math.isnan(high):
        return "none"
    width, size = high - low, max(abs(low), abs(high))
    digits = min(12, max(4, 2 + math.ceil(math.log10(size / width)))) if 0 < width < math.inf else 4
    return f"{number(low, digits)} to {number(high, digits)}"


def arguments(found: Answer) -> dict[str, float]:
    """What the question was: its p, its layer or its level."""
    result = found.main.result
    said = {} if result.quantity.endswith("tail index") else result.details | result.labels
    return {name: said[name] for name in _ARGUMENTS if name in said}


def _varying(answers: Sequence[Answer]) -> list[str]:
    """The arguments that get a column, since the answers differ in them."""
    questions = {tuple(arguments(each).values()) for each in answers}
    return list(arguments(answers[0])) if len(questions) > 1 else []


def _is_list(answers: Sequence[Answer]) -> bool:
    return len(answers) > 1 or answers[0].group is not None


def title(answers: Sequence[Answer]) -> str:
    """The quantity, with the arguments and the method that no column gives."""
    result = answers[0].main.result
    fixed = {} if _varying(answers) else arguments(answers[0])
    where = ", ".join(f"{name} = {value:.10g}" for name, value in fixed.items())
    method = f", method {result.method}" * _is_list(answers)
    return result.quantity[0].upper() + result.quantity[1:] + f" at {where}" * bool(where) + method


def _interval_name(row: Row) -> str:
    return f"{100 * row.level:.10g}% interval"


def cells(answers: Sequence[Answer], *, with_fit: bool = True) -> Cells:
    """The headings, then a line for each of several answers, or for each method of one."""
    is_index = answers[0].main.result.quantity.endswith("tail index")
    heading, digits = ("gamma", 6) if is_index else ("estimate", 7)
    if _is_list(answers):
        return _line_each(answers, heading, digits)
    (found,) = answers
    name_sides = any(tail.side == "left" for row in found.rows for tail in row.result.tails)
    lines = [["method", heading, _interval_name(found.main), "k", "gamma"]]
    for row in found.rows:
        lead = [row.label, number(row.result.estimate, digits), span(row.low, row.high)]
        tails = [
            [f"{tail.side} {tail.k}" if name_sides else str(tail.k), number(tail.gamma, 6)]
            for tail in row.result.tails
        ] or [["", ""]]
        lines += [lead + tails[0], *(["", "", "", *tail] for tail in tails[1:] if with_fit)]
    return [line[: 3 + with_fit * (2 - is_index)] for line in lines]


def _leads(answers: Sequence[Answer]) -> Cells:
    """The columns that tell the answers apart, under their headings."""
    varying, has_groups = _varying(answers), answers[0].group is not None
    return [["group"] * has_groups + varying] + [
        [str(each.group)] * has_groups + [f"{arguments(each)[name]:.10g}" for name in varying]
        for each in answers
    ]


def _line_each(answers: Sequence[Answer], heading: str, digits: int) -> Cells:
    columns = {"n": [str(each.main.result.n) for each in answers]} if answers[0].group is not None else {}
    columns[heading] = [number(each.main.result.estimate, digits) for each in answers]
    columns[_interval_name(answers[0].main)] = [span(each.main.low, each.main.high) for each in answers]
    for line, found in enumerate(answers):
        for row in found.comparisons:
            columns.setdefault(row.label, [""] * len(answers))[line] = number(row.result.estimate, digits)
    lines = [list(columns), *map(list, zip(*columns.values(), strict=True))]
    return [lead + line for lead, line in zip(_leads(answers), lines, strict=True)]


def in_time(row: Row, rate: float | None) -> tuple[str, float, float, float] | None:
    """A chance as its return period, or a layer's premium for a year: the name, the value and its limits."""
    values = np.array([row.result.estimate, row.low, row.high])
    if row.result.quantity == "exceedance probability":
        with np.errstate(divide="ignore"):
            period, longest, shortest = (1 / (values * (rate or 1))).tolist()
        return "return_period", period, shortest, longest
    if row.result.quantity == "layer premium" and rate:
        premium, low, high = (rate * values).tolist()
        return "yearly_premium", premium, low, high
    return None


def tables_of(answers: Sequence[Answer], rate: float | None = None) -> dict[str, Cells]:
    """A measure's table under its title, and that of its return periods or yearly premiums."""
    tables = {title(answers): cells(answers)}
    timed = [found for each in answers if (found := in_time(each.main, rate))]
    if timed and _is_list(answers):
        unit = "years" if rate else "values"
        name = f"Return period, in {unit}" if timed[0][0] == "return_period" else "Premium for a year"
        lines = [["estimate", _interval_name(answers[0].main)]]
        lines += [[number(value, 4), span(low, high)] for _, value, low, high in timed]
        tables[name] = [lead + line for lead, line in zip(_leads(answers), lines, strict=True)]
    return tables


def _record(found: Answer, left: Sequence[Answer], rate: float | None) -> dict[str, Any]:
    record = found.to_dict()
    if timed := in_time(found.main, rate):
        name, *values = timed
        record |= dict(zip((name, f"{name}_low", f"{name}_high"), values, strict=True)) | {"rate": rate}
    if found.main.result.quantity == "expected shortfall":
        for other in left:
            if (other.group, arguments(other)) == (found.group, arguments(found)):
                record["left"] = other.to_dict()
    return record


def print_answers(
    loaded: Loaded,
    sections: Sequence[Sequence[Answer]],
    remarks: Iterable[str] = (),
    *,
    left: Sequence[Answer] = (),
    rate: float | None = None,
    as_json: bool,
) -> None:
    """Print what was read, a table for each section, ``remarks`` on them, and what to be wary of."""
    answers = [found for section in sections for found in section]
    checks = checks_for(loaded, [*answers, *left])
    if as_json:
        results = [_record(each, left, rate) for each in answers]
        record = {"results": results} if _is_list(answers) else results[0]
        print_json(record | {"data": loaded.to_dict(), "checks": [check.to_dict() for check in checks]})
        return
    print_data(loaded)
    for section in filter(None, [*sections, left]):
        for heading, table in tables_of(section, rate).items():
            print_table(heading, table)
    print_remarks(loaded, [*answers, *left], checks, remarks)


def print_data(loaded: Loaded) -> None:
    console.print(printable(f"Data: {loaded.read}"), soft_wrap=True)
    if facts := loaded.facts:
        console.print(" ".join(facts))


def print_table(heading: str, lines: Cells) -> None:
    headings, *body = [list(map(printable, line)) for line in lines]
    table = new_table(*headings, text_columns=int(headings[0] in TEXT_HEADINGS))
    for position, line in enumerate(body):
        table.add_row(*line, style="bold" if headings[0] == "method" and not position else None)
    console.print(f"\n{printable(heading)}", style="bold")
    # A table too wide for the console wraps its labels, and then runs on rather than break a number.
    widths = [max(map(len, column)) + 2 for column in zip(headings, *body, strict=True)]
    least = min(widths[0], _LEAST_FOR_LABELS) + sum(widths[1:])
    for column in table.columns[1:]:
        column.no_wrap = True
    options = console.options.update_width(max(console.width, least))
    console.print(Segments(console.render(table, options)), crop=False)


def print_remarks(
    loaded: Loaded, answers: Sequence[Answer], checks: Sequence[GroupCheck], remarks: Iterable[str]
) -> None:
    if text := " ".join(remarks):
        console.print(f"\n{printable(text)}")
    print_notes(loaded.read.notes, title="In reading the data")
    print_notes(cautions(answers, checks))
    print_notes(notes_on(answers, checks), title="Notes")


def print_path(
    loaded: Loaded,
    along: Callable[..., Path],
    options: Mapping[str, Any],
    level: float,
    interval: str | None,
    *,
    as_json: bool,
) -> None:
    """Print each group's path as JSON, or as CSV with its notes on standard error."""
    records, notes = [], [*loaded.facts, *loaded.read.notes]
    for group, part in loaded.groups():
        label, lead = ({}, "") if group is None else ({"group": group}, f'Group "{group}": ')
        try:
            with warnings.catch_warnings(action="ignore", category=EvtmeanWarning):
                path = with_flags(part.estimate(along, **options), part)
        except InputError as error:
            if group is None:
                raise
            notes.append(f"{lead}No path: {error}")
            continue
        low, high = path.confidence_interval(level, interval)
        records.append(label | path.to_dict(level) | {"low": low, "high": high})
        notes += [lead + note for note in path.notes]
    if not records:
        raise InputError(notes[-1])
    if as_json:
        record = records[0] if loaded.labels is None else {"results": records, "notes": notes}
        print_json(record | {"data": loaded.to_dict()})
        return
    names = ["k", "estimate", "standard_error", "low", "high", "gamma"]
    leads = ["group"] * (loaded.labels is not None)
    rows = (
        [*(record[lead] for lead in leads), *row]
        for record in records
        for row in zip(*(np.asarray(record[name]).tolist() for name in names), strict=True)
    )
    print_document(as_csv(leads + names, rows))
    if not is_output_lost():
        for text in (f"Data: {loaded.read}; method {records[0]['method']}", *notes):
            error_console.print(printable(text), soft_wrap=True)
