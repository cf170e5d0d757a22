"""`Scenario`: everything that defines a world, checked and frozen."""

import dataclasses
from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from ..errors import InputError, unknown_name
from ..limits import MAX_CLIENTS, MAX_LINKS_IN_BATCH, MAX_LINKS_PER_CLIENT, MAX_SERVERS, MAX_SLOTS
from .effects import MODEL_OPTIONS, idle_options
from .rules import Choice, Each, Number, OrNone, Repeat, Rule, Values
from .tables import POSITION_FIELDS, TABLE_FIELDS, Table, resolve_tables

_USUAL_COUNTS = {"num_clients": 30, "num_servers": 3}
_USUAL_MAX_LINKS = 16
_SHARE = Number(0, 1)
_CLIENT_BITS = Each("client", Number(0, 1e12, "bit"))
_FREQUENCY = Number(1, 1e15, "Hz")


def _field(default: Any, rule: Rule) -> Any:
    return dataclasses.field(default=default, metadata={"rule": rule})


def _count(limit: int) -> Number:
    return Number(1, limit, whole=True)


@dataclasses.dataclass(frozen=True, kw_only=True, repr=False)
class Scenario:
    """The parameters of a world; the defaults are the paper's. docs/scenarios.md explains each.

    A quantity is given as an SI number or as text with a unit ("1 MHz") and is stored as the
    number. Files are read at once, so a scenario needs nothing outside itself.
    """

    # Geometry. Positions set the counts; without them the counts default to 30 and 3.
    num_clients: int = _field(None, OrNone(_count(MAX_CLIENTS)))  # n
    num_servers: int = _field(None, OrNone(_count(MAX_SERVERS)))  # m
    radius: float = _field(150.0, Number(1e-3, 1e8, "m"))
    server_spacing: float = _field(10.0, Number(0, 1e7, "m"))
    layout_seed: int | None = _field(0, OrNone(Number(0, 2**63 - 1, whole=True)))
    max_links: int | None = _field(None, OrNone(_count(MAX_LINKS_PER_CLIENT)))  # K
    coordinates: str = _field("metres", Choice(("metres", "degrees")))
    servers: Table | None = _field(None, OrNone())
    clients: Table | None = _field(None, OrNone())

    # Cost
    alpha: float = _field(0.3, _SHARE)
    beta: float = _field(1e-5, _SHARE)
    capacity_weight: float = _field(0.0, Number(0, 1e9))
    accounting: str = _field("conserved", Choice(("conserved", "paper")))
    slot_length: float = _field(2e-3, Number(1e-6, 1e4, "s"))  # tau

    # Devices
    max_frequency: Values = _field(1e9, Each("client", _FREQUENCY))
    max_power: Values = _field(0.5, Each("client", Number(1e-9, 1e4, "W")))
    cycles_per_bit: Values = _field(737.5, Each("client", Number(1e-3, 1e9, "cycles/bit")))  # L
    switched_capacitance: Values = _field(1e-27, Each("client", Number(1e-40, 1e-18)))  # k
    server_cpus: Values = _field(4, Each("server", _count(1_000_000)))
    server_frequency: Values = _field(2.5e9, Each("server", _FREQUENCY))

    # Radio
    bandwidth: Values = _field(1e6, Each("server", Number(1, 1e13, "Hz")))
    spectrum: str = _field("fixed", Choice(("fixed", "shared")))
    noise_density: float = _field(10**-20.4, Number(1e-26, 1e-6, "W/Hz"))  # N0, -174 dBm/Hz
    reference_gain: float = _field(1e-4, Number(1e-20, 1e6, "gain"))  # g0, -40 dB
    reference_distance: float = _field(1.0, Number(1e-3, 1e7, "m"))  # d0
    path_loss_exponent: float = _field(4.0, Number(0, 10))  # theta
    fading_correlation: float = _field(0.0, Number(0, 0.999999))

    # Arrivals
    arrivals: str | type = _field("uniform", Choice(tuple(MODEL_OPTIONS["arrivals"]), True))
    arrival_max: Values = _field(1000.0, _CLIENT_BITS)
    mean_load: Values | None = _field(None, OrNone(_CLIENT_BITS))
    task_bits: float = _field(1000.0, Number(1, 1e12, "bit"))
    burst_slots: float = _field(20.0, Number(1, MAX_SLOTS))
    burst_share: float = _field(0.25, Number(1e-6, 1))
    trace_column: str | None = _field(None, OrNone())  # used up when the file is read
    trace_seconds_per_slot: float | None = _field(None, OrNone(Number(1e-6, 1e9, "s")))
    arrival_trace: Table | None = _field(None, OrNone())

    # Mobility
    mobility: str | type = _field("none", Choice(tuple(MODEL_OPTIONS["mobility"]), True))
    speed: float = _field(10.0, Number(0, 1e4, "m/s"))
    time_scale: float = _field(50.0, Number(1e-6, 1e6))
    relink_slots: int = _field(10, _count(MAX_SLOTS))
    mobility_trace: Table | None = _field(None, OrNone())

    def __new__(cls, **fields: Any) -> Self:
        # The generated __init__ would raise a TypeError with no advice.
        check_field_names(fields)
        return super().__new__(cls)

    def __post_init__(self) -> None:
        # Writing through vars() is how a frozen instance takes its checked values.
        fields = vars(self)
        fields.update({name: rule.parse(name, fields[name]) for name, rule in RULES.items()})
        self._check_options()
        fields.update(resolve_tables(fields))
        fields.update(self._counts())
        self._check_sizes()

    @property
    def link_slots(self) -> int:
        """K, the width of every per-link array."""
        return self.max_links or min(self.num_servers, _USUAL_MAX_LINKS)

    @property
    def fixed_links(self) -> bool:
        """Whether every client has the same links in every slot of every episode."""
        placed = self.layout_seed is not None or self.clients is not None
        return placed and self.mobility == "none"

    def per_client(self, name: str) -> np.ndarray:
        """The field `name` for each client: float64, shape (n,)."""
        return _spread(getattr(self, name), self.num_clients)

    def per_server(self, name: str) -> np.ndarray:
        """The field `name` for each server: float64, shape (m,)."""
        return _spread(getattr(self, name), self.num_servers)

    def mean_arrivals(self) -> np.ndarray:
        """Mean bits per slot that reach each client, shape (n,)."""
        if self.mean_load is None:
            return self.per_client("arrival_max") / 2
        return self.per_client("mean_load")

    def in_metres(self) -> tuple[np.ndarray | None, np.ndarray | None, np.ndarray | None]:
        """Servers (m, 2), clients (n, 2) and mobility trace (k, 4) on one plane, or None each."""
        tables = {n: np.array(rows) for n in POSITION_FIELDS if (rows := getattr(self, n))}
        if self.coordinates == "degrees":
            from ..inputs import to_metres

            projected = to_metres(*(rows[:, -2:] for rows in tables.values()))
            for rows, points in zip(tables.values(), projected, strict=True):
                rows[:, -2:] = points
        return tables.get("servers"), tables.get("clients"), tables.get("mobility_trace")

    def __repr__(self) -> str:
        """The counts and whatever differs from the defaults, with long values abridged."""
        changed = (name for name in RULES if getattr(self, name) != DEFAULTS[name])
        return f"Scenario({', '.join(f'{name}={abridged(self, name)}' for name in changed)})"

    def _check_options(self) -> None:
        for name, reason in idle_options(vars(self)).items():
            value, default = getattr(self, name), DEFAULTS[name]
            if value is not None and (default is None or value != default):
                raise InputError(f"{name} has no effect {reason}, or leave {name} out.")
        for kind, trace in (("arrivals", "arrival_trace"), ("mobility", "mobility_trace")):
            if getattr(self, kind) == "trace" and getattr(self, trace) is None:
                raise InputError(f"{kind}='trace' needs {trace}, the path of a CSV file.")

    def _counts(self) -> dict[str, int]:
        found = [
            ("num_servers", "servers", len(self.servers or ())),
            ("num_clients", "clients", len(self.clients or ())),
        ]
        if self.mobility_trace:
            found.append(("num_clients", "mobility_trace", int(self.mobility_trace[-1][1]) + 1))
        counts = {name: getattr(self, name) for name in _USUAL_COUNTS}
        for name, table, count in found:
            if count and counts[name] not in (None, count):
                raise InputError(
                    f"{name} is {counts[name]:,}, but {table} holds {count:,}. "
                    f"Set {name} to None to count the positions, or {table} to None to drop them."
                )
            counts[name] = RULES[name].parse(name, count or counts[name])
        return {name: count or _USUAL_COUNTS[name] for name, count in counts.items()}

    def _check_sizes(self) -> None:
        if self.num_clients * self.link_slots > MAX_LINKS_IN_BATCH:
            raise InputError(
                f"num_clients x max_links is {self.num_clients * self.link_slots:,}, but the "
                f"limit is {MAX_LINKS_IN_BATCH:,}. Lower one of them."
            )
        for name, rule in RULES.items():
            inner = rule.rule if isinstance(rule, OrNone) else rule
            values = getattr(self, name)
            if isinstance(inner, Each) and isinstance(values, tuple):
                count = getattr(self, f"num_{inner.owner}s")
                if len(values) != count:
                    raise InputError(
                        f"{name} lists {len(values):,} values for {count:,} {inner.owner}s. Give "
                        f'one value, one per {inner.owner}, or a pattern: {{"repeat": [...]}}.'
                    )


RULES: dict[str, Rule] = {f.name: f.metadata["rule"] for f in dataclasses.fields(Scenario)}
DEFAULTS: dict[str, Any] = {f.name: f.default for f in dataclasses.fields(Scenario)}


def check_field_names(names: Iterable[object]) -> None:
    for name in names:
        if name not in RULES:
            raise unknown_name("scenario field", name, RULES)


def abridged(scenario: Scenario, name: str) -> str:
    """The value of a field in a few characters."""
    value = getattr(scenario, name)
    if isinstance(value, Repeat):
        return f"{{'repeat': {_abridged_list(value.repeat)}}}"
    if isinstance(value, tuple):
        return f"<{len(value):,} rows>" if name in TABLE_FIELDS else _abridged_list(value)
    return f"{value:g}" if isinstance(value, float) else repr(value)


def _abridged_list(values: tuple[float, ...]) -> str:
    if len(values) > 6:
        return f"<{len(values):,} values>"
    return f"[{', '.join(f'{value:g}' for value in values)}]"


def _spread(values: Values, count: int) -> np.ndarray:
    pattern = np.array(values.repeat if isinstance(values, Repeat) else values, float, ndmin=1)
    return np.tile(pattern, -(-count // len(pattern)))[:count]
