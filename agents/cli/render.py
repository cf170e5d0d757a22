"""`edge-offload render`."""

from pathlib import Path
from typing import Annotated

import typer

from .options import ScenarioOption, SetOption, progress_bar, stated_scenario


def render(
    agent: Annotated[
        str,
        typer.Argument(
            metavar="AGENT",
            help="A name such as ojtora@V=6e7, a run folder, module:Class, file.py:function, or a "
            "saved model that you trust.",
        ),
    ] = "ojtora",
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
    """Write a GIF of one episode: the map beside the queue and power curves."""
    from ..experiments.animation import render_gif

    with progress_bar("Drawing") as progress:
        path = render_gif(
            agent,
            stated_scenario(scenario, sets),
            out,
            seed=seed,
            slots=slots,
            frames=frames,
            fps=fps,
            title=title,
            progress=progress,
        )
    print(f"Wrote {path} ({path.stat().st_size / 1000:,.0f} kB)")
