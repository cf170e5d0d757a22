"""From a name to an agent."""

import gymnasium as gym
import pytest
from numpy.testing import assert_array_equal

from edge_offload_agents import make_agent
from edge_offload_agents.registry import AGENT_NAMES, parse_agent
from edge_offload_env import InputError

USERS_FILE = """
from edge_offload_agents import Controller
from edge_offload_env import Decision

class Steady(Controller):
    def __init__(self, env, frequency=1e8):
        super().__init__(env)
        self.frequency = frequency

    def decide(self, state):
        return Decision(self.frequency, 0, 0)

class NoAgent:
    def __init__(self, env):
        pass
"""


@pytest.fixture
def env():
    return gym.make("EdgeOffload-v0")


@pytest.fixture
def users_file(tmp_path):
    path = tmp_path / "mine.py"
    path.write_text(USERS_FILE)
    return path


@pytest.mark.parametrize("name", [name for name in AGENT_NAMES if name != "local"])
def test_every_built_in_agent_acts_on_one_observation_and_on_a_batch(name, env):
    agent, envs = make_agent(name, env), gym.make_vec("EdgeOffload-v0", 2)
    assert agent.predict(env.reset(seed=0)[0])[0] in env.action_space
    assert agent.predict(envs.reset(seed=0)[0])[0] in envs.action_space


@pytest.mark.parametrize(
    ("text", "parsed"),
    [
        ("ojtora", ("ojtora", {})),
        ("ojtora@V=6e7", ("ojtora", {"V": 6e7})),
        ("ojtora@V=[1, 2], trim=true", ("ojtora", {"V": [1, 2], "trim": True})),
        ("runs/me@home", ("runs/me@home", {})),
        ("mine.py:Steady@mode=a,b", ("mine.py:Steady", {"mode": "a,b"})),
    ],
)
def test_options_ride_in_the_name(text, parsed):
    assert parse_agent(text) == parsed


def test_a_folder_that_looks_like_options_keeps_its_name(tmp_path):
    folder = tmp_path / "run@seed=1"
    folder.mkdir()
    assert parse_agent(str(folder)) == (str(folder), {})


def test_a_keyword_overrides_the_name(env):
    observation, _ = env.reset(seed=0)
    named, keyword, both, plain = (
        make_agent(name, env, **options).predict(observation + 1)[0]
        for name, options in [
            ("ojtora@V=6e7", {}),
            ("ojtora", {"V": 6e7}),
            ("ojtora@V=1", {"V": 6e7}),
            ("ojtora", {}),
        ]
    )
    assert_array_equal(named, keyword)
    assert_array_equal(both, keyword)
    assert (plain != keyword).any()


def test_a_users_class_is_loaded_with_its_options(env, users_file):
    observation, _ = env.reset(seed=0)
    action, _ = make_agent(f"{users_file}:Steady@frequency=3e8", env).predict(observation)
    assert env.unwrapped.decode(action).frequency == pytest.approx(3e8, rel=1e-5)
    with pytest.raises(InputError, match="no predict method"):
        make_agent(f"{users_file}:NoAgent", env)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("ojtroa", "Did you mean 'ojtora'"),
        ("", "Unknown agent"),
        ("x" * 5000, "Unknown agent"),
        ("ojtora@v=1", "Its options: V"),
        ("ojtora@trim=yes", "trim must"),
        ("random@seed=-1", "seed must"),
        ("runs/missing", "not a run folder"),
        ("missing.zip", "missing.zip"),
        ("no_such_module:Agent", "no_such_module"),
        (7, "An agent is a name"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_wrong_name_or_option_is_explained(name, message, env):
    with pytest.raises(InputError, match=message):
        make_agent(name, env)


@pytest.mark.parametrize("folder", ["runs/lr=0.001", "lr=0.1", "run@seed=1", "a=b@c=d/e"])
def test_options_and_labels_are_split_from_a_path_that_looks_like_them(
    tmp_path, monkeypatch, folder
):
    from edge_offload_agents.cli.options import split_label

    monkeypatch.chdir(tmp_path)
    (tmp_path / folder).mkdir(parents=True)
    (tmp_path / folder / "run.json").touch()
    (tmp_path / folder / "mine.py").touch()
    for name in (folder, f"{folder}/mine.py:Mine"):
        text = f"{name}@checkpoint=a:b"
        assert parse_agent(text) == (name, {"checkpoint": "a:b"})
        assert split_label(text) == (text, text)
        assert split_label(f"mine={text}") == ("mine", text)
    assert split_label("runs/typo=0.5")[1] == "runs/typo=0.5"
