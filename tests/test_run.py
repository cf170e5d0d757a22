"""run.py decides when to install. pip is replaced here; .ci/run does a real install."""

import importlib.util
import shutil
import subprocess
import sys
from importlib.metadata import requires
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]


class Checkout:
    """A copy of run.py and its inputs, which records pip's calls in `installs`."""

    def __init__(self, folder, monkeypatch):
        for name in ("run.py", "pyproject.toml", "tested-versions.txt"):
            shutil.copy(ROOT / name, folder)
        (folder / ".venv").mkdir()
        spec = importlib.util.spec_from_file_location("run", folder / "run.py")
        self.script = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(self.script)
        self.installs = []
        self.pip_status = 0
        monkeypatch.setattr(self.script, "works", lambda *arguments: True)
        monkeypatch.setattr(subprocess, "call", self.pip)

    def pip(self, command, **options):
        assert command[command.index("--constraint") + 1] == "tested-versions.txt"
        self.installs.append(command[-1])
        return self.pip_status


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    return Checkout(tmp_path, monkeypatch)


def test_installs_only_what_is_missing(checkout):
    for extra in ("train", "train", "dev", "train", "dev"):
        checkout.script.set_up(extra)
    assert checkout.installs == [".[train]", ".[dev]"]


@pytest.mark.parametrize("name", ["pyproject.toml", "tested-versions.txt"])
def test_installs_again_when_an_input_changes(checkout, tmp_path, name):
    checkout.script.set_up("dev")
    with (tmp_path / name).open("a") as file:
        file.write("# changed\n")
    checkout.script.set_up("dev")
    assert len(checkout.installs) == 2


def test_a_broken_install_also_voids_the_one_before(checkout):
    checkout.script.set_up("train")
    checkout.pip_status = 1
    with pytest.raises(SystemExit, match="install failed"):
        checkout.script.set_up("dev")
    checkout.pip_status = 0
    checkout.script.set_up("train")
    assert checkout.installs == [".[train]", ".[dev]", ".[train]"]


@pytest.mark.parametrize("arguments", [[], ["tests"], ["install", "more"]])
def test_a_wrong_command_gets_the_usage_and_installs_nothing(checkout, capsys, arguments):
    assert checkout.script.main(arguments) == 2
    assert "run.py quickstart" in capsys.readouterr().err
    assert checkout.installs == []


def test_the_exit_status_of_the_program_comes_through(checkout, tmp_path):
    python = Path(sys.executable)
    checkout.script.PROGRAMS = python.parent
    assert checkout.script.run(python.name, ["-c", "raise SystemExit(7)"], tmp_path) == 7


def test_every_requirement_has_a_tested_version_within_its_range():
    lines = (ROOT / "tested-versions.txt").read_text().splitlines()
    pins = [line.split("==") for line in lines if not line.startswith("#")]
    versions = {canonicalize_name(name): version for name, version in pins}
    assert not any("+" in version for version in versions.values()), "PyPI has no local versions"
    for requirement in map(Requirement, requires("edge-offload-env")):
        name = canonicalize_name(requirement.name)
        if name != "edge-offload-env":
            assert versions[name] in requirement.specifier, name
