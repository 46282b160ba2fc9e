"""Findings as a table, and one derivation step by step."""

from collections.abc import Iterable

import sympy as sp
from rich.table import Table
from rich.text import Text

from evtmean.cli.output import console, new_table, printable

from ..engine.symbols import Expr
from ..judge.claims import Check, Finding
from ..language.printing import point_text, pretty, short_value, text
from .digest import readings, summary

_CHECKS = ("quadrature", "code", "simulation")
_ANSWERS = {True: Text("agrees"), False: Text("DIFFERS", "bold red"), None: Text("not run", "yellow")}
_STYLES = {"holds": "green", "refuted": "red", "undecided": "yellow"}


def _formula(expression: Expr) -> str:
    return pretty(expression) if console.encoding.startswith("utf") else text(expression)


def _print_readings(findings: list[Finding]) -> None:
    """Every product and bracket is spelt out, so that a misreading shows."""
    for name, formulas in readings(findings).items():
        console.print(printable(f"{name} was read as"), style="bold")
        _print_rows((key, text(read)) for key, _, read in formulas)
        console.print()


def print_table(findings: list[Finding]) -> None:
    _print_readings(findings)
    checks = [name for name in _CHECKS if any(name in finding.checks for finding in findings)]
    domains = ["judged for"] * any(finding.judged is not None for finding in findings)
    headings = "claim", "verdict", *checks, *domains
    table = new_table(*headings, text_columns=len(headings))
    for finding in findings:
        answers = (_answer(finding.checks[name]) if name in finding.checks else "" for name in checks)
        verdict = Text(finding.verdict, _STYLES[finding.verdict])
        table.add_row(printable(finding.claim.name), verdict, *answers, *[_judged(finding)] * len(domains))
    console.print(table)
    for finding in findings:
        is_plain = finding.verdict == "holds" and finding.passed
        if not is_plain or "simulation" in finding.checks or finding.notes:
            _print_finding(finding, brief=is_plain)
    console.print(f"\n{summary(findings)}", style="bold")
    if failed := [finding.claim.name for finding in findings if not finding.passed]:
        console.print(f"Failed: {printable(', '.join(failed))}", style="bold red", soft_wrap=True)
    elif any(finding.claim.recorded for finding in findings):
        console.print("Every verdict is the recorded one, and the checks agree.")
        console.print("To see a derivation: evtmean verify --explain NAME")


def _judged(finding: Finding) -> str:
    return printable("" if finding.judged is None else _formula(finding.judged).replace(" and ", ", "))


def _answer(check: Check) -> Text:
    return (
        Text("inconclusive", "yellow") if check.detail.startswith("inconclusive") else _ANSWERS[check.agrees]
    )


def _print_rows(rows: Iterable[tuple[str, str]]) -> None:
    grid = Table.grid(padding=(0, 2), pad_edge=True)
    grid.add_column(style="dim", no_wrap=True)
    grid.add_column(overflow="fold")
    for label, value in rows:
        if value:
            grid.add_row(printable(label), printable(value))
    console.print(grid)


def _print_heading(finding: Finding) -> None:
    claim = finding.claim
    where = f", {claim.where}" if claim.where else ""
    console.print(printable(f"\n{claim.name}{where}: {claim.what}"), style="bold")


def _print_finding(finding: Finding, *, brief: bool) -> None:
    _print_heading(finding)
    checks = [
        (name, check.detail)
        for name, check in finding.checks.items()
        if name == "simulation" or not check.agrees
    ]
    _print_rows([*([] if brief else _rows(finding)), *checks, *_notes(finding)])


def _notes(finding: Finding) -> list[tuple[str, str]]:
    return [("note", note) for note in finding.notes]


def _rows(finding: Finding) -> list[tuple[str, str]]:
    claim, word = finding.claim, "printed" if finding.claim.source else "claimed"
    rows = [(word, _formula(short_value(claim.printed))), ("derived", _formula(finding.derived))]
    if finding.derived is sp.nan:
        rows.pop()
    if finding.domain.free_symbols:
        rows.append(("for", _formula(finding.domain)))
    if finding.witness:
        point = finding.witness.point
        values = finding.witness.comparison(word)
        rows.append(("witness", f"at {point_text(point)}: {values}" if point else values))
    if finding.verdict == "undecided":
        rows.append(("undecided", finding.basis))
    if not finding.as_expected and claim.recorded:
        rows.append(("recorded", f"{claim.recorded}, but the verdict is now {finding.verdict}"))
    return rows


def print_explanation(finding: Finding) -> None:
    _print_heading(finding)
    if finding.claim.source:
        console.print(finding.claim.source)
    console.print()
    _print_readings([finding])
    for number, step in enumerate(finding.steps(), 1):
        console.print(printable(f"{number:3}. {step.text.strip()}"), style="dim")
        console.print(printable(f"       {text(step.value)}"), soft_wrap=True)
    console.print()
    checks = [(name, check.detail) for name, check in finding.checks.items()]
    verdict = ("verdict", f"{finding.verdict} ({finding.basis})"), ("judged for", _judged(finding))
    _print_rows([*_rows(finding), *verdict, *checks, *_notes(finding), ("note", finding.claim.note)])
