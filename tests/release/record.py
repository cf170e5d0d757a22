"""Has the release write `stored/`. From the top of a clone, with every extra installed:

    git worktree add ../release 9f6b9ae
    pip install --no-deps --target ../release-site ../release
    PYTHONPATH=../release-site:tests python -P -m release.record

The files stand for those that users hold. Record again only to add one, and never to make a test
pass: a failure here means that a user's program or file would break.
"""

import dataclasses
import inspect
import json
import math
import re
import shutil
import sys
import tempfile
import zipfile
from contextlib import chdir, suppress
from pathlib import Path
from unittest import mock

import gymnasium as gym
import numpy as np
import typer
from PIL import Image
from release.support import STORED, command, trajectory
from stable_baselines3 import PPO

import edge_offload_agents
import edge_offload_env
from edge_offload_agents import (
    compare,
    evaluate,
    make_agent,
    make_sb3_env,
    optimal_cost,
    save_comparison,
    sweep,
    train,
)
from edge_offload_agents.cli import app
from edge_offload_env import make_scenario, save_scenario

RELEASE_SOURCE_DIGEST = "d2982c55f7151ca9de967813cf67a60409acee86a520111457061416e16a9139"
SMALL = {"num_clients": 4, "num_servers": 2}

# A scenario file as a user writes it, and the tables that it names.
WRITTEN = {
    "scenario.toml": """\
version = 1
preset = "cells"

servers = "sites.csv"
mobility = "trace"
mobility_trace = "walks.csv"
arrivals = "trace"
arrival_trace = "load.csv"
trace_column = "requests"
trace_seconds_per_slot = "2 min"
bandwidth = ["1 MHz", "2 MHz"]
max_power = { repeat = ["100 mW", "23 dBm"] }
layout_seed = "none"
""",
    "sites.csv": "Name;Latitude;Longitude\nPier;53,5450;9,9660\nDock;53,5442;9,9675\n",
    "load.csv": "time,requests\n09:00,120\n09:05,480\n09:10,75\n09:15,210\n",
    "walks.csv": """\
time,client,lat,lon
0,a,53.5452,9.9655
4,a,53.5444,9.9672
0,b,53.5440,9.9680
6,b,53.5449,9.9663
1,c,53.5446,9.9668
""",
}
PLUG_IN = '''\
"""A user's agent. The stored sweep's cells are keyed by these bytes, so change none."""

import numpy as np

from edge_offload_agents import Controller
from edge_offload_env import Decision


class Threshold(Controller):
    """Transmits once enough bits wait, at the power that a file gives."""

    def __init__(self, env, bits, table):
        super().__init__(env)
        self.bits, self.power = bits, np.loadtxt(table)

    def decide(self, state):
        power = np.where(state.local_queue > self.bits, self.power, 0.0)
        return Decision(frequency=2e8, power=power, link=state.gain.argmax(axis=-1))
'''

# What no id covers.
VARIATIONS = {
    "poisson": {"arrivals": "poisson", "task_bits": 400, "layout_seed": None},
    "paper accounting": {"accounting": "paper", "capacity_weight": 2.0, "alpha": 0.7},
    "saved file": {"scenario": "scenario.toml"},
    "written file": {"scenario": "written/scenario.toml"},
}

# The high learning rate moves the outputs off 0, so that the figures depend on every input.
TINY = {"steps": 256, "rounds": 2, "worlds": 2, "net_arch": [8], "batch_size": 16}
ON_POLICY = TINY | {"learning_rate": 0.02, "n_steps": 8}
OFF_POLICY = TINY | {"learning_rate": 0.005, "buffer_size": 96, "steps_per_update": 8}
# With these seeds, the best policy of a finished run is neither its first nor its last.
RUNS = {
    "shared-ppo-finished": ON_POLICY
    | {"vary": {"num_clients": [3, 5]}, "references": True, "seed": 5},
    "shared-ppo-interrupted": ON_POLICY | {"seed": 1, "team_share": 0.5},
    "shared-sac-interrupted": OFF_POLICY | {"algorithm": "sac", "action": "price"},
    "shared-td3-interrupted": OFF_POLICY
    | {"algorithm": "td3", "action": "direct", "vary": {"servers": ["near.csv", "far.csv"]}},
    "flat-sac-finished": OFF_POLICY | {"algorithm": "sac", "network": "flat", "seed": 2},
    "flat-ppo-interrupted": ON_POLICY | {"network": "flat"},
}

SWEEP = {
    "agents": [
        "greedy",
        "ojtora@trim=true",
        "ojtora-tuned",
        "random",
        "ppo",
        "train:ppo@steps=64,rounds=1,worlds=1,n_steps=8,net_arch=[4]",
        "runs/shared-ppo-finished",
        "threshold.py:Threshold@bits=600,table=power.txt",
    ],
    "scenarios": ["paper"],
    "fields": SMALL,
    "vary": {"bandwidth": ["1 MHz", "2 MHz"], "ojtora.V": [1e8, 1e9]},
    "seeds": [3, 5],
    "training_seeds": [7],
    "slots": 200,
}


def write_json(name, data):
    text = json.dumps(data, indent=1)
    # A list of numbers on one line, so that the files stay short enough to read.
    text = re.sub(r"\[[-+.,\de\s]+\]", lambda numbers: json.dumps(json.loads(numbers[0])), text)
    Path(f"{name}.json").write_text(text + "\n")


def released_ids():
    return [name for name in gym.registry if name.startswith("EdgeOffload")]


def record_names():
    exports = {
        name: getattr(package, name)
        for package in (edge_offload_env, edge_offload_agents)
        for name in package.__all__
    }
    # Users get results from the package and do not build them, so their constructors are free.
    results = {"Comparison", "Evaluation", "Optimum", "Reproduction", "SweepResult"}
    not_called = {"Agent", "InputError", "ScenarioWarning", *results}
    calls = {name: export for name, export in exports.items() if name not in not_called}
    members = {name: _members(each) for name, each in exports.items() if inspect.isclass(each)}
    for name, names in members.items():
        methods = {f"{name}.{member}": getattr(exports[name], member, None) for member in names}
        calls |= {path: method for path, method in methods.items() if inspect.isroutine(method)}

    group = typer.main.get_command(app)
    commands = {"": group, **group.commands}
    env = gym.make("EdgeOffload-v0")
    env.reset(seed=0)
    settings = [command(f"train --algorithm {a} --show-settings") for a in ("ppo", "sac", "td3")]
    write_json(
        "names",
        {
            "exports": {p.__name__: p.__all__ for p in (edge_offload_env, edge_offload_agents)},
            "members": members,
            "parameters": {name: _parameters(call) for name, call in calls.items()},
            "flags": {
                name: [flag for each in found.params for flag in each.opts if flag[0] == "-"]
                for name, found in commands.items()
            },
            "ids": released_ids(),
            "info": list(env.step(env.action_space.sample())[-1]),
            "fields": [field.name for field in dataclasses.fields(edge_offload_env.Scenario)],
            "settings": sorted({name for each in settings for name in json.loads(each)}),
        },
    )


def _members(kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("edge_offload")]
    names = {name for base in ours for name in vars(base) if not name.startswith("_")}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    return sorted(names - {"close_extras"})  # a hook that only Gymnasium calls


def _parameters(call):
    found = [each for each in inspect.signature(call).parameters.values() if each.name != "self"]
    return {
        "positional": [each.name for each in found if each.kind == each.POSITIONAL_OR_KEYWORD],
        "keyword": [each.name for each in found if each.kind == each.KEYWORD_ONLY],
    }


def record_scenarios():
    Path("written").mkdir()
    for name, text in WRITTEN.items():
        Path("written", name).write_text(text)
    save_scenario(make_scenario("written/scenario.toml"), "scenario.toml")
    shown = ["scenario.toml", *json.loads(command("scenarios --json"))]
    fields = {name: json.loads(command(f"scenarios --scenario {name} --json")) for name in shown}
    write_json("fields", fields)


def record_trajectories():
    cases = {name: {"id": name} for name in released_ids()}
    cases |= {name: {"id": "EdgeOffload-v0", **more} for name, more in VARIATIONS.items()}
    write_json(
        "trajectories",
        {name: {"make": how, "gives": trajectory(gym.make(**how))} for name, how in cases.items()},
    )


def _interrupt(done, total):
    if done > 0.7 * total:  # in the second of the two rounds
        raise KeyboardInterrupt


def record_runs():
    tables = {Path("near.csv"): "x (m),y (m)\n0,0\n20,0\n", Path("far.csv"): "x,y\n0,0\n200,0\n"}
    for path, text in tables.items():
        path.write_text(text)
    runs = {}
    for name, settings in RUNS.items():
        folder, interrupted = f"runs/{name}", name.endswith("interrupted")
        with suppress(KeyboardInterrupt):
            progress = _interrupt if interrupted else None
            train(SMALL, folder, progress=progress, **{"references": False, **settings})
        # Only a finished run shows its history, and resuming a copy keeps the earlier points.
        with tempfile.TemporaryDirectory() as spare:
            shutil.copytree(folder, spare, dirs_exist_ok=True)
            shown = json.loads(command(f"train --resume --out {spare} --json"))
        if interrupted:
            runs[name] = {"evaluations": shown["evaluations"][:-1]}
        else:
            runs[name] = {"evaluations": shown["evaluations"], "best": shown["best"]}
    for path in tables:
        path.unlink()  # variants/ must be enough
    write_json("runs", runs)


def record_models():
    envs = {
        "whole.zip": make_sb3_env(SMALL, worlds=2),
        "per-client.zip": make_sb3_env({"num_clients": 4}, worlds=1, per_client=True),
    }
    for name, env in envs.items():
        settings = {"n_steps": 8, "batch_size": 16, "learning_rate": 0.01, "seed": 0}
        PPO("MlpPolicy", env, policy_kwargs={"net_arch": [8]}, **settings).learn(32).save(name)
        with zipfile.ZipFile(name) as archive:
            parts = {part: archive.read(part) for part in archive.namelist()}
        del parts["system_info.txt"]  # it describes the recording machine
        with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
            for part, data in parts.items():
                archive.writestr(part, data)


class Broken:
    def predict(self, observation, state=None, episode_start=None, deterministic=True):
        return np.zeros(1), None


def record_comparison():
    agents = {"low V": "ojtora@V=6e7", "mine": "runs/shared-ppo-finished", "broken": Broken()}
    result = compare(agents, SMALL, references=True, baseline="low V", seeds=[3, 5, 8], slots=200)
    save_comparison(result, "comparison")


def record_sweep():
    Path("threshold.py").write_text(PLUG_IN)
    Path("power.txt").write_text("0.003\n")
    result = sweep(**SWEEP, out="sweep", jobs=1)
    assert not result.failures, result.failures
    write_json("sweep", {"arguments": SWEEP, "result": result.to_dict()})  # as --json prints it


def record_figures():
    presets = ["paper", "cells", "congested", "bursty", "mobile", "shared-spectrum"]
    hard = ["congested", "mobile", "shared-spectrum"]
    agents = ("greedy", "ojtora", "ojtora@V=6e7,trim=true", "ppo")
    cases = [(agent, preset) for agent in agents for preset in presets]
    cases += [("ojtora-tuned", preset) for preset in ["paper", *hard]]
    cases += [("ojtora", "city"), ("ojtora", "scenario.toml"), ("whole.zip", SMALL)]
    cases += [("per-client.zip", preset) for preset in ["paper", *hard]]
    for name in RUNS:
        cases.append((f"runs/{name}", SMALL))
        elsewhere = hard if name.startswith("shared") else []
        cases += [(f"runs/{name}@checkpoint=latest", each) for each in [SMALL, *elsewhere]]

    evaluations = []
    for agent, scenario in cases:
        arguments = {"agent": agent, "env": scenario, "seeds": 2, "slots": 200}
        result = evaluate(**arguments)
        per_seed = {metric: values.tolist() for metric, values in result.per_seed.items()}
        assert all(map(math.isfinite, per_seed["cost"]))
        evaluations.append({"arguments": arguments, "per_seed": per_seed})
    write_json(
        "figures",
        {
            "evaluations": evaluations,
            "tuned_V": {each: make_agent("ojtora-tuned", each).V for each in ["paper", *hard]},
            "random_cost": evaluate("random", "cells", seeds=20, slots=200).cost,
            "optimal_cost": optimal_cost("paper").cost,
        },
    )


def shrink_pictures():
    """Nothing reads them back, and they would take more room than all the rest."""
    for path in Path().rglob("*.png"):
        Image.new("1", (1, 1)).save(path)


def is_the_release():
    with suppress(ImportError):
        from edge_offload_agents.sweeps.sources import own_code_digest

        return own_code_digest() == RELEASE_SOURCE_DIGEST
    return False


def main():
    if not is_the_release():
        sys.exit(f"The packages on the path are not the release. {__doc__}")
    shutil.rmtree(STORED, ignore_errors=True)
    STORED.mkdir()
    with chdir(STORED):
        record_names()
        record_scenarios()
        record_trajectories()
        record_runs()
        record_models()
        record_comparison()
        record_sweep()
        record_figures()
        shrink_pictures()


if __name__ == "__main__":
    # TensorBoard puts the host's name in its files' names, also in a sweep's worker processes.
    patch = "import socket\nsocket.gethostname = lambda: 'host'\n"
    with tempfile.TemporaryDirectory() as hooks, mock.patch("socket.gethostname", lambda: "host"):
        Path(hooks, "sitecustomize.py").write_text(patch)
        sys.path.insert(0, hooks)
        main()
