"""`edge-offload train`."""

import json
import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from edge_offload_env.errors import InputError
from edge_offload_env.scenario.rules import user_path

from .options import (
    JsonOption,
    ScenarioOption,
    SetOption,
    parse_assignments,
    parse_vary,
    progress_bar,
    resolve_scenario,
)


def _option(help_text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=help_text, metavar=metavar, show_default=False)


SeedOption = Annotated[int | None, _option("The training seed. Default: 0.")]
StepsOption = Annotated[
    float | None, _option("Decisions to train on, as in 2e6. Default: the recipe's.", "NUMBER")
]


def train_with_progress(scenario: Any, out: Path, **options: Any) -> Path:
    """Train under a progress bar, and say how to go on if the user stops it."""
    from ..learning import runs, training

    try:
        with progress_bar(f"Training into {out}") as progress:
            return training.train(scenario, out, progress=progress, **options)
    except KeyboardInterrupt:
        if runs.holds_run(user_path(out)):
            typer.echo(f"To go on: {training.resume_command(out)}", err=True)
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
        _option("What a shared network outputs: two-prices (default), price or direct.", "KIND"),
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
    settings |= {name: value for name, value in flags.items() if value is not None}
    given = resolve_scenario(scenario, sets) if scenario or sets else None
    if resume and out is None:
        raise InputError("--resume needs --out, the folder of the run to go on with.")
    # Planning first also refuses a --setting that is named like an argument of `train`.
    if resume and out is not None and runs.holds_run(user_path(out)):
        plan = plans.stored_plan(user_path(out), given, settings)
    else:
        plan = plans.new_plan(given, settings)
    if show_settings:
        typer.echo(json.dumps(plan.settings.to_dict(), indent=2))
        return
    out = out or runs.unused_folder(Path("runs") / plan.settings.algorithm)
    folder = train_with_progress(given, out, resume=resume, **settings)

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
