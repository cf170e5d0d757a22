"""The native vector environment against single environments."""

import copy
import multiprocessing
import pickle

import gymnasium as gym
import numpy as np
import pytest
from cases import play, random_actions
from gymnasium.vector import AutoresetMode
from gymnasium.wrappers import vector as wrappers
from numpy.testing import assert_allclose, assert_equal

from edge_offload_env import Decision, EdgeOffloadVectorEnv, InputError


def started(env_id="EdgeOffload-v0", worlds=3, **options):
    envs = gym.make_vec(env_id, worlds, **options)
    envs.reset(seed=10)
    return envs


def native_and_looped(env_id, worlds, mode=AutoresetMode.NEXT_STEP, **options):
    """Ours, and Gymnasium's loop over single environments."""
    native = gym.make_vec(env_id, worlds, autoreset_mode=mode, **options)
    assert isinstance(native, EdgeOffloadVectorEnv)
    singles = [lambda: gym.make(env_id, **options)] * worlds
    return native, gym.vector.SyncVectorEnv(singles, autoreset_mode=mode)


def unpacked(step):
    """A step with its final observations as one array, which NumPy can compare."""
    *values, info = step
    return values, {**info, "final_obs": np.array(list(info.get("final_obs", [])))}


@pytest.mark.parametrize("mode", AutoresetMode)
def test_each_world_equals_a_single_environment_across_resets(env_id, mode):
    native, looped = native_and_looped(env_id, 3, mode, max_episode_steps=12)
    assert native.metadata["autoreset_mode"] == mode
    assert native.observation_space == looped.observation_space
    assert native.action_space == looped.action_space
    assert_equal(native.reset(seed=5), looped.reset(seed=5))
    episodes = 0
    for actions in random_actions(native, 27):
        step = native.step(actions)
        assert_equal(unpacked(step), unpacked(looped.step(actions)))
        episodes += step[3].all()
        if mode == AutoresetMode.DISABLED and step[3].all():
            mask = {"reset_mask": step[3]}
            assert_equal(native.reset(options=dict(mask)), looped.reset(options=dict(mask)))
    assert episodes == 2


def test_a_large_batch_with_every_option_equals_single_environments():
    fields = {"layout_seed": None, "spectrum": "shared", "arrivals": "poisson", "server_cpus": 1}
    native, looped = native_and_looped("EdgeOffloadMobile-v0", 37, **fields)
    seeds = list(range(100, 63, -1))
    assert_equal(native.reset(seed=seeds), looped.reset(seed=seeds))
    actions = random_actions(native, 22)
    assert_equal(play(native, actions), play(looped, actions))
    seeds[1::2] = [None] * 18  # these worlds go on with their own generators
    assert_equal(native.reset(seed=seeds), looped.reset(seed=seeds))


def test_episodes_last_1000_slots_unless_told_otherwise():
    for options, ends in [({}, [999]), ({"max_episode_steps": -1}, [])]:
        envs = started(worlds=1, **options)
        steps = play(envs, random_actions(envs, 1002))
        assert [slot for slot, step in enumerate(steps) if step[3][0]] == ends


@pytest.mark.parametrize(
    "wrap",
    [
        wrappers.NormalizeObservation,
        wrappers.NormalizeReward,
        wrappers.ClipAction,
        wrappers.FlattenObservation,
        wrappers.DictInfoToList,
        lambda envs: wrappers.RescaleAction(envs, np.float32(-2), np.float32(2)),
    ],
)
def test_gymnasiums_wrappers_work_as_on_its_own_vector_environment(wrap):
    native, looped = map(wrap, native_and_looped("EdgeOffload-v0", 2, max_episode_steps=4))
    assert_equal(native.reset(seed=0), looped.reset(seed=0))
    actions = random_actions(native, 11)
    assert_equal(play(native, actions), play(looped, actions))


@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
def test_episode_statistics_are_recorded(mode):
    envs = gym.make_vec("EdgeOffload-v0", 2, max_episode_steps=4, autoreset_mode=mode)
    envs = wrappers.RecordEpisodeStatistics(envs)
    envs.reset(seed=0)
    steps = play(envs, random_actions(envs, 4))
    assert steps[-1][4]["episode"]["l"].tolist() == [4, 4]
    assert_allclose(steps[-1][4]["episode"]["r"], sum(step[1] for step in steps))


@pytest.mark.parametrize("threads", [2, 3, 64])
def test_threads_change_no_result(bits_id, threads):
    one = started(bits_id, 7, max_episode_steps=12)
    many = started(bits_id, 7, max_episode_steps=12, threads=threads)
    actions = random_actions(one, 15)
    assert_equal(play(many, actions), play(one, actions))


def test_threads_that_race_for_pieces_step_each_world_once():
    one, many = (started(worlds=61, threads=threads) for threads in (1, 5))
    actions = random_actions(one, 400)
    assert_equal(play(many, actions), play(one, actions))


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_threads_survive_a_fork(run_python):
    printed = run_python("""
        import multiprocessing
        import gymnasium as gym

        envs = gym.make_vec("edge_offload_env:EdgeOffload-v0", 256, threads=2)
        envs.reset(seed=0)
        actions = envs.action_space.sample()

        def rewards():
            return [envs.step(actions)[1].tolist() for _ in range(20)]

        rewards()
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(pool.apply_async(rewards).get(timeout=60) == rewards())
    """)
    assert printed == "True"


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda envs: pickle.loads(pickle.dumps(envs))])
def test_a_copy_of_a_threaded_batch_goes_on_as_the_original_does(clone):
    envs = started("EdgeOffloadSharedSpectrum-v0", threads=2, max_episode_steps=8)
    actions = random_actions(envs, 6)
    play(envs, actions)
    branch = clone(envs)
    assert_equal(play(branch, actions), play(envs, actions))


def test_steps_share_no_memory():
    envs = started()
    first, second = ([*step[:4], *step[4].values()] for step in play(envs, random_actions(envs, 2)))
    assert not any(np.shares_memory(one, other) for one in first for other in second)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_faulty_action_in_one_world_changes_no_world(threads):
    envs, untouched = started(worlds=40, threads=threads), started(worlds=40)
    actions = random_actions(envs, 2)
    faulty = actions[0].copy()
    faulty[39, 7] = np.nan
    with pytest.raises(InputError, match=r"NaN at \[39, 7\]"):
        envs.step(faulty)
    with pytest.raises(InputError, match=r"\(150,\).*\(40, 150\)"):
        envs.step(actions[0, 0])
    assert_equal(play(envs, actions), play(untouched, actions))


def test_physical_units_have_a_leading_axis_of_worlds():
    envs = started()
    assert envs.state.gain.shape == (3, 30, 3)
    frequency = np.repeat([[1e8], [2e8], [3e8]], 30, axis=1)
    decision = envs.decode(envs.encode(Decision(frequency, 0.01, 0)))
    assert_allclose(decision.frequency, frequency, rtol=1e-5)
    assert envs.encode(Decision(0, 0, 0)) in envs.action_space
    with pytest.raises(InputError, match=r"Decision\.power"):
        envs.encode(Decision(0, np.zeros((4, 30)), 0))


def test_misuse_is_explained():
    envs = started(max_episode_steps=1, autoreset_mode=AutoresetMode.DISABLED)
    with pytest.raises(InputError, match="2 seeds for 3 worlds"):
        envs.reset(seed=[1, 2])
    for seed in (-1, 1.5, "7", [1, 2, 2.5]):
        with pytest.raises(InputError, match="seed"):
            envs.reset(seed=seed)
    with pytest.raises(InputError, match="reset_mask"):
        envs.reset(options={"reset_mask": np.array([True, False, True])})
    with pytest.raises(InputError, match="Call reset"):
        play(envs, random_actions(envs, 2))
    with pytest.raises(InputError, match="autoreset_mode"):
        started(autoreset_mode="later")
