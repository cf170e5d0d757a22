"""Each client's reward, against the reference's costs and the plain environment's reward."""

import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose

from edge_offload_env import Decision, EdgeOffloadClientEnv, InputError, make_scenario
from edge_offload_env.views import RAW, View, ViewedWorlds


def started(scenario, view, reward, worlds=2, **more):
    viewed = ViewedWorlds(scenario, view, worlds * scenario.num_clients, reward, **more)
    viewed.reset([np.random.default_rng(seed) for seed in range(worlds)])
    return viewed


@pytest.mark.parametrize(("reward", "share"), [("own", 0), ("own", 0.25), ("team", 0)])
def test_rewards_blend_a_clients_own_with_its_worlds(reward, share):
    scenario = make_scenario("cells", num_clients=6, capacity_weight=0.5)
    viewed = started(scenario, RAW, reward, team_share=share)
    share = 1 if reward == "team" else share
    for rows in np.random.default_rng(0).uniform(-1, 1, (5, 12, 5)).astype(np.float32):
        state = viewed.worlds.snapshot()[1]
        decision = viewed.worlds.codec.decode(rows[6:].ravel(), (state.server >= 0).sum(axis=1))
        slot = reference.run_slot(scenario, state, Decision(*vars(decision).values()))
        own = -100 * slot.client_cost + 0.5 * (slot.offloaded_bits >= 1)
        assert_allclose(viewed.step(rows)[1][6:], (1 - share) * own + share * slot.reward)
        assert_allclose(viewed.infos()["cost"][6:], slot.client_cost)


def test_the_shaped_reward_ranks_policies_by_their_cost_and_takes_the_luck_out():
    costs, rewards = [], []
    for output in (0.0, -0.8, 0.5, 1.0):
        viewed = started(make_scenario(clients=[[90, 0]] * 30), View("features", "price"), "shaped")
        slots = [
            (viewed.step(np.full((60, 1), output))[1], viewed.infos()["cost"]) for _ in range(1000)
        ]
        rewards.append(np.array([reward for reward, _ in slots]))
        costs.append(np.mean([cost for _, cost in slots]))
    # Like clients have one scale, so the mean reward is in proportion to the cost saved.
    slopes = [
        -each.mean() / (cost - costs[0]) for each, cost in zip(rewards[1:], costs[1:], strict=True)
    ]
    assert slopes == pytest.approx([slopes[0]] * 3, rel=0.05) and slopes[0] > 0
    assert rewards[0].std() < 0.05 * rewards[-1].std()


def test_a_function_gets_the_slots_record():
    records = []
    env = EdgeOffloadClientEnv(
        reward=lambda slot: records.append(slot) or -slot.power - slot["cost"]
    )
    env.reset(seed=0)
    for _ in range(3):
        _, reward, _, _, info = env.step([0.3])
    assert reward == -info["power"] - info["cost"] < 0
    before, slot = records[-2:]
    moved = slot.local_bits + slot.offloaded_bits
    assert_allclose(slot.local_queue, before.local_queue - moved + slot.arrivals, atol=1e-6)
    assert_allclose(slot.queue, before.local_queue + before.edge_queue)


@pytest.mark.parametrize(
    ("reward", "message"),
    [
        (lambda slot: slot.cost[0, :3], r"not shape \(3,\)"),
        (lambda slot: slot.cost * np.nan, "NaN"),
        (lambda slot: slot.colour, r"colour.*test_rewards\.py, line"),
        ("shapd", "Did you mean 'shaped'"),
    ],
)
def test_a_faulty_reward_is_named(reward, message):
    with pytest.raises(InputError, match=message):
        env = EdgeOffloadClientEnv(reward=reward)
        env.reset()
        env.step([0.0])
