"""An episode as a GIF: the map beside two curves."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from edge_offload_env import InputError
from edge_offload_env.simulation import EPISODE_SLOTS, Worlds
from edge_offload_env.utils import MAX_SLOTS, check_count, check_folder, user_path, write_atomically

from ..agent import label_of
from ..evaluation.measuring import Progress
from ..evaluation.rollout import Rollout, seeded_sampling
from ..evaluation.seeds import resolve_seeds
from ..reports.text import one_line
from .evaluation import AgentOrName, resolve_agent, scenario_to_run, warn_of_unused_wrappers

MAX_FRAMES = 500  # each takes about 2 MB until the file is written
MAX_FPS = 50  # browsers slow a faster GIF down


def render_gif(
    agent: AgentOrName,
    env: Any,
    out: str | os.PathLike[str],
    *,
    seed: int = 0,
    slots: int = EPISODE_SLOTS,
    frames: int = 100,
    fps: int = 10,
    title: str | None = None,
    progress: Progress | None = None,
) -> Path:
    """Run `agent` for one episode and write it to the GIF file `out`, whose path is returned.

    Args:
        agent: An agent, or anything that `make_agent` takes.
        env: An environment or a scenario, as for `evaluate`.
        out: A path that ends in .gif. A file already there is replaced.
        seed: The episode's reset seed.
        slots: The episode's length.
        frames: How many evenly spaced slots are drawn; every slot if there are fewer. A point
            of a curve is the mean over clients and over the slots since the frame before.
        fps: Frames per second.
        title: The text above the curves; by default the agent's name.
        progress: Called with the frames done and the frames in all.
    """
    from edge_offload_env.rendering import Curves, encode_gif

    slots = check_count("slots", slots, MAX_SLOTS)
    frames = min(check_count("frames", frames, MAX_FRAMES), slots)
    fps = check_count("fps", fps, MAX_FPS)
    path = _gif_path(out)
    seeds = resolve_seeds([seed])
    worlds = Worlds(scenario_to_run([agent], env), 1)
    actor = resolve_agent(agent, env, worlds.scenario)
    warn_of_unused_wrappers(actor, env)
    title = label_of(agent) if title is None else title

    frame_slots = np.arange(1, frames + 1) * slots // frames
    with seeded_sampling(seed):
        maps, means = _play(Rollout(actor, worlds, seeds), worlds, frame_slots, progress)
    charts = [(*named, means[key]) for key, named in worlds.curves.items()]
    curves = Curves(one_line(title), frame_slots, charts)
    pictures = (np.hstack([map_, curves.draw(index)]) for index, map_ in enumerate(maps))
    write_atomically(path, encode_gif(pictures, fps))
    return path


def _gif_path(out: str | os.PathLike[str]) -> Path:
    path = user_path(out)
    if path.is_dir():
        raise InputError(f"Cannot write {out}: it is a folder. Name a file that ends in .gif.")
    if path.suffix.lower() != ".gif":
        raise InputError(f"out must name a file that ends in .gif, not {str(out)!r}.")
    check_folder(path.parent)
    return path


def _play(
    rollout: Rollout, worlds: Worlds, frame_slots: np.ndarray, progress: Progress | None
) -> tuple[list[Any], dict[str, np.ndarray]]:
    """The map at each of `frame_slots`, and each metric's mean since the one before."""
    from edge_offload_env.rendering import Viewer

    viewer = Viewer(worlds.scenario, "rgb_array")
    maps = []
    spans = np.diff(frame_slots, prepend=0)
    totals = np.zeros((len(spans), len(worlds.info_keys)))
    for index, span in enumerate(spans):
        for _ in range(span):
            totals[index] += rollout.step()[1:, 0]
        maps.append(viewer.render(worlds))
        if progress is not None:
            progress(index + 1, len(spans))
    return maps, dict(zip(worlds.info_keys, totals.T / spans, strict=True))
