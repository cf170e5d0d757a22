"""A program written against the release keeps working, and ours leaves nothing out."""

import ast
import inspect
from collections import defaultdict
from functools import reduce
from importlib import import_module

import pytest
from release.program import commands, environments, experiments
from release.support import recorded

MODULES = (environments, experiments, commands)
PARTS = {
    f"{module.__name__.rpartition('.')[2]}.{name}": part
    for module in MODULES
    for name, part in inspect.getmembers(module, inspect.isfunction)
    if part.__module__ == module.__name__
}
NAMES = recorded("names")
NODES = [node for module in MODULES for node in ast.walk(ast.parse(inspect.getsource(module)))]


@pytest.mark.parametrize("part", PARTS)
def test_the_program_runs(part, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    PARTS[part]()  # each part asserts what it expects


def test_exports_are_kept_and_arguments_keep_their_places():
    exports = {}
    for name, released in NAMES["exports"].items():
        package = import_module(name)
        assert set(released) <= set(package.__all__)
        exports |= {each: getattr(package, each) for each in released}
    for path, released in NAMES["parameters"].items():
        first, *rest = path.split(".")
        found = inspect.signature(reduce(getattr, rest, exports[first])).parameters.values()
        now = [p.name for p in found if p.kind == p.POSITIONAL_OR_KEYWORD and p.name != "self"]
        assert now[: len(released["positional"])] == released["positional"], path


def nodes(kind):
    return [node for node in NODES if isinstance(node, kind)]


def calls():
    """The program's calls, by the name of the function or method."""
    found = defaultdict(list)
    for call in nodes(ast.Call):
        found[ast.unparse(call.func).rpartition(".")[2]].append(call)
    return found


def keywords(some_calls):
    return {keyword.arg for call in some_calls for keyword in call.keywords}


def test_the_program_uses_every_export_and_member():
    exports = {name for names in NAMES["exports"].values() for name in names}
    assert exports - {node.id for node in nodes(ast.Name)} == set()
    members = {name for names in NAMES["members"].values() for name in names}
    assert members - {node.attr for node in nodes(ast.Attribute)} == set()


def test_the_program_gives_every_argument_by_name():
    made = calls()
    for path, released in NAMES["parameters"].items():
        given = keywords(made[path.rpartition(".")[2]])
        assert {*released["positional"], *released["keyword"]} - given == set(), path
    assert set(NAMES["fields"]) - keywords(made["Scenario"] + made["make_scenario"]) == set()


def test_the_program_names_every_id_info_key_and_setting():
    texts = {node.value for node in nodes(ast.Constant)}
    assert {*NAMES["ids"], *NAMES["info"], *NAMES["settings"]} - texts == set()


def test_the_program_uses_every_command_and_flag():
    used = defaultdict(set)
    for call in calls()["command"]:
        pieces = [node.value for node in ast.walk(call.args[0]) if isinstance(node, ast.Constant)]
        words = " ".join(pieces).split()
        used["" if words[0].startswith("-") else words[0]].update(words)
    for name, flags in NAMES["flags"].items():
        assert set(flags) - used[name] == set(), name
