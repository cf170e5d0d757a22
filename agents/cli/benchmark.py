"""`edge-offload benchmark`."""

import difflib
import sys
from contextlib import redirect_stdout
from typing import Annotated, Any

import typer

from edge_offload_env.utils import InputError, write_atomically

from .options import JsonOption, parse_seeds, progress_bar, split_label


def benchmark(
    agents: Annotated[
        list[str],
        typer.Argument(
            metavar="AGENT",
            help="As for compare; each gets a row. {preset} and {seed} in a name are filled in. "
            "With PRESET=AGENT all arguments make one row, and a plain AGENT serves the rest.",
            show_default=False,
        ),
    ],
    training_seeds: Annotated[
        str | None, typer.Option(metavar="N|LIST", help="What {seed} stands for.")
    ] = None,
    protocol: Annotated[str, typer.Option(help="bits-1, or tasks-1 for whole tasks.")] = "bits-1",
    out: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FOLDER|FILE",
            help="Write the record (.json), the table (.md), or both to a folder. Can be repeated.",
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Score an agent on fixed runs of every preset: 0 is the baseline, and 1 is the bound."""
    from ..evaluation.seeds import resolve_seeds
    from ..experiments import benchmarking
    from ..reports.scores import plan_score_files, scores_json, scores_report
    from ..reports.terminal import print_report

    files = {file: write for path in out or [] for file, write in plan_score_files(path).items()}
    fixed = benchmarking.load_protocol(protocol)
    seeds = None
    if training_seeds is not None:
        seeds = resolve_seeds(parse_seeds(training_seeds, "--training-seeds"))
    rows = _rows(agents, list(fixed.cases))
    seeded = [label for label, agent in rows.items() if "{seed}" in str(agent)] or list(rows)
    planned = {
        label: benchmarking.agents_by_preset(agent, fixed, seeds if label in seeded else None)
        for label, agent in rows.items()
    }

    results = []
    for label, agent in planned.items():
        # What a user's controller prints must not end up inside the JSON.
        with redirect_stdout(sys.stderr), progress_bar(label) as progress:
            try:
                result = benchmarking.benchmark(
                    agent, label=label, protocol=protocol, progress=progress
                )
            except InputError as error:
                if len(planned) == 1:
                    raise
                result = benchmarking.Benchmark(label, fixed, {}, dict.fromkeys(agent, str(error)))
        results.append(result)
        for file, write in files.items():  # after each row, so that none is lost
            write_atomically(file, write(results))
    if as_json:
        sys.stdout.write(scores_json(results))
    else:
        print_report(scores_report(results))
    if files:
        print("Wrote", *files, sep="\n  ", file=sys.stderr)
    if any(result.failures for result in results):
        raise typer.Exit(1)


def _rows(arguments: list[str], presets: list[str]) -> dict[str, Any]:
    """The agents by label."""
    pairs = [split_label(text) for text in dict.fromkeys(arguments)]
    others = [(label, agent) for label, agent in pairs if label not in presets]
    for label, agent in others:
        if label != agent and (close := difflib.get_close_matches(label, presets, 1, 0.8)):
            raise InputError(f"{label!r} is no preset. Write {close[0]}=, or choose another label.")
    if len(others) == len(pairs):
        if len(dict(pairs)) < len(pairs):
            raise InputError("Two agents have the same label. Give each its own.")
        return dict(pairs)
    if len(others) > 1:
        raise InputError(
            f"Beside PRESET=AGENT, give at most one agent for the rest, not {len(others)}. "
            f"The presets: {', '.join(presets)}."
        )
    own = {name: [agent for label, agent in pairs if label == name] for name in presets}
    named = next((label for label, agent in others if label != agent), " ".join(arguments))
    return {named: {name: own[name] or [agent for _, agent in others] for name in presets}}
