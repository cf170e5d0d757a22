"""Values typed as text, on the command line or in an agent's name."""

import json
import tomllib
from contextlib import suppress
from typing import Any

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
