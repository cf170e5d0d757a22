"""The kernels against the plain reference, hand-worked slots and the conservation of bits."""

from collections import Counter

import gymnasium as gym
import numpy as np
import pytest
import reference
from cases import random_actions, random_scenario
from numpy.testing import assert_allclose, assert_array_equal

from edge_offload_env import Decision, EdgeOffloadEnv

pytestmark = pytest.mark.filterwarnings("ignore::edge_offload_env.ScenarioWarning")


def step_beside_reference(env, action, serving=None):
    """Step the environment, check the slot against the reference, and return the reference's."""
    slot = reference.run_slot(env.scenario, env.state, env.decode(action), serving)
    _, reward, _, _, info = env.step(action)
    data, state = env.worlds.data, env.state
    bits = {"rtol": 1e-10, "atol": 1e-7}
    for name in ("local_bits", "offloaded_bits", "served_bits"):
        assert_allclose(getattr(data, name)[0], getattr(slot, name), err_msg=name, **bits)
    assert_allclose(state.local_queue, slot.local_queue + data.arrivals[0], **bits)
    assert_allclose(state.edge_queue, slot.edge_queue, **bits)
    assert_allclose(data.client_power[0], slot.client_power, rtol=1e-12)
    assert_allclose(data.client_cost[0], slot.client_cost, rtol=1e-10, atol=1e-12)
    assert info == pytest.approx(slot.info, rel=1e-9)
    assert reward == pytest.approx(slot.reward, rel=1e-9)
    return slot


@pytest.mark.parametrize("spectrum", ["fixed", "shared"])
@pytest.mark.parametrize("accounting", ["conserved", "paper"])
def test_random_scenarios_follow_the_equations(accounting, spectrum):
    met = Counter()
    for seed in range(30):
        env = EdgeOffloadEnv(random_scenario(seed, accounting=accounting, spectrum=spectrum))
        env.reset(seed=seed)
        for action in random_actions(env, 20, seed):
            state = env.state
            slot = step_beside_reference(env, action)
            links = (state.server >= 0).sum(axis=1)
            short = slot.served_bits < state.edge_queue
            met["no link"] += np.any(links == 0)
            met["partial coverage"] += np.any((links > 0) & (links < links.max()))
            met["served in part"] += np.any(short & (slot.served_bits > 0) & (links > 1))
            met["not served"] += np.any(short & (slot.served_bits == 0))
            met["all served"] += state.edge_queue.any() and not short.any()
            met["queue ran dry"] += np.any((slot.local_queue == 0) & (slot.offloaded_bits > 0))
    assert min(met.values()) >= 20, met


def test_every_preset_follows_the_equations(bits_id):
    env = gym.make(bits_id, num_clients=30, num_servers=3).unwrapped
    env.reset(seed=3)
    serving = [[] for _ in range(30)]
    for action in random_actions(env, 60):
        links = [[j for j in row if j >= 0] for row in env.state.server]
        serving = [now or before for now, before in zip(links, serving, strict=True)]
        step_beside_reference(env, action, serving)


def test_a_slot_worked_by_hand():
    env = EdgeOffloadEnv(
        servers=[(0, 0)], clients=[(100, 0), (0, 500)], cycles_per_bit=1000, arrival_max=1e6
    )
    env.reset(seed=0)
    env.step(env.encode(Decision(0, 0, 0)))
    state = env.state
    assert state.mean_gain[:, 0] == pytest.approx([1e-12, 0], rel=1e-12, abs=0)
    # The one linked client has the whole 1 MHz. At an SNR of 3 it sends 2 bit/s/Hz for 2 ms.
    power = 3 * 1e6 * 10**-20.4 / state.gain[0, 0]
    _, reward, _, _, info = env.step(env.encode(Decision(5e8, power, 0)))

    waiting = state.local_queue.sum() - 2 * 1000 - 4000
    watts = 2 * 0.125 + power  # the client with no link pays for no radio
    cost = (1e-5 * 0.3 * waiting + (1 - 1e-5) * watts) / 2
    assert env.state.edge_queue == pytest.approx([4000, 0], rel=1e-5)
    expected = {"cost": cost, "power": watts / 2, "queue": state.local_queue.mean(), "capacity": 1}
    assert info == pytest.approx(expected, rel=1e-5)
    assert reward == pytest.approx(-100 * cost, rel=1e-5)


@pytest.mark.parametrize("clients", [3, 40, 300])
def test_longest_edge_queue_is_served_first_and_ties_go_by_index(clients):
    env = EdgeOffloadEnv(
        num_clients=clients, num_servers=1, server_cpus=1, cycles_per_bit=2e4 / clients
    )
    env.reset(seed=0)
    rng = np.random.default_rng(clients)
    for action in random_actions(env, 10):
        env.worlds.data.edge_queue[0] = rng.choice([0, 400, 400, 700], clients)
        step_beside_reference(env, action)


def test_literal_accounting_serves_bits_that_do_not_exist():
    def first_slot(accounting):
        env = EdgeOffloadEnv(accounting=accounting, beta=1)
        env.reset(seed=0)
        info = env.step(env.encode(Decision(1e9, 0.5, 0)))[4]
        return info["cost"], env.state.edge_queue.sum()

    assert first_slot("conserved") == (0, 0)
    cost, phantom_bits = first_slot("paper")
    assert cost < 0 < phantom_bits


def test_bits_are_conserved(bits_id):
    env = gym.make(bits_id).unwrapped
    env.reset(seed=1)
    data, balance = env.worlds.data, 0.0
    for action in random_actions(env, 200):
        env.step(action)
        balance = balance + data.arrivals[0] - data.local_bits[0] - data.served_bits[0]
        assert min(data.local_queue.min(), data.edge_queue.min(), data.served_bits.min()) >= 0
    assert_allclose(env.state.local_queue + env.state.edge_queue, balance, atol=1e-6)


def test_actions_do_not_change_the_luck(bits_id):
    idle, busy = gym.make(bits_id).unwrapped, gym.make(bits_id).unwrapped
    for seed in (5, None):
        idle.reset(seed=seed)
        busy.reset(seed=seed)
        for action in random_actions(busy, 40):
            idle.step(np.full_like(action, -1))
            busy.step(action)
            assert_array_equal(idle.state.gain, busy.state.gain)
            assert_array_equal(idle.worlds.data.arrivals, busy.worlds.data.arrivals)
            assert_array_equal(idle.worlds.client_positions, busy.worlds.client_positions)
        assert idle.state.local_queue.sum() > busy.state.local_queue.sum()


def test_observed_share_of_a_shared_band_follows_the_recent_senders():
    env = EdgeOffloadEnv(spectrum="shared", num_clients=10, num_servers=1)
    env.reset(seed=0)
    assert_allclose(env.state.bandwidth, 1e6 / 10)
    recent = 10
    for senders in [0, 3, 3, 10, 1] + [0] * 200:
        env.step(env.encode(Decision(0, 0.1 * (np.arange(10) < senders), 0)))
        recent = 0.9 * recent + 0.1 * senders
        assert_allclose(env.state.bandwidth, 1e6 / (1 + recent * 9 / 10))
    assert_allclose(env.state.bandwidth, 1e6)
