"""What all adapters have in common."""

from importlib.util import find_spec
from typing import Any

import numpy as np

from ..scenario import Scenario
from ..simulation import Worlds
from ..utils import unknown_name, warn_ignored
from .settings import FixedSettings

RENDER_METADATA: dict[str, Any] = {"render_modes": ["rgb_array", "human"], "render_fps": 10}


class WorldsAdapter(FixedSettings):
    """The scenario, pictures and copying, over `worlds`."""

    worlds: Worlds
    scenario: Scenario
    metadata: dict[str, Any]
    render_mode: str | None
    _viewer: Any = None

    def _adapt(self, worlds: Worlds, render_mode: str | None) -> None:
        modes = RENDER_METADATA["render_modes"]
        if render_mode is not None and render_mode not in modes:
            raise unknown_name("render_mode", render_mode, modes)
        self.worlds, self.scenario, self.render_mode = worlds, worlds.scenario, render_mode
        # Checkers try each mode listed here. Asking for the window still says what to install.
        usable = [mode for mode in modes if mode != "human" or find_spec("pygame")]
        self.metadata = {**self.metadata, "render_modes": usable}

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "render_mode":
            if value is not None and value not in RENDER_METADATA["render_modes"]:
                return warn_ignored(f"render_mode={value!r}", 'Give "rgb_array", "human" or None.')
            self._close_viewer()
        return super().__setattr__(name, value)

    def _draw(self, world: int) -> np.ndarray | None:
        if self._viewer is None:
            from ..rendering import Viewer  # matplotlib is slow to import

            self._viewer = Viewer(self.scenario, self.render_mode)
        return self._viewer.render(self.worlds, world, self.metadata["render_fps"])

    def _close_viewer(self) -> None:
        if self._viewer is not None:
            self._viewer.close()
            self._viewer = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_viewer": None}
