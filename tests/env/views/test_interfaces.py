import warnings

import numpy as np
import pytest
from scipy.optimize import brentq

from edge_offload_env import make_scenario
from edge_offload_env.simulation.worlds import Worlds
from edge_offload_env.views import View, ViewedWorlds, make_interface
from edge_offload_env.views.actions import ACTIONS, PRICE_LEVELS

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


def read(worlds, observations, action="price"):
    interface = make_interface(worlds.scenario, View("features", action))
    return interface, interface.read(observations)


@pytest.mark.filterwarnings("ignore::edge_offload_env.ScenarioWarning")
@pytest.mark.parametrize("action", ACTIONS)
@pytest.mark.parametrize("fields", EXTREMES)
def test_any_output_gives_valid_inputs_and_rewards(fields, action):
    scenario = make_scenario(fields)
    viewed = ViewedWorlds(
        scenario, View("features", action), scenario.num_clients + 1, "shaped", team_share=0.5
    )
    interface = viewed.interface
    interface.action_space.seed(0)
    inputs = viewed.reset([np.random.default_rng(seed) for seed in (0, 1)])
    for _ in range(30):
        assert np.abs(inputs).max() <= interface.observation_space.high.min()
        assert interface.could_have_given(inputs)
        inputs, rewards = viewed.step([interface.action_space.sample() for _ in inputs])
        assert np.isfinite(rewards.astype(np.float32)).all()


@pytest.mark.parametrize("action", ACTIONS)
def test_the_last_feature_tells_what_just_arrived(action):
    viewed = ViewedWorlds(make_scenario("bursty"), View("features", action), 30)
    viewed.reset([np.random.default_rng(0)])
    for _ in range(40):
        inputs, _ = viewed.step([viewed.interface.action_space.sample() for _ in range(30)])
        np.testing.assert_allclose(
            1000 * (inputs[:, -1] + 0.5), viewed.worlds.data.arrivals[0], atol=0.5
        )


@pytest.mark.parametrize("preset", ["mobile", "shared-spectrum"])
def test_what_an_interface_keeps_to_save_time_changes_no_feature(preset):
    worlds, observations = start(preset)
    used, _ = read(worlds, observations)
    for _ in range(25):
        reading = used.read(observations)
        np.testing.assert_array_equal(reading.rows, read(worlds, observations)[1].rows)
        observations, _ = worlds.step(used.act(reading, np.zeros((60, 1), np.float32))[0])


def test_a_discrete_action_is_a_place_and_a_price_level():
    worlds, _ = start(
        {"servers": [[0, 0], [0, 0], [160, 0]], "clients": [[-30, 0], [260, 0], [900, 0]]}
    )
    for _ in range(3):
        observations, _ = worlds.step(-np.ones((2, 15)))
    (discrete, reading), (price, priced) = (
        read(worlds, observations, a) for a in ("discrete", "price")
    )
    levels = len(PRICE_LEVELS)
    assert reading.masks[:3, ::levels].tolist() == [[1, 1, 1], [1, 0, 1], [0, 0, 1]]

    def decided(action):
        return worlds.codec.decode(discrete.act(reading, np.full(6, action))[0], [2, 1, 0])

    for level, output in enumerate(PRICE_LEVELS):
        same = price.act(priced, np.full((6, 1), output, np.float32))[0]
        np.testing.assert_array_equal(discrete.act(reading, np.full(6, level))[0], same)
    order = np.argsort(-worlds.snapshot().gain[:, 0])
    assert [decided(place * levels).link[:, 0].tolist() for place in (0, 1)] == order.T[:2].tolist()
    assert not decided(2 * levels).power.any() and decided(2 * levels).frequency.all()
    np.testing.assert_array_equal(decided(levels).power[:, 1], decided(0).power[:, 1])  # masked


def test_the_balance_price_moves_one_load():
    worlds, observations = start({"num_servers": 1})
    scenario, state = worlds.scenario, worlds.snapshot()[0]
    context = read(worlds, observations)[1].description
    tau, cycles = scenario.slot_length, scenario.cycles_per_bit

    def surplus(price, client):
        local = tau / cycles * np.sqrt(price * tau / (3 * scenario.switched_capacitance * cycles))
        snr = price * tau * state.mean_gain[client, 0] / (scenario.noise_density * np.log(2))
        return local + tau * state.bandwidth[client, 0] * np.log2(max(snr, 1)) - 500

    expected = [brentq(surplus, 1e-12, 1, (client,), xtol=1e-18) for client in range(30)]
    np.testing.assert_allclose(context.balance_price[0], expected, rtol=0.01)


def test_links_of_equal_width_are_ranked_by_gain():
    worlds, observations = start({"servers": [[0, 0]] * 5, "clients": [[40, 0], [0, 60]]})
    context = read(worlds, observations)[1].description
    np.testing.assert_array_equal(
        context.ranked_links.reshape(2, 2, 3), np.argsort(-worlds.snapshot().gain)[..., :3]
    )
