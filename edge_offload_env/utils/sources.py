"""Finding the source files of a plug-in without running them."""

import ast
import hashlib
import importlib.machinery
import importlib.util
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from .errors import InputError
from .paths import OWN_PACKAGES, is_installed, user_path


class Source(NamedTuple):
    """A plug-in's Python files, by their paths from `root`, where it is imported from."""

    root: Path
    files: dict[str, bytes]
    installed: bool  # an installed package may hold more than Python, so it cannot travel


def digest(files: Mapping[str, bytes]) -> str:
    """A fingerprint of the files' names and contents."""
    hashes = sorted((name, hashlib.sha256(data).hexdigest()) for name, data in files.items())
    return hashlib.sha256(ascii(hashes).encode()).hexdigest()


def plugin_source(module: str) -> Source:
    """The file or module of a plug-in, and whatever it imports from beside it. Runs none of it."""
    if module.endswith(".py"):
        path = user_path(module)
        if not path.is_file():
            raise InputError(f"There is no file {module}.")
        return Source(path.parent, _with_imports(path.parent, [path], ""), installed=False)
    top = module.partition(".")[0]
    if top in OWN_PACKAGES:
        return Source(Path(), {}, installed=True)
    root = _import_root(top)
    if root is None:
        raise InputError(
            f"There is no module {module!r}. Run from its folder, or name it as file.py:Class."
        )
    installed = is_installed(root) or top in sys.stdlib_module_names
    files = _with_imports(root, list(_module_files(root, module)), top if installed else "")
    return Source(root, files, installed)


def _import_root(top: str) -> Path | None:
    """The folder that holds the top-level module or package."""
    if top == "__main__":
        raise InputError(
            "Workers cannot import a class from the running script. Move it to a file of its own."
        )
    if not top.isidentifier():
        return None
    importlib.invalidate_caches()
    here = [str(Path.cwd())]
    spec = importlib.util.find_spec(top) or importlib.machinery.PathFinder.find_spec(top, here)
    if spec is None:
        return None
    place = next(iter(spec.submodule_search_locations or []), spec.origin)
    return Path(place).parent if place else None


def _with_imports(root: Path, pending: list[Path], only_package: str) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    while pending:
        path = pending.pop()
        inner = path.relative_to(root)
        if inner.as_posix() in files:
            continue
        files[inner.as_posix()] = source = path.read_bytes()
        for module in _imports(source, inner.parent.parts):
            top = module.partition(".")[0]
            if top not in OWN_PACKAGES and only_package in ("", top):
                pending += _module_files(root, module)
    return files


def _imports(source: bytes, package: tuple[str, ...]) -> Iterator[str]:
    """Every dotted name that an import statement in `source` may stand for."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return  # the worker reports it, with the line
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parents = package[: len(package) - node.level + 1] if node.level else ()
            for alias in node.names:
                yield ".".join(filter(None, [*parents, node.module, alias.name]))


def _module_files(root: Path, module: str) -> Iterator[Path]:
    """The files under `root` that importing `module` runs."""
    folder = root
    for part in module.split("."):
        candidates = (folder / part / "__init__.py", folder / f"{part}.py")
        yield from (path for path in candidates if path.is_file())
        folder /= part
