import warnings

import numpy as np
import pytest
from scipy.optimize import brentq

from edge_offload_env import make_scenario
from edge_offload_env.simulation.worlds import Worlds
from edge_offload_env.views.interfaces import OUTPUTS, AnyClient

EXTREMES = [
    {"num_clients": 1, "num_servers": 1},
    {"arrival_max": 0},
    {"beta": 0},
    {"beta": 1, "alpha": 0},
    {"beta": 1, "alpha": 1},
    {"servers": [[0, 0]], "clients": [[0, 0], [900, 0]]},
    {"arrival_max": 1e7, "server_frequency": 1e3},
    {"num_servers": 20, "accounting": "paper", "spectrum": "shared", "capacity_weight": 1},
    {"max_power": 1e-9},
]


def start(fields):
    worlds = Worlds(make_scenario(fields), 2)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return worlds, worlds.reset([0, 1])


@pytest.mark.parametrize("action", OUTPUTS)
@pytest.mark.parametrize("fields", EXTREMES)
def test_any_output_gives_valid_inputs_actions_and_rewards(fields, action):
    worlds, observations = start(fields)
    interface, rng = AnyClient(worlds.scenario, action, team_share=0.5), np.random.default_rng(0)
    for _ in range(30):
        inputs, context = interface.read(observations)
        assert np.abs(inputs).max() <= interface.observation_space.high.min()
        outputs = rng.uniform(-1, 1, (len(inputs), OUTPUTS[action])).astype(np.float32)
        actions = interface.act(context, outputs)
        assert actions[0] in worlds.codec.action_space
        observations, metrics = worlds.step(actions)
        assert np.isfinite(interface.reward(context, worlds, metrics).astype(np.float32)).all()


def test_the_balance_price_moves_one_load():
    worlds, observations = start({"num_servers": 1})
    scenario, state = worlds.scenario, worlds.snapshot()[0]
    _, context = AnyClient(scenario, "price").read(observations)
    tau, cycles = scenario.slot_length, scenario.cycles_per_bit

    def surplus(price, client):
        local = tau / cycles * np.sqrt(price * tau / (3 * scenario.switched_capacitance * cycles))
        snr = price * tau * state.mean_gain[client, 0] / (scenario.noise_density * np.log(2))
        return local + tau * state.bandwidth[client, 0] * np.log2(max(snr, 1)) - 500

    expected = [brentq(surplus, 1e-12, 1, (client,), xtol=1e-18) for client in range(30)]
    np.testing.assert_allclose(context.balance_price[0], expected, rtol=0.01)


def test_links_of_equal_width_are_ranked_by_gain():
    worlds, observations = start({"servers": [[0, 0]] * 5, "clients": [[40, 0], [0, 60]]})
    _, context = AnyClient(worlds.scenario, "direct").read(observations)
    np.testing.assert_array_equal(
        context.ranked_links, np.argsort(-worlds.snapshot().gain)[..., :3]
    )
