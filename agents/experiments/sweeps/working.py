"""Doing a job, in whichever process it has reached."""

import pickle
import threading
import time
import warnings
from dataclasses import replace
from pathlib import Path

from edge_offload_env.scenario import Scenario, make_scenario
from edge_offload_env.utils import describe_exception, write_atomically

from ...agent import ScenarioAgent
from ...evaluation.measuring import measure
from ...learning import runs
from ...learning.plans import plan_run
from ...optimum.yardstick import yardstick
from ...registry import make_agent
from ..evaluation import resolve_agent
from ..training import draw_references, prepare_rounds
from .jobs import PACKED, Job, Outcome, release
from .parcel import locate, read_folder, shorten

# The import path, the warning filters and torch's generator belong to the whole process.
_ONE_JOB_AT_A_TIME = threading.Lock()


def run_job(job: Job) -> Outcome:
    """Do the job in this process. Whatever goes wrong is returned as the outcome's error."""
    if job.release != release():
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
                outcome = _work(job, root)
        except (Exception, SystemExit) as error:
            cause = describe_exception(error)
            return Outcome(error=shorten(cause, root) if root else cause)
        said = dict.fromkeys(shorten(str(warning.message), root) for warning in caught)
        return replace(outcome, warnings=tuple(said), cpu_seconds=time.process_time() - start)


def _work(job: Job, root: Path) -> Outcome:
    plugins = {name: locate(model, root) for name, model in job.plugins.items()}
    scenario = make_scenario(job.scenario, **plugins)
    if job.slots is None:
        return _train_a_round(job, scenario, root / "run")
    if job.task == "yardstick":
        return Outcome(evaluation=yardstick(scenario, job.seeds, job.slots).to_dict())
    options = {name: locate(value, root) for name, value in job.options.items()}
    agent = (
        pickle.loads(job.parcel.files[PACKED]) if job.kind == "object" else locate(job.agent, root)
    )
    if job.kind != "object" or isinstance(agent, ScenarioAgent):  # that one is moved here
        agent = make_agent(agent, scenario, **options)
    agent = resolve_agent(agent, scenario, scenario)
    return Outcome(evaluation=measure(agent, scenario, job.seeds, job.slots).to_dict())


def _train_a_round(job: Job, scenario: Scenario, folder: Path) -> Outcome:
    """A round at a time, so that the sweep has each checkpoint without a shared file system."""
    settings = {**job.options, "algorithm": job.agent, "seed": job.seeds[0]}
    references = settings.pop("references", False)
    plan = plan_run(scenario, settings)
    rounds = prepare_rounds(plan, folder)
    for name, data in job.run_files.items():
        write_atomically(folder / name, data)
    if not job.run_files:
        # The record names the user's plug-ins, not this worker's copies.
        record = plan_run(job.scenario, settings) if job.plugins else plan
        runs.create_run(folder, record.scenario, record.settings, record.variants)
    if references:
        draw_references(plan, folder)
    finished = rounds.run(None, most_rounds=1)
    return Outcome(run_files=read_folder(folder), finished=finished)
