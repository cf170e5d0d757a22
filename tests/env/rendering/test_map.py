"""The map, checked by reading its pixels."""

import copy
import pickle

import gymnasium as gym
import matplotlib
import numpy as np
import pytest
from matplotlib.colors import to_rgb

from edge_offload_env import Decision, EdgeOffloadEnv, InputError
from edge_offload_env.rendering import map as map_
from edge_offload_env.rendering.framing import choose_view, round_length
from edge_offload_env.scenario import PRESETS

pytestmark = pytest.mark.filterwarnings("ignore::edge_offload_env.ScenarioWarning")


def plot_of(frame):
    """The square plot without title, legend and colour bar; row 0 is its southern edge."""
    rows = slice(map_.PLOT_BOTTOM, map_.PLOT_BOTTOM + map_.PLOT_SIDE)
    return frame[::-1][rows, map_.PLOT_LEFT : map_.PLOT_LEFT + map_.PLOT_SIDE].astype(int)


def pixels(frame, colour, tolerance=2):
    """(k, 2) east and north, in pixels from the plot's centre, of all that has this colour."""
    difference = np.abs(plot_of(frame) - 255 * np.array(to_rgb(colour))).max(axis=2)
    return np.argwhere(difference <= tolerance)[:, ::-1] + 0.5 - map_.PLOT_SIDE / 2


def started(**fields):
    env = EdgeOffloadEnv(render_mode="rgb_array", **fields)
    env.reset(seed=0)
    return env


def transmit(env, *powers):
    count = len(powers)
    env.step(env.encode(Decision(np.zeros(count), np.array(powers), np.zeros(count, int))))


def test_a_link_runs_from_the_server_to_the_client_that_transmits():
    env = started(servers=[(0, 0)], clients=[(100, 0), (0, 100)])
    assert len(pixels(env.render(), map_.LINK, 30)) == 0
    pixels_per_metre = np.ptp(pixels(env.render(), map_.COVERAGE)[:, 0]) / 300
    for powers, along, across in (((0.1, 0.0), 0, 1), ((0.0, 0.1), 1, 0)):
        transmit(env, *powers)
        link = pixels(env.render(), map_.LINK, 30)
        assert np.abs(link[:, across]).max() < 3
        assert 0 < link[:, along].min() < 12
        assert link[:, along].max() == pytest.approx(100 * pixels_per_metre, abs=10)


def test_the_scale_bar_agrees_with_the_coverage():
    frame = started(servers=[(0, 0)], clients=[(100, 0)]).render()
    pixels_per_metre = np.ptp(pixels(frame, map_.COVERAGE)[:, 0]) / 300
    dark_rows = (plot_of(frame)[:20].max(axis=2) < 130).sum(axis=1)
    bar = np.flatnonzero(plot_of(frame)[dark_rows.argmax()].max(axis=1) < 130)
    unbroken = np.split(bar, np.flatnonzero(np.diff(bar) > 1) + 1)[0]
    assert len(unbroken) / pixels_per_metre == pytest.approx(50, rel=0.05)


def test_a_clients_colour_is_its_backlog_on_a_log_scale_from_100_bits_to_100_kbit():
    env = started(servers=[(0, 0)], clients=[(100, 0)])
    for slots in (0, 3, 50, 300):
        for _ in range(slots):
            transmit(env, 0.0)
        share = np.log10(max(env.state.local_queue[0], 100) / 100) / 3
        dot = pixels(env.render(), map_.BACKLOG_COLOURS(float(share)))
        assert len(dot) > 50
        assert dot.mean(axis=0) == pytest.approx([100 * map_.PLOT_SIDE / 330, 0], abs=2)


def test_a_client_out_of_range_has_another_mark():
    def area(clients):
        frame = started(servers=[(0, 0)], clients=clients).render()
        dot = pixels(frame, map_.BACKLOG_COLOURS(0.0))
        return len(dot) / np.prod(np.ptp(dot, axis=0) + 1)

    assert area([(160, 0)]) < 0.9 * area([(100, 0)])  # a cross fills less of its box than a disc


@pytest.mark.parametrize("preset", PRESETS.values(), ids=PRESETS)
def test_every_preset_draws_new_frames_and_keeps_its_trajectory(preset):
    drawn, plain = gym.make(preset.env_id, render_mode="rgb_array"), gym.make(preset.env_id)
    drawn.reset(seed=1), plain.reset(seed=1), drawn.action_space.seed(1)
    first = drawn.render()
    kept = first.copy()
    for _ in range(3):
        action = drawn.action_space.sample()
        np.testing.assert_array_equal(drawn.step(action)[0], plain.step(action)[0])
        last = drawn.render()
    assert (last.shape, last.dtype) == ((560, 576, 3), np.uint8)
    assert (plot_of(last) != plot_of(first)).any()
    np.testing.assert_array_equal(first, kept)
    drawn.reset(seed=1)
    np.testing.assert_array_equal(drawn.render(), first)


def test_copies_and_vector_worlds_draw_the_same_frame():
    env = started(layout_seed=None)
    frame = env.render()
    for twin in (copy.deepcopy(env), pickle.loads(pickle.dumps(env))):
        np.testing.assert_array_equal(twin.render(), frame)
    vector = gym.make_vec("EdgeOffload-v0", 2, render_mode="rgb_array", layout_seed=None)
    vector.reset(seed=[5, 0])
    other, same = vector.render()
    np.testing.assert_array_equal(same, frame)
    assert (other != frame).any()


def test_a_users_matplotlib_settings_neither_matter_nor_change():
    expected = started().render()
    with matplotlib.rc_context({"figure.facecolor": "black", "text.usetex": True, "font.size": 30}):
        np.testing.assert_array_equal(started().render(), expected)
        assert matplotlib.rcParams["font.size"] == 30


def test_drawing_before_reset_says_so():
    with pytest.raises(InputError, match="reset"):
        EdgeOffloadEnv(render_mode="rgb_array").render()


@pytest.mark.parametrize("far_servers", [1, 3, 10])
def test_far_sites_are_left_off_the_map(far_servers):
    rng = np.random.default_rng(0)
    town = rng.uniform(0, 1000, (60, 2))
    far = rng.uniform(0, 1000, (far_servers, 2)) + 9e6
    view = choose_view(np.vstack([far, town[:10]]), 150, town[10:])
    assert view.side < 1500
    assert view.contains(town).all()
    assert not view.contains(far).any()


def test_the_view_holds_a_long_road_and_a_single_point():
    road = np.column_stack([np.arange(200) * 300.0, np.zeros(200)])
    assert choose_view(road, 150, road[:5]).contains(road).all()
    assert choose_view(np.zeros((1, 2)), 150, np.zeros((1, 2))).side == pytest.approx(330)


def test_round_lengths():
    assert [round_length(x) for x in (1, 19, 20, 82.5, 4999)] == [1, 10, 20, 50, 2000]


def test_the_view_holds_the_whole_of_a_mobility_trace(tmp_path):
    trace = tmp_path / "walk.csv"
    trace.write_text("time,client,x,y\n0,a,50,0\n1,a,900,0\n100,a,900,0\n")
    env = started(num_servers=1, mobility="trace", mobility_trace=trace, arrival_max=0)
    env.render()
    for _ in range(20):
        transmit(env, 0.0)
    client = pixels(env.render(), map_.BACKLOG_COLOURS(0.0))
    assert client[:, 0].mean() == pytest.approx(map_.PLOT_SIDE / 2 / 1.1, abs=2)
