"""What the recorder and the tests both do, by public names alone."""

import io
import json
import shlex
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import pytest

from edge_offload_agents.cli import main

STORED = Path(__file__).parent / "stored"
SEED, SLOTS = 2019, 50


def recorded(name):
    """What the release gave."""
    return json.loads((STORED / f"{name}.json").read_text())


def command(line, status=0):
    """Runs `edge-offload LINE` in this process, and returns what it prints."""
    with redirect_stdout(io.StringIO()) as printed:
        try:
            main(shlex.split(line))
            code = 0
        except SystemExit as stop:
            code = stop.code or 0
    assert code == status, line
    return printed.getvalue()


def action_in(slot, size):
    """An action that covers its whole range, and depends on no library's random numbers."""
    return (np.arange(size) * 37 + slot * 11) % 101 / 50 - 1


def digest(observation, clients):
    """Weighted sums: of it all, then of each quantity, lest a large one hide a small one."""
    weighted = observation * np.linspace(1, 2, len(observation))
    rows = weighted.reshape(clients, -1)
    parts = [rows, rows[:, 0], rows[:, 1], rows[:, 2::3], rows[:, 3::3], rows[:, 4::3]]
    return [float(part.sum()) for part in parts]


def trajectory(env):
    """A short episode of a Gymnasium environment, and the start of the one after it."""
    clients = env.unwrapped.scenario.num_clients
    observation, _ = env.reset(seed=SEED)
    observations, rewards, infos = [digest(observation, clients)], [], {}
    for slot in range(SLOTS):
        action = action_in(slot, env.action_space.shape[0])
        observation, reward, terminated, truncated, info = env.step(action)
        assert not terminated and not truncated
        rewards.append(reward)
        for key, value in info.items():
            infos.setdefault(key, []).append(value)
        if slot % 5 == 4:
            observations.append(digest(observation, clients))
    return {
        "rewards": rewards,
        "infos": infos,
        "observations": observations,
        "next_episode": digest(env.reset()[0], clients),
        "observation_space": _describe(env.observation_space),
        "action_space": _describe(env.action_space),
        "max_episode_steps": env.spec.max_episode_steps,
    }


def _describe(box):
    bounds = {"low": float(box.low.sum()), "high": float(box.high.sum())}
    return {"shape": list(box.shape), "dtype": str(box.dtype), **bounds}


def assert_holds(actual, expected, rel=1e-6, where="result"):
    """All that is expected is there, to within rounding. A dict may have gained keys."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert key in actual, f"{where} has lost {key!r}"
            assert_holds(actual[key], value, rel, f"{where}[{key!r}]")
    elif isinstance(expected, list):
        assert len(actual) == len(expected), f"{where} has another length"
        for index, value in enumerate(expected):
            assert_holds(actual[index], value, rel, f"{where}[{index}]")
    else:
        wanted = pytest.approx(expected, rel, abs=0) if isinstance(expected, float) else expected
        assert actual == wanted, f"{where} is {actual!r}, and was {expected!r}"
