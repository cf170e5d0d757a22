"""Running a sweep: do the jobs that are missing, keep each as it finishes, and report."""

import os
import warnings
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

from edge_offload_env.utils import MAX_SLOTS, ScenarioWarning, check_count, user_path, warn_ignored
from edge_offload_env.views import VIEW_VERSION

from ...evaluation.cores import usable_cores
from ...evaluation.measuring import Progress
from ...evaluation.metrics import DEFAULT_SEEDS, DEFAULT_SLOTS
from ...evaluation.results import Evaluation
from ...evaluation.seeds import resolve_seeds
from ...evaluation.standings import Yardstick
from ...evaluation.sweeps import Cell, CellResult, SweepResult
from ...learning.runs import read_view_version
from ...reports.contents import sweep_report
from ...reports.documents import markdown
from ...reports.saving import save_sweep
from ...reports.sweep_plots import PLOT_NAMES, draw_sweep
from ..comparison import Agents
from .cluster import ClusterPool
from .grid import make_grid
from .jobs import Job, Outcome, evaluation_job, training_job, yardstick_job
from .local import LocalPool
from .store import Store

MAX_JOBS = 1024


def sweep(
    agents: Agents,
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
    optimum: bool = True,
) -> SweepResult:
    """Evaluate every agent in every scenario, and write a table, a summary and plots to `out`.

    Finished cells are kept in `out`, so a second call does only what is missing. A cell that
    fails is listed in the result's `failures` and stops no other.

    Args:
        agents: Names that `make_agent` takes, such as "ojtora@V=6e7", or "train:ppo@steps=100000"
            to train an agent in each scenario first. Or objects that it takes, which are moved to
            each scenario; a dict or a pair (label, object) names them.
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
        optimum: Work out each scenario's optimum or bound, after its cells, for the gaps.
    """
    cells = make_grid(agents, scenarios, vary=vary, fields=fields, training_seeds=training_seeds)
    result = run_cells(cells, out, seeds, slots, jobs, scheduler, progress, optimum)
    save_sweep(result, markdown(sweep_report(result), "Sweep"), draw_sweep(result), PLOT_NAMES)
    return result


def run_cells(
    cells: Sequence[Cell],
    out: str | os.PathLike[str],
    seeds: int | Iterable[int],
    slots: int,
    jobs: int | None,
    scheduler: str | None,
    progress: Progress | None,
    optima: bool = True,
) -> SweepResult:
    """Bring every cell to a result or a failure. Trainings go first, being the longest."""
    seeds, slots = resolve_seeds(seeds), check_count("slots", slots, MAX_SLOTS)
    if jobs is not None and scheduler:
        warn_ignored(
            "jobs (--jobs) beside a scheduler", "Start more or fewer Dask workers instead."
        )
    jobs = usable_cores() if jobs is None else check_count("jobs", jobs, MAX_JOBS)
    trainings = {cell: training_job(cell) for cell in cells if cell.training_seed is not None}
    evaluations = {
        cell: evaluation_job(cell, seeds, slots, None, user_path(out))
        for cell in cells
        if cell not in trainings
    }
    scenarios = {cell.scenario_label: cell.scenario for cell in cells if optima}
    yardsticks = {label: yardstick_job(each, seeds, slots) for label, each in scenarios.items()}
    store = Store(user_path(out))
    with store.opened(), closing(_Work(store, jobs, scheduler, progress)) as work:
        work.total = len(cells) + len(trainings)
        work.do([*trainings.values(), *evaluations.values()])
        runs = {
            cell: store.run_folder(job)
            for cell, job in trainings.items()
            if work.outcomes[job.key].error is None
        }
        for run in runs.values():
            if read_view_version(run) < VIEW_VERSION:
                warnings.warn(
                    f"{run} is reused, but an earlier release's recipe trained it. "
                    "To train anew, remove it.",
                    stacklevel=3,
                )
        trained = {cell: evaluation_job(cell, seeds, slots, run) for cell, run in runs.items()}
        work.do([*trained.values(), *yardsticks.values()])

    results = []
    for cell in cells:
        keys = [stage[cell].key for stage in (trainings, evaluations, trained) if cell in stage]
        last = work.outcomes[keys[-1]]
        evaluation = Evaluation.from_dict(last.evaluation) if last.evaluation else None
        reused = work.computed.isdisjoint(keys)
        results.append(CellResult(cell, evaluation, last.error, runs.get(cell), reused))
    found = {label: _as_yardstick(work.outcomes[job.key]) for label, job in yardsticks.items()}
    outcomes = [work.outcomes[key] for key in sorted(work.counted)]
    for message in dict.fromkeys(text for outcome in outcomes for text in outcome.warnings):
        warnings.warn(message, ScenarioWarning, stacklevel=3)
    cpu_seconds = sum(outcome.cpu_seconds for outcome in outcomes)
    return SweepResult(store.folder, seeds, slots, tuple(results), cpu_seconds, found)


def _as_yardstick(outcome: Outcome) -> Yardstick:
    if outcome.evaluation is None:
        return Yardstick("unavailable", str(outcome.error))
    return Yardstick.from_dict(outcome.evaluation)


class _Work:
    """The outcomes so far, by key. Workers are sought only once a job turns out to be missing."""

    def __init__(
        self, store: Store, jobs: int, scheduler: str | None, progress: Progress | None
    ) -> None:
        self.outcomes: dict[str, Outcome] = {}
        self.computed: set[str] = set()
        self.counted: set[str] = set()  # the keys of cells and trainings, which progress counts
        self.total = 0
        self._store, self._jobs, self._scheduler, self._progress = store, jobs, scheduler, progress
        self._so_far: dict[str, Outcome] = {}  # of unfinished trainings
        self._pool: LocalPool | ClusterPool | None = None

    def do(self, jobs: list[Job]) -> None:
        distinct = {job.key: job for job in jobs if job.key not in self.outcomes}
        counted = [job.key for job in jobs if job.task != "yardstick"]
        self.total -= len(counted) - len(set(counted) - self.counted)
        self.counted.update(counted)
        waiting: deque[Job] = deque()
        for job in distinct.values():
            stored = self._store.load(job)
            if stored is None or not stored.finished:
                waiting.append(self._going_on(job, stored))
            else:
                self.outcomes[job.key] = stored
        self._report()
        if not waiting:
            return
        if self._pool is None:
            self._pool = ClusterPool(self._scheduler) if self._scheduler else LocalPool(self._jobs)
        try:
            for job, outcome in self._pool.run(waiting):
                if outcome.error is None:
                    outcome = self._with_earlier_rounds(job, outcome)
                    self._store.save(job, outcome)
                if not outcome.finished:
                    waiting.appendleft(self._going_on(job, outcome))
                    continue
                self.outcomes[job.key] = replace(outcome, run_files={})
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

    def _going_on(self, job: Job, so_far: Outcome | None) -> Job:
        if so_far is None:
            return job
        self._so_far[job.key] = replace(so_far, run_files={})
        return replace(job, run_files=so_far.run_files)

    def _with_earlier_rounds(self, job: Job, outcome: Outcome) -> Outcome:
        earlier = self._so_far.get(job.key, Outcome())
        said = tuple(dict.fromkeys(earlier.warnings + outcome.warnings))
        return replace(
            outcome, warnings=said, cpu_seconds=earlier.cpu_seconds + outcome.cpu_seconds
        )

    def _report(self) -> None:
        if self._progress is not None:
            self._progress(len(self.outcomes.keys() & self.counted), self.total)
