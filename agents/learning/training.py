"""Training runs that can be stopped at any moment and resumed."""

import os
import shlex
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from edge_offload_env import InputError
from edge_offload_env.files import DRAFTS
from edge_offload_env.scenario.rules import user_path

from ..reports.saving import check_folder
from . import runs
from .extra import require_training
from .plans import new_plan, stored_plan

_LOCK = ".lock"


def resume_command(folder: Path) -> str:
    return f"edge-offload train --resume --out {shlex.quote(str(folder))}"


@contextmanager
def _sole_use(folder: Path) -> Iterator[None]:
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / _LOCK).acquire(blocking=False)
    except Timeout:
        raise InputError(f"Another process is training in {folder}. Wait, or stop it.") from None
    with lock:
        yield


def _check_unused(folder: Path) -> None:
    if runs.holds_run(folder):
        raise InputError(
            f"{folder} already holds a run. Choose a new folder, or go on with: "
            f"{resume_command(folder)}"
        )
    # A run that was killed as it began has left its lock, its scenarios and at most a draft.
    ours = {_LOCK, runs.SCENARIO, runs.VARIANTS} if (folder / _LOCK).exists() else set()
    if folder.exists() and (
        not folder.is_dir()
        or any(path.name not in ours and not path.match(DRAFTS) for path in folder.iterdir())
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
    With `resume`, a run already in `out` goes on, to the result that it would have had. If
    there is none, it starts from the scenario or settings given.
    `references` adds the scripted agents and the optimum to TensorBoard.
    `progress` is called with the steps done and the steps in all.
    """
    folder = user_path(out)
    overrides = {name: value for name, value in settings.items() if value is not None}
    resuming = resume and runs.holds_run(folder)
    if resuming:
        plan = stored_plan(folder, scenario, overrides)
    elif resume and scenario is None and not overrides:
        raise InputError(f"{folder} holds no run to resume. Check the path, or start a new run.")
    else:
        plan = new_plan(scenario, overrides)
        _check_unused(folder)
    check_folder(folder)
    require_training()
    from .rounds import Rounds  # imports torch

    rounds = Rounds(folder, plan.scenario, plan.variants, plan.settings)
    with _sole_use(folder):
        if not resuming:
            _check_unused(folder)  # again, now that no other process can start here
            runs.create_run(folder, *plan)
        for draft in folder.glob(DRAFTS):
            draft.unlink()
        rounds.run(references, progress or (lambda done, total: None))
    return folder
