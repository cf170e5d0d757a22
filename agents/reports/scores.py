"""Benchmark results as a report and as files."""

import json
import math
from collections.abc import Callable, Sequence
from pathlib import Path

from edge_offload_env.utils import FilePath, counted, gather

from ..evaluation.scores import FORMAT, Scores
from ..evaluation.statistics import Interval
from .contents import Block, Caution, cautions
from .documents import markdown
from .saving import files_for
from .tables import UNDEFINED, Column, Table, figure, format_interval, percent


def scores_report(results: Sequence[Scores]) -> list[Block]:
    """One agent by preset, or several side by side, best first."""
    protocol = results[0].protocol
    case = next(iter(protocol.cases.values()))
    caption = (
        f"Protocol {protocol.name}: {counted(len(case.seeds), 'seed')} of "
        f"{counted(case.slots, 'slot')} on each preset. A score of 0 is {protocol.baseline} "
        "and 1 is the bound. Means ± 95% intervals."
    )
    blocks = _by_preset(results[0]) if len(results) == 1 else _side_by_side(results)
    return [caption, *blocks, *(each for result in results for each in _cautions(result))]


def scores_json(results: Sequence[Scores]) -> str:
    record = FORMAT.header() | {"results": [result.to_dict() for result in results]}
    return json.dumps(record, indent=2, allow_nan=False) + "\n"


def plan_score_files(path: FilePath) -> dict[Path, Callable[[Sequence[Scores]], str]]:
    """The files that `path` stands for, each with what writes it."""
    writers = {".json": scores_json, ".md": lambda results: markdown(scores_report(results))}
    return files_for(path, writers, {f"benchmark{end}": write for end, write in writers.items()})


def _by_preset(result: Scores) -> list[Block]:
    presets = list(result.evaluations)
    unit = result.evaluations[presets[0]].scheme.metrics["cost"].shown_unit
    columns = [
        Column("Cost", unit, [figure(each, "cost") for each in result.evaluations.values()]),
        Column("Above bound", "%", [percent(result.gap(name)) for name in presets]),
        Column("Score", "", [_score(result.score_on(name)) for name in presets]),
    ]
    trainings = max(len(each.trainings) for each in result.evaluations.values())
    over = f", over {trainings} training seeds" if trainings > 1 else ""
    return [
        Table("Preset", presets, columns),
        f"{result.label}: score {_score(result.score)}{over}",
    ]


def _side_by_side(results: Sequence[Scores]) -> list[Block]:
    ranked = sorted(results, key=lambda each: -each.score.mean if each.score else math.inf)

    def gap(result: Scores, preset: str) -> str:
        known = preset in result.evaluations
        return percent(Interval(result.gap(preset).mean, math.nan) if known else None)

    columns = [Column("Score", "", [_score(each.score) for each in ranked])] + [
        Column(preset, "%", [gap(each, preset) for each in ranked])
        for preset in results[0].protocol.cases
    ]
    table = Table("Agent", [each.label for each in ranked], columns)
    return [table, "A preset's column is the cost above the bound."]


def _score(score: Interval | None) -> str:
    return UNDEFINED if score is None else format_interval(score, decimals=3)


def _cautions(result: Scores) -> list[Caution]:
    causes = gather(result.failures, result.failures.__getitem__)
    return cautions(
        [f"{result.label} has no results on {', '.join(at)}. {why}" for why, at in causes.items()],
        [f"{result.label} on {name}" for name, each in result.evaluations.items() if each.growing],
    )
