"""The environment for users' own Stable-Baselines3 code. Importing this needs no torch."""

from __future__ import annotations

from numbers import Real
from typing import TYPE_CHECKING, Any

from edge_offload_env import InputError
from edge_offload_env.scenario import scenario_of
from edge_offload_env.simulation import EPISODE_SLOTS
from edge_offload_env.utils import require
from edge_offload_env.views import EachClient, WholeWorld

if TYPE_CHECKING:
    from stable_baselines3.common.vec_env import VecEnv


def make_sb3_env(
    scenario: Any = None,
    worlds: int = 8,
    *,
    per_client: bool = False,
    team_share: float = 0.0,
    episode_slots: int = EPISODE_SLOTS,
) -> VecEnv:
    """A fast Stable-Baselines3 `VecEnv` with a sub-environment for each world, or for each client.

    A client is rewarded with its own cost, blended by `team_share` (0 to 1) with its world's mean.
    `make_agent` turns a model that was trained either way into an agent of the whole environment.
    """
    if not isinstance(team_share, Real) or not 0 <= team_share <= 1:
        raise InputError(f"team_share must be a number from 0 to 1, not {team_share!r}.")
    if team_share and not per_client:
        raise InputError("team_share needs per_client=True: a whole world has only one reward.")
    require("make_sb3_env", "stable_baselines3", "torch")
    from .vec_envs import WorldsVecEnv

    scenario = scenario_of(scenario)
    interface = EachClient(scenario, team_share) if per_client else WholeWorld(scenario)
    return WorldsVecEnv({interface: worlds}, episode_slots)
