"""What every table of a comparison says, whatever its format: columns, caption and remarks."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

from ..experiments.metrics import METRICS
from ..experiments.statistics import Interval

if TYPE_CHECKING:
    from ..experiments.results import Comparison

UNDEFINED = "n/a"


class Column(NamedTuple):
    """A heading and one formatted cell per agent."""

    title: str
    unit: str
    cells: list[str]

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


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


def columns(comparison: Comparison) -> list[Column]:
    """Cost, how it stands against the baseline and the optimum, then the other metrics."""
    labels = list(comparison.evaluations)
    cost, *others = (
        Column(
            metric.title,
            metric.shown_unit,
            [
                format_interval(
                    comparison[label].interval(name), metric.scale, digits=metric.digits
                )
                for label in labels
            ],
        )
        for name, metric in METRICS.items()
    )
    standings = []
    if len(labels) > 1:
        differences = [
            "baseline"
            if label == comparison.baseline
            else _percent(comparison.relative_difference(label))
            for label in labels
        ]
        standings.append(Column("Vs baseline", "%", differences))
    gaps = [_percent(gap) for label in labels if (gap := comparison.gap(label)) is not None]
    if gaps:
        standings.append(Column(gap_title(comparison), "%", gaps))
    return [cost, *standings, *others]


def gap_title(comparison: Comparison) -> str:
    return "Above optimum" if comparison.optimum.kind == "exact" else "Above bound"


def caption(comparison: Comparison) -> str:
    """What was run."""
    scenario, seeds = comparison.scenario, len(comparison.seeds)
    figures = "Means ± 95% intervals." if seeds > 1 else "One seed gives no intervals."
    return (
        f"{_count(scenario.num_clients, 'client')}, {_count(scenario.num_servers, 'server')}; "
        f"{_count(seeds, 'seed')} of {_count(comparison.slots, 'slot')}. {figures}"
    )


def remarks(comparison: Comparison) -> list[str]:
    """The optimum, or why there is none, and whatever was left out."""
    optimum, cost = comparison.optimum, METRICS["cost"]
    if optimum.cost is None:
        about_optimum = f"No optimum is shown. {optimum.reason}"
    else:
        figure = format_interval(Interval(optimum.cost, math.nan), cost.scale, digits=cost.digits)
        about_optimum = f"Optimal cost ({cost.shown_unit}): {figure}, "
        if optimum.kind == "exact":
            about_optimum += "exact."
        else:
            about_optimum += (
                f"a lower bound, so true gaps are at most those shown. {optimum.reason}"
            )
    return [about_optimum, *comparison.notes]


def cautions(comparison: Comparison) -> list[str]:
    """What a reader must know before trusting the table."""
    lines = [f"{label} has no results. {problem}" for label, problem in comparison.failures.items()]
    if growing := [label for label, result in comparison.evaluations.items() if result.growing]:
        lines.append(
            f"Queues are still growing under {', '.join(growing)}: "
            "cost, queue and delay would be higher in a longer run."
        )
    return lines


def _percent(value: Interval) -> str:
    text = format_interval(value, 100, decimals=0 if abs(value.mean) >= 1 else 1)
    return "+" + text if value.mean >= 0.0005 else text


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
