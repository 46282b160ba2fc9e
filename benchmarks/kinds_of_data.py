"""Measure the coverage of 95% intervals on serial and censored data, and print Markdown tables.

python benchmarks/kinds_of_data.py {serial,censored} [--replicates 200] [--seed 1]
"""

import argparse
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from interval_coverage import markdown

import evtmean as em
from evtmean.studies import (
    Autoregressive,
    Burr,
    Censored,
    Frechet,
    Garch,
    Law,
    MaxAutoregressive,
    Pareto,
    Student,
)

MEASURES: dict[str, tuple[Callable[..., em.Estimate], Callable[[Law], float]]] = {
    "mean": (em.mean, lambda law: law.mean()),
    "99% quantile": (partial(em.quantile, p=0.99), lambda law: law.quantile(0.99)),
    "99% shortfall": (partial(em.expected_shortfall, p=0.99), lambda law: law.expected_shortfall(0.99)),
    "tail index": (em.tail_index, lambda law: law.gamma),
}
SERIES = [
    Garch(0.09, 0.89, 6),
    Garch(0.05, 0.94, 8),
    Garch(0.2, 0.7, 8),
    Autoregressive(Pareto(0.6), 0.8),
    Autoregressive(Frechet(0.4), 0.95),
    Autoregressive(Student(3), 0.7),
    MaxAutoregressive(Frechet(0.6), 0.7),
    MaxAutoregressive(Frechet(0.4), 0.9),
]
INDEPENDENT = [Pareto(0.3), Pareto(0.6), Student(4)]
CLAIMS = [Pareto(0.6), Frechet(0.5), Burr(0.5, -0.75)]


def limits(measure: str, data: object, method: str) -> np.ndarray:
    return np.array(MEASURES[measure][0](data, method=method, axis=1).confidence_interval())


def coverage(measure: str, law: Law, data: object, method: str) -> float:
    (low, high), truth = limits(measure, data, method), MEASURES[measure][1](law)
    return float(np.mean((low <= truth) & (truth <= high)))


def row(law: Law, data: em.Data) -> dict[str, str]:
    """For each measure, the coverage of the default on the bare values, of the default, and of Hill's fit."""
    cases = ((data.x, "auto"), (data, "auto"), (data, "hill"))
    return {name: " / ".join(f"{coverage(name, law, *case):.2f}" for case in cases) for name in MEASURES}


def cost(measure: str, x: np.ndarray, method: str) -> float:
    """The median ratio of widths, with and without serial=True, where the latter is finite."""
    wider, plain = (np.diff(limits(measure, data, method), axis=0) for data in (em.Data(x, serial=True), x))
    return float(np.median(wider[np.isfinite(plain)] / plain[np.isfinite(plain)]))


def serial(replicates: int, rng: np.random.Generator) -> None:
    rows = {str(law): row(law, law.sample((replicates, 2500), rng=rng)) for law in SERIES}
    print(markdown(pd.DataFrame(rows).T))
    costs = {}
    for law in INDEPENDENT:
        x = law.sample((replicates // 4, 2500), rng=rng)
        costs[str(law)] = {
            name: f"{cost(name, x, 'auto'):.2f} / {cost(name, x, 'hill'):.2f}" for name in MEASURES
        }
    print("The cost in width on independent values:", markdown(pd.DataFrame(costs).T), sep="\n\n")


def censored(replicates: int, rng: np.random.Generator) -> None:
    rows = {}
    for law in CLAIMS:
        kinds = {
            "one limit, 2%": law.quantile(0.98),
            "four limits": [*law.quantile([0.9, 0.97, 0.99, 0.999])],
            "random, 30% of the tail": Frechet(law.gamma * 0.7 / 0.3),
        }
        for kind, by in kinds.items():
            rows[f"{law}, {kind}"] = row(law, Censored(law, by).sample((replicates, 2000), rng=rng))
    print(markdown(pd.DataFrame(rows).T))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["serial", "censored"])
    parser.add_argument("--replicates", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    warnings.simplefilter("ignore", em.EvtmeanWarning)
    {"serial": serial, "censored": censored}[options.kind](
        options.replicates, np.random.default_rng(options.seed)
    )


if __name__ == "__main__":
    main()
