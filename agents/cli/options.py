"""What the commands share: the scenario and seed options, --json and the progress bar."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from edge_offload_env.scenario import Scenario, make_scenario
from edge_offload_env.utils import InputError, parse_value, warn_ignored

from ..reports.text import one_line

ScenarioOption = Annotated[
    str | None,
    typer.Option(
        "--scenario",
        metavar="NAME|FILE",
        help="A preset (see `edge-offload scenarios`) or a TOML file. Default: paper.",
        show_default=False,
    ),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="FIELD=VALUE",
        help="Change a scenario field, as in num_clients=50 or bandwidth=2MHz. Can be repeated.",
        show_default=False,
    ),
]
SeedsOption = Annotated[
    str, typer.Option(metavar="N|LIST", help="How many seeds, or which: 100-119 or 3,5,8.")
]
SlotsOption = Annotated[int, typer.Option(help="Slots per seed.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]


def resolve_scenario(scenario: str | None, sets: list[str] | None) -> Scenario:
    """The scenario that --scenario and --set describe."""

    return make_scenario(scenario, **parse_assignments(sets, "--set"))


def stated_scenario(scenario: str | None, sets: list[str] | None) -> Scenario | None:
    """None if neither option is given, so that a policy trained on another one can say so."""
    return resolve_scenario(scenario, sets) if scenario or sets else None


def parse_assignments(assignments: list[str] | None, option: str) -> dict[str, Any]:
    """The values of a repeated NAME=VALUE option. Of two with one name, the later counts."""
    values: dict[str, Any] = {}
    for assignment in assignments or []:
        name, _, text = (part.strip() for part in assignment.partition("="))
        if not name or not text:
            raise InputError(f"{option} takes NAME=VALUE, not {assignment!r}.")
        if values.setdefault(name, parse_value(text)) != parse_value(text):
            warn_ignored(f"The first {option} {name}", "The later one counts. Give it only once.")
            values[name] = parse_value(text)
    return values


def parse_seeds(text: str, option: str = "--seeds") -> int | Iterator[int]:
    """A count (10), or the seeds in a list of numbers and ranges (3,5,100-119)."""
    if re.fullmatch(r"\s*\d{1,18}\s*", text):
        return int(text)
    ranges = []
    for part in text.strip().removesuffix(",").split(","):
        ends = re.fullmatch(r"\s*(\d{1,18})(?:-(\d{1,18}))?\s*", part)
        seeds = range(int(ends[1]), int(ends[2] or ends[1]) + 1) if ends else None
        if not seeds:
            raise InputError(
                f"{option} takes a count, or seeds as in 100-119 or 3,5,8, not {text!r}."
            )
        ranges.append(seeds)
    return itertools.chain(*ranges)


def parse_vary(assignments: list[str] | None, agents: Iterable[str] = ()) -> dict[str, list[Any]]:
    """The values of a repeated --vary NAME=A,B,... option. NAME may start with one of `agents`."""
    axes: dict[str, list[Any]] = {}
    for assignment in assignments or []:
        # An agent's path may hold a = of its own.
        start = max(
            (each for each in agents if assignment.startswith(f"{each}.")), key=len, default=""
        )
        name, _, text = (part.strip() for part in assignment.removeprefix(start).partition("="))
        name = start + name
        values = _split_values(text.removesuffix(","))
        if not name or not all(value.strip() for value in values):
            raise InputError(f"--vary takes NAME=A,B,..., not {assignment!r}.")
        axes.setdefault(name, []).extend(map(parse_value, values))
    return axes


def _split_values(text: str) -> list[str]:
    """Split at the commas that are outside brackets."""
    values = [""]
    depth = 0
    for character in text:
        depth += (character in "[{") - (character in "]}")
        if character == "," and depth <= 0:
            values.append("")
        else:
            values[-1] += character
    return values


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a function of (done, total) that moves a bar on stderr, if that is a terminal."""
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        console=console,
        transient=True,
        refresh_per_second=4,
        disable=not console.is_terminal,
    ) as bar:
        task = bar.add_task(one_line(description), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def split_label(text: str) -> tuple[str, str]:
    """(label, agent). The = of an option (ojtora@V=6e7) or in a path (runs/lr=0.1) is no label."""
    from ..registry import is_on_disk, kind_of, parse_agent

    label, _, agent = text.partition("=")
    if not agent or "@" in label or is_on_disk(parse_agent(text)[0]):
        return text, text
    try:
        kind_of(parse_agent(agent)[0])
    except InputError:
        if len(Path(label).parts) > 1:  # a mistyped path is reported whole
            return text, text
    return label, agent
