"""Answers as text."""

import math
import sys
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from evtmean.cli.answers import Answer, Row, cautions, checks_for
from evtmean.cli.output import console, error_console, new_table, print_json, print_notes, printable
from evtmean.cli.streams import is_output_lost
from evtmean.errors import EvtmeanWarning
from evtmean.reading import Reading
from evtmean.results import Estimate, Path


def number(value: float, digits: int = 7) -> str:
    """Write a number to so many digits; amounts of money keep their whole part."""
    if math.isnan(value):
        return "none"
    if value == 0 or 10 ** (digits - 1) <= abs(value) < 1e13:
        return f"{value:z.0f}"
    return f"{value:#.{digits}g}".removesuffix(".")


def title(result: Estimate) -> str:
    """The quantity with its argument."""
    arguments = [f"{name} = {result.details[name]:.10g}" for name in ("p", "r") if name in result.details]
    return " at ".join([result.quantity.capitalize(), *arguments])


def interval_name(level: float) -> str:
    return f"{100 * level:.10g}% interval"


def cells(answer: Answer) -> list[list[str]]:
    """The headings, then each estimate. A second tail has a line of its own."""
    is_index = answer.main.result.quantity.endswith("tail index")
    name_sides = any(tail.side == "left" for row in answer.rows for tail in row.result.tails)
    lines = [["method", "gamma" if is_index else "estimate", interval_name(answer.main.level), "k", "gamma"]]
    for row in answer.rows:
        lead = [row.label, number(row.result.estimate, 6 if is_index else 7), _interval(row)]
        tails = [
            [f"{tail.side} {tail.k}" if name_sides else str(tail.k), number(tail.gamma, 6)]
            for tail in row.result.tails
        ] or [["", ""]]
        lines += [lead + tails[0], *(["", "", "", *tail] for tail in tails[1:])]
    return [line[:-1] for line in lines] if is_index else lines


def _interval(row: Row) -> str:
    """The limits to four digits, or to as many as tell them apart."""
    width, size = row.high - row.low, max(abs(row.low), abs(row.high))
    digits = min(12, max(4, 2 + math.ceil(math.log10(size / width)))) if 0 < width < math.inf else 4
    return f"{number(row.low, digits)} to {number(row.high, digits)}"


def print_answers(
    read: Reading, answers: Sequence[Answer], remarks: Iterable[str] = (), *, as_json: bool
) -> None:
    """Print what was read, a table for each answer, ``remarks`` on them, and what to be wary of."""
    checks = checks_for(read.values, answers)
    if as_json:
        results = [each.to_dict() for each in answers]
        record = results[0] if len(results) == 1 else {"results": results}
        print_json(record | {"data": read.to_dict(), "checks": list(map(asdict, checks))})
        return
    console.print(printable(f"Data: {read}"), soft_wrap=True)
    for each in answers:
        headings, *lines = cells(each)
        table = new_table(*headings)
        for position, line in enumerate(lines):
            table.add_row(*line, style=None if position else "bold")
        console.print(f"\n{title(each.main.result)}", style="bold")
        console.print(table)
    if text := " ".join(remarks):
        console.print(f"\n{text}")
    print_notes(read.notes, title="In reading the data")
    print_notes(cautions(answers, checks))
    print_notes((text for each in answers for text in each.notes), title="Notes")


def print_path(
    read: Reading, compute: Callable[[], Path], level: float, interval: str | None, *, as_json: bool
) -> None:
    """Print a path as JSON, or as CSV with its notes on standard error."""
    with warnings.catch_warnings(action="ignore", category=EvtmeanWarning):
        path = compute()
    low, high = path.confidence_interval(level, interval)
    if as_json:
        print_json(path.to_dict(level) | {"low": low, "high": high, "data": read.to_dict()})
        return
    columns: dict[str, Any] = {"k": path.k, "estimate": path.estimate, "standard_error": path.standard_error}
    columns |= {"low": low, "high": high, "gamma": path.gamma}
    print(*columns, sep=",")
    rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    sys.stdout.writelines(",".join(map(repr, row)) + "\n" for row in rows)
    if is_output_lost():
        return
    for text in (f"Data: {read}; method {path.method}", *read.notes, *path.notes):
        error_console.print(printable(text), soft_wrap=True)
