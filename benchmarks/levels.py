"""Coverage of `layer_premium` and `exceedance_probability`, from within the data to beyond them.

    python benchmarks/levels.py [FOLDER] [--reps 300] [--seed 0]

Each level is passed by 30, 3, 1 or 0.1 values of a sample, on average. A layer begins there and is as wide
as its attachment. FOLDER holds populations as .npz files, each with one array, ``values``; for them a level
counts only if 20 values lie beyond it.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import integrate, stats

import evtmean as em

BEYOND = np.array([30, 3, 1, 0.1])
LEAST_BEYOND = 20


def laws(gamma):
    """Each is a frozen law and the increasing function, with its inverse, that is applied to it."""
    same = (np.asarray, np.asarray)
    return {
        "pareto": (stats.pareto(1 / gamma), *same),
        "frechet": (stats.invweibull(1 / gamma), *same),
        "burr(-0.5)": (stats.burr12(0.5 / gamma, 2), *same),
        "burr(-2)": (stats.burr12(2 / gamma, 0.5), *same),
        "lomax": (stats.lomax(1 / gamma), *same),
        "abs-t": (stats.f(1, 1 / gamma), np.sqrt, np.square),
        "log-gamma": (stats.gamma(2, scale=gamma), np.exp, np.log),
    }


def law_cells(reps, rng):
    for n in (400, 2000):
        for gamma in (0.35, 0.6, 0.75):
            for name, (law, forward, back) in laws(gamma).items():
                levels = forward(law.isf(BEYOND / n))
                layers = [integrate.quad(lambda x, f=law, b=back: f.sf(b(x)), a, 2 * a)[0] for a in levels]
                samples = forward(law.rvs((reps, n), random_state=rng))
                yield "laws", f"{name} {gamma} {n}", samples, BEYOND, levels, BEYOND / n, layers


def population_cells(folder, reps, rng):
    for path in sorted(folder.glob("*.npz")):
        values = np.load(path)["values"].astype(float)
        for n in (200, 1000):
            levels = np.quantile(values, 1 - BEYOND / n)
            usable = (levels > 0) & (np.sum(values[:, None] > levels, axis=0) >= LEAST_BEYOND)
            levels = levels[usable]
            samples = rng.choice(values, (reps, n))
            samples = samples[np.ptp(samples, axis=1) > 0]
            excesses = values[:, None] - levels
            truths = np.mean(excesses > 0, axis=0), np.clip(excesses, 0, levels).mean(axis=0)
            yield "populations", f"{path.stem} {n}", samples, BEYOND[usable], levels, *truths


def measure(cells):
    for kind, name, samples, beyond, levels, chances, layers in cells:
        for result, truth in (
            (em.exceedance_probability(samples, levels, axis=1), chances),
            (em.layer_premium(samples, levels, levels, axis=1), layers),
        ):
            low, high = result.confidence_interval()
            for count, below, above in zip(
                beyond, np.mean(high < truth, 0), np.mean(low > truth, 0), strict=True
            ):
                row = {"on": kind, "cell": name, "quantity": result.quantity, "beyond": count}
                yield row | {"coverage": 1 - below - above, "below": below, "above": above}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--reps", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(args.seed)
    rows = list(measure(law_cells(args.reps, rng)))
    if args.folder:
        rows += measure(population_cells(args.folder, args.reps, rng))
    table = pd.DataFrame(rows)
    summaries = {"cells": "size", "mean": "mean", "worst": "min", "under 0.90": lambda c: np.sum(c < 0.9)}
    print(table.groupby(["on", "quantity", "beyond"])["coverage"].agg(**summaries).round(3).to_string())
    print(table.nsmallest(10, "coverage").round(3).to_string(index=False))
