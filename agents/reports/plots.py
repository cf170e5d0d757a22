"""A comparison as a figure: one panel per metric, one row per agent."""

from __future__ import annotations

import io
import textwrap
from typing import TYPE_CHECKING

import numpy as np

from ..experiments.metrics import METRICS
from ..experiments.statistics import Interval
from .tables import UNDEFINED, caption, format_interval, gap_title
from .text import plot_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..experiments.results import Comparison

_LABEL_WIDTH = 28


def to_picture(comparison: Comparison, file_format: str) -> bytes:
    """The figure as a "png", "pdf" or "svg" file."""
    return figure_bytes(draw_comparison(comparison), file_format)


def figure_bytes(figure: Figure, file_format: str) -> bytes:
    """Any figure as the contents of a file."""
    picture = io.BytesIO()
    figure.savefig(picture, format=file_format, dpi=130)
    return picture.getvalue()


def draw_comparison(comparison: Comparison) -> Figure:
    """Bars with 95% intervals. Agents whose queues are still growing are marked."""
    from matplotlib.figure import Figure

    results = comparison.evaluations
    names = [
        _tick(label + (" (queues growing)" if result.growing else ""))
        for label, result in results.items()
    ]
    row_height = 0.12 + 0.17 * max(name.count("\n") + 1 for name in names)
    height = min(60, 1.8 + 2 * row_height * len(names))
    figure = Figure(figsize=(12, height), layout="constrained")
    figure.suptitle(caption(comparison), fontsize=10)
    cost_axes, standing_axes, *other_axes = figure.subplots(2, 4, sharey=True).flat

    for axes, (name, metric) in zip([cost_axes, *other_axes], METRICS.items(), strict=True):
        values = [result.interval(name) for result in results.values()]
        _draw_bars(axes, metric.heading, values, metric.scale)
    gaps = [gap for label in results if (gap := comparison.gap(label)) is not None]
    if gaps:
        _draw_bars(standing_axes, f"{gap_title(comparison)} (%)", gaps, 100, decimals=1)
    else:
        differences = [comparison.relative_difference(label) for label in results]
        _draw_bars(standing_axes, "Cost vs baseline (%)", differences, 100, decimals=1)
    if comparison.optimum.cost is not None:
        optimum = comparison.optimum.cost * METRICS["cost"].scale
        name = f"optimum ({comparison.optimum.kind})"
        cost_axes.axvline(optimum, color="black", linestyle="--", linewidth=1, label=name)
        figure.legend(loc="outside upper left", frameon=False, fontsize=9)

    cost_axes.set_yticks(range(len(names)), names)
    cost_axes.set_ylim(len(names) - 0.4, -0.6)
    return figure


def _tick(label: str) -> str:
    return "\n".join(plot_text(line) for line in textwrap.wrap(label, _LABEL_WIDTH, max_lines=3))


def _draw_bars(
    axes: Axes, title: str, values: list[Interval], scale: float, decimals: int | None = None
) -> None:
    means, half_widths = np.nan_to_num(np.array(values).T * scale)
    rows = range(len(values))
    colours = [f"C{row % 10}" for row in rows]
    bars = axes.barh(rows, means, xerr=half_widths, color=colours, height=0.7)
    texts = [
        format_interval(Interval(value.mean, np.nan), scale, decimals=decimals) for value in values
    ]
    axes.bar_label(bars, texts, padding=3, fontsize=8)
    axes.set_title(title, fontsize=10)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(axis="x", labelsize=8)
    axes.locator_params(axis="x", nbins=4)
    low, high = min(0, (means - half_widths).min()), max(0, (means + half_widths).max())
    margin = 0.3 * (high - low) or 1  # room for the figures beside the bars
    axes.set_xlim(low - margin if means.min() < 0 else low, high + margin)
    if set(texts) == {UNDEFINED}:
        axes.set_xticks([])
