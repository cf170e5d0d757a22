"""Running a user's wrappers between the worlds and a policy, whatever those wrappers do.

A wrapper wants to call `step` on an environment, while an agent is called by one. So each row gets
a copy of the wrappers, in a plain loop of its own (a greenlet), around a stand-in that waits for
the real slot whenever it is stepped.
"""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any, NoReturn

import gymnasium as gym
import numpy as np
from greenlet import getcurrent, greenlet

from edge_offload_env.simulation import Decision, State
from edge_offload_env.utils import InputError
from edge_offload_env.views import Interface

from .wrappers import Wrappers, frozen_copy, spaces_of


class _Unknown(float):
    """NaN for a figure that a wrapper cannot be given. A plain NaN would pass every test unseen."""

    def _refuse(self, *other: Any) -> NoReturn:
        raise InputError(
            "A wrapper acts on a reward or an info that it cannot be given here. `evaluate` gives "
            "the info, and the reward of the whole environment, but not a client's reward."
        )

    def _same(self, *other: Any) -> "_Unknown":
        return self

    __lt__ = __le__ = __gt__ = __ge__ = __bool__ = _refuse
    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __truediv__ = _same
    __neg__ = __abs__ = _same


_UNKNOWN = _Unknown("nan")


class _StandIn(gym.Env[Any, Any]):
    """Takes the environment's place inside the wrappers of one row."""

    def __init__(self, interface: Interface) -> None:
        self.interface, self.scenario = interface, interface.scenario
        self.observation_space, self.action_space = (
            interface.observation_space,
            interface.action_space,
        )
        self.seen: Any = None  # this slot's row, its mask and its world's plain observation
        self.feedback: dict[str, Any] = {}  # the reward, the info and positions, where known
        self._keys = interface.info_keys
        self._started = False

    def reset(self, *, seed: int | None = None, options: Any = None) -> tuple[Any, dict[str, Any]]:
        if self._started:
            raise InputError("A wrapper resets the environment within a run, which has no resets.")
        self._started = True
        super().reset(seed=zlib.crc32(self.seen[0].tobytes()))  # for wrappers that draw numbers
        return self.seen[0], dict.fromkeys(self._keys, 0.0) | self._mask_info()

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        _hand_over(False, action)
        info = {key: self.feedback.get(key, _UNKNOWN) for key in self._keys} | self._mask_info()
        return self.seen[0], self.feedback.get("reward", _UNKNOWN), False, False, info

    def __getattr__(self, name: str) -> Any:
        if name not in vars(self).get("feedback", ()):
            raise AttributeError(f"While a policy is scored, its wrappers cannot read {name}.")
        return self.feedback[name]

    def action_masks(self) -> np.ndarray | None:
        return self.seen[1]

    @property
    def state(self) -> State:
        return self.interface.codec.read(self.seen[2])

    def encode(self, decision: Decision) -> np.ndarray:
        return self.interface.codec.encode(decision)

    def decode(self, action: np.ndarray) -> Decision:
        return self.interface.codec.decode(action, (self.state.server >= 0).sum(axis=-1))

    def _mask_info(self) -> dict[str, Any]:
        return {} if self.seen[1] is None else {"action_mask": self.seen[1].astype(np.int8)}


def _hand_over(asks_policy: bool, value: Any) -> Any:
    parent = getcurrent().parent
    assert parent is not None
    return parent.switch(asks_policy, value)


def _play(env: gym.Env[Any, Any]) -> NoReturn:
    observation, _ = env.reset()
    while True:
        observation, *_ = env.step(_hand_over(True, observation))


class Stack:
    """Wrappers around a single environment, copied as they are now."""

    def __init__(self, wrappers: Wrappers, interface: Interface) -> None:
        self._core = self.top = _StandIn(interface)
        for layer in wrappers.single:
            self.top = frozen_copy(layer, {id(layer.env): self.top, id(wrappers.core): self._core})
        self.spaces = spaces_of(self.top)
        self._original = getattr(wrappers.core, "worlds", None)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_original": None}

    def start(self, interface: Interface) -> "Relay":
        core = _StandIn(interface)
        return Relay(core, frozen_copy(self.top, {id(self._core): core}))

    @contextmanager
    def original_hidden(self) -> Iterator[None]:
        """A function in a wrapper may still point to the user's environment, which stands still.

        Reading its state then fails, as before a reset, and does not give a wrong one.
        """
        worlds = self._original or SimpleNamespace(slot=-1)
        slot, worlds.slot = worlds.slot, -1
        try:
            yield
        finally:
            worlds.slot = slot


class Relay:
    """One row's running wrappers."""

    def __init__(self, core: _StandIn, top: gym.Env[Any, Any]) -> None:
        self.core, self._top = core, top
        self._loop = greenlet(lambda *nothing: _play(top))
        self.observation: Any = None  # the latest for the policy
        self.action: Any = None  # the latest for the world

    def resume(self, output: Any = None) -> bool:
        """Run until the wrappers ask the policy (True), or step the world (False)."""
        asks, value = self._loop.switch(output)
        setattr(self, "observation" if asks else "action", value)
        return asks

    def masks(self) -> Any:
        return self._top.get_wrapper_attr("action_masks")()
