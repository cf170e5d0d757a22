"""Timing several things side by side, so that a machine's ups and downs hit them all alike."""

import statistics
from collections.abc import Callable, Iterator
from itertools import cycle
from threading import Thread
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np

Clock = Callable[[], float]


class Work(NamedTuple):
    """`run(count)` makes `count` calls, each worth `steps` steps."""

    run: Callable[[int], None]
    steps: int = 1


def repeating(function: Callable[[], Any], steps: int = 1) -> Work:
    def run(count: int) -> None:
        for _ in range(count):
            function()

    return Work(run, steps)


def stepping(env: gym.Env, actions: list[Any]) -> Work:
    """Step through the actions again and again. Resets are part of the work."""
    env.reset(seed=0)
    upcoming = cycle(actions)

    def run(count: int) -> None:
        for _ in range(count):
            _, _, terminated, truncated, _ = env.step(next(upcoming))
            if terminated or truncated:
                env.reset()

    return Work(run)


def stepping_batch(envs: gym.vector.VectorEnv, actions: list[np.ndarray]) -> Work:
    envs.reset(seed=0)
    upcoming: Iterator[np.ndarray] = cycle(actions)
    return repeating(lambda: envs.step(next(upcoming)), envs.num_envs)


def side_by_side(first: Work, second: Work) -> Work:
    """Each on a thread of its own, with no waiting for each other between calls."""

    def run(count: int) -> None:
        other = Thread(target=second.run, args=(count,))
        other.start()
        first.run(count)
        other.join()

    return Work(run, first.steps + second.steps)


def rates(
    works: dict[str, Work], clock: Clock, rounds: int = 9, seconds: float = 0.25
) -> dict[str, float]:
    """Steps per second: the median over rounds in which each work takes a turn of `seconds`."""
    counts = {name: _calls_that_take(seconds, work, clock) for name, work in works.items()}
    found: dict[str, list[float]] = {name: [] for name in works}
    for _ in range(rounds):
        for name, work in works.items():
            found[name].append(counts[name] * work.steps / _time(work, counts[name], clock))
    return {name: statistics.median(values) for name, values in found.items()}


def _time(work: Work, count: int, clock: Clock) -> float:
    start = clock()
    work.run(count)
    return clock() - start


def _calls_that_take(seconds: float, work: Work, clock: Clock) -> int:
    work.run(1)  # may compile
    count = 1
    while (taken := _time(work, count, clock)) < seconds / 8:
        count *= 2
    return max(round(count * seconds / taken), 1)
