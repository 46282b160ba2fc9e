"""Time the estimators against a floor or a peer, in one run, and print a Markdown table of the ratios.

python benchmarks/speed.py [WORD ...]    only the rows whose names hold one of the words

The floor is NumPy's sort, log and cumsum of the same data. The peer, tailestim, is the extra `bench`.
"""

import os
import subprocess
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import stats
from tailestim import HillEstimator

import evtmean as em

Work = Callable[[], object]


def cpu_time() -> float:
    """Of this process and its children, so that other work on the machine counts little."""
    children = os.times()
    return time.process_time() + children.children_user + children.children_system


def ratio(work: Work, reference: Work, repeats: int = 9) -> float:
    """Alternate the two, so that both meet the same machine, and compare their best times."""
    times = np.empty((repeats, 2))
    for repeat, which in np.ndindex(times.shape):
        start = cpu_time()
        (work, reference)[which]()
        times[repeat, which] = cpu_time() - start
    return float(np.divide(*times.min(axis=0)))


def frechet(*shape: int) -> np.ndarray:
    return np.random.default_rng(0).exponential(size=shape) ** -0.6


def floor(x: np.ndarray) -> Work:
    return lambda: np.cumsum(np.log(np.sort(x)))


def repeated(work: Work, times: int) -> Work:
    return lambda: all(work() is not None for _ in range(times))


def peak_memory(work: Work, x: np.ndarray) -> float:
    work()
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / x.nbytes


def path_error(x: np.ndarray, method: str) -> float:
    path = em.mean_path(x, method=method)
    at = np.geomspace(100, len(path) / 2, 12).astype(int)
    direct = [em.mean(x, method=method, k=k).estimate for k in path.k[at]]
    return float(np.max(np.abs(path.estimate[at] / direct - 1)))


def importing(module: str) -> Work:
    return lambda: subprocess.run([sys.executable, "-c", f"import {module}"], check=True)


def rows() -> Iterator[tuple[str, str, float, Callable[[], float]]]:
    """Yield the work, what it is compared with, the largest ratio aimed at, and the measurement."""
    small, medium, x, large = frechet(1000), frechet(100_000), frechet(1_000_000), frechet(10_000_000)

    def to_floor(work: Work, repeats: int = 9) -> Callable[[], float]:
        return partial(ratio, work, floor(x), repeats)

    def default(x: np.ndarray) -> object:
        return em.mean(x).confidence_interval()

    def peng(x: np.ndarray) -> object:
        return em.mean(x, method="peng", k=len(x) // 100)

    hill_path = partial(em.tail_index_path, x)
    yield "Hill path, n = 1e6", "floor", 1.3, to_floor(hill_path)
    yield (
        "Hill path, n = 1e6",
        "tailestim",
        1,
        partial(ratio, hill_path, lambda: HillEstimator(bootstrap=False).fit(x)),
    )
    yield "Peng's mean at k = 10,000, n = 1e6", "floor", 0.7, to_floor(partial(peng, x))
    for method in ("peng", "kernel", "least-squares"):
        name = f"mean path, {method}, n = 1e6"
        yield name, "floor", 6, to_floor(partial(em.mean_path, x, method=method))
        yield name, "direct sums (relative difference)", 1e-9, partial(path_error, x, method)
    yield "default mean and interval, n = 1e6", "floor", 0.6, to_floor(partial(default, x))
    many = x.reshape(1000, 1000)
    yield (
        "default mean and interval, 1,000 samples of 1,000, axis=",
        "floor",
        25,
        # The floor is repeated, so that the two take about as long and meet the same disturbances.
        lambda: 20 * ratio(lambda: em.mean(many, axis=1).confidence_interval(), repeated(floor(many), 20), 5),
    )
    mixed, equal = ([x[:n] for n in sizes] for sizes in (range(100, 1900, 12), [1000] * 150))
    yield (
        "default mean and interval, 150 samples of 100 to 1,900",
        "as many of 1,000",
        1.5,
        partial(ratio, lambda: [*map(default, mixed)], lambda: [*map(default, equal)], 3),
    )
    bootstrap = partial(stats.bootstrap, (small,), np.mean, method="percentile", n_resamples=9999)
    yield (
        "default mean and interval, n = 1,000",
        "scipy.stats.bootstrap",
        1 / 20,
        partial(ratio, partial(default, small), bootstrap),
    )
    yield "Reiss–Thomas, n = 1e6", "floor", 120, to_floor(partial(em.choose_k, x, method="reiss-thomas"), 3)
    ours = partial(em.choose_k, medium, method="double-bootstrap", resamples=500)
    theirs = HillEstimator(bootstrap=True, r_bootstrap=500, base_seed=0)
    yield (
        "double bootstrap, 500 resamples, n = 1e5",
        "tailestim",
        0.1,
        partial(ratio, ours, partial(theirs.fit, medium), 2),
    )
    study = partial(em.simulate, "frechet(0.6)", 1000, "least-squares", k=100, replicates=10_000)
    batch = lambda: em.mean(frechet(10_000, 1000), method="least-squares", k=100, axis=1)  # noqa: E731
    for name, work in (("simulate", study), ("axis=", batch)):
        yield (
            f"10,000 replicates of n = 1,000, least squares, {name}",
            "drawing and sorting",
            3,
            partial(ratio, work, lambda: np.sort(frechet(10_000, 1000)), 3),
        )
    for name, work in (
        ("default mean", default),
        ("Peng's mean", peng),
        ("Hill path", em.tail_index_path),
        ("floor", lambda x: floor(x)()),
    ):
        yield (
            f"{name}, n = 1e7",
            "the same at n = 1e6",
            13,
            partial(ratio, partial(work, large), partial(work, x), 5),
        )
    for name, work in (
        ("default mean", default),
        ("Peng's mean", peng),
        ("least-squares mean, k by amse", partial(em.mean, method="least-squares")),
        ("default deviation", partial(em.two_sided_deviation, r=0.9)),
    ):
        yield (
            f"peak memory, {name}, n = 1e7",
            "the input",
            4,
            partial(peak_memory, partial(work, large), large),
        )
    yield "import evtmean", "import numpy", 3.5, partial(ratio, importing("evtmean"), importing("numpy"))


if __name__ == "__main__":
    warnings.simplefilter("ignore", em.EvtmeanWarning)
    print("| work | against | ratio | aim |\n| --- | --- | --- | --- |")
    for name, against, aim, measure in rows():
        if len(sys.argv) == 1 or any(word in name for word in sys.argv[1:]):
            found = measure()
            print(
                f"| {name} | {against} | {found:.3g} | {aim:g}{'' if found <= aim else ', missed'} |",
                flush=True,
            )
