import gymnasium as gym
import numpy as np
import pytest
import stable_baselines3 as sb3
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.vec_env import DummyVecEnv, VecMonitor, VecNormalize

from edge_offload_agents import evaluate, make_agent, make_sb3_env
from edge_offload_env import InputError

SCENARIO = {"num_clients": 4, "capacity_weight": 0.3, "layout_seed": None}


@pytest.mark.parametrize("per_client", [False, True])
def test_it_matches_the_library_s_own_vec_env_across_truncation(per_client):
    ours = make_sb3_env(SCENARIO, 3, per_client=per_client, episode_slots=5)
    theirs = DummyVecEnv([lambda: gym.make("EdgeOffload-v0", max_episode_steps=5, **SCENARIO)] * 3)
    ours.seed(7), theirs.seed(7)
    np.testing.assert_array_equal(ours.reset().reshape(3, -1), theirs.reset())
    rng = np.random.default_rng(0)
    for slot in range(12):
        actions = rng.uniform(-1, 1, (3, *theirs.action_space.shape)).astype(np.float32)
        seen, rewards, dones, infos = ours.step(actions.reshape(ours.num_envs, -1))
        expected, expected_rewards, expected_dones, expected_infos = theirs.step(actions)
        np.testing.assert_array_equal(seen.reshape(3, -1), expected)
        np.testing.assert_allclose(rewards.reshape(3, -1).mean(1), expected_rewards, atol=1e-5)
        assert set(dones) == set(expected_dones) == {slot % 5 == 4}
        if dones[0]:
            assert all(info["TimeLimit.truncated"] for info in infos)
            np.testing.assert_array_equal(
                np.concatenate([info["terminal_observation"] for info in infos]),
                np.concatenate([info["terminal_observation"] for info in expected_infos]),
            )
        if not per_client:
            assert infos[2]["cost"] == expected_infos[2]["cost"]


def test_scripted_agents_work_in_evaluate_policy():
    env = VecMonitor(make_sb3_env("paper", 2, episode_slots=50))
    env.seed(0)
    mean_return, _ = evaluate_policy(make_agent("ojtora", env), env, n_eval_episodes=2)
    cost = evaluate("ojtora", "paper", seeds=2, slots=50).cost
    assert mean_return == pytest.approx(-100 * 50 * cost, rel=1e-4)


@pytest.mark.parametrize(
    ("algorithm", "per_client"),
    [(sb3.PPO, True), (sb3.A2C, False), (sb3.SAC, True), (sb3.TD3, False), (sb3.DDPG, True)],
)
def test_a_saved_model_becomes_an_agent_of_the_whole_environment(tmp_path, algorithm, per_client):
    env = VecNormalize(make_sb3_env(SCENARIO, 2, per_client=per_client), norm_obs=False)
    sizes = {"n_steps": 8} if algorithm in (sb3.PPO, sb3.A2C) else {"buffer_size": 100}
    model = algorithm("MlpPolicy", env, policy_kwargs={"net_arch": [8]}, seed=0, **sizes).learn(16)
    model.save(tmp_path / "model.zip")
    observation, _ = gym.make("EdgeOffload-v0", **SCENARIO).reset(seed=1)
    rows = observation.reshape(-1, *env.observation_space.shape)
    action, _ = make_agent(tmp_path / "model.zip", SCENARIO).predict(observation)
    np.testing.assert_array_equal(action, model.predict(rows, deterministic=True)[0].ravel())
    with pytest.raises(InputError, match="fits neither"):
        make_agent(tmp_path / "model.zip", {"num_servers": 2})


def test_a_file_that_is_no_model_is_named(tmp_path):
    (tmp_path / "notes.zip").write_text("notes")
    with pytest.raises(InputError, match=r"notes\.zip is damaged"):
        make_agent(tmp_path / "notes.zip", "paper")


@pytest.mark.parametrize(
    "options",
    [{"team_share": 0.5}, {"team_share": "half"}, {"team_share": 2}, {"episode_slots": 0}],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        make_sb3_env("paper", **options)


@pytest.mark.parametrize("seed", [-1, 0.5, "1"])
def test_a_bad_seed_is_named(seed):
    with pytest.raises(InputError, match="seed"):
        make_sb3_env("paper").seed(seed)
