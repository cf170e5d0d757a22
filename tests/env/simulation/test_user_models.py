"""Users' own classes: how they are found, and what they are told when something is wrong."""

import pickle
import sys

import numpy as np
import pytest

from edge_offload_env import InputError, Scenario
from edge_offload_env.simulation.arrivals import arrival_maker
from edge_offload_env.simulation.mobility import mobility_maker
from edge_offload_env.utils.plugins import load_class

SOURCE = """
import numpy as np

class Counting:
    def __init__(self, scenario, rng):
        self.clients, self.slot = scenario.num_clients, 0

    def draw(self, count):
        self.slot += count
        return [[slot] * self.clients for slot in range(self.slot - count, self.slot)]

class Eastward:
    def __init__(self, scenario, rng, clients, servers):
        self.start = clients

    def positions(self, times):
        return self.start + times[:, None, None] * [1, 0]

class NoArguments:
    def draw(self, count): ...
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "own_models.py").write_text(SOURCE)
    (tmp_path / "own_broken.py").write_text("\nimport a_library_that_is_absent\n")
    (tmp_path / "own_typo.py").write_text("class Model(\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [entry for entry in sys.path if entry])
    return tmp_path


def arrivals(name):
    return arrival_maker(Scenario(num_clients=2, arrivals=name))(
        Scenario(num_clients=2, arrivals=name), np.random.default_rng(0)
    )


@pytest.mark.parametrize("source", ["own_models", "own_models.py"])
def test_models_from_the_current_directory(source):
    assert arrivals(f"{source}:Counting").draw(2).tolist() == [[0, 0], [1, 1]]
    scenario = Scenario(num_clients=1, mobility=f"{source}:Eastward")
    moving = mobility_maker(scenario)(
        scenario, np.random.default_rng(0), np.ones((1, 2)), np.zeros((3, 2))
    )
    assert moving.positions(np.array([0.0, 2.0])).tolist() == [[[1, 1]], [[3, 1]]]


def test_a_model_from_a_file_unpickles_where_the_file_was_never_imported():
    model = arrivals("own_models.py:Counting")
    model.draw(5)
    saved = pickle.dumps(model)
    del sys.modules[load_class("own_models.py:Counting", "model").__module__]
    assert pickle.loads(saved).draw(1).tolist() == [[5, 5]]


def test_files_of_one_name_stay_apart(folder):
    (folder / "other").mkdir()
    (folder / "other/own_models.py").write_text("class Counting: other = True")
    assert not hasattr(load_class("own_models.py:Counting", "model"), "other")
    assert load_class(f"{folder}/other/own_models.py:Counting", "model").other


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("own_models:", "must be a class, 'module:Class'"),
        ("absent_module.part:Model", "no module 'absent_module.part'"),
        ("absent.py:Model", "there is no file"),
        ("own_models:Countng", "Did you mean 'Counting'"),
        ("own_models:np", "must be a class, but is a module"),
        ("own_broken:Model", r"a_library_that_is_absent.*own_broken\.py, line 2"),
        ("own_broken.py:Model", r"a_library_that_is_absent.*own_broken\.py, line 2"),
        ("own_typo.py:Model", "SyntaxError.*line 1"),
        ("own_models:Eastward", r"needs a method draw\(\)"),
        ("own_models:NoArguments", r"built as NoArguments\(scenario, rng\)"),
    ],
)
def test_mistakes_show_before_the_first_episode(name, message):
    with pytest.raises(InputError, match=message):
        arrival_maker(Scenario(arrivals=name))


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (None, "not NoneType"),
        ([[1, 2], [3]], "not list"),
        ([1, 2], r"shape \(1, 2\), not shape \(2,\)"),
        ([[1, -1]], "returned -1 for client 1"),
        ([[np.nan, 1]], "returned nan for client 0"),
        ([[np.inf, 1]], "returned inf for client 0"),
    ],
)
def test_wrong_arrivals_are_refused(result, message):
    class Wrong:
        def __init__(self, scenario, rng): ...

        def draw(self, count):
            return result

    with pytest.raises(InputError, match=rf"Wrong\.draw\(\) .*{message}"):
        arrivals(Wrong).draw(1)


def test_wrong_positions_are_refused():
    scenario = Scenario(num_clients=2, mobility="own_models:Eastward")
    clients = np.array([[0, 0], [0, np.nan]])
    moving = mobility_maker(scenario)(scenario, np.random.default_rng(0), clients, np.zeros((3, 2)))
    with pytest.raises(InputError, match="returned nan for client 1"):
        moving.positions(np.zeros(1))
