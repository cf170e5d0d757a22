"""What import-linter cannot see: the names that cross the line between the packages, and types."""

import ast
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import edge_offload_agents
import edge_offload_env

ROOT = Path(__file__).parents[1]


def test_agents_use_only_names_that_a_sub_package_of_the_environment_exports():
    crossings = [
        (node.module if isinstance(node, ast.ImportFrom) else alias.name, alias.name, path.name)
        for path in (ROOT / "agents").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for alias in node.names
    ]
    crossings = [each for each in crossings if str(each[0]).startswith("edge_offload_env")]
    assert len(crossings) > 100
    for module, name, file in crossings:
        package = import_module(module)
        assert hasattr(package, "__path__") and name in package.__all__, (file, module, name)


def test_every_folder_of_code_is_in_the_wheel():
    listed = (ROOT / "pyproject.toml").read_text()
    for folder, package in (("edge_offload_env",) * 2, ("agents", "edge_offload_agents")):
        for path in (ROOT / folder).rglob("*.py"):
            name = ".".join([package, *path.relative_to(ROOT / folder).parts[:-1]])
            assert f'"{name}",' in listed


def test_a_type_checker_knows_every_export_and_finds_a_typo(tmp_path):
    (tmp_path / "edge_offload_agents").symlink_to(ROOT / "agents")
    (tmp_path / "edge_offload_env").symlink_to(ROOT / "edge_offload_env")
    exports = [
        f"{m.__name__}.{n}" for m in (edge_offload_agents, edge_offload_env) for n in m.__all__
    ]
    lines = [
        "from edge_offload_agents import evalaute",
        "import edge_offload_agents, edge_offload_env",
        'reveal_type(edge_offload_agents.evaluate("ojtora"))',
        "reveal_type(edge_offload_env.parallel_env())",
        *(f"reveal_type({name})" for name in exports),
    ]
    (tmp_path / "mine.py").write_text("\n".join(lines))
    # Reading the libraries' own types would take a minute, and tells nothing about ours.
    options = ["--follow-imports=silent", "--no-site-packages", "--ignore-missing-imports"]
    command = [sys.executable, "-m", "mypy", *options, "mine.py"]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert 'has no attribute "evalaute"' in said
    evaluation, parallel, *others = (line for line in said.splitlines() if "Revealed" in line)
    assert evaluation.endswith('.Evaluation"') and parallel.endswith('.EdgeOffloadParallelEnv"')
    assert len(others) == len(exports)
    assert not [line for line in others if line.endswith('is "Any"')]
