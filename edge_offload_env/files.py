"""Writing a file so that a crash or a full disk never leaves half of it."""

import errno
import os
import uuid
from pathlib import Path

DRAFTS = ".*.partial"  # matches each `new_draft`, which a kill may leave behind


def new_draft(folder: Path) -> Path:
    """An unused, hidden path in `folder`, to fill and then rename."""
    return folder / f".{uuid.uuid4().hex}.partial"


def write_atomically(path: str | os.PathLike[str], data: bytes | str) -> None:
    """Replace `path` with `data` (text as UTF-8), or leave it as it was. Makes missing folders."""
    target = Path(path)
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
