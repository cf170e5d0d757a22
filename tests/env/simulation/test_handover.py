"""Moving clients: links follow them, and no offloaded bit is lost or stranded."""

import numpy as np
import pytest
import reference
from cases import random_actions
from numpy.testing import assert_allclose

from edge_offload_env import Decision, EdgeOffloadEnv

pytestmark = pytest.mark.filterwarnings("ignore::edge_offload_env.ScenarioWarning")


def jumping_to(destination):
    class Jump:
        def __init__(self, scenario, rng, clients, servers):
            self.start = clients

        def positions(self, times):
            return np.where(times[:, None, None] == 0, self.start, destination)

    return Jump


@pytest.mark.parametrize(("destination", "server"), [((1000.0, 20.0), 1), ((500.0, 0.0), -1)])
def test_the_edge_queue_drains_after_a_handover_and_out_of_coverage(destination, server):
    env = EdgeOffloadEnv(
        servers=[(0, 0), (1000, 0)],
        clients=[(20, 0)],
        mobility=jumping_to(destination),
        relink_slots=20,
        server_cpus=1,
        server_frequency=[5e7, 1e8],
        cycles_per_bit=1000,
    )
    env.reset(seed=0)
    for _ in range(20):
        env.step(env.encode(Decision(0, 0.5, 0)))
    assert env.state.server[0, 0] == server
    backlog = env.state.edge_queue[0]
    assert backlog > 2000

    bits_per_slot = 200 if server == 1 else 100  # the new server, or else the last one
    while backlog > 0:
        env.step(env.encode(Decision(0, 0, 0)))
        backlog = max(backlog - bits_per_slot, 0)
        assert env.state.edge_queue[0] == pytest.approx(backlog)


@pytest.mark.parametrize("spectrum", ["fixed", "shared"])
def test_links_gains_and_shares_follow_the_clients(spectrum):
    env = EdgeOffloadEnv(
        "mobile", num_clients=12, num_servers=5, max_links=2, speed=60, spectrum=spectrum
    )
    scenario, worlds = env.scenario, env.worlds
    env.reset(seed=0)
    seen = set()
    for action in random_actions(env, 150):
        observation = env.step(action)[0]
        state, clients, servers = env.state, worlds.client_positions[0], worlds.server_positions
        links = reference.find_links(scenario, clients, servers)
        shares = reference.fixed_shares(scenario, links)
        for i, own in enumerate(links):
            seen.add((i, tuple(own)))
            missing = [0] * (2 - len(own))
            gains = [reference.mean_gain(scenario, clients[i], servers[j]) for j in own]
            assert state.server[i].tolist() == own + [-1] * len(missing)
            assert state.mean_gain[i] == pytest.approx(gains + missing, rel=1e-12, abs=0)
            if spectrum == "fixed":
                assert state.bandwidth[i] == pytest.approx([shares[j] for j in own] + missing)
        read = worlds.codec.read(observation)
        for name in ("gain", "mean_gain", "bandwidth"):
            assert_allclose(getattr(read, name), getattr(state, name), rtol=1e-5)
    assert len(seen) > 5 * 12
    assert any(not own for _, own in seen)


def test_a_channel_stays_with_its_server_when_links_change_order():
    env = EdgeOffloadEnv(
        servers=[(0, 0), (100, 0)],
        clients=[(10, 0)] * 20,
        mobility=jumping_to((90.0, 0.0)),
        relink_slots=1,
        fading_correlation=0.999999,
    )
    env.reset(seed=0)
    before = env.state
    env.step(env.encode(Decision(0, 0, 0)))
    after = env.state
    assert (before.server[0].tolist(), after.server[0].tolist()) == ([0, 1], [1, 0])
    fading_before = before.gain / before.mean_gain
    assert_allclose((after.gain / after.mean_gain)[:, ::-1], fading_before, atol=0.03)
