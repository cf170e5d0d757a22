"""A matplotlib figure that draws its fixed parts only once."""

from collections.abc import Sequence

import numpy as np
from matplotlib import style
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

DOTS_PER_INCH = 100

# Used as a decorator, so that a user's matplotlib settings do not reach our frames.
default_style = style.context("default")


class Canvas:
    """Add artists to `figure`, call `freeze` with those that change, then take frames.

    It bypasses pyplot, so it needs no screen and leaves the user's backend and figures alone.
    """

    def __init__(self, width: int, height: int) -> None:
        size = (width / DOTS_PER_INCH, height / DOTS_PER_INCH)
        self.figure = Figure(figsize=size, dpi=DOTS_PER_INCH)
        self._agg = FigureCanvasAgg(self.figure)

    def freeze(self, changing: Sequence[Artist]) -> None:
        """Keep all but `changing` as the background. Frames draw those over it, in this order."""
        self._changing = changing
        for artist in changing:
            artist.set_animated(True)
        self._agg.draw()
        self._background = self._agg.copy_from_bbox(self.figure.bbox)

    def frame(self) -> np.ndarray:
        """The figure as it now is: a new (height, width, 3) uint8 RGB array."""
        self._agg.restore_region(self._background)
        for artist in self._changing:
            self.figure.draw_artist(artist)
        return np.asarray(self._agg.buffer_rgba())[:, :, :3].copy()
