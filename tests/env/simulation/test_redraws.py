"""Recorded luck is the world's, and its redraws are as likely as what happened."""

import itertools

import numpy as np
import pytest
from scipy import stats

from edge_offload_env import make_scenario
from edge_offload_env.simulation import LuckRecorder, Worlds, redraws

CASES = [
    {},
    {"arrivals": "poisson", "antennas": 3},
    {"arrivals": "bursty", "burst_slots": 3, "spectrum": "shared"},
    {"preset": "mobile", "speed": 100, "relink_slots": 2, "antennas": 2},
]


@pytest.mark.parametrize("fields", CASES, ids=str)
def test_the_record_is_what_any_agent_meets(fields):
    scenario, rng = make_scenario(fields), np.random.default_rng(0)
    luck, worlds = LuckRecorder(scenario, 5).take(30), Worlds(scenario, 1)
    worlds.reset([5])
    for slot in range(30):
        np.testing.assert_array_equal(
            worlds.snapshot().gain[0], (luck.fading * luck.mean_gain)[slot]
        )
        np.testing.assert_array_equal(worlds.data.arrivals[0], luck.arrived[slot])
        worlds.step(rng.uniform(-1, 1, (1, worlds.codec.action_size)))


@pytest.mark.parametrize("fields", CASES, ids=str)
def test_what_happened_surprises_nobody_who_knows_the_slot_before(fields):
    scenario = make_scenario(fields)
    luck = LuckRecorder(scenario, 1).take(600)
    others = list(itertools.islice(redraws(scenario, luck, np.random.default_rng(0)), 8))
    for pick, linked in (
        (lambda each: each.arrived, 1),
        (lambda each: each.fading[..., 0], luck.mean_gain[2:, :, 0] > 0),
    ):
        for shape in (np.sqrt, np.square):
            surprise = shape(pick(luck)) - np.mean([shape(pick(each)) for each in others], axis=0)
            earlier = pick(luck)[1:-1]
            for weight in (1, earlier, earlier < np.median(earlier) + 1e-9):
                assert stats.ttest_1samp((surprise[2:] * weight * linked).ravel(), 0).pvalue > 1e-3


@pytest.mark.parametrize("rho", [0, 0.9])
def test_antennas_add_up_branches_that_are_each_correlated_in_time(rho):
    one, four = (make_scenario(antennas=count, fading_correlation=rho) for count in (1, 4))
    luck = LuckRecorder(four, 0).take(1500)
    np.testing.assert_allclose(luck.mean_gain[0], 4 * LuckRecorder(one, 0).take(1).mean_gain[0])
    total = 4 * luck.fading[:, luck.mean_gain[0] > 0]
    assert stats.kstest(total[::40].ravel(), "gamma", (4,)).pvalue > 1e-3
    assert np.corrcoef(total[1:].ravel(), total[:-1].ravel())[0, 1] == pytest.approx(
        rho**2, abs=0.02
    )


@pytest.mark.parametrize("spectrum", ["fixed", "shared"])
def test_skipping_empty_link_slots_changes_no_observation(spectrum):
    scenario = make_scenario(num_clients=200, num_servers=20, server_spacing=150, spectrum=spectrum)
    sparse, dense = Worlds(scenario, 2), Worlds(scenario, 2)
    sparse.reset([0, 1]), dense.reset([0, 1])
    dense.data.links_before[:, -1] = 200 * scenario.link_slots  # as if every slot were in use
    for actions in np.random.default_rng(0).uniform(-1, 1, (5, 2, sparse.codec.action_size)):
        for one, other in zip(sparse.step(actions), dense.step(actions), strict=True):
            np.testing.assert_array_equal(one, other)
    assert (sparse.data.fading != dense.data.fading).mean() > 0.5
