"""Training runs that can be stopped at any moment and resumed."""

import itertools
import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from edge_offload_env import InputError, Scenario, make_scenario
from edge_offload_env.scenario import scenario_to_dict
from edge_offload_env.spaces import scenario_of

from . import runs
from .extra import require_training
from .settings import Settings, make_settings

_LOCK = ".lock"
_MAX_VARIANTS = 1000


def _variants(scenario: Scenario, settings: Settings) -> list[Scenario]:
    """The scenario with each combination of the values in `vary`."""
    if math.prod(map(len, settings.vary.values())) > _MAX_VARIANTS:
        raise InputError(f"vary makes more than {_MAX_VARIANTS:,} scenarios. Give fewer values.")
    variants = [
        make_scenario(scenario, **dict(zip(settings.vary, values, strict=True)))
        for values in itertools.product(*settings.vary.values())
    ]
    sizes = {(each.num_clients, each.link_slots) for each in (scenario, *variants)}
    if settings.network == "flat" and len(sizes) > 1:
        raise InputError(
            "A flat network cannot vary the numbers of clients or links. Use the shared network."
        )
    return variants


def _stored_plan(
    folder: Path, scenario: Any, overrides: dict[str, Any]
) -> tuple[Scenario, Settings]:
    """The run's own scenario and settings, provided that nothing given contradicts them."""
    stored_scenario, stored = runs.read_scenario(folder), runs.read_settings(folder)
    before, now = stored.to_dict(), make_settings(**stored.to_dict() | overrides).to_dict()
    if scenario is not None:
        before |= scenario_to_dict(stored_scenario)
        now |= scenario_to_dict(scenario_of(scenario))
    changed = [name for name in now | before if now.get(name) != before.get(name)]
    if changed:
        raise InputError(
            f"{folder} was started with another {', '.join(changed)}. To resume it, give the same "
            "values or none; to train with new ones, choose a new folder."
        )
    return stored_scenario, stored


@contextmanager
def _sole_use(folder: Path) -> Iterator[None]:
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / _LOCK).acquire(blocking=False)
    except Timeout:
        raise InputError(f"Another process is training in {folder}. Wait, or stop it.") from None
    with lock:
        yield


def _check_unused(folder: Path, resume: bool) -> None:
    if (folder / runs.MANIFEST).exists():
        raise InputError(
            f"{folder} already holds a run. Go on with --resume, or choose a new folder."
        )
    # A run that was killed as it began has left its scenario and at most a draft.
    ours = {_LOCK, runs.SCENARIO} if resume and (folder / _LOCK).exists() else {_LOCK}
    if folder.exists() and (
        not folder.is_dir()
        or any(path.name not in ours and path.suffix != ".partial" for path in folder.iterdir())
    ):
        raise InputError(f"{folder} exists and is not an empty folder. Choose a new one.")


def train(
    scenario: Any,
    out: str | os.PathLike[str],
    *,
    resume: bool = False,
    references: bool = True,
    progress: Callable[[int, int], None] | None = None,
    **settings: Any,
) -> Path:
    """Train a policy into the run folder `out`, and return that folder.

    `settings` override the recipe: `algorithm` ("ppo", "sac" or "td3"), `network`, `action`,
    `seed`, `steps` and the rest that `docs/learning.md` lists. None keeps the recipe's value.
    With `resume`, a run already in `out` goes on, to the result that it would have had.
    `references` adds the scripted agents and the optimum to TensorBoard.
    `progress` is called with the steps done and the steps in all.
    """
    folder = Path(out).expanduser()
    overrides = {name: value for name, value in settings.items() if value is not None}
    resuming = resume and (folder / runs.MANIFEST).exists()
    if resuming:
        scenario, plan = _stored_plan(folder, scenario, overrides)
    else:
        scenario, plan = scenario_of(scenario), make_settings(**overrides)
        _check_unused(folder, resume)
    variants = _variants(scenario, plan)
    require_training()
    from .rounds import Rounds  # imports torch

    rounds = Rounds(folder, scenario, variants, plan)
    with _sole_use(folder):
        if not resuming:
            _check_unused(folder, resume)  # again, now that no other process can start here
            runs.create_run(folder, scenario, plan)
        rounds.run(references, progress or (lambda done, total: None))
    return folder
