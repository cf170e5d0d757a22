"""Measure the speed and memory targets, and print a Markdown table. Use an idle machine."""

import argparse
import os
import platform
from importlib.metadata import version

from groups import GROUPS
from probes import CLOCKS

_VERDICTS = {True: "met", False: "**missed**", None: ""}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(GROUPS)} (default: all)"
    )
    parser.add_argument(
        "--clock",
        choices=CLOCKS,
        default="wall",
        help="cpu is steadier on a busy machine; threads are always timed by the wall clock",
    )
    arguments = parser.parse_args()
    for name in arguments.groups:
        if name not in GROUPS:
            parser.error(f"unknown group {name!r}. Choose from: {', '.join(GROUPS)}.")

    libraries = ", ".join(f"{name} {version(name)}" for name in ("gymnasium", "numba", "numpy"))
    machine = f"{os.cpu_count()} cores ({platform.machine()}), Python {platform.python_version()}"
    print(f"{machine}, {libraries}; {arguments.clock} time.\n")
    print("| What | Measured | Target | |\n| --- | --- | --- | --- |")
    for name in arguments.groups or GROUPS:
        for row in GROUPS[name](arguments.clock):
            print("|", " | ".join([*row[:3], _VERDICTS[row.met]]), "|", flush=True)


if __name__ == "__main__":
    main()
