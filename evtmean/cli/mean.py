"""``evtmean mean``."""

from typing import Any

import evtmean as em
from evtmean.cli.answers import answer
from evtmean.cli.estimator_options import AlongK, Fit, Interval, Level
from evtmean.cli.loading import Known, load
from evtmean.cli.options import Data, Json, with_data
from evtmean.cli.tables import print_answers, print_path
from evtmean.cli.wording import mean_in_words


@with_data
def mean(
    data: Data,
    fit: Fit,
    known: Known,
    confidence_level: Level = 0.95,
    interval: Interval = None,
    path: AlongK = False,
    json: Json = False,
) -> None:
    """Estimate the mean, with an interval that does not need a finite variance. By default: auto."""
    options, loaded = fit.options(), load(data, known)
    if path:
        return print_path(loaded, em.mean_path, options, confidence_level, interval, as_json=json)
    others: list[dict[str, Any]] = [{"method": "sample"}]
    with_peng = fit.is_default and known.by is None
    if with_peng:
        others.insert(0, fit.options("tail") | {"method": "peng", "k": loaded.round_k()})
    found = answer(loaded, em.mean, options, others, confidence_level, interval)
    remarks = [] if known.by else mean_in_words(found[0], known)
    if with_peng and found[0].row("peng"):
        remarks.append("The row peng is Peng's classical estimator, with Hill's gamma at a round k.")
    return print_answers(loaded, [found], remarks, as_json=json)
