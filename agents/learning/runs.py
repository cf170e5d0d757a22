"""Run folders.

run.json       the format's version, every setting, the seed and the libraries' versions
scenario.toml  the resolved scenario, which needs no other file
variants/      the resolved scenarios of a `vary` whose values may name files
best.npz       the checkpoint that scored best in the periodic evaluations
latest.npz     the newest checkpoint and, until the run ends, all that it needs to go on
tensorboard/   the learning curve, and a run for each reference
"""

import itertools
import json
import math
import platform
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from edge_offload_env import InputError, Scenario, save_scenario
from edge_offload_env.scenario import MODEL_OPTIONS, TABLE_FIELDS, read_saved_scenario, scenario_of
from edge_offload_env.utils import Format, reading, unknown_name, write_atomically
from edge_offload_env.views import VIEW_VERSION, make_interface

from ..agent import check_model
from ..reports.tensorboard import learning_curves
from .adapting import warn_if_trained_elsewhere
from .checkpoints import load_checkpoint
from .learned import LearnedAgent
from .policies import Policy
from .settings import Settings, make_settings

FORMAT = Format("edge-offload run", 2)  # 1 did not state the view's version
MANIFEST, SCENARIO, TENSORBOARD = "run.json", "scenario.toml", "tensorboard"
BEST, LATEST, VARIANTS = "best.npz", "latest.npz", "variants"
_LIBRARIES = ("edge-offload-env", "gymnasium", "numba", "numpy", "stable-baselines3", "torch")


def unused_folder(stem: Path) -> Path:
    """The first of stem, stem-2, stem-3, ... that does not exist."""
    numbered = (stem.with_name(f"{stem.name}-{number}") for number in itertools.count(2))
    return next(path for path in itertools.chain([stem], numbered) if not path.exists())


def holds_run(folder: Path) -> bool:
    return (folder / MANIFEST).exists()


def _variant_files(folder: Path, settings: Settings) -> list[Path]:
    """None, unless `vary` may name files, which could be gone or changed when the run resumes."""
    if settings.vary.keys().isdisjoint((*TABLE_FIELDS, *MODEL_OPTIONS)):
        return []
    count = math.prod(map(len, settings.vary.values()))
    return [folder / VARIANTS / f"{number}.toml" for number in range(count)]


def create_run(
    folder: Path, scenario: Scenario, settings: Settings, variants: Sequence[Scenario]
) -> None:
    versions = {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}
    manifest = FORMAT.header() | {"settings": settings.model_dump(), "view_version": VIEW_VERSION}
    save_scenario(scenario, folder / SCENARIO)
    for path, variant in zip(_variant_files(folder, settings), variants, strict=False):
        save_scenario(variant, path)
    write_atomically(folder / MANIFEST, json.dumps({**manifest, "libraries": versions}, indent=2))


def read_settings(folder: Path) -> Settings:
    path = folder / MANIFEST
    with reading(path, "Restore it from a copy, or train again."):
        manifest = json.loads(path.read_bytes())
        FORMAT.check(manifest)
        if not isinstance(stored := manifest.get("settings"), dict):
            raise ValueError("it holds no settings")
        settings = make_settings(**stored)
        # Only the flat recipes of SAC and TD3 have always stated n_steps.
        optional = {"n_steps"} if getattr(settings, "n_steps", None) is None else set()
        if lost := [name for name in settings.model_dump() if name not in {*stored, *optional}]:
            raise ValueError(f"it lacks {', '.join(lost)}")
        return settings


def read_view_version(folder: Path) -> int:
    """The version of the features and the neutral price that the run trains on."""
    with reading(folder / MANIFEST, "Restore it from a copy, or train again."):
        manifest = json.loads((folder / MANIFEST).read_bytes())
        version = 1 if FORMAT.check(manifest) == 1 else manifest["view_version"]
        return Format(None, VIEW_VERSION).check({"version": version})


def read_scenario(folder: Path) -> Scenario:
    return read_saved_scenario(folder / SCENARIO)


def read_variants(folder: Path, settings: Settings) -> list[Scenario]:
    """The stored variants. There are none where the settings alone define them."""
    return [read_saved_scenario(path) for path in _variant_files(folder, settings)]


def load_agent(folder: Path, env: Any, checkpoint: str = "best") -> LearnedAgent:
    """The run's "best" or "latest" policy, as an agent for `env`."""
    files = {"best": BEST, "latest": LATEST}
    if not isinstance(checkpoint, str) or checkpoint not in files:
        raise unknown_name("checkpoint", checkpoint, files)
    read_settings(folder)
    stored = load_checkpoint(folder / files[checkpoint])
    scenario = scenario_of(env)
    check_model(folder, [stored.model], scenario)
    if not stored.policy.fits(make_interface(scenario, stored.view)):
        raise InputError(
            f"{folder} holds a flat network, which fits only the numbers of clients and links "
            f"that it was trained with. Use --scenario {folder / SCENARIO}, or a shared network."
        )
    if env is None:
        warn_if_trained_elsewhere(folder, repr(read_scenario(folder)), scenario)
    return LearnedAgent(Policy(stored.policy), scenario, stored.view)


def curve_folder(folder: Path, algorithm: str) -> Path:
    """The learner's TensorBoard run. Plain "ppo" is the shipped policy, except in older runs."""
    older = folder / TENSORBOARD / algorithm
    return older if learning_curves(older) else older.with_name(f"your-{algorithm}")
