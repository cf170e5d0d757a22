"""GIFs, read back and set against the environment's own frames."""

import numpy as np
import pytest
from PIL import Image, ImageSequence

from edge_offload_agents.experiments.animation import render_gif
from edge_offload_agents.registry import make_agent
from edge_offload_env import EdgeOffloadEnv, InputError, rendering
from edge_offload_env.rendering import curves


def read(path):
    with Image.open(path) as gif:
        return [np.asarray(frame.convert("RGB"), int) for frame in ImageSequence.Iterator(gif)]


def test_the_gif_shows_the_episode_of_that_seed(tmp_path, monkeypatch):
    env = EdgeOffloadEnv("mobile", render_mode="rgb_array")
    agent = make_agent("ojtora", env)
    observation, _ = env.reset(seed=4)
    maps, infos = [], []
    for slot in range(1, 61):
        observation, *_, info = env.step(agent.predict(observation)[0])
        infos.append((info["queue"], info["power"]))
        if slot % 20 == 0:
            maps.append(env.render())

    charted = []
    chart = curves.Curves
    monkeypatch.setattr(rendering, "Curves", lambda *given: charted.extend(given) or chart(*given))
    path = render_gif(agent, env, tmp_path / "new" / "a.gif", seed=4, slots=60, frames=3, fps=5)

    for frame, expected in zip(read(path), maps, strict=True):
        error = np.abs(frame[:, : expected.shape[1]] - expected).max(axis=2)
        assert error.max() < 40  # the palette's error, on smoothed edges
        assert (error == 0).mean() > 0.9  # plain areas keep their colour
    _, slots, ((*_, queue), (*_, power)) = charted
    assert list(slots) == [20, 40, 60]
    np.testing.assert_allclose([queue, power], np.reshape(infos, (3, 20, 2)).mean(axis=1).T)
    with Image.open(path) as gif:
        assert (gif.info["duration"], gif.info["loop"]) == (200, 0)


def test_curves_grow_to_the_right_and_rise_with_their_values():
    chart = curves.Curves(
        "",
        np.array([1, 2, 3]),
        [("a", "bit", np.array([1.0, 2, 3])), ("b", "W", np.array([3.0, 2, 1]))],
    )
    rows, columns = np.nonzero((chart.draw(2) != chart.draw(1)).any(axis=2))
    earlier_rows, earlier_columns = np.nonzero((chart.draw(1) != chart.draw(0)).any(axis=2))
    assert columns.max() > earlier_columns.max() + 50
    assert rows.min() < earlier_rows.min() - 30  # the queue, above, rises
    assert rows.max() > earlier_rows.max() + 30  # the power, below, falls


@pytest.mark.parametrize("title", [r"$\frac{$", "two\nlines", "long/" * 50])
def test_any_title_and_an_idle_world_can_be_drawn(tmp_path, title):
    scenario = {"num_clients": 1, "num_servers": 1, "arrival_max": 0}
    assert len(read(render_gif("greedy", scenario, tmp_path / "a.gif", slots=2, title=title))) == 2


@pytest.mark.parametrize(
    "mistake", [{"slots": 0}, {"frames": 10**6}, {"frames": 2.5}, {"fps": 0}, {"seed": -1}]
)
def test_a_wrong_option_is_named_and_the_old_file_stays(tmp_path, mistake):
    path = tmp_path / "a.gif"
    path.write_text("old")
    with pytest.raises(InputError, match=next(iter(mistake))):
        render_gif("ojtora", "paper", path, **mistake)
    assert path.read_text() == "old"


@pytest.mark.parametrize("name", ["notes.txt", "folder.gif", "notes.txt/a.gif"])
def test_a_path_that_cannot_be_a_gif_is_refused_at_once(tmp_path, name):
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "folder.gif").mkdir()
    with pytest.raises(InputError, match=name.split("/")[0]):
        render_gif("ojtora", "paper", tmp_path / name, progress=pytest.fail)
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_folder_named_like_a_gif_is_called_a_folder(tmp_path):
    (tmp_path / "a.gif").mkdir()
    with pytest.raises(InputError, match="is a folder"):
        render_gif("ojtora", "paper", tmp_path / "a.gif")
