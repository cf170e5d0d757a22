"""Self-contained pieces of work, each under a key of all its inputs, and how a worker does one."""

from __future__ import annotations

import functools
import hashlib
import json
import os
import threading
import time
import traceback
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from edge_offload_env.errors import InputError, describe_exception, unknown_name
from edge_offload_env.scenario import Scenario, make_scenario, scenario_to_dict

from ..experiments.evaluation import evaluate
from ..learning.runs import MANIFEST
from ..learning.settings import ALGORITHMS, make_settings
from ..registry import AGENT_NAMES, make_agent
from .grid import TRAIN_PREFIX, Cell
from .parcel import Parcel, locate, read_folder, shorten
from .sources import own_code_digest

_PLUGIN_FIELDS = ("arrivals", "mobility")
_SET_BY_THE_SWEEP = {"seed", "algorithm", "out", "resume", "progress", "scenario"}
# The import path, the warning filters and torch's generator belong to the whole process.
_ONE_JOB_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Job:
    """A training on `seeds[0]` if `slots` is None, and otherwise an evaluation on `seeds`."""

    scenario: Scenario
    plugins: dict[str, str]  # scenario field -> the name under which a worker finds the class
    agent: str
    options: dict[str, Any]
    seeds: tuple[int, ...]
    slots: int | None
    parcel: Parcel
    code: str = field(default_factory=own_code_digest)

    @property
    def is_training(self) -> bool:
        return self.slots is None

    @functools.cached_property
    def key(self) -> str:
        inputs = [_scenario_digest(self.scenario), self.agent, self.options, self.seeds, self.slots]
        return fingerprint([*inputs, self.parcel.digest(), self.code])[:32]


@dataclass(frozen=True)
class Outcome:
    """What comes back from a worker."""

    error: str | None = None
    evaluation: dict[str, Any] | None = None
    run_files: dict[str, bytes] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    cpu_seconds: float = 0.0


def fingerprint(data: Any) -> str:
    """A hash of plain data."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


def training_job(cell: Cell) -> Job:
    """The training that a `train:` cell needs first."""
    assert cell.training_seed is not None
    algorithm = cell.agent.removeprefix(TRAIN_PREFIX)
    if algorithm not in ALGORITHMS:
        raise unknown_name("algorithm", algorithm, ALGORITHMS)
    if reserved := sorted(cell.options.keys() & _SET_BY_THE_SWEEP):
        raise InputError(
            f"{cell.agent_label}: the sweep sets {reserved[0]} itself. "
            "Training seeds are given with --training-seeds (training_seeds= in Python)."
        )
    settings = {name: value for name, value in cell.options.items() if name != "references"}
    make_settings(algorithm=algorithm, **settings)  # refuses a mistake now, and not hours later
    return _job(cell.scenario, algorithm, cell.options, (cell.training_seed,), None, Parcel())


def evaluation_job(cell: Cell, seeds: tuple[int, ...], slots: int, run: Path | None) -> Job:
    """The evaluation of a cell's agent, or of the `run` folder that its training made."""
    parcel = Parcel()
    if run is not None:
        return _job(cell.scenario, parcel.add_path("agent", run), {}, seeds, slots, parcel)
    agent = cell.agent
    if agent not in AGENT_NAMES:
        path = Path(os.path.expanduser(agent))  # noqa: PTH111 (Path's raises for an unknown user)
        if (path / MANIFEST).is_file() or (path.suffix == ".zip" and path.is_file()):
            agent = parcel.add_path("agent", path)
        elif ":" in agent:
            agent = parcel.add_plugin(agent)
        else:
            make_agent(agent, cell.scenario)  # refuses the name now, and not in every cell
    return _job(cell.scenario, agent, cell.options, seeds, slots, parcel)


def run_job(job: Job) -> Outcome:
    """Do the job in this process. Whatever goes wrong is returned as the outcome's error."""
    if job.code != own_code_digest():
        return Outcome(
            error="The worker's edge-offload-env differs from the one that started the sweep. "
            "Install the same version on both and restart the workers."
        )
    with _ONE_JOB_AT_A_TIME, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        start = time.process_time()
        root = None
        try:
            with job.parcel.unpacked() as root:
                evaluation, run_files = _work(job, root)
        except (Exception, SystemExit) as error:
            return Outcome(error=shorten(_describe(error), root) if root else _describe(error))
        said = dict.fromkeys(shorten(str(warning.message), root) for warning in caught)
        return Outcome(None, evaluation, run_files, tuple(said), time.process_time() - start)


def _job(
    scenario: Scenario,
    agent: str,
    options: dict[str, Any],
    seeds: tuple[int, ...],
    slots: int | None,
    parcel: Parcel,
) -> Job:
    models = {name: getattr(scenario, name) for name in _PLUGIN_FIELDS}
    _scenario_digest(scenario)  # refuses a class that cannot be imported
    plugins = {name: parcel.add_plugin(model) for name, model in models.items() if ":" in model}
    options = {
        name: parcel.add_path(f"option-{number}", Path(value)) if _names_a_file(value) else value
        for number, (name, value) in enumerate(sorted(options.items()))
    }
    return Job(scenario, plugins, agent, options, seeds, slots, parcel)


def _names_a_file(value: Any) -> bool:
    # A bare word such as "shared" stays a word even if a file of that name happens to exist.
    return isinstance(value, str) and bool(Path(value).suffix) and os.path.isfile(value)  # noqa: PTH113


@functools.lru_cache(maxsize=8)
def _scenario_digest(scenario: Scenario) -> str:
    return fingerprint(scenario_to_dict(scenario))


def _work(job: Job, root: Path) -> tuple[dict[str, Any] | None, dict[str, bytes]]:
    plugins = {name: locate(model, root) for name, model in job.plugins.items()}
    scenario = make_scenario(job.scenario, **plugins)
    options = {name: locate(value, root) for name, value in job.options.items()}
    if job.slots is None:
        from ..learning.training import train

        settings: dict[str, Any] = {"references": False, **options}
        run = train(scenario, root / "run", algorithm=job.agent, seed=job.seeds[0], **settings)
        # The run's record of its scenario must name the user's plug-ins, not the worker's copies.
        files = read_folder(run)
        for name in (name for name in files if name.endswith((".toml", ".json"))):
            for model in plugins:
                copy, original = (json.dumps(getattr(s, model)) for s in (scenario, job.scenario))
                files[name] = files[name].replace(copy.encode(), original.encode())
        return None, files
    agent = make_agent(locate(job.agent, root), scenario, **options)
    return evaluate(agent, scenario, seeds=job.seeds, slots=job.slots).to_dict(), {}


def _describe(error: BaseException) -> str:
    if isinstance(error, InputError):
        return str(error)
    return describe_exception(error, traceback.extract_tb(error.__traceback__)[-1])
