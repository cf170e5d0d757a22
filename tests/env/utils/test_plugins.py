"""Edited code is what runs next, however it is named and wherever the edit is."""

import os
import sys

import pytest

from edge_offload_agents import evaluate, make_agent
from edge_offload_env import EdgeOffloadEnv

AGENT = """
from edge_offload_agents import Controller
from edge_offload_env import Decision
from knobs import SCALE

class Mine(Controller):
    def decide(self, state):
        return Decision({hertz}e8 * SCALE, 0, 0)
"""
ARRIVALS = """
import numpy as np

class Steady:
    def __init__(self, scenario, rng): ...
    def draw(self, count):
        return np.full((count, 2), {bits})
"""


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def edit(path, text):
    """As if within one second, which Python's bytecode cache would miss."""
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    os.utime(path, (1e9, 1e9))


def milliwatts(name):
    return round(1e3 * evaluate(name, {"num_clients": 2}, seeds=1, slots=2).power)


@pytest.mark.parametrize("name", ["mine.py:Mine", "mine:Mine"])
def test_an_edit_to_an_agent_or_to_what_it_imports_counts(tmp_path, name):
    for hertz, scale in [(1, 1), (2, 1), (2, 2)]:
        edit(tmp_path / "mine.py", AGENT.format(hertz=hertz))
        edit(tmp_path / "knobs.py", f"SCALE = {scale}")
        assert milliwatts(name) == (hertz * scale) ** 3
    assert type(make_agent(name)) is type(make_agent(name))  # unedited, it is imported once


def test_agents_in_two_folders_each_get_their_own_helper(tmp_path):
    for scale in (1, 2):
        edit(tmp_path / str(scale) / "mine.py", AGENT.format(hertz=1))
        edit(tmp_path / str(scale) / "knobs.py", f"SCALE = {scale}")
    assert [milliwatts(f"{scale}/mine.py:Mine") for scale in (1, 2, 1)] == [1, 8, 1]


def test_an_edited_model_is_tuned_for_anew_and_leaves_running_worlds_alone(tmp_path):
    scenario, found = {"num_clients": 2, "arrivals": "load.py:Steady"}, []
    for bits in (100, 900):
        edit(tmp_path / "load.py", ARRIVALS.format(bits=bits))
        found.append((EdgeOffloadEnv(scenario), make_agent("ojtora-tuned", scenario).V))
    assert found[0][1] != found[1][1]
    for (env, _), bits in zip(found, (100, 900), strict=True):
        env.reset()
        env.step(env.action_space.low)
        assert env.state.local_queue[0] == bits


def test_an_edit_counts_also_if_the_user_imported_the_file_first(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    edit(tmp_path / "mine.py", AGENT.format(hertz=1))
    edit(tmp_path / "knobs.py", "SCALE = 1")
    __import__("mine")
    edit(tmp_path / "knobs.py", "SCALE = 3")
    assert milliwatts("mine.py:Mine") == 27
