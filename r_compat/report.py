"""What a cross-check found."""

import math
from collections import Counter
from dataclasses import asdict, dataclass, fields, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from evtmean.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd

AGREES, DIFFERS, NOT_CHECKED = "agrees", "differs", "not checked"


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """One row of a cross-check.

    Attributes
    ----------
    quantity, call, package, version, convention : str
    evidence : str
        "R package" or "recorded" for other people's code, "second implementation" for our own, or "user".
    r_value, ours, difference : float
        The difference is relative. Of ``count`` numbers compared, these are the pair that differs most.
    verdict : {"agrees", "differs", "not checked"}
    reason : str
        Why it was not checked, or why it differs if the numbers do not show that.
    """

    quantity: str
    call: str
    package: str
    version: str = ""
    evidence: str
    r_value: float = math.nan
    ours: float = math.nan
    difference: float = math.nan
    tolerance: float
    count: int = 0
    verdict: str = NOT_CHECKED
    reason: str = ""
    convention: str = ""

    def judged(self, theirs: Floats, ours: Floats, scale: float = 0.0) -> Self:
        """Return this row with the verdict on two vectors."""
        if theirs.size != ours.size:
            return replace(self, verdict=DIFFERS, reason=f"R gave {theirs.size} values, Python {ours.size}.")
        both_missing = np.isnan(theirs) & np.isnan(ours)
        if both_missing.all():
            return replace(self, reason="Neither side has a value on these data.")
        with np.errstate(all="ignore"):
            gaps = np.abs(theirs - ours) / np.maximum(np.maximum(np.abs(theirs), np.abs(ours)), scale)
        gaps = np.where(theirs == ours, 0.0, np.where(np.isnan(gaps), np.inf, gaps))
        worst = int(np.argmax(np.where(both_missing, -1.0, gaps)))
        return replace(
            self,
            r_value=float(theirs[worst]),
            ours=float(ours[worst]),
            difference=float(gaps[worst]),
            count=int(np.count_nonzero(~both_missing)),
            verdict=AGREES if gaps[worst] <= self.tolerance else DIFFERS,
        )


@dataclass(frozen=True, repr=False)
class Crosscheck:
    """The ``rows`` of a cross-check, on ``n`` values at ``k``. It is true only if it ``passed``."""

    rows: tuple[Comparison, ...]
    r_version: str
    n: int | None = None
    k: int | None = None
    # False when checks that ignore the data were the only ones made.
    reached_data: bool = True

    @property
    def disagreements(self) -> list[Comparison]:
        return [row for row in self.rows if row.verdict == DIFFERS]

    @property
    def not_checked(self) -> list[Comparison]:
        return [row for row in self.rows if row.verdict == NOT_CHECKED]

    @property
    def passed(self) -> bool:
        """Whether something was checked, and nothing differs."""
        return self.reached_data and len(self.not_checked) < len(self.rows) and not self.disagreements

    def __bool__(self) -> bool:
        return self.passed

    def summary(self) -> str:
        counts = Counter(row.verdict for row in self.rows)
        tally = f"{counts[AGREES]} agree, {counts[DIFFERS]} differ, {counts[NOT_CHECKED]} not checked."
        if self.passed or self.disagreements:
            return f"{'Passed' if self.passed else 'Failed'}: {tally}"
        return f"Failed, since nothing was checked on the data: {tally}"

    def to_dict(self) -> dict[str, Any]:
        """Return plain Python values."""
        return {
            "passed": self.passed,
            "n": self.n,
            "k": self.k,
            "r_version": self.r_version,
            "checks": [asdict(row) for row in self.rows if row.verdict != NOT_CHECKED],
            "not_checked": [asdict(row) for row in self.not_checked],
        }

    def to_frame(self) -> "pd.DataFrame":
        """Return a pandas table with every field of every row."""
        import pandas as pd

        return pd.DataFrame(map(asdict, self.rows), columns=[field.name for field in fields(Comparison)])

    def __repr__(self) -> str:
        table = [["quantity", "R package", "R", "ours", "difference", "verdict", "evidence", "R call"]]
        table += [
            [
                row.quantity,
                package_label(row),
                *(f"{value:.10g}" for value in (row.r_value, row.ours)),
                f"{row.difference:.0e}",
                *(row.verdict, row.evidence, row.call),
            ]
            for row in self.rows
            if row.verdict != NOT_CHECKED
        ]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table if len(table) > 1]
        explained = [(row.quantity, f"{row.reason} {row.convention}".strip()) for row in self.disagreements]
        lines += [f"{quantity}: {text}" for quantity, text in explained if text]
        lines += [f"Not checked: {text}" for text in omissions(self)]
        return "\n".join([*lines, self.summary()])


def package_label(row: Comparison) -> str:
    """Each package with its version."""
    return ", ".join(map(" ".join, zip(row.package.split(", "), row.version.split(", "), strict=True)))


def omissions(check: Crosscheck) -> list[str]:
    """What was not checked, one line for each reason."""
    by_reason: dict[str, list[str]] = {}
    for row in check.not_checked:
        by_reason.setdefault(row.reason, []).append(row.quantity)
    return [f"{reason} [{'; '.join(dict.fromkeys(names))}]" for reason, names in by_reason.items()]
