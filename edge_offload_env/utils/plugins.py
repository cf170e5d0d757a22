"""Import a class that a user names: an arrival model, a mobility model or an agent."""

import hashlib
import importlib
import importlib.util
import marshal
import os
import sys
from contextlib import suppress
from inspect import ismodule
from pathlib import Path
from types import ModuleType
from typing import Any

from .errors import InputError, describe_exception, unknown_name
from .paths import user_path
from .sources import Source, digest, plugin_source

_PYC_HEADER = 16  # bytes
_searched: set[str] = set()  # the folders that we put on the import path
_imported: dict[str, tuple[Path, bytes]] = {}  # users' files, by their paths from where imported


def load_class(text_or_class: str | type, what: str) -> type:
    """The class meant by "module:Class" or "file.py:Class"; a class is returned as it is.

    Modules are also looked for in the current directory. `what` names the thing in messages,
    such as "arrival model". Importing runs the user's code, and does so again once it is edited.
    """
    found = text_or_class if isinstance(text_or_class, type) else load_object(text_or_class, what)
    if not isinstance(found, type):
        raise InputError(
            f"The {what} {text_or_class!r} must be a class, but is a {type(found).__name__}."
        )
    return found


def load_object(reference: str, what: str) -> Any:
    """As `load_class`, but it may also be a function, or an object with a `predict`."""
    source, _, name = (part.strip() for part in str(reference).rpartition(":"))
    if not isinstance(reference, str) or not source or not name:
        raise InputError(
            f"The {what} must be a class, 'module:Class' or 'file.py:Class', not {reference!r}."
        )
    try:
        _forget_stale_code(source)
        found: object = _import_file(source) if source.endswith(".py") else _import_module(source)
    except Exception as error:
        cause = describe_exception(error)
        raise InputError(f"Cannot load the {what} {reference!r}: {cause}") from error
    for part in name.split("."):
        if not hasattr(found, part):
            where = getattr(found, "__file__", None) or source
            classes = [key for key in dir(found) if isinstance(getattr(found, key, None), type)]
            advice = unknown_name("class", part, classes) if classes else "It holds no class."
            raise InputError(f"Cannot load the {what} {reference!r} from {where}. {advice}")
        found = getattr(found, part)
    if ismodule(found) or not (callable(found) or hasattr(found, "predict")):
        raise InputError(
            f"The {what} {reference!r} must be a class, but is a {type(found).__name__}."
        )
    return found


def code_digest(reference: str) -> str:
    """Changes whenever the code behind "module:Class" or "file.py:Class" is edited.

    It is empty for an installed library, and for text that names no code.
    """
    files = _editable_source(reference.rpartition(":")[0]).files
    return digest(files) if files else ""


def _editable_source(module: str) -> Source:
    with suppress(InputError, ValueError):  # not there, or not from a file
        if not (source := plugin_source(module)).installed:
            return source
    return Source(Path(), {}, installed=True)


def _forget_stale_code(module: str) -> None:
    """Drop users' modules if one that `module` needs was edited, or hides behind a namesake."""
    root, files, _ = _editable_source(module)
    needed = {name: ((root / name).resolve(), data) for name, data in files.items()}
    edited = {
        path
        for name, (path, data) in needed.items()
        if (_imported[name] != (path, data) if name in _imported else _bytecode_differs(path, data))
    }
    if edited:
        paths = {str(path) for path in (*edited, *(path for path, _ in _imported.values()))}
        for name, loaded in list(sys.modules.items()):
            file = getattr(loaded, "__dict__", {}).get("__file__")
            if name != "__main__" and isinstance(file, str) and os.path.realpath(file) in paths:
                del sys.modules[name]
                with suppress(OSError):  # bytecode misses an edit within the same second
                    Path(importlib.util.cache_from_source(file)).unlink()
        _imported.clear()
    _imported.update(needed)


def _bytecode_differs(path: Path, source: bytes) -> bool:
    """Whether the file was edited since it was last imported, which its user may have done."""
    with suppress(OSError, ValueError, EOFError, SyntaxError):
        cached = Path(importlib.util.cache_from_source(str(path))).read_bytes()
        return marshal.loads(cached[_PYC_HEADER:]) != compile(
            source, path, "exec", dont_inherit=True
        )
    return False


def _import_module(name: str) -> ModuleType:
    _search_also(Path.cwd())
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if not f"{name}.".startswith(f"{error.name}."):
            raise  # The module is there, but something that it imports is not.
        raise InputError(
            f"no module {name!r} is installed or lies in {Path.cwd()}. "
            "For a file elsewhere, write 'path/to/file.py:Class'."
        ) from None


def _import_file(source: str) -> ModuleType:
    path = user_path(source).resolve()
    # Two files of one name stay apart, and every process gives a file the same module name.
    name = f"edge_offload_plugin_{hashlib.sha256(bytes(path)).hexdigest()[:16]}"
    if name in sys.modules:
        return sys.modules[name]
    spec = importlib.util.spec_from_file_location(name, path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise InputError(f"there is no file {path}.")
    _search_also(path.parent)
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except BaseException:
        del sys.modules[name]
        raise
    return module


def _search_also(folder: Path) -> None:
    """After all libraries, which a user's file must not shadow, but before earlier plug-ins."""
    if str(folder) in _searched or str(folder) not in sys.path:
        earlier = [each for each in sys.path if each in _searched and each != str(folder)]
        _searched.add(str(folder))
        sys.path[:] = [*(each for each in sys.path if each not in _searched), str(folder), *earlier]
    importlib.invalidate_caches()
