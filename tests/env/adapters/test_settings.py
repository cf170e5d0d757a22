"""A setting that arrives too late takes effect or gets a warning, whichever way it comes in."""

import sys
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import VecMonitor

from edge_offload_agents import make_sb3_env
from edge_offload_env import EdgeOffloadEnv, ScenarioWarning, make_scenario, parallel_env

ID = "EdgeOffload-v0"
WAYS_IN = {
    "plain": EdgeOffloadEnv,
    "made": lambda: gym.make(ID),
    "wrapped": lambda: gym.wrappers.RecordEpisodeStatistics(gym.make(ID)),
    "vector": lambda: gym.make_vec(ID, 2),
    "wrapped vector": lambda: gym.wrappers.vector.RecordEpisodeStatistics(gym.make_vec(ID, 2)),
    "own wrapper": lambda: type("Mine", (gym.Wrapper,), {})(gym.make(ID)),
    "client": lambda: gym.make("EdgeOffloadClient-v0"),
    "client vector": lambda: gym.make_vec("EdgeOffloadClient-v0", 2),
    "parallel": parallel_env,
    "sb3": lambda: make_sb3_env(worlds=2),
    "wrapped sb3": lambda: VecMonitor(make_sb3_env(worlds=2)),
}
LATE = {"alpha": 0.9, "scenario": "cells", "max_episode_steps": 5}


@pytest.mark.parametrize("way", WAYS_IN)
@pytest.mark.parametrize("name", ["num_clients", "colour"])
def test_an_option_of_a_reset_is_named(way, name):
    env = WAYS_IN[way]()
    with pytest.warns(ScenarioWarning, match=f"'{name}' has no effect"):
        env.set_options({name: 5}) if "sb3" in way else env.reset(options={name: 5})


@pytest.mark.parametrize("way", WAYS_IN)
@pytest.mark.parametrize("name", LATE)
def test_an_assigned_setting_is_named_by_the_first_step(way, name):
    env = WAYS_IN[way]()
    with pytest.warns(ScenarioWarning, match=f"Assigning {name} .* Make a new environment"):
        setattr(env, name, LATE[name])
        env.reset()
        if "vector" in way:
            env.step(env.action_space.sample())
    assert env.unwrapped.scenario == make_scenario()


def test_the_libraries_own_setters_are_noticed_too():
    for env, assign in [
        (gym.make(ID), lambda env: env.set_wrapper_attr("beta", 0.5)),
        (gym.make_vec(ID, 2, "sync"), lambda env: env.set_attr("beta", 0.5)),
        (make_vec_env(ID), lambda env: env.set_attr("beta", 0.5)),
    ]:
        with pytest.warns(ScenarioWarning, match="Assigning beta"):
            assign(env)
            env.reset()


@pytest.mark.parametrize("way", WAYS_IN)
def test_plain_use_and_a_users_own_attributes_give_no_warning(way):
    class Discounting(gym.Wrapper):
        def reset(self, **options):
            self.alpha = 0.5
            return super().reset(**options)

    with warnings.catch_warnings():
        warnings.simplefilter("error", ScenarioWarning)
        env = WAYS_IN[way]()
        env.notes = "mine"
        env.reset()
        Discounting(gym.make(ID)).reset(options={})
    assert env.notes == "mine"


@pytest.mark.parametrize("way", ["plain", "vector", "parallel"])
def test_an_assigned_render_mode_takes_effect(way, monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    env = WAYS_IN[way]()
    env.render_mode = "human"
    env.reset()
    env.render_mode = "rgb_array"
    assert np.shape(env.render())[-1] == 3
    with pytest.warns(ScenarioWarning, match="rgb_array"):
        env.render_mode = "rgb"


def test_gymnasiums_checker_passes_without_the_window_library(monkeypatch):
    monkeypatch.setitem(sys.modules, "pygame", None)
    env = gym.make(ID).unwrapped
    check_env(env)
    assert env.metadata["render_modes"] == ["rgb_array"]


def test_a_layout_seed_beside_positions_is_named():
    for seed in (None, 5):
        with pytest.warns(ScenarioWarning, match="layout_seed has no effect"):
            make_scenario(clients=[[0, 0], [9, 9]], layout_seed=seed)
