"""The PettingZoo parallel environment: every client is an agent."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

import numpy as np
from gymnasium.spaces import Box
from gymnasium.utils.seeding import np_random
from pettingzoo import ParallelEnv

from ..scenario import make_scenario
from ..simulation import EPISODE_SLOTS, Worlds
from ..utils import MAX_SLOTS, InputError, check_count, unknown_name
from ..views import ClientView
from .base import RENDER_METADATA, WorldsAdapter
from .settings import check_options

TEAM_SHARES = {"own": 0.0, "team": 1.0}

Observations = dict[str, np.ndarray]
Infos = dict[str, dict[str, float]]


class EdgeOffloadParallelEnv(WorldsAdapter, ParallelEnv):
    """The world of `EdgeOffloadEnv`, with the agents `client_0`, `client_1`, ...

    An agent's observation and action are its own part of that environment's. All agents act in
    every slot, none terminates, and all are truncated together.

    Args:
        scenario: A preset's name, a TOML path, a dict or a `Scenario`.
        reward: "own" rewards each client for its own cost, "team" for the mean over clients.
        max_cycles: The slots in an episode.
        render_mode: None, "rgb_array" or "human".
        **fields: `Scenario` fields that override those of `scenario`.
    """

    metadata = {  # noqa: RUF012 (PettingZoo declares it without ClassVar)
        **RENDER_METADATA,
        "name": "edge_offload_v0",
        "is_parallelizable": True,
    }

    _settings = WorldsAdapter._settings | {"reward"}

    def __init__(
        self,
        scenario: Any = None,
        *,
        reward: str = "own",
        max_cycles: int = EPISODE_SLOTS,
        render_mode: str | None = None,
        **fields: Any,
    ) -> None:
        if not isinstance(reward, str) or reward not in TEAM_SHARES:
            raise unknown_name("reward", reward, TEAM_SHARES)
        self.max_cycles = check_count("max_cycles", max_cycles, MAX_SLOTS)
        self._adapt(Worlds(make_scenario(scenario, **fields), 1), render_mode)
        self._rng = np.random.default_rng()
        self._view = ClientView(self.worlds.codec, team_share=TEAM_SHARES[reward])
        self._state: np.ndarray | None = None
        self.state_space = self.worlds.codec.observation_space
        self.possible_agents = [f"client_{index}" for index in range(self.scenario.num_clients)]
        self.agents: list[str] = []
        # A space for each agent, because each is seeded and sampled on its own.
        self.observation_spaces = {
            agent: deepcopy(self._view.observation_space) for agent in self.possible_agents
        }
        self.action_spaces = {
            agent: deepcopy(self._view.action_space) for agent in self.possible_agents
        }

    def observation_space(self, agent: str) -> Box:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Box:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, Infos]:
        """Start an episode. There are no options."""
        check_options(options, known=["options"])  # how PettingZoo's own checker probes
        self._check_wrappers()
        if seed is not None:
            self._rng = np_random(seed)[0]
        state = self.worlds.reset([self._rng])[0]
        self.agents = list(self.possible_agents)
        return self._observe(state), {agent: {} for agent in self.agents}

    def step(
        self, actions: Mapping[str, Any]
    ) -> tuple[Observations, dict[str, float], dict[str, bool], dict[str, bool], Infos]:
        """Run one slot. Faulty actions raise `InputError` and leave the world as it was."""
        if not self.agents:
            raise InputError("No episode is running. Call reset() first.")
        agents = self.agents
        rows = self._stack(actions)
        data = self.worlds.data
        queues = data.local_queue[0] + data.edge_queue[0]
        state = self.worlds.step(self._view.join(rows))[0][0]

        own = zip(data.client_cost[0], data.client_power[0], queues, strict=True)
        infos = {
            agent: {"cost": float(cost), "power": float(power), "queue": float(queue)}
            for agent, (cost, power, queue) in zip(agents, own, strict=True)
        }
        rewards = dict(zip(agents, self._view.rewards(self.worlds).tolist(), strict=True))
        truncated = self.worlds.slot >= self.max_cycles
        if truncated:
            self.agents = []
        terminations, truncations = dict.fromkeys(agents, False), dict.fromkeys(agents, truncated)
        return self._observe(state), rewards, terminations, truncations, infos

    def state(self) -> np.ndarray:
        """All agents' observations end to end, which is `EdgeOffloadEnv`'s observation."""
        if self._state is None:
            raise InputError("There is no state yet. Call reset() first.")
        return self._state.copy()

    def render(self) -> Any:
        return None if self.render_mode is None else self._draw(0)

    def close(self) -> None:
        self._close_viewer()

    def _observe(self, state: np.ndarray) -> Observations:
        self._state = state
        if self.render_mode == "human":
            self.render()
        return dict(zip(self.possible_agents, self._view.split(state.copy()), strict=True))

    def _stack(self, actions: Mapping[str, Any]) -> np.ndarray:
        """The actions as rows, (n, 2 + K), or an error that names the agent at fault."""
        if not isinstance(actions, Mapping):
            raise InputError(
                f"actions must be a dict from agent to action, not {type(actions).__name__}."
            )
        if unknown := [agent for agent in actions if agent not in self.action_spaces]:
            raise InputError(
                f"Unknown agent {unknown[0]!r}. The agents are 'client_0' to {self.agents[-1]!r}."
            )
        if missing := [agent for agent in self.agents if agent not in actions]:
            others = f" and {len(missing) - 1} more" if len(missing) > 1 else ""
            raise InputError(
                f"No action for {missing[0]!r}{others}. Every agent acts in every slot; "
                "an action of all -1 does nothing."
            )
        rows = np.stack([self._row(agent, actions[agent]) for agent in self.agents])
        if (faulty := np.isnan(rows).any(axis=1)).any():
            raise InputError(f"The action of {self.agents[faulty.argmax()]!r} holds NaN.")
        return rows

    def _row(self, agent: str, action: Any) -> np.ndarray:
        shape = self._view.action_space.shape
        try:
            row = np.asarray(action)
        except ValueError:  # ragged
            row = np.empty(0)
        if row.shape != shape or row.dtype.kind not in "fiu":
            raise InputError(
                f"The action of {agent!r} must be {shape[0]} numbers in a row (frequency, power, "
                f"then a score for each link), not {action!r}."
            )
        return row
