"""Fading and uniform arrivals against their distributions."""

import numpy as np
import pytest
from scipy import stats

from edge_offload_env import EdgeOffloadVectorEnv

pytestmark = pytest.mark.filterwarnings("ignore::edge_offload_env.ScenarioWarning")


def record(slots, worlds, **fields):
    """Fading (slots, W, n, K), NaN where there is no link, and arrivals (slots, W, n)."""
    envs = EdgeOffloadVectorEnv(worlds, **fields)
    envs.reset(seed=0)
    idle = np.full(envs.action_space.shape, -1, np.float32)
    fading, arrivals = [], []
    for _ in range(slots):
        state = envs.state
        fading.append(state.gain / np.where(state.server >= 0, state.mean_gain, np.nan))
        envs.step(idle)
        arrivals.append(envs.worlds.data.arrivals.copy())
    return np.array(fading), np.array(arrivals)


def correlation(first, second):
    both = np.isfinite(first) & np.isfinite(second)
    return np.corrcoef(first[both], second[both])[0, 1]


@pytest.mark.parametrize("rho", [0, 0.5, 0.95])
def test_fading_is_exponential_in_every_slot_and_correlated_as_asked(rho):
    fading, _ = record(60, 200, fading_correlation=rho, server_spacing=0)
    for slot in (0, 1, 59):
        assert stats.kstest(fading[slot].ravel(), "expon").pvalue > 1e-3
    for lag in (1, 2, 10):  # of the power, so the square of the amplitude's
        assert correlation(fading[lag:], fading[:-lag]) == pytest.approx(
            rho ** (2 * lag), abs=0.015
        )


def test_fading_stays_exponential_through_handovers():
    fading, _ = record(101, 200, scenario="mobile", speed=100)
    for slot in (99, 100):
        assert stats.kstest(fading[slot].ravel(), "expon", nan_policy="omit").pvalue > 1e-3


def test_arrivals_are_uniform_up_to_each_clients_maximum():
    _, arrivals = record(100, 50, num_clients=3, arrival_max=[1000, 40, 0])
    for client, largest in enumerate([1000, 40]):
        assert stats.kstest(arrivals[..., client].ravel(), "uniform", (0, largest)).pvalue > 1e-3
    assert not arrivals[..., 2].any()


def test_slots_worlds_clients_links_and_streams_are_independent():
    fading, arrivals = record(100, 64, server_spacing=0)
    for values in (fading, arrivals):
        assert len(np.unique(values)) == values.size
        for axis in range(values.ndim):
            assert abs(correlation(values, np.roll(values, 1, axis))) < 4 / np.sqrt(values.size)
    for shift in (0, 1):  # equal counters of the two streams
        same_draws = np.roll(fading, -shift, 0).swapaxes(0, 1).reshape(64, -1)[:, :3000]
        found = correlation(same_draws, arrivals.swapaxes(0, 1).reshape(64, -1))
        assert abs(found) < 4 / np.sqrt(arrivals.size)
