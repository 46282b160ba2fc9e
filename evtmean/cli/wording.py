"""Results in plain words."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from evtmean.cli.answers import Answer, Row
from evtmean.cli.loading import Known
from evtmean.cli.questions import Risks
from evtmean.cli.tables import arguments, in_time, number
from evtmean.measures.approach import EMPIRICAL

_PROBABLE = 0.8


def mean_in_words(answer: Answer, known: Known) -> list[str]:
    """Sentences on the estimate, its interval, and how far the sample mean can be trusted."""
    main = answer.main
    if math.isinf(main.result.estimate) or math.isnan(main.result.estimate):
        sentences = ["The fitted tail is too heavy for a finite mean: any average of these data will drift."]
    else:
        sentences = [f"The mean is about {number(main.result.estimate, 4)}.", _limits_in_words(main)]
    gamma = main.result.gamma
    if main.result.method in EMPIRICAL:
        sentences.append("That interval needs a finite variance, which a heavy tail may not have.")
    elif gamma is not None and 0.5 <= gamma < 1 and known.bound is None:
        fault = "tends to fall short" if main.result.tails[0].side == "right" else "is erratic"
        # The default allows for a tail that bends, and then has every moment.
        variance = "may mean" if main.result.method == "auto" else "means"
        sentences.append(
            f"A gamma above 1/2 {variance} an infinite variance, so the sample mean "
            f"{fault}, and its usual interval is too narrow."
        )
    return sentences


def groups_in_words(answers: Sequence[Answer]) -> list[str]:
    known = [each for each in answers if not math.isnan(each.main.result.estimate)]
    if not known:
        return ["No group has an estimate of its mean."]
    ends = [choose(known, key=lambda each: each.main.result.estimate) for choose in (min, max)]
    least, greatest = (f'{number(each.main.result.estimate, 4)} in "{each.group}"' for each in ends)
    sentences = [
        f"The mean runs from about {least} to {greatest}." if known[1:] else f"The mean is about {least}."
    ]
    if missing := len(answers) - len(known):
        sentences.append(f"There is no estimate for {missing} of the {len(answers)} groups.")
    if unbounded := sum(not math.isfinite(each.main.high - each.main.low) for each in known):
        sentences.append(f"In {unbounded} of the {len(answers)} groups the data cannot bound it.")
    return [*sentences, "Read each group's interval before ranking them."]


def _confidence(row: Row) -> str:
    return f"With {100 * row.level:.10g}% confidence"


def _limits_in_words(row: Row) -> str:
    if not (math.isfinite(row.low) or math.isfinite(row.high)):
        return "The data cannot bound it on either side."
    verb, caveat = "lies", ""
    if not math.isfinite(row.high - row.low):
        verb, caveat = "is", "; the data cannot rule out that it is infinite"
    return f"{_confidence(row)} it {verb} {_between(row.low, row.high)}{caveat}."


def _between(low: float, high: float, form: Callable[[float], str] = lambda value: number(value, 4)) -> str:
    if math.isfinite(low) and math.isfinite(high):
        return f"between {form(low)} and {form(high)}"
    if math.isfinite(low) or math.isfinite(high):
        return f"at least {form(low)}" if math.isfinite(low) else f"at most {form(high)}"
    return "unbounded"


def _chance(probability: float) -> str:
    return "under 1%" if probability < 0.01 else "over 99%" if probability > 0.99 else f"{probability:.0%}"


def index_in_words(row: Row) -> list[str]:
    """Sentences on which moments exist: by the default's probabilities, or else by the interval."""
    details, gamma, doubt = row.result.details, row.result.estimate, (1 - row.level) / 2
    chances: dict[str, Any] = {
        moment: details.get(f"probability_infinite_{moment}") for moment in ("mean", "variance")
    }
    if None in chances.values():
        if gamma <= 0:
            return ["An index of 0 or below is not that of a heavy tail."]
        sentences = [f"By this estimate, moments of order 1/gamma = {1 / gamma:.3g} and above are infinite."]
    else:
        side = "left " * any(tail.side == "left" for tail in row.result.tails)
        sentences = [
            f"By the method auto, which lets the {side}tail bend, the probability of an infinite mean "
            f"is {_chance(chances['mean'])}, and of an infinite variance {_chance(chances['variance'])}."
        ]
    for (moment, chance), limit in zip(chances.items(), (1.0, 0.5), strict=True):
        is_finite = row.high < limit if chance is None else chance < doubt
        is_infinite = row.low >= limit if chance is None else chance > 1 - doubt
        if is_finite or is_infinite:
            sentences.append(f"The {moment} is {'finite' if is_finite else 'infinite'}.")
        elif chance is not None and chance > _PROBABLE:
            sentences.append(f"The {moment} is probably infinite, though not surely.")
        elif row.low >= limit:
            sentences.append(f"The {moment} is infinite, unless the tail bends down beyond the sample.")
        else:
            subject = "The interval" if limit <= row.high else "That"
            sentences.append(f"{subject} leaves open whether the {moment} is finite.")
    return sentences


def risks_in_words(risks: Risks, rate: float | None) -> list[str]:
    """Sentences on a single chance or layer, and on a shortfall that may not be the one that was meant."""
    sentences = []
    for found, *others in risks.sections:
        if others or found.group is not None:
            continue
        main, asked, timed = found.main, arguments(found), in_time(found.main, rate)
        if "attachment" in asked:
            start, end = asked["attachment"], asked["attachment"] + asked["limit"]
            layer = f"from {start:.10g} to {end:.10g}" if math.isfinite(end) else f"above {start:.10g}"
            sentences += _cost_in_words(f"The layer {layer}", main, timed)
        elif timed:
            sentences += _period_in_words(asked["level"], main, *timed[1:], "years" if rate else "values")
    if rate and any(section[0].group is not None for section in risks.sections):
        sentences.append(f"Each group is taken to have {rate:.10g} values a year.")
    if risks.left:
        sentences.append(
            "The expected shortfall is the mean of the values above the quantile, which at a p below 1/2 are "
            "most of the data. The left one is the mean of those below it; --tail left gives that alone."
        )
    return sentences


def _cost_in_words(layer: str, row: Row, yearly: tuple[str, float, float, float] | None) -> list[str]:
    if not math.isfinite(row.result.estimate):
        return [f"{layer} has no finite cost under the fitted tail."]
    cost = (
        f"{layer} costs about {number(row.result.estimate, 4)} for each value, whether it reaches it or not."
    )
    if yearly is None:
        return [cost]
    _, premium, low, high = yearly
    return [
        cost,
        f"That is {number(premium, 4)} a year, and {_confidence(row).lower()} {_between(low, high)}.",
    ]


def _period_in_words(level: float, row: Row, period: float, low: float, high: float, unit: str) -> list[str]:
    if math.isinf(low):
        return [f"A value above {level:.10g} cannot occur."]
    comes = f"comes about once in {number(period, 3)} {unit}" if math.isfinite(period) else "is not expected"
    limits = _between(low, high, lambda value: number(value, 3))
    return [
        f"A value above {level:.10g} {comes}.",
        f"{_confidence(row)} the return period is {limits} {unit}.",
    ]


def comparison_in_words(first: str, second: str, kinds: Mapping[str, Row]) -> list[str]:
    """The verdict, by the first of ``kinds``, and then the size of the gap."""
    kind, main = next(iter(kinds.items()))
    even, larger = float(kind == "ratio"), main.result.details["probability_larger"]
    if main.low > even or main.high < even:
        high, low = (first, second) if main.low > even else (second, first)
        sentences = [f'"{high}" has a larger mean than "{low}".']
    else:
        sentences = [f'The data do not show which of "{first}" and "{second}" has the larger mean.']
    leader, chance = (first, larger) if larger >= 0.5 else (second, 1 - larger)
    sentences.append(f'The probability that "{leader}" has the larger mean is {_chance(chance)}.')
    if row := kinds.get("difference"):
        gap = row.result.estimate
        size = f"about {number(abs(gap), 4)} {'above' if gap >= 0 else 'below'}"
        if math.isfinite(gap):
            sentences.append(f'The mean of "{first}" is {size} that of "{second}".')
        if math.isfinite(row.low) or math.isfinite(row.high):
            sentences.append(f"{_confidence(row)} the difference is {_between(row.low, row.high)}.")
        else:
            sentences.append("The data cannot bound the difference on either side.")
    if (row := kinds.get("ratio")) and 0 < row.result.estimate < math.inf:
        limits = _between(row.low - 1 if row.low > 0 else -math.inf, row.high - 1, "{:+.1%}".format)
        sentences.append(f'Relative to "{second}", that is {row.result.estimate - 1:+.1%} ({limits}).')
    return sentences
