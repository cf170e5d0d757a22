"""What a report says, as blocks that the terminal and each kind of document can show."""

import math
from collections.abc import Iterable, Sequence
from typing import cast

import numpy as np

from edge_offload_env.utils import counted, gather

from ..evaluation.results import Evaluation
from ..evaluation.standings import NEGLIGIBLE_SHARE, Standings
from ..evaluation.statistics import Interval, rounded_up
from ..evaluation.sweeps import SweepResult
from .tables import UNDEFINED, Column, Table, figure, format_interval, results_table

_NAMED = 6  # agents or cells in one warning


class Heading(str):
    """The title of the blocks that follow."""


class Caution(str):
    """What a reader must know before trusting the tables."""


Block = Table | Heading | Caution | str


def comparison_report(standings: Standings) -> list[Block]:
    """The table, with the optimum, notes and warnings below."""
    growing = [label for label, result in standings.evaluations.items() if result.growing]
    return [
        comparison_caption(standings),
        results_table(standings),
        _about_optimum(standings),
        *standings.notes,
        *_about_waiting(standings),
        *cautions(
            [f"{label} has no results. {why}" for label, why in standings.failures.items()], growing
        ),
    ]


def sweep_report(result: SweepResult, brief: bool = False) -> list[Block]:
    """Cost by scenario and agent, then each scenario's table; if `brief`, only the main metrics."""
    scenarios = result.standings()
    blocks: list[Block] = [sweep_caption(result)]
    if scenarios and not brief:
        costs = [
            Column(
                agent,
                "",
                [
                    figure(each[agent], "cost") if agent in each else UNDEFINED
                    for each in scenarios.values()
                ],
            )
            for agent in dict.fromkeys(
                label for each in scenarios.values() for label in each.evaluations
            )
        ]
        blocks += [
            Heading(next(iter(scenarios.values())).scheme.metrics["cost"].heading),
            Table("Scenario", list(scenarios), costs),
        ]
    for label, standings in scenarios.items():
        table = results_table(standings, standings.scheme.main if brief else None)
        blocks += [Heading(label), table, _about_optimum(standings)]
        blocks += _about_waiting(standings)
    return [*blocks, *sweep_cautions(result)]


def comparison_caption(standings: Standings) -> str:
    """What was run."""
    scenario = standings.scenario
    size = f"{counted(scenario.num_clients, 'client')}, {counted(scenario.num_servers, 'server')}"
    return f"{size}; {_caption(standings.seeds, standings.slots, standings.evaluations.values())}"


def sweep_caption(result: SweepResult) -> str:
    """What was run."""
    return _caption(result.seeds, result.slots, result.groups())


def sweep_cautions(result: SweepResult) -> list[Caution]:
    growing = [
        each.cell.label for each in result.cells if each.evaluation and each.evaluation.growing
    ]
    causes = gather(result.failures, result.failures.__getitem__)
    return cautions(
        [f"No results for {_some(cells)}. {why}" for why, cells in causes.items()], growing
    )


def sweep_ending(result: SweepResult) -> str:
    """How many cells were done now, done before, or failed."""
    failed = len(result.failures)
    return (
        f"Cells: {len(result.cells) - result.reused - failed:,} done, {result.reused:,} reused, "
        f"{failed:,} failed{' (the same command tries them again)' if failed else ''}. "
        f"Results are in {result.folder}"
    )


def verdict(standings: Standings, label: str) -> str:
    """One sentence on where an agent stands against the baseline and the best possible."""
    scheme, baseline = standings.scheme, standings.baseline
    baseline = scheme.baseline_title if baseline == scheme.baseline else baseline
    change, gap = standings.relative_difference(label), standings.gap(label)
    if abs(change.mean) > change.half_width:
        against = f"{abs(change.mean):.1%} {'less' if change.mean < 0 else 'more'} than {baseline}"
    else:
        against = f"the same as {baseline}, as far as these seeds can tell"
    if standings[label].growing:
        distance = "but its queues are still growing"
    elif standings.gains_by_waiting(label):
        distance = "but it leaves work undone, so these runs are too short to tell"
    elif gap is None:
        distance = "and no optimum is known here"
    elif standings.optimum.kind != "exact":
        distance = f"and is at most {max(gap.mean, 0):.1%} above the best possible"
    elif gap.mean > gap.half_width:
        distance = f"and is {gap.mean:.1%} above the optimum"
    else:
        distance = "and cannot be told from the optimum"
    return f"{label} costs {against}, {distance}."


def _caption(seeds: Sequence[int], slots: int, results: Iterable[Evaluation]) -> str:
    runs = f"{counted(len(seeds), 'seed')} of {counted(slots, 'slot')}"
    if (trainings := max((len(each.trainings) for each in results), default=0)) > 1:
        runs += f", and {trainings} training seeds"
    return (
        f"{runs}. {'Means ± 95% intervals' if len(seeds) > 1 else 'One seed gives no intervals'}."
    )


def _about_optimum(standings: Standings) -> str:
    optimum = standings.optimum
    if optimum.cost is None:
        return f"No optimum is shown. {optimum.reason}"
    cost = standings.scheme.metrics["cost"]
    number = format_interval(Interval(optimum.cost, math.nan), cost.scale, digits=cost.digits)
    kind = "a lower bound, so true gaps are at most those shown"
    if optimum.kind == "exact":
        kind = "exact"
    return f"Optimal cost ({cost.shown_unit}): {number}, {kind}. {optimum.reason}"


def _about_waiting(standings: Standings) -> list[Caution]:
    waiting = [label for label in standings.evaluations if standings.gains_by_waiting(label)]
    if not waiting:
        return []
    unpaid = max(float(np.mean(cast(np.ndarray, standings[label].unpaid))) for label in waiting)
    cost = max(standings[label].cost for label in waiting) or unpaid
    slots = rounded_up(standings.slots * unpaid / (NEGLIGIBLE_SHARE * cost))
    return [
        Caution(
            f"No gap is given for {_some(waiting)}: each may look cheaper than another agent only "
            f"because it leaves more work undone. That work would be negligible in runs of "
            f"{slots:,} slots, if the queues grew no further."
        )
    ]


def cautions(lines: list[str], growing: Sequence[str]) -> list[Caution]:
    if growing:
        lines.append(
            f"Queues are still growing under {_some(growing)}: "
            "cost, queue and delay would be higher in a longer run."
        )
    return list(map(Caution, lines))


def _some(labels: Sequence[str]) -> str:
    separator = "; " if any("," in label for label in labels) else ", "
    more = len(labels) - _NAMED
    return separator.join(labels[:_NAMED]) + (f" and {more:,} more" if more > 0 else "")
