import dataclasses
import pickle
import shutil

import pytest

from edge_offload_agents.experiments.sweeps.grid import make_grid
from edge_offload_agents.experiments.sweeps.jobs import (
    RESULT_VERSIONS,
    evaluation_job,
    training_job,
    yardstick_job,
)
from edge_offload_agents.experiments.sweeps.working import run_job
from edge_offload_agents.registry import AGENT_NAMES
from edge_offload_env import InputError

CONTROLLER = """
from edge_offload_agents.baselines.ojtora import Ojtora
import {helper} as knobs

class Mine(Ojtora):
    def __init__(self, env, table=None):
        super().__init__(env, float(open(table).read()) if table else knobs.V)
"""
ARRIVALS = """
import numpy as np

class Steady:
    def __init__(self, scenario, rng):
        self.clients = scenario.num_clients

    def draw(self, count):
        return np.full((count, self.clients), {bits})
"""


def job_for(agent="ojtora", seeds=(0, 1), slots=20, **fields):
    (cell,) = make_grid(agent, fields={"num_clients": 3, **fields})
    return evaluation_job(cell, seeds, slots, None)


def cost(job):
    outcome = run_job(pickle.loads(pickle.dumps(job)))
    assert outcome.error is None
    return outcome.evaluation["cost"]


def test_every_setting_changes_the_key_and_its_spelling_does_not():
    trainings = make_grid(["train:ppo", "train:sac", "train:ppo@steps=9"], training_seeds=2)
    jobs = [
        job_for(),
        job_for("greedy"),
        job_for("ojtora@V=2e9"),
        job_for(seeds=(0, 2)),
        job_for(slots=21),
        job_for(alpha=0.4),
        yardstick_job(job_for().scenario, (0, 1), 20),
        *map(training_job, trainings),
    ]
    assert len({job.key for job in jobs}) == len(jobs)
    assert job_for(bandwidth="2 MHz").key == job_for(bandwidth=2e6).key


@pytest.mark.parametrize("name", ["run", "model.zip"])
def test_a_stored_agent_counts_by_its_contents_and_not_its_place(tmp_path, name):
    here, there = tmp_path / "a" / name, tmp_path / "b" / name
    file = here / "deep" / "weights.npz" if name == "run" else here
    file.parent.mkdir(parents=True)
    if name == "run":
        (here / "run.json").touch()
    file.write_bytes(b"first")
    shutil.copytree(here.parent, there.parent)
    assert job_for(here).key == job_for(there).key
    file.write_bytes(b"other")
    assert job_for(here).key != job_for(there).key


@pytest.mark.parametrize(
    ("agent", "file", "helper"),
    [
        ("mine.py:Mine", "mine.py", "knobs"),
        ("mine:Mine", "mine.py", "knobs"),
        ("lab.mine:Mine", "lab/mine.py", "lab.knobs"),
    ],
)
def test_a_plugin_travels_with_its_imports(tmp_path, monkeypatch, agent, file, helper):
    home = tmp_path / "home"
    (home / "lab").mkdir(parents=True)
    monkeypatch.chdir(home)
    (home / file).write_text(CONTROLLER.format(helper=helper))
    jobs = {}
    for V in ("1e7", "1e8"):
        (home / f"{helper.replace('.', '/')}.py").write_text(f"V = {V}")
        jobs[V] = job_for(agent)
    monkeypatch.chdir(tmp_path)
    shutil.rmtree(home)

    assert jobs["1e7"].key != jobs["1e8"].key
    for V, job in jobs.items():
        assert cost(job) == cost(job_for(f"ojtora@V={V}"))


def test_files_in_options_and_arrival_models_travel_too(tmp_path):
    (tmp_path / "mine.py").write_text(CONTROLLER.format(helper="math"))
    table, model = tmp_path / "v.txt", tmp_path / "steady.py"
    by_option, by_model = [], []
    for V, bits in (("1e7", 0.0), ("1e8", 400.0)):
        table.write_text(V)
        model.write_text(ARRIVALS.format(bits=bits))
        by_option.append(job_for(f"{tmp_path}/mine.py:Mine@table={table}"))
        by_model.append(job_for(arrivals=f"{model}:Steady"))
    table.unlink()
    model.unlink()

    assert len({job.key for job in by_option + by_model}) == 4
    assert cost(by_option[0]) == cost(job_for("ojtora@V=1e7"))
    idle, busy = (run_job(job).evaluation["queue"] for job in by_model)
    assert idle == 0 < busy


def test_a_worker_with_other_code_refuses_the_job():
    assert "differs" in run_job(dataclasses.replace(job_for(), release=("9.0", {}))).error


@pytest.mark.parametrize(
    ("agent", "message"),
    [
        ("ojtoro", "Did you mean 'ojtora'"),
        ("absent.py:Mine", "no file absent.py"),
        ("absent:Mine", "no module 'absent'"),
        ("__main__:Mine", "file of its own"),
        (".", "not a run folder"),
        ("runs/absent", "not a run folder"),
        ("train:pp0", "Did you mean 'ppo'"),
        ("train:ppo@step=1", "Did you mean 'steps'"),
        ("train:ppo@seed=1", "--training-seeds"),
    ],
)
def test_a_wrong_agent_is_refused_before_any_work(agent, message):
    with pytest.raises(InputError, match=message):
        training_job(*make_grid(agent)) if agent.startswith("train:") else job_for(agent)


@pytest.mark.parametrize("option", ["{}", "[1, '{}']", "{{where = '{}'}}"])
@pytest.mark.parametrize("named", ["tables", "tables/deep/prices", "~/tables"])
def test_whatever_an_option_names_counts_by_its_contents(tmp_path, monkeypatch, option, named):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "mine.py").touch()
    for folder in ("tables", "elsewhere"):
        (tmp_path / folder).mkdir()
    (tmp_path / "tables/deep").symlink_to(tmp_path / "elsewhere")
    keys = []
    for text in ("1", "2", "1"):
        (tmp_path / "tables/deep/prices").write_text(text)
        keys.append(job_for(f"mine.py:Mine@table={option.format(named)}").key)
    assert keys[0] == keys[2] != keys[1]


def test_a_training_counts_the_files_that_it_varies(tmp_path):
    sites, keys = tmp_path / "sites.csv", set()
    for metres in (50, 60):
        sites.write_text(f"x,y\n0,{metres}\n")
        keys.add(training_job(*make_grid(f"train:ppo@vary={{servers = ['{sites}']}}")).key)
    assert len(keys) == 2


def test_raising_a_result_version_changes_only_the_keys_that_it_concerns(monkeypatch):
    before = {name: job_for(name).key for name in ("greedy", "ojtora")}
    monkeypatch.setitem(RESULT_VERSIONS, "greedy", 99)
    assert [job_for(name).key == key for name, key in before.items()] == [False, True]
    monkeypatch.setitem(RESULT_VERSIONS, "all", 99)
    assert job_for("ojtora").key != before["ojtora"]


# The cost of each built-in agent, under the result versions of everything and of that agent.
COSTS = {
    ("random", 1, 2): 0.0036402692,
    ("greedy", 1, 1): 0.003032876,
    ("ojtora", 1, 1): 0.0024652555,
    ("ojtora-tuned", 1, 1): 0.0010537372,
    ("fixed-price", 1, 1): 0.00092725344,
    ("ppo", 1, 1): 0.0008737645,
    ("local-first", 1, 1): 0.010430984,
    ("planner", 1, 1): 0.00085555232,
    ("optimal", 1, 1): 0.00085555232,
}


@pytest.mark.parametrize("name", [name for name in AGENT_NAMES if name != "local"])
def test_a_changed_result_comes_with_a_raised_version(name):
    """Never change a figure above: raise the version in RESULT_VERSIONS, and add a line."""
    versions = (RESULT_VERSIONS["all"], RESULT_VERSIONS.get(name, 1))
    assert cost(job_for(name)) == pytest.approx(COSTS[name, *versions], rel=1e-5)
