"""`edge-offload scenarios`: list the presets, or show or save one resolved scenario."""

import json
from pathlib import Path
from typing import Annotated

import typer

from edge_offload_env.scenario import (
    PRESETS,
    Scenario,
    describe_fields,
    save_scenario,
    scenario_to_dict,
)
from edge_offload_env.utils import InputError, user_path, warn_ignored

from ..reports.text import one_line
from .options import JsonOption, ScenarioOption, SetOption, resolve_scenario


def scenarios(
    scenario: ScenarioOption = None,
    sets: SetOption = None,
    save: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the scenario as a self-contained TOML file."),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Let --save replace an existing file.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """List the presets. With --scenario or --set, show that scenario's fields or save it."""

    if overwrite and save is None:
        warn_ignored("--overwrite without --save", "Add --save FILE.")
    if scenario is None and not sets and save is None:
        _print_presets(as_json)
        return
    resolved = resolve_scenario(scenario, sets)
    if save is not None:
        if user_path(save).is_file() and not overwrite:
            raise InputError(f"{save} exists. Choose another name, or add --overwrite.")
        save_scenario(resolved, save)
    if as_json:
        print(json.dumps(scenario_to_dict(resolved)))
    elif save is not None:
        print(one_line(f"Saved {save}"))
    else:
        _print_fields(resolved)


def _print_presets(as_json: bool) -> None:

    if as_json:
        print(json.dumps({name: preset._asdict() for name, preset in PRESETS.items()}, indent=2))
    else:
        _print_columns([(name, p.env_id, p.summary) for name, p in PRESETS.items()])


def _print_fields(scenario: Scenario) -> None:

    _print_columns(list(describe_fields(scenario).items()))


def _print_columns(rows: list[tuple[str, ...]]) -> None:
    # Plain padding: a table fitted to the terminal would break the ids that users copy.
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
