"""The column that says whose a row is."""

import re
from collections.abc import Sequence

from .table import Table, find_columns, words

_CLIENTS = {"client", "user", "device", "node", "vehicle", "ue", "taxi", "car", "agent", "person"}


def read_clients(table: Table) -> tuple[list[str], list[int]]:
    """Each row's name, and its index in the names' natural order: car2 before car10."""
    names = table.filled(table.only(client_columns(table.header), "client"))
    index = {name: i for i, name in enumerate(sorted(set(names), key=_natural_order))}
    _check_spellings(table, names, list(index))
    return names, [index[name] for name in names]


def client_columns(header: Sequence[str]) -> list[int]:
    split = [set(words(name)) for name in header]
    labels = {"id", "name", "no", "number", "index"}
    names = _CLIENTS | {f"{name}id" for name in _CLIENTS} | {"uid"}
    named = [c for c, parts in enumerate(split) if parts & names and parts <= names | labels]
    numbered = [c for c in named if "name" not in split[c]]
    return (
        numbered
        or named
        or find_columns(header, {"id"}, set())
        or [c for c, parts in enumerate(split) if parts == {"name"}]
    )


def _natural_order(name: str) -> tuple[list[str | tuple[int, str]], str]:
    parts = re.split(r"0*([0-9]+)", name.casefold())
    return [(len(part), part) if i % 2 else part for i, part in enumerate(parts)], name


def _check_spellings(table: Table, names: list[str], distinct: list[str]) -> None:
    """Warn of names such as 7, 07 and 7.0, which may be one client."""
    seen: dict[str, str] = {}
    for name in distinct:
        other = seen.setdefault(re.sub(r"^0+|\.0$", "", name.casefold()), name)
        if other != name:
            table.warn(names.index(name), f"{name!r} and {other!r} count as two clients.")
            return
