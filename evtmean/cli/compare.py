"""``evtmean compare``."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

import evtmean as em
from evtmean.cli.answers import Answer, Row, answer, checks_for, with_flags
from evtmean.cli.estimator_options import Fit, Level, option
from evtmean.cli.loading import Known, Loaded, load
from evtmean.cli.options import Data, Json, with_data
from evtmean.cli.output import print_json
from evtmean.cli.tables import cells, print_data, print_remarks, print_table, title
from evtmean.cli.wording import comparison_in_words
from evtmean.errors import InputError
from evtmean.options import one_of
from evtmean.results import Estimate

_KINDS = ("difference", "ratio")
_MOST_LISTED = 12

Groups = Annotated[
    list[str] | None,
    option("--group", "LABEL", "Give it twice, for the two groups to compare: the first less the second."),
]


@dataclass(frozen=True)
class Comparison:
    """Two groups' means, and by kind their difference and ratio. The kind that was asked for is first."""

    loaded: Loaded
    means: list[Answer]
    kinds: dict[str, Answer]

    @property
    def own(self) -> Answer:
        """The first kind, without the notes that ``means`` gives under each group's name."""
        found = next(iter(self.kinds.values()))
        main, *others = map(_without_notes_on_a_mean, found.rows)
        return Answer(main, others, found.failures)

    @property
    def sentences(self) -> list[str]:
        first, second = (str(each.group) for each in self.means)
        return comparison_in_words(first, second, {kind: each.main for kind, each in self.kinds.items()})

    @property
    def caveat(self) -> str:
        usual = "The row welch is the usual interval, which needs finite variances."
        if not self.own.main.result.details.get("probability_alike"):
            return usual
        return (
            f"The comparison lets the groups share their tails, so it need not match their own means. {usual}"
        )

    @property
    def tables(self) -> dict[str, list[list[str]]]:
        first, second = (f'"{each.group}"' for each in self.means)
        titles = {
            "difference": f"Mean of {first} less that of {second}",
            "ratio": f"Mean of {first} over that of {second}",
        }
        return {titles[kind]: cells([each], with_fit=False) for kind, each in self.kinds.items()}


@with_data
def compare(
    data: Data,
    fit: Fit,
    known: Known,
    group: Groups = None,
    kind: Annotated[
        str, option("--kind", "NAME", "What the verdict and the JSON rest on: difference or ratio.")
    ] = "difference",
    confidence_level: Level = 0.95,
    json: Json = False,
) -> None:
    """Say which of two groups has the larger mean, and by how much, as in an A/B test.

    For example: `evtmean compare revenue.csv --by arm`. The default method is auto; welch is one too.
    """
    one_of(kind, "--kind", _KINDS)
    if known.by is None:
        raise InputError("compare needs --by COLUMN, the column that says which group each value belongs to.")
    found = compared(load(data, known), group, kind, fit.options(), confidence_level)
    main, *others = found.kinds.values()
    checks = checks_for(found.loaded, found.means)
    if json:
        record = main.to_dict()
        record |= {name: each.to_dict() for name, each in zip(("first", "second"), found.means, strict=True)}
        record |= {each.main.result.details["kind"]: each.to_dict() for each in others}
        extras = {"data": found.loaded.to_dict(), "checks": [check.to_dict() for check in checks]}
        return print_json(record | {"conclusion": " ".join(found.sentences)} | extras)
    print_data(found.loaded)
    for heading, table in ({title(found.means): cells(found.means)} | found.tables).items():
        print_table(heading, table)
    return print_remarks(found.loaded, [found.own, *found.means], checks, [*found.sentences, found.caveat])


def compared(
    loaded: Loaded, chosen: list[str] | None, kind: str, options: dict[str, Any], level: float
) -> Comparison:
    groups = dict(loaded.groups())
    names = _two_of(list(map(str, groups)), chosen)
    samples = [groups[name].x for name in names]
    alone = replace(loaded, labels=None)

    def estimator(_: Any, **given: Any) -> Any:
        return em.compare_means(*samples, **given)

    kinds: dict[str, Answer] = {}
    for each in dict.fromkeys([kind, *_KINDS]):
        try:
            (kinds[each],) = answer(
                alone, estimator, options | {"kind": each}, [{"kind": each, "method": "welch"}], level
            )
        except InputError as error:
            # The other kind is an extra, and not every pair of means has a ratio.
            if each == kind:
                message = str(error).replace("the first sample", f'group "{names[0]}"')
                message = message.replace("the second sample", f'group "{names[1]}"')
                raise InputError(message) from None

    def mean_of(position: int, row: Row) -> Row:
        """One group's mean, with those of its notes that bear on the comparison."""
        result, kept = _means(row)[position], {note.kind for note in row.result.notes}
        result = replace(
            result,
            method=result.method.replace("welch", "sample"),
            labels={"group": names[position]},
            notes=tuple(note for note in result.notes if note.kind in kept),
        )
        return Row(with_flags(result, loaded), level, *result.confidence_interval(level))

    arms = [[mean_of(position, row) for row in kinds[kind].rows] for position in range(2)]
    return Comparison(loaded.only(names), [Answer(main, others) for main, *others in arms], kinds)


def _means(row: Row) -> tuple[Estimate, Estimate]:
    assert isinstance(row.result, em.Comparison)
    return row.result.first, row.result.second


def _without_notes_on_a_mean(row: Row) -> Row:
    theirs = {note.kind for mean in _means(row) for note in mean.notes}
    own = tuple(note for note in row.result.notes if note.kind not in theirs)
    return replace(row, result=replace(row.result, notes=own))


def _two_of(present: list[str], chosen: list[str] | None) -> list[str]:
    names = list(chosen or present)
    if len(names) == 1 and len(present) == 2:
        names += [name for name in present if name not in names]
    if len(set(names)) != 2 or len(names) != 2 or not set(names) <= set(present):
        quoted = [f'"{name}"' for name in present[:_MOST_LISTED]]
        listed = ", ".join(quoted + ["..."] * (len(present) > _MOST_LISTED))
        remedy = "Choose two with --group FIRST --group SECOND." if len(present) > 1 else "Check --by."
        raise InputError(f"A comparison needs two groups, and there are {len(present)}: {listed}. {remedy}")
    return names
