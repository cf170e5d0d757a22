"""Writing files so that no crash, full disk or second process leaves half of one."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError
from .paths import user_path

LOCK = ".lock"
DRAFTS = ".*.partial"  # matches each `new_draft`, which a kill may leave behind


def new_draft(folder: Path) -> Path:
    """An unused, hidden path in `folder`, to fill and then rename."""
    return folder / f".{uuid.uuid4().hex}.partial"


def write_atomically(path: str | os.PathLike[str], data: bytes | str) -> None:
    """Replace `path` with `data` (text as UTF-8), or leave it as it was. Makes missing folders."""
    target = user_path(path)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
    except FileExistsError as error:  # "File exists" would seem to be about the target
        raise OSError(errno.ENOTDIR, os.strerror(errno.ENOTDIR), str(target)) from error
    draft = new_draft(target.parent)
    try:
        with draft.open("xb") as file:
            file.write(data.encode() if isinstance(data, str) else data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        # The user knows the target's name, not the draft's.
        raise OSError(error.errno, error.strerror, str(target)) from error
    finally:
        draft.unlink(missing_ok=True)


def check_folder(folder: Path) -> None:
    """Refuse a folder that can be neither written to nor made."""
    existing = next(each for each in [folder, *folder.absolute().parents] if each.exists())
    if not existing.is_dir():
        raise InputError(f"Cannot write to {folder}: {existing} is a file, not a folder.")
    if not os.access(existing, os.W_OK):
        raise InputError(f"Cannot write to {folder}: no permission for {existing}.")


@contextmanager
def sole_use(folder: Path, if_busy: str) -> Iterator[None]:
    """Claim `folder` for this process, and clear away the drafts of one that was killed."""
    from filelock import FileLock, Timeout  # slow to import

    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / LOCK).acquire(blocking=False)
    except Timeout:
        raise InputError(if_busy) from None
    with lock:
        for draft in folder.glob(DRAFTS):
            shutil.rmtree(draft) if draft.is_dir() else draft.unlink()
        yield
