"""Each preset is stabilisable, tells policies apart, and shows what it is named for."""

import warnings
from functools import cache

import numpy as np
import pytest

from edge_offload_agents.registry import make_agent
from edge_offload_env.scenario import make_scenario, presets_of
from edge_offload_env.simulation import EPISODE_SLOTS, METRICS, Worlds
from edge_offload_env.utils.errors import ScenarioWarning

GOOD = "ojtora@V=3e7,trim=true"  # near the tuned V of every preset, without the search


@cache
def episodes(preset, agent_name):
    """Arrays over (slot, world) from one episode in each of a few worlds."""
    scenario = make_scenario(preset)
    worlds = Worlds(scenario, 2 if preset == "city" else 6, warn=False)
    agent, data = make_agent(agent_name, scenario), worlds.data
    observation, slots = worlds.reset(range(worlds.count)), []
    for _ in range(EPISODE_SLOTS):
        waiting, nearest = data.edge_queue.copy(), data.server[..., 0].copy()
        observation, metrics = worlds.step(agent.predict(observation)[0])
        now = data.server[..., 0]
        slots.append(
            dict(zip(METRICS, metrics[1:], strict=True))
            | {
                "ran_out": (waiting - data.served_bits).max(axis=1) > 1,
                "handovers": ((now != nearest) & (now >= 0) & (nearest >= 0)).mean(axis=1),
                "idle": (data.arrivals == 0).mean(axis=1),
            }
        )
    return {name: np.array([slot[name] for slot in slots]) for name in slots[0]}


@pytest.mark.parametrize("preset", presets_of("bits"))
def test_is_stabilisable_and_raises_no_warning(preset):
    scenario = make_scenario(preset)
    with warnings.catch_warnings():
        warnings.simplefilter("error", ScenarioWarning)
        Worlds(scenario, 1).reset([0])
    queue = episodes(preset, GOOD)["queue"]
    growth_per_slot = (queue[750:].mean() - queue[250:500].mean()) / 500
    assert growth_per_slot < 0.005 * scenario.mean_arrivals().mean()


@pytest.mark.parametrize("preset", presets_of("bits"))
def test_tells_policies_apart(preset):
    good, naive = (episodes(preset, name)["cost"].mean(axis=0) for name in (GOOD, "random"))
    saved = naive - good  # on each seed
    assert saved.min() > 0.3 * naive.mean()
    assert saved.mean() > 5 * saved.std(ddof=1)


def test_servers_run_out_when_congested():
    assert episodes("congested", GOOD)["ran_out"].mean() > 0.5
    assert not episodes("paper", GOOD)["ran_out"].any()


def test_mobile_clients_are_handed_over_within_an_episode():
    assert episodes("mobile", GOOD)["handovers"].sum(axis=0).min() > 3


def test_bursty_clients_are_idle_most_of_the_time():
    assert 0.6 < episodes("bursty", GOOD)["idle"].mean() < 0.8
