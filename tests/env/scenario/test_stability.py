"""The overload warning: on hand-worked cases, and never where a simulated policy keeps up."""

import warnings

import numpy as np
import pytest

from edge_offload_agents.registry import make_agent
from edge_offload_env.scenario import Scenario
from edge_offload_env.simulation.worlds import Worlds

# The CPU does 2 ms x 1 GHz / 1000 = 2,000 bits a slot.
BASE = {"cycles_per_bit": 1000, "servers": [[0, 0]], "clients": [[1, 0]]}
# Each server does 2 ms x 1 GHz / 1000 = 2,000 bits a slot as well.
SMALL_SERVERS = {"server_cpus": 1, "server_frequency": 1e9}
APART = {"servers": [[0, 0], [1000, 0]], "clients": [[1, 0], [1001, 0]]}
# A band of 100 kHz at an SNR of 1 (0.5 W x 1e-4 / 1e5 Hz / 5e-10) carries 200 bits a slot.
THIN_BAND = {"bandwidth": 1e5, "noise_density": 5e-10}


def overload_warning(scenario):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        Worlds(scenario, 1).reset([0])
    return " ".join(str(w.message) for w in caught if "stable" in str(w.message))


@pytest.mark.parametrize(
    ("fields", "bound", "cause"),
    [
        ({"clients": [[500, 0]]}, 2000, "CPU and radio"),
        (THIN_BAND, 2200, "CPU and radio"),
        (SMALL_SERVERS, 4000, "can execute"),
        (SMALL_SERVERS | {"mobility": "waypoint", "clients": [[500, 0]]}, 4000, "can execute"),
        (APART | SMALL_SERVERS | {"server_cpus": [100, 1]}, 4000, "can execute"),
        # Three senders together have an SNR of 3: 400 bits a slot among them.
        (THIN_BAND | {"spectrum": "shared", "clients": [[1, 0]] * 3}, 2000 + 400 / 3, "can carry"),
    ],
)
def test_warns_just_above_the_bound(fields, bound, cause):
    assert not overload_warning(Scenario(**BASE | fields, mean_load=bound - 1))
    assert cause in overload_warning(Scenario(**BASE | fields, mean_load=bound + 1))


def test_a_plug_in_is_not_judged_by_a_load_that_it_may_ignore():
    class Nothing:
        def __init__(self, scenario, rng):
            self.clients = scenario.num_clients

        def draw(self, count):
            return np.zeros((count, self.clients))

    assert overload_warning(Scenario(mean_load=1e9))
    assert not overload_warning(Scenario(mean_load=1e9, arrivals=Nothing))


@pytest.mark.parametrize("seed", range(16))
def test_the_least_flagged_load_really_piles_up(seed):
    rng = np.random.default_rng(seed)
    fields = {
        "num_clients": rng.integers(1, 8),
        "num_servers": rng.integers(1, 4),
        "server_spacing": rng.choice([10, 150, 400]),
        "layout_seed": seed,
        "bandwidth": 10 ** rng.uniform(5, 7),
        "server_frequency": 10 ** rng.uniform(7.5, 9.5),
        "max_frequency": 1e8,
        "spectrum": ["fixed", "shared"][seed % 2],
        "mobility": "waypoint" if seed % 8 > 5 else "none",
        "beta": 1,  # OJTORA then runs the CPUs and radios flat out
    }
    quiet, flagged = 1.0, 1e9
    while flagged > 1.02 * quiet:
        load = (quiet * flagged) ** 0.5
        warned = overload_warning(Scenario(**fields, mean_load=load))
        quiet, flagged = (quiet, load) if warned else (load, flagged)

    scenario = Scenario(**fields, mean_load=1.05 * flagged)
    worlds, agent = Worlds(scenario, 8, warn=False), make_agent("ojtora", scenario)
    observation, backlog = worlds.reset(range(8)), []
    for _ in range(1000):
        observation, _ = worlds.step(agent.predict(observation)[0])
        backlog.append((worlds.data.local_queue + worlds.data.edge_queue).mean(axis=0))
    assert (backlog[999] - backlog[499]).max() / 500 > 0.02 * flagged
