import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from edge_offload_agents import evaluate, make_agent, train
from edge_offload_agents.learning.runs import read_scenario
from edge_offload_env import InputError

SMALL = {"num_clients": 6}


def test_a_run_opens_after_it_is_moved_and_its_inputs_are_gone(tmp_path):
    positions = tmp_path / "clients.csv"
    positions.write_text("x,y\n10,20\n-60,35\n90,-40\n")
    settings = {"steps": 200, "rounds": 1, "worlds": 1, "references": False}
    folder = train({"clients": positions}, tmp_path / "first", **settings)
    before = evaluate(folder, {"clients": positions}, seeds=2, slots=20).cost
    positions.unlink()
    moved = folder.rename(tmp_path / "other place")
    assert evaluate(moved, read_scenario(moved), seeds=2, slots=20).cost == before


def test_without_the_train_extra_policies_run_and_training_says_what_to_install(run):
    script = f"""
import sys
sys.modules.update(torch=None, stable_baselines3=None, tensorboard=None)
from edge_offload_agents import *  # as help() does
from edge_offload_agents.cli import main
for agent in ("ppo", {str(run)!r}):
    print(evaluate(agent, "paper", seeds=1, slots=5).power > 0)
main(["quickstart"])
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, cwd=run.parent
    )
    assert done.stdout.split() == ["True", "True"]
    assert done.returncode == 2
    assert "[train]" in done.stderr
    assert "Traceback" not in done.stderr
    assert not (run.parent / "runs").exists()


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("sprung"),)


def rewrite(path, change):
    arrays = dict(np.load(path))
    change(arrays)
    np.savez(path, **arrays)


def newer(arrays):
    header = json.loads(arrays["header"].tobytes()) | {"version": 99}
    arrays["header"] = np.frombuffer(json.dumps(header).encode(), np.uint8)


DAMAGE = {
    "empty": lambda path: path.write_bytes(b""),
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:5000]),
    "flipped bytes": lambda path: path.write_bytes(
        path.read_bytes()[:9000] + b"flip" + path.read_bytes()[9004:]
    ),
    "a pickle": lambda path: path.write_bytes(pickle.dumps(Trap())),
    "a pickle inside": lambda path: rewrite(path, lambda a: a.update(array0=np.array([Trap()]))),
    "other arrays": lambda path: np.savez(path, weights=np.ones(3)),
    "a layer missing": lambda path: rewrite(path, lambda arrays: arrays.pop("array2")),
    "a layer resized": lambda path: rewrite(path, lambda a: a.update(array0=a["array0"][:5])),
    "not a number": lambda path: rewrite(path, lambda arrays: arrays["array0"].fill(np.nan)),
    "a later release": lambda path: rewrite(path, newer),
    "deleted": Path.unlink,
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_damaged_or_foreign_checkpoint_is_named_and_runs_no_code(run, kind, monkeypatch):
    monkeypatch.chdir(run)
    DAMAGE[kind](run / "best.npz")
    with pytest.raises(InputError, match="Upgrade" if kind == "a later release" else r"best\.npz"):
        make_agent(run, SMALL)
    assert not Path("sprung").exists()
    assert evaluate(make_agent(run, SMALL, checkpoint="latest"), SMALL, seeds=1, slots=5).power > 0


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[]",
        "{}",
        '{"format": "other", "version": 1}',
        "\udcff",
        '{"format": "edge-offload run", "version": 9}',
    ],
)
def test_a_damaged_manifest_is_named(run, text):
    (run / "run.json").write_bytes(text.encode(errors="surrogateescape"))
    with pytest.raises(InputError, match=r"run\.json"):
        make_agent(run, SMALL)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b'"ppo"', b'"pp\xff"', "invalid start byte"),
        (b'"ppo",', b'"ppo",,', "line 5"),
        (b'"format"', b'"kind"', "its format"),
        (b'"version": 2', b'"version": "2"', "its version"),
        (b'"settings"', b'"options"', "no settings"),
    ],
)
def test_a_damaged_manifest_gets_its_cause_in_words(run, old, new, cause):
    path = run / "run.json"
    path.write_bytes(path.read_bytes().replace(old, new))
    with pytest.raises(InputError, match=cause) as caught:
        make_agent(run, SMALL)
    assert "Error(" not in str(caught.value)
    assert "libraries" not in str(caught.value)  # the file's text is not quoted


def test_a_finished_run_without_its_checkpoint_is_not_only_told_to_resume(run):
    (run / "best.npz").unlink()
    with pytest.raises(InputError, match="restore it from a copy"):
        make_agent(run, SMALL)


def test_a_flat_policy_refuses_another_size(tmp_path):
    train(SMALL, tmp_path, network="flat", steps=64, rounds=1, worlds=1, references=False)
    with pytest.raises(InputError, match="flat network"):
        make_agent(tmp_path, "paper")


def test_every_entry_that_a_run_has_lost_is_named(run):
    manifest = json.loads((run / "run.json").read_text())
    for name in manifest["settings"]:
        kept = {key: value for key, value in manifest["settings"].items() if key != name}
        (run / "run.json").write_text(json.dumps(manifest | {"settings": kept}))
        with pytest.raises(InputError, match=f"run.json is damaged.*lacks {name}"):
            train(None, run, resume=True)

    (run / "run.json").write_text(json.dumps(manifest))
    lines = (run / "scenario.toml").read_text().splitlines()
    for line in lines:
        (run / "scenario.toml").write_text("\n".join(each for each in lines if each != line))
        with pytest.raises(InputError, match=f"scenario.toml is damaged.*{line.split()[0]}"):
            train(None, run, resume=True)
