"""The environment for users' own Stable-Baselines3 code. Importing this needs no torch."""

from typing import TYPE_CHECKING, Any

from edge_offload_env.scenario import scenario_of
from edge_offload_env.simulation import EPISODE_SLOTS
from edge_offload_env.utils import MAX_WORLDS, InputError, check_count, require, warn_ignored
from edge_offload_env.views import PLAIN, RAW, Reward, View, ViewedWorlds

from .wrappers import find_wrappers

if TYPE_CHECKING:
    from stable_baselines3.common.vec_env import VecEnv


def make_sb3_env(
    scenario: Any = None,
    worlds: int = 8,
    *,
    per_client: bool | None = None,
    team_share: float = 0.0,
    episode_slots: int = EPISODE_SLOTS,
    observation: str | None = None,
    action: str | None = None,
    reward: Reward | None = None,
    render_mode: str | None = None,
) -> "VecEnv":
    """A fast Stable-Baselines3 `VecEnv` with a sub-environment for each world, or for each client.

    `observation`, `action` and `reward` are as in `EdgeOffloadClientEnv`, and each implies
    `per_client`. They default to "raw", "raw" and "own". `team_share` (0 to 1) blends a client's
    reward with its world's mean. `make_agent` turns a model that was trained either way into an
    agent of the whole environment.
    """
    named = {"observation": observation, "action": action, "reward": reward}
    viewed = [name for name, value in named.items() if value is not None]
    per_client = bool(viewed) if per_client is None else per_client
    if not per_client and (viewed or team_share):
        raise InputError(f"{[*viewed, 'team_share'][0]} needs per_client=True. Give that too.")
    require("make_sb3_env", "stable_baselines3", "torch")
    from .vec_envs import WorldsVecEnv

    if ignored := find_wrappers(scenario, lenient=True).names:
        warn_ignored(f"The wrapper {ignored[0]}", "Wrap the VecEnv that make_sb3_env returns.")
    scenario, rows = scenario_of(scenario), check_count("worlds", worlds, MAX_WORLDS)
    view = PLAIN
    if per_client:
        view, rows = (
            View(observation or RAW.observation, action or RAW.action),
            rows * scenario.num_clients,
        )
    part = ViewedWorlds(scenario, view, rows, reward or "own", team_share=team_share)
    return WorldsVecEnv([part], episode_slots, render_mode)
