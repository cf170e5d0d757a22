"""Fixtures for the whole suite."""

import os
import subprocess
import sys
import textwrap

import pytest

from edge_offload_env.scenario import PRESETS, presets_of


@pytest.fixture(autouse=True, scope="session")
def _own_cache(tmp_path_factory):
    """One folder of yardsticks for the run, and never the user's."""
    base = tmp_path_factory.getbasetemp()
    with pytest.MonkeyPatch.context() as patch:
        shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
        patch.setenv("EDGE_OFFLOAD_CACHE", str(shared / "cache"))
        yield


@pytest.fixture(autouse=True)
def _forget_plugins(tmp_path_factory):
    """Many tests write a `mine.py`, and none may meet that of an earlier one."""
    base, modules = str(tmp_path_factory.getbasetemp()), set(sys.modules)
    yield
    for name in sys.modules.keys() - modules:
        found = getattr(sys.modules[name], "__dict__", {})
        if base in f"{found.get('__file__')} {found.get('__path__')}":
            del sys.modules[name]
    sys.path[:] = [folder for folder in sys.path if base not in folder]


@pytest.fixture(params=[preset.env_id for preset in PRESETS.values()])
def env_id(request):
    """Runs the test once for every registered id."""
    return request.param


@pytest.fixture(params=[PRESETS[name].env_id for name in presets_of("bits")])
def bits_id(request):
    """Runs the test once for every id of divisible bits."""
    return request.param


@pytest.fixture
def quick_planner(monkeypatch):
    """A planner from a rough fit and short trials, where its last percent does not matter."""
    from edge_offload_agents.optimum import planner

    pricing_for = planner.pricing_for
    monkeypatch.setattr(planner, "pricing_for", lambda scenario: pricing_for(scenario, True))
    monkeypatch.setattr(planner, "_TRIAL_SLOTS", 60)


@pytest.fixture
def run_python(tmp_path):
    """Runs code in a fresh interpreter, in the test's folder, and returns what it prints."""

    def run(code, **variables):
        script = tmp_path / "script.py"
        script.write_text(textwrap.dedent(code))
        result = subprocess.run(
            [sys.executable, script],
            cwd=tmp_path,
            env={**os.environ, **variables},
            capture_output=True,
            text=True,
            timeout=180,
        )
        assert result.returncode == 0, result.stderr
        return result.stdout.strip()

    return run
