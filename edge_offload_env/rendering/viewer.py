"""Turns an environment's `render()` into a frame or a window."""

import numpy as np

from ..scenario import Scenario
from ..simulation import Worlds
from ..utils import InputError
from .map import Map
from .window import Window


class Viewer:
    """Draws the map of one world. It only reads the world, so it never changes a trajectory."""

    def __init__(self, scenario: Scenario, render_mode: str | None) -> None:
        self._scenario = scenario
        self._window = Window() if render_mode == "human" else None
        self._map: Map | None = None

    def render(self, worlds: Worlds, index: int = 0, fps: float = 0) -> np.ndarray | None:
        """World `index` as (height, width, 3) uint8 RGB, or None after showing it in the window."""
        if worlds.slot < 0:
            raise InputError("There is nothing to draw yet. Call reset() first.")
        clients = worlds.client_positions[index]
        if self._map is None:
            self._map = Map(
                self._scenario,
                worlds.server_positions,
                clients,
                float(worlds.mean_arrivals().mean()),
            )
        data = worlds.data
        frame = self._map.draw(
            slot=worlds.slot,
            clients=clients,
            backlog=worlds.backlog(index),
            covered=data.server[index, :, 0] >= 0,
            chosen_server=data.chosen_server[index],
        )
        if self._window is None:
            return frame
        self._window.show(frame, fps)
        return None

    def close(self) -> None:
        if self._window is not None:
            self._window.close()
