import json
import re
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from filelock import FileLock
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from edge_offload_agents import evaluate, make_agent, train
from edge_offload_agents.cli import main
from edge_offload_agents.experiments import training
from edge_offload_agents.learning import validation
from edge_offload_agents.learning.checkpoints import load_checkpoint
from edge_offload_agents.learning.learner import LEARNERS
from edge_offload_agents.learning.settings import ALGORITHMS
from edge_offload_env import InputError

RECIPES = [(algorithm, network) for algorithm in ALGORITHMS for network in ("shared", "flat")]
SMALL = {"num_clients": 6}


@pytest.fixture(autouse=True)
def short_validation(monkeypatch):
    monkeypatch.setattr(validation, "SLOTS", 100)


def tiny(algorithm="ppo", network="shared", **settings):
    """Three rounds, each with a few updates."""
    rows = 12 if network == "shared" else 2
    if algorithm == "ppo":
        sizes = {"n_steps": 10, "batch_size": 20}
    else:
        sizes = {"batch_size": 8, "steps_per_update": rows}
        sizes["buffer_size"] = 14 * rows  # so that it wraps around
    plan = {"steps": 30 * rows, "rounds": 3, "worlds": 2, "references": False}
    return {"algorithm": algorithm, "network": network, **plan, **sizes, **settings}


def weights(folder, name="latest.npz"):
    layers = load_checkpoint(folder / name).policy.layers
    return np.concatenate([array.ravel() for layer in layers for array in layer])


def stop_after(share):
    def progress(done, total):
        if done > share * total:
            raise KeyboardInterrupt

    return progress


def test_quickstart_learns_and_tensorboard_shows_it_cross_the_references(tmp_path, capsys):
    with pytest.raises(SystemExit) as stop:
        main(["quickstart", "--out", str(tmp_path / "run"), "--steps", "9e5", "--json"])
    assert stop.value.code == 0
    printed = capsys.readouterr()
    assert "your-ppo" in json.dumps(json.loads(printed.out))
    assert "tensorboard --logdir" in printed.err
    assert re.fullmatch(
        r"your-ppo costs .*% less than tuned OJTORA, and .*\.", printed.err.splitlines()[-1]
    )

    curves = {}
    for folder in (tmp_path / "run" / "tensorboard").iterdir():
        events = EventAccumulator(str(folder)).Reload()
        curves[folder.name] = [point.value for point in events.Scalars("eval/cost")]
        if not folder.name.startswith("optimum"):
            tags = {"eval/cost", "eval/power", "eval/queue", "eval/capacity"}
            assert tags <= set(events.Tags()["scalars"])
    assert {"your-ppo", "random", "greedy", "ojtora", "ojtora-tuned"} < set(curves)
    assert curves["ojtora-tuned"][0] > curves["fixed-price"][0] > 1.02 * curves["your-ppo"][-1]

    learned = evaluate(tmp_path / "run", "paper", seeds=4, slots=1000).cost
    assert learned < 0.98 * evaluate("fixed-price", "paper", seeds=4, slots=1000).cost
    assert learned < evaluate("ojtora", "paper", seeds=4, slots=1000).cost / 5


@pytest.mark.parametrize(("algorithm", "network"), RECIPES)
def test_a_resumed_run_ends_exactly_as_an_unbroken_one(tmp_path, algorithm, network):
    whole = train(SMALL, tmp_path / "whole", **tiny(algorithm, network))
    with pytest.raises(KeyboardInterrupt):
        train(SMALL, tmp_path / "cut", progress=stop_after(0.8), **tiny(algorithm, network))
    assert not np.array_equal(weights(tmp_path / "cut"), weights(whole))
    resumed = train(None, tmp_path / "cut", resume=True)
    for name in ("latest.npz", "best.npz"):
        np.testing.assert_array_equal(weights(resumed, name), weights(whole, name))
    assert len(load_checkpoint(resumed / "latest.npz").history) == 4


def test_a_killed_run_resumes_to_the_same_result(tmp_path, monkeypatch):
    monkeypatch.undo()
    settings = {"steps": 9000, "rounds": 6, "worlds": 2, "references": False}
    script = f"import edge_offload_agents as a; a.train({SMALL}, 'killed', **{settings})"
    latest = tmp_path / "killed" / "latest.npz"
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path) as process:
        while process.poll() is None and not (
            latest.exists() and len(load_checkpoint(latest).history) > 1
        ):
            time.sleep(0.01)
        process.send_signal(signal.SIGKILL)
    assert load_checkpoint(latest).learner is not None, "the run ended before the kill"
    resumed = train(SMALL, tmp_path / "killed", resume=True, **settings)
    whole = train(SMALL, tmp_path / "whole", **settings)
    np.testing.assert_array_equal(weights(resumed), weights(whole))


def test_another_seed_gives_another_policy(tmp_path):
    first, second = (train(SMALL, tmp_path / str(seed), **tiny(seed=seed)) for seed in (0, 1))
    assert not np.array_equal(weights(first), weights(second))


def test_the_best_checkpoint_is_the_one_that_scored_best(tmp_path):
    folder = train(SMALL, tmp_path, **tiny(learning_rate=0.05, rounds=3))
    history = load_checkpoint(folder / "latest.npz").history
    seeds = validation.seeds_for([make_agent(folder, SMALL).scenario])
    best = evaluate(folder, SMALL, seeds=seeds, slots=validation.SLOTS).cost
    assert best == pytest.approx(min(point["cost"] for point in history))
    latest = make_agent(folder, SMALL, checkpoint="latest")
    assert evaluate(latest, SMALL, seeds=seeds, slots=100).cost == pytest.approx(
        history[-1]["cost"]
    )


def test_a_folder_that_cannot_be_made_is_refused(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(InputError, match="notes is a file"):
        train(SMALL, tmp_path / "notes" / "run", **tiny())


def test_nothing_is_overwritten(run, tmp_path):
    before = {path: path.read_bytes() for path in run.glob("*.*")}
    with pytest.raises(InputError, match="--resume"):
        train(SMALL, run, **tiny())
    with pytest.raises(InputError, match="another seed"):
        train(None, run, resume=True, seed=5)
    with pytest.raises(InputError, match="another num_clients"):
        train({"num_clients": 7}, run, resume=True)
    with FileLock(run / ".lock"), pytest.raises(InputError, match="Another process"):
        train(None, run, resume=True)
    train(None, run, resume=True)  # finished already
    assert before == {path: path.read_bytes() for path in run.glob("*.*")}

    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "scenario.toml").write_text("mine")
    for resume in (False, True):
        with pytest.raises(InputError, match="not an empty folder"):
            train(SMALL, tmp_path / "mine", resume=resume, **tiny())
    assert (tmp_path / "mine" / "scenario.toml").read_text() == "mine"


@pytest.mark.parametrize("algorithm", ["ppo", "sac", "td3"])
def test_divergence_stops_clearly_and_keeps_a_usable_policy(tmp_path, algorithm):
    with pytest.raises(InputError, match=r"diverged.*learning_rate"):
        train(SMALL, tmp_path, **tiny(algorithm, learning_rate=1e30))
    assert np.isfinite(evaluate(tmp_path, SMALL, seeds=1, slots=10).cost)


def test_a_cost_that_stays_far_above_the_untrained_one_is_divergence(tmp_path, monkeypatch):
    real, calls = validation.validate, []

    def worsening(*arguments):
        result, score = real(*arguments)
        calls.append(score)
        return result, score * (1 if len(calls) == 1 else 100)

    monkeypatch.setattr(validation, "validate", worsening)
    with pytest.raises(InputError, match="diverged"):
        train(SMALL, tmp_path, **tiny(steps=1200, rounds=10))
    assert len(calls) == 6


@pytest.mark.parametrize("action", ["price", "two-prices", "direct"])
def test_a_policy_trained_across_scenarios_runs_on_any_other(tmp_path, action):
    vary = {"num_clients": [2, 4], "num_servers": [1, 5]}
    folder = train({"layout_seed": None}, tmp_path, **tiny(action=action, vary=vary, rounds=1))
    for scenario in ({"num_clients": 1, "num_servers": 20}, "mobile"):
        assert evaluate(folder, scenario, seeds=2, slots=20).power > 0


@pytest.mark.parametrize(("algorithm", "network"), RECIPES)
def test_the_numpy_network_acts_as_the_torch_one(tmp_path, monkeypatch, algorithm, network):
    learners, export = [], LEARNERS[algorithm].network
    monkeypatch.setattr(
        LEARNERS[algorithm], "network", lambda self: learners.append(self) or export(self)
    )
    folder = train(SMALL, tmp_path, **tiny(algorithm, network, rounds=1))
    model = learners[-1]._model
    rows = np.random.default_rng(0).normal(size=(50, *model.observation_space.shape))
    rows = rows.astype(np.float32)
    expected = model.predict(rows, deterministic=True)[0]
    assert np.abs(expected).max() > 1e-3
    np.testing.assert_allclose(
        load_checkpoint(folder / "latest.npz").policy(rows), expected, atol=1e-5
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"gama": 0.9}, "Did you mean 'gamma'"),
        ({"gamma": 1.5}, "gamma cannot be 1.5"),
        ({"steps": 0}, "steps"),
        ({"steps": True}, "steps"),
        ({"seed": -1}, "seed"),
        ({"learning_rate": float("nan")}, "learning_rate"),
        ({"algorithm": "dqn"}, "algorithm"),
        ({"algorithm": "sac", "n_epochs": 3}, "Unknown sac training setting"),
        ({"network": "flat", "action": "price"}, "flat network"),
        ({"network": "flat", "vary": {"num_clients": [3, 4]}}, "cannot vary"),
        ({"vary": {"num_client": [3]}}, "num_clients"),
        ({"vary": {"num_clients": []}}, "vary"),
        ({"vary": {"arrivals": [object()]}}, "vary cannot be stored"),
        ({"worlds": 10**6}, "worlds"),
        ({"worlds": 60_000, "n_steps": 100_000}, "memory"),
    ],
)
def test_bad_settings_are_refused_before_a_folder_is_made(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        train(SMALL, tmp_path / "run", **settings)
    assert not (tmp_path / "run").exists()


def test_the_train_command_records_its_settings(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    arguments = "train --seed 3 --steps 3e2 --set num_clients=4 --vary radius=100,150 --json"
    for expected in ("runs/ppo", "runs/ppo-2"):
        with pytest.raises(SystemExit) as stop:
            main([*arguments.split(), "--setting", "worlds=1", "--setting", "gamma=0.5"])
        assert stop.value.code == 0
        assert json.loads(capsys.readouterr().out)["run"] == expected
    manifest = json.loads((tmp_path / "runs/ppo/run.json").read_text())
    given = {"seed": 3, "steps": 300, "gamma": 0.5, "vary": {"radius": [100, 150]}}
    assert given.items() <= manifest["settings"].items()
    assert {"torch", "stable-baselines3", "numpy"} <= set(manifest["libraries"])


def command(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    printed = capsys.readouterr()
    return stop.value.code, printed.out + printed.err


@pytest.mark.parametrize("name", ["out", "resume", "progress", "references", "scenario"])
def test_a_setting_named_like_an_argument_is_unknown(run, tmp_path, capsys, name):
    for where in (["--out", tmp_path / "new"], ["--out", run]):
        for resume in ([], ["--resume"]):
            status, said = command(capsys, "train", *where, *resume, "--setting", f"{name}=1")
            assert status == 2
            assert f"Unknown ppo training setting {name!r}" in said


def test_show_settings_with_resume_shows_the_run_s_own(run, capsys):
    _, said = command(capsys, "train", "--resume", "--out", run, "--show-settings")
    assert json.loads(said) == json.loads((run / "run.json").read_text())["settings"]


@pytest.mark.parametrize("change", [{"algorithm": "sac"}, {"network": "flat"}])
def test_resuming_with_another_recipe_names_what_differs(run, change):
    with pytest.raises(InputError, match=rf"another {next(iter(change))}\."):
        train(None, run, resume=True, **change)


def test_resuming_a_mistyped_folder_starts_nothing(tmp_path):
    with pytest.raises(InputError, match="no run to resume"):
        train(None, tmp_path / "typo", resume=True)
    assert not (tmp_path / "typo").exists()


def test_resuming_without_the_latest_checkpoint_keeps_the_best(tmp_path):
    train(SMALL, tmp_path, **tiny())
    (tmp_path / "latest.npz").replace(tmp_path / "best.npz")
    trained = weights(tmp_path, "best.npz")
    with pytest.raises(InputError, match=r"latest\.npz is missing"):
        train(None, tmp_path, resume=True)
    np.testing.assert_array_equal(weights(tmp_path, "best.npz"), trained)


def test_a_run_killed_as_it_began_starts_again_and_leaves_no_draft(tmp_path):
    for name in (".lock", "scenario.toml", ".0123.partial"):
        (tmp_path / name).touch()
    train(SMALL, tmp_path, **tiny())
    assert not list(tmp_path.glob("*.partial"))
    assert evaluate(tmp_path, SMALL, seeds=1, slots=5).power > 0


def test_a_run_across_files_resumes_when_they_are_gone(tmp_path):
    files = [tmp_path / "metres.csv", tmp_path / "degrees.csv"]
    files[0].write_text("x,y\n0,0\n90,40\n")
    files[1].write_text("lat,lon\n53.5450,9.9660\n53.5442,9.9675\n")
    settings = tiny(vary={"servers": files}, worlds=1)
    whole = train(SMALL, tmp_path / "whole", **settings)
    with pytest.raises(KeyboardInterrupt):
        train(SMALL, tmp_path / "cut", progress=stop_after(0.8), **settings)
    for file in files:
        file.unlink()
    resumed = train(SMALL, tmp_path / "cut", resume=True, **settings)
    np.testing.assert_array_equal(weights(resumed), weights(whole))


def test_settings_of_any_usual_type_are_stored_and_match_on_resuming(tmp_path):
    vary = {"num_clients": np.arange(2, 3), "server_cpus": [(1, 2, 3)], "layout_seed": range(2)}
    settings = tiny(vary=vary, seed=np.int64(4), net_arch=(8,), rounds=1)
    train(SMALL, tmp_path, **settings)
    train(SMALL, tmp_path, resume=True, **settings)
    stored = json.loads((tmp_path / "run.json").read_text())["settings"]["vary"]
    assert stored == {"num_clients": [2], "server_cpus": [[1, 2, 3]], "layout_seed": [0, 1]}


@pytest.mark.parametrize("out", ["ppo", "~nobody-here/run", "~/run"])
def test_the_printed_command_compares_the_run_just_trained(tmp_path, capsys, monkeypatch, out):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setattr(training, "draw_references", lambda *arguments, **options: None)
    options = "--steps 100 --set num_clients=3 --setting worlds=1 --setting rounds=1"
    _, said = command(capsys, "train", "--out", out, *options.split())
    named = shlex.split(said.partition("edge-offload compare")[2])[0]
    costs = {evaluate(agent, SMALL, seeds=1, slots=20).cost for agent in (named, Path(out))}
    assert len(costs) == 1


def test_a_flag_that_overrules_a_setting_says_so(capsys):
    _, said = command(capsys, "train", "--seed", 1, "--setting", "seed=2", "--show-settings")
    assert '"seed": 1' in said and "--setting seed beside --seed has no effect" in said
