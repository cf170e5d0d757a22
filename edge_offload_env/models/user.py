"""Users' own models: imported, built, and checked on every call."""

import inspect
import traceback
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, ModelError, describe_exception
from ..plugins import load_class
from ..scenario import Scenario
from ..scenario.effects import MODEL_OPTIONS

_MAX_BITS = 1e18
_MAX_METRES = 1e9


class _Interface(NamedTuple):
    what: str
    arguments: tuple[str, ...]
    method: str


_INTERFACES = {
    "arrivals": _Interface("arrival model", ("scenario", "rng"), "draw"),
    "mobility": _Interface(
        "mobility model", ("scenario", "rng", "clients", "servers"), "positions"
    ),
}


def check_plugins(scenario: Scenario) -> None:
    """Import the scenario's plug-ins, so that a mistake shows when the environment is made."""
    for field in _INTERFACES:
        if getattr(scenario, field) not in MODEL_OPTIONS[field]:
            _model_class(field, getattr(scenario, field))


def _model_class(field: str, name: str | type) -> type:
    what, arguments, method = _INTERFACES[field]
    model = load_class(name, what)
    if not callable(getattr(model, method, None)):
        raise InputError(f"The {what} {model.__name__} needs a method {method}().")
    try:
        inspect.signature(model).bind(*arguments)
    except TypeError as error:
        call = f"{model.__name__}({', '.join(arguments)})"
        raise InputError(f"The {what} is built as {call}, which fails: {error}.") from None
    return model


def _run(name: str, code: Callable[..., Any], *arguments: Any) -> Any:
    """Call the user's code. A fault names its line, since the command prints no traceback."""
    try:
        return code(*arguments)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)[1:]
        own = [each for each in frames if each.filename == frames[0].filename]
        cause = describe_exception(error, own[-1] if own else None)
        raise ModelError(f"{name} failed: {cause}") from error


class _ImportOnUnpickling:
    """Lets a new process find a class that lives in a file, before it unpickles the instance."""

    def __init__(self, field: str, name: str | type) -> None:
        self._arguments = field, name
        self.model_class = _model_class(field, name)

    def __reduce__(self) -> tuple[type, tuple[str, str | type]]:
        return type(self), self._arguments


class _UserModel:
    def __init__(self, field: str, scenario: Scenario, *arguments: Any) -> None:
        self._import = _ImportOnUnpickling(field, getattr(scenario, field))  # Must come first.
        model = self._import.model_class
        self._model = _run(f"{model.__name__}()", model, scenario, *arguments)
        self._call = f"{type(self._model).__name__}.{_INTERFACES[field].method}()"
        self._clients = scenario.num_clients

    def _checked(self, result: Any, shape: tuple[int, ...], low: float, high: float) -> np.ndarray:
        try:
            values = np.asarray(result)
        except ValueError:  # ragged lists
            values = np.empty(0, object)
        if values.dtype.kind not in "biuf" or values.shape != shape:
            numeric = values.dtype.kind in "biuf"
            found = (
                f"shape {values.shape}" if numeric else f"{type(result).__name__} {result!r:.60}"
            )
            raise ModelError(f"{self._call} must return numbers of shape {shape}, not {found}.")
        values = values.astype(np.float64)
        wrong = ~((values >= low) & (values <= high))
        if wrong.any():
            raise ModelError(
                f"{self._call} returned {values[wrong][0]:g} for client "
                f"{np.argwhere(wrong)[0, 1]}. Values must be from {low:g} to {high:g}."
            )
        return values


class UserArrivals(_UserModel):
    def __init__(self, scenario: Scenario, rng: np.random.Generator) -> None:
        super().__init__("arrivals", scenario, rng)

    def draw(self, count: int) -> np.ndarray:
        bits = _run(self._call, self._model.draw, count)
        return self._checked(bits, (count, self._clients), 0, _MAX_BITS)


class UserMobility(_UserModel):
    def __init__(
        self, scenario: Scenario, rng: np.random.Generator, clients: np.ndarray, servers: np.ndarray
    ) -> None:
        super().__init__("mobility", scenario, rng, clients, servers)

    def positions(self, times: np.ndarray) -> np.ndarray:
        shape = len(times), self._clients, 2
        positions = _run(self._call, self._model.positions, times)
        return self._checked(positions, shape, -_MAX_METRES, _MAX_METRES)
