"""That the bound is a bound, and a tight one."""

import itertools

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from edge_offload_agents import compare, evaluate, optimal_cost
from edge_offload_agents.optimum.prices import bound
from edge_offload_agents.optimum.prices.fitting import pricing_for
from edge_offload_env import Scenario
from edge_offload_env.simulation import LuckRecorder

pytestmark = pytest.mark.filterwarnings("ignore::edge_offload_env.ScenarioWarning")
PAIR = {"servers": [(0, 0)], "clients": [(60, 0), (0, 90)], "beta": 1e-4}
COUPLED = {
    "cycles": PAIR | {"bandwidth": 4e5, "server_cpus": 1, "server_frequency": 1.2e8, "alpha": 0.5},
    "band": PAIR | {"bandwidth": 1.5e5, "spectrum": "shared"},
}


def with_foresight(scenario, luck, band):
    """The least mean cost of a known run, as a linear program over many small steps of power.

    `band` is (T, n) Hz, 0 if silent.
    """
    s, (slots, clients) = scenario, luck.arrived.shape
    size, arrived = slots * clients, luck.arrived.ravel()
    gain, band = (luck.fading * luck.mean_gain).reshape(-1, 1), band.reshape(-1, 1)
    bits = np.linspace(0, 2000, 101)
    cpu = s.switched_capacitance * (bits * s.cycles_per_bit / s.slot_length) ** 3
    radio = s.noise_density * band / gain * (2 ** (bits / s.slot_length / band.clip(1e4)) - 1)
    prices = np.vstack([np.tile(np.diff(cpu), (size, 1)), np.diff(radio).clip(0, 1)]) / bits[1]
    usable = np.vstack([np.ones((size, 100)), (band > 0) & (radio[:, 1:] <= s.max_power)])

    # The bits computed, sent and served are sums of the unknowns.
    sums = sparse.block_diag([sparse.kron(sparse.eye(2 * size), np.ones(100)), sparse.eye(size)])
    so_far = np.kron(np.tri(slots), np.eye(clients))
    before, none = so_far - np.eye(size), np.zeros((size, size))
    leaving, at_edge = np.hstack([so_far, so_far, none]), np.hstack([none, before, -so_far])
    cycles = np.hstack([np.zeros((slots, 2 * size)), np.kron(np.eye(slots), np.ones(clients))])
    holding = s.beta * ((1 - s.alpha) * at_edge - s.alpha * leaving).sum(axis=0)
    server_bits = s.server_cpus * s.server_frequency * s.slot_length / s.cycles_per_bit
    most = np.append(bits[1] * usable, np.full(size, np.inf))
    result = linprog(
        1e5 * ((1 - s.beta) * np.append(prices, np.zeros(size)) + holding @ sums),
        A_ub=sparse.csr_array(np.vstack([leaving, -at_edge, cycles])) @ sums,
        b_ub=np.concatenate([so_far @ arrived, np.zeros(size), np.full(slots, server_bits)]),
        bounds=np.column_stack([np.zeros_like(most), most]),
    )
    assert result.success
    return (result.fun / 1e5 + s.beta * s.alpha * (so_far @ arrived).sum()) / size


def exactly(scenario, luck):
    """With shared spectrum, the best of all choices of who sends in each slot."""
    if scenario.spectrum == "fixed":
        return with_foresight(scenario, luck, luck.bandwidth[..., 0])
    shares = [(1, 0), (0, 1), (0.5, 0.5)]
    choices = itertools.product(shares, repeat=len(luck.arrived) - 1)  # the first slot is empty
    bands = (scenario.bandwidth * np.array([(0, 0), *each]) for each in choices)
    return min(with_foresight(scenario, luck, band) for band in bands)


@pytest.mark.parametrize(("limit", "slots"), [("cycles", 12), ("band", 4)])
@pytest.mark.parametrize("seed", range(3))
def test_foresight_with_tolls_is_just_below_the_exact_solution_of_a_coupled_run(limit, slots, seed):
    scenario = Scenario(**COUPLED[limit])
    pricing, luck = pricing_for(scenario, rough=True), LuckRecorder(scenario, seed).take(slots)
    assert getattr(pricing.tolls, limit).all()
    holding = np.full(luck.arrived.shape, pricing.clients.holding)
    total = bound._with_best_tolls(pricing, luck, pricing.outlook(luck)[0], holding)
    exact = exactly(scenario, luck)
    least = 0.85 if limit == "cycles" else 0.7  # an equal split wastes some of a band
    assert least * exact < pricing.clients.weight * total / holding.size <= exact * (1 + 1e-6)


def test_the_whole_bound_is_just_below_the_exact_solution_where_foresight_is_worth_nothing(
    tmp_path,
):
    (tmp_path / "load.csv").write_text("time,load\n" + "".join(f"{t},500\n" for t in range(40)))
    steady = {"antennas": 256, "arrivals": "trace", "arrival_trace": tmp_path / "load.csv"}
    scenario = Scenario(**COUPLED["cycles"], **steady)
    exact = np.mean([exactly(scenario, LuckRecorder(scenario, seed).take(25)) for seed in range(4)])
    assert 0.98 * exact < optimal_cost(scenario, seeds=4, slots=25).cost < 1.005 * exact


@pytest.mark.parametrize("fields", [{}, {"arrivals": "poisson", "task_bits": 300}], ids=str)
def test_paying_for_foresight_brings_the_bound_to_the_known_optimum(fields):
    scenario, seeds = Scenario(num_clients=12, **fields), range(3)
    optimal = evaluate("optimal", scenario, seeds=seeds, slots=900).cost
    bounds = [bound.bound_run(pricing_for(scenario, rough=True), seed, 900) for seed in seeds]
    assert 0.985 * optimal < np.mean(bounds) < optimal


def test_cutting_a_run_into_pieces_only_lowers_the_bound(monkeypatch):
    pricing = pricing_for(Scenario(num_clients=12), rough=True)
    whole = bound.bound_run(pricing, 0, 600)
    monkeypatch.setattr(bound, "_LINKS_PER_PIECE", 1)
    assert 0.95 * whole < bound.bound_run(pricing, 0, 600) < whole


def random_scenario(rng):
    def maybe(**fields):
        return fields if rng.random() < 0.4 else {}

    clients = int(rng.integers(3, 9))
    return Scenario(
        num_clients=clients,
        num_servers=int(rng.integers(1, 4)),
        layout_seed=None if rng.random() < 0.3 else int(rng.integers(1000)),
        server_spacing=rng.uniform(0, 200),
        alpha=rng.uniform(0.1, 0.9),
        beta=10 ** rng.uniform(-6, -4),
        bandwidth=10 ** rng.uniform(5, 6),
        arrival_max=rng.uniform(300, 1500, clients),
        cycles_per_bit=rng.uniform(400, 1000, clients),
        max_power=10 ** rng.uniform(-2, 0),
        **maybe(server_cpus=1, server_frequency=10 ** rng.uniform(8, 8.7)),
        **maybe(spectrum="shared"),
        **maybe(mobility="waypoint", speed=30),
        **maybe(fading_correlation=0.8, antennas=2),
        **maybe(arrivals="bursty", burst_slots=5),
    )


@pytest.mark.parametrize("seed", range(3))
def test_no_agent_is_below_the_bound_and_none_is_far_below_the_planner(seed, quick_planner):
    scenario = random_scenario(np.random.default_rng(seed))
    agents = ["planner", "ppo", "local-first", "fixed-price@output=0", "ojtora@V=5e7,trim=joint"]
    result = compare(agents, scenario, seeds=6, slots=300)
    for label in agents:
        assert result[label].cost > result.optimum.cost
        assert result[label].cost > 0.98 * result["planner"].cost
