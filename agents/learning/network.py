"""A trained network, in NumPy alone."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from edge_offload_env.views import Interface

_ROWS_IN_CACHE = 1024


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@dataclass(frozen=True, eq=False)
class Network:
    """A perceptron with outputs in [-1, 1], or one that picks among discrete actions."""

    layers: tuple[tuple[np.ndarray, np.ndarray], ...]  # (inputs, outputs) weights, and biases
    activation: str  # "tanh" or "relu"
    squashed: bool  # whether outputs pass through tanh or are clipped
    discrete: bool = False  # the outputs are scores, and the highest is the action

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        # On products this small, BLAS threads only wait for each other.
        with _thread_pools().limit(limits=1):
            starts = range(0, max(len(rows), 1), _ROWS_IN_CACHE)
            rows = np.concatenate([self._sums(rows[at : at + _ROWS_IN_CACHE]) for at in starts])
        if self.discrete:
            return rows.argmax(axis=1)
        return np.tanh(rows) if self.squashed else rows.clip(-1.0, 1.0)

    def _sums(self, rows: np.ndarray) -> np.ndarray:
        for depth, (weights, biases) in enumerate(self.layers):
            if depth and self.activation == "tanh":
                np.tanh(rows, out=rows)
            elif depth:
                np.maximum(rows, 0.0, out=rows)
            rows = rows @ weights
            rows += biases
        return rows

    def fits(self, interface: Interface) -> bool:
        sizes = self.layers[0][0].shape[:1], self.layers[-1][1].shape
        space: Any = interface.action_space
        outputs = (getattr(space, "n", 0),) if self.discrete else space.shape
        return sizes == (interface.observation_space.shape, outputs)

    def is_finite(self) -> bool:
        return all(np.isfinite(array).all() for layer in self.layers for array in layer)
