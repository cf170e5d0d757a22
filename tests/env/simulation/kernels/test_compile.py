"""Numba's cache must not outlive an edit to anything that a kernel is built from."""

FILES = {
    "edge_offload_env_trial_far.py": "FACTOR = {factor}",
    "edge_offload_env_trial_near.py": """
from edge_offload_env.simulation.kernels import stage
from edge_offload_env_trial_far import FACTOR
@stage
def helper(x):
    return FACTOR * x + {offset}
""",
}
PROGRAM = """
    from edge_offload_env.simulation.kernels import kernel
    from edge_offload_env_trial_near import helper
    @kernel
    def caller(x):
        return helper(x)
    print(caller(1), sum(caller.stats.cache_hits.values()))
"""


def test_an_edit_to_a_callee_or_its_constant_in_another_file_is_compiled(run_python, tmp_path):
    script = tmp_path / "callers.py"
    script.write_text("\n".join(line[4:] for line in PROGRAM.splitlines()))
    printed = []
    for factor, offset in [(1, 0), (1, 0), (1, 20), (300, 20)]:
        for name, text in FILES.items():
            (tmp_path / name).write_text(text.format(factor=factor, offset=offset))
        printed.append(run_python("import callers", PYTHONDONTWRITEBYTECODE="1"))
    assert printed == ["1 0", "1 1", "21 0", "320 0"]
