"""What the package raises and warns about when the input is at fault."""

import difflib
from collections.abc import Iterable
from traceback import FrameSummary


class InputError(ValueError):
    """A mistake that the user can mend. The message names the cause and the way out."""


class ModelError(InputError):
    """A user's arrival or mobility model raised an exception or returned something unusable."""


class ScenarioWarning(UserWarning):
    """The scenario runs, but probably not as its author intends."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one if any is near."""
    choices = sorted(known)
    nearest = difflib.get_close_matches(str(name), choices, n=1)
    advice = f"Did you mean {nearest[0]!r}?" if nearest else f"Choose from: {', '.join(choices)}."
    return InputError(f"Unknown {kind} {name!r}. {advice}")


def describe_exception(error: BaseException, frame: FrameSummary | None) -> str:
    """One line on an exception and the line to blame, since the command prints no traceback."""
    place = "" if frame is None else f" ({frame.filename}, line {frame.lineno})"
    return f"{type(error).__name__}: {error}{place}"
