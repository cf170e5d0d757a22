"""Positions and traces, given as numbers or as files."""

import numpy as np
import pytest

from edge_offload_env.scenario import Scenario, make_scenario
from edge_offload_env.utils.errors import InputError, ScenarioWarning

SITES = [[48.850, 2.350], [48.851, 2.350]]
USERS = [[48.8502, 2.3501], [48.8507, 2.3499], [48.8505, 2.3503]]


@pytest.fixture
def csv(tmp_path):
    def write(name, header, rows):
        path = tmp_path / name
        path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
        return path

    return write


def test_a_file_equals_its_numbers_and_sets_the_counts(csv):
    read = Scenario(servers=csv("s.csv", "lat,lon", SITES), clients=csv("c.csv", "lat,lon", USERS))
    assert read == Scenario(servers=SITES, clients=np.array(USERS), coordinates="degrees")
    assert (read.num_servers, read.num_clients) == (2, 3)


def test_degrees_become_metres_on_one_plane():
    servers, clients, trace = Scenario(
        servers=SITES,
        coordinates="degrees",
        mobility="trace",
        mobility_trace=[[9, 0, *SITES[1]], [0, 0, *SITES[0]]],
    ).in_metres()
    assert np.linalg.norm(servers[0] - servers[1]) == pytest.approx(111.2, abs=0.2)
    assert clients is None
    assert trace[:, 0].tolist() == [0, 9]
    np.testing.assert_allclose(trace[:, 2:], servers, atol=1e-6)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"clients": [[0, 0]], "num_clients": 30}, "num_clients is 30, but clients holds 1"),
        ({"servers": [[0, 0]], "num_servers": 3}, "num_servers is 3, but servers holds 1"),
        ({"servers": [0, 0]}, "rows of 2 numbers"),
        ({"servers": [[0, 0], [1]]}, "rows of 2 numbers"),
        ({"servers": [[0, 0, 25]]}, "rows of 2 numbers"),
        ({"servers": [[True, False]]}, "rows of 2 numbers"),
        ({"servers": [[0, 0], [5, np.nan]]}, r"servers\[1\]"),
        ({"clients": [[0, 1e12]]}, r"clients\[0\]"),
        ({"clients": np.broadcast_to(0.0, (10**10, 2))}, "rows in clients"),
        ({"servers": [[140.0, 35.0]], "coordinates": "degrees"}, "servers"),
        ({"servers": SITES, "clients": np.fliplr(USERS), "coordinates": "degrees"}, "swap"),
        ({"mobility": "trace", "mobility_trace": [[0, 1, 5, 5]]}, "numbered 0, 1"),
        ({"mobility": "trace", "mobility_trace": [[0, 0, 5, 5], [0, 0, 9, 5]]}, "two places"),
        ({"arrivals": "trace", "arrival_trace": [[0, 1, 0]]}, "no traffic"),
        ({"arrivals": "trace", "arrival_trace": [[4, 0, 1], [4, 0, 2]]}, "spans no time"),
        ({"arrivals": "trace", "arrival_trace": [[0, 1, 3], [1, 1, -2]]}, r"arrival_trace\[1\]"),
        ({"arrivals": "trace", "arrival_trace": [[0, 1, 3]], "trace_column": "a"}, "as a path"),
    ],
)
def test_a_wrong_table_is_refused(fields, message):
    with pytest.raises(InputError, match=message):
        Scenario(**fields)


def test_mixed_units_are_refused(csv):
    degrees, metres = csv("s.csv", "lat,lon", SITES), csv("c.csv", "x,y", [[10, 20]])
    with pytest.raises(InputError, match=r"s\.csv\) is in degrees but .*c\.csv\) is in metres"):
        Scenario(servers=degrees, clients=metres)
    with pytest.raises(InputError, match="field coordinates"):
        Scenario(servers=degrees, clients=USERS)
    with pytest.raises(InputError, match="says metres"):
        Scenario(clients=metres, coordinates="degrees")
    with pytest.raises(InputError, match="in degrees but"):
        make_scenario(Scenario(servers=degrees), clients=metres)


def test_degrees_passed_off_as_metres_get_a_warning():
    with pytest.warns(ScenarioWarning, match="coordinates='degrees'"):
        Scenario(servers=SITES)


def test_new_positions_replace_the_counts_and_the_unit(csv):
    in_degrees = make_scenario(make_scenario("city"), servers=csv("s.csv", "lat,lon", SITES))
    assert (in_degrees.num_servers, in_degrees.num_clients) == (2, 1000)
    assert make_scenario(in_degrees, clients=USERS).num_clients == 3
    assert make_scenario(in_degrees, servers=csv("m.csv", "x,y", [[0, 0]])).coordinates == "metres"
    assert make_scenario(in_degrees, servers=None, num_servers=9).coordinates == "metres"


def test_a_mobility_trace_sets_the_clients(csv):
    path = csv("t.csv", "time,client,x,y", [[0, "a", 0, 0], [0, "b", 9, 9], [5, "a", 50, 0]])
    for base in ("mobile", make_scenario("mobile"), Scenario(clients=[[5, 5]])):
        assert make_scenario(base, mobility="trace", mobility_trace=path).num_clients == 2


def test_trace_column_picks_the_amounts(csv):
    path = csv("load.csv", "time,up,down", [[0, 1, 10], [60, 2, 20], [120, 3, 30]])
    scenario = Scenario(arrivals="trace", arrival_trace=path, trace_column="down")
    assert [row[2] for row in scenario.arrival_trace] == [10, 20, 30]
