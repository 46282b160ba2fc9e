"""The command ``evtmean verify``."""

import difflib
import json
import zlib
from collections.abc import Collection
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from evtmean.cli.options import Json
from evtmean.cli.output import json_ready, print_document
from evtmean.errors import InputError
from evtmean.files import check_outputs, write_whole
from evtmean.options import one_of, real_number
from evtmean.progress import with_progress

from .judge import checking
from .judge.checks import with_simulation
from .judge.claims import Finding
from .judge.definitions import judge
from .language.claims_file import read_claims
from .language.limits import time_limit
from .output import documents, terminal

CATALOGUE = Path(__file__).with_name("catalogue.toml")
_FORMATS = ("table", "json", "markdown", "latex")


def verify(
    claims: Annotated[
        Path | None,
        typer.Argument(metavar="CLAIMS", help="A TOML file of your own claims.", show_default=False),
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help="Only the claims with this in their name; may be repeated."),
    ] = None,
    explain: Annotated[
        str | None, typer.Option(metavar="NAME", help="Show one claim's derivation, step by step.")
    ] = None,
    simulate: Annotated[bool, typer.Option("--simulate", help="Also check by Monte Carlo.")] = False,
    seed: Annotated[int, typer.Option(min=0, help="The seed of the simulations.")] = 0,
    seconds: Annotated[
        float, typer.Option("--time-limit", metavar="SECONDS", help="Processor time for each of your claims.")
    ] = 15,
    form: Annotated[
        str | None,
        typer.Option("--format", metavar="NAME", help="table (the default), json, markdown or latex."),
    ] = None,
    as_json: Json = False,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the JSON, Markdown or LaTeX to this file.")
    ] = None,
    catalogue: Annotated[
        bool, typer.Option("--catalogue", help="Check the catalogue of well-known limit theorems.")
    ] = False,
) -> None:
    """Check printed formulas against derived ones: those of the five papers, or your own in CLAIMS.

    The exit status is 1 if a verdict on the papers is not the recorded one, if a claim of yours fails, or if
    a numerical check disagrees.
    """
    form = _chosen_format(form, as_json, explain, output)
    seconds = real_number(seconds, "--time-limit", 0, 1e6)
    if explain is not None and only:
        raise InputError("Give either --explain or --only, not both.")
    check_outputs(output, inputs=[str(claims)] if claims else [])
    if catalogue and claims:
        raise InputError("Give either CLAIMS or --catalogue, not both.")
    path = CATALOGUE if catalogue else claims
    findings, refusals = _of_file(path, only, explain, seconds) if path else (_of_ledger(only, explain), [])
    if simulate:
        findings = _simulated(findings, seed)
    if form != "table":
        _emit(_document(findings, form, explain is not None), output)
    elif explain is None:
        terminal.print_table(findings)
    else:
        for finding in findings:
            terminal.print_explanation(finding)
    if refusals:
        raise InputError(refusals[0])
    if not all(finding.passed for finding in findings):
        raise typer.Exit(1)


def _chosen_format(form: str | None, as_json: bool, explain: str | None, output: Path | None) -> str:
    if as_json and form not in (None, "json"):
        raise InputError(f"--json and --format {form} disagree. Give one of them.")
    form = "json" if as_json else one_of(form or "table", "--format", _FORMATS)
    if explain is not None and form not in ("table", "json"):
        raise InputError("--explain prints text or JSON. Leave out --format.")
    if output and form == "table":
        raise InputError("--output needs --format json, markdown or latex.")
    return form


def _selected(names: Collection[str], only: list[str] | None, explain: str | None) -> list[str]:
    """A name to explain may lack its source, and case does not matter unless it has to."""
    for wanted in only or []:
        if not any(wanted.lower() in name.lower() for name in names):
            raise _not_found(wanted, names)
    if explain is None:
        return [name for name in names if not only or any(each.lower() in name.lower() for each in only)]
    matches = [name for name in names if explain in (name, name.partition(".")[2])] or [
        name for name in names if explain.lower() in (name.lower(), name.lower().partition(".")[2])
    ]
    if not matches:
        raise _not_found(explain, names)
    if len(matches) > 1:
        raise InputError(f"{explain!r} names several claims: {', '.join(matches)}. Give one in full.")
    return matches


def _not_found(wanted: str, names: Collection[str]) -> InputError:
    close = [name for name in names if wanted.lower() in name.lower()][:8]
    close = close or difflib.get_close_matches(wanted, names, cutoff=0.4)
    hint = (
        f"Did you mean {', '.join(close)}?" if close else "Run without --only and --explain to see the names."
    )
    return InputError(f"No claim is named {wanted!r:.60}. {hint}")


def _of_ledger(only: list[str] | None, explain: str | None) -> list[Finding]:
    from .ledger import CLAIMS

    names = _selected(CLAIMS, only, explain)
    return [judge(CLAIMS[name]) for name in with_progress(names, "Deriving")]


def _of_file(
    path: Path, only: list[str] | None, explain: str | None, seconds: float
) -> tuple[list[Finding], list[str]]:
    """Return the findings, and why some estimators have none."""
    statements = read_claims(path)
    if any(explain == statement.name for statement in statements):
        wanted = {name for statement in statements if explain == statement.name for name in statement.names}
    else:
        wanted = set(_selected([name for each in statements for name in each.names], only, explain))
    statements = [statement for statement in statements if wanted & set(statement.names)]
    too_long = f"It took more than {seconds:g} seconds. Give parameters numbers, or raise --time-limit."
    findings, refusals = [], []
    for statement in with_progress(statements, "Deriving"):
        try:
            with time_limit(seconds, too_long):
                found = checking.findings(statement)
        except InputError as error:  # the other claims of the file are still worth having
            found = checking.refused(statement, error)
            refusals.append(f"{path}: {statement.name}: {error}")
        findings += [finding for finding in found if finding.claim.name in wanted]
    if len(refusals) == len(statements):
        raise InputError(refusals[0])
    return findings, refusals


def _simulated(findings: list[Finding], seed: int) -> list[Finding]:
    positions = [position for position, finding in enumerate(findings) if finding.claim.experiment]
    findings = list(findings)
    for position in with_progress(positions, "Simulating"):
        # Each claim has its own stream, so that its result does not depend on which others are run.
        rng = np.random.default_rng([seed, zlib.crc32(findings[position].claim.name.encode())])
        findings[position] = with_simulation(findings[position], rng)
    return findings


def _document(findings: list[Finding], form: str, with_steps: bool) -> str:
    if form == "json":
        content = (documents.with_steps if with_steps else documents.as_json)(findings)
        return json.dumps(json_ready(content), indent=2, allow_nan=False) + "\n"
    return documents.as_markdown(findings) if form == "markdown" else documents.as_latex(findings)


def _emit(document: str, output: Path | None) -> None:
    if output:
        write_whole(output, document)
    else:
        print_document(document)
