import copy
import pickle

import numpy as np
import pytest

from edge_offload_env import InputError, Scenario
from edge_offload_env.simulation.arrivals import arrival_maker

SERIES = [(0, 10, 1), (10, 10, 3), (30, 10, 4)]  # with a gap from 20 to 30
LOG = [(0, 0, 1), (0.5, 0, 2), (0.5, 0, 1), (3, 0, 4)]  # a loop of 4 s
MODELS = {
    "poisson": {"arrivals": "poisson"},
    "bursty": {"arrivals": "bursty"},
    "series": {"arrivals": "trace", "arrival_trace": SERIES},
    "log": {"arrivals": "trace", "arrival_trace": LOG, "trace_seconds_per_slot": 0.37},
}


def model(seed=0, **fields):
    return arrival_maker(Scenario(**fields))(Scenario(**fields), np.random.default_rng(seed))


def lag_correlation(bits, lag):
    return np.corrcoef(bits[lag:].ravel(), bits[:-lag].ravel())[0, 1]


@pytest.mark.parametrize("name", MODELS)
def test_each_client_gets_its_mean_load(name):
    bits = model(num_clients=3, mean_load=[0, 300, 2000], **MODELS[name]).draw(400_000)
    assert bits.min() >= 0
    np.testing.assert_allclose(bits.mean(axis=0), [0, 300, 2000], rtol=0.04)


@pytest.mark.parametrize("name", MODELS)
def test_the_first_slot_already_has_the_mean(name):
    bits = model(num_clients=50_000, **MODELS[name]).draw(1)
    assert bits.mean() == pytest.approx(500, rel=0.04)


@pytest.mark.parametrize("name", MODELS)
def test_only_the_seed_matters_not_blocks_or_copies(name):
    whole = model(**MODELS[name]).draw(100)
    original = model(**MODELS[name])
    start = original.draw(37)
    for branch in (copy.deepcopy(original), pickle.loads(pickle.dumps(original)), original):
        np.testing.assert_array_equal(np.vstack([start, branch.draw(1), branch.draw(62)]), whole)
    assert not np.array_equal(model(seed=1, **MODELS[name]).draw(100), whole)


def test_tasks_are_poisson_and_independent():
    tasks = model(arrivals="poisson", task_bits=250, mean_load=500).draw(10_000) / 250
    shares = [(tasks == count).mean() for count in range(4)]
    np.testing.assert_allclose(shares, np.exp(-2) * np.array([1, 2, 2, 4 / 3]), rtol=0.02)
    assert abs(lag_correlation(tasks, 1)) < 0.01


def test_bursts_have_their_length_share_and_memory():
    bits = model(arrivals="bursty", burst_slots=50, burst_share=0.2).draw(50_000)
    assert bits.max() == pytest.approx(500 / 0.2)
    on = bits > bits.max() / 2
    assert on.mean() == pytest.approx(0.2, rel=0.04)
    assert on.sum() / (on[1:] & ~on[:-1]).sum() == pytest.approx(50, rel=0.05)
    # A two-state Markov process forgets at the sum of its two rates.
    assert lag_correlation(bits, 40) == pytest.approx(np.exp(-40 * (1 / 50 + 1 / 200)), abs=0.02)
    assert abs(np.corrcoef(bits.T)[np.triu_indices(30, 1)].mean()) < 0.01


def test_a_burst_share_of_one_is_a_steady_flow():
    np.testing.assert_allclose(model(arrivals="bursty", burst_share=1).draw(200), 500)


@pytest.mark.parametrize("seconds_per_slot", [0.7, 10, 93])
def test_a_series_is_replayed_as_its_running_total(seconds_per_slot):
    fields = {**MODELS["series"], "trace_seconds_per_slot": seconds_per_slot}
    entry = 40 * np.random.default_rng(0).random(30)
    laps, time = np.divmod(entry + seconds_per_slot * np.arange(201)[:, None], 40)
    total = 8 * laps + np.interp(time, [0, 10, 20, 30, 40], [0, 1, 4, 4, 8])
    expected = np.diff(total, axis=0) * 500 / (8 / 40 * seconds_per_slot)
    np.testing.assert_allclose(model(**fields).draw(200), expected, atol=1e-6)


def test_each_request_of_a_log_arrives_once_a_lap():
    bits = model(arrivals="trace", arrival_trace=LOG, trace_seconds_per_slot=0.25).draw(32)
    np.testing.assert_allclose(bits[:16], bits[16:])
    lap = np.zeros(16)
    lap[[0, 2, 12]] = 1000, 3000, 4000
    for client in bits[:16].T:
        np.testing.assert_allclose(np.roll(client, 12 - client.argmax()), lap)
    assert len(set(bits.argmax(axis=0))) > 8


def test_by_default_a_slot_takes_one_row():
    bits = model(arrivals="trace", arrival_trace=[(0, 300, 1), (300, 300, 0), (600, 300, 0)]).draw(
        6
    )
    np.testing.assert_allclose(bits[:3], bits[3:], atol=1e-9)
    np.testing.assert_allclose(bits[:3].sum(axis=0), 1500)


def test_a_trace_without_a_span_is_refused():
    with pytest.raises(InputError, match="arrival_trace"):
        model(arrivals="trace", arrival_trace=[(5, 0, 1), (5, 0, 2)])
