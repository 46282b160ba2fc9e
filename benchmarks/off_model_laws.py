"""Laws that leave the power-tail model in the ways that real data do, each with its exact mean."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate, special, stats

from evtmean.studies import Frechet, Pareto, Stable, Student, as_law


class KnownMean(NamedTuple):
    draw: Callable[[np.random.Generator, int], np.ndarray]
    mean: float


ZERO = KnownMean(lambda rng, n: np.zeros(n), 0.0)


def known(law: Any) -> KnownMean:
    law = as_law(law)
    return KnownMean(lambda rng, n: law.sample(n, rng=rng), law.mean())


def changed(law: Any, change: Callable[[np.ndarray], np.ndarray], mean: float) -> KnownMean:
    draw = known(law).draw
    return KnownMean(lambda rng, n: change(draw(rng, n)), mean)


def shifted(law: Any, by: float) -> KnownMean:
    return changed(law, lambda x: x + by, known(law).mean + by)


def rounded(law: Any) -> KnownMean:
    """A positive SciPy law, rounded to whole units."""
    last = 1_000_000
    beyond = integrate.quad(lambda log_x: law.sf(np.exp(log_x)) * np.exp(log_x), np.log(last), 200)[0]
    return changed(law, np.round, law.sf(np.arange(last) + 0.5).sum() + beyond)


def mixed(share: float, rare: KnownMean, common: KnownMean) -> KnownMean:
    return KnownMean(
        lambda rng, n: np.where(rng.random(n) < share, rare.draw(rng, n), common.draw(rng, n)),
        share * rare.mean + (1 - share) * common.mean,
    )


def spliced(body: Any, share: float, gamma: float) -> KnownMean:
    """A SciPy law whose top ``share`` is replaced by a Pareto tail."""
    joint = body.isf(share)

    def draw(rng: np.random.Generator, n: int) -> np.ndarray:
        s = 1 - rng.random(n)
        return np.where(s < share, joint * (s / share) ** -gamma, body.isf(s))

    return KnownMean(draw, integrate.quad(body.isf, share, 1)[0] + share * joint / (1 - gamma))


def difference(first: KnownMean, second: KnownMean) -> KnownMean:
    return KnownMean(lambda rng, n: first.draw(rng, n) - second.draw(rng, n), first.mean - second.mean)


def off_model_laws() -> dict[str, KnownMean]:
    cut_off = stats.truncpareto(1 / 0.7, 77)
    return {
        "rounded: Pareto 0.6": rounded(stats.pareto(1 / 0.6)),
        "rounded: Lomax 0.5, scale 3": rounded(stats.lomax(2, scale=3)),
        "rounded: lognormal 1": rounded(stats.lognorm(1)),
        "counts: geometric 0.3": KnownMean(lambda rng, n: rng.geometric(0.3, n), 1 / 0.3),
        "light: lognormal 0.5": known(stats.lognorm(0.5)),
        "light: lognormal 1": known(stats.lognorm(1)),
        "light: lognormal 2": known(stats.lognorm(2)),
        "light: Weibull 0.3": known(stats.weibull_min(0.3)),
        "light: Weibull 0.6": known(stats.weibull_min(0.6)),
        "light: gamma 2": known(stats.gamma(2)),
        "light: normal": known(stats.norm()),
        "spliced: lognormal 0.5, top 10% at 0.6": spliced(stats.lognorm(0.5), 0.1, 0.6),
        "spliced: lognormal 1, top 5% at 0.6": spliced(stats.lognorm(1), 0.05, 0.6),
        "spliced: lognormal 2, top 10% at 0.4": spliced(stats.lognorm(2), 0.1, 0.4),
        "spliced: exponential, top 3% at 0.5": spliced(stats.expon(), 0.03, 0.5),
        "spliced: gamma 2, top 15% at 0.65": spliced(stats.gamma(2), 0.15, 0.65),
        "spliced: uniform, top 20% at 0.7": spliced(stats.uniform(), 0.2, 0.7),
        "spliced: Weibull 2, top 5% at 0.6": spliced(stats.weibull_min(2), 0.05, 0.6),
        "spliced: Pareto 0.3, top 5% at 0.7": spliced(stats.pareto(1 / 0.3), 0.05, 0.7),
        "mixed: Pareto 0.25, 10% of Pareto 0.7": mixed(0.1, known(Pareto(0.7)), known(Pareto(0.25))),
        "mixed: lognormal 0.7, 5% of 10 Pareto 0.5": mixed(
            0.05, known(stats.pareto(2, scale=10)), known(stats.lognorm(0.7))
        ),
        "zeros: 30%, Fréchet 0.6": mixed(0.3, ZERO, known(Frechet(0.6))),
        "zeros: 70%, Pareto 0.6": mixed(0.7, ZERO, known(Pareto(0.6))),
        "zeros: 90%, lognormal 1": mixed(0.9, ZERO, known(stats.lognorm(1))),
        "bounded: uniform": known(stats.uniform()),
        "bounded: beta(0.5, 5)": known(stats.beta(0.5, 5)),
        "bounded: Pareto 0.7 below 77": known(cut_off),
        "bounded: Pareto 0.6 capped at 20": changed(
            Pareto(0.6), lambda x: np.minimum(x, 20), 2.5 - 1.5 * 20 ** (-2 / 3)
        ),
        "shifted: Pareto 0.6 + 2": shifted(Pareto(0.6), 2),
        "shifted: Fréchet 0.6 + 100": shifted(Frechet(0.6), 100),
        "shifted: Pareto 0.6 - 5": shifted(Pareto(0.6), -5),
        "two tails: Student 1.5": known(Student(1.5)),
        "two tails: Student 3, + 1": shifted(Student(3), 1),
        "two tails: Pareto 0.7 - Pareto 0.4": difference(known(Pareto(0.7)), known(Pareto(0.4))),
        "two tails: stable 1.5, skew 0.5": known(Stable(1.5, 0.5)),
        "dipping: size of stable 1.7": changed(Stable(1.7), np.abs, 2 / np.pi * special.gamma(1 - 1 / 1.7)),
    }


def hard_cases() -> dict[str, tuple[KnownMean, tuple[int, ...]]]:
    """Laws and sizes at which a prior that expects tails to bend down could do harm, or be of no use."""
    fast, slow = (known(stats.lognorm(0.3, scale=np.exp(centre))) for centre in (3, 6))
    return {
        **{f"Pareto {gamma}": (known(Pareto(gamma)), (200, 1000)) for gamma in (0.9, 1.1, 1.5, 3)},
        **{f"Fréchet {gamma}": (known(Frechet(gamma)), (200, 1000)) for gamma in (1.1, 2)},
        "Lomax 1.1": (known(stats.lomax(1 / 1.1)), (200, 1000)),
        "normal": (known(stats.norm()), (30,)),
        "1% in a slow mode": (mixed(0.01, slow, fast), (2000,)),
        **{
            f"{expected} lognormal values among zeros": (
                mixed(expected / 500, known(stats.lognorm(1)), ZERO),
                (500,),
            )
            for expected in (2, 5)
        },
    }
