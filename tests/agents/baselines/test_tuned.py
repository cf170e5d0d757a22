"""Tuned OJTORA against a plain grid of V on seeds that the search never saw."""

import numpy as np
import pytest

from edge_offload_agents import make_agent
from edge_offload_agents.baselines import tuned
from edge_offload_agents.baselines.ojtora import Ojtora
from edge_offload_agents.baselines.tuned import TunedOjtora
from edge_offload_agents.evaluation import trials
from edge_offload_env import Scenario, make_scenario
from edge_offload_env.simulation.worlds import Worlds


def run(scenario, weights, slots=3000, seeds=4):
    """For each V, the mean cost and the rise of the backlog in the second half of a run."""
    agent = Ojtora(scenario, V=np.repeat(weights, seeds), trim=True)
    worlds = Worlds(scenario, len(weights) * seeds, warn=False)
    observation, history = worlds.reset(list(range(seeds)) * len(weights)), []
    for _ in range(slots):
        observation, metrics = worlds.step(agent.predict(observation)[0])
        history.append(metrics)
    _, cost, _, queue, _ = np.moveaxis(history[slots // 2 :], 1, 0)
    return (x.reshape(-1, seeds).mean(axis=1) for x in (cost.mean(axis=0), queue[-1] - queue[0]))


@pytest.mark.parametrize(
    ("preset", "fields"),
    [
        ("paper", {}),
        ("paper", {"beta": 1e-7}),
        ("paper", {"beta": 1e-3}),
        ("paper", {"arrival_max": 10, "beta": 1e-9}),
        ("cells", {}),
        ("congested", {}),
        ("bursty", {}),
        ("shared-spectrum", {}),
    ],
    ids=str,
)
def test_no_v_on_a_grid_is_clearly_better(preset, fields):
    scenario = make_scenario(preset, **fields)
    V = TunedOjtora(scenario).V
    cost, _ = run(scenario, V * np.array([1, 1e-3, 0.1, 0.5, 0.75, 1.3, 2, 10]), seeds=2)
    assert cost[0] <= 1.01 * cost.min()


def test_with_free_waiting_it_saves_power_but_does_not_put_the_work_off():
    scenario = Scenario(num_clients=10, num_servers=1, beta=0)
    V = TunedOjtora(scenario).V
    cost, rise = run(scenario, [V, V / 10, V * 100], slots=8000, seeds=1)
    arrived = 4000 * 500
    assert cost[2] < cost[0] < cost[1]
    assert rise[0] < 0.02 * arrived < rise[2]


@pytest.mark.parametrize("fields", [{"beta": 1}, {"arrival_max": 0}, {"arrival_max": 1e6}], ids=str)
def test_it_acts_where_v_hardly_matters(fields):
    scenario = Scenario(num_clients=2, **fields)
    worlds = Worlds(scenario, 1, warn=False)
    action, _ = make_agent("ojtora-tuned", scenario).predict(worlds.reset([0])[0])
    assert action in worlds.codec.action_space


def test_the_search_is_repeatable_cached_and_keeps_off_the_reporting_seeds(monkeypatch):
    seeds, reset = [], Worlds.reset
    monkeypatch.setattr(Worlds, "reset", lambda self, s: seeds.extend(s) or reset(self, s))
    scenario = Scenario(num_clients=30, num_servers=1, layout_seed=None)
    agent = TunedOjtora(scenario)
    assert agent.trim
    assert min(seeds) >= 1_000_000

    seeds.clear()
    assert TunedOjtora(scenario).V == agent.V
    assert not seeds
    tuned._best_v.cache_clear()
    monkeypatch.setattr(trials, "_LINKS_PER_BATCH", 600)  # as a large scenario would be split
    assert TunedOjtora(scenario).V == agent.V
    assert seeds
