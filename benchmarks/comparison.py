"""How long a whole comparison takes, tuning and solving included, against an earlier commit."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TIMED = """
import json, sys, time, warnings
from edge_offload_agents import compare

warnings.simplefilter("ignore")
agents = ["random", "greedy", "ojtora", "ojtora-tuned", "ppo", "optimal"]
compare(agents, {"num_clients": 3}, seeds=1, slots=2000)  # compiles
wall, cpu = time.perf_counter(), time.process_time()
result = compare(agents, json.loads(sys.argv[1]))
wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
print(json.dumps({"wall": wall, "cpu": cpu, "costs": {name: result[name].cost for name in agents}}))
"""


def timed(source: Path, scenario: dict[str, str]) -> dict:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "edge_offload_env").symlink_to(source / "edge_offload_env")
        Path(folder, "edge_offload_agents").symlink_to(source / "agents")
        variables = os.environ | {"PYTHONPATH": folder, "EDGE_OFFLOAD_CACHE": folder}
        command = [sys.executable, "-c", TIMED, json.dumps(scenario)]
        return json.loads(subprocess.check_output(command, cwd=folder, env=variables))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("files", nargs="*", type=Path, help="servers and clients; default: city")
    arguments = parser.parse_args()
    files = (str(path.resolve()) for path in arguments.files)
    scenario = dict(zip(("servers", "clients"), files, strict=False)) or {"preset": "city"}

    with tempfile.TemporaryDirectory() as earlier:
        archive = subprocess.check_output(["git", "archive", arguments.commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", earlier], input=archive, check=True)
        then, now = timed(Path(earlier), scenario), timed(ROOT, scenario)
    for clock in ("wall", "cpu"):
        ratio = then[clock] / now[clock]
        print(f"{clock} time: {ratio:.2f} times as fast ({then[clock]:.0f} and {now[clock]:.0f} s)")
    for name, cost in now["costs"].items():
        print(f"{name}: cost changed by {cost / then['costs'][name] - 1:.1e}")


if __name__ == "__main__":
    main()
