"""Where servers and clients stand, and the links between them."""

import numpy as np
import pytest
import reference
from cases import random_scenario
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.spatial.distance import cdist, pdist

from edge_offload_env import EdgeOffloadEnv, ScenarioWarning, make_scenario
from edge_offload_env.simulation.layout import hexagonal_lattice

pytestmark = pytest.mark.filterwarnings("ignore::edge_offload_env.ScenarioWarning")


def started(scenario=None, seed=0, **fields):
    env = EdgeOffloadEnv(scenario, **fields)
    env.reset(seed=seed)
    return env


def assert_links_match_brute_force(env):
    scenario, state = env.scenario, env.state
    clients, servers = env.worlds.client_positions[0], env.worlds.server_positions
    links = reference.find_links(scenario, clients, servers)
    shares = reference.fixed_shares(scenario, links)
    server = np.full(state.server.shape, -1)
    mean_gain, bandwidth = np.zeros(server.shape), np.zeros(server.shape)
    for i, own in enumerate(links):
        for link, j in enumerate(own):
            server[i, link], bandwidth[i, link] = j, shares[j]
            mean_gain[i, link] = reference.mean_gain(scenario, clients[i], servers[j])
    assert_array_equal(state.server, server)
    assert_allclose(state.mean_gain, mean_gain, rtol=1e-12)
    assert_allclose(state.bandwidth, bandwidth, rtol=1e-12)
    assert_array_equal(state.gain > 0, server >= 0)


def test_links_of_random_scenarios():
    for seed in range(40):
        assert_links_match_brute_force(started(random_scenario(seed)))


@pytest.mark.parametrize("max_links", [1, 5, None])
@pytest.mark.parametrize("offset", [0, -6_000_000])
def test_links_on_a_grid_with_ties_and_clients_exactly_at_the_radius(max_links, offset):
    rng = np.random.default_rng(0)
    servers, clients = (offset + 10.0 * rng.integers(-12, 12, (k, 2)) for k in (150, 200))
    env = started(servers=servers, clients=clients, radius=50, max_links=max_links)
    assert_links_match_brute_force(env)


def test_links_with_a_tiny_radius_and_sites_far_apart():
    servers = np.array([(0, 0), (9e6, -9e6), (-9e6, 9e6)])
    env = started(servers=servers, clients=servers + 5e-4, radius=1e-3)
    assert env.state.server[:, 0].tolist() == [0, 1, 2]
    assert_links_match_brute_force(env)


def test_three_servers_make_a_triangle():
    assert_allclose(pdist(started().worlds.server_positions), 10)


@pytest.mark.parametrize("count", [2, 3, 12, 100, 1001])
def test_the_lattice_is_hexagonal_and_compact(count):
    points = hexagonal_lattice(count, 150)
    distances = cdist(points, points) + 1e9 * np.eye(count)
    assert_allclose(distances.min(axis=1), 150)
    assert (distances < 151).sum(axis=1).max() == min(count - 1, 6)
    disc_of_equal_area = 150 * np.sqrt(count * np.sqrt(3) / 2 / np.pi)
    assert np.hypot(*points.T).max() < disc_of_equal_area + 75


def test_clients_are_uniform_over_the_covered_area_with_no_crowd_where_cells_overlap():
    servers = np.array([(0, 0), (100, 0), (700, 420)])
    clients = started(servers=servers, num_clients=20_000).worlds.client_positions[0]
    assert cdist(clients, servers).min(axis=1).max() <= 150
    box = np.random.default_rng(0).uniform(-150, 850, (200_000, 2))
    covered = box[cdist(box, servers).min(axis=1) <= 150]
    for direction in ([1, 0], [0, 1], [1, -1]):
        assert stats.ks_2samp(clients @ direction, covered @ direction).pvalue > 1e-3


def test_layout_seed_fixes_the_positions_and_none_draws_them_at_each_reset():
    def positions(seed, **fields):
        return started(seed=seed, **fields).worlds.client_positions

    assert_array_equal(positions(0), positions(1))
    assert not np.allclose(positions(0), positions(0, layout_seed=1))
    assert_array_equal(positions(4, layout_seed=None), positions(4, layout_seed=None))
    env = started(layout_seed=None)
    first = env.worlds.client_positions.copy()
    env.reset()
    assert not np.allclose(first, env.worlds.client_positions)
    assert_links_match_brute_force(env)


def test_clients_out_of_all_coverage_are_counted_in_a_warning():
    scenario = make_scenario(servers=[(0, 0)], clients=[(0, 10), (0, 200), (900, 0)])
    with pytest.warns(ScenarioWarning, match="2 of 3 clients"):
        started(scenario)
