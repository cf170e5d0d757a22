"""What the package raises and warns about when the input is at fault."""

import difflib
import sys
import traceback
import warnings
from collections.abc import Iterable
from types import FrameType

from .paths import OWN_PACKAGES, is_installed


class InputError(ValueError):
    """A mistake that the user can mend. The message names the cause and the way out."""


class UnknownKeywordError(InputError, TypeError):
    """Also a TypeError in Python's own words, by which libraries probe for optional keywords."""


class ModelError(InputError):
    """A user's arrival or mobility model raised an exception or returned something unusable."""


class ScenarioWarning(UserWarning):
    """It runs, but probably not as its author intends."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one if any is near."""
    choices = sorted(known)
    nearest = difflib.get_close_matches(str(name), choices, n=1)
    advice = f"Did you mean {nearest[0]!r}?" if nearest else f"Choose from: {', '.join(choices)}."
    return InputError(f"Unknown {kind} {name!r}. {advice}")


def warn_ignored(what: str, way_out: str) -> None:
    """Say that a setting does nothing. It is no error, since programs may have long made it."""
    warnings.warn(f"{what} has no effect. {way_out}", ScenarioWarning, stacklevel=3)


def describe_exception(error: BaseException) -> str:
    """One line on an exception and the line to blame, since the command prints no traceback.

    The blame goes to the innermost line of the user's own code, or else of a library, or else ours.
    """
    if isinstance(error, InputError):
        return str(error)
    lines = list(traceback.walk_tb(error.__traceback__))
    if isinstance(error, SyntaxError) or not lines:  # that one names its line itself
        return f"{type(error).__name__}: {error}"
    frame, line = min(reversed(lines), key=lambda each: _distance_from_user(each[0]))
    return f"{type(error).__name__}: {error} ({frame.f_code.co_filename}, line {line})"


def _distance_from_user(frame: FrameType) -> int:
    package = str(frame.f_globals.get("__name__")).partition(".")[0]
    if package in OWN_PACKAGES or package in sys.stdlib_module_names:
        return 2
    return int(is_installed(frame.f_code.co_filename))
