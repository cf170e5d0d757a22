"""Every example runs as a user would run it: copied out of the checkout, in its own process."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = sorted((Path(__file__).parents[1] / "examples").glob("*.py"))


def test_the_examples_are_found():
    assert "gymnasium_loop.py" in [example.name for example in EXAMPLES]


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_example_runs_and_reports(example, tmp_path):
    shutil.copy(example, tmp_path)
    run = subprocess.run(
        [sys.executable, example.name], cwd=tmp_path, capture_output=True, text=True, timeout=300
    )
    assert run.returncode == 0, run.stderr
    assert any(character.isdigit() for character in run.stdout)
    assert "Warning" not in run.stdout + run.stderr
