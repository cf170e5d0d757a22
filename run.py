#!/usr/bin/env python3
"""Set up the project in .venv with the tested versions, then run it. Needs only Python 3.11+.

  python3 run.py quickstart [options]   train a policy and compare it with the scripted ones
  python3 run.py test [options]         run the tests; the options go to pytest
  python3 run.py install                set up everything and run nothing
"""  # fmt: skip

import hashlib
import os
import shlex
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")
CONSTRAINTS = ROOT / "tested-versions.txt"
RECEIPT = VENV / "installed.txt"  # exists only while the last install is known to be complete

PACKAGES = {"edge_offload_env": "edge_offload_env", "edge_offload_agents": "agents"}
EXTRA_FOR_COMMAND = {"quickstart": "train", "test": "dev", "install": "dev"}


def say(message: str) -> None:
    # Standard output is left to the command, whose --json may be piped.
    print(message, file=sys.stderr, flush=True)


def works(*arguments: str) -> bool:
    """Whether the Python in .venv runs these arguments without an error."""
    try:
        return subprocess.run([PYTHON, *arguments], capture_output=True).returncode == 0
    except OSError:
        return False


def receipt_for(extra: str) -> str:
    """Names all that an install depends on. The path counts because the install is editable."""
    inputs = os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes() + CONSTRAINTS.read_bytes()
    return f"{extra} {hashlib.sha256(inputs).hexdigest()}"


def is_installed(extra: str) -> bool:
    # "dev" includes every other extra.
    return RECEIPT.is_file() and RECEIPT.read_text() in (receipt_for(extra), receipt_for("dev"))


def make_venv() -> None:
    say(f"Creating {VENV}")
    if subprocess.call([sys.executable, "-m", "venv", "--clear", "--without-pip", VENV]) != 0:
        sys.exit(f"Could not create {VENV}. The cause is above.")


def install(extra: str) -> None:
    RECEIPT.unlink(missing_ok=True)
    if not works("-m", "pip", "--version") and not works("-m", "ensurepip", "--default-pip"):
        sys.exit(
            "Could not put pip into .venv. On Debian or Ubuntu, run "
            "`sudo apt install python3-venv` and try again."
        )
    say("Installing the tested versions. This takes a few minutes, once.")
    pip = [str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check"]
    pip += ["--constraint", CONSTRAINTS.name, "--editable", f".[{extra}]"]
    if subprocess.call(pip, cwd=ROOT, stdout=sys.stderr) != 0:
        sys.exit("The install failed. Mend the cause above, or delete .venv, and try again.")
    link_for_editors()
    RECEIPT.write_text(receipt_for(extra))


def link_for_editors() -> None:
    """Editors and type checkers cannot follow the import hook that pip installs."""
    links = VENV / "links"
    with suppress(OSError, StopIteration):  # Windows may forbid links
        links.mkdir(exist_ok=True)
        for package, folder in PACKAGES.items():
            (links / package).unlink(missing_ok=True)
            (links / package).symlink_to(ROOT / folder, target_is_directory=True)
        (next(VENV.glob("**/site-packages")) / "edge_offload.pth").write_text(f"{links}\n")


def set_up(extra: str) -> None:
    if not works("-c", "pass"):
        make_venv()
    if not is_installed(extra):
        install(extra)


def run(program: str, arguments: list, folder: Path) -> int:
    """Run one of .venv's programs as if .venv were activated, and return its exit status."""
    path = os.pathsep.join([str(PROGRAMS), os.environ.get("PATH", os.defpath)])
    executable = shutil.which(program, path=str(PROGRAMS))
    if executable is None:
        sys.exit(f"{program} is missing from {VENV}. Delete that folder and try again.")
    environment = {**os.environ, "PATH": path, "VIRTUAL_ENV": str(VENV)}
    process = subprocess.Popen([executable, *arguments], cwd=folder, env=environment)
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            continue  # Ctrl-C reaches the program too, which may have a checkpoint to write.


def main(arguments: list) -> int:
    command, *options = arguments or [""]
    if command in ("-h", "--help"):
        print(__doc__)
        return 0
    if command not in EXTRA_FOR_COMMAND or (command == "install" and options):
        say(__doc__)
        return 2
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"Python 3.11 or newer is needed, and this is {sys.version.split()[0]}.")

    set_up(EXTRA_FOR_COMMAND[command])
    if command == "quickstart":
        return run("edge-offload", ["quickstart", *options], Path.cwd())
    if command == "test":
        return run("python", ["-m", "pytest", "--numprocesses=2", *options], ROOT)
    script = str(PROGRAMS / "activate")
    activate = script if os.name == "nt" else f"source {shlex.quote(script)}"
    say(f"Ready. To use it in this shell: {activate}")
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        say("Stopped. The same command carries on with the set-up.")
        sys.exit(130)
