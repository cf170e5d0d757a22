"""The dynamics, the scripted agents and stored policies give what they gave at the release.

A change that fails here needs a new version of the id, or a new name for the agent.
"""

import gymnasium as gym
import numpy as np
import pytest
from release.support import (
    SEED,
    STORED,
    action_in,
    assert_holds,
    digest,
    recorded,
    trajectory,
)

from edge_offload_agents import evaluate, make_agent, optimal_cost
from edge_offload_env import parallel_env

TRAJECTORIES, FIGURES, IDS = recorded("trajectories"), recorded("figures"), recorded("names")["ids"]


@pytest.fixture(autouse=True)
def _among_the_stored_files(monkeypatch):
    monkeypatch.chdir(STORED)


@pytest.mark.parametrize("name", TRAJECTORIES)
def test_a_short_episode_is_as_recorded(name):
    now, then = trajectory(gym.make(**TRAJECTORIES[name]["make"])), TRAJECTORIES[name]["gives"]
    assert_holds(now, then)
    # Another CPU's rounding averages out in these.
    assert sum(now["rewards"]) == pytest.approx(sum(then["rewards"]), rel=1e-7)
    assert now["observations"][-1][0] == pytest.approx(then["observations"][-1][0], rel=1e-7)


@pytest.mark.parametrize("name", IDS)
def test_the_vector_environment_gives_the_same_episode(name):
    then, envs = TRAJECTORIES[name]["gives"], gym.make_vec(name, num_envs=2)
    envs.reset(seed=SEED - 1)  # so the second world has the recorded seed
    for slot, reward in enumerate(then["rewards"]):
        action = action_in(slot, envs.single_action_space.shape[0])
        observations, rewards, _, _, info = envs.step(np.stack([-action, action]))
        assert_holds(rewards[1], reward)
        for key, values in then["infos"].items():
            assert_holds(info[key][1], values[slot], where=key)
    assert_holds(digest(observations[1], envs.scenario.num_clients), then["observations"][-1])


@pytest.mark.parametrize("name", IDS)
def test_the_parallel_environment_gives_the_same_episode(name):
    then, env = TRAJECTORIES[name]["gives"], parallel_env(gym.make(name).unwrapped.scenario)
    env.reset(seed=SEED)
    for slot, reward in enumerate(then["rewards"]):
        rows = action_in(slot, *then["action_space"]["shape"]).reshape(env.num_agents, -1)
        observations, rewards, _, _, infos = env.step(dict(zip(env.agents, rows, strict=True)))
        assert_holds(np.mean(list(rewards.values())), reward)
        for key in ("cost", "power", "queue"):
            mean = np.mean([info[key] for info in infos.values()])
            assert_holds(mean, then["infos"][key][slot], where=key)
    joined = np.concatenate([observations[agent] for agent in env.agents])
    assert_holds(digest(joined, env.num_agents), then["observations"][-1])


def _label(case):
    agent, scenario = case["arguments"]["agent"], case["arguments"]["env"]
    return f"{agent} on {scenario if isinstance(scenario, str) else 'its own scenario'}"


@pytest.mark.filterwarnings("ignore::UserWarning")  # `ppo` warns outside what it was trained on
@pytest.mark.parametrize("case", FIGURES["evaluations"], ids=_label)
def test_an_agent_gives_its_recorded_figures(case):
    result = evaluate(**case["arguments"])
    scripted = case["arguments"]["agent"].startswith(("greedy", "ojtora"))
    rounding = 1e-6 if scripted else 1e-4  # networks compute in float32
    # These two count events, so rounding moves them by a whole step or not at all.
    steps = {"capacity": 3e-3, "backlog_p99": 1e-2}
    for metric, values in case["per_seed"].items():
        assert_holds(result.values(metric), values, steps.get(metric, rounding), metric)


@pytest.mark.parametrize("preset", FIGURES["tuned_V"])
def test_tuning_finds_the_recorded_v(preset):
    assert_holds(make_agent("ojtora-tuned", preset).V, FIGURES["tuned_V"][preset])


def test_random_costs_about_the_same():
    # Its own draws are free to change.
    cost = evaluate("random", "cells", seeds=20, slots=200).cost
    assert cost == pytest.approx(FIGURES["random_cost"], rel=0.01)


def test_the_optimum_of_the_paper_stays_exact():
    optimum = optimal_cost("paper")
    assert optimum.kind == "exact"
    assert optimum.cost == pytest.approx(FIGURES["optimal_cost"], rel=0.01)  # the grid may change
