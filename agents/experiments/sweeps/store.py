"""A sweep's folder: one checked file per finished job, and the run folders of its trainings."""

import json
import shutil
import uuid
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from edge_offload_env.utils import (
    Format,
    InputError,
    NewerFormatError,
    check_folder,
    digest,
    fingerprint,
    new_draft,
    reading,
    sole_use,
    write_atomically,
)

from ...learning.runs import TENSORBOARD
from ...reports.text import folder_name
from .jobs import Job, Outcome
from .parcel import read_folder

FORMAT = Format(None, 1)


class Store:
    """What earlier runs have finished. A job counts as done only if all of it reads back intact."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._cells = folder / "cells"
        self._runs = folder / "runs"

    @contextmanager
    def opened(self) -> Iterator[None]:
        """Claim the folder for one sweep."""
        check_folder(self.folder)
        if not self._cells.is_dir() and any(self.folder.glob("[!.]*")):
            raise InputError(f"{self.folder} holds other files. Name a new or an empty folder.")
        busy = f"Another sweep is writing to {self.folder}. Wait for it, or name another folder."
        with sole_use(self._cells, busy):
            yield

    def run_folder(self, job: Job) -> Path:
        """Where a finished training's run folder is kept."""
        return self._runs / f"{folder_name(job.agent)}-seed{job.seeds[0]}-{job.key[:12]}"

    def load(self, job: Job) -> Outcome | None:
        """The job's stored outcome, or a training's so far. None if it has to start (again)."""
        path = self._path(job)
        if not path.exists():
            return None
        record = _read_record(path)
        if record is None or record["key"] != job.key:
            warnings.warn(f"{path} is damaged, so its cell is done again.", stacklevel=2)
            return None
        finished, files = record.get("finished", True), {}
        if job.task == "training":
            files = read_folder(
                self.run_folder(job) if finished else self._round(job, record["run"])
            )
            if record["run"] not in (
                _digest_of_run(files),
                digest(files),
            ):  # older records cover all
                return None
        said, seconds = tuple(record["warnings"]), record["cpu_seconds"]
        return Outcome(
            None, record["evaluation"], {} if finished else files, said, seconds, finished
        )

    def save(self, job: Job, outcome: Outcome) -> None:
        """Keep a successful outcome. The record comes last, so a kill leaves the one before."""
        run = _digest_of_run(outcome.run_files) if job.task == "training" else None
        if run is not None:
            self._save_run(
                self.run_folder(job) if outcome.finished else self._round(job, run), outcome
            )
        record = FORMAT.header() | {
            "key": job.key,
            "evaluation": outcome.evaluation,
            "run": run,
            "warnings": outcome.warnings,
            "cpu_seconds": outcome.cpu_seconds,
            "finished": outcome.finished,
        }
        write_atomically(self._path(job), json.dumps(record | {"checksum": fingerprint(record)}))
        for earlier in self._cells.glob(f"{job.key}-round-*") if run else ():
            if earlier != self._round(job, str(run)):
                shutil.rmtree(earlier)

    def _path(self, job: Job) -> Path:
        return self._cells / ("yardsticks" if job.task == "yardstick" else "") / f"{job.key}.json"

    def _round(self, job: Job, run_digest: str) -> Path:
        """Where an unfinished training's run folder is kept."""
        return self._cells / f"{job.key}-round-{run_digest[:12]}"

    def _save_run(self, run: Path, outcome: Outcome) -> None:
        draft = new_draft(self._cells)
        try:
            for name, data in outcome.run_files.items():
                write_atomically(draft / name, data)
            run.parent.mkdir(exist_ok=True)
            if run.exists():
                # The user may have trained it further, so it is not ours to delete.
                aside = run.rename(f"{run}-changed-{uuid.uuid4().hex[:6]}")
                warnings.warn(
                    f"{run} was changed or damaged. It is trained anew; the old one is {aside}.",
                    stacklevel=2,
                )
            draft.rename(run)
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def _digest_of_run(files: dict[str, bytes]) -> str:
    """Users add lines to a run's TensorBoard folder, which decides no result."""
    return digest(
        {name: data for name, data in files.items() if not name.startswith(f"{TENSORBOARD}/")}
    )


def _read_record(path: Path) -> dict[str, Any] | None:
    """The file's contents, or None if they are not what was written."""
    try:
        with reading(path, ""):
            record = json.loads(path.read_bytes())
            FORMAT.check(record)
            return record if record.pop("checksum") == fingerprint(record) else None
    except NewerFormatError:
        raise
    except InputError:
        return None
