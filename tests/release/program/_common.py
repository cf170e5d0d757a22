"""What the parts of the program share."""

import csv
import socket
from contextlib import contextmanager
from pathlib import Path

from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

SMALL = {"num_clients": 4, "num_servers": 2}
METRICS = {"cost", "power", "queue", "capacity", "delay", "backlog_p99", "fairness"}
TAGS = {f"eval/{metric}" for metric in METRICS}


class Progress:
    """A `progress` callback that keeps its calls."""

    def __init__(self):
        self.done, self.total = [], None

    def __call__(self, done, total):
        self.done.append(done)
        self.total = total

    @property
    def finished(self):
        return self.done[-1] == self.total


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in Path(folder).rglob("*")}


def read_csv(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8").splitlines()))


def curves_in(logdir):
    """Each TensorBoard run that has a cost, as the steps and values under each tag."""
    runs = []
    for folder in {path.parent for path in Path(logdir).rglob("events.out.tfevents.*")}:
        events = EventAccumulator(str(folder)).Reload()
        tags = events.Tags()["scalars"]
        runs.append({tag: {e.step: e.value for e in events.Scalars(tag)} for tag in tags})
    return [run for run in runs if "eval/cost" in run]


@contextmanager
def idle_scheduler():
    """An address of our own at which nothing answers. Stored cells need no scheduler."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{held.getsockname()[1]}"
