"""What the single and the vector environment have in common."""

from typing import Any

import numpy as np

from ..errors import unknown_name
from ..scenario import Scenario
from ..worlds import Worlds

RENDER_METADATA: dict[str, Any] = {"render_modes": ["rgb_array", "human"], "render_fps": 10}


class WorldsAdapter:
    """The scenario, pictures and copying, over `worlds`."""

    worlds: Worlds
    render_mode: str | None
    _viewer: Any = None

    def _adapt(self, worlds: Worlds, render_mode: str | None) -> None:
        modes = RENDER_METADATA["render_modes"]
        if render_mode is not None and render_mode not in modes:
            raise unknown_name("render_mode", render_mode, modes)
        self.worlds, self.render_mode = worlds, render_mode

    @property
    def scenario(self) -> Scenario:
        return self.worlds.scenario

    def _draw(self, world: int) -> np.ndarray | None:
        if self._viewer is None:
            from ..rendering import Viewer  # matplotlib is slow to import

            self._viewer = Viewer(self.scenario, self.render_mode)
        return self._viewer.render(self.worlds, world)

    def _close_viewer(self) -> None:
        if self._viewer is not None:
            self._viewer.close()
            self._viewer = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_viewer": None}
