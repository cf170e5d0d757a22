"""Latitude and longitude: checks, and the projection onto a plane in metres."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from ..utils import InputError, ScenarioWarning

EARTH_RADIUS = 6_371_008.8  # metres, the mean
_NEAR = 50_000 / EARTH_RADIUS  # radians; places this close belong together
_WIDEST = 0.24  # radians from a cluster's centre at which distances stretch by 1%


def find_bad_degrees(points: np.ndarray) -> tuple[int, str] | None:
    """The index of a faulty (latitude, longitude) among `points` (k, 2) and the cause, if any."""
    outside = ~(np.abs(points) <= (90, 180)).all(axis=1)
    if outside.any():
        index = int(outside.argmax())
        latitude, longitude = points[index]
        fits_swapped = abs(latitude) <= 180 and abs(longitude) <= 90
        advice = "They look swapped" if fits_swapped else "If they are metres, give them as x and y"
        return index, (
            f"latitude {latitude:g} and longitude {longitude:g} are not within 90 and 180 "
            f"degrees of zero. {advice}."
        )
    middle = _on_sphere(np.quantile(points, [0.5], axis=0, method="lower"))
    swapped = _look_swapped(points, middle)
    if swapped.any():
        index = int(swapped.argmax())
        return index, (
            f"latitude {points[index, 0]:g} and longitude {points[index, 1]:g} look swapped: "
            "the other way round, the point lies among the others."
        )
    return None


def check_degrees(name: str, points: ArrayLike) -> None:
    """Refuse `points` (k, 2) unless each is a sound (latitude, longitude)."""
    if fault := find_bad_degrees(np.asarray(points, dtype=float)):
        raise InputError(f"{name}, point {fault[0] + 1}: {fault[1]}")


def check_not_swapped(
    servers_name: str, servers: ArrayLike, clients_name: str, clients: ArrayLike
) -> None:
    """Refuse two sets of degrees that meet only if one has latitude and longitude swapped."""
    points = np.asarray(clients, dtype=float)
    sample = points[:: len(points) // 32 + 1]
    if _look_swapped(sample, _on_sphere(servers)).mean() > 0.5:
        raise InputError(
            f"{clients_name} lies far from {servers_name}, but close to it with latitude and "
            "longitude swapped. Exchange the two columns in the one that is wrong."
        )


def to_metres(*point_sets: ArrayLike) -> list[np.ndarray]:
    """Project sets of (latitude, longitude), each (k, 2), onto one plane: (east, north) in metres.

    Each cluster of nearby points is flattened about its own centre, and is then set down at its
    true distance and bearing from the largest one. So a far site distorts no other.
    """
    sets = [np.asarray(points, dtype=float).reshape(-1, 2) for points in point_sets]
    if not any(map(len, sets)):
        return sets
    points = _on_sphere(np.concatenate(sets))
    cluster = _clusters(points)
    centres = np.stack([np.bincount(cluster, axis) for axis in points.T], axis=1)
    centres = centres / np.linalg.norm(centres, axis=1, keepdims=True)
    origin = centres[np.bincount(cluster).argmax()]
    longitude = np.arctan2(origin[1], origin[0])
    east = np.array([-np.sin(longitude), np.cos(longitude), 0.0])
    north = np.cross(origin, east)

    # Each cluster's axes are the origin's, carried along the great circle between the two.
    arc, heading = _polar(centres, origin, east, north)
    outward = heading.real[:, None] * east + heading.imag[:, None] * north
    forward = np.cos(arc)[:, None] * outward - np.sin(arc)[:, None] * origin
    left = np.cross(origin, outward)
    distance, direction = _polar(points, centres[cluster], forward[cluster], left[cluster])
    if distance.max() > _WIDEST:
        warnings.warn(
            f"The positions cover an unbroken area that reaches "
            f"{distance.max() * EARTH_RADIUS / 1000:,.0f} km from its centre. On a plane, "
            "distances at its rim come out over 1% too long. Use a smaller region.",
            ScenarioWarning,
            stacklevel=2,
        )
    plane = EARTH_RADIUS * heading[cluster] * (arc[cluster] + distance * direction)
    ends = np.cumsum([len(points) for points in sets])
    return np.split(np.stack([plane.real, plane.imag], axis=1), ends[:-1])


def _on_sphere(degrees: ArrayLike) -> np.ndarray:
    """Unit vectors (k, 3), which know no date line."""
    latitude, longitude = np.radians(np.asarray(degrees, dtype=float)).T
    ring = np.cos(latitude)
    return np.stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)], axis=1)


def _look_swapped(degrees: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Which of `degrees` are far from all the unit vectors `others`, but near one if swapped."""
    as_given, swapped = (
        (_on_sphere(pairs) @ others.T).max(axis=1) for pairs in (degrees, degrees[:, ::-1])
    )
    return (as_given < np.cos(4 * _NEAR)) & (swapped > np.cos(_NEAR))


def _polar(
    points: np.ndarray, centre: np.ndarray, first_axis: np.ndarray, second_axis: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each point's arc from `centre` in radians, and its direction as a complex unit number."""
    up, first, second = (np.vecdot(points, axis) for axis in (centre, first_axis, second_axis))
    return np.arctan2(np.hypot(first, second), up), np.exp(1j * np.arctan2(second, first))


def _clusters(points: np.ndarray) -> np.ndarray:
    """A label (k,) for each unit vector; points in touching cells of a coarse grid share one."""
    if np.ptp(points, axis=0).max() < _NEAR:
        return np.zeros(len(points), dtype=int)
    from scipy.sparse import coo_array, csgraph
    from scipy.spatial import KDTree

    cells, cell_of_point = np.unique(np.floor(points / _NEAR), axis=0, return_inverse=True)
    pairs = KDTree(cells).query_pairs(1, p=np.inf, output_type="ndarray")
    graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(cells), len(cells)))
    return csgraph.connected_components(graph, directed=False)[1][cell_of_point.ravel()]
