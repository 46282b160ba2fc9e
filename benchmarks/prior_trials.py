"""The trials that score the default method's prior, and how any other weights on its models would score.

A limit lies beyond a value when more than 2.5% of the draws do. So for each sample it is enough to count,
by model, all the draws and those beyond each value of interest. Other weights then reweight the counts.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from interval_coverage import power_laws, risk_laws
from off_model_laws import KnownMean, hard_cases, off_model_laws
from real_populations import MOST_WIDTH, sizes_for
from scipy import sparse, special

from evtmean.data.sample import Sample
from evtmean.default.fit import Fit
from evtmean.default.group import Group
from evtmean.default.library import library
from evtmean.default.stratified import DRAWS
from evtmean.measures.weights import MEAN, QuantileWeight, ShortfallWeight, Weight, hazard_weight
from evtmean.notes import Notes
from evtmean.studies import as_law

OUTSIDE = (int(0.025 * DRAWS - 0.5) + 0.5) / DRAWS
# A cell's median width is read from the shares of its intervals that are wider than these.
WIDTHS = np.geomspace(0.4, MOST_WIDTH, 16)
# A share of the draws this far from what an event needs, in log odds, stays on its side during a search.
SETTLED = 3.0


class Cell(NamedTuple):
    """``effort`` is its share of the replicates. Its width is scored if it is ``measured``."""

    part: str
    name: str
    n: int
    draw: Callable[[np.random.Generator, int], np.ndarray]
    truths: dict[Weight, float]
    effort: float
    measured: bool = False


def real_cells(populations: dict[str, np.ndarray]) -> Iterator[Cell]:
    for name, values in populations.items():

        def draw(rng: np.random.Generator, size: int, values: np.ndarray = values) -> np.ndarray:
            return rng.choice(values, size)

        for n in sizes_for(values):
            far = max(0.1 / n, 20 / len(values))  # beyond the sample, if the population reaches there
            truths = {MEAN: values.mean(), QuantileWeight(far): np.quantile(values, 1 - far)}
            yield Cell("real", name, n, draw, truths, 0.15, True)


def law_cells() -> Iterator[Cell]:
    def of_means(part: str, laws: dict[str, KnownMean], n: int, effort: float) -> Iterator[Cell]:
        return (
            Cell(part, name, n, law.draw, {MEAN: law.mean}, effort, n <= 400) for name, law in laws.items()
        )

    for n in (400, 2000):
        yield from of_means("power", power_laws(0.35) | power_laws(0.6), n, 0.5)
        yield from of_means("power", power_laws(0.75), n, 1)
    for n, effort in ((100, 0.3), (1000, 0.3), (10_000, 0.15)):
        yield from of_means("off-model", off_model_laws(), n, effort)
    for name, (law, sizes) in hard_cases().items():
        # Where the plot bends as real ones do, a few hundred values cannot show an infinite mean.
        part = "exact" if name.startswith("Pareto") else "bent" if np.isinf(law.mean) else "off-model"
        for n in sizes:
            yield from of_means(part, {name: law}, n, 0.5)
    yield from of_means("off-model", power_laws(0.6), 50, 0.2)
    for name, law in risk_laws().items():
        law = as_law(law)
        truths = {QuantileWeight(s): law.quantile(1 - s) for s in (1e-3, 1e-5)}
        truths |= {
            ShortfallWeight(0.01): law.expected_shortfall(0.99),
            hazard_weight(0.8): law.hazard_premium(0.8),
        }
        for n, effort in ((2000, 0.4), (20_000, 0.15)):
            yield Cell("risk", name, n, lambda rng, size, law=law: law.sample(size, rng=rng), truths, effort)


def range_of_means(cell: Cell) -> float:
    means = cell.draw(np.random.default_rng(0), 1000 * cell.n).reshape(-1, cell.n).mean(axis=1)
    return float(np.ptp(np.quantile(means, [0.025, 0.975])))


def events(cell: Cell, group: Group, unit: float | None) -> Iterator[tuple[tuple[str, object], np.ndarray]]:
    """Yield the name of each event, and the draws that speak for it, by sample."""
    for weight, truth in cell.truths.items():
        _, draws = group.drawn(weight)
        yield ("reaches up", weight), ~(draws < truth)
        yield ("reaches down", weight), ~(draws > truth)
        if weight is MEAN:
            yield from (((name, None), ~(draws < np.inf)) for name in ("unbounded", "infinite"))
            if unit:
                low = np.quantile(np.nan_to_num(draws), OUTSIDE, axis=1, keepdims=True)
                yield from ((("wider", width), draws > low + width * unit) for width in WIDTHS)


class Trials(NamedTuple):
    """A statistic is a cell's share of samples with some event. An open case could go either way."""

    cells: list[Cell]
    statistics: dict[tuple[int, str, object], int]  # the place of each, by cell and event
    settled: np.ndarray  # the part of each that is not open
    draws: sparse.csr_array  # by sample and model
    in_favour: sparse.csr_array  # by open case and model
    sample: np.ndarray  # of each open case
    needed: np.ndarray  # the log odds of the draws that make its event
    adds: sparse.csr_array  # by statistic and open case


def run(cells: list[Cell], replicates: int, seed: int) -> Trials:
    """Only the right tail's models are reweighted."""
    rng, statistics, settled = np.random.default_rng(seed), {}, defaultdict(float)
    counts, in_favour, cases, done = [], [], [], 0
    for number, cell in enumerate(cells):
        x = cell.draw(rng, cell.n * round(replicates * cell.effort)).astype(float).reshape(-1, cell.n)
        fit = Fit.of(Sample(x[np.ptp(x, axis=1) > 0]), None, "auto", Notes())
        groups = [group for _, group in fit.groups if "right" in group.tails]
        models = np.concatenate([group.tails["right"].picks.models for group in groups])
        unit = range_of_means(cell) if cell.measured else None
        found = [dict(events(cell, group.afresh(), unit)) for group in groups]
        for event in found[0]:
            which = np.concatenate([each[event] for each in found])
            place = statistics.setdefault((number, *event), len(statistics))
            needed = special.logit(0.5 if event[0] == "infinite" else OUTSIDE)
            lead = special.logit(which.mean(axis=1)) - needed
            rows = np.flatnonzero(np.abs(lead) < SETTLED)
            settled[place] = np.mean(lead >= SETTLED)
            in_favour.append(by_model(models[rows], which[rows]))
            cases += [(done + row, place, len(models), needed) for row in rows]
        counts.append(by_model(models, np.ones(models.shape, dtype=bool)))
        done += len(models)
    sample, place, size, needed = map(np.array, zip(*cases, strict=True))
    used, sample = np.unique(sample, return_inverse=True)
    return Trials(
        cells,
        statistics,
        np.array([*settled.values()]),
        sparse.vstack(counts, format="csr")[used],
        sparse.vstack(in_favour, format="csr"),
        sample,
        needed,
        sparse.csr_array((1 / size, (place, np.arange(len(place)))), shape=(len(statistics), len(place))),
    )


def by_model(models: np.ndarray, which: np.ndarray) -> sparse.csr_array:
    places = which.nonzero()[0].astype(np.int32), models[which].astype(np.int32)
    shape = len(models), len(library().gamma)
    return sparse.csr_array((np.ones(len(places[0]), dtype=np.float32), places), shape=shape)
