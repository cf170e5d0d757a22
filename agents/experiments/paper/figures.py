"""The paper's figures, and the power-delay curve."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from edge_offload_env.utils import assignments, value_text

from ...evaluation.metrics import PAPER_METRICS
from ...evaluation.sweeps import SweepResult
from ...reports import charts
from ...reports.contents import sweep_caption
from .experiments import HEADLINE_WEIGHTS, POLICIES, TITLES, WEIGHT_PAIRS, series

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
    text = f"{assignments(settings)}\n{sweep_caption(result)}".strip()
    figure, panels = charts.make_panels([""] * len(PAPER_METRICS), text)
    for axes, metric in zip(panels, PAPER_METRICS, strict=True):
        _draw_policies(axes, result, experiment, x, metric, **settings)
    return figure


def _against_v(result: SweepResult, metric: str) -> Figure:
    figure, panels = charts.make_panels(
        [assignments(pair) for pair in WEIGHT_PAIRS], sweep_caption(result)
    )
    for axes, pair in zip(panels, WEIGHT_PAIRS, strict=True):
        _draw_policies(axes, result, "V", "V", metric, **pair)
    return figure


def _power_delay(result: SweepResult) -> Figure:
    figure, panels = charts.make_panels(["Every V", "Near the best V"], sweep_caption(result), 3.6)
    lines = {
        "OJTORA": series(result, "power-delay", "ojtora", trim=False),
        "OJTORA, trimmed": series(result, "power-delay", "ojtora", trim=True),
        "OJTORA, tuned": series(result, "power-delay", "ojtora-tuned"),
        "Optimum": series(result, "power-delay", "optimal"),
    }
    costs = [group.interval("cost").mean for group in lines["OJTORA"]]
    best = costs.index(min(costs)) if costs else 0
    close_up = slice(max(0, best - 1), best + 3)
    for axes, part, label_every in zip(panels, (slice(None), close_up), (3, 1), strict=True):
        for index, (title, line) in enumerate(lines.items()):
            if line:
                charts.draw_path(axes, line[part] or line, _CURVE, title, index)
        for group in lines["OJTORA"][part][::label_every]:
            charts.label_point(axes, group, _CURVE, f"V={value_text(group.cell.options['V'])}", 0)
    return figure


FIGURES: dict[str, tuple[str, Callable[[SweepResult], Figure]]] = {
    "policies": ("V", partial(_metrics_against, experiment="V", x="V", **HEADLINE_WEIGHTS)),
    "cost-against-v": ("V", partial(_against_v, metric="cost")),
    "capacity-against-v": ("V", partial(_against_v, metric="capacity")),
    "clients": ("clients", partial(_metrics_against, experiment="clients", x="num_clients")),
    "servers": ("servers", partial(_metrics_against, experiment="servers", x="num_servers")),
    "power-delay": ("power-delay", _power_delay),
}
