"""Shared by the tests of sweeps: a controller that misbehaves on demand, and process helpers."""

import time
from pathlib import Path

import psutil

# `gate` is a folder: the controller leaves its process id there and waits until it holds "open".
CONTROLLER = """
import os, pathlib, time
from edge_offload_agents.baselines.ojtora import Ojtora

class Moody(Ojtora):
    def __init__(self, env, V=1e9, mood="calm", gate=None):
        print("chatter on stdout")
        if mood == "raise":
            raise RuntimeError("out of sorts")
        if mood == "exit":
            raise SystemExit(3)
        if mood == "die":
            os._exit(9)
        if mood == "wait":
            pathlib.Path(gate, f"{os.getpid()}.pid").touch()
            while not pathlib.Path(gate, "open").exists():
                time.sleep(0.02)
        super().__init__(env, V)
"""


def write_controller(folder):
    """Write the controller to `folder`, and return its name as an agent."""
    path = Path(folder) / "moody.py"
    path.write_text(CONTROLLER)
    return f"{path}:Moody"


def wait_for(condition, seconds=120):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return value


def waiting_at(gate):
    """The ids of the processes that have reached the gate."""
    return [int(path.stem) for path in Path(gate).glob("*.pid")]


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def cell_files(out):
    """Each stored cell with its inode, which changes if the file is written again."""
    return {path.name: path.stat().st_ino for path in Path(out, "cells").glob("*.json")}
