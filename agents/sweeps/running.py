"""Running a sweep: do the jobs that are missing, keep each as it finishes, and report."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from typing import Any

from edge_offload_env.limits import MAX_SLOTS, check_count
from edge_offload_env.scenario.rules import user_path

from ..experiments.evaluation import Evaluation, Progress, resolve_seeds
from ..experiments.metrics import DEFAULT_SEEDS, DEFAULT_SLOTS
from .cluster import ClusterPool
from .grid import Cell, make_grid
from .jobs import Job, Outcome, evaluation_job, training_job
from .local import LocalPool
from .output import write_sweep
from .results import CellResult, SweepResult
from .store import Store

MAX_JOBS = 1024


def sweep(
    agents: Iterable[str | os.PathLike[str]] | str,
    scenarios: Any = None,
    *,
    out: str | os.PathLike[str],
    vary: Mapping[str, Iterable[Any]] | None = None,
    fields: Mapping[str, Any] | None = None,
    seeds: int | Iterable[int] = DEFAULT_SEEDS,
    training_seeds: int | Iterable[int] = 1,
    slots: int = DEFAULT_SLOTS,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> SweepResult:
    """Evaluate every agent in every scenario, and write a table, a summary and plots to `out`.

    Finished cells are kept in `out`, so a second call does only what is missing. A cell that
    fails is listed in the result's `failures` and stops no other.

    Args:
        agents: Names that `make_agent` takes, such as "ojtora@V=6e7", or "train:ppo@steps=100000"
            to train an agent in each scenario first.
        scenarios: What `make_scenario` takes, or a list of such. A pair (name, scenario) in the
            list gives the scenario its name in the table.
        out: A new folder, or that of an earlier sweep.
        vary: The values to try for scenario fields ("num_clients") and options ("ojtora.V").
        fields: Scenario fields to change in every cell.
        seeds: A count (seeds 0 to count - 1) or the evaluation seeds themselves.
        training_seeds: The same for the trainings.
        slots: The length of each evaluation.
        jobs: How many local processes to use. By default one per core.
        scheduler: The address of a Dask scheduler to use instead.
        progress: Called with the cells and trainings done, and their number in all.
    """
    cells = make_grid(agents, scenarios, vary=vary, fields=fields, training_seeds=training_seeds)
    result = run_cells(
        cells, out, seeds=seeds, slots=slots, jobs=jobs, scheduler=scheduler, progress=progress
    )
    write_sweep(result)
    return result


def run_cells(
    cells: Sequence[Cell],
    out: str | os.PathLike[str],
    *,
    seeds: int | Iterable[int],
    slots: int,
    jobs: int | None,
    scheduler: str | None,
    progress: Progress | None,
) -> SweepResult:
    """Bring every cell to a result or a failure. Trainings go first, being the longest."""
    seeds, slots = resolve_seeds(seeds), check_count("slots", slots, MAX_SLOTS)
    jobs = _cores() if jobs is None else check_count("jobs", jobs, MAX_JOBS)
    trainings = {cell: training_job(cell) for cell in cells if cell.training_seed is not None}
    evaluations = {
        cell: evaluation_job(cell, seeds, slots, None) for cell in cells if cell not in trainings
    }
    store = Store(user_path(out))
    with store.opened(), closing(_Work(store, jobs, scheduler, progress)) as work:
        work.total = len(cells) + len(trainings)
        work.do([*trainings.values(), *evaluations.values()])
        runs = {
            cell: store.run_folder(job)
            for cell, job in trainings.items()
            if work.outcomes[job.key].error is None
        }
        trained = {cell: evaluation_job(cell, seeds, slots, run) for cell, run in runs.items()}
        work.do(list(trained.values()))

    results = []
    for cell in cells:
        keys = [stage[cell].key for stage in (trainings, evaluations, trained) if cell in stage]
        last = work.outcomes[keys[-1]]
        evaluation = Evaluation.from_dict(last.evaluation) if last.evaluation else None
        reused = work.computed.isdisjoint(keys)
        results.append(CellResult(cell, evaluation, last.error, runs.get(cell), reused))
    outcomes = [work.outcomes[key] for key in sorted(work.outcomes)]
    for message in dict.fromkeys(text for outcome in outcomes for text in outcome.warnings):
        warnings.warn(message, stacklevel=3)
    cpu_seconds = sum(outcome.cpu_seconds for outcome in outcomes)
    return SweepResult(store.folder, seeds, slots, tuple(results), cpu_seconds)


class _Work:
    """The outcomes so far, by key. Workers are sought only once a job turns out to be missing."""

    def __init__(
        self, store: Store, jobs: int, scheduler: str | None, progress: Progress | None
    ) -> None:
        self.outcomes: dict[str, Outcome] = {}
        self.computed: set[str] = set()
        self.total = 0
        self._store, self._jobs, self._scheduler, self._progress = store, jobs, scheduler, progress
        self._pool: LocalPool | ClusterPool | None = None

    def do(self, jobs: list[Job]) -> None:
        distinct = {job.key: job for job in jobs if job.key not in self.outcomes}
        self.total -= len(jobs) - len(distinct)
        missing = []
        for job in distinct.values():
            if stored := self._store.load(job):
                self.outcomes[job.key] = stored
            else:
                missing.append(job)
        self._report()
        if not missing:
            return
        if self._pool is None:
            self._pool = ClusterPool(self._scheduler) if self._scheduler else LocalPool(self._jobs)
        try:
            for job, outcome in self._pool.run(missing):
                if outcome.error is None:
                    self._store.save(job, outcome)
                self.outcomes[job.key] = outcome
                self.computed.add(job.key)
                self._report()
        except OSError as error:
            advice = "Finished cells are kept, and the same command does the rest."
            message = f"{error.strerror or error}. {advice}"
            if error.errno is None:
                raise type(error)(message) from error
            raise OSError(error.errno, message, error.filename) from error

    def close(self) -> None:
        if self._pool is not None:
            self._pool.close()

    def _report(self) -> None:
        if self._progress is not None:
            self._progress(len(self.outcomes), self.total)


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
