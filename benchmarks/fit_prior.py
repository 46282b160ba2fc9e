"""Score the share and the level of each kind in the default method's prior, and print better ones.

python benchmarks/fit_prior.py FOLDER [--replicates 2000] [--seed 0] [--leave-one-out]

FOLDER holds real populations, as for real_populations.py. The search reweights the draws made under the
present prior, so it can only move so far: put its answer in `Prior` and run it again. --leave-one-out
searches without each population in turn, and scores that one. It needs the extra `bench`.
"""

import argparse
from collections.abc import Callable
from pathlib import Path

import autograd.numpy as np
import pandas as pd
from autograd import value_and_grad
from autograd.extend import defvjp, primitive
from interval_coverage import markdown
from prior_trials import WIDTHS, Trials, law_cells, real_cells, run
from real_populations import load_all
from scipy import optimize

from evtmean.default.library import BLOCK, library
from evtmean.default.prior import PRIOR, RealTails
from evtmean.measures.weights import MEAN

# The log odds over which a sample is taken to pass from one side of a limit to the other, to give a slope.
SOFTNESS = 0.15
# How far a search may move a log share. Beyond that, few draws would carry the weight.
FURTHEST = 1.2
# A kind with such a spread is there for its range of levels, and keeps them.
WIDE = 0.4
FIGURES = ["coverage", "below", "above", "unbounded", "infinite", "log width"]
SHARES, LEVELS, SPREADS = np.array([kind[:3] for _, kind in PRIOR.kinds]).T
IS_REAL = np.array([isinstance(kind.shapes, RealTails) for _, kind in PRIOR.kinds])
KIND = np.repeat(np.arange(len(PRIOR.kinds)), [BLOCK * kind.blocks for _, kind in PRIOR.kinds])


@primitive
def times(matrix, vector):
    return matrix @ vector.astype(matrix.dtype)


defvjp(times, lambda _, matrix, __: lambda slope: slope.astype(matrix.dtype) @ matrix, argnums=[1])


class Scores:
    """Each cell's figures, under weights on the models that are relative to the present prior."""

    def __init__(self, trials: Trials) -> None:
        self.trials, places = trials, trials.statistics
        asked = [(number, weight) for number, cell in enumerate(trials.cells) for weight in cell.truths]
        self.rows = pd.DataFrame(
            [(*trials.cells[n][:3], trials.cells[n].measured and w == MEAN, w == MEAN) for n, w in asked],
            columns=["part", "name", "n", "measured", "is_mean"],
        )
        self.up, self.down = (
            [places[n, event, w] for n, w in asked] for event in ("reaches up", "reaches down")
        )
        self.unbounded, self.infinite = (
            [places.get((n, event, None), -1) for n, _ in asked] for event in ("unbounded", "infinite")
        )
        self.wider = np.array([[places.get((n, "wider", w), -1) for w in WIDTHS] for n, _ in asked])

    def where(self, condition: str) -> np.ndarray:
        return self.rows.eval(condition, engine="python").to_numpy()

    def __call__(self, weights: np.ndarray, softness: float = SOFTNESS) -> dict[str, np.ndarray]:
        trials = self.trials
        share = times(trials.in_favour, weights) / times(trials.draws, weights)[trials.sample]
        lead = np.log(share / (1 - share)) - trials.needed
        found = trials.settled + times(trials.adds, step(lead / softness))
        below, above = 1 - found[self.up], 1 - found[self.down]
        passed = step((found[self.wider] - 0.5) / 0.05)
        return {
            "coverage": 1 - below - above,
            "below": below,
            "above": above,
            "unbounded": found[self.unbounded],
            "infinite": found[self.infinite],
            "log width": np.log(WIDTHS[0])
            + np.dot(passed[:, 1:] + passed[:, :-1], np.diff(np.log(WIDTHS))) / 2,
        }


def step(x: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(x / 2)


def excess(values: np.ndarray, most: float, unit: float) -> np.ndarray:
    """About 0 for values within the target, and the squares of their excesses in ``unit`` for the rest."""
    return np.sum((np.logaddexp(0, 3 * (values - most) / unit) / 3) ** 2)


def objective(scores: Scores, populations: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """Coverage comes first, as targets; then real widths are made as small as those allow.

    The laws' targets keep coverage at 0.90 off the model and 0.925 on it, with room for a simulation's error.
    The weights say what is traded: a tenth off the real widths is worth seven cells that miss by one unit.
    """
    real, far = (populations & scores.where(f"is_mean == {is_mean}") for is_mean in (True, False))
    power, exact, bent, risk = (scores.where(f"part == '{p}'") for p in ("power", "exact", "bent", "risk"))
    other = scores.where("part == 'off-model'")
    plainly_infinite = scores.where("name in ('Pareto 1.5', 'Pareto 3') and n >= 1000")
    mild = power & scores.where("not name.str.endswith('0.75')")
    small = other & scores.where("measured")

    def loss(weights: np.ndarray) -> np.ndarray:
        found = scores(weights)
        missed, above, unbounded, infinite, width = 1 - found["coverage"], *map(found.get, FIGURES[2:])
        return (
            excess(np.mean(missed[real]), 0.047, 0.003)
            + excess(np.mean(above[real]), 0.029, 0.003)
            # Some populations hold a value that no sample foretells, so a cell that fails counts only once.
            + 0.7 * np.sum(step((missed[real] - 0.09) / 0.012))
            + 0.4 * np.sum(step((missed[far] - 0.12) / 0.015))
            + excess(missed[power], 0.06, 0.007)
            + excess(found["below"][power], 0.05, 0.007)
            + excess(above[power], 0.046, 0.007)
            + excess(missed[exact], 0.075, 0.01)
            + excess(1 - infinite[plainly_infinite], 0.3, 0.1)
            + excess(np.mean(infinite[real]), 0.004, 0.002)
            + excess(missed[bent], 0.12, 0.07)
            + excess(missed[other], 0.08, 0.018)
            + excess(missed[risk], 0.085, 0.015)
            + 70 * np.mean(width[real])
            + 40 * np.mean(unbounded[real])
            + 4 * np.mean(width[small])
            + 15 * np.mean(width[mild & scores.where("measured")])
            + 5 * np.mean(unbounded[other])
            + 30 * np.mean(unbounded[mild])
        )

    return loss


def reweighted(moves: np.ndarray) -> np.ndarray:
    """Return the models' weights after a move of each kind's log share, and of its log level in spreads."""
    share, level = np.reshape(moves, (2, -1))
    tilts = np.exp(level[KIND] * np.log(library().levels / LEVELS[KIND]) / SPREADS[KIND])
    members = 1.0 * (np.arange(len(share))[:, None] == KIND)
    return tilts * (np.exp(share) * members.sum(axis=1) / np.dot(members, tilts))[KIND]


def moved(moves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    share, level = np.reshape(moves, (2, -1))
    return SHARES * np.exp(share), LEVELS * np.exp(level * SPREADS)


def unevenness(moves: np.ndarray) -> np.ndarray:
    """Keeps every kind alive, for laws that were not tried, and the real ones near their own slopes.

    It owes nothing to the present prior, so a population that is left out has no say through it.
    """
    shares, levels = map(np.log, moved(moves))
    shares = shares - np.log(20) * IS_REAL
    return 0.3 * np.sum((shares - np.mean(shares)) ** 2) + 10 * np.sum(levels[IS_REAL] ** 2)


def search(loss: Callable[[np.ndarray], np.ndarray], start: np.ndarray, steps: int) -> np.ndarray:
    furthest = [FURTHEST] * len(SHARES) + [0.6 * FURTHEST * (spread < WIDE) for spread in SPREADS]
    total = value_and_grad(lambda moves: loss(reweighted(moves)) + unevenness(moves))
    bounds = [(-far, far) for far in furthest]
    return optimize.minimize(total, start, jac=True, bounds=bounds, options={"maxfun": steps}).x


def figures(scores: Scores, moves: np.ndarray) -> pd.DataFrame:
    return scores.rows.assign(**scores(reweighted(moves), softness=1e-3))


def on_real(cells: pd.DataFrame) -> pd.Series:
    cells = cells.query("part == 'real' and is_mean")
    means = cells[FIGURES].mean()
    return means.drop("log width").combine_first(pd.Series({"width": np.exp(means["log width"])}))


def main(options: argparse.Namespace) -> None:
    populations = load_all(options.folder)
    scores = Scores(run([*real_cells(populations), *law_cells()], options.replicates, options.seed))
    is_real = scores.where("part == 'real'")
    present = np.zeros(2 * len(SHARES))
    best = search(objective(scores, is_real), present, 100)
    tables = {"present": figures(scores, present), "found": figures(scores, best)}
    worst = {label: table.groupby("part")["coverage"].min() for label, table in tables.items()}
    if options.leave_one_out:
        own = [is_real & (scores.rows["name"] == name).to_numpy() for name in populations]
        tables["one left out"] = pd.concat(
            figures(scores, search(objective(scores, is_real & ~rows), best, 25))[rows] for rows in own
        )
    print(
        markdown(
            pd.DataFrame({label: on_real(table) for label, table in tables.items()}).T.rename_axis("real")
        )
    )
    print(markdown(pd.DataFrame(worst).T.rename_axis("worst coverage")))
    shares, levels = moved(best)
    for (name, _), share, level in zip(PRIOR.kinds, shares / shares.sum(), levels, strict=True):
        print(f"{name}: share {share:.2g}, level {level:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--replicates", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--leave-one-out", action="store_true")
    with np.errstate(all="ignore"):
        main(parser.parse_args())
