"""Writing a comparison to files, and reading it back."""

from __future__ import annotations

import json
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from edge_offload_env.errors import InputError
from edge_offload_env.files import write_atomically
from edge_offload_env.inputs import read_text

from ..experiments.results import Comparison
from .documents import to_csv, to_json, to_latex, to_markdown, to_seed_csv
from .plots import to_picture

Writer = Callable[[Comparison], str | bytes]

_BY_SUFFIX: dict[str, Writer] = {
    ".json": to_json,
    ".csv": to_csv,
    ".md": to_markdown,
    ".tex": to_latex,
    **{f".{kind}": partial(to_picture, file_format=kind) for kind in ("png", "pdf", "svg")},
}
_IN_A_FOLDER: dict[str, Writer] = {
    **{f"comparison{end}": _BY_SUFFIX[end] for end in (".json", ".csv", ".md", ".tex", ".png")},
    "comparison-seeds.csv": to_seed_csv,
}


def save_comparison(comparison: Comparison, path: str | os.PathLike[str]) -> list[Path]:
    """Write one file (.json, .csv, .md, .tex, .png, .pdf, .svg) or a folder of all formats.

    Files of the same name are replaced. Returns the files written.
    """
    files = plan_files(path)
    for file, write in files.items():
        write_atomically(file, write(comparison))
    return list(files)


def plan_files(path: str | os.PathLike[str]) -> dict[Path, Writer]:
    """The files that `path` stands for. Call it early to refuse a path before a long run."""
    target = Path(path)
    is_folder = target.is_dir() or os.fspath(path).endswith(("/", os.sep))
    if is_folder or not target.suffix[1:2].isalpha():  # as in "results" or "alpha-0.3"
        check_folder(target)
        return {target / name: write for name, write in _IN_A_FOLDER.items()}
    if target.suffix.lower() not in _BY_SUFFIX:
        raise InputError(
            f"Cannot write {target}: end it in one of {', '.join(_BY_SUFFIX)}, or / for a folder."
        )
    check_folder(target.parent)
    return {target: _BY_SUFFIX[target.suffix.lower()]}


def check_folder(folder: Path) -> None:
    """Refuse a folder that can be neither written to nor made."""
    existing = next(each for each in [folder, *folder.absolute().parents] if each.exists())
    if not existing.is_dir():
        raise InputError(f"Cannot write to {folder}: {existing} is a file, not a folder.")
    if not os.access(existing, os.W_OK):
        raise InputError(f"Cannot write to {folder}: no permission for {existing}.")


def load_comparison(path: str | os.PathLike[str]) -> Comparison:
    """Read a comparison from its JSON file, or from the folder that it was saved to."""
    file = Path(path) / "comparison.json" if Path(path).is_dir() else Path(path)
    text = read_text(file)
    try:
        return Comparison.from_dict(json.loads(text))
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file} is not JSON: {error}") from error
