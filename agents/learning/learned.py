"""A policy behind its view and its wrappers, as an agent of the whole environment."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from gymnasium.vector.utils import concatenate, create_empty_array

from edge_offload_env.scenario import USUAL_PRESETS, Scenario
from edge_offload_env.simulation import Worlds, as_rows
from edge_offload_env.utils import InputError
from edge_offload_env.views import PLAIN, View, make_interface

from ..agent import PHYSICS, TASK_PHYSICS, ScenarioAgent
from .policies import Policy, Query
from .relay import Relay, Stack
from .wrappers import BatchLayer, Wrappers


@dataclass
class Memory:
    """What an agent carries from one slot to the next, for a batch of `worlds`."""

    worlds: int
    passed: bool = False  # whether the caller supplied it for the latest slot
    of_view: np.ndarray | None = None
    of_policy: Any = None
    of_layers: dict[int, Any] = field(default_factory=dict)
    relays: dict[int, Relay] = field(default_factory=dict)


class LearnedAgent(ScenarioAgent):
    """It takes the plain observation and drives all clients.

    What it remembers is the `state` that `predict` returns. Called without, it keeps that itself.
    """

    models = tuple(USUAL_PRESETS)

    def __init__(
        self,
        policy: Policy,
        scenario: Scenario,
        view: View,
        wrappers: Wrappers | None = None,
        deterministic: bool = True,
    ) -> None:
        """With `deterministic` False it samples, whatever `predict` is told."""
        self.policy, self.view, self.deterministic = policy, view, deterministic
        super().__init__(scenario)
        wrappers = wrappers or Wrappers()
        self.wrappers, self.wrapper_settings = wrappers.names, wrappers.settings
        self._feedback: dict[str, np.ndarray] = {}
        self._stack = Stack(wrappers, self._interface) if wrappers.single else None
        self._layers = [BatchLayer(layer) for layer in wrappers.batch]
        outermost: Any = self._layers[-1] if self._layers else self._stack
        #: The observation and action space that the policy meets.
        self.spaces = outermost.spaces if outermost else self._own_spaces()

    def _bind(self, scenario: Scenario) -> None:
        super()._bind(scenario)
        before = self._own_spaces() if hasattr(self, "_interface") else None
        self._interface, self._memory = make_interface(scenario, self.view), Memory(0)
        if before not in (None, self._own_spaces()):
            raise InputError(
                f"{self._label()} sees {self.view}, so it fits only the numbers of clients and "
                "links that it was made for."
            )
        if before and hasattr(self.policy.source, "moved_to"):
            self.policy = type(self.policy)(self.policy.source.moved_to(scenario))

    def _label(self) -> str:
        return self.policy.name

    @property
    def batched(self) -> bool:
        return self.policy.batched

    @property
    def relies_on(self) -> tuple[str, ...]:  # type: ignore[override]
        if {self.view.observation, self.view.action} <= {"plain", "raw"}:
            return getattr(self.policy.source, "relies_on", ())
        return (
            *PHYSICS,
            *TASK_PHYSICS,
            "arrival_max",
            "mean_load",
            "server_cpus",
            "server_frequency",
        )

    def predict(
        self,
        observation: np.ndarray,
        state: Any = None,
        episode_start: np.ndarray | None = None,
        deterministic: bool = True,
    ) -> tuple[np.ndarray, Any]:
        observation = as_rows("observation", observation, self.codec.observation_size)
        batch, interface = observation.reshape(-1, observation.shape[-1]), self._interface
        if self.wrappers and (batch < 0).any():
            raise InputError(
                f"This agent applies {self.wrappers[0]} itself. Give it plain observations."
            )
        given = isinstance(state, Memory)
        # A caller who has been passing the state starts afresh by passing none.
        before = state if given else Memory(0) if self._memory.passed else self._memory
        starting = np.zeros(len(batch), bool) | (
            False if episode_start is None else np.asarray(episode_start, bool)
        )
        if before.worlds != len(batch) or starting.all():
            before, starting = Memory(len(batch)), np.ones(len(batch), bool)
        memory = self._memory = replace(before, of_layers=dict(before.of_layers), passed=given)

        left = memory.of_view
        reading = interface.read(
            batch, left * ~starting[:, None] if left is not None and starting.any() else left
        )
        starting = np.repeat(starting, interface.rows_per_world)
        query = Query(
            reading.rows,
            reading.masks,
            starting,
            None,
            deterministic and self.deterministic,
            self.spaces[1],
        )
        if self._stack is None:
            outputs = self._ask(query, memory)
        else:
            with self._stack.original_hidden():
                outputs = self._relay(self._stack, query, memory, batch)
        actions, memory.of_view = interface.act(reading, interface.check(outputs, len(starting)))
        remembers = memory.of_view is not None or memory.of_policy is not None or self.wrappers
        return (actions[0] if observation.ndim == 1 else actions), memory if remembers else None

    def _hear(self, worlds: Worlds) -> None:
        if self._stack is not None:
            self._feedback = self._interface.infos(worlds)
            if self.view == PLAIN:
                self._feedback["reward"] = worlds.metrics[0]
            self._positions = worlds.client_positions.copy(), worlds.server_positions.copy()

    def _feedback_for(self, row: int) -> dict[str, Any]:
        if not self._feedback:
            return {}
        world, client = divmod(row, self._interface.rows_per_world)
        return {key: values[row] for key, values in self._feedback.items()} | {
            "client": client,
            "client_positions": self._positions[0][world],
            "server_positions": self._positions[1],
        }

    def _own_spaces(self) -> tuple[Any, Any]:
        return self._interface.observation_space, self._interface.action_space

    def _ask(self, query: Query, memory: Memory) -> Any:
        """The policy's outputs, through the wrappers that work on batches."""
        rows = query.rows
        for index, layer in enumerate(self._layers):
            rows, memory.of_layers[index] = layer.observe(
                rows, query.starting, memory.of_layers.get(index)
            )
        outputs, memory.of_policy = self.policy(query._replace(rows=rows, state=memory.of_policy))
        for layer in reversed(self._layers):
            outputs = layer.act(outputs)
        return outputs

    def _relay(self, stack: Stack, query: Query, memory: Memory, plain: np.ndarray) -> list[Any]:
        """Run each row's wrappers until they step, asking the policy as often as they want."""
        count = len(query.starting)
        for row in np.flatnonzero(query.starting).tolist():
            memory.relays[row] = stack.start(self._interface)
        relays = [memory.relays[row] for row in range(count)]
        for row, relay in enumerate(relays):
            mask = None if query.masks is None else query.masks[row]
            relay.core.seen = query.rows[row], mask, plain[row // self._interface.rows_per_world]
            relay.core.feedback = self._feedback_for(row)
        self._feedback = {}
        asking = [row for row, relay in enumerate(relays) if relay.resume()]
        while asking:
            space = stack.spaces[0]
            empty: Any = create_empty_array(space, count)
            rows = concatenate(space, [relay.observation for relay in relays], empty)
            if isinstance(rows, np.ndarray) and np.isnan(rows).any():
                raise InputError("The wrappers gave NaN. In a client view they get no reward.")
            masks = (
                None if relays[0].masks() is None else np.array([relay.masks() for relay in relays])
            )
            outputs = self._ask(query._replace(rows=rows, masks=masks), memory)
            if len(asking) < count and any(
                each is not None for each in (memory.of_policy, *memory.of_layers.values())
            ):
                raise InputError(
                    "A policy with a memory needs wrappers that ask it in the same slots."
                )
            query = query._replace(starting=np.zeros(count, bool))
            asking = [row for row in asking if relays[row].resume(outputs[row])]
        return [relay.action for relay in relays]

    def __getstate__(self) -> dict[str, Any]:
        memory = Memory(0) if self._memory.relays else self._memory  # a running loop has no copy
        return {**vars(self), "_memory": memory}
