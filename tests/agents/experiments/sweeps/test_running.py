import csv
import errno
import json
import os
from functools import partial

import numpy as np
import pytest
from scipy import stats
from sweep_support import cell_files, write_controller

from edge_offload_agents.cli import main
from edge_offload_agents.experiments.comparison import compare
from edge_offload_agents.experiments.evaluation import evaluate
from edge_offload_agents.experiments.sweeps.running import sweep
from edge_offload_agents.experiments.sweeps.store import Store
from edge_offload_agents.learning.learner import PPOLearner
from edge_offload_agents.registry import make_agent
from edge_offload_env import InputError, make_scenario

pytestmark = pytest.mark.usefixtures("in_process", "no_plots")


def small_sweep(out, clients=(2, 3), **more):
    vary = {"num_clients": clients}
    return sweep(["greedy", "ojtora@V=1e8"], out=out, vary=vary, seeds=3, slots=30, **more)


def test_the_table_holds_what_evaluate_gives(tmp_path):
    result = small_sweep(tmp_path)
    rows = list(csv.DictReader((tmp_path / "results.csv").read_text().splitlines()))
    assert len(rows) == 2 * 2 * 3
    mine = [row for row in rows if (row["agent"], row["num_clients"]) == ("ojtora", "3")]
    expected = evaluate("ojtora@V=1e8", make_scenario(num_clients=3), seeds=3, slots=30)
    assert [(row["seed"], float(row["agent.V"])) for row in mine] == [(s, 1e8) for s in "012"]
    for metric, values in expected.per_seed.items():
        assert [float(row[metric]) for row in mine] == values.tolist()

    costs, summary = expected.per_seed["cost"], result.summary()[-1]
    _, high = stats.t.interval(0.95, 2, np.mean(costs), stats.sem(costs))
    assert summary["cost"] + summary["cost_half_width"] == pytest.approx(high)


def test_a_wider_grid_does_only_the_new_cells(tmp_path):
    small_sweep(tmp_path)
    before = cell_files(tmp_path)
    reports = []
    result = small_sweep(tmp_path, clients=(2, 3, 4), progress=lambda *now: reports.append(now))
    assert [each.reused for each in result.cells] == [True] * 4 + [False] * 2
    assert before.items() < cell_files(tmp_path).items()
    assert (reports[0], reports[-1]) == ((4, 6), (6, 6))


def test_a_full_disk_loses_no_finished_cell(tmp_path, monkeypatch):
    out = tmp_path / "full"

    def fsync(descriptor):
        if len(cell_files(out)) == 2:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(OSError, match=r"No space left.*same command"):
            small_sweep(out)
    assert not list(out.rglob("*.partial"))
    resumed = small_sweep(out)
    assert resumed.reused == 2
    assert resumed.rows() == small_sweep(tmp_path / "roomy").rows()


@pytest.mark.parametrize(
    "damage",
    [
        lambda data, other: b"",
        lambda data, other: data[: len(data) // 2],
        lambda data, other: b"\xff\x00\x80" * 9,
        lambda data, other: b"[1]",
        lambda data, other: b'{"version": 1}',
        lambda data, other: data.replace(b'"cost": [0.', b'"cost": [1.'),
        lambda data, other: other,
    ],
)
def test_a_damaged_cell_is_done_again(tmp_path, damage):
    rows = small_sweep(tmp_path).rows()
    victim, other, *_ = (tmp_path / "cells").glob("*.json")
    victim.write_bytes(damage(victim.read_bytes(), other.read_bytes()))
    with pytest.warns(UserWarning, match=f"{victim.name} is damaged"):
        again = small_sweep(tmp_path)
    assert (again.reused, again.rows()) == (3, rows)


def test_a_newer_cell_is_refused_and_kept(tmp_path):
    small_sweep(tmp_path)
    cell = next((tmp_path / "cells").glob("*.json"))
    cell.write_text('{"version": 2}')
    with pytest.raises(InputError, match="Upgrade"):
        small_sweep(tmp_path)
    assert cell.read_text() == '{"version": 2}'


def test_a_folder_in_other_use_is_refused(tmp_path):
    (tmp_path / "results.csv").write_text("mine")
    with pytest.raises(InputError, match="holds other files"):
        small_sweep(tmp_path)
    with pytest.raises(InputError, match="is a file"):
        small_sweep(tmp_path / "results.csv")
    with Store(tmp_path / "busy").opened(), pytest.raises(InputError, match="Another sweep"):
        small_sweep(tmp_path / "busy")
    assert (tmp_path / "results.csv").read_text() == "mine"


def test_a_warning_of_a_cell_is_repeated_when_it_is_reused(tmp_path):
    for _ in range(2):
        with pytest.warns(UserWarning, match="stable"):
            sweep("greedy", {"arrival_max": 1e7}, out=tmp_path, seeds=1, slots=5)


def test_trainings_are_kept_and_reused(tmp_path, monkeypatch):
    pytest.importorskip("stable_baselines3")
    monkeypatch.setattr("edge_offload_agents.learning.validation.SLOTS", 5)

    def run(slots):
        agents = [
            "train:ppo@steps=64,rounds=1,worlds=1,net_arch=[4]",
            "train:ppo@vary={alpha = [7]}",
        ]
        scenario = {"num_clients": 2}
        return sweep(agents, scenario, out=tmp_path, training_seeds=2, seeds=2, slots=slots)

    first = run(20)
    one, two, *failed = first.cells
    assert len(failed) == 2
    assert all("alpha" in each.error for each in failed)
    assert one.evaluation.cost != two.evaluation.cost
    assert evaluate(one.run, one.cell.scenario, seeds=2, slots=20).cost == one.evaluation.cost
    assert [row["trainings"] for row in first.summary()] == [2]

    # Longer evaluations need no new training; a run that was changed is set aside, not lost.
    inode = one.run.stat().st_ino
    (two.run / "notes.txt").write_text("mine")
    with pytest.warns(UserWarning, match="trained anew"):
        assert len(run(25).failures) == 2
    assert one.run.stat().st_ino == inode
    assert [path.read_text() for path in tmp_path.glob("runs/*-changed-*/notes.txt")] == ["mine"]


def command(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["sweep", *map(str, arguments), "--slots", "10"])
    return stop.value.code


def test_the_command_reads_lists_units_and_several_scenarios(tmp_path, capsys):
    axes = ["--vary", "bandwidth=2 MHz,[1e6,2e6,3e6]", "--vary", "ojtora.V=1e8,1e9"]
    scenarios = ["--scenario", "paper", "--scenario", "bursty", "--set", "num_clients=2"]
    assert command("ojtora", *axes, *scenarios, "--seeds", "5-6", "--out", tmp_path, "--json") == 0
    rows = json.loads(capsys.readouterr().out)["rows"]
    assert [(row["scenario"], row["bandwidth"], row["agent.V"], row["seed"]) for row in rows] == [
        (scenario, bandwidth, V, seed)
        for scenario in ("paper", "bursty")
        for bandwidth in (2e6, [1e6, 2e6, 3e6])
        for V in (1e8, 1e9)
        for seed in (5, 6)
    ]


def test_the_command_tells_a_failed_cell_from_a_mistake(tmp_path, capsys):
    assert command("greedy", "ojtora@V=-1", "--out", tmp_path) == 1
    said = capsys.readouterr().out
    assert "No results for ojtora@V=-1 on paper. V must be" in said
    assert "1 done, 0 reused, 1 failed" in said
    assert command("greedy", "--vary", "alpha", "--out", tmp_path) == 2
    assert "--vary takes" in capsys.readouterr().err


def test_a_scenario_s_differences_and_gaps_are_those_of_a_comparison(tmp_path):
    row = small_sweep(tmp_path).summary()[-1]
    expected = compare(["greedy", "ojtora@V=1e8"], {"num_clients": 3}, seeds=3, slots=30)
    assert (row["gap"], row["gap_half_width"]) == expected.gap("ojtora@V=1e8")
    assert row["power_difference"] == expected.difference("ojtora@V=1e8", "power").mean


def test_a_stopped_training_goes_on_from_its_last_round(tmp_path, monkeypatch):
    monkeypatch.setattr("edge_offload_agents.learning.validation.SLOTS", 5)
    trained, learn = [], PPOLearner.learn

    def learn_until_stopped(self, *arguments):
        trained.append(self.steps)
        if len(trained) == 3:
            raise KeyboardInterrupt
        return learn(self, *arguments)

    def run(out):
        agent = "train:ppo@steps=256,rounds=4,worlds=1,net_arch=[4]"
        return sweep(agent, {"num_clients": 2}, out=tmp_path / out, seeds=2, slots=20)

    whole = run("whole")
    monkeypatch.setattr(PPOLearner, "learn", learn_until_stopped)
    with pytest.raises(KeyboardInterrupt):
        run("cut")
    assert run("cut").rows() == whole.rows()
    assert trained == [0, 64, 128, 128, 192]
    assert not list(tmp_path.glob("cut/cells/*-round-*"))


@pytest.mark.parametrize("more", [{"training_seeds": 3}, {"jobs": 2, "scheduler": "never used"}])
def test_an_argument_that_does_nothing_says_so(tmp_path, more):
    small_sweep(tmp_path)
    with pytest.warns(UserWarning, match=f"{next(iter(more))} .*has no effect"):
        small_sweep(tmp_path, **more)


def test_objects_are_moved_to_each_scenario_and_count_by_their_contents(tmp_path):
    import gymnasium as gym
    from stable_baselines3 import DQN

    env, knob = gym.make("EdgeOffloadClient-v0"), [0.1]
    model = DQN("MlpPolicy", gym.make("EdgeOffloadClientDiscrete-v0"), buffer_size=1)

    def run():
        agents = {"mine": make_agent(lambda row: knob, env), "dqn": model, "greedy": "greedy"}
        vary = {"num_clients": [2, 4]}
        return sweep(agents, out=tmp_path, vary=vary, seeds=2, slots=9, optimum=False), agents

    result, agents = run()
    for each in result.cells:
        agent = make_agent(agents[each.cell.agent], each.cell.scenario)
        assert each.evaluation.cost == evaluate(agent, seeds=2, slots=9).cost
    assert run()[0].reused == 6
    knob[0] = 0.2
    assert [each.reused for each in run()[0].cells] == [False, True, True] * 2


def test_what_decides_no_result_costs_no_work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("edge_offload_agents.learning.validation.SLOTS", 5)
    agents = [f"{write_controller(tmp_path)}@gate=results", "train:ppo@steps=64,rounds=1,worlds=1"]
    run = partial(sweep, agents, {"num_clients": 2}, out="results/sweep", seeds=1, slots=5)
    folder = run().cells[1].run
    inode = folder.stat().st_ino
    (folder / "tensorboard" / "notes").write_text("mine")
    assert run().cells[0].reused and folder.stat().st_ino == inode
