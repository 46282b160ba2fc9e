"""Coverage, width and error of `compare_means`, beside Welch's interval and the percentile bootstrap.

    python benchmarks/comparison.py FOLDER [--reps 200] [--seed 0] [--bootstrap-reps 0]

FOLDER holds populations as .npz files, each with one array, ``values``. A cell draws both samples from one
population, lifts the first (by nothing, by 10%, or by doubling the top 1%), and has 2,000 or 20,000 values
in the larger sample and as many or a tenth in the other. "10:1" lifts the larger one.
"""

import argparse
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special

import evtmean as em

# Welch's interval counts as covering in a cell where it does so this often.
COVERS = 0.93
RESAMPLES = 200


def lifted(values, lift):
    if lift == "top 1%":
        values = np.sort(values)
        return values * np.where(np.arange(len(values)) >= 0.99 * len(values), 2, 1)
    return values * (1.1 if lift == "10%" else 1)


def cells():
    for n in (2000, 20_000):
        for lift in ("none", "10%", "top 1%"):
            yield lift, "1:1", n, n, n
            yield lift, "1:10", n, n // 10, n
        yield "top 1%", "10:1", n, n, n // 10


def interval(a, b, method):
    if method == "welch":
        errors = np.array([x.var(ddof=1) / len(x) for x in (a, b)])
        freedom = errors.sum() ** 2 / np.sum(errors**2 / [len(a) - 1, len(b) - 1])
        centre, reach = a.mean() - b.mean(), special.stdtrit(freedom, 0.975) * np.sqrt(errors.sum())
        return centre, centre - reach, centre + reach
    result = em.compare_means(a, b)
    return result.estimate, *result.confidence_interval()


def bootstrap(a, b, rng):
    draws = rng.choice(a, (RESAMPLES, len(a))).mean(axis=1) - rng.choice(b, (RESAMPLES, len(b))).mean(axis=1)
    return a.mean() - b.mean(), *np.quantile(draws, [0.025, 0.975], method="weibull")


def score(answers, truth):
    estimate, low, high = np.transpose(answers)
    return {
        "coverage": np.mean((low <= truth) & (truth <= high)),
        "width": np.median(high - low),
        "error": np.median(np.nan_to_num(abs(estimate - truth), nan=np.inf)),
        "unbounded": np.mean(np.isinf(high - low)),
    }


def measure(folder, reps, bootstrap_reps, rng):
    for path in sorted(folder.glob("*.npz")):
        print(path.stem, file=sys.stderr)
        values = np.load(path)["values"].astype(float)
        for lift, arms, n, first, second in cells():
            raised = lifted(values, lift)
            pairs = [(rng.choice(raised, first), rng.choice(values, second)) for _ in range(reps)]
            answers = {method: [interval(a, b, method) for a, b in pairs] for method in ("auto", "welch")}
            if bootstrap_reps:
                answers["bootstrap"] = [bootstrap(a, b, rng) for a, b in pairs[:bootstrap_reps]]
            for method, found in answers.items():
                truth = raised.mean() - values.mean()
                welch = score(answers["welch"][: len(found)], truth)
                row = score(found, truth)
                row |= {name: row[name] / welch[name] for name in ("width", "error")}
                covered = score(answers["welch"], truth)["coverage"] >= COVERS
                row["width"] = row["width"] if covered else np.nan
                yield {"population": path.stem, "lift": lift, "arms": arms, "n": n, "method": method, **row}


def summary(table):
    width = table["width"].dropna().clip(upper=20)
    return pd.Series(
        {
            "coverage": table["coverage"].mean(),
            "low decile": table["coverage"].quantile(0.1),
            "worst": table["coverage"].min(),
            "unbounded": table["unbounded"].mean(),
            "width": np.exp(np.log(width).mean()),
            "width within 1.3": np.mean(width <= 1.3),
            "error": np.exp(np.log(table["error"].clip(upper=3)).mean()),
        }
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--reps", type=int, default=200)
    parser.add_argument(
        "--bootstrap-reps", type=int, default=0, help="the bootstrap is slow, so it gets fewer"
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--csv", type=Path, help="also write every cell here")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    found = pd.DataFrame(
        measure(args.folder, args.reps, args.bootstrap_reps, np.random.default_rng(args.seed))
    )
    if args.csv:
        found.to_csv(args.csv, index=False)
    print("Width is over Welch's, in the cells where that covers; error is over that of the sample means.")
    print(found.groupby("method").apply(summary).round(3).to_string())
    print(found.query("method == 'auto'").groupby(["lift", "arms"]).apply(summary).round(3).to_string())
