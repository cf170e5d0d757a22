"""Tables of results, whatever their format."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..evaluation.results import Evaluation
from ..evaluation.standings import Standings
from ..evaluation.statistics import Interval

UNDEFINED = "n/a"


class Column(NamedTuple):
    """A heading and one formatted cell per agent."""

    title: str
    unit: str
    cells: list[str]

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


class Table(NamedTuple):
    """A row for each label."""

    first_heading: str
    labels: Sequence[str]
    columns: Sequence[Column]
    prose: bool = False  # the cells are sentences, not numbers


def format_interval(
    value: Interval, scale: float = 1.0, *, digits: int = 3, decimals: int | None = None
) -> str:
    """As in 8,512 ± 31, to `digits` significant digits or `decimals` places. Widths round up."""
    mean, half_width = value.mean * scale, value.half_width * scale
    if not math.isfinite(mean):
        return UNDEFINED
    size = abs(mean) or 1.0
    if size >= 1e7 or (size < 1e-3 and decimals is None):
        texts = [f"{mean:.{digits - 1}e}", f"{half_width:.1e}"]
    else:
        if decimals is None:
            decimals = max(0, digits - 1 - math.floor(math.log10(size)))
        if math.isfinite(half_width):
            half_width = math.ceil(round(half_width * 10**decimals, 6)) / 10**decimals
        texts = [f"{mean:z,.{decimals}f}", f"{half_width:,.{decimals}f}"]
    return " ± ".join(texts) if math.isfinite(half_width) else texts[0]


def figure(evaluation: Evaluation, name: str) -> str:
    """A metric with its interval, in the unit in which it is shown."""
    metric = evaluation.scheme.metrics[name]
    return format_interval(evaluation.interval(name), metric.scale, digits=metric.digits)


def results_table(standings: Standings, metrics: Sequence[str] | None = None) -> Table:
    """Cost, how it stands against the baseline and the optimum, then the other metrics."""
    labels, results = list(standings.evaluations), standings.evaluations.values()
    shown = standings.scheme.metrics
    cost, *others = (
        Column(shown[name].title, shown[name].shown_unit, [figure(each, name) for each in results])
        for name in metrics or standings.metrics
    )
    columns = [cost]
    if len(labels) > 1:
        differences = [
            "baseline"
            if label == standings.baseline
            else UNDEFINED
            if standings.baseline in standings.gains_by_waiting(label)
            else percent(standings.relative_difference(label))
            for label in labels
        ]
        columns.append(Column("Vs baseline", "%", differences))
    if standings.optimum.cost:
        gaps = [percent(standings.gap(label)) for label in labels]
        columns.append(Column(gap_title(standings), "%", gaps))
    return Table("Agent", labels, columns + others)


def gap_title(standings: Standings) -> str:
    return "Above optimum" if standings.optimum.kind == "exact" else "Above bound"


def percent(value: Interval | None) -> str:
    """A share as a signed percentage."""
    if value is None:
        return UNDEFINED
    text = format_interval(value, 100, decimals=0 if abs(value.mean) >= 1 else 1)
    return "+" + text if value.mean >= 0.0005 else text
