"""Monte Carlo studies of estimators against the truth."""

import os
import warnings
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import Any

import pandas as pd

from ..errors import EvtmeanWarning, InputError
from ..options import real_number
from ..progress import progress_bar
from .checkpoint import Checkpoint
from .design import make_scenarios
from .execution import Task, make_runner
from .laws import Law
from .runs import Runs
from .summary import scenario_table
from .tally import Tally, as_lines
from .targets import make_target


def simulate(
    laws: Any,
    n: Any,
    estimators: Any,
    *,
    k: Any = None,
    measure: str | Callable[[Law], float] = "mean",
    p: float | None = None,
    r: float | None = None,
    replicates: int = 1000,
    rng: Any = 0,
    confidence_level: float = 0.95,
    error_quantile: float = 0.9,
    raw: bool = False,
    n_jobs: int | None = None,
    client: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    batch_size: int | None = None,
    progress: bool | None = None,
    attachment: float | None = None,
    limit: float | None = None,
    level: float | None = None,
    resample: bool = False,
) -> pd.DataFrame:
    """Measure estimators against the truth, at every combination of law, size and k.

    Parameters
    ----------
    laws : law, or a list or dict of them
        A `Law`, a frozen SciPy distribution, or text such as ``"frechet(2/3)"``. A dict's keys are labels.
    n : int or list of int
        The sample sizes.
    estimators : estimator, or a list or dict of them
        - A method of the measure, with any options: ``"peng"``, ``"kernel(kernel=triweight)"``,
          ``"peng(k=amse, interval=asymptotic)"``.
        - A function of one sample that returns a number, a tuple (estimate, low, high) or an `Estimate`.
          It is given ``k``, a seeded ``rng`` and a truncated law's ``y`` if it has arguments of those
          names. If it has ``axis``, it is given many samples at once.
        - A formula: a `verify.estimator`, an expression or its text. It has the interval of its derived
          law, and a formula for gamma serves every measure.
    k : int, float, str, or a list of them, optional
        Whole numbers, shares of n, or rules of `choose_k`; by default each estimator's own choice. An
        estimator that needs no k ("auto", "sample", "empirical") or fixes its own gets one row.
    measure : str or callable
        "mean", "tail-index", "quantile" or "expected-shortfall" (with ``p``), "hazard-premium" or
        "two-sided-deviation" (with ``r``), "layer-premium" (with ``attachment`` and ``limit``),
        "exceedance-probability" (with ``level``); or a function that returns the true value for a `Law`.
    p, r, attachment, limit, level : float, optional
        The measure's parameters.
    resample : bool
        Pass each function f(x, k) to the measure as its ``method``, which gives it an interval from
        half-samples. That calls it some hundreds of times for each sample.
    replicates : int
        The number of samples for each law and size. All estimators see the same samples.
    rng : int, Generator or None
        The seed. It gives the same table with any number of workers, and after any interruption.
    confidence_level, error_quantile : float
        The level of the intervals, and the quantile of the absolute error in ``upper_error``.
    raw : bool
        Return a row for each run, with its ``estimate``, ``low``, ``high`` and ``fitted_k``.
    n_jobs : int, optional
        The number of joblib's processes; -1 is one for each core.
    client : distributed.Client or str, optional
        A Dask client, or the address of a scheduler, to run on instead.
    checkpoint : path, optional
        A folder that keeps each finished batch. The same call resumes from it; another study is refused.
    batch_size : int, optional
        The samples drawn at once: by default up to 250, within 500,000 values. The draws depend on it.
    progress : bool, optional
        Whether to show a progress bar; by default, only in a terminal or a notebook.

    Returns
    -------
    pandas.DataFrame
        A row for each law, n, estimator and k. The statistics are ``median_bias``, ``median_error``,
        ``upper_error``, ``coverage``, ``width``, ``infinite``, ``failed``, ``mean_bias`` and ``rmse``, each
        with its Monte Carlo standard error in ``*_se``. ``moments_caveat`` says when the last two mean
        nothing. ``failures`` and ``notes`` count what the runs reported.

    Notes
    -----
    A run fails when its estimator raises an error or returns NaN. It then counts as an infinite error and
    as an interval that missed, and is left out of the biases, the RMSE and the width.
    """
    target = make_target(measure, p=p, r=r, attachment=attachment, limit=limit, level=level)
    run = make_runner(n_jobs, client)
    scenarios = make_scenarios(
        target,
        laws,
        n,
        estimators,
        k,
        replicates=replicates,
        batch_size=batch_size,
        rng=rng,
        confidence_level=confidence_level,
        resample=resample,
    )
    collector = _Collector(target.label, [each.describe() for each in scenarios], error_quantile, raw=raw)
    saved = None if checkpoint is None else Checkpoint.open(checkpoint, target.label, scenarios)
    tasks = collector.restore(saved) if saved else collector.tasks
    if saved:
        saved.check_versions(is_finished=not tasks)
    total = sum(task.size for task in collector.tasks)
    done = total - sum(task.size for task in tasks)
    if tasks:
        with (
            progress_bar("Samples", total, done=done, shown=progress) as advance,
            closing(run(scenarios, tasks)) as finished,
        ):
            for task, cells in finished:
                if saved:
                    saved.save(task, cells)
                collector.add(task, cells)
                advance(task.size)
    return collector.table()


def load_study(
    checkpoint: str | os.PathLike[str], *, error_quantile: float = 0.9, raw: bool = False
) -> pd.DataFrame:
    """Return the table of the study saved in a ``checkpoint`` folder, without running anything.

    An unfinished study gives the table of its finished batches, with a warning. The other arguments are
    those of `simulate`.
    """
    saved = Checkpoint.existing(checkpoint)
    collector = _Collector(saved.study["measure"], saved.study["scenarios"], error_quantile, raw=raw)
    missing, total = len(collector.restore(saved)), len(collector.tasks)
    if missing == total:
        raise InputError(f"{checkpoint} has no finished batch yet. Run the study first.")
    if missing:
        message = f"The study is unfinished: the table rests on {total - missing} of its {total} batches."
        warnings.warn(message, EvtmeanWarning, stacklevel=2)
    return collector.table()


class _Collector:
    """Takes batches in any order, and keeps a scenario's runs only until it is complete."""

    def __init__(
        self, measure: str, scenarios: Sequence[dict[str, Any]], error_quantile: float, *, raw: bool
    ) -> None:
        self._measure, self._scenarios, self._raw = measure, scenarios, raw
        self._error_quantile = real_number(error_quantile, "error_quantile", 0, 1)
        self._batches: dict[int, dict[int, list[Runs]]] = {}
        self._tables: dict[int, pd.DataFrame] = {}
        self._failures: dict[int, list[Tally]] = {}
        self.tasks = [
            Task(position, batch, min(each["batch_size"], each["replicates"] - start))
            for position, each in enumerate(scenarios)
            for batch, start in enumerate(range(0, each["replicates"], each["batch_size"]))
        ]

    def restore(self, saved: Checkpoint) -> list[Task]:
        """Add the saved batches, and return those still to be run."""
        unfinished = []
        for task in self.tasks:
            if cells := saved.load(task):
                self.add(task, cells)
            else:
                unfinished.append(task)
        return unfinished

    def add(self, task: Task, cells: list[Runs]) -> None:
        settings, batches = self._scenarios[task.scenario], self._batches.setdefault(task.scenario, {})
        batches[task.batch] = cells
        if len(batches) * settings["batch_size"] >= settings["replicates"]:
            self._summarise(task.scenario)

    def _summarise(self, position: int) -> None:
        settings, batches = self._scenarios[position], self._batches.pop(position)
        cells = [Runs.joined(parts) for parts in zip(*map(batches.get, sorted(batches)), strict=True)]
        self._tables[position] = scenario_table(
            self._measure, settings, cells, self._error_quantile, raw=self._raw
        )
        self._failures[position] = [
            Tally(f"{cell['estimator']}: {reason}", count)
            for cell, runs in zip(settings["cells"], cells, strict=True)
            for reason, count, _ in runs.failures
        ]

    def table(self) -> pd.DataFrame:
        for position in list(self._batches):
            self._summarise(position)
        order = sorted(self._tables)
        if failures := as_lines(count for position in order for count in self._failures[position]):
            warnings.warn(f"Some runs failed.\n{failures}", EvtmeanWarning, stacklevel=3)
        return pd.concat([self._tables[position] for position in order], ignore_index=True)
