"""Import a class that a user names: an arrival model, a mobility model or an agent."""

import hashlib
import importlib
import importlib.util
import sys
import traceback
from pathlib import Path
from types import ModuleType

from .errors import InputError, describe_exception, unknown_name


def load_class(text_or_class: str | type, what: str) -> type:
    """The class meant by "module:Class" or "file.py:Class"; a class is returned as it is.

    Modules are also looked for in the current directory. `what` names the thing in messages,
    such as "arrival model". Importing runs the user's code.
    """
    if isinstance(text_or_class, type):
        return text_or_class
    source, _, name = (part.strip() for part in str(text_or_class).rpartition(":"))
    if not isinstance(text_or_class, str) or not source or not name:
        raise InputError(
            f"The {what} must be a class, 'module:Class' or 'file.py:Class', not {text_or_class!r}."
        )
    try:
        found: object = _import_file(source) if source.endswith(".py") else _import_module(source)
    except Exception as error:
        raise InputError(f"Cannot load the {what} {text_or_class!r}: {_cause(error)}") from error
    for part in name.split("."):
        if not hasattr(found, part):
            where = getattr(found, "__file__", None) or source
            classes = [key for key in dir(found) if isinstance(getattr(found, key, None), type)]
            advice = unknown_name("class", part, classes) if classes else "It holds no class."
            raise InputError(f"Cannot load the {what} {text_or_class!r} from {where}. {advice}")
        found = getattr(found, part)
    if not isinstance(found, type):
        raise InputError(
            f"The {what} {text_or_class!r} must be a class, but is a {type(found).__name__}."
        )
    return found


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
    path = Path(source).expanduser().resolve()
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
    # Last in the path, so that a user's file never shadows an installed library.
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    importlib.invalidate_caches()


def _cause(error: Exception) -> str:
    """One line on why an import failed, as the command shows no traceback."""
    if isinstance(error, InputError):
        return str(error)
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.name == "<module>"]
    return describe_exception(error, frames[0] if frames else None)
