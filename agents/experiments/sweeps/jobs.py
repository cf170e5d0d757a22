"""Self-contained pieces of work, each under a key of all that decides its result."""

import functools
from dataclasses import dataclass, field, replace
from importlib import metadata
from pathlib import Path
from typing import Any, Literal

from edge_offload_env.scenario import Scenario, scenario_to_dict
from edge_offload_env.utils import InputError, fingerprint, user_path

from ...evaluation.sweeps import Cell
from ...learning.model_files import find_statistics
from ...learning.settings import settings_for
from ...optimum.cache import METHOD_VERSION
from ...registry import kind_of, model_file
from .grid import TRAIN_PREFIX
from .parcel import Parcel

#: Raise a number whenever those results change, so that sweeps compute them anew. "all" is for the
#: simulation and its metrics; other entries are a task, a kind of agent or a built-in agent's name.
RESULT_VERSIONS = {"all": 1, "random": 2, "model": 2, "yardstick": METHOD_VERSION}
#: Stands in a key for version 1 of everything, as it does in the cells of release 0.1.0.
_FIRST_VERSION = "d2982c55f7151ca9de967813cf67a60409acee86a520111457061416e16a9139"
PACKED = "agent.pickle"  # in a parcel
_SET_BY_THE_SWEEP = {"seed", "algorithm", "out", "resume", "progress", "scenario"}


def release() -> tuple[str, dict[str, int]]:
    """What a worker and its sweep must agree on."""
    return metadata.version("edge-offload-env"), RESULT_VERSIONS


@dataclass(frozen=True)
class Job:
    """An evaluation or a yardstick on `seeds`, or a round of the training on `seeds[0]`."""

    task: Literal["evaluation", "training", "yardstick"]
    scenario: Scenario
    seeds: tuple[int, ...]
    slots: int | None
    agent: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    kind: str = ""  # of the agent, as `kind_of` gives it
    parcel: Parcel = field(default_factory=Parcel)
    plugins: dict[str, str] = field(default_factory=dict)  # field -> a worker's name for the class
    run_files: dict[str, bytes] = field(default_factory=dict)  # of a training that has begun
    release: tuple[str, dict[str, int]] = field(default_factory=functools.cache(release))

    @functools.cached_property
    def key(self) -> str:
        concerns = ("all", self.task, self.kind, self.agent if self.kind == "built-in" else "")
        raised = {
            name: RESULT_VERSIONS[name] for name in concerns if RESULT_VERSIONS.get(name, 1) > 1
        }
        inputs = [_scenario_digest(self.scenario), self.agent, self.options, self.seeds, self.slots]
        return fingerprint([*inputs, self.parcel.digest(), raised or _FIRST_VERSION])[:32]


@dataclass(frozen=True)
class Outcome:
    """What comes back from a worker."""

    error: str | None = None
    evaluation: dict[str, Any] | None = None  # or the yardstick
    run_files: dict[str, bytes] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    cpu_seconds: float = 0.0
    finished: bool = True  # False for a training with rounds still to go


def training_job(cell: Cell) -> Job:
    """The training that a `train:` cell needs first."""
    assert cell.training_seed is not None
    algorithm = cell.agent.removeprefix(TRAIN_PREFIX)
    if reserved := sorted(cell.options.keys() & _SET_BY_THE_SWEEP):
        raise InputError(
            f"{cell.agent_label}: the sweep sets {reserved[0]} itself. "
            "Training seeds are given with --training-seeds (training_seeds= in Python)."
        )
    settings = {name: value for name, value in cell.options.items() if name != "references"}
    # Refuses a mistake now, and not hours later.
    settings_for(cell.scenario.model, settings | {"algorithm": algorithm})
    job = _job("training", cell.scenario, (cell.training_seed,), None)
    job.parcel.watch(settings.get("vary"))
    return replace(job, agent=algorithm, options=cell.options)


def evaluation_job(
    cell: Cell, seeds: tuple[int, ...], slots: int, run: Path | None, out: Path | None = None
) -> Job:
    """The evaluation of a cell's agent, or of the `run` folder that its training made."""
    agent, options = (cell.agent, cell.options) if run is None else (str(run.absolute()), {})
    job = _job("evaluation", cell.scenario, seeds, slots)
    if cell.packed is not None:
        if options:
            raise InputError(f"{agent} is an object, so it has no options to vary.")
        job.parcel.files[PACKED] = cell.packed
        return replace(job, kind="object")
    job.parcel.out, kind = out, kind_of(agent)
    if kind == "class":
        agent = job.parcel.add_plugin(agent)
    elif kind == "model" and (file := model_file(agent)):
        agent = job.parcel.add_path("agent", file)
        if statistics := find_statistics(file):  # where the worker's search finds it
            job.parcel.files["agent/vecnormalize.pkl"] = statistics.read_bytes()
    elif kind == "run":
        agent = job.parcel.add_path("agent", user_path(agent))
    if kind in ("class", "model"):  # our own agents read no files
        options = job.parcel.add_options(options)
    return replace(job, agent=agent, options=options, kind=kind)


def yardstick_job(scenario: Scenario, seeds: tuple[int, ...], slots: int) -> Job:
    """The optimum, or a bound on it, that a scenario's cells are set against."""
    return _job("yardstick", scenario, seeds, slots)


def _job(task: Any, scenario: Scenario, seeds: tuple[int, ...], slots: int | None) -> Job:
    _scenario_digest(scenario)  # refuses a class that cannot be imported
    parcel = Parcel()
    plugins = {name: parcel.add_plugin(model) for name, model in scenario.plugins.items()}
    return Job(task, scenario, seeds, slots, parcel=parcel, plugins=plugins)


@functools.lru_cache(maxsize=8)
def _scenario_digest(scenario: Scenario) -> str:
    return fingerprint(scenario_to_dict(scenario))
