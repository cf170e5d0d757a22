"""Fixtures for the whole suite."""

import os
import subprocess
import sys
import textwrap

import pytest

from edge_offload_env.scenario import PRESETS


@pytest.fixture(params=[preset.env_id for preset in PRESETS.values()])
def env_id(request):
    """Runs the test once for every registered id."""
    return request.param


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
