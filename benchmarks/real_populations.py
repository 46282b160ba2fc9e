"""Score intervals for the mean on samples from real populations, and print Markdown tables.

python benchmarks/real_populations.py FOLDER [--replicates 300] [--seed 0] [--cells] [--learn]

FOLDER holds one file for each population: .npy, .npz with one array, or any file that `evtmean mean` reads.
Samples are drawn with replacement, so the truth is the population's mean. --learn instead fits the prior's
`STEEP` tails to the populations.
"""

import argparse
import warnings
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from interval_coverage import markdown
from scipy import optimize, special, stats

import evtmean as em
from evtmean.default.prior import STEEP, RealTails
from evtmean.reading import read_column

SIZES = (200, 1000)
# A sample in which fewer values than this are expected to differ from 0 has no tail to speak of.
LEAST_NONZERO = 5
# So that one hopeless cell does not decide a geometric mean.
MOST_WIDTH, MOST_ERROR = 20, 3

# From samples in rows, and their population, to the estimates and the two limits.
Method = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, ...]]


def load(path: Path) -> np.ndarray:
    if path.suffix == ".npz":
        (values,) = np.load(path).values()
    else:
        values = np.load(path) if path.suffix == ".npy" else read_column(path).values
    return np.asarray(values, dtype=float)


def load_all(folder: Path) -> dict[str, np.ndarray]:
    paths = [path for path in sorted(folder.iterdir()) if path.is_file() and path.suffix != ".md"]
    if not paths:
        raise SystemExit(f"{folder} holds no populations.")
    return {path.stem: load(path) for path in paths}


def sizes_for(population: np.ndarray) -> list[int]:
    return [n for n in SIZES if n * np.mean(population != 0) >= LEAST_NONZERO]


def figures(x: object, **options: str) -> tuple[np.ndarray, ...]:
    result = em.mean(x, axis=1, **options)
    return result.estimate, *result.confidence_interval()


def bootstrap_t(samples: np.ndarray, _: np.ndarray) -> tuple[np.ndarray, ...]:
    n = samples.shape[1]
    counts = np.random.default_rng(0).multinomial(n, np.full(n, 1 / n), 400).T / n
    mean, spread = samples.mean(axis=1), samples.std(axis=1)
    centred = samples - mean[:, None]
    shifts = centred @ counts
    t = shifts / np.sqrt(np.maximum(centred**2 @ counts - shifts**2, 1e-30 * spread[:, None] ** 2))
    return mean, *(mean - np.quantile(t, [0.975, 0.025], axis=1) * spread)


METHODS: dict[str, Method] = {
    "sample mean, normal": lambda samples, _: figures(samples, method="sample"),
    "bootstrap-t": bootstrap_t,
    "default": lambda samples, _: figures(samples),
    "default, with a bound": lambda samples, population: figures(
        em.Data(samples, bound=(10 * min(population.min(), 0), 10 * population.max()))
    ),
}


def score(method: Method, samples: np.ndarray, population: np.ndarray) -> dict[str, float]:
    """A constant sample is refused, and counts as a miss."""
    truth, means, varied = population.mean(), samples.mean(axis=1), np.ptp(samples, axis=1) > 0
    estimate, low, high = method(samples[varied], population)
    shares = {
        "coverage": (low <= truth) & (truth <= high),
        "below": high < truth,
        "above": low > truth,
        "unbounded": np.isinf(high - low),
        "infinite": np.isinf(estimate),
    }
    return {name: which.sum() / len(samples) for name, which in shares.items()} | {
        "width": min(np.median(high - low) / np.ptp(np.quantile(means, [0.025, 0.975])), MOST_WIDTH),
        "error": min(np.median(np.abs(estimate - truth)) / np.median(np.abs(means - truth)), MOST_ERROR),
    }


def score_all(populations: dict[str, np.ndarray], replicates: int, seed: int) -> pd.DataFrame:
    rng, rows = np.random.default_rng(seed), {}
    for name, population in populations.items():
        for n in sizes_for(population):
            samples = rng.choice(population, (replicates, n))
            rows |= {(label, name, n): score(each, samples, population) for label, each in METHODS.items()}
    return pd.DataFrame(rows).T.rename_axis(["method", "population", "n"])


def summary(cells: pd.DataFrame) -> pd.DataFrame:
    by_method = cells.groupby("method", sort=False)
    table = by_method.mean()
    table[["width", "error"]] = by_method[["width", "error"]].agg(stats.gmean)
    table.insert(1, "low decile", by_method["coverage"].quantile(0.1))
    return table


def log_slopes(population: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the depths, log(slope + offset) and its variances, along a population's Pareto quantile plot."""
    values = np.sort(population[population > 0])[::-1]
    edges = np.array([0.45, 0.7, 1, 1.4, 1.85, *np.arange(2.3, 12, 0.9)])
    ranks = np.unique(np.rint(len(values) * np.exp(-edges)).astype(int).clip(1))[::-1]
    depths = np.log(len(values)) - special.digamma(ranks)
    slopes = np.diff(np.log(values[ranks - 1])) / np.diff(depths)
    steps = np.array([len(np.unique(values[outer - 1 : inner])) for inner, outer in pairwise(ranks)])
    return (depths[1:] + depths[:-1]) / 2, np.log(slopes + STEEP.offset), 1 / -np.diff(ranks) + 1 / steps**2


def learn(populations: list[np.ndarray]) -> RealTails:
    """Fit the Gaussian process of the slopes by maximum likelihood."""
    plots, knots, count = [*map(log_slopes, populations)], np.log(STEEP.depths), len(STEEP.depths)

    def deviance(logs: np.ndarray) -> float:
        total, (roughness, reach) = 0.0, np.exp(logs[-2:])
        for depths, observed, variances in plots:
            slope, spread = np.exp(
                [np.interp(np.log(depths), knots, part) for part in logs[:-2].reshape(2, -1)]
            )
            apart = np.subtract.outer(np.log1p(depths), np.log1p(depths)) / reach
            # An error relative to the slope is smaller relative to the slope with its offset.
            errors = (variances + roughness**2) * (slope / (slope + STEEP.offset)) ** 2
            covariance = np.outer(spread, spread) * np.exp(-(apart**2) / 2) + np.diag(errors)
            residual = observed - np.log(slope + STEEP.offset)
            total += np.linalg.slogdet(covariance)[1] + residual @ np.linalg.solve(covariance, residual)
        return total

    first = np.log([*STEEP.slopes, *STEEP.spreads, STEEP.roughness, STEEP.reach])
    found = np.exp(optimize.minimize(deviance, first, tol=1e-2).x).round(2).tolist()
    return RealTails(tuple(found[:count]), tuple(found[count:-2]), *found[-2:])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--replicates", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cells", action="store_true", help="also print the default's figures in each cell")
    parser.add_argument("--learn", action="store_true")
    options = parser.parse_args()
    warnings.simplefilter("ignore", em.EvtmeanWarning)
    found = load_all(options.folder)
    if options.learn:
        print(learn(list(found.values())))
    else:
        scores = score_all(found, options.replicates, options.seed)
        print(markdown(summary(scores)))
        if options.cells:
            print(
                markdown(
                    scores.loc["default"][["coverage", "unbounded", "width", "error"]].unstack(sort=False)
                )
            )
