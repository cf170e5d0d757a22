"""`edge-offload reproduce`."""

import json
from pathlib import Path

import typer

from ..evaluation.metrics import DEFAULT_SEEDS
from ..experiments.paper import PAPER_SLOTS
from .options import (
    JsonOption,
    ScenarioOption,
    SeedsOption,
    SetOption,
    SlotsOption,
    parse_assignments,
    parse_seeds,
    progress_bar,
)
from .sweep import JobsOption, OutOption, SchedulerOption


def reproduce(
    scenario: ScenarioOption = None,
    sets: SetOption = None,
    seeds: SeedsOption = str(DEFAULT_SEEDS),
    slots: SlotsOption = PAPER_SLOTS,
    out: OutOption = Path("results/paper"),
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run the paper's experiments, draw its figures and test its claims.

    Each seed is a layout of its own. After a crash or a kill, the same command does only what is
    missing.
    """
    from ..experiments.paper import reproduction
    from ..reports.contents import sweep_ending
    from ..reports.terminal import print_report

    with progress_bar("Reproducing") as progress:
        result = reproduction.reproduce(
            scenario,
            out=out,
            fields=parse_assignments(sets, "--set"),
            seeds=parse_seeds(seeds),
            slots=slots,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
    if as_json:
        print(json.dumps(result.to_dict(), indent=2))
    else:
        print_report([*result.report(), sweep_ending(result.sweep)])
    if result.sweep.failures:
        raise typer.Exit(1)
