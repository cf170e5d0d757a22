"""Two charts over time, to stand beside the map."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, MaxNLocator

from .canvas import Canvas, default_style
from .map import HEIGHT, INK

WIDTH = 384  # pixels
LONGEST_TITLE = 32  # characters


class Curves:
    """An episode's curves, shown up to any of their points."""

    @default_style
    def __init__(
        self, title: str, slots: np.ndarray, charts: list[tuple[str, str, np.ndarray]]
    ) -> None:
        """Each of the two `charts` is a title, a unit and a value for each of the `slots`."""
        self._slots = slots
        self._canvas = Canvas(WIDTH, HEIGHT)
        figure = self._canvas.figure
        if len(title) > LONGEST_TITLE:
            title = "…" + title[1 - LONGEST_TITLE :]  # a path's end says most
        figure.text(0.57, 0.96, title, color=INK, weight="bold", ha="center", parse_math=False)
        margins = {"left": 0.21, "right": 0.93, "bottom": 0.09, "top": 0.89, "hspace": 0.22}
        upper, lower = figure.subplots(2, sharex=True, gridspec_kw=margins)
        lower.set_xlim(0, slots[-1])
        lower.set_xlabel("slot", color=INK, size=9)
        lower.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        self._lines = [
            (_add_chart(axes, *chart, colour), chart[2])
            for axes, chart, colour in zip(
                (upper, lower), charts, ("#7e03a8", "#e16462"), strict=True
            )
        ]
        self._canvas.freeze([line for line, _ in self._lines])

    def draw(self, last: int) -> np.ndarray:
        """The curves up to point `last`, as a (HEIGHT, WIDTH, 3) uint8 frame."""
        for line, values in self._lines:
            line.set_data(self._slots[: last + 1], values[: last + 1])
        return self._canvas.frame()


def _add_chart(axes: Axes, title: str, unit: str, values: np.ndarray, colour: str) -> Line2D:
    axes.set_title(title, color=INK, size=10, loc="left")
    axes.set_ylim(0, 1.1 * values.max() or 1)
    axes.yaxis.set_major_locator(MaxNLocator(5))
    if unit:
        axes.yaxis.set_major_formatter(EngFormatter(unit=unit))
    axes.tick_params(labelsize=9, labelcolor=INK, length=0)
    axes.grid(color="#e4e7eb")
    axes.spines[:].set_visible(False)
    (line,) = axes.plot([], [], color=colour, marker="o", ms=5, markevery=[-1], clip_on=False)
    return line
