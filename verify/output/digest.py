"""What every format says about the findings as a whole."""

from collections import Counter

from ..engine.symbols import Expr
from ..judge.claims import Finding


def summary(findings: list[Finding]) -> str:
    counts = Counter(finding.verdict for finding in findings)
    return (
        f"{len(findings)} claim(s): {counts['holds']} hold, {counts['refuted']} refuted, "
        f"{counts['undecided']} undecided."
    )


def readings(findings: list[Finding]) -> dict[str, list[tuple[str, str, Expr]]]:
    """Return, for each estimator's name, its formulas: the key, the text, and what that was read as."""
    found: dict[str, dict[tuple[str, str, Expr], None]] = {}
    for claim in (finding.claim for finding in findings if finding.claim.readings):
        found.setdefault(claim.name.rpartition(".")[0], {}).update(dict.fromkeys(claim.readings))
    return {name: list(each) for name, each in found.items()}
