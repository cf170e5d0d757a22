import numpy as np
import pytest

from edge_offload_env import InputError, ScenarioWarning
from edge_offload_env.inputs import check_degrees, check_not_swapped, to_metres

pytestmark = pytest.mark.filterwarnings("error")

TOWNS = [(-37.8, 145.0), (60.2, 24.9), (-16.8, 180.0), (89.97, 0.0), (0.0, 0.0), (37.8, -35.0)]


def town(centre, count=20):
    points = centre + np.random.default_rng(0).uniform(-0.02, 0.02, (count, 2))
    points[:, 1] = (points[:, 1] + 180) % 360 - 180
    return points


def haversine(first, second):
    a, b = np.radians(first)[:, None], np.radians(second)
    half = np.sin((a - b) / 2) ** 2
    chord = np.sqrt(half[..., 0] + np.cos(a[..., 0]) * np.cos(b[..., 0]) * half[..., 1])
    return 2 * 6_371_008.8 * np.arcsin(chord)


def distances(first, second):
    return np.linalg.norm(first[:, None] - second, axis=2)


@pytest.mark.parametrize("centre", TOWNS)
def test_distances_are_those_on_the_globe(centre):
    servers, clients = np.split(town(centre), [5])
    on_plane = distances(*to_metres(servers, clients))
    np.testing.assert_allclose(on_plane, haversine(servers, clients), rtol=1e-6)


def test_far_sites_distort_nothing_and_stay_far():
    towns = [town(centre, 30 - index) for index, centre in enumerate(TOWNS)]
    planes = to_metres(*towns)
    for degrees, plane in zip(towns, planes, strict=True):
        expected = haversine(degrees, degrees)
        np.testing.assert_allclose(distances(plane, plane), expected, rtol=1e-6, atol=1e-4)
        expected = haversine(towns[0], degrees)
        np.testing.assert_allclose(distances(planes[0], plane), expected, rtol=2e-3, atol=1e-4)


def test_x_points_east_and_y_north():
    ((here, east, north),) = to_metres([(50, 10), (50, 10.001), (50.001, 10)])
    np.testing.assert_allclose([east - here, north - here], [[71.47, 0], [0, 111.2]], atol=0.02)


def test_an_area_too_wide_for_a_plane_is_reported():
    with pytest.warns(ScenarioWarning, match="over 1% too long"):
        to_metres([(0, longitude) for longitude in np.arange(0, 40, 0.2)])


def test_degrees_out_of_range_are_refused():
    check_degrees("servers", [(90, -180), (-37.8, 145)])
    with pytest.raises(InputError, match=r"servers, point 2: .* swapped"):
        check_degrees("servers", [(-37.8, 145), (145, -37.8)])


def test_one_swapped_set_is_refused_but_a_distant_one_is_not():
    servers = town((48.1, 11.6))
    check_not_swapped("a", servers, "b", servers + 0.01)
    check_not_swapped("a", servers, "b", town((40.7, -74)))
    check_not_swapped("a", town((30, 30.1)), "b", town((30.1, 30)))
    with pytest.raises(InputError, match=r"b lies far from a.* swapped"):
        check_not_swapped("a", servers, "b", servers[:, ::-1])
