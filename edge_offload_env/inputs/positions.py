"""Files of positions: fixed sites, and traces of moving clients."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from ..utils import FilePath
from .clients import client_columns, read_clients
from .geography import find_bad_degrees
from .numbers import read_angles, read_numbers
from .table import Table, find_columns, read_table, words
from .times import read_times, time_columns

_COORDINATES = "latitude and longitude (lat, lon), or x and y in metres"
_LENGTHS = {  # metres in each
    **dict.fromkeys(["m", "metre", "metres", "meter", "meters"], 1.0),
    **dict.fromkeys(["km", "kilometres", "kilometers"], 1000.0),
    **dict.fromkeys(["ft", "feet"], 0.3048),
    **dict.fromkeys(["mi", "miles"], 1609.344),
    "cm": 0.01,
    "mm": 0.001,
}
_DEGREES = {"deg", "degree", "degrees", "dd", "wgs84"}
_EXTRAS = {"in", "pos", "position", "coord", "coordinate", "decimal", *_LENGTHS, *_DEGREES}
_GEOGRAPHIC = {"lat", "latitude"}, {"lon", "lng", "long", "longitude"}
_PLANAR = {"x", "xpos", "posx", "xcoord", "easting"}, {"y", "ypos", "posy", "ycoord", "northing"}


class Located(NamedTuple):
    """Rows that end in two coordinates: (x, y) in metres, or (latitude, longitude) in degrees."""

    rows: np.ndarray
    unit: Literal["metres", "degrees"]


def read_positions(path: FilePath) -> Located:
    """The positions in a table, shape (k, 2), in the file's order."""
    return _read_coordinates(read_table(path, _coordinate_columns, _COORDINATES))


def read_mobility_trace(path: FilePath) -> Located:
    """The fixes in a table, shape (k, 4), sorted by client and then time.

    A row holds the seconds from the earliest fix, the client's index and two coordinates.
    Clients are numbered in the natural order of their names: car2 before car10.
    """
    table = read_table(path, _trace_columns, f"time, client, and {_COORDINATES}")
    names, clients = read_clients(table)
    points, unit = _read_coordinates(table)
    rows = np.column_stack([read_times(table), clients, points])
    if not rows[:, 0].any():
        raise table.error(0, "all rows have the same time, so the trace holds no movement.")
    order = np.lexsort((rows[:, 0], rows[:, 1]))
    rows = rows[order]
    same = rows[1:] == rows[:-1]
    repeated = same[:, :2].all(axis=1)
    if (conflicts := np.flatnonzero(repeated & ~same.all(axis=1))).size:
        earlier, later = order[conflicts[0] : conflicts[0] + 2]
        raise table.error(
            later,
            f"client {names[later]!r} is somewhere else at the same time in line "
            f"{table.lines[earlier]}. Remove one of the rows, or give finer times.",
        )
    return Located(rows[np.append(True, ~repeated)], unit)


def _axes(header: Sequence[str], names: tuple[set[str], set[str]]) -> list[list[int]]:
    """The candidates for each of two coordinates; empty unless both have some of their own."""
    first, second = (find_columns(header, axis, _EXTRAS) for axis in names)
    return [first, second] if first and second and first != second else []


def _coordinate_columns(header: Sequence[str]) -> list[int]:
    return [axis[0] for axis in _axes(header, _GEOGRAPHIC) or _axes(header, _PLANAR)]


def _trace_columns(header: Sequence[str]) -> list[int]:
    times, coordinates = time_columns(header), _coordinate_columns(header)
    return [times[0], *coordinates] if times and coordinates and client_columns(header) else []


def _read_coordinates(table: Table) -> Located:
    if axes := _axes(table.header, _GEOGRAPHIC):
        return _read_degrees(table, *map(table.only, axes, ("latitude", "longitude")))
    x, y = map(table.only, _axes(table.header, _PLANAR), ("x coordinate", "y coordinate"))
    x_words, y_words = words(table.header[x]), words(table.header[y])
    if _DEGREES & {*x_words, *y_words}:
        return _read_degrees(table, y, x)
    x_units, y_units = ([_LENGTHS[w] for w in ws if w in _LENGTHS] for ws in (x_words, y_words))
    points = np.column_stack([read_numbers(table, x), read_numbers(table, y)])
    if x_units or y_units:
        return Located(points * [(x_units or y_units)[0], (y_units or x_units)[0]], "metres")
    _check_not_degrees(table, points)
    return Located(points, "metres")


def _read_degrees(table: Table, latitude: int, longitude: int) -> Located:
    points = np.column_stack(
        [read_angles(table, latitude, "NS"), read_angles(table, longitude, "EW")]
    )
    if fault := find_bad_degrees(points):
        raise table.error(*fault)
    zero = ~points.any(axis=1)
    if zero.any() and not zero.all() and np.abs(points[~zero]).max(axis=1).min() > 1:
        cause = "latitude 0 and longitude 0, far from the rest, often stand for a missing position."
        table.warn(int(zero.argmax()), f"{cause} Rows read like that: {zero.sum()}.")
    return Located(points, "degrees")


def _check_not_degrees(table: Table, points: np.ndarray) -> None:
    """Catch degrees under the names x and y, as mapping programs export them."""
    if np.abs(points).max() > 180 or np.abs(points).max(axis=0).min() > 90:
        return
    places = np.unique(points, axis=0)
    middle = np.quantile(places, 0.5, axis=0, method="lower")
    spread = np.quantile(np.linalg.norm(places - middle, axis=1), 0.5, method="higher")
    many_decimals = (np.abs(places - places.round(2)) > 1e-9).mean() >= 0.5
    advice = "Call the columns 'lon' and 'lat' if they are degrees, or 'x (m)' and 'y (m)' if not."
    if 0 < spread < 1 or (spread == 0 and many_decimals):
        raise table.error(None, f"x and y look like degrees, not metres. {advice}")
    if many_decimals and spread < np.linalg.norm(middle) / 3:
        table.warn(None, f"x and y are read as metres, but could be degrees. {advice}")
