"""The optimum against a linear program, a brute-force power split and hand-worked cases."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from edge_offload_agents.optimum import optimal_cost
from edge_offload_agents.optimum.exact.client import Client
from edge_offload_agents.optimum.exact.solver import solve_client
from edge_offload_agents.optimum.power import devices_of, tabulate_power
from edge_offload_env import Scenario


def searched_power(scenario, bits, gains, bandwidths):
    """The least watts for each of `bits`, by trying splits between the CPU and every link."""
    s, bits = scenario, np.asarray(bits, float)[:, None]
    most_local = np.minimum(bits, s.slot_length * s.max_frequency / s.cycles_per_bit)
    least = np.full(len(bits), np.inf)
    for gain, band in zip(gains, bandwidths, strict=True):
        floor = band * s.noise_density / gain
        most_sent = s.slot_length * band * np.log2(1 + s.max_power / floor)
        least_local = np.maximum(bits - most_sent, 0)
        local = least_local + (most_local - least_local) * np.linspace(0, 1, 2001) ** 2
        frequency = local * s.cycles_per_bit / s.slot_length
        with np.errstate(over="ignore"):
            sending = floor * (2 ** ((bits - local) / (s.slot_length * band)) - 1)
        watts = (s.switched_capacitance * frequency**3 + sending).min(axis=1)
        least = np.minimum(least, np.where(least_local <= most_local, watts[:, None], np.inf)[:, 0])
    return least


def linear_program(scenario, cell, arrivals, gains, bandwidths, top):
    """The least cost over the long-run shares of (queue, equally likely gains, cells left)."""
    queues, draws = top + len(arrivals), len(gains)
    power = np.array(
        [searched_power(scenario, cell * np.arange(queues), row, bandwidths) for row in gains]
    )
    queue, draw, left = np.mgrid[:queues, :draws, : top + 1].reshape(3, -1)
    allowed = (left <= queue) & (power[draw, np.abs(queue - left)] < 0.2)
    queue, draw, left = queue[allowed], draw[allowed], left[allowed]
    cost = scenario.beta * scenario.alpha * cell * left
    cost += (1 - scenario.beta) * power[draw, queue - left]

    def totals(rows, count):
        return sparse.coo_array((np.ones(len(rows)), (rows, range(len(rows)))), (count, len(rows)))

    # Further variables hold the share of each backlog left, which arrivals turn into a queue.
    reach = sum(chance * np.eye(queues, top + 1, -cells) for cells, chance in enumerate(arrivals))
    balance = sparse.block_array(
        [
            [totals(queue * draws + draw, queues * draws), -np.repeat(reach, draws, 0) / draws],
            [totals(left, top + 1), -np.eye(top + 1)],
            [None, np.ones((1, top + 1))],
        ]
    )
    scale = 1e4  # keeps the costs well above the solver's tolerances
    result = linprog(
        np.append(scale * cost, np.zeros(top + 1)),
        A_eq=balance,
        b_eq=np.append(np.zeros(balance.shape[0] - 1), 1),
        method="highs-ipm",
    )
    assert result.success
    return result.fun / scale


def test_optimal_cost_agrees_with_a_linear_program_of_its_own_grid_and_fading():
    scenario = Scenario(servers=[(0, 0)], clients=[(100, 0)], bandwidth=1e5)
    fading = -np.log1p(-(np.arange(24) + 0.5) / 24)
    gains = fading[:, None] * 1e-4 * 100.0**-4
    arrivals = np.array([0.5, *[1] * 19, 0.5]) / 20
    expected = linear_program(scenario, 50.0, arrivals, gains, [1e5], top=20)
    assert optimal_cost(scenario).cost == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    "fields", [{}, {"beta": 3e-6}, {"arrivals": "poisson", "task_bits": 125}], ids=str
)
def test_policy_iteration_solves_its_grid_exactly_with_unlike_links(fields):
    scenario = Scenario(num_clients=1, **fields)
    mean_gain, bandwidth = np.array([2e-11, 4e-13]), np.array([2e4, 2e5])
    client = Client(scenario, 0, devices_of(scenario)[0], 500.0, mean_gain, bandwidth)
    cell, arrivals = client.arrivals(level=0)
    gains = client.draw_gains(4, level=0)
    expected = linear_program(scenario, cell, arrivals, gains, bandwidth, top=40)
    assert solve_client(client, level=0, draws=4).cost == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize("seed", range(10))
def test_least_power_agrees_with_a_search_over_splits_and_links(seed):
    rng = np.random.default_rng(seed)
    scenario = Scenario(
        num_clients=1,
        max_frequency=10 ** rng.uniform(8, 9),
        max_power=10 ** rng.uniform(-3, 0),
        switched_capacitance=10 ** rng.uniform(-28, -26),
    )
    gains, bandwidth = 10 ** rng.uniform(-15, -10, (4, 3)), 10 ** rng.uniform(4, 5.7, 3)
    power, most_bits = np.empty((4, 60)), np.empty(4)
    tabulate_power(devices_of(scenario)[0], gains, bandwidth, 70.0, power, most_bits)
    bits = 70.0 * np.arange(60)
    for draw in range(4):
        expected = searched_power(scenario, bits, gains[draw], bandwidth)
        np.testing.assert_allclose(power[draw], expected, rtol=1e-3)
        np.testing.assert_array_equal(np.isfinite(expected), bits <= most_bits[draw])


@pytest.mark.parametrize(
    ("fields", "mean_cubed_bits"),
    [
        ({}, 1000**3 / 4),
        ({"arrivals": "poisson", "task_bits": 100}, 100**3 * (5**3 + 3 * 5**2 + 5)),
    ],
)
def test_an_impatient_client_with_no_link_computes_each_slots_arrivals(fields, mean_cubed_bits):
    scenario = Scenario(servers=[(0, 0)], clients=[(500, 0)], beta=0.01, **fields)
    watts = 1e-27 * (737.5 / 2e-3) ** 3 * mean_cubed_bits
    optimum = optimal_cost(scenario)
    assert optimum.cost == pytest.approx(0.99 * watts, rel=0.002)
    assert optimum.cost == pytest.approx(0.99 * watts, abs=optimum.error + 1e-4 * watts)
