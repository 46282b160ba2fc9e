"""``evtmean risk``."""

import evtmean as em
from evtmean.cli.estimator_options import AlongK, Fit, Interval, Level
from evtmean.cli.loading import Known, load
from evtmean.cli.options import Data, Json, with_data
from evtmean.cli.questions import Questions, answer_all
from evtmean.cli.tables import print_answers, print_path
from evtmean.cli.wording import risks_in_words
from evtmean.errors import InputError


@with_data
def risk(
    data: Data,
    questions: Questions,
    fit: Fit,
    known: Known,
    confidence_level: Level = 0.95,
    interval: Interval = None,
    path: AlongK = False,
    json: Json = False,
) -> None:
    """Estimate quantiles, shortfalls, premiums, the price of a layer, or the chance of passing a level.

    Without options it gives the quantile, the expected shortfall, the hazard premium and Wang's two-sided
    deviation. The default method is auto.
    """
    asked, options = questions.asked(fit.tail), fit.options()
    if path and len(asked) > 1:
        raise InputError("--path prints one measure. Choose it with --measure.")
    if questions.rate is not None and (path or not (questions.layer or questions.exceeds)):
        raise InputError("--rate applies only to the tables of --layer and --exceeds. Leave it out.")
    loaded = load(data, known, negate=questions.negate)
    if path:
        ((name, arguments),) = asked.items()
        along = getattr(em, f"{name}_path")
        return print_path(loaded, along, arguments | options, confidence_level, interval, as_json=json)
    remarks = []
    if loaded.is_beyond_memory and not (questions.measure or questions.given):
        asked = {name: arguments for name, arguments in asked.items() if "r" not in arguments}
        remarks.append("The hazard premium and the deviation need all the values at once, and are left out.")
    risks = answer_all(loaded, asked, options, confidence_level, interval)
    remarks += risks_in_words(risks, questions.rate)
    return print_answers(loaded, risks.sections, remarks, left=risks.left, rate=questions.rate, as_json=json)
