"""A sweep's folder: one checked file per finished job, and the run folders of its trainings."""

from __future__ import annotations

import json
import shutil
import uuid
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from edge_offload_env.errors import InputError
from edge_offload_env.files import DRAFTS, new_draft, write_atomically

from ..reports.saving import check_folder
from ..reports.text import folder_name
from .jobs import Job, Outcome, fingerprint
from .parcel import read_folder
from .sources import digest

FORMAT_VERSION = 1


class Store:
    """What earlier runs have finished. A job counts as done only if all of it reads back intact."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._cells = folder / "cells"
        self._runs = folder / "runs"

    @contextmanager
    def opened(self) -> Iterator[Store]:
        """Claim the folder for one sweep, and clear away the drafts of a killed one."""
        check_folder(self.folder)
        if not self._cells.is_dir() and any(self.folder.glob("[!.]*")):
            raise InputError(f"{self.folder} holds other files. Name a new or an empty folder.")
        self._cells.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self._cells / ".lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise InputError(
                f"Another sweep is writing to {self.folder}. Wait for it, or name another folder."
            ) from None
        try:
            for draft in self._cells.glob(DRAFTS):
                shutil.rmtree(draft) if draft.is_dir() else draft.unlink()
            yield self
        finally:
            lock.release()

    def run_folder(self, job: Job) -> Path:
        """Where a training's run folder is kept."""
        return self._runs / f"{folder_name(job.agent)}-seed{job.seeds[0]}-{job.key[:12]}"

    def load(self, job: Job) -> Outcome | None:
        """The job's stored outcome, or None if it has to be done (again)."""
        path = self._path(job)
        if not path.exists():
            return None
        record = _read_record(path)
        if record is None or record["key"] != job.key:
            warnings.warn(f"{path} is damaged, so its cell is done again.", stacklevel=2)
            return None
        if job.is_training and record["run"] != digest(read_folder(self.run_folder(job))):
            return None
        return Outcome(
            evaluation=record["evaluation"],
            warnings=tuple(record["warnings"]),
            cpu_seconds=record["cpu_seconds"],
        )

    def save(self, job: Job, outcome: Outcome) -> None:
        """Keep a successful outcome."""
        record = {
            "version": FORMAT_VERSION,
            "key": job.key,
            "evaluation": outcome.evaluation,
            "run": digest(outcome.run_files) if job.is_training else None,
            "warnings": outcome.warnings,
            "cpu_seconds": outcome.cpu_seconds,
        }
        write_atomically(self._path(job), json.dumps(record | {"checksum": fingerprint(record)}))
        if job.is_training:
            self._save_run(self.run_folder(job), outcome.run_files)

    def _path(self, job: Job) -> Path:
        return self._cells / f"{job.key}.json"

    def _save_run(self, run: Path, files: dict[str, bytes]) -> None:
        draft = new_draft(self._cells)
        try:
            for name, data in files.items():
                write_atomically(draft / name, data)
            self._runs.mkdir(exist_ok=True)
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


def _read_record(path: Path) -> dict[str, Any] | None:
    """The file's contents, or None if they are not what was written."""
    try:
        record = json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        return None
    if not isinstance(record, dict) or not isinstance(record.get("version"), int):
        return None
    if record["version"] > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {record['version']}, but this release reads up to "
            f"version {FORMAT_VERSION}. Upgrade edge-offload-env."
        )
    checksum = record.pop("checksum", None)
    return record if checksum == fingerprint(record) else None
