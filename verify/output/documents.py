"""Findings as JSON, Markdown and LaTeX."""

import html
import re
from collections import Counter
from itertools import groupby
from typing import Any

import sympy as sp

from ..engine.symbols import Expr, Point
from ..judge.claims import Finding
from ..judge.comparison import Verdict, Witness
from ..language.notation import GREEK, spelled
from ..language.printing import latex, short_value, short_values, text
from .digest import readings, summary

_VERDICTS: tuple[Verdict, ...] = ("holds", "refuted", "undecided")
_ERRATA_INTRODUCTION = """\
<!-- Made by: evtmean verify --format markdown --output docs/errata.md -->

# Errata

Each closed form and true value in five papers, set beside the form that `evtmean verify` derives; the
package's own formulas come last. Most of them hold. We read the papers in copies made by OCR, so a slip of
one symbol may be ours and not the authors'.
We are grateful for the papers, on which this package rests, and for corrections to this page.

A claim holds when its difference from the derived form simplifies to zero. It is refuted by a witness: a
point at which the two differ. `evtmean verify --explain NAME` shows a derivation, and [the
reference](verify.md) describes the method and the notation. Limit laws are expansions to first or second
order, not proofs.
"""


def as_json(findings: list[Finding]) -> dict[str, Any]:
    counts = Counter(finding.verdict for finding in findings)
    return {
        "passed": all(finding.passed for finding in findings),
        "counts": {verdict: counts[verdict] for verdict in _VERDICTS},
        "claims": [_entry(finding) for finding in findings],
    }


def with_steps(findings: list[Finding]) -> dict[str, Any]:
    document = as_json(findings)
    for entry, finding in zip(document["claims"], findings, strict=True):
        entry["steps"] = [{"text": step.text.strip(), "value": text(step.value)} for step in finding.steps()]
    return document


def _point(point: Point) -> dict[str, str]:
    return {text(symbol): text(value) for symbol, value in point.items()}


def _real(value: Expr) -> float | None:
    number = value.evalf(17) if value.is_number else value
    return float(number) if number.is_Number else None


def _entry(finding: Finding) -> dict[str, Any]:
    claim, witness = finding.claim, finding.witness
    return {
        **{key: getattr(claim, key) for key in ("name", "source", "where", "what", "note", "recorded")},
        "printed": text(claim.printed),
        "derived": "undefined" if finding.derived is sp.nan else text(finding.derived),
        "domain": text(finding.domain),
        "judged": None if finding.judged is None else text(finding.judged),
        **{key: getattr(finding, key) for key in ("verdict", "basis", "passed")},
        "notes": list(finding.notes),
        "readings": [
            {"key": key, "text": typed, "read_as": text(read)} for key, typed, read in claim.readings
        ],
        "witness": witness
        and {
            "point": _point(witness.point),
            "printed": text(witness.printed),
            "derived": text(witness.derived),
            "printed_value": _real(witness.printed),
            "derived_value": _real(witness.derived),
        },
        "checks": {
            name: {"agrees": check.agrees, "detail": check.detail}
            | {key: _point(value) if key == "point" else value for key, value in check.figures.items()}
            for name, check in finding.checks.items()
        },
    }


def _witness(witness: Witness) -> str:
    """A sentence with maths between dollar signs, which serves both formats."""
    point = ", ".join(f"${latex(symbol)} = {latex(value)}$" for symbol, value in witness.point.items())
    if witness.derived is sp.false:
        return f"At {point} the law does not hold." if point else "The law does not hold."
    printed, derived = map(latex, short_values(witness.printed, witness.derived))
    opening = f"At {point} the" if point else "The"
    return f"{opening} printed value is ${printed}$ and the derived one ${derived}$."


def _judged(finding: Finding) -> list[str]:
    return [] if finding.judged is None else [f"Judged for ${latex(finding.judged)}$."]


def _problems(finding: Finding) -> list[str]:
    """What a reader must be told besides the verdict."""
    told = [
        f"The {name} check differs: {c.detail}." for name, c in finding.checks.items() if c.agrees is False
    ]
    if (simulation := finding.checks.get("simulation")) and simulation.agrees is not False:
        opening = "Simulation gives" if simulation.agrees else "Simulation decides nothing:"
        told.append(f"{opening} {simulation.detail.removeprefix('inconclusive: ').rstrip('.')}.")
    told += [f"Note: {note.rstrip('.')}." for note in finding.notes]
    if finding.claim.recorded and not finding.as_expected:
        told.append(f"The recorded verdict is: {finding.claim.recorded}.")
    return told


def _markdown(words: str) -> str:
    return re.sub(r"([\\`*_\[\]|$#{}])", r"\\\1", html.escape(words, quote=False))


def as_markdown(findings: list[Finding]) -> str:
    is_ledger = any(finding.claim.source for finding in findings)
    blocks = [_ERRATA_INTRODUCTION.strip() if is_ledger else "# Claims", summary(findings)]
    for source, group in groupby(findings, key=lambda finding: finding.claim.source):
        own = list(group)
        if source:
            blocks += [f"## {_markdown(source)}", summary(own)]
        plain = [finding for finding in own if finding.verdict == "holds" and not _problems(finding)]
        for finding in own:
            if not any(finding is each for each in plain):
                blocks += _markdown_section(finding, "###" if source else "##")
        if plain:
            rows = [_markdown_row(finding) for finding in plain]
            header = ["| Name | Where | What | Form, as printed and as derived |", "|---|---|---|---|"]
            blocks += [f"{'###' if source else '##'} Claims that hold", "\n".join(header + rows)]
    return "\n\n".join(blocks + _markdown_readings(findings)) + "\n"


def _markdown_readings(findings: list[Finding]) -> list[str]:
    rows = [
        _table_row((name, key, " ".join(typed.split())), read)
        for name, formulas in readings(findings).items()
        for key, typed, read in formulas
    ]
    header = ["| Claim | Key | As written | As read |", "|---|---|---|---|"]
    return ["## How the formulas were read", "\n".join(header + rows)] if rows else []


def _markdown_section(finding: Finding, level: str) -> list[str]:
    claim = finding.claim
    domain = f", for ${latex(finding.domain)}$" if finding.domain.free_symbols else ""
    sentences = _judged(finding) + ([_witness(finding.witness)] if finding.witness else [])
    sentences += [_markdown(sentence) for sentence in (claim.note, *_problems(finding)) if sentence]
    subject = f"{claim.where[:1].upper()}{claim.where[1:]}: {claim.what}" if claim.where else claim.what
    return [
        f"{level} {_markdown(claim.name)}: {_markdown(finding.label)}",
        f"{_markdown(subject)}. Printed:",
        f"$$\n{latex(short_value(claim.printed))}\n$$",
        *([] if finding.derived is sp.nan else [f"Derived{domain}:", f"$$\n{latex(finding.derived)}\n$$"]),
        *([" ".join(sentences)] if sentences else []),
    ]


def _markdown_row(finding: Finding) -> str:
    claim = finding.claim
    what = f"{claim.what}. {claim.note}" if claim.note else claim.what
    where = claim.where if finding.judged is None else text(finding.judged)
    return _table_row((claim.name, where, what), claim.printed)


def _table_row(words: tuple[str, ...], formula: Expr) -> str:
    form = latex(formula).replace("|", r"\vert ")
    return f"| {' | '.join(map(_markdown, words))} | ${form}$ |"


_NONE = r"\text{none}"
_LATEX_WORDS = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX_WORDS |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
_LATEX_WORDS |= {character: f"\\{character}" for character in "&%$#_{}"}
_LATEX_WORDS |= {letter: f"$\\{name}$" for letter, name in GREEK.items() if name != "omicron"}


def _latex(words: str) -> str:
    return words.translate(str.maketrans(_LATEX_WORDS))


def as_latex(findings: list[Finding]) -> str:
    """A fragment for a paper's appendix."""
    lines = ["% Needs amsmath.", summary(findings)]
    for source, group in groupby(findings, key=lambda finding: finding.claim.source):
        title = re.sub(r'"(.*)"', r"``\1''", _latex(source))
        lines += [f"\\subsection*{{{title}}}"] * bool(source) + [r"\begin{description}"]
        for finding in group:
            claim = finding.claim
            where = f"{_latex(claim.where)}: " if claim.where else ""
            lines += [
                f"\\item[{{{_latex(claim.name)}}}] {where}\\textbf{{{_latex(finding.label)}}}.",
                r"\begin{align*}",
                rf"\text{{printed:}}\quad & {latex(short_value(claim.printed))} \\",
                rf"\text{{derived:}}\quad & {_NONE if finding.derived is sp.nan else latex(finding.derived)}",
                r"\end{align*}",
                *_judged(finding),
                *([_witness(finding.witness)] if finding.witness else []),
                *map(_latex, _problems(finding)),
            ]
        lines.append(r"\end{description}")
    for name, formulas in readings(findings).items():
        rows = [rf"\text{{{_latex(spelled(key))}:}}\quad & {latex(read)}" for key, _, read in formulas]
        lines += [
            rf"\textbf{{{_latex(name)}}} was read as",
            r"\begin{align*}",
            " \\\\\n".join(rows),
            r"\end{align*}",
        ]
    return "\n".join(lines) + "\n"
