"""Users' own models: imported, built, and checked on every call."""

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..scenario import Scenario
from ..utils import InputError, ModelError, describe_exception, load_class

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
    try:
        return code(*arguments)
    except Exception as error:
        raise ModelError(f"{name} failed: {describe_exception(error)}") from error


class UserClass:
    """Builds a user's model. It imports the class at once, so that a mistake shows early.

    So does its pickle, which lets a new process find the class before it meets an instance.
    """

    def __init__(self, field: str, name: str | type) -> None:
        self.field, self._name = field, name
        self.model = _model_class(field, name)

    def __call__(self, scenario: Scenario, *arguments: Any) -> Any:
        return (UserArrivals if self.field == "arrivals" else UserMobility)(
            self, scenario, *arguments
        )

    def __reduce__(self) -> tuple[type, tuple[str, str | type]]:
        return type(self), (self.field, self._name)

    def __deepcopy__(self, memo: dict[int, Any]) -> "UserClass":
        return self  # a copy keeps the code that its original runs


class _UserModel:
    def __init__(self, source: UserClass, scenario: Scenario, *arguments: Any) -> None:
        self._source = source  # first, for the sake of unpickling
        self._model = _run(f"{source.model.__name__}()", source.model, scenario, *arguments)
        self._call = f"{source.model.__name__}.{_INTERFACES[source.field].method}()"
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
    def draw(self, count: int) -> np.ndarray:
        bits = _run(self._call, self._model.draw, count)
        return self._checked(bits, (count, self._clients), 0, _MAX_BITS)


class UserMobility(_UserModel):
    def positions(self, times: np.ndarray) -> np.ndarray:
        shape = len(times), self._clients, 2
        positions = _run(self._call, self._model.positions, times)
        return self._checked(positions, shape, -_MAX_METRES, _MAX_METRES)
