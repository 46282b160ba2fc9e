"""Run batches through joblib or on a Dask cluster, and hand each back as it finishes."""

import itertools
import pickle
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack
from typing import Any, NamedTuple

import joblib

from ..cluster import connected, dask_distributed
from ..errors import InputError
from ..options import whole_number
from .design import Scenario
from .runs import Runs, run_batch

# Enough to keep a large cluster busy, and few enough that the scheduler's memory stays small.
_MOST_SUBMITTED = 2000


class Task(NamedTuple):
    scenario: int
    batch: int
    size: int


Finished = Generator[tuple[Task, list[Runs]], None, None]
Runner = Callable[[Sequence[Scenario], Sequence[Task]], Finished]


def make_runner(n_jobs: int | None, client: Any) -> Runner:
    if client is None:
        if n_jobs is not None and whole_number(n_jobs, "n_jobs") == 0:
            raise InputError(
                "n_jobs=0 would run nothing. Give a number of processes, or -1 for one per core."
            )
        return lambda scenarios, tasks: _through_joblib(scenarios, tasks, n_jobs and int(n_jobs))
    if n_jobs is not None:
        raise InputError("n_jobs has no effect on a Dask cluster, which has its own workers. Give only one.")
    distributed = dask_distributed()
    if not (isinstance(client, distributed.Client) or (isinstance(client, str) and client.strip())):
        raise InputError(f"client={client!r:.60} must be a Dask Client, or the address of a scheduler.")
    return lambda scenarios, tasks: _on_dask(scenarios, tasks, client)


def _run(task: Task, scenario: Scenario) -> tuple[Task, list[Runs]]:
    return task, run_batch(scenario, task.batch, task.size)


def _through_joblib(scenarios: Sequence[Scenario], tasks: Sequence[Task], n_jobs: int | None) -> Finished:
    parallel = joblib.Parallel(n_jobs=n_jobs, return_as="generator_unordered")
    try:
        yield from parallel(joblib.delayed(_run)(task, scenarios[task.scenario]) for task in tasks)
    except pickle.PicklingError as error:
        raise InputError(
            "An estimator or a law cannot be sent to other processes, as it holds something like an open "
            "file or a lock. Create that inside the function, or run with n_jobs=1."
        ) from error


def _on_dask(scenarios: Sequence[Scenario], tasks: Sequence[Task], client: Any) -> Finished:
    """Dask runs a lost worker's batches again elsewhere, and their seeds make the results the same."""
    import distributed

    with ExitStack() as stack:
        if isinstance(client, str):
            client = stack.enter_context(connected(client, as_default=False))
        waiting, running = iter(tasks), distributed.as_completed(loop=client.loop)
        unfinished: set[Any] = set()

        def submit(count: int) -> None:
            for task in itertools.islice(waiting, count):
                future = client.submit(_run, task, scenarios[task.scenario], pure=False)
                unfinished.add(future)
                running.add(future)

        try:
            submit(_MOST_SUBMITTED)
            for future in running:
                yield future.result()
                unfinished.discard(future)
                submit(1)
        finally:
            if unfinished and client.status == "running":
                client.cancel(list(unfinished))
