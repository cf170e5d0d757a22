"""`edge-offload render`."""

from pathlib import Path
from typing import Annotated

import typer

from .options import ScenarioOption, SetOption, progress_bar, stated_scenario

_USUAL_AGENTS = {"bits": "ojtora", "tasks": "greedy"}


def render(
    agent: Annotated[
        str | None,
        typer.Argument(
            metavar="AGENT",
            help="A name such as ojtora@V=6e7, a run folder, module:Class, file.py:function, or a "
            "saved model that you trust. Default: ojtora, or greedy for whole tasks.",
        ),
    ] = None,
    scenario: ScenarioOption = None,
    sets: SetOption = None,
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="The GIF to write. An old one is replaced.")
    ] = Path("episode.gif"),
    seed: Annotated[int, typer.Option(help="The episode's seed.")] = 0,
    slots: Annotated[int, typer.Option(help="The episode's length.")] = 1000,
    frames: Annotated[int, typer.Option(help="How many evenly spaced slots are drawn.")] = 100,
    fps: Annotated[int, typer.Option(help="Frames per second.")] = 10,
    title: Annotated[
        str | None, typer.Option(help="The text above the curves. Default: the agent's name.")
    ] = None,
) -> None:
    """Write a GIF of one episode: the map beside two curves over time."""
    from ..experiments.animation import render_gif

    stated = stated_scenario(scenario, sets)
    usual = _USUAL_AGENTS[stated.model if stated else "bits"]
    with progress_bar("Drawing") as progress:
        path = render_gif(
            usual if agent is None else agent,
            stated,
            out,
            seed=seed,
            slots=slots,
            frames=frames,
            fps=fps,
            title=title,
            progress=progress,
        )
    print(f"Wrote {path} ({path.stat().st_size / 1000:,.0f} kB)")
