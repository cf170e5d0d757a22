"""`edge-offload train`."""

import json
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from edge_offload_env.utils import InputError, user_path, warn_ignored

from .options import (
    JsonOption,
    ScenarioOption,
    SetOption,
    parse_assignments,
    parse_vary,
    progress_bar,
    stated_scenario,
)

if TYPE_CHECKING:
    from ..learning.plans import Plan


def _option(help_text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=help_text, metavar=metavar, show_default=False)


SeedOption = Annotated[int | None, _option("The training seed. Default: 0.")]
StepsOption = Annotated[
    float | None, _option("Decisions to train on, as in 2e6. Default: the recipe's.", "NUMBER")
]


def train_with_progress(plan: "Plan", folder: Path) -> None:
    """Train under a progress bar, and say how to go on if the user stops it."""
    from ..experiments.training import carry_out, resume_command
    from ..learning.runs import holds_run

    try:
        with progress_bar(f"Training into {folder}") as progress:
            carry_out(plan, folder, True, progress)
    except KeyboardInterrupt:
        if holds_run(folder):
            typer.echo(f"To go on: {resume_command(folder)}", err=True)
        raise


def quoted(path: Path) -> str:
    return shlex.quote(str(path))


def train(
    out: Annotated[
        Path | None,
        _option("The run folder, never overwritten. Default: a new one in runs/.", "FOLDER"),
    ] = None,
    scenario: ScenarioOption = None,
    sets: SetOption = None,
    algorithm: Annotated[str | None, _option("Default: ppo.", "ppo|sac|td3")] = None,
    network: Annotated[
        str | None,
        _option("One network that each client uses (default), or one over all.", "shared|flat"),
    ] = None,
    action: Annotated[
        str | None,
        _option("two-prices (default), price or direct. Whole tasks take discrete.", "KIND"),
    ] = None,
    seed: SeedOption = None,
    steps: StepsOption = None,
    vary: Annotated[
        list[str] | None,
        _option("Train across these values of a scenario field. Can be repeated.", "FIELD=A,B"),
    ] = None,
    setting: Annotated[
        list[str] | None,
        _option("Override the recipe, as in gamma=0.9. Can be repeated.", "NAME=VALUE"),
    ] = None,
    show_settings: Annotated[
        bool, typer.Option("--show-settings", help="Print every setting and train nothing.")
    ] = False,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on with the run in --out from its last checkpoint.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Train a policy into a run folder, which then works wherever an agent's name does."""
    from ..learning import plans, runs
    from ..learning.checkpoints import load_checkpoint

    flags: dict[str, Any] = {"algorithm": algorithm, "network": network, "action": action}
    flags |= {"seed": seed, "steps": steps, "vary": parse_vary(vary) or None}
    settings = parse_assignments(setting, "--setting")
    for name, value in flags.items():
        if value is not None and settings.setdefault(name, value) != value:
            warn_ignored(f"--setting {name} beside --{name}", "Give only one of the two.")
            settings[name] = value
    given = stated_scenario(scenario, sets)
    if resume and out is None:
        raise InputError("--resume needs --out, the folder of the run to go on with.")
    plan = plans.plan_run(given, settings, user_path(out) if out and resume else None)
    if show_settings:
        typer.echo(plan.settings.model_dump_json(indent=2))
        return
    folder = user_path(out or runs.unused_folder(Path("runs") / plan.settings.algorithm))
    train_with_progress(plan, folder)

    history = load_checkpoint(folder / runs.LATEST).history
    best = load_checkpoint(folder / runs.BEST).history[-1]
    if as_json:
        typer.echo(json.dumps({"run": str(folder), "best": best, "evaluations": history}, indent=2))
        return
    # A bare word could be taken for a built-in agent, such as ppo, or for an option.
    agent = quoted(folder) if len(folder.parts) > 1 else f"./{quoted(folder)}"
    typer.echo(
        f"Trained {folder} for {history[-1]['steps']:,} steps. On its validation seeds the cost "
        f"went from {history[0]['cost']:.4g} untrained to {best['cost']:.4g} at the best "
        f"checkpoint (step {best['steps']:,}).\n"
        f"Compare it:  edge-offload compare {agent} "
        f"--scenario {quoted(folder / runs.SCENARIO)}\n"
        f"See curves:  tensorboard --logdir {quoted(folder / runs.TENSORBOARD)}"
    )
