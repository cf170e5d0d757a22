import copy
import pickle

import numpy as np
import pytest

from edge_offload_env import Scenario
from edge_offload_env.simulation.mobility import mobility_maker

SERVERS = np.array([[0.0, 0.0], [200.0, 200.0]])  # With the radius: a square from -150 to 350.
TRACE = [
    (0, 0, 0, 0),
    (10, 0, 100, 0),
    (20, 0, 100, 50),
    (5, 1, 7, 7),
    (15, 1, 27, 7),
    (0, 2, 1, 2),
]


def model(**fields):
    scenario = Scenario(**fields)
    clients = np.full((scenario.num_clients, 2), 20.0)
    return mobility_maker(scenario)(scenario, np.random.default_rng(0), clients, SERVERS)


def test_waypoint_clients_start_in_place_and_keep_their_speed():
    path = model(mobility="waypoint", speed=4).positions(np.arange(4000) * 0.25)
    assert (path[0] == 20).all()
    strides = np.linalg.norm(np.diff(path, axis=0), axis=2)
    assert strides.max() == pytest.approx(1)
    # Only a step with a turn is shorter. Two points of a unit square are 0.5214 apart on average.
    assert 1 / (strides < 1 - 1e-9).mean() == pytest.approx(0.5214 * 500, rel=0.08)


def test_waypoint_clients_fill_the_box_and_favour_its_middle():
    path = model(mobility="waypoint").positions(np.arange(3000) * 10.0).reshape(-1, 2)
    assert -150 <= path.min() < -140
    assert 340 < path.max() <= 350
    # Independently: a uniform point on a leg, with legs weighted by their length.
    rng = np.random.default_rng(1)
    start, end = rng.uniform(-250, 250, (2, 100_000, 2))
    points = start + rng.random((100_000, 1)) * (end - start)
    variance = np.average(points**2, axis=0, weights=np.linalg.norm(end - start, axis=1))
    np.testing.assert_allclose(path.mean(axis=0), 100, atol=4)
    np.testing.assert_allclose(path.var(axis=0), variance, rtol=0.03)


def test_extreme_speeds():
    assert (model(mobility="waypoint", speed=0).positions(np.arange(5.0)) == 20).all()
    path = model(mobility="waypoint", speed=1e4).positions(np.array([0, 1e12]))
    assert (np.abs(path - 100) <= 250).all()


def test_a_trace_is_interpolated_and_held_at_its_ends():
    path = model(mobility="trace", mobility_trace=TRACE).positions(np.array([0, 7.5, 15, 99]))
    assert path[:, 0].tolist() == [[0, 0], [75, 0], [100, 25], [100, 50]]
    assert path[:, 1].tolist() == [[7, 7], [12, 7], [27, 7], [27, 7]]
    assert path[:, 2].tolist() == [[1, 2]] * 4


def test_a_trace_in_degrees_moves_in_metres_across_the_date_line():
    trace = [(0, 0, 0, 179.9995), (10, 0, 0, -179.9995)]
    moving = model(mobility="trace", mobility_trace=trace, coordinates="degrees")
    steps = np.diff(moving.positions(np.array([0.0, 5, 10]))[:, 0], axis=0)
    np.testing.assert_allclose(steps, [[55.6, 0]] * 2, atol=0.01)


@pytest.mark.parametrize(
    "fields", [{"mobility": "waypoint"}, {"mobility": "trace", "mobility_trace": TRACE}]
)
def test_blocks_and_copies_change_nothing(fields):
    times = np.arange(60) * 0.75
    whole = model(**fields).positions(times)
    original = model(**fields)
    start = original.positions(times[:17])
    for branch in (copy.deepcopy(original), pickle.loads(pickle.dumps(original)), original):
        np.testing.assert_array_equal(np.vstack([start, branch.positions(times[17:])]), whole)
