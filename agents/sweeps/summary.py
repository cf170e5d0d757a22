"""A sweep's means and intervals as tables for the terminal and for Markdown."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

from rich.console import Console

from ..experiments.metrics import METRICS, PAPER_METRICS
from ..reports.documents import markdown_table
from ..reports.tables import UNDEFINED, Column, format_interval
from ..reports.terminal import print_line, print_table
from ..reports.text import markdown_text
from .results import Group, SweepResult

_Item = TypeVar("_Item")
_NAMED_CELLS = 3  # per cause of failure


def print_sweep(result: SweepResult) -> None:
    """Print a table for each scenario, then what failed and where the files are."""
    console = Console()
    print_line(console, caption(result))
    for scenario, groups in gather(result.groups(), lambda g: g.cell.scenario_label).items():
        console.print()
        print_line(console, scenario, "bold")
        print_table(console, "Agent", _agents(groups), _columns(groups, PAPER_METRICS))
    print_ending(console, result)


def print_ending(console: Console, result: SweepResult) -> None:
    """Print the cautions, and how many cells were done now, done before, or failed."""
    console.print()
    for line in cautions(result):
        print_line(console, f"Warning: {line}", "yellow")
    failed = len(result.failures)
    print_line(
        console,
        f"Cells: {len(result.cells) - result.reused - failed:,} done, {result.reused:,} reused, "
        f"{failed:,} failed{' (the same command tries them again)' if failed else ''}. "
        f"Results are in {result.folder}",
    )


def to_markdown(result: SweepResult) -> str:
    """Cost by scenario and agent, then every metric for each scenario."""
    groups = result.groups()
    scenarios = gather(groups, lambda group: group.cell.scenario_label)
    parts = ["# Sweep", caption(result), *map(markdown_text, cautions(result))]
    if groups:
        costs = []
        for agent, members in gather(groups, lambda group: group.cell.agent_label).items():
            cells = {group.cell.scenario_label: _figure(group, "cost") for group in members}
            costs.append(Column(agent, "", [cells.get(name, UNDEFINED) for name in scenarios]))
        parts += [
            f"## {METRICS['cost'].heading}",
            markdown_table("Scenario", list(scenarios), costs),
        ]
    for scenario, members in scenarios.items():
        table = markdown_table("Agent", _agents(members), _columns(members, list(METRICS)))
        parts += [f"## {markdown_text(scenario)}", table]
    return "\n\n".join(part.strip() for part in parts) + "\n"


def caption(result: SweepResult) -> str:
    """What was run."""
    if len(result.seeds) == 1:
        return f"One seed of {result.slots:,} slots, which gives no intervals."
    text = f"Means ± 95% intervals over {len(result.seeds):,} seeds of {result.slots:,} slots"
    trainings = {each.cell.training_seed for each in result.cells} - {None}
    if len(trainings) > 1:
        return f"{text}, and over {len(trainings)} training seeds."
    return f"{text}, for one training." if trainings else f"{text}."


def cautions(result: SweepResult) -> list[str]:
    """What a reader must know before trusting the tables."""
    by_cause: dict[str, list[str]] = {}
    for label, cause in result.failures.items():
        by_cause.setdefault(cause, []).append(label)
    lines = [f"No results for {_some(labels)}. {cause}" for cause, labels in by_cause.items()]
    growing = [
        each.cell.label for each in result.cells if each.evaluation and each.evaluation.growing
    ]
    if growing:
        lines.append(
            f"Queues are still growing under {_some(growing)}: "
            "cost and queue would be higher in a longer run."
        )
    return lines


def gather(items: Sequence[_Item], key: Callable[[_Item], str]) -> dict[str, list[_Item]]:
    """The items under their keys, in order of first appearance."""
    gathered: dict[str, list[_Item]] = {}
    for item in items:
        gathered.setdefault(key(item), []).append(item)
    return gathered


def _agents(groups: list[Group]) -> list[str]:
    return [group.cell.agent_label for group in groups]


def _columns(groups: list[Group], names: Sequence[str]) -> list[Column]:
    return [
        Column(METRICS[name].title, METRICS[name].shown_unit, [_figure(g, name) for g in groups])
        for name in names
    ]


def _figure(group: Group, name: str) -> str:
    return format_interval(group.interval(name), METRICS[name].scale, digits=METRICS[name].digits)


def _some(labels: list[str]) -> str:
    more = len(labels) - _NAMED_CELLS
    return "; ".join(labels[:_NAMED_CELLS]) + (f" and {more:,} more" if more > 0 else "")
