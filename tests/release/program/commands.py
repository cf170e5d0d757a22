"""The `edge-offload` command. `reproduce` is in `experiments.py`."""

import json
import subprocess
import sys
from pathlib import Path

from PIL import Image
from release.program._common import METRICS, TAGS, curves_in, files_in, idle_scheduler, read_csv
from release.support import command

CONTROLLER = """
from edge_offload_agents import Controller
from edge_offload_env import Decision

class Local(Controller):
    def decide(self, state):
        return Decision(3e8, 0.0, -1)

class Broken(Controller):
    def decide(self, state):
        raise RuntimeError
"""


def ask_for_help():
    assert "compare" in command("--help")
    assert "--slots" in command("compare -h")
    assert command("--version").startswith("edge-offload ")
    as_module = [sys.executable, "-m", "edge_offload_agents.cli", "--version"]
    assert subprocess.check_output(as_module, text=True).startswith("edge-offload ")


def show_scenarios():
    assert "EdgeOffloadCells-v0" in command("scenarios")
    assert json.loads(command("scenarios --json"))["cells"]["env_id"] == "EdgeOffloadCells-v0"
    command("scenarios --scenario cells --set num_clients=50 --save mine.toml")
    command("scenarios --save mine.toml", status=2)
    command("scenarios --scenario mine.toml --set bandwidth=2MHz --save mine.toml --overwrite")
    fields = json.loads(command("scenarios --scenario mine.toml --json"))
    assert (fields["num_clients"], fields["bandwidth"], fields["server_spacing"]) == (50, 2e6, 150)


def start_quickly():
    printed = command(
        "quickstart --out quick --scenario paper --set num_clients=4 --set num_servers=2 "
        "--seed 1 --steps 100 --json"
    )
    assert json.loads(printed)["agents"].keys() >= {"your-ppo", "ojtora", "ojtora-tuned"}
    assert len(curves_in("quick/tensorboard")) >= 6  # the learner, four agents and the optimum


def train_and_resume():
    recipe = json.loads(command("train --algorithm sac --network flat --show-settings"))
    assert (recipe["algorithm"], recipe["network"]) == ("sac", "flat")
    printed = command(
        "train --out mine --scenario paper --set num_clients=4 --set num_servers=2 "
        "--algorithm ppo --network shared --action direct --seed 1 --steps 1e1 --vary alpha=0.4 "
        "--setting worlds=1 --setting n_steps=4 --json"
    )
    shown = json.loads(printed)
    assert shown["run"] == "mine" and shown["best"] in shown["evaluations"]
    assert shown["best"].keys() >= {"steps", "score", "cost", "power", "queue", "capacity"}
    assert "mine" in command("train --resume --out mine")
    command("train --out mine", status=2)


def compare_agents():
    Path("controllers.py").write_text(CONTROLLER)
    printed = command(
        "compare 'low V=ojtora@V=6e7' controllers.py:Local --only --scenario paper "
        "--set num_clients=4 --set num_servers=2 --baseline 'low V' --seeds 3,5-6 --slots 20 "
        "--batch-size 2 --out results --out table.pdf --out table.svg --tensorboard logs --json"
    )
    shown = json.loads(printed)
    assert list(shown["agents"]) == ["low V", "controllers.py:Local"]
    assert (shown["baseline"], shown["seeds"], shown["slots"]) == ("low V", [3, 5, 6], 20)
    assert shown["agents"]["low V"].keys() >= {*METRICS, "half_width", "difference", "gap"}
    formats = {f"results/comparison.{end}" for end in ("json", "csv", "md", "tex", "png")}
    assert files_in(".") >= {*formats, "results/comparison-seeds.csv", "table.pdf", "table.svg"}
    assert sum(run.keys() >= TAGS for run in curves_in("logs")) == 2

    small = "--set num_clients=4 --set num_servers=2 --seeds 1 --slots 5"
    assert "ojtora-tuned" in command(f"compare controllers.py:Broken {small}", status=1)
    command("compare no-such-agent", status=2)


def run_a_sweep():
    printed = command(
        "sweep greedy --scenario paper --scenario cells --set num_clients=4 --vary alpha=0.3,0.7 "
        "--seeds 2 --training-seeds 1 --slots 20 --out grid --jobs 1 --json"
    )
    shown = json.loads(printed)
    assert (shown["cells"], shown["reused"], shown["failures"]) == (4, 0, {})
    assert len(read_csv("grid/results.csv")) == len(shown["rows"]) == 8
    assert len(read_csv("grid/summary.csv")) == len(shown["summary"]) == 4
    plots = ("cost", "power", "queue", "capacity", "cost-capacity")
    assert files_in("grid") >= {"summary.md", *(f"plots/{name}.png" for name in plots)}
    with idle_scheduler() as address:
        assert "greedy" in command(
            "sweep greedy --set num_clients=4 --seeds 2 --slots 20 --out grid "
            f"--scheduler {address}"
        )


def render_an_episode():
    command(
        "render greedy --scenario mobile --set num_clients=4 --out mine.gif --seed 1 --slots 4 "
        "--frames 2 --fps 5 --title Mine"
    )
    with Image.open("mine.gif") as picture:
        assert picture.n_frames == 2
