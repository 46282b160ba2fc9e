"""Time the paths of formulas and of the standard rivals against the floor, and print a Markdown table.

python benchmarks/fit_speed.py

The floor is NumPy's sort, log and cumsum of the same 1e6 values. A formula's law is derived once, beforehand.
"""

import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

import evtmean as em
from evtmean import verify as v

HILL, BIWEIGHT = "log_moment(1)", "spacings(15/8*(1 - u^2)^2)"
# The work, its function and method, and the largest ratio aimed at.
ROWS = [
    ("Hill's estimator as a formula", em.tail_index_path, v.estimator(HILL), 10),
    (
        "the moment estimator as a formula",
        em.tail_index_path,
        v.estimator(f"{HILL} + 1 - 1/(2 - 2*{HILL}^2/log_moment(2))"),
        10,
    ),
    ("the mean of order 1/2 as a formula", em.tail_index_path, v.estimator("2 - 2/power_moment(1/2)"), 10),
    ("the mean, with the biweight index as a formula", em.mean_path, v.estimator(BIWEIGHT), 10),
    (
        "Peng's mean as a formula",
        em.mean_path,
        v.estimator(f"body_sum() + fraction*threshold/(1 - {HILL})"),
        10,
    ),
    (
        "the kernel mean as a formula",
        em.mean_path,
        v.estimator(f"body_sum() + fraction*threshold/(1 - {BIWEIGHT})"),
        10,
    ),
    (
        "Weissman's quantile as a formula",
        partial(em.quantile_path, p=1 - 1e-7),
        v.estimator(f"threshold*(fraction*10^7)^{HILL}"),
        10,
    ),
    *((name, em.tail_index_path, name, 10) for name in ("mean-of-order-p", "trimmed-hill", "pickands")),
    ("epd, on its grid", em.tail_index_path, "epd", 20),
    ("the mean by epd, on its grid", em.mean_path, "epd", 20),
    ("gpd, on its grid", em.tail_index_path, "gpd", None),
]


def ratio(work: Callable[[], object], reference: Callable[[], object], repeats: int = 4) -> float:
    """Alternate the two, so that both meet the same machine, and compare their best processor times."""
    times = np.empty((repeats, 2))
    for repeat, which in np.ndindex(times.shape):
        start = time.process_time()
        (work, reference)[which]()
        times[repeat, which] = time.process_time() - start
    return float(np.divide(*times.min(axis=0)))


if __name__ == "__main__":
    warnings.simplefilter("ignore", em.EvtmeanWarning)
    x = np.random.default_rng(0).exponential(size=1_000_000) ** -0.6
    print("| Path of 1e6 values | Over the floor | Aim |\n|---|---|---|")
    for name, path, method, aim in ROWS:
        found = ratio(partial(path, x, method=method), lambda: np.cumsum(np.log(np.sort(x))))
        print(f"| {name} | {found:.1f} | {aim or 'none'} |", flush=True)
