"""Measure the coverage of 95% intervals on laws with known truth, and print Markdown tables.

python benchmarks/interval_coverage.py {mean,off-model,hard,risk,index,default-index} [--replicates 1000]
"""

import argparse
import warnings
from collections.abc import Iterable
from itertools import product

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from off_model_laws import KnownMean, changed, hard_cases, known, off_model_laws
from scipy import special, stats

import evtmean as em
from evtmean.studies import Burr, Frechet, LogGamma, Pareto, Stable, Student, Truncated


def markdown(table: pd.DataFrame) -> str:
    table = table.reset_index()
    rows = [[f"{v:.3f}" if isinstance(v, float) else str(v) for v in row] for row in table.itertuples(False)]
    header = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in table]
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows]) + "\n"


def score_mean(law: KnownMean, n: int, method: str, replicates: int, seed: int) -> dict[str, float]:
    warnings.simplefilter("ignore", em.EvtmeanWarning)
    rng, batches, size = np.random.default_rng(seed), [], max(2_000_000 // n, 1)
    for start in range(0, replicates, size):
        x = law.draw(rng, n * min(size, replicates - start)).reshape(-1, n)
        x = x[np.ptp(x, axis=1) > 0]  # a constant sample is refused
        result = em.mean(x, method=method, axis=1)
        batches.append((result.estimate, *result.confidence_interval(), x.mean(axis=1)))
    estimate, low, high, sample_mean = np.hstack(batches)
    with np.errstate(divide="ignore", invalid="ignore"):
        widths = np.where(low > 0, law.mean / low - law.mean / high, np.inf)
        error = np.median(np.abs(estimate - law.mean)) / np.median(np.abs(sample_mean - law.mean))
    return {
        "coverage": np.mean((low <= law.mean) & (law.mean <= high)),
        "one-sided miss": max(np.mean(high < law.mean), np.mean(low > law.mean)),
        "width": np.median(widths),
        "unbounded": np.mean(np.isinf(low) | np.isinf(high)),
        "error": error,
    }


def score_cells(
    laws: dict[str, KnownMean], sizes: Iterable[int], method: str, options: argparse.Namespace
) -> pd.DataFrame:
    cells = pd.MultiIndex.from_product([laws, sizes], names=["law", "n"])
    scores = Parallel(options.jobs)(
        delayed(score_mean)(laws[name], n, method, options.replicates, options.seed + number)
        for number, (name, n) in enumerate(cells)
    )
    return pd.DataFrame(scores, index=cells)


def power_laws(gamma: float) -> dict[str, KnownMean]:
    df = 1 / gamma
    laws = {
        "Pareto": known(Pareto(gamma)),
        "Fréchet": known(Frechet(gamma)),
        "Burr, rho -0.5,": known(Burr(gamma, -0.5)),
        "Burr, rho -2,": known(Burr(gamma, -2)),
        "Lomax": known(stats.lomax(df)),
        "size of Student": changed(
            Student(df), np.abs, 2 * np.sqrt(df / np.pi) * special.poch(df / 2, 0.5) / (df - 1)
        ),
        "log-gamma": known(LogGamma(gamma)),
    }
    return {f"{name} {gamma}": law for name, law in laws.items()}


def mean_tables(options: argparse.Namespace) -> None:
    laws = power_laws(0.35) | power_laws(0.6) | power_laws(0.75)
    scores = {
        m: score_cells(laws, (400, 2000), m, options) for m in ("auto", "sample", "peng", "least-squares")
    }
    summary = {
        method: {
            "worst coverage": table["coverage"].min(),
            "mean coverage": table["coverage"].mean(),
            "worst one-sided miss": table["one-sided miss"].max(),
            "width": stats.gmean(table["width"]),
            "error": stats.gmean(table["error"]),
            "worst error": table["error"].max(),
        }
        for method, table in scores.items()
    }
    print(markdown(pd.DataFrame(summary).T.rename_axis("method")))
    print(markdown(scores["auto"][["coverage", "unbounded", "error"]].unstack(sort=False)))


def off_model_table(options: argparse.Namespace) -> None:
    scores = score_cells(off_model_laws(), options.sizes, "auto", options)
    print(markdown(scores[["coverage", "error"]].unstack(sort=False)))


def hard_table(options: argparse.Namespace) -> None:
    scores = [score_cells({name: law}, sizes, "auto", options) for name, (law, sizes) in hard_cases().items()]
    print(markdown(pd.concat(scores)[["coverage", "unbounded"]]))


def default_index_table(options: argparse.Namespace) -> None:
    warnings.simplefilter("ignore", em.EvtmeanWarning)
    laws = {name: (law, g) for g in (0.35, 0.6, 0.75) for name, law in power_laws(g).items()}
    laws |= {f"Student {df}": (known(Student(df)), 1 / df) for df in (2, 3, 4, 6)}
    rng, rows = np.random.default_rng(options.seed), {}
    for (name, (law, gamma)), n in product(laws.items(), (400, 2000, 6000)):
        x = law.draw(rng, n * options.replicates).reshape(-1, n)
        low, high = em.tail_index(x, method="auto", axis=1).confidence_interval()
        rows[name, n] = np.mean((low <= gamma) & (gamma <= high)), np.median(high - low)
    table = pd.DataFrame(rows, index=["coverage", "width"]).T.rename_axis(["law", "n"])
    print(markdown(table.unstack(sort=False)))


def coverage_of(options: argparse.Namespace, laws: dict, estimators: dict, **measure: object) -> None:
    warnings.simplefilter("ignore", em.EvtmeanWarning)
    settings = {"replicates": options.replicates, "rng": options.seed, "n_jobs": options.jobs}
    study = em.simulate(laws, [2000, 20_000], estimators, **measure, **settings)
    print(", ".join(f"{name} = {value}" for name, value in measure.items()), end="\n\n")
    print(markdown(study.pivot_table("coverage", ["law", "n"], "estimator", sort=False)), flush=True)


def risk_laws() -> dict[str, object]:
    return {
        "Pareto 0.65": Pareto(0.65),
        "Fréchet 0.5": Frechet(0.5),
        "Burr 0.6, rho -0.5": Burr(0.6, -0.5),
        "Student 3": Student(3),
        "stable 1.7": Stable(1.7),
        "lognormal 1": stats.lognorm(1),
    }


def risk_tables(options: argparse.Namespace) -> None:
    laws, methods = risk_laws(), {name: name for name in options.methods}
    coverage_of(options, laws, methods, measure="quantile", p=0.999)
    coverage_of(options, laws, methods, measure="quantile", p=0.99999)
    coverage_of(options, laws, methods, measure="expected-shortfall", p=0.99)
    coverage_of(options, laws, methods, measure="hazard-premium", r=0.8)
    coverage_of(options, laws, methods, measure="two-sided-deviation", r=0.8)


def index_tables(options: argparse.Namespace) -> None:
    laws = {"Pareto 0.5": Pareto(0.5), "Fréchet 0.5": Frechet(0.5), "Burr 0.6, rho -0.5": Burr(0.6, -0.5)}
    methods = ("hill", "kernel", "least-squares", "moment", "corrected-hill", "caeiro-gomes", "cml")
    coverage_of(options, laws, {name: name for name in methods}, measure="tail-index")
    families = {"Pareto": Pareto, "Fréchet": Frechet, "Burr, rho -1,": Burr}
    families["Burr, rho -0.5,"] = lambda gamma: Burr(gamma, -0.5)
    pairs = {
        f"{name} 0.6 by {gamma2}": Truncated(family(0.6), by=family(gamma2))
        for name, family in families.items()
        for gamma2 in (1.8, 5.4)
    }
    estimators = {
        "default": lambda x, y: em.truncated_tail_index(x, y),
        "woodroofe": lambda x, y: em.truncated_tail_index(x, y, product_limit="woodroofe"),
        "biweight": lambda x, y: em.truncated_tail_index(x, y, kernel="biweight"),
    }
    coverage_of(options, pairs, estimators, measure="tail-index")


if __name__ == "__main__":
    tables = {
        "mean": mean_tables,
        "off-model": off_model_table,
        "hard": hard_table,
        "default-index": default_index_table,
        "risk": risk_tables,
        "index": index_tables,
    }
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", choices=tables)
    parser.add_argument("--replicates", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--sizes", type=int, nargs="+", default=[100, 1000, 10_000], help="for off-model")
    parser.add_argument(
        "--methods",
        nargs="+",
        default=["auto", "weissman", "reduced-bias", "least-squares", "cml", "empirical"],
        help="for the risk table",
    )
    arguments = parser.parse_args()
    tables[arguments.table](arguments)
