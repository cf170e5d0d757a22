"""The window, on SDL's screenless driver, and Gymnasium's video recorder."""

import sys

import gymnasium as gym
import numpy as np
import pygame
import pytest
from moviepy import VideoFileClip

from edge_offload_env import InputError


@pytest.fixture(autouse=True)
def no_screen(monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    yield
    pygame.display.quit()


def started(render_mode):
    env = gym.make("EdgeOffload-v0", render_mode=render_mode)
    env.reset(seed=0)
    return env


def step(env):
    env.step(np.zeros(env.action_space.shape, np.float32))


def test_the_window_shows_each_step_until_the_environment_closes():
    shown, drawn = started("human"), started("rgb_array")
    step(shown), step(drawn)
    screen = pygame.surfarray.array3d(pygame.display.get_surface()).swapaxes(0, 1)
    np.testing.assert_array_equal(screen, drawn.render())
    assert shown.render() is None
    shown.close(), shown.close()
    assert pygame.display.get_surface() is None


def test_a_window_that_the_user_closed_stays_closed_and_the_episode_goes_on():
    env = started("human")
    pygame.event.post(pygame.event.Event(pygame.QUIT))
    step(env), step(env)
    assert pygame.display.get_surface() is None
    assert env.unwrapped.worlds.slot == 2


def test_closing_one_environment_leaves_another_its_window():
    first, second = started("human"), started("human")
    first.close()
    step(second)
    assert pygame.display.get_surface() is not None


def test_without_pygame_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pygame", None)
    with pytest.raises(InputError, match="pip install pygame-ce"):
        started("human")
    assert started("rgb_array").render().ndim == 3


def test_without_a_video_driver_it_names_the_other_mode(monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "none-such")
    with pytest.raises(InputError, match="rgb_array"):
        started("human")


def test_record_video_writes_the_frames(tmp_path):
    env = gym.make("EdgeOffloadMobile-v0", render_mode="rgb_array")
    env = gym.wrappers.RecordVideo(env, str(tmp_path / "videos"))
    env.reset(seed=0)
    first = env.unwrapped.render()
    for _ in range(4):
        step(env)
    env.close()
    (video,) = (tmp_path / "videos").glob("*.mp4")
    with VideoFileClip(video) as clip:
        assert (clip.fps, clip.n_frames) == (10, 5)
        assert np.abs(clip.get_frame(0).astype(int) - first).mean() < 3
