"""One rule names the line to blame, wherever a user's code is called."""

import pytest

from edge_offload_agents import evaluate
from edge_offload_env import InputError

SOURCE = """import json
from edge_offload_agents import Controller
def slip():
    json.loads("not JSON")
class Made(Controller):
    def __init__(self, env):
        slip()
class Acts(Controller):
    def decide(self, state):
        slip()
class Arrives:
    def __init__(self, scenario, rng): ...
    def draw(self, count):
        slip()
"""


@pytest.mark.parametrize(
    ("agent", "arrivals", "ending"),
    [
        ("mine.py:Made", "uniform", ""),
        ("mine.py:Acts", "uniform", ""),
        ("greedy", "mine.py:Arrives", ""),
        ("mine.py:Acts", "uniform", "slip()"),
    ],
)
def test_the_innermost_line_of_the_users_own_is_named(
    tmp_path, monkeypatch, agent, arrivals, ending
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(SOURCE + ending)
    with pytest.raises(InputError, match=r"JSONDecodeError.*mine\.py, line 4\)"):
        evaluate(agent, {"arrivals": arrivals}, seeds=1, slots=2)
