"""The plots of any sweep: each main metric, and two of them against each other."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from edge_offload_env.utils import assignments, gather

from ..evaluation.metrics import SCHEMES
from ..evaluation.sweeps import Cell, Group, SweepResult
from . import charts
from .contents import sweep_caption

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PLOT_NAMES = tuple(
    name for each in SCHEMES.values() for name in (*each.main, "-".join(each.trade_off[::-1]))
)
_MOST_PANELS = 24
_MOST_SERIES = 30
_Content = TypeVar("_Content")


class _Axis(NamedTuple):
    """A scenario field or an agent option that takes several numbers."""

    name: str
    is_field: bool

    def value(self, cell: Cell) -> Any:
        return cell.field_value(self.name) if self.is_field else cell.options.get(self.name)

    def without(self, cell: Cell) -> Cell:
        if self.is_field:
            return replace(cell, fields=_without(cell.fields, self.name))
        return replace(cell, options=_without(cell.options, self.name))


def draw_sweep(result: SweepResult) -> Iterator[tuple[str, Figure]]:
    """Each plot with its name; none if no cell has finished."""
    groups = result.groups()
    if not groups:
        return
    axis, scheme = _numeric_axis(groups), groups[0].scheme
    for metric in scheme.main:
        if axis is None:
            yield metric, _draw_bars(result, metric)
        else:
            yield metric, _draw_lines(groups, metric, axis, sweep_caption(result))
    yield "-".join(scheme.trade_off[::-1]), _draw_trade_off(groups, sweep_caption(result))


def _numeric_axis(groups: list[Group]) -> _Axis | None:
    """The first varied field that is a number, or else the first such option."""
    cells = [group.cell for group in groups]
    fields = [_Axis(name, True) for cell in cells for name in cell.fields]
    options = [_Axis(name, False) for cell in cells for name in cell.options]
    for axis in dict.fromkeys(fields + options):
        values = [axis.value(c) for c in cells if axis.is_field or axis.name in c.options]
        if all(type(value) in (int, float) for value in values) and len(set(values)) > 1:
            return axis
    return None


def _draw_lines(groups: list[Group], metric: str, axis: _Axis, text: str) -> Figure:
    def series(group: Group) -> str:
        return axis.without(group.cell).agent_label

    names = list(gather(groups, series))
    scenarios = gather(groups, lambda group: axis.without(group.cell).scenario_label)
    figure, panels = _panels(scenarios, names, text)
    for axes, members in panels:
        for name, line in gather(members, series).items():
            if (index := names.index(name)) >= _MOST_SERIES:
                continue
            points = [group for group in line if axis.value(group.cell) is not None]
            if points:
                x = [axis.value(group.cell) for group in points]
                charts.draw_line(axes, x, points, metric, name, index)
            # An agent without this option is level across the plot.
            for group in set(line) - set(points):
                mean, width = charts.shown([group], metric)[:, 0]
                colour = charts.style(index)["color"]
                label = charts.wrapped(f"{name} (default)" if points else name)
                axes.axhline(mean, color=colour, linestyle="--", lw=1.2, label=label)
                axes.axhspan(mean - width, mean + width, color=colour, alpha=0.15, lw=0)
        axes.set_xlabel(charts.wrapped(axis.name), fontsize=9)
    return charts.finish(figure)


def _draw_bars(result: SweepResult, metric: str) -> Figure:
    names = list(gather(result.groups(), lambda group: group.cell.agent_label))
    rows, shown = names[:_MOST_SERIES], result.groups()[0].scheme.metrics[metric]
    figure, panels = _panels(
        result.standings(), names, sweep_caption(result), 0.4 + charts.rows_height(rows)
    )
    for axes, standings in panels:
        bars = {
            row: standings[name].interval(metric)
            for row, name in enumerate(rows)
            if name in standings
        }
        if bars:
            charts.draw_bars(axes, list(bars), list(bars.values()), shown.scale)
        if metric == "cost":
            charts.mark_optimum(axes, standings)
        charts.name_rows(
            axes, [charts.row_name(name, standings.evaluations.get(name)) for name in rows]
        )
        axes.set_xlabel(shown.heading, fontsize=9)
    return charts.finish(figure)


def _draw_trade_off(groups: list[Group], text: str) -> Figure:
    """A path per agent through its options, or through capacity_weight if it is trained on that."""
    weight, trade_off = _Axis("capacity_weight", True), groups[0].scheme.trade_off
    names = list(gather(groups, lambda group: group.cell.agent))
    scenarios = gather(groups, lambda group: weight.without(group.cell).scenario_label)
    figure, panels = _panels(scenarios, names, text)
    for axes, members in panels:
        for name, line in gather(members, lambda group: group.cell.agent).items():
            if (index := names.index(name)) >= _MOST_SERIES:
                continue
            # An agent that ignores the reward has the same point at every weight.
            same = gather(line, lambda g: repr([g.interval(each).mean for each in trade_off]))
            points = [alike[0] for alike in same.values()]
            charts.draw_path(axes, points, trade_off, name, index)
            settings = [group.cell.fields | group.cell.options for group in points]
            for place, (group, own) in enumerate(zip(points, settings, strict=True)):
                differing = {
                    "weight" if key == weight.name else key: value
                    for key, value in own.items()
                    if any(other.get(key) != value for other in settings)
                }
                text, below = assignments(differing), place % 2 == 0  # neighbours stay apart
                charts.label_point(axes, group, trade_off, text, index, below)
        axes.margins(0.1)
    return charts.finish(figure)


def _panels(
    scenarios: dict[str, _Content], series: list[str], text: str, height: float = 3.0
) -> tuple[Figure, Iterator[tuple[Axes, _Content]]]:
    if len(scenarios) > _MOST_PANELS or len(series) > _MOST_SERIES:
        text += f"\nOnly the first {_MOST_PANELS} scenarios and {_MOST_SERIES} agents are drawn."
    figure, panels = charts.make_panels(list(scenarios)[:_MOST_PANELS], text, height)
    return figure, zip(panels, scenarios.values(), strict=False)


def _without(values: dict[str, Any], name: str) -> dict[str, Any]:
    return {key: value for key, value in values.items() if key != name}
