"""The paper's figures, and the power-delay curve."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from ...experiments.metrics import PAPER_METRICS
from .. import charts
from ..grid import assignments, value_text
from ..results import SweepResult
from ..summary import caption
from .experiments import HEADLINE_WEIGHTS, POLICIES, TITLES, WEIGHTS, series

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CURVE = ("delay", "power")
_AXIS_TITLES = {"V": "V", "num_clients": "Clients", "num_servers": "Servers"}


def draw_figures(result: SweepResult) -> Iterator[tuple[str, Figure]]:
    """The figures of the experiments that were run, with their names."""
    run = {group.cell.scenario_name for group in result.groups()}
    for name, (experiment, draw) in FIGURES.items():
        if experiment in run:
            yield name, charts.finish(draw(result))


def _draw_policies(
    axes: Axes, result: SweepResult, experiment: str, x: str, metric: str, **settings: Any
) -> None:
    for index, policy in enumerate(POLICIES):
        line = series(result, experiment, policy, **settings)
        values = [(group.cell.fields | group.cell.options)[x] for group in line]
        if line:
            charts.draw_line(axes, values, line, metric, TITLES[policy], index)
    axes.set_xlabel(_AXIS_TITLES[x], fontsize=9)


def _metrics_against(result: SweepResult, experiment: str, x: str, **settings: Any) -> Figure:
    text = f"{assignments(settings)}\n{caption(result)}".strip()
    figure, panels = charts.make_panels([""] * len(PAPER_METRICS), text)
    for axes, metric in zip(panels, PAPER_METRICS, strict=True):
        _draw_policies(axes, result, experiment, x, metric, **settings)
    return figure


def _against_v(result: SweepResult, metric: str) -> Figure:
    pairs = [{"alpha": a, "beta": b} for a, b in itertools.product(*WEIGHTS.values())]
    figure, panels = charts.make_panels([assignments(pair) for pair in pairs], caption(result))
    for axes, pair in zip(panels, pairs, strict=True):
        _draw_policies(axes, result, "V", "V", metric, **pair)
    return figure


def _power_delay(result: SweepResult) -> Figure:
    figure, (axes,) = charts.make_panels(["Power against delay"], caption(result))
    lines: list[tuple[str, str, dict[str, Any]]] = [
        ("OJTORA", "ojtora", {"trim": False}),
        ("OJTORA, trimmed", "ojtora", {"trim": True}),
        ("OJTORA, tuned", "ojtora-tuned", {}),
        ("Optimum", "optimal", {}),
    ]
    for index, (title, agent, settings) in enumerate(lines):
        if line := series(result, "power-delay", agent, **settings):
            charts.draw_path(axes, line, _CURVE, title, index)
    for group in series(result, "power-delay", "ojtora", trim=False)[::3]:
        charts.label_point(axes, group, _CURVE, f"V={value_text(group.cell.options['V'])}", 0)
    for group in series(result, "power-delay", "optimal"):
        charts.label_point(axes, group, _CURVE, "optimum", 3)
    return figure


FIGURES: dict[str, tuple[str, Callable[[SweepResult], Figure]]] = {
    "policies": ("V", partial(_metrics_against, experiment="V", x="V", **HEADLINE_WEIGHTS)),
    "cost-against-v": ("V", partial(_against_v, metric="cost")),
    "capacity-against-v": ("V", partial(_against_v, metric="capacity")),
    "clients": ("clients", partial(_metrics_against, experiment="clients", x="num_clients")),
    "servers": ("servers", partial(_metrics_against, experiment="servers", x="num_servers")),
    "power-delay": ("power-delay", _power_delay),
}
