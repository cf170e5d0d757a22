"""Plain values: as users type them, and as they are shown and stored."""

import hashlib
import itertools
import json
import os
import tomllib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import is_dataclass
from typing import Any, TypeVar

import numpy as np

from .errors import InputError

_Item = TypeVar("_Item")
_Key = TypeVar("_Key")
_WORDS = {"none": None, "null": None, "true": True, "false": False}


def parse_value(text: str) -> Any:
    """A number, list, table, truth value or none, as TOML or JSON spell it; else the text."""
    text = text.strip()
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    with suppress(ValueError, RecursionError):
        value = tomllib.loads(f"value = {text}")["value"]
        # TOML would take a file name for a date, or drop its end as a comment.
        if isinstance(value, str | list | dict):
            return value
    for parse in (int, float, json.loads):
        with suppress(ValueError, RecursionError):
            return parse(text)
    return text


def value_text(value: Any) -> str:
    """A value as one would type it, with all its digits: 1e9, 0.25, none, [1, 2]."""
    if isinstance(value, float) and value and not 1e-3 <= abs(value) < 1e5:
        return np.format_float_scientific(value, trim="-", exp_digits=1).replace("+", "")
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else json.dumps(value)


def assignments(values: Mapping[str, Any], separator: str = " ") -> str:
    """The values as NAME=VALUE."""
    return separator.join(f"{name}={value_text(value)}" for name, value in values.items())


def plain_data(name: str, value: Any) -> Any:
    """`value` as JSON would give it back. `name` says what it is, in case it cannot be stored."""
    try:
        return json.loads(json.dumps(value, default=_json_value))
    except (TypeError, ValueError):
        raise InputError(
            f"{name} cannot be stored: {value!r:.100}. "
            'Give numbers, text, lists or tables, and a class as "module:Class".'
        ) from None


def _json_value(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if is_dataclass(value) and not isinstance(value, type):  # a scenario's pattern of values
        return vars(value)
    return list(value) if isinstance(value, range) else os.fspath(value)


def combinations(axes: Mapping[str, Iterable[Any]]) -> list[dict[str, Any]]:
    """Every way to take one value of each axis."""
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def counted(number: int, noun: str) -> str:
    """As in "1 seed" and "5,000 slots"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def fingerprint(data: Any) -> str:
    """A hash of plain data."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


def gather(items: Iterable[_Item], key: Callable[[_Item], _Key]) -> dict[_Key, list[_Item]]:
    """The items under their keys, in order of first appearance."""
    gathered: dict[_Key, list[_Item]] = {}
    for item in items:
        gathered.setdefault(key(item), []).append(item)
    return gathered
